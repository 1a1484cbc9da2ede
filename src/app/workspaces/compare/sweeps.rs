//! Sweeping one setting or two.

use eframe::egui::{Button, ComboBox, Ui};

use super::kept::KeptSweep;
use super::range::Range;
use super::sweeping::Sweeping;
use crate::app::controls::in_labels;
use crate::app::panes::{Card, Need, Pane, Tiles, veil};
use crate::app::state::State;
use crate::app::widgets::chart::{MapView, Place, table_items};
use crate::app::widgets::field::Field;
use crate::app::widgets::{em, explain, hint, plot};
use backdrift_core::base::text::sentence;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Method, Scenario, View, lookup};
use backdrift_core::study::sweep::{Metric, Sweep};
use backdrift_figure::canvas::closed;
use backdrift_figure::map::Lens;
use backdrift_figure::{Chart, Map};
use backdrift_io::tables::Table;

/// A map that one click sets up and runs.
struct Shortcut {
    name: &'static str,
    keys: [&'static str; 2],
    metric: Metric,
    points: f64,
    repeats: f64,
}

const SHORTCUTS: [Shortcut; 3] = [
    Shortcut {
        name: "β × τ",
        keys: ["solver.beta_ratio", "solver.tau"],
        metric: Metric::PeakError,
        points: 10.0,
        repeats: 1.0,
    },
    Shortcut {
        name: "ρ × r",
        keys: ["solver.rho", "solver.r"],
        metric: Metric::Iterations,
        points: 10.0,
        repeats: 1.0,
    },
    Shortcut {
        name: "T × noise",
        keys: ["time.final", "noise.level"],
        metric: Metric::SuccessRate,
        points: 8.0,
        repeats: 5.0,
    },
];

pub struct Sweeps {
    pub ranges: Vec<Range>,
    repeats: f64,
    metric: Metric,
    pub current: Option<Sweeping>,
    /// That of the last launch. It is opened when it is first shown.
    pub kept: Option<KeptSweep>,
    /// The current sweep has results that the store has not been given.
    is_news: bool,
    refusal: Option<Error>,
    panes: [Pane; 2],
    tiles: Tiles,
}

impl Default for Sweeps {
    fn default() -> Self {
        Self {
            ranges: SHORTCUTS[0].keys.map(|key| Range::of(key, &Scenario::blank())).into(),
            repeats: 1.0,
            metric: Metric::PeakError,
            current: None,
            kept: None,
            is_news: false,
            refusal: None,
            panes: [View::Iterate, View::Recovered].map(|view| Pane::new(view, &View::MAPS)),
            tiles: Tiles::default(),
        }
    }
}

impl Sweeps {
    pub fn update(&mut self) {
        self.current.iter_mut().for_each(Sweeping::update);
    }

    /// Gives a sweep that has ended, or has been cancelled, once.
    pub fn take_news(&mut self) -> Option<KeptSweep> {
        let ended = self.current.as_ref().filter(|current| current.job.is_none() && self.is_news)?;
        self.is_news = false;
        Some(KeptSweep::of(ended, &self.ranges, self.metric))
    }

    fn resume(&mut self, state: &State) {
        let Some(kept) = self.kept.take() else { return };
        match kept.open() {
            Ok((sweep, Some((outcomes, limit)))) => self.current = Some(Sweeping::resting(sweep, outcomes, limit)),
            Ok((sweep, None)) => (self.current, self.is_news) = (Some(Sweeping::start(sweep, state).detached()), true),
            Err(error) => self.refusal = Some(error.within("The sweep of the last launch")),
        }
        if (1..=2).contains(&kept.ranges.len()) {
            (self.ranges, self.metric, self.repeats) = (kept.ranges, kept.metric, kept.repeats.unwrap_or(1) as f64);
        }
    }

    fn start(&mut self, state: &State) {
        let mut experiment = state.scene.document.experiment().clone();
        let is_swept = |key: &str| self.ranges.iter().any(|range| range.key == key);
        // A fixed partner would make most values of one step unsafe, and steps that are safe at one T are not at another.
        if is_swept("solver.r") && !is_swept("solver.s") {
            experiment.scenario.solver.s = None;
        } else if is_swept("time.final") {
            experiment.scenario.solver.make_steps_safe();
        }
        if experiment.reference().is_empty() && self.metric.needs_reference() {
            self.metric = if self.metric == Metric::PeakError { Metric::Support } else { Metric::Residual };
        }
        let repeats =
            Some(self.repeats.round() as usize).filter(|repeats| *repeats != 1 && experiment.measured.is_none());
        let axes = self.ranges.iter().map(|range| range.axis(&experiment.scenario)).collect::<Result<_>>();
        let sweep = axes.and_then(|axes| Sweep::new(experiment, axes)?.repeated(repeats));
        self.refusal =
            sweep.map(|sweep| (self.current, self.is_news) = (Some(Sweeping::start(sweep, state)), true)).err();
    }

    pub fn buttons(&mut self, ui: &mut Ui, state: &State) {
        self.resume(state);
        if let Some(current) = self.current.as_mut().filter(|current| current.job.is_some()) {
            if super::progress(ui, current.finished().count() as f32 / current.outcomes.len() as f32) {
                current.job = None;
            }
        } else {
            if ui.add(Button::new("Run the sweep").fill(ui.visuals().selection.bg_fill)).clicked() {
                self.start(state);
            }
            for Shortcut { name, keys, metric, points, repeats } in SHORTCUTS {
                if ui.button(name).on_hover_text("Set up this map and run it.").clicked() {
                    self.ranges = keys.map(|key| Range::of(key, state.scene.scenario())).into();
                    self.ranges.iter_mut().for_each(|range| range.count = points);
                    (self.metric, self.repeats) = (metric, repeats);
                    self.start(state);
                }
            }
        }
        let menu = ComboBox::from_id_salt("metric").selected_text(self.metric.label());
        let menu = menu.show_ui(ui, |ui| {
            Metric::ALL.into_iter().for_each(|metric| _ = ui.selectable_value(&mut self.metric, metric, metric.label()))
        });
        menu.response.accessible_name("Colour by");
        if let Some(Sweeping { sweep, outcomes, .. }) = &self.current {
            let table = || Table::sweep(sweep, outcomes);
            ui.menu_button("Export…", |ui| table_items(ui, state, &sweep.experiment.scenario, "Sweep", table));
        }
    }

    pub fn ranges(&mut self, ui: &mut Ui, state: &State) {
        let (scenario, mut count) = (state.scene.scenario(), self.ranges.len());
        for (index, range) in self.ranges.iter_mut().enumerate() {
            ui.horizontal_wrapped(|ui| {
                range.show(ui, ["First", "Second"][index], scenario);
                let (label, next) = if index == 0 { ("Add a second", 2) } else { ("Remove", 1) };
                if index + 1 == count && ui.button(label).clicked() {
                    count = next;
                }
                if index == 0 && state.scene.subject.measured.is_none() {
                    ui.label("repeats").on_hover_text("Each point is solved with so many draws of noise.");
                    Field::new("Repeats", 3.0 * em(ui)).plain(ui, &mut self.repeats);
                }
            });
        }
        let other = if self.ranges[0].key == "solver.tau" { "solver.beta_ratio" } else { "solver.tau" };
        self.ranges.resize_with(count, || Range::of(other, scenario));
        if let Some(error) = &self.refusal {
            ui.colored_label(
                ui.visuals().error_fg_color,
                sentence(&in_labels(&error.in_window().to_string(), scenario)),
            );
        }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State) {
        let [first, second] = self.panes.each_ref().map(|pane| pane.need(&state.scene));
        let panes = [("Sweep", Need::Plot(2.0)), first, second];
        self.tiles.show(ui, state, "sweep", &panes, |ui, index, card| match (index, &self.current) {
            (0, Some(current)) => chart(ui, card, current, self.metric, state),
            (0, None) => explain(
                ui,
                card.rect,
                "Choose one or two settings and run the sweep. Clicking a point then loads that run.",
            ),
            _ => self.panes[index - 1].show(ui, card, state),
        });
    }
}

fn chart(ui: &mut Ui, mut card: Card, current: &Sweeping, metric: Metric, state: &State) {
    let scenario = &current.sweep.experiment.scenario;
    let (shown, legend) = card.head_of(ui, state, scenario, |look| current.chart(metric, &look.style));
    let is_of_stage_one = |key: &str| key.starts_with("solver.") && key != "solver.method";
    let varies_stage_one = current.sweep.axes.iter().all(|axis| is_of_stage_one(&axis.key));
    if scenario.solver.method == Method::Refined
        && varies_stage_one
        && metric.needs_reference()
        && metric != Metric::PeakError
    {
        hint(
            ui,
            "Refinement corrects most errors of stage one. “Worst error of stage two” shows what these settings do.",
        );
    }
    let place = card.place(ui, legend);
    let picked = match &shown {
        Chart::Plot(curve) => {
            plot::show(ui, place, curve, &state.screen).map(|click| current.point_at(click.x(curve), &curve.axes[0]))
        }
        Chart::Map(map) => pick_cell(ui, place, map, current, metric, state),
    };
    if !current.is_current(state) {
        veil(ui, place.0, "Of an earlier scene: run the sweep again", &state.screen);
    }
    picked.into_iter().for_each(|index| current.load(index, state));
}

fn pick_cell(ui: &mut Ui, place: Place, map: &Map, current: &Sweeping, metric: Metric, state: &State) -> Option<usize> {
    let mut view = MapView::new(ui, place, "Sweep", map, state.screen.style(), Lens::default());
    let (axes, tree) = (&current.sweep.axes, state.scene.scenario().effective_tree());
    let loaded = [0, 1].map(|k| {
        let now = lookup(&tree, &axes[k].key)?;
        axes[k].values.iter().position(|value| value == now || (now.is_number() && value.as_f64() == now.as_f64()))
    });
    if let [Some(i), Some(j)] = loaded {
        let corners = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]].map(|[x, y]| [i as f64 + x, j as f64 + y]);
        view.canvas.haloed(closed(view.projection.path(&corners)), 2.0, backdrift_figure::style::WHITE);
    }
    let index = view.hovered().map(|point| {
        let [i, j] = [0, 1].map(|k| (point[k].round() as usize).min(axes[k].values.len() - 1));
        i * axes[1].values.len() + j
    });
    let response = view.response.clone();
    view.paint(ui, map, &state.screen);
    index.filter(|index| response.on_hover_text_at_pointer(current.describe(*index, metric)).clicked())
}
