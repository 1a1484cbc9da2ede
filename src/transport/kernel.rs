//! A uniform medium, solved in closed form.
//!
//! The Green's function of the rectangle is a product of two on intervals, so L u = Eᵧ U Eₓᵀ:
//! two dense products, whatever T is, with no error in time and none from the flow.

use std::f64::consts::PI;
use std::sync::OnceLock;

use nalgebra::{DMatrix, DMatrixView};

use super::{Physics, Transport, Weights};
use crate::base::{Cancel, vector};

/// Longer sides would need too much memory for their dense matrix.
const LONGEST_SIDE: usize = 4200;
/// Sampling a narrower Gaussian at the nodes would lose or gain more than 0.2 % of its mass.
const NARROWEST_PLUME_IN_CELLS: f64 = 0.6;
/// Terms below e to this power are dropped, which keeps products clear of slow subnormal numbers.
const LEAST_EXPONENT: f64 = -150.0;

pub fn applies(physics: &Physics) -> bool {
    physics.is_uniform()
        && physics.plume_width() >= NARROWEST_PLUME_IN_CELLS * physics.grid.spacing()
        && physics.grid.cells.iter().all(|&cells| cells <= LONGEST_SIDE)
}

pub struct Separable {
    along: [DMatrix<f64>; 2],
    transposed: [OnceLock<DMatrix<f64>>; 2],
}

impl Separable {
    pub fn new(physics: &Physics, cancel: &Cancel) -> Self {
        let along = [0, 1].map(|axis| {
            let step = physics.grid.step()[axis];
            let interval = Interval {
                length: physics.grid.cells[axis] as f64,
                variance: 2.0 * physics.medium.diffusivity * physics.time / (step * step),
                drift: physics.medium.velocity[axis] * physics.time / step,
            };
            let nodes = physics.grid.shape()[axis];
            DMatrix::from_fn(nodes, nodes, |to, from| {
                cancel.check();
                interval.green((to + 1) as f64, (from + 1) as f64)
            })
        });
        Self { along, transposed: Default::default() }
    }

    /// `Eₓ U Eᵧᵀ` or its adjoint, for a field U with x along its columns.
    fn product(&self, field: &[f64], adjoint: bool, cancel: &Cancel) -> Vec<f64> {
        // Stored, not viewed through strides: nalgebra's small products read out of bounds on those.
        let transposed = |axis: usize| self.transposed[axis].get_or_init(|| self.along[axis].transpose());
        let (left, right) = if adjoint { (transposed(0), &self.along[1]) } else { (&self.along[0], transposed(1)) };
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
            let mut profile = vec![0.0; self.along[axis].nrows()];
            for (node, weight) in weights[axis].interior() {
                vector::add_scaled(&mut profile, weight, self.along[axis].column(node).as_slice());
            }
            profile
        }))
    }
}

/// Diffusion and drift between two absorbing walls, in units of cells.
struct Interval {
    length: f64,
    variance: f64,
    drift: f64,
}

impl Interval {
    /// The density at `to` of a unit mass released at `from`.
    fn green(&self, to: f64, from: f64) -> f64 {
        let Self { length, variance, drift } = *self;
        // Exponents are summed before they are raised: the drift's factor alone can overflow.
        let term = |exponent: f64| if exponent > LEAST_EXPONENT { exponent.exp() } else { 0.0 };
        let offset = to - from;
        if variance > 0.25 * length * length {
            // A wide plume: its images would cancel, while a few sine modes suffice.
            let tilt = drift * (offset - 0.5 * drift) / variance;
            let mode = |k: f64| term(tilt - 0.5 * variance * k * k) * (k * to).sin() * (k * from).sin();
            return (1..=6).map(|n| mode(f64::from(n) * PI / length)).sum::<f64>() * 2.0 / length;
        }
        let free = -(offset - drift).powi(2) / (2.0 * variance);
        let image = |gap: f64| {
            let weakening = (gap * gap - offset * offset) / (2.0 * variance);
            if weakening < 40.0 { term(free - weakening) } else { 0.0 }
        };
        let pair =
            |n: i32| image(offset + 2.0 * f64::from(n) * length) - image(to + from + 2.0 * f64::from(n) * length);
        let reach = if variance > 0.01 * length * length { 3 } else { 1 };
        (-reach..=reach).map(pair).sum::<f64>() / (2.0 * PI * variance).sqrt()
    }
}
