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
//!
//! Every item here comes from the crate `backdrift-solver`, whose name the examples use. Depend on
//! that one to build the solver without the window, the command line and the figures.

#![warn(missing_docs)]

#[cfg(feature = "gui")]
mod app;
#[cfg(not(target_arch = "wasm32"))]
mod cli;
#[cfg(all(feature = "gui", target_arch = "wasm32"))]
mod page_files;
#[cfg(feature = "gui")]
mod worker;

#[doc(inline)]
pub use backdrift_solver::*;
#[cfg(not(target_arch = "wasm32"))]
#[doc(hidden)]
pub use cli::main;
