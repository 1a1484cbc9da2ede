//! Adds a source where the residual looks most like a plume.

use crate::recovery::search::hypothesis::Hypothesis;
use crate::recovery::search::locate::{Extent, Place, places};
use crate::recovery::search::log::Move;
use crate::recovery::search::proposal::{Edit, Gain, Proposal};
use crate::recovery::search::rules::Rules;

pub fn propose(parent: &Hypothesis, rules: &Rules) -> Vec<Proposal> {
    let (fit, penalty) = (&parent.fit, rules.criterion.further_source(&parent.fit));
    let add = |place: Place| {
        let origins = [fit.origins(), vec![place.origin]].concat();
        Proposal::new(Move::Add, Edit::Sources(origins), Gain::Misfit(place.reduction), penalty + place.penalty)
    };
    places(fit, Extent::Everywhere, rules).into_iter().map(add).collect()
}
