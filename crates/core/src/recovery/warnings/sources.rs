//! Checks of how well the data determine the sources and their number.

use super::{Warning, WarningThresholds};
use crate::base::distance;
use crate::base::vector::ratio;
use crate::recovery::inference::Assessed;
use crate::recovery::inference::Estimate;

/// The long radius of a source's 95 % ellipse, if it has error bars.
fn long_radius(source: &Estimate) -> Option<f64> {
    source.ellipse().map(|ellipse| ellipse.radii[0])
}

/// Finds the first two sources that are told apart neither by their places nor by their times.
pub fn blended_pair(assessed: &Assessed, thresholds: &WarningThresholds) -> Option<Warning> {
    let (sources, atoms) = (&assessed.sources, &assessed.fit.atoms);
    let share_a_place = |i: usize, j: usize| match long_radius(&sources[i]).zip(long_radius(&sources[j])) {
        Some((a, b)) => thresholds.blended_radii * (a + b) > distance(sources[i].position, sources[j].position),
        None => atoms[i].response.cosine(&atoms[j].response).abs() > thresholds.blended_cosine,
    };
    let differ_in_time = |i: usize, j: usize| {
        let [first, second] = [i, j].map(|index| sources[index].time.zip(sources[index].time_sd));
        first
            .zip(second)
            .is_some_and(|((a, a_sd), (b, b_sd))| (a - b).abs() > thresholds.distinct_time_deviations * (a_sd + b_sd))
    };
    let mut pairs = (0..sources.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    let (i, j) = pairs.find(|&(i, j)| share_a_place(i, j) && !differ_in_time(i, j))?;
    Some(Warning::BlendedSources { positions: [sources[j].position, sources[i].position] })
}

/// Finds the source that could hide the widest pair, if that pair is wide enough to matter.
pub fn hidden_pair(assessed: &Assessed, thresholds: &WarningThresholds) -> Option<Warning> {
    let physics = assessed.fit.model.physics();
    let tolerated = (thresholds.hidden_pair_cells * physics.grid.spacing())
        .max(thresholds.hidden_pair_plume_widths * physics.plume_width());
    let spreads = assessed.sources.iter().filter_map(|source| Some((source.resolution?, source.position)));
    let (spread, position) = spreads.max_by(|(a, _), (b, _)| a.total_cmp(b))?;
    (spread > tolerated).then_some(Warning::HiddenPair { position, spread })
}

/// Finds the source whose error bars, of position or of intensity, are furthest beyond what is tolerated.
pub fn uncertain_source(assessed: &Assessed, thresholds: &WarningThresholds) -> Option<Warning> {
    let physics = assessed.fit.model.physics();
    let tolerated_radius = (thresholds.vague_position_cells * physics.grid.spacing())
        .max(thresholds.vague_position_plume_widths * physics.plume_width());
    let with_excess = |source: &Estimate| {
        let (radius, intensity_sd) = (long_radius(source)?, source.intensity_sd?);
        let tolerated_sd = thresholds.vague_intensity * source.intensity.abs();
        let excess = (radius / tolerated_radius).max(ratio(intensity_sd, tolerated_sd));
        Some((excess, Warning::UncertainSource { position: source.position, radius, intensity_sd }))
    };
    let (excess, warning) = assessed.sources.iter().filter_map(with_excess).max_by(|(a, _), (b, _)| a.total_cmp(b))?;
    (excess > 1.0).then_some(warning)
}

pub fn uncertain_count(assessed: &Assessed) -> Option<Warning> {
    Some(Warning::UncertainCount { found: assessed.sources.len(), runner_up: assessed.runner_up? })
}

pub fn faint_source(assessed: &Assessed) -> Option<Warning> {
    Some(Warning::FaintSource { position: assessed.sources.get(assessed.faint?)?.position })
}
