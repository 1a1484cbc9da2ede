//! The grid, and the operator L that carries u(·,0) to u(·,T), with its exact adjoint.

mod coefficients;
mod current;
mod cut_cells;
mod dense;
mod differences;
mod dissection;
mod exponential;
mod field;
mod flow_times;
mod grid;
mod interpolation;
mod interval;
mod kernel;
mod low_rank;
mod observer;
mod operator;
mod paper;
mod physics;
mod resampled;
mod rewind;
mod sampling;
mod series;
mod site;
mod sites;
mod snapshot;
mod stencil;
#[cfg(test)]
mod tests;
mod thin;
mod timeline;
mod validation;
mod variation;

use crate::base::{Cancel, Point};
use crate::scenario::Source;
pub(crate) use cut_cells::CutCells;
pub use field::{Field, Raster};
pub use grid::Grid;
pub(crate) use grid::Weights;
pub(crate) use low_rank::LazyLowRank;
pub(crate) use observer::Observer;
pub use observer::Origin;
pub(crate) use operator::Surrogate;
pub use physics::Physics;
pub(crate) use rewind::rewind;
pub(crate) use sampling::Sampler;
pub(crate) use series::Campaign;
pub use sites::Sites;
pub(crate) use snapshot::Snapshot;
pub(crate) use timeline::Timeline;

/// A linear map between fields on the nodes of one grid: from masses over the cell area, to values.
pub trait Transport: Send + Sync {
    fn forward(&self, start: &[f64], cancel: &Cancel) -> Vec<f64>;

    /// The exact transpose of [`Self::forward`].
    fn adjoint(&self, end: &[f64], cancel: &Cancel) -> Vec<f64>;

    /// The cut cells, if there are solids.
    fn obstacles(&self) -> Option<&CutCells> {
        None
    }

    /// The share of a cell that each node stands for within the domain.
    fn volumes(&self, grid: &Grid) -> Vec<f64> {
        (0..grid.len()).map(|node| grid.share(node)).collect()
    }

    /// [`Self::forward_point`] as a product of one profile along x and one along y, if it is one.
    fn profiles(&self, _: &[Weights; 2]) -> Option<[Vec<f64>; 2]> {
        None
    }

    /// The weights on the nodes of a point, given in cells, or their derivative by its position.
    fn footprint(&self, grid: &Grid, in_cells: Point, orders: [usize; 2]) -> Vec<(usize, f64)> {
        match self.obstacles() {
            Some(cut_cells) => cut_cells.footprint(in_cells, orders),
            None => grid.nodes_under(&grid.weights(in_cells, orders)).collect(),
        }
    }

    /// [`Self::forward`] of a [`Self::footprint`].
    fn forward_point(&self, grid: &Grid, in_cells: Point, orders: [usize; 2], cancel: &Cancel) -> Vec<f64> {
        if let Some([along_x, along_y]) = self.profiles(&grid.weights(in_cells, orders)) {
            let mut field = Vec::with_capacity(grid.len());
            along_y.iter().for_each(|factor| field.extend(along_x.iter().map(|value| factor * value)));
            return field;
        }
        let mut start = vec![0.0; grid.len()];
        self.footprint(grid, in_cells, orders).into_iter().for_each(|(node, weight)| start[node] = weight);
        self.forward(&start, cancel)
    }

    /// The field that `sources` leave.
    fn release(&self, grid: &Grid, sources: &[Source], cancel: &Cancel) -> Vec<f64> {
        let mut start = vec![0.0; grid.len()];
        for source in sources {
            for (node, weight) in self.footprint(grid, grid.in_cells(source.position), [0, 0]) {
                start[node] += source.intensity * weight / grid.cell_area();
            }
        }
        self.forward(&start, cancel)
    }
}
