//! Clutter: a smooth error that is added to the readings, and is the same at all times.

use super::term::{CovarianceTerm, Reading};
use crate::transport::Physics;

pub struct Clutter;

impl CovarianceTerm for Clutter {
    fn is_possible(&self, _: &Physics, _sources: usize) -> bool {
        true
    }

    fn coefficients_per_node(&self) -> usize {
        1
    }

    fn lattice_loadings(&self, reading: &Reading, size: f64, loadings: &mut [f64]) {
        loadings[0] = size * reading.weight;
    }

    fn first_spacings(&self) -> &'static [f64] {
        &[0.3, 1.0]
    }

    /// Clutter has power on all scales above the lattice's. With independent coefficients, its fine grain would set
    /// its size, and blotches as wide as a plume would pass for sources.
    fn correlation_range(&self) -> Option<f64> {
        Some(10.0)
    }
}
