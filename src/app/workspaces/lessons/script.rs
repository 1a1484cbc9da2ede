//! The words of one step: beside its pictures, under them in a hall, or as a slide of their own.

use eframe::egui::{Frame, Role, ScrollArea, Sense, Ui, Vec2, WidgetInfo, vec2};

use crate::app::command::Command;
use crate::app::document::Document;
use crate::app::request::{Leave, Request};
use crate::app::state::State;
use crate::app::theme;
use crate::app::widgets::field::Field;
use crate::app::widgets::form::Form;
use crate::app::widgets::prose::Prose;
use crate::app::widgets::{em, hint};
use backdrift_core::base::text::digits;
use backdrift_io::lesson::Script;

/// In sizes of the text: the room of a choice's circle, and that between two choices in a row.
const CIRCLE: f32 = 1.4;
const BETWEEN_CHOICES: f32 = 1.5;
/// Under pictures, the text takes at most this share of the screen's height, unless it would then be too small to read.
const SHARE_OF_THE_SCREEN: f32 = 0.24;

/// What the class has said before the answer.
#[derive(Clone, Copy, PartialEq)]
pub enum Prediction {
    None,
    Choice(usize),
    Number(f64),
}

pub struct Telling<'a> {
    pub script: &'a Script,
    pub revealed: bool,
    pub prediction: &'a mut Prediction,
    pub state: &'a State,
}

impl Telling<'_> {
    fn say(&self, ui: &mut Ui, prose: Prose) {
        prose.show(ui, &self.state.screen.textures);
    }

    fn choice(&mut self, ui: &mut Ui, index: usize, size: f32) {
        let is_right = self.revealed && self.script.correct == Some(index + 1);
        let text = format!("{}{}", self.script.choices[index], if is_right { " ✓" } else { "" });
        let color = if is_right { theme::success(&self.state.screen.style()) } else { ui.visuals().text_color() };
        let lines = Prose::new(&text, size).colored(color).lay_out(ui, ui.max_rect().width() - CIRCLE * size);
        let (rect, response) = ui.allocate_exact_size(lines.size + vec2(CIRCLE * size, 0.0), Sense::click());
        if response.clicked() && !self.revealed {
            *self.prediction = Prediction::Choice(index);
        }
        let is_chosen = *self.prediction == Prediction::Choice(index);
        response.widget_info(|| WidgetInfo::selected(Role::RadioButton, true, is_chosen, &lines.plain));
        let (visuals, center) = (ui.style().interact(&response), rect.min + vec2(0.5, 0.66) * size);
        ui.painter().circle(center, 0.45 * size, visuals.bg_fill, visuals.bg_stroke);
        if is_chosen {
            ui.painter().circle_filled(center, 0.24 * size, ui.visuals().hyperlink_color);
        }
        lines.paint(ui, rect.min + vec2(CIRCLE * size, 0.0), &self.state.screen.textures);
    }

    /// Takes the class's number, or judges it once the answer is shown.
    fn number(&mut self, ui: &mut Ui, size: f32) {
        let Some([low, high]) = self.script.number else { return };
        let said = if let Prediction::Number(said) = *self.prediction { Some(said) } else { None };
        if !self.revealed {
            let field = Field { placeholder: "a number", ..Field::new("Your answer", 7.0 * em(ui)) };
            if let Some(typed) = field.number(ui, said, Ok) {
                *self.prediction = typed.map_or(Prediction::None, Prediction::Number);
            }
        } else if let Some(said) = said {
            let (verdict, color) = match said {
                _ if said < low => ("too low", ui.visuals().warn_fg_color),
                _ if said > high => ("too high", ui.visuals().warn_fg_color),
                _ => ("right ✓", theme::success(&self.state.screen.style())),
            };
            self.say(ui, Prose::new(&format!("You said {}: {verdict}", digits(said, 6)), size).bold().colored(color));
        }
    }

    /// Shows the title, the text, the question and the answer, one under the other.
    fn column(&mut self, ui: &mut Ui, size: f32) {
        let script = self.script;
        ui.spacing_mut().item_spacing.y = 0.4 * size;
        self.say(ui, Prose::new(&script.title, 1.3 * size).bold());
        self.say(ui, Prose::new(&script.text, size));
        self.say(ui, Prose::new(&script.question, size).bold());
        (0..script.choices.len()).for_each(|index| self.choice(ui, index, size));
        self.number(ui, size);
        let was_asked = ui.scope_id().with("asked");
        if !self.revealed {
            ui.data_mut(|data| data.insert_temp(was_asked, true));
        } else if !script.answer.is_empty() {
            let frame = Frame::NONE.fill(ui.visuals().selection.bg_fill.gamma_multiply(0.3)).corner_radius(6);
            let answer = frame.inner_margin(8).show(ui, |ui| self.say(ui, Prose::new(&script.answer, size)));
            // On a small screen the answer lies below the fold when it appears.
            if ui.data_mut(|data| data.remove_temp::<bool>(was_asked)).is_some() {
                answer.response.scroll_to_me(None);
            }
        }
    }

    fn form(&self) -> Form<'_> {
        Form::new(self.state).with_ranges(self.script.ranges())
    }

    pub fn at_the_desk(mut self, ui: &mut Ui, size: f32) {
        ui.scope(|ui| self.column(ui, size));
        let state = self.state;
        if state.scene.lesson.is_none() {
            return;
        }
        ui.separator();
        if state.screen.guesses.hidden {
            hint(ui, "Click the observation where you think that the sources were, and then reveal.");
        }
        let form = self.form();
        self.script.controls.iter().for_each(|key| form.control(ui, key));
        if ui.link("Take this scene to Explore").clicked() {
            state.emit(Request::Leave(Leave::For(Box::new(Document::of(state.scene.subject.clone())), String::new())));
        }
    }

    fn height_of(ui: &Ui, prose: Prose) -> f32 {
        prose.lay_out(ui, ui.available_width()).size.y + ui.spacing().item_spacing.y
    }

    /// A step of text fills the screen, in letters as large as let all of it show.
    pub fn show_as_slide(mut self, ui: &mut Ui) {
        let Script { title, text, question, choices, answer, .. } = self.script;
        let height = |size: f32| {
            let parts = [text, question, answer].into_iter().chain(choices).map(|text| Prose::new(text, size));
            let parts = parts.chain([Prose::new(title, 1.3 * size).bold()]);
            parts.map(|prose| Self::height_of(ui, prose) + 0.4 * size).sum::<f32>() + 2.0 * size
        };
        let sizes = [1.5, 1.35, 1.2, 1.1, 1.0, 0.9].map(|share| share * em(ui));
        let size = sizes.into_iter().find(|size| height(*size) <= ui.available_height()).unwrap_or(0.8 * em(ui));
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| self.column(ui, size));
    }

    /// Gives the height of whichever half is taller, so that the pictures stand still when the answer comes.
    fn room_under_the_pictures(&self, ui: &Ui, size: f32) -> f32 {
        let (script, width) = (self.script, ui.available_width());
        let choices = script.choices.iter().map(|text| Prose::new(text, size).lay_out(ui, width - CIRCLE * size).size);
        let (_, of_choices) = choices.fold((f32::INFINITY, 0.0), |(x, height), Vec2 { x: own, y }| {
            let own = own + (CIRCLE + BETWEEN_CHOICES) * size;
            let is_in_row = x + own - BETWEEN_CHOICES * size <= width;
            if is_in_row { (x + own, height) } else { (own, height + y + ui.spacing().item_spacing.y) }
        });
        let words = [Prose::new(&script.text, size), Prose::new(&script.question, size).bold()];
        let asked = words.map(|prose| Self::height_of(ui, prose)).iter().sum::<f32>() + of_choices;
        let of_number = script.number.map_or(0.0, |_| ui.spacing().interact_size.y + ui.spacing().item_spacing.y);
        asked.max(Self::height_of(ui, Prose::new(&script.answer, size))) + of_number
    }

    /// The hall gets two controls, and the text with its question, or else the answer.
    pub fn under_the_pictures(mut self, ui: &mut Ui) {
        let (script, state) = (self.script, self.state);
        if state.screen.guesses.hidden {
            _ = ui.button("Reveal").clicked().then(|| state.emit(Command::HideTruth));
        } else {
            self.form().across_in_pairs(ui, &script.controls);
        }
        ui.separator();
        let fits = |size: &f32| self.room_under_the_pictures(ui, *size) <= SHARE_OF_THE_SCREEN * state.screen.size[1];
        let size = [1.0, 0.92, 0.85].map(|share| share * em(ui)).into_iter().find(fits).unwrap_or(0.8 * em(ui));
        let height = self.room_under_the_pictures(ui, size).min(2.0 * SHARE_OF_THE_SCREEN * state.screen.size[1]);
        ScrollArea::vertical().max_height(height).min_scrolled_height(height).auto_shrink(false).show(ui, |ui| {
            if self.revealed && !script.answer.is_empty() {
                self.number(ui, size);
                return self.say(ui, Prose::new(&script.answer, size));
            }
            self.say(ui, Prose::new(&script.text, size));
            self.say(ui, Prose::new(&script.question, size).bold());
            if !script.choices.is_empty() {
                ui.spacing_mut().interact_size.y = size;
                ui.horizontal_wrapped(|ui| {
                    ui.spacing_mut().item_spacing.x = BETWEEN_CHOICES * size;
                    (0..script.choices.len()).for_each(|index| self.choice(ui, index, size));
                });
            }
            self.number(ui, size);
        });
    }
}
