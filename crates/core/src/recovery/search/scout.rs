//! A start for a search whose medium or time is only roughly known.
//!
//! Release time, flow and diffusivity have local minima. So rough fits from several values race each
//! other: each round adds a source to every one, and the worse half drops out.

use std::sync::Arc;

use rayon::prelude::*;

use super::state::least_allowance;
use super::{Echo, Price, Structure, Trust, moves};
use crate::base::random::Random;
use crate::base::vector;
use crate::recovery::Model;
use crate::recovery::fit::{Fit, Freedom, Knob, Tuning};
use crate::recovery::noise::Weighing;
use crate::scenario::{Quantity, Wall, Walls};

/// The search itself finds any further sources.
const ROUNDS: usize = 4;
/// Values that all starts together may compute in one evaluation of their misfit.
const BUDGET: f64 = 3e4;
const FEWEST_STARTS: usize = 5;
const STARTS_PER_KNOB: usize = 8;
const PIXELS: usize = 5000;

/// The values behind one trace.
fn cost(fit: &Fit) -> f64 {
    let physics = fit.base.physics();
    let moments =
        if physics.release.is_steady() { 45.0 * fit.base.places() as f64 + 2.0 * fit.readings() as f64 } else { 0.0 };
    if physics.has_plumes() { fit.readings() as f64 + moments } else { 0.1 * physics.work() }
}

/// `fit` with the most promising further source, slid; `None` unless that earns its price.
fn grown(fit: &Fit, freedom: Freedom) -> Option<Fit> {
    let proposals = moves::at_new_places(fit, &fit.linear(), &Echo::of(fit, &fit.residual), freedom);
    let best = proposals.into_iter().max_by(|a, b| a.forecast.total_cmp(&b.forecast))?;
    // A few wells leave long and crooked valleys, but their steps are cheap.
    let steps = if cost(fit) < 5e3 { 60 } else { 10 };
    let larger = fit.moved_to(&best.origins).slide(freedom, 1.0, steps, &mut |_| ());
    let price = Price::new(fit, Trust::Model).against_noise(&larger, 1.0) + least_allowance(fit);
    (fit.misfit - larger.misfit > price && larger.atoms.len() > fit.atoms.len()).then_some(larger)
}

/// `fit` with up to so many sources more.
fn sketch(fit: Fit, freedom: Freedom, sources: usize) -> Fit {
    (0..sources).try_fold(fit, |fit, _| grown(&fit, freedom).ok_or(fit)).unwrap_or_else(|last| last)
}

/// `empty` with no more pixels and nodes than a rough fit needs. A closed form uses its grid only to
/// propose places. Where walls would rob a uniform medium of its closed form, it goes without them.
fn thinned(empty: &Fit, freedom: Freedom, pixels: usize) -> Fit {
    let (model, mut physics) = (&empty.base, empty.base.physics().clone());
    if physics.is_uniform() {
        let enough = |axis: usize| ((2.0 * physics.grid.size[axis] / physics.plume_width()) as usize).max(24);
        physics.grid.cells = [0, 1].map(|axis| enough(axis).min(physics.grid.cells[axis]));
        let turned = freedom.knobs().fold(Tuning::default(), |tuning, knob| tuning.stepped(knob, 0.1, &physics));
        if !turned.apply(&physics).has_plumes() {
            physics.grid.walls = Walls::all(Wall::Open);
        }
    }
    if empty.readings() <= pixels {
        return empty.transferred(&model.for_sketches().with_physics(physics), Tuning::default());
    }
    let (mut random, share) = (Random::new(0x7417), pixels as f64 / empty.readings() as f64);
    let is_used: Vec<bool> =
        (0..empty.readings()).map(|index| random.chance(share) && !empty.weighing().is_aside(index)).collect();
    let (sites, observed) = (Arc::new(model.sites().only(&is_used)), Arc::new(empty.data.observed.only(&is_used)));
    Fit::new(
        &Model::new(physics, sites, model.background(), model.cancel()),
        observed.clone(),
        Weighing::first(&observed),
    )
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

/// The best of the fits that grow from `tunings`.
fn race(empty: &Fit, freedom: Freedom, tunings: &[Tuning]) -> Option<Fit> {
    // One source alone bends the medium to stand for all, so some starts get others before it may change.
    let fixed = Freedom { medium: freedom.of_sources(), ..freedom };
    let start = |(index, tuning): (usize, &Tuning)| {
        (sketch(empty.transferred(&empty.base, tuning.clone()), fixed, index % 3), true)
    };
    // Each fit goes with whether it may still grow.
    let mut field: Vec<(Fit, bool)> = tunings.par_iter().enumerate().map(start).collect();
    let (price, floor) = (Price::new(empty, Trust::Model).in_variances, least_allowance(empty).max(1e-300));
    let score = |fit: &Fit| fit.readings() as f64 * (fit.misfit + floor).ln() + price * fit.atoms.len() as f64;
    for _ in 0..ROUNDS {
        let grow = |(fit, may_grow): (Fit, bool)| match may_grow.then(|| grown(&fit, freedom)).flatten() {
            Some(larger) => (larger, true),
            None => (fit, false),
        };
        field = field.into_par_iter().map(grow).collect();
        field.sort_by(|a, b| score(&a.0).total_cmp(&score(&b.0)));
        // Two that have met are one.
        field.dedup_by(|a, b| (score(&a.0) - score(&b.0)).abs() < 0.002 * empty.readings() as f64);
        field.truncate(field.len().div_ceil(2).max(2));
    }
    field.into_iter().next().map(|(best, _)| best)
}

/// The best rough fit, if `whole` has no sources yet and has knobs to turn. A snapshot needs none, unless a few
/// wells could take one stretched plume for two round ones.
pub fn scout(whole: &Fit, freedom: Freedom) -> Option<Fit> {
    let (physics, may_stretch) = (whole.base.physics(), freedom.medium.contains(Quantity::Anisotropy));
    let is_needed = physics.is_timed() || (may_stretch && physics.is_uniform() && whole.base.has_few_readings());
    if !is_needed || freedom.knobs().next().is_none() || whole.readings() < 4 * ROUNDS {
        return None;
    }
    let empty = &thinned(whole, freedom, PIXELS);
    let count = ((BUDGET / cost(empty)) as usize).min(STARTS_PER_KNOB * freedom.knobs().count());
    let tunings = tunings(empty, freedom, count.max(FEWEST_STARTS));
    // Where a fit is slow, the given medium runs alone first, and wins if it leaves only noise from few sources.
    let is_sound =
        |fit: &Fit| (1..ROUNDS).contains(&fit.atoms.len()) && Structure::between_neighbours(fit).shared == 0.0;
    let alone = (count == 0).then(|| race(empty, freedom, &[Tuning::default()])).flatten().filter(is_sound);
    let best = alone.or_else(|| race(empty, freedom, &tunings))?;
    Some(adopted(whole, &best))
}

/// A rough fit from the given medium alone. `whole` has no sources yet. Pixels are many, so there it
/// stops at one source unless that explains clearly more than one of `rival` does.
pub fn quick_fit(whole: &Fit, rival: &Model, freedom: Freedom) -> Fit {
    let first = |whole: &Fit| sketch(thinned(whole, freedom, PIXELS / 4), freedom, 1);
    let (own, gain) = (first(whole), |fit: &Fit| 1.0 - vector::ratio(fit.misfit, fit.data.energy()));
    let is_cheap = whole.base.has_few_readings() || whole.base.has_logs() || whole.base.is_same(rival);
    let goes_on = is_cheap || gain(&own) > 1.03 * gain(&first(&whole.transferred(rival, Tuning::default())));
    adopted(whole, &sketch(own, freedom, if goes_on { ROUNDS + 1 } else { 0 }))
}

/// A thinned fit whose medium starts as given, and is freed after none, one or two sources. `whole` has no sources yet.
pub fn sketch_in_any_medium(whole: &Fit, freedom: Freedom) -> Option<Fit> {
    let starts = if freedom.knobs().next().is_some() { 3 } else { 1 };
    race(&thinned(whole, freedom, PIXELS), freedom, &vec![Tuning::default(); starts])
}

/// `whole` with the sources and the medium of a thinned fit.
pub fn adopted(whole: &Fit, thin: &Fit) -> Fit {
    whole.transferred(&whole.base, thin.tuning.clone()).moved_to(&thin.origins_in(whole))
}
