//! Values at sites, and their form as a regular array for pictures and files.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Grid, Sites};
use crate::base::{Point, bounding_box, vector};

/// One value per site.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Field {
    pub sites: Arc<Sites>,
    pub values: Vec<f64>,
}

/// Values on a regular lattice, the lowest row first. NaN marks a missing one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Raster {
    /// The positions of the lower left and the upper right value.
    pub extent: [Point; 2],
    pub shape: [usize; 2],
    pub values: Vec<f64>,
}

impl Raster {
    pub fn step(&self) -> [f64; 2] {
        [0, 1].map(|axis| (self.extent[1][axis] - self.extent[0][axis]) / (self.shape[axis].max(2) - 1) as f64)
    }

    pub fn position(&self, index: usize) -> Point {
        let (step, place) = (self.step(), [index % self.shape[0], index / self.shape[0]]);
        [0, 1].map(|axis| self.extent[0][axis] + place[axis] as f64 * step[axis])
    }

    /// The index of the value whose cell holds `point`.
    pub fn index_at(&self, point: Point) -> Option<usize> {
        let [i, j] = [0, 1].map(|axis| {
            let place = ((point[axis] - self.extent[0][axis]) / self.step()[axis]).round();
            (0.0..self.shape[axis] as f64).contains(&place).then_some(place as usize)
        });
        Some(j? * self.shape[0] + i?)
    }

    pub fn readings(&self) -> impl Iterator<Item = (Point, f64)> {
        self.values.iter().enumerate().map(|(index, &value)| (self.position(index), value))
    }
}

impl Field {
    pub fn on_nodes(grid: &Grid, values: Vec<f64>) -> Self {
        Self { sites: Arc::new(Sites::Nodes(*grid)), values }
    }

    /// The part of a series that was read nearest to `time`; any other field as it is.
    pub fn at(&self, time: f64, grid: &Grid) -> Self {
        let Some(epoch) = self.sites.epoch_near(time) else { return self.clone() };
        let points = epoch.readings.clone().map(|index| self.sites.position(index)).collect();
        Self { sites: Arc::new(Sites::at(points, grid)), values: self.values[epoch.readings.clone()].to_vec() }
    }

    /// The values as an array, walls included for a field on nodes. `None` if the sites are scattered or a series.
    pub fn raster(&self) -> Option<Raster> {
        match self.sites.middles() {
            Sites::Nodes(grid) => {
                let shape = grid.cells.map(|cells| cells + 1);
                let mut values = vec![0.0; shape[0] * shape[1]];
                for (row, inner) in
                    values.chunks_mut(shape[0]).skip(grid.kept(1)[0]).zip(self.values.chunks(grid.shape()[0]))
                {
                    row[grid.kept(0)[0]..][..inner.len()].copy_from_slice(inner);
                }
                Some(Raster { extent: grid.corners(), shape, values })
            }
            Sites::Points(points) => on_lattice(points, &self.values),
            Sites::Series(..) | Sites::Means(..) => None,
        }
    }
}

/// Recognises points, given row by row, that fill a good part of a lattice.
fn on_lattice(points: &[Point], values: &[f64]) -> Option<Raster> {
    let extent = bounding_box(points.iter().copied());
    let [columns, rows] = [0, 1].map(|axis| {
        let span = extent[1][axis] - extent[0][axis];
        let gaps = points.windows(2).map(|pair| pair[1][axis] - pair[0][axis]).filter(|gap| *gap > 1e-9 * span);
        vector::median(gaps.collect()).map(|gap| (span / gap).round() + 1.0)
    });
    let shape = [columns?, rows?];
    if shape[0] * shape[1] > 4.0 * points.len() as f64 {
        return None;
    }
    let shape = shape.map(|count| count as usize);
    let mut raster = Raster { extent, shape, values: vec![f64::NAN; shape[0] * shape[1]] };
    let step = raster.step();
    for (&point, &value) in points.iter().zip(values) {
        let index = raster.index_at(point)?;
        let at = raster.position(index);
        if (0..2).any(|axis| (at[axis] - point[axis]).abs() > 0.1 * step[axis]) {
            return None;
        }
        raster.values[index] = value;
    }
    Some(raster)
}
