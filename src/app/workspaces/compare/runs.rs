//! Pinned runs beside the current one.

use std::collections::BTreeMap;
use std::sync::Arc;

use eframe::egui::{Grid, Label, Popup, RichText, ScrollArea, Ui};

use super::table::{self, Effort, Entrant, Kind, Row};
use crate::app::command::Command;
use crate::app::document::DocumentId;
use crate::app::panes::{Card, Need, Tiles};
use crate::app::request::Request;
use crate::app::state::{Scene, State};
use crate::app::store::Pin;
use crate::app::theme;
use crate::app::widgets::icon::Icon;
use crate::app::widgets::{bold, chart, em, explain, hint, plot, row};
use crate::worker::{Job, Priority};
use backdrift_core::base::cancel::isolated;
use backdrift_core::base::text::counted;
use backdrift_core::base::{Error, Result};
use backdrift_core::run::Run;
use backdrift_core::scenario::Experiment;
use backdrift_core::scenario::View;
use backdrift_figure::{Chart, Look, studies};
use backdrift_io::preset;
use backdrift_report::views::ViewWords;

/// The charts have this many colours, and the current run has the first.
const COLOURS: usize = 6;

/// A run, with what it took if that was measured.
type Solved = (Arc<Run>, Option<Effort>);

/// A run under its name, as a job sends it.
type Arrival = (String, Result<(Run, Effort)>);

pub struct Runs {
    /// They outlast a launch.
    pub pins: Vec<Pin>,
    /// By the pin's name. Those of an earlier launch are solved when they are first shown.
    solved: BTreeMap<String, Result<Solved>>,
    /// The pins that were removed last.
    removed: Vec<Pin>,
    pub job: Option<Job<Arrival>>,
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
        scene.inform(format!(
            "Removed {}. Undo brings back what was removed.",
            counted(self.removed.len(), "pinned run")
        ));
    }

    pub fn put_back(&mut self, scene: &mut Scene) {
        self.pins.append(&mut self.removed);
        (scene.has_unpinned, scene.notice) = (false, None);
    }

    /// No pin is ever replaced: a name that is taken gets a number. Only the very same run is not pinned twice.
    fn pin(&mut self, name: String, solved: Solved, origin: Option<DocumentId>) {
        let preset = preset::to_text(&solved.0.experiment.scenario, "", None);
        if self.pins.iter().any(|pin| pin.name.starts_with(&name) && pin.preset == preset) {
            return;
        }
        let name = Pin::free_name(&name, self.pins.iter().chain(&self.removed));
        let users = |color: &usize| self.pins.iter().filter(|pin| pin.color == *color).count();
        let color = (1..COLOURS).min_by_key(users).unwrap_or(1);
        self.solved.insert(name.clone(), Ok(solved));
        self.pins.push(Pin { name, color, preset, origin });
    }

    pub fn pin_current(&mut self, state: &mut State) {
        if let Some(run) = state.solve.solver.settled().cloned() {
            let numbers = self
                .pins
                .iter()
                .chain(&self.removed)
                .filter_map(|pin| pin.name.strip_prefix("Run ")?.parse::<usize>().ok());
            let name = format!("Run {}", numbers.max().unwrap_or(0).saturating_add(1));
            state.scene.inform(format!("Pinned as {name}. Change something to compare."));
            self.pin(name, (run, None), Some(state.scene.active().id));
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
                let solve = || table::timed(&preset::from_text(&preset, None, &[])?.experiment, &outbox.cancel);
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
                outbox.send((name, table::timed(&experiment, &outbox.cancel)));
                outbox.advance(share);
            }
            Ok(())
        }));
    }

    pub fn update(&mut self, state: &mut State) {
        let mut arrived = Vec::new();
        if let Some(outcome) = self.job.as_ref().and_then(|job| job.poll(|entrant| arrived.push(entrant))) {
            self.job = None;
            outcome.unwrap_or_else(|error| state.scene.refuse(&error));
        }
        for (name, outcome) in arrived {
            match outcome.map(|(run, effort)| (Arc::new(run), Some(effort))) {
                outcome if self.is_restoring => _ = self.solved.entry(name).or_insert(outcome),
                Ok(solved) => self.pin(name, solved, self.raced),
                Err(error) => state.scene.refuse(&error.within(name)),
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
        let current = state.solve.solver.recording.as_ref().and_then(|recording| recording.run.clone());
        let pinned = |pin: &Pin| Some((pin.name.clone(), pin.color, self.solved.get(&pin.name)?.clone().ok()?));
        let all = current.map(|run| ("Current".to_owned(), 0, (run, None))).into_iter();
        let all: Vec<_> = all.chain(self.pins.iter().filter_map(pinned)).collect();
        let entrants: Vec<Entrant> = all
            .iter()
            .map(|(name, color, (run, effort))| Entrant { name, color: *color, run, effort: *effort })
            .collect();
        let runs: Vec<(&str, usize, &Run)> = entrants.iter().map(|own| (own.name, own.color, own.run)).collect();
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
                row(
                    ui,
                    |ui| _ = ui.label(bold(ui, "Side by side")),
                    |ui| {
                        card.maximise_button(ui, "Side by side");
                        Popup::menu(&Icon::Export.button(ui, "Export Side by side", Some(false))).show(|ui| {
                            let scenario = &entrants[0].run.experiment.scenario;
                            chart::table_items(ui, state, scenario, "Runs", || table::for_export(&entrants));
                        });
                    },
                );
                ScrollArea::both().auto_shrink(false).show(ui, |ui| self.table(ui, &entrants, state));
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

    fn pin_buttons(&self, ui: &mut Ui, Entrant { name, run, .. }: &Entrant, state: &State) {
        let Some(pin) = self.pins.iter().find(|pin| pin.name == *name) else { return };
        let restore = ui.small_button("Restore").accessible_name(format!("Restore {name}"));
        if restore.on_hover_text("Make this the scene again.").clicked() {
            state.emit(Request::Revisit(Box::new(run.experiment.clone()), pin.origin));
        }
        if ui.small_button("Remove").accessible_name(format!("Remove {name}")).clicked() {
            state.emit(Request::Unpin(pin.name.clone()));
        }
    }

    fn table(&self, ui: &mut Ui, entrants: &[Entrant], state: &State) {
        Grid::new("runs").striped(true).spacing([20.0, 3.0]).min_row_height(0.0).show(ui, |ui| {
            ui.label("");
            for Entrant { name, color, .. } in entrants {
                ui.label(bold(ui, *name).color(theme::color(state.screen.style().series(*color))));
            }
            ui.end_row();
            ui.label("");
            entrants.iter().for_each(|entrant| _ = ui.horizontal(|ui| self.pin_buttons(ui, entrant, state)));
            ui.end_row();
            for Row { name, kind, cells } in table::rows(entrants) {
                ui.weak(name);
                for cell in cells {
                    match kind {
                        Kind::Setting => _ = ui.label(bold(ui, cell)),
                        Kind::Fact => _ = ui.label(cell),
                        Kind::Source => _ = ui.label(RichText::new(cell).small()),
                        Kind::Warnings => {
                            ui.vertical(|ui| {
                                ui.set_max_width(13.0 * em(ui));
                                ui.add(
                                    Label::new(RichText::new(cell).small().color(ui.visuals().warn_fg_color)).wrap(),
                                );
                            });
                        }
                    }
                }
                ui.end_row();
            }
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
