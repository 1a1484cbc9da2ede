//! Setting gross errors aside, and putting back readings that turn out to be sound.
//!
//! A reading with close neighbours is judged by them. A lonely well may be the only one on a plume,
//! so setting it aside competes with adding a source.

use super::price::Price;
use super::state::State;
use crate::base::vector::{self, ratio};
use crate::recovery::fit::{Fit, Freedom, Tangent};
use crate::recovery::noise::{Neighbours, gross_deviations};
use crate::scenario::Errors;

/// If more of the readings disagree, the fault lies with the model.
const LARGEST_SHARE: f64 = 0.25;
/// A reading goes back once it is within this share of what set it aside.
const HYSTERESIS: f64 = 0.85;

/// The price of setting one reading aside, in sources.
pub fn price_of_one(fit: &Fit, price: &Price) -> f64 {
    gross_deviations(fit.readings()).powi(2) / price.in_variances
}

/// The residual of every reading, weighted as if none were set aside, and how large each must be
/// to be gross whatever the noise.
struct Deviations<'a> {
    state: &'a State,
    values: Vec<f64>,
    signal: Vec<f64>,
    floor: std::cell::OnceCell<[f64; 2]>,
}

impl<'a> Deviations<'a> {
    fn of(state: &'a State) -> Self {
        let (fit, signal) = (&state.fit, state.fit.signal());
        let mut values = fit.data.observed.residual(&fit.data.with_background(signal.clone()));
        values.iter_mut().enumerate().for_each(|(index, value)| *value *= fit.weighing().weight(index));
        Self { state, values, signal, floor: Default::default() }
    }

    /// Rounding, the grid's error and trifles are no gross errors, even in data without noise.
    fn least(&self, index: usize) -> f64 {
        let fit = &self.state.fit;
        let [absolute, relative] = *self.floor.get_or_init(|| {
            let trifle = if fit.weighing().kind == Errors::Equal { 1e-2 } else { 1e-3 };
            let rounding = 2.5 * fit.data.observed.quantum();
            let error = ratio(self.state.allowance, fit.data.energy()).sqrt();
            [(trifle * vector::largest(&self.signal)).max(rounding), 0.02 + 5.0 * error]
        });
        (absolute + relative * self.signal[index].abs()) * fit.weighing().weight(index)
            + 3.0 * self.state.discrepancy[index].abs()
    }

    /// Unlike σ̂, it is not raised by the gross errors themselves.
    fn robust_sd(&self) -> f64 {
        let observed = &self.state.fit.data.observed;
        let sample = (0..self.values.len()).step_by(self.values.len() / 1000 + 1);
        let sizes = sample.filter(|&index| observed.limit(index).is_none()).map(|index| self.values[index].abs());
        // A normal variable stays within 1.15 deviations three times in four.
        vector::quantile(sizes.collect(), 0.75).unwrap_or(0.0) / 1.15
    }
}

/// The readings that should be aside by the word of their neighbours, if those are not the ones
/// that are.
pub fn screen(state: &State) -> Option<Fit> {
    let (fit, deviations) = (&state.fit, Deviations::of(state));
    let (weighing, neighbours) = (fit.weighing(), Neighbours::new(&fit.model));
    // Counts and percentages leave most readings far below the usual deviation.
    let usual = deviations.robust_sd().max(if weighing.kind == Errors::Equal {
        0.0
    } else {
        0.8 * fit.noise_variance().sqrt()
    });
    let gross = gross_deviations(fit.readings()) * usual;
    let is_gross = |&index: &usize| {
        let (is_aside, size) = (weighing.is_aside(index), deviations.values[index].abs());
        let ease = if is_aside { HYSTERESIS } else { 1.0 };
        if is_aside && is_lonely(fit, &neighbours, index) {
            return true;
        }
        if size <= ease * gross || size <= ease * deviations.least(index) || fit.data.observed.trusted.contains(&index)
        {
            return false;
        }
        match neighbours.around(index) {
            Some(witnesses) => {
                let leeway = witnesses.leeway() * deviations.signal[index].abs() * weighing.weight(index);
                witnesses.contradict(&deviations.values, 0.0, ease * gross.max(leeway)).is_some()
            }
            None => is_aside,
        }
    };
    let aside: Vec<usize> = (0..fit.readings()).filter(is_gross).collect();
    (aside != weighing.aside && aside.len() as f64 <= LARGEST_SHARE * fit.readings() as f64)
        .then(|| fit.reweighed(weighing.with_aside(aside)))
}

fn is_lonely(fit: &Fit, neighbours: &Neighbours, index: usize) -> bool {
    fit.model.has_few_readings() && neighbours.around(index).is_none()
}

/// The fit with the lonely readings put back that it has come round to, if there are any.
pub fn put_back(state: &State, price: &Price, freedom: Freedom) -> Option<Fit> {
    let (fit, neighbours) = (&state.fit, Neighbours::new(&state.fit.model));
    let stays = |&index: &usize| !is_lonely(fit, &neighbours, index) || !agrees(state, index, price, freedom);
    let aside: Vec<usize> = fit.weighing().aside.iter().copied().filter(stays).collect();
    (aside.len() < fit.weighing().aside.len()).then(|| fit.reweighed(fit.weighing().with_aside(aside)))
}

/// No sources, and a `share` of the readings aside: those farthest from the middle one. Gross errors
/// that hide each other are among them, and a search puts the rest back.
pub fn trimmed(fit: &Fit, share: f64) -> Fit {
    let observed = &fit.data.observed;
    let middle = vector::median(observed.values.clone()).unwrap_or(0.0);
    let may_go = |index: &usize| observed.limit(*index).is_none() && !observed.trusted.contains(index);
    let mut order: Vec<usize> = (0..fit.readings()).filter(may_go).collect();
    order.sort_by(|&a, &b| (observed.values[b] - middle).abs().total_cmp(&(observed.values[a] - middle).abs()));
    order.truncate((share * fit.readings() as f64).ceil() as usize);
    fit.moved_to(&[]).reweighed(fit.weighing().with_aside(order))
}

/// Whether the fit could take a reading back for less than it costs to leave it aside.
fn agrees(state: &State, index: usize, price: &Price, freedom: Freedom) -> bool {
    let fit = &state.fit;
    let others = fit.weighing().aside.iter().copied().filter(|other| *other != index).collect();
    let with = fit.reweighed(fit.weighing().with_aside(others)).slide(freedom, 0.3, 8, &mut |_| ());
    with.misfit - fit.misfit < price.against_noise(fit, HYSTERESIS.powi(2) * price_of_one(fit, price)) + state.allowance
}

/// For each reading, the share of its own error that the fit follows.
pub fn leverages(fit: &Fit, tangent: &Tangent) -> Vec<f64> {
    let projection = &fit.data.projection;
    let of = |index| tangent.leverage(index) + projection.weight(index).powi(2) * projection.variance_at(index);
    (0..fit.readings()).map(|index| of(index).min(1.0 - 1e-6)).collect()
}

fn may_go_aside(fit: &Fit, index: usize) -> bool {
    let aside = fit.weighing().aside.len() + 1;
    fit.model.has_few_readings()
        && aside as f64 <= LARGEST_SHARE * fit.spare_readings()
        && !fit.data.observed.trusted.contains(&index)
}

fn set_aside(fit: &Fit, index: usize) -> Fit {
    fit.reweighed(fit.weighing().with_aside([&fit.weighing().aside[..], &[index]].concat()))
}

/// Fits without the readings that the others predict worst, not yet slid.
pub fn without_a_reading(state: &State) -> Vec<Fit> {
    let fit = &state.fit;
    if !fit.model.has_few_readings() {
        return Vec::new();
    }
    let deviations = Deviations::of(state);
    let least = 0.5 * gross_deviations(fit.readings()).powi(2) * fit.noise_variance() + state.allowance;
    let mut gains: Vec<(usize, f64)> = (leverages(fit, &state.tangent).into_iter().enumerate())
        .map(|(index, leverage)| (index, fit.residual[index].powi(2) / (1.0 - leverage), leverage))
        .filter(|&(index, gain, leverage)| {
            gain > least.min(0.3 * fit.misfit + state.allowance)
                && deviations.values[index].abs() > (1.0 - leverage) * deviations.least(index)
                && may_go_aside(fit, index)
        })
        .map(|(index, gain, _)| (index, gain))
        .collect();
    gains.sort_by(|a, b| b.1.total_cmp(&a.1));
    gains.into_iter().take(3).map(|(index, _)| set_aside(fit, index)).collect()
}

/// Fits without a source that serves a single reading, and without that reading; not yet slid.
pub fn without_a_servant(state: &State) -> Vec<Fit> {
    /// The reading holds this share of what the source explains.
    const SINGLE: f64 = 0.7;
    let fit = &state.fit;
    let served = |source: usize| {
        let smaller = fit.without(source);
        let change = vector::difference(&smaller.residual, &fit.residual);
        let index = (0..change.len()).max_by(|&a, &b| change[a].abs().total_cmp(&change[b].abs()))?;
        let is_single = change[index].powi(2) > SINGLE * vector::sum_of_squares(&change);
        (is_single && may_go_aside(fit, index)).then(|| set_aside(&smaller, index))
    };
    (0..fit.atoms.len()).filter(|_| fit.model.has_few_readings()).filter_map(served).collect()
}
