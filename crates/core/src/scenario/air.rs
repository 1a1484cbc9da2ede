//! Open air: puffs that widen with the way that they have travelled, and the heights of source and sensors.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::validate::{between, positive, require};
use super::{DataFormat, FlowKind, Quantity, Scenario, Wall, Walls, limits};
use crate::base::unit::{conversion, metres_in};
use crate::base::{Error, Result};

/// Above flat ground, which reflects.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Height {
    pub source: f64,
    pub sensors: f64,
    /// A puff's vertical deviation, over the way that it has travelled.
    pub spread: f64,
}

impl Height {
    /// The share of a puff in a unit of height round the sensors, once it has travelled `way`.
    #[inline(always)]
    pub(crate) fn share(&self, way: f64) -> f64 {
        let per_length = 1.0 / (self.spread * way);
        let of = |gap: f64| crate::base::vector::fading(-0.5 * (gap * per_length).powi(2));
        (of(self.sensors - self.source) + of(self.sensors + self.source)) * per_length / TAU.sqrt()
    }
}

/// The moles in a cubic metre of air at 15 °C and 101,325 Pa, which is the standard atmosphere at sea level.
const MOLES_OF_AIR: f64 = 101_325.0 / (8.314_462_618 * 288.15);

/// Returns the share of the air's volume that a unit such as ppm stands for.
pub fn share_of_volume(unit: &str) -> Option<f64> {
    // Grams in grams, and ppmw, are shares of its weight.
    Some(1e-6 * conversion(unit, "ppm").filter(|_| !unit.contains(['g', 'w']))?)
}

impl Scenario {
    pub fn length_unit(&self) -> &str {
        if self.units.length.is_empty() && self.domain.geographic.is_some() { "m" } else { &self.units.length }
    }

    /// What turns the intensity of a gas into kilograms, or into kilograms an hour for a leak. It takes the gas, heights,
    /// readings that are shares of the air's volume, and the units of length and time.
    pub fn kilograms_of_gas(&self) -> Option<f64> {
        let share = share_of_volume(&self.units.reading).filter(|_| self.height.is_some())?;
        let per_hour = if self.release.is_steady() { 3600.0 / self.time.stated_unit()? } else { 1.0 };
        Some(share * metres_in(self.length_unit())?.powi(3) * MOLES_OF_AIR * 1e-3 * self.medium.molar_mass? * per_hour)
    }

    /// How its readings are to be read.
    pub fn data_format(&self) -> DataFormat {
        DataFormat { has_heights: self.height.is_some(), ..self.observation.read.clone() }
    }

    pub fn is_open_air(&self) -> bool {
        self.medium.spread > 0.0 || self.height.is_some() || self.solver.fit.contains(Quantity::Spread)
    }

    /// Whether the flow changes, is the same everywhere and can point anywhere, as a vane or a current meter gives it.
    pub fn has_vane(&self) -> bool {
        self.flow.changes() && !self.flow.varies_in_space() && !self.domain.river
    }

    /// Why spread and heights cannot apply to this site, and what to do about that.
    pub fn obstacle_to_open_air(&self) -> Option<&'static str> {
        let is_stated = matches!(self.flow.kind, FlowKind::Formula | FlowKind::File);
        [
            (self.domain.river, "this is a river; set domain.river = false"),
            (self.domain.walls != Walls::all(Wall::Open), "these walls are not all open; set domain.walls = \"open\""),
            (self.regions.iter().any(|region| !region.is_marker()), "this site has regions or buildings; remove them"),
            (self.medium.pattern.is_some(), "this diffusivity varies from place to place; give a number"),
            (self.flow.kind == FlowKind::Potential, "this flow is computed; set flow.kind = \"given\""),
            (self.flow.varies_in_space(), "this flow varies from place to place; give one that depends on t alone"),
            (!is_stated && self.medium.speed() == 0.0, "nothing flows here; give a velocity or a record of the wind"),
        ]
        .into_iter()
        .find_map(|(is_so, cause)| is_so.then_some(cause))
    }

    pub(super) fn validate_air(&self) -> Result<()> {
        between("medium.spread", self.medium.spread, 0.0, limits::SPREAD)?;
        if let Some(Height { source, sensors, spread }) = self.height {
            between("height.source", source, 0.0, limits::MAGNITUDE)?;
            between("height.sensors", sensors, 0.0, limits::MAGNITUDE)?;
            positive("height.spread", spread)?;
            between("height.spread", spread, 0.0, limits::SPREAD)?;
            require(self.medium.thickness.is_none(), "medium.thickness", || {
                "and [height] exclude each other, as with heights an intensity is a true mass already; remove one"
                    .to_owned()
            })?;
        }
        if let Some(molar_mass) = self.medium.molar_mass {
            positive("medium.molar_mass", molar_mass)?;
        }
        let Some(cause) = self.obstacle_to_open_air().filter(|_| self.is_open_air()) else { return Ok(()) };
        let (key, what) = match self.height {
            _ if self.medium.spread > 0.0 => ("medium.spread", "is"),
            Some(_) => ("height", "is"),
            None => ("solver.fit", "has \"spread\", which is"),
        };
        let message = format!(
            "{what} for puffs in open air, under a wind that is the same everywhere. But {cause}, or leave it out"
        );
        Err(Error::at_key(key, message))
    }
}
