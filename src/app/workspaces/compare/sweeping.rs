//! A sweep that is running or has run.

use serde::{Deserialize, Serialize};

use super::range::name_of;
use crate::app::controls::in_labels;
use crate::app::document::DocumentId;
use crate::app::request::{Edit, Request};
use crate::app::state::State;
use crate::worker::{Job, Priority};
use backdrift_core::base::text::{digits, value_text};
use backdrift_core::base::{Point, Result};
use backdrift_core::run::Summary;
use backdrift_core::scenario::{Experiment, lookup};
use backdrift_core::study::sweep::{Metric, Sweep};
use backdrift_figure::sweep::{Swept, abscissa};
use backdrift_figure::{Chart, Style};
use backdrift_report::outcome::{self, Reference};

#[derive(Serialize, Deserialize)]
pub enum Event {
    Solved(usize, Box<Result<Summary>>),
    DataLimit(Vec<Point>),
}

pub struct Sweeping {
    pub sweep: Sweep,
    /// One for each solve.
    pub outcomes: Vec<Option<Result<Summary>>>,
    pub data_limit: Vec<Point>,
    pub job: Option<Job<Event>>,
    /// The document that it was run on, and the scene that this had. One from an earlier launch has none.
    origin: Option<(DocumentId, Experiment)>,
}

impl Sweeping {
    /// Gives a sweep with what it has found so far, and does not run it.
    pub fn resting(sweep: Sweep, outcomes: Vec<Option<Result<Summary>>>, data_limit: Vec<Point>) -> Self {
        Self { sweep, outcomes, data_limit, job: None, origin: None }
    }

    pub fn start(sweep: Sweep, state: &State) -> Self {
        let job = Job::spawn("sweep", Priority::Background, &state.wake, sweep.clone(), |sweep, outbox| {
            outbox.send(Event::DataLimit(sweep.data_limit(&outbox.cancel)));
            sweep.run(&outbox.cancel, &|index, outcome| outbox.send(Event::Solved(index, Box::new(outcome))));
            Ok(())
        });
        let origin = Some((state.scene.document.id, state.scene.document.experiment().clone()));
        let outcomes = vec![None; sweep.solves()];
        Self { job: Some(job), origin, ..Self::resting(sweep, outcomes, Vec::new()) }
    }

    /// Gives it as one that came from no open document.
    pub fn detached(self) -> Self {
        Self { origin: None, ..self }
    }

    pub fn update(&mut self) {
        let take = |event| match event {
            Event::Solved(index, outcome) => self.outcomes[index] = Some(*outcome),
            Event::DataLimit(limit) => self.data_limit = limit,
        };
        self.job.take_if(|job| job.poll(take).is_some());
    }

    /// Gives the solves that are in, each under its number.
    pub fn finished(&self) -> impl Iterator<Item = (usize, &Result<Summary>)> {
        self.outcomes.iter().enumerate().filter_map(|(index, outcome)| Some((index, outcome.as_ref()?)))
    }

    /// Says whether it would come out the same for the scene as it is now.
    pub fn is_current(&self, state: &State) -> bool {
        let (now, first) = (state.scene.document.experiment(), &self.sweep.experiment);
        let tree = now.scenario.effective_tree();
        // A scene that differs only in what is swept is the sweep's own, with those values set.
        let own = self.sweep.axes.iter().try_fold(first.scenario.clone(), |scenario, axis| {
            scenario.with_control(&axis.key, lookup(&tree, &axis.key).cloned().unwrap_or_default())
        });
        self.origin.iter().map(|(_, scene)| scene).chain([first]).any(|scene| now.solves_as(scene))
            || own.is_ok_and(|own| now.solves_as(&first.with_scenario(own)))
    }

    pub fn chart(&self, metric: Metric, style: &Style) -> Chart {
        let Self { sweep, outcomes, data_limit, .. } = self;
        let names: Vec<String> = sweep.axes.iter().map(|axis| name_of(&axis.key, &sweep.experiment.scenario)).collect();
        Swept { sweep, names: &names, outcomes, data_limit }.chart(metric, style)
    }

    /// The point of a one-axis sweep that lies nearest to `x`.
    pub fn point_at(&self, x: f64, axis: &backdrift_figure::plot::Axis) -> usize {
        let gap = |index: &usize| (axis.coordinate(abscissa(&self.sweep, *index)) - axis.coordinate(x)).abs();
        (0..self.sweep.len()).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(0)
    }

    pub fn load(&self, index: usize, state: &State) {
        let of_the_open_scene = self.is_current(state).then_some(state.scene.document.id);
        let origin = of_the_open_scene.or(self.origin.as_ref().map(|(id, _)| *id));
        match self.sweep.experiment_at(index) {
            Ok(experiment) => state.emit(Request::Revisit(Box::new(experiment), origin)),
            Err(error) => state.emit(Edit::Refuse(error)),
        }
    }

    pub fn describe(&self, index: usize, metric: Metric) -> String {
        let scenario = &self.sweep.experiment.scenario;
        let setting = |(key, value)| format!("{} = {}", name_of(key, scenario), value_text(&value, 4));
        let settings: Vec<String> = self.sweep.settings(index).map(setting).collect();
        let draws: Vec<_> =
            self.outcomes.chunks(self.sweep.draws()).nth(index).into_iter().flatten().flatten().collect();
        let value = metric.over(&draws).map_or("none".to_owned(), |[_, median, _]| digits(median, 4));
        let which = if self.sweep.draws() > 1 { "First draw: " } else { "" };
        let outcome = match draws.first() {
            Some(Ok(first)) => {
                format!("{}: {value}\n{which}{}", metric.label(), outcome::headline(first, Reference::Shown))
            }
            Some(Err(error)) => in_labels(&error.in_window().to_string(), scenario),
            None => "Not solved".to_owned(),
        };
        format!("{}\n{outcome}", settings.join(", "))
    }
}
