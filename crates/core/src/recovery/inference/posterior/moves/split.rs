//! A source splits in two, or two merge. Both keep the mass and its centre, which is what diffusion forgets last.

use std::f64::consts::TAU;

use super::pick;
use crate::base::random::Random;
use crate::recovery::inference::posterior::space::{Space, moved};
use crate::recovery::inference::posterior::state::{Proposal, Release};
use crate::recovery::inference::posterior::target::Target;

/// The way from one part to the other is normal, with a deviation of one of these numbers of widths.
const SEPARATIONS: [f64; 3] = [0.08, 0.25, 0.75];

pub fn split(releases: &[Release], target: &Target, random: &mut Random) -> Option<Proposal> {
    let index = pick(releases.len(), random)?;
    let (whole, share) = (releases[index], random.uniform());
    let way = target.space.step(SEPARATIONS[random.below(SEPARATIONS.len())], random);
    let parts = [
        Release { place: moved(whole.place, 1.0 - share, way), amplitude: share * whole.amplitude },
        Release { place: moved(whole.place, -share, way), amplitude: (1.0 - share) * whole.amplitude },
    ];
    Some(Proposal { removed: vec![index], added: parts.to_vec(), log_ratio: log_ratio(parts, &target.space) })
}

pub fn merge(releases: &[Release], target: &Target, random: &mut Random) -> Option<Proposal> {
    let count = releases.len();
    let first = pick(count, random)?;
    let second = (first + 1 + pick(count - 1, random)?) % count;
    let parts @ [one, other] = [first, second].map(|index| releases[index]);
    if (one.amplitude < 0.0) != (other.amplitude < 0.0) {
        return None;
    }
    let amplitude = one.amplitude + other.amplitude;
    let place = moved(one.place, other.amplitude / amplitude, moved(other.place, -1.0, one.place));
    let added = vec![Release { place, amplitude }];
    Some(Proposal { removed: vec![first, second], added, log_ratio: -log_ratio(parts, &target.space) })
}

/// Returns the ratio for a split into these `parts`. Its Jacobian is the whole amplitude.
fn log_ratio([one, other]: [Release; 2], space: &Space) -> f64 {
    let square = space.squared_distance(one.place, other.place);
    let normal = |sd: &f64| {
        let volume: f64 = space.axes.iter().map(|&axis| TAU.sqrt() * sd * space.widths[axis]).product();
        (-0.5 * square / (sd * sd)).exp() / volume
    };
    let density = SEPARATIONS.iter().map(normal).sum::<f64>() / SEPARATIONS.len() as f64;
    (one.amplitude + other.amplitude).abs().ln() - density.ln()
}
