//! Readings at several times, leaks, and sources with times of their own.

mod ages;
mod campaign;
mod gaussian;
mod plumes;
mod stepper;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::{Observer, Physics};
use crate::base::Cancel;
pub use campaign::Campaign;

impl Physics {
    /// Whether a series has a closed form, which knows no error from the grid.
    pub(crate) fn has_plumes(&self) -> bool {
        plumes::applies(self)
    }

    /// The fastest way to compute readings of any ages.
    pub fn series(&self, campaign: Arc<Campaign>, cancel: &Cancel) -> Arc<dyn Observer> {
        match self.has_plumes() {
            true => Arc::new(plumes::Plumes::new(self, campaign)),
            false => Arc::new(stepper::Stepper::new(self, campaign, cancel)),
        }
    }

    /// [`Self::work`] for a series or a leak.
    pub(super) fn work_of_series(&self) -> f64 {
        let moments = self.visits + if self.release.is_steady() { 60 } else { 0 };
        let products = 0.2 * (moments * (self.grid.cells[0] + self.grid.cells[1]) * self.grid.len()) as f64;
        stepper::work(self).min(if self.has_plumes() { products } else { f64::INFINITY })
    }
}
