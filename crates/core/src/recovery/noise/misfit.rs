//! The sum of squares that the sources are fitted to.

use std::sync::Arc;

use super::{Observed, Projection, limits};
use crate::base::vector::{self, sum_of_squares};
use crate::recovery::Model;
use crate::scenario::{Errors, Limit};

/// How much each reading counts.
#[derive(Clone, Default)]
pub struct Weighing {
    /// `Auto` stands for the stated errors.
    pub kind: Errors,
    /// One over each reading's error, with a geometric mean of 1. So the likelihoods of two
    /// weighings compare as their sums of squares do.
    weights: Option<Arc<Vec<f64>>>,
    /// Readings' worth that say nothing of the noise, as they are trusted less than they deserve.
    silent: f64,
    /// Gross errors, which do not count at all; in ascending order.
    pub aside: Vec<usize>,
    /// The noise that the likelihood of a limit assumes.
    pub limit_sd: f64,
}

/// The data under a weighing, as a problem of least squares.
pub struct Misfit {
    pub observed: Arc<Observed>,
    pub weighing: Weighing,
    pub projection: Projection,
    /// What stands in for the readings if some are limits.
    working: Option<Vec<f64>>,
    /// The weighted values, free of the background.
    pub target: Vec<f64>,
    /// The number of readings that the sum of squares is spread over.
    pub count: f64,
    /// What the limits add to the sum of squares beyond their stand-ins.
    pub offset: f64,
}

impl Weighing {
    /// Before anything is known of the residual.
    pub fn first(observed: &Observed) -> Self {
        match &observed.sds {
            Some(sds) if observed.errors == Errors::Auto => Self::stated(sds),
            _ => Self::equal(),
        }
    }

    /// For another model of the same data, which need not have the same errors.
    pub fn restarted(&self, observed: &Observed, model: &Model) -> Self {
        Self::first(observed).with_aside(if model.has_few_readings() { Vec::new() } else { self.aside.clone() })
    }

    pub fn stated(sds: &[f64]) -> Self {
        if sds.iter().all(|sd| *sd == sds[0]) {
            return Self::default();
        }
        Self::of_errors(Errors::Auto, sds.to_vec(), 0.0)
    }

    pub fn equal() -> Self {
        Self { kind: Errors::Equal, ..Self::default() }
    }

    pub(super) fn of_errors(kind: Errors, errors: Vec<f64>, silent: f64) -> Self {
        let typical = (errors.iter().map(|sd| sd.ln()).sum::<f64>() / errors.len() as f64).exp();
        let weights = errors.iter().map(|sd| (typical / sd).clamp(1e-8, 1e8)).collect();
        Self { kind, weights: Some(Arc::new(weights)), silent, ..Self::default() }
    }

    /// Of a reading that counts.
    pub fn weight(&self, index: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[index])
    }

    pub fn is_aside(&self, index: usize) -> bool {
        self.aside.binary_search(&index).is_ok()
    }

    pub fn with_aside(&self, mut aside: Vec<usize>) -> Self {
        aside.sort_unstable();
        aside.dedup();
        Self { aside, ..self.clone() }
    }

    /// The length of the weighted trace that a source at each node would leave.
    pub fn sensitivity(&self, model: &Model) -> Arc<Vec<f64>> {
        model.sensitivity(self.weights.as_ref())
    }
}

impl Misfit {
    /// Limits are replaced by the parabolas that touch their likelihood at `fitted`.
    pub fn new(model: &Model, observed: Arc<Observed>, weighing: Weighing, fitted: Option<&[f64]>) -> Self {
        let readings = observed.values.len();
        let is_plain = weighing.weights.is_none() && weighing.aside.is_empty() && observed.limits.is_empty();
        let mut weights = (!is_plain).then(|| (0..readings).map(|index| weighing.weight(index)).collect::<Vec<_>>());
        let mut working = (!observed.limits.is_empty()).then(|| observed.as_numbers(model));
        let (mut count, mut offset) = ((readings - weighing.aside.len()) as f64 - weighing.silent, 0.0);
        if let (Some(weights), Some(working), Some(fitted)) = (&mut weights, &mut working, fitted) {
            for &(index, limit) in observed.limits.iter().filter(|(index, _)| !weighing.is_aside(*index)) {
                let toward = if limit == Limit::Above { weights[index] } else { -weights[index] };
                let touch = limits::touch(toward * (fitted[index] - observed.values[index]), weighing.limit_sd);
                working[index] = fitted[index] + touch.pull / toward;
                weights[index] *= touch.weight;
                count -= 1.0 - touch.share;
                offset += touch.loss - (touch.weight * touch.pull).powi(2);
            }
        }
        weights.iter_mut().for_each(|weights| weighing.aside.iter().for_each(|&index| weights[index] = 0.0));
        let projection = model.projection().weighted(weights);
        let target = projection.apply(working.clone().unwrap_or_else(|| observed.values.clone()));
        let count = count.max((readings - observed.limits.len()) as f64 / 8.0);
        Self { observed, weighing, projection, working, target, count, offset }
    }

    pub fn has_limits(&self) -> bool {
        self.working.is_some()
    }

    /// `signal` plus the background that fits best beside it.
    pub fn with_background(&self, signal: Vec<f64>) -> Vec<f64> {
        if self.projection.rank() == 0 {
            return signal;
        }
        let values = self.working.as_ref().unwrap_or(&self.observed.values);
        let mut residual = vector::difference(values, &signal);
        self.projection.remove_background(&mut residual);
        vector::difference(values, &residual)
    }

    pub fn energy(&self) -> f64 {
        sum_of_squares(&self.target)
    }
}
