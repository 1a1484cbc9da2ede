//! What β and τ do is on the screen, and runs are compared in words.

use super::*;
use backdrift_core::base::text::digits;
use backdrift_core::study::sweep::{Axis, Metric, Sweep};
use backdrift_figure::canvas::Symbol;
use backdrift_figure::map::Mark;
use backdrift_figure::sweep::Swept;
use backdrift_figure::{Chart, Style};

#[test]
fn beta_moves_the_peaks_the_support_and_the_iterations_beside_the_refined_answer() {
    let mut window = Window::of(builtin::FIRST);
    let peaks = |window: &mut Window| {
        let Chart::Map(map) = window.chart(2) else { panic!("not a map") };
        map.marks.iter().filter(|mark| matches!(mark, Mark::Source(_, Symbol::Peak))).count()
    };
    assert!(peaks(&mut window) == 4 && window.shows("support 14 %") && !window.shows("3 of 4"));
    window.enter("Sparsity β / β₀", "0.7");
    let summary = window.result().summary();
    let score = summary.stage_two.score.unwrap();
    let error = score.worst_position_error.unwrap();
    assert!(peaks(&mut window) < 4 && window.shows(&format!("{} of 4", score.matched)));
    assert!(error > 0.1 && window.shows(&digits(error, 2)) && window.shows("Found 4 of 4"));
    assert!(!window.shows("support 14 %") && window.shows(&format!("% · {} iterations", summary.iterations)));
}

#[test]
fn a_sweep_paints_what_is_alike_in_one_colour() {
    let scenario = preset::built_in(builtin::FIRST).unwrap();
    let axes = [("solver.beta_ratio", 0.1, 0.8), ("solver.tau", 0.01, 1.0)];
    let axes = axes.map(|(key, from, to)| Axis::spaced(key, from, to, 2, true).unwrap());
    let sweep = Sweep::new(scenario.into(), axes.into()).unwrap();
    let outcomes: Vec<_> = sweep.outcomes(&Default::default(), &|| ()).into_iter().map(Some).collect();
    let swept = Swept { sweep: &sweep, names: &["β".into(), "τ".into()], outcomes: &outcomes, data_limit: &[] };
    let contrast = |metric: Metric| {
        let Chart::Map(map) = swept.chart(metric, &Style::DARK) else { panic!("not a map") };
        let scale = map.layer.unwrap().scale;
        let shares = outcomes.iter().flatten().flatten().map(|summary| scale.share(metric.of(summary).unwrap()));
        1.0 - shares.fold(1.0, f64::min)
    };
    assert!(contrast(Metric::PositionError) < 0.2 && contrast(Metric::PeakError) > 0.5);
}

#[test]
fn pinned_runs_outlast_a_launch_and_their_warnings_are_words() {
    let home = tempfile::tempdir().unwrap();
    let launch = |scenario: Scenario| Window::with_store(scenario, Store::in_folder(home.path().to_owned()));
    let scenario = preset::built_in("paper-long-horizon").unwrap();
    let mut window = launch(scenario.clone());
    window.press(Modifiers::COMMAND, Key::P);
    drop(window);

    let mut window = launch(Scenario::blank());
    window.click("Compare");
    window.settle();
    assert!(window.shows("Most of the mass has left") && !window.shows("mass-left-domain"));
    assert!(window.shows("Final time T") && !window.shows("time.final"));
    window.click("Restore Run 1");
    assert_eq!(window.scenario(), scenario);
    window.click("Remove Run 1");
    drop(window);
    assert!(Store::in_folder(home.path().to_owned()).pins().is_empty());
}

#[test]
fn a_pin_whose_data_are_gone_says_so_and_is_kept() {
    let home = tempfile::tempdir().unwrap();
    let mut scenario = Scenario::blank();
    scenario.observation.file = Some(home.path().join("gone.csv"));
    let pins = serde_json::json!([{ "name": "Run 3", "color": 1, "preset": preset::to_text(&scenario, "", None) }]);
    std::fs::write(home.path().join("pins.json"), pins.to_string()).unwrap();
    let mut window = Window::with_store(Scenario::blank(), Store::in_folder(home.path().to_owned()));
    window.click("Compare");
    window.settle();
    assert!(window.shows("Run 3 was not solved again") && window.shows("gone.csv"));
    window.click("Pin this run");
    drop(window);
    let names: Vec<String> = Store::in_folder(home.path().to_owned()).pins().into_iter().map(|pin| pin.name).collect();
    assert_eq!(names, ["Run 3", "Run 4"]);
}
