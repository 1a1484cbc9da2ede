//! A source appears anywhere, or one vanishes.

use std::f64::consts::TAU;

use super::pick;
use crate::base::random::Random;
use crate::recovery::inference::posterior::state::{Proposal, Release};
use crate::recovery::inference::posterior::target::Target;

/// The logarithm of a new amplitude is normal round the mean of the others, with one of these deviations.
const DEVIATIONS: [f64; 2] = [0.6, 2.0];

pub fn birth(releases: &[Release], target: &Target, random: &mut Random) -> Option<Proposal> {
    let (others, [least, most]) = (mean_log(releases.iter()), target.prior.log_scale);
    let log_size = match others {
        Some(mean) => mean + DEVIATIONS[random.below(DEVIATIONS.len())] * random.normal(),
        None => random.between(least, most),
    };
    let sign = if target.prior.allows_sinks && random.chance(0.5) { -1.0 } else { 1.0 };
    let added = vec![Release { place: target.space.anywhere(random), amplitude: sign * log_size.exp() }];
    Some(Proposal { removed: Vec::new(), added, log_ratio: -log_density(log_size, others, target) })
}

pub fn death(releases: &[Release], target: &Target, random: &mut Random) -> Option<Proposal> {
    let index = pick(releases.len(), random)?;
    // A jittered source may lie beyond the walls, where no birth could bring it back.
    if target.space.confine(releases[index].place) != releases[index].place {
        return None;
    }
    let others = mean_log(releases[..index].iter().chain(&releases[index + 1..]));
    let log_ratio = log_density(releases[index].amplitude.abs().ln(), others, target);
    Some(Proposal { removed: vec![index], added: Vec::new(), log_ratio })
}

/// Returns the mean logarithm of the absolute amplitudes, if there are any.
fn mean_log<'a>(releases: impl Iterator<Item = &'a Release>) -> Option<f64> {
    let (count, sum) = releases.fold((0.0, 0.0), |(count, sum), own| (count + 1.0, sum + own.amplitude.abs().ln()));
    (count > 0.0).then(|| sum / count)
}

/// Returns the logarithm of the density with which [`birth`] proposes a source beside `others` of this mean logarithm.
fn log_density(log_size: f64, others: Option<f64>, target: &Target) -> f64 {
    let [least, most] = target.prior.log_scale;
    let of_size = others.map_or(1.0 / (most - least), |mean| {
        let normal = |sd: &f64| (-0.5 * ((log_size - mean) / sd).powi(2)).exp() / (TAU.sqrt() * sd);
        DEVIATIONS.iter().map(normal).sum::<f64>() / DEVIATIONS.len() as f64
    });
    let of_sign = if target.prior.allows_sinks { 0.5 } else { 1.0 };
    (of_size * of_sign / target.space.volume()).ln() - log_size
}
