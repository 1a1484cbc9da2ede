//! Editing the scene by hand, as in a drawing program. The editor draws the handles and turns the pointer into
//! gestures, which `execute` carries out.

pub mod asking;
pub mod handles;
pub mod placing;
mod pointer;
pub mod readings;

pub use pointer::{draw, interact};
