//! What is drawn is what was fitted, and messages speak as the screen does.

use eframe::egui::Role;

use super::*;
use backdrift_core::base::distance;
use backdrift_core::scenario::View;
use backdrift_figure::map::Mark;
use backdrift_figure::page::Page;
use backdrift_figure::{Chart, Look};
use backdrift_report::facts;

/// Ten wells with dates, in water that moves 0.2 a day along x.
fn monitoring(settings: &[&str]) -> Window {
    let settings: Vec<_> = settings.iter().map(|setting| preset::parse_setting(setting).unwrap()).collect();
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/monitoring.toml");
    let mut window = Window::new(Scenario::blank());
    window.app_mut().state.scene.document = Document::of(preset::open(&file, &settings).unwrap().experiment);
    window.app_mut().state.start_afresh();
    window.settle();
    window
}

fn arrow(chart: &Chart) -> [f64; 2] {
    let Chart::Map(map) = chart else { panic!("not a map") };
    map.marks.iter().find_map(|mark| if let Mark::Flow { share, .. } = mark { Some(*share) } else { None }).unwrap()
}

impl Window {
    fn unfold(&mut self, section: &str) {
        self.0.get_all_by_label(section).min_by_key(|node| node.rect().min.x as i32).unwrap().click();
        self.0.run_steps(10);
    }
}

#[test]
fn the_fitted_flow_is_drawn_exported_adopted_and_taken_to_the_horizon() {
    let mut window = monitoring(&["medium.velocity=[0.15, 0.06]", "solver.fit=['release-time', 'velocity']"]);
    let run = window.result();
    let exported = Page::of_run(&[View::Scene], &run, &Look::EXPORT, &Default::default()).unwrap().charts.remove(0);
    for chart in [window.chart(0), exported] {
        assert!(distance(arrow(&chart), [1.0, 0.0]) < 0.03 && chart.title() == "Fitted medium");
    }
    let is_true = |scenario: Scenario| distance(scenario.medium.velocity, [0.2, 0.0]) < 0.005;
    window.click("Adopt the fitted values");
    assert!(is_true(window.scenario()) && window.result().recovery.sources.len() == 2);
    window.undo();
    assert!(!is_true(window.scenario()));

    window.click("Horizon");
    window.settle();
    window.click("Use the recovered sources as the reference");
    window.click("Explore");
    assert!(is_true(window.scenario()) && window.result().score.unwrap().is_success());
    assert_eq!(window.scenario().release.time, run.recovery.medium.release_time.unwrap().value);
}

#[test]
fn measured_data_have_a_blind_zone_beyond_their_last_wells() {
    let mut window = monitoring(&[]);
    window.click("Show the blind zone");
    let Chart::Map(map) = window.chart(2) else { panic!("not a map") };
    let seen = |at: Point| map.layer.as_ref().unwrap().value_at(at, 0.0).unwrap();
    // Right on a source that was found, a further one would pass for a part of that.
    let among = (0..10).map(|step| seen([412_030.0 + 8.0 * f64::from(step), 5_630_050.0])).fold(0.0, f64::max);
    let beyond = seen([412_196.0, 5_630_096.0]);
    assert!(among > 5.0 && beyond < 5.0, "{among}, {beyond}");
    let page = Page::compute(&[View::BlindZone], &window.result().experiment, &Default::default()).unwrap();
    assert!(page.charts[0].title() == map.title && map.title.contains("would go unseen"));
}

#[test]
fn the_earliest_release_is_a_date_in_its_field_and_in_every_message() {
    let mut window = monitoring(&[]);
    window.unfold("Time");
    assert_eq!(window.0.get_by_role_and_label(Role::TextInput, "Not before").value().unwrap(), "2022-01-01");
    window.enter("Not before", "2023-03-20");
    window.settle();
    assert!(
        window.shows("fitted on 2023-03-20, the earliest that is allowed") && window.shows("Make “Not before” earlier")
    );
    window.enter("Not before", "2024-01-01");
    window.settle();
    assert!(window.shows("“Not before”: is 2024-01-01, but the readings begin before that, on 2023-06-"));
    assert!(!window.shows("release.earliest") && !window.shows("t = 3"));
}

#[test]
fn a_detection_limit_is_a_share_of_what_was_found_or_says_that_there_is_none() {
    let mut run = Window::of("still-water").result();
    assert!(facts::detection_limit(&run).unwrap().contains("% of the strongest would have shown"));
    run.recovery.unseen.as_mut().unwrap().intensity = 9.9e8;
    assert!(facts::detection_limit(&run).is_some_and(|text| text.contains("could go unseen") && !text.contains("e8")));
}

#[test]
fn a_computed_flow_says_that_it_passes_over_a_regions_velocity() {
    let region = serde_json::json!([{ "name": "Gravel", "shape": "rectangle", "min": [0.5, 0.2], "max": [1, 0.6], "velocity": [1, 0] }]);
    let mut window = Window::new(Scenario::blank().with("regions", region).unwrap());
    window.unfold("Medium and regions");
    for (kind, is_passed_over) in [("Computed", true), ("As given", false)] {
        window.0.get_by_role_and_label(Role::ComboBox, "Flow").click();
        window.0.run_steps(3);
        window.click(kind);
        assert_eq!(window.shows("The velocity of “Gravel” is kept, but counts only"), is_passed_over);
    }
}
