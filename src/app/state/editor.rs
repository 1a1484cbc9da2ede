//! The tool in hand, what is selected, and the gesture that is under way.

use crate::app::command::{Command, Tool};
use crate::app::item::{Grip, Item};
use backdrift_core::base::Point;
use backdrift_core::scenario::{Experiment, Scenario};

pub struct Drag {
    pub grip: Grip,
    pub from: Point,
    pub before: Scenario,
    /// What was selected when it began.
    pub selected: Vec<Item>,
}

#[derive(Default)]
pub struct Editor {
    pub tool: Tool,
    /// The item that was selected last. Its handles and its numbers are shown.
    pub selection: Option<Item>,
    /// All that are selected with it. A group that lacks it is over.
    group: Vec<Item>,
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
        let selected = self.selected();
        let is_for_one = matches!(command, Command::Raise | Command::Lower);
        selected.iter().any(|item| item.accepts(command)) && (selected.len() == 1 || !is_for_one)
    }

    pub fn selected(&self) -> Vec<Item> {
        match self.selection {
            Some(item) if self.group.contains(&item) => self.group.clone(),
            alone => alone.into_iter().collect(),
        }
    }

    pub fn select_all(&mut self, items: Vec<Item>) {
        (self.selection, self.group) = (items.last().copied(), items);
    }

    /// Adds an item to the selection, or takes it out.
    pub fn toggle(&mut self, item: Item) {
        let mut items = self.selected();
        let was_selected = items.contains(&item);
        items.retain(|other| ![item, Item::Medium].contains(other));
        items.extend((!was_selected).then_some(item));
        self.select_all(items);
    }

    /// Lets go of what the scene no longer has.
    pub fn forget_missing(&mut self, scenario: &Scenario) {
        self.group = self.selected();
        if self.group.iter().any(|item| !item.exists(scenario)) {
            self.select_all(Vec::new());
            self.drag = None;
        }
    }
}
