//! Where the data come from.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{DataFormat, Shape};
use crate::base::Point;
use crate::two_forms;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", default, deny_unknown_fields)]
pub struct Observation {
    pub generator: Generator,
    pub background: Background,
    pub errors: Errors,
    /// Measured data. Absolute in memory; a preset holds it relative to itself.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<PathBuf>,
    /// Synthetic data at these points only. None, and no paths, means every node.
    pub sensors: Vec<Point>,
    /// Synthetic data as the means along these straight paths, each given by its ends.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub paths: Vec<[Point; 2]>,
    /// A reading that does not state its own stretch of time is the mean over so long before it.
    #[serde(skip_serializing_if = "super::time::is_zero")]
    pub averaging: f64,
    /// Synthetic data at these times. None means the final time.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub times: Vec<f64>,
    /// The reading nearest to each of these points is not used.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub exclude: Vec<Point>,
    /// The reading nearest to each of these points is never set aside as a gross error.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub keep: Vec<Point>,
    /// No reading in these areas is used.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub masks: Vec<Shape>,
    /// How to read `file`, where the file does not say.
    pub read: DataFormat,
}

two_forms!(Observation {
    generator,
    background,
    errors,
    file,
    sensors,
    paths,
    averaging,
    times,
    exclude,
    keep,
    masks,
    read
});

impl Observation {
    /// Whether synthetic data are taken by sensors or along paths, and not at every node.
    pub fn has_instruments(&self) -> bool {
        !(self.sensors.is_empty() && self.paths.is_empty())
    }

    /// Whether any reading is excluded or kept by hand.
    pub fn has_choices(&self) -> bool {
        !(self.exclude.is_empty() && self.keep.is_empty() && self.masks.is_empty())
    }

    pub fn forget_choices(&mut self) {
        (self.exclude, self.keep, self.masks) = Default::default();
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Generator {
    /// The accurate scheme at half the spacing.
    #[default]
    Fine,
    /// The very model that inverts the data, as in the paper.
    Same,
}

/// Each kind includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Background {
    #[default]
    None,
    Constant,
    Plane,
    Smooth,
    /// An offset for each place.
    PerSensor,
}

/// How the error of a reading depends on its value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Errors {
    /// As stated with the readings, or else as the residual shows.
    #[default]
    Auto,
    Equal,
    Proportional,
    Counts,
}
