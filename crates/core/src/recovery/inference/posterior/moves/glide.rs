//! Neighbouring sources move together, along the valley in which they explain the data equally well.
//!
//! That valley is thin and bent, so a source that steps alone leaves it at once. A glide first jitters all places and
//! amplitudes, and then draws new ones from the valley near the jittered ones. What the data determine is thus drawn
//! afresh, and the rest takes a step (Titsias and Papaspiliopoulos, 2018). Any other move can be made in between, and
//! all sources then make room for it.
//!
//! The new sources tend to lie beyond the jittered ones, and the next jitter goes on in that direction. So the sources
//! keep their heading for some glides, and get further than by a random walk.

use super::anchor::Anchor;
use super::gaussian::MOST_UNKNOWNS;
use super::valley::{Point, Valley};
use super::{Move, pick};
use crate::base::random::Random;
use crate::recovery::inference::posterior::space::Space;
use crate::recovery::inference::posterior::state::{Proposal, Release, State};
use crate::recovery::inference::posterior::target::{COLUMNS, Target};

/// So many sources move together at most, as the work grows with the square of their number.
pub const GROUP: usize = 10;
const _: () = assert!(GROUP * COLUMNS <= MOST_UNKNOWNS);

/// A glide at one temperature.
pub struct Glide<'a> {
    pub target: &'a Target<'a>,
    pub temperature: f64,
    /// The deviation of the jitter, in widths of a plume and as a share of an amplitude.
    pub stride: f64,
}

impl Glide<'_> {
    /// Tries to move a source and its neighbours, and tells whether they have moved. If those are all the sources, it
    /// then tries a `jump` among the same jittered ones.
    pub fn make(&self, state: &mut State, jump: Move, random: &mut Random) -> bool {
        let (target, mut all) = (self.target, state.releases());
        let Some(leader) = pick(all.len(), random) else { return false };
        let group = group_round(leader, &all, &target.space);
        let (members, data) = (group.iter().map(|&index| &state.members[index]), state.residual_without(&group));
        let anchor = Anchor::jittered(members, self.stride, &target.space, random);
        let before: Vec<Release> = group.iter().map(|&index| all[index]).collect();
        // Sources that stay where they are turn back.
        group
            .iter()
            .zip(anchor.headings_to(&before))
            .for_each(|(&index, way)| state.members[index].heading = Some(way));
        let Some(valley) = Valley::near(anchor, &data, target, self.temperature) else { return false };
        let Some(here) = valley.locate(before) else { return false };

        let moved = valley.draw(Some(&here), random).filter(|there| {
            group.iter().zip(&there.releases).for_each(|(&index, release)| all[index] = *release);
            // The way back must be open, so it needs the same group.
            group_round(leader, &all, &target.space) == group
                && self.go(state, group.clone(), (&valley, there), -here.log_weight, random)
        });
        if group.len() == all.len() {
            self.jump(state, jump, (&valley, moved.as_ref().unwrap_or(&here)), random);
        }
        moved.is_some()
    }

    /// Makes a move among the jittered sources, and draws all sources anew round the result.
    fn jump(
        &self,
        state: &mut State,
        jump: Move,
        (valley, here): (&Valley, &Point),
        random: &mut Random,
    ) -> Option<bool> {
        let (target, anchor) = (self.target, valley.anchor());
        let step = jump(&anchor.releases, target, random)?;
        let moved = Anchor { releases: step.applied_to(&anchor.releases), ..*anchor };
        (1..=GROUP.min(target.prior.most_sources)).contains(&moved.releases.len()).then_some(())?;
        let valley = Valley::near(moved, &target.data, target, self.temperature)?;
        let (all, there) = ((0..here.releases.len()).collect(), valley.draw(None, random)?);
        Some(self.go(state, all, (&valley, &there), step.log_ratio - here.log_weight, random))
    }

    /// Proposes the sources of a point in place of those that are `removed`, and tells whether that is accepted.
    /// `log_ratio` is that of the proposal, but for the point's own weight.
    fn go(
        &self,
        state: &mut State,
        removed: Vec<usize>,
        (valley, point): (&Valley, &Point),
        log_ratio: f64,
        random: &mut Random,
    ) -> bool {
        let proposal = Proposal { removed, added: point.releases.clone(), log_ratio: log_ratio + point.log_weight };
        let is_accepted = state.consider(proposal, self.target, self.temperature, random);
        if is_accepted {
            state.set_latest_headings(valley.anchor().headings_to(&point.releases));
        }
        is_accepted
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
