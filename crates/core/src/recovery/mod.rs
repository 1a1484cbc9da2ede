//! From an observation to its sources: the paper's two stages, refinement and error bars.
//!
//! Nothing here sees a scenario, so nothing can see the reference sources or the noise level.

mod constants;
mod estimate;
mod fit;
mod model;
mod noise;
pub mod plan;
mod search;
mod stage_one;
mod stage_two;
#[cfg(test)]
mod tests;
mod uncertainty;
mod warnings;

use std::sync::Arc;

use crate::base::{Error, Result, distance, vector};
use crate::scenario::{Errors, Method, Solver};
use crate::transport::Origin;
pub use estimate::{Ellipse, Estimate, Fitted, FittedMedium, NORMAL_95, Outlier, Unseen};
pub use fit::{Fit, Free};
pub use model::Model;
use noise::Likelihood;
pub use noise::Observed;
pub use search::{Rival, Standing, rivals, rms_misfit};
use search::{Rules, Search, Setting, Start, Step};
pub use stage_one::{Iterate, Record, Relaxed, StageOne, Status, Steps};
pub use uncertainty::{bound_with, cramer_rao};
pub use warnings::{Remedy, Warning};

/// What changed the set of sources.
#[derive(Clone, Copy, Debug, PartialEq)]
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
    Sources(Move, &'a Fit),
}

/// The answer, and how it was reached.
#[derive(Clone)]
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
    /// The sources in the medium that was fitted.
    pub fit: Arc<Fit>,
    /// The same under the remedy that a warning offers.
    pub remedied: Option<Arc<Fit>>,
    /// `None` if it diverged.
    pub warm: Option<Arc<WarmStart>>,
}

/// What a solve of a nearby problem may start from, for an answer that is quick rather than exact.
pub struct WarmStart {
    iterate: Arc<Iterate>,
    at_peaks: Fit,
    fit: Arc<Fit>,
}

impl WarmStart {
    /// Moves each peak to the earlier source beside it, whose columns are known already.
    fn adopt(&self, fit: Fit) -> Fit {
        if !self.fit.model.is_same(&fit.model) {
            return fit;
        }
        let mut unused = self.fit.atoms.clone();
        let place = |peak: Origin| {
            let beside = unused.iter().position(|atom| distance(atom.at, peak.at) < 0.5 * fit.reach());
            beside.map_or(peak, |index| unused.swap_remove(index).origin())
        };
        fit.with_sources(fit.origins().into_iter().map(place).map(|origin| (origin, 0.0)).collect(), &self.fit.atoms)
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
    let stage = || StageOne::new(&start.model, &values, solver, warm.map(|warm| &*warm.iterate));
    let relaxed = rayon::in_place_scope(|scope| {
        let stage = stage()?;
        // Stage one keeps a single core busy.
        if solver.method == Method::Refined {
            scope.spawn(|_| start.model.prepare());
        }
        Ok::<_, Error>(stage.run(&mut |stage| report(Progress::Iterate(stage))))
    })?;
    identify(&start, solver, relaxed, warm, true, report)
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
pub fn for_stage_one(model: &Model, observed: &Observed, method: Method) -> (Vec<f64>, Vec<usize>) {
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
        identify(&unfitted(model, observed, suspects.clone(), solver), solver, relaxed, None, false, &mut |_| ())
            .map(|found| found.sources)
    };
    Ok([sources(Method::TwoStage, plain)?, sources(Method::Refined, for_refined)?])
}

/// Turns the result of stage one into point sources, by the method that `solver` names. Those
/// that `start` has already compete with the peaks.
fn identify(
    start: &Fit,
    solver: &Solver,
    relaxed: Relaxed,
    warm: Option<&WarmStart>,
    doubts_scenario: bool,
    report: &mut dyn FnMut(Progress),
) -> Result<Recovery> {
    let model = &start.model;
    let diverged = relaxed.status == Status::Diverged;
    let peaks = if diverged { Vec::new() } else { stage_two::peaks(model, &relaxed.last.sparse, solver) };
    let crowded = peaks.len() > stage_two::most_sources(model, solver);
    let first = stage_two::least_squares(start, peaks, solver, warm.map(|warm| &warm.at_peaks));
    report(Progress::Sources(Move::Peaks, &first));
    let (peaks, at_peaks) = (first.sources().into_iter().map(Estimate::plain).collect(), first.clone());

    let rules = Rules {
        given: Setting::of(start),
        unknowns: Rules::shared_unknowns(start),
        most_sources: if relaxed.norm_squared > 0.0 { stage_two::most_sources(model, solver) } else { 0 },
        doubts_scenario,
        explores: warm.is_none(),
    };
    let assessed = if solver.method == Method::Refined && !diverged {
        let first = match warm {
            _ if !start.atoms.is_empty() => start.clone(),
            Some(warm) => warm.adopt(first),
            None => first,
        };
        let mut search = Search::new(first, rules, &mut |step, fit| report(Progress::Sources(step, fit)));
        let stop = loop {
            match search.step() {
                Step::Improved(step) => report(Progress::Sources(step, &search.best.fit)),
                Step::Tried => {}
                Step::Stopped(stop) => break stop,
            }
        };
        uncertainty::assess(search, stop, start, solver)
    } else {
        uncertainty::Assessed::on_nodes(first, rules, crowded)
    };
    let warnings = warnings::checks::collect(&assessed, &relaxed, solver);
    let uncertainty::Assessed { fit, mut sources, medium, unseen, diagnosis, score, .. } = assessed;
    if !fit.misfit.is_finite() || sources.iter().any(|source| !source.intensity.is_finite()) {
        return Err(Error::input(
            "the fit overflowed; rescale the data, or choose units in which the domain and the time are nearer to 1",
        ));
    }
    sources.sort_by(|a, b| b.intensity.abs().total_cmp(&a.intensity.abs()));
    let fit = Arc::new(fit);
    let warm = WarmStart { iterate: relaxed.last.clone(), at_peaks, fit: fit.clone() };
    let (signal, fitted) = (fit.signal(), fit.fitted.to_vec());
    Ok(Recovery {
        warm: (!diverged).then(|| Arc::new(warm)),
        relaxed,
        peaks,
        sources,
        score,
        relative_residual: fit.relative_residual(),
        noise_sd: fit.typical_error(),
        background: model.fits_background().then(|| vector::mean(&fitted) - vector::mean(&signal)),
        medium,
        unseen,
        warnings,
        errors: fit.noise().law.kind,
        outliers: Outlier::all(&fit),
        fitted,
        fit,
        remedied: diagnosis.map(|diagnosis| Arc::new(diagnosis.fit)),
    })
}

impl Move {
    pub fn label(self) -> &'static str {
        match self {
            Self::Peaks => "peaks and least squares",
            Self::Slide => "sliding",
            Self::Add => "a source is added",
            Self::Split => "a source is split",
            Self::Merge => "two sources merge",
            Self::Drop => "a source is dropped",
            Self::Screen => "bad readings go aside",
            Self::Weigh => "the readings are weighed",
            Self::Correlate => "correlated errors are fitted",
            Self::Change => "another scenario fits better",
            Self::Restart => "a fresh start does better",
        }
    }
}
