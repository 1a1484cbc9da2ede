//! Explore: edit the scene and watch the recovery.

use eframe::egui::Ui;

use crate::app::panels::results;
use crate::app::panes::{Need, Pane, Tiles};
use crate::app::state::State;
use crate::study::view::View;

pub struct Explore {
    /// Four maps and a plot.
    pub panes: [Pane; 5],
    tiles: Tiles,
}

impl Default for Explore {
    fn default() -> Self {
        let [a, b, c, d] = View::OVERVIEW.map(|view| Pane::new(view, &View::MAPS));
        Self { panes: [a, b, c, d, Pane::new(View::Convergence, &View::PLOTS)], tiles: Tiles::default() }
    }
}

impl Explore {
    pub fn views(&self) -> Vec<View> {
        self.panes[..4].iter().map(|pane| pane.view).collect()
    }

    pub fn show(&mut self, ui: &mut Ui, state: &mut State) {
        let mut panes: Vec<_> = self.panes.iter().map(|pane| pane.need(&state.scene)).collect();
        // Here the plot is an aside.
        panes[4].1 = Need::Plot(0.2);
        panes.push(("Result", results::need(state)));
        self.tiles.show(ui, state, "explore", &panes, |ui, index, card, state| match self.panes.get_mut(index) {
            Some(pane) => pane.show(ui, card, state),
            None => results::show(ui, card, state),
        });
    }
}
