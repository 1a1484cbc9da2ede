//! Changes the variance function, unless the user has chosen one or the errors are stated.

use crate::recovery::fit::Fit;
use crate::recovery::likelihood::VarianceFunction;
use crate::recovery::optimise::noise::{VariancePrediction, deviance_under, likeliest_variances};
use crate::recovery::search::hypothesis::Hypothesis;
use crate::recovery::search::log::Move;
use crate::recovery::search::proposal::{Edit, Gain, Proposal};
use crate::recovery::search::rules::Rules;
use crate::scenario::Errors;

pub fn propose(parent: &Hypothesis, rules: &Rules) -> Vec<Proposal> {
    let (fit, criterion, present) = (&parent.fit, &rules.criterion, parent.fit.noise().variance);
    if fit.likelihood.observed.errors != Errors::Auto || present == VarianceFunction::Stated {
        return Vec::new();
    }
    let mut kinds = vec![Errors::Equal, Errors::Proportional, Errors::Counts];
    kinds.retain(|kind| *kind != present.kind());
    let propose = |prediction: VariancePrediction| {
        let both_grow = prediction.function.grows() && present.grows();
        let VariancePrediction { function, gain } =
            if both_grow { by_full_likelihood(fit, prediction) } else { prediction };
        let penalty = criterion.variance_function(fit, function) - criterion.variance_function(fit, present);
        Proposal::new(Move::Weigh, Edit::Noise(fit.noise().with_variance(function)), Gain::Deviance(gain), penalty)
    };
    likeliest_variances(fit, &kinds, criterion.extreme_reading(fit.readings())).into_iter().map(propose).collect()
}

/// Between two functions that grow, the small readings decide. Those are far from normal, so the quick prediction only
/// gives a scale round which to look. By that alone, a picture of counts got errors in proportion and two outliers.
fn by_full_likelihood(fit: &Fit, quick: VariancePrediction) -> VariancePrediction {
    let predict = |factor: f64| {
        let function = quick.function.with_scale_times(factor);
        let gain = fit.deviance() - deviance_under(fit, &fit.noise().with_variance(function)).plain;
        VariancePrediction { function, gain }
    };
    [0.3, 1.0, 3.0].into_iter().map(predict).max_by(|a, b| a.gain.total_cmp(&b.gain)).unwrap_or(quick)
}
