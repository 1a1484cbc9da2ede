//! Changes the walls near which the residual is larger than elsewhere.

use super::change_of_scenario;
use crate::recovery::fit::Fit;
use crate::recovery::search::hypothesis::Hypothesis;
use crate::recovery::search::log::Move;
use crate::recovery::search::proposal::Proposer;
use crate::recovery::search::proposal::{Edit, Gain, Proposal};
use crate::recovery::search::rules::Rules;
use crate::recovery::specification::{Change, Specification};
use crate::scenario::Side;

/// A wall changes the readings within so many widths of the widest plume.
const REACH: f64 = 1.5;

/// Each prediction needs another operator, so they are put off behind this proposal. It is taken to gain as much as the
/// best of the `others`.
pub fn defer(parent: &Hypothesis, others: &[Proposal], rules: &Rules) -> Proposal {
    let reduction = |proposal: &Proposal| {
        if let Gain::Misfit(reduction) | Gain::Exact(reduction) = proposal.gain { reduction } else { 0.0 }
    };
    let gain = Gain::Misfit(others.iter().map(reduction).fold(0.0, f64::max));
    let penalty = rules.criterion.departure(&parent.fit) + rules.criterion.penalties.unknown;
    Proposal::new(Move::Change, Edit::Propose(Proposer::Walls), gain, penalty)
}

pub fn propose(parent: &Hypothesis, rules: &Rules) -> Vec<Proposal> {
    let (fit, physics) = (&parent.fit, parent.fit.model.physics());
    let propose = |change: Change| {
        let other = Specification::of(fit).with(change).physics(physics);
        other.check_work().ok()?;
        fit.model.charge_setup(&other);
        Some(change_of_scenario(parent, rules, change, &[fit.change_under(&fit.model.with_physics(other)).into()], 0))
    };
    let least = rules.settings.evidence;
    let suspects: Vec<Side> = Side::ALL.into_iter().filter(|&side| has_excess_near(side, fit, least)).collect();
    Change::of_walls(&suspects, physics).into_iter().filter_map(propose).collect()
}

/// Tells whether the χ² of the readings near a wall exceeds their number by `least`, and by √`least` of its deviations.
fn has_excess_near(Side(axis, end): Side, fit: &Fit, least: f64) -> bool {
    let physics = fit.model.physics();
    let (wall, reach) = (physics.grid.corners()[end][axis], REACH * physics.widest_plume());
    let near = fit.residual.entries().filter(|(k, _)| (fit.model.sites().position(*k)[axis] - wall).abs() < reach);
    let (count, squares) = near.fold((0.0, 0.0), |(count, squares), (_, value)| (count + 1.0, squares + value * value));
    // σ² is estimated from all readings, which takes from the variance of a part.
    let variance = 1.0 + 2.0 * count * (1.0 - count / fit.readings() as f64);
    squares / fit.variance() - count > (least * variance).sqrt().max(least)
}
