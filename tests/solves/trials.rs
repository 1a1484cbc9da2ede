//! The first seeds of each random trial. `cargo xtask trial` runs them at full length, or on other seeds.

use backdrift_xtask::seeds::Seeds;
use backdrift_xtask::trials::Trial;

#[track_caller]
fn assert_passes(trial: Trial, count: usize) {
    let outcome = trial.run(Seeds { count, ..trial.usual_seeds() }).unwrap();
    assert!(outcome.has_passed(), "\n{outcome}");
}

#[test]
fn random_scenes_are_right_where_the_data_allow_and_rarely_mislead() {
    assert_passes(Trial::Scenes, 80);
}

#[test]
fn random_scenes_with_each_defect_are_right_or_say_that_they_are_not() {
    assert_passes(Trial::Defects, 8);
}

#[test]
fn random_series_are_right_from_rough_guesses_or_say_that_they_are_doubtful() {
    assert_passes(Trial::Series, 24);
}

#[test]
fn error_bars_hold_the_truth_and_the_error_is_near_the_bound() {
    assert_passes(Trial::EqualErrors, 200);
}

#[test]
fn error_bars_hold_under_percentages_counts_and_gross_errors() {
    assert_passes(Trial::UnequalErrors, 100);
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
    assert_passes(Trial::Planning, 30);
}

#[test]
fn the_chances_of_the_posterior_come_true() {
    assert_passes(Trial::Posterior, 18);
}
