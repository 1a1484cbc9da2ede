//! Where the data come from.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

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

/// Answers to what a data file leaves open. Each is found from the file when left out.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DataFormat {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub layout: Option<Layout>,
    /// The x, y and value columns of a table, by name or by number from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub columns: Option<[String; 3]>,
    /// `[x_min, x_max, y_min, y_max]` of the outermost values of a matrix.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extent: Option<[f64; 4]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_row: Option<FirstRow>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal: Option<Decimal>,
    /// A value that stands for "not measured".
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nodata: Option<f64>,
}

impl DataFormat {
    /// The extent as its lower left and upper right corner.
    pub fn corners(&self) -> Option<[Point; 2]> {
        self.extent.map(|[x0, x1, y0, y1]| [[x0, y0], [x1, y1]])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Layout {
    Table,
    Matrix,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FirstRow {
    Bottom,
    Top,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Decimal {
    Point,
    Comma,
}

/// Finite values at points, sorted by y and then x so that the order of rows cannot matter.
#[derive(Clone, Debug, PartialEq)]
pub struct Measurements {
    points: Vec<Point>,
    values: Vec<f64>,
    missing: usize,
}

impl Measurements {
    /// Readings with a NaN in them are left out and counted.
    pub fn new(readings: impl IntoIterator<Item = (Point, f64)>) -> Self {
        let mut readings: Vec<_> = readings.into_iter().collect();
        let total = readings.len();
        readings.retain(|([x, y], value)| !(x.is_nan() || y.is_nan() || value.is_nan()));
        readings.sort_by(|a, b| {
            let order = |(point, value): &(Point, f64)| (point[1], point[0], *value);
            order(a).partial_cmp(&order(b)).unwrap_or(std::cmp::Ordering::Equal)
        });
        let missing = total - readings.len();
        let (points, values) = readings.into_iter().unzip();
        Self { points, values, missing }
    }

    pub fn points(&self) -> &[Point] {
        &self.points
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn missing(&self) -> usize {
        self.missing
    }
}
