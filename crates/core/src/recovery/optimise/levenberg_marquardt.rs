//! Levenberg and Marquardt's method for the positions, the times and the medium together.
//!
//! Each step solves (JᵀJ + λ diag JᵀJ) δ = Jᵀr. The damping λ falls after a step that did as predicted, and rises after
//! one that failed. The amplitudes and the background are solved for afresh after each step. In the literature on
//! sparse deconvolution this is the sliding step, as the sources slide off the nodes.

use nalgebra::DVector;

use crate::base::distance;
use crate::recovery::fit::{Atom, Fit, Parameter, TIME, Unknown};
use crate::transport::Origin;

const FIRST_DAMPING: f64 = 1e-4;
/// After a failed step the damping is at least this.
const LEAST_DAMPING: f64 = 1e-8;
/// Beyond this damping the steps are too short to matter.
const MOST_DAMPING: f64 = 1e4;
/// The step with this damping stands for the Gauss–Newton step, in the test of convergence.
const NO_DAMPING: f64 = 1e-9;

/// When the iteration ends.
#[derive(Clone, Copy, Debug)]
pub struct Termination {
    /// It has converged when the deviance could fall by less than this.
    pub precision: f64,
    pub most_steps: usize,
}

/// Returns the nearest optimum.
pub fn minimise(fit: Fit, termination: Termination) -> Fit {
    minimise_while(fit, termination, &mut |_, _| true)
}

/// Like [`minimise`], but `goes_on` may end it early. That sees each fit, with the reduction of the misfit that is
/// still predicted.
pub fn minimise_while(mut fit: Fit, termination: Termination, goes_on: &mut dyn FnMut(&Fit, f64) -> bool) -> Fit {
    let mut damping = FIRST_DAMPING;
    for _ in 0..termination.most_steps {
        if fit.atoms.is_empty() || fit.model.cancel().is_wrapping_up() {
            break;
        }
        let gradient = gradient(&fit);
        let frozen = frozen(&fit, &gradient);
        // Data with no noise at all are fitted well below the floor, as the model's error is only a shift.
        let variance = (fit.misfit / fit.readings() as f64).max(1e-3 * fit.variance());
        let negligible = termination.precision * variance * fit.design_effect();
        let remaining = fit.jacobian().damped_step(&gradient, NO_DAMPING, &frozen).explained;
        if remaining <= negligible || !goes_on(&fit, remaining) {
            break;
        }
        let reduction =
            |trial: &Fit| fit.misfit - trial.misfit + fit.variance() * (fit.prior_deviance() - trial.prior_deviance());
        let improved = loop {
            let step = fit.jacobian().damped_step(&gradient, damping, &frozen);
            if !(step.explained > 0.1 * negligible && damping <= MOST_DAMPING) {
                return fit;
            }
            match stepped(&fit, &step.coefficients, 0.5 * negligible / fit.atoms.len() as f64) {
                Some(trial) if reduction(&trial) > 0.0 => {
                    damping *= if reduction(&trial) > 0.5 * step.explained { 0.1 } else { 1.5 };
                    break trial;
                }
                _ => damping = (damping * 10.0).max(LEAST_DAMPING),
            }
        };
        let has_stalled = reduction(&improved) <= 0.1 * negligible;
        fit = improved;
        if has_stalled {
            break;
        }
    }
    fit
}

/// Predicts by how much one more step would reduce the misfit.
pub fn predicted_reduction(fit: &Fit) -> f64 {
    let gradient = gradient(fit);
    fit.jacobian().damped_step(&gradient, FIRST_DAMPING, &frozen(fit, &gradient)).explained
}

/// Returns Jᵀr and the prior's part of the descent, for columns of unit length.
fn gradient(fit: &Fit) -> DVector<f64> {
    let jacobian = fit.jacobian();
    let mut gradient = jacobian.correlations(&fit.residual);
    for (parameter, value) in fit.parameters.entries() {
        if let Some(index) = jacobian.index(Unknown::Medium(parameter)) {
            gradient[index] -= fit.variance() * fit.prior_precision(parameter) * value / jacobian.lengths()[index];
        }
    }
    gradient
}

/// Tells for each unknown whether it must not change, as the gradient presses it against its bound.
fn frozen(fit: &Fit, gradient: &DVector<f64>) -> Vec<bool> {
    let is_frozen = |(&unknown, &descent): (&Unknown, &f64)| match unknown {
        Unknown::Amplitude(_) | Unknown::Background(_) => false,
        Unknown::Shift { source, axis: TIME } => {
            let Atom { delay, amplitude, .. } = fit.atoms[source];
            delay == fit.model.physics().delays()[usize::from(descent * amplitude > 0.0)]
        }
        Unknown::Shift { source, axis } => {
            let Atom { at, amplitude, .. } = fit.atoms[source];
            let pushed = at.map(|x| x + 1e-3 * (descent * amplitude).signum());
            fit.confine(pushed)[axis] == at[axis]
        }
        Unknown::Medium(parameter) => descent * fit.parameters.bound_met(parameter, fit.base.physics()) > 0.0,
    };
    fit.jacobian().unknowns.iter().zip(gradient).map(is_frozen).collect()
}

/// Takes a step, as far as the linearisation and the bounds allow. A source whose move would change the misfit by less
/// than `negligible` stays, and keeps its response.
fn stepped(fit: &Fit, step: &DVector<f64>, negligible: f64) -> Option<Fit> {
    let (jacobian, given, physics) = (fit.jacobian(), fit.base.physics(), fit.model.physics());
    let changes: Vec<(Parameter, f64)> = (fit.free.parameters().into_iter())
        .map(|parameter| (parameter, jacobian.part(step, Unknown::Medium(parameter))))
        .filter(|(_, by)| by.is_finite())
        .collect();
    // The sources must keep pace with the medium, so the whole step is shortened, and they may go further.
    let share = changes.iter().map(|(parameter, by)| parameter.range(given).stride / by.abs()).fold(1.0, f64::min);
    let widest_plume = (physics.widest_plume() / physics.grid.spacing()).max(1.0);
    let reach = if changes.is_empty() { fit.plume_width_in_cells() } else { 3.0 * widest_plume };
    let (effects, step) = (step.component_mul(jacobian.lengths()), step * share);
    let destination = |source: usize| {
        let effect = |axis: usize| jacobian.part(&effects, Unknown::Shift { source, axis }).powi(2);
        let (origin, amplitude) = stepped_source(fit, source, &step, reach);
        let matters = [0, 1, TIME].map(effect).iter().sum::<f64>() >= negligible;
        (origin.filter(|_| matters).unwrap_or(fit.atoms[source].origin()), amplitude)
    };
    let sources = (0..fit.atoms.len()).map(destination).collect();
    let parameters = changes
        .iter()
        .fold(fit.parameters.clone(), |all, &(parameter, by)| all.plus_within_bounds(parameter, share * by, given));
    if parameters == fit.parameters {
        return Some(fit.with_sources(sources));
    }
    Some(fit.emptied(&fit.base, fit.free, &parameters)?.with_sources(sources))
}

/// Returns where a step takes one source, by `reach` cells at most, and a first guess at its amplitude there.
fn stepped_source(fit: &Fit, source: usize, step: &DVector<f64>, reach: f64) -> (Option<Origin>, f64) {
    /// In one step a source's age changes by at most this share.
    const MOST_AGEING: f64 = 0.3;
    let (atom, jacobian, physics) = (&fit.atoms[source], fit.jacobian(), fit.model.physics());
    let [x, y, wait] = [0, 1, TIME].map(|axis| jacobian.part(step, Unknown::Shift { source, axis }) / atom.amplitude);
    let share =
        (reach / distance([x, y], [0.0; 2])).min(MOST_AGEING * (physics.time - atom.delay) / wait.abs()).min(1.0);
    let [earliest, latest] = physics.delays();
    let delay = if wait.is_normal() { (atom.delay + share * wait).max(earliest).min(latest) } else { atom.delay };
    // A source that meets a solid stops short, or slides along it.
    let ways = [[1.0, 1.0], [0.5, 0.5], [1.0, 0.0], [0.0, 1.0]]
        .map(|[a, b]| fit.confine([atom.at[0] + a * share * x, atom.at[1] + b * share * y]));
    let at = ways.into_iter().find(|to| !fit.model.is_solid(*to)).unwrap_or(atom.at);
    let growth = jacobian.part(step, Unknown::Amplitude(source)) / atom.amplitude;
    let factor = if growth.is_finite() { (share * growth).clamp(-1.0, 1.0).exp() } else { 1.0 };
    ((x + y).is_finite().then_some(Origin { at, delay }), atom.amplitude * factor)
}
