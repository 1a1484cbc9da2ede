//! A file as it is understood under the choices so far, with its picture.

use backdrift_core::base::{Cancel, Result};
use backdrift_core::scenario::{DataFormat, limits};
use backdrift_core::study::first_scene::peaks;
use backdrift_figure::Style;
use backdrift_figure::layer::{Layer, Scale};
use backdrift_io::import::Content;
use backdrift_io::placed::{Placed, Placement};

pub struct Preview {
    placed: Placed,
    pub layer: Layer,
}

impl std::ops::Deref for Preview {
    type Target = Placed;

    fn deref(&self) -> &Placed {
        &self.placed
    }
}

impl Preview {
    /// Whether the readings are of places on a map, and no picture.
    pub fn is_survey(&self) -> bool {
        self.width.is_none() && self.glance.places <= limits::FEW_READINGS
    }

    pub fn new(
        content: &Content,
        format: &DataFormat,
        placement: Placement,
        style: &Style,
        cancel: &Cancel,
    ) -> Result<Self> {
        let placed = Placed::new(content, format, placement, cancel)?;
        let layer =
            Layer::new("u", peaks(&placed.measurements), Scale::plume(placed.measurements.values()), &[], style);
        Ok(Self { placed, layer })
    }
}
