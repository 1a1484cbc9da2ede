//! Seeded draws that are the same on every platform.

use rand::rngs::ChaCha8Rng;
use rand::{Rng, SeedableRng};
use rand_distr::{Distribution, StandardNormal};

/// A portable random stream. Saved presets rely on it: a seed must keep giving the same noise,
/// so only the generator's raw bits and `libm` are used.
pub struct Random(ChaCha8Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        Self(ChaCha8Rng::from_seed(key))
    }

    /// Uniform in [0, 1).
    pub fn uniform(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.uniform()
    }

    /// Uniform in `0..count`.
    pub fn below(&mut self, count: usize) -> usize {
        (self.uniform() * count as f64) as usize
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.uniform() < probability
    }

    /// Standard normal draws, by Box and Muller's transform.
    pub fn normals(&mut self, count: usize) -> Vec<f64> {
        let mut draws = Vec::with_capacity(count + 1);
        while draws.len() < count {
            let radius = libm::sqrt(-2.0 * libm::log(1.0 - self.uniform()));
            let (sin, cos) = libm::sincos(std::f64::consts::TAU * self.uniform());
            draws.extend([radius * cos, radius * sin]);
        }
        draws.truncate(count);
        draws
    }

    /// One standard normal draw, by the quick ziggurat method. Its values may change with a new release, so it is
    /// not for the noise of a preset.
    pub fn normal(&mut self) -> f64 {
        StandardNormal.sample(&mut self.0)
    }

    /// A Poisson draw. For a large mean, a normal one stands in.
    pub fn count(&mut self, mean: f64) -> f64 {
        if mean > 200.0 {
            return libm::round(mean + libm::sqrt(mean) * self.normals(1)[0]);
        }
        let (mut left, mut probability, mut count) = (self.uniform(), libm::exp(-mean), 0.0);
        while left >= probability && probability > 0.0 {
            (left, count) = (left - probability, count + 1.0);
            probability *= mean / count;
        }
        count
    }

    /// Draws of +1 and −1.
    pub(crate) fn signs(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| f64::from(self.0.next_u32() & 2) - 1.0).collect()
    }
}
