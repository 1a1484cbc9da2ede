//! Finds where and how much was released, from what has spread and drifted.
//!
//! A [`Preset`] describes the medium and the data, with the keys of a preset file.
//! [`Preset::solve`] runs the very solver that the window and the command line use.
//!
//! ```
//! let preset = backdrift::Preset::open("paper-case-1")?.with("noise.level", "0.1")?;
//! let solution = preset.solve()?;
//! assert_eq!(solution.sources().len(), 4);
//! # Ok::<(), backdrift::Error>(())
//! ```
//!
//! The method is that of Biccari, Song, Yuan and Zuazua, "A two-stage numerical approach for the
//! sparse initial source identification of a diffusion-advection equation", followed by refinement
//! off the grid.

#![warn(missing_docs)]

mod api;
#[cfg(feature = "gui")]
mod app;
mod cli;
#[cfg(feature = "gui")]
mod worker;

pub use api::{Preset, Solution};
pub use backdrift_core::base::error::{Error, Result};
pub use backdrift_core::recovery::{Estimate, Warning};
#[doc(hidden)]
pub use cli::main;
