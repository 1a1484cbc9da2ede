//! The cards of a workspace, and how they share its room.

mod arrange;
mod card;
mod content;
mod spotlight;
mod tiles;
mod tree;
mod view;

pub use arrange::Need;
pub use card::{Card, fitting, veil};
pub use tiles::Tiles;
pub use view::Pane;
