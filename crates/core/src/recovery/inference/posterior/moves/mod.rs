//! The ways from one state to the next, a file for each. A move that changes the count shares its file with its reverse.
//!
//! Each returns a proposal, or `None` if the state allows no such move.

pub mod birth;
pub mod glide;
pub mod shift;
pub mod split;

use crate::base::random::Random;

/// Draws one of `count` indices, if there are any.
fn pick(count: usize, random: &mut Random) -> Option<usize> {
    (count > 0).then(|| random.below(count))
}
