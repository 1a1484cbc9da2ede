//! The controls for a flow by its bearing, for a vane, for open air and for a river. Each appears when the scene makes it matter.

use eframe::egui::{CollapsingHeader, Id, Ui};

use crate::app::request::Edit;
use crate::app::widgets::field::Field;
use crate::app::widgets::form::Form;
use crate::app::widgets::{em, gas, row};
use backdrift_core::base::distance;
use backdrift_core::base::text::round_to_digits;
use backdrift_core::scenario::{FlowKind, Height, Notation, bearing_of, velocity_towards};

/// In metres: a leak from a valve, sensors on a fence, and neutral air.
const USUAL_HEIGHT: Height = Height { source: 2.0, sensors: 2.0, spread: 0.08 };

/// Whether the medium's velocity is typed as a speed and a bearing. It is a habit of the user's, and no part of the scene.
pub fn is_polar(ui: &Ui) -> bool {
    ui.data(|data| data.get_temp(Id::unique("polar flow"))).unwrap_or(false)
}

pub fn set_polar(ui: &Ui, is_polar: bool) {
    ui.data_mut(|data| data.insert_temp(Id::unique("polar flow"), is_polar));
}

pub fn velocity(ui: &mut Ui, form: &Form) {
    let scenario = form.state.scene.scenario();
    if !is_polar(ui) || scenario.domain.river {
        return form.control(ui, "medium.velocity");
    }
    let velocity = scenario.medium.velocity;
    let before = [distance(velocity, [0.0; 2]), bearing_of(velocity)].map(|value| round_to_digits(value, 5));
    let mut typed = before;
    let tips = ["How fast the flow is.", "Where it flows to, in degrees clockwise from north, which is +y."];
    for ((value, name), tip) in typed.iter_mut().zip(["Speed", "Bearing"]).zip(tips) {
        row(
            ui,
            |ui| _ = ui.label(name).on_hover_text(tip),
            |ui| _ = ui.push_id(name, |ui| Field::new(name, 5.0 * em(ui)).plain(ui, value)),
        );
    }
    if typed != before {
        // Due east has no part along y, whatever the cosine's last digit says.
        let part = |share: f64| round_to_digits(typed[0] * (1e9 * share).round() / 1e9, 7);
        form.state.emit(Edit::SetVelocity(velocity_towards(typed[1], 1.0).map(part)));
    }
}

pub fn vane_and_air(ui: &mut Ui, form: &Form) {
    let scenario = form.state.scene.scenario().clone();
    let has_bearings = scenario.flow.stated.0.as_ref().is_some_and(|stated| stated.notation == Notation::Bearing);
    if has_bearings && scenario.flow.kind == FlowKind::File {
        form.control(ui, "flow.direction");
    }
    if scenario.has_vane() || scenario.flow.turn != 0.0 {
        form.control(ui, "flow.turn");
    }
    let is_outdoors = scenario.has_vane() || scenario.release.is_steady();
    if !(scenario.is_open_air() || (is_outdoors && scenario.obstacle_to_open_air().is_none())) {
        return;
    }
    CollapsingHeader::new("Open air").default_open(scenario.is_open_air()).show_unindented(ui, |ui| {
        form.control(ui, "medium.spread");
        let mut has_heights = scenario.height.is_some();
        let tip = "With the heights, readings are amounts per volume, and intensities are true rates.";
        if ui.checkbox(&mut has_heights, "Heights above the ground").on_hover_text(tip).changed() {
            form.state.emit(Edit::SetHeight(has_heights.then_some(USUAL_HEIGHT)));
        } else if has_heights {
            form.controls(ui, &["height.source", "height.sensors", "height.spread"]);
            let (mut molar_mass, key) = (scenario.medium.molar_mass, "medium.molar_mass");
            row(
                ui,
                |ui| _ = ui.label("Gas"),
                |ui| {
                    if gas::menu(ui, &mut molar_mass) {
                        form.state.emit(Edit::Set { key: key.to_owned(), value: molar_mass.into() });
                    }
                },
            );
            form.control(ui, key);
        }
    });
}

/// For a domain that is long and thin.
pub fn river(ui: &mut Ui, form: &Form) {
    let domain = form.state.scene.scenario().domain;
    if domain.river || domain.size[0] >= 4.0 * domain.size[1] {
        form.control(ui, "domain.river");
    }
}
