//! Pinned runs beside the current one.

use std::sync::Arc;

use eframe::egui::{Grid, RichText, ScrollArea, Ui};

use crate::app::command::Command;
use crate::app::panes::{Card, Need, Tiles};
use crate::app::state::{Scene, State};
use crate::app::theme;
use crate::app::widgets::{bold, chart, explain, hint, plot, row};
use crate::worker::{Job, Priority};
use backdrift_core::base::Result;
use backdrift_core::base::text::{digits, percent, value_text};
use backdrift_core::run::view::View;
use backdrift_core::run::{Run, Summary};
use backdrift_core::scenario::{Experiment, differences};
use backdrift_figure::{Chart, Look, studies};

/// With the current run, as many as there are distinct colours.
const MOST_PINS: usize = 5;
const MOST_ROWS: usize = 40;

/// A row of the table: its name, and how to read it off a result.
type Fact = (&'static str, fn(&Summary) -> String);

pub struct Pin {
    pub name: String,
    color: usize,
    pub run: Arc<Run>,
}

pub struct Runs {
    pub pins: Vec<Pin>,
    pinned_so_far: usize,
    pub job: Option<Job<(String, Result<Run>)>>,
    curve: View,
    tiles: Tiles,
}

impl Default for Runs {
    fn default() -> Self {
        Self { pins: Vec::new(), pinned_so_far: 0, job: None, curve: View::Convergence, tiles: Tiles::default() }
    }
}

impl Runs {
    fn pin(&mut self, name: String, run: Arc<Run>, scene: &mut Scene) {
        self.pins.retain(|pin| pin.name != name);
        match (1..=MOST_PINS).find(|color| self.pins.iter().all(|pin| pin.color != *color)) {
            Some(color) => self.pins.push(Pin { name, color, run }),
            None => scene.warn(format!("{name} was not pinned: {MOST_PINS} runs are the most. Remove one in Compare.")),
        }
    }

    pub fn pin_current(&mut self, state: &mut State) {
        if let Some(run) = state.solve.solver.settled().cloned() {
            self.pinned_so_far += 1;
            state.scene.inform(format!("Pinned as Run {}. Change something to compare.", self.pinned_so_far));
            self.pin(format!("Run {}", self.pinned_so_far), run, &mut state.scene);
        }
    }

    /// Solves each experiment and pins it.
    pub fn start(&mut self, entrants: Vec<(String, Experiment)>, state: &State) {
        self.job = Some(Job::spawn("race", Priority::Background, &state.wake, |outbox| {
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
                Ok(run) => self.pin(name, Arc::new(run), &mut state.scene),
                Err(error) => state.scene.warn(error.within(name).to_string()),
            }
        }
    }

    pub fn buttons(&mut self, ui: &mut Ui, state: &mut State) {
        if let Some(job) = &self.job {
            if super::progress(ui, job.progress()) {
                self.job = None;
            }
            return;
        }
        [Command::Pin, Command::Race, Command::Duel].into_iter().for_each(|command| _ = command.button(ui, state));
        if !self.pins.is_empty() && ui.button("Remove all").clicked() {
            self.pins.clear();
        }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &mut State) {
        let current = state
            .solve
            .solver
            .recording
            .as_ref()
            .and_then(|recording| recording.run.clone())
            .map(|run| ("Current".to_owned(), 0, run));
        let all: Vec<_> = current
            .into_iter()
            .chain(self.pins.iter().map(|pin| (pin.name.clone(), pin.color, pin.run.clone())))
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
        layout.show(ui, state, "runs", &panes, |ui, index, mut card, state| match index {
            _ if runs.is_empty() => explain(ui, card.rect, "No run yet."),
            0 => {
                let answers = |look: &Look| Chart::Map(studies::answers(&runs, look).unwrap_or_default());
                if let (Chart::Map(map), legend) = card.head(ui, state, answers) {
                    chart::map(ui, card.place(ui, legend), &map, &mut state.screen);
                }
            }
            1 => self.curves(ui, card, &runs, state),
            _ => {
                row(
                    ui,
                    &mut (),
                    |ui, ()| _ = ui.label(bold(ui, "Side by side")),
                    |ui, ()| card.maximise_button(ui, "Side by side"),
                );
                ScrollArea::both().auto_shrink(false).show(ui, |ui| self.table(ui, &runs, state));
            }
        });
        self.tiles = layout;
    }

    fn curves(&mut self, ui: &mut Ui, mut card: Card, runs: &[(&str, usize, &Run)], state: &mut State) {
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
        plot::show(ui, card.place(ui, legend), &shown, &mut state.screen);
    }

    fn table(&mut self, ui: &mut Ui, runs: &[(&str, usize, &Run)], state: &mut State) {
        let summaries: Vec<Summary> = runs.iter().map(|(_, _, run)| run.summary()).collect();
        let line = |ui: &mut Ui, name: &str, cells: &mut dyn Iterator<Item = RichText>| {
            ui.weak(name);
            cells.for_each(|cell| _ = ui.label(cell));
            ui.end_row();
        };
        let facts: [Fact; 7] = [
            ("Outcome", |summary| summary.headline(true).split(" · ").take(1).collect()),
            ("Worst position error", |summary| {
                summary
                    .score
                    .as_ref()
                    .and_then(|score| score.worst_position_error)
                    .map(|error| digits(error, 2))
                    .unwrap_or_default()
            }),
            ("Iterations", |summary| summary.iterations.to_string()),
            ("Objective J", |summary| digits(summary.objective, 6)),
            ("Support", |summary| percent(summary.support_fraction)),
            ("Residual", |summary| percent(summary.relative_residual)),
            ("Warnings", |summary| summary.warnings.iter().map(|warning| warning.code).collect::<Vec<_>>().join("\n")),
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
                        state.scene.replace(run.experiment.clone());
                    }
                    if *color > 0 && ui.small_button("Remove").accessible_name(format!("Remove {name}")).clicked() {
                        self.pins.retain(|pin| pin.color != *color);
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
                    line(ui, key, &mut cells.into_iter());
                }
            };
            // The first few differences explain the rows below. A long list would bury them.
            let (first, others) = differing.split_at(differing.len().min(4));
            settings(ui, first);
            for (name, fact) in facts {
                line(ui, name, &mut summaries.iter().map(|summary| fact(summary).into()));
            }
            let tables: Vec<_> =
                runs.iter().map(|(_, _, run)| run.experiment.table(&run.recovery.sources, false)).collect();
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
        if self.pins.is_empty() {
            hint(
                ui,
                "Pin this run, then change a setting on the left: both appear here, with the settings that differ.",
            );
        }
    }
}
