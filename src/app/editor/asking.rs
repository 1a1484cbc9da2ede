//! Marking an area on any map, to read the chance that a source lies in it.

use eframe::egui::{CursorIcon, PointerButton, Response};

use super::placing::tidy;
use crate::app::request::{Edit, Gesture};
use crate::app::state::State;
use crate::app::theme;
use backdrift_core::base::{Point, bounding_box};
use backdrift_core::scenario::Shape;
use backdrift_figure::Canvas;
use backdrift_figure::canvas::{CENTER, closed};
use backdrift_figure::map::Projection;
use backdrift_report::posterior::chance_text;

/// Follows a drag, or two clicks, while the tool is in hand. The area shows its chance while it is drawn.
pub fn interact(state: &State, response: &Response, at: Option<Point>, projection: &Projection, canvas: &mut Canvas) {
    let (Some(at), domain) = (at, state.scene.scenario().domain) else { return };
    response.ctx.set_cursor_icon(CursorIcon::Crosshair);
    let mut anchor = state.scene.editor.corners.first().copied();
    if response.clicked() && anchor.is_none() {
        return state.emit(Gesture::AnchorArea(Some(at)));
    }
    if response.drag_started_by(PointerButton::Primary) {
        anchor = response.ctx.input(|input| input.pointer.press_origin()).map(|from| projection.point(from.into()));
        state.emit(Gesture::AnchorArea(anchor));
    }
    let Some(from) = anchor else { return };
    let [min, max] = bounding_box([from, at].map(|corner| tidy(&domain, domain.clamp(corner, 0.0), false)));
    let area = Shape::Rectangle { min, max };
    if response.drag_stopped() || response.clicked() {
        state.emit(Gesture::AnchorArea(None));
        if min[0] < max[0] && min[1] < max[1] {
            state.emit(Edit::MarkArea(area));
        }
        return;
    }
    let accent = theme::accent(&canvas.style);
    canvas.clipped(projection.area, |canvas| {
        canvas.line(closed(projection.path(&area.outline())), 2.0, accent);
        if let Some(sampled) = state.solve.sampling.sampled() {
            let chance = sampled.posterior.chance_in(|at| area.contains(at));
            canvas.tag(projection.spot(area.center()), CENTER, &chance_text(chance));
        }
    });
}
