//! The order of the work: stage one, stage two, the search, the error bars and the warnings.

use std::sync::Arc;

use super::fit::{Fit, Free, residual};
use super::inference::{Assessed, Estimate, Outlier, answer_of};
use super::likelihood::{Dispersion, Likelihood, Observed, Outliers, Screened, screen};
use super::model::Model;
use super::paper::{Iterate, Relaxed, StageOne, Status, stage_two};
use super::reduction::Reduction;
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
    Found::in_data(Task { settings, model, observed, solver, warm, wants_only_sources: false }, report)?
        .assessed(solver)
}

/// The sources that each method finds in the same data, without error bars.
pub struct BothMethods {
    pub two_stage: Vec<Estimate>,
    pub refined: Vec<Estimate>,
}

/// Gives the sources that [`recover`] does under either method, in a medium that is not fitted. The refined method
/// passes through the other's answer, unless it has replaced spikes before stage one.
pub fn by_both_methods(model: &Model, observed: &Arc<Observed>, solver: &Solver) -> Result<BothMethods> {
    let by = |method: Method| {
        let (settings, solver) = (&Settings::default(), &Solver { method, ..*solver });
        Found::in_data(Task { settings, model, observed, solver, warm: None, wants_only_sources: true }, &mut |_| ())
    };
    let found = by(Method::Refined)?;
    let refined = match &found.ending {
        Ending::AtPeaks { .. } => found.peaks.clone(),
        Ending::Searched { search, stated, .. } => Interim::of(&answer_of(search, stated).1).sources,
    };
    let has_spikes = !screen(observed, model).spikes.is_empty();
    Ok(BothMethods { two_stage: if has_spikes { by(Method::TwoStage)?.peaks } else { found.peaks }, refined })
}

/// What a recovery is given.
#[derive(Clone, Copy)]
struct Task<'a> {
    settings: &'a Settings,
    model: &'a Model,
    observed: &'a Arc<Observed>,
    solver: &'a Solver,
    warm: Option<&'a WarmStart>,
    wants_only_sources: bool,
}

/// A recovery up to its error bars.
struct Found {
    relaxed: Relaxed,
    peaks: Vec<Estimate>,
    ending: Ending,
}

enum Ending {
    /// The paper's method ends with stage two. So does the other, if stage one has diverged.
    AtPeaks { fit: Box<Fit>, rules: Box<Rules>, is_crowded: bool },
    /// `stated` is a fit under the scenario as it is stated, on the operator of the search.
    Searched { search: Box<Search>, stop: Stop, stated: Box<Fit> },
}

impl Found {
    fn in_data(task: Task, report: &mut dyn FnMut(Progress)) -> Result<Self> {
        let Task { settings, model, observed, solver, warm, .. } = task;
        let Screened { values, spikes } = for_stage_one(model, observed, solver.method);
        let fits =
            Reduction::of(with_first_sources(unfitted(model, observed, spikes, solver), solver, settings), solver);
        let stage = StageOne::new(&fits.full.model, &values, solver, warm.map(|warm| &*warm.iterate))?;
        drop(values);
        let stage = if task.wants_only_sources { stage.without_certificate() } else { stage };
        let effort = if warm.is_some() { Effort::Quick } else { Effort::Thorough };
        let rules = Rules { effort, ..rules_for(&fits.full, solver, settings) };
        let mut show = |stage: &StageOne| report(Progress::Iterate(stage));
        let (relaxed, begun) = match solver.method {
            Method::TwoStage => (stage.run(&mut show), None),
            Method::Refined => relax_and_begin(stage, &fits, task, rules, &mut show),
        };

        let has_diverged = relaxed.status == Status::Diverged;
        let model = &fits.full.model;
        let places = if has_diverged { Vec::new() } else { stage_two::peaks(model, &relaxed.last.sparse, solver) };
        let is_crowded = places.len() > stage_two::most_sources(model, solver);
        // The peaks seldom move after the search has begun, and those that stay keep their responses.
        let earlier = begun.as_ref().and_then(|begun| begun.at_peaks.as_ref());
        let fit = stage_two::least_squares(earlier.unwrap_or(fits.for_peaks()), places, solver);
        let at_peaks = Interim::of(&fit);
        let peaks = at_peaks.sources.clone();
        report(Progress::Sources(Move::Peaks, at_peaks));
        let ending = if solver.method == Method::TwoStage || has_diverged {
            Ending::AtPeaks { fit: Box::new(fit), rules: Box::new(rules), is_crowded }
        } else {
            let begin = |fit: Fit| Begun::new(known_sources(&fits, warm).unwrap_or(fit), &fits, rules);
            begun.unwrap_or_else(move || begin(fit)).finish(&fits, report)
        };
        Ok(Self { relaxed, peaks, ending })
    }

    fn assessed(self, solver: &Solver) -> Result<Recovery> {
        let (assessed, log) = match self.ending {
            Ending::AtPeaks { fit, rules, is_crowded } => (Assessed::on_nodes(*fit, &rules, is_crowded), Vec::new()),
            Ending::Searched { search, stop, stated } => (Assessed::after(&search, stop, &stated, solver), search.log),
        };
        finish(assessed, self.relaxed, self.peaks, log, solver)
    }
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

fn rules_for(start: &Fit, solver: &Solver, settings: &Settings) -> Rules {
    let sees_any = start.model.norm_squared() > 0.0;
    Rules::new(start, settings, if sees_any { stage_two::most_sources(&start.model, solver) } else { 0 })
}

/// Returns the sources that a search starts from in place of the peaks, if there are any.
fn known_sources(fits: &Reduction, warm: Option<&WarmStart>) -> Option<Fit> {
    let start = fits.for_search();
    if start.atoms.is_empty() { warm.map(|warm| warm.adopted(start)) } else { Some(start.clone()) }
}

/// A search that has taken its first step, and what it has to report of that.
struct Begun {
    search: Search,
    reports: Vec<(Move, Interim)>,
    /// The fit that it started from, if that was at the peaks of an earlier iterate.
    at_peaks: Option<Fit>,
}

impl Begun {
    fn new(first: Fit, fits: &Reduction, rules: Rules) -> Self {
        let mut reports = Vec::new();
        let note = &mut |kind, fit: &Fit| reports.push((kind, Interim::of(fit)));
        let mut search = Search::new(fits.ready_for_search(first, &rules, note), rules, note);
        if let Step::Improved(kind) = search.step() {
            note(kind, &search.best().fit);
        }
        Self { search, reports, at_peaks: None }
    }

    /// Runs the search to its end, and again on the full operator unless that confirms it.
    fn finish(self, fits: &Reduction, report: &mut dyn FnMut(Progress)) -> Ending {
        let Self { search, reports, at_peaks } = self;
        drop(at_peaks);
        reports.into_iter().for_each(|(kind, interim)| report(Progress::Sources(kind, interim)));
        let show = &mut |kind, fit: &Fit| report(Progress::Sources(kind, Interim::of(fit)));
        let (search, stop) = search.finish(show);
        if stop == Stop::Kept || fits.confirms(&search) {
            return Ending::Searched { search: Box::new(search), stop, stated: Box::new(fits.for_search().clone()) };
        }
        let (mut again, stop) = Search::new(fits.full.adopting(&search.best().fit), search.rules, show).finish(show);
        again.log.splice(..0, search.log);
        Ending::Searched { search: Box::new(again), stop, stated: Box::new(fits.full.clone()) }
    }
}

/// Runs stage one to its end. That keeps a single core busy, so the search begins on another as soon as it has sources
/// to start from, unless the two together would take too much memory.
fn relax_and_begin(
    mut stage: StageOne,
    fits: &Reduction,
    Task { solver, warm, .. }: Task,
    rules: Rules,
    show: &mut dyn FnMut(&StageOne),
) -> (Relaxed, Option<Begun>) {
    let model = &fits.for_search().model;
    let has_sources = !fits.for_search().atoms.is_empty() || warm.is_some();
    let begin = |iterate: &Iterate| match known_sources(fits, warm) {
        Some(known) => Begun::new(known, fits, rules),
        None => {
            let fit =
                stage_two::least_squares(fits.for_peaks(), stage_two::peaks(model, &iterate.sparse, solver), solver);
            Begun { at_peaks: Some(fit.clone()), ..Begun::new(fit, fits, rules) }
        }
    };
    let mut begun = None;
    let relaxed = rayon::in_place_scope(|scope| {
        if !has_sources {
            scope.spawn(|_| model.prepare());
        }
        let may_begin = |stage: &StageOne| (has_sources || stage.has_its_peaks()) && !model.is_large();
        if let Some(status) = stage.run_until(may_begin, show) {
            return stage.finish(status);
        }
        let (iterate, begun) = (stage.iterate().clone(), &mut begun);
        scope.spawn(move |_| *begun = Some(begin(&iterate)));
        stage.run(show)
    });
    (relaxed, begun)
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
