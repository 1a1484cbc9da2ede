//! Sliding a fit to the nearest optimum, by Levenberg and Marquardt's method.

use nalgebra::DVector;

use super::{Atom, Fit, Freedom, TIME, Tangent, Unknown};
use crate::base::distance;
use crate::transport::Origin;

impl Fit {
    /// Changes all unknowns together until the misfit could fall by less than `precision` times the
    /// noise variance, or `most_steps` are taken.
    pub fn slide(self, freedom: Freedom, precision: f64, most_steps: usize, report: &mut dyn FnMut(&Self)) -> Self {
        let mut fit = if freedom.sources_only { self.without_sinks() } else { self };
        fit.tuning = fit.tuning.freed(freedom);
        let mut damping = 1e-4;
        for _ in 0..most_steps {
            if fit.atoms.is_empty() || fit.model.cancel().is_wrapping_up() {
                break;
            }
            let tangent = fit.tangent(freedom);
            let slope = tangent.correlations(&fit.residual);
            let frozen: Vec<bool> =
                tangent.unknowns.iter().zip(&slope).map(|(&of, &slope)| fit.is_frozen(of, slope, freedom)).collect();
            // The second term stops at the precision of the operator on data with no noise at all.
            let enough = precision * fit.noise_variance() + 1e-16 * fit.data.energy();
            if tangent.step(&slope, 1e-9, &frozen).1 <= enough {
                break;
            }
            let improved = loop {
                let (step, promised) = tangent.step(&slope, damping, &frozen);
                if promised <= 0.1 * enough || damping > 1e4 {
                    return fit;
                }
                let idle = 0.5 * enough / fit.atoms.len() as f64;
                match fit.stepped(&tangent, &step, idle, freedom).filter(|trial| trial.misfit < fit.misfit) {
                    Some(trial) => {
                        damping *= if fit.misfit - trial.misfit > 0.5 * promised { 0.1 } else { 1.5 };
                        break trial;
                    }
                    None => damping = (damping * 10.0).max(1e-8),
                }
            };
            let stalled = fit.misfit - improved.misfit <= 0.1 * enough;
            fit = improved;
            report(&fit);
            if stalled {
                break;
            }
        }
        fit
    }

    /// Whether an unknown must not change: it is pinned, or `slope` presses it against its bound.
    fn is_frozen(&self, unknown: Unknown, slope: f64, freedom: Freedom) -> bool {
        match unknown {
            Unknown::Amplitude(_) => false,
            Unknown::Shift(index, TIME) => {
                let Atom { delay, amplitude, .. } = self.atoms[index];
                delay == self.model.physics().delays()[usize::from(slope * amplitude > 0.0)]
            }
            Unknown::Shift(index, axis) => {
                let Atom { at, amplitude, .. } = self.atoms[index];
                let pushed = at.map(|x| x + 1e-3 * (slope * amplitude).signum());
                freedom.pinned == Some(index) || self.confine(pushed)[axis] == at[axis]
            }
            Unknown::Medium(knob) => slope * self.tuning.bound_met(knob, self.base.physics()) > 0.0,
        }
    }

    /// A source whose move would change the misfit by less than `idle` stays, and keeps its columns.
    fn stepped(&self, tangent: &Tangent, step: &DVector<f64>, idle: f64, freedom: Freedom) -> Option<Self> {
        let effects = step.component_mul(&tangent.lengths);
        let destination = |(index, atom): (usize, &Atom)| {
            let along = |values| [0, 1].map(|axis| tangent.part(values, Unknown::Shift(index, axis)));
            let shift = along(step).map(|moment| moment / atom.amplitude);
            let (physics, later) = (self.model.physics(), Unknown::Shift(index, TIME));
            let (wait, [least, most]) = (tangent.part(step, later) / atom.amplitude, physics.delays());
            let shorten =
                (self.reach() / distance(shift, [0.0; 2])).min(0.3 * (physics.time - atom.delay) / wait.abs()).min(1.0);
            let delay = if wait.is_normal() { (atom.delay + shorten * wait).max(least).min(most) } else { atom.delay };
            let partly = |shares: [f64; 2]| {
                self.confine([0, 1].map(|axis| atom.at[axis] + shares[axis] * shorten * shift[axis]))
            };
            // A source that meets a solid stops short, or slides along it.
            let ways = [[1.0, 1.0], [0.5, 0.5], [1.0, 0.0], [0.0, 1.0]].map(partly);
            let to = ways.into_iter().find(|to| !self.model.is_solid(*to)).unwrap_or(atom.at);
            let effect = distance(along(&effects), [0.0; 2]).hypot(tangent.part(&effects, later));
            let may_move = effect.powi(2) >= idle && freedom.pinned != Some(index) && to.iter().all(|x| x.is_finite());
            Some(Origin { at: to, delay }).filter(|&to| may_move && self.is_visible(to)).unwrap_or(atom.origin())
        };
        let origins: Vec<Origin> = self.atoms.iter().enumerate().map(destination).collect();
        let turns = freedom.knobs().map(|knob| (knob, tangent.part(step, Unknown::Medium(knob))));
        let tuning = (turns.filter(|(_, by)| by.is_finite()))
            .fold(self.tuning.clone(), |tuning, (knob, by)| tuning.stepped(knob, by, self.base.physics()));
        let trial = if tuning == self.tuning {
            self.moved_to(&origins)
        } else {
            let physics = tuning.apply(self.base.physics());
            physics.check_work().ok()?;
            let model = self.base.with_physics(physics);
            Self { model, tuning, ..self.with_atoms(self.data.clone(), Vec::new()) }.moved_to(&origins)
        };
        Some(if freedom.sources_only { trial.without_sinks() } else { trial })
    }
}
