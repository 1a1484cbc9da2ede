//! The seeds of a random experiment, and the loop that solves one problem for each.

use backdrift_core::base::{Cancel, Result};
use backdrift_core::study::map_indices;

/// A run of consecutive seeds.
#[derive(Clone, Copy, Debug)]
pub struct Seeds {
    pub first: u64,
    pub count: usize,
}

impl Seeds {
    /// Calls `work` with each seed, on all cores, and returns the results in the order of the seeds.
    pub fn map<T: Send + Sync>(self, work: impl Fn(u64) -> Result<T> + Sync) -> Result<Vec<T>> {
        let work_on = |index: usize| work(self.first + index as u64);
        map_indices(self.count, &Cancel::default(), work_on).into_iter().collect()
    }
}
