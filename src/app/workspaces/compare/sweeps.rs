//! Sweeping one setting or two.

use eframe::egui::{Button, ComboBox, Ui};

use super::name_of;
use crate::app::document::DocumentId;
use crate::app::panes::{Card, Need, Pane, Tiles, veil};
use crate::app::request::{Edit, Request};
use crate::app::state::State;
use crate::app::widgets::chart::{MapView, Place, table_items};
use crate::app::widgets::field::Field;
use crate::app::widgets::{em, explain, plot};
use crate::worker::{Job, Priority};
use backdrift_core::base::text::{round_to_digits, value_text};
use backdrift_core::base::{Error, Result};
use backdrift_core::run::Summary;
use backdrift_core::scenario::View;
use backdrift_core::scenario::{Experiment, Scenario, lookup};
use backdrift_core::study::sweep::{Axis, Metric, Sweep};
use backdrift_figure::canvas::closed;
use backdrift_figure::map::Lens;
use backdrift_figure::{Chart, Look, Map, studies};
use backdrift_io::tables::Table;
use backdrift_report::outcome::{self, Reference};

/// A sweep that is running or has run.
pub struct Sweeping {
    pub sweep: Sweep,
    pub outcomes: Vec<Option<Result<Summary>>>,
    pub job: Option<Job<(usize, Result<Summary>)>>,
    /// The document that it was run on, and the scene that this had.
    origin: (DocumentId, Experiment),
}

impl Sweeping {
    pub fn start(sweep: Sweep, state: &State) -> Self {
        let job = Job::spawn("sweep", Priority::Background, &state.wake, sweep.clone(), |sweep, outbox| {
            sweep.run(&outbox.cancel, &|index, outcome| outbox.send((index, outcome)));
            Ok(())
        });
        let origin = (state.scene.document.id, state.scene.document.experiment().clone());
        Self { outcomes: vec![None; sweep.len()], sweep, job: Some(job), origin }
    }

    /// Says whether it would come out the same for the scene as it is now.
    fn is_current(&self, state: &State) -> bool {
        let now = state.scene.document.experiment();
        let (tree, first) = (now.scenario.effective_tree(), &self.sweep.experiment);
        // A scene that differs only in what is swept is the sweep's own, with those values set.
        let own = self.sweep.axes.iter().try_fold(first.scenario.clone(), |scenario, axis| {
            scenario.with_control(&axis.key, lookup(&tree, &axis.key).cloned().unwrap_or_default())
        });
        now.solves_as(&self.origin.1) || own.is_ok_and(|own| now.solves_as(&first.with_scenario(own)))
    }

    pub fn update(&mut self) {
        self.job.take_if(|job| job.poll(|(index, outcome)| self.outcomes[index] = Some(outcome)).is_some());
    }

    pub fn finished(&self) -> impl Iterator<Item = (usize, &Result<Summary>)> {
        self.outcomes.iter().enumerate().filter_map(|(index, outcome)| Some((index, outcome.as_ref()?)))
    }

    /// The point of a one-axis sweep that lies nearest to `x`.
    pub fn point_at(&self, x: f64, axis: &backdrift_figure::plot::Axis) -> usize {
        let gap = |index: &usize| (axis.coordinate(studies::abscissa(&self.sweep, *index)) - axis.coordinate(x)).abs();
        (0..self.outcomes.len()).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(0)
    }

    fn load(&self, index: usize, state: &State) {
        match self.sweep.experiment_at(index) {
            Ok(experiment) => state.emit(Request::Revisit(Box::new(experiment), Some(self.origin.0))),
            Err(error) => state.emit(Edit::Refuse(error)),
        }
    }

    fn describe(&self, index: usize, metric: Metric) -> String {
        let settings: Vec<String> = self
            .sweep
            .settings(index)
            .map(|(key, value)| {
                format!("{} = {}", name_of(key, &self.sweep.experiment.scenario), value_text(&value, 4))
            })
            .collect();
        let outcome = match &self.outcomes[index] {
            Some(Ok(summary)) => {
                let value =
                    metric.of(summary).map_or("none".to_owned(), |value| backdrift_core::base::text::digits(value, 4));
                format!("{}: {value}\n{}", metric.label(), outcome::headline(summary, Reference::Shown))
            }
            Some(Err(error)) => error.to_string(),
            None => "Not solved".to_owned(),
        };
        format!("{}\n{outcome}", settings.join(", "))
    }
}

#[derive(Clone)]
pub struct Range {
    key: String,
    ends: [f64; 2],
    pub count: f64,
    logarithmic: bool,
}

impl Range {
    /// A range that suits the setting.
    fn of(key: &str, scenario: &Scenario) -> Self {
        let now = lookup(&scenario.effective_tree(), key).and_then(serde_json::Value::as_f64).unwrap_or(0.0);
        let (ends, logarithmic) = match key {
            "solver.beta_ratio" => ([1e-3, 0.9], true),
            "solver.tau" => ([1e-4, 1.0], true),
            "solver.rho" => ([0.5, 1.95], false),
            "solver.r" => ([0.5, 100.0], true),
            "solver.theta" => ([0.3, 1.0], false),
            "noise.level" => ([0.002, 0.3], true),
            "noise.seed" => ([1.0, 10.0], false),
            "time.final" => ([0.25 * now, 8.0 * now], true),
            _ if now == 0.0 => ([0.1, 1.0], false),
            _ => ([0.5 * now, 1.5 * now], false),
        };
        Self { key: key.to_owned(), ends: ends.map(|end| round_to_digits(end, 6)), count: 10.0, logarithmic }
    }

    fn axis(&self) -> Result<Axis> {
        Axis::check_count(&self.key, self.count)?;
        let mut axis = Axis::spaced(&self.key, self.ends[0], self.ends[1], self.count as usize, self.logarithmic)?;
        // Round values read better in the settings once a point is loaded.
        if self.logarithmic && (self.ends[1] / self.ends[0]).ln().abs() > 0.02 * self.count {
            axis.values.iter_mut().for_each(|value| *value = round_to_digits(value.as_f64().unwrap_or(0.0), 3).into());
        }
        Ok(axis)
    }
}

pub struct Sweeps {
    pub ranges: Vec<Range>,
    metric: Metric,
    pub current: Option<Sweeping>,
    refusal: Option<Error>,
    panes: [Pane; 2],
    tiles: Tiles,
}

impl Default for Sweeps {
    fn default() -> Self {
        let ranges = ["solver.beta_ratio", "solver.tau"].map(|key| Range::of(key, &Scenario::blank())).into();
        let panes = [View::Iterate, View::Recovered].map(|view| Pane::new(view, &View::MAPS));
        Self { ranges, metric: Metric::PeakError, current: None, refusal: None, panes, tiles: Tiles::default() }
    }
}

impl Sweeps {
    pub fn update(&mut self) {
        self.current.iter_mut().for_each(Sweeping::update);
    }

    fn start(&mut self, state: &State) {
        let mut experiment = state.scene.document.experiment().clone();
        // A fixed partner would make most values of one step unsafe.
        if self.ranges.iter().any(|range| range.key == "solver.r")
            && self.ranges.iter().all(|range| range.key != "solver.s")
        {
            experiment.scenario.solver.s = None;
        }
        if experiment.reference().is_empty() && self.metric.needs_reference() {
            self.metric = if self.metric == Metric::PeakError { Metric::Support } else { Metric::Residual };
        }
        let sweep =
            self.ranges.iter().map(Range::axis).collect::<Result<_>>().and_then(|axes| Sweep::new(experiment, axes));
        self.refusal = sweep.map(|sweep| self.current = Some(Sweeping::start(sweep, state))).err();
    }

    pub fn buttons(&mut self, ui: &mut Ui, state: &State) {
        if let Some(current) = self.current.as_mut().filter(|current| current.job.is_some()) {
            if super::progress(ui, current.finished().count() as f32 / current.outcomes.len() as f32) {
                current.job = None;
            }
        } else {
            if ui.add(Button::new("Run the sweep").fill(ui.visuals().selection.bg_fill)).clicked() {
                self.start(state);
            }
            let maps = [
                ("β × τ", ["solver.beta_ratio", "solver.tau"], Metric::PeakError),
                ("ρ × r", ["solver.rho", "solver.r"], Metric::Iterations),
                ("T × noise", ["time.final", "noise.level"], Metric::PositionError),
            ];
            for (name, keys, metric) in maps {
                if ui.button(name).on_hover_text("Set up this map and run it.").clicked() {
                    (self.ranges, self.metric) =
                        (keys.map(|key| Range::of(key, state.scene.scenario())).into(), metric);
                    self.start(state);
                }
            }
        }
        let menu = ComboBox::from_id_salt("metric").selected_text(self.metric.label());
        let menu = menu.show_ui(ui, |ui| {
            Metric::ALL.into_iter().for_each(|metric| _ = ui.selectable_value(&mut self.metric, metric, metric.label()))
        });
        menu.response.accessible_name("Colour by");
        if let Some(current) = &self.current {
            ui.menu_button("Export…", |ui| {
                table_items(ui, state, &current.sweep.experiment.scenario, "Sweep", || Table::sweep(&current.sweep, current.finished()))
            });
        }
    }

    pub fn ranges(&mut self, ui: &mut Ui, state: &State) {
        let (width, mut count) = (4.2 * em(ui), self.ranges.len());
        for (index, range) in self.ranges.iter_mut().enumerate() {
            let which = ["First", "Second"][index];
            ui.horizontal_wrapped(|ui| {
                let menu = ComboBox::from_id_salt(which)
                    .selected_text(name_of(&range.key, state.scene.scenario()))
                    .width(2.8 * width)
                    .show_ui(ui, |ui| {
                        for key in sweepable(state.scene.scenario()) {
                            if ui.selectable_label(key == range.key, name_of(&key, state.scene.scenario())).clicked() {
                                *range = Range::of(&key, state.scene.scenario());
                            }
                        }
                    });
                menu.response.accessible_name(format!("{which} setting"));
                let [from, to] = &mut range.ends;
                for (word, value, width) in
                    [("from", from, width), ("to", to, width), ("points", &mut range.count, 0.7 * width)]
                {
                    ui.label(word);
                    Field::new(&format!("{which} {word}"), width).plain(ui, value);
                }
                ui.checkbox(&mut range.logarithmic, "log").accessible_name(format!("{which} in even ratios"));
                let (label, next) = if index == 0 { ("Add a second", 2) } else { ("Remove", 1) };
                if index + 1 == count && ui.button(label).clicked() {
                    count = next;
                }
            });
        }
        let other = if self.ranges[0].key == "solver.tau" { "solver.beta_ratio" } else { "solver.tau" };
        self.ranges.resize_with(count, || Range::of(other, state.scene.scenario()));
        if let Some(error) = &self.refusal {
            ui.colored_label(ui.visuals().error_fg_color, error.to_string());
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

/// The usual ones first, then every other number of the scene.
fn sweepable(scenario: &Scenario) -> Vec<String> {
    let usual = [
        "solver.beta_ratio",
        "solver.tau",
        "time.final",
        "noise.level",
        "solver.rho",
        "solver.r",
        "solver.s",
        "solver.eta",
        "solver.beta",
    ];
    let others = scenario.numbers().into_iter().map(|(key, _)| key).filter(|key| !usual.contains(&key.as_str()));
    usual.map(str::to_owned).into_iter().chain(others).take(400).collect()
}

fn chart(ui: &mut Ui, mut card: Card, current: &Sweeping, metric: Metric, state: &State) {
    let scenario = &current.sweep.experiment.scenario;
    let names: Vec<String> = current.sweep.axes.iter().map(|axis| name_of(&axis.key, scenario)).collect();
    let draw = |look: &Look| studies::sweep(&current.sweep, &names, &current.outcomes, metric, &look.style);
    let (shown, legend) = card.head_of(ui, state, scenario, draw);
    let varies_stage_one = current.sweep.axes.iter().all(|axis| axis.key.starts_with("solver."));
    if scenario.solver.method == backdrift_core::scenario::Method::Refined
        && varies_stage_one
        && metric.needs_reference()
        && metric != Metric::PeakError
    {
        crate::app::widgets::hint(
            ui,
            "Refinement corrects most errors of stage one. “Worst error of stage two” shows what these settings do.",
        );
    }
    let place = card.rest(ui);
    let picked = match &shown {
        Chart::Plot(curve) => plot::show(ui, card.place(ui, legend), curve, &state.screen)
            .map(|click| current.point_at(click.x(curve), &curve.axes[0])),
        Chart::Map(map) => pick_cell(ui, card.place(ui, legend), map, current, metric, state),
    };
    if !current.is_current(state) {
        veil(ui, place, "Of an earlier scene: run the sweep again", &state.screen);
    }
    picked.into_iter().for_each(|index| current.load(index, state));
}

fn pick_cell(ui: &mut Ui, place: Place, map: &Map, current: &Sweeping, metric: Metric, state: &State) -> Option<usize> {
    let mut view = MapView::new(ui, place, "Sweep", map, state.screen.style(), Lens::default());
    let (axes, tree) = (&current.sweep.axes, state.scene.scenario().effective_tree());
    let loaded = [0, 1].map(|k| {
        axes[k]
            .values
            .iter()
            .position(|value| value.as_f64() == lookup(&tree, &axes[k].key).and_then(serde_json::Value::as_f64))
    });
    if let [Some(i), Some(j)] = loaded {
        let corners = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]].map(|[x, y]| [i as f64 + x, j as f64 + y]);
        view.canvas.haloed(closed(view.projection.path(&corners)), 2.0, backdrift_figure::style::RECOVERED);
    }
    let index = view.hovered().map(|point| {
        let [i, j] = [0, 1].map(|k| (point[k].round() as usize).min(axes[k].values.len() - 1));
        i * axes[1].values.len() + j
    });
    let response = view.response.clone();
    view.paint(ui, map, &state.screen);
    index.filter(|index| response.on_hover_text_at_pointer(current.describe(*index, metric)).clicked())
}
