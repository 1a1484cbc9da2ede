//! The likelihood of a reading that is only known to lie beyond a limit (Tobit's).

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// For a fit that keeps the limit by `z` standard deviations: the loss −2 ln Φ(z), and half its fall with z.
pub fn loss(z: f64) -> (f64, f64) {
    // Beyond these, Φ rounds to 1 or underflows.
    if z > 7.0 {
        return (0.0, 0.0);
    }
    if z < -25.0 {
        return (z * z + (TAU * z * z).ln(), -z - 1.0 / z);
    }
    let probability = 0.5 * libm::erfc(-z * FRAC_1_SQRT_2);
    (-2.0 * probability.ln(), (-0.5 * z * z).exp() / TAU.sqrt() / probability)
}

#[cfg(test)]
#[test]
fn the_loss_has_its_slope_and_no_step() {
    assert!((loss(0.0).0 - 2.0 * 2f64.ln()).abs() < 1e-12);
    for z in [-30.0, -5.0, -1.0, 0.0, 0.5, 2.0] {
        let fall = (loss(z - 1e-4).0 - loss(z + 1e-4).0) / 2e-4;
        assert!((fall / (2.0 * loss(z).1) - 1.0).abs() < 1e-5, "{z}");
    }
    assert!((loss(-25.0 - 1e-9).0 - loss(-25.0).0).abs() < 0.01);
}
