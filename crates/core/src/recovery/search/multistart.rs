//! A fresh start: a few sources are found anew, quickly, on a subsample of the readings.
//!
//! Release time, flow and spreading have local minima, and sources that are bent to a wrong scenario are a poor start
//! for the right one. `moves/restart.rs` chooses the starts.

use std::sync::Arc;

use super::locate::{Extent, places};
use super::rules::Rules;
use crate::base::random::Random;
use crate::base::vector;
use crate::recovery::fit::{Fit, Free, Parameters};
use crate::recovery::likelihood::{Dispersion, Likelihood, Outliers};
use crate::recovery::model::{Model, subsample_physics};
use crate::recovery::optimise::{Termination, minimise_while};
use crate::recovery::specification::Specification;
use crate::transport::Physics;

#[derive(Clone, Debug, PartialEq)]
pub struct Start {
    pub specification: Specification,
    /// The guess at the medium.
    pub parameters: Parameters,
    /// So many sources are placed before the medium may change.
    pub sources: usize,
    /// The guess at the gross errors.
    pub outliers: Outliers,
}

impl Start {
    /// Returns the start from the first guesses of the scenario of `fit`.
    pub fn from_first_guesses(fit: &Fit) -> Self {
        Self {
            specification: Specification::of(fit),
            parameters: Parameters::default(),
            sources: 1,
            outliers: fit.noise().outliers.clone(),
        }
    }

    fn free(&self, from: &Fit, physics: &Physics) -> Free {
        from.free.fitting(self.specification.quantities, physics)
    }

    fn physics(&self, from: &Fit) -> Physics {
        let physics = self.specification.physics(from.base.physics());
        subsample_physics(physics, |physics| Parameters::nudged(self.free(from, physics), physics))
    }

    /// Predicts the work of [`Self::run`], as some ten steps with each of a few sources.
    pub fn work(&self, from: &Fit, rules: &Rules) -> f64 {
        let (physics, readings) = (self.physics(from), from.readings().min(rules.settings.subsample));
        let responses = 10 * rules.settings.fresh_sources * (3 + 2 * self.free(from, &physics).parameters().len());
        responses as f64 * Model::work_of_subsampled_response(&physics, readings)
    }

    /// Returns a fit of all readings under plain noise, with the sources and the medium that the subsample gives. It
    /// returns `None` if those are no rival to the sources of `from`.
    pub fn run(&self, from: &Fit, rules: &Rules) -> Option<Fit> {
        let (base, free) = self.specification.model(from)?;
        let observed = &from.likelihood.observed;
        let is_used = Some(self.subsample(from, rules)).filter(|is_used| is_used.contains(&true))?;
        let model = base.subsample(self.physics(from), &is_used);
        let dispersion = Dispersion { design_effect: None, ..from.dispersion() };
        let likelihood = Likelihood::new(Arc::new(observed.only(&is_used)), Outliers::default(), dispersion);
        let empty = Fit::new(&model, likelihood, free).emptied(&model, free, &self.parameters)?.moved_to(&[]);

        let found = self.with_greedy_sources(empty, from, rules);
        if !from.atoms.is_empty() && is_hopeless(&found, from, &is_used, rules) {
            return None;
        }
        let likelihood = Likelihood::new(observed.clone(), self.outliers.clone(), from.dispersion());
        Some(Fit::new(&base, likelihood, free).emptied(&base, free, &found.parameters)?.adopting(&found))
    }

    /// Chooses the readings, of which half go to those that stand out.
    fn subsample(&self, from: &Fit, rules: &Rules) -> Vec<bool> {
        let values = from.likelihood.observed.as_numbers(&from.model);
        let usual = vector::median(values.clone()).unwrap_or(0.0);
        let sizes = self.outliers.zeroed_in(values.into_iter().map(|value| (value - usual).abs()).collect());
        let (mean, share) = (vector::mean(&sizes), rules.settings.subsample as f64 / sizes.len() as f64);
        let chance = |size: f64| if share >= 1.0 { 1.0 } else { 0.5 * share * (1.0 + vector::ratio(size, mean)) };
        let mut random = Random::new(0x7417);
        let mut is_used: Vec<bool> = sizes.into_iter().map(|size| random.chance(chance(size))).collect();
        self.outliers.iter().for_each(|reading| is_used[reading] = false);
        is_used
    }

    /// Adds the most promising source to `fit`, again and again, for as long as that pays.
    fn with_greedy_sources(&self, mut fit: Fit, from: &Fit, rules: &Rules) -> Fit {
        /// Each source must also remove this share of the misfit, as the noise may not be plain.
        const LEAST_SHARE: f64 = 0.4;
        let (criterion, free) = (&rules.criterion, fit.free);
        let is_sane = |fit: &Fit| criterion.intensities(fit) < criterion.further_source(fit);
        // The fit is only a start, so it ends when a step would explain under a hundredth of the misfit.
        let termination = Termination {
            precision: 0.01 * fit.readings() as f64,
            most_steps: rules.settings.trial_fit.most_steps / 2,
        };
        // No source of one kind of release is a start for the other, so all of them have to be found anew.
        let expected = if self.specification.kind == Specification::of(from).kind { 0 } else { from.atoms.len() };
        for count in 1..=rules.most_sources.min(rules.settings.fresh_sources + 1 + expected) {
            // The map of a release that lasts is slow to make.
            let extent =
                if fit.model.physics().span() == 0.0 { Extent::Everywhere } else { Extent::UpstreamIfPossible };
            let Some(place) = places(&fit, extent, rules).into_iter().next() else { break };
            let free = if count < self.sources { free.of_sources() } else { free };
            let larger = fit.with_source_at(place.origin).with_free(free);
            let larger = minimise_while(larger, termination, &mut |fit, _| is_sane(fit));
            let pays = fit.deviance() - larger.deviance() > criterion.further_source(&fit)
                && larger.misfit < (1.0 - LEAST_SHARE / (1 + expected) as f64) * fit.misfit;
            if (!pays && count > self.sources) || !is_sane(&larger) {
                break;
            }
            fit = larger;
        }
        fit
    }
}

/// Tells whether `found` fits its subsample far worse than `from` does, though it could have had as many sources.
fn is_hopeless(found: &Fit, from: &Fit, is_used: &[bool], rules: &Rules) -> bool {
    let residual = crate::recovery::fit::residual::unweighted(from);
    let used = (0..is_used.len()).filter(|&k| is_used[k]);
    let best: f64 = used.map(|k| (residual[k] * from.likelihood.stated_weight(k)).powi(2)).sum();
    from.atoms.len() <= rules.settings.fresh_sources
        && found.misfit > rules.settings.hopeless_misfit * best.max(from.dispersion().floor * found.readings() as f64)
}
