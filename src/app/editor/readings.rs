//! Excluding readings by hand, and putting back those that the solver set aside.

use eframe::egui::{CursorIcon, PointerButton, Response};

use super::placing::tidy;
use crate::app::request::{Edit, Gesture};
use crate::app::state::State;
use crate::app::theme;
use backdrift_core::base::{Point, bounding_box};
use backdrift_core::scenario::Shape;
use backdrift_figure::Canvas;
use backdrift_figure::canvas::closed;
use backdrift_figure::map::Projection;

/// How near the pointer must come to a marked reading, in screen units.
const REACH: f64 = 9.0;

/// Follows the pointer on a map while the tool is in hand, and outlines the area that is being drawn.
pub fn interact(state: &State, response: &Response, at: Option<Point>, projection: &Projection, canvas: &mut Canvas) {
    let (Some(at), domain) = (at, state.scene.scenario().domain) else { return };
    response.ctx.set_cursor_icon(CursorIcon::Crosshair);
    // Without a drag, Shift and a click begin an area, and the next click ends it.
    let mut anchor = state.scene.editor.corners.first().copied();
    if response.clicked() && anchor.is_none() {
        if response.ctx.input(|input| input.modifiers.shift) {
            return state.emit(Gesture::AnchorArea(Some(at)));
        }
        state.emit(Edit::JudgeReading { at, reach: REACH / projection.scale()[0] });
    }
    if response.drag_started_by(PointerButton::Primary) {
        anchor = response.ctx.input(|input| input.pointer.press_origin()).map(|from| projection.point(from.into()));
        state.emit(Gesture::AnchorArea(anchor));
    }
    let Some(from) = anchor else { return };
    // An area that reaches a wall takes the readings on it too.
    let [min, max] =
        bounding_box([from, at].map(|corner| tidy(&domain, domain.clamp(corner, -domain.spacing()), false)));
    let area = Shape::Rectangle { min, max };
    if !response.drag_stopped() && !response.clicked() {
        let accent = theme::accent(&canvas.style);
        canvas.clipped(projection.area, |canvas| canvas.line(closed(projection.path(&area.outline())), 2.0, accent));
    } else {
        state.emit(Gesture::AnchorArea(None));
        if min[0] < max[0] && min[1] < max[1] {
            state.emit(Edit::Mask(area));
        }
    }
}
