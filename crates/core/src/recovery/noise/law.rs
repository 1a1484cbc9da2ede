//! The variance model: V(u) = 1 + |u / knee|ᵖ, with p = 1 for counts and 2 for percentages.
//!
//! A reading enters by its deviance residual, ±√(2 ∫ᵤʸ (y − t) / V(t) dt), and by ln V(y): the extended
//! quasi-likelihood of Nelder and Pregibon (1987). Its estimates are unbiased, and for large readings it compares
//! logarithms, in which a shifted plume is nearly linear.

use serde::{Deserialize, Serialize};

use crate::base::vector::{self, ratio};
use crate::scenario::Errors;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Law {
    /// `Auto` stands for the errors that are stated with the readings.
    pub kind: Errors,
    /// The value at which the variance has doubled.
    pub knee: f64,
}

impl Law {
    pub const EQUAL: Self = Self { kind: Errors::Equal, knee: f64::INFINITY };

    pub fn grows(&self) -> bool {
        matches!(self.kind, Errors::Proportional | Errors::Counts)
    }

    pub fn variance(&self, value: f64) -> f64 {
        let size = value.abs() / self.knee;
        1.0 + if self.kind == Errors::Counts { size } else { size * size }
    }

    /// The deviance residual, and how fast it falls as the fitted value rises.
    pub fn residual(&self, value: f64, fitted: f64) -> (f64, f64) {
        let (gap, at_fit) = (value - fitted, self.variance(fitted));
        let (y, u) = (value / self.knee, fitted / self.knee);
        // For a small gap the closed form loses its digits, and this has the same first two orders.
        if (y - u).abs() <= 0.02 * (1.0 + u.abs()) {
            let sd = self.variance(fitted + gap / 3.0).sqrt();
            return (gap / sd, sd / at_fit);
        }
        let integral = match self.kind {
            Errors::Counts if y * u >= 0.0 => (1.0 + y.abs()) * ((1.0 + y.abs()) / at_fit).ln() - y.abs() + u.abs(),
            Errors::Counts => (1.0 + y.abs()) * y.abs().ln_1p() + (y.abs() - 1.0) * at_fit.ln() - y.abs() + u.abs(),
            _ => y * (y - u).atan2(1.0 + y * u) - 0.5 * ((1.0 + y * y) / at_fit).ln(),
        };
        let residual = (self.knee * (2.0 * integral.max(0.0)).sqrt()).copysign(gap);
        (residual, ratio(gap.abs(), at_fit * residual.abs()))
    }

    /// −2 ln L of independent normal errors, for fitted values with the squares of their errors. None costs
    /// more than `cap`, so that a gross error cannot choose the law.
    pub fn deviance(&self, samples: &[[f64; 2]], floor: f64, cap: f64) -> f64 {
        let scaled: Vec<f64> = samples.iter().map(|&[fitted, square]| square / self.variance(fitted)).collect();
        let trimmed = |variance: f64, _| {
            let kept = |square: f64| f64::from(square <= cap * variance);
            ratio(vector::sum_by(&scaled, |square| square * kept(square)), vector::sum_by(&scaled, kept)).max(floor)
        };
        let variance = (0..4).fold(f64::INFINITY, trimmed);
        // One logarithm serves four readings.
        let of_four = |four: &[[f64; 2]]| four.iter().map(|sample| self.variance(sample[0])).product::<f64>().ln();
        vector::sum_by(&scaled, |square| (square / variance).min(cap))
            + samples.len() as f64 * variance.ln()
            + samples.chunks(4).map(of_four).sum::<f64>()
    }
}

#[cfg(test)]
#[test]
fn the_residual_is_the_root_of_its_integral_and_has_its_slope() {
    for kind in [Errors::Counts, Errors::Proportional] {
        let law = Law { kind, knee: 0.7 };
        for (value, fitted) in [(3.0, 0.1), (0.0, 5.0), (-2.0, 1.5), (4.0, -9.0), (-3.0, -1.0), (2.0, 2.01)] {
            let step = (value - fitted) / 1e4;
            let term = |k: i32| fitted + step * (f64::from(k) + 0.5);
            let deviance: f64 = (0..10_000).map(term).map(|t| 2.0 * (value - t) / law.variance(t) * step).sum();
            let (residual, slope) = law.residual(value, fitted);
            assert!((residual * residual / deviance - 1.0).abs() < 1e-4, "{kind:?} {value} {fitted}");
            let fall = (law.residual(value, fitted - 1e-6).0 - law.residual(value, fitted + 1e-6).0) / 2e-6;
            assert!((fall / slope - 1.0).abs() < 1e-4, "{kind:?} {value} {fitted}");
        }
    }
}
