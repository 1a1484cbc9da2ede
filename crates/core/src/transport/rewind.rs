//! The equation run backwards with no regularisation, to show why that fails.

use super::Physics;
use super::exponential::discretise;
use super::stencil::Pass;
use crate::base::{Cancel, vector};

/// For each of the ascending `shares` of T it gives the field divided by its peak, and the decimal
/// logarithm of that peak over the peak of `end`: the field itself would overflow.
pub fn rewind(physics: &Physics, end: &[f64], shares: &[f64], cancel: &Cancel) -> Vec<(Vec<f64>, f64)> {
    // By then the fastest mode is all that is left, and its rate gives the remaining growth.
    const MOST_STEPS: f64 = 400.0;
    let (stencil, spectrum, site) = discretise(physics, None, cancel);
    let stencil: super::stencil::Stencil = stencil.normalised(0.0, spectrum.fastest_rate, cancel);
    let normalise = |mut field: Vec<f64>| {
        let peak = vector::largest(&field).max(f64::MIN_POSITIVE);
        vector::scale(&mut field, 1.0 / peak);
        (field, peak.log10())
    };
    let (mut field, mut growth, mut reached) =
        (normalise(site.as_ref().map_or(end.to_vec(), |(_, lattice)| lattice.embed(end, |_| 1.0))).0, 0.0, 0.0);
    let mut frames = Vec::new();
    for &share in shares {
        let span = (share - reached) * physics.time * spectrum.fastest_rate;
        let steps = span.ceil();
        let mut last_growth = 0.0;
        for _ in 0..steps.min(MOST_STEPS) as usize {
            // The Taylor polynomial of exp(−Δt A) by Horner's rule.
            let term =
                |order: u8| Pass { keep: 0.0, feed: (1..=order).map(|k| -span / steps / f64::from(k)).product() };
            let sum = stencil.recur(&[5, 4, 3, 2, 1, 0].map(term), &stencil.pad(&field), cancel);
            (field, last_growth) = normalise(stencil.unpad(&sum));
            growth += last_growth;
        }
        growth += last_growth * (steps - MOST_STEPS).max(0.0);
        reached = share;
        let (shown, within) =
            normalise(site.as_ref().map_or(field.clone(), |(_, lattice)| lattice.extract(&field, |_| 1.0)));
        frames.push((shown, growth + within));
    }
    frames
}
