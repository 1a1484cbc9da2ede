//! The settings of time. They appear when the scene has a series, a leak or a release time to find.

use eframe::egui::{ComboBox, Ui};

use crate::app::request::Edit;
use crate::app::widgets::field::Field;
use crate::app::widgets::form::Form;
use crate::app::widgets::{em, row};
use backdrift_core::base::Error;
use backdrift_core::scenario::{Quantity, limits};

const KNOWLEDGE: [(Option<Quantity>, &str); 3] =
    [(None, "Known"), (Some(Quantity::ReleaseTime), "Unknown"), (Some(Quantity::ReleaseTimes), "Each its own")];

/// Whether the release is instant, and whether its time is known.
pub fn release(ui: &mut Ui, form: &Form) {
    form.control(ui, "release.kind");
    let fitted = form.state.scene.scenario().solver.fitted();
    let now = KNOWLEDGE
        .iter()
        .rposition(|(quantity, _)| quantity.is_none_or(|quantity| fitted.contains(quantity)))
        .unwrap_or(0);
    let tip = "An unknown time is fitted: one for all sources, or one for each. That takes readings at several times.";
    let menu = |ui: &mut Ui| {
        let menu = ComboBox::from_id_salt("knowledge")
            .selected_text(KNOWLEDGE[now].1)
            .width(10.0 * em(ui) + 6.0)
            .show_ui(ui, |ui| {
                for (index, (quantity, label)) in KNOWLEDGE.into_iter().enumerate() {
                    if ui.selectable_label(index == now, label).clicked() {
                        form.state.emit(Edit::FitReleaseTime(quantity));
                    }
                }
            });
        menu.response.accessible_name("Whether the release time is known").on_hover_text(tip);
    };
    row(ui, |ui| _ = ui.label("Its time").on_hover_text(tip), menu);
}

pub fn show(ui: &mut Ui, form: &Form) {
    release(ui, form);
    form.control(ui, "release.time");
    let scenario = form.state.scene.scenario().clone();
    if scenario.fits_release_time() {
        form.control(ui, "release.earliest");
    }
    form.controls(ui, &["release.duration", "release.width", "time.unit"]);
    form.text(ui, "time.zero", "Date of t = 0");
}

/// How often a synthetic scene is read, at even steps up to T.
pub fn readings(ui: &mut Ui, form: &Form) {
    let tip = "With more than one, the scene is read at even steps up to T, and the solver gets the whole series.";
    let field = |ui: &mut Ui| {
        let scenario = form.state.scene.scenario();
        let accept = |count: Option<f64>| {
            let count = count.filter(|count| count.fract() == 0.0 && (1.0..=limits::TIMES as f64).contains(count));
            count.ok_or_else(|| Error::input(format!("write a whole number from 1 to {}", limits::TIMES)))
        };
        let now = scenario.reading_times().len() as f64;
        if let Some(count) = Field::new("Times of reading", 5.0 * em(ui)).number(ui, Some(now), accept) {
            form.state.emit(Edit::SetReadingCount(count as usize));
        }
    };
    row(ui, |ui| _ = ui.label("Times of reading").on_hover_text(tip), field);
}
