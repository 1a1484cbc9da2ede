//! Excluding readings by hand, and putting back those that the solver set aside.

use eframe::egui::{CursorIcon, PointerButton, Response};

use super::tidy;
use crate::app::state::State;
use crate::app::theme;
use backdrift_core::base::text::round_to_digits;
use backdrift_core::base::{Point, bounding_box, distance};
use backdrift_core::scenario::Shape;
use backdrift_figure::Canvas;
use backdrift_figure::canvas::closed;
use backdrift_figure::map::Projection;

/// How near the pointer must come to a marked reading, in screen units.
const REACH: f64 = 9.0;

fn nearest(points: impl Iterator<Item = Point>, to: Point, reach: f64) -> Option<(usize, Point)> {
    let near = points.enumerate().filter(|(_, point)| distance(*point, to) <= reach);
    near.min_by(|a, b| distance(a.1, to).total_cmp(&distance(b.1, to)))
}

/// A click undoes the choice that is there, or else makes one.
fn click(state: &mut State, at: Point, reach: f64) {
    let Some(recording) = &state.solve.solver.recording else { return };
    let (observation, model) = (&state.scene.scenario().observation, &recording.problem.model);
    let [excluded, kept] =
        [&observation.exclude, &observation.keep].map(|list| nearest(list.iter().copied(), at, reach));
    let aside = nearest(recording.outliers().iter().map(|outlier| outlier.position), at, reach);
    let mask = observation.masks.iter().rposition(|mask| mask.contains(at));
    let reading = nearest(model.sites().positions(), at, reach.max(model.grid().spacing()));
    let (mut observation, short) = (observation.clone(), |point: Point| point.map(|x| round_to_digits(x, 12)));
    let done = match (excluded, kept, aside, mask, reading) {
        (Some((index, _)), ..) => {
            observation.exclude.remove(index);
            "The reading is used again."
        }
        (_, Some((index, _)), ..) => {
            observation.keep.remove(index);
            "The solver judges the reading again."
        }
        (_, _, Some((_, place)), ..) => {
            observation.keep.push(short(place));
            "The reading is put back, whatever the others say."
        }
        (.., Some(index), _) => {
            observation.masks.remove(index);
            "The area is used again."
        }
        (.., Some((_, place))) => {
            observation.exclude.push(short(place));
            "The reading is excluded."
        }
        _ => return state.scene.inform("There is no reading here. Drag to exclude an area.".to_owned()),
    };
    if state.scene.edit(|scenario| scenario.observation = observation) {
        state.scene.inform(done.to_owned());
    }
}

/// The pointer on a map, while the tool is in hand.
pub fn interact(
    state: &mut State,
    response: &Response,
    at: Option<Point>,
    projection: &Projection,
    canvas: &mut Canvas,
) {
    let (Some(at), domain) = (at, state.scene.scenario().domain) else { return };
    response.ctx.set_cursor_icon(CursorIcon::Crosshair);
    // Without a drag, Shift and a click begin an area, and the next click ends it.
    let is_begun = !state.scene.editor.corners.is_empty();
    if response.clicked() && !is_begun {
        if response.ctx.input(|input| input.modifiers.shift) {
            return state.scene.editor.corners.push(at);
        }
        click(state, at, REACH / projection.scale()[0]);
    }
    if response.drag_started_by(PointerButton::Primary) {
        let pressed = response.ctx.input(|input| input.pointer.press_origin());
        state.scene.editor.corners = pressed.map(|from| projection.point(from.into())).into_iter().collect();
    }
    let Some(&from) = state.scene.editor.corners.first() else {
        return;
    };
    // An area that reaches a wall takes the readings on it too.
    let [min, max] =
        bounding_box([from, at].map(|corner| tidy(&domain, domain.clamp(corner, -domain.spacing()), false)));
    let area = Shape::Rectangle { min, max };
    if !response.drag_stopped() && !response.clicked() {
        let accent = theme::accent(&canvas.style);
        canvas.clipped(projection.area, |canvas| canvas.line(closed(projection.path(&area.outline())), 2.0, accent));
    } else {
        state.scene.editor.corners.clear();
        if min[0] < max[0] && min[1] < max[1] {
            state.scene.edit(|scenario| scenario.observation.masks.push(area));
        }
    }
}
