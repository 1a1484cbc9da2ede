//! Where the data come from.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::DataFormat;
use crate::base::Point;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Observation {
    pub generator: Generator,
    pub background: Background,
    /// Measured data. Absolute in memory; a preset holds it relative to itself.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<PathBuf>,
    /// Synthetic data at these points only. None means every node.
    pub sensors: Vec<Point>,
    /// How to read `file`, where the file does not say.
    pub read: DataFormat,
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

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Background {
    #[default]
    None,
    Constant,
}
