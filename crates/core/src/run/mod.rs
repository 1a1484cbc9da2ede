//! One solve from start to end. Window, command line and library all come through here.

pub mod comparisons;
pub mod data;
mod fitted;
pub mod labels;
pub mod noise;
pub mod operator_cache;
pub mod recording;
pub mod score;
mod sensors;
pub mod series;
#[cfg(test)]
mod tests;
mod timetable;
mod warnings;

use serde::{Deserialize, Serialize};

use crate::base::{Cancel, Error, Result};
use crate::recovery::{
    self, Estimate, Fit, FittedMedium, LastingErrors, Outlier, Posterior, PosteriorSettings, Progress, Recovery,
    Remedy, Rival, Status, Steps, Unseen, WarmStart, Warning, WarningThresholds,
};
use crate::scenario::{Errors, Experiment, Method, Source};
use crate::two_forms;
use data::{Pace, Problem, ProblemDescription};
use labels::Labelled;
use operator_cache::OperatorCache;
use score::Score;
pub use timetable::HOW_TO_IGNORE_TIMES;

/// An experiment with its data and its answer. It is plain data, and holds no operator.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Run {
    pub experiment: Experiment,
    pub problem: ProblemDescription,
    pub recovery: Recovery,
    pub score: Option<Score>,
    /// The remedies that led to `experiment`, if they were asked for.
    pub adapted: Option<Vec<Remedy>>,
}

/// The numbers of a run, without its fields. The names are those of `solve --json`, which
/// `backdrift_report::json` makes of it by putting the warnings and remedies into words.
#[derive(Clone, Debug, Serialize)]
#[serde(remote = "Self")]
pub struct Summary {
    pub status: Status,
    pub iterations: usize,
    pub objective: f64,
    pub duality_gap: f64,
    pub operator_norm_squared: f64,
    pub beta: f64,
    pub beta_max: f64,
    pub steps: Steps,
    pub support_fraction: f64,
    /// ‖Lũ − u_T‖ and ‖ũ‖₁: the two axes of the L-curve.
    pub iterate_misfit: f64,
    pub iterate_mass: f64,
    pub stage_two: StageTwo,
    pub relative_residual: f64,
    pub noise_sd: f64,
    /// The kind that was assumed.
    pub errors: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub background: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lasting_errors: Option<LastingErrors>,
    #[serde(flatten)]
    pub medium: FittedMedium,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unseen: Option<Unseen>,
    pub readings: Readings,
    pub outliers: Vec<Labelled<Outlier>>,
    #[serde(skip)]
    pub sources: Vec<Estimate>,
    /// The same, with degrees and masses where the scenario gives them.
    #[serde(rename = "sources")]
    pub labelled_sources: Vec<Labelled<Estimate>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub score: Option<Score>,
    pub warnings: Vec<Warning>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adapted: Option<Vec<Remedy>>,
}

two_forms!(write_only Summary {
    status, iterations, objective, duality_gap, operator_norm_squared, beta, beta_max, steps, support_fraction,
    iterate_misfit, iterate_mass, stage_two, relative_residual, noise_sd, errors, background, lasting_errors, medium,
    unseen, readings, outliers, sources, labelled_sources, score, warnings, adapted,
});

/// What stage two made of the iterate. It shows the effect of β and τ, which the refinement mostly removes.
#[derive(Clone, Debug, Serialize)]
#[serde(remote = "Self")]
pub struct StageTwo {
    pub peaks: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub score: Option<Score>,
}

two_forms!(write_only StageTwo { peaks, score });

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Readings {
    pub used: usize,
    pub missing: usize,
    pub outside: usize,
    pub excluded: usize,
    pub outliers: usize,
    /// Non-detects and clipped values, which are among the used.
    pub limits: usize,
}

impl Experiment {
    /// The sources that an answer is scored against. They say nothing about measured data.
    pub fn reference(&self) -> &[Source] {
        if self.measured.is_some() { &[] } else { &self.scenario.sources }
    }
}

impl Run {
    pub fn solve(experiment: &Experiment, cancel: &Cancel) -> Result<Self> {
        Self::solve_problem(experiment, Problem::new(experiment, None, cancel)?, None, &mut |_| ())
    }

    pub fn solve_problem(
        experiment: &Experiment,
        problem: Problem,
        warm: Option<&WarmStart>,
        report: &mut dyn FnMut(Progress),
    ) -> Result<Self> {
        let recovery = recovery::recover(&problem.model, &problem.observed, &experiment.scenario.solver, warm, report)?;
        Ok(Self::new(experiment, problem.description(), recovery))
    }

    pub fn new(experiment: &Experiment, problem: ProblemDescription, mut recovery: Recovery) -> Self {
        recovery.warnings.splice(..0, warnings::collect(experiment, &problem, &WarningThresholds::default()));
        let reference = experiment.reference();
        let score = (!reference.is_empty()).then(|| Score::new(reference, &recovery.sources, problem.model.grid()));
        Self { experiment: experiment.clone(), problem, recovery, score, adapted: None }
    }

    /// The same answer under the names and units of an `experiment` that [solves alike](Experiment::solves_as).
    pub fn relabelled(self, experiment: &Experiment) -> Self {
        Self { experiment: experiment.clone(), ..self }
    }

    /// The fit of the answer, for a study that goes on from it. This builds the operator, so it belongs in a job.
    pub(crate) fn fit(&self, cancel: &Cancel) -> Fit {
        self.fit_with(&OperatorCache::default(), cancel)
    }

    fn fit_with(&self, operators: &OperatorCache, cancel: &Cancel) -> Fit {
        self.recovery.solution.to_fit(&operators.model(&self.problem.model, cancel), &self.problem.observed)
    }

    /// Other explanations, and how much worse they fit. Only the refined method has a score to compare them by.
    pub fn rivals(&self, cancel: &Cancel) -> Vec<Rival> {
        let has_score = self.experiment.scenario.solver.method == Method::Refined
            && self.recovery.relaxed.status != Status::Diverged;
        if has_score { recovery::rivals(&self.fit(cancel)) } else { Vec::new() }
    }

    /// Draws from the posterior of the sources. `report` gets the draws so far, while the chains still run.
    pub fn posterior(&self, cancel: &Cancel, report: &mut dyn FnMut(&Posterior)) -> Result<Posterior> {
        self.posterior_with(&OperatorCache::default(), cancel, report)
    }

    /// Like [`Self::posterior`], with the operator that the solve has left in a cache.
    pub fn posterior_with(
        &self,
        operators: &OperatorCache,
        cancel: &Cancel,
        report: &mut dyn FnMut(&Posterior),
    ) -> Result<Posterior> {
        let solver = &self.experiment.scenario.solver;
        if solver.method != Method::Refined {
            return Err(Error::at_key("solver.method", "gives no noise level for a posterior; set it to \"refined\""));
        }
        if self.recovery.relaxed.status == Status::Diverged {
            return Err(Error::input("stage one diverged, so there is no posterior; choose smaller steps"));
        }
        let (fit, grid_error) = (self.fit_with(operators, cancel), &self.recovery.solution.grid_error);
        Ok(recovery::posterior(&fit, grid_error, solver.max_sources, &PosteriorSettings::default(), report))
    }

    /// The same answer, with the warnings about the count and about close sources taken from its `posterior`.
    pub fn judged_by(mut self, posterior: &Posterior) -> Self {
        self.recovery.warnings = recovery::revised_warnings(&self.recovery.warnings, &self.recovery.sources, posterior);
        self
    }

    /// Applies the first remedy on offer and solves again, until none is left.
    pub fn adapt(mut self, cancel: &Cancel, report: &mut dyn FnMut(Progress)) -> Result<Self> {
        let mut applied: Vec<Remedy> = Vec::new();
        let operators = OperatorCache::default();
        while let Some(remedy) = (self.recovery.warnings.iter())
            .find_map(|warning| warning.remedy().filter(|remedy| !applied.contains(remedy)).cloned())
        {
            let experiment = self.experiment.with_scenario(self.experiment.scenario.with_all(remedy.settings())?);
            let problem = operators.problem(&experiment, Pace::Exact, cancel)?;
            let earlier_log = std::mem::take(&mut self.recovery.log);
            self = Self::solve_problem(&experiment, problem, None, report)?;
            self.recovery.log.splice(..0, earlier_log);
            applied.push(remedy);
        }
        // The last solve takes the remedies for granted, and so has not seen their rivals.
        let doubt = |remedy: &Remedy| {
            Some(Warning::AmbiguousRemedy { applied: remedy.changes.clone(), rival: remedy.rival.clone()? })
        };
        self.recovery.warnings.extend(applied.iter().filter_map(doubt));
        Ok(Self { adapted: Some(applied), ..self })
    }

    pub fn summary(&self) -> Summary {
        let (recovery, model) = (&self.recovery, &self.problem.model);
        let (relaxed, record) = (&recovery.relaxed, recovery.relaxed.record());
        Summary {
            status: relaxed.status,
            iterations: record.iteration,
            objective: record.objective,
            duality_gap: record.duality_gap,
            operator_norm_squared: relaxed.norm_squared,
            beta: relaxed.beta,
            beta_max: relaxed.beta_max,
            steps: relaxed.steps,
            support_fraction: record.support_fraction,
            iterate_misfit: record.misfit,
            iterate_mass: record.mass,
            stage_two: StageTwo {
                peaks: recovery.peaks.len(),
                score: self
                    .score
                    .as_ref()
                    .map(|_| Score::new(self.experiment.reference(), &recovery.peaks, model.grid())),
            },
            relative_residual: recovery.relative_residual,
            noise_sd: recovery.noise_sd,
            errors: match recovery.errors {
                Errors::Auto => "stated",
                Errors::Equal => "equal",
                Errors::Proportional => "proportional",
                Errors::Counts => "counts",
            }
            .to_owned(),
            background: recovery.background,
            lasting_errors: recovery.warnings.iter().find_map(|warning| match warning {
                Warning::ErrorsLast { errors } => Some(*errors),
                _ => None,
            }),
            medium: recovery.medium,
            unseen: recovery.unseen,
            readings: Readings {
                used: model.sites().len() - recovery.outliers.len(),
                missing: self.experiment.measured.as_ref().map_or(0, |measured| measured.missing()),
                outside: self.problem.outside,
                excluded: self.problem.excluded.len(),
                outliers: recovery.outliers.len(),
                limits: self.problem.observed.limits.len(),
            },
            outliers: self.experiment.label_outliers(&recovery.outliers),
            labelled_sources: self.experiment.label_sources(&recovery.sources),
            sources: recovery.sources.clone(),
            score: self.score.clone(),
            warnings: recovery.warnings.clone(),
            adapted: self.adapted.clone(),
        }
    }
}
