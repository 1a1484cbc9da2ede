//! The tool in hand, what is selected, and the gesture that is under way.

use crate::app::command::{Command, Tool};
use backdrift_core::base::Point;
use backdrift_core::scenario::{Experiment, Scenario};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Handle {
    Body,
    /// A side or corner of the bounds: −1, 0 or 1 along each axis.
    Bounds([i8; 2]),
    Corner(usize),
    /// The middle of the side after a corner. Dragging it makes a new corner.
    Side(usize),
    /// The tip of the velocity arrow.
    Flow,
}

pub struct Drag {
    /// `None` draws a new region.
    pub grabbed: Option<(Item, Handle)>,
    pub from: Point,
    pub before: Scenario,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Item {
    Medium,
    Source(usize),
    Region(usize),
    Sensor(usize),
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

    /// Whether a command makes sense for what is selected.
    pub fn applies(&self, command: Command) -> bool {
        match (command, self.selection) {
            (_, None | Some(Item::Medium)) => false,
            (Command::Raise | Command::Lower, item) => matches!(item, Some(Item::Region(_))),
            (Command::Stronger | Command::Weaker, item) => matches!(item, Some(Item::Source(_))),
            _ => true,
        }
    }
}

impl Item {
    pub fn exists(self, scenario: &Scenario) -> bool {
        match self {
            Self::Medium => true,
            Self::Source(index) => index < scenario.sources.len(),
            Self::Region(index) => index < scenario.regions.len(),
            Self::Sensor(index) => index < scenario.observation.sensors.len(),
        }
    }
}
