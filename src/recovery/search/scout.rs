//! A start for a search whose medium or time is only roughly known.
//!
//! Release time, flow and diffusivity have local minima. So rough fits from several values race each
//! other: each round adds a source to every one, and the worse half drops out.

use rayon::prelude::*;

use super::{Echo, Price, Trust, moves};
use crate::base::random::Random;
use crate::base::vector;
use crate::recovery::fit::{Fit, Freedom, Knob, Tuning};

/// The search itself finds any further sources.
const ROUNDS: usize = 4;
const STEPS: usize = 12;
/// Node updates and readings that the first round may cost.
const BUDGET: f64 = 6e7;
const STARTS: [usize; 2] = [3, 16];

/// `fit` with the most promising further source, slid; `None` unless that earns its price.
fn grown(fit: &Fit, freedom: Freedom) -> Option<Fit> {
    let proposals = moves::at_new_places(fit, &fit.linear(), &Echo::of(fit, &fit.residual), freedom);
    let best = proposals.into_iter().max_by(|a, b| a.forecast.total_cmp(&b.forecast))?;
    let larger = fit.moved_to(&best.origins).slide(freedom, 1.0, STEPS, &mut |_| ());
    let price = Price::new(fit, Trust::Model).against_noise(&larger, 1.0);
    (fit.misfit - larger.misfit > price && larger.atoms.len() > fit.atoms.len()).then_some(larger)
}

/// A quick fit with up to so many sources more.
pub fn sketch(fit: Fit, freedom: Freedom, sources: usize) -> Fit {
    let mut left = sources;
    let next = |fit: &Fit| {
        left.checked_sub(1).and_then(|fewer| {
            left = fewer;
            grown(fit, freedom)
        })
    };
    std::iter::successors(Some(fit.clone()), next).last().unwrap_or(fit)
}

/// The latest delay that leaves the release before the first clear reading, as a share of its age.
fn latest_start(fit: &Fit) -> f64 {
    let (physics, target) = (fit.base.physics(), &fit.data.target);
    let top = vector::largest(target);
    let first = target.iter().position(|value| value.abs() > 0.4 * top).and_then(|index| fit.base.sites().time(index));
    (first.unwrap_or(physics.last_time()) - physics.release.time) / physics.time
}

/// Values for the knobs, spread evenly over each. The given medium comes first.
fn tunings(fit: &Fit, freedom: Freedom, count: usize) -> Vec<Tuning> {
    let (given, mut random) = (fit.base.physics(), Random::new(0x5c07));
    let mut tunings = vec![Tuning::default(); count];
    for knob in freedom.knobs() {
        let [least, most] = match knob {
            Knob::Start => [knob.travel(given).bounds[0], latest_start(fit)],
            Knob::Decay => [0.0; 2],
            _ => [-0.6, 0.6].map(|side| side * knob.doubt(given)),
        };
        let mut shares: Vec<f64> = (1..count).map(|k| (k as f64 - 0.5) / (count - 1) as f64).collect();
        for tuning in &mut tunings[1..] {
            let share = shares.swap_remove(random.below(shares.len()));
            // Young plumes differ more than old ones.
            let share = if knob == Knob::Start { 1.0 - (1.0 - share).powi(2) } else { share };
            *tuning = tuning.turned_within_bounds(knob, least + share * (most - least), given);
        }
    }
    tunings.retain(|tuning| tuning.apply(given).check_work().is_ok());
    tunings
}

/// The best rough fit, if `empty` is of a series or a leak, and has knobs to turn.
pub fn scout(empty: &Fit, freedom: Freedom) -> Option<Fit> {
    let physics = empty.base.physics();
    if !physics.is_timed() || freedom.knobs().next().is_none() || empty.readings() < 4 * ROUNDS {
        return None;
    }
    let each = if physics.has_plumes() { 300.0 * empty.readings() as f64 } else { physics.work() };
    let count = ((BUDGET / each) as usize).clamp(STARTS[0], STARTS[1]);
    // Each fit goes with whether it may still grow.
    let start = |tuning: Tuning| (empty.transferred(&empty.base, tuning), true);
    let mut field: Vec<(Fit, bool)> = tunings(empty, freedom, count).into_par_iter().map(start).collect();
    let price = Price::new(empty, Trust::Model).in_variances;
    let score = |fit: &Fit| fit.readings() as f64 * fit.misfit.max(1e-300).ln() + price * fit.atoms.len() as f64;
    for _ in 0..ROUNDS {
        let grow = |(fit, may_grow): (Fit, bool)| {
            may_grow.then(|| grown(&fit, freedom)).flatten().map_or((fit, false), |larger| (larger, true))
        };
        field = field.into_par_iter().map(grow).collect();
        field.sort_by(|a, b| score(&a.0).total_cmp(&score(&b.0)));
        // Two that have met are one.
        field.dedup_by(|a, b| (score(&a.0) - score(&b.0)).abs() < 0.002 * empty.readings() as f64);
        field.truncate(field.len().div_ceil(2).max(2));
    }
    field.into_iter().next().map(|(fit, _)| fit)
}
