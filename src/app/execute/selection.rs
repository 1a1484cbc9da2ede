//! What the commands on the selection do.

use crate::app::command::Command;
use crate::app::editor::placing::{new_region, tidy};
use crate::app::item::Item;
use crate::app::state::State;
use backdrift_core::base::Point;
use backdrift_core::base::text::{round_down, round_to_digits};
use backdrift_core::scenario::Scenario;

/// Carries out a command on what is selected.
pub fn alter(state: &mut State, command: Command) {
    state.scene.forget_missing();
    let Some(item) = state.scene.editor.selection.filter(|_| state.scene.editor.applies(command)) else { return };
    let (domain, snap) = (state.scene.scenario().domain, state.screen.preferences.snap);
    let shifted = move |cells: [f64; 2]| {
        move |point: Point| tidy(&domain, [0, 1].map(|axis| point[axis] + cells[axis] * domain.spacing()), snap)
    };
    let mut selection = Some(item);
    let is_valid = state.scene.edit(|scenario| match (command, item) {
        (Command::Nudge(steps), _) => {
            item.displace(scenario, shifted(steps.map(|step| f64::from(step) * if snap { 1.0 } else { 0.25 })))
        }
        (Command::Stronger | Command::Weaker, Item::Source(index)) => {
            let intensity = &mut scenario.sources[index].intensity;
            *intensity = round_to_digits(*intensity * if command == Command::Stronger { 1.1 } else { 1.0 / 1.1 }, 3);
        }
        (Command::Raise | Command::Lower, Item::Region(index)) => {
            let other = if command == Command::Raise {
                (index + 1).min(scenario.regions.len() - 1)
            } else {
                index.saturating_sub(1)
            };
            scenario.regions.swap(index, other);
            selection = Some(Item::Region(other));
        }
        (Command::Duplicate, _) => {
            let copy = duplicate(scenario, item);
            let cells = (round_down(domain.short_side() / 10.0) / domain.spacing()).round().max(1.0);
            copy.displace(scenario, shifted([cells, -cells]));
            selection = Some(copy);
        }
        (Command::Delete, _) => {
            match item {
                Item::Medium => {}
                Item::Source(index) => _ = scenario.sources.remove(index),
                Item::Region(index) => _ = scenario.regions.remove(index),
                Item::Sensor(index) => _ = scenario.observation.sensors.remove(index),
            }
            selection = None;
        }
        _ => {}
    });
    if is_valid {
        (state.scene.editor.selection, state.scene.editor.drag) = (selection, None);
    }
}

fn duplicate(scenario: &mut Scenario, item: Item) -> Item {
    fn after<T: Clone>(items: &mut Vec<T>, index: usize) -> usize {
        items.insert(index + 1, items[index].clone());
        index + 1
    }
    match item {
        Item::Medium => item,
        Item::Source(index) => Item::Source(after(&mut scenario.sources, index)),
        Item::Sensor(index) => Item::Sensor(after(&mut scenario.observation.sensors, index)),
        Item::Region(index) => {
            let name = new_region(scenario, scenario.regions[index].shape.clone()).name;
            let copy = after(&mut scenario.regions, index);
            scenario.regions[copy].name = name;
            Item::Region(copy)
        }
    }
}
