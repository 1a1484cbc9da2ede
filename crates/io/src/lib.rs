//! Presets, lessons and measured data in; fields and tables out.

// Much of the import serves pictures and workbooks alone; the default build is checked for dead code.
#![cfg_attr(not(feature = "all-formats"), allow(dead_code))]

pub mod builtin;
pub mod disk;
pub mod fields;
pub mod import;
mod kind;
pub mod lesson;
pub mod preset;
pub mod tables;
#[cfg(test)]
mod tests;
mod toml_comments;
mod toml_tree;

pub use kind::FileKind;

/// Stamped on every result.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
