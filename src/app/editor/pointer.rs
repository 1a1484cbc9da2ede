//! The pointer on the scene, and the handles drawn over it.

use eframe::egui::{CursorIcon, Event, Key, PointerButton, Response, Ui};

use super::handles;
use crate::app::command::{Command, Tool};
use crate::app::item::{Grip, Handle, Item};
use crate::app::request::{Edit, Gesture};
use crate::app::state::{Scene, State};
use crate::app::theme;
use backdrift_core::base::{Point, bounding_box, text};
use backdrift_core::scenario::Side;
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

/// Turns the pointer into gestures. `point` is where the user aims. Returns whether the editor has the drag; if not,
/// the view may pan.
pub fn interact(state: &State, response: &Response, point: Option<Point>, projection: &Projection) -> bool {
    let (context, scenario, editor) = (&response.ctx, state.scene.scenario(), &state.scene.editor);
    let tool = editor.tool;
    let is_finger = context
        .input(|input| input.any_touches() || input.events.iter().any(|event| matches!(event, Event::Touch { .. })));
    let reach = if is_finger { REACH_OF_FINGER } else { REACH } / projection.scale()[0];
    let draws = matches!(tool, Tool::Rectangle | Tool::Ellipse | Tool::Polygon);
    let with_handles = editor.selection.filter(|_| editor.selected().len() == 1);
    let under = |point: Point| handles::at(scenario, with_handles, tool, point, reach).filter(|_| !draws);
    let pressed = context.input(|input| input.pointer.press_origin()).map(|at| projection.point(at.into()));

    let adds = context.input(|input| input.modifiers.shift) && !draws;
    let mut has_drag = editor.drag.is_some();
    if let Some(from) = pressed.filter(|_| response.drag_started_by(PointerButton::Primary)) {
        // A selected region can be moved by its inside with any tool.
        let inside = |item: &Item| matches!(item, Item::Region(index) if !draws && scenario.regions[*index].shape.contains(from));
        let grabbed = under(from).or(editor.selected().into_iter().find(inside).map(|item| (item, Handle::Body)));
        let grip = match (grabbed, tool) {
            _ if adds => Some(Grip::Box),
            (Some((item, handle)), _) => Some(Grip::Part(item, handle)),
            (None, Tool::Rectangle | Tool::Ellipse) => Some(Grip::NewRegion),
            (None, Tool::Sensor) => Some(Grip::NewPath),
            // A map that is zoomed in is panned instead.
            (None, Tool::Select) if state.screen.lens.zoom == 1.0 => Some(Grip::Box),
            (None, _) => None,
        };
        if let Some(grip) = grip {
            state.emit(Gesture::Grab { grip, from, adds });
            has_drag = true;
        }
    }
    if let Some(to) = point.filter(|_| has_drag && (response.dragged() || response.drag_stopped())) {
        state.emit(Gesture::DragTo(to));
    }
    if has_drag && !response.dragged() {
        state.emit(Gesture::LetGo);
    }
    // A menu is measured in the frame in which it opens, before the state knows what it was opened on.
    let (mut item, mut corner) = (editor.selection, editor.corner);
    if let Some(point) = point {
        let (hit, wall) = (under(point), wall_at(&state.scene, point, projection).filter(|_| !has_drag));
        if adds && response.clicked() {
            let hit = handles::at(scenario, None, Tool::Select, point, reach);
            hit.into_iter().for_each(|(item, _)| state.emit(Gesture::Toggle(item)));
        } else if let Some(side) = wall.filter(|_| response.clicked()) {
            state.emit(Edit::TurnWall(side));
        } else if response.clicked() {
            // A region's edge can be dragged with the Source tool, but a click there places a source.
            let hit = if tool == Tool::Source { handles::at(scenario, None, Tool::Sensor, point, reach) } else { hit };
            state.emit(Gesture::Click { at: point, hit: hit.map(|(item, _)| item), reach });
        } else if response.secondary_clicked() {
            let hit = handles::at(scenario, editor.selection, Tool::Select, point, reach);
            item = hit.map(|(item, _)| item);
            corner = if let Some((_, Handle::Corner(corner))) = hit { Some(corner) } else { None };
            state.emit(Gesture::OpenMenu { item, corner });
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
    if tool == Tool::Polygon && !editor.corners.is_empty() && is_entered {
        state.emit(Gesture::ClosePolygon);
    }
    response.context_menu(|ui| context_menu(ui, state, item, corner));
    has_drag
}

fn context_menu(ui: &mut Ui, state: &State, item: Option<Item>, corner: Option<usize>) {
    if let (Some(Item::Region(region)), Some(corner)) = (item, corner)
        && ui.button("Delete this corner").clicked()
    {
        state.emit(Edit::DeleteCorner { region, corner });
    }
    for command in [
        Command::Copy,
        Command::Duplicate,
        Command::Delete,
        Command::Stronger,
        Command::Weaker,
        Command::Raise,
        Command::Lower,
    ] {
        if item.is_some_and(|item| item.accepts(command)) {
            command.menu_item(ui, state);
        }
    }
    Command::ResetView.menu_item(ui, state);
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
        if let Some((drag, to)) = scene.editor.drag.as_ref().filter(|drag| drag.grip == Grip::Box).zip(hover) {
            let outline = projection.path(&handles::spanning(false, bounding_box([drag.from, to])).outline());
            canvas.items.push(canvas::Item::Fill(outline.clone(), faded(accent, 0.15)));
            canvas.line(closed(outline), 1.0, accent);
        }
        let selected: Vec<Item> = scene.editor.selected().into_iter().filter(|item| item.exists(scenario)).collect();
        for &item in &selected {
            let glow = |at: Point| canvas::Item::Disc(projection.spot(at), 13.0 * style.weight, faded(accent, 0.4));
            match item {
                Item::Source(index) => canvas.items.push(glow(scenario.sources[index].position)),
                Item::Sensor(index) => canvas.items.push(glow(scenario.observation.sensors[index])),
                Item::Path(index) => canvas.line(projection.path(&scenario.observation.paths[index]), 2.0, accent),
                Item::Region(index) => {
                    canvas.line(closed(projection.path(&scenario.regions[index].shape.outline())), 2.0, accent)
                }
                Item::Medium => canvas.line(closed(projection.area.corners()), 2.0, accent),
            }
        }
        let [item] = selected[..] else { return };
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
