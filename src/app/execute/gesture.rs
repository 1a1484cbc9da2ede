//! What the pointer's gestures do with each tool.

use super::edit::add_source;
use crate::app::command::Tool;
use crate::app::editor::handles;
use crate::app::editor::placing::{keep_inside, new_region, tidy};
use crate::app::item::{Grip, Handle, Item};
use crate::app::request::Gesture;
use crate::app::state::{Drag, Scene, State};
use backdrift_core::base::{Point, bounding_box, distance};
use backdrift_core::scenario::Shape;

pub fn apply(state: &mut State, gesture: Gesture) {
    let scene = &mut state.scene;
    match gesture {
        Gesture::Select(item) => scene.editor.select_all(vec![item]),
        Gesture::Toggle(item) => scene.editor.toggle(item),
        Gesture::OpenMenu { item, corner } => (scene.editor.selection, scene.editor.corner) = (item, corner),
        Gesture::Click { at, hit, reach } => click(state, at, hit, reach),
        Gesture::Grab { grip, from, adds } => {
            match grip {
                Grip::Part(item, _) => scene.editor.selection = Some(item),
                Grip::Box if adds && scene.editor.selection != Some(Item::Medium) => {}
                Grip::Box | Grip::NewRegion | Grip::NewPath => scene.editor.selection = None,
            }
            let (before, selected) = (scene.scenario().clone(), scene.editor.selected());
            scene.editor.drag = Some(Drag { grip, from, before, selected });
        }
        Gesture::DragTo(to) => follow(state, to),
        Gesture::LetGo => {
            let was_drawing = scene.editor.drag.take().is_some_and(|drag| drag.grip == Grip::NewRegion);
            if was_drawing && scene.editor.selection.is_some() {
                scene.editor.take_up(Tool::Select);
            }
        }
        Gesture::ClosePolygon => close_polygon(scene),
        Gesture::AnchorArea(corner) => scene.editor.corners = corner.into_iter().collect(),
    }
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

fn follow(state: &mut State, to: Point) {
    let Some(Drag { grip, from, before, selected }) = &state.scene.editor.drag else { return };
    let (mut scenario, snap) = (before.clone(), state.screen.preferences.snap);
    let item = match *grip {
        Grip::Box => {
            let inside = Item::all_within(before, bounding_box([*from, to])).into_iter();
            let all = selected.iter().copied().chain(inside.filter(|item| !selected.contains(item))).collect();
            return state.scene.editor.select_all(all);
        }
        Grip::Part(item, Handle::Body) => {
            selected.iter().for_each(|each| handles::drag(&mut scenario, *each, Handle::Body, [*from, to], snap));
            item
        }
        Grip::Part(item, handle) => {
            handles::drag(&mut scenario, item, handle, [*from, to], snap);
            item
        }
        Grip::NewPath => {
            let ends = [*from, to].map(|point| keep_inside(&before.domain, tidy(&before.domain, point, snap)));
            scenario.observation.paths.push(ends);
            Item::Path(before.observation.paths.len())
        }
        Grip::NewRegion => {
            let corners = [*from, to].map(|point| tidy(&before.domain, before.domain.clamp(point, 0.0), snap));
            scenario.regions.push(new_region(
                before,
                handles::spanning(state.scene.editor.tool == Tool::Ellipse, bounding_box(corners)),
            ));
            Item::Region(before.regions.len())
        }
    };
    // On its way a shape may be flat for a moment. That is no mistake to report.
    if scenario.validate().is_ok() && state.scene.edit(|own| *own = scenario) {
        state.scene.editor.selection = Some(item);
    }
}

fn click(state: &mut State, point: Point, hit: Option<Item>, reach: f64) {
    let domain = state.scene.scenario().domain;
    let at = tidy(&domain, domain.clamp(point, 0.0), state.screen.preferences.snap);
    match (state.scene.editor.tool, hit) {
        (Tool::Polygon, _) => {
            let corners = &mut state.scene.editor.corners;
            // A double click lands on the last corner.
            let closes =
                [corners.first(), corners.last()].into_iter().flatten().any(|corner| distance(*corner, point) < reach);
            match closes {
                true if corners.len() >= 3 => close_polygon(&mut state.scene),
                true => {}
                false => corners.push(at),
            }
        }
        (_, Some(item)) => state.scene.editor.select_all(vec![item]),
        (Tool::Select, None) => state.scene.editor.selection = Some(Item::Medium),
        (Tool::Source, None) if state.scene.active().experiment().measured.is_some() => {
            state.scene.warn(
                "Measured data have no reference sources. Remove the data under Observation to place some.".to_owned(),
            );
        }
        (Tool::Source, None) => add_source(&mut state.scene, at),
        (Tool::Sensor, None) => {
            if state.scene.edit(|scenario| scenario.observation.sensors.push(keep_inside(&domain, at))) {
                state.scene.editor.selection = Some(Item::Sensor(state.scene.scenario().observation.sensors.len() - 1));
            }
        }
        (Tool::Exclude | Tool::Ask, None) => {}
        (Tool::Rectangle | Tool::Ellipse, None) => match state.scene.editor.corners.pop() {
            Some(first) => {
                let shape = handles::spanning(state.scene.editor.tool == Tool::Ellipse, bounding_box([first, at]));
                add_region(&mut state.scene, shape);
            }
            None => {
                state.scene.editor.corners.push(at);
                state.scene.inform("Now click the opposite corner.".to_owned());
            }
        },
    }
}

fn close_polygon(scene: &mut Scene) {
    add_region(scene, Shape::Polygon { vertices: scene.editor.corners.clone() });
}

fn add_region(scene: &mut Scene, shape: Shape) {
    let region = new_region(scene.scenario(), shape);
    if scene.edit(|scenario| scenario.regions.push(region)) {
        scene.editor.selection = Some(Item::Region(scene.scenario().regions.len() - 1));
        scene.editor.take_up(Tool::Select);
    }
}
