//! Local optimisation of a fit whose number of sources and kinds of error are fixed.

mod levenberg_marquardt;
pub mod noise;
mod shared_field;

pub use levenberg_marquardt::{Termination, minimise, minimise_while, predicted_reduction};
