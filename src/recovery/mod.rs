//! From an observation to its sources: the paper's two stages, refinement and error bars.
//!
//! Nothing here sees a scenario, so nothing can see the reference sources or the noise level.

mod changes;
mod diagnosis;
mod doubts;
mod fit;
mod model;
mod noise;
mod refine;
mod search;
mod shapes;
mod stage_one;
mod stage_two;
#[cfg(test)]
mod tests;
mod uncertainty;
mod warning;

use std::sync::Arc;

use serde::Serialize;

use crate::base::{Error, Point, Result, distance, vector};
use crate::scenario::{Errors, Method, Quantity, Solver};
pub use fit::{Fit, Freedom};
pub use model::Model;
pub use noise::Observed;
use noise::Weighing;
pub use stage_one::{Iterate, Record, Relaxed, StageOne, Status, Steps};
pub use uncertainty::{Ellipse, NORMAL_95, cramer_rao};
pub use warning::{Remedy, Warning};

/// A recovered source.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// `[x, y]`
    pub position: Point,
    /// Released mass; negative for a sink.
    pub intensity: f64,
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
pub struct Fitted {
    pub value: f64,
    pub sd: f64,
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
}

impl FittedMedium {
    fn of(fitted: impl Fn(Quantity) -> Option<Fitted>) -> Self {
        let [diffusivity_scale, anisotropy, axis] = Quantity::ALL.map(fitted);
        Self { diffusivity_scale, anisotropy, axis }
    }
}

/// A reading that was set aside as a gross error.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Outlier {
    /// Of its site.
    #[serde(skip)]
    pub index: usize,
    pub position: Point,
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
    pub warnings: Vec<Warning>,
    /// `None` if it diverged.
    pub warm: Option<Arc<WarmStart>>,
}

/// What a solve of a nearby problem may start from, for an answer that is quick rather than exact.
pub struct WarmStart {
    iterate: Arc<Iterate>,
    model: Model,
    atoms: Vec<fit::Atom>,
}

impl WarmStart {
    /// Moves each peak to the earlier source beside it, whose columns are known already.
    fn adopt(&self, fit: Fit) -> Fit {
        if !self.model.is_same(&fit.model) {
            return fit;
        }
        let mut unused = self.atoms.clone();
        let place = |peak: Point| {
            let beside = unused.iter().position(|atom| distance(atom.at, peak) < 0.5 * fit.reach());
            beside.map_or(peak, |index| unused.swap_remove(index).at)
        };
        let positions: Vec<Point> = fit.positions().into_iter().map(place).collect();
        fit.knowing(&self.atoms).moved_to(&positions)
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
    let (values, suspects) = for_stage_one(model, observed, solver.method);
    let mut stage = StageOne::new(model, &values, solver, warm.map(|warm| &*warm.iterate))?;
    let status = loop {
        let status = stage.step();
        report(Progress::Iterate(&stage));
        if let Some(status) = status {
            break status;
        }
    };
    identify(model, observed, suspects, solver, stage.finish(status), warm, report)
}

/// The values that stage one works on, and the readings that were replaced in them. The paper's
/// method takes the data as they are.
pub fn for_stage_one(model: &Model, observed: &Observed, method: Method) -> (Vec<f64>, Vec<usize>) {
    match method {
        Method::Refined => observed.screened(model),
        Method::TwoStage => (observed.as_numbers(model), Vec::new()),
    }
}

/// Both methods on the same data. They share stage one, unless the refined one replaces readings.
pub fn by_both_methods(model: &Model, observed: &Arc<Observed>, solver: &Solver) -> Result<[Recovery; 2]> {
    let [paper, refined] = [Method::TwoStage, Method::Refined].map(|method| Solver { method, ..*solver });
    let first = recover(model, observed, &paper, None, &mut |_| ())?;
    let second = if observed.screened(model).1.is_empty() {
        identify(model, observed, Vec::new(), &refined, first.relaxed.clone(), None, &mut |_| ())
    } else {
        recover(model, observed, &refined, None, &mut |_| ())
    };
    Ok([first, second?])
}

/// Turns the result of stage one into point sources, by the method that `solver` names.
fn identify(
    model: &Model,
    observed: &Arc<Observed>,
    suspects: Vec<usize>,
    solver: &Solver,
    relaxed: Relaxed,
    warm: Option<&WarmStart>,
    report: &mut dyn FnMut(Progress),
) -> Result<Recovery> {
    let diverged = relaxed.status == Status::Diverged;
    let peaks = if diverged { Vec::new() } else { stage_two::peaks(model, &relaxed.last.sparse, solver) };
    let crowded = peaks.len() > stage_two::most_sources(model, solver);
    let empty = match solver.method {
        Method::Refined => Fit::new(model, observed.clone(), Weighing::first(observed).with_aside(suspects)),
        Method::TwoStage => Fit::empty(model, observed.as_numbers(model)),
    };
    let first = stage_two::least_squares(&empty, peaks, solver);
    report(Progress::Sources(Move::Peaks, &first));

    let assessed = if solver.method == Method::Refined && !diverged {
        let first = match warm {
            Some(warm) => warm.adopt(first),
            None => first,
        };
        let search = search::Search::new(&first, solver);
        let (outcome, diagnosis) =
            diagnosis::explain(&search, first, solver, &mut |step, fit| report(Progress::Sources(step, fit)));
        uncertainty::assess(outcome, diagnosis, search.freedom)
    } else {
        uncertainty::Assessed::on_nodes(first, crowded)
    };
    let warnings = doubts::collect(&assessed, &relaxed, solver);
    let uncertainty::Assessed { fit, mut sources, medium, .. } = assessed;
    if !fit.misfit.is_finite() || sources.iter().any(|source| !source.intensity.is_finite()) {
        return Err(Error::input(
            "the fit overflowed; rescale the data, or choose units in which the domain and the time are nearer to 1",
        ));
    }
    sources.sort_by(|a, b| b.intensity.abs().total_cmp(&a.intensity.abs()));
    let warm = WarmStart { iterate: relaxed.last.clone(), model: fit.model.clone(), atoms: fit.atoms.clone() };
    let (signal, fitted) = (fit.signal(), fit.fitted());
    Ok(Recovery {
        warm: (!diverged).then(|| Arc::new(warm)),
        relaxed,
        sources,
        relative_residual: vector::ratio(fit.misfit, fit.data.energy()).sqrt(),
        noise_sd: fit.noise_variance().sqrt(),
        background: model.fits_background().then(|| vector::mean(&fitted) - vector::mean(&signal)),
        medium,
        warnings,
        errors: fit.weighing().kind,
        outliers: Outlier::all(&fit),
        fitted,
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
