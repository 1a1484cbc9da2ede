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

// Much of the shared code serves the window alone; the default build is checked for dead code.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

mod api;
#[cfg(feature = "gui")]
mod app;
mod base;
mod cli;
mod figure;
mod files;
mod recovery;
mod run;
mod scenario;
mod study;
mod transport;
mod worker;

pub use api::{Preset, Solution};
pub use base::error::{Error, Result};
#[doc(hidden)]
pub use cli::main;
pub use recovery::{Estimate, Warning};
