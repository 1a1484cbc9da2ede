//! Censored readings, which are only known to lie beyond a limit: non-detects and clipped pixels. Their likelihood is
//! Tobit's: the probability that the noise takes the fitted value beyond the limit.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use crate::scenario::Limit;

/// What one censored reading adds to the deviance.
pub struct Loss {
    /// This is −2 ln Φ(z).
    pub value: f64,
    /// This is half the rate at which the loss falls with z: the inverse Mills ratio.
    pub half_slope: f64,
}

/// Returns the loss for a fitted value that keeps its limit by `z` standard deviations.
pub fn loss(z: f64) -> Loss {
    // Beyond these, Φ rounds to 1 or underflows.
    if z > 7.0 {
        return Loss { value: 0.0, half_slope: 0.0 };
    }
    if z < -25.0 {
        return Loss { value: z * z + (TAU * z * z).ln(), half_slope: -z - 1.0 / z };
    }
    let probability = 0.5 * libm::erfc(-z * FRAC_1_SQRT_2);
    Loss { value: -2.0 * probability.ln(), half_slope: (-0.5 * z * z).exp() / TAU.sqrt() / probability }
}

/// Returns +1 if the true value lies above the limit, and −1 if it lies below.
pub fn side(limit: Limit) -> f64 {
    if limit == Limit::Above { 1.0 } else { -1.0 }
}

/// Returns the value at one end of the range, if more readings pile up there than a smooth field puts there.
pub fn clipping_level(values: &[f64], limit: Limit) -> Option<f64> {
    /// These are the largest values of cameras with 8 to 16 bits.
    const FULL_SCALES: [f64; 5] = [255.0, 1023.0, 4095.0, 16383.0, 65535.0];
    /// A symmetric scene without noise has up to so many equal peaks.
    const EQUAL_BY_SYMMETRY: usize = 8;
    let sign = side(limit);
    let outermost = |within: f64| {
        let level = values.iter().map(|value| sign * value).filter(|value| *value < within).reduce(f64::max)?;
        Some((sign * level, values.iter().filter(|value| sign * **value == level).count()))
    };
    let (level, count) = outermost(f64::INFINITY)?;
    let (next, count_of_next) = outermost(sign * level)?;
    let piles_up = count > EQUAL_BY_SYMMETRY && count > 3 * count_of_next;
    // Where nothing has arrived, zeros follow each other, and where little is counted, ones follow them. Clipped noise
    // is more mixed.
    let followed_by = |other: f64| values.windows(2).filter(|pair| *pair == [level, other]).count();
    let is_mixed = || 5 * followed_by(level) < 4 * count && 2 * followed_by(next) < count - followed_by(level);
    let is_clipped = match limit {
        Limit::Above if FULL_SCALES.contains(&level) => count > 1,
        Limit::Above => piles_up && 2 * count < values.len(),
        Limit::Below => piles_up && is_mixed(),
    };
    is_clipped.then_some(level)
}

#[cfg(test)]
#[test]
fn the_loss_has_the_stated_slope_and_is_continuous() {
    assert!((loss(0.0).value - 2.0 * 2f64.ln()).abs() < 1e-12);
    for z in [-30.0, -5.0, -1.0, 0.0, 0.5, 2.0] {
        let slope = (loss(z - 1e-4).value - loss(z + 1e-4).value) / 2e-4;
        assert!((slope / (2.0 * loss(z).half_slope) - 1.0).abs() < 1e-5, "{z}");
    }
    assert!((loss(-25.0 - 1e-9).value - loss(-25.0).value).abs() < 0.01);
}
