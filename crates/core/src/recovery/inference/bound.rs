//! The Cramér–Rao bound: the error bars that no unbiased method can beat.

use super::covariance::Covariance;
use super::estimate::{Estimate, FittedMedium};
use crate::recovery::fit::{Fit, Free};
use crate::recovery::likelihood::{Likelihood, Observed};
use crate::recovery::model::Model;
use crate::scenario::Source;

/// Returns the bound for known `sources`, under independent noise with one standard deviation for each site.
pub fn cramer_rao(model: &Model, sources: &[Source], noise_sds: &[f64]) -> Vec<Estimate> {
    bound_with(model, sources, noise_sds, Free::default()).0
}

/// Like [`cramer_rao`], if more is unknown than the sources.
pub fn bound_with(model: &Model, sources: &[Source], noise_sds: &[f64], free: Free) -> (Vec<Estimate>, FittedMedium) {
    let blank = Observed { sds: Some(noise_sds.to_vec()), ..vec![0.0; noise_sds.len()].into() };
    let fit = Fit::holding(model, sources, Likelihood::plain(blank), free);
    let covariance = Covariance::from_noise(&fit, (noise_sds[0] * fit.likelihood.stated_weight(0)).powi(2));
    (covariance.sources(), covariance.medium())
}
