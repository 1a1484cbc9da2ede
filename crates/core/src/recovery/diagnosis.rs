//! Changes of the model that compete with further sources. The winner is a warning's remedy.
//!
//! Each change is first forecast from its derivative, which costs a column or a few. Only a
//! promising one gets a search of its own.

use std::cell::{LazyCell, OnceCell};

use rayon::prelude::*;

use super::Model;
use super::changes::{Change, Diagnosis, has_trail};
use super::fit::{Fit, Tuning};
use super::refine::{beats, expense, refine};
use super::search::{Echo, Halt, Outcome, Report, Search, State, Trust, scout};
use crate::base::vector::{difference, sum_of_squares};
use crate::scenario::{Errors, Solver};
use crate::transport::Origin;

/// Beside clutter, a change that explains a smaller share of the misfit is not worth a word.
const WORTHWHILE: f64 = 0.25;

/// A change that explains this share of the structure may leave none.
const DECISIVE: f64 = 0.8;

/// So many more sources cost more than any change.
const SPARE: usize = 3;

/// What a change is expected to do to a fit.
struct Forecast {
    change: Change,
    /// In sources.
    cost: f64,
    /// The misfit that sliding alone would leave, and what the change gains beyond that.
    before: f64,
    gain: f64,
    left: Vec<f64>,
}

/// How a forecast is made.
#[derive(Clone, Copy)]
enum Means<'a> {
    Derivative,
    /// The signal of a rough fit under the change, which is made when first asked for.
    RoughFit(&'a dyn Fn() -> Vec<f64>),
}

/// The data as a change of the model accounts for them.
struct Rival {
    change: Change,
    /// These two are its forecast's.
    cost: f64,
    gain: f64,
    outcome: Outcome,
}

impl Forecast {
    fn of(change: Change, from: &State, search: &Search, means: Means) -> Option<Self> {
        let columns = match means {
            Means::Derivative => change.columns(&from.fit, search.freedom),
            Means::RoughFit(_) if from.fit.atoms.is_empty() => Vec::new(),
            Means::RoughFit(signal) => vec![from.fit.project(difference(&signal(), &from.fit.signal()))],
        };
        let cost = (!columns.is_empty()).then(|| change.cost(columns.len(), from.fit.weighing().kind))?;
        let left = from.tangent.left_beside(columns, &from.fit.residual);
        let before = sum_of_squares(&from.tangent.unexplained(from.fit.residual.clone()));
        Some(Self { cost, before, gain: before - sum_of_squares(&left), left, change })
    }

    fn is_decisive(&self, from: &State) -> bool {
        // Neighbours share only a part of any structure.
        let structure = (1.3 * from.structure().shared / from.fit.misfit).min(1.0);
        self.gain > DECISIVE * structure * self.before
    }

    /// Whether it is worth a search against `holder`, which is `from` or has grown out of it.
    fn is_promising(&self, from: &State, holder: &Outcome) -> bool {
        let (fit, last) = (&from.fit, holder.fit());
        let variance = last.noise_variance().min((fit.misfit - self.gain) / fit.spare_readings());
        // Across a jump, the grid's error looks much like another medium.
        let of_the_grid = 3.0 * from.allowance + sum_of_squares(&from.discrepancy);
        let price = |variance: f64| 0.6 * self.cost * holder.price.in_variances * variance + of_the_grid;
        let clutter = || Echo::of(fit, &self.left).clutter(fit).map_or(0.0, |(variance, _)| variance);
        // A medium's effect is far from linear, so what its forecast leaves need be no clutter.
        let stands_out = || {
            self.gain > WORTHWHILE * from.structure().shared
                && (!self.change.is_exact() || self.gain > price(clutter()))
        };
        // It must stand in for the sources that the search went on to add.
        let share = if holder.state.is_flawed() { 0.4 } else { DECISIVE };
        self.gain > price(variance).max(share * (fit.misfit - last.misfit))
            && (holder.price.trust == Trust::Model || stands_out())
    }
}

/// The changes that `start` finds a fit to start from, and a forecast for; the quick ones first. The last
/// of `states` is the best so far.
fn starts<'a>(
    states: &[&State],
    search: &Search,
    start: impl Fn(Change, Means) -> Option<(&'a State, Forecast)>,
) -> Vec<(&'a State, Forecast)> {
    let Some(last) = states.last() else { return Vec::new() };
    let mut starts: Vec<_> =
        Change::all(states, search.freedom).into_iter().filter_map(|change| start(change, Means::Derivative)).collect();
    // Whatever makes another medium promising may be something else.
    let mut others =
        Change::far_fetched(last, search.freedom, starts.iter().any(|(_, forecast)| !forecast.change.is_exact()));
    others.retain(|change| starts.iter().all(|(_, forecast)| forecast.change != *change));
    let quick = starts.partition_point(|(_, forecast)| !forecast.change.is_slow(&last.fit.base));
    let roughly = |change: Change| {
        let signal = LazyCell::new(|| change.applied(&last.fit, search).0.signal());
        start(change, Means::RoughFit(&|| signal.clone()))
    };
    starts.splice(quick..quick, others.into_iter().filter_map(roughly));
    starts
}

/// The best account under any of the changes that are forecast.
fn best_rival(search: &Search, starts: Vec<(&State, Forecast)>, room: impl Fn(&State) -> usize) -> Option<Rival> {
    let mut best: Option<Rival> = None;
    let left = |(_, forecast): &(&State, Forecast)| 1.0 - forecast.gain / forecast.before;
    let least = starts.iter().map(left).fold(1.0, f64::min);
    // One that is forecast to leave far more than another cannot win.
    for (from, forecast) in starts.into_iter().filter(|start| left(start) < 3.0 * least.max(0.0) + 0.02) {
        let change = forecast.change;
        if let (Change::Background(_), Some(Rival { change: Change::Background(_), outcome, .. })) = (change, &best)
            && !Forecast::of(change, &outcome.state, search, Means::Derivative)
                .is_some_and(|more| more.is_promising(&outcome.state, outcome))
        {
            continue;
        }
        let sound = best.as_ref().filter(|best| !best.outcome.state.is_flawed());
        // Other walls or a stretched medium can only imitate what promised more and left nothing, and
        // searching for how is slow.
        if change.is_slow(&from.fit.base) && sound.is_some_and(|best| best.gain > forecast.gain) {
            continue;
        }
        // With many more sources than a sound rival, a change cannot win.
        let room = sound.map_or(usize::MAX, |best| best.outcome.fit().atoms.len() + 1).min(room(from));
        // A release of the wrong kind takes more sources, not fewer.
        let room = if matches!(change, Change::Release(_)) { room.min(from.fit.atoms.len() + SPARE) } else { room };
        let (first, search) = change.applied(&from.fit, &search.with_at_most(room));
        // Where clutter is sure to remain, a trusting search would only pile up sources.
        let stays_flawed = change.is_exact() && from.is_flawed() && !forecast.is_decisive(from);
        let search = search.with_trust(if stays_flawed { Trust::Little } else { Trust::Model });
        let first = first.reweighed(first.weighing().restarted(&first.data.observed, &first.base));
        let Forecast { cost, gain, .. } = forecast;
        let rival = Rival { change, cost, gain, outcome: refine(&search, first, None, &mut |_, _| ()) };
        if best.as_ref().is_none_or(|best| beats(&rival.outcome, &best.outcome, rival.cost - best.cost)) {
            best = Some(rival);
        }
    }
    best.filter(|best| best.outcome.halt != Some(Halt::Kept))
}

/// A change that explains the first residual, where a few more sources cannot. It spares the long
/// search for sources that imitate it.
fn outright(search: &Search, opening: &State) -> Option<Rival> {
    if !opening.is_flawed() {
        return None;
    }
    let with_at_most = |sources: usize| search.with_at_most(sources).run(opening.fit.clone(), &mut |_, _| ());
    let (count, stays_flawed) = (opening.fit.atoms.len(), OnceCell::new());
    let decisive = |change: Change, means: Means| {
        let forecast =
            (!change.is_last_resort(&opening.fit.base)).then(|| Forecast::of(change, opening, search, means))??;
        if !forecast.is_decisive(opening) {
            return None;
        }
        let is_needed =
            *stays_flawed.get_or_init(|| count > 2 * SPARE || with_at_most(count + SPARE - 1).state.is_flawed());
        is_needed.then_some((opening, forecast))
    };
    let rival = best_rival(search, starts(&[opening], search, decisive), |_| usize::MAX)?;
    let (found, given) = (&rival.outcome, with_at_most(rival.outcome.fit().atoms.len() + SPARE));
    let is_clear = !found.state.is_flawed() || (5.0 * found.fit().misfit < given.fit().misfit && !found.crowded);
    (given.halt != Some(Halt::Kept) && given.state.is_flawed() && is_clear && beats(found, &given, rival.cost))
        .then_some(rival)
}

/// Among wells a wrong model can pass for gross errors, errors in proportion or a trail of sources, and bend the fit
/// so far that no forecast from it shows. It can pass for another change too, for which `holder` has `paid`. So where
/// `holder` needs any of those, each change gets a rough fit to the plain readings.
fn from_scratch(search: &Search, model: &Model, holder: &Outcome, paid: f64) -> Option<Rival> {
    let held = holder.fit();
    let plain = held.weighing().restarted(&held.data.observed, model);
    let has_excuses = !held.weighing().aside.is_empty() || held.weighing().kind != plain.kind;
    let changes = Change::hidden_by_wells(model, search.freedom);
    if changes.is_empty() || !(has_excuses || paid > 0.0 || holder.halt.is_some() || has_trail(held)) {
        return None;
    }
    let empty = Fit::new(model, held.data.observed.clone(), plain);
    let sketched = |change: Change| {
        let (base, under) = change.setting(model, search);
        let whole = empty.transferred(&base, Tuning::default());
        let sketch = scout::sketch_in_any_medium(&whole, under.freedom)?;
        let cost = change.cost(under.freedom.knobs().count() - search.freedom.knobs().count(), Errors::Equal);
        Some((expense(&sketch, &holder.price, cost), change, cost, under, [whole, sketch]))
    };
    let sketches: Vec<_> = changes.into_par_iter().filter_map(sketched).collect();
    let (least, change, cost, under, [whole, sketch]) = sketches.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    if least >= expense(held, &holder.price, paid) {
        return None;
    }
    let under = under.with_at_most(sketch.atoms.len() + SPARE);
    let outcome = refine(&under, scout::adopted(&whole, &sketch), None, &mut |_, _| ());
    let wins = outcome.halt.is_none() && beats(&outcome, holder, cost - paid);
    wins.then_some(Rival { change, cost, gain: 0.0, outcome })
}

/// The outcome to report, and the change of the model that would do better, if there is one. Then
/// the sources stand where that change puts them: the given model would only add phantoms.
pub fn explain(
    search: &Search,
    first: Fit,
    solver: &Solver,
    is_hurried: bool,
    report: Report,
) -> (Outcome, Option<Diagnosis>) {
    let (model, opening) = (first.base.clone(), search.open(first.clone(), report));
    let mended = |Rival { change, outcome, .. }: Rival| {
        let found = outcome.fit();
        let tuning =
            search.freedom.knobs().fold(Tuning::default(), |tuning, knob| tuning.turned(knob, found.tuning.of(knob)));
        let on_time = |origin: Origin| if search.freedom.has_own_times() { origin } else { origin.at.into() };
        let fit = found.transferred(&model, tuning);
        (
            search.adopt(fit.moved_to(&fit.origins().into_iter().map(on_time).collect::<Vec<_>>())),
            Some(change.diagnosis(found, &model, solver)),
        )
    };
    let rather = |holder: &Outcome, paid: f64| (!is_hurried).then(|| from_scratch(search, &model, holder, paid))?;
    if let Some(rival) = outright(search, &opening) {
        return mended(rather(&rival.outcome, rival.cost).unwrap_or(rival));
    }
    let given = refine(search, first, Some(opening), report);
    if given.halt == Some(Halt::Kept) || given.crowded || search.most_sources == 0 {
        return (given, None);
    }
    // Sources that mend a wrong model hide its sign, so the fits before them are asked too.
    let earlier: Vec<State> = (given
        .path
        .iter()
        .filter(|fit| {
            if given.state.is_flawed() {
                fit.atoms.len() != given.fit().atoms.len()
            } else {
                fit.atoms.len() + 2 <= given.fit().atoms.len()
            }
        })
        .take(2))
    .map(|fit| State::of(fit.clone(), search.freedom))
    .collect();
    let states: Vec<&State> = earlier.iter().chain([&given.state]).collect();
    let promising = |change: Change, means: Means| {
        let is_due = given.state.is_flawed() || !change.is_last_resort(&model);
        states.iter().copied().filter(|_| is_due).find_map(|from| {
            let forecast =
                Forecast::of(change, from, search, means).filter(|forecast| forecast.is_promising(from, &given))?;
            // Among clutter, a slow search must promise to leave none.
            let is_long_shot =
                change.is_slow(&model) && given.price.trust != Trust::Model && !forecast.is_decisive(from);
            (!is_long_shot).then_some((from, forecast))
        })
    };
    // Against a sound fit, a change that starts from fewer sources must end with fewer.
    let count = given.fit().atoms.len();
    let room = |from: &State| match given.state.is_flawed() {
        true => count + 12,
        false if from.fit.atoms.len() < count => count - 1,
        false => count + 1,
    };
    let rival = best_rival(search, starts(&states, search, promising), room);
    // Any wrong medium fits a little better with another diffusivity, which does not make that the cause.
    let explains = |Rival { outcome, change, .. }: &Rival| {
        change.is_exact()
            || !outcome.state.is_flawed()
            || outcome.fit().atoms.len() < count
            || outcome.fit().misfit < (1.0 - WORTHWHILE) * given.fit().misfit
    };
    let rival = rival.filter(|rival| explains(rival) && beats(&rival.outcome, &given, rival.cost));
    let (holder, paid) = rival.as_ref().map_or((&given, 0.0), |rival| (&rival.outcome, rival.cost));
    match rather(holder, paid).or(rival) {
        Some(rival) => mended(rival),
        None => (given, None),
    }
}
