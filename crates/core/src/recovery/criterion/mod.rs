//! The score by which hypotheses are compared: the deviance, plus a penalty for all that a hypothesis needs.
//!
//! It is an extended Bayesian information criterion (Chen and Chen, 2008). A penalty is twice the logarithm of the odds
//! against something, and counts the choices that the search had for it. [`Criterion::score`] is the whole of it. The
//! moves predict their penalties with the same functions.

#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use super::column::Column;
use super::fit::{Atom, Fit, residual};
use super::likelihood::fields::{Field, Fields};
use super::likelihood::{NoiseModel, VarianceFunction};
use super::settings::Penalties;
use super::specification::{Change, Specification};
use crate::base::vector::{self, ratio};
use crate::scenario::{Errors, Quantity, Wall, Walls};

/// The score of a hypothesis, term by term. Lower is better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Score {
    /// Twice the negative log-likelihood of the data.
    pub deviance: f64,
    /// The same for the prior that keeps fitted quantities near their first guesses.
    pub first_guesses: f64,
    /// The penalty for the number of sources.
    pub sources: f64,
    /// The penalty for sources of which the readings see only a tail.
    pub visibility: f64,
    /// The penalty for intensities that cancel each other, or are huge.
    pub intensities: f64,
    /// The penalty for departing from the stated scenario.
    pub scenario: f64,
    /// The penalty for unequal and correlated errors.
    pub noise: f64,
    /// The penalty for the excluded readings.
    pub outliers: f64,
    /// The factor on all penalties that corrects for a small sample. It is near 1 if there are many readings.
    pub correction: f64,
    /// Whether the hypothesis is not allowed at all, as many of its outliers lie on the plumes. Gross errors fall
    /// anywhere, so it is then the model or the variance function that is wrong.
    pub is_vetoed: bool,
}

impl Score {
    /// Returns the sum of the terms, which is infinite for a hypothesis that is vetoed or has overflowed.
    pub fn total(&self) -> f64 {
        let total = self.deviance + self.first_guesses + self.correction * (self.model_penalty() + self.sources);
        if total.is_finite() && !self.is_vetoed { total } else { f64::INFINITY }
    }

    /// Returns the sum of the penalties for all but the number of sources.
    pub fn model_penalty(&self) -> f64 {
        self.visibility + self.intensities + self.scenario + self.noise + self.outliers
    }
}

#[derive(Clone, Copy)]
pub struct Criterion {
    pub penalties: Penalties,
    /// The scenario as the user stated it, which costs nothing.
    pub stated: Specification,
    /// The number of unknowns of the background and the medium in that scenario.
    stated_unknowns: usize,
}

impl Criterion {
    /// Takes the scenario of `fit` as the stated one.
    pub fn new(fit: &Fit, penalties: Penalties) -> Self {
        Self { penalties, stated: Specification::of(fit), stated_unknowns: shared_unknowns(fit) }
    }

    pub fn score(&self, fit: &Fit) -> Score {
        let noise = fit.noise();
        Score {
            deviance: fit.deviance(),
            first_guesses: fit.prior_deviance(),
            sources: self.sources(fit, noise.fields, fit.atoms.len()),
            visibility: fit.atoms.iter().map(|atom| self.visibility(fit, &atom.response)).sum(),
            intensities: self.intensities(fit),
            scenario: self.scenario(fit),
            noise: self.noise(fit, noise),
            outliers: self.outlier(fit) * noise.outliers.len() as f64,
            correction: small_sample_correction(fit),
            is_vetoed: self.has_outliers_on_plumes(fit),
        }
    }

    /// Returns the penalty for picking one among so many readings by its error.
    pub fn extreme_reading(&self, readings: usize) -> f64 {
        2.0 * (readings as f64).ln() + self.penalties.outlier
    }

    /// Returns the penalty for excluding one reading.
    pub fn outlier(&self, fit: &Fit) -> f64 {
        fit.design_effect() * self.extreme_reading(fit.readings())
    }

    /// Returns the penalty for a source under independent errors.
    pub fn source(&self, fit: &Fit) -> f64 {
        let of_time = if fit.free.has_own_times() { 2.0 * self.penalties.choices_of_time.ln() } else { 0.0 };
        self.extreme_reading(fit.readings()) + self.penalties.source_beyond_outlier + of_time
    }

    /// Returns the penalty for one more source beside others, under the fit's own noise.
    pub fn further_source(&self, fit: &Fit) -> f64 {
        self.source(fit) * self.inflation(fit, fit.noise().fields)
    }

    /// Returns the penalty for so many sources, if the noise had these `fields`. Correlated errors are measured beside
    /// the first source, so only the others are inflated.
    pub fn sources(&self, fit: &Fit, fields: Fields, count: usize) -> f64 {
        self.source(fit) * (count.min(1) as f64 + count.saturating_sub(1) as f64 * self.inflation(fit, fields))
    }

    /// Returns the factor on penalties and variances for correlated errors that are not Gaussian.
    pub fn heavy_tails(&self, fields: Fields, design_effect: Option<f64>) -> f64 {
        if fields.has(Field::Clutter) {
            self.penalties.inflation_under_clutter
        } else if !fields.is_empty() || design_effect.is_some() {
            self.penalties.inflation_under_correlation
        } else {
            1.0
        }
    }

    /// Returns the factor on the penalties for further sources and for changes of the scenario. Multiplying those is the
    /// same as dividing the deviance by a dispersion, as the quasi-likelihood criterion QAIC does.
    pub fn inflation(&self, fit: &Fit, fields: Fields) -> f64 {
        fit.design_effect() * self.heavy_tails(fields, fit.dispersion().design_effect)
    }

    /// Returns the penalty for a source with this `response`, by how little of its plume's peak any reading sees.
    pub fn visibility(&self, fit: &Fit, response: &Column) -> f64 {
        let seen = ratio(vector::largest(response.values()), fit.model.physics().open_peak());
        2.0 * ratio(self.penalties.least_visibility, seen).min(1e30).powi(2).ln_1p()
    }

    /// Returns the deviance of two Gaussian priors on the intensities. One is as wide as the whole signal, so that sources
    /// which only cancel each other pay. Without it, such pairs imitate any flaw, and a search among wells with a gross
    /// error took 1.3 times the work. The other is for sources that are huge and hidden.
    pub fn intensities(&self, fit: &Fit) -> f64 {
        let energy: f64 = fit.atoms.iter().map(Atom::energy).sum();
        let cancellation = (ratio(energy, vector::sum_of_squares(&fit.signal())) - 1.0).max(0.0);
        let deviation = fit.clearest().map_or(0.0, |atom| self.penalties.intensity_range * atom.amplitude.abs());
        cancellation + fit.atoms.iter().map(|atom| ratio(atom.amplitude, deviation).powi(2)).sum::<f64>()
    }

    /// Returns the penalty for a departure from what the user has stated, if it could stand for a source.
    ///
    /// It is that of a source, and the departure pays for its unknowns besides. A close pair looks just like one source
    /// in an anisotropic medium or an uneven flow. So wherever one more source explains as much, the scenario stands.
    pub fn departure(&self, fit: &Fit) -> f64 {
        self.extreme_reading(fit.readings()) + self.penalties.source_beyond_outlier
    }

    /// Returns the penalty for the scenario of `fit`.
    pub fn scenario(&self, fit: &Fit) -> f64 {
        let (own, physics) = (Specification::of(fit), fit.model.physics());
        let of_changes = self.changes(fit, own, shared_unknowns(fit).saturating_sub(self.stated_unknowns));
        // The longer a release lasts, the nearer its penalty comes to that of a leak.
        let has_new_duration = own.changes(self.stated).contains(&Change::Fit(Quantity::Duration));
        let lasting = if has_new_duration { (physics.span() / physics.time).min(1.0) } else { 0.0 };
        let of_lasting = lasting * (self.departure(fit) - self.penalties.short_duration);
        (of_changes + of_lasting) * self.inflation(fit, fit.noise().fields)
    }

    /// Returns the penalty for a scenario with so many more `unknowns` than the stated one, under independent errors.
    pub fn changes(&self, fit: &Fit, specification: Specification, unknowns: usize) -> f64 {
        let (departure, penalties) = (self.departure(fit), &self.penalties);
        let of = |change: Change| match change {
            Change::Fit(Quantity::Width) => penalties.patch,
            Change::Fit(Quantity::Duration) => penalties.short_duration,
            // A picture has no walls, so any others are a choice among many, which counts as an unknown.
            Change::Walls(walls) if walls != Walls::all(Wall::Open) => departure + penalties.unknown,
            _ if change.imitates_a_source() => departure,
            _ => penalties.harmless_change,
        };
        specification.changes(self.stated).into_iter().map(of).sum::<f64>() + penalties.unknown * unknowns as f64
    }

    /// Returns the penalty for a model of the noise, apart from its outliers.
    pub fn noise(&self, fit: &Fit, noise: &NoiseModel) -> f64 {
        let of_fields: f64 = noise.fields.iter().map(|(field, _)| self.random_field(fit, field)).sum();
        self.variance_function(fit, noise.variance) + of_fields
    }

    /// Returns the penalty for a random field. As a departure it has one unknown, which is its size.
    ///
    /// The errors that a plume has in a cluster last in time too, so beside sources the design effect multiplies it.
    pub fn random_field(&self, fit: &Fit, field: Field) -> f64 {
        if field.term().is_departure(self.stated.quantities) {
            let design_effect = if fit.atoms.is_empty() { 1.0 } else { fit.design_effect() };
            design_effect * (self.departure(fit) + self.penalties.unknown)
        } else {
            self.penalties.harmless_field
        }
    }

    /// A variance function that the user has asked for costs nothing.
    pub fn variance_function(&self, fit: &Fit, function: VarianceFunction) -> f64 {
        let is_chosen = function.grows() && fit.likelihood.observed.errors == Errors::Auto;
        if is_chosen { self.penalties.variance_function } else { 0.0 }
    }

    fn has_outliers_on_plumes(&self, fit: &Fit) -> bool {
        /// So many may fall there by chance, however few readings the plumes have.
        const BY_CHANCE: usize = 2;
        let outliers = &fit.noise().outliers;
        if outliers.len() <= BY_CHANCE {
            return false;
        }
        let (signal, least) = (fit.signal(), self.extreme_reading(fit.readings()) * fit.variance());
        let is_on_a_plume = |&k: &usize| (fit.likelihood.weight(k, fit.fitted[k]) * signal[k]).powi(2) > least;
        let on_plumes = (0..signal.len()).filter(is_on_a_plume).count();
        let allowed = BY_CHANCE as f64 + self.penalties.most_outliers_on_plumes * on_plumes as f64;
        outliers.iter().filter(is_on_a_plume).count() as f64 > allowed
    }
}

/// Returns the number of unknowns that do not belong to one source. Fitting a time for each source counts once here,
/// as each source pays for its own.
fn shared_unknowns(fit: &Fit) -> usize {
    fit.model.background_basis().len() + fit.free.parameters().len() + usize::from(fit.free.has_own_times())
}

/// Each unknown takes a reading from the estimate of σ², so the next gains more by chance. With p unknowns among N
/// readings, the mean gain has grown by −ln(1 − p/N) / (p/N), much as in the corrected criterion AICc.
fn small_sample_correction(fit: &Fit) -> f64 {
    let used = ratio(fit.unknowns() as f64, residual::informative_readings(fit)).clamp(1e-9, 0.99);
    -(-used).ln_1p() / used
}
