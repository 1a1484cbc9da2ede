//! What all hypotheses share, so that their scores compare: the floor that the model's own error sets under the noise,
//! and the design effect. Both are measured on the best hypothesis, and the search starts over when they change.

use super::alternate::{optimised, pruned, with_growing_errors};
use super::hypothesis::Hypothesis;
use super::rules::Rules;
use crate::base::vector::{self, ratio};
use crate::recovery::column::Column;
use crate::recovery::fit::{Clusters, Fit};
use crate::recovery::likelihood::Dispersion;
use crate::recovery::likelihood::fields::Fields;
use crate::scenario::Source;

/// The estimated error that the grid makes in the signal of some sources.
#[derive(Clone)]
pub struct GridError {
    sources: Vec<Source>,
    pub values: Column,
}

impl GridError {
    pub fn of(fit: &Fit) -> Self {
        if fit.atoms.is_empty() || !fit.model.has_grid_error() {
            return Self { sources: fit.sources(), values: Column::default() };
        }
        let (other, factor) = fit.model.on_other_grid();
        // The other grid keeps one core busy for as long as all the derivatives keep the other.
        let (mut change, _) = rayon::join(|| fit.change_under(&other), || fit.jacobian());
        vector::scale(&mut change, factor);
        Self { sources: fit.sources(), values: change.into() }
    }

    fn is_of(&self, fit: &Fit) -> bool {
        let is_known = |source: &Source| self.sources.iter().any(|known| known.position == source.position);
        fit.atoms.len() == self.sources.len() && fit.sources().iter().all(is_known)
    }

    /// Returns the sum of squares of the part that the fit cannot absorb, as only that could pass for another source.
    /// Across a jump in the medium its size may be underestimated, but its shape is right, so the residual is asked how
    /// much of that shape it holds. Without that, Case III on data from finite elements nearly got a fifth source.
    fn unabsorbed(&self, fit: &Fit) -> f64 {
        let error = fit.jacobian().schur_complement(&fit.whiten(std::slice::from_ref(&self.values)), &fit.residual);
        let seen = ratio(error.gradient[0], error.gram[0]).max(0.0);
        error.gram[0].max(0.0) * (1.3 * seen * seen).clamp(1.0, 3.0)
    }

    /// Returns the least variance of the noise beside this error.
    pub fn floor(&self, fit: &Fit, rules: &Rules) -> f64 {
        let signal = fit.noise().outliers.zeroed_in(fit.signal());
        let tolerated = rules.model_error.tolerance.powi(2) * vector::sum_of_squares(&signal);
        // A reading is no finer than the steps between values. For counts this is Nelder and Pregibon's sixth.
        let rounding = fit.likelihood.observed.quantum().powi(2) / 6.0;
        ((self.unabsorbed(fit) + tolerated) / rules.model_error.largest_gain).max(rounding).max(1e-6 * fit.variance())
    }
}

/// Tells whether two dispersions differ too little to be worth a new search: by a factor under √e. A floor below the
/// variance of the `noise` has no effect.
fn are_alike(one: Dispersion, other: Dispersion, noise: f64) -> bool {
    let is_near = |a: f64, b: f64| (a / b).ln().abs() < 0.5;
    is_near(one.floor.max(noise), other.floor.max(noise))
        && is_near(one.design_effect.unwrap_or(1.0), other.design_effect.unwrap_or(1.0))
}

/// A drift that was found before any source also takes up the errors of the plumes, and hides their clusters. Returns the
/// fit with errors that grow in its place, if that scores better.
fn with_growing_errors_for_drift(fit: &Fit, rules: &Rules) -> Option<Hypothesis> {
    let noise = Some(fit.noise()).filter(|noise| !noise.fields.lasting().is_empty())?;
    let without_drift = optimised(fit.with_noise(noise.with_fields(Fields::default())), rules);
    with_growing_errors(&without_drift.fit, rules)
        .filter(|weighted| weighted.total() < rules.criterion.score(fit).total())
}

/// Keeps the dispersion of a search in step with its best hypothesis.
pub struct DispersionEstimate {
    pub grid_error: GridError,
    /// The dispersions that have been in use. The last still is.
    history: Vec<Dispersion>,
    has_sought_clusters: bool,
}

impl DispersionEstimate {
    /// Measures the floor on a first fit, and returns that fit under it.
    pub fn first(fit: &Fit, rules: &Rules) -> (Self, Fit) {
        let grid_error = GridError::of(fit);
        let dispersion = Dispersion { floor: grid_error.floor(fit, rules), design_effect: None };
        (Self { grid_error, history: vec![dispersion], has_sought_clusters: false }, fit.with_dispersion(dispersion))
    }

    /// Like [`Self::first`], for a fit of this search under `rules` with a lower tolerance. It returns `None` if that
    /// would make no difference.
    pub fn lowered(&self, fit: &Fit, rules: &Rules) -> Option<(Self, Fit)> {
        let noise = fit.misfit / fit.readings() as f64;
        if fit.dispersion().floor < noise {
            return None;
        }
        let grid_error = if self.grid_error.is_of(fit) { self.grid_error.clone() } else { GridError::of(fit) };
        let dispersion = Dispersion { floor: grid_error.floor(fit, rules), ..fit.dispersion() };
        let estimate = Self { grid_error, history: vec![dispersion], has_sought_clusters: true };
        (!are_alike(dispersion, fit.dispersion(), noise)).then(|| (estimate, fit.with_dispersion(dispersion)))
    }

    /// Returns the hypothesis to start over from, if `best` shows errors in clusters. It looks once, as soon as there is
    /// a source: it takes one to measure them, and further ones would absorb them.
    pub fn with_first_clusters(&mut self, best: &Fit, rules: &Rules) -> Option<Hypothesis> {
        if best.atoms.is_empty() || std::mem::replace(&mut self.has_sought_clusters, true) {
            return None;
        }
        Clusters::of(best)?;
        // Under equal errors a few gusts would hide the clusters, so the likeliest variance function comes first.
        let weighted = with_growing_errors_for_drift(best, rules).or_else(|| with_growing_errors(best, rules));
        let fit = weighted.as_ref().map_or(best, |weighted| &weighted.fit);
        let design_effect = Some(Clusters::of(fit)?.bounded_design_effect()?);
        let dispersion = Dispersion { design_effect, ..best.dispersion() };
        self.history.push(dispersion);
        Some(Hypothesis::new(pruned(fit.with_dispersion(dispersion), rules), &rules.criterion))
    }

    /// Returns the hypothesis to start over from, if `best` calls for another floor or another design effect.
    pub fn updated(&mut self, best: &Fit, rules: &Rules) -> Option<Hypothesis> {
        let design_effect = Clusters::of(best).and_then(|clusters| clusters.bounded_design_effect());
        if !self.grid_error.is_of(best) {
            self.grid_error = GridError::of(best);
        } else if design_effect.is_none() && best.design_effect() == 1.0 {
            return None;
        }
        let new = Dispersion { floor: self.grid_error.floor(best, rules), design_effect };
        let is_alike = |known: &&Dispersion| are_alike(**known, new, best.misfit / best.readings() as f64);
        // An absurd hypothesis leaves a floor that is far too high, so there is a way back. It is taken once, as two
        // hypotheses may each win under the floor of the other.
        if self.history.last().filter(is_alike).is_some() || self.history.iter().filter(is_alike).count() > 1 {
            return None;
        }
        self.history.push(new);
        Some(optimised(best.with_dispersion(new), rules))
    }
}
