//! Fits a background, or a richer one.

use super::{change_of_scenario, possible_changes};
use crate::recovery::search::hypothesis::Hypothesis;
use crate::recovery::search::proposal::Proposal;
use crate::recovery::search::rules::Rules;
use crate::recovery::specification::Change;
use crate::scenario::Background;

pub fn propose(parent: &Hypothesis, rules: &Rules) -> Vec<Proposal> {
    let propose = |change: Change| {
        let Change::Background(kind) = change else { return None };
        // Its columns would take a third of all memory, and among so many readings one that matters shows as clutter.
        if kind == Background::Smooth && parent.fit.model.is_large() {
            parent.evident_clutter(&rules.settings)?;
        }
        // A richer basis begins with the columns of the present one.
        let (model, present) = (parent.fit.base.with_background(kind), parent.fit.model.background_basis().len());
        let new = model.background_basis().get(present..).filter(|new| !new.is_empty())?;
        Some(change_of_scenario(parent, rules, change, new, new.len()))
    };
    possible_changes(parent).into_iter().filter_map(propose).collect()
}
