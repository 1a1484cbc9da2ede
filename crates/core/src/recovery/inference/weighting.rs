//! A fit's likelihood as weighted least squares, for questions about sources that the fit does not have.

use crate::recovery::fit::Fit;

/// A reading that keeps its limit is taken to have an error of at least so many deviations of the noise.
const LEAST_ERROR_OF_LIMIT: f64 = 2.0;

/// Returns σ over the error of each reading, and 0 for the outliers.
///
/// These are the fit's own weights, but for the censored readings. One that keeps its limit by far has no weight in the
/// fit, yet it rules out any source that would break the limit. So it counts with the margin as its error.
pub fn weights(fit: &Fit) -> Vec<f64> {
    let mut weights = fit.weights.as_ref().map_or_else(|| vec![1.0; fit.readings()], |weights| weights.to_vec());
    let (likelihood, sd) = (&fit.likelihood, fit.variance().sqrt());
    for &(reading, _) in likelihood.observed.limits.iter().filter(|(k, _)| !fit.noise().outliers.contains(*k)) {
        let limit = likelihood.observed.values[reading];
        let weight = likelihood.weight(reading, limit);
        let margin = weight * (limit - fit.fitted[reading]) / sd;
        weights[reading] = weights[reading].max(weight / margin.hypot(LEAST_ERROR_OF_LIMIT));
    }
    weights
}

/// Returns the residual in the units of the readings. Under these `weights` it pulls on the fit as the true one does.
pub fn residual(fit: &Fit, weights: &[f64]) -> Vec<f64> {
    let own = |reading: usize| fit.weights.as_ref().map_or(1.0, |weights| weights[reading]);
    let value = |(reading, &weight): (usize, &f64)| {
        if weight > 0.0 { fit.residual.get(reading) * (own(reading) / weight) / weight } else { 0.0 }
    };
    weights.iter().enumerate().map(value).collect()
}
