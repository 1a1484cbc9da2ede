//! Controls that are bound to the keys of the scene.

use eframe::egui::{Align, Button, ComboBox, Label, Popup, PopupCloseBehavior, Response, Slider, SliderClamping, Ui};
use serde_json::{Value, json};

use super::field::Field;
use super::{bold, em, row};
use crate::app::command::Workspace;
use crate::app::controls::{Control, Kind, NOISE_KINDS, describe, in_labels};
use crate::app::request::{Edit, ScreenChange};
use crate::app::state::State;
use backdrift_core::base::Error;
use backdrift_core::base::date::{Date, DateOrder};
use backdrift_core::base::text::{parse_typed, round_down, round_to_digits, short, value_text};
use backdrift_core::scenario::{Quantity, Scenario, lookup};
use backdrift_core::study::horizon;

pub struct Form<'a> {
    pub state: &'a State,
    tree: Value,
    /// The values that the solver chose for the keys that are left out.
    chosen: Value,
    /// Sliders that have other ends than their usual ones, by their keys.
    ranges: Vec<(String, [f64; 2])>,
}

/// For the note under the field of `key`. If another setting is at fault, it is named.
fn labelled(error: &Error, key: &str, scenario: &Scenario) -> Error {
    let message = match error.key() {
        Some(other) if !key.starts_with(other) => format!("with this, {}", error.in_window()),
        _ => error.message().to_owned(),
    };
    Error::input(in_labels(&message, scenario))
}

impl<'a> Form<'a> {
    pub fn new(state: &'a State) -> Self {
        let (scenario, mut chosen) = (state.scene.scenario(), json!({}));
        let mut tree = scenario.effective_tree();
        // A preset leaves this out while it is the default.
        tree["release"] = json!(scenario.release);
        (tree["medium"]["spread"], tree["domain"]["river"]) =
            (json!(scenario.medium.spread), json!(scenario.domain.river));
        (tree["flow"]["turn"], tree["flow"]["direction"]) = (json!(scenario.flow.turn), json!(scenario.flow.direction));
        if let Some(relaxed) =
            state.solve.solver.recording.as_ref().and_then(|recording| Some(&recording.run.as_ref()?.recovery.relaxed))
        {
            chosen = json!({ "solver": relaxed.steps });
            chosen["solver"]["beta"] = relaxed.beta.into();
            if let Some(beta) = scenario.solver.beta.filter(|_| relaxed.beta_max > 0.0) {
                tree["solver"]["beta_ratio"] = round_to_digits(beta / relaxed.beta_max, 2).into();
            }
        }
        // The Horizon gives a clean scene noise, and the control shows the level that is in force.
        if state.scene.workspace == Workspace::Horizon && scenario.noise.level == 0.0 {
            tree["noise"]["level"] = horizon::DEFAULT_NOISE.into();
        }
        Self { state, tree, chosen, ranges: Vec::new() }
    }

    pub fn with_ranges(self, ranges: Vec<(String, [f64; 2])>) -> Self {
        Self { ranges, ..self }
    }

    fn describe(&self, key: &str) -> Control {
        let mut control = describe(key, self.state.scene.scenario());
        if let Some((_, range)) = self.ranges.iter().find(|(own, _)| own == key) {
            // A range of a decade or more is easier to cover in ratios.
            control.kind = Kind::Slider { range: *range, logarithmic: range[0] > 0.0 && range[1] >= 10.0 * range[0] };
        }
        if lookup(&self.tree, key).is_some_and(Value::is_boolean) {
            control.kind = Kind::Switch;
        }
        control
    }

    /// Lights the terms of `key` in the equations while this part of its control is pointed at or in use.
    pub fn point(&self, key: &str, response: &Response) {
        let is_pointed_at = response.contains_pointer() && response.ctx.dragged_id().is_none();
        if self.state.screen.mathematics && (is_pointed_at || response.dragged() || response.has_focus()) {
            self.state.emit(ScreenChange::PointAtSetting(key.to_owned()));
        }
    }

    fn value(&self, key: &str) -> Option<f64> {
        lookup(&self.tree, key)?.as_f64()
    }

    fn set(&self, key: &str, value: Value) {
        self.state.emit(Edit::Set { key: key.to_owned(), value });
    }

    /// A bare field for the number at `key`. `into` makes the change from what was typed.
    fn field(
        &self,
        ui: &mut Ui,
        key: &str,
        field: Field,
        factor: f64,
        into: impl FnOnce(Option<f64>) -> (String, Value),
    ) {
        let placeholder = lookup(&self.chosen, key).and_then(Value::as_f64).map(short).unwrap_or_default();
        let blamed = self.state.solve.solver.error.as_ref().and_then(Error::key) == Some(key);
        let accept = |number: Option<f64>| {
            let (key, value) = into(number.map(|number| round_to_digits(number / factor, 15)));
            let is_empty = value.is_null();
            let tried = self.state.scene.scenario().with_control(&key, value.clone());
            tried.map(|_| Edit::Set { key: key.clone(), value }).map_err(|error| {
                if is_empty && ["null", "is required"].iter().any(|word| error.message().contains(word)) {
                    Error::input("a number is needed here")
                } else {
                    labelled(&error, &key, self.state.scene.scenario())
                }
            })
        };
        let typed = ui.push_id(key, |ui| {
            Field { placeholder: &placeholder, blamed, ..field }.number(
                ui,
                self.value(key).map(|value| value * factor),
                accept,
            )
        });
        self.point(key, &typed.response);
        typed.inner.into_iter().for_each(|edit| self.state.emit(edit));
    }

    pub fn number(&self, ui: &mut Ui, key: &str, field: Field, factor: f64) {
        self.field(ui, key, field, factor, |number| (key.to_owned(), number.into()));
    }

    /// A bare field that takes a formula wherever the text is no number.
    pub fn number_or_formula(&self, ui: &mut Ui, key: &str, field: Field) {
        let (scenario, current) = (self.state.scene.scenario(), lookup(&self.tree, key));
        let shown = current.map(|value| value_text(value, 10)).unwrap_or_default();
        let accept = |text: &str| {
            let value =
                parse_typed(text).map_or_else(|| Some(text.trim()).filter(|text| !text.is_empty()).into(), Value::from);
            scenario.with(key, value.clone()).map_err(|error| labelled(&error, key, scenario))?;
            Ok(Edit::Set { key: key.to_owned(), value })
        };
        let blamed = self.state.solve.solver.error.as_ref().and_then(Error::key) == Some(key);
        let align = if current.is_some_and(Value::is_string) { Align::Min } else { Align::Max };
        let typed = ui.push_id(key, |ui| Field { blamed, ..field }.show(ui, &shown, align, accept));
        self.point(key, &typed.response);
        typed.inner.into_iter().for_each(|edit| self.state.emit(edit));
    }

    fn is_dated(&self, key: &str) -> bool {
        self.state.scene.scenario().time.zero.is_some() && (key.ends_with(".time") || key == "release.earliest")
    }

    /// A time that is shown and typed as a date.
    fn date(&self, ui: &mut Ui, key: &str, field: Field) {
        let scenario = self.state.scene.scenario();
        let accept = |typed: &str| {
            let time = Date::parse(typed, DateOrder::DayFirst).and_then(|date| scenario.time.of_date(date.seconds()));
            if time.is_none() && (!typed.trim().is_empty() || key == "release.time") {
                return Err(Error::input("this is not a date; write for example 2023-11-14"));
            }
            scenario.with_control(key, time.into()).map_err(|error| labelled(&error, key, scenario))?;
            Ok(Edit::Set { key: key.to_owned(), value: time.into() })
        };
        let shown = self.value(key).map(|time| scenario.when(time)).unwrap_or_default();
        let blamed = self.state.solve.solver.error.as_ref().and_then(Error::key) == Some(key);
        let typed = ui.push_id(key, |ui| Field { blamed, ..field }.checked(ui, &shown, accept));
        typed.inner.into_iter().for_each(|edit| self.state.emit(edit));
    }

    /// One part of a pair. Emptying it leaves the whole pair out.
    pub fn part(&self, ui: &mut Ui, key: &str, axis: usize, field: Field) {
        let mut pair = [0, 1].map(|axis| self.value(&format!("{key}[{axis}]")).unwrap_or(0.0));
        self.field(ui, &format!("{key}[{axis}]"), field, 1.0, |number| {
            (
                key.to_owned(),
                number.map_or(Value::Null, |number| {
                    pair[axis] = number;
                    json!(pair)
                }),
            )
        });
    }

    /// A slider over the whole width.
    pub fn slider(&self, ui: &mut Ui, key: &str, name: &str, range: [f64; 2], logarithmic: bool) {
        // A range that follows the value must stand still under the hand that moves it.
        let held = ui.scope_id().with((key, "range"));
        let [low, high] = ui.data(|data| data.get_temp(held)).unwrap_or(range);
        let mut value = self.value(key).unwrap_or(low).clamp(low, high);
        ui.spacing_mut().slider_width = ui.available_width();
        let slider = Slider::new(&mut value, low..=high)
            .logarithmic(logarithmic)
            .clamping(SliderClamping::Edits)
            .smart_aim(false)
            .show_value(false);
        let response = ui.add(slider).accessible_name(format!("{name} slider"));
        self.point(key, &response);
        let is_in_use = response.is_pointer_button_down_on() || response.has_focus();
        ui.data_mut(
            |data| if is_in_use { _ = data.insert_temp(held, [low, high]) } else { data.remove::<[f64; 2]>(held) },
        );
        if response.changed() {
            let rounded = if logarithmic {
                round_to_digits(value, 2)
            } else {
                let step = round_down((high - low) / 100.0);
                round_to_digits((value / step).round() * step, 12).clamp(low, high)
            };
            self.set(key, rounded.into());
        }
    }

    /// The control that suits `key`, with its label.
    pub fn control(&self, ui: &mut Ui, key: &str) {
        self.labelled(ui, key, &self.describe(key));
    }

    /// Shows the first two of `keys` side by side, or one under the other where they would be cramped.
    pub fn across_in_pairs(&self, ui: &mut Ui, keys: &[impl AsRef<str>]) {
        match keys {
            [first, second, ..] if ui.available_width() > 40.0 * em(ui) => ui.columns_const(|[left, right]| {
                left.set_max_width(left.available_width() - em(left));
                self.across(left, first.as_ref());
                self.across(right, second.as_ref());
            }),
            _ => keys.iter().take(2).for_each(|key| self.across(ui, key.as_ref())),
        }
    }

    /// The same on one line across the screen, with its choices spelt out.
    pub fn across(&self, ui: &mut Ui, key: &str) {
        let Control { label, kind, factor, .. } = self.describe(key);
        let current = lookup(&self.tree, key).cloned().unwrap_or_default();
        ui.horizontal(|ui| match kind {
            Kind::Slider { range, logarithmic } => {
                self.point(key, &ui.label(bold(ui, &label)));
                self.number(ui, key, Field::new(&label, 4.2 * em(ui)), factor);
                self.slider(ui, key, &label, range, logarithmic);
            }
            Kind::Choice(choices) => {
                ui.label(bold(ui, &label));
                for (value, name) in choices {
                    if ui.selectable_label(current == *value, *name).clicked() {
                        self.set(key, (*value).into());
                    }
                }
            }
            _ => {
                ui.set_max_width(22.0 * em(ui));
                self.control(ui, key);
            }
        });
    }

    pub fn labelled(&self, ui: &mut Ui, key: &str, Control { label, tip, kind, factor }: &Control) {
        // One word may stand for all four walls.
        let all_walls = || lookup(&self.tree, "domain.walls").filter(|_| key.starts_with("domain.walls"));
        let (width, current) = (5.0 * em(ui), lookup(&self.tree, key).or_else(all_walls).cloned().unwrap_or_default());
        if let Kind::Switch = kind {
            let mut on = current == true;
            if ui.checkbox(&mut on, label).on_hover_text(*tip).changed() {
                self.set(key, on.into());
            }
            return;
        }
        let name = |ui: &mut Ui| match key {
            "noise.level" => self.noise_menu(ui, label, tip),
            _ => self.point(key, &ui.add(Label::new(label).truncate()).on_hover_text(*tip)),
        };
        row(ui, name, |ui| match kind {
            Kind::Pair => [(1, "y"), (0, "x")]
                .into_iter()
                .for_each(|(axis, name)| self.part(ui, key, axis, Field::new(&format!("{label} {name}"), width))),
            Kind::Choice(choices) => {
                let shown = choices.iter().find(|(value, _)| current == *value).map_or("", |(_, label)| label);
                let menu =
                    ComboBox::from_id_salt(key).selected_text(shown).width(2.0 * width + 6.0).show_ui(ui, |ui| {
                        for (value, label) in *choices {
                            if ui.selectable_label(current == *value, *label).clicked() {
                                self.set(key, (*value).into());
                            }
                        }
                    });
                menu.response.accessible_name(label).on_hover_text(*tip);
            }
            _ if self.is_dated(key) => self.date(ui, key, Field::new(label, 2.0 * width + 6.0)),
            _ => self.number(ui, key, Field::new(label, width), *factor),
        });
        if let Kind::Slider { range, logarithmic } = kind {
            ui.add_space(-5.0);
            self.slider(ui, key, label, *range, *logarithmic);
        }
    }

    /// The label of the noise level, which opens the kinds of noise.
    fn noise_menu(&self, ui: &mut Ui, label: &str, tip: &str) {
        let (noise, current) = (self.state.scene.scenario().noise, self.tree["noise"]["kind"].clone());
        let kind = NOISE_KINDS[1..].iter().find(|(value, _)| current == *value).map(|(_, name)| name.to_lowercase());
        let extras: Vec<String> = kind.into_iter().chain((noise.outliers > 0.0).then(|| "gross".to_owned())).collect();
        let text = if extras.is_empty() { label.to_owned() } else { format!("{label} ({})", extras.join(", ")) };
        ui.spacing_mut().button_padding.x = 0.0;
        let button = ui.add(Button::new((text, "▾")).frame(false).truncate());
        let button = button.accessible_name("Kind of noise").on_hover_text(format!("{tip} Click for other kinds."));
        self.point("noise.level", &button);
        Popup::menu(&button).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
            ui.set_width(15.0 * em(ui));
            for (value, name) in NOISE_KINDS {
                if ui.radio(current == *value, *name).clicked() {
                    self.set("noise.kind", (*value).into());
                }
            }
            ui.separator();
            self.control(ui, "noise.outliers");
        });
    }

    /// A switch for each quantity that can be fitted beside the sources.
    pub fn fitted(&self, ui: &mut Ui) {
        let fitted = self.state.scene.scenario().solver.fitted();
        for quantity in Quantity::ALL {
            let key = match quantity {
                Quantity::Diffusivity => "solver.fit_diffusivity",
                Quantity::Anisotropy => "solver.fit.anisotropy",
                Quantity::Axis
                    if !fitted.contains(Quantity::Anisotropy)
                        && !fitted.contains(quantity)
                        && self.state.scene.scenario().medium.anisotropy == 1.0 =>
                {
                    continue;
                }
                Quantity::Axis => "solver.fit.axis",
                Quantity::Velocity | Quantity::Decay | Quantity::Duration | Quantity::Width
                    if !fitted.contains(quantity) && !self.state.scene.subject.is_series() =>
                {
                    continue;
                }
                Quantity::Velocity => "solver.fit.velocity",
                Quantity::Decay => "solver.fit.decay",
                Quantity::Duration => "solver.fit.duration",
                Quantity::Width => "solver.fit.width",
                Quantity::Dispersivity
                    if !fitted.contains(quantity)
                        && self.state.scene.scenario().medium.dispersivity == [0.0; 2]
                        && !self.state.scene.subject.is_series() =>
                {
                    continue;
                }
                Quantity::Dispersivity => "solver.fit.dispersivity",
                Quantity::Spread if self.state.scene.scenario().is_open_air() => "solver.fit.spread",
                Quantity::FlowTurn if fitted.contains(quantity) || self.state.scene.scenario().has_vane() => {
                    "solver.fit.flow-turn"
                }
                Quantity::ReleaseTime | Quantity::ReleaseTimes | Quantity::Spread | Quantity::FlowTurn => continue,
            };
            let (Control { label, tip, .. }, mut on) =
                (describe(key, self.state.scene.scenario()), fitted.contains(quantity));
            if ui.checkbox(&mut on, label).on_hover_text(tip).changed() {
                self.state.emit(Edit::Fit { quantity, is_fitted: on });
            }
        }
    }

    pub fn controls(&self, ui: &mut Ui, keys: &[&str]) {
        keys.iter().for_each(|key| self.control(ui, key));
    }

    pub fn text(&self, ui: &mut Ui, key: &str, label: &str) {
        self.text_of_width(ui, key, label, 10.0 * em(ui) + 6.0);
    }

    /// With all the room that a short label leaves.
    pub fn long_text(&self, ui: &mut Ui, key: &str, label: &str) {
        self.text_of_width(ui, key, label, ui.available_width() - 3.0 * em(ui));
    }

    fn text_of_width(&self, ui: &mut Ui, key: &str, label: &str, width: f32) {
        let current = lookup(&self.tree, key).and_then(Value::as_str).unwrap_or("").to_owned();
        row(
            ui,
            |ui| _ = ui.label(label),
            |ui| {
                if let Some(text) = ui.push_id(key, |ui| Field::new(label, width).text(ui, &current)).inner {
                    self.set(key, text.into());
                }
            },
        );
    }
}
