//! One source takes a random step. This is how one that the data hardly see gets about.

use super::pick;
use crate::base::random::Random;
use crate::recovery::inference::posterior::space::moved;
use crate::recovery::inference::posterior::state::{Proposal, Release};
use crate::recovery::inference::posterior::target::Target;

/// The length of a step is log-uniform between so many widths of a plume.
const STEPS: [f64; 2] = [0.05, 3.0];

pub fn propose(releases: &[Release], target: &Target, random: &mut Random) -> Option<Proposal> {
    let index = pick(releases.len(), random)?;
    let Release { place, amplitude } = releases[index];
    let widths = STEPS[0] * (STEPS[1] / STEPS[0]).powf(random.uniform());
    let log_factor = widths.min(1.0) * random.normal();
    let place = moved(place, 1.0, target.space.step(widths, random));
    let added = vec![Release { place, amplitude: amplitude * log_factor.exp() }];
    Some(Proposal { removed: vec![index], added, log_ratio: log_factor })
}
