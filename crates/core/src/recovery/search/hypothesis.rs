//! One account of the data, and its score: the deviance plus a penalty for all that it needs.

use std::sync::OnceLock;

use super::setting::Setting;
use super::sources::{Curvature, wald_statistics};
use crate::base::vector::{self, ratio};
use crate::recovery::constants::*;
use crate::recovery::fit::{Atom, Fit};
use crate::recovery::noise::{Field, Fields, Noise};
use crate::recovery::stage_two;
use crate::scenario::{Errors, Quantity, Solver};

/// What the scenario allows and takes for granted.
#[derive(Clone, Copy)]
pub struct Rules {
    pub given: Setting,
    /// Those of the background and the medium under `given`.
    pub unknowns: usize,
    pub most_sources: usize,
    /// Whether other settings are tried.
    pub doubts_scenario: bool,
    /// Whether moves are tried that no forecast favours.
    pub explores: bool,
}

pub struct Hypothesis {
    pub fit: Fit,
    /// The lower the better.
    pub score: f64,
    /// The penalty for all but the number of sources.
    pub overhead: f64,
    /// The factor on all penalties.
    pub caution: f64,
    pub(super) curvatures: OnceLock<Vec<Curvature>>,
    pub(super) with_fields: [OnceLock<Option<WithField>>; Field::ALL.len()],
}

/// The noise with one more field, and the [`Fields::forecast`] for that.
pub(super) type WithField = (Noise, [f64; 3]);

/// Hypotheses of one class compete for being followed up: as many sources, and alike in their noise.
#[derive(Clone, Copy, PartialEq)]
pub struct Class {
    sources: usize,
    outliers: usize,
    has_law: bool,
    has_fields: bool,
    is_given: bool,
    is_steady: bool,
}

/// What another hypothesis may need, and still win.
#[derive(Clone, Copy, Default)]
pub struct Room {
    /// For its overhead, and for sources beyond those of the best.
    pub penalty: f64,
    /// It cannot do with fewer sources than this.
    pub fewest: usize,
}

/// The factor on variances, for correlated errors that are not Gaussian. Clusters are those of an uneven flow.
pub fn heavy_tails(fields: Fields, has_clusters: bool) -> f64 {
    let is_there = |field: &Field| fields.has(*field) || (has_clusters && *field == Field::UnevenFlow);
    Field::ALL.into_iter().filter(is_there).map(|field| HEAVY_TAILS[field as usize]).fold(1.0, f64::max)
}

/// The factor on the penalties for further sources and for changes of the scenario.
pub fn tails(fit: &Fit, fields: Fields) -> f64 {
    fit.design_effect() * heavy_tails(fields, fit.likelihood.observed.design_effect.is_some())
}

/// Of so many sources, if the noise has these `fields`.
pub fn penalty_of_sources(fit: &Fit, fields: Fields, count: usize) -> f64 {
    let further = count.saturating_sub(1) as f64 * tails(fit, fields);
    source_penalty(fit.readings(), fit.free.has_own_times()) * (count.min(1) as f64 + further)
}

/// Of one more, beside others.
pub fn penalty_of_source(fit: &Fit) -> f64 {
    penalty_of_sources(fit, fit.noise().fields, 2) - penalty_of_sources(fit, fit.noise().fields, 1)
}

/// Drops the sources that explain next to nothing where they stand.
pub fn pruned(mut fit: Fit) -> Fit {
    loop {
        let rises = wald_statistics(&fit, &fit.linear().covariance());
        let mut order: Vec<usize> = (0..rises.len()).collect();
        order.sort_by(|&a, &b| rises[a].total_cmp(&rises[b]));
        // Among many, several go at once: they are too few to hide each other's worth.
        let least =
            fit.variance() / OPTIMISM * penalty_of_sources(&fit, fit.noise().fields, rises.len()) / rises.len() as f64;
        order.truncate(order.partition_point(|&source| rises[source] <= least).min(1 + rises.len() / 4));
        if order.is_empty() {
            return fit;
        }
        let kept = (0..rises.len()).filter(|source| !order.contains(source));
        fit = fit.moved_to(&kept.map(|source| fit.atoms[source].origin()).collect::<Vec<_>>());
    }
}

pub fn penalty_of_hiding(visibility: f64) -> f64 {
    2.0 * ratio(BARELY_SEEN, visibility).min(1e30).powi(2).ln_1p()
}

/// Gaussian priors on the intensities. One is as wide as the whole signal, so that sources which only cancel each other
/// pay. The other is for those that are huge and hidden.
pub fn penalty_of_size(fit: &Fit) -> f64 {
    let own: f64 = fit.atoms.iter().map(Atom::energy).sum();
    let widest = fit.clearest().map_or(0.0, |atom| HUGE * atom.amplitude.abs());
    (ratio(own, vector::sum_of_squares(&fit.signal())) - 1.0).max(0.0)
        + fit.atoms.iter().map(|atom| ratio(atom.amplitude, widest).powi(2)).sum::<f64>()
}

impl Rules {
    /// Those of a full search from `start`, which is in the given setting.
    pub fn new(start: &Fit, solver: &Solver) -> Self {
        let sees_any = start.model.norm_squared() > 0.0;
        Self {
            given: Setting::of(start),
            unknowns: Self::shared_unknowns(start),
            most_sources: if sees_any { stage_two::most_sources(&start.model, solver) } else { 0 },
            doubts_scenario: true,
            explores: true,
        }
    }

    pub fn shared_unknowns(fit: &Fit) -> usize {
        fit.model.shapes().len() + fit.free.parameters().len() + usize::from(fit.free.has_own_times())
    }

    pub fn penalty_of_setting(&self, fit: &Fit) -> f64 {
        let (setting, physics) = (Setting::of(fit), fit.model.physics());
        let has_duration =
            [setting, self.given].map(|one| one.quantities.contains(Quantity::Duration)) == [true, false];
        let lasting = if has_duration { SHORT_DURATION * (physics.span() / physics.time).min(1.0) } else { 0.0 };
        (setting.penalty(self.given, Self::shared_unknowns(fit).saturating_sub(self.unknowns)) + lasting)
            * tails(fit, fit.noise().fields)
    }

    pub fn class(&self, fit: &Fit) -> Class {
        let noise = fit.noise();
        Class {
            sources: fit.atoms.len(),
            // A few are found one by one, and many together.
            outliers: noise.aside.len().min(4),
            has_law: noise.law.grows(),
            has_fields: noise.fields.count() > 0,
            is_given: Setting::of(fit) == self.given,
            is_steady: fit.base.physics().release.is_steady(),
        }
    }

    /// Concentrations have no sinks, and no background below zero either.
    fn has_negative_background(&self, fit: &Fit) -> bool {
        let least = || fit.background().into_iter().fold(0.0, f64::min);
        fit.free.sources_only
            && fit.model.background() != self.given.background
            && fit.likelihood.observed.values.iter().all(|value| *value >= 0.0)
            && least() < -fit.variance().sqrt()
    }

    /// Gross errors fall anywhere. If many are on the plumes, it is the model or the law of errors that is wrong.
    fn discards_the_signal(fit: &Fit) -> bool {
        if fit.noise().aside.len() <= 2 {
            return false;
        }
        let signal = fit.signal();
        let is_clear = |&k: &usize| {
            (fit.likelihood.weight(k, fit.fitted[k]) * signal[k]).powi(2)
                > outlier_penalty(signal.len()) * fit.variance()
        };
        let (aside, clear) =
            (fit.noise().aside.iter().copied().filter(is_clear).count(), (0..signal.len()).filter(is_clear).count());
        aside as f64 > 2.0 + MOST_OUTLIERS[1] * clear as f64
    }

    pub fn judge(&self, fit: Fit) -> Hypothesis {
        let (noise, count) = (fit.noise(), fit.atoms.len());
        let sinks = fit.atoms.iter().filter(|atom| atom.amplitude < 0.0).count();
        let is_chosen = noise.law.grows() && fit.likelihood.observed.errors == Errors::Auto;
        let overhead = self.penalty_of_setting(&fit)
            + LAW * f64::from(is_chosen)
            + FIELD * noise.fields.count() as f64
            + fit.outlier_penalty() * noise.aside.len() as f64
            + OTHER_SIGN * sinks.min(count - sinks) as f64
            + fit.visibilities().into_iter().map(penalty_of_hiding).sum::<f64>()
            + penalty_of_size(&fit);
        // Each unknown takes a reading from the estimate of σ², so the next gains more by chance (as in AICc).
        let used = ratio(fit.unknowns() as f64, fit.counted_readings()).clamp(1e-9, 0.99);
        let caution = -(-used).ln_1p() / used;
        let score = fit.deviance()
            + fit.penalty_of_guesses()
            + caution * (overhead + penalty_of_sources(&fit, noise.fields, count));
        let is_sound = score.is_finite() && !self.has_negative_background(&fit) && !Self::discards_the_signal(&fit);
        Hypothesis {
            score: if is_sound { score } else { f64::MAX },
            fit,
            overhead,
            caution,
            curvatures: OnceLock::new(),
            with_fields: Default::default(),
        }
    }

    /// `equal` under the likeliest law of errors, if that is open and another pays.
    fn weighed(&self, equal: &Hypothesis) -> Option<Hypothesis> {
        let fit = &equal.fit;
        if fit.likelihood.observed.errors != Errors::Auto || fit.noise().law.kind != Errors::Equal {
            return None;
        }
        let laws = equal.likeliest_laws(&[Errors::Proportional, Errors::Counts]);
        let (law, _) = laws.into_iter().filter(|(_, gain)| *gain > LAW).max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(self.settle(fit.with_noise(Noise { law, ..fit.noise().clone() }, fit.likelihood.floor), f64::INFINITY))
    }

    /// `first` with its design effect, if its errors come in clusters. Under equal errors a few gusts would hide
    /// those, so the likeliest law comes first.
    pub fn allowing_for_clusters(&self, first: &Hypothesis) -> Option<Hypothesis> {
        let floor = first.fit.may_have_clusters().then_some(first.fit.likelihood.floor)?;
        let weighed = self.weighed(first);
        let fit = &weighed.as_ref().unwrap_or(first).fit;
        let effect = fit.bounded_design_effect()?;
        Some(self.judge(pruned(fit.with_design_effect(Some(effect), floor))))
    }

    /// Slides `fit` and estimates its noise, in turns. It gives up on one that cannot come near `to_beat`.
    pub fn settle(&self, fit: Fit, to_beat: f64) -> Hypothesis {
        let is_plain = |fit: &Fit| fit.likelihood.is_linear() && fit.noise().fields.count() == 0;
        // New variances may gain as much as they cost.
        let slack = if is_plain(&fit) { 0.0 } else { LAW + FIELD * fit.noise().fields.count() as f64 };
        let penalty = self.penalty_of_setting(&fit) + penalty_of_sources(&fit, fit.noise().fields, fit.atoms.len());
        let slide = |fit: Fit| {
            let mut steps = 0;
            fit.slide(TRIAL_PRECISION, MOST_STEPS, &mut |fit, promised| {
                steps += 1;
                let (hope, size) = (fit.likelihood.deviance(fit.misfit - PESSIMISM * promised), penalty_of_size(fit));
                steps < 3 || (hope + penalty < to_beat + slack && size < fit.deviance() - hope + penalty_of_source(fit))
            })
        };
        let mut best = self.judge(slide(fit));
        for _ in 0..3 {
            let fit = &best.fit;
            if best.score > to_beat + 2.0 * slack
                || (is_plain(fit) && fit.putting_back(fit.noise().clone()) == *fit.noise())
            {
                break;
            }
            // The fields are linearised at the fit, so only a score with fresh ones counts.
            let next =
                self.judge(slide(fit.with_noise(fit.putting_back(fit.tuned_noise(false)), fit.likelihood.floor)));
            let has_settled = best.score - std::mem::replace(&mut best, next).score;
            if has_settled.abs() < 0.5 * LAW {
                break;
            }
        }
        // The sources may be right, and their largest readings only look gross because errors grow with the value.
        Self::discards_the_signal(&best.fit).then(|| self.weighed(&best)).flatten().unwrap_or(best)
    }
}

impl Hypothesis {
    pub fn sources(&self) -> usize {
        self.fit.atoms.len()
    }

    /// For each source, from 0 to 1: how far it blends with another, or rests on a single reading. Such a source may
    /// only stand in for a flaw of the model.
    pub fn doubts(&self) -> Vec<f64> {
        let columns = &self.fit.jacobian().columns[..self.sources()];
        let doubt = |own: usize| {
            let others = (0..columns.len()).filter(|other| *other != own);
            others.map(|other| columns[own].cosine(&columns[other]).abs()).fold(columns[own].peak().1, f64::max).powi(2)
        };
        (0..columns.len()).map(doubt).collect()
    }

    /// Against distinct sources and plain noise there is none, so a sound answer ends the search.
    pub fn room(&self, rules: &Rules) -> Room {
        let (noise, [law, field], doubts) = (self.fit.noise(), HIDDEN_SOURCES, self.doubts());
        let hidden = law * f64::from(noise.law.grows()) + field * f64::from(noise.fields.count() > 0);
        let doubtful = doubts.iter().filter(|doubt| **doubt > DOUBTFUL).count();
        // Doubtful sources may also just be in the wrong places.
        let hidden = hidden + if doubtful > 0 { 1.1 * NEAR } else { 0.0 };
        Room {
            penalty: self.overhead
                + rules.penalty_of_setting(&self.fit)
                + penalty_of_sources(&self.fit, noise.fields, 1) * hidden,
            fewest: (self.sources() - doubtful).max(self.sources().div_ceil(PLACES)),
        }
    }
}
