//! What the commands on the selection do. Each acts on all that is selected, as one step.

use std::cmp::Reverse;

use crate::app::command::Command;
use crate::app::editor::placing::{new_region, tidy};
use crate::app::item::Item;
use crate::app::state::State;
use backdrift_core::base::Point;
use backdrift_core::base::text::{counted, round_down, round_to_digits};
use backdrift_core::scenario::{Domain, Scenario};
use backdrift_io::parts::Parts;

fn shifted(domain: Domain, cells: [f64; 2], snap: bool) -> impl Fn(Point) -> Point + Copy {
    move |point| tidy(&domain, [0, 1].map(|axis| point[axis] + cells[axis] * domain.spacing()), snap)
}

pub fn parts_of(scenario: &Scenario, items: &[Item]) -> Parts {
    let (mut parts, mut items) = (Parts::default(), items.to_vec());
    // Regions keep their order, which says what lies on top.
    items.sort();
    for item in items {
        match item {
            Item::Medium => {}
            Item::Source(index) => parts.sources.push(scenario.sources[index]),
            Item::Sensor(index) => parts.sensors.push(scenario.observation.sensors[index]),
            Item::Path(index) => parts.paths.push(scenario.observation.paths[index]),
            Item::Region(index) => parts.regions.push(scenario.regions[index].clone()),
        }
    }
    parts
}

/// Adds the parts, and gives their items. If one would hide an original, all are moved aside together.
fn add(scenario: &mut Scenario, Parts { sensors, paths, sources, regions }: Parts, snap: bool) -> Vec<Item> {
    let before = scenario.clone();
    let hides = sources.iter().any(|new| before.sources.iter().any(|old| old.position == new.position))
        || sensors.iter().any(|new| before.observation.sensors.contains(new))
        || paths.iter().any(|new| before.observation.paths.contains(new))
        || regions.iter().any(|new| before.regions.iter().any(|old| old.shape == new.shape));
    scenario.sources.extend(sources);
    scenario.observation.sensors.extend(sensors);
    scenario.observation.paths.extend(paths);
    for mut region in regions {
        if scenario.regions.iter().any(|other| other.name == region.name) {
            region.name = new_region(scenario, region.shape.clone()).name;
        }
        scenario.regions.push(region);
    }
    scenario.take_pattern_tables(&before);
    let sources = (before.sources.len()..scenario.sources.len()).map(Item::Source);
    let sensors = (before.observation.sensors.len()..scenario.observation.sensors.len()).map(Item::Sensor);
    let paths = (before.observation.paths.len()..scenario.observation.paths.len()).map(Item::Path);
    let added: Vec<Item> = sensors
        .chain(paths)
        .chain(sources)
        .chain((before.regions.len()..scenario.regions.len()).map(Item::Region))
        .collect();
    let cells = (round_down(before.domain.short_side() / 10.0) / before.domain.spacing()).round().max(1.0);
    added
        .iter()
        .filter(|_| hides)
        .for_each(|item| item.displace(scenario, shifted(before.domain, [cells, -cells], snap)));
    added
}

pub fn paste(state: &mut State, parts: Parts) {
    let (snap, mut added) = (state.screen.preferences.snap, Vec::new());
    if state.scene.edit(|scenario| added = add(scenario, parts, snap)) {
        state.scene.inform(format!("Pasted {}.", counted(added.len(), "item")));
        state.scene.editor.select_all(added);
    }
}

/// Carries out a command on what is selected.
pub fn alter(state: &mut State, command: Command) {
    state.scene.forget_missing();
    let mut items = state.scene.editor.selected();
    if !state.scene.editor.applies(command) {
        return;
    }
    let (domain, snap) = (state.scene.scenario().domain, state.screen.preferences.snap);
    let is_valid = state.scene.edit(|scenario| match (command, &mut items[..]) {
        (Command::Nudge(steps), items) => {
            let shift = shifted(domain, steps.map(|step| f64::from(step) * if snap { 1.0 } else { 0.25 }), snap);
            items.iter().for_each(|item| item.displace(scenario, shift));
        }
        (Command::Stronger | Command::Weaker, items) => {
            let factor = if command == Command::Stronger { 1.1 } else { 1.0 / 1.1 };
            let selected =
                scenario.sources.iter_mut().enumerate().filter(|(index, _)| items.contains(&Item::Source(*index)));
            selected.for_each(|(_, source)| source.intensity = round_to_digits(source.intensity * factor, 3));
        }
        (Command::Raise | Command::Lower, [Item::Region(index)]) => {
            let other = if command == Command::Raise {
                (*index + 1).min(scenario.regions.len() - 1)
            } else {
                index.saturating_sub(1)
            };
            scenario.regions.swap(std::mem::replace(index, other), other);
        }
        (Command::Duplicate, _) => items = add(scenario, parts_of(scenario, &items), snap),
        (Command::Delete, _) => {
            // The last goes first, so that the others keep their places.
            items.sort_by_key(|item| Reverse(*item));
            for item in items.drain(..) {
                match item {
                    Item::Medium => {}
                    Item::Source(index) => _ = scenario.sources.remove(index),
                    Item::Region(index) => _ = scenario.regions.remove(index),
                    Item::Path(index) => _ = scenario.observation.paths.remove(index),
                    Item::Sensor(index) => _ = scenario.observation.sensors.remove(index),
                }
            }
        }
        _ => {}
    });
    if is_valid {
        state.scene.editor.select_all(items);
        state.scene.editor.drag = None;
    }
}
