//! L on a fine grid by way of a coarser one, where the plumes are many cells wide.

use std::sync::Arc;

use super::interpolation::Interpolation;
use super::{Grid, Transport};
use crate::base::Cancel;

pub struct Resampled {
    coarse: Arc<dyn Transport>,
    /// Of a coarse field at the fine nodes.
    to_fine: Interpolation,
    /// A fine cell's area over a coarse one's, which keeps the mass on the way to the coarse grid.
    share: f64,
}

impl Resampled {
    /// `transport` is that of the grid `coarse`.
    pub fn new(fine: &Grid, coarse: &Grid, transport: Arc<dyn Transport>) -> Self {
        let lines = [0, 1].map(|axis| {
            let ([first, last], ratio) = (fine.kept(axis), coarse.cells[axis] as f64 / fine.cells[axis] as f64);
            (first..=last).map(|node| coarse.weights([node as f64 * ratio; 2], [0, 0])[axis]).collect()
        });
        let to_fine = Interpolation { lines, shape: coarse.shape() };
        Self { coarse: transport, to_fine, share: fine.cell_area() / coarse.cell_area() }
    }
}

impl Transport for Resampled {
    fn forward(&self, start: &[f64], cancel: &Cancel) -> Vec<f64> {
        self.to_fine.read(&self.coarse.forward(&self.to_fine.scatter(start, self.share), cancel))
    }

    fn adjoint(&self, end: &[f64], cancel: &Cancel) -> Vec<f64> {
        self.to_fine.read(&self.coarse.adjoint(&self.to_fine.scatter(end, self.share), cancel))
    }
}
