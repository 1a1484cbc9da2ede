//! Takes back a change of the scenario, which later moves may have made needless.

use crate::recovery::search::hypothesis::Hypothesis;
use crate::recovery::search::log::Move;
use crate::recovery::search::proposal::{Edit, Gain, Proposal};
use crate::recovery::search::rules::Rules;
use crate::recovery::specification::Specification;

pub fn propose(parent: &Hypothesis, rules: &Rules) -> Vec<Proposal> {
    // There is no cheap prediction of the loss, so each is taken to lose nothing and to save one unknown, and is tried.
    let saved = rules.criterion.penalties.unknown;
    let simplify = |simpler| Proposal::new(Move::Change, Edit::Specification(simpler), Gain::Misfit(0.0), -saved);
    Specification::of(&parent.fit).simpler(rules.criterion.stated).into_iter().map(simplify).collect()
}
