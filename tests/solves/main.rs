//! Whole solves: that they are right, that they say when they are not, and what studies make of them.

mod answers;
mod currents;
mod extremes;
mod horizon;
mod invariance;
mod lessons;
mod measurements;
mod media;
mod monitoring;
mod posterior;
mod presets;
mod resolution;
mod series;
mod sites;
mod sweeps;
mod trials;
mod warnings;

use serde_json::Value;

use backdrift_core::base::Cancel;
use backdrift_core::run::Run;
use backdrift_core::scenario::{Experiment, Scenario};
use backdrift_io::builtin;

/// A built-in scene with some keys changed, as in `"time.final=1 noise.level=0"`.
fn scene(name: &str, settings: &str) -> Scenario {
    let settings: Vec<(String, Value)> =
        settings.split_whitespace().map(|setting| backdrift_io::preset::parse_setting(setting).unwrap()).collect();
    backdrift_io::preset::parse(builtin::preset_text(name).unwrap(), &settings).unwrap()
}

fn solve(experiment: impl Into<Experiment>) -> Run {
    Run::solve(&experiment.into(), &Cancel::default()).unwrap()
}

fn codes(run: &Run) -> Vec<&'static str> {
    run.recovery.warnings.iter().map(|warning| warning.code()).collect()
}

#[track_caller]
fn assert_success(run: &Run) {
    let score = run.score.as_ref().unwrap();
    assert!(score.is_success(), "{}: {score:?}", run.experiment.scenario.name);
}
