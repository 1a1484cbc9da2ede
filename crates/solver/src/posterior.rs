//! All the answers that the data allow.

use backdrift_core::recovery as inner;

use crate::Estimate;

/// The number, the places and the intensities of the sources, as draws from their posterior.
///
/// [`Solution::posterior`](crate::Solution::posterior) makes one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Posterior {
    /// Sets of sources that explain the data, all equally likely. Their sources have no error bars.
    pub draws: Vec<Vec<Estimate>>,
    /// The probability of 0, 1, 2, … sources.
    pub count: Vec<f64>,
    /// Whether independent chains agreed before the budget ran out. If not, the chances are rough.
    pub converged: bool,
    /// How many of the draws count as independent.
    pub effective_draws: f64,
}

impl Posterior {
    pub(crate) fn of(inner::Posterior { draws, count, converged, effective_draws, .. }: inner::Posterior) -> Self {
        let sources = |draw: inner::Draw| {
            draw.sources.into_iter().map(|source| Estimate::of(&inner::Estimate::plain(source))).collect()
        };
        Self { draws: draws.into_iter().map(sources).collect(), count, converged, effective_draws }
    }

    /// The probability that at least one source lies at a place `[x, y]` for which `contains` holds.
    pub fn chance_in(&self, contains: impl Fn([f64; 2]) -> bool) -> f64 {
        let hits = self.draws.iter().filter(|draw| draw.iter().any(|source| contains(source.position)));
        hits.count() as f64 / self.draws.len() as f64
    }
}
