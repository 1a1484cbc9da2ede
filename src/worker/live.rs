//! The solve that follows the scene.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use web_time::Instant;

use super::answers::Answers;
use super::latest::PATIENCE;
use super::{Job, Outbox, Priority, Wake};
use backdrift_core::base::{Error, Result};
use backdrift_core::recovery::WarmStart;
use backdrift_core::recovery::Warning;
use backdrift_core::run::Run;
use backdrift_core::run::data::{Pace, ProblemDescription};
use backdrift_core::run::operator_cache::OperatorCache;
use backdrift_core::run::recording::{self, Recording};
use backdrift_core::scenario::Experiment;

/// A solve that takes longer than this is shown while it runs. A quicker one replaces the last
/// result in one go, without flicker.
const BLINK: Duration = Duration::from_millis(250);

/// While a scene is dragged whose solve takes longer than this, each observation is shown as soon as
/// it is made, and the solve is not waited for.
const SLUGGISH: Duration = Duration::from_millis(150);

#[derive(Serialize, Deserialize)]
enum Event {
    Started(Box<ProblemDescription>),
    Progress(recording::Event),
    Took(Duration),
}

struct Request {
    experiment: Experiment,
    /// Started from the last result. That gives the same sources, within their error bars, by a
    /// shorter way, so the iterations are not those that the preset gives elsewhere.
    hurried: bool,
}

#[derive(Default)]
pub struct LiveSolver {
    request: Option<Request>,
    job: Option<Job<Event>>,
    /// The running solve, while the previous one is still shown.
    hidden: Option<Recording>,
    pub operators: OperatorCache,
    /// The last answer, for the next step of a drag to start from.
    warm: Option<WarmStart>,
    answers: Answers,
    is_stopped: bool,
    /// The running solve has made its observation.
    has_started: bool,
    in_gesture: bool,
    stale_since: Option<Instant>,
    /// When the last solve ended, or an earlier answer was recalled.
    ended_at: Option<Instant>,
    /// The newest solve that has something to show. It survives an error.
    pub recording: Option<Recording>,
    pub error: Option<Error>,
    pub took: Duration,
    /// Counts the changes to `recording`.
    pub revision: u64,
}

fn solve((experiment, warm): (Experiment, Option<WarmStart>), outbox: &Outbox<Event>) -> Result<()> {
    let start = Instant::now();
    let pace = if warm.is_some() { Pace::Hurried } else { Pace::Exact };
    let problem = outbox.operators.problem(&experiment, pace, &outbox.cancel)?;
    outbox.send(Event::Started(Box::new(problem.description())));
    recording::solve_in_frames(&experiment, problem, warm.as_ref(), &mut |event| outbox.send(Event::Progress(event)))?;
    outbox.send(Event::Took(start.elapsed()));
    Ok(())
}

/// The experiment without the large parts that a solve does not read: the backdrop, and the flow in its file's units.
/// A Web Worker would get a copy of them at every step of a drag.
fn for_solving(experiment: &Experiment) -> Experiment {
    experiment.edited(|scenario| {
        scenario.backdrop = None;
        scenario.flow.stated = Default::default();
    })
}

impl LiveSolver {
    /// Call this in every frame. `in_gesture` says that more changes are about to follow.
    pub fn follow(&mut self, experiment: &Experiment, in_gesture: bool, wake: &Wake) {
        self.in_gesture = in_gesture;
        self.receive();
        self.relabel(experiment);
        let is_asked = self
            .request
            .as_ref()
            .is_some_and(|request| request.experiment == *experiment && (in_gesture || !request.hurried));
        let awaits_more = self.took <= SLUGGISH || !self.has_started;
        let may_finish = in_gesture && awaits_more && self.job.as_ref().is_some_and(|job| job.age() < PATIENCE);
        if !is_asked && !may_finish {
            self.start(experiment, in_gesture, wake);
        } else if !is_asked {
            wake();
        }
        let is_current = self.recording.as_ref().is_some_and(|recording| recording.experiment == *experiment)
            && self.error.is_none();
        self.stale_since = if is_current { None } else { self.stale_since.or_else(|| Some(Instant::now())) };
    }

    /// A change of names or units leaves the solve alone, whether it is finished or not.
    fn relabel(&mut self, experiment: &Experiment) {
        let is_alike = |own: &Experiment| own == experiment || own.solves_as(experiment);
        if let Some(request) = self.request.as_mut().filter(|request| request.experiment != *experiment)
            && is_alike(&request.experiment)
        {
            request.experiment = experiment.clone();
        }
        for recording in self.hidden.iter_mut().chain(&mut self.recording).filter(|own| is_alike(&own.experiment)) {
            self.revision += u64::from(recording.relabel(experiment));
        }
    }

    /// Returns whether there was an earlier answer to show.
    fn recall(&mut self, experiment: &Experiment) -> bool {
        let Some((mut recording, took)) = self.answers.take(experiment) else { return false };
        recording.relabel(experiment);
        self.answers.keep(recording.clone(), took);
        self.warm = recording.run.as_ref().and_then(|run| run.recovery.warm_start());
        self.request = Some(Request { experiment: experiment.clone(), hurried: false });
        (self.job, self.hidden, self.error, self.ended_at) = (None, None, None, Some(Instant::now()));
        (self.recording, self.took, self.revision) = (Some(recording), took, self.revision + 1);
        true
    }

    fn start(&mut self, experiment: &Experiment, in_gesture: bool, wake: &Wake) {
        if std::mem::take(&mut self.is_stopped) {
            self.error = None;
        }
        if self.recall(experiment) {
            return;
        }
        let warm = self.warm.clone().filter(|_| in_gesture);
        self.request = Some(Request { experiment: experiment.clone(), hurried: warm.is_some() });
        (self.hidden, self.has_started) = (None, false);
        let input = (for_solving(experiment), warm);
        self.job = Some(Job::spawn_reusing(&self.operators, "solver", Priority::Interactive, wake, input, solve));
    }

    fn receive(&mut self) {
        let (Some(job), Some(request)) = (&self.job, &self.request) else { return };
        let ended = job.poll(|event| match event {
            Event::Started(problem) => {
                self.has_started = true;
                self.hidden = Some(Recording::new(request.experiment.clone(), *problem));
            }
            Event::Took(time) => self.took = time,
            Event::Progress(event) => {
                self.revision += u64::from(self.hidden.is_none());
                if let Some(recording) = self.hidden.as_mut().or(self.recording.as_mut()) {
                    recording.apply(event);
                }
            }
        });
        let has_frames = self.hidden.as_ref().is_some_and(|recording| !recording.frames.is_empty());
        let is_dragged_ahead = self.in_gesture && self.took > SLUGGISH;
        // Even a first solve that is refused has an observation to show.
        if self.hidden.is_some()
            && (self.recording.is_none()
                || is_dragged_ahead
                || ended == Some(Ok(()))
                || (has_frames && job.age() > BLINK))
        {
            (self.recording, self.error, self.stale_since) = (self.hidden.take(), None, None);
            self.revision += 1;
        }
        if let Some(outcome) = ended {
            if let Some(recording) = self.recording.as_ref().filter(|_| outcome.is_ok() && !request.hurried) {
                self.answers.keep(recording.clone(), self.took);
            }
            self.error = outcome.err();
            self.warm = self.recording.as_ref().and_then(|recording| recording.run.as_ref()?.recovery.warm_start());
            (self.job, self.hidden, self.ended_at) = (None, None, Some(Instant::now()));
        }
    }

    /// Takes the result off the screen, as it belongs to a scene that is gone.
    pub fn clear(&mut self) {
        let answers = std::mem::take(&mut self.answers);
        *self = Self { revision: self.revision + 1, answers, operators: self.operators.clone(), ..Self::default() };
    }

    /// Ends the running solve. The next edit starts another.
    pub fn stop(&mut self) {
        if self.job.take().is_some() {
            (self.hidden, self.is_stopped, self.error) = (None, true, Some(Error::failure("the solve was stopped")));
        }
    }

    /// Whether the user has cut the solve short, with its answer so far or with none.
    pub fn is_unfinished(&self) -> bool {
        let was_kept = |run: &Arc<Run>| run.recovery.warnings.contains(&Warning::StoppedEarly);
        self.is_stopped || self.settled().is_some_and(was_kept)
    }

    /// Solves it again, to the end.
    pub fn go_on(&mut self) {
        self.request.take().into_iter().for_each(|request| _ = self.answers.take(&request.experiment));
    }

    /// Whether the sources on show are those of a search that is still running.
    pub fn is_searching(&self) -> bool {
        let has_sources = |recording: &Recording| {
            recording.run.is_none() && recording.frames.last().is_some_and(|frame| frame.found.is_some())
        };
        self.hidden.is_none()
            && self.busy_for().is_some_and(|time| time > BLINK)
            && self.recording.as_ref().is_some_and(has_sources)
    }

    /// Ends the search, and makes its answer so far the result.
    pub fn keep(&self) {
        self.job.iter().for_each(Job::wrap_up);
    }

    pub fn busy_for(&self) -> Option<Duration> {
        self.job.as_ref().map(Job::age)
    }

    pub fn idle_for(&self) -> Option<Duration> {
        self.ended_at.filter(|_| self.job.is_none()).map(|time| time.elapsed())
    }

    /// Whether what is shown has belonged to an older scene for long enough to be noticed.
    pub fn looks_stale(&self) -> bool {
        self.error.is_some() || self.stale_since.is_some_and(|since| since.elapsed() > PATIENCE)
    }

    /// The finished run for the scene as it is, though it may have been hurried.
    pub fn finished(&self) -> Option<&Arc<Run>> {
        self.recording.as_ref().filter(|_| self.job.is_none() && self.stale_since.is_none())?.run.as_ref()
    }

    /// The finished run for the scene as it is, solved as the command line would.
    pub fn settled(&self) -> Option<&Arc<Run>> {
        self.finished().filter(|_| self.request.as_ref().is_some_and(|request| !request.hurried))
    }
}
