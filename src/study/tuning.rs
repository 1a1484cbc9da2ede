//! Choosing β and τ from the data alone, and the comparisons that one click starts.

use super::data::Problem;
use super::run::Summary;
use super::sweep::{Axis, Sweep};
use crate::base::text::round_to_digits;
use crate::base::{Cancel, Error, Result};
use crate::recovery::Status;
use crate::scenario::{Algorithm, Experiment, Method};

const BETA_SHARES: [f64; 6] = [0.3, 0.1, 0.03, 0.01, 0.003, 0.001];
/// As shares of ‖L*L‖, so that the rule does not depend on how much of the signal is left.
const TAU_SHARES: [f64; 4] = [1e-1, 1e-2, 1e-3, 1e-4];
pub const CANDIDATES: usize = BETA_SHARES.len() * TAU_SHARES.len();
/// Sources on nodes never fit exactly, and a phantom can always mend a little of that. So one
/// more must lower the logarithm of the misfit by at least this.
const LEAST_PRICE: f64 = 0.15;
/// Fits whose misfits differ by less than this share are equally good.
const TIE: f64 = 0.002;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Suggestion {
    pub beta_ratio: f64,
    pub tau: f64,
}

impl Suggestion {
    /// The best steps depend on τ, so they are left to be chosen too.
    pub fn apply(self, solver: &mut crate::scenario::Solver) {
        solver.set_beta_ratio(self.beta_ratio);
        solver.tau = self.tau;
        solver.make_steps_safe();
    }
}

/// Stage two alone shows what β and τ do; refinement would hide it.
fn two_stage(experiment: &Experiment) -> Experiment {
    experiment.edited(|scenario| {
        scenario.solver.method = Method::TwoStage;
        scenario.solver.set_fitted(Default::default());
    })
}

/// β from β₀ downward.
pub fn beta_path(experiment: &Experiment) -> Result<Sweep> {
    Sweep::new(two_stage(experiment), vec![Axis::spaced("solver.beta_ratio", 1.0, 1e-4, 33, true)?])
}

/// The pairs that [`suggest`] chooses from.
fn candidates(experiment: &Experiment, cancel: &Cancel) -> Result<Sweep> {
    let norm = Problem::new(experiment, None, cancel)?.model.norm_squared();
    let axis = |key: &str, values: Vec<f64>| Axis {
        key: key.to_owned(),
        values: values.into_iter().map(Into::into).collect(),
    };
    let taus = TAU_SHARES.map(|share| round_to_digits(share * norm, 1)).to_vec();
    let experiment = two_stage(experiment).edited(|scenario| {
        scenario.solver.make_steps_safe();
        scenario.solver.algorithm = Algorithm::Generalized;
    });
    Sweep::new(experiment, vec![axis("solver.beta_ratio", BETA_SHARES.to_vec()), axis("solver.tau", taus)])
}

/// Schwarz's information criterion of the stage-two fit, per reading. It reads no score.
fn criterion(summary: &Summary) -> f64 {
    let readings = summary.readings.used as f64;
    let price = (3.0 * readings.ln() / readings).max(LEAST_PRICE);
    2.0 * summary.relative_residual.max(1e-9).ln() + price * summary.sources.len() as f64
}

/// The pair whose point sources explain the data best for their number. Among equals, the one
/// with the fewest iterations, and then the larger β.
pub fn suggest(experiment: &Experiment, cancel: &Cancel, progress: &(dyn Fn() + Sync)) -> Result<Suggestion> {
    let sweep = candidates(experiment, cancel)?;
    let outcomes = sweep.outcomes(cancel, progress);
    let settled = || {
        (0..).zip(&outcomes).filter_map(|(index, outcome)| {
            Some((index, outcome.as_ref().ok().filter(|s| s.status == Status::Converged)?))
        })
    };
    let least = settled().map(|(_, summary)| criterion(summary)).fold(f64::INFINITY, f64::min);
    let best = settled()
        .filter(|(_, summary)| criterion(summary) <= least + TIE)
        .min_by_key(|(_, summary)| summary.iterations);
    let (index, _) =
        best.ok_or_else(|| Error::at_key("solver.max_iterations", "no pair of β and τ converged; raise it"))?;
    let solver = sweep.experiment_at(index)?.scenario.solver;
    Ok(Suggestion { beta_ratio: solver.beta_ratio.unwrap_or(0.1), tau: solver.tau })
}

/// The same problem under each algorithm.
pub fn race(experiment: &Experiment) -> Vec<(String, Experiment)> {
    let entrant = |algorithm: Algorithm| {
        (algorithm.label().to_owned(), experiment.edited(|scenario| scenario.solver.algorithm = algorithm))
    };
    Algorithm::ALL.map(entrant).into()
}

/// The same data under the paper's method and the refined one.
pub fn duel(experiment: &Experiment) -> Vec<(String, Experiment)> {
    let refined = experiment.edited(|scenario| scenario.solver.method = Method::Refined);
    vec![(Method::TwoStage.label().to_owned(), two_stage(experiment)), (Method::Refined.label().to_owned(), refined)]
}
