//! Bad readings, remedies, and keeping a search's answer.

use std::sync::Arc;

use super::*;
use backdrift_core::scenario::{Background, Experiment, Measurements, NoiseKind};

const OBSERVATION: &str = "Observation";

#[test]
fn a_reading_that_was_set_aside_is_put_back_and_others_are_excluded() {
    let mut window = Window::of("noisy-camera");
    let found = window.result().recovery.outliers;
    assert!(found.len() == 10 && window.shows("Set aside 10 readings"));
    window.click("Exclude");
    let at = window.spot(OBSERVATION, found[9].position);
    window.click_spot(at);
    assert_at(window.scenario().observation.keep[0], found[9].position);
    assert!(window.result().recovery.outliers.iter().all(|outlier| outlier.position != found[9].position));
    window.click_spot(at);
    assert_eq!(window.result().recovery.outliers.len(), 10);

    window.drag(OBSERVATION, [1.1, 0.1], [1.99, 0.99]);
    let without = window.result();
    assert!(without.recovery.sources.len() == 2 && without.problem.excluded.len() > 1500);
    window.undo();
    window.click_spot(window.spot(OBSERVATION, [0.47, 0.58]));
    assert_eq!(window.result().summary().readings.excluded, 1);
    window.click(OBSERVATION);
    window.click("Leave all readings to the solver");
    assert!(!window.scenario().observation.has_choices());
}

#[test]
fn the_first_screen_has_no_tool_for_readings_but_offers_kinds_of_noise() {
    let mut window = Window::of(builtin::FIRST);
    assert!(!window.shows("Exclude"));
    window.click("Kind of noise");
    window.click("Counts");
    assert_eq!(window.scenario().noise.kind, NoiseKind::Counts);
    assert!(window.result().summary().errors == "counts" && window.shows("Errors: as of counts"));
}

#[test]
fn a_remedy_is_one_click_and_one_undo() {
    let mut window = Window::of("still-water");
    let run = window.result();
    let offset = run.problem.model.sites().positions().zip(run.problem.observed.values.iter().map(|u| u + 50.0));
    let measured = Experiment { measured: Some(Arc::new(Measurements::new(offset))), ..run.experiment };
    window.app_mut().state.scene.document = Document::of(measured);
    window.settle();
    let report = backdrift_figure::report::html(&window.result(), Path::new("."), &Default::default()).unwrap();
    assert!(
        report.contains("No finding yet") && report.contains("Remedy: fit a background") && !report.contains(" lies ")
    );
    window.click("Fit a background");
    assert_eq!(window.scenario().observation.background, Background::Constant);
    let mended = window.result().recovery;
    assert!(mended.warnings.is_empty() && mended.sources.len() == 4 && !window.shows("Fit a background"));
    window.undo();
    assert!(!window.app().state.scene.document.is_dirty());
}
