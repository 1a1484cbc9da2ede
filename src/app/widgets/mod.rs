//! Parts that several workspaces are built from.

pub mod aim;
mod buttons;
pub mod chart;
pub mod field;
pub mod form;
pub mod gallery;
pub mod gas;
pub mod icon;
pub mod paint;
pub mod plot;
pub mod prose;

use eframe::egui::{
    Align, Direction, Label, Layout, Rect, RichText, TextStyle, TextWrapMode, Ui, UiBuilder, Vec2, WidgetText,
};

use super::theme;

/// The size of body text, which widths are measured in so that they grow in presenter mode.
pub fn em(ui: &Ui) -> f32 {
    TextStyle::Body.resolve(ui.style()).size
}

pub fn bold(ui: &Ui, text: impl Into<String>) -> RichText {
    RichText::new(text).font(theme::font(em(ui), true))
}

/// How wide a line of text will be.
pub fn width_of(ui: &Ui, text: impl Into<WidgetText>) -> f32 {
    text.into().into_galley(ui, Some(TextWrapMode::Extend), f32::INFINITY, TextStyle::Body).size().x
}

pub fn hint(ui: &mut Ui, text: impl Into<String>) {
    ui.add(Label::new(RichText::new(text).small().weak()).wrap());
}

/// Adds a row whose `right` end is laid out first, from the right, and whose `left` part gets the rest.
pub fn row(ui: &mut Ui, left: impl FnOnce(&mut Ui), right: impl FnOnce(&mut Ui)) {
    row_sharing(ui, &mut (), |ui, ()| left(ui), |ui, ()| right(ui));
}

/// Adds a [`row`] whose two parts both change the widget that it belongs to.
pub fn row_sharing<W>(
    ui: &mut Ui,
    widget: &mut W,
    left: impl FnOnce(&mut Ui, &mut W),
    right: impl FnOnce(&mut Ui, &mut W),
) {
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            right(ui, widget);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| left(ui, widget));
        });
    });
}

/// Says why a card is empty.
pub fn explain(ui: &mut Ui, rect: Rect, text: impl Into<RichText>) {
    // Justified lines would have their letters pulled apart.
    let layout = Layout::centered_and_justified(Direction::TopDown).with_cross_justify(false);
    let place = UiBuilder::new().max_rect(rect.shrink2(Vec2::new(0.08 * rect.width(), 0.0))).layout(layout);
    ui.new_child(place).add(Label::new(text.into().weak()).wrap());
}
