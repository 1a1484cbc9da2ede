//! Fits one more quantity of the medium or of the release.

use super::{change_of_scenario, possible_changes};
use crate::recovery::fit::sensitivities;
use crate::recovery::search::hypothesis::Hypothesis;
use crate::recovery::search::proposal::Proposal;
use crate::recovery::search::rules::Rules;
use crate::recovery::specification::{Change, Specification};
use crate::scenario::Quantity;

pub fn propose(parent: &Hypothesis, rules: &Rules) -> Vec<Proposal> {
    let fit = &parent.fit;
    let propose = |change: Change| {
        let Change::Fit(quantity) = change else { return None };
        let fewest_sources = if quantity == Quantity::ReleaseTimes { 2 } else { 1 };
        if parent.sources() < fewest_sources {
            return None;
        }
        let free = fit.free.fitting(Specification::of(fit).with(change).quantities, fit.base.physics());
        let unknowns = free.parameters().len().saturating_sub(fit.free.parameters().len()).max(1);
        Some(change_of_scenario(parent, rules, change, &sensitivities::columns(fit, quantity), unknowns))
    };
    possible_changes(parent).into_iter().filter_map(propose).collect()
}
