//! How a figure is laid on paper: its width, its letters and its rows.

use serde::{Deserialize, Serialize};

use super::Style;
use backdrift_core::base::text::parse_typed;
use backdrift_core::base::{Error, Result};

const POINTS_PER_INCH: f32 = 72.0;
const MILLIMETRES_PER_INCH: f32 = 25.4;
/// The letters of a chart are twelve pixels high, and a pixel is a 96th of an inch.
const USUAL_FONT_SIZE: f32 = 9.0;
/// In sizes of the text. A narrower chart has no room beside its axes and its colour bar.
pub(crate) const NARROWEST_CHART: f32 = 14.0;

/// The choices for a figure in print. What is left out suits a screen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Sheet {
    /// In millimetres.
    pub width: Option<f32>,
    /// In points.
    pub font_size: Option<f32>,
    /// The number of views in a row.
    pub across: Option<usize>,
    /// Each view's title starts with (a), (b), …
    pub has_letters: bool,
    /// There is no heading and no text under the charts, as a journal has its own caption.
    pub is_untitled: bool,
}

impl Sheet {
    /// Reads a width such as `85mm`, `8.5 cm` or `3.4in`, and gives millimetres. A bare number is in those.
    pub fn parse_width(text: &str) -> Result<f32> {
        let units = [
            ("mm", 1.0),
            ("cm", 10.0),
            ("in", MILLIMETRES_PER_INCH),
            ("pt", MILLIMETRES_PER_INCH / POINTS_PER_INCH),
            ("", 1.0),
        ];
        let read = |(unit, size): (&str, f32)| Some(size * parse_typed(text.trim().strip_suffix(unit)?)? as f32);
        units
            .into_iter()
            .find_map(read)
            .ok_or_else(|| Error::input(format!("`{text}` is no width; write for example 85mm")))
    }

    pub fn check(&self) -> Result<()> {
        let fault = if self.width.is_some_and(|width| !(30.0..=1200.0).contains(&width)) {
            "the width must be between 30 and 1200 mm"
        } else if self.font_size.is_some_and(|size| !(4.0..=40.0).contains(&size)) {
            "the font size must be between 4 and 40 points"
        } else if self.across.is_some_and(|count| !(1..=8).contains(&count)) {
            "there can be 1 to 8 views in a row"
        } else if self
            .units()
            .is_some_and(|units| units / (self.across.unwrap_or(1) as f32) < NARROWEST_CHART * Style::LIGHT.text)
        {
            "the views would be too narrow for their text; choose a larger width, a smaller font or fewer views in a row"
        } else {
            return Ok(());
        };
        Err(Error::input(fault))
    }

    /// Gives the points that one unit of the canvas takes on paper.
    pub fn points_per_unit(&self) -> f32 {
        self.font_size.unwrap_or(USUAL_FONT_SIZE) / Style::LIGHT.text
    }

    pub fn millimetres_per_unit(&self) -> f32 {
        self.points_per_unit() * MILLIMETRES_PER_INCH / POINTS_PER_INCH
    }

    /// Gives the width in units of the canvas, if one was chosen.
    pub(crate) fn units(&self) -> Option<f32> {
        self.width.map(|width| width / self.millimetres_per_unit())
    }

    /// Says whether a size on paper was asked for, which a file must then state.
    pub(crate) fn is_for_print(&self) -> bool {
        self.width.is_some() || self.font_size.is_some()
    }
}
