//! How strongly the readings respond: to the worst-case field, and to a source at each node.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::Model;
use crate::base::random::Random;
use crate::base::{cached, vector};

/// The number of random probes for [`Model::sensitivity`]. That only ranks candidates, so 20 % accuracy will do.
const PROBES: usize = 16;
/// Below this ‖L*L‖ nothing is left to observe, and its square would underflow.
const NEGLIGIBLE_NORM: f64 = 1e-60;

impl Model {
    /// Returns ‖L*L‖, by the Lanczos iteration. It is 0 if nothing can be observed.
    pub fn norm_squared(&self) -> f64 {
        *cached(&self.shared.cache.norm_squared, || {
            // L is all but positive, so a flat field is close to its first singular vector. The
            // ripple covers the cases where symmetry or a background makes the two orthogonal.
            let mut current: Vec<f64> = Random::new(1).signs(self.grid().len()).iter().map(|sign| 1.0 + sign).collect();
            let length = vector::norm(&current);
            vector::scale(&mut current, 1.0 / length);
            let (mut previous, surrogate) = (vec![0.0; current.len()], self.surrogate());
            let (mut diagonal, mut beside, mut estimate) = (Vec::new(), vec![0.0], 0.0);
            for size in 1..=80 {
                let mut next = surrogate.adjoint(&surrogate.forward(&current));
                diagonal.push(vector::dot(&next, &current));
                vector::add_scaled(&mut next, -diagonal[size - 1], &current);
                vector::add_scaled(&mut next, -beside[size - 1], &previous);
                let length = vector::norm(&next);
                if !length.is_finite() {
                    return f64::NAN;
                }
                let entry = |i: usize, j: usize| match i.abs_diff(j) {
                    0 => diagonal[i],
                    1 => beside[i.max(j)],
                    _ => 0.0,
                };
                let earlier = estimate;
                estimate = DMatrix::from_fn(size, size, entry).symmetric_eigenvalues().max();
                if estimate < NEGLIGIBLE_NORM {
                    return 0.0;
                }
                if estimate - earlier <= 2e-5 * estimate || length <= 1e-10 * estimate {
                    break;
                }
                beside.push(length);
                vector::scale(&mut next, 1.0 / length);
                previous = std::mem::replace(&mut current, next);
            }
            estimate
        })
    }

    /// Returns the length of the response of a source at each node.
    pub fn sensitivity(&self) -> &[f64] {
        cached(&self.shared.cache.sensitivity, || self.probe_sensitivity()).as_slice()
    }

    /// The mean square of Lᵀz over random signs z is the squared length of each column of L.
    fn probe_sensitivity(&self) -> Vec<f64> {
        if let Some(squares) = self.shared.operator.squared_column_lengths(&self.cancel) {
            return squares.into_iter().map(f64::sqrt).collect();
        }
        let surrogate = self.surrogate();
        surrogate.typical_correlation(PROBES, |random| self.without_background(random.signs(self.sites().len())))
    }

    /// Returns for each node the root mean square of Lᵀz, over so many random `probes` z that `draw` makes.
    pub fn typical_correlation(&self, probes: usize, draw: impl Fn(&mut Random) -> Vec<f64> + Sync) -> Vec<f64> {
        let echo = |&seed: &u64| self.correlate(draw(&mut Random::new(0x5eed_0000 + seed)));
        let mut total = vec![0.0; self.grid().len()];
        // Batches bound the memory, and a fixed order of summing keeps the result reproducible.
        for batch in (0..probes as u64).collect::<Vec<_>>().chunks(if self.is_large() { 2 } else { 16 }) {
            for echo in batch.par_iter().map(echo).collect::<Vec<_>>() {
                total.iter_mut().zip(echo).for_each(|(sum, value)| *sum += value * value);
            }
        }
        total.iter().map(|sum| (sum / probes as f64).sqrt()).collect()
    }
}
