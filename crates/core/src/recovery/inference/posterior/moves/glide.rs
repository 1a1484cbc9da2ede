//! Neighbouring sources move together, along the valley in which they explain the data equally well.
//!
//! That valley is thin and bent, so a source that steps alone leaves it at once. A glide first jitters all places and
//! amplitudes, and then draws new ones from the valley near the jittered ones. What the data determine is thus drawn
//! afresh, and the rest takes a step (Titsias and Papaspiliopoulos, 2018). Any other move can be made in between, and
//! all sources then make room for it.

use super::valley::{Anchor, Valley};
use super::{Move, pick};
use crate::base::random::Random;
use crate::recovery::inference::posterior::space::Space;
use crate::recovery::inference::posterior::state::{Proposal, Release, State};
use crate::recovery::inference::posterior::target::Target;

/// So many sources move together at most, as the work grows with the square of their number.
pub const GROUP: usize = 10;

/// A glide at one temperature.
pub struct Glide<'a> {
    pub target: &'a Target<'a>,
    pub temperature: f64,
    /// The deviation of the jitter, in widths of a plume and as a share of an amplitude.
    pub stride: f64,
}

impl Glide<'_> {
    /// Moves a source and its neighbours.
    pub fn plain(&self, state: &State, random: &mut Random) -> Option<Proposal> {
        let (space, mut all) = (&self.target.space, state.releases());
        let leader = pick(all.len(), random)?;
        let group = group_round(leader, &all, space);
        let (before, data): (Vec<Release>, _) =
            (group.iter().map(|&index| all[index]).collect(), state.residual_without(&group));
        let anchor = Anchor::jittered(&before, self.stride, space, random);
        let valley = Valley::near(anchor, &data, self.target, self.temperature)?;
        let (after, log_weight) = valley.draw(random)?;
        // The way back must be open, so it needs the same group.
        group.iter().zip(&after).for_each(|(&index, release)| all[index] = *release);
        if group_round(leader, &all, space) != group {
            return None;
        }
        Some(Proposal { removed: group, added: after, log_ratio: log_weight - valley.log_weight(&before)? })
    }

    /// Makes a move among the jittered sources. It needs all sources to be in one group, before and after.
    pub fn with(&self, propose: Move, state: &State, random: &mut Random) -> Option<Proposal> {
        let (target, before) = (self.target, state.releases());
        let anchor = Anchor::jittered(&before, self.stride, &target.space, random);
        let step = propose(&anchor.releases, target, random)?;
        let moved = Anchor { releases: step.applied_to(&anchor.releases), ..anchor };
        let counts = [before.len(), moved.releases.len()];
        if !counts.iter().all(|count| (1..=GROUP.min(target.prior.most_sources)).contains(count)) {
            return None;
        }
        let valley = |anchor| Valley::near(anchor, &target.data, target, self.temperature);
        let (after, log_weight) = valley(moved)?.draw(random)?;
        let log_ratio = step.log_ratio + log_weight - valley(anchor)?.log_weight(&before)?;
        Some(Proposal { removed: (0..before.len()).collect(), added: after, log_ratio })
    }
}

/// Returns the indices of the sources that are nearest to the `leader`, in ascending order.
fn group_round(leader: usize, all: &[Release], space: &Space) -> Vec<usize> {
    let mut indices: Vec<usize> = (0..all.len()).collect();
    if all.len() > GROUP {
        let distance = |index: usize| space.squared_distance(all[index].place, all[leader].place);
        indices.select_nth_unstable_by(GROUP, |&a, &b| distance(a).total_cmp(&distance(b)));
        indices.truncate(GROUP);
        indices.sort_unstable();
    }
    indices
}
