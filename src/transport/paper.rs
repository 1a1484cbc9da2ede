//! The paper's scheme: linear triangles (diagonals from lower left to upper right), a consistent
//! mass matrix M, and backward Euler steps (M + Δt K) uₙ₊₁ = M uₙ.

use sprs::{CsMat, TriMat};

use super::coefficients::Strips;
use super::dissection::Factors;
use super::{Physics, Transport};
use crate::base::Cancel;

/// A node and the six that share a triangle with it, in the order of their indices.
const NEIGHBOURS: [[isize; 2]; 7] = [[-1, -1], [0, -1], [-1, 0], [0, 0], [1, 0], [0, 1], [1, 1]];

/// The corners of the two triangles in a cell, each with its hat function's gradient in cells.
const TRIANGLES: [[([isize; 2], [f64; 2]); 3]; 2] = [
    [([0, 0], [-1.0, 0.0]), ([1, 0], [1.0, -1.0]), ([1, 1], [0.0, 1.0])],
    [([0, 0], [0.0, -1.0]), ([1, 1], [1.0, 0.0]), ([0, 1], [-1.0, 1.0])],
];

pub struct BackwardEuler {
    width: usize,
    factors: Factors,
    steps: usize,
}

impl BackwardEuler {
    pub fn new(physics: &Physics, cancel: &Cancel) -> Self {
        let steps = physics.model.steps(physics.time);
        let shape = physics.grid.shape();
        let matrix = step_matrix(physics, physics.time / steps, cancel);
        Self { width: shape[0], factors: Factors::new(&matrix, shape, cancel), steps: steps as usize }
    }

    /// M u over the cell area: half the node's value and a twelfth of each neighbour's.
    fn mass(&self, field: &[f64]) -> Vec<f64> {
        let width = self.width;
        let mut out: Vec<f64> = field.iter().map(|value| 0.5 * value).collect();
        let add = |target: &mut [f64], source: &[f64]| {
            target.iter_mut().zip(source).for_each(|(t, s)| *t += s * (1.0 / 12.0))
        };
        let row = |j: usize| field.get(j.checked_mul(width)?..)?.get(..width);
        for (j, out) in out.chunks_mut(width).enumerate() {
            let here = &field[j * width..][..width];
            add(&mut out[1..], here);
            add(out, &here[1..]);
            if let Some(below) = row(j.wrapping_sub(1)) {
                add(out, below);
                add(&mut out[1..], below);
            }
            if let Some(above) = row(j + 1) {
                add(out, above);
                add(out, &above[1..]);
            }
        }
        out
    }
}

/// (M + Δt K) over the cell area, on the interior nodes.
fn step_matrix(physics: &Physics, time_step: f64, cancel: &Cancel) -> CsMat<f64> {
    let (grid, step) = (&physics.grid, physics.grid.step());
    let [along_x, along_y] = [0, 1].map(|axis| {
        let mut strips = Strips::new(physics, axis);
        (0..grid.cells[1 - axis]).map(|line| strips.average(line as f64, cancel)).collect::<Vec<_>>()
    });
    let [width, height] = grid.shape().map(|count| count as isize);
    let interior =
        |i: isize, j: isize| ((0..width).contains(&i) && (0..height).contains(&j)).then(|| (j * width + i) as usize);
    let mut rows = vec![[0.0; 7]; grid.len()];
    for (j, cells) in along_x.iter().enumerate() {
        cancel.check();
        for (i, &in_x) in cells.iter().enumerate() {
            let medium = [in_x, along_y[i][j]];
            for triangle in &TRIANGLES {
                for (test, test_slope) in triangle {
                    let Some(row) = interior(i as isize + test[0] - 1, j as isize + test[1] - 1) else { continue };
                    for (trial, slope) in triangle {
                        let transport = |axis: usize| {
                            let diffusion = medium[axis].diffusivity * test_slope[axis] / (2.0 * step[axis]);
                            (diffusion + medium[axis].velocity / 6.0) * slope[axis] / step[axis]
                        };
                        let mass = if trial == test { 1.0 / 12.0 } else { 1.0 / 24.0 };
                        let tap = 3 + (trial[0] - test[0]) + 2 * (trial[1] - test[1]);
                        rows[row][tap as usize] += mass + time_step * (transport(0) + transport(1));
                    }
                }
            }
        }
    }
    let mut matrix = TriMat::with_capacity((grid.len(), grid.len()), 7 * grid.len());
    for (row, weights) in rows.into_iter().enumerate() {
        let (i, j) = (row as isize % width, row as isize / width);
        for (offset, weight) in NEIGHBOURS.iter().zip(weights) {
            if let Some(column) = interior(i + offset[0], j + offset[1]) {
                matrix.add_triplet(row, column, weight);
            }
        }
    }
    matrix.to_csr()
}

impl Transport for BackwardEuler {
    fn forward(&self, start: &[f64], cancel: &Cancel) -> Vec<f64> {
        (0..self.steps).fold(start.to_vec(), |field, _| {
            cancel.check();
            self.factors.solve(&self.mass(&field), false)
        })
    }

    fn adjoint(&self, end: &[f64], cancel: &Cancel) -> Vec<f64> {
        (0..self.steps).fold(end.to_vec(), |field, _| {
            cancel.check();
            self.mass(&self.factors.solve(&field, true))
        })
    }
}
