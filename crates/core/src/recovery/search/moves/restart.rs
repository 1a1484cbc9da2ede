//! Starts afresh from other guesses of the medium, of the kind of release and of the gross errors.

use crate::base::random::Random;
use crate::base::vector;
use crate::recovery::fit::{Fit, Parameter, Parameters};
use crate::recovery::likelihood::{Outliers, screen};
use crate::recovery::search::hypothesis::Hypothesis;
use crate::recovery::search::log::Move;
use crate::recovery::search::multistart::Start;
use crate::recovery::search::proposal::{Edit, Gain, Proposal};
use crate::recovery::search::rules::Rules;
use crate::recovery::search::rules::Scope;
use crate::recovery::specification::{Change, Specification};
use crate::scenario::{Quantity, ReleaseKind};

/// Proposes the [`starts`] round a specification. Nothing can predict what they gain.
pub fn propose(best: &Hypothesis, specification: Specification, rules: &Rules) -> Vec<Proposal> {
    let criterion = &rules.criterion;
    // A fresh start keeps nothing of the model but its variance function.
    let kept = criterion.penalties.variance_function * f64::from(best.fit.noise().variance.grows());
    let restart = |start: Start| {
        let departure =
            criterion.changes(&best.fit, start.specification, usize::from(start.specification != criterion.stated));
        Proposal::new(Move::Restart, Edit::Restart(start), Gain::Unknown, kept - best.score.model_penalty() + departure)
    };
    starts(&best.fit, specification, rules).into_iter().map(restart).collect()
}

/// Proposes leaks for the spills that are stated, or the reverse. That is taken to gain as much as the best of the
/// `others` that add something.
pub fn propose_other_kind(parent: &Hypothesis, others: &[Proposal], rules: &Rules) -> Proposal {
    let (fit, stated) = (&parent.fit, rules.criterion.stated);
    let gain_of =
        |other: &Proposal| parent.total() + parent.score.correction * other.penalty - other.expected_score(parent);
    let gain = others.iter().filter(|other| other.adds_to_the_model()).map(gain_of).fold(0.0, f64::max);
    let kind = if stated.kind == ReleaseKind::Steady { ReleaseKind::Instant } else { ReleaseKind::Steady };
    let start = Start {
        specification: Specification { kind, ..stated },
        outliers: screen(&fit.likelihood.observed, &fit.base).spikes,
        ..Start::from_first_guesses(fit)
    };
    Proposal::new(Move::Restart, Edit::Restart(start), Gain::Deviance(gain), rules.criterion.departure(fit))
}

/// Returns starts in the specification `own`, and in each that is one change away. `best` is the best fit so far.
pub fn starts(best: &Fit, own: Specification, rules: &Rules) -> Vec<Start> {
    let mut changes =
        if rules.scope == Scope::Everything { own.possible_changes(best.model.physics()) } else { Vec::new() };
    // A background is linear, and has no local minima.
    changes.retain(|change| !matches!(change, Change::Background(_)));
    let (guesses, mut random) = (guesses_of_outliers(best, rules), Random::new(0x5c07));
    let in_each = [None].into_iter().chain(changes.into_iter().map(Some));
    let all = in_each.flat_map(|change| starts_after(change, own, best, &guesses, &mut random, rules));
    let mut distinct = Vec::new();
    for start in all.chain(starts_without_the_largest(best, own, rules)) {
        if !distinct.contains(&start) {
            distinct.push(start);
        }
    }
    distinct
}

/// A source may stand for a gross error, and a true peak may have been taken for one. So the guesses are the spikes, the
/// outliers of `best`, and those together with the readings that its sources rest on.
fn guesses_of_outliers(best: &Fit, rules: &Rules) -> [Outliers; 3] {
    let (observed, outliers) = (&best.likelihood.observed, &best.noise().outliers);
    let peaks = best.atoms.iter().map(|atom| atom.response.peak());
    let followed =
        peaks.filter(|peak| peak.share > rules.settings.high_leverage && !observed.trusted.contains(&peak.row));
    [
        screen(observed, &best.base).spikes,
        outliers.clone(),
        outliers.iter().chain(followed.map(|peak| peak.row)).collect(),
    ]
}

/// Returns the starts in `own` after a `change`: some from the medium as it is known, and a Latin hypercube of others.
fn starts_after(
    change: Option<Change>,
    own: Specification,
    best: &Fit,
    guesses_of_outliers: &[Outliers; 3],
    random: &mut Random,
    rules: &Rules,
) -> Vec<Start> {
    let (specification, fresh_sources) = (change.map_or(own, |change| own.with(change)), rules.settings.fresh_sources);
    let free = best.free.fitting(specification.quantities, &specification.physics(best.base.physics()));
    let is_all_new = matches!(change, None | Some(Change::Release(_) | Change::Reversal(_)));
    let varied = match change {
        _ if is_all_new => free.parameters(),
        // Of the quantities that a change may add, these have local minima.
        Some(Change::Fit(quantity @ (Quantity::Velocity | Quantity::ReleaseTime))) => free.parameters_of(quantity),
        _ => Vec::new(),
    };
    let known = if change.is_some() { best.parameters.clone() } else { Parameters::default() };
    let mut media = vec![known; if is_all_new { fresh_sources } else { 1 }];
    let unvaried = free.parameters().into_iter().filter(|parameter| !varied.contains(parameter));
    let centre =
        unvaried.fold(Parameters::default(), |all, parameter| all.plus(parameter, best.parameters.of(parameter)));
    media.extend(latin_hypercube(best, centre, &varied, rules.settings.starts_per_parameter * varied.len(), random));

    let start = |(index, parameters): (usize, Parameters)| {
        let sources = if free.parameters().is_empty() {
            1
        } else if !is_all_new && index == 0 {
            best.atoms.len().clamp(1, 2)
        } else {
            1 + index % fresh_sources.min(best.atoms.len() + 1)
        };
        let guess = if index < guesses_of_outliers.len() && change.is_none() { index } else { index % 2 };
        Start { specification, parameters, sources, outliers: guesses_of_outliers[guess].clone() }
    };
    media.into_iter().enumerate().map(start).collect()
}

/// Returns `count` media round `centre`, in which each of the `varied` parameters visits each part of its range once.
fn latin_hypercube(
    best: &Fit,
    centre: Parameters,
    varied: &[Parameter],
    count: usize,
    random: &mut Random,
) -> Vec<Parameters> {
    let (given, mut media) = (best.base.physics(), vec![centre; count]);
    for &parameter in varied {
        let (range, mut strata) = (parameter.range(given), (0..count).collect::<Vec<_>>());
        let latest = if parameter == Parameter::Start { latest_release(best) } else { 0.0 };
        for parameters in &mut media {
            let share = (strata.swap_remove(random.below(strata.len())) as f64 + 0.5) / count as f64;
            let value = match parameter {
                // Young plumes differ more than old ones, so the late releases lie closer together.
                Parameter::Start => latest + (range.bounds[0] - latest) * share * share,
                // A decay moves no plume, so it has no local minima.
                Parameter::Decay => 0.0,
                _ => (1.2 * share - 0.6) * range.prior,
            };
            *parameters = parameters.plus_within_bounds(parameter, value, given);
        }
    }
    media
}

/// Returns the latest delay that leaves the release before the first clear reading, as a share of its age.
fn latest_release(fit: &Fit) -> f64 {
    /// A reading is clear if it reaches this share of the largest.
    const CLEAR: f64 = 0.4;
    let physics = fit.base.physics();
    let values = fit.base.without_background(fit.likelihood.observed.as_numbers(&fit.base));
    let top = vector::largest(&values);
    let first =
        values.iter().position(|value| value.abs() > CLEAR * top).and_then(|index| fit.base.sites().time(index));
    (first.unwrap_or(physics.last_time()) - physics.release.time) / physics.time
}

/// A whole plume may have been taken for gross errors, and a variance function may excuse true ones. So these starts
/// exclude just the 1, 2, 4, … largest residuals. Without them, searches among wells with gross errors took 1.3 times
/// the work.
fn starts_without_the_largest(best: &Fit, own: Specification, rules: &Rules) -> Vec<Start> {
    let observed = &best.likelihood.observed;
    let sizes = observed.residual(&best.fitted).into_iter().map(f64::abs).enumerate();
    let mut largest: Vec<(usize, f64)> = sizes.filter(|(reading, _)| !observed.trusted.contains(reading)).collect();
    let by_size = |a: &(usize, f64), b: &(usize, f64)| b.1.total_cmp(&a.1);
    let most = best.noise().outliers.len().max(rules.settings.candidates);
    if most < largest.len() {
        largest.select_nth_unstable_by(most, by_size);
        largest.truncate(most);
    }
    largest.sort_by(by_size);
    let start = |count: usize| Start {
        specification: own,
        parameters: best.parameters.clone(),
        sources: 1,
        outliers: largest[..count].iter().map(|(reading, _)| *reading).collect(),
    };
    (0..).map(|doublings| 1 << doublings).take_while(|count| *count < largest.len()).map(start).collect()
}
