//! A few seeds of each random trial. `cargo xtask trial` runs them at full length, or on other seeds.
//!
//! The limits are those of the full trials. A trial that takes only a few seconds runs in full.

use backdrift_xtask::seeds::Seeds;
use backdrift_xtask::trials::Trial;

#[track_caller]
fn assert_passes(trial: Trial, count: usize) {
    assert_passes_on(trial, Seeds { count, ..trial.usual_seeds() });
}

#[track_caller]
fn assert_passes_on(trial: Trial, seeds: Seeds) {
    let outcome = trial.run(seeds).unwrap();
    assert!(outcome.has_passed(), "\n{outcome}");
}

#[test]
fn random_scenes_are_right_where_the_data_allow_and_rarely_mislead() {
    assert_passes(Trial::Scenes, 20);
}

#[test]
fn random_scenes_with_each_defect_are_right_or_say_that_they_are_not() {
    // The first scenes are slow and mostly beyond their data. This one is quick, and solvable under 11 of the 13 defects.
    assert_passes_on(Trial::Defects, Seeds { first: 14, count: 1 });
}

#[test]
fn random_series_are_right_from_rough_guesses_or_say_that_they_are_doubtful() {
    assert_passes(Trial::Series, 24);
}

#[test]
fn error_bars_hold_the_truth_and_the_error_is_near_the_bound() {
    assert_passes(Trial::EqualErrors, 50);
}

#[test]
fn error_bars_hold_under_percentages_counts_and_gross_errors() {
    assert_passes(Trial::UnequalErrors, 40);
}

#[test]
fn error_bars_hold_under_clutter() {
    assert_passes(Trial::Clutter, 20);
}

#[test]
fn intervals_of_release_times_hold_the_truth_and_reach_the_bound() {
    assert_passes(Trial::ReleaseTimes, 100);
}

#[test]
fn planned_wells_beat_random_ones() {
    assert_passes(Trial::Planning, 10);
}

#[test]
fn the_chances_of_the_posterior_come_true() {
    assert_passes(Trial::Posterior, 18);
}
