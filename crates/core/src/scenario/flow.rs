//! Where the velocity comes from, and other things that a preset names by their file.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Domain, Scenario};
use crate::base::text::round_to_digits;
use crate::base::{Error, Point, Result};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Flow {
    pub kind: FlowKind,
    /// vx and vy, in x and y.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub formula: Option<[String; 2]>,
    /// Absolute in memory, like every file of a scenario.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<PathBuf>,
    /// The share of the medium that water fills.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub porosity: Option<f64>,
    /// The velocities in the scenario's units. [`Scenario::convert_flow`] makes them of `stated`.
    #[serde(skip)]
    pub table: Loaded<FlowTable>,
    #[serde(skip)]
    pub stated: Loaded<StatedFlow>,
}

/// A flow as its file has it.
#[derive(Debug)]
pub struct StatedFlow {
    pub table: Arc<FlowTable>,
    /// It is a Darcy flux: the flow per area of the medium, not of its pores.
    pub is_flux: bool,
    /// The seconds in its unit of time, if it states one.
    pub time_unit: Option<f64>,
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FlowKind {
    /// The velocities of the medium and the regions.
    #[default]
    Given,
    Potential,
    Formula,
    File,
}

/// Velocities on a grid of their own, x running fastest.
#[derive(Debug, PartialEq)]
pub struct FlowTable {
    /// Ascending, and not always evenly spaced.
    pub axes: [Vec<f64>; 2],
    pub velocities: Vec<[f64; 2]>,
}

/// A picture under the scene. It has no effect on any result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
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

/// Red, green, blue and opacity, the top row first.
#[derive(Debug)]
pub struct Pixels {
    pub size: [usize; 2],
    pub colors: Vec<[u8; 4]>,
    /// `[x_min, x_max, y_min, y_max]` of its edges, if the file says where it lies.
    pub extent: Option<[f64; 4]>,
}

/// What a file holds, once it is read. Scenarios are compared by what their presets say, so it
/// takes no part in that.
#[derive(Debug)]
pub struct Loaded<T>(pub Option<Arc<T>>);

impl<T> Clone for Loaded<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> From<T> for Loaded<T> {
    fn from(content: T) -> Self {
        Self(Some(Arc::new(content)))
    }
}

impl<T> Default for Loaded<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> PartialEq for Loaded<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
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

impl Scenario {
    /// Call this when the flow's file, the porosity or the unit of time has changed.
    pub fn convert_flow(&mut self) -> Result<()> {
        let Some(stated) = self.flow.stated.0.clone().filter(|_| self.flow.kind == FlowKind::File) else {
            return Ok(());
        };
        let porosity = if stated.is_flux { self.flow.porosity } else { Some(1.0) }.ok_or_else(|| {
            let cause = "is needed, as the flow's file holds a Darcy flux, which gives the velocity once it is divided by \
                         the porosity; give one such as 0.25, or 1 if the file holds velocities";
            Error::at_key("flow.porosity", cause)
        })?;
        let factor = self.time.stated_unit().zip(stated.time_unit).map_or(1.0, |(own, theirs)| own / theirs) / porosity;
        let scaled = || FlowTable {
            axes: stated.table.axes.clone(),
            velocities: stated.table.velocities.iter().map(|velocity| velocity.map(|part| factor * part)).collect(),
        };
        let table = if factor == 1.0 { stated.table.clone() } else { Arc::new(scaled()) };
        // Operators are reused for as long as the table is the same one.
        if self.flow.table.0.as_ref() != Some(&table) {
            self.flow.table = Loaded(Some(table));
        }
        Ok(())
    }
}

impl FlowTable {
    /// Bilinear, and constant beyond the outermost points.
    pub fn at(&self, point: Point) -> [f64; 2] {
        let [(i, right), (j, up)] = [0, 1].map(|axis| {
            let lines = &self.axes[axis];
            let low = lines.partition_point(|line| *line <= point[axis]).clamp(1, lines.len() - 1) - 1;
            (low, ((point[axis] - lines[low]) / (lines[low + 1] - lines[low])).clamp(0.0, 1.0))
        });
        [0, 1].map(|part| {
            let row = |j: usize| {
                let [left_value, right_value] = [i, i + 1].map(|i| self.velocities[j * self.axes[0].len() + i][part]);
                left_value + right * (right_value - left_value)
            };
            row(j) + up * (row(j + 1) - row(j))
        })
    }

    /// The corners of what it covers. Values at the centres of cells reach half a cell farther.
    pub fn cover(&self) -> [Point; 2] {
        let beyond = |last: f64, before: f64| last + 0.51 * (last - before);
        let lines = self.axes.each_ref();
        [lines.map(|l| beyond(l[0], l[1])), lines.map(|l| beyond(l[l.len() - 1], l[l.len() - 2]))]
    }
}
