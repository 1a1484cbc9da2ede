//! The posterior as plain data: answers that are equally likely, and the questions that they settle.

use serde::{Deserialize, Serialize};

use crate::base::{Point, distance, vector};
use crate::recovery::inference::estimate::{Ellipse, Estimate};
use crate::scenario::Source;

/// A count is sure if it has this probability.
pub const SURE: f64 = 0.8;
/// Ellipses hold the draws if they hold this share of the drawn sources. They claim 95 %, and draws scatter.
const HELD: f64 = 0.8;
/// An answer is a fair alternative if this share of the draws is at least as far off.
const FAIR_SHARE: f64 = 0.1;

/// One set of sources that explains the data.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Draw {
    /// The sources, the strongest first.
    pub sources: Vec<Source>,
}

/// All that the data allow: the number, the places and the intensities of the sources, as draws of equal weight.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Posterior {
    pub draws: Vec<Draw>,
    /// The probability of 0, 1, 2, … sources.
    pub count: Vec<f64>,
    /// The same, of the sources that show in the readings. The others are too faint, or lie where nobody looks.
    pub count_seen: Vec<f64>,
    /// Whether independent chains agreed before the budget ran out.
    pub converged: bool,
    /// How many of the draws count as independent.
    pub effective_draws: f64,
}

impl Draw {
    /// Returns the farthest that a source of either set is from the nearest of the other (Hausdorff's distance).
    fn distance_to(&self, sources: &[Source]) -> f64 {
        let farthest = |from: &[Source], to: &[Source]| {
            let gap = |one: &Source| {
                to.iter().map(|other| distance(one.position, other.position)).fold(f64::INFINITY, f64::min)
            };
            from.iter().map(gap).fold(0.0, f64::max)
        };
        farthest(&self.sources, sources).max(farthest(sources, &self.sources))
    }
}

impl Posterior {
    /// Returns the probability that at least one source lies where `contains` holds.
    pub fn chance_in(&self, contains: impl Fn(Point) -> bool) -> f64 {
        let hits = self.draws.iter().filter(|draw| draw.sources.iter().any(|source| contains(source.position)));
        vector::ratio(hits.count() as f64, self.draws.len() as f64)
    }

    /// Returns the probability of exactly so many sources.
    pub fn chance_of(&self, count: usize) -> f64 {
        self.count.get(count).copied().unwrap_or(0.0)
    }

    /// Tells whether it is sure that just so many sources show in the readings.
    pub fn is_sure_to_see(&self, count: usize) -> bool {
        self.count_seen.get(count).is_some_and(|chance| *chance >= SURE)
    }

    /// Tells whether `sources` and their ellipses say all that the draws say of what the readings show: their count is
    /// sure, and the ellipses hold the draws. What does not show is a matter for the detection limit.
    pub fn is_summarised_by(&self, sources: &[Estimate]) -> bool {
        let ellipses: Vec<Ellipse> = sources.iter().filter_map(Estimate::ellipse).collect();
        // In a river an ellipse has no width, so only the way along it counts.
        let holds = |ellipse: &Ellipse, [x, y]: Point| {
            let is_flat = ellipse.radii[1] == 0.0;
            if is_flat { distance(ellipse.center, [x, y]) <= ellipse.radii[0] } else { ellipse.contains([x, y]) }
        };
        let drawn = || self.draws.iter().flat_map(|draw| &draw.sources);
        let held = drawn().filter(|source| ellipses.iter().any(|ellipse| holds(ellipse, source.position))).count();
        self.is_sure_to_see(sources.len()) && held as f64 >= HELD * (sources.len() * self.draws.len()) as f64
    }

    /// Returns a draw that is further than `tolerance` from `sources`, if a fair share of the draws are. It is the
    /// farthest but for that share, so that it is no freak.
    pub fn most_unlike(&self, sources: &[Source], tolerance: f64) -> Option<&Draw> {
        let mut ranked: Vec<(f64, &Draw)> = self.draws.iter().map(|draw| (draw.distance_to(sources), draw)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let &(gap, draw) = ranked.get((FAIR_SHARE * ranked.len() as f64) as usize)?;
        (gap > tolerance).then_some(draw)
    }
}
