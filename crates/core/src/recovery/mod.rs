//! From an observation to its sources: the paper's two stages, refinement and error bars.
//!
//! Nothing here sees a scenario, so nothing can see the reference sources or the noise level.

mod constants;
mod estimate;
mod fit;
mod model;
mod noise;
pub mod plan;
mod remedy;
mod search;
mod solution;
mod stage_one;
mod stage_two;
#[cfg(test)]
mod tests;
mod uncertainty;
mod warnings;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::base::{Error, Result, vector};
use crate::scenario::{Errors, Method, Solver};
pub use estimate::{Ellipse, Estimate, Fitted, FittedMedium, NORMAL_95, Outlier, Unseen};
pub use fit::{Fit, Free};
pub use model::Model;
use noise::Likelihood;
pub use noise::Observed;
pub use remedy::{Mismatch, Remedy};
pub use search::{Alternative, Change, Rival, Standing, rivals};
use search::{Rules, Search, Start, Step, rms_misfit};
pub use solution::{Explanation, ModelDescription, Solution, WarmStart};
pub use stage_one::{Iterate, Record, Relaxed, StageOne, Status, Steps};
pub use uncertainty::{bound_with, cramer_rao};
pub use warnings::{GridFault, SuspectReading, Warning, WarningThresholds};

/// What changed the set of sources.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Move {
    Peaks,
    Slide,
    Add,
    Split,
    Merge,
    Drop,
    Screen,
    Weigh,
    Correlate,
    Change,
    Restart,
}

/// What [`recover`] reports while it works.
pub enum Progress<'a> {
    Iterate(&'a StageOne<'a>),
    Sources(Move, Interim),
}

/// An answer on the way, without error bars.
pub struct Interim {
    pub sources: Vec<Estimate>,
    pub fitted: Arc<Vec<f64>>,
    pub outliers: Vec<Outlier>,
}

impl Interim {
    fn of(fit: &Fit) -> Self {
        let sources = fit.sources().into_iter().map(Estimate::plain).collect();
        Self { sources, fitted: fit.fitted.clone(), outliers: Outlier::all(fit) }
    }
}

/// The answer, and how it was reached.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Recovery {
    pub relaxed: Relaxed,
    /// Stage two's sources, from which the refined method starts.
    pub peaks: Vec<Estimate>,
    /// Strongest first.
    pub sources: Vec<Estimate>,
    /// What the sources and the background give at each site.
    pub fitted: Vec<f64>,
    /// The kind of errors that was assumed; `Auto` for the stated ones.
    pub errors: Errors,
    pub outliers: Vec<Outlier>,
    /// The penalised likelihood of the best hypothesis; infinite under the paper's method.
    pub score: f64,
    pub relative_residual: f64,
    pub noise_sd: f64,
    /// Its mean over the sites.
    pub background: Option<f64>,
    pub medium: FittedMedium,
    pub unseen: Option<Unseen>,
    pub warnings: Vec<Warning>,
    /// The root mean square of the residual, over the readings that count and without their weights.
    pub rms_misfit: f64,
    pub solution: Arc<Solution>,
    /// The sources and the medium under the remedy that a warning offers.
    pub remedied: Option<Explanation>,
}

impl Recovery {
    /// What the solve of a nearby problem may start from. One that diverged has nothing to give.
    pub fn warm_start(&self) -> Option<WarmStart> {
        let has_diverged = self.relaxed.status == Status::Diverged;
        (!has_diverged).then(|| WarmStart::new(self.relaxed.last.clone(), &self.solution.explanation))
    }
}

/// A search that has slid its first sources and surveyed its moves, and what it has to report of that.
struct Begun {
    search: Search,
    reports: Vec<(Move, Interim)>,
}

impl Begun {
    fn new(first: Fit, rules: Rules) -> Self {
        let mut reports = Vec::new();
        let mut search = Search::new(first, rules, &mut |step, fit| reports.push((step, Interim::of(fit))));
        if let Step::Improved(step) = search.step() {
            reports.push((step, Interim::of(&search.best.fit)));
        }
        Self { search, reports }
    }
}

/// Runs stage one and then [`identify`].
pub fn recover(
    model: &Model,
    observed: &Arc<Observed>,
    solver: &Solver,
    warm: Option<&WarmStart>,
    report: &mut dyn FnMut(Progress),
) -> Result<Recovery> {
    let (values, spikes) = for_stage_one(model, observed, solver.method);
    let empty = unfitted(model, observed, spikes, solver);
    // In a medium that is far off, stage one of a series would show nothing of the sources.
    let is_guessed = model.physics().is_timed() && !empty.free.parameters().is_empty();
    let most_sources = stage_two::most_sources(model, solver);
    let start = is_guessed.then(|| Start::given(&empty).run(&empty, most_sources)).flatten().unwrap_or(empty);
    let mut stage = StageOne::new(&start.model, &values, solver, warm.map(|warm| &*warm.iterate))?;
    let (rules, is_refined) =
        (Rules { explores: warm.is_none(), ..Rules::new(&start, solver) }, solver.method == Method::Refined);
    let (mut begun, mut show) = (None, |stage: &StageOne| report(Progress::Iterate(stage)));
    // Stage one keeps a single core busy. The search begins on another, as soon as it has sources to start from.
    let relaxed = rayon::in_place_scope(|scope| {
        let (start, begun, has_sources) = (&start, &mut begun, !start.atoms.is_empty() || warm.is_some());
        if is_refined && !has_sources {
            scope.spawn(|_| start.model.prepare());
        }
        let status = stage.run_until(|stage| is_refined && (has_sources || stage.has_its_peaks()), &mut show);
        if is_refined && status != Some(Status::Diverged) {
            let iterate = stage.iterate().clone();
            scope.spawn(move |_| {
                let first = match warm {
                    _ if !start.atoms.is_empty() => start.clone(),
                    Some(warm) => warm.adopted(start),
                    None => {
                        stage_two::least_squares(start, stage_two::peaks(&start.model, &iterate.sparse, solver), solver)
                    }
                };
                *begun = Some(Begun::new(first, rules));
            });
        }
        match status {
            Some(status) => stage.finish(status),
            None => stage.run(&mut show),
        }
    });
    identify(&start, solver, relaxed, rules, begun, report)
}

/// No sources yet, and no work spent. The paper's method takes the data as plain numbers.
fn unfitted(model: &Model, observed: &Arc<Observed>, spikes: Vec<usize>, solver: &Solver) -> Fit {
    let model = &model.under(model.cancel());
    match solver.method {
        Method::Refined => {
            Fit::new(model, Arc::new(Likelihood::new(observed.clone(), spikes, 0.0)), Free::of(solver, model.physics()))
        }
        Method::TwoStage => Fit::empty(model, observed.as_numbers(model))
            .with_free(Free::default().with_sources_only(solver.sources_only)),
    }
}

/// The values that stage one works on, and the readings that were replaced in them. The paper's
/// method takes the data as they are.
fn for_stage_one(model: &Model, observed: &Observed, method: Method) -> (Vec<f64>, Vec<usize>) {
    match method {
        Method::Refined => observed.screened(model),
        Method::TwoStage => (observed.as_numbers(model), Vec::new()),
    }
}

/// The sources of both methods, on the same data, which follow the model. They share stage one unless the
/// refined one replaces readings, and that ends once its peaks are in place.
pub fn by_both_methods(model: &Model, observed: &Arc<Observed>, solver: &Solver) -> Result<[Vec<Estimate>; 2]> {
    let relax = |values: &[f64]| Ok::<_, Error>(StageOne::new(model, values, solver, None)?.hurried().run(&mut |_| ()));
    let (plain, (screened, suspects)) = (relax(&observed.as_numbers(model))?, observed.screened(model));
    let for_refined = if suspects.is_empty() { plain.clone() } else { relax(&screened)? };
    let sources = |method: Method, relaxed: Relaxed| {
        let solver = &Solver { method, ..*solver };
        let start = unfitted(model, observed, suspects.clone(), solver);
        let rules = Rules { doubts_scenario: false, ..Rules::new(&start, solver) };
        identify(&start, solver, relaxed, rules, None, &mut |_| ()).map(|found| found.sources)
    };
    Ok([sources(Method::TwoStage, plain)?, sources(Method::Refined, for_refined)?])
}

/// Turns the result of stage one into point sources, by the method that `solver` names. A search that has not
/// `begun` starts from the peaks.
fn identify(
    start: &Fit,
    solver: &Solver,
    relaxed: Relaxed,
    rules: Rules,
    begun: Option<Begun>,
    report: &mut dyn FnMut(Progress),
) -> Result<Recovery> {
    let model = &start.model;
    let diverged = relaxed.status == Status::Diverged;
    let peaks = if diverged { Vec::new() } else { stage_two::peaks(model, &relaxed.last.sparse, solver) };
    let crowded = peaks.len() > stage_two::most_sources(model, solver);
    let first = stage_two::least_squares(start, peaks, solver);
    let at_peaks = Interim::of(&first);
    let peaks = at_peaks.sources.clone();
    report(Progress::Sources(Move::Peaks, at_peaks));

    let assessed = if solver.method == Method::Refined && !diverged {
        let Begun { mut search, reports } = begun.unwrap_or_else(move || Begun::new(first, rules));
        reports.into_iter().for_each(|(step, interim)| report(Progress::Sources(step, interim)));
        let stop = loop {
            match search.step() {
                Step::Improved(step) => report(Progress::Sources(step, Interim::of(&search.best.fit))),
                Step::Tried => {}
                Step::Stopped(stop) => break stop,
            }
        };
        uncertainty::assess(search, stop, start, solver)
    } else {
        uncertainty::Assessed::on_nodes(first, rules, crowded)
    };
    let warnings = warnings::collect(&assessed, &relaxed, solver, &WarningThresholds::default());
    let uncertainty::Assessed { fit, mut sources, medium, unseen, diagnosis, score, .. } = assessed;
    if !fit.misfit.is_finite() || sources.iter().any(|source| !source.intensity.is_finite()) {
        return Err(Error::input(
            "the fit overflowed; rescale the data, or choose units in which the domain and the time are nearer to 1",
        ));
    }
    sources.sort_by(|a, b| b.intensity.abs().total_cmp(&a.intensity.abs()));
    Ok(Recovery {
        relaxed,
        peaks,
        sources,
        score,
        relative_residual: fit.relative_residual(),
        noise_sd: fit.typical_error(),
        background: model.fits_background().then(|| vector::mean(&fit.background())),
        medium,
        unseen,
        warnings,
        errors: fit.noise().law.kind,
        outliers: Outlier::all(&fit),
        fitted: fit.fitted.to_vec(),
        rms_misfit: rms_misfit(&fit),
        solution: Arc::new(Solution::of(&fit)),
        remedied: diagnosis.map(|diagnosis| Explanation::of(&diagnosis.fit)),
    })
}
