//! The parts of a scene that can be selected, and the handles by which they are dragged.

use super::command::Command;
use backdrift_core::base::Point;
use backdrift_core::scenario::Scenario;

/// An item is known by its place in the scenario's list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Item {
    Medium,
    Source(usize),
    Region(usize),
    Sensor(usize),
    Path(usize),
}

/// A handle is the part of an item that a drag takes hold of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Handle {
    Body,
    /// A side or corner of the bounds: −1, 0 or 1 along each axis.
    Bounds([i8; 2]),
    /// A corner of a polygon, or an end of a path.
    Corner(usize),
    /// The middle of the side after a corner. Dragging it makes a new corner.
    Side(usize),
    /// The tip of the velocity arrow.
    Flow,
}

/// What a drag does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Grip {
    Part(Item, Handle),
    NewRegion,
    NewPath,
    /// It selects what lies in its box.
    Box,
}

impl Item {
    /// Gives the sources, sensors, paths and regions that lie wholly between two corners.
    pub fn all_within(scenario: &Scenario, [low, high]: [Point; 2]) -> Vec<Self> {
        let is_inside = |at: &Point| (0..2).all(|axis| (low[axis]..=high[axis]).contains(&at[axis]));
        let sources = scenario.sources.iter().enumerate().map(|(index, own)| (Self::Source(index), [own.position; 2]));
        let sensors =
            scenario.observation.sensors.iter().enumerate().map(|(index, at)| (Self::Sensor(index), [*at; 2]));
        let regions = scenario.regions.iter().enumerate().map(|(index, own)| (Self::Region(index), own.shape.bounds()));
        let paths = scenario.observation.paths.iter().enumerate().map(|(index, ends)| (Self::Path(index), *ends));
        let all = sensors.chain(paths).chain(regions).chain(sources);
        all.filter(|(_, bounds)| bounds.iter().all(is_inside)).map(|(item, _)| item).collect()
    }

    pub fn exists(self, scenario: &Scenario) -> bool {
        match self {
            Self::Medium => true,
            Self::Source(index) => index < scenario.sources.len(),
            Self::Region(index) => index < scenario.regions.len(),
            Self::Sensor(index) => index < scenario.observation.sensors.len(),
            Self::Path(index) => index < scenario.observation.paths.len(),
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
