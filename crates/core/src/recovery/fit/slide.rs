//! Sliding a fit to the nearest optimum, by Levenberg and Marquardt's method.

use nalgebra::DVector;

use super::{Atom, Fit, TIME, Unknown};
use crate::base::distance;
use crate::transport::Origin;

impl Fit {
    /// Changes all unknowns together until the deviance could fall by less than `precision`, or `most_steps` are
    /// taken. `goes_on` sees each fit with the fall in misfit that is still promised, and may end it early.
    pub fn slide(self, precision: f64, most_steps: usize, goes_on: &mut dyn FnMut(&Self, f64) -> bool) -> Self {
        let (mut fit, mut damping) = (self, 1e-4);
        let design_effect = fit.design_effect();
        for _ in 0..most_steps {
            if fit.atoms.is_empty() || fit.model.cancel().is_wrapping_up() {
                break;
            }
            let jacobian = fit.jacobian();
            let slope = fit.descent();
            let frozen = fit.frozen(&slope);
            // Data with no noise at all are fitted well below the floor, as the model's error is only a shift.
            let variance = (fit.misfit / fit.readings() as f64).max(1e-3 * fit.variance());
            let (enough, promised) = (precision * variance * design_effect, jacobian.step(&slope, 1e-9, &frozen).1);
            if promised <= enough || !goes_on(&fit, promised) {
                break;
            }
            let gain = |trial: &Self| {
                fit.misfit - trial.misfit + fit.variance() * (fit.penalty_of_guesses() - trial.penalty_of_guesses())
            };
            let improved = loop {
                let (step, promised) = jacobian.step(&slope, damping, &frozen);
                if !(promised > 0.1 * enough && damping <= 1e4) {
                    return fit;
                }
                match fit.stepped(&step, 0.5 * enough / fit.atoms.len() as f64).filter(|trial| gain(trial) > 0.0) {
                    Some(trial) => {
                        damping *= if gain(&trial) > 0.5 * promised { 0.1 } else { 1.5 };
                        break trial;
                    }
                    None => damping = (damping * 10.0).max(1e-8),
                }
            };
            let has_stalled = gain(&improved) <= 0.1 * enough;
            fit = improved;
            if has_stalled {
                break;
            }
        }
        fit
    }

    /// The fall in misfit that sliding on would bring, to first order.
    pub fn promised_fall(&self) -> f64 {
        let slope = self.descent();
        self.jacobian().step(&slope, 1e-4, &self.frozen(&slope)).1
    }

    /// The pull of the data and of the first guesses on each unknown, for columns of unit length.
    fn descent(&self) -> DVector<f64> {
        let (jacobian, mut slope) = (self.jacobian(), self.jacobian().correlations(&self.residual));
        for (parameter, value) in self.parameters.entries() {
            if let Some(index) = jacobian.index(Unknown::Medium(parameter)) {
                slope[index] -= self.variance() * self.weight_of_guess(parameter) * value / jacobian.lengths[index];
            }
        }
        slope
    }

    fn frozen(&self, slope: &DVector<f64>) -> Vec<bool> {
        self.jacobian().unknowns.iter().zip(slope).map(|(&unknown, &slope)| self.is_frozen(unknown, slope)).collect()
    }

    /// Whether an unknown must not change: it is pinned, or `slope` presses it against its bound.
    fn is_frozen(&self, unknown: Unknown, slope: f64) -> bool {
        match unknown {
            Unknown::Amplitude(_) | Unknown::Background(_) => false,
            Unknown::Shift(index, TIME) => {
                let Atom { delay, amplitude, .. } = self.atoms[index];
                delay == self.model.physics().delays()[usize::from(slope * amplitude > 0.0)]
            }
            Unknown::Shift(index, axis) => {
                let Atom { at, amplitude, .. } = self.atoms[index];
                let pushed = at.map(|x| x + 1e-3 * (slope * amplitude).signum());
                self.free.pinned == Some(index) || self.confine(pushed)[axis] == at[axis]
            }
            Unknown::Medium(parameter) => slope * self.parameters.bound_met(parameter, self.base.physics()) > 0.0,
        }
    }

    /// A source whose move would change the misfit by less than `idle` stays, and keeps its trace.
    fn stepped(&self, step: &DVector<f64>, idle: f64) -> Option<Self> {
        let (jacobian, given, physics) = (self.jacobian(), self.base.physics(), self.model.physics());
        let changes: Vec<_> = (self.free.parameters().into_iter())
            .map(|parameter| (parameter, jacobian.part(step, Unknown::Medium(parameter))))
            .filter(|(_, by)| by.is_finite())
            .collect();
        // The sources must keep pace with the medium, so the whole step is shortened.
        let share = changes.iter().map(|(parameter, by)| parameter.range(given).stride / by.abs()).fold(1.0, f64::min);
        let (step, effects) = (&(step * share), step.component_mul(&jacobian.lengths));
        let (reach, [earliest, latest]) = (physics.widest_plume() / physics.grid.spacing(), physics.delays());
        let reach = if changes.is_empty() { self.reach() } else { 3.0 * reach.max(1.0) };
        let destination = |(index, atom): (usize, &Atom)| {
            let along = |values| [0, 1, TIME].map(|axis| jacobian.part(values, Unknown::Shift(index, axis)));
            let [x, y, wait] = along(step).map(|moment| moment / atom.amplitude);
            let shorten =
                (reach / distance([x, y], [0.0; 2])).min(0.3 * (physics.time - atom.delay) / wait.abs()).min(1.0);
            let delay =
                if wait.is_normal() { (atom.delay + shorten * wait).max(earliest).min(latest) } else { atom.delay };
            // A source that meets a solid stops short, or slides along it.
            let ways = [[1.0, 1.0], [0.5, 0.5], [1.0, 0.0], [0.0, 1.0]]
                .map(|[a, b]| self.confine([atom.at[0] + a * shorten * x, atom.at[1] + b * shorten * y]));
            let at = ways.into_iter().find(|to| !self.model.is_solid(*to)).unwrap_or(atom.at);
            let matters = along(&effects).iter().map(|effect| effect * effect).sum::<f64>() >= idle;
            let moves = matters && self.free.pinned != Some(index) && (x + y).is_finite();
            let growth = jacobian.part(step, Unknown::Amplitude(index)) / atom.amplitude;
            let amplitude =
                atom.amplitude * if growth.is_finite() { (shorten * growth).clamp(-1.0, 1.0).exp() } else { 1.0 };
            (if moves { Origin { at, delay } } else { atom.origin() }, amplitude)
        };
        let sources = self.atoms.iter().enumerate().map(destination).collect();
        let parameters = (changes.iter()).fold(self.parameters.clone(), |all, &(parameter, by)| {
            all.plus_within_bounds(parameter, share * by, given)
        });
        Some(match parameters == self.parameters {
            true => self.with_sources(sources, &self.atoms),
            false => self.emptied(&self.base, self.free, &parameters)?.with_sources(sources, &[]),
        })
    }
}
