//! Lighting up a found source on the maps and in 3D, together with its row of the result.

use eframe::egui::{Pos2, Rect, Response, Ui};

use crate::app::request::ScreenChange;
use crate::app::state::State;
use crate::app::widgets::chart::MapView;
use crate::app::widgets::paint;
use backdrift_figure::canvas::Symbol;
use backdrift_figure::style::LIT;
use backdrift_figure::{Canvas, Spot};

/// How near the pointer must come to a marker, in screen units.
const REACH: f32 = 12.0;

fn point_at_nearest(state: &State, gaps: impl Iterator<Item = f32>) {
    let nearest = gaps.enumerate().filter(|(_, gap)| *gap < REACH).min_by(|a, b| a.1.total_cmp(&b.1));
    if let Some((index, _)) = nearest {
        state.emit(ScreenChange::PointAt(index));
    }
}

/// `has_markers` says that the map shows the found sources by itself. Others show only the one that is lit.
pub fn on_map(view: &mut MapView, state: &State, has_markers: bool) {
    let Some((_, Some(frame))) = state.solve.shown().filter(|_| !state.screen.guesses.hidden) else { return };
    let (projection, spotlight) = (view.projection, &state.screen.spotlight);
    let spots: Vec<Spot> = frame.sources().iter().map(|source| projection.spot(source.position)).collect();
    if let Some(pointer) = view.hovered().filter(|_| has_markers).map(|at| Pos2::from(projection.spot(at))) {
        point_at_nearest(state, spots.iter().map(|spot| pointer.distance((*spot).into())));
    }
    if let Some(&at) = spotlight.lit().and_then(|index| spots.get(index)) {
        view.canvas.clipped(projection.area, |canvas| {
            canvas.glow(at);
            canvas.symbol(at, Symbol::Recovered, false);
        });
    }
}

pub fn on_stems(ui: &Ui, response: &Response, stems: &[[Spot; 2]], state: &State) {
    let screen = &state.screen;
    if let Some(pointer) = response.hover_pos().filter(|_| !response.dragged()) {
        let gap = |[foot, tip]: &[Spot; 2]| Rect::from_two_pos((*foot).into(), (*tip).into()).distance_to_pos(pointer);
        point_at_nearest(state, stems.iter().map(gap));
    }
    if let Some(&[foot, tip]) = screen.spotlight.lit().and_then(|index| stems.get(index)) {
        let mut canvas = Canvas::new(screen.style());
        canvas.haloed(vec![foot, tip], 3.0 * canvas.style.weight, LIT);
        canvas.glow(tip);
        canvas.symbol(tip, Symbol::Recovered, false);
        paint::items(&ui.painter().with_clip_rect(response.rect), canvas.items, &screen.textures);
    }
}
