//! The posterior: its cloud, its chances, and its answers one after another.

use super::*;
use crate::app::panes::Pane;
use crate::app::state::Sampling;
use crate::app::workspaces::explore::RECOVERED;
use backdrift_core::scenario::View;
use backdrift_figure::canvas::Symbol;
use backdrift_figure::map::Mark;
use backdrift_figure::{Chart, Map};
use backdrift_report::posterior::{UNCONVERGED, chance_text};

const LIMIT: &str = "would have shown";
const MANY: &str = "Many answers fit: ";

fn still_water(time: f64) -> Window {
    let coarse = preset::built_in("still-water").unwrap().with("domain.spacing", 0.05).unwrap();
    Window::new(coarse.with("time.final", time).unwrap())
}

fn map_of(pane: &Pane) -> Map {
    let Some(Chart::Map(map)) = pane.shown() else { panic!("{:?} shows no map", pane.view) };
    map
}

fn has_cloud(map: &Map) -> bool {
    map.marks.iter().any(|mark| matches!(mark, Mark::Cloud(specks) if specks.len() > 100))
}

fn crosses(map: &Map) -> Vec<Point> {
    let place =
        |mark: &Mark| if let Mark::Source(source, Symbol::Recovered) = mark { Some(source.position) } else { None };
    map.marks.iter().filter_map(place).collect()
}

impl Window {
    fn sampling(&self) -> &Sampling {
        &self.app().state.solve.sampling
    }

    fn recovered(&self) -> Map {
        map_of(&self.app().workspaces.explore.panes[RECOVERED])
    }

    fn assert_at_rest(&mut self) {
        self.0.remove_cursor();
        self.0.run_steps(30);
        assert!(!self.app().is_busy() && !self.0.ctx.has_requested_repaint(), "{:?}", self.0.ctx.repaint_causes());
    }
}

#[test]
fn the_first_screen_keeps_its_ellipses_and_its_words() {
    let mut window = Window::of(builtin::FIRST);
    assert!(window.sampling().sampled().is_some() && !has_cloud(&window.recovered()));
    assert_eq!(window.recovered().marks.iter().filter(|mark| matches!(mark, Mark::Ellipse(..))).count(), 4);
    assert!(window.shows("Found 4 of 4") && window.shows(LIMIT));
    assert!([MANY, "Chance", "Play the answers", UNCONVERGED].iter().all(|text| !window.shows(text)));
    window.assert_at_rest();
}

#[test]
fn past_the_horizon_a_cloud_is_shown_and_no_text_contradicts_it() {
    let mut window = still_water(3.0);
    assert!(has_cloud(&window.recovered()) && window.shows(MANY) && window.shows("Number of sources: "));
    assert!(!window.shows(LIMIT) && !window.shows("Failed") && !window.shows("Found 3"));
    let has_converged = window.sampling().sampled().unwrap().posterior.converged;
    assert_eq!(window.shows(UNCONVERGED), !has_converged);
    window.assert_at_rest();
    for size in [vec2(1024.0, 700.0), vec2(1440.0, 900.0)] {
        window.resize(size);
        for _ in 0..2 {
            assert_eq!(window.flaws(size), [""; 0]);
            window.key(Key::F5);
            assert!(window.shows(MANY));
        }
    }
    window.click("Hide the truth");
    assert!(!window.shows(MANY) && !window.shows("Number of sources") && !window.shows("Play the answers"));
}

#[test]
fn a_drag_gets_a_cloud_when_it_pauses_and_when_it_ends() {
    let mut window = still_water(2.0);
    let [from, to] = [[1.5, 0.5], [1.6, 0.5]].map(|point| window.spot(SCENE, point));
    window.pull(from, to);
    window.run_until(|window| window.sampling().cloud().is_some() && !window.sampling().is_behind());
    assert!(window.app().state.scene.in_gesture && window.app().state.solve.solver.finished().is_some());
    window.button(to, false);
    window.settle();
    assert!(has_cloud(&window.recovered()) && !window.sampling().is_behind());
}

#[test]
fn play_flips_through_answers_and_escape_brings_the_best_fit_back() {
    let mut window = still_water(3.0);
    let best = crosses(&window.recovered());
    window.key(Key::Space);
    let first = crosses(&window.recovered());
    window.run_until(|window| window.sampling().draw() == Some(1));
    window.click("Play the answers");
    let second = crosses(&window.recovered());
    assert!(first != best && second != best && second != first && has_cloud(&window.recovered()));
    assert!(window.recovered().remark.unwrap().starts_with(&format!("Answer 2: {} sources", second.len())));
    window.assert_at_rest();
    window.key(Key::PageUp);
    assert_eq!(crosses(&window.recovered()), first);
    window.key(Key::Escape);
    assert_eq!(crosses(&window.recovered()), best);
}

#[test]
fn an_area_is_drawn_and_named_and_its_chance_read_without_sampling_again() {
    let mut window = still_water(3.0);
    let (run, posterior) = (window.result(), window.sampling().sampled().unwrap().posterior.clone());
    window.click("Chance in an area");
    window.drag("Recovered sources", [0.3, 0.3], [0.7, 0.7]);
    window.enter("Region name", "the tannery");
    assert!(!window.sampling().is_busy());
    assert!(std::sync::Arc::ptr_eq(&window.result().recovery.solution, &run.recovery.solution));
    let region = window.scenario().regions[0].clone();
    let chance = posterior.chance_in(|at| region.shape.contains(at));
    assert!(region.is_marker() && 0.05 < chance && chance < 0.99, "{chance}");
    assert!(window.shows(&format!("Chance of a source in the tannery: {}", chance_text(chance))));
    window.click("Only marks a place");
    assert!(window.scenario().regions[0].diffusivity.is_some());
}

#[test]
fn the_map_of_chances_has_a_value_under_the_pointer_and_turns_in_3d() {
    let mut window = still_water(0.3);
    window.click("Recovered sources view");
    window.click("Chance of a source");
    for (point, value) in [([1.5, 0.5], "chance = 100 %"), ([1.9, 0.1], "chance = 0 %")] {
        window.0.hover_at(window.spot("Chance of a source", point));
        window.0.run_steps(2);
        assert!(window.words().iter().any(|words| words.text.ends_with(value)), "{value}");
    }
    window.click("Chance of a source in 3D");
    assert!(window.shows("Chance of a source 3D map"));
    window.app_mut().state.scene.edit(|scenario| scenario.solver.method = backdrift_core::scenario::Method::TwoStage);
    window.settle();
    assert!(window.shows("Choose the refined method"));
}

#[test]
fn a_playing_t_turns_points_into_a_cloud_and_one_undo_takes_it_back() {
    let mut window = still_water(1.0);
    window.click("Horizon");
    window.settle();
    let is_cloudy = |window: &Window| has_cloud(&map_of(&window.app().workspaces.horizon.panes[1]));
    assert_eq!(window.app().workspaces.horizon.panes[1].view, View::Recovered);
    window.enter("Horizon T", "0.5");
    window.settle();
    assert!(!is_cloudy(&window));
    window.click("Let T grow");
    window.run_until(|window| window.scenario().time.end >= 2.0 && is_cloudy(window));
    // From there on the cloud stays in every frame, also between two steps of T.
    window.run_until(|window| {
        assert!(is_cloudy(window));
        !window.app().state.scene.is_playing && !window.app().is_busy()
    });
    window.assert_at_rest();
    window.undo();
    assert_eq!(window.scenario().time.end, 0.5);
}
