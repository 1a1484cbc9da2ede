//! The β path from β₀ downward.

use eframe::egui::Ui;

use super::sweeping::Sweeping;
use crate::app::panes::{Card, Need, Pane, Tiles};
use crate::app::request::Edit;
use crate::app::state::State;
use crate::app::widgets::{explain, plot};
use backdrift_core::base::text::round_to_digits;
use backdrift_core::scenario::View;
use backdrift_core::study::sweep::Metric;
use backdrift_core::study::tuning;
use backdrift_figure::plot::Stroke;
use backdrift_figure::{Chart, Look, sweep};

pub struct BetaPath {
    pub current: Option<Sweeping>,
    panes: [Pane; 2],
    tiles: Tiles,
}

impl Default for BetaPath {
    fn default() -> Self {
        Self {
            current: None,
            panes: [Pane::new(View::Iterate, &View::MAPS), Pane::new(View::Threshold, &View::PLOTS)],
            tiles: Tiles::default(),
        }
    }
}

impl BetaPath {
    /// While it is on show, the path follows the scene in everything but β.
    pub fn update(&mut self, is_shown: bool, state: &State) {
        self.current.iter_mut().for_each(Sweeping::update);
        if !is_shown {
            self.current.take_if(|current| current.job.is_some());
        } else if !state.scene.in_gesture {
            let wanted =
                tuning::beta_path(&state.scene.subject.edited(|scenario| scenario.solver.set_beta_ratio(1.0))).ok();
            if wanted.as_ref() != self.current.as_ref().map(|current| &current.sweep) {
                self.current = wanted.map(|sweep| Sweeping::start(sweep, state));
            }
        }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State) {
        let [first, second] = self.panes.each_ref().map(|pane| pane.need(&state.scene));
        let panes = [("Support", Need::Plot(0.9)), ("L-curve", Need::Plot(0.9)), first, second];
        self.tiles.show(ui, state, "path", &panes, |ui, index, card| match (index, &self.current) {
            (0 | 1, Some(current)) => curve(ui, card, current, index == 1, state),
            (0 | 1, None) => explain(ui, card.rect, "Computing…"),
            _ => self.panes[index - 2].show(ui, card, state),
        });
    }
}

fn curve(ui: &mut Ui, mut card: Card, path: &Sweeping, is_l_curve: bool, state: &State) {
    let now = state.solve.solver.recording.as_ref().and_then(|recording| Some(recording.run.as_ref()?.summary()));
    let build = |look: &Look| {
        let support = || path.chart(Metric::Support, &look.style);
        let mut chart = if is_l_curve { Chart::Plot(sweep::l_curve(&path.outcomes, &look.style)) } else { support() };
        if let (Chart::Plot(plot), Some(now)) = (&mut chart, &now) {
            let share = backdrift_core::base::vector::ratio(now.beta, now.beta_max);
            let point =
                if is_l_curve { [now.iterate_misfit, now.iterate_mass] } else { [share, 100.0 * now.support_fraction] };
            plot.add("", Stroke::Dots, look.style.series(2), [point]);
            plot.rule(0, point[0], "β now", look.style.series(2));
        }
        chart
    };
    let (Chart::Plot(shown), legend) = card.head(ui, state, build) else { return };
    let Some(click) = plot::show(ui, card.place(ui, legend), &shown, &state.screen) else {
        return;
    };
    let on_l_curve = path.finished().filter_map(|(index, outcome)| {
        outcome.as_ref().ok().map(|summary| (index, [summary.iterate_misfit, summary.iterate_mass]))
    });
    let index = if is_l_curve {
        click.nearest(&shown, on_l_curve)
    } else {
        Some(path.point_at(click.x(&shown), &shown.axes[0]))
    };
    if let Some(index) = index {
        state.emit(Edit::SetBetaRatio(round_to_digits(sweep::abscissa(&path.sweep, index), 3)));
    }
}
