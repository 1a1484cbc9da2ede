//! The questions about a series: when it was released, and how it moves.

use eframe::egui::Ui;

use super::flow::FlowAnswer;
use super::preview::Preview;
use crate::app::widgets::field::Field;
use crate::app::widgets::{bold, em, hint};
use backdrift_core::base::Error;
use backdrift_core::base::date::{Date, DateOrder};
use backdrift_core::base::text::{digits, parse_typed, round_to_digits};
use backdrift_core::scenario::{Clock, Material};
use backdrift_core::study::first_scene::Known;

/// An answer is `None` until it is typed, and then it is no longer fitted.
#[derive(Default)]
pub struct History {
    typed: Known,
    flow: FlowAnswer,
    /// The dispersivities.
    lengths: [Option<f64>; 2],
}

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
            let shown = self.typed.released.map(|time| text(preview, time)).unwrap_or_default();
            self.typed.released = field.checked(ui, &shown, accept).unwrap_or(self.typed.released);
            let mut is_leak = self.typed.is_leak.unwrap_or(preview.glance.guess().release.is_steady());
            if ui.checkbox(&mut is_leak, "and still leaking").changed() {
                self.typed.is_leak = Some(is_leak);
            }
        });
    }

    pub fn ask_how(&mut self, ui: &mut Ui, preview: &Preview) {
        let (Material { velocity, diffusivity, .. }, width) = (preview.glance.guess().medium.material, 5.5 * em(ui));
        let per = preview.glance.unit().map(|unit| format!(", per {}", unit.name())).unwrap_or_default();
        self.flow.ask(ui, Some(velocity), preview.is_survey(), &per);
        ui.horizontal_wrapped(|ui| {
            ui.label(format!("Diffusivity{per}"));
            let guess =
                if self.lengths[0].is_some() { "0".to_owned() } else { format!("≈ {}", digits(diffusivity, 2)) };
            let field = Field { placeholder: &guess, ..Field::new("Known diffusivity", width) };
            self.typed.diffusivity = field.number(ui, self.typed.diffusivity, Ok).unwrap_or(self.typed.diffusivity);
        });
        ui.horizontal_wrapped(|ui| {
            ui.label("Dispersivity along and across");
            let across = self.known().dispersivity.map(|[_, across]| digits(across, 3)).unwrap_or_default();
            for (side, (name, placeholder)) in
                [("Dispersivity along the flow", ""), ("Dispersivity across the flow", &across)].into_iter().enumerate()
            {
                let accept = |typed: Option<f64>| match typed {
                    Some(..=0.0) => Err(Error::input("write a length greater than 0, or leave it empty")),
                    _ => Ok(typed),
                };
                let field = Field { placeholder, ..Field::new(name, width) };
                self.lengths[side] = field.number(ui, self.lengths[side], accept).unwrap_or(self.lengths[side]);
            }
        });
        if matches!(self.lengths, [None, Some(_)]) {
            hint(ui, "It takes the dispersivity along the flow too.");
        }
    }

    pub fn known(&self) -> Known {
        /// The customary ratio of the dispersivity across the flow to that along it.
        const ACROSS: f64 = 0.1;
        let dispersivity =
            self.lengths[0].map(|along| [along, self.lengths[1].unwrap_or(round_to_digits(ACROSS * along, 6))]);
        Known { velocity: self.flow.velocity(), dispersivity, ..self.typed }
    }
}
