//! Text fields that are judged when they are left. A refused entry stays in place, marked, with
//! the reason under it.

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{Align, Area, Frame, Id, Key, Order, StrokeKind, TextEdit, Ui};

use backdrift_core::base::text::{digits, parse_typed, sentence};
use backdrift_core::base::{Error, Result};

/// What has been typed and not yet accepted.
#[derive(Clone)]
struct Draft {
    text: String,
    /// What the field held. If that changes by other means, the draft is dropped.
    base: String,
    fault: Option<String>,
}

pub struct Field<'a> {
    /// For screen readers. It also tells the field from its neighbours.
    pub name: &'a str,
    pub width: f32,
    /// Shown while the field is empty.
    pub placeholder: &'a str,
    /// Marks it although nothing was typed.
    pub blamed: bool,
}

impl<'a> Field<'a> {
    pub fn new(name: &'a str, width: f32) -> Self {
        Self { name, width, placeholder: "", blamed: false }
    }

    /// `accept` gets `None` for an empty field.
    pub fn number<T>(
        &self,
        ui: &mut Ui,
        value: Option<f64>,
        accept: impl FnOnce(Option<f64>) -> Result<T>,
    ) -> Option<T> {
        self.show(ui, &value.map(|value| digits(value, 10)).unwrap_or_default(), Align::Max, |text| {
            match parse_typed(text.trim_end_matches([' ', '%'])) {
                None if !text.trim().is_empty() => {
                    Err(Error::input("this is not a number; write for example 0.5, 0,5 or 1e-3"))
                }
                number => accept(number),
            }
        })
    }

    /// A number that only has to be there.
    pub fn plain(&self, ui: &mut Ui, value: &mut f64) {
        *value = self
            .number(ui, Some(*value), |number| number.ok_or_else(|| Error::input("a number is needed here")))
            .unwrap_or(*value);
    }

    pub fn text(&self, ui: &mut Ui, value: &str) -> Option<String> {
        self.show(ui, value, Align::Min, |text| Ok(text.to_owned()))
    }

    /// Text that `accept` may refuse.
    pub fn checked<T>(&self, ui: &mut Ui, value: &str, accept: impl FnOnce(&str) -> Result<T>) -> Option<T> {
        self.show(ui, value, Align::Min, accept)
    }

    fn show<T>(&self, ui: &mut Ui, value: &str, align: Align, accept: impl FnOnce(&str) -> Result<T>) -> Option<T> {
        let id = ui.scope_id().with(self.name);
        let kept = ui.data(|data| data.get_temp::<Draft>(id)).filter(|draft| draft.base == value);
        let mut draft = kept.unwrap_or_else(|| Draft { text: value.to_owned(), base: value.to_owned(), fault: None });
        let edit = TextEdit::singleline(&mut draft.text)
            .id(id)
            .desired_width(self.width)
            .hint_text(self.placeholder)
            .align(eframe::egui::Align2([align, Align::Center]));
        let response = ui.add_sized([self.width, ui.spacing().interact_size.y], edit).accessible_name(self.name);
        if response.gained_focus() {
            select_all(ui, id, &draft.text);
        }
        let mut accepted = None;
        let given_up = ui.input(|input| input.key_pressed(Key::Escape));
        if response.lost_focus() {
            draft.fault = None;
            if draft.text != value && !given_up {
                accepted = accept(&draft.text).map_err(|error| draft.fault = Some(sentence(error.message()))).ok();
            }
        }
        if draft.fault.is_some() || self.blamed {
            ui.painter().rect_stroke(response.rect, 4, (2.0, ui.visuals().error_fg_color), StrokeKind::Inside);
        }
        if let Some(fault) = draft.fault.as_ref().filter(|_| ui.is_rect_visible(response.rect)) {
            let note = Area::new(id.with("fault"))
                .order(Order::Tooltip)
                .interactable(false)
                .fixed_pos(response.rect.left_bottom());
            note.default_width(20.0 * super::em(ui)).show(ui.ctx(), |ui| {
                Frame::popup(ui.style()).show(ui, |ui| ui.colored_label(ui.visuals().error_fg_color, fault))
            });
        }
        let is_pending = !given_up && (response.has_focus() || draft.fault.is_some());
        ui.data_mut(|data| if is_pending { _ = data.insert_temp(id, draft) } else { data.remove::<Draft>(id) });
        accepted
    }
}

fn select_all(ui: &Ui, id: Id, text: &str) {
    if let Some(mut state) = TextEdit::load_state(ui.ctx(), id) {
        state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()))));
        state.store(ui.ctx(), id);
    }
}
