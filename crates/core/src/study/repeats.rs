//! What several draws of noise make of one point of a sweep.

use serde::Serialize;

use crate::base::Result;
use crate::run::Summary;

/// The lower quartile, the median and the upper quartile.
pub type Quartiles = [f64; 3];

/// The names are those of `sweep --repeats`.
#[derive(Clone, Debug, Serialize)]
pub struct Repeats {
    pub count: usize,
    /// The share of the draws with no missed and no spurious source. A solve that failed is no success.
    pub success_rate: Option<f64>,
    pub worst_position_error: Option<Quartiles>,
    pub worst_intensity_error: Option<Quartiles>,
    pub iterations: Option<Quartiles>,
}

/// Interpolates between the sorted values, as NumPy and R do by default.
pub fn quartiles(mut values: Vec<f64>) -> Option<Quartiles> {
    values.sort_by(f64::total_cmp);
    let last = values.len().checked_sub(1)?;
    Some([0.25, 0.5, 0.75].map(|share| {
        let place = share * last as f64;
        let [below, above] = [place.floor(), place.ceil()].map(|index| values[index as usize]);
        below + place.fract() * (above - below)
    }))
}

impl Repeats {
    pub fn of(draws: &[&Result<Summary>]) -> Self {
        let solved = || draws.iter().filter_map(|draw| draw.as_ref().ok());
        let scores = || solved().filter_map(|summary| summary.score.as_ref());
        let successes = scores().filter(|score| score.is_success()).count();
        let has_reference = solved().all(|summary| summary.score.is_some());
        Self {
            count: draws.len(),
            success_rate: has_reference.then(|| successes as f64 / draws.len() as f64),
            worst_position_error: quartiles(scores().filter_map(|score| score.worst_position_error).collect()),
            worst_intensity_error: quartiles(scores().filter_map(|score| score.worst_intensity_error).collect()),
            iterations: quartiles(solved().map(|summary| summary.iterations as f64).collect()),
        }
    }
}

#[cfg(test)]
#[test]
fn quartiles_are_those_of_numpy() {
    assert_eq!(quartiles(vec![7.0, 1.0, 3.0, 15.0]), Some([2.5, 5.0, 9.0]));
    assert_eq!((quartiles(vec![2.0]), quartiles(Vec::new())), (Some([2.0; 3]), None));
}
