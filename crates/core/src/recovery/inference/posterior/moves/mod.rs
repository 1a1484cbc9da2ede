//! The ways from one state to the next, a file for each. A move that changes the count shares its file with its reverse.
//!
//! Each returns a proposal, or `None` if the state allows no such move.

mod anchor;
pub mod birth;
mod gaussian;
pub mod glide;
pub mod shift;
pub mod split;
mod valley;

use super::state::{Proposal, Release};
use super::target::Target;
use crate::base::random::Random;

/// A move that needs to know only where the sources are, and how strong.
pub type Move = fn(&[Release], &Target, &mut Random) -> Option<Proposal>;

/// Draws one of `count` indices, if there are any.
fn pick(count: usize, random: &mut Random) -> Option<usize> {
    (count > 0).then(|| random.below(count))
}
