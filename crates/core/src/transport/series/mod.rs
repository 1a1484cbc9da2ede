//! Readings at several times, releases that last or cover a patch, sources with times of their own, and flows that change.

mod ages;
mod campaign;
mod emission;
mod emission_cache;
#[cfg(test)]
mod flow_tests;
mod gaussian;
pub(super) mod means;
mod path;
pub(super) mod plumes;
pub(super) mod pooled;
mod pools;
pub(super) mod puffs;
mod pyramid;
pub(super) mod stepper;
#[cfg(test)]
mod tests;

pub use campaign::Campaign;
