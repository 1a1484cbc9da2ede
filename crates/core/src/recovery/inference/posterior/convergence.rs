//! Whether independent chains agree.
//!
//! Each chain is cut into batches. The scatter of the batches' means tells the error of the overall mean, whether it
//! comes from a chain that moves slowly or from chains that stay apart.

use std::f64::consts::PI;

use super::space::Space;
use super::state::State;
use crate::base::vector;

/// Each chain is cut into so many batches.
const BATCHES: usize = 4;
/// The sources are summed under cosines with so many half waves along x, y and the delay. The first gives their count.
const WAVES: [[usize; 3]; 7] = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0], [3, 0, 0], [0, 3, 0], [0, 0, 1]];
/// Such a sum is taken to scatter by at least this. Otherwise a source that turns up in one draw of a hundred would
/// decide when a sharp answer has converged.
const LEAST_SCATTER: f64 = 0.3;

/// The numbers by which states are compared: the sums under the waves, and then the misfit.
#[derive(Clone, Copy)]
pub struct Summary([f64; WAVES.len() + 1]);

impl Summary {
    pub fn of(state: &State, space: &Space) -> Self {
        let mut numbers = [0.0; WAVES.len() + 1];
        for member in &state.members {
            let mut cosines = [[1.0; 4]; 3];
            for &axis in &space.axes {
                let share = (member.release.place[axis] - space.low[axis]) / (space.high[axis] - space.low[axis]);
                // Chebyshev's polynomials give the cosines of the multiples.
                let cos = (PI * share).cos();
                cosines[axis] = [1.0, cos, 2.0 * cos * cos - 1.0, (4.0 * cos * cos - 3.0) * cos];
            }
            for (sum, [x, y, delay]) in numbers.iter_mut().zip(WAVES) {
                *sum += cosines[0][x] * cosines[1][y] * cosines[2][delay];
            }
        }
        numbers[WAVES.len()] = state.misfit;
        Self(numbers)
    }
}

/// Returns how many independent draws the `chains` are worth, for the number on which they agree least.
pub fn effective_draws(chains: &[Vec<Summary>]) -> f64 {
    (0..=WAVES.len()).map(|number| worth(chains, number)).fold(f64::INFINITY, f64::min)
}

/// Returns the number of independent draws that would give the mean of one `number` as exactly.
fn worth(chains: &[Vec<Summary>], number: usize) -> f64 {
    let length = chains[0].len() / BATCHES;
    let summaries = chains.iter().flat_map(|chain| &chain[..length * BATCHES]);
    let values: Vec<f64> = summaries.map(|summary| summary.0[number]).collect();
    let means: Vec<f64> = values.chunks(length).map(vector::mean).collect();
    let scatter = variance(&values) + LEAST_SCATTER * LEAST_SCATTER;
    vector::ratio(scatter * means.len() as f64, variance(&means)).min(values.len() as f64)
}

fn variance(values: &[f64]) -> f64 {
    let mean = vector::mean(values);
    values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64
}
