//! Pinned runs beside the current one.

use std::collections::BTreeMap;
use std::sync::Arc;

use eframe::egui::{Grid, Label, RichText, ScrollArea, Ui};

use crate::app::command::Command;
use crate::app::controls::in_labels;
use crate::app::document::DocumentId;
use crate::app::panes::{Card, Need, Tiles};
use crate::app::request::Request;
use crate::app::state::{Scene, State};
use crate::app::store::Pin;
use crate::app::theme;
use crate::app::widgets::{bold, chart, em, explain, hint, plot, row};
use crate::worker::{Job, Priority};
use backdrift_core::base::cancel::isolated;
use backdrift_core::base::text::{counted, digits, percent, value_text};
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::View;
use backdrift_core::run::{Run, Summary};
use backdrift_core::scenario::{Experiment, differences};
use backdrift_core::study::sweep::Metric;
use backdrift_figure::{Chart, Look, studies};
use backdrift_io::preset;
use backdrift_report::outcome::{self, Reference};
use backdrift_report::table;
use backdrift_report::views::ViewWords;
use backdrift_report::warning::warnings;

/// The charts have this many colours, and the current run has the first.
const COLOURS: usize = 6;
const MOST_ROWS: usize = 40;

/// A row of the table: its name, and how to read it off a result.
type Fact = (&'static str, fn(&Summary) -> String);

/// A run under its name, as a job sends it.
type Entrant = (String, Result<Run>);

pub struct Runs {
    /// They outlast a launch.
    pub pins: Vec<Pin>,
    /// By the pin's name. Those of an earlier launch are solved when they are first shown.
    solved: BTreeMap<String, Result<Arc<Run>>>,
    /// The pins that were removed last.
    removed: Vec<Pin>,
    pub job: Option<Job<Entrant>>,
    /// The document whose scenes the job is racing.
    raced: Option<DocumentId>,
    /// The job solves pins, and makes none.
    is_restoring: bool,
    curve: View,
    tiles: Tiles,
}

impl Default for Runs {
    fn default() -> Self {
        let (pins, solved, removed, tiles) = Default::default();
        Self { pins, solved, removed, job: None, raced: None, is_restoring: false, curve: View::Convergence, tiles }
    }
}

impl Runs {
    pub fn remove(&mut self, is_meant: impl Fn(&Pin) -> bool, scene: &mut Scene) {
        if !std::mem::replace(&mut scene.has_unpinned, true) {
            self.removed.clear();
        }
        self.removed.extend(self.pins.extract_if(.., |pin| is_meant(pin)));
        scene.inform(format!("Removed {}. Undo brings back what was removed.", counted(self.removed.len(), "pinned run")));
    }

    pub fn put_back(&mut self, scene: &mut Scene) {
        self.pins.append(&mut self.removed);
        (scene.has_unpinned, scene.notice) = (false, None);
    }

    /// No pin is ever replaced: a name that is taken gets a number. Only the very same run is not pinned twice.
    fn pin(&mut self, name: String, run: Arc<Run>, origin: Option<DocumentId>) {
        let preset = preset::to_text(&run.experiment.scenario, "", None);
        if self.pins.iter().any(|pin| pin.name.starts_with(&name) && pin.preset == preset) {
            return;
        }
        let name = Pin::free_name(&name, self.pins.iter().chain(&self.removed));
        let users = |color: &usize| self.pins.iter().filter(|pin| pin.color == *color).count();
        let color = (1..COLOURS).min_by_key(users).unwrap_or(1);
        self.solved.insert(name.clone(), Ok(run));
        self.pins.push(Pin { name, color, preset, origin });
    }

    pub fn pin_current(&mut self, state: &mut State) {
        if let Some(run) = state.solve.solver.settled().cloned() {
            let numbers = self.pins.iter().chain(&self.removed).filter_map(|pin| pin.name.strip_prefix("Run ")?.parse::<usize>().ok());
            let name = format!("Run {}", numbers.max().unwrap_or(0).saturating_add(1));
            state.scene.inform(format!("Pinned as {name}. Change something to compare."));
            self.pin(name, run, Some(state.scene.active().id));
        }
    }

    fn restore(&mut self, state: &State) {
        let waiting: Vec<Pin> = self.pins.iter().filter(|pin| !self.solved.contains_key(&pin.name)).cloned().collect();
        if self.job.is_some() || waiting.is_empty() {
            return;
        }
        self.is_restoring = true;
        self.job = Some(Job::spawn("pins", Priority::Background, &state.wake, waiting, |waiting, outbox| {
            let share = 1.0 / waiting.len() as f64;
            for Pin { name, preset, .. } in waiting {
                let solve = || Run::solve(&preset::from_text(&preset, None, &[])?.experiment, &outbox.cancel);
                outbox.send((name, isolated(solve)));
                outbox.advance(share);
            }
            Ok(())
        }));
    }

    /// Solves each experiment and pins it.
    pub fn start(&mut self, entrants: Vec<(String, Experiment)>, state: &State) {
        (self.is_restoring, self.raced) = (false, Some(state.scene.active().id));
        self.job = Some(Job::spawn("race", Priority::Background, &state.wake, entrants, |entrants, outbox| {
            let share = 1.0 / entrants.len() as f64;
            for (name, experiment) in entrants {
                outbox.send((name, Run::solve(&experiment, &outbox.cancel)));
                outbox.advance(share);
            }
            Ok(())
        }));
    }

    pub fn update(&mut self, state: &mut State) {
        let mut arrived = Vec::new();
        if let Some(outcome) = self.job.as_ref().and_then(|job| job.poll(|entrant| arrived.push(entrant))) {
            self.job = None;
            outcome.unwrap_or_else(|error| state.scene.warn(error.to_string()));
        }
        for (name, outcome) in arrived {
            match outcome {
                _ if self.is_restoring => _ = self.solved.entry(name).or_insert(outcome.map(Arc::new)),
                Ok(run) => self.pin(name, Arc::new(run), self.raced),
                Err(error) => state.scene.warn(error.within(name).to_string()),
            }
        }
    }

    pub fn buttons(&mut self, ui: &mut Ui, state: &State) {
        if let Some(job) = &self.job {
            if super::progress(ui, job.progress()) {
                self.job = None;
                for pin in &self.pins {
                    self.solved
                        .entry(pin.name.clone())
                        .or_insert(Err(Error::failure("cancelled until the next launch")));
                }
            }
            return;
        }
        [Command::Pin, Command::Race, Command::Duel].into_iter().for_each(|command| _ = command.button(ui, state));
        if !self.pins.is_empty() && ui.button("Remove all").clicked() {
            state.emit(Request::UnpinAll);
        }
        if state.scene.has_unpinned {
            Command::Undo.button(ui, state);
        }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State) {
        self.restore(state);
        let current = state
            .solve
            .solver
            .recording
            .as_ref()
            .and_then(|recording| recording.run.clone())
            .map(|run| ("Current".to_owned(), 0, run));
        let all: Vec<_> = current
            .into_iter()
            .chain(
                self.pins
                    .iter()
                    .filter_map(|pin| Some((pin.name.clone(), pin.color, self.solved.get(&pin.name)?.clone().ok()?))),
            )
            .collect();
        let runs: Vec<(&str, usize, &Run)> =
            all.iter().map(|(name, color, run)| (name.as_str(), *color, &**run)).collect();
        let table = Need::Text([12.0 + 13.0 * (self.pins.len() + 1).clamp(2, 4) as f32, 21.0]);
        let panes = [
            ("Sources", Need::of(View::Recovered, &state.scene.subject.scenario.domain)),
            ("Curves", Need::Plot(0.6)),
            ("Table", table),
        ];
        let mut layout = std::mem::take(&mut self.tiles);
        layout.show(ui, state, "runs", &panes, |ui, index, mut card| match index {
            _ if runs.is_empty() => explain(ui, card.rect, "No run yet."),
            0 => {
                let answers = |look: &Look| Chart::Map(studies::answers(&runs, look).unwrap_or_default());
                if let (Chart::Map(map), legend) = card.head(ui, state, answers) {
                    chart::map(ui, card.place(ui, legend), &map, state);
                }
            }
            1 => self.curves(ui, card, &runs, state),
            _ => {
                row(ui, |ui| _ = ui.label(bold(ui, "Side by side")), |ui| card.maximise_button(ui, "Side by side"));
                ScrollArea::both().auto_shrink(false).show(ui, |ui| self.table(ui, &runs, state));
            }
        });
        self.tiles = layout;
    }

    fn curves(&mut self, ui: &mut Ui, mut card: Card, runs: &[(&str, usize, &Run)], state: &State) {
        let view = self.curve;
        let (Chart::Plot(shown), legend) =
            card.head(ui, state, |look| Chart::Plot(studies::overlaid(view, runs, &look.style)))
        else {
            return;
        };
        ui.horizontal(|ui| {
            View::PLOTS[..3].iter().for_each(|view| {
                _ = ui.selectable_value(&mut self.curve, *view, RichText::new(view.short_title()).small())
            })
        });
        plot::show(ui, card.place(ui, legend), &shown, &state.screen);
    }

    fn table(&self, ui: &mut Ui, runs: &[(&str, usize, &Run)], state: &State) {
        let summaries: Vec<Summary> = runs.iter().map(|(_, _, run)| run.summary()).collect();
        let line = |ui: &mut Ui, name: &str, cells: &mut dyn Iterator<Item = RichText>| {
            ui.weak(name);
            cells.for_each(|cell| _ = ui.label(cell));
            ui.end_row();
        };
        let facts: [Fact; 7] = [
            ("Outcome", |summary| outcome::headline(summary, Reference::Shown).split(" · ").take(1).collect()),
            ("Worst position error", |summary| {
                summary
                    .score
                    .as_ref()
                    .and_then(|score| score.worst_position_error)
                    .map(|error| digits(error, 2))
                    .unwrap_or_default()
            }),
            ("That of stage two", |summary| {
                Metric::PeakError.of(summary).map(|error| digits(error, 2)).unwrap_or_default()
            }),
            ("Iterations", |summary| summary.iterations.to_string()),
            ("Objective J", |summary| digits(summary.objective, 6)),
            ("Support", |summary| percent(summary.support_fraction)),
            ("Residual", |summary| percent(summary.relative_residual)),
        ];
        Grid::new("runs").striped(true).spacing([20.0, 3.0]).min_row_height(0.0).show(ui, |ui| {
            let names: Vec<RichText> = runs
                .iter()
                .map(|(name, color, _)| bold(ui, *name).color(theme::color(state.screen.style().series(*color))))
                .collect();
            line(ui, "", &mut names.into_iter());
            ui.label("");
            for (name, color, run) in runs {
                ui.horizontal(|ui| {
                    if *color > 0
                        && ui
                            .small_button("Restore")
                            .accessible_name(format!("Restore {name}"))
                            .on_hover_text("Make this the scene again.")
                            .clicked()
                    {
                        let origin = self.pins.iter().find(|pin| pin.name == *name).and_then(|pin| pin.origin);
                        state.emit(Request::Revisit(Box::new(run.experiment.clone()), origin));
                    }
                    if *color > 0 && ui.small_button("Remove").accessible_name(format!("Remove {name}")).clicked() {
                        state.emit(Request::Unpin((*name).to_owned()));
                    }
                });
            }
            ui.end_row();
            let scenarios: Vec<_> = runs.iter().map(|(_, _, run)| &run.experiment.scenario).collect();
            let differing = differences(&scenarios);
            let settings = |ui: &mut Ui, rows: &[(String, Vec<serde_json::Value>)]| {
                for (key, values) in rows {
                    let cells: Vec<_> = values
                        .iter()
                        .map(|value| bold(ui, if value.is_null() { "–".to_owned() } else { value_text(value, 5) }))
                        .collect();
                    line(ui, &super::name_of(key, scenarios[0]), &mut cells.into_iter());
                }
            };
            // The first few differences explain the rows below. A long list would bury them.
            let (first, others) = differing.split_at(differing.len().min(4));
            settings(ui, first);
            for (name, fact) in facts {
                line(ui, name, &mut summaries.iter().map(|summary| fact(summary).into()));
            }
            ui.weak("Warnings");
            for (_, _, run) in runs {
                ui.vertical(|ui| {
                    ui.set_max_width(13.0 * em(ui));
                    for warning in warnings(run) {
                        let [gist, whole] =
                            [warning.gist(), &warning.message].map(|text| in_labels(text, scenarios[0]));
                        let text = RichText::new(gist).small().color(ui.visuals().warn_fg_color);
                        ui.add(Label::new(text).wrap()).on_hover_text(whole);
                    }
                });
            }
            ui.end_row();
            let tables: Vec<_> = runs
                .iter()
                .map(|(_, _, run)| table::table(&run.experiment, &run.recovery.sources, Reference::Hidden))
                .collect();
            for index in 1..tables.iter().map(Vec::len).max().unwrap_or(0).min(MOST_ROWS) {
                let cell = |table: &Vec<Vec<String>>| {
                    table.get(index).map(|row| format!("{} at ({}, {})", row[3], row[0], row[1])).unwrap_or_default()
                };
                line(
                    ui,
                    &format!("Source {index}"),
                    &mut tables.iter().map(|table| RichText::new(cell(table)).small()),
                );
            }
            settings(ui, &others[..others.len().min(MOST_ROWS)]);
        });
        let failed = |pin: &Pin| Some((pin.name.clone(), self.solved.get(&pin.name)?.clone().err()?));
        for (name, error) in self.pins.iter().filter_map(failed) {
            ui.colored_label(
                ui.visuals().warn_fg_color,
                format!("⚠ {name} was not solved again: {}.", error.in_window()),
            );
            if ui.small_button("Remove").accessible_name(format!("Remove {name}")).clicked() {
                state.emit(Request::Unpin(name));
            }
        }
        if self.pins.is_empty() {
            hint(
                ui,
                "Pin this run, then change a setting on the left: both appear here, with the settings that differ.",
            );
        }
    }
}
