//! A uniform medium, solved in closed form.
//!
//! The Green's function of the rectangle is a product of two on intervals, so L u = Eᵧ U Eₓᵀ:
//! two dense products, whatever T is, with no error in time and none from the flow.

use std::f64::consts::PI;
use std::sync::OnceLock;

use nalgebra::{DMatrix, DMatrixView};

use super::{Grid, Physics, Transport, Weights};
use crate::base::{Cancel, vector};
use crate::scenario::Wall;

/// Longer sides would need too much memory for their dense matrix.
const LONGEST_SIDE: usize = 4200;
/// Sampling a narrower Gaussian at the nodes would lose or gain more than 0.2 % of its mass.
pub const NARROWEST_PLUME_IN_CELLS: f64 = 0.6;
/// Terms below e to this power are dropped, which keeps products clear of slow subnormal numbers.
pub const LEAST_EXPONENT: f64 = -150.0;

/// Images that are weaker than their source by e to this power are left out.
const FAINTEST_IMAGE: f64 = 40.0;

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
    along: [DMatrix<f64>; 2],
    transposed: [OnceLock<DMatrix<f64>>; 2],
}

impl Separable {
    pub fn new(physics: &Physics, cancel: &Cancel) -> Self {
        let along = [0, 1].map(|axis| {
            let (step, medium) = (physics.grid.step()[axis], physics.medium);
            let variance =
                2.0 * medium.tensor(medium.diffusivity, medium.velocity)[2 * axis] * physics.time / (step * step);
            let interval = Interval::new(&physics.grid, axis, variance, medium.velocity[axis] * physics.time / step);
            let (nodes, first) = (physics.grid.shape()[axis], physics.grid.kept(axis)[0]);
            let survival = physics.survival().sqrt();
            DMatrix::from_fn(nodes, nodes, |to, from| {
                cancel.check();
                survival * interval.green((to + first) as f64, (from + first) as f64)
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

/// Diffusion and drift between two walls, in units of cells.
pub struct Interval {
    length: f64,
    variance: f64,
    drift: f64,
    walls: [Wall; 2],
}

impl Interval {
    pub fn new(grid: &Grid, axis: usize, variance: f64, drift: f64) -> Self {
        Self { length: grid.cells[axis] as f64, variance, drift, walls: grid.walls.0[axis] }
    }

    /// [`Self::green`], differentiated up to twice by `from`.
    pub fn derivative(&self, to: f64, from: f64, order: usize) -> f64 {
        let nudge = 1e-3 * self.variance.sqrt().min(self.length);
        let at = |side: f64| self.green(to, from + side * nudge);
        match order {
            0 => at(0.0),
            1 => (at(1.0) - at(-1.0)) / (2.0 * nudge),
            _ => (at(1.0) - 2.0 * at(0.0) + at(-1.0)) / (nudge * nudge),
        }
    }

    /// The density at `to` of a unit mass released at `from`.
    pub fn green(&self, to: f64, from: f64) -> f64 {
        let Self { length, variance, drift, walls } = *self;
        // Exponents are summed before they are raised: the drift's factor alone can overflow.
        let term = |exponent: f64| if exponent > LEAST_EXPONENT { exponent.exp() } else { 0.0 };
        let offset = to - from;
        // The sign of a source's mirror image in each wall.
        let [low, high]: [f64; 2] = walls.map(|wall| [-1.0, 1.0, 0.0][wall as usize]);
        if variance > 0.25 * length * length && low * high != 0.0 {
            // A wide plume: its images would cancel, while a few modes suffice.
            let tilt = drift * (offset - 0.5 * drift) / variance;
            let wave = |angle: f64| if low < 0.0 { angle.sin() } else { angle.cos() };
            let mode = |k: f64| term(tilt - 0.5 * variance * k * k) * wave(k * to) * wave(k * from);
            let (flat, shift) = (if low + high == 2.0 { 0.5 } else { 0.0 }, if low == high { 0.0 } else { 0.5 });
            return (flat + (1..=6).map(|n| mode((f64::from(n) - shift) * PI / length)).sum::<f64>()) * 2.0 / length;
        }
        let free = -(offset - drift).powi(2) / (2.0 * variance);
        // The first image in a wall is the strongest of all that it has a part in.
        let is_felt = |sign: f64, product: f64| sign != 0.0 && 2.0 * product < FAINTEST_IMAGE * variance;
        if free <= LEAST_EXPONENT || !(is_felt(low, to * from) || is_felt(high, (length - to) * (length - from))) {
            return term(free) / (2.0 * PI * variance).sqrt();
        }
        let image = |sign: f64, gap: f64| {
            let weakening = (gap * gap - offset * offset) / (2.0 * variance);
            if sign != 0.0 && weakening < FAINTEST_IMAGE { sign * term(free - weakening) } else { 0.0 }
        };
        // Each round trip meets both walls, and the mirrored images meet one of them once more.
        let pair = |n: i32| {
            let (trips, shift) = (
                |count: i32| {
                    if count == 0 {
                        1.0
                    } else if count % 2 == 0 {
                        (low * high).abs()
                    } else {
                        low * high
                    }
                },
                2.0 * f64::from(n) * length,
            );
            image(trips(n.abs()), offset + shift)
                + image(if n < 0 { high * trips(-n - 1) } else { low * trips(n) }, to + from + shift)
        };
        let reach = if variance > 0.035 * length * length { 3 } else { 1 };
        (-reach..=reach).map(pair).sum::<f64>() / (2.0 * PI * variance).sqrt()
    }
}
