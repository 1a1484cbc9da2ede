//! The cards of a workspace, and how they share its room.

mod tiles;
mod view;

pub use tiles::{Share, Tile, Tiles};
pub use view::Pane;
