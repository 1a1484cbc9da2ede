//! The likelihood of a reading that is only known to lie beyond a limit (Tobit's).

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// What a limit adds to the sum of squares, and the parabola that touches that.
pub struct Touch {
    pub loss: f64,
    /// The root of the parabola's curvature, which is 1 for a plain reading.
    pub weight: f64,
    /// How far its vertex lies from the fitted value, toward the side that the limit allows.
    pub pull: f64,
    /// The share of a reading that it counts for when the noise is estimated.
    pub share: f64,
}

/// A limit that is kept by far still holds the fit a little, so that no system turns singular.
const LEAST_WEIGHT: f64 = 1e-3;

/// −2 sd² ln Φ(slack / sd), where `slack` is by how much the fit keeps the limit. With no noise this is
/// the square of the excess.
pub fn touch(slack: f64, sd: f64) -> Touch {
    let z = if sd > 0.0 { slack / sd } else { slack.signum() * f64::INFINITY };
    if z > 6.0 {
        return Touch { loss: 0.0, weight: LEAST_WEIGHT, pull: 0.0, share: 0.0 };
    }
    if z < -25.0 {
        let tail = if sd > 0.0 { sd * sd * (TAU * z * z).ln() } else { 0.0 };
        return Touch { loss: slack * slack + tail, weight: 1.0, pull: -slack, share: 1.0 };
    }
    let probability = 0.5 * libm::erfc(-z * FRAC_1_SQRT_2);
    let hazard = (-0.5 * z * z).exp() / TAU.sqrt() / probability;
    let curvature = (hazard * (hazard + z)).max(LEAST_WEIGHT * LEAST_WEIGHT);
    let loss = -2.0 * probability.ln();
    Touch { loss: sd * sd * loss, weight: curvature.sqrt(), pull: sd * hazard / curvature, share: loss.min(2.0) }
}

#[cfg(test)]
#[test]
fn the_parabola_has_the_slope_and_the_curvature_of_the_loss() {
    let (sd, step) = (0.7, 1e-3);
    assert!((touch(0.0, sd).loss - 2.0 * sd * sd * 2f64.ln()).abs() < 1e-12);
    for slack in [-30.0, -5.0, -1.0, 0.0, 0.5, 2.0] {
        let [before, here, after] = [-step, 0.0, step].map(|by| touch(slack + by, sd));
        let (slope, bend) = ((after.loss - before.loss) / (2.0 * step), after.loss - 2.0 * here.loss + before.loss);
        assert!((slope / (-2.0 * here.weight.powi(2) * here.pull) - 1.0).abs() < 1e-3, "{slack}");
        assert!((bend / (2.0 * (step * here.weight).powi(2)) - 1.0).abs() < 1e-3, "{slack}");
    }
}
