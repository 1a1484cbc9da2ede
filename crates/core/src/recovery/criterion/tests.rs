//! Each term of the score, against its formula in `docs/method.md`.

use super::*;
use crate::recovery::testing::*;
use crate::scenario::Background;

const READINGS: f64 = 51.0 * 26.0;

fn criterion(fit: &Fit) -> Criterion {
    Criterion::new(fit, Penalties::default())
}

fn one_spot() -> Fit {
    fit_of(spot([1.0, 0.5]), &[[1.0, 0.5]])
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-6 * (1.0 + expected.abs()), "{found} is not {expected}");
}

#[test]
fn a_plain_fit_scores_its_gaussian_deviance_and_the_penalty_of_its_source() {
    let fit = one_spot();
    let score = criterion(&fit).score(&fit);
    let squares = vector::sum_of_squares(&vector::difference(&fit.likelihood.observed.values, &fit.fitted));
    assert_near(score.deviance, READINGS * (1.0 + (squares / READINGS).ln()));
    assert_near(score.sources, 2.0 * READINGS.ln() + 11.0);
    assert_near(score.correction, -(1.0 - 3.0 / READINGS).ln() * READINGS / 3.0);
    assert!(score.model_penalty() < 0.05 && !score.is_vetoed, "{score:?}");
    assert_near(score.total(), score.deviance + score.correction * (score.sources + score.model_penalty()));
}

#[test]
fn an_outlier_costs_less_than_a_source_and_a_change_of_the_scenario_more() {
    let fit = one_spot();
    let criterion = criterion(&fit);
    let excluding = fit.with_noise(fit.noise().with_outliers([7]));
    assert_near(criterion.score(&excluding).outliers, 2.0 * READINGS.ln() + 8.0);
    let tilted = criterion.stated.with(Change::Background(Background::Plane)).applied_to(&fit).unwrap();
    assert_near(criterion.score(&tilted).scenario, 2.0 * READINGS.ln() + 11.0 + 3.0 * 4.0);
}

#[test]
fn clutter_costs_more_than_a_source_and_triples_all_sources_but_the_first() {
    let fit = fit_of(|at| spot([0.6, 0.5])(at) + spot([1.4, 0.5])(at), &[[0.6, 0.5], [1.4, 0.5]]);
    let clutter = Fields::default().with_spacing(0.2).with(Field::Clutter, 1.0);
    let score = criterion(&fit).score(&fit.with_noise(fit.noise().with_fields(clutter)));
    assert_near(score.noise, 2.0 * READINGS.ln() + 15.0);
    assert_near(score.sources, 4.0 * (2.0 * READINGS.ln() + 11.0));
}

#[test]
fn sources_that_cancel_each_other_pay_for_it() {
    let dipole = |at| spot([0.98, 0.5])(at) - spot([1.02, 0.5])(at);
    let model = model_of(&scenario());
    let fit = fit_at(&model, readings(&model, dipole), &[[0.98, 0.5], [1.02, 0.5]]);
    let score = criterion(&fit).score(&fit);
    // Two responses a distance s apart have the cosine exp(−s²/4σ²).
    let cosine = (-0.04f64.powi(2) / (4.0 * VARIANCE)).exp();
    assert!((score.intensities / (cosine / (1.0 - cosine)) - 1.0).abs() < 0.02, "{score:?}");
}

#[test]
fn a_source_pays_for_being_seen_only_by_its_tail() {
    let fit = one_spot();
    let tail = Column::at(0, vec![0.01 * fit.model.physics().open_peak()]);
    assert_near(criterion(&fit).visibility(&fit, &tail), 2.0 * 101f64.ln());
}

#[test]
fn excluding_a_plume_is_vetoed_and_excluding_as_much_elsewhere_is_not() {
    let fit = one_spot();
    let excluding = |is_chosen: &dyn Fn(f64) -> bool| {
        let chosen = (0..fit.readings()).filter(|&k| is_chosen(fit.fitted[k])).step_by(2).take(60);
        criterion(&fit).score(&fit.with_noise(fit.noise().with_outliers(chosen)))
    };
    let on_plume = excluding(&|fitted| fitted > 20.0);
    assert_eq!((on_plume.is_vetoed, on_plume.total()), (true, f64::INFINITY));
    assert!(!excluding(&|fitted| fitted < 1.0).is_vetoed);
}
