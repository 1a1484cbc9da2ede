//! The pointer on the scene, and the handles drawn over it.

use eframe::egui::{CursorIcon, Event, Key, PointerButton, Response};

use super::{add_source, context_menu, handles, keep_inside, new_region, tidy, turn_wall};
use crate::app::command::Tool;
use crate::app::state::{Drag, Handle, Item, Scene, State};
use crate::app::theme;
use backdrift_core::base::{Point, bounding_box, distance, text};
use backdrift_core::scenario::{Shape, Side};
use backdrift_figure::canvas::{self, closed};
use backdrift_figure::map::Projection;
use backdrift_figure::style::{WHITE, faded};
use backdrift_figure::{Area, Canvas, site};

/// How near the pointer must come to grab something, in screen units.
const REACH: f64 = 11.0;
/// The same for a finger, which hides what it aims at.
const REACH_OF_FINGER: f64 = 24.0;

/// The wall under the pointer, for the tools that do not draw.
fn wall_at(scene: &Scene, point: Point, projection: &Projection) -> Option<Side> {
    let (scenario, reach) = (scene.scenario(), REACH / projection.scale()[0]);
    let is_near = |side: &Side| (-reach..0.4 * reach).contains(&scenario.domain.depth_from(*side, point));
    let is_covered = handles::at(scenario, scene.editor.selection, Tool::Sensor, point, reach).is_some();
    Side::ALL
        .into_iter()
        .find(is_near)
        .filter(|_| matches!(scene.editor.tool, Tool::Select | Tool::Source) && !is_covered)
}

fn cursor(handle: Handle) -> CursorIcon {
    match handle {
        Handle::Bounds([0, _]) => CursorIcon::ResizeVertical,
        Handle::Bounds([_, 0]) => CursorIcon::ResizeHorizontal,
        Handle::Bounds([x, y]) if x == y => CursorIcon::ResizeNeSw,
        Handle::Bounds(_) => CursorIcon::ResizeNwSe,
        _ => CursorIcon::Grab,
    }
}

/// `point` is where the user aims. Returns whether the editor has the drag. If not, the view may pan.
pub fn interact(state: &mut State, response: &Response, point: Option<Point>, projection: &Projection) -> bool {
    state.scene.forget_missing();
    let (context, tool) = (&response.ctx, state.scene.editor.tool);
    let is_finger = context
        .input(|input| input.any_touches() || input.events.iter().any(|event| matches!(event, Event::Touch { .. })));
    let reach = if is_finger { REACH_OF_FINGER } else { REACH } / projection.scale()[0];
    let draws = matches!(tool, Tool::Rectangle | Tool::Ellipse | Tool::Polygon);
    let under = |state: &State, point: Point| {
        handles::at(state.scene.scenario(), state.scene.editor.selection, tool, point, reach).filter(|_| !draws)
    };
    let pressed = context.input(|input| input.pointer.press_origin()).map(|at| projection.point(at.into()));

    if let Some(from) = pressed.filter(|_| response.drag_started_by(PointerButton::Primary)) {
        // A selected region can be moved by its inside with any tool.
        let inside = |item: &Item| matches!(item, Item::Region(index) if !draws && state.scene.scenario().regions[*index].shape.contains(from));
        let grabbed =
            under(state, from).or(state.scene.editor.selection.filter(inside).map(|item| (item, Handle::Body)));
        if grabbed.is_some() || matches!(tool, Tool::Rectangle | Tool::Ellipse) {
            state.scene.editor.selection = grabbed.map(|(item, _)| item);
            state.scene.editor.drag = Some(Drag { grabbed, from, before: state.scene.scenario().clone() });
        }
    }
    if let Some(to) = point.filter(|_| response.dragged() || response.drag_stopped()) {
        follow(state, to);
    }
    let has_drag = state.scene.editor.drag.is_some();
    if !response.dragged()
        && state.scene.editor.drag.take().is_some_and(|drag| drag.grabbed.is_none())
        && state.scene.editor.selection.is_some()
    {
        state.scene.editor.take_up(Tool::Select);
    }
    if let Some(point) = point {
        let (hit, wall) = (under(state, point), wall_at(&state.scene, point, projection).filter(|_| !has_drag));
        if let Some(side) = wall.filter(|_| response.clicked()) {
            turn_wall(&mut state.scene, side);
        } else if response.clicked() {
            click(state, point, hit, reach);
        } else if response.secondary_clicked() {
            let hit = handles::at(state.scene.scenario(), state.scene.editor.selection, Tool::Select, point, reach);
            state.scene.editor.selection = hit.map(|(item, _)| item);
            state.scene.editor.corner =
                hit.and_then(|(_, handle)| if let Handle::Corner(corner) = handle { Some(corner) } else { None });
        }
        let idle = if tool == Tool::Select { CursorIcon::Default } else { CursorIcon::Crosshair };
        context.set_cursor_icon(if has_drag && !draws {
            CursorIcon::Grabbing
        } else if wall.is_some() {
            CursorIcon::PointingHand
        } else {
            hit.map_or(idle, |(_, handle)| cursor(handle))
        });
    }
    let is_entered = !response.has_focus() && context.input(|input| input.key_pressed(Key::Enter));
    if tool == Tool::Polygon && !state.scene.editor.corners.is_empty() && is_entered {
        close_polygon(&mut state.scene);
    }
    response.context_menu(|ui| context_menu(ui, state));
    has_drag
}

fn follow(state: &mut State, to: Point) {
    let Some(Drag { grabbed, from, before }) = &state.scene.editor.drag else { return };
    let (mut scenario, snap) = (before.clone(), state.screen.preferences.snap);
    let item = match *grabbed {
        Some((item, handle)) => {
            handles::drag(&mut scenario, item, handle, [*from, to], snap);
            item
        }
        None => {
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

fn click(state: &mut State, point: Point, hit: Option<(Item, Handle)>, reach: f64) {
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
        (_, Some((item, _))) => state.scene.editor.selection = Some(item),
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
        (Tool::Exclude, None) => {}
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

/// `hover` is where the pointer is.
pub fn draw(scene: &Scene, canvas: &mut Canvas, projection: &Projection, hover: Option<Point>) {
    let (scenario, style) = (scene.scenario(), canvas.style);
    let accent = theme::accent(&style);
    let square = |canvas: &mut Canvas, at: Point, size: f32| {
        let corners = Area::around(projection.spot(at), [size * style.weight; 2]).corners();
        canvas.items.push(canvas::Item::Fill(corners.clone(), WHITE));
        canvas.line(closed(corners), 1.5, accent);
    };
    canvas.clipped(projection.area.inset([-7.0; 4]), |canvas| {
        let corners = &scene.editor.corners;
        if !corners.is_empty() && scene.editor.tool == Tool::Polygon {
            canvas.line(projection.path(&corners.iter().copied().chain(hover).collect::<Vec<_>>()), 2.0, accent);
            corners.iter().for_each(|corner| square(canvas, *corner, 7.0));
        }
        if let (Tool::Rectangle | Tool::Ellipse, Some((first, last))) = (scene.editor.tool, corners.first().zip(hover))
        {
            let shape = handles::spanning(scene.editor.tool == Tool::Ellipse, bounding_box([*first, last]));
            canvas.line(closed(projection.path(&shape.outline())), 2.0, accent);
        }
        if let Some(side) = hover.filter(|_| scene.editor.drag.is_none()).and_then(|at| wall_at(scene, at, projection))
        {
            canvas.line(projection.path(&site::ends_of(side, scenario)), 4.0 * style.weight, accent);
            let text = format!("{} wall: click to change", text::sentence(scenario.domain.walls.at(side).name()));
            canvas.tag(projection.area.center(), [0.5, 0.5], &text);
        }
        let Some(item) = scene.editor.selection.filter(|item| item.exists(scenario)) else { return };
        let mut glow = |at: Point| {
            canvas.items.push(canvas::Item::Disc(projection.spot(at), 13.0 * style.weight, faded(accent, 0.4)))
        };
        match item {
            Item::Source(index) => glow(scenario.sources[index].position),
            Item::Sensor(index) => glow(scenario.observation.sensors[index]),
            Item::Region(index) => {
                canvas.line(closed(projection.path(&scenario.regions[index].shape.outline())), 2.0, accent)
            }
            Item::Medium => canvas.line(closed(projection.area.corners()), 2.0, accent),
        }
        if let Some(arrow) = handles::arrow(scenario, item) {
            let tip = projection.spot(arrow.to);
            canvas.items.push(canvas::Item::Disc(tip, 9.0 * style.weight, faded(accent, 0.4)));
            canvas.arrow(projection.spot(arrow.from), tip, 2.6 * style.weight, accent);
            let [x, y] = arrow.velocity.map(text::short);
            canvas.tag([tip[0], tip[1] - 11.0 * style.weight], [0.5, 1.0], &format!("v = ({x}, {y})"));
        }
        for (handle, at) in handles::of(scenario, item) {
            match handle {
                Handle::Bounds(_) | Handle::Corner(_) => square(canvas, at, 8.0),
                Handle::Side(_) => {
                    canvas.items.push(canvas::Item::Disc(projection.spot(at), 3.5 * style.weight, accent))
                }
                Handle::Body | Handle::Flow => {}
            }
        }
    });
}
