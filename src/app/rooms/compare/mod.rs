//! Compare: pinned runs, sweeps, and the choice of β and τ.

mod path;
mod runs;
mod sweeps;

use eframe::egui::{ProgressBar, Ui};

use crate::app::widgets::em;
use crate::app::{Command, Desk, Workspace};
use crate::base::text::short;
use crate::scenario::Experiment;
use crate::study::tuning::{self, Suggestion};
use crate::worker::{Priority, Task};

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
    pub fn execute(&mut self, command: Command, desk: &mut Desk) {
        let experiment = desk.active().experiment().clone();
        match command {
            Command::Pin => self.runs.pin_current(desk),
            Command::Race => self.runs.start(tuning::race(&experiment), desk),
            Command::Duel => self.runs.start(tuning::duel(&experiment), desk),
            _ => {
                desk.inform(format!("Trying {} pairs of β and τ…", tuning::CANDIDATES));
                self.suggesting = Some(Task::spawn("suggest", Priority::Background, &desk.wake, move |outbox| {
                    let suggestion = tuning::suggest(&experiment, &outbox.cancel, &|| {
                        outbox.advance(1.0 / tuning::CANDIDATES as f64)
                    })?;
                    Ok((experiment, suggestion))
                }));
            }
        }
    }

    pub fn is_busy(&self) -> bool {
        let mut sweeps = self.sweeps.current.iter().chain(&self.path.current);
        self.suggesting.is_some() || self.runs.job.is_some() || sweeps.any(|sweep| sweep.job.is_some())
    }

    pub fn update(&mut self, desk: &mut Desk) {
        self.runs.update(desk);
        self.sweeps.update();
        self.path.update(desk.workspace == Workspace::Compare && self.tab == Tab::Path, desk);
        match Task::finish(&mut self.suggesting) {
            Some(Ok((experiment, suggestion))) if experiment == *desk.active().experiment() => {
                desk.edit(|scenario| suggestion.apply(&mut scenario.solver));
                desk.inform(format!(
                    "Set β / β₀ = {} and τ = {}, chosen from the data alone.",
                    short(suggestion.beta_ratio),
                    short(suggestion.tau)
                ));
            }
            Some(Ok(_)) => desk.warn("The scene changed while β and τ were tried, so nothing was set.".to_owned()),
            Some(Err(error)) => desk.warn(error.to_string()),
            None => {}
        }
    }

    pub fn show(&mut self, ui: &mut Ui, desk: &mut Desk) {
        super::bar(ui, desk, |ui, desk| {
            ui.horizontal_wrapped(|ui| {
                for (tab, name) in [(Tab::Runs, "Runs"), (Tab::Sweep, "Sweep"), (Tab::Path, "β path")] {
                    ui.selectable_value(&mut self.tab, tab, name);
                }
                ui.separator();
                match self.tab {
                    Tab::Runs => self.runs.buttons(ui, desk),
                    Tab::Sweep => self.sweeps.buttons(ui, desk),
                    Tab::Path => self.suggest_button(ui, desk),
                }
            });
            if self.tab == Tab::Sweep {
                self.sweeps.ranges(ui, desk);
            }
        });
        ui.push_id(self.tab as u8, |ui| match self.tab {
            Tab::Runs => self.runs.show(ui, desk),
            Tab::Sweep => self.sweeps.show(ui, desk),
            Tab::Path => self.path.show(ui, desk),
        });
    }

    fn suggest_button(&mut self, ui: &mut Ui, desk: &mut Desk) {
        let Some(task) = &self.suggesting else {
            Command::Suggest.button(ui, desk);
            ui.weak("Click a point to take its β.");
            return;
        };
        if progress(ui, task.progress()) {
            (self.suggesting, desk.notice) = (None, None);
        }
    }
}

/// Returns whether it is to be cancelled.
fn progress(ui: &mut Ui, share: f32) -> bool {
    let cancel = ui.button("Cancel").clicked();
    ui.add(ProgressBar::new(share).desired_width(8.0 * em(ui)).show_percentage());
    cancel
}
