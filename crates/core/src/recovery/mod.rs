//! From an observation to its sources: the paper's two stages, refinement and error bars.
//!
//! Nothing here sees a scenario, so nothing can see the reference sources or the noise level.

mod changes;
mod diagnosis;
mod fit;
mod model;
mod noise;
pub mod plan;
mod refine;
mod search;
mod shapes;
mod stage_one;
mod stage_two;
#[cfg(test)]
mod tests;
mod uncertainty;
mod warnings;

use std::sync::Arc;

use serde::Serialize;

use crate::base::{Error, Point, Result, distance, vector};
use crate::scenario::{Errors, Method, Quantity, Solver};
use crate::transport::Origin;
pub use fit::{Fit, Freedom};
pub use model::Model;
pub use noise::Observed;
use noise::Weighing;
pub use stage_one::{Iterate, Record, Relaxed, StageOne, Status, Steps};
pub use uncertainty::{Ellipse, NORMAL_95, Unseen, bound_with, cramer_rao};
pub use warnings::{Remedy, Warning};

/// A recovered source.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// `[x, y]`
    pub position: Point,
    /// Released mass, or its rate for a steady release; negative for a sink.
    pub intensity: f64,
    /// When it was released, if each source has a fitted time of its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<f64>,
    /// The standard deviation of that time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_sd: Option<f64>,
    /// From noise and discretisation error. Only the refined method gives uncertainties.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position_covariance: Option<[[f64; 2]; 2]>,
    /// The standard deviation of the intensity.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intensity_sd: Option<f64>,
    /// Two equal sources closer together than this would have been reported as this one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resolution: Option<f64>,
}

/// A fitted number with its standard deviation.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Fitted<T = f64> {
    pub value: T,
    pub sd: T,
}

/// What was fitted of the medium, under the names of the result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct FittedMedium {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diffusivity_scale: Option<Fitted>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub anisotropy: Option<Fitted>,
    /// Degrees from +x.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub axis: Option<Fitted>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub velocity: Option<Fitted<[f64; 2]>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decay: Option<Fitted>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub release_time: Option<Fitted>,
}

impl FittedMedium {
    /// `fitted` gives a quantity, or its part along an axis.
    fn of(fitted: impl Fn(Quantity, usize) -> Option<Fitted>) -> Self {
        let velocity = fitted(Quantity::Velocity, 0).zip(fitted(Quantity::Velocity, 1));
        Self {
            diffusivity_scale: fitted(Quantity::Diffusivity, 0),
            anisotropy: fitted(Quantity::Anisotropy, 0),
            axis: fitted(Quantity::Axis, 0),
            velocity: velocity.map(|(x, y)| Fitted { value: [x.value, y.value], sd: [x.sd, y.sd] }),
            decay: fitted(Quantity::Decay, 0),
            release_time: fitted(Quantity::ReleaseTime, 0),
        }
    }
}

/// A reading that was set aside as a gross error.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Outlier {
    /// Of its site.
    #[serde(skip)]
    pub index: usize,
    pub position: Point,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<f64>,
    pub value: f64,
    /// What the sources give there.
    pub fitted: f64,
}

impl Outlier {
    /// The worst first.
    pub fn all(fit: &Fit) -> Vec<Self> {
        let aside = &fit.weighing().aside;
        let (values, fitted) = (&fit.data.observed.values, if aside.is_empty() { Vec::new() } else { fit.fitted() });
        let outlier = |&index: &usize| Self {
            index,
            position: fit.model.sites().position(index),
            time: fit.model.sites().time(index),
            value: values[index],
            fitted: fitted[index],
        };
        let mut all: Vec<Self> = aside.iter().map(outlier).collect();
        all.sort_by(|a, b| (b.value - b.fitted).abs().total_cmp(&(a.value - a.fitted).abs()));
        all
    }
}

/// What changed the set of sources.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Move {
    Peaks,
    Slide,
    Add,
    Split,
    Merge,
    Drop,
    Swap,
    Screen,
    Weigh,
    Doubt,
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
    /// Strongest first.
    pub sources: Vec<Estimate>,
    /// What the sources and the background give at each site.
    pub fitted: Vec<f64>,
    /// The kind of errors that was assumed; `Auto` for the stated ones.
    pub errors: Errors,
    pub outliers: Vec<Outlier>,
    pub relative_residual: f64,
    pub noise_sd: f64,
    /// Its mean over the sites.
    pub background: Option<f64>,
    pub medium: FittedMedium,
    pub unseen: Option<Unseen>,
    pub warnings: Vec<Warning>,
    /// The sources in the medium that was fitted.
    pub fit: Arc<Fit>,
    /// `None` if it diverged.
    pub warm: Option<Arc<WarmStart>>,
}

/// What a solve of a nearby problem may start from, for an answer that is quick rather than exact.
pub struct WarmStart {
    iterate: Arc<Iterate>,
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
        let origins: Vec<Origin> = fit.origins().into_iter().map(place).collect();
        fit.knowing(&self.fit.atoms).moved_to(&origins)
    }
}

/// Whether changes of the model are worth trying.
#[derive(Clone, Copy, PartialEq)]
enum Scenery {
    Known,
    InDoubt,
}

/// Runs stage one and then [`identify`].
pub fn recover(
    model: &Model,
    observed: &Arc<Observed>,
    solver: &Solver,
    warm: Option<&WarmStart>,
    report: &mut dyn FnMut(Progress),
) -> Result<Recovery> {
    let (values, suspects) = for_stage_one(model, observed, solver.method);
    let empty = unfitted(model, observed, suspects, solver.method);
    let start = search::scout::scout(&empty, Freedom::of(solver, model.physics())).unwrap_or(empty);
    let stage = || StageOne::new(&start.model, &values, solver, warm.map(|warm| &*warm.iterate));
    let relaxed = rayon::in_place_scope(|scope| {
        let stage = stage()?;
        // Stage one keeps a single core busy.
        if solver.method == Method::Refined {
            scope.spawn(|_| start.model.prepare());
        }
        Ok::<_, Error>(stage.run(&mut |stage| report(Progress::Iterate(stage))))
    })?;
    identify(&start, solver, relaxed, warm, Scenery::InDoubt, report)
}

/// No sources yet. The paper's method takes the data as plain numbers.
fn unfitted(model: &Model, observed: &Arc<Observed>, suspects: Vec<usize>, method: Method) -> Fit {
    match method {
        Method::Refined => Fit::new(model, observed.clone(), Weighing::first(observed).with_aside(suspects)),
        Method::TwoStage => Fit::empty(model, observed.as_numbers(model)),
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
        let start = unfitted(model, observed, suspects.clone(), method);
        identify(&start, &Solver { method, ..*solver }, relaxed, None, Scenery::Known, &mut |_| ())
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
    scenery: Scenery,
    report: &mut dyn FnMut(Progress),
) -> Result<Recovery> {
    let model = &start.model;
    let diverged = relaxed.status == Status::Diverged;
    let peaks = if diverged { Vec::new() } else { stage_two::peaks(model, &relaxed.last.sparse, solver) };
    let crowded = peaks.len() > stage_two::most_sources(model, solver);
    let first = stage_two::least_squares(start, peaks, solver);
    report(Progress::Sources(Move::Peaks, &first));

    let assessed = if solver.method == Method::Refined && !diverged {
        let first = match warm {
            _ if !start.atoms.is_empty() && start.misfit < first.misfit => start.clone(),
            Some(warm) => warm.adopt(first),
            None => first,
        };
        let search = search::Search::new(&first, solver);
        let report: search::Report = &mut |step, fit| report(Progress::Sources(step, fit));
        let (outcome, diagnosis) = match scenery {
            Scenery::Known => (refine::refine(&search, first, None, report), None),
            Scenery::InDoubt => diagnosis::explain(&search, first, solver, warm.is_some(), report),
        };
        uncertainty::assess(outcome, diagnosis, search.freedom)
    } else {
        uncertainty::Assessed::on_nodes(first, crowded)
    };
    let warnings = warnings::checks::collect(&assessed, &relaxed, solver);
    let uncertainty::Assessed { fit, mut sources, medium, unseen, .. } = assessed;
    if !fit.misfit.is_finite() || sources.iter().any(|source| !source.intensity.is_finite()) {
        return Err(Error::input(
            "the fit overflowed; rescale the data, or choose units in which the domain and the time are nearer to 1",
        ));
    }
    sources.sort_by(|a, b| b.intensity.abs().total_cmp(&a.intensity.abs()));
    let fit = Arc::new(fit);
    let warm = WarmStart { iterate: relaxed.last.clone(), fit: fit.clone() };
    let (signal, fitted) = (fit.signal(), fit.fitted());
    Ok(Recovery {
        warm: (!diverged).then(|| Arc::new(warm)),
        relaxed,
        sources,
        relative_residual: vector::ratio(fit.misfit, fit.data.energy()).sqrt(),
        noise_sd: fit.noise_variance().sqrt(),
        background: model.fits_background().then(|| vector::mean(&fitted) - vector::mean(&signal)),
        medium,
        unseen,
        warnings,
        errors: fit.weighing().kind,
        outliers: Outlier::all(&fit),
        fitted,
        fit,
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
            Self::Swap => "a source is exchanged",
            Self::Screen => "bad readings go aside",
            Self::Weigh => "the readings are weighed",
            Self::Doubt => "again, wary of clutter",
        }
    }
}
