//! The explanations that a reader would ask about, each fitted anew and scored against the answer.
//!
//! The search passes over what its forecasts rule out, and so cannot say by how much those lose.

use super::hypothesis::{Hypothesis, Rules};
use super::setting::{Change, Setting};
use super::sources::places;
use super::starts::Start;
use crate::base::vector;
use crate::recovery::constants::BUDGET;
use crate::recovery::fit::Fit;
use crate::scenario::Quantity;

/// Of twice the logarithm of odds: Kass and Raftery's "very strong" evidence.
const DECISIVE: f64 = 10.0;
/// One more unknown lowers the deviance by less than this in 95 of 100 trials.
const BY_CHANCE: f64 = 3.84;

/// How an explanation differs from the answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Alternative {
    /// The answer's only source is left out.
    NoSource,
    OneSourceFewer,
    OneSourceMore,
    /// The sources are fitted in a changed scenario.
    Changed(Change),
}

pub struct Rival {
    pub alternative: Alternative,
    /// How much worse its score is than the answer's.
    pub score: f64,
    /// In the unit of the readings.
    pub rms_misfit: f64,
    pub standing: Standing,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    Better,
    AsGood,
    /// It fits as well, but only with more unknowns.
    NotNeeded,
    Worse,
}

impl Standing {
    /// From the rises in score and in deviance. They differ by the penalties for further unknowns.
    fn of(score: f64, deviance: f64) -> Self {
        let needs_more = score - deviance > BY_CHANCE;
        match () {
            _ if score < -BY_CHANCE => Self::Better,
            _ if deviance > DECISIVE && score > DECISIVE => Self::Worse,
            _ if score > DECISIVE || (needs_more && deviance > -BY_CHANCE) => Self::NotNeeded,
            _ => Self::AsGood,
        }
    }
}

/// Over the readings that count, without their weights, which differ from one explanation to the next.
pub fn rms_misfit(fit: &Fit) -> f64 {
    let mut residual = fit.likelihood.observed.residual(&fit.fitted);
    fit.noise().aside.iter().for_each(|&reading| residual[reading] = 0.0);
    vector::norm(&residual) / ((fit.readings() - fit.noise().aside.len()).max(1) as f64).sqrt()
}

/// The other kind of release and other counts come first, and then other settings for as long as a search's budget lasts.
pub fn rivals(fit: &Fit) -> Vec<Rival> {
    let (given, count, spent) = (Setting::of(fit), fit.atoms.len(), fit.model.spent());
    let unknowns = Rules::shared_unknowns(fit);
    let rules = Rules { given, unknowns, most_sources: count + 1, doubts_scenario: true, explores: true };
    let (answer, has_budget) = (rules.judge(fit.clone()), || fit.model.spent() - spent < BUDGET);
    let best_of = |alternative: Alternative, rules: Rules, starts: &mut dyn Iterator<Item = Fit>| {
        let settled = starts.map(|start| rules.settle(start, f64::INFINITY)).filter(|one| one.score < f64::MAX);
        let Hypothesis { fit, score, .. } = settled.min_by(|a, b| a.score.total_cmp(&b.score))?;
        let (deviance, score) = (fit.deviance() - answer.fit.deviance(), score - answer.score);
        Some(Rival { alternative, score, rms_misfit: rms_misfit(&fit), standing: Standing::of(score, deviance) })
    };
    let changed = |change: Change| {
        let setting = given.with(change);
        let carried = setting
            .applied(fit)
            .and_then(|(base, free)| Some(fit.emptied(&base, free, &fit.parameters)?.adopting(fit)));
        // Sources that suit one kind of release are a poor start for the other.
        let fresh = if matches!(change, Change::Release(_)) { Start::all(fit, given, true) } else { Vec::new() };
        let fresh = fresh.into_iter().filter(|start| start.setting == setting && has_budget());
        let fresh = fresh.filter_map(|start| start.run(fit, count));
        let fresh = fresh.map(|found| found.with_noise(fit.noise().clone(), fit.likelihood.floor));
        // Leak or spill is the question, so neither pays for being the other one.
        let given = if matches!(change, Change::Release(_)) { setting } else { given };
        best_of(Alternative::Changed(change), Rules { given, ..rules }, &mut carried.into_iter().chain(fresh))
    };
    let sensible = |change: &Change| count > 0 && (count > 1 || *change != Change::Fit(Quantity::ReleaseTimes));
    let (kinds, others): (Vec<_>, Vec<_>) =
        Change::all(fit, given).into_iter().filter(sensible).partition(|change| matches!(change, Change::Release(_)));
    let mut all: Vec<Rival> = kinds.into_iter().filter_map(changed).collect();
    let mut faintest: Vec<usize> = (0..count).collect();
    faintest.sort_by(|&a, &b| fit.atoms[a].energy().total_cmp(&fit.atoms[b].energy()));
    let fewer = if count == 1 { Alternative::NoSource } else { Alternative::OneSourceFewer };
    all.extend(best_of(fewer, rules, &mut faintest.into_iter().take(2).map(|index| fit.without(index))));
    let added = places(fit, true).into_iter().take(2).map(|place| [fit.origins(), vec![place.origin]].concat());
    all.extend(best_of(Alternative::OneSourceMore, rules, &mut added.map(|origins| fit.moved_to(&origins))));
    all.extend(others.into_iter().take_while(|_| has_budget()).filter_map(changed));
    all
}

#[cfg(test)]
#[test]
fn a_rival_that_only_adds_unknowns_is_no_doubt_and_one_that_fits_alike_without_them_is() {
    let rises = [(7.0, 0.0), (2.0, 2.0), (5.0, -11.0), (600.0, 620.0), (-30.0, -46.0)];
    use Standing::*;
    assert_eq!(
        rises.map(|(score, deviance)| Standing::of(score, deviance)),
        [NotNeeded, AsGood, AsGood, Worse, Better]
    );
}
