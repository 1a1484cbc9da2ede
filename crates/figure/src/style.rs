//! The colours and sizes of charts. All colour schemes are safe for colour-blind viewers.

use serde::{Deserialize, Serialize};

/// Red, green, blue and opacity.
pub type Color = [u8; 4];

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Style {
    pub dark: bool,
    pub paper: Color,
    pub ink: Color,
    /// For ticks and captions.
    pub faint: Color,
    /// For frames and grid lines.
    pub rule: Color,
    /// The size of small text.
    pub text: f32,
    /// A factor on line widths and markers.
    pub weight: f32,
}

pub const fn rgb(hex: u32) -> Color {
    [(hex >> 16) as u8, (hex >> 8) as u8, hex as u8, 255]
}

pub const WHITE: Color = rgb(0xffffff);
/// Round light marks, so that they stand out on any colour.
pub(crate) const HALO: Color = rgb(0x14171c);
pub const RECOVERED: Color = rgb(0xff6a2b);
/// The sources of a posterior's draws, and its sinks.
pub(crate) const DRAWN: Color = rgb(0xffc46b);
pub(crate) const DRAWN_SINK: Color = rgb(0x8fe3ff);
/// Solids and closed walls: a grey that stands out from every colour map, on either paper.
pub const WALL: Color = rgb(0x8b929e);
/// The source that the user points at, wherever it shows.
pub const LIT: Color = rgb(0xffd84d);
/// Readings that are still to be taken.
pub const PLANNED: Color = rgb(0x3df2c0);
pub(crate) const GUESS: Color = rgb(0xff8ad8);

pub fn faded(color: Color, opacity: f32) -> Color {
    [color[0], color[1], color[2], (255.0 * opacity) as u8]
}

/// How values become colours.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Ramp {
    Plume,
    /// Centred on zero.
    Signed,
    Medium,
    /// A plume that stays in the background, under a cloud of draws.
    Dusk,
    Chance,
}

impl Ramp {
    /// Whether it is dark on either paper.
    pub(crate) fn is_dark(self) -> bool {
        matches!(self, Self::Plume | Self::Dusk | Self::Chance)
    }
}

impl Style {
    /// Also the style of every export.
    pub const LIGHT: Self = Self {
        dark: false,
        paper: WHITE,
        ink: rgb(0x1b1f27),
        faint: rgb(0x555d6b),
        rule: rgb(0xd3d8e0),
        text: 12.0,
        weight: 1.0,
    };
    pub const DARK: Self = Self {
        dark: true,
        paper: rgb(0x1c2027),
        ink: rgb(0xe8ebf0),
        faint: rgb(0xa0a9b8),
        rule: rgb(0x373e4a),
        ..Self::LIGHT
    };

    /// For a projector. The back of a hall sees the screen at one angle however many pixels it has, so the text is a
    /// share of its size.
    pub fn presenter([width, height]: [f32; 2]) -> Self {
        let text = (width / 60.0).min(height / 38.0).round().max(Self::LIGHT.text);
        Self { ink: rgb(0x000000), faint: rgb(0x20242b), rule: rgb(0xa9b0bc), text, weight: text / 10.0, ..Self::LIGHT }
    }

    /// Okabe and Ito's colours, adjusted for contrast with the paper.
    pub fn series(&self, index: usize) -> Color {
        let colors = if self.dark {
            [0x56b4e9, 0xff8c42, 0x2fcf9f, 0xe08fc0, 0xf0e442, 0xb3a6ff]
        } else {
            [0x0068b0, 0xd55e00, 0x008a63, 0xb5548b, 0x8f7a00, 0x5b4bc4]
        };
        rgb(colors[index % colors.len()])
    }

    /// The colour at `share` of the way along a ramp.
    pub fn shade(&self, ramp: Ramp, share: f64) -> Color {
        let stops: &[u32] = match (ramp, self.dark) {
            (Ramp::Plume | Ramp::Chance, _) => {
                let gradient = if ramp == Ramp::Plume { colorous::VIRIDIS } else { colorous::INFERNO };
                let color = gradient.eval_continuous(share);
                return [color.r, color.g, color.b, 255];
            }
            (Ramp::Signed, true) => &[0xbfe6ff, 0x4aa3e0, 0x1f5185, 0x12151b, 0x86381c, 0xe8802f, 0xffe3a3],
            (Ramp::Signed, false) => &[0x0b3d78, 0x3585c0, 0xa3cbe3, 0xf8f8f8, 0xf7b799, 0xd4513f, 0x78091f],
            (Ramp::Dusk, _) => &[0x120d26, 0x232a55, 0x27526e],
            (Ramp::Medium, true) => &[0x161b24, 0x3b5878],
            (Ramp::Medium, false) => &[0xf5f1e6, 0xa9cbe8],
        };
        let place = share.clamp(0.0, 1.0) * (stops.len() - 1) as f64;
        let index = (place as usize).min(stops.len() - 2);
        let (from, to, part) = (rgb(stops[index]), rgb(stops[index + 1]), place - index as f64);
        std::array::from_fn(|k| (f64::from(from[k]) * (1.0 - part) + f64::from(to[k]) * part).round() as u8)
    }
}
