//! Gestures, fields and undo.

use super::*;
use crate::app::Request;
use crate::app::item::Item;
use backdrift_core::base::random::Random;
use backdrift_core::scenario::Shape;

#[test]
fn a_placed_source_is_recovered_dragged_strengthened_and_deleted() {
    let mut window = Window::new(Scenario::blank());
    window.click_scene([0.63, 0.41]);
    assert_at(window.result().recovery.sources[0].position, [0.63, 0.41]);
    assert!(window.shows("Found 1 of 1 source"));

    let (from, to) = (window.spot(SCENE, [0.63, 0.41]), window.spot(SCENE, [1.4, 0.7]));
    window.pull(from, to);
    window.settle();
    let followed = window.app().state.solve.shown().unwrap().1.unwrap().sources()[0];
    assert_at(followed.position, [1.4, 0.7]);
    window.button(to, false);

    window.enter("Intensity", " -2,5e1 ");
    assert!((window.result().recovery.sources[0].intensity + 25.0).abs() < 0.1);
    window.key(Key::Delete);
    assert_eq!(window.result().recovery.sources, []);

    (0..3).for_each(|_| window.undo());
    assert_at(window.scenario().sources[0].position, [0.63, 0.41]);
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);
    assert_at(window.scenario().sources[0].position, [1.4, 0.7]);
}

#[test]
fn a_path_is_drawn_moved_bent_and_deleted() {
    let mut window = Window::new(Scenario::blank());
    window.click_scene([0.63, 0.41]);
    window.click("Sensor");
    window.drag(SCENE, [0.2, 0.2], [1.0, 0.2]);
    window.drag(SCENE, [0.8, 0.2], [0.9, 0.3]);
    window.drag(SCENE, [1.1, 0.3], [1.2, 0.8]);
    let [[start, end]] = window.scenario().observation.paths[..] else { panic!("there is not one path") };
    assert_at(start, [0.3, 0.3]);
    assert_at(end, [1.2, 0.8]);
    assert!(window.shows("Path 1"));
    assert!(window.result().problem.model.sites().footprint(0).is_path());
    window.key(Key::Delete);
    assert!(window.result().problem.model.sites().are_nodes());
}

#[test]
fn rectangles_and_ellipses_are_drawn_moved_resized_and_given_a_flow() {
    for tool in ["Rectangle", "Ellipse"] {
        let mut window = Window::new(Scenario::blank());
        window.click(tool);
        window.drag(SCENE, [0.8, 0.2], [0.2, 0.6]);
        window.drag(SCENE, [0.35, 0.35], [0.55, 0.45]);
        window.drag(SCENE, [1.0, 0.7], [1.4, 0.9]);
        window.drag(SCENE, [0.9, 0.6], [1.1, 0.6]);
        window.enter("Diffusivity d", "0.2");
        let region = window.scenario().regions.remove(0);
        assert_eq!((region.shape.kind(), region.diffusivity), (&*tool.to_lowercase(), Some(0.2)));
        assert_eq!(region.velocity, Some([2.0, 0.0]), "the arrow shows the drift over T");
        assert_at(region.shape.bounds()[0], [0.4, 0.3]);
        assert_at(region.shape.bounds()[1], [1.4, 0.9]);
        (0..5).for_each(|_| window.undo());
        assert_eq!(window.scenario(), Scenario::blank());
    }
}

#[test]
fn a_polygon_is_drawn_reshaped_renamed_duplicated_and_reordered() {
    let mut window = Window::new(Scenario::blank());
    window.key(Key::P);
    [[0.4, 0.2], [1.2, 0.2], [0.8, 0.8], [0.4, 0.2]].into_iter().for_each(|corner| window.click_scene(corner));
    window.drag(SCENE, [0.8, 0.2], [0.8, 0.08]);
    window.drag(SCENE, [0.8, 0.8], [1.0, 0.9]);
    let Shape::Polygon { vertices } = window.scenario().regions.remove(0).shape else { panic!("not a polygon") };
    assert_eq!(vertices.len(), 4);
    vertices.into_iter().zip([[0.4, 0.2], [0.8, 0.08], [1.2, 0.2], [1.0, 0.9]]).for_each(|(a, b)| assert_at(a, b));
    window.enter("Region name", "Clay");
    window.click("Duplicate");
    window.click("Send backward");
    assert_eq!(window.scenario().regions.iter().map(|region| &region.name).collect::<Vec<_>>(), ["Region 1", "Clay"]);
}

#[test]
fn snapping_nudging_and_giving_up_a_drag() {
    let mut window = Window::new(Scenario::blank());
    window.click("Snap");
    window.click_scene([0.505, 0.395]);
    window.key(Key::ArrowRight);
    window.press(Modifiers::SHIFT, Key::ArrowUp);
    assert_eq!(window.scenario().sources[0].position, [0.52, 0.6]);
    let (from, to) = (window.spot(SCENE, [0.52, 0.6]), window.spot(SCENE, [1.5, 0.2]));
    window.pull(from, to);
    assert_eq!(window.scenario().sources[0].position, [1.5, 0.2]);
    window.key(Key::Escape);
    window.button(to, false);
    assert_eq!(window.scenario().sources[0].position, [0.52, 0.6]);
}

#[test]
fn sensors_are_placed_on_a_lattice_at_random_and_by_hand() {
    let mut window = Window::of("still-water");
    window.0.get_all_by_label("Observation").min_by_key(|node| node.rect().min.x as i32).unwrap().click();
    window.0.run_steps(10);
    window.enter("Number of sensors", "200");
    window.click("Lattice");
    assert_eq!(window.scenario().observation.sensors[21], [0.15, 0.15]);
    assert!(window.result().score.unwrap().is_success());
    window.click("Random");
    assert_eq!(window.result().summary().readings.used, 200);
    window.click("None");
    window.key(Key::O);
    window.click_scene([0.2, 0.8]);
    assert_at(window.result().problem.model.sites().position(0), [0.2, 0.8]);
}

#[test]
fn a_bad_value_is_marked_where_it_was_typed_and_the_result_stays() {
    let mut window = Window::of("still-water");
    for (typed, complaint) in [("soon", "not a number"), ("-1", "greater than 0")] {
        window.enter("Final time T", typed);
        assert!(window.shows(complaint) && window.shows("Found 4 of 4"));
    }
    window.enter("Final time T", "0,2");
    assert!(window.scenario().time.end == 0.2 && !window.shows("greater than 0"));
}

#[test]
fn unsafe_steps_are_mended_with_one_click_or_run_until_they_diverge() {
    let mut window = Window::of("paper-case-1");
    window.enter("Final time T", "0.01");
    window.settle();
    window.click("Run anyway");
    window.settle();
    assert!(window.shows("Diverged"));
    window.undo();
    window.settle();
    window.click("Make steps safe");
    assert!(window.result().score.unwrap().is_success());
}

#[test]
fn thousands_of_random_commands_never_panic_and_are_all_undone() {
    let start = preset::built_in("four-releases").unwrap().with("domain.spacing", 0.1).unwrap();
    let (mut window, mut random) = (Window::new(start.clone()), Random::new(11));
    let commands: Vec<Command> = Command::all().chain([Command::Nudge([10, -1])]).collect();
    let mut edits = 0;
    for _ in 0..3600 {
        let before = window.scenario();
        let has_map = window.0.query_by_label(&format!("{SCENE} map")).is_some();
        let mut anywhere = || [random.between(-0.05, 2.05), random.between(-0.05, 1.05)];
        let (from, to, state) = (anywhere(), anywhere(), &mut window.app_mut().state);
        match random.below(10) {
            0 if has_map => window.drag(SCENE, from, to),
            1 if has_map => window.click_scene(from),
            0 | 1 => state.emit(Command::Go(Workspace::Explore)),
            2 => {
                state.scene.editor.selection =
                    Some([Item::Source, Item::Region, Item::Sensor, Item::Path][random.below(4)](random.below(4)))
            }
            _ => match commands[random.below(commands.len())] {
                // These two leave the scene and its history behind, if it is saved.
                Command::New | Command::Quit if !state.scene.document.is_dirty() => {}
                command => state.requests.push(Request::Command(command)),
            },
        }
        window.0.step();
        window.app_mut().dialogs.clear();
        edits += usize::from(window.scenario() != before);
    }
    assert!(edits > 200, "only {edits} edits");
    while window.app().state.scene.document.can_undo() {
        window.app_mut().state.emit(Command::Undo);
        window.0.step();
    }
    assert_eq!(window.scenario(), start);
}
