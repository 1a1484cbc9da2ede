//! Explore: edit the scene and watch the recovery.

use eframe::egui::Ui;

use crate::app::panels::results;
use crate::app::panes::{Need, Pane, Tiles};
use crate::app::state::State;
use backdrift_core::base::Point;
use backdrift_core::scenario::View;

pub const OBSERVATION: usize = 1;
/// The pane that shows how the answer came about, or how good it is.
const ASIDE: usize = 2;
pub const RECOVERED: usize = 3;
const PLOT: usize = 4;

pub struct Explore {
    /// Four maps and a plot.
    pub panes: [Pane; 5],
    tiles: Tiles,
    /// Whether the scene was a series in the last frame, and the well that was followed.
    followed: (bool, Option<Point>),
    /// Whether it was measured.
    was_measured: bool,
}

impl Default for Explore {
    fn default() -> Self {
        let [a, b, c, d] = View::OVERVIEW.map(|view| Pane::new(view, &View::ALL_MAPS));
        Self {
            panes: [a, b, c, d, Pane::new(View::Convergence, &View::ALL_PLOTS)],
            tiles: Tiles::default(),
            followed: (false, None),
            was_measured: false,
        }
    }
}

impl Explore {
    pub fn views(&self) -> Vec<View> {
        self.panes[..PLOT].iter().map(|pane| pane.view).collect()
    }

    /// Gives the views that it chooses by itself for the scene that it has last followed.
    pub fn usual_views(&self) -> Vec<View> {
        let mut views =
            [&View::OVERVIEW[..], &[if self.followed.0 { View::Wells } else { View::Convergence }]].concat();
        if self.was_measured {
            views[ASIDE] = View::Residual;
        }
        views
    }

    /// Gives the panes of the slides that are presented. The table of results is none.
    pub fn presented(&self, state: &State) -> Vec<Option<&Pane>> {
        state.screen.slides.shown(self.panes.len() + 1).into_iter().map(|index| self.panes.get(index)).collect()
    }

    pub fn show_blind_zone(&mut self) {
        self.panes[ASIDE].switch_to(View::BlindZone);
        self.tiles.reveal(ASIDE);
    }

    /// The plot shows a well when the scene becomes a series, and whenever one is clicked.
    pub fn follow(&mut self, state: &State) {
        let (is_series, well) = (state.scene.subject.is_series(), state.solve.moment.well);
        let before = std::mem::replace(&mut self.followed, (is_series, well));
        let view = if is_series { View::Wells } else { View::Convergence };
        if before != self.followed && self.panes[PLOT].view != view {
            self.panes[PLOT].switch_to(view);
        }
        // Measured data have no score: their answer is judged by its residual. The peak of an iterate would pass for one.
        let is_measured = state.scene.subject.measured.is_some();
        let [from, to] = if is_measured { [View::Iterate, View::Residual] } else { [View::Residual, View::Iterate] };
        if std::mem::replace(&mut self.was_measured, is_measured) != is_measured && self.panes[ASIDE].view == from {
            self.panes[ASIDE].switch_to(to);
        }
        if well.is_some() && well != before.1 {
            self.tiles.reveal(PLOT);
        }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State) {
        self.follow(state);
        let mut panes: Vec<_> = self.panes.iter().map(|pane| pane.need(&state.scene)).collect();
        // The convergence is an aside, but a well's curve is data.
        panes[PLOT].1 = Need::Plot(if self.followed.0 { 0.9 } else { 0.2 });
        panes.push(("Result", results::need(state)));
        self.tiles.show(ui, state, "explore", &panes, |ui, index, card| match self.panes.get_mut(index) {
            Some(pane) => pane.show(ui, card, state),
            None => results::show(ui, card, state),
        });
    }
}
