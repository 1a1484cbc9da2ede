//! A uniform medium, solved in closed form.
//!
//! The Green's function of the rectangle is a product of two on intervals, so L u = Eᵧ U Eₓᵀ:
//! two dense products, whatever T is, with no error in time and none from the flow. Once a plume is a few cells wide,
//! each E has a low rank, and is kept as a product of two thin matrices.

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
    /// Those of L and of its adjoint. Many models of a fit only ever carry points.
    factors: OnceLock<[Factors; 2]>,
}

/// A field U, with x along its columns, becomes `left[1] · left[0] · U · right[0] · right[1]`. An axis of full rank
/// has no second factor.
struct Factors {
    left: Vec<DMatrix<f64>>,
    right: Vec<DMatrix<f64>>,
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

    fn factors(&self, cancel: &Cancel) -> &[Factors; 2] {
        self.factors.get_or_init(|| {
            let [along_x, along_y] = self.along.each_ref().map(|columns| columns.factors(cancel));
            // Stored, not viewed through strides: nalgebra's small products read out of bounds on those.
            let transposed = |factors: &[DMatrix<f64>]| factors.iter().map(DMatrix::transpose).collect::<Vec<_>>();
            let reversed = |factors: Vec<DMatrix<f64>>| factors.into_iter().rev().collect();
            let (x_transposed, y_transposed) = (transposed(&along_x), transposed(&along_y));
            [
                Factors { left: along_x, right: y_transposed },
                Factors { left: reversed(x_transposed), right: reversed(along_y) },
            ]
        })
    }
}

impl Factors {
    /// The factors that shrink the field come first.
    fn apply(&self, field: &[f64], cancel: &Cancel) -> Vec<f64> {
        let mut product = DMatrixView::from_slice(field, self.left[0].ncols(), self.right[0].nrows()) * &self.right[0];
        for factor in &self.left {
            cancel.check();
            product = factor * product;
        }
        self.right[1..].iter().fold(product, |product, factor| product * factor).data.into()
    }
}

impl Transport for Separable {
    fn forward(&self, start: &[f64], cancel: &Cancel) -> Vec<f64> {
        self.factors(cancel)[0].apply(start, cancel)
    }

    fn adjoint(&self, end: &[f64], cancel: &Cancel) -> Vec<f64> {
        self.factors(cancel)[1].apply(end, cancel)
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
