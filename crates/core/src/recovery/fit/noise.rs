//! The same sources under another model of the noise.

use std::sync::Arc;

use super::Fit;
use crate::recovery::likelihood::fields::Fields;
use crate::recovery::likelihood::{Dispersion, Likelihood, Linearisation, NoiseModel};
use crate::scenario::Errors;

/// A lattice that is too fine to afford is widened by this factor, at most so many times.
const COARSENING: f64 = 1.3;
const MOST_COARSENINGS: usize = 40;

impl Fit {
    /// Tells whether a variance function of this kind leaves the fitted background out of a value. Counts are as noisy
    /// from a background as from a source. Errors in proportion are those of the plumes, so a sensor's offset must not
    /// change them.
    pub fn counts_from_background(&self, kind: Errors) -> bool {
        kind == Errors::Proportional && self.model.fits_background()
    }

    /// Returns the likelihood under `noise`, linearised at this fit, unless its fields are too fine to afford.
    pub fn likelihood_under(&self, noise: &NoiseModel, dispersion: Dispersion) -> Option<Likelihood> {
        let build = |censoring_sd: f64| {
            // A residual costs about 30 node updates, and factoring a field as much as whitening 15 columns.
            let of_fields = 15.0 * self.likelihood.work_of_whitening() * noise.fields.count() as f64;
            self.model.charge(30.0 * self.readings() as f64 + of_fields);
            let near = Linearisation {
                fitted: &self.fitted,
                baseline: self.counts_from_background(noise.variance.kind()).then(|| self.background()),
                loadings: &|| self.loadings(noise.fields),
                censoring_sd,
            };
            self.likelihood.under(noise.clone(), dispersion, near)
        };
        let likelihood = build(self.likelihood.censoring_sd.max(dispersion.floor.sqrt()))?;
        if likelihood.observed.limits.is_empty() {
            return Some(likelihood);
        }
        let misfit = likelihood.whiten_residuals(likelihood.residuals(&self.fitted).0).sum_of_squares();
        build(likelihood.noise_level(&self.fitted, misfit).sd)
    }

    pub fn with_likelihood(&self, likelihood: Likelihood) -> Self {
        Self { likelihood: Arc::new(likelihood), ..self.clone() }.solved()
    }

    pub fn with_noise(&self, noise: NoiseModel) -> Self {
        self.with_noise_and_dispersion(noise, self.dispersion())
    }

    pub fn with_noise_and_dispersion(&self, mut noise: NoiseModel, dispersion: Dispersion) -> Self {
        for _ in 0..MOST_COARSENINGS {
            if let Some(likelihood) = self.likelihood_under(&noise, dispersion) {
                return self.with_likelihood(likelihood);
            }
            noise.fields.spacing *= COARSENING;
        }
        self.with_noise_and_dispersion(noise.with_fields(Fields::default()), dispersion)
    }

    /// Returns the fit under another dispersion. A design effect stands for all flaws of the model, so when that
    /// changes, the fields for those go.
    pub fn with_dispersion(&self, dispersion: Dispersion) -> Self {
        if dispersion.design_effect == self.dispersion().design_effect {
            return self.with_noise_and_dispersion(self.noise().clone(), dispersion);
        }
        let plain = Likelihood::new(self.likelihood.observed.clone(), Default::default(), dispersion);
        let fit = Self { likelihood: Arc::new(plain), ..self.clone() };
        fit.with_noise_and_dispersion(self.noise().with_fields(self.noise().fields.lasting()), dispersion)
    }

    /// Returns the fit with its random fields linearised at itself. Error bars need that: a shift of the sources differs
    /// a little from one that was linearised elsewhere, and the difference would pass for information.
    pub fn relinearised(&self) -> Self {
        match self.likelihood_under(self.noise(), self.dispersion()).filter(|_| !self.noise().fields.is_empty()) {
            Some(likelihood) => Self { likelihood: Arc::new(likelihood), ..self.clone() }.evaluated(),
            None => self.clone(),
        }
    }
}
