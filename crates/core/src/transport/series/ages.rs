//! The ages of a release at which it is read.
//!
//! A release that lasts is the integral of an instant one over its ages, which Gauss's rule sums on panels.

use super::Campaign;
use crate::transport::Physics;

/// A plume counts as no narrower than this many cells, which keeps a leak finite at its source.
pub(crate) const NARROWEST: f64 = 0.1;
/// Nodes on [0, 1] and weights.
pub const GAUSS: [[f64; 2]; 3] =
    [[0.112_701_665_379_258_3, 5.0 / 18.0], [0.5, 8.0 / 18.0], [0.887_298_334_620_741_7, 5.0 / 18.0]];
/// For a panel that is cut to a third or less.
const SHORT_GAUSS: [[f64; 2]; 2] = [[0.211_324_865_405_187_1, 0.5], [0.788_675_134_594_812_9, 0.5]];
const MOST_PANELS: f64 = 300.0;

#[derive(Clone, Copy)]
pub struct Moment {
    pub age: f64,
    /// The share of the intensity that has this age.
    pub weight: f64,
}

/// How long the release has been going at each visit, if it is late by `delay`; 0 before it.
pub fn at_visits(physics: &Physics, campaign: &Campaign, delay: f64) -> Vec<f64> {
    let age = |lead: f64| Some(physics.time - lead - delay).filter(|age| *age > 1e-9 * physics.time).unwrap_or(0.0);
    campaign.visits.iter().map(|visit| age(visit.lead)).collect()
}

/// The rule that sums what is released between two ages.
pub fn quadrature(physics: &Physics) -> impl Fn(f64, f64) -> Vec<Moment> {
    let [narrowest, widest] = physics.diffusivity_range();
    let first = ((NARROWEST * physics.grid.spacing()).powi(2) / (2.0 * widest)).min(physics.time);
    let speed = physics.materials().map(|material| material.speed()).fold(0.0, f64::max);
    // On a panel a plume may double its age, pass by one and a half widths, and decay as much.
    let panel = move |age: f64| {
        let passing = (1.5 * (2.0 * narrowest * age).sqrt() / speed).min(1.5 / physics.medium.decay);
        passing.max(physics.time / MOST_PANELS).min(age).max(first).max(1e-9 * physics.time).max(1e-6 * age)
    };
    move |mut start, to| {
        let mut moments = Vec::new();
        while start < to {
            let length = panel(start).min(to - start);
            let rule = if 3.0 * length < panel(start) { &SHORT_GAUSS[..] } else { &GAUSS };
            moments.extend(rule.iter().map(|[node, weight]| Moment {
                age: start + node * length,
                weight: weight * length * physics.release.rate(),
            }));
            start = if length < to - start { start + length } else { to };
        }
        moments
    }
}

/// What each visit reads. Of a leak that never ends, only what it adds to the visit before.
pub fn moments(physics: &Physics, campaign: &Campaign, delay: f64) -> Vec<Vec<Moment>> {
    let (between, span, mut reached) = (quadrature(physics), physics.span(), 0.0);
    let of_visit = |age: f64| match span {
        0.0 => (age > 0.0).then_some(Moment { age, weight: 1.0 }).into_iter().collect(),
        f64::INFINITY => between(std::mem::replace(&mut reached, age), age),
        _ => between((age - span).max(0.0), age),
    };
    at_visits(physics, campaign, delay).into_iter().map(of_visit).collect()
}
