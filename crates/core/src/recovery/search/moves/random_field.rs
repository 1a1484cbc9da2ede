//! Puts a random field into the noise model, or takes one out.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::recovery::fit::Fit;
use crate::recovery::likelihood::NoiseModel;
use crate::recovery::likelihood::fields::{Field, Fields};
use crate::recovery::optimise::noise::{deviance_under, with_field};
use crate::recovery::search::hypothesis::Hypothesis;
use crate::recovery::search::log::Move;
use crate::recovery::search::proposal::{Edit, Gain, Proposal, Proposer};
use crate::recovery::search::rules::Rules;

pub fn propose(parent: &Hypothesis, rules: &Rules) -> Vec<Proposal> {
    let toggle = |field: Field| {
        let present = parent.fit.noise().fields;
        if present.has(field) {
            Some(take_out(parent, field, rules))
        } else if field == Field::Halo && present.is_empty() {
            first_halo(parent, rules)
        } else {
            put_in(parent, field, rules)
        }
    };
    Field::ALL.into_iter().filter_map(toggle).chain(divide_lasting(parent, rules)).collect()
}

/// One error that lasts also takes up the other kind, and leaves no trace from which that could be predicted. So this
/// gives half of its variance to each.
fn divide_lasting(parent: &Hypothesis, rules: &Rules) -> Option<Proposal> {
    let (fit, present) = (&parent.fit, parent.fit.noise().fields);
    let [(one, size)] = present.lasting().iter().collect::<Vec<_>>()[..] else { return None };
    let halve = |all: Fields, field| all.with(field, size * FRAC_1_SQRT_2).with_memory(field, present.memory(one));
    let noise = fit.noise().with_fields(Field::ALL.into_iter().filter(|field| field.lasts()).fold(present, halve));
    let gain = Some(fit.deviance() - deviance_under(fit, &noise).plain).filter(|gain| *gain > 0.0)?;
    let penalty = change_of_penalty(fit, &noise, rules);
    Some(Proposal::new(Move::Correlate, Edit::Noise(noise), Gain::Deviance(gain), penalty))
}

/// Returns by how much the penalties change under `noise`. Those of the sources depend on the fields too. Of many
/// sources, few will outlast a new field.
fn change_of_penalty(fit: &Fit, noise: &NoiseModel, rules: &Rules) -> f64 {
    let (criterion, is_richer) = (&rules.criterion, noise.fields.count() > fit.noise().fields.count());
    let sources = if is_richer { fit.atoms.len().min(rules.settings.candidates) } else { fit.atoms.len() };
    let penalty = |noise: &NoiseModel| criterion.noise(fit, noise) + criterion.sources(fit, noise.fields, sources);
    penalty(noise) - penalty(fit.noise())
}

fn take_out(parent: &Hypothesis, field: Field, rules: &Rules) -> Proposal {
    let fit = &parent.fit;
    let noise = fit.noise().with_fields(fit.noise().fields.without(field));
    let loss = (deviance_under(fit, &noise).plain - fit.deviance()).max(1e-9);
    let penalty = change_of_penalty(fit, &noise, rules);
    Proposal::new(Move::Correlate, Edit::Noise(noise), Gain::Deviance(-loss), penalty)
}

/// A design effect stands for all flaws of the model, so it leaves room only for errors that last.
fn may_get(parent: &Hypothesis, field: Field) -> bool {
    let fit = &parent.fit;
    (field.lasts() || fit.dispersion().design_effect.is_none())
        && field.term().is_possible(fit.model.physics(), parent.sources())
}

/// A halo is smooth, so it is looked for only where the residual shows clutter. Its prediction takes other operators.
/// Beside a search on the low-rank form those are dear, so it then waits for its turn, and is taken to gain as much as
/// the clutter. That is often under half of the truth, but a larger guess made twenty late solves take 17 times as long.
fn first_halo(parent: &Hypothesis, rules: &Rules) -> Option<Proposal> {
    let clutter = may_get(parent, Field::Halo).then(|| parent.evident_clutter(&rules.settings))??;
    if !parent.fit.base.is_of_low_rank() {
        return put_in(parent, Field::Halo, rules);
    }
    let penalty = change_of_penalty(&parent.fit, &with_field(&parent.fit, Field::Halo, clutter), rules);
    Some(Proposal::new(Move::Correlate, Edit::Propose(Proposer::Halo), Gain::Deviance(clutter.gain), penalty))
}

pub fn put_in(parent: &Hypothesis, field: Field, rules: &Rules) -> Option<Proposal> {
    let fit = &parent.fit;
    let (physics, present) = (fit.model.physics(), fit.noise().fields);
    if !may_get(parent, field) {
        return None;
    }
    let prediction = parent.field_prediction(field)?;
    let (mut noise, mut gain) = (with_field(fit, field, prediction), prediction.gain);
    // That prediction takes the coefficients for independent. Where each is read many times they are far from it.
    let may_be_too_low =
        gain < rules.criterion.random_field(fit, field) && (physics.is_series() || !fit.likelihood.is_linear());
    let is_exact = field.is_shared() || (field.lasts() && present.is_empty());
    if !is_exact && (!present.is_empty() || may_be_too_low) {
        (noise, gain) = by_full_likelihood(fit, field, &noise);
    }
    let penalty = change_of_penalty(fit, &noise, rules);
    Some(Proposal::new(Move::Correlate, Edit::Noise(noise), Gain::Deviance(gain.max(0.0)), penalty))
}

/// Raises the size of a field for as long as the deviance falls. Returns the noise model then, and its gain.
fn by_full_likelihood(fit: &Fit, field: Field, quick: &NoiseModel) -> (NoiseModel, f64) {
    let present = deviance_under(fit, fit.noise()).plain;
    let scaled = |factor: f64| {
        let noise = quick.with_fields(quick.fields.with_size_times(field, factor));
        let gain = present - deviance_under(fit, &noise).plain;
        (noise, gain)
    };
    // The prediction for a lattice is too small, as it takes the coefficients for independent.
    let mut best = scaled(if field.lasts() { 1.0 } else { 2.0 });
    for larger in [10.0, 50.0, 250.0].into_iter().map(scaled) {
        if larger.1 <= best.1 {
            break;
        }
        best = larger;
    }
    best
}
