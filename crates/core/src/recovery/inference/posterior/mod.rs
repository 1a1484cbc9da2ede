//! The posterior of the sources' number, places and intensities.

mod draws;

pub use draws::{Draw, Posterior};
