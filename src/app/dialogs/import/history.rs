//! The questions about a series: when it was released, and how it moves.

use eframe::egui::Ui;

use super::preview::Preview;
use crate::app::widgets::field::Field;
use crate::app::widgets::{bold, em, hint};
use backdrift_core::base::date::{Date, DateOrder};
use backdrift_core::base::text::{digits, parse_typed, round_to_digits};
use backdrift_core::base::{Error, Point, Result};
use backdrift_core::scenario::{Clock, Quantity, ReleaseKind, Scenario, Time, TimeUnit, limits};

/// An answer is `None` until it is typed, and then it is no longer fitted.
#[derive(Default)]
pub struct History {
    /// As the file counts time.
    released: Option<f64>,
    velocity: Option<[f64; 2]>,
    diffusivity: Option<f64>,
    is_leak: bool,
}

fn has_dates(preview: &Preview) -> bool {
    preview.measurements.clock() != Clock::Numbers
}

/// A time of the file, as people read it.
pub fn text(preview: &Preview, time: f64) -> String {
    let date = Date::from_seconds(time).filter(|_| has_dates(preview));
    date.map_or_else(|| digits(time, 6), |date| date.to_string().replace('T', " "))
}

/// The unit that suits a series of dates. `None` if its times are numbers.
fn unit(preview: &Preview) -> Option<TimeUnit> {
    let [first, last] = preview.times.filter(|_| has_dates(preview))?;
    [TimeUnit::Day, TimeUnit::Hour, TimeUnit::Minute]
        .into_iter()
        .find(|unit| last - first >= 3.0 * unit.seconds())
        .or(Some(TimeUnit::Second))
}

impl History {
    /// Sets the calendar and the release. `times` are those of the series.
    pub fn date(&self, scenario: &mut Scenario, preview: &Preview, times: [f64; 2]) -> Result<()> {
        let zero =
            Date::from_seconds(self.released.unwrap_or(times[0])).filter(|_| has_dates(preview)).map(Date::midnight);
        let calendar = Time { zero, unit: scenario.time.unit.or(unit(preview)), ..scenario.time };
        let own = |time: f64| calendar.of_date(time).unwrap_or(time);
        let [first, last] = times.map(own);
        scenario.time = Time { end: if last > 0.0 { round_to_digits(last, 9) } else { last - first }, ..calendar };
        let guess = preview.puff.map_or(first - 0.2 * (last - first), |puff| own(puff.time));
        scenario.release.kind = if self.is_leak { ReleaseKind::Steady } else { ReleaseKind::Instant };
        scenario.release.time = self.released.map_or(first + round_to_digits(guess - first, 2), own);
        scenario.release.earliest = self
            .released
            .is_none()
            .then(|| first + round_to_digits(guess.min(first) - first - 2.0 * (last - first), 2));
        // Spills at a site have their own days. What one film shows usually began together.
        let unknown =
            if preview.places <= limits::FEW_READINGS { Quantity::ReleaseTimes } else { Quantity::ReleaseTime };
        let known = scenario.solver.fitted().set(Quantity::ReleaseTime, false).set(Quantity::ReleaseTimes, false);
        scenario.solver.set_fitted(known.set(unknown, self.released.is_none()));
        if self.released.is_some_and(|released| released > times[0]) {
            return Err(Error::input(format!(
                "the readings begin on {}, before the release; correct its time, or empty the field",
                text(preview, times[0])
            )));
        }
        scenario.check_reading_times([first, last])
    }

    /// Velocity and diffusivity as they are guessed, in the scene's unit of time.
    fn guesses(preview: &Preview) -> ([f64; 2], f64) {
        let (per, [first, last]) = (unit(preview).map_or(1.0, TimeUnit::seconds), preview.times.unwrap_or([0.0, 1.0]));
        let (velocity, diffusivity) = preview
            .puff
            .map_or(([0.0; 2], preview.spot.width.powi(2) / (last - first)), |puff| (puff.velocity, puff.diffusivity));
        // A part that carries nothing anywhere in that time is no flow.
        let step = per * (0.02 * velocity[0].hypot(velocity[1])).max(0.1 * (diffusivity / (last - first)).sqrt());
        (
            velocity.map(|part| if (per * part).abs() < step { 0.0 } else { round_to_digits(per * part, 2) }),
            round_to_digits(per * diffusivity, 2),
        )
    }

    /// Sets the medium of a new scene. Gives a place that its domain must reach, well upstream of the likely source.
    pub fn furnish(&self, scenario: &mut Scenario, preview: &Preview) -> Option<Point> {
        let (velocity, diffusivity) = Self::guesses(preview);
        (scenario.medium.velocity, scenario.medium.diffusivity) =
            (self.velocity.unwrap_or(velocity), self.diffusivity.unwrap_or(diffusivity));
        let fitted = scenario.solver.fitted().set(Quantity::Velocity, self.velocity.is_none());
        scenario.solver.set_fitted(fitted.set(Quantity::Diffusivity, self.diffusivity.is_none()));
        let ([low, high], origin) = (preview.bounds, preview.puff?.origin);
        Some([0, 1].map(|axis| origin[axis] + 0.5 * (origin[axis] - origin[axis].clamp(low[axis], high[axis]))))
    }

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
            let shown = self.released.map(|time| text(preview, time)).unwrap_or_default();
            self.released = field.checked(ui, &shown, accept).unwrap_or(self.released);
            ui.checkbox(&mut self.is_leak, "and still leaking");
        });
    }

    pub fn ask_how(&mut self, ui: &mut Ui, preview: &Preview) {
        let ((velocity, diffusivity), width) = (Self::guesses(preview), 7.0 * em(ui));
        let per = unit(preview).map(|unit| format!(", per {}", unit.name())).unwrap_or_default();
        let about = |guess: f64| format!("≈ {}", digits(guess, 2));
        ui.horizontal_wrapped(|ui| {
            ui.label(format!("Flow along x and y{per}"));
            for (axis, name) in ["Flow along x", "Flow along y"].into_iter().enumerate() {
                let field = Field { placeholder: &about(velocity[axis]), ..Field::new(name, width) };
                if let Some(typed) = field.number(ui, self.velocity.map(|known| known[axis]), Ok) {
                    let mut both = self.velocity.unwrap_or_default();
                    both[axis] = typed.unwrap_or_default();
                    self.velocity = typed.map(|_| both);
                }
            }
        });
        ui.horizontal_wrapped(|ui| {
            ui.label(format!("Diffusivity{per}"));
            let field = Field { placeholder: &about(diffusivity), ..Field::new("Known diffusivity", width) };
            self.diffusivity = field.number(ui, self.diffusivity, Ok).unwrap_or(self.diffusivity);
        });
    }
}
