//! The likelihood of the data under one model of their noise, written as a problem of nonlinear least squares.
//!
//! Each kind of error has a file: [`variance`] functions, [`censored`] readings, [`outliers`], and the correlated
//! errors in [`fields`]. This file puts them together. The residual r of each reading comes from the first three, and
//! the misfit is rᵀC⁻¹r, where C is the covariance that the fields give. The noise level σ² is always the likeliest.

mod censored;
pub mod fields;
mod observed;
mod outliers;
mod spikes;
mod variance;

use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::column::Column;
use crate::base::random::Random;
use crate::base::vector::{self, ratio};
use crate::scenario::{Errors, Limit};
use fields::{Correlation, Fields, Loadings};
pub use observed::Observed;
pub use outliers::Outliers;
pub use spikes::{Screened, screen};
pub use variance::{Residual, Sample, VarianceFunction};

/// One weight for each reading, or `None` if all are 1.
pub type Weights = Option<Arc<Vec<f64>>>;

/// What a hypothesis assumes of the errors.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NoiseModel {
    pub variance: VarianceFunction,
    pub fields: Fields,
    pub outliers: Outliers,
}

/// What all hypotheses of a search assume of the errors. Scores under different dispersions cannot be compared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Dispersion {
    /// The least σ² that the noise is taken to have. It keeps the model's own error from passing for a source.
    pub floor: f64,
    /// How many readings count as one, if their errors come in clusters.
    pub design_effect: Option<f64>,
}

/// The fit near which a likelihood is set up. Errors that depend on the fitted values are held as they are there.
pub struct Linearisation<'a> {
    pub fitted: &'a [f64],
    /// What each value counts from in the variance function, unless that is 0.
    pub baseline: Option<Vec<f64>>,
    /// This is called only if the noise has random fields.
    pub loadings: &'a dyn Fn() -> Loadings,
    pub censoring_sd: f64,
}

pub struct Likelihood {
    pub observed: Arc<Observed>,
    pub noise: NoiseModel,
    pub dispersion: Dispersion,
    /// The σ that the censored readings assume. It has no closed form, so it is held during a fit.
    pub censoring_sd: f64,
    /// One over each stated error, scaled to a geometric mean of 1.
    stated_weights: Weights,
    /// What each value counts from in the variance function, unless that is 0.
    pub baseline: Option<Vec<f64>>,
    correlation: Option<Correlation>,
    /// The logarithm of the determinant of the covariance over σ².
    log_determinant: f64,
}

/// The noise level beside censored readings.
pub struct NoiseLevel {
    pub sd: f64,
    /// The number of readings that it rests on. A limit that is kept by far says nothing of the noise.
    pub readings: f64,
}

impl NoiseModel {
    /// Returns the model to start from: independent errors, which are as stated or else equal.
    pub fn plain(observed: &Observed) -> Self {
        let is_stated = observed.sds.is_some() && observed.errors == Errors::Auto;
        let variance = if is_stated { VarianceFunction::Stated } else { VarianceFunction::Equal };
        Self { variance, fields: Fields::default(), outliers: Outliers::default() }
    }

    pub fn with_variance(&self, variance: VarianceFunction) -> Self {
        Self { variance, ..self.clone() }
    }

    pub fn with_fields(&self, fields: Fields) -> Self {
        Self { fields, ..self.clone() }
    }

    pub fn with_outliers(&self, outliers: impl IntoIterator<Item = usize>) -> Self {
        Self { outliers: outliers.into_iter().collect(), ..*self }
    }
}

impl Likelihood {
    /// Returns the likelihood under [`NoiseModel::plain`], without the `outliers`.
    pub fn new(observed: Arc<Observed>, outliers: Outliers, dispersion: Dispersion) -> Self {
        let noise = NoiseModel { outliers, ..NoiseModel::plain(&observed) };
        let is_stated = noise.variance == VarianceFunction::Stated;
        let unequal = observed.sds.as_ref().filter(|sds| is_stated && sds.iter().any(|sd| *sd != sds[0]));
        let stated_weights = unequal.map(|sds| {
            let typical = (sds.iter().map(|sd| sd.ln()).sum::<f64>() / sds.len() as f64).exp();
            Arc::new(sds.iter().map(|sd| (typical / sd).clamp(1e-8, 1e8)).collect())
        });
        // This is well below the readings, so that a first fit is free to come close to the limits.
        let censoring_sd = 0.01 * (vector::sum_of_squares(&observed.values) / observed.values.len() as f64).sqrt();
        // The logarithm of σ² must exist even for a perfect fit, or for data that are all zero.
        let floor = dispersion.floor.max((1e-10 * censoring_sd).powi(2)).max(1e-250);
        Self {
            observed,
            noise,
            dispersion: Dispersion { floor, ..dispersion },
            censoring_sd: censoring_sd.max(floor.sqrt()),
            stated_weights,
            baseline: None,
            correlation: None,
            log_determinant: 0.0,
        }
    }

    /// Returns the likelihood of data with no gross errors and no floor under their noise.
    pub fn plain(observed: Observed) -> Self {
        Self::new(Arc::new(observed), Outliers::default(), Dispersion::default())
    }

    /// Returns the likelihood of the same data under another model of the noise, unless its fields are too fine to
    /// afford.
    pub fn under(&self, noise: NoiseModel, dispersion: Dispersion, near: Linearisation) -> Option<Self> {
        let mut next = Self {
            observed: self.observed.clone(),
            noise,
            dispersion,
            censoring_sd: near.censoring_sd,
            stated_weights: self.stated_weights.clone(),
            baseline: near.baseline,
            correlation: None,
            log_determinant: 0.0,
        };
        if next.noise.variance.grows() {
            // V(y) needs a number for y, which an outlier and a censored reading do not have.
            let mut values = next.observed.values.clone();
            next.noise.outliers.iter().for_each(|reading| values[reading] = near.fitted[reading]);
            next.observed.limits.iter().for_each(|&(reading, _)| values[reading] = next.baseline(reading));
            next.log_determinant = next.sum_of_log_variances(&values);
        }
        if !next.noise.fields.is_empty() {
            let correlation = Correlation::new(next.noise.fields, &(near.loadings)(), &next.residuals(near.fitted).1)?;
            next.log_determinant += correlation.log_determinant;
            next.correlation = Some(correlation);
        }
        Some(next)
    }

    /// Tells whether the residuals are linear in the fitted values.
    pub fn is_linear(&self) -> bool {
        !self.noise.variance.grows() && self.observed.limits.is_empty()
    }

    fn baseline(&self, reading: usize) -> f64 {
        self.baseline.as_ref().map_or(0.0, |baseline| baseline[reading])
    }

    /// Returns the variance function for a reading that has this value.
    pub fn variance_factor(&self, reading: usize, value: f64) -> f64 {
        self.noise.variance.at(value - self.baseline(reading))
    }

    /// Returns the sum of the logarithms of [`Self::variance_factor`] over all readings.
    pub fn sum_of_log_variances(&self, values: &[f64]) -> f64 {
        values.iter().enumerate().map(|(reading, &value)| self.variance_factor(reading, value).ln()).sum()
    }

    /// Returns one over the stated error of a reading, relative to the others.
    pub fn stated_weight(&self, reading: usize) -> f64 {
        self.stated_weights.as_ref().map_or(1.0, |weights| weights[reading])
    }

    /// Returns σ over the error of a reading with this fitted value, whether or not it is an outlier.
    pub fn weight(&self, reading: usize, fitted: f64) -> f64 {
        self.stated_weight(reading) / self.variance_factor(reading, fitted).sqrt()
    }

    /// Returns a reading's residual as if it were not censored.
    fn uncensored_residual(&self, reading: usize, fitted: f64) -> Residual {
        let value = self.observed.values[reading];
        if let Some(weights) = &self.stated_weights {
            return Residual { value: weights[reading] * (value - fitted), weight: weights[reading] };
        }
        let baseline = self.baseline(reading);
        self.noise.variance.residual(value - baseline, fitted - baseline)
    }

    /// Returns a reading's residual, whether or not it is an outlier. That of a censored reading is the root of its loss.
    pub fn residual(&self, reading: usize, fitted: f64) -> Residual {
        let residual = self.uncensored_residual(reading, fitted);
        let Some(side) = self.observed.limit(reading).map(censored::side) else { return residual };
        let loss = censored::loss(-side * residual.value / self.censoring_sd);
        Residual {
            value: side * self.censoring_sd * loss.value.sqrt(),
            weight: residual.weight * ratio(loss.half_slope, loss.value.sqrt()),
        }
    }

    /// Returns the residuals of all readings, and their weights. Both are 0 for an outlier.
    pub fn residuals(&self, fitted: &[f64]) -> (Vec<f64>, Weights) {
        let outliers = &self.noise.outliers;
        if self.is_linear() && self.stated_weights.is_none() && outliers.is_empty() {
            return (vector::difference(&self.observed.values, fitted), None);
        }
        let residuals = fitted.iter().enumerate().map(|(reading, &fitted)| self.residual(reading, fitted));
        let (values, weights) = residuals.map(|residual| (residual.value, residual.weight)).unzip();
        (outliers.zeroed_in(values), Some(Arc::new(outliers.zeroed_in(weights))))
    }

    /// Returns columns whose inner products are those of the weighted `columns` under the inverse covariance.
    pub fn whiten(&self, columns: &[Column], weights: &Weights) -> Vec<Column> {
        let weigh = |column: &Column| weights.as_ref().map_or_else(|| column.clone(), |weights| column.times(weights));
        let mut columns: Vec<Column> = columns.iter().map(weigh).collect();
        if let Some(correlation) = &self.correlation {
            // Waking a thread takes as long as 20,000 multiplications, so each gets five times that.
            let least = (1e5 / correlation.work()).ceil() as usize;
            columns.par_iter_mut().with_min_len(least).for_each(|column| correlation.explain(column));
        }
        columns
    }

    /// Whitens residuals, which hold their weights already.
    pub fn whiten_residuals(&self, residuals: Vec<f64>) -> Column {
        self.whiten(&[Column::at(0, residuals)], &None).remove(0)
    }

    /// Returns what the likeliest random fields leave of a whitened column.
    pub fn independent_part(&self, column: &Column) -> Vec<f64> {
        let mut values = vec![0.0; self.observed.values.len()];
        column.add_to(&mut values, 1.0);
        if let Some(correlation) = &self.correlation {
            correlation.remove(column, &mut values);
        }
        values
    }

    /// Returns what the likeliest lasting errors make of a whitened column.
    pub fn lasting_part(&self, column: &Column) -> Vec<f64> {
        let none = || vec![0.0; self.observed.values.len()];
        let lasting = self.correlation.as_ref().filter(|_| !self.noise.fields.lasting().is_empty());
        lasting.map_or_else(none, |correlation| correlation.lasting_part(column))
    }

    /// Returns a random column whose inner product with any whitened one has the variance of that one's squared length.
    pub fn probe(&self, random: &mut Random) -> Column {
        let mut column = Column::at(0, random.signs(self.observed.values.len()));
        if let Some(correlation) = &self.correlation {
            correlation.explain_probe(&mut column, random);
        }
        column
    }

    /// Returns the number of multiplications that whitening a column takes.
    pub fn work_of_whitening(&self) -> f64 {
        self.observed.values.len() as f64 + self.correlation.as_ref().map_or(0.0, Correlation::work)
    }

    pub(crate) fn uncensored_readings(&self) -> usize {
        self.observed.values.len() - self.observed.limits.len()
    }

    /// Returns the number of readings that are neither censored nor outliers.
    fn ordinary_readings(&self) -> f64 {
        let outliers = self.noise.outliers.iter().filter(|&reading| self.observed.limit(reading).is_none());
        (self.uncensored_readings() - outliers.count()) as f64
    }

    /// Returns the likeliest σ² for a misfit.
    pub fn variance(&self, misfit: f64) -> f64 {
        if self.observed.limits.is_empty() {
            (misfit / self.ordinary_readings().max(1.0)).max(self.dispersion.floor)
        } else {
            self.censoring_sd.powi(2)
        }
    }

    /// Returns twice the negative log-likelihood for a misfit.
    pub fn deviance(&self, misfit: f64) -> f64 {
        let variance = self.variance(misfit);
        misfit.max(0.0) / variance + self.uncensored_readings() as f64 * variance.ln() + self.log_determinant
    }

    /// Estimates [`Self::censoring_sd`] for the `fitted` values, whose misfit is given.
    pub fn noise_level(&self, fitted: &[f64], misfit: f64) -> NoiseLevel {
        let counted = self.observed.limits.iter().filter(|(reading, _)| !self.noise.outliers.contains(*reading));
        let margin = |&(reading, limit): &(usize, Limit)| {
            -censored::side(limit) * self.uncensored_residual(reading, fitted[reading]).value
        };
        let margins: Vec<f64> = counted.map(margin).collect();
        let losses = |sd: f64| margins.iter().map(move |margin| censored::loss(margin / sd).value);
        let ordinary_misfit = (misfit - self.censoring_sd.powi(2) * losses(self.censoring_sd).sum::<f64>()).max(0.0);
        // This is a fixed-point iteration for the σ at which the deviance is stationary. The terms of either sign
        // stand on the side of the equation that keeps them positive.
        let improve = |sd: f64, _| {
            let terms = margins.iter().map(|margin| margin / sd * censored::loss(margin / sd).half_slope);
            let [kept, broken] = terms.fold([0.0; 2], |[a, b], term| [a + term.max(0.0), b - term.min(0.0)]);
            let variance = (ordinary_misfit + sd * sd * broken) / (self.ordinary_readings() + kept).max(1.0);
            variance.max(self.dispersion.floor).sqrt()
        };
        let sd = (0..4).fold(self.censoring_sd, improve);
        NoiseLevel { sd, readings: self.ordinary_readings() + losses(sd).map(|loss| loss.min(1.0)).sum::<f64>() }
    }
}
