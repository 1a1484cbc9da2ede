//! Goes on optimising, as a fit may have run out of steps, or its noise model may have changed since. Without this move,
//! the median error on eight methane releases rose from 8.0 m to 8.7 m.

use crate::recovery::optimise::predicted_reduction;
use crate::recovery::search::hypothesis::Hypothesis;
use crate::recovery::search::log::Move;
use crate::recovery::search::proposal::{Edit, Gain, Proposal};
use crate::recovery::search::rules::Rules;

pub fn propose(parent: &Hypothesis, rules: &Rules) -> Vec<Proposal> {
    let gain = Gain::Misfit(predicted_reduction(&parent.fit));
    // The move has no penalty. This one only keeps it from being tried for a gain that does not matter.
    vec![Proposal::new(Move::Slide, Edit::Sources(parent.fit.origins()), gain, rules.criterion.penalties.unknown)]
}
