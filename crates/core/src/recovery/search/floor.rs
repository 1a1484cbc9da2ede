//! What all hypotheses share, so that their scores compare: the floor that the model's own error sets under the noise,
//! and the design effect. Both are measured on the best hypothesis, and the search starts over when they change.

use std::sync::Arc;

use super::{Hypothesis, Search};
use crate::base::vector::{self, ratio};
use crate::recovery::constants::{GAIN_OF_MODEL_ERROR, LEAST_MODEL_ERROR};
use crate::recovery::fit::Fit;
use crate::recovery::noise::Column;
use crate::scenario::Source;

/// The estimated discretisation error of a fit's signal.
pub struct Discrepancy {
    of: Vec<Source>,
    pub values: Column,
}

impl Discrepancy {
    pub fn of(fit: &Fit) -> Self {
        let physics = fit.model.physics();
        if fit.atoms.is_empty() || (physics.needs_series() && physics.has_plumes()) {
            return Self { of: fit.sources(), values: Column::default() };
        }
        let (other, factor) = fit.model.other_grid();
        // The other grid keeps one core busy for as long as all the derivatives keep the other.
        let (mut change, _) = rayon::join(|| fit.change_under(&other), || fit.jacobian());
        vector::scale(&mut change, factor);
        Self { of: fit.sources(), values: change.into() }
    }

    /// The least variance of the noise. Only the part of the error that the sources cannot absorb could pass for
    /// another source. Across a jump in the medium its size may be underestimated, but its shape is right, so the
    /// residual is asked how much of that shape it holds.
    pub(super) fn floor(&self, fit: &Fit) -> f64 {
        let error = fit.jacobian().extension(&fit.whiten(std::slice::from_ref(&self.values)), &fit.residual);
        let (estimate, seen) = (error.gram[0].max(0.0), ratio(error.pull[0], error.gram[0]).max(0.0));
        let mut signal = fit.signal();
        fit.noise().aside.iter().for_each(|&reading| signal[reading] = 0.0);
        let least = LEAST_MODEL_ERROR.powi(2) * vector::sum_of_squares(&signal);
        // A reading is no finer than the steps between values; for counts this is Nelder and Pregibon's sixth.
        let rounding = fit.likelihood.observed.quantum().powi(2) / 6.0;
        ((estimate * (1.3 * seen * seen).clamp(1.0, 3.0) + least) / GAIN_OF_MODEL_ERROR)
            .max(rounding)
            .max(1e-6 * fit.variance())
    }
}

impl Search {
    /// Looks for clusters of errors as soon as there is a source. It takes one to measure them, and further ones would
    /// absorb them.
    pub(super) fn has_found_clusters(&mut self) -> bool {
        let is_due = self.best.sources() > 0 && !std::mem::replace(&mut self.has_sought_clusters, true);
        let clustered = is_due.then(|| self.rules.allowing_for_clusters(&self.best)).flatten();
        clustered.map(|from| self.start_over(from)).is_some()
    }

    /// Starts over from the best hypothesis if its own discretisation error calls for another floor, or its residual for
    /// another design effect.
    pub(super) fn has_new_floor(&mut self) -> bool {
        let fit = &self.best.fit;
        let is_known = |source: &Source| self.discrepancy.of.iter().any(|known| known.position == source.position);
        let effect = fit.bounded_design_effect();
        if fit.atoms.len() != self.discrepancy.of.len() || !fit.sources().iter().all(is_known) {
            self.discrepancy = Discrepancy::of(fit);
        } else if effect.is_none() && fit.design_effect() == 1.0 {
            return false;
        }
        let (floor, noise) = (self.discrepancy.floor(fit), fit.misfit / fit.readings() as f64);
        let is_alike = |a: f64, b: f64| (a / b).ln().abs() < 0.5;
        let new = [floor, effect.unwrap_or(1.0)];
        let is_same = |known: &&[f64; 2]| is_alike(known[0].max(noise), floor.max(noise)) && is_alike(known[1], new[1]);
        // An absurd hypothesis leaves a floor that is far too high, so there is a way back. It is taken once, as two
        // hypotheses may each win under the floor of the other.
        if self.floors.last().filter(is_same).is_some() || self.floors.iter().filter(is_same).count() > 1 {
            return false;
        }
        self.start_over(self.rules.settle(fit.with_design_effect(effect, floor), f64::INFINITY));
        true
    }

    /// Scores under another floor or design effect cannot be compared with those so far.
    fn start_over(&mut self, from: Hypothesis) {
        self.floors.push([from.fit.likelihood.floor, from.fit.design_effect()]);
        self.best = Arc::new(from);
        (self.room, self.leaders, self.queue, self.tried, self.restarted, self.starts) = Default::default();
        self.admit(self.best.clone());
    }
}
