//! A uniform medium, solved in closed form.
//!
//! The Green's function of the rectangle is a product of two on intervals, so L u = Eᵧ U Eₓᵀ:
//! two dense products, whatever T is, with no error in time and none from the flow.

use std::sync::OnceLock;

use nalgebra::{DMatrix, DMatrixView};

use super::interval::{Columns, Interval};
use super::{Physics, Transport, Weights};
use crate::base::{Cancel, vector};
use crate::scenario::Wall;

/// Longer sides would need too much memory for their dense matrix.
const LONGEST_SIDE: usize = 4200;
/// Sampling a narrower Gaussian at the nodes would lose or gain more than 0.2 % of its mass.
pub(crate) const NARROWEST_PLUME_IN_CELLS: f64 = 0.6;

/// Whether the Green's function of a uniform medium is a product of one for each axis.
pub fn separates(physics: &Physics) -> bool {
    let medium = physics.medium;
    let [xx, xy, yy] = medium.tensor(medium.diffusivity, medium.velocity);
    // A closed wall has images only for a flow along it.
    let has_images = |axis: usize| medium.velocity[axis] == 0.0 || !physics.grid.walls.0[axis].contains(&Wall::Closed);
    xy * xy <= 1e-20 * xx * yy && has_images(0) && has_images(1)
}

pub fn applies(physics: &Physics) -> bool {
    physics.is_uniform()
        && separates(physics)
        && physics.plume_width() >= NARROWEST_PLUME_IN_CELLS * physics.grid.spacing()
        && physics.grid.cells.iter().all(|&cells| cells <= LONGEST_SIDE)
}

pub struct Separable {
    along: [Columns; 2],
    /// Eₓ and Eᵧᵀ, and their transposes for the adjoint. Many models of a fit only ever carry points.
    factors: [OnceLock<[DMatrix<f64>; 2]>; 2],
}

impl Separable {
    pub fn new(physics: &Physics) -> Self {
        let along = [0, 1].map(|axis| {
            let (step, medium) = (physics.grid.step()[axis], physics.medium);
            let variance =
                2.0 * medium.tensor(medium.diffusivity, medium.velocity)[2 * axis] * physics.time / (step * step);
            let interval = Interval::new(&physics.grid, axis, variance, medium.velocity[axis] * physics.time / step);
            interval.columns(physics.grid.kept(axis), physics.survival().sqrt())
        });
        Self { along, factors: Default::default() }
    }

    /// `Eₓ U Eᵧᵀ` or its adjoint, for a field U with x along its columns.
    fn product(&self, field: &[f64], adjoint: bool, cancel: &Cancel) -> Vec<f64> {
        // Stored, not viewed through strides: nalgebra's small products read out of bounds on those.
        let factor = |axis: usize| {
            let matrix = self.along[axis].matrix(cancel);
            if adjoint == (axis == 0) { matrix.transpose() } else { matrix }
        };
        let [left, right] = self.factors[usize::from(adjoint)].get_or_init(|| [0, 1].map(factor));
        cancel.check();
        let half = left * DMatrixView::from_slice(field, left.ncols(), right.nrows());
        cancel.check();
        (half * right).data.into()
    }
}

impl Transport for Separable {
    fn forward(&self, start: &[f64], cancel: &Cancel) -> Vec<f64> {
        self.product(start, false, cancel)
    }

    fn adjoint(&self, end: &[f64], cancel: &Cancel) -> Vec<f64> {
        self.product(end, true, cancel)
    }

    fn profiles(&self, weights: &[Weights; 2]) -> Option<[Vec<f64>; 2]> {
        Some([0, 1].map(|axis| {
            let mut profile = vec![0.0; self.along[axis].nodes];
            for (node, weight) in weights[axis].interior() {
                vector::add_scaled(&mut profile, weight, &self.along[axis].column(node));
            }
            profile
        }))
    }
}
