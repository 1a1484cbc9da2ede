//! Alternating optimisation: the sources and the medium under one noise model, then the noise model for that fit,
//! and then the sources again. One round is enough, as the next move starts from there and makes another.

use super::hypothesis::Hypothesis;
use super::rules::Rules;
use crate::recovery::fit::{Fit, residual};
use crate::recovery::likelihood::{NoiseModel, VarianceFunction};
use crate::recovery::optimise::minimise_while;
use crate::recovery::optimise::noise::{Lattice, likeliest_variances, tuned};
use crate::scenario::Errors;

/// A fit gets so many steps before its prediction is trusted enough to give up on it.
const STEPS_OF_GRACE: usize = 2;

/// Returns the nearest optimum of `fit`, with its score.
pub fn optimised(fit: Fit, rules: &Rules) -> Hypothesis {
    optimised_to_beat(fit, f64::INFINITY, rules)
}

/// Like [`optimised`], but it gives up on a fit that cannot come near the score `to_beat`.
pub fn optimised_to_beat(fit: Fit, to_beat: f64, rules: &Rules) -> Hypothesis {
    let (criterion, fields) = (&rules.criterion, fit.noise().fields);
    // A new estimate of the noise may gain about as much as that noise costs.
    let of_noise = criterion.penalties.variance_function
        + fields.iter().map(|(field, _)| criterion.random_field(&fit, field)).sum::<f64>();
    let slack = if has_plain_noise(&fit) { 0.0 } else { of_noise };
    let penalty = criterion.scenario(&fit) + criterion.sources(&fit, fields, fit.atoms.len());
    let minimised = |fit: Fit| {
        let mut steps = 0;
        let mut could_win = |fit: &Fit, predicted: f64| {
            steps += 1;
            let hope = fit.likelihood.deviance(fit.misfit - rules.settings.pessimism * predicted);
            let is_running_away = criterion.intensities(fit) >= fit.deviance() - hope + criterion.further_source(fit);
            steps <= STEPS_OF_GRACE || (hope + penalty < to_beat + slack && !is_running_away)
        };
        Hypothesis::new(minimise_while(fit, rules.settings.trial_fit, &mut could_win), criterion)
    };
    let mut current = minimised(fit);
    let fit = &current.fit;
    let has_nothing_to_estimate = || has_plain_noise(fit) && readmitting(fit, fit.noise(), rules) == *fit.noise();
    if current.total() <= to_beat + 2.0 * slack && !has_nothing_to_estimate() {
        // The fields are linearised at the fit, so only a score with fresh ones counts, even if it is worse.
        current = minimised(fit.with_noise(readmitting(fit, &tuned(fit, Lattice::Kept), rules)));
    }
    // The sources may be right, and their largest readings only look gross because errors grow with the value.
    current.score.is_vetoed.then(|| with_growing_errors(&current.fit, rules)).flatten().unwrap_or(current)
}

/// Tells whether the errors are independent, and do not depend on the fit.
pub fn has_plain_noise(fit: &Fit) -> bool {
    fit.likelihood.is_linear() && fit.noise().fields.is_empty()
}

/// Returns `noise` without the outliers that `fit` has come round to.
fn readmitting(fit: &Fit, noise: &NoiseModel, rules: &Rules) -> NoiseModel {
    let penalty = rules.criterion.outlier(fit);
    noise.with_outliers(
        residual::losses_of_outliers(fit).filter(|(_, loss)| *loss > penalty).map(|(reading, _)| reading),
    )
}

/// Refits a fit with equal errors under the likeliest variance function, if the user left that open and it pays.
pub fn with_growing_errors(fit: &Fit, rules: &Rules) -> Option<Hypothesis> {
    if fit.likelihood.observed.errors != Errors::Auto || fit.noise().variance != VarianceFunction::Equal {
        return None;
    }
    let cap = rules.criterion.extreme_reading(fit.readings());
    let likeliest = (likeliest_variances(fit, &[Errors::Proportional, Errors::Counts], cap).into_iter())
        .filter(|prediction| prediction.gain > rules.criterion.penalties.variance_function)
        .max_by(|a, b| a.gain.total_cmp(&b.gain))?;
    Some(optimised(fit.with_noise(fit.noise().with_variance(likeliest.function)), rules))
}

/// Drops the sources that explain next to nothing where they stand.
pub fn pruned(mut fit: Fit, rules: &Rules) -> Fit {
    loop {
        let (losses, count) = (fit.predicted_losses(&fit.linear_jacobian()), fit.atoms.len());
        let penalty = rules.criterion.sources(&fit, fit.noise().fields, count) / count as f64;
        let least = fit.variance() / rules.settings.optimism * penalty;
        let mut weak: Vec<usize> = (0..count).filter(|&source| losses[source] <= least).collect();
        weak.sort_by(|&a, &b| losses[a].total_cmp(&losses[b]));
        // Among many, a quarter may go at once, as those are too few to hide each other's worth.
        weak.truncate(1 + count / 4);
        if weak.is_empty() {
            return fit;
        }
        let kept = (0..count).filter(|source| !weak.contains(source));
        fit = fit.moved_to(&kept.map(|source| fit.atoms[source].origin()).collect::<Vec<_>>());
    }
}
