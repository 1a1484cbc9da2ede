//! A halo: all spots are the same mixture of wider and narrower plumes. A ring of sources would imitate that.

use super::term::{CovarianceTerm, Loadings, Reading};

/// The factors on the spreading of the plumes in the mixture. A factor of 2 between them leaves 1 % of any halo.
pub const SPREADINGS: [f64; 3] = [0.5, 2.0, 4.0];

pub struct Halo;

impl CovarianceTerm for Halo {
    /// The coefficients are the shares of the other plumes.
    fn shared_coefficients(&self, loadings: &Loadings) -> usize {
        loadings.spreadings.len()
    }

    fn shared_loadings(&self, reading: &Reading, size: f64, add: &mut dyn FnMut(usize, f64)) {
        for (index, change) in reading.loadings.spreadings.iter().enumerate() {
            add(index, size * reading.weight * change[reading.index]);
        }
    }
}
