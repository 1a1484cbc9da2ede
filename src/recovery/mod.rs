//! From an observation to its sources: the paper's two stages, refinement and error bars.
//!
//! Nothing here sees a scenario, so nothing can see the reference sources or the noise level.

mod doubts;
mod fit;
mod mismatch;
mod model;
mod moves;
mod refine;
mod stage_one;
mod stage_two;
#[cfg(test)]
mod tests;
mod uncertainty;
mod warning;

use std::sync::Arc;

use serde::Serialize;

use crate::base::{Error, Point, Result, distance, vector};
use crate::scenario::{Method, Solver};
pub use fit::{Fit, Freedom};
pub use model::Model;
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
    /// The observation minus what the sources and the background explain, at each site.
    pub residual: Vec<f64>,
    pub relative_residual: f64,
    pub noise_sd: f64,
    pub background: Option<f64>,
    pub diffusivity_scale: Option<Fitted>,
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
        Fit { atoms: [fit.atoms.clone(), self.atoms.clone()].concat(), ..fit }.moved_to(&positions)
    }
}

/// Runs stage one and then [`identify`].
pub fn recover(
    model: &Model,
    observed: &[f64],
    solver: &Solver,
    warm: Option<&WarmStart>,
    report: &mut dyn FnMut(Progress),
) -> Result<Recovery> {
    let mut stage = StageOne::new(model, observed, solver, warm.map(|warm| &*warm.iterate))?;
    let status = loop {
        let status = stage.step();
        report(Progress::Iterate(&stage));
        if let Some(status) = status {
            break status;
        }
    };
    identify(model, observed, solver, stage.finish(status), warm, report)
}

/// Turns the result of stage one into point sources, by the method that `solver` names.
pub fn identify(
    model: &Model,
    observed: &[f64],
    solver: &Solver,
    relaxed: Relaxed,
    warm: Option<&WarmStart>,
    report: &mut dyn FnMut(Progress),
) -> Result<Recovery> {
    let target = model.without_background(observed.to_vec());
    let diverged = relaxed.status == Status::Diverged;
    let peaks = if diverged { Vec::new() } else { stage_two::peaks(model, &relaxed.last.sparse, solver) };
    let crowded = peaks.len() > stage_two::most_sources(model, solver);
    let first = stage_two::least_squares(model, &target, peaks, solver);
    report(Progress::Sources(Move::Peaks, &first));

    let assessed = if solver.method == Method::Refined && !diverged {
        let first = match warm {
            Some(warm) => warm.adopt(first),
            None => first,
        };
        uncertainty::assess(refine::refine(first, solver, &mut |step, fit| report(Progress::Sources(step, fit))))
    } else {
        uncertainty::Assessed::on_nodes(first, crowded)
    };
    let warnings = doubts::collect(&assessed, &relaxed, solver);
    let uncertainty::Assessed { fit, mut sources, diffusivity_scale, .. } = assessed;
    if !fit.misfit.is_finite() || sources.iter().any(|source| !source.intensity.is_finite()) {
        return Err(Error::input(
            "the fit overflowed; rescale the data, or choose units in which the domain and the time are nearer to 1",
        ));
    }
    sources.sort_by(|a, b| b.intensity.abs().total_cmp(&a.intensity.abs()));
    let warm = WarmStart { iterate: relaxed.last.clone(), model: fit.model.clone(), atoms: fit.atoms.clone() };
    Ok(Recovery {
        warm: (!diverged).then(|| Arc::new(warm)),
        relaxed,
        sources,
        relative_residual: vector::ratio(fit.misfit.sqrt(), vector::norm(&target)),
        noise_sd: fit.noise_variance().sqrt(),
        background: model
            .fits_background()
            .then(|| vector::mean(observed) - vector::mean(&fit.model.observe(&fit.sources()))),
        diffusivity_scale,
        warnings,
        residual: fit.residual,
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
        }
    }
}
