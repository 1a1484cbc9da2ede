//! Choosing β and τ from the data alone, and the comparisons that one click starts.

use serde::{Deserialize, Serialize};

use super::sweep::{Axis, Sweep};
use crate::base::text::round_to_digits;
use crate::base::{Cancel, Error, Result};
use crate::recovery::Status;
use crate::run::Summary;
use crate::run::data::Problem;
use crate::scenario::{Algorithm, Experiment, Method, Solver};

const BETA_SHARES: [f64; 6] = [0.3, 0.1, 0.03, 0.01, 0.003, 0.001];
/// As shares of ‖L*L‖, so that the rule does not depend on how much of the signal is left.
const TAU_SHARES: [f64; 4] = [1e-1, 1e-2, 1e-3, 1e-4];
/// Tried if the best lies at the least of those. It takes up to so many iterations.
const LEAST_TAU_SHARE: (f64, usize) = (2e-5, 5000);
pub const CANDIDATES: usize = BETA_SHARES.len() * (TAU_SHARES.len() + 1);
/// Sources on nodes never fit exactly, and a spurious one always absorbs some of that error. So one
/// more must lower the logarithm of the misfit by at least this.
const LEAST_PENALTY: f64 = 0.15;
/// Fits whose misfits differ by less than this share are equally good.
const TIE: f64 = 0.002;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Suggestion {
    pub beta_ratio: f64,
    pub tau: f64,
    /// If it needs more than the scenario allows.
    pub max_iterations: Option<usize>,
}

impl Suggestion {
    /// The best steps depend on τ, so they are left to be chosen too.
    pub fn apply(self, solver: &mut Solver) {
        solver.set_beta_ratio(self.beta_ratio);
        (solver.tau, solver.max_iterations) = (self.tau, self.max_iterations.unwrap_or(solver.max_iterations));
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

/// Every β with each of `taus`, as far as they converge within `iterations`.
fn candidates(
    experiment: &Experiment,
    taus: &[f64],
    iterations: usize,
    cancel: &Cancel,
    progress: &(dyn Fn() + Sync),
) -> Result<Vec<(Solver, Summary)>> {
    let axis = |key: &str, values: &[f64]| Axis {
        key: key.to_owned(),
        values: values.iter().copied().map(Into::into).collect(),
    };
    let experiment = two_stage(experiment).edited(|scenario| {
        scenario.solver.make_steps_safe();
        (scenario.solver.algorithm, scenario.solver.max_iterations) = (Algorithm::Generalized, iterations);
    });
    let sweep = Sweep::new(experiment, vec![axis("solver.beta_ratio", &BETA_SHARES), axis("solver.tau", taus)])?;
    let outcomes = sweep.outcomes(cancel, progress).into_iter().enumerate();
    let settled = outcomes.filter_map(|(index, outcome)| {
        Some((index, outcome.ok().filter(|summary| summary.status == Status::Converged)?))
    });
    settled.map(|(index, summary)| Ok((sweep.experiment_at(index)?.scenario.solver, summary))).collect()
}

/// Schwarz's information criterion of the stage-two fit, per reading. It reads no score.
fn criterion(summary: &Summary) -> f64 {
    let readings = summary.readings.used as f64;
    let penalty = (3.0 * readings.ln() / readings).max(LEAST_PENALTY);
    2.0 * summary.relative_residual.max(1e-9).ln() + penalty * summary.sources.len() as f64
}

/// The pair whose point sources explain the data best for their number. Among equals, the one
/// with the fewest iterations, and then the larger β.
pub fn suggest(experiment: &Experiment, cancel: &Cancel, progress: &(dyn Fn() + Sync)) -> Result<Suggestion> {
    let (norm, allowed) =
        (Problem::new(experiment, None, cancel)?.model.norm_squared(), experiment.scenario.solver.max_iterations);
    let tau = |share: f64| round_to_digits(share * norm, 1);
    let best = |all: &[(Solver, Summary)]| {
        let least = all.iter().map(|(_, summary)| criterion(summary)).fold(f64::INFINITY, f64::min);
        let good = all.iter().filter(|(_, summary)| criterion(summary) <= least + TIE);
        let quickest =
            good.map(|(solver, summary)| (*solver, summary.iterations)).min_by_key(|(_, iterations)| *iterations);
        quickest.ok_or_else(|| Error::at_key("solver.max_iterations", "no pair of β and τ converged; raise it"))
    };
    let mut all = candidates(experiment, &TAU_SHARES.map(tau), allowed, cancel, progress)?;
    if best(&all)?.0.tau <= tau(TAU_SHARES[TAU_SHARES.len() - 1]) {
        all.extend(candidates(
            experiment,
            &[tau(LEAST_TAU_SHARE.0)],
            allowed.max(LEAST_TAU_SHARE.1),
            cancel,
            progress,
        )?);
    }
    let (solver, iterations) = best(&all)?;
    let max_iterations = (iterations > allowed).then_some(solver.max_iterations);
    Ok(Suggestion { beta_ratio: solver.beta_ratio.unwrap_or(0.1), tau: solver.tau, max_iterations })
}

/// The same problem under each algorithm.
pub fn each_algorithm(experiment: &Experiment) -> Vec<(String, Experiment)> {
    let entrant = |algorithm: Algorithm| {
        (algorithm.label().to_owned(), experiment.edited(|scenario| scenario.solver.algorithm = algorithm))
    };
    Algorithm::ALL.map(entrant).into()
}

/// The same data under the paper's method and the refined one.
pub fn each_method(experiment: &Experiment) -> Vec<(String, Experiment)> {
    let refined = experiment.edited(|scenario| scenario.solver.method = Method::Refined);
    vec![(Method::TwoStage.label().to_owned(), two_stage(experiment)), (Method::Refined.label().to_owned(), refined)]
}
