//! A map or a photograph under the scene.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::Domain;
use super::flow::Loaded;
use crate::base::text::round_to_digits;
use crate::two_forms;

/// A picture under the scene. It has no effect on any result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
pub struct Backdrop {
    pub file: PathBuf,
    /// `[x_min, x_max, y_min, y_max]` of its edges; if left out, where its file says, or else the domain.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extent: Option<[f64; 4]>,
    #[serde(default = "Backdrop::usual_opacity")]
    pub opacity: f64,
    #[serde(skip)]
    pub pixels: Loaded<Pixels>,
}

two_forms!(Backdrop { file, extent, opacity, pixels });

/// Red, green, blue and opacity, the top row first.
#[derive(Debug, Serialize, Deserialize)]
pub struct Pixels {
    pub size: [usize; 2],
    pub colors: Vec<[u8; 4]>,
    /// `[x_min, x_max, y_min, y_max]` of its edges, if the file says where it lies.
    pub extent: Option<[f64; 4]>,
}

impl Backdrop {
    pub fn usual_opacity() -> f64 {
        0.7
    }

    /// `[x_min, x_max, y_min, y_max]`
    pub fn edges(&self, domain: &Domain) -> [f64; 4] {
        let [[left, bottom], [right, top]] = domain.corners();
        self.extent.or(self.pixels.0.as_ref().and_then(|pixels| pixels.extent)).unwrap_or([left, right, bottom, top])
    }

    /// As large as fits the domain with square pixels, in its middle, unless its file says where it lies.
    pub fn fitted_into(self, domain: &Domain) -> Self {
        let unplaced = self.pixels.0.as_ref().filter(|pixels| pixels.extent.is_none());
        let Some(size) = unplaced.map(|pixels| pixels.size.map(|side| side as f64)) else { return self };
        let (pixel, middle) = ((domain.size[0] / size[0]).min(domain.size[1] / size[1]), domain.at([0.5; 2]));
        let edge = |k: usize| round_to_digits(middle[k / 2] + ((k % 2) as f64 - 0.5) * pixel * size[k / 2], 10);
        Self { extent: Some([0, 1, 2, 3].map(edge)), ..self }
    }
}
