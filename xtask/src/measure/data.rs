//! Makes synthetic data that do not flatter the solver.

use backdrift_core::base::{Cancel, Result};
use backdrift_core::run::data::Problem;
use backdrift_core::run::{Run, noise};
use backdrift_core::scenario::{Experiment, Noise};

/// Returns the problem with data from a quarter of the spacing, and no noise. The usual half is the very
/// grid by which the method estimates its own error, which would flatter that estimate.
pub fn independent(experiment: &Experiment, cancel: &Cancel) -> Result<Problem> {
    let empty = experiment.edited(|scenario| scenario.sources.clear());
    let problem = Problem::new(&empty, None, cancel)?;
    let quartered = problem.model.with_physics(problem.model.physics().accurate().halved().halved());
    Ok(problem.with_values(quartered.observe(&experiment.scenario.sources)))
}

/// Solves with `clean` data plus the experiment's noise under another seed.
pub fn solve_noisy(experiment: &Experiment, clean: &Problem, seed: u64) -> Result<Run> {
    let noise = Noise { seed, ..experiment.scenario.noise };
    let values = noise::with_noise(clean.observed.values.clone(), noise, &clean.model);
    Run::solve_problem(experiment, clean.with_values(values), None, &mut |_| ())
}
