//! The refined method: the best account of the data under the model as it is given.
//!
//! The search first trusts the model. If structure outlasts it, it starts again and prices sources
//! against that structure. Errors that grow with the value compete with equal ones.

use super::Move;
use super::fit::{Atom, Fit};
use super::noise::{Law, Weighing};
use super::search::{Halt, Outcome, Price, Report, Search, State, Structure, Trust, outliers};
use super::shapes::Reshaped;
use crate::base::vector::{self, ratio};
use crate::scenario::Errors;

/// When two accounts are compared, a source costs this share of what the search asks for it. The
/// rest of that pays for having looked everywhere, which both have done.
const SOURCE_COST: f64 = 0.6;
/// The two parameters of a law of errors, in sources.
const LAW_COST: f64 = 0.6;
/// Weights depend on the fit and the fit on them; so many turns bring the two together.
const MOST_REWEIGHINGS: usize = 3;
const LAWS: [Errors; 2] = [Errors::Proportional, Errors::Counts];

/// `opening` is what `search` makes of `first`, if that is known already.
pub fn refine(search: &Search, first: Fit, opening: Option<State>, report: Report) -> Outcome {
    let asked = first.data.observed.errors;
    let plain = with_second_start(search, warily(search, first.clone(), opening, report), &first, report);
    let plain = reweighed(search, plain, report);
    let kinds = match (asked, plain.fit().weighing().kind) {
        _ if plain.halt == Some(Halt::Kept) => return plain,
        (Errors::Auto, Errors::Equal) => LAWS.to_vec(),
        (Errors::Proportional | Errors::Counts, Errors::Equal) => vec![asked],
        _ => return plain,
    };
    let is_asked = asked != Errors::Auto;
    let Some((law, from)) = likeliest_law(search, &plain, &kinds, is_asked) else { return plain };
    let quiet: Report = &mut |_, _| ();
    let weighted = reweighed(search, warily(search, under_law(from, &law), None, quiet), quiet);
    let is_better = || (!weighted.state.is_flawed() || !plain.state.is_flawed()) && beats(&weighted, &plain, LAW_COST);
    if is_asked || is_better() {
        report(Move::Weigh, weighted.fit());
        return weighted;
    }
    plain
}

/// Whether `rival` accounts for the data better than `holder`, at a `cost` in sources for what else
/// it needs.
pub fn beats(rival: &Outcome, holder: &Outcome, cost: f64) -> bool {
    let (old, price) = (holder.fit(), &rival.price);
    // Weights that were each estimated would differ by more than the fits do.
    let is_weighted = |fit: &Fit| fit.weighing().kind != Errors::Equal;
    let same_weights = (is_weighted(old) == is_weighted(rival.fit()) && (is_weighted(old) || old.data.has_limits()))
        .then(|| rival.fit().reweighed(old.weighing().with_aside(rival.fit().weighing().aside.clone())));
    let new = same_weights.as_ref().unwrap_or(rival.fit());
    let more = |count: fn(&Fit) -> usize| count(new) as f64 - count(old) as f64;
    let inflation = if rival.state.is_flawed() { rival.state.structure().inflation } else { 1.0 };
    let sources = cost + SOURCE_COST * more(|fit| fit.atoms.len());
    let outliers = outliers::price_of_one(new, price) * more(|fit| fit.weighing().aside.len());
    let counted = |fit: &Fit| (fit.readings() - fit.weighing().aside.len()) as f64;
    let fall = old.misfit * counted(new) / counted(old) - new.misfit;
    let in_variances = (inflation * sources + outliers) * price.in_variances;
    let readings = if same_weights.is_some() || new.data.has_limits() {
        new.spare_readings()
    } else {
        counted(new) - 3.0 * new.atoms.len() as f64
    };
    fall > new.misfit * (in_variances / readings.max(1.0)).min(50.0).exp_m1()
        + 2.0 * sources.min(1.0) * rival.state.allowance
}

/// Twice the negative log-likelihood of a fit, plus the prices of all that it needs and a `cost` in sources. It ranks
/// rough fits; [`beats`] has the last word.
pub fn expense(fit: &Fit, price: &Price, cost: f64) -> f64 {
    let (readings, weighing) = (fit.readings() as f64, fit.weighing());
    let aside = weighing.aside.len() as f64;
    let law = if LAWS.contains(&weighing.kind) { LAW_COST } else { 0.0 };
    let sources = cost + law + SOURCE_COST * fit.atoms.len() as f64 + outliers::price_of_one(fit, price) * aside;
    readings * (fit.misfit / (readings - aside)).max(f64::MIN_POSITIVE).ln() + price.in_variances * sources
}

/// Among few readings, gross errors can lead a search astray before they are seen for what they are.
/// Where there are signs of that, another search starts without the largest readings.
fn with_second_start(search: &Search, mut best: Outcome, first: &Fit, report: Report) -> Outcome {
    for (round, share) in [0.03, 0.08].into_iter().enumerate() {
        let (fit, is_sink) = (best.fit(), |atom: &Atom| atom.amplitude < 0.0);
        let is_astray = best.halt == Some(Halt::Cancellation)
            || fit.weighing().aside.len() as f64 > share * fit.readings() as f64 / 2.0;
        let has_signs =
            !fit.weighing().aside.is_empty() || fit.atoms.iter().any(is_sink) && !fit.atoms.iter().all(is_sink);
        if !fit.model.has_few_readings() || best.halt == Some(Halt::Kept) || !(is_astray || has_signs && round == 0) {
            break;
        }
        let other = warily(search, outliers::trimmed(first, share), None, &mut |_, _| ());
        if other.halt != Some(Halt::Kept) && beats(&other, &best, 0.05) {
            report(Move::Screen, other.fit());
            best = other;
        }
    }
    best
}

/// A search that trusts the model, or else one that does not.
fn warily(search: &Search, first: Fit, opening: Option<State>, report: Report) -> Outcome {
    /// So many sources may join a spot whose residual is round, before it counts as misshapen.
    const ROUND_CLUSTER: usize = 4;
    let opening = opening.unwrap_or_else(|| search.open(first.clone(), report));
    let (count, structure) = (opening.fit.atoms.len(), opening.structure().shared);
    let may_be_mended = opening.is_flawed() && search.trust() == Trust::Model && (1..10).contains(&count);
    let reshaped = may_be_mended.then(|| Reshaped::of(&opening));
    let is_round = reshaped.as_ref().is_some_and(|reshaped| reshaped.is_round(1.2 * structure));
    let brief = search.with_at_most(if is_round { count + ROUND_CLUSTER } else { usize::MAX });
    let mut trusting = brief.resume(opening, report);
    if trusting.crowded && brief.most_sources < search.most_sources && !trusting.state.is_flawed() {
        let path = trusting.path;
        trusting = Outcome { path, ..search.resume(trusting.state, report) };
    }
    let is_sound =
        !trusting.state.is_flawed() && !reshaped.is_some_and(|shapes| shapes.does_as_well_as(trusting.fit()));
    let has_lost = search.is_capped && trusting.fit().atoms.len() >= search.most_sources;
    if search.trust() == Trust::Little || has_lost || is_sound || trusting.halt == Some(Halt::Kept) {
        return trusting;
    }
    let start = first.reweighed(trusting.fit().weighing().clone());
    report(Move::Doubt, &start);
    let mut wary = search.with_trust(Trust::Little).run(start, report);
    // Many faint sources can pass for clutter, until all are found.
    if trusting.state.is_flawed() && wary.halt.is_none() && !wary.state.is_flawed() {
        return search.resume(wary.state, report);
    }
    wary.halt = wary.halt.or(trusting.halt.filter(|halt| *halt == Halt::Cancellation));
    wary.crowded |= trusting.crowded && trusting.halt.is_none() && brief.most_sources == search.most_sources;
    wary.path.extend(trusting.path);
    wary
}

/// Each reading's fitted size over the largest, and the square of its error as far as the fit shows it.
fn samples(state: &State) -> Vec<[f64; 2]> {
    let (fit, fitted) = (&state.fit, state.fit.fitted());
    let (observed, top) = (&fit.data.observed, vector::largest(&fitted));
    let leverages = if fit.model.has_few_readings() { outliers::leverages(fit, &state.tangent) } else { Vec::new() };
    let sample = |index: usize| {
        let leverage = leverages.get(index).copied().unwrap_or(0.0);
        let of_the_grid = 1.5 * state.discrepancy[index].abs() / fit.weighing().weight(index);
        let error = (observed.values[index] - fitted[index]).abs();
        let error = (error - of_the_grid).max(0.3 * error);
        // Only dense readings are known to be bad; a lonely one may just be large.
        let counts = observed.limit(index).is_none()
            && leverage < 0.98
            && !(leverages.is_empty() && fit.weighing().is_aside(index));
        counts.then(|| [ratio(fitted[index].abs(), top), error * error / (1.0 - leverage)])
    };
    (0..fitted.len()).filter_map(sample).collect()
}

/// Whether the large readings scatter more than the small ones: a quick test before the slow one.
fn scatter_grows(fit: &Fit) -> bool {
    let (fitted, mut sums) = (fit.fitted(), [[0.0; 2]; 2]);
    let (errors, mean) = (fit.data.observed.residual(&fitted), vector::sum_by(&fitted, f64::abs) / fitted.len() as f64);
    for (index, (value, error)) in fitted.iter().zip(errors).enumerate() {
        if fit.data.observed.limit(index).is_none() && !fit.weighing().is_aside(index) {
            let [count, squares] = &mut sums[usize::from(value.abs() > mean)];
            (*count, *squares) = (*count + 1.0, *squares + error * error);
        }
    }
    let [small, large] = sums.map(|[count, squares]| ratio(squares, count));
    large > 1.3 * small
}

/// Phantoms eat the very scatter that would show the law, so the early fits are asked too.
fn likeliest_law<'a>(search: &Search, plain: &'a Outcome, kinds: &[Errors], is_asked: bool) -> Option<(Law, &'a Fit)> {
    let last = plain.fit();
    let is_cluttered = plain.state.is_flawed() && !last.model.has_few_readings();
    if !is_asked && (is_cluttered || last.misfit < 4.0 * plain.state.allowance) {
        return None;
    }
    let earlier = plain.path.iter().filter(|fit| fit.atoms.len() < last.atoms.len()).take(4);
    let judged = |fit: &'a Fit| {
        let own = (!std::ptr::eq(fit, last)).then(|| State::of(fit.clone(), search.freedom));
        let law = Law::estimate(kinds, &samples(own.as_ref().unwrap_or(&plain.state)))?;
        // What the added sources have gained counts against a law that does without them.
        let spare = last.spare_readings();
        let saved = SOURCE_COST * plain.price.in_variances * (last.atoms.len() - fit.atoms.len()) as f64;
        let same_readings = fit.reweighed(last.weighing().clone()).misfit;
        let merit = law.evidence + saved - spare * ratio(same_readings, last.misfit).ln().max(0.0);
        (is_asked || (law.matters() && merit > 0.5 * LAW_COST * plain.price.in_variances)).then_some((merit, law, fit))
    };
    // A residual that is smooth is no noise, however it grows.
    let may_have_law = |fit: &Fit| scatter_grows(fit) && Structure::between_neighbours(fit).shared < 0.2 * fit.misfit;
    let candidates = earlier
        .chain([last])
        .filter(|fit| !fit.atoms.is_empty() && (is_asked || fit.model.has_few_readings() || may_have_law(fit)));
    candidates.filter_map(judged).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, law, fit)| (law, fit))
}

fn under_law(fit: &Fit, law: &Law) -> Fit {
    let was = fit.weighing();
    let mut weighing = law.weighing(&fit.fitted()).with_aside(was.aside.clone());
    weighing.limit_sd = if was.kind == Errors::Equal { 0.0 } else { was.limit_sd };
    fit.reweighed(weighing)
}

/// The fit under the weights of its law, and the noise for its limits, as its residual now shows
/// them; `None` if those are the ones that it has.
fn updated(state: &State) -> Option<Fit> {
    let (fit, kind) = (&state.fit, state.fit.weighing().kind);
    let kinds = if fit.data.observed.errors == kind { &[kind][..] } else { &LAWS };
    let law = LAWS.contains(&kind).then(|| Law::estimate(kinds, &samples(state))).flatten();
    let mut next = law.map(|law| under_law(fit, &law)).or_else(|| fit.data.has_limits().then(|| fit.clone()))?;
    if next.data.has_limits() {
        let mut weighing = next.weighing().clone();
        weighing.limit_sd = next.noise_variance().sqrt();
        next = next.reweighed(weighing);
    }
    (!are_alike(fit.weighing(), next.weighing(), fit.readings())).then_some(next)
}

/// Brings weights and fit into line with each other, and searches again under the new weights.
fn reweighed(search: &Search, mut outcome: Outcome, report: Report) -> Outcome {
    for _ in 0..MOST_REWEIGHINGS {
        let Some(next) = updated(&outcome.state).filter(|_| outcome.halt != Some(Halt::Kept)) else { break };
        let again = |fit: &Fit| updated(&State::of(search.slid(fit.clone()), search.freedom));
        let Some(next) = std::iter::successors(Some(next), again).take(MOST_REWEIGHINGS).last() else { break };
        report(Move::Weigh, &next);
        let (before, path) = (outcome.fit().atoms.len(), outcome.path);
        outcome = warily(search, next, None, report);
        outcome.path.splice(..0, path.into_iter().take(4));
        if outcome.fit().atoms.len() == before {
            break;
        }
    }
    outcome
}

fn are_alike(one: &Weighing, other: &Weighing, readings: usize) -> bool {
    let squares: f64 = (0..readings).map(|index| (one.weight(index) / other.weight(index)).ln().powi(2)).sum();
    squares < 0.05f64.powi(2) * readings as f64 && (one.limit_sd - other.limit_sd).abs() <= 0.15 * other.limit_sd
}
