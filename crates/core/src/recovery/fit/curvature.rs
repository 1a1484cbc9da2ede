//! What the residual says about whether one source is really two.
//!
//! Two halves of an amplitude a, at ±s along a direction, differ from the whole by a·s²/2 times the response's second
//! derivative in that direction. So a close pair is a linear change of the fit, in s².

use nalgebra::Vector3;

use super::{Atom, Fit, SchurComplement};
use crate::base::Point;
use crate::base::vector::ratio;

/// The number of directions that are tried, over half a turn.
const DIRECTIONS: u32 = 24;

/// The second derivatives of one source's response, less what the fit's own unknowns can imitate.
pub struct Curvature {
    complement: SchurComplement,
    /// A river has only one.
    directions: u32,
}

/// The second derivative along one direction.
#[derive(Clone, Copy)]
pub struct Direction {
    pub unit: Point,
    /// The length of its column.
    pub length: f64,
    /// The residual's component along that column. Its square is the predicted reduction of the misfit.
    pub component: f64,
}

impl Curvature {
    pub fn of(fit: &Fit, atom: &Atom) -> Self {
        Self {
            complement: fit.jacobian().schur_complement(&fit.whiten(&fit.second_derivatives(atom)), &fit.residual),
            directions: if fit.model.grid().axes() == 1 { 1 } else { DIRECTIONS },
        }
    }

    fn directions(&self) -> impl Iterator<Item = Direction> {
        let (gram, gradient) =
            (self.complement.gram.fixed_view::<3, 3>(0, 0), self.complement.gradient.fixed_rows::<3>(0));
        (0..self.directions).map(move |k| {
            let (sin, cos) = (f64::from(k) * 180.0 / f64::from(DIRECTIONS)).to_radians().sin_cos();
            let mix = Vector3::new(cos * cos, 2.0 * cos * sin, sin * sin);
            let square = mix.dot(&(gram * mix));
            let component = if square > 0.0 { mix.dot(&gradient) / square.sqrt() } else { 0.0 };
            Direction { unit: [cos, sin], length: square.max(1e-300).sqrt(), component }
        })
    }

    /// Returns the direction with the largest component that has the sign of `sign`.
    pub fn strongest(&self, sign: f64) -> Option<Direction> {
        let agreeing = self.directions().filter(|direction| sign * direction.component > 0.0);
        agreeing.max_by(|a, b| a.component.abs().total_cmp(&b.component.abs()))
    }

    /// Returns the widest separation, in cells, at which a split would reduce the misfit by less than `reduction`.
    pub fn resolution(&self, amplitude: f64, reduction: f64) -> f64 {
        let shortest = self.directions().map(|direction| direction.length).fold(f64::INFINITY, f64::min);
        2.0 * ratio(2.0 * reduction.sqrt(), amplitude.abs() * shortest).sqrt()
    }
}
