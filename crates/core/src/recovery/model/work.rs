//! The count of work. A search's budget is in node updates, so the speed of the machine changes no answer.

use std::sync::OnceLock;
use std::sync::atomic::Ordering;

use rayon::prelude::*;

use super::Model;
use crate::base::cached;
use crate::transport::Physics;

/// Less work than this is done on one thread, as waking another takes as long as 20,000 node updates.
const WORTH_A_THREAD: f64 = 1e5;
/// A column that takes fewer node updates for each reading costs no more to make than to use, as a search takes a dozen
/// inner products with it.
const CHEAP_PER_READING: f64 = 10.0;

impl Model {
    /// Counts node updates, or as many multiplications.
    pub fn charge(&self, work: f64) {
        self.spent.fetch_add(work.min(1e15) as u64, Ordering::Relaxed);
    }

    /// Counts the work of [`Self::with_physics`]. A subsample in a steady closed form has no operator to make.
    pub fn charge_setup(&self, physics: &Physics) {
        let is_free = self.shared.setup.shortcuts.closed_form && physics.has_plumes() && !physics.has_puffs();
        self.charge(if is_free { 0.0 } else { physics.work_of_setup() });
    }

    /// Returns the work that has been counted for this job.
    pub fn spent(&self) -> f64 {
        self.spent.load(Ordering::Relaxed) as f64
    }

    pub fn work_of_response(&self) -> f64 {
        *cached(&self.shared.cache.work_of_response, || self.shared.operator.work_of_response())
    }

    /// Returns what a response would cost in a [subsample](Self::subsample) of so many readings.
    pub fn work_of_subsampled_response(physics: &Physics, readings: usize) -> f64 {
        if physics.has_plumes() { physics.work_of_plume(readings) } else { physics.work_of_point(readings) }
    }

    /// Maps `items`, on all cores if that pays. `each` should cost about as much as a response. A large model takes
    /// one at a time, to save memory. Its stencil uses all cores by itself, and a closed form waits for the memory.
    pub fn map<T: Sync, R: Send>(&self, items: &[T], each: impl Fn(&T) -> R + Send + Sync) -> Vec<R> {
        if items.len() as f64 * self.work_of_response() > WORTH_A_THREAD && !self.is_large() {
            items.par_iter().map(each).collect()
        } else {
            items.iter().map(each).collect()
        }
    }

    /// Returns what `make` gives, and keeps that in the `cell`. A large model keeps nothing that takes little `work` to make
    /// again.
    pub fn kept<T: Clone>(&self, cell: &OnceLock<T>, work: f64, make: impl FnOnce() -> T) -> T {
        let is_cheap = work < CHEAP_PER_READING * self.sites().len() as f64;
        if self.is_large() && is_cheap { make() } else { cached(cell, make).clone() }
    }

    /// Returns how often the full operator has been applied, and how often its surrogate.
    pub fn applications(&self) -> [usize; 2] {
        let count = |shared: &std::sync::Arc<super::Shared>| shared.cache.applications.load(Ordering::Relaxed);
        [count(&self.shared), self.shared.cache.surrogate.get().and_then(Option::as_ref).map_or(0, count)]
    }
}
