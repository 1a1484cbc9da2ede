//! The choices that all charts of a solve are drawn with.

use serde::{Deserialize, Serialize};

use super::canvas::Symbol;
use super::layer::{Layer, Scale};
use super::{Map, Style, site};
use backdrift_core::base::Point;
use backdrift_core::scenario::{Scenario, Source};
use backdrift_core::transport::Field;

/// A river's map is drawn so many times as long as wide, whatever its width.
pub(crate) const RIVER_STRIP: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Look {
    pub style: Style,
    pub show_truth: bool,
    /// Takes the place of the automatic colour range.
    pub locked: Option<Scale>,
    /// The moment of a series. `None` is that of the last reading.
    pub time: Option<f64>,
    /// The place that is followed through time. `None` is that of the highest reading.
    pub well: Option<Point>,
}

impl Look {
    pub const EXPORT: Self = Self { style: Style::LIGHT, show_truth: true, locked: None, time: None, well: None };

    /// A map of `field` over the scenario's domain, with its regions and walls.
    pub fn map(&self, title: String, scenario: &Scenario, layer: Option<(&str, Field, Scale)>) -> Map {
        let layer = layer.map(|(name, field, scale)| {
            // The other fields are those of stage one.
            let unit = if name.ends_with('u') { scenario.units.reading.clone() } else { String::new() };
            Layer { unit, ..Layer::new(name, field, self.locked.unwrap_or(scale), &scenario.regions, &self.style) }
        });
        let marks = site::marks(scenario);
        Map {
            title,
            bounds: scenario.domain.corners(),
            unit: scenario.length_unit().to_owned(),
            aspect: scenario.domain.river.then_some(RIVER_STRIP),
            layer,
            marks,
            ..Map::default()
        }
    }

    pub fn add_reference(&self, map: &mut Map, sources: &[Source]) {
        if self.show_truth {
            map.add_sources(sources.iter().copied(), Symbol::Reference, "reference");
        }
    }
}
