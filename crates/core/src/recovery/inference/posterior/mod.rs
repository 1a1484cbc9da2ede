//! The posterior of the sources' number, places and intensities, by reversible jumps with parallel tempering.
//!
//! `docs/posterior.md` gives the mathematics. Each module uses only those above it in this list.
//!
//! - `settings`, `draws`: the numbers that steer the sampler, and its result.
//! - `space`, `prior`: where a source can be, and what is believed before the data.
//! - `target`, `state`: the density that is sampled, and one point of it.
//! - `convergence`: whether independent chains agree.
//! - `moves`, `tempering`: the ways from one point to the next, and a chain that makes them.
//! - `sampler`: the loop that runs the chains until they agree.
//! - `nuisance`, `scene`: from a fit to a target, with the background and the medium integrated out.

mod convergence;
mod draws;
mod moves;
mod nuisance;
mod prior;
mod sampler;
mod scene;
mod settings;
mod space;
mod state;
mod target;
mod tempering;
#[cfg(test)]
mod tests;

pub use draws::{Draw, Posterior, SURE};
pub use scene::{posterior, posterior_without_noise};
pub use settings::PosteriorSettings;
