//! The table `[medium]`: what lies beneath all regions.

use std::ops::{Deref, DerefMut};

use serde::{Deserialize, Serialize};

use super::diffusivity::{Diffusivity, Pattern};
use super::region::Material;
use crate::two_forms;

/// A material whose diffusivity may vary from place to place. It dereferences to that material.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "MediumKeys", into = "MediumKeys")]
pub struct Medium {
    pub material: Material,
    /// If there is one, the material's diffusivity is only a factor on it.
    pub pattern: Option<Pattern>,
}

impl Deref for Medium {
    type Target = Material;

    fn deref(&self) -> &Material {
        &self.material
    }
}

impl DerefMut for Medium {
    fn deref_mut(&mut self) -> &mut Material {
        &mut self.material
    }
}

impl From<Material> for Medium {
    fn from(material: Material) -> Self {
        Self { material, pattern: None }
    }
}

/// The medium as a preset writes it. [`Material`] says what the keys mean.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
struct MediumKeys {
    diffusivity: Diffusivity,
    #[serde(default)]
    velocity: [f64; 2],
    #[serde(default = "one")]
    anisotropy: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    axis: Option<f64>,
    #[serde(default)]
    dispersivity: [f64; 2],
    #[serde(default, skip_serializing_if = "super::time::is_zero")]
    spread: f64,
    #[serde(default)]
    decay: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    thickness: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    molar_mass: Option<f64>,
}

two_forms!(MediumKeys { diffusivity, velocity, anisotropy, axis, dispersivity, spread, decay, thickness, molar_mass });

fn one() -> f64 {
    1.0
}

impl From<MediumKeys> for Medium {
    fn from(keys: MediumKeys) -> Self {
        let MediumKeys { diffusivity, velocity, anisotropy, axis, dispersivity, spread, decay, thickness, molar_mass } =
            keys;
        let (number, pattern) = diffusivity.into_parts();
        let plain = Material::new(number, velocity);
        Self {
            material: Material { anisotropy, axis, dispersivity, spread, decay, thickness, molar_mass, ..plain },
            pattern,
        }
    }
}

impl From<Medium> for MediumKeys {
    fn from(Medium { material, pattern }: Medium) -> Self {
        let Material {
            diffusivity,
            velocity,
            anisotropy,
            axis,
            dispersivity,
            spread,
            decay,
            thickness,
            molar_mass,
            ..
        } = material;
        let diffusivity = Diffusivity::of(diffusivity, pattern);
        Self { diffusivity, velocity, anisotropy, axis, dispersivity, spread, decay, thickness, molar_mass }
    }
}
