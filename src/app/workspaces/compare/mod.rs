//! Compare: pinned runs, sweeps, and the choice of β and τ.

mod kept;
mod path;
mod range;
mod runs;
mod sweeping;
mod sweeps;
mod table;

use eframe::egui::{ProgressBar, Ui};

use crate::app::command::{Command, Workspace};
use crate::app::request::Request;
use crate::app::state::{Scene, State};
use crate::app::widgets::em;
use crate::worker::{Priority, Task};
use backdrift_core::base::text::short;
use backdrift_core::scenario::Experiment;
use backdrift_core::study::tuning::{self, Suggestion};

#[derive(Clone, Copy, Default, PartialEq)]
enum Tab {
    #[default]
    Runs,
    Sweep,
    Path,
}

#[derive(Default)]
pub struct Compare {
    tab: Tab,
    pub runs: runs::Runs,
    pub sweeps: sweeps::Sweeps,
    pub path: path::BetaPath,
    /// With the scene that it is for.
    suggesting: Option<Task<(Experiment, Suggestion)>>,
}

impl Compare {
    /// Carries out Pin, Race, Duel or Suggest.
    pub fn execute(&mut self, command: Command, state: &mut State) {
        let experiment = state.scene.active().experiment().clone();
        match command {
            Command::Pin => self.runs.pin_current(state),
            Command::Race => self.runs.start(tuning::each_algorithm(&experiment), state),
            Command::Duel => self.runs.start(tuning::each_method(&experiment), state),
            _ => {
                state.scene.inform(format!("Trying {} pairs of β and τ…", tuning::CANDIDATES));
                self.suggesting = Some(Task::spawn(
                    "suggest",
                    Priority::Background,
                    &state.wake,
                    experiment,
                    |experiment, outbox| {
                        let suggestion = tuning::suggest(&experiment, &outbox.cancel, &|| {
                            outbox.advance(1.0 / tuning::CANDIDATES as f64)
                        })?;
                        Ok((experiment, suggestion))
                    },
                ));
            }
        }
    }

    /// Ends the search for β and τ, and takes back the notice that told of it.
    pub fn cancel_suggestion(&mut self, scene: &mut Scene) {
        (self.suggesting, scene.notice) = (None, None);
    }

    pub fn is_busy(&self) -> bool {
        let mut sweeps = self.sweeps.current.iter().chain(&self.path.current);
        self.suggesting.is_some() || self.runs.job.is_some() || sweeps.any(|sweep| sweep.job.is_some())
    }

    /// Takes in what the jobs have sent. A suggestion of β and τ is set only if the scene is still the one it is for.
    pub fn update(&mut self, state: &mut State) {
        self.runs.update(state);
        self.sweeps.update();
        self.path.update(state.scene.workspace == Workspace::Compare && self.tab == Tab::Path, state);
        match Task::finish(&mut self.suggesting) {
            Some(Ok((experiment, suggestion))) if experiment.solves_as(state.scene.active().experiment()) => {
                state.scene.edit(|scenario| suggestion.apply(&mut scenario.solver));
                state.scene.inform(format!(
                    "Set β / β₀ = {} and τ = {}, chosen from the data alone.",
                    short(suggestion.beta_ratio),
                    short(suggestion.tau)
                ));
            }
            Some(Ok(_)) => {
                state.scene.warn("The scene changed while β and τ were tried, so nothing was set.".to_owned())
            }
            Some(Err(error)) => state.scene.refuse(&error),
            None => {}
        }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State) {
        super::bar(ui, state, |ui| {
            ui.horizontal_wrapped(|ui| {
                for (tab, name) in [(Tab::Runs, "Runs"), (Tab::Sweep, "Sweep"), (Tab::Path, "β path")] {
                    ui.selectable_value(&mut self.tab, tab, name);
                }
                ui.separator();
                match self.tab {
                    Tab::Runs => self.runs.buttons(ui, state),
                    Tab::Sweep => self.sweeps.buttons(ui, state),
                    Tab::Path => self.suggest_button(ui, state),
                }
            });
            if self.tab == Tab::Sweep {
                self.sweeps.ranges(ui, state);
            }
        });
        ui.push_id(self.tab as u8, |ui| match self.tab {
            Tab::Runs => self.runs.show(ui, state),
            Tab::Sweep => self.sweeps.show(ui, state),
            Tab::Path => self.path.show(ui, state),
        });
    }

    fn suggest_button(&self, ui: &mut Ui, state: &State) {
        let Some(task) = &self.suggesting else {
            Command::Suggest.button(ui, state);
            ui.weak("Click a point to take its β.");
            return;
        };
        if progress(ui, task.progress()) {
            state.emit(Request::CancelSuggestion);
        }
    }
}

/// Returns whether it is to be cancelled.
fn progress(ui: &mut Ui, share: f32) -> bool {
    let cancel = ui.button("Cancel").clicked();
    ui.add(ProgressBar::new(share).desired_width(8.0 * em(ui)).show_percentage());
    cancel
}
