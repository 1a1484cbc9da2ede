//! The explanations that a reader would ask about, each fitted anew and scored against the answer.
//!
//! The search passes over what its predictions rule out, and so cannot say by how much those lose.

use crate::recovery::fit::{Fit, residual};
use crate::recovery::search::{Extent, Hypothesis, Rules, optimised, places, starts};
use crate::recovery::settings::Settings;
use crate::recovery::specification::Change;
use crate::scenario::Quantity;

/// A difference of this much in twice the logarithm of the odds is Kass and Raftery's "very strong" evidence.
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
    /// The root mean square of its residual, in the unit of the readings.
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
    /// Judges by the rises in score and in deviance. They differ by the penalties for further unknowns.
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

/// Returns the rivals of `fit`. The other kind of release and other counts come first, and then other scenarios for as
/// long as a search's budget lasts.
pub fn rivals(fit: &Fit) -> Vec<Rival> {
    /// So many ways to one source more, or one fewer, are tried.
    const TRIES: usize = 2;
    let (count, spent) = (fit.atoms.len(), fit.model.spent());
    let rules = Rules::new(fit, &Settings::default(), count);
    let (answer, stated) = (Hypothesis::new(fit.clone(), &rules.criterion), rules.criterion.stated);
    let has_budget = || fit.model.spent() - spent < rules.settings.budget;
    let best_of = |alternative: Alternative, rules: &Rules, starts: &mut dyn Iterator<Item = Fit>| {
        let allowed = starts.map(|start| optimised(start, rules)).filter(|one| one.total().is_finite());
        let rival = allowed.min_by(|a, b| a.total().total_cmp(&b.total()))?;
        let score = rival.total() - answer.total();
        let standing = Standing::of(score, rival.score.deviance - answer.score.deviance);
        Some(Rival { alternative, score, rms_misfit: residual::root_mean_square(&rival.fit), standing })
    };
    let changed = |change: Change| {
        best_of(Alternative::Changed(change), &rules, &mut stated.with(change).applied_to(fit).into_iter())
    };
    let of_other_kind = |change: Change| {
        let other = stated.with(change);
        // Sources that suit one kind of release are a poor start for the other, so they are also found anew.
        let fresh =
            starts(fit, stated, &rules).into_iter().filter(|start| start.specification == other && has_budget());
        let fresh = fresh.filter_map(|start| start.run(fit, &rules)).map(|found| found.with_noise(fit.noise().clone()));
        // Leak or spill is the question, so neither pays for being the other one.
        let mut criterion = rules.criterion;
        criterion.stated = other;
        let mut all = other.applied_to(fit).into_iter().chain(fresh);
        best_of(Alternative::Changed(change), &Rules { criterion, ..rules }, &mut all)
    };
    let is_sensible = |change: &Change| count > 0 && (count > 1 || *change != Change::Fit(Quantity::ReleaseTimes));
    let changes = stated.possible_changes(fit.model.physics()).into_iter().filter(is_sensible);
    let (kinds, others): (Vec<_>, Vec<_>) = changes.partition(|change| matches!(change, Change::Release(_)));

    let mut all: Vec<Rival> = kinds.into_iter().filter_map(of_other_kind).collect();
    let mut faintest: Vec<usize> = (0..count).collect();
    faintest.sort_by(|&a, &b| fit.atoms[a].energy().total_cmp(&fit.atoms[b].energy()));
    let fewer = if count == 1 { Alternative::NoSource } else { Alternative::OneSourceFewer };
    all.extend(best_of(fewer, &rules, &mut faintest.into_iter().take(TRIES).map(|index| fit.without(index))));
    let places = places(fit, Extent::Everywhere, &rules).into_iter().take(TRIES);
    all.extend(best_of(Alternative::OneSourceMore, &rules, &mut places.map(|place| fit.with_source_at(place.origin))));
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
