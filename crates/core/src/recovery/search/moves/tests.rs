//! Each move meets the one flaw that it is for. It must expect to win there, must win when it is made, and must expect
//! nothing where the fit is right.

use super::*;
use crate::base::random::Random;
use crate::base::{Point, distance};
use crate::recovery::fit::Fit;
use crate::recovery::likelihood::fields::Field;
use crate::recovery::search::alternate::optimised;
use crate::recovery::settings::Settings;
use crate::recovery::testing::*;
use crate::scenario::{Background, Errors, Quantity, Wall, Walls};

const LEFT: Point = [0.6, 0.5];
const RIGHT: Point = [1.4, 0.45];

fn rules_for(fit: &Fit) -> Rules {
    Rules::new(fit, &Settings::default(), 10)
}

/// Makes the proposal that expects most, and returns the fit that it leads to.
#[track_caller]
fn after_best(propose: Propose, fit: Fit, rules: &Rules) -> Fit {
    let parent = Hypothesis::new(fit, &rules.criterion);
    let expected = |proposal: &Proposal| proposal.expected_score(&parent);
    let best = propose(&parent, rules).into_iter().min_by(|a, b| expected(a).total_cmp(&expected(b))).unwrap();
    assert!(expected(&best) < parent.total(), "the move does not expect to win");
    let child = optimised(best.edit.apply(&parent.fit, rules).unwrap(), rules);
    assert!(child.total() < parent.total(), "the move does not win");
    child.fit
}

#[track_caller]
fn after(propose: Propose, fit: Fit) -> Fit {
    let rules = rules_for(&fit);
    after_best(propose, fit, &rules)
}

#[track_caller]
fn assert_sources_at(fit: &Fit, places: &[Point], within: f64) {
    let found: Vec<Point> = fit.sources().iter().map(|source| source.position).collect();
    let is_found = |place: &Point| found.iter().any(|own| distance(*own, *place) < within);
    assert!(found.len() == places.len() && places.iter().all(is_found), "{found:?}");
}

fn changes(fit: &Fit) -> Vec<Change> {
    Specification::of(fit).changes(Specification::of(&fit_of(|_| 0.0, &[])))
}

#[test]
fn no_move_expects_to_improve_a_fit_that_is_right() {
    let fit = fit_of(|at| spot(LEFT)(at) + spot(RIGHT)(at), &[LEFT, RIGHT]);
    let rules = rules_for(&fit);
    let parent = Hypothesis::new(fit, &rules.criterion);
    let proposals = all(&parent, &rules);
    assert!(proposals.len() > 8 && proposals.iter().all(|one| one.expected_score(&parent) >= parent.total()));
}

#[test]
fn adding_finds_a_faint_source_and_a_sink() {
    for intensity in [0.01, -0.01] {
        let fit = after(add::propose, fit_of(|at| spot(LEFT)(at) + intensity * spot(RIGHT)(at), &[LEFT]));
        assert_sources_at(&fit, &[LEFT, RIGHT], 0.04);
    }
}

#[test]
fn splitting_resolves_a_pair_that_is_closer_than_a_plumes_width() {
    let pair = [[0.97, 0.47], [1.04, 0.54]];
    let fit = after(split::propose, fit_of(|at| spot(pair[0])(at) + spot(pair[1])(at), &[[1.0, 0.5]]));
    assert_sources_at(&fit, &pair, 0.015);
}

#[test]
fn sliding_takes_a_source_to_its_place() {
    let model = model_of(&scenario());
    let beside = fit_at(&model, readings(&model, spot(LEFT)), &[[0.65, 0.46]]);
    assert_sources_at(&after(slide::propose, beside), &[LEFT], 1e-3);
}

#[test]
fn removing_drops_a_source_that_explains_nothing() {
    let fit = after(remove::propose, fit_of(spot(LEFT), &[LEFT, RIGHT]));
    assert_sources_at(&fit, &[LEFT], 1e-3);
}

#[test]
fn removing_merges_two_halves_of_one_source() {
    let model = model_of(&scenario());
    let halves = fit_at(&model, readings(&model, spot(LEFT)), &[[0.595, 0.5], [0.605, 0.5]]);
    assert_sources_at(&after(remove::propose, halves), &[LEFT], 1e-3);
}

#[test]
fn a_tilt_gets_a_plane_and_no_richer_background() {
    let fit = after(background::propose, fit_of(|at| spot(LEFT)(at) + 3.0 * at[0], &[LEFT]));
    assert_eq!(changes(&fit), [Change::Background(Background::Plane)]);
}

#[test]
fn a_plume_that_is_too_wide_gets_the_true_diffusivity() {
    let fit = after(quantity::propose, fit_of(plume(LEFT, [1.3 * VARIANCE; 2]), &[LEFT]));
    let value = |quantity: Quantity| fit.parameters.value(quantity, 0, fit.base.physics());
    assert!((value(Quantity::Diffusivity) - 1.3).abs() < 0.01 && (value(Quantity::Anisotropy) - 1.0).abs() < 0.01);
}

#[test]
fn simplifying_takes_back_a_background_that_is_not_there() {
    let fit = fit_of(spot(LEFT), &[LEFT]);
    let with_offset = Specification::of(&fit).with(Change::Background(Background::Constant)).applied_to(&fit).unwrap();
    assert_eq!(changes(&after_best(simplify::propose, with_offset, &rules_for(&fit))), []);
}

#[test]
fn a_plume_that_crosses_an_absorbing_wall_opens_the_walls() {
    let (model, place) = (model_of(&scenario().with("domain.walls", "absorbing").unwrap()), [0.15, 0.15]);
    let fit = after(walls::propose, fit_at(&model, readings(&model, spot(place)), &[place]));
    assert_eq!(Specification::of(&fit).walls, Walls::all(Wall::Open));
}

#[test]
fn gross_errors_are_excluded_and_a_sound_reading_is_taken_back() {
    let model = model_of(&scenario());
    let mut values = readings(&model, spot(LEFT));
    [40, 500, 1100].into_iter().for_each(|reading| values[reading] += 30.0 * NOISE);
    let fit = after(outliers::propose, fit_at(&model, values, &[LEFT]));
    assert_eq!(Vec::from_iter(fit.noise().outliers.iter()), [40, 500, 1100]);
    let fit = after(outliers::propose, fit.with_noise(fit.noise().with_outliers([40, 41, 500, 1100])));
    assert_eq!(Vec::from_iter(fit.noise().outliers.iter()), [40, 500, 1100]);
}

#[test]
fn errors_in_proportion_get_their_variance_function() {
    let model = model_of(&scenario());
    let shares = Random::new(2).normals(model.sites().len());
    let values = readings(&model, spot(LEFT)).into_iter().zip(shares).map(|(value, share)| value * (1.0 + 0.1 * share));
    let variance = after(variance::propose, fit_at(&model, values.collect(), &[LEFT])).noise().variance;
    // The variance has doubled where a tenth of the value equals the noise.
    assert_eq!(variance.kind(), Errors::Proportional);
    assert!((variance.scale().unwrap() / (10.0 * NOISE) - 1.0).abs() < 0.3, "{variance:?}");
}

#[test]
fn ripples_get_clutter_which_goes_again_where_there_are_none() {
    let ripples = |at: Point| 2.0 * NOISE * (19.0 * at[0]).sin() * (23.0 * at[1] + 3.0 * at[0]).cos();
    let cluttered = after(random_field::propose, fit_of(|at| spot(LEFT)(at) + ripples(at), &[LEFT]));
    assert!(cluttered.noise().fields.has(Field::Clutter));
    let plain = after(random_field::propose, fit_of(spot(LEFT), &[LEFT]).with_noise(cluttered.noise().clone()));
    assert!(plain.noise().fields.is_empty());
}

#[test]
fn a_fresh_start_finds_the_sources_whatever_its_parent_holds() {
    let model = model_of(&scenario());
    let astray = fit_at(&model, readings(&model, |at| spot(LEFT)(at) + spot(RIGHT)(at)), &[[1.9, 0.9]]);
    let rules = rules_for(&astray);
    let parent = Hypothesis::new(astray, &rules.criterion);
    let first = restart::propose(&parent, rules.criterion.stated, &rules).remove(0);
    assert_sources_at(&optimised(first.edit.apply(&parent.fit, &rules).unwrap(), &rules).fit, &[LEFT, RIGHT], 1e-3);
}
