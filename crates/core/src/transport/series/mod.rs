//! Readings at several times, releases that last or cover a patch, and sources with times of their own.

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

    /// Roughly the ages at which a closed form is summed: 60 over a release's whole age.
    fn moments(&self) -> f64 {
        match self.span() {
            0.0 => self.visits as f64,
            f64::INFINITY => self.visits as f64 + 60.0,
            span => self.visits as f64 * (3.0 + 40.0 * (span / self.time).min(1.0)),
        }
    }

    /// Roughly the node updates that making its operator takes as long as.
    pub fn work_of_setup(&self) -> f64 {
        let per_node = if self.has_plumes() && (self.needs_series() || self.is_separable()) { 3.0 } else { 300.0 };
        if self.has_plumes() && self.needs_series() { 1e3 } else { per_node * self.grid.len() as f64 }
    }

    /// [`Self::work_of_point`] in closed form, where an exponential counts as eight node updates.
    pub fn work_of_plume(&self, readings: usize) -> f64 {
        8.0 * self.moments() * readings as f64 / self.visits as f64
    }

    /// Roughly the node updates that one point source's `readings` cost.
    pub fn work_of_point(&self, readings: usize) -> f64 {
        match (self.needs_series() && self.has_plumes(), self.is_separable()) {
            (true, _) => self.work_of_plume(readings),
            (false, true) if !self.needs_series() => readings as f64,
            // Finite volumes have margins beyond open walls, and corners in their stencil.
            _ => self.work() * if self.is_plain() { 1.0 } else { 3.0 },
        }
    }

    /// [`Self::work`] for a series or a leak.
    pub(super) fn work_of_series(&self) -> f64 {
        let products = 0.2 * self.moments() * ((self.grid.cells[0] + self.grid.cells[1]) * self.grid.len()) as f64;
        stepper::work(self).min(if self.has_plumes() { products } else { f64::INFINITY })
    }
}
