//! The posterior of the answer on show: sampled in the background, and played as one answer after another.

use std::sync::Arc;
use std::time::Duration;

use super::scene::Scene;
use crate::worker::{Job, LiveSolver, Outbox, Priority, Wake};
use backdrift_core::base::{Error, Result};
use backdrift_core::recovery::Posterior;
use backdrift_core::run::Run;
use backdrift_report::posterior::{Sampled, obstacle};

/// So many draws play in a second: few enough that each can be counted.
const DRAWS_PER_SECOND: f64 = 2.0;
/// A drag is sampled once its answer has stood for this long. That is two frames, so a pointer that moves starts no job.
const PAUSE: Duration = Duration::from_millis(35);

fn sample(run: Arc<Run>, outbox: &Outbox<Posterior>) -> Result<Posterior> {
    run.posterior_with(&outbox.operators, &outbox.cancel, &mut |early| outbox.send(early.clone()))
}

#[derive(Default)]
pub struct Sampling {
    /// The run that is sampled, or has been.
    run: Option<Arc<Run>>,
    job: Option<Job<Posterior, Posterior>>,
    sampled: Option<Sampled>,
    /// Whether `sampled` is that of an earlier T or of a hurried solve, and stays on show until the next is there.
    is_behind: bool,
    /// The scene's revision when T last played, or a drag last paused.
    played: Option<u64>,
    pub error: Option<Error>,
    /// Counts the changes of what is to be drawn.
    pub revision: u64,
    /// How many draws have been played, while one is on show.
    position: Option<f64>,
    pub playing: bool,
}

impl Sampling {
    /// Call this in every frame, after the solver has followed the scene.
    pub fn follow(&mut self, solver: &LiveSolver, scene: &Scene, wake: &Wake) {
        // A playing T waits for each cloud, so its hurried solves are worth sampling. So are those of a drag that pauses.
        let is_held = scene.in_gesture && !scene.is_playing && solver.finished().is_some();
        let has_paused = is_held && solver.idle_for().is_some_and(|time| time >= PAUSE);
        if is_held && !has_paused {
            wake();
        }
        let takes_hurried = scene.is_playing || has_paused;
        if takes_hurried {
            self.played = Some(scene.revision);
        }
        let answer = if takes_hurried { solver.finished() } else { solver.settled() };
        let is_futile = solver.error.is_some() || answer.is_some_and(|run| obstacle(run).is_some());
        match (answer.filter(|_| !is_futile), &self.run) {
            (Some(run), Some(own)) if Arc::ptr_eq(run, own) => {}
            (Some(run), Some(own)) if Arc::ptr_eq(&run.recovery.solution, &own.recovery.solution) => self.relabel(run),
            (answer, _) => {
                self.let_go();
                self.is_behind = self.sampled.is_some() && !is_futile && self.played == Some(scene.revision);
                self.revision += u64::from(self.sampled.take_if(|_| !self.is_behind).is_some());
                self.run = answer.filter(|_| takes_hurried || !scene.in_gesture).cloned();
                let spawn =
                    |run| Job::spawn_reusing(&solver.operators, "sampler", Priority::Interactive, wake, run, sample);
                self.job = self.run.clone().map(spawn);
            }
        }
        self.receive();
    }

    fn let_go(&mut self) {
        (self.job, self.error) = (None, None);
        self.put_draw_away();
    }

    /// Names, units and marked regions change no draw.
    fn relabel(&mut self, run: &Arc<Run>) {
        self.run = Some(run.clone());
        if let Some(sampled) = self.sampled.take_if(|_| !self.is_behind) {
            self.show(sampled.posterior);
        }
    }

    fn receive(&mut self) {
        let Some(job) = &self.job else { return };
        let mut newest = None;
        if let Some(outcome) = job.poll(|early| newest = Some(early)) {
            self.job = None;
            match outcome {
                Ok(posterior) => newest = Some(posterior),
                Err(error) => {
                    (self.error, self.sampled, self.is_behind, newest) = (Some(error), None, false, None);
                    self.revision += 1;
                }
            }
        }
        newest.filter(|posterior| !posterior.draws.is_empty()).into_iter().for_each(|posterior| self.show(posterior));
    }

    fn show(&mut self, posterior: Posterior) {
        self.sampled = self.run.as_ref().map(|run| Sampled::new(run, posterior));
        (self.is_behind, self.revision) = (false, self.revision + 1);
    }

    /// The draws so far.
    pub fn sampled(&self) -> Option<&Sampled> {
        self.sampled.as_ref()
    }

    /// The draws so far, if ellipses would mislead.
    pub fn cloud(&self) -> Option<&Sampled> {
        self.sampled().filter(|sampled| sampled.is_cloud)
    }

    pub fn is_busy(&self) -> bool {
        self.job.is_some()
    }

    /// Whether the draws are those of an earlier T. What shows them then stands still, so that nothing flickers.
    pub fn is_behind(&self) -> bool {
        self.is_behind
    }

    /// Whether the solve of the scene as it is, or its first draws, are still to come.
    pub fn is_awaited(&self, solver: &LiveSolver) -> bool {
        solver.busy_for().is_some() || (self.is_busy() && (self.is_behind || self.sampled.is_none()))
    }

    /// Whether the sampler has ended because its budget ran out.
    pub fn has_given_up(&self) -> bool {
        !self.is_busy() && !self.is_behind && self.sampled().is_some_and(|sampled| !sampled.posterior.converged)
    }

    /// The number of the draw that is on show, from 0.
    pub fn draw(&self) -> Option<usize> {
        self.position.map(|position| position as usize)
    }

    pub fn toggle(&mut self) {
        self.playing = !self.playing && self.cloud().is_some();
        self.position = self.position.or(self.playing.then_some(0.0));
    }

    /// Before the first draw lies the best fit.
    pub fn step(&mut self, by: isize) {
        self.position = self.draw().and_then(|draw| draw.checked_add_signed(by)).map(|draw| draw as f64);
        self.playing = false;
    }

    /// Shows the best fit again. Returns whether a draw was on show.
    pub fn put_draw_away(&mut self) -> bool {
        self.playing = false;
        self.position.take().is_some()
    }

    pub fn advance(&mut self, seconds: f64) {
        self.position.iter_mut().filter(|_| self.playing).for_each(|position| *position += seconds * DRAWS_PER_SECOND);
    }

    pub fn clear(&mut self) {
        *self = Self { revision: self.revision + 1, ..Self::default() };
    }
}
