//! Editing the scene by hand, as in a drawing program.

mod handles;
mod pointer;
pub mod readings;

use eframe::egui::Ui;

use super::command::Command;
use super::state::{Item, State};
use crate::app::state::Scene;
use backdrift_core::base::text::{round_down, round_to_digits};
use backdrift_core::base::{Point, vector};
use backdrift_core::scenario::{Domain, FlowKind, Region, Scenario, Shape, Side, Source, Wall, material_at};
pub use pointer::{draw, interact};

impl Item {
    /// Sends its positions through `to`. Points stay off the walls, where they would do nothing.
    fn displace(self, scenario: &mut Scenario, to: impl Fn(Point) -> Point) {
        let domain = scenario.domain;
        let within = |point: &mut Point| *point = keep_inside(&domain, to(*point));
        match self {
            Self::Medium => {}
            Self::Source(index) => within(&mut scenario.sources[index].position),
            Self::Sensor(index) => within(&mut scenario.observation.sensors[index]),
            Self::Region(index) => scenario.regions[index].shape.map_points(&to),
        }
    }
}

fn keep_inside(domain: &Domain, point: Point) -> Point {
    domain.clamp(point, 0.5 * domain.spacing()).map(|x| round_to_digits(x, 13))
}

/// A position with no more digits than a hand can mean, or the nearest node.
pub fn tidy(domain: &Domain, point: Point, snap: bool) -> Point {
    [0, 1].map(|axis| {
        let (step, from) = match snap {
            true => (domain.size[axis] / domain.cells()[axis], domain.origin[axis]),
            false => (10f64.powf((0.05 * domain.spacing()).log10().floor()), 0.0),
        };
        round_to_digits(from + ((point[axis] - from) / step).round() * step, 13)
    })
}

/// Gives up the innermost thing that is under way. Returns whether there was one.
pub fn back_out(scene: &mut Scene) -> bool {
    if scene.editor.drag.take().is_some() {
        scene.active_mut().cancel_gesture();
        scene.forget_missing();
        return true;
    }
    !std::mem::take(&mut scene.editor.corners).is_empty() || scene.editor.selection.take().is_some()
}

pub fn add_source(scene: &mut Scene, at: Point) {
    let scenario = scene.scenario();
    let usual = vector::median(
        scenario.sources.iter().map(|source| source.intensity.abs()).filter(|size| *size > 0.0).collect(),
    );
    let (source, index) =
        (Source::new(keep_inside(&scenario.domain, at), usual.unwrap_or(100.0)), scenario.sources.len());
    if scene.edit(|scenario| scenario.sources.push(source)) {
        scene.editor.selection = Some(Item::Source(index));
    }
}

/// A new region differs from what lies beneath, so that it shows.
fn new_region(scenario: &Scenario, shape: Shape) -> Region {
    let beneath = material_at(scenario.medium, &scenario.regions, shape.center());
    let name = (1..)
        .map(|number| format!("Region {number}"))
        .find(|name| scenario.regions.iter().all(|region| region.name != *name));
    let diffusivity = Some(round_to_digits(0.5 * beneath.diffusivity, 3));
    Region { name: name.unwrap_or_default(), diffusivity, ..shape.into() }
}

/// A uniform flow would run into a new solid, so from then on it is computed.
pub fn set_solid(scene: &mut Scene, index: usize, is_solid: bool) {
    let scenario = scene.scenario();
    let is_uniform = scenario.regions.iter().all(|region| region.velocity.is_none());
    let goes_round = is_solid && is_uniform && scenario.flow.kind == FlowKind::Given && scenario.medium.speed() > 0.0;
    let is_done = scene.edit(|scenario| {
        let usual = new_region(scenario, scenario.regions[index].shape.clone()).diffusivity;
        let region = &mut scenario.regions[index];
        (region.solid, region.diffusivity) =
            if is_solid { (Some(true), None) } else { (None, region.diffusivity.or(usual)) };
        scenario.flow.kind = if goes_round { FlowKind::Potential } else { scenario.flow.kind };
    });
    if is_done && goes_round {
        scene.inform("The flow is now computed round the solid.".to_owned());
    }
}

/// Gives a wall the next kind that the scene allows.
fn turn_wall(scene: &mut Scene, side: Side) {
    let now = scene.scenario().domain.walls.at(side);
    for wall in [1, 2].map(|by| Wall::ALL[(now as usize + by) % 3]) {
        if scene.edit(|scenario| scenario.domain.walls = scenario.domain.walls.with(side, wall)) {
            let effect =
                ["it takes all that reaches it", "nothing passes", "the medium goes on beyond it"][wall as usize];
            return scene.inform(format!("The {} wall is {}: {effect}.", side.name(), wall.name()));
        }
    }
}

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

fn context_menu(ui: &mut Ui, state: &mut State) {
    if let (Some(Item::Region(index)), Some(corner)) = (state.scene.editor.selection, state.scene.editor.corner)
        && ui.button("Delete this corner").clicked()
    {
        state.scene.edit(|scenario| {
            if let Some(Shape::Polygon { vertices }) = scenario.regions.get_mut(index).map(|region| &mut region.shape) {
                vertices.remove(corner.min(vertices.len() - 1));
            }
        });
    }
    for command in
        [Command::Duplicate, Command::Delete, Command::Stronger, Command::Weaker, Command::Raise, Command::Lower]
    {
        if state.scene.editor.applies(command) {
            command.menu_item(ui, state);
        }
    }
    Command::ResetView.menu_item(ui, state);
}
