//! The data under one model of their noise, as a problem of nonlinear least squares.

use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Column, Correlation, Fields, Law, Loadings, Observed, limits};
use crate::base::vector::{self, ratio};
use crate::scenario::{Errors, Limit};

/// What is assumed of the errors.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Noise {
    pub law: Law,
    pub fields: Fields,
    /// Gross errors, which do not count; in ascending order.
    pub aside: Vec<usize>,
}

pub struct Likelihood {
    pub observed: Arc<Observed>,
    pub noise: Noise,
    /// The least variance that the noise is taken to have: that of the model's own error.
    pub floor: f64,
    /// The noise's deviation, as the limits assume it.
    pub limit_sd: f64,
    /// One over each stated error, with a geometric mean of 1.
    stated: Option<Arc<Vec<f64>>>,
    /// What each value counts from in the law of errors; `None` for 0.
    pub baseline: Option<Vec<f64>>,
    correlation: Option<Correlation>,
    /// Of the covariance, over σ².
    log_determinant: f64,
}

impl Noise {
    /// Before anything is known of the residual.
    pub fn first(observed: &Observed) -> Self {
        let is_stated = observed.sds.is_some() && observed.errors == Errors::Auto;
        let law = Law { kind: if is_stated { Errors::Auto } else { Errors::Equal }, ..Law::EQUAL };
        Self { law, fields: Fields::default(), aside: Vec::new() }
    }

    pub fn is_aside(&self, reading: usize) -> bool {
        self.aside.binary_search(&reading).is_ok()
    }

    pub fn with_aside(&self, aside: impl IntoIterator<Item = usize>) -> Self {
        let mut aside: Vec<usize> = aside.into_iter().collect();
        aside.sort_unstable();
        aside.dedup();
        Self { aside, ..*self }
    }
}

impl Likelihood {
    /// For errors that are independent and do not depend on a fit.
    pub fn new(observed: Arc<Observed>, aside: Vec<usize>, floor: f64) -> Self {
        let noise = Noise::first(&observed).with_aside(aside);
        let sds =
            observed.sds.as_ref().filter(|sds| noise.law.kind == Errors::Auto && sds.iter().any(|sd| *sd != sds[0]));
        let stated = sds.map(|sds| {
            let typical = (sds.iter().map(|sd| sd.ln()).sum::<f64>() / sds.len() as f64).exp();
            Arc::new(sds.iter().map(|sd| (typical / sd).clamp(1e-8, 1e8)).collect())
        });
        // Well below the readings, so that a first fit is free to come close to the limits.
        let limit_sd = 0.01 * (vector::sum_of_squares(&observed.values) / observed.values.len() as f64).sqrt();
        let floor = floor.max((1e-10 * limit_sd).powi(2)).max(1e-250);
        Self {
            observed,
            noise,
            floor,
            limit_sd: limit_sd.max(floor.sqrt()),
            stated,
            baseline: None,
            correlation: None,
            log_determinant: 0.0,
        }
    }

    /// The same data under another model of the noise, near the `fitted` values. `None` if its fields cannot be afforded.
    pub fn under(
        &self,
        noise: Noise,
        [floor, limit_sd]: [f64; 2],
        fitted: &[f64],
        baseline: Option<Vec<f64>>,
        loadings: impl FnOnce() -> Arc<Loadings>,
    ) -> Option<Self> {
        let (observed, stated) = (self.observed.clone(), self.stated.clone());
        let mut next =
            Self { observed, noise, floor, limit_sd, stated, baseline, correlation: None, log_determinant: 0.0 };
        if next.noise.law.grows() {
            let mut values = next.observed.values.clone();
            next.noise.aside.iter().for_each(|&reading| values[reading] = fitted[reading]);
            next.observed.limits.iter().for_each(|&(reading, _)| values[reading] = next.baseline(reading));
            next.log_determinant = next.log_growth(&values);
        }
        if next.noise.fields.count() > 0 {
            let correlation = Correlation::new(next.noise.fields, &loadings(), next.standardise(fitted).1.as_ref())?;
            next.log_determinant += correlation.log_determinant;
            next.correlation = Some(correlation);
        }
        Some(next)
    }

    /// Whether the residuals are linear in the fitted values.
    pub fn is_linear(&self) -> bool {
        !self.noise.law.grows() && self.observed.limits.is_empty()
    }

    fn baseline(&self, reading: usize) -> f64 {
        self.baseline.as_ref().map_or(0.0, |baseline| baseline[reading])
    }

    /// The law's factor on the variance of a reading with this value.
    pub fn growth(&self, reading: usize, value: f64) -> f64 {
        self.noise.law.variance(value - self.baseline(reading))
    }

    /// The sum of its logarithms over all readings.
    pub fn log_growth(&self, values: &[f64]) -> f64 {
        values.iter().enumerate().map(|(reading, &value)| self.growth(reading, value).ln()).sum()
    }

    /// One over the stated error of a reading.
    pub fn stated_weight(&self, reading: usize) -> f64 {
        self.stated.as_ref().map_or(1.0, |weights| weights[reading])
    }

    /// One over the error of a reading with this fitted value, if it counts.
    pub fn weight(&self, reading: usize, fitted: f64) -> f64 {
        self.stated_weight(reading) / self.growth(reading, fitted).sqrt()
    }

    /// A reading's residual as if it were a plain number, and that residual's slope.
    fn plain(&self, reading: usize, fitted: f64) -> (f64, f64) {
        let (value, baseline) = (self.observed.values[reading], self.baseline(reading));
        match &self.stated {
            Some(weights) => (weights[reading] * (value - fitted), weights[reading]),
            None if self.noise.law.grows() => self.noise.law.residual(value - baseline, fitted - baseline),
            None => (value - fitted, 1.0),
        }
    }

    /// A reading's residual, whether or not it is set aside, and how fast that falls as the fitted value rises.
    /// That of a limit is the root of its loss.
    pub fn residual(&self, reading: usize, fitted: f64) -> (f64, f64) {
        let (residual, slope) = self.plain(reading, fitted);
        let Some(limit) = self.observed.limit(reading) else { return (residual, slope) };
        let side = if limit == Limit::Above { 1.0 } else { -1.0 };
        let (loss, fall) = limits::loss(-side * residual / self.limit_sd);
        (side * self.limit_sd * loss.sqrt(), slope * ratio(fall, loss.sqrt()))
    }

    /// The residuals of all readings, and their slopes unless all are 1. Both are 0 for a gross error.
    pub fn standardise(&self, fitted: &[f64]) -> (Vec<f64>, Option<Arc<Vec<f64>>>) {
        if self.is_linear() && self.stated.is_none() && self.noise.aside.is_empty() {
            return (vector::difference(&self.observed.values, fitted), None);
        }
        let (mut residuals, mut slopes): (Vec<f64>, Vec<f64>) =
            fitted.iter().enumerate().map(|(reading, &fitted)| self.residual(reading, fitted)).unzip();
        self.noise.aside.iter().for_each(|&reading| (residuals[reading], slopes[reading]) = (0.0, 0.0));
        (residuals, Some(Arc::new(slopes)))
    }

    /// Columns whose inner products are those of the inverse covariance.
    pub fn whiten(&self, columns: &[Column], weights: Option<&Arc<Vec<f64>>>) -> Vec<Column> {
        let weigh = |column: &Column| weights.map_or_else(|| column.clone(), |weights| column.times(weights));
        let mut columns: Vec<Column> = columns.iter().map(weigh).collect();
        if let Some(correlation) = &self.correlation {
            // Waking a thread takes as long as 20,000 multiplications.
            let least = (1e5 / correlation.work()).ceil() as usize;
            columns.par_iter_mut().with_min_len(least).for_each(|column| correlation.explain(column));
        }
        columns
    }

    /// What the random fields leave of a whitened column.
    pub fn independent_part(&self, column: &Column) -> Vec<f64> {
        let mut values = vec![0.0; self.observed.values.len()];
        column.add_to(&mut values, 1.0);
        self.correlation.iter().for_each(|correlation| correlation.remove(column, &mut values));
        values
    }

    /// The multiplications that whitening a column takes.
    pub fn work(&self) -> f64 {
        self.observed.values.len() as f64 + self.correlation.as_ref().map_or(0.0, Correlation::work)
    }

    /// The readings that are numbers, with those set aside and without.
    fn numbers(&self) -> [f64; 2] {
        let all = self.observed.values.len() - self.observed.limits.len();
        let aside = self.noise.aside.iter().filter(|&&reading| self.observed.limit(reading).is_none()).count();
        [all as f64, (all - aside) as f64]
    }

    /// The likeliest σ² for a sum of squares.
    pub fn variance(&self, misfit: f64) -> f64 {
        if self.observed.limits.is_empty() {
            (misfit / self.numbers()[1].max(1.0)).max(self.floor)
        } else {
            self.limit_sd.powi(2)
        }
    }

    /// Twice the negative log-likelihood for a sum of squares.
    pub fn deviance(&self, misfit: f64) -> f64 {
        let (misfit, variance) = (misfit.max(0.0), self.variance(misfit));
        misfit / variance + self.numbers()[0] * variance.ln() + self.log_determinant
    }

    /// The likeliest [`Self::limit_sd`] at `fitted`, where the sum of squares is `misfit`; and the readings' worth
    /// that it rests on. A limit that is kept by far says nothing of the noise.
    pub fn noise_beside_limits(&self, fitted: &[f64], misfit: f64) -> (f64, f64) {
        let counted = self.observed.limits.iter().filter(|(reading, _)| !self.noise.is_aside(*reading));
        let slack = |&(reading, limit): &(usize, Limit)| {
            self.plain(reading, fitted[reading]).0 * if limit == Limit::Above { -1.0 } else { 1.0 }
        };
        let slacks: Vec<f64> = counted.map(slack).collect();
        let losses = |sd: f64| slacks.iter().map(move |slack| limits::loss(slack / sd).0);
        let of_numbers = (misfit - self.limit_sd.powi(2) * losses(self.limit_sd).sum::<f64>()).max(0.0);
        // Where the deviance is stationary, with the terms of either sign on the side that keeps them positive.
        let improve = |sd: f64, _| {
            let terms = slacks.iter().map(|slack| slack / sd * limits::loss(slack / sd).1);
            let [kept, broken] = terms.fold([0.0; 2], |[a, b], term| [a + term.max(0.0), b - term.min(0.0)]);
            ((of_numbers + sd * sd * broken) / (self.numbers()[1] + kept).max(1.0)).max(self.floor).sqrt()
        };
        let sd = (0..if slacks.is_empty() { 1 } else { 4 }).fold(self.limit_sd, improve);
        (sd, self.numbers()[1] + losses(sd).map(|loss| loss.min(1.0)).sum::<f64>())
    }
}
