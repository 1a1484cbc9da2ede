//! Variance functions: how the variance of a reading depends on its value.
//!
//! A reading y with the fitted value u enters by its deviance residual, ±√(2 ∫ᵤʸ (y − t) / V(t) dt), and by ln V(y).
//! That is the extended quasi-likelihood of Nelder and Pregibon (1987). Its estimates are unbiased, and for large
//! readings it compares logarithms, in which a shifted plume is nearly linear.

use serde::{Deserialize, Serialize};

use crate::base::vector::{self, ratio};
use crate::scenario::Errors;

/// A reading's variance is σ²·V(u). The `scale` is the value at which that has doubled.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum VarianceFunction {
    /// V(u) = 1.
    Equal,
    /// The errors that are stated with the readings hold, up to one factor.
    Stated,
    /// V(u) = 1 + |u / scale|.
    Counts { scale: f64 },
    /// V(u) = 1 + (u / scale)².
    Proportional { scale: f64 },
}

/// A reading's residual, in units of the noise at V = 1.
#[derive(Clone, Copy)]
pub struct Residual {
    pub value: f64,
    /// The rate at which it falls as the fitted value rises. That is the reading's weight in a linearised fit.
    pub weight: f64,
}

/// What one reading tells about the variance function.
pub struct Sample {
    pub fitted: f64,
    pub squared_error: f64,
}

impl VarianceFunction {
    /// Returns the function of a kind. `Errors::Auto` stands for the stated errors.
    pub fn of_kind(kind: Errors, scale: f64) -> Self {
        match kind {
            Errors::Auto => Self::Stated,
            Errors::Equal => Self::Equal,
            Errors::Counts => Self::Counts { scale },
            Errors::Proportional => Self::Proportional { scale },
        }
    }

    pub fn kind(self) -> Errors {
        match self {
            Self::Stated => Errors::Auto,
            Self::Equal => Errors::Equal,
            Self::Counts { .. } => Errors::Counts,
            Self::Proportional { .. } => Errors::Proportional,
        }
    }

    pub fn scale(self) -> Option<f64> {
        match self {
            Self::Counts { scale } | Self::Proportional { scale } => Some(scale),
            Self::Equal | Self::Stated => None,
        }
    }

    /// Tells whether errors grow with the value.
    pub fn grows(self) -> bool {
        self.scale().is_some()
    }

    pub fn with_scale_times(self, factor: f64) -> Self {
        self.scale().map_or(self, |scale| Self::of_kind(self.kind(), scale * factor))
    }

    /// Returns V(`value`).
    pub fn at(self, value: f64) -> f64 {
        match self {
            Self::Equal | Self::Stated => 1.0,
            Self::Counts { scale } => 1.0 + value.abs() / scale,
            Self::Proportional { scale } => 1.0 + (value / scale).powi(2),
        }
    }

    /// Returns the deviance residual of a reading.
    pub fn residual(self, value: f64, fitted: f64) -> Residual {
        let gap = value - fitted;
        let Some(scale) = self.scale() else { return Residual { value: gap, weight: 1.0 } };
        let (y, u, at_fit) = (value / scale, fitted / scale, self.at(fitted));
        // For a small gap the closed form loses its digits, and this has the same first two orders.
        if (y - u).abs() <= 0.02 * (1.0 + u.abs()) {
            let sd = self.at(fitted + gap / 3.0).sqrt();
            return Residual { value: gap / sd, weight: sd / at_fit };
        }
        let integral = match self {
            Self::Counts { .. } if y * u >= 0.0 => {
                (1.0 + y.abs()) * ((1.0 + y.abs()) / at_fit).ln() - y.abs() + u.abs()
            }
            Self::Counts { .. } => {
                (1.0 + y.abs()) * y.abs().ln_1p() + (y.abs() - 1.0) * at_fit.ln() - y.abs() + u.abs()
            }
            _ => y * (y - u).atan2(1.0 + y * u) - 0.5 * ((1.0 + y * y) / at_fit).ln(),
        };
        let residual = (scale * (2.0 * integral.max(0.0)).sqrt()).copysign(gap);
        Residual { value: residual, weight: ratio(gap.abs(), at_fit * residual.abs()) }
    }

    /// Returns the deviance of independent normal errors, at the likeliest σ² that is not below `floor`. No sample
    /// costs more than `cap`, so that a gross error cannot choose the function.
    pub fn robust_deviance(self, samples: &[Sample], floor: f64, cap: f64) -> f64 {
        let scaled: Vec<f64> = samples.iter().map(|sample| sample.squared_error / self.at(sample.fitted)).collect();
        let trimmed_mean = |variance: f64, _| {
            let kept = |square: f64| f64::from(square <= cap * variance);
            ratio(vector::sum_by(&scaled, |square| square * kept(square)), vector::sum_by(&scaled, kept)).max(floor)
        };
        let variance = (0..4).fold(f64::INFINITY, trimmed_mean);
        // One logarithm serves four readings, for speed.
        let of_four = |four: &[Sample]| four.iter().map(|sample| self.at(sample.fitted)).product::<f64>().ln();
        vector::sum_by(&scaled, |square| (square / variance).min(cap))
            + samples.len() as f64 * variance.ln()
            + samples.chunks(4).map(of_four).sum::<f64>()
    }
}

#[cfg(test)]
#[test]
fn the_residual_is_the_root_of_its_integral_and_falls_at_its_weight() {
    for kind in [Errors::Counts, Errors::Proportional] {
        let function = VarianceFunction::of_kind(kind, 0.7);
        for (value, fitted) in [(3.0, 0.1), (0.0, 5.0), (-2.0, 1.5), (4.0, -9.0), (-3.0, -1.0), (2.0, 2.01)] {
            let step = (value - fitted) / 1e4;
            let term = |k: i32| fitted + step * (f64::from(k) + 0.5);
            let deviance: f64 = (0..10_000).map(term).map(|t| 2.0 * (value - t) / function.at(t) * step).sum();
            let residual = function.residual(value, fitted);
            assert!((residual.value.powi(2) / deviance - 1.0).abs() < 1e-4, "{kind:?} {value} {fitted}");
            let beside = |by: f64| function.residual(value, fitted + by).value;
            let slope = (beside(-1e-6) - beside(1e-6)) / 2e-6;
            assert!((slope / residual.weight - 1.0).abs() < 1e-4, "{kind:?} {value} {fitted}");
        }
    }
}
