//! The tool in hand, what is selected, and the gesture that is under way.

use crate::app::command::{Command, Tool};
use crate::app::item::{Handle, Item};
use backdrift_core::base::Point;
use backdrift_core::scenario::{Experiment, Scenario};

pub struct Drag {
    /// `None` draws a new region.
    pub grabbed: Option<(Item, Handle)>,
    pub from: Point,
    pub before: Scenario,
}

#[derive(Default)]
pub struct Editor {
    pub tool: Tool,
    pub selection: Option<Item>,
    pub drag: Option<Drag>,
    /// Of the polygon or the area that is being drawn.
    pub corners: Vec<Point>,
    /// The polygon's corner on which the context menu was opened.
    pub corner: Option<usize>,
}

impl Editor {
    /// Measured data have no sources to place.
    pub fn for_scene(experiment: &Experiment) -> Self {
        Self { tool: if experiment.measured.is_some() { Tool::Select } else { Tool::Source }, ..Self::default() }
    }

    pub fn take_up(&mut self, tool: Tool) {
        self.tool = tool;
        self.corners.clear();
    }

    /// Says whether a command makes sense for what is selected.
    pub fn applies(&self, command: Command) -> bool {
        self.selection.is_some_and(|item| item.accepts(command))
    }
}
