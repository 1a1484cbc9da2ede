//! The questions about a series: when it was released, and how it moves.

use eframe::egui::Ui;

use super::preview::Preview;
use crate::app::widgets::field::Field;
use crate::app::widgets::{bold, em, hint};
use backdrift_core::base::Error;
use backdrift_core::base::date::{Date, DateOrder};
use backdrift_core::base::text::{digits, parse_typed};
use backdrift_core::scenario::{Clock, Material};
use backdrift_core::study::first_scene::Known;

/// An answer is `None` until it is typed, and then it is no longer fitted.
#[derive(Default)]
pub struct History(pub Known);

fn has_dates(preview: &Preview) -> bool {
    preview.measurements.clock() != Clock::Numbers
}

/// A time of the file, as people read it.
pub fn text(preview: &Preview, time: f64) -> String {
    let date = Date::from_seconds(time).filter(|_| has_dates(preview));
    date.map_or_else(|| digits(time, 6), |date| date.to_string().replace('T', " "))
}

impl History {
    pub fn ask_when(&mut self, ui: &mut Ui, preview: &Preview) {
        ui.label(bold(ui, "What do you know?"));
        hint(ui, "Whatever you leave empty is found from the readings.");
        ui.horizontal_wrapped(|ui| {
            ui.label(if has_dates(preview) { "Released on" } else { "Released at time" });
            let accept = |typed: &str| match typed.trim() {
                "" => Ok(None),
                typed if has_dates(preview) => {
                    let date = Date::parse(typed, preview.format.date_order.unwrap_or(DateOrder::DayFirst));
                    date.map(|date| Some(date.seconds()))
                        .ok_or_else(|| Error::input("this is not a date; write for example 2023-11-14"))
                }
                typed => parse_typed(typed)
                    .map(Some)
                    .ok_or_else(|| Error::input("this is not a number; write for example 0 or -2.5")),
            };
            let field = Field { placeholder: "unknown", ..Field::new("Time of the release", 8.0 * em(ui)) };
            let shown = self.0.released.map(|time| text(preview, time)).unwrap_or_default();
            self.0.released = field.checked(ui, &shown, accept).unwrap_or(self.0.released);
            let mut is_leak = self.0.is_leak.unwrap_or(preview.glance.guess().release.is_steady());
            if ui.checkbox(&mut is_leak, "and still leaking").changed() {
                self.0.is_leak = Some(is_leak);
            }
        });
    }

    pub fn ask_how(&mut self, ui: &mut Ui, preview: &Preview) {
        let (Material { velocity, diffusivity, .. }, width) = (preview.glance.guess().medium, 7.0 * em(ui));
        let per = preview.glance.unit().map(|unit| format!(", per {}", unit.name())).unwrap_or_default();
        let about = |guess: f64| format!("≈ {}", digits(guess, 2));
        ui.horizontal_wrapped(|ui| {
            ui.label(format!("Flow along x and y{per}"));
            for (axis, name) in ["Flow along x", "Flow along y"].into_iter().enumerate() {
                let field = Field { placeholder: &about(velocity[axis]), ..Field::new(name, width) };
                if let Some(typed) = field.number(ui, self.0.velocity.map(|known| known[axis]), Ok) {
                    let mut both = self.0.velocity.unwrap_or_default();
                    both[axis] = typed.unwrap_or_default();
                    self.0.velocity = typed.map(|_| both);
                }
            }
        });
        ui.horizontal_wrapped(|ui| {
            ui.label(format!("Diffusivity{per}"));
            let field = Field { placeholder: &about(diffusivity), ..Field::new("Known diffusivity", width) };
            self.0.diffusivity = field.number(ui, self.0.diffusivity, Ok).unwrap_or(self.0.diffusivity);
        });
    }
}
