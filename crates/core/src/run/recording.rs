//! A solve as a sequence of frames, for watching it live, scrubbing through it and animating it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Run;
use super::data::{Problem, ProblemDescription};
use super::score::Score;
use crate::base::{Cancel, Result, vector};
use crate::recovery::{Estimate, Interim, Iterate, Move, Outlier, Progress, Record, Recovery, WarmStart};
use crate::scenario::{Experiment, Scenario, View};
use crate::transport::{Field, Physics};

/// The frames of stage one stay within this, and those of the later stages within a quarter of it.
const MEMORY: usize = 48 << 20;

#[derive(Clone)]
pub struct Frame {
    pub iteration: usize,
    pub iterate: Arc<Iterate>,
    /// Present once stage one is over.
    pub found: Option<Found>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Found {
    /// `None` for the final answer.
    pub step: Option<Move>,
    pub sources: Vec<Estimate>,
    fitted: Vec<f64>,
    pub outliers: Vec<Outlier>,
}

/// What a solve reports after its start.
#[derive(Serialize, Deserialize)]
pub enum Event {
    Iteration {
        record: Record,
        beta: f64,
        iterate: Option<Arc<Iterate>>,
    },
    /// Once the frames fill their memory, each `replaces` the one before.
    Sources {
        found: Found,
        replaces: bool,
    },
    /// The parts of the [`Run`] that are new. Its receiver has the experiment and the problem, which may be large.
    Finished {
        recovery: Box<Recovery>,
        score: Option<Score>,
    },
}

#[derive(Clone)]
pub struct Recording {
    pub experiment: Experiment,
    pub problem: ProblemDescription,
    pub beta: f64,
    pub history: Vec<Record>,
    pub frames: Vec<Frame>,
    pub run: Option<Arc<Run>>,
}

/// Whether to keep iteration `k`. The first half of the `budget` goes to the first iterations,
/// where most happens; the rest is spread in even ratios up to `last`.
fn is_kept(k: usize, budget: usize, last: usize) -> bool {
    let half = (budget / 2).max(1);
    let slot = |k: usize| (half as f64 * (k as f64 / half as f64).ln() / (last as f64 / half as f64).ln()).floor();
    k <= half || last <= budget || slot(k) > slot(k - 1)
}

/// Solves, and passes on as many frames as memory allows.
pub fn solve_in_frames(
    experiment: &Experiment,
    problem: Problem,
    warm: Option<&WarmStart>,
    send: &mut dyn FnMut(Event),
) -> Result<()> {
    let (nodes, sites) = (problem.model.grid().len(), problem.observed.values.len());
    let budget = (MEMORY / (16 * (nodes + sites))).clamp(2, 600);
    let mut later_frames = (MEMORY / 4 / (8 * sites)).clamp(2, 300);
    let mut report = |progress: Progress| match progress {
        Progress::Iterate(stage) => {
            let record = stage.record();
            let kept =
                record.iteration > 0 && is_kept(record.iteration, budget, experiment.scenario.solver.max_iterations);
            send(Event::Iteration { record, beta: stage.beta(), iterate: kept.then(|| stage.iterate().clone()) });
        }
        Progress::Sources(step, Interim { sources, fitted, outliers }) => {
            let found = Found { step: Some(step), sources, fitted: fitted.to_vec(), outliers };
            send(Event::Sources { found, replaces: later_frames == 0 });
            later_frames = later_frames.saturating_sub(1);
        }
    };
    let run = Run::solve_problem(experiment, problem, warm, &mut report)?;
    send(Event::Finished { recovery: Box::new(run.recovery), score: run.score });
    Ok(())
}

impl Recording {
    pub fn new(experiment: Experiment, problem: ProblemDescription) -> Self {
        Self { experiment, problem, beta: 0.0, history: Vec::new(), frames: Vec::new(), run: None }
    }

    /// Every frame that [`solve_in_frames`] keeps.
    pub fn record(experiment: &Experiment, cancel: &Cancel) -> Result<Self> {
        let problem = Problem::new(experiment, None, cancel)?;
        let mut recording = Self::new(experiment.clone(), problem.description());
        solve_in_frames(experiment, problem, None, &mut |event| recording.apply(event))?;
        Ok(recording)
    }

    /// The last frame alone.
    pub fn of_run(run: Run) -> Self {
        let mut recording = Self::new(run.experiment.clone(), run.problem.clone());
        recording.finish(run);
        recording
    }

    /// Takes the names and units of an `experiment` that solves alike. Returns whether any has changed.
    pub fn relabel(&mut self, experiment: &Experiment) -> bool {
        let pixels = |own: &Experiment| own.scenario.backdrop.as_ref()?.pixels.0.as_ref().map(Arc::as_ptr);
        let differs = |own: &Experiment| own != experiment || pixels(own) != pixels(experiment);
        let stale = self.run.take_if(|run| differs(&run.experiment));
        let has_changed = stale.is_some() || differs(&self.experiment);
        if has_changed {
            self.experiment = experiment.clone();
        }
        stale.into_iter().for_each(|run| self.run = Some(Arc::new(Arc::unwrap_or_clone(run).relabelled(experiment))));
        has_changed
    }

    /// About how much memory it holds: its frames, the data and the answer.
    pub fn bytes(&self) -> usize {
        /// The data and the answer hold about as many fields as so many frames.
        const FIXED_FRAMES: usize = 4;
        16 * (self.problem.model.grid().len() + self.problem.observed.values.len()) * (self.frames.len() + FIXED_FRAMES)
    }

    pub fn apply(&mut self, event: Event) {
        match event {
            // A step that overflowed repeats the record before it.
            Event::Iteration { record, .. } if record.iteration <= self.history.len() => {}
            Event::Iteration { record, beta, iterate } => {
                self.beta = beta;
                self.history.push(record);
                self.frames.extend(iterate.map(|iterate| Frame { iteration: record.iteration, iterate, found: None }));
            }
            Event::Sources { found, replaces } => {
                let iterate = self.frames.last().map(|frame| frame.iterate.clone());
                self.frames.pop_if(|frame| replaces && frame.found.is_some());
                self.frames.extend(iterate.map(|iterate| Frame {
                    iteration: self.history.len(),
                    iterate,
                    found: Some(found),
                }));
            }
            Event::Finished { recovery, score } => {
                let (experiment, problem) = (self.experiment.clone(), self.problem.clone());
                let run = Run { experiment, problem, recovery: *recovery, score, adapted: None };
                self.finish(run.relabelled(&self.experiment));
            }
        }
    }

    /// Adds the frame of the final answer.
    fn finish(&mut self, run: Run) {
        let (recovery, relaxed) = (&run.recovery, &run.recovery.relaxed);
        (self.beta, self.history) = (relaxed.beta, relaxed.history.clone());
        let found = Found {
            step: None,
            sources: recovery.sources.clone(),
            fitted: recovery.fitted.clone(),
            outliers: recovery.outliers.clone(),
        };
        self.frames.push(Frame { iteration: self.history.len(), iterate: relaxed.last.clone(), found: Some(found) });
        self.frames
            .iter_mut()
            .filter(|frame| frame.found.is_some())
            .for_each(|frame| frame.iterate = relaxed.last.clone());
        self.run = Some(Arc::new(run));
    }

    fn fitted(&self, frame: &Frame) -> Vec<f64> {
        frame.found.as_ref().map(|found| found.fitted.clone()).unwrap_or_else(|| {
            let values = self.problem.for_stage_one(self.experiment.scenario.solver.method);
            vector::difference(&values, &frame.iterate.residual)
        })
    }

    /// The readings that are aside in the newest frame.
    pub fn outliers(&self) -> &[Outlier] {
        self.frames.last().and_then(|frame| frame.found.as_ref()).map_or(&[], |found| &found.outliers)
    }

    /// The values behind a map at one frame.
    pub fn field(&self, view: View, frame: Option<&Frame>) -> Option<Field> {
        let (model, observed) = (&self.problem.model, &self.problem.observed);
        let at_sites = |values: Vec<f64>| Field { sites: model.sites().clone(), values };
        Some(match view {
            View::Observation => self.problem.field(),
            View::Iterate => Field::on_nodes(model.grid(), frame?.iterate.sparse.clone()),
            View::Adjoint => Field::on_nodes(model.grid(), frame?.iterate.adjoint.clone()),
            View::Dual => at_sites(frame?.iterate.dual.clone()),
            View::Residual => at_sites(observed.residual(&self.fitted(frame?))),
            View::FinalState | View::Recovered => at_sites(self.fitted(frame?)),
            _ => return None,
        })
    }
}

impl Frame {
    pub fn is_final(&self) -> bool {
        self.found.as_ref().is_some_and(|found| found.step.is_none())
    }

    pub fn sources(&self) -> &[Estimate] {
        self.found.as_ref().map_or(&[], |found| &found.sources)
    }
}

/// The state of the reference sources at `share` of the time from the release to the last reading.
pub fn state_at(scenario: &Scenario, share: f64, cancel: &Cancel) -> Result<Field> {
    let physics = Physics::of(scenario);
    super::series::plume(&physics, &scenario.sources, physics.release.time + share.max(1e-6) * physics.time, cancel)
}

#[cfg(test)]
#[test]
fn the_number_of_frames_is_bounded_and_they_reach_the_end() {
    for (budget, last) in [(2, 1000), (40, 100_000), (600, 1000), (600, 50)] {
        let kept: Vec<usize> = (1..=last).filter(|&k| is_kept(k, budget, last)).collect();
        assert!(kept.len() <= budget && kept[0] == 1 && 2 * kept[kept.len() - 1] > last, "{budget}, {last}: {kept:?}");
    }
}
