//! The four workspaces.

use super::*;
use backdrift_core::scenario::View;
use backdrift_figure::prose::plain;
use backdrift_report::views::ViewWords;

fn coarse() -> Window {
    Window::new(preset::built_in("still-water").unwrap().with("domain.spacing", 0.05).unwrap())
}

impl Window {
    fn frame(&self) -> backdrift_core::run::recording::Frame {
        self.app().state.solve.shown().unwrap().1.unwrap().clone()
    }

    fn click_inside(&mut self, label: &str, share: [f32; 2]) {
        let largest = self.0.get_all_by_label(label).map(|node| node.rect()).max_by_key(|rect| rect.area() as i32);
        self.click_spot(largest.unwrap().lerp_inside(share));
    }
}

#[test]
fn playback_shows_the_support_shrinking_and_then_the_window_rests() {
    let mut window = Window::of("four-releases");
    window.click("Play the iterates");
    window.click("Pause");
    let paused = window.frame().iteration;
    window.click("Next iterate");
    assert!(paused < 10 && window.frame().iteration == paused + 1);
    let support = |window: &Window| window.frame().iterate.sparse.iter().filter(|value| **value != 0.0).count();
    let early = support(&window);
    window.click("Play the iterates");
    window.run_until(|window| window.frame().is_final());
    assert!(3 * support(&window) < 2 * early);
    window.0.remove_cursor();
    window.0.run_steps(30);
    assert!(!window.0.ctx.has_requested_repaint(), "{:?}", window.0.ctx.repaint_causes());
}

#[test]
fn the_papers_long_horizon_says_that_it_fails() {
    let window = Window::of("paper-long-horizon");
    assert!(window.shows("Failed") && window.shows("Most of the mass has left"));
}

#[test]
fn views_share_their_zoom_turn_in_3d_and_maximise() {
    let mut window = Window::of("still-water");
    window.0.hover_at(window.spot("Observation", [1.0, 0.5]));
    window.0.event(Event::Zoom(3.0));
    window.0.run_steps(3);
    assert!(window.app().state.screen.lens.zoom > 2.9);
    window.click_scene([0.2, 0.5]);
    assert!(window.scenario().sources[4].position[0] > 0.6, "the scene is zoomed too");

    window.click("Observation in 3D");
    let middle = window.0.get_by_label("Observation 3D map").rect().center();
    let before = window.app().state.screen.camera;
    window.pull(middle, middle + vec2(40.0, 20.0));
    window.button(middle + vec2(40.0, 20.0), false);
    assert!(
        window.app().state.screen.camera.yaw != before.yaw && window.app().state.screen.camera.pitch > before.pitch
    );
    window.click("Maximise Observation");
    assert!(
        window.0.get_by_label("Observation 3D map").rect().width() > 900.0 && !window.shows("Recovered sources map")
    );
}

#[test]
fn a_pinned_run_is_compared_and_restored() {
    let mut window = Window::of("still-water");
    let pinned = window.scenario();
    window.click("Compare");
    window.click("Pin this run");
    window.enter("Smoothing τ", "0.1");
    window.settle();
    assert!(window.shows("0.01") && !window.shows("solver.tau"));
    window.click("Restore Run 1");
    assert_eq!(window.scenario(), pinned);
    for contest in ["Race the algorithms", "Paper against refined"] {
        window.click("Remove all");
        window.click(contest);
        window.settle();
        assert!(window.shows(if contest.starts_with('R') { "Restore Gradient" } else { "two-stage" }));
    }
}

#[test]
fn a_sweep_is_cancelled_keeps_its_points_and_loads_one() {
    let mut window = Window::of("four-releases");
    window.click("Compare");
    window.click("Sweep");
    window.enter("First points", "100");
    window.enter("Second points", "100");
    window.click("Run the sweep");
    let finished =
        |window: &Window| window.app().workspaces.compare.sweeps.current.as_ref().unwrap().finished().count();
    window.run_until(|window| finished(window) > 0);
    window.click("Cancel");
    assert!(!window.app().is_busy() && finished(&window) < 10_000 && window.shows("Run the sweep"));
    window.click_inside("Sweep map", [0.5, 0.5]);
    assert!((0.008..0.012).contains(&window.scenario().solver.tau));
}

#[test]
fn the_beta_path_sets_beta_and_so_does_the_suggestion() {
    let mut window = coarse();
    window.click("Compare");
    window.click("β path");
    window.settle();
    window.click_inside("Support, % of nodes", [0.2, 0.5]);
    let clicked = window.scenario().solver.beta_ratio.unwrap();
    assert!(clicked < 0.01);
    window.click("Suggest β and τ");
    window.settle();
    assert!(window.shows("chosen from the data alone") && window.scenario().solver.beta_ratio != Some(clicked));
}

#[test]
fn the_horizon_fills_in_loads_a_run_and_explains_itself() {
    let mut window = coarse();
    window.click("Horizon");
    window.settle();
    assert!(window.app().workspaces.horizon.study.as_ref().unwrap().progress() == 1.0 && window.shows("Data limit"));
    window.click_inside(View::Horizon.title(), [0.97, 0.3]);
    assert!(window.scenario().time.end > 1.5);
    for (view, text) in
        [(View::BlindZone, "Blind zone map"), (View::Twins, "Twins map"), (View::Backwards, "How far back")]
    {
        window.click(view.title());
        window.settle();
        assert!(window.shows(text), "{view:?}");
    }
    window.click("Let T grow");
    let early = window.scenario().time.end;
    assert!(early < 0.5);
    window.run_until(|window| window.scenario().time.end > early);
}

#[test]
fn every_lesson_is_presented_with_the_keys_and_leaves_the_users_scene_alone() {
    let mut window = Window::of("river-spill");
    let own = window.scenario();
    window.click("Lessons");
    window.key(Key::F5);
    for lesson in backdrift_io::lesson::Lesson::built_in().unwrap() {
        window.choose(&format!("Start {}", lesson.title));
        for step in &lesson.steps {
            let [text, question, answer] =
                [&step.script.text, &step.script.question, &step.script.answer].map(|text| plain(text));
            assert!(window.shows(&text) && window.shows(&question), "{}", step.script.title);
            let slides = |revealed: bool| 0..step.script.views(revealed).len().div_ceil(2).max(1);
            if step.script.has_answer() {
                assert!(!window.shows(&answer));
                slides(false).for_each(|_| window.key(Key::ArrowRight));
                assert!(window.shows(&answer), "{}", step.script.title);
            }
            // The lessons' own test solves each step, so this one need not wait for the answers.
            step.scene(true).into_iter().for_each(|scene| assert_eq!(window.scenario(), scene.scenario));
            assert_eq!(window.flaws(vec2(1440.0, 900.0)), [""; 0], "{}", step.script.title);
            slides(true).for_each(|_| window.key(Key::PageDown));
        }
    }
    window.click("Explore");
    assert_eq!(window.scenario(), own);
}

#[test]
fn the_class_guesses_while_the_truth_is_hidden_and_is_then_scored() {
    let mut window = Window::of("still-water");
    window.click("Hide the truth");
    assert!(!window.shows("Found") && !window.shows("Recovered sources map"));
    [[1.5, 0.5], [0.2, 0.8]].into_iter().for_each(|guess| window.click_spot(window.spot("Observation", guess)));
    window.click("Reveal");
    assert!(window.shows("The class: 1 of 4") && window.shows("The solver: 4 of 4"));
}

#[test]
fn a_large_grid_says_at_once_that_it_is_being_set_up() {
    let mut window = Window::of("four-releases");
    let large = window.scenario().with("domain.spacing", 0.002).unwrap();
    window.app_mut().state.scene.document = Document::of(large.into());
    window.app_mut().state.scene.settle(false);
    window.app_mut().state.start_afresh();
    window.0.step();
    assert!(window.shows("Solving… setting up 1000 × 500 cells"));
}
