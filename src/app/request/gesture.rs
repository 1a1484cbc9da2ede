//! What the pointer does to the scene and its selection.

use crate::app::item::{Grip, Item};
use backdrift_core::base::Point;

/// A gesture is one step of editing by hand. What it does depends on the tool and on the steps before it.
pub enum Gesture {
    /// Selects an item from a list.
    Select(Item),
    /// Selects what a context menu is opened on, which may be nothing, or the corner of a polygon.
    OpenMenu { item: Option<Item>, corner: Option<usize> },
    /// Uses the tool at a point. `hit` is the item there, and `reach` how far from it a click still counts.
    Click { at: Point, hit: Option<Item>, reach: f64 },
    /// Adds an item to the selection, or takes it out.
    Toggle(Item),
    /// Begins a drag. A box that `adds` keeps what was selected.
    Grab { grip: Grip, from: Point, adds: bool },
    /// Says where the pointer is, in every frame of a drag.
    DragTo(Point),
    /// Ends the drag.
    LetGo,
    /// Makes a region of the corners that were clicked.
    ClosePolygon,
    /// Sets the first corner of an area to exclude, or with `None` ends the drawing of it.
    AnchorArea(Option<Point>),
}
