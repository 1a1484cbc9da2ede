//! Exact scenes at the limit of their data. What the data settle, the solver must find, and without blaming the model.

use std::sync::Arc;

use super::*;
use backdrift_core::base::random::Random;
use backdrift_core::base::vector;
use backdrift_core::recovery::{LogEntry, Outcome};
use backdrift_core::run::data::Problem;
use backdrift_core::scenario::{Measurements, Method, Source};
use backdrift_core::study::horizon::{Horizon, prepare};

#[track_caller]
fn assert_not_blamed(run: &Run) {
    let codes = codes(run);
    assert!(!codes.contains(&"model-mismatch") && !codes.contains(&"structured-residual"), "{codes:?}");
}

fn pair(settings: &str, angle: f64) -> Scenario {
    let (sin, cos) = angle.sin_cos();
    let sources = [-0.04, 0.04].map(|half| Source::new([1.0 + half * cos, 0.5 + half * sin], 50.0));
    Scenario { sources: sources.into(), ..scene("still-water", settings) }
}

#[test]
fn a_close_pair_is_two_sources_and_no_anisotropy() {
    let mut random = Random::new(28);
    for (seed, time) in [0.05, 0.1, 0.15, 0.2, 0.3].into_iter().enumerate() {
        let settings = format!("time.final={time} noise.level=0.1 noise.seed={seed}");
        let run = solve(pair(&settings, random.between(0.0, std::f64::consts::PI)));
        assert_eq!(run.recovery.sources.len(), 2, "{settings}");
        assert_not_blamed(&run);
    }
}

#[test]
fn at_a_late_time_it_is_the_noise_that_limits_the_answer() {
    for level in ["1e-5", "0"] {
        let run = solve(scene("still-water", &format!("time.final=2 noise.level={level}")));
        assert_success(&run);
        assert_not_blamed(&run);
    }
    assert!(!solve(scene("still-water", "time.final=2 noise.level=0.01")).score.unwrap().is_success());
}

#[test]
fn the_error_of_another_solver_grows_no_sources_however_clean_the_data() {
    let scenario = scene("still-water", "noise.level=0");
    let clean = Problem::new(&scenario.clone().into(), None, &Cancel::default()).unwrap();
    let values = &clean.observed.values;
    let size = vector::norm(values) / (values.len() as f64).sqrt();
    for level in [0.0, 1e-4, 1e-3] {
        // A smooth error of 0.01 %, which is that of quadratic finite elements.
        let reading = |(([x, y], value), noise): (([f64; 2], &f64), f64)| {
            ([x, y], value * (1.0 + 2e-4 * (17.0 * x).sin() * (13.0 * y).cos()) + level * size * noise)
        };
        let readings = clean.model.sites().positions().zip(values).zip(Random::new(3).normals(values.len()));
        let measured = Some(Arc::new(Measurements::new(readings.map(reading))));
        let run = solve(Experiment { scenario: scenario.clone(), measured });
        assert_eq!((run.recovery.sources.len(), codes(&run)), (4, Vec::new()), "{level}");
    }
}

#[test]
fn each_trial_of_the_horizon_is_the_live_solve_of_its_scene_and_seed() {
    let scenario = pair("noise.level=0.1 domain.spacing=0.04", 0.0);
    let study = Horizon::complete(&prepare(&scenario.clone().into()).unwrap().0, &Cancel::default()).unwrap();
    assert!(study.last_success(Method::Refined).is_some());
    for trial in study.trials.iter().filter(|trial| trial.seed <= 2) {
        let mut live = scenario.clone();
        live.set_final_time(trial.time);
        (live.noise.seed, live.solver.method) = (trial.seed, trial.method);
        let score = solve(live).score.unwrap();
        assert_eq!(score.is_success(), trial.success, "{trial:?}");
        assert!(score.worst_position_error.is_none_or(|error| error == trial.error), "{trial:?}: {score:?}");
    }
}

#[test]
fn the_log_leads_from_the_start_to_the_score_of_the_answer() {
    let run = solve(pair("time.final=0.2 noise.level=0.1", 0.0));
    let mut best = None;
    for entry in &run.recovery.log {
        match entry {
            LogEntry::Start { from, .. } => best = Some(from),
            LogEntry::Trial { after, outcome: Outcome::Best, .. } => {
                assert!(after.score.total() < best.unwrap().score.total());
                best = Some(after);
            }
            LogEntry::Trial { .. } => {}
        }
    }
    assert_eq!(best.map(|best| (best.sources, best.score.total())), Some((2, run.recovery.score)));
}
