//! L on a fine grid by way of a coarser one, where the plumes are many cells wide.

use std::sync::Arc;

use super::{Grid, Transport, Weights};
use crate::base::{Cancel, vector};

pub struct Resampled {
    coarse: Arc<dyn Transport>,
    shape: [usize; 2],
    /// Along each axis, the cubic weights of every fine node on the coarse ones.
    weights: [Vec<Weights>; 2],
    /// A fine cell's area over a coarse one's.
    share: f64,
}

impl Resampled {
    /// `transport` is that of the grid `coarse`.
    pub fn new(fine: &Grid, coarse: &Grid, transport: Arc<dyn Transport>) -> Self {
        let weights = [0, 1].map(|axis| {
            let ([first, last], ratio) = (fine.kept(axis), coarse.cells[axis] as f64 / fine.cells[axis] as f64);
            (first..=last).map(|node| coarse.weights([node as f64 * ratio; 2], [0, 0])[axis]).collect()
        });
        Self { coarse: transport, shape: coarse.shape(), weights, share: fine.cell_area() / coarse.cell_area() }
    }

    /// The transpose of [`Self::interpolated`], which keeps the mass.
    fn gathered(&self, fine: &[f64]) -> Vec<f64> {
        let ([along_x, along_y], [width, height]) = (&self.weights, self.shape);
        let (mut rows, mut coarse) = (vec![0.0; along_x.len() * height], vec![0.0; width * height]);
        for (row, weights) in fine.chunks(along_x.len()).zip(along_y) {
            weights.interior().for_each(|(j, weight)| {
                vector::add_scaled(&mut rows[j * row.len()..][..row.len()], weight * self.share, row)
            });
        }
        for (row, sums) in rows.chunks(along_x.len()).zip(coarse.chunks_mut(width)) {
            row.iter()
                .zip(along_x)
                .for_each(|(value, weights)| weights.interior().for_each(|(i, weight)| sums[i] += weight * value));
        }
        coarse
    }

    fn interpolated(&self, coarse: &[f64]) -> Vec<f64> {
        let [along_x, along_y] = &self.weights;
        let stretched = |row: &[f64]| {
            along_x.iter().map(|weights| weights.interior().map(|(i, weight)| weight * row[i]).sum()).collect()
        };
        let (rows, mut fine): (Vec<Vec<f64>>, _) =
            (coarse.chunks(self.shape[0]).map(stretched).collect(), vec![0.0; along_x.len() * along_y.len()]);
        for (row, weights) in fine.chunks_mut(along_x.len()).zip(along_y) {
            weights.interior().for_each(|(j, weight)| vector::add_scaled(row, weight, &rows[j]));
        }
        fine
    }
}

impl Transport for Resampled {
    fn forward(&self, start: &[f64], cancel: &Cancel) -> Vec<f64> {
        self.interpolated(&self.coarse.forward(&self.gathered(start), cancel))
    }

    fn adjoint(&self, end: &[f64], cancel: &Cancel) -> Vec<f64> {
        self.interpolated(&self.coarse.adjoint(&self.gathered(end), cancel))
    }
}
