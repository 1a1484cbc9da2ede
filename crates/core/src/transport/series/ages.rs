//! The ages of a release at which it is read.
//!
//! A leak is the integral of an instant release over its ages, which Gauss's rule sums on panels.

use super::Campaign;
use crate::transport::Physics;

/// A plume counts as no narrower than this many cells, which keeps a leak finite at its source.
pub(crate) const NARROWEST: f64 = 0.1;
/// Nodes on [0, 1] and weights.
const GAUSS: [[f64; 2]; 3] =
    [[0.112_701_665_379_258_3, 5.0 / 18.0], [0.5, 8.0 / 18.0], [0.887_298_334_620_741_7, 5.0 / 18.0]];
/// For a panel that the next visit cuts to a third or less.
const SHORT_GAUSS: [[f64; 2]; 2] = [[0.211_324_865_405_187_1, 0.5], [0.788_675_134_594_812_9, 0.5]];
const MOST_PANELS: f64 = 300.0;

#[derive(Clone, Copy)]
pub struct Moment {
    pub age: f64,
    /// 1 for an instant release, and the time that it stands for in a leak.
    pub weight: f64,
}

/// The time from one visit to the next, in ages of a release.
pub struct Stretch {
    pub from: f64,
    pub to: f64,
    /// What the later visit reads, or what a leak adds until then. None before the release.
    pub moments: Vec<Moment>,
}

/// One for each visit, of a release that is late by `delay`.
pub fn stretches(physics: &Physics, campaign: &Campaign, delay: f64) -> Vec<Stretch> {
    let [narrowest, widest] = physics.diffusivity_range();
    let first = (NARROWEST * physics.grid.spacing()).powi(2) / (2.0 * widest);
    let speed = physics.materials().map(|material| material.speed()).fold(0.0, f64::max);
    // On a panel a plume may double its age, pass by one and a half widths, and decay as much.
    let panel = |age: f64| {
        let passing = (1.5 * (2.0 * narrowest * age).sqrt() / speed).min(1.5 / physics.medium.decay);
        passing.max(physics.time / MOST_PANELS).min(age).max(first.min(physics.time)).max(1e-9 * physics.time)
    };
    let mut reached = 0.0;
    let stretch = |visit: &super::campaign::Visit| {
        let to = (physics.time - visit.lead - delay).max(0.0);
        let (from, mut moments) = (std::mem::replace(&mut reached, to), Vec::new());
        if physics.release.is_steady() {
            let mut start = from;
            while start < to {
                let end = (start + panel(start).max(1e-6 * start)).min(to);
                let rule = if 3.0 * (end - start) < panel(start) { &SHORT_GAUSS[..] } else { &GAUSS };
                moments.extend(rule.iter().map(|[node, weight]| Moment {
                    age: start + node * (end - start),
                    weight: weight * (end - start),
                }));
                start = end;
            }
        } else if to > 1e-9 * physics.time {
            moments.push(Moment { age: to, weight: 1.0 });
        }
        Stretch { from, to, moments }
    };
    campaign.visits.iter().map(stretch).collect()
}
