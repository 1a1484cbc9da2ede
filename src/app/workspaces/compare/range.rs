//! One setting of a sweep, with the values that it is to take.

use eframe::egui::{ComboBox, Ui};
use serde::{Deserialize, Serialize};

use crate::app::controls::{Kind, describe, label_of};
use crate::app::widgets::em;
use crate::app::widgets::field::Field;
use backdrift_core::base::Result;
use backdrift_core::base::text::round_to_digits;
use backdrift_core::scenario::{Scenario, lookup};
use backdrift_core::study::sweep::Axis;

/// A setting that is a choice takes each of its values, and has no use for the rest.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Range {
    pub key: String,
    ends: [f64; 2],
    pub count: f64,
    logarithmic: bool,
}

/// A setting's label in the side panel. Its values are shown as the preset has them, and so not in per cent.
pub fn name_of(key: &str, scenario: &Scenario) -> String {
    label_of(key, scenario).map_or(key.to_owned(), |label| label.replace(", %", ", as a share"))
}

/// The usual ones first, then every other number of the scene.
fn sweepable(scenario: &Scenario) -> Vec<String> {
    let usual = ["solver.beta_ratio", "solver.tau", "time.final", "noise.level", "solver.method", "solver.algorithm"];
    let steps = ["solver.rho", "solver.r", "solver.s", "solver.eta", "solver.beta"];
    let parameters = scenario.parameters.keys().map(|name| format!("parameters.{name}"));
    let mut keys: Vec<String> =
        usual.map(str::to_owned).into_iter().chain(parameters).chain(steps.map(str::to_owned)).collect();
    let others: Vec<String> =
        scenario.numbers().into_iter().map(|(key, _)| key).filter(|key| !keys.contains(key)).collect();
    keys.extend(others.into_iter().take(400));
    keys
}

impl Range {
    /// A range that suits the setting.
    pub fn of(key: &str, scenario: &Scenario) -> Self {
        let now = lookup(&scenario.effective_tree(), key).and_then(serde_json::Value::as_f64).unwrap_or(0.0);
        let (ends, logarithmic) = match key {
            "solver.beta_ratio" => ([1e-3, 0.9], true),
            "solver.tau" => ([1e-4, 1.0], true),
            "solver.rho" => ([0.5, 1.95], false),
            "solver.r" => ([0.5, 100.0], true),
            "solver.theta" => ([0.3, 1.0], false),
            "noise.level" => ([0.002, 0.3], true),
            "time.final" => ([0.25 * now, 8.0 * now], true),
            _ if key.ends_with(".seed") => ([1.0, 10.0], false),
            _ if now == 0.0 => ([0.1, 1.0], false),
            _ => ([0.5 * now, 1.5 * now], false),
        };
        Self { key: key.to_owned(), ends: ends.map(|end| round_to_digits(end, 6)), count: 10.0, logarithmic }
    }

    pub fn axis(&self, scenario: &Scenario) -> Result<Axis> {
        if let Kind::Choice(choices) = describe(&self.key, scenario).kind {
            return Ok(Axis {
                key: self.key.clone(),
                values: choices.iter().map(|(value, _)| (*value).into()).collect(),
            });
        }
        Axis::check_count(&self.key, self.count)?;
        let mut axis = Axis::spaced(&self.key, self.ends[0], self.ends[1], self.count as usize, self.logarithmic)?;
        // Round values read better in the settings once a point is loaded.
        if self.logarithmic && (self.ends[1] / self.ends[0]).ln().abs() > 0.02 * self.count {
            axis.values.iter_mut().for_each(|value| *value = round_to_digits(value.as_f64().unwrap_or(0.0), 3).into());
        }
        Ok(axis)
    }

    /// `which` tells its controls from those of the other setting.
    pub fn show(&mut self, ui: &mut Ui, which: &str, scenario: &Scenario) {
        let width = 4.2 * em(ui);
        let menu = ComboBox::from_id_salt(which).selected_text(name_of(&self.key, scenario)).width(2.8 * width);
        let menu = menu.show_ui(ui, |ui| {
            for key in sweepable(scenario) {
                if ui.selectable_label(key == self.key, name_of(&key, scenario)).clicked() {
                    *self = Self::of(&key, scenario);
                }
            }
        });
        menu.response.accessible_name(format!("{which} setting"));
        if let Kind::Choice(choices) = describe(&self.key, scenario).kind {
            ui.weak(choices.iter().map(|(_, label)| *label).collect::<Vec<_>>().join(", "));
            return;
        }
        let [from, to] = &mut self.ends;
        for (word, value, width) in [("from", from, width), ("to", to, width), ("points", &mut self.count, 0.7 * width)]
        {
            ui.label(word);
            Field::new(&format!("{which} {word}"), width).plain(ui, value);
        }
        ui.checkbox(&mut self.logarithmic, "log").accessible_name(format!("{which} in even ratios"));
    }
}
