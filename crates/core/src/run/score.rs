//! An answer against the reference.

use serde::Serialize;

use crate::base::{Point, distance};
use crate::recovery::Estimate;
use crate::scenario::Source;
use crate::transport::Grid;
use crate::two_forms;

/// A one-to-one matching in which a pair counts when it is within two cells.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(remote = "Self")]
pub struct Score {
    pub matched: usize,
    pub missed: usize,
    pub spurious: usize,
    /// The farthest that a reference source is from its match, or else from any answer.
    pub worst_position_error: Option<f64>,
    /// Among the matched, as a share of the true intensity.
    pub worst_intensity_error: Option<f64>,
    /// For each answer, the reference source that it matches.
    #[serde(skip)]
    pub partners: Vec<Option<usize>>,
}

two_forms!(write_only Score { matched, missed, spurious, worst_position_error, worst_intensity_error, partners });

/// The distance within which an answer counts as right.
pub fn tolerance(grid: &Grid) -> f64 {
    2.0 * grid.spacing() * (1.0 + 1e-9)
}

impl Score {
    pub fn new(reference: &[Source], found: &[Estimate], grid: &Grid) -> Self {
        let positions: Vec<Point> = found.iter().map(|source| source.position).collect();
        // In a river only the way along it counts.
        let middle = grid.origin[1] + 0.5 * grid.size[1];
        let along = |source: &Source| Source { position: [source.position[0], middle], ..*source };
        let reference = &if grid.is_river { reference.iter().map(along).collect() } else { reference.to_vec() };
        let mut score = Self::of_positions(reference, &positions, tolerance(grid));
        let errors = (found.iter().zip(&score.partners))
            .filter_map(|(source, partner)| Some((source.intensity / reference[(*partner)?].intensity - 1.0).abs()));
        score.worst_intensity_error = errors.filter(|error| error.is_finite()).reduce(f64::max);
        score
    }

    pub fn of_positions(reference: &[Source], found: &[Point], tolerance: f64) -> Self {
        let gap = |i: usize, j: usize| distance(reference[i].position, found[j]);
        let near: Vec<Vec<usize>> = (0..reference.len())
            .map(|i| {
                let mut within: Vec<usize> = (0..found.len()).filter(|&j| gap(i, j) <= tolerance).collect();
                within.sort_by(|&a, &b| gap(i, a).total_cmp(&gap(i, b)));
                within
            })
            .collect();
        // The closest pairs choose first, so that a contested answer goes to the source it is nearest to.
        let mut order: Vec<usize> = (0..reference.len()).filter(|&i| !near[i].is_empty()).collect();
        order.sort_by(|&a, &b| gap(a, near[a][0]).total_cmp(&gap(b, near[b][0])));
        let mut partners = vec![None; found.len()];
        let matched =
            order.into_iter().filter(|&i| claim(i, &near, &mut partners, &mut vec![false; found.len()])).count();
        let error = |i: usize| match partners.iter().position(|&partner| partner == Some(i)) {
            Some(j) => Some(gap(i, j)),
            None => (0..found.len()).map(|j| gap(i, j)).reduce(f64::min),
        };
        Self {
            matched,
            missed: reference.len() - matched,
            spurious: found.len() - matched,
            worst_position_error: (0..reference.len()).filter_map(error).reduce(f64::max),
            worst_intensity_error: None,
            partners,
        }
    }

    /// Every source found, and no other.
    pub fn is_success(&self) -> bool {
        self.missed == 0 && self.spurious == 0
    }
}

/// Finds `source` an answer, moving earlier sources to other answers if need be (Kuhn's algorithm).
fn claim(source: usize, near: &[Vec<usize>], partners: &mut [Option<usize>], tried: &mut [bool]) -> bool {
    let free = near[source].iter().copied().find(|&answer| partners[answer].is_none());
    let won = free.or_else(|| {
        near[source].iter().copied().find(|&answer| {
            !std::mem::replace(&mut tried[answer], true)
                && partners[answer].is_some_and(|holder| claim(holder, near, partners, tried))
        })
    });
    won.inspect(|&answer| partners[answer] = Some(source)).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_matching_is_one_to_one_and_as_large_as_can_be() {
        let reference = [0.0, 1.0].map(|x| Source::new([x, 0.0], 1.0));
        // Greedy pairing would give the first answer to the first source, and strand the second.
        let score = Score::of_positions(&reference, &[[0.2, 0.0], [-0.8, 0.0], [5.0, 0.0]], 0.9);
        assert_eq!((score.matched, score.missed, score.spurious), (2, 0, 1));
        assert_eq!(score.partners, [Some(1), Some(0), None]);
        let score = Score::of_positions(&reference, &[[0.6, 0.0]], 0.9);
        assert_eq!((score.missed, score.partners), (1, vec![Some(1)]));
    }
}
