//! A source splits in two, or two merge. Both keep the mass and its centre, which is what diffusion forgets last.

use std::f64::consts::TAU;

use super::pick;
use crate::base::random::Random;
use crate::recovery::inference::posterior::space::{Space, moved};
use crate::recovery::inference::posterior::state::{Proposal, Release};
use crate::recovery::inference::posterior::target::Target;

/// The way from one part to the other is normal, with a deviation of one of these numbers of widths.
const SEPARATIONS: [f64; 3] = [0.08, 0.25, 0.75];
/// Only neighbours can merge, so a partner's odds fall with the fourth power of its distance beyond so many widths.
const NEIGHBOURHOOD: f64 = 0.25;

pub fn split(releases: &[Release], target: &Target, random: &mut Random) -> Option<Proposal> {
    let index = pick(releases.len(), random)?;
    let (whole, share) = (releases[index], random.uniform());
    let way = target.space.step(SEPARATIONS[random.below(SEPARATIONS.len())], random);
    let parts = [
        Release { place: moved(whole.place, 1.0 - share, way), amplitude: share * whole.amplitude },
        Release { place: moved(whole.place, -share, way), amplitude: (1.0 - share) * whole.amplitude },
    ];
    let others = releases[..index].iter().chain(&releases[index + 1..]);
    Some(Proposal { removed: vec![index], added: parts.to_vec(), log_ratio: log_ratio(parts, others, &target.space) })
}

pub fn merge(releases: &[Release], target: &Target, random: &mut Random) -> Option<Proposal> {
    let first = pick(releases.len(), random)?;
    let partners = || (0..releases.len()).filter(|index| *index != first);
    let odds = |index: usize| odds_as_partners(&releases[first], &releases[index], &target.space);
    let mut left = random.uniform() * partners().map(odds).sum::<f64>();
    let second = partners().find(|&index| {
        left -= odds(index);
        left <= 0.0
    })?;
    let parts @ [one, other] = [first, second].map(|index| releases[index]);
    if (one.amplitude < 0.0) != (other.amplitude < 0.0) {
        return None;
    }
    let amplitude = one.amplitude + other.amplitude;
    let place = moved(one.place, other.amplitude / amplitude, moved(other.place, -1.0, one.place));
    let added = vec![Release { place, amplitude }];
    let others = partners().filter(|index| *index != second).map(|index| &releases[index]);
    Some(Proposal { removed: vec![first, second], added, log_ratio: -log_ratio(parts, others, &target.space) })
}

fn odds_as_partners(one: &Release, other: &Release, space: &Space) -> f64 {
    (space.squared_distance(one.place, other.place) + NEIGHBOURHOOD.powi(2)).powi(-2)
}

/// Returns the ratio for a split into these `parts`, beside the `others`. Its Jacobian is the whole amplitude.
fn log_ratio<'a>([one, other]: [Release; 2], others: impl Iterator<Item = &'a Release> + Clone, space: &Space) -> f64 {
    let (own, partners) = (odds_as_partners(&one, &other, space), 1 + others.clone().count());
    let chance = |first| own / others.clone().fold(own, |sum, third| sum + odds_as_partners(first, third, space));
    // A merge picks this pair so many times as often as if all partners had the same odds.
    let preference = 0.5 * (chance(&one) + chance(&other)) * partners as f64;
    let square = space.squared_distance(one.place, other.place);
    let normal = |sd: &f64| {
        let volume: f64 = space.axes.iter().map(|&axis| TAU.sqrt() * sd * space.widths[axis]).product();
        (-0.5 * square / (sd * sd)).exp() / volume
    };
    let density = SEPARATIONS.iter().map(normal).sum::<f64>() / SEPARATIONS.len() as f64;
    ((one.amplitude + other.amplitude).abs() * preference / density).ln()
}
