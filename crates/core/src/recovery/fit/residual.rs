//! Summaries of what a fit leaves unexplained.

use super::Fit;
use crate::base::vector::{self, ratio};
use crate::recovery::likelihood::VarianceFunction;

/// Returns the readings minus the fitted values, without weights, and with 0 for the outliers.
pub fn unweighted(fit: &Fit) -> Vec<f64> {
    fit.noise().outliers.zeroed_in(fit.likelihood.observed.residual(&fit.fitted))
}

/// Returns the root mean square of [`unweighted`] over the readings that count. Weights are left out, as they differ
/// from one explanation to the next.
pub fn root_mean_square(fit: &Fit) -> f64 {
    vector::norm(&unweighted(fit)) / ((fit.readings() - fit.noise().outliers.len()).max(1) as f64).sqrt()
}

/// Returns each outlier with what it would add to the deviance if it counted, and the fit stayed as it is.
pub fn losses_of_outliers(fit: &Fit) -> impl Iterator<Item = (usize, f64)> {
    let loss = |reading: usize| fit.likelihood.residual(reading, fit.fitted[reading]).value.powi(2) / fit.variance();
    fit.noise().outliers.iter().map(move |reading| (reading, loss(reading)))
}

/// Returns the number of readings that tell the level of the noise.
pub fn informative_readings(fit: &Fit) -> f64 {
    fit.likelihood.noise_level(&fit.fitted, fit.misfit).readings
}

pub fn degrees_of_freedom(fit: &Fit) -> f64 {
    (informative_readings(fit) - fit.unknowns() as f64).max(1.0)
}

/// Returns σ², allowing for the unknowns. Equal errors may be found below the floor, which is not noise but a shift.
pub fn unbiased_variance(fit: &Fit) -> f64 {
    let scatter = if fit.likelihood.is_linear() { fit.misfit } else { fit.variance() * informative_readings(fit) };
    scatter / degrees_of_freedom(fit)
}

/// Returns the geometric mean of the readings' errors, including what the random fields explain.
pub fn typical_error(fit: &Fit) -> f64 {
    let noise = fit.noise();
    let log_variances = if noise.variance.grows() { fit.likelihood.sum_of_log_variances(&fit.fitted) } else { 0.0 };
    let variance = if noise.fields.is_empty() {
        unbiased_variance(fit)
    } else {
        vector::sum_of_squares(fit.residual.values()) / degrees_of_freedom(fit)
    };
    (variance * (log_variances / fit.readings() as f64).exp()).sqrt()
}

/// Returns the likeliest errors that last, in the unit of the readings.
pub fn lasting_part(fit: &Fit) -> Vec<f64> {
    let mut lasting = fit.likelihood.lasting_part(&fit.residual);
    if let Some(weights) = &fit.weights {
        lasting.iter_mut().zip(weights.iter()).for_each(|(value, weight)| *value = ratio(*value, *weight));
    }
    lasting
}

/// Returns the norm of the residual over that of the data, both without the background and weighted by their errors.
pub fn relative(fit: &Fit) -> f64 {
    let (residual, mut data) = (unweighted(fit), fit.signal());
    // Under errors that last, the fitted background is not the one that is nearest to the readings.
    let residual =
        if fit.noise().fields.lasting().is_empty() { residual } else { fit.model.without_background(residual) };
    vector::add_scaled(&mut data, 1.0, &residual);
    // The background's basis is orthonormal only under equal weights.
    let data = if fit.noise().variance == VarianceFunction::Equal { fit.model.without_background(data) } else { data };
    let weights = weights(fit);
    let norm =
        |values: Vec<f64>| values.iter().zip(&weights).map(|(value, weight)| (weight * value).powi(2)).sum::<f64>();
    ratio(norm(residual).sqrt(), norm(data).sqrt())
}

/// Returns σ over the error of each reading, and 0 for the outliers.
pub fn weights(fit: &Fit) -> Vec<f64> {
    fit.noise().outliers.zeroed_in((0..fit.readings()).map(|k| fit.likelihood.weight(k, fit.fitted[k])).collect())
}

/// Returns the part of the residual that the random fields explain, as a share of the signal, if any of them is a flaw
/// of the model.
pub fn correlated_share(fit: &Fit) -> Option<f64> {
    let whole = vector::sum_of_squares(fit.residual.values());
    let explained = whole - vector::sum_of_squares(&fit.likelihood.independent_part(&fit.residual));
    fit.noise().fields.have_flaws().then(|| (ratio(explained.max(0.0), whole).sqrt() * relative(fit)).min(1.0))
}
