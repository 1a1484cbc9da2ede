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
#[cfg(test)]
mod tests;
mod variance;
mod walls;

use super::hypothesis::Hypothesis;
use super::log::Move;
use super::proposal::{Edit, Gain, Proposal, Proposer};
use super::rules::{Rules, Scope};
use crate::recovery::column::Column;
use crate::recovery::likelihood::fields::Field;
use crate::recovery::specification::{Change, Specification};
use crate::scenario::Scheme;

type Propose = fn(&Hypothesis, &Rules) -> Vec<Proposal>;

/// The moves that change the sources.
const OF_SOURCES: &[Propose] = &[more_sources, slide::propose, remove::propose];
/// The moves that change what is fitted of the medium and the release.
const OF_PHYSICS: &[Propose] = &[quantity::propose, simplify::propose];
/// The moves that explain the residual as a background or as errors.
const OF_ERRORS: &[Propose] = &[background::propose, outliers::propose, variance::propose, random_field::propose];

pub fn propose(proposer: Proposer, parent: &Hypothesis, rules: &Rules) -> Vec<Proposal> {
    match proposer {
        Proposer::AllMoves => all(parent, rules),
        Proposer::Walls => walls::propose(parent, rules),
        Proposer::Halo => random_field::put_in(parent, Field::Halo, rules).into_iter().collect(),
    }
}

/// Returns every move that could be made in `parent`.
pub fn all(parent: &Hypothesis, rules: &Rules) -> Vec<Proposal> {
    let fit = &parent.fit;
    let from = |moves: &[Propose]| moves.iter().flat_map(|propose| propose(parent, rules)).collect::<Vec<_>>();
    if rules.scope == Scope::Sources {
        return from(OF_SOURCES);
    }
    // What both threads need is computed first, so that its work is counted once.
    fit.jacobian();
    let (of_errors, of_model) = (|| from(OF_ERRORS), || from(&[OF_SOURCES, OF_PHYSICS].concat()));
    // The columns that predict errors are soon dropped, so one after the other takes far less memory.
    let (of_errors, mut all) =
        if fit.model.is_large() { (of_errors(), of_model()) } else { rayon::join(of_errors, of_model) };
    all.extend(of_errors);
    // Whatever another move could explain might be due to a wall, or to the other kind of release.
    if fit.model.physics().model.scheme == Scheme::Accurate && parent.sources() > 0 {
        let unpredicted = [walls::defer(parent, &all, rules), restart::propose_other_kind(parent, &all, rules)];
        all.extend(unpredicted);
    }
    all
}

/// Returns the best few ways to one more source.
fn more_sources(parent: &Hypothesis, rules: &Rules) -> Vec<Proposal> {
    if parent.sources() >= rules.most_sources {
        return Vec::new();
    }
    let mut all = add::propose(parent, rules);
    all.extend(split::propose(parent, rules));
    all.sort_by(|a, b| a.expected_score(parent).total_cmp(&b.expected_score(parent)));
    all.truncate(rules.settings.alternatives);
    all
}

/// Returns the changes of the scenario that the search may make in `parent`.
fn possible_changes(parent: &Hypothesis) -> Vec<Change> {
    Specification::of(&parent.fit).possible_changes(parent.fit.model.physics())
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
    let penalty = criterion.changes(fit, own.with(change), unknowns) - criterion.changes(fit, own, 0);
    let gain = Gain::Misfit(fit.predicted_reduction(columns));
    let inflation = criterion.inflation(fit, fit.noise().fields);
    Proposal::new(Move::Change, Edit::Specification(own.with(change)), gain, penalty * inflation)
}
