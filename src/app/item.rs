//! The parts of a scene that can be selected, and the handles by which they are dragged.

use super::command::Command;
use backdrift_core::scenario::Scenario;

/// An item is known by its place in the scenario's list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Item {
    Medium,
    Source(usize),
    Region(usize),
    Sensor(usize),
}

/// A handle is the part of an item that a drag takes hold of.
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

impl Item {
    pub fn exists(self, scenario: &Scenario) -> bool {
        match self {
            Self::Medium => true,
            Self::Source(index) => index < scenario.sources.len(),
            Self::Region(index) => index < scenario.regions.len(),
            Self::Sensor(index) => index < scenario.observation.sensors.len(),
        }
    }

    /// Says whether a command on the selection makes sense for this item.
    pub fn accepts(self, command: Command) -> bool {
        match command {
            Command::Raise | Command::Lower => matches!(self, Self::Region(_)),
            Command::Stronger | Command::Weaker => matches!(self, Self::Source(_)),
            _ => self != Self::Medium,
        }
    }
}
