//! The paper's scheme: linear triangles (diagonals from lower left to upper right), a consistent
//! mass matrix M, and backward Euler steps (M + Δt K) uₙ₊₁ = M uₙ.

use multiversion::multiversion;
use sprs::CsMatI;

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
}

/// M u over the cell area: half the node's value and a twelfth of each neighbour's.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn mass(field: &[f64], width: usize) -> Vec<f64> {
    let (wall, mut out) = (vec![0.0; width], vec![0.0; field.len()]);
    let row = |j: usize| field.chunks_exact(width).nth(j).unwrap_or(&wall);
    for (j, out) in out.chunks_exact_mut(width).enumerate() {
        let (below, here, above) = (row(j.wrapping_sub(1)), row(j), row(j + 1));
        let (below, here, above, out) = (&below[..width], &here[..width], &above[..width], &mut out[..width]);
        let mix = |i: usize, left: f64, right: f64| 0.5 * here[i] + (below[i] + above[i] + left + right) * (1.0 / 12.0);
        out[0] = mix(0, 0.0, here[1] + above[1]);
        for i in 1..width - 1 {
            out[i] = mix(i, here[i - 1] + below[i - 1], here[i + 1] + above[i + 1]);
        }
        out[width - 1] = mix(width - 1, here[width - 2] + below[width - 2], 0.0);
    }
    out
}

/// (M + Δt K) over the cell area, on the interior nodes.
pub(super) fn step_matrix(physics: &Physics, time_step: f64, cancel: &Cancel) -> CsMatI<f64, u32> {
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
    let (mut starts, mut columns, mut values) =
        (vec![0], Vec::with_capacity(7 * rows.len()), Vec::with_capacity(7 * rows.len()));
    for ((i, j), weights) in (0..height).flat_map(|j| (0..width).map(move |i| (i, j))).zip(rows) {
        for (offset, weight) in NEIGHBOURS.iter().zip(weights) {
            if let Some(column) = interior(i + offset[0], j + offset[1]) {
                columns.push(column as u32);
                values.push(weight);
            }
        }
        starts.push(columns.len() as u32);
    }
    CsMatI::new((grid.len(), grid.len()), starts, columns, values)
}

impl Transport for BackwardEuler {
    fn forward(&self, start: &[f64], cancel: &Cancel) -> Vec<f64> {
        (0..self.steps).fold(start.to_vec(), |field, _| {
            cancel.check();
            self.factors.solve(mass(&field, self.width), false)
        })
    }

    fn adjoint(&self, end: &[f64], cancel: &Cancel) -> Vec<f64> {
        (0..self.steps).fold(end.to_vec(), |field, _| {
            cancel.check();
            mass(&self.factors.solve(field, true), self.width)
        })
    }
}
