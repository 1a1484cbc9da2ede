//! Parts that several workspaces are built from.

pub mod chart;
pub mod controls;
pub mod field;
pub mod form;
pub mod icon;
pub mod paint;
pub mod pane;
pub mod plot;
pub mod tiles;

use eframe::egui::{Align, Layout, RichText, TextStyle, Ui};

use super::theme;

/// The size of body text, which widths are measured in so that they grow in presenter mode.
pub fn em(ui: &Ui) -> f32 {
    TextStyle::Body.resolve(ui.style()).size
}

pub fn bold(ui: &Ui, text: impl Into<String>) -> RichText {
    RichText::new(text).font(theme::font(em(ui), true))
}

pub fn hint(ui: &mut Ui, text: impl Into<String>) {
    ui.add(eframe::egui::Label::new(RichText::new(text).small().weak()).wrap());
}

/// A row whose `right` end is laid out first, from the right, and whose `left` part gets the rest.
pub fn row<S>(ui: &mut Ui, state: &mut S, left: impl FnOnce(&mut Ui, &mut S), right: impl FnOnce(&mut Ui, &mut S)) {
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            right(ui, state);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| left(ui, state));
        });
    });
}
