//! Changes of the model that compete with further sources. The winner is a warning's remedy.
//!
//! Each change is first forecast from its derivative, which costs a column or a few. Only a
//! promising one gets a search of its own.

use std::cell::OnceCell;

use serde_json::json;

use super::fit::{Fit, Freedom, Knob, Tuning};
use super::refine::{beats, refine};
use super::search::{Echo, Halt, Outcome, Report, Search, State, Trust};
use super::{Model, Remedy};
use crate::base::text::digits;
use crate::base::vector::sum_of_squares;
use crate::scenario::{Background, Quantity, Solver};

/// What each unknown of a change costs beyond the first, in sources.
const COST_OF_AN_UNKNOWN: f64 = 0.2;
/// Beside clutter, a change that explains a smaller share of the misfit is not worth a word.
const WORTHWHILE: f64 = 0.25;

/// A change that explains this share of the structure may leave none.
const DECISIVE: f64 = 0.8;

/// A way in which the scenario may be wrong. A new remedy is a new entry here.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Change {
    Background(Background),
    Fit(Quantity),
}

/// The change that accounts for the data best.
pub struct Diagnosis {
    pub message: String,
    pub remedy: Remedy,
}

impl Change {
    /// Of two that explain the same, the simpler comes first.
    fn all(model: &Model, freedom: Freedom) -> Vec<Self> {
        let backgrounds = [Background::Constant, Background::Plane, Background::Smooth].into_iter();
        let backgrounds = backgrounds.filter(|background| *background > model.background()).map(Self::Background);
        let quantities = [Quantity::Diffusivity].into_iter().filter(|quantity| !freedom.medium.contains(*quantity));
        backgrounds.chain(quantities.map(Self::Fit)).collect()
    }

    /// Its unknowns' columns in `fit`.
    fn columns(self, fit: &Fit) -> Vec<Vec<f64>> {
        match self {
            Self::Background(background) => {
                let shapes = fit.base.background_shapes(background).into_iter().skip(fit.data.projection.rank());
                shapes.map(|shape| fit.project(shape)).collect()
            }
            Self::Fit(_) if fit.atoms.is_empty() => Vec::new(),
            Self::Fit(quantity) => Knob::of(quantity).iter().map(|&knob| fit.project(fit.slope_by(knob))).collect(),
        }
    }

    fn applied(self, fit: &Fit, search: &Search) -> (Fit, Search) {
        let mut search = *search;
        match self {
            Self::Background(background) => {
                (fit.transferred(&fit.base.with_background(background), fit.tuning.clone()), search)
            }
            Self::Fit(quantity) => {
                search.freedom.medium = search.freedom.medium.with(quantity);
                (fit.clone(), search)
            }
        }
    }

    fn diagnosis(self, found: &Fit, solver: &Solver) -> Diagnosis {
        let (message, label, setting) = match self {
            Self::Background(background) => {
                let (what, label) = match background {
                    Background::Smooth => ("an uneven background", "Fit a smooth background"),
                    Background::Plane => ("a tilted background", "Fit a tilted background"),
                    _ => ("an offset", "Fit a background"),
                };
                let message =
                    format!("The data sit on {what} that the scenario leaves out, and it distorts the sources.");
                (message, label, ("observation.background", json!(background)))
            }
            Self::Fit(quantity) => {
                let message = format!(
                    "Sources at these places fit the data with {} times the diffusivity, and not with the given one. \
                     Check d and T, or have the factor fitted.",
                    digits(found.tuning.of(Knob::Diffusivity).exp(), 3)
                );
                (message, "Fit the diffusivity", ("solver.fit", json!(solver.fit.with(quantity))))
            }
        };
        Diagnosis { message, remedy: Remedy { label: label.to_owned(), settings: vec![setting] } }
    }
}

/// What a change is expected to do to a fit.
struct Forecast {
    /// In sources.
    cost: f64,
    /// The misfit that sliding alone would leave, and what the change gains beyond that.
    before: f64,
    gain: f64,
    left: Vec<f64>,
    /// The change enters linearly.
    is_exact: bool,
}

/// The data as a change of the model accounts for them.
struct Rival {
    change: Change,
    cost: f64,
    outcome: Outcome,
}

impl Forecast {
    fn of(change: Change, from: &State) -> Option<Self> {
        let columns = change.columns(&from.fit);
        let cost = 1.0 + COST_OF_AN_UNKNOWN * columns.len().checked_sub(1)? as f64;
        let left = from.tangent.left_beside(columns, &from.fit.residual);
        let before = sum_of_squares(&from.tangent.unexplained(from.fit.residual.clone()));
        Some(Self {
            cost,
            before,
            gain: before - sum_of_squares(&left),
            left,
            is_exact: matches!(change, Change::Background(_)),
        })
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
        let price = |variance: f64| 0.6 * self.cost * holder.price.in_variances * variance + from.allowance;
        let clutter = || Echo::of(fit, &self.left).clutter(fit).map_or(0.0, |(variance, _)| variance);
        // A medium's effect is far from linear, so what its forecast leaves need be no clutter.
        let stands_out =
            || self.gain > WORTHWHILE * from.structure().shared && (!self.is_exact || self.gain > price(clutter()));
        // It must stand in for the sources that the search went on to add.
        let share = if holder.state.is_flawed() { 0.4 } else { DECISIVE };
        self.gain > price(variance).max(share * (fit.misfit - last.misfit))
            && (holder.price.trust == Trust::Model || stands_out())
    }
}

/// The best account under any change that `start` finds a fit to start from, and a forecast for.
fn best_rival<'a>(
    search: &Search,
    model: &Model,
    start: impl Fn(Change) -> Option<(&'a State, Forecast)>,
    room: impl Fn(&State) -> usize,
) -> Option<Rival> {
    let mut best: Option<Rival> = None;
    let starts: Vec<_> = Change::all(model, search.freedom).into_iter().filter_map(|c| Some((c, start(c)?))).collect();
    let left = |(_, forecast): &(&State, Forecast)| 1.0 - forecast.gain / forecast.before;
    let least = starts.iter().map(|(_, start)| left(start)).fold(1.0, f64::min);
    // One that is forecast to leave far more than another cannot win.
    for (change, (from, forecast)) in starts.into_iter().filter(|(_, start)| left(start) < 3.0 * least.max(0.0) + 0.02)
    {
        if let (Change::Background(_), Some(Rival { change: Change::Background(_), outcome, .. })) = (change, &best)
            && !Forecast::of(change, &outcome.state).is_some_and(|more| more.is_promising(&outcome.state, outcome))
        {
            continue;
        }
        let (first, search) = change.applied(&from.fit, &search.with_at_most(room(from)));
        // Where clutter is sure to remain, a trusting search would only pile up sources.
        let stays_flawed = forecast.is_exact && from.is_flawed() && !forecast.is_decisive(from);
        let search = search.with_trust(if stays_flawed { Trust::Little } else { Trust::Model });
        let first = first.reweighed(first.weighing().restarted(&first.data.observed, model));
        let rival = Rival { change, cost: forecast.cost, outcome: refine(&search, first, None, &mut |_, _| ()) };
        if best.as_ref().is_none_or(|best| beats(&rival.outcome, &best.outcome, rival.cost - best.cost)) {
            best = Some(rival);
        }
    }
    best.filter(|best| best.outcome.halt != Some(Halt::Kept))
}

/// A change that explains the first residual, where a few more sources cannot. It spares the long
/// search for sources that imitate it.
fn outright(search: &Search, opening: &State, model: &Model) -> Option<Rival> {
    /// So many more sources cost more than any change.
    const SPARE: usize = 3;
    if !opening.is_flawed() {
        return None;
    }
    let with_at_most = |sources: usize| search.with_at_most(sources).run(opening.fit.clone(), &mut |_, _| ());
    let (count, stays_flawed) = (opening.fit.atoms.len(), OnceCell::new());
    let decisive = |change| {
        let forecast = Forecast::of(change, opening).filter(|forecast| forecast.is_decisive(opening))?;
        let is_needed =
            *stays_flawed.get_or_init(|| count > 2 * SPARE || with_at_most(count + SPARE - 1).state.is_flawed());
        is_needed.then_some((opening, forecast))
    };
    let rival = best_rival(search, model, decisive, |_| usize::MAX)?;
    let (found, given) = (&rival.outcome, with_at_most(rival.outcome.fit().atoms.len() + SPARE));
    let is_clear = !found.state.is_flawed() || (5.0 * found.fit().misfit < given.fit().misfit && !found.crowded);
    (given.halt != Some(Halt::Kept) && given.state.is_flawed() && is_clear && beats(found, &given, rival.cost))
        .then_some(rival)
}

/// The outcome to report, and the change of the model that would do better, if there is one. Then
/// the sources stand where that change puts them: the given model would only add phantoms.
pub fn explain(search: &Search, first: Fit, solver: &Solver, report: Report) -> (Outcome, Option<Diagnosis>) {
    let (model, opening) = (first.base.clone(), search.open(first.clone(), report));
    let mended = |Rival { change, outcome, .. }: Rival| {
        let found = outcome.fit();
        let tuning =
            search.freedom.knobs().fold(Tuning::default(), |tuning, knob| tuning.turned(knob, found.tuning.of(knob)));
        (search.adopt(found.transferred(&model, tuning)), Some(change.diagnosis(found, solver)))
    };
    if let Some(rival) = outright(search, &opening, &model) {
        return mended(rival);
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
    let promising = |change| {
        earlier.iter().chain([&given.state]).find_map(|from| {
            Some((from, Forecast::of(change, from).filter(|forecast| forecast.is_promising(from, &given))?))
        })
    };
    // Against a sound fit, a change that starts from fewer sources must end with fewer.
    let count = given.fit().atoms.len();
    let room = |from: &State| match given.state.is_flawed() {
        true => count + 12,
        false if from.fit.atoms.len() < count => count - 1,
        false => count + 1,
    };
    let rival = best_rival(search, &model, promising, room);
    match rival.filter(|rival| beats(&rival.outcome, &given, rival.cost)) {
        Some(rival) => mended(rival),
        None => (given, None),
    }
}
