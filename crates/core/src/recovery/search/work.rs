//! Predictions of what a move costs, in node updates.

use super::proposal::{Edit, Proposer};
use super::rules::Rules;
use crate::recovery::fit::{Fit, Parameters};
use crate::recovery::likelihood::fields::SPREADINGS;
use crate::recovery::specification::Specification;
use crate::scenario::{Wall, Walls};

/// A trial takes about so many steps of the optimiser.
const STEPS_PER_TRIAL: f64 = 5.0;
/// Tuning one number of a noise model takes about as long as so many trials.
const TRIALS_PER_NUMBER: f64 = 6.0;
/// A proposal of walls predicts about so many sets of them.
const USUAL_WALLS: f64 = 5.0;

/// Returns the work of one step of the optimiser in a fit like `fit`, under `specification`.
pub fn of_step(fit: &Fit, specification: Specification) -> f64 {
    let (physics, sources) = (specification.physics(fit.base.physics()), fit.atoms.len().max(1) as f64);
    let free = fit.free.fitting(specification.quantities, &physics);
    let (parameters, physics) = (free.parameters().len(), Parameters::nudged(free, &physics));
    let backgrounds = if specification.background == fit.model.background() {
        fit.model.background_basis().len()
    } else {
        // This gives 1, 4 and 13 columns for an offset, a plane and a smooth background, which is near enough.
        3usize.pow(specification.background as u32) / 2
    };
    let columns = 3.0 * sources + (parameters + backgrounds) as f64;
    let of_response = if physics == *fit.base.physics() {
        fit.base.work_of_response()
    } else {
        physics.work_of_point(fit.readings())
    };
    let of_responses = (3 + 2 * parameters) as f64 * sources * of_response;
    let of_operators = parameters as f64 * physics.work_of_setup();
    let of_algebra = columns * (3.0 * fit.likelihood.work_of_whitening() + 0.1 * columns * fit.readings() as f64);
    of_responses + of_operators + of_algebra
}

/// Returns the work of making `edit` in `fit`, and of optimising the result.
pub fn of_edit(edit: &Edit, fit: &Fit, rules: &Rules) -> f64 {
    let own = Specification::of(fit);
    let trial = |specification: Specification| STEPS_PER_TRIAL * of_step(fit, specification);
    match edit {
        Edit::Sources(_) | Edit::Outliers(_) => trial(own),
        Edit::Noise(noise) => {
            let numbers = usize::from(noise.variance.grows()) + noise.fields.count();
            // The step of a fit that has fields holds a part of that work already.
            trial(own) * (1.0 + TRIALS_PER_NUMBER * numbers as f64) / (1.0 + 3.0 * fit.noise().fields.count() as f64)
        }
        Edit::Specification(specification) => trial(*specification),
        Edit::Restart(start) => start.work(fit, rules) + 3.0 * of_step(fit, start.specification),
        Edit::Propose(Proposer::AllMoves) => 2.0 * of_step(fit, own),
        Edit::Propose(Proposer::Halo) => {
            let physics = fit.model.physics();
            let of_one = physics.work_of_setup() + 2.0 * physics.work_of_point(fit.readings());
            (1.0 + TRIALS_PER_NUMBER) * trial(own) + SPREADINGS.len() as f64 * of_one
        }
        Edit::Propose(Proposer::Walls) => {
            // Each takes a new operator, most of which are as dear as that of open walls.
            let open = Specification { walls: Walls::all(Wall::Open), ..own }.physics(fit.model.physics());
            2.0 * trial(own) + USUAL_WALLS * (open.work_of_setup() + 2.0 * open.work_of_point(fit.readings()))
        }
    }
}
