//! How a data file is to be read.

use serde::{Deserialize, Serialize};

use crate::base::Point;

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
