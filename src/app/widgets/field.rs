//! Text fields that are judged when they are left. What a field shows while nobody types in it is always the value in
//! force: a refused entry gives way to that, and a note under the field quotes it and says why.

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{Align, Area, Context, Event, Frame, Id, Key, Modifiers, Order, Rect, StrokeKind, TextEdit, Ui};

use backdrift_core::base::text::{digits, parse_typed};
use backdrift_core::base::{Error, Result};

/// What has been typed and not yet judged. Only one field has the focus, so there is one draft.
#[derive(Clone)]
struct Draft {
    field: Id,
    text: String,
    /// What the field held. If that changes by other means, the draft is dropped.
    base: String,
    /// The pass in which its field was last drawn.
    pass: u64,
}

/// The last entry that was refused. It stays until the next key or press.
#[derive(Clone)]
struct Refusal {
    field: Id,
    note: String,
    pass: u64,
}

fn slot() -> Id {
    Id::unique("typed text")
}

impl Draft {
    /// A draft whose field is no longer drawn is gone.
    fn current(context: &Context) -> Option<Self> {
        let pass = context.cumulative_pass_nr();
        context.data(|data| data.get_temp::<Self>(slot())).filter(|draft| draft.pass + 1 >= pass)
    }
}

/// Says whether a field has the focus, or has lost it and not yet been drawn. Escape is then that field's key.
pub fn is_being_edited(context: &Context) -> bool {
    Draft::current(context).is_some()
}

/// Says whether a field holds a change that it has not judged yet, and has that field left. Whatever reads the value
/// must wait until this gives `false`, and give up if [`has_refused`].
pub fn finish_typing(context: &Context) -> bool {
    let Some(draft) = Draft::current(context).filter(|draft| draft.text != draft.base) else { return false };
    context.memory_mut(|memory| memory.surrender_focus(draft.field));
    context.request_repaint();
    true
}

/// Says whether an entry has been refused since the last key or press.
pub fn has_refused(context: &Context) -> bool {
    context.data(|data| data.get_temp::<Refusal>(slot())).is_some()
}

/// Call this before anything is drawn.
pub fn begin_frame(context: &Context) {
    let is_new_action = |event: &Event| {
        matches!(event, Event::Key { pressed: true, .. } | Event::PointerButton { pressed: true, .. })
            || matches!(event, Event::AccessKitActionRequest(_))
    };
    let (has_gone_on, pass) =
        (context.input(|input| input.events.iter().any(is_new_action)), context.cumulative_pass_nr());
    context.data_mut(|data| {
        if has_gone_on && data.get_temp::<Refusal>(slot()).is_some_and(|refusal| refusal.pass < pass) {
            data.remove::<Refusal>(slot());
        }
    });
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

    pub fn show<T>(&self, ui: &mut Ui, value: &str, align: Align, accept: impl FnOnce(&str) -> Result<T>) -> Option<T> {
        let (field, pass) = (ui.scope_id().with(self.name), ui.ctx().cumulative_pass_nr());
        let kept = Draft::current(ui.ctx()).filter(|draft| draft.field == field);
        let was_edited = kept.is_some();
        let mut text = kept.filter(|draft| draft.base == value).map_or_else(|| value.to_owned(), |draft| draft.text);
        let edit = TextEdit::singleline(&mut text)
            .id(field)
            .desired_width(self.width)
            .hint_text(self.placeholder)
            .align(eframe::egui::Align2([align, Align::Center]));
        let response = ui.add_sized([self.width, ui.spacing().interact_size.y], edit).accessible_name(self.name);
        if response.gained_focus() {
            select_all(ui, field, &text);
        }
        let mut accepted = None;
        // `Response::has_focus` is false while another window is in front, and that ends no typing.
        if ui.memory(|memory| memory.has_focus(field)) {
            // The field that had the focus before may be drawn later in this pass, and must still find its draft.
            if Draft::current(ui.ctx()).is_none_or(|other| other.field == field || other.text == other.base) {
                ui.data_mut(|data| data.insert_temp(slot(), Draft { field, text, base: value.to_owned(), pass }));
            }
        } else if was_edited {
            ui.data_mut(|data| data.remove::<Draft>(slot()));
            let is_given_up = ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Escape));
            if text != value && !is_given_up {
                accepted = accept(&text).map_err(|error| refuse(ui, field, &text, &error)).ok();
            }
            ui.ctx().request_repaint();
        }
        self.mark(ui, field, response.rect);
        accepted
    }

    fn mark(&self, ui: &Ui, field: Id, rect: Rect) {
        let refusal = ui.data(|data| data.get_temp::<Refusal>(slot())).filter(|refusal| refusal.field == field);
        if refusal.is_some() || self.blamed {
            ui.painter().rect_stroke(rect, 4, (2.0, ui.visuals().error_fg_color), StrokeKind::Inside);
        }
        if let Some(Refusal { note, .. }) = refusal.filter(|_| ui.is_rect_visible(rect)) {
            let area = Area::new(field.with("fault")).order(Order::Tooltip).interactable(false);
            area.fixed_pos(rect.left_bottom()).default_width(20.0 * super::em(ui)).show(ui.ctx(), |ui| {
                Frame::popup(ui.style()).show(ui, |ui| ui.colored_label(ui.visuals().error_fg_color, note))
            });
        }
    }
}

fn refuse(ui: &Ui, field: Id, text: &str, error: &Error) {
    let entry = if text.trim().is_empty() { "An empty field".to_owned() } else { format!("“{}”", text.trim()) };
    let note = format!("{entry} was not taken: {}", error.message());
    let refusal = Refusal { field, note, pass: ui.ctx().cumulative_pass_nr() };
    ui.data_mut(|data| data.insert_temp(slot(), refusal));
}

fn select_all(ui: &Ui, id: Id, text: &str) {
    if let Some(mut state) = TextEdit::load_state(ui.ctx(), id) {
        state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()))));
        state.store(ui.ctx(), id);
    }
}
