//! The marks for a class's answers.

use eframe::egui::{Context, Label, RichText};

use super::{buttons, modal};
use crate::app::export::{Content, Export};
use crate::app::request::Request;
use crate::app::state::State;
use crate::app::theme;
use crate::app::widgets::{bold, hint};
use backdrift_core::base::text::counted;
use backdrift_io::disk;
use backdrift_io::homework::Mark;
use backdrift_io::tables::Table;
use backdrift_report::outcome::mark_line;

const SAVE: &str = "Save the marks…";

/// Returns whether it stays open.
pub fn show(context: &Context, marks: &[Mark], state: &State) -> bool {
    let is_right = |mark: &Mark| mark.score.as_ref().is_ok_and(|score| score.is_success());
    // Students tend to give their files one name, each in a folder of their own.
    let shared = marks.first().and_then(|first| {
        first.file.ancestors().skip(1).find(|folder| marks.iter().all(|mark| mark.file.starts_with(folder)))
    });
    let (clicked, is_dismissed) = modal(context, "Marks", 56.0, |ui| {
        let right = marks.iter().filter(|mark| is_right(mark)).count();
        hint(
            ui,
            format!("{right} of {} have every source within two cells, and no other.", counted(marks.len(), "answer")),
        );
        for mark in marks {
            let name = shared.and_then(|folder| mark.file.strip_prefix(folder).ok());
            let (text, color) = match &mark.score {
                Ok(score) if is_right(mark) => (mark_line(score), theme::success(&state.screen.style())),
                Ok(score) => (mark_line(score), ui.visuals().text_color()),
                Err(error) => (format!("Not read: {}", error.in_window()), ui.visuals().error_fg_color),
            };
            ui.horizontal_wrapped(|ui| {
                ui.label(bold(ui, name.map_or_else(|| disk::name_of(&mark.file), |name| name.display().to_string())));
                ui.add(Label::new(RichText::new(text).color(color)).wrap());
            });
        }
        buttons(ui, &[SAVE, "Close"])
    });
    if clicked == Some(SAVE) {
        let table = Content::Table(Table::marks(marks));
        state.emit(Request::Export(Export::new(table, state.scene.scenario(), "marks", "csv")));
    }
    clicked != Some("Close") && !is_dismissed
}
