//! The charts of one pane, and the jobs that compute what they show.

use crate::app::state::State;
use crate::worker::Latest;
use backdrift_core::run::{Run, recording};
use backdrift_core::scenario::Experiment;
use backdrift_core::scenario::View;
use backdrift_core::study::horizon;
use backdrift_core::study::insight::Insight;
use backdrift_core::transport::Field;
use backdrift_figure::layer::Scale;
use backdrift_figure::series::{self, Sequel};
use backdrift_figure::{Chart, Look, cloud, studies, views};
use backdrift_report::posterior::obstacle;
use std::rc::Rc;

/// All that a pane's charts depend on, so that they are built again only when it changes.
type Stamp = (View, Look, usize, [u64; 5], Option<usize>, bool);

pub struct Content {
    view: View,
    pub locked: Option<Scale>,
    /// Which mode, or how far backwards.
    pub choice: usize,
    pub built: Option<(Stamp, Rc<[Chart]>)>,
    /// With the solver's revision, if it comes from the answer.
    pub insight: Latest<(View, Experiment, Option<u64>), Insight>,
    forward: Latest<(Experiment, f64), (Field, f64)>,
    /// By the solver's revision.
    pub sequel: Latest<(u64, Look), Sequel>,
}

/// The answer to the scene as it is.
fn answer(state: &State) -> Option<&Run> {
    let run = state.solve.solver.recording.as_ref()?.run.as_deref()?;
    (run.experiment == state.scene.subject && !state.screen.guesses.hidden).then_some(run)
}

impl Content {
    pub fn new(view: View) -> Self {
        let (choice, (insight, forward, sequel)) =
            (if view == View::Backwards { usize::MAX } else { 0 }, Default::default());
        Self { view, locked: None, choice, built: None, insight, forward, sequel }
    }

    pub fn is_busy(&self) -> bool {
        self.insight.is_busy() || self.forward.is_busy() || self.sequel.is_busy()
    }

    fn shows_forward(&self, state: &State) -> bool {
        self.view == View::Observation
            && state.solve.playback.forward < 1.0
            && !state.scene.subject.is_timed()
            && !state.screen.guesses.hidden
    }

    pub fn request(&mut self, state: &State) {
        let (subject, solver) = (&state.scene.subject, &state.solve.solver);
        if self.view == View::BlindZone && subject.measured.is_some() {
            match solver.settled().cloned() {
                Some(run) => self.insight.follow(
                    &(self.view, subject.clone(), Some(solver.revision)),
                    &state.wake,
                    || run,
                    |run, outbox| Insight::blind_zone_of(&run, &outbox.cancel),
                ),
                None => (self.insight, self.built) = Default::default(),
            }
        } else if View::INSIGHTS.contains(&self.view) {
            self.insight.follow(
                &(self.view, subject.clone(), None),
                &state.wake,
                || (self.view, subject.clone()),
                |(view, experiment), outbox| Insight::of(view, &horizon::prepare(&experiment)?.0, &outbox.cancel),
            );
        }
        let (view, look) = (self.view, state.look());
        // A well's curve is the same at every moment.
        let look = if view == View::Wells { Look { time: None, ..look } } else { look };
        match state.solve.solver.recording.as_ref().and_then(|recording| recording.run.clone()) {
            Some(run) if Sequel::belongs_to(view, &run, &look) => {
                self.sequel.follow(
                    &(state.solve.solver.revision, look),
                    &state.wake,
                    || (view, run, look),
                    |(view, run, look), outbox| Sequel::of(view, &run, &look, &outbox.cancel),
                );
            }
            _ => self.sequel = Latest::default(),
        }
        if !self.shows_forward(state) {
            self.forward = Latest::default();
        } else if let Some((recording, _)) = state.solve.shown() {
            // Measured data have no reference, so the sources that were found stand in.
            let found = recording.frames.last().map_or(&[][..], |frame| frame.sources());
            let replayed = match recording.experiment.measured {
                Some(_) => Experiment::from(
                    recording.run.as_ref().map_or_else(|| recording.experiment.scenario.clone(), |run| run.as_fitted()),
                )
                .edited(|scenario| scenario.sources = views::as_sources(found).collect()),
                None => recording.experiment.clone(),
            };
            let key = (replayed, state.solve.playback.forward);
            self.forward.follow(
                &key,
                &state.wake,
                || (key.0.scenario.clone(), key.1),
                |(scenario, share), outbox| {
                    Ok((recording::state_at(&scenario, share, &outbox.cancel)?, share * scenario.time.end))
                },
            );
        }
    }

    pub fn build(&self, state: &State, look: &Look) -> Vec<Chart> {
        match (self.view, state.solve.shown(), &self.insight.result, &self.forward.result) {
            (View::Scene, ..) => vec![Chart::Map(views::scene(&state.scene.subject, answer(state), look))],
            (view, ..) if view != View::Observation && state.screen.guesses.hidden => Vec::new(),
            (view, ..) if View::CHANCES.contains(&view) => state
                .solve
                .sampling
                .sampled()
                .and_then(|sampled| cloud::chart(view, sampled, look))
                .into_iter()
                .collect(),
            (_, _, Some(Ok(insight)), _) => studies::insight(insight, self.choice, look),
            (_, Some((recording, _)), _, Some(Ok((field, time)))) => {
                vec![Chart::Map(views::forward_state(recording, field.clone(), *time, look))]
            }
            (view, Some((recording, frame)), ..) => {
                let sampled = state.solve.sampled().filter(|_| view == View::Recovered);
                let upheld = frame.zip(sampled).map(|(frame, sampled)| cloud::upheld(frame, sampled));
                let frame = upheld.as_ref().or(frame);
                let Some(mut chart) = views::chart(view, recording, frame, look) else { return Vec::new() };
                let run = recording
                    .run
                    .as_ref()
                    .filter(|_| view == View::Wells || frame.is_some_and(recording::Frame::is_final));
                if let Some((run, Ok(sequel))) = run.zip(self.sequel.result.as_ref()) {
                    sequel.add_to(&mut chart, run, look);
                } else if view == View::Wells {
                    return Vec::new();
                }
                if let (Chart::Map(map), Some(sampled)) = (&mut chart, sampled) {
                    cloud::add_to(map, sampled, look);
                    state.solve.sampling.draw().into_iter().for_each(|number| cloud::show_draw(map, sampled, number));
                }
                let plan = state.solve.planning.outcome(&state.solve.solver).filter(|_| view == View::Recovered);
                if let (Chart::Map(map), Some(Ok(plan))) = (&mut chart, plan) {
                    series::add_plan(map, plan);
                }
                vec![chart]
            }
            _ => Vec::new(),
        }
    }

    /// Whether it shows the posterior, or may.
    pub fn follows_sampling(&self) -> bool {
        self.view == View::Recovered || View::CHANCES.contains(&self.view)
    }

    /// Whether it is a view of chances whose draws are still to come.
    pub fn awaits_draws(&self, state: &State) -> bool {
        let (solver, sampling) = (&state.solve.solver, &state.solve.sampling);
        let is_futile = sampling.error.is_some() || solver.finished().is_some_and(|run| obstacle(run).is_some());
        View::CHANCES.contains(&self.view) && sampling.sampled().is_none() && !is_futile
    }

    pub fn charts(&mut self, state: &State) -> Rc<[Chart]> {
        let sampling = &state.solve.sampling;
        let stands_still = (self.follows_sampling() && sampling.is_behind()) || self.awaits_draws(state);
        if let Some((_, charts)) = self.built.as_ref().filter(|_| stands_still && !state.screen.guesses.hidden) {
            return charts.clone();
        }
        let look = Look { locked: self.locked, ..state.look() };
        // These stand still while the time plays.
        let subject = &state.scene.subject;
        let shows_flow = self.view == View::Scene && subject.scenario.flow.changes();
        let is_timeless = matches!(self.view, View::Scene | View::Iterate | View::Adjoint) && !shows_flow;
        let look = if is_timeless { Look { time: None, well: None, ..look } } else { look };
        // A map of readings changes only from one time of reading to the next.
        let sites = state
            .solve
            .solver
            .recording
            .as_ref()
            .filter(|_| self.view != View::Wells && !shows_flow)
            .map(|recording| recording.problem.model.sites());
        let look = Look {
            time: look.time.map(|time| sites.and_then(|sites| series::epoch(sites, Some(time))).unwrap_or(time)),
            ..look
        };
        // One release that is read once has the slider of its spreading instead.
        let spreading =
            (shows_flow && !subject.is_timed()).then_some(state.solve.playback.forward * subject.scenario.time.end);
        let look = Look { time: spreading.or(look.time), ..look };
        let (revisions, frame) = match self.view {
            View::Scene => {
                let fitted = answer(state).filter(|run| run.has_fitted_medium());
                ([state.scene.revision, fitted.map_or(0, |_| state.solve.solver.revision), 0, 0, 0], None)
            }
            view if View::INSIGHTS.contains(&view) => ([0, 0, self.insight.revision, 0, 0], None),
            view if View::CHANCES.contains(&view) => {
                ([self.awaits_draws(state).into(), 0, 0, 0, sampling.revision], None)
            }
            view => {
                let frame = state
                    .solve
                    .solver
                    .recording
                    .as_ref()
                    .filter(|_| view != View::Observation)
                    .and_then(|recording| state.solve.playback.index(recording));
                (
                    [
                        state.solve.planning.revision(),
                        state.solve.solver.revision,
                        self.sequel.revision,
                        self.forward.revision,
                        if view == View::Recovered { sampling.revision } else { 0 },
                    ],
                    frame,
                )
            }
        };
        let choice = sampling.draw().filter(|_| self.view == View::Recovered).map_or(self.choice, |draw| draw + 1);
        let stamp = (self.view, look, choice, revisions, frame, self.shows_forward(state));
        match &self.built {
            Some((built_for, charts)) if *built_for == stamp => charts.clone(),
            _ => self.built.insert((stamp, self.build(state, &look).into())).1.clone(),
        }
    }
}
