//! Icons, from the part of the Phosphor font (2.1, regular) that `assets/fonts` holds.
//!
//! To add one, cut the font anew with fontTools: `pyftsubset Phosphor.ttf --layout-features= --unicodes=…`.

use eframe::egui::{Button, Response, RichText, Ui, vec2};

use super::em;
use crate::app::theme;

#[derive(Clone, Copy, PartialEq)]
pub enum Icon {
    Select = 0xe1dc,
    Source = 0xe210,
    Rectangle = 0xe3f0,
    Ellipse = 0xe18a,
    Polygon = 0xe6d0,
    Sensor = 0xe316,
    Exclude = 0xe3de,
    Snap = 0xe680,
    Hide = 0xe224,
    Plan = 0xe1d6,
    Remedy = 0xe5d4,
    Play = 0xe3d0,
    Pause = 0xe39e,
    Next = 0xe5a6,
    Previous = 0xe5a4,
    Maximise = 0xe0a6,
    Restore = 0xe09e,
    Lock = 0xe308,
    Export = 0xe20c,
    Remove = 0xe4f6,
    Copy = 0xe1ca,
}

impl Icon {
    pub fn glyph(self, ui: &Ui) -> RichText {
        RichText::new(char::from_u32(self as u32).unwrap_or(' ')).font(theme::icon_font(1.15 * em(ui)))
    }

    /// The icon alone. `on` makes it a switch, drawn without a frame while it is off.
    pub fn button(self, ui: &mut Ui, name: &str, on: Option<bool>) -> Response {
        let (side, size, glyph) = (ui.spacing().interact_size.y, 1.15 * em(ui), self.glyph(ui));
        let padding = std::mem::replace(&mut ui.spacing_mut().button_padding.x, (0.5 * (side - size)).max(3.0));
        let button = match on {
            None => Button::new(glyph),
            Some(on) => Button::selectable(on, if on { glyph } else { glyph.weak() }),
        };
        let response = ui.add(button.min_size(vec2(side, side))).accessible_name(name).on_hover_text(name);
        ui.spacing_mut().button_padding.x = padding;
        response
    }

    /// The icon beside its words.
    pub fn labelled(self, ui: &mut Ui, words: &str) -> Response {
        ui.add(Button::new((self.glyph(ui), words))).accessible_name(words)
    }

    pub fn play_or_pause(playing: bool) -> Self {
        if playing { Self::Pause } else { Self::Play }
    }
}
