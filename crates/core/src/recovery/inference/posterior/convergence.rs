//! Whether independent chains agree.
//!
//! Each chain is cut into batches. The scatter of the batches' means tells the error of the overall mean, whether it
//! comes from a chain that moves slowly or from chains that stay apart.

use std::f64::consts::PI;

use super::space::Space;
use super::tempering::Sample;
use crate::base::vector;

/// Each chain is cut into so many batches.
const BATCHES: usize = 4;
/// The sources are summed under cosines with so many half waves along x, y and the delay. The first gives their count.
const WAVES: [[f64; 3]; 7] = [
    [0.0, 0.0, 0.0],
    [1.0, 0.0, 0.0],
    [0.0, 1.0, 0.0],
    [1.0, 1.0, 0.0],
    [3.0, 0.0, 0.0],
    [0.0, 3.0, 0.0],
    [0.0, 0.0, 1.0],
];
/// Such a sum is taken to scatter by at least this. Otherwise a source that turns up in one draw of a hundred would
/// decide when a sharp answer has converged.
const LEAST_SCATTER: f64 = 0.3;

/// Returns how many independent draws the `chains` are worth, for the summary on which they agree least.
pub fn effective_draws(chains: &[&[Sample]], space: &Space) -> f64 {
    let under = |wave: &[f64; 3], sample: &Sample| -> f64 {
        let share =
            |place: [f64; 3], axis: usize| (place[axis] - space.low[axis]) / (space.high[axis] - space.low[axis]);
        let cosine =
            |place| space.axes.iter().map(|&axis| (PI * wave[axis] * share(place, axis)).cos()).product::<f64>();
        sample.releases.iter().map(|release| cosine(release.place)).sum()
    };
    let of_waves = WAVES.iter().map(|wave| worth(chains, |sample| under(wave, sample)));
    of_waves.fold(worth(chains, |sample| sample.misfit), f64::min)
}

/// Returns the number of independent draws that would give the mean of a `summary` as exactly.
fn worth(chains: &[&[Sample]], summary: impl Fn(&Sample) -> f64) -> f64 {
    let length = chains[0].len() / BATCHES;
    let values: Vec<f64> = chains.iter().flat_map(|chain| &chain[..length * BATCHES]).map(summary).collect();
    let means: Vec<f64> = values.chunks(length).map(vector::mean).collect();
    let scatter = variance(&values) + LEAST_SCATTER * LEAST_SCATTER;
    vector::ratio(scatter * means.len() as f64, variance(&means)).min(values.len() as f64)
}

fn variance(values: &[f64]) -> f64 {
    let mean = vector::mean(values);
    values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64
}
