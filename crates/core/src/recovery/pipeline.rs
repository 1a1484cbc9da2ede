//! The order of the work: stage one, stage two, the search, the error bars and the warnings.

use std::sync::Arc;

use super::fit::{Fit, Free, residual};
use super::inference::{Assessed, Estimate, Outlier};
use super::likelihood::{Dispersion, Likelihood, Observed, Outliers, Screened, screen};
use super::model::Model;
use super::paper::{Iterate, Relaxed, StageOne, Status, stage_two};
use super::search::{Effort, LogEntry, Move, Rules, Search, Start, Step, Stop};
use super::settings::Settings;
use super::solution::{Explanation, Recovery, Solution, WarmStart};
use super::warnings::{self, WarningThresholds};
use crate::base::{Error, Result, vector};
use crate::scenario::{Method, Solver};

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

/// Finds the sources of the `observed` values, by the method that `solver` names.
pub fn recover(
    model: &Model,
    observed: &Arc<Observed>,
    solver: &Solver,
    warm: Option<&WarmStart>,
    report: &mut dyn FnMut(Progress),
) -> Result<Recovery> {
    recover_with(&Settings::default(), model, observed, solver, warm, report)
}

/// Like [`recover`], under other settings than the usual ones.
pub fn recover_with(
    settings: &Settings,
    model: &Model,
    observed: &Arc<Observed>,
    solver: &Solver,
    warm: Option<&WarmStart>,
    report: &mut dyn FnMut(Progress),
) -> Result<Recovery> {
    let Screened { values, spikes } = for_stage_one(model, observed, solver.method);
    let exact = with_first_sources(unfitted(model, observed, spikes, solver), solver, settings);
    let start = on_low_rank(&exact, solver).unwrap_or_else(|| exact.clone());
    let stage = StageOne::new(&exact.model, &values, solver, warm.map(|warm| &*warm.iterate))?;
    let effort = if warm.is_some() { Effort::Quick } else { Effort::Thorough };
    let rules = Rules { effort, ..rules_for(&exact, solver, settings) };
    let mut show = |stage: &StageOne| report(Progress::Iterate(stage));
    let (relaxed, begun) = match solver.method {
        Method::TwoStage => (stage.run(&mut show), None),
        Method::Refined => relax_and_begin(stage, &start, warm, solver, rules, &mut show),
    };
    identify(Starts { start: &start, exact: &exact }, solver, relaxed, rules, begun, report)
}

/// The sources that each method finds in the same data.
pub struct BothMethods {
    pub two_stage: Vec<Estimate>,
    pub refined: Vec<Estimate>,
}

/// Gives what [`recover`] does under either method, in a medium that is not fitted. The refined method passes through
/// the other's answer, unless it has replaced spikes before stage one.
pub fn by_both_methods(model: &Model, observed: &Arc<Observed>, solver: &Solver) -> Result<BothMethods> {
    let by = |method: Method| recover(model, observed, &Solver { method, ..*solver }, None, &mut |_| ());
    let Recovery { peaks, sources: refined, .. } = by(Method::Refined)?;
    let has_spikes = !screen(observed, model).spikes.is_empty();
    Ok(BothMethods { two_stage: if has_spikes { by(Method::TwoStage)?.sources } else { peaks }, refined })
}

/// Returns the values that stage one works on. The paper's method takes the data as they are.
fn for_stage_one(model: &Model, observed: &Observed, method: Method) -> Screened {
    match method {
        Method::Refined => screen(observed, model),
        Method::TwoStage => Screened { values: observed.as_numbers(model), spikes: Outliers::default() },
    }
}

/// Returns the fit with no sources, and no work spent. The paper's method takes the data as plain numbers.
fn unfitted(model: &Model, observed: &Arc<Observed>, spikes: Outliers, solver: &Solver) -> Fit {
    let model = &model.under(model.cancel());
    match solver.method {
        Method::Refined => {
            let likelihood = Likelihood::new(observed.clone(), spikes, Dispersion::default());
            Fit::new(model, likelihood, Free::of(solver, model.physics()))
        }
        Method::TwoStage => {
            let free = Free::default().with_sources_only(solver.sources_only);
            Fit::empty(model, observed.as_numbers(model)).with_free(free)
        }
    }
}

/// Stage one of a series shows nothing of the sources if the medium is far off. If a few sensors have logged, its peaks lie
/// at those, and a long record makes the way from there slow. In both cases a few sources are first placed quickly, on
/// a subsample, and the medium is fitted with them.
fn with_first_sources(empty: Fit, solver: &Solver, settings: &Settings) -> Fit {
    /// A fresh start takes as many steps as about ten trials, so it pays if the readings are so many times its subsample.
    const LONG: usize = 10;
    let has_guessed_medium = empty.model.physics().is_timed() && !empty.free.parameters().is_empty();
    let is_long_log = empty.model.timeline().is_some() && empty.readings() > LONG * settings.search.subsample;
    if solver.method != Method::Refined || !(has_guessed_medium || is_long_log) {
        return empty;
    }
    let rules = Rules::new(&empty, settings, stage_two::most_sources(&empty.model, solver));
    Start::from_first_guesses(&empty).run(&empty, &rules).unwrap_or(empty)
}

/// Returns the `empty` fit on the low-rank form of its model, if a search can run on that. One that fits the medium or
/// the times leaves the given operator at its first step.
fn on_low_rank(empty: &Fit, solver: &Solver) -> Option<Fit> {
    let keeps_the_operator = empty.free.parameters().is_empty() && !empty.free.has_own_times();
    let model = (solver.method == Method::Refined && keeps_the_operator).then(|| empty.model.of_low_rank())??;
    Some(empty.emptied(&model, empty.free, &empty.parameters)?.moved_to(&[]))
}

/// The fit that a search starts from, and the same on the full operator.
#[derive(Clone, Copy)]
struct Starts<'a> {
    start: &'a Fit,
    exact: &'a Fit,
}

impl Starts<'_> {
    /// Tells whether the full operator would hardly change the answer of a search, beside its error bars. Those come
    /// from the noise and from the error of the grid.
    fn agree_on(self, search: &Search) -> bool {
        if self.start.model.is_same(&self.exact.model) {
            return true;
        }
        let (best, sources) = (&search.best().fit, search.best().fit.sources());
        let error = vector::difference(&self.exact.model.observe(&sources), &self.start.model.observe(&sources));
        let whitened = best.whiten(&[error.into(), search.grid_error().values.clone()]);
        let share = search.rules.model_error.share_left_to_low_rank;
        whitened[0].sum_of_squares() <= share * share * (best.variance() + whitened[1].sum_of_squares())
    }
}

fn rules_for(start: &Fit, solver: &Solver, settings: &Settings) -> Rules {
    let sees_any = start.model.norm_squared() > 0.0;
    Rules::new(start, settings, if sees_any { stage_two::most_sources(&start.model, solver) } else { 0 })
}

/// A search that has taken its first step, and what it has to report of that.
struct Begun {
    search: Search,
    reports: Vec<(Move, Interim)>,
}

impl Begun {
    fn new(first: Fit, rules: Rules) -> Self {
        let mut reports = Vec::new();
        let mut search = Search::new(first, rules, &mut |kind, fit| reports.push((kind, Interim::of(fit))));
        if let Step::Improved(kind) = search.step() {
            reports.push((kind, Interim::of(&search.best().fit)));
        }
        Self { search, reports }
    }
}

/// Runs stage one to its end. That keeps a single core busy, so the search begins on another as soon as it has sources
/// to start from, unless the two together would take too much memory.
fn relax_and_begin(
    mut stage: StageOne,
    start: &Fit,
    warm: Option<&WarmStart>,
    solver: &Solver,
    rules: Rules,
    show: &mut dyn FnMut(&StageOne),
) -> (Relaxed, Option<Begun>) {
    let has_sources = !start.atoms.is_empty() || warm.is_some();
    let first_sources = |iterate: &Iterate| match warm {
        _ if !start.atoms.is_empty() => start.clone(),
        Some(warm) => warm.adopted(start),
        None => stage_two::least_squares(start, stage_two::peaks(&start.model, &iterate.sparse, solver), solver),
    };
    let mut begun = None;
    let relaxed = rayon::in_place_scope(|scope| {
        if !has_sources {
            scope.spawn(|_| start.model.prepare());
        }
        let may_begin = |stage: &StageOne| (has_sources || stage.has_its_peaks()) && !start.model.is_large();
        let status = stage.run_until(may_begin, show);
        if let Some(status) = status {
            return stage.finish(status);
        }
        let (iterate, begun) = (stage.iterate().clone(), &mut begun);
        scope.spawn(move |_| *begun = Some(Begun::new(first_sources(&iterate), rules)));
        stage.run(show)
    });
    if begun.is_none() && relaxed.status != Status::Diverged {
        begun = Some(Begun::new(first_sources(&relaxed.last), rules));
    }
    (relaxed, begun)
}

/// Turns the result of stage one into point sources. A search that has not `begun` starts from the peaks.
fn identify(
    starts @ Starts { start, exact }: Starts,
    solver: &Solver,
    relaxed: Relaxed,
    rules: Rules,
    begun: Option<Begun>,
    report: &mut dyn FnMut(Progress),
) -> Result<Recovery> {
    let has_diverged = relaxed.status == Status::Diverged;
    let peaks = if has_diverged { Vec::new() } else { stage_two::peaks(&start.model, &relaxed.last.sparse, solver) };
    let crowded = peaks.len() > stage_two::most_sources(&start.model, solver);
    let first = stage_two::least_squares(start, peaks, solver);
    let at_peaks = Interim::of(&first);
    let peaks = at_peaks.sources.clone();
    report(Progress::Sources(Move::Peaks, at_peaks));
    if solver.method == Method::TwoStage || has_diverged {
        return finish(Assessed::on_nodes(first, &rules, crowded), relaxed, peaks, Vec::new(), solver);
    }

    let Begun { search, reports } = begun.unwrap_or_else(move || Begun::new(first, rules));
    reports.into_iter().for_each(|(kind, interim)| report(Progress::Sources(kind, interim)));
    let show = &mut |kind, fit: &Fit| report(Progress::Sources(kind, Interim::of(fit)));
    let (search, stop) = search.finish(show);
    if stop == Stop::Kept || starts.agree_on(&search) {
        return finish(Assessed::after(&search, stop, start, solver), relaxed, peaks, search.log, solver);
    }
    let (again, stop) = Search::new(exact.adopting(&search.best().fit), rules, show).finish(show);
    finish(Assessed::after(&again, stop, exact, solver), relaxed, peaks, [search.log, again.log].concat(), solver)
}

fn finish(
    assessed: Assessed,
    relaxed: Relaxed,
    peaks: Vec<Estimate>,
    log: Vec<LogEntry>,
    solver: &Solver,
) -> Result<Recovery> {
    let warnings = warnings::collect(&assessed, &relaxed, solver, &WarningThresholds::default());
    let Assessed { fit, mut sources, medium, unseen, diagnosis, score, grid_error, .. } = assessed;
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
        log,
        relative_residual: residual::relative(&fit),
        noise_sd: residual::typical_error(&fit),
        background: fit.model.fits_background().then(|| vector::mean(&fit.background())),
        medium,
        unseen,
        warnings,
        errors: fit.noise().variance.kind(),
        outliers: Outlier::all(&fit),
        fitted: fit.fitted.to_vec(),
        rms_misfit: residual::root_mean_square(&fit),
        solution: Arc::new(Solution::of(&fit, &grid_error)),
        remedied: diagnosis.map(|diagnosis| Explanation::of(&diagnosis.fit)),
    })
}
