//! The moves of the search. Each has a file, with a function `propose` that says how it would change a hypothesis and
//! predicts what that would gain. Predictions are linear and cheap, and only decide what is tried. The score of the
//! optimised result decides what is believed.

mod add;
mod background;
mod outliers;
mod quantity;
mod random_field;
mod remove;
pub mod restart;
mod simplify;
mod slide;
mod split;
mod variance;
mod walls;

use super::hypothesis::Hypothesis;
use super::log::Move;
use super::proposal::{Edit, Gain, Proposal, Proposer, sort_by_promise};
use super::rules::{Rules, Scope};
use crate::recovery::column::Column;
use crate::recovery::specification::{Change, Specification};
use crate::scenario::Scheme;

pub fn propose(proposer: Proposer, parent: &Hypothesis, rules: &Rules) -> Vec<Proposal> {
    match proposer {
        Proposer::AllMoves => all(parent, rules),
        Proposer::Walls => walls::propose(parent, rules),
    }
}

fn all(parent: &Hypothesis, rules: &Rules) -> Vec<Proposal> {
    let fit = &parent.fit;
    // What both threads need is computed first, so that its work is counted once.
    fit.jacobian();
    fit.atoms.iter().for_each(|atom| _ = fit.slope(atom, 1));
    let ((mut changes, of_fields), (of_quantities, mut all)) = rayon::join(
        || (background::propose(parent, rules), random_field::propose(parent, rules)),
        || (quantity::propose(parent, rules), more_sources(parent, rules)),
    );
    changes.extend(of_quantities);
    mark_stepping_stones(&mut changes, parent);
    all.push(slide::propose(parent, rules));
    all.extend(changes);
    all.extend(remove::propose(parent, rules));
    all.extend(simplify::propose(parent, rules));
    all.extend(outliers::propose(parent, rules));
    all.extend(variance::propose(parent, rules));
    all.extend(of_fields);
    // Whatever another move could explain might be due to a wall, or to the other kind of release.
    if rules.scope == Scope::AnyScenario && fit.model.physics().model.scheme == Scheme::Accurate && parent.sources() > 0
    {
        let unpredicted = [walls::defer(&all, rules), restart::propose_other_kind(parent, &all, rules)];
        all.extend(unpredicted);
    }
    all
}

/// Returns the best few ways to one more source. Several may be missing, so the best is a stepping stone.
fn more_sources(parent: &Hypothesis, rules: &Rules) -> Vec<Proposal> {
    if parent.sources() >= rules.most_sources {
        return Vec::new();
    }
    let mut all = add::propose(parent, rules);
    all.extend(split::propose(parent, rules));
    sort_by_promise(&mut all, parent);
    all.truncate(rules.settings.alternatives);
    all.iter_mut().take(1).for_each(|proposal| proposal.is_stepping_stone = true);
    all
}

/// Sources that are bent to a wrong scenario hide most of what the right one gains, so the two best changes are
/// stepping stones.
fn mark_stepping_stones(changes: &mut [Proposal], parent: &Hypothesis) {
    sort_by_promise(changes, parent);
    changes.iter_mut().take(2).for_each(|proposal| proposal.is_stepping_stone = true);
}

/// Returns the changes of the scenario that the search may make in `parent`.
fn possible_changes(parent: &Hypothesis, rules: &Rules) -> Vec<Change> {
    match rules.scope {
        Scope::StatedScenario => Vec::new(),
        Scope::AnyScenario => Specification::of(&parent.fit).possible_changes(parent.fit.model.physics()),
    }
}

/// Proposes a change of the scenario that has so many `unknowns`, and whose effect on the signal these `columns` span.
fn change_of_scenario(
    parent: &Hypothesis,
    rules: &Rules,
    change: Change,
    columns: &[Column],
    unknowns: usize,
) -> Proposal {
    let (fit, criterion, own) = (&parent.fit, &rules.criterion, Specification::of(&parent.fit));
    let penalty = criterion.departure(own.with(change), unknowns) - criterion.departure(own, 0);
    let gain = Gain::Misfit(fit.predicted_reduction(columns));
    let inflation = criterion.inflation(fit, fit.noise().fields);
    Proposal::new(Move::Change, Edit::Specification(own.with(change)), gain, penalty * inflation)
}
