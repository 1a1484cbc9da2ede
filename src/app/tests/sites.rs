//! Walls, solids, flows and backdrops.

use super::*;
use backdrift_core::scenario::{FlowKind, Side, Wall, Walls};

#[test]
fn a_click_on_a_wall_changes_its_kind() {
    let mut window = Window::of("still-water");
    for wall in [Wall::Closed, Wall::Open, Wall::Absorbing] {
        window.click_scene([2.0, 0.2]);
        assert_eq!(window.scenario().domain.walls, Walls::default().with(Side(0, 1), wall));
        assert!(window.result().score.unwrap().is_success() && window.scenario().sources.len() == 4);
    }
    window.undo();
    assert_eq!(window.scenario().domain.walls.at(Side(0, 1)), Wall::Open);
}

#[test]
fn a_region_made_solid_turns_the_flow_round_it_and_cannot_swallow_a_source_or_block_the_way() {
    let mut window = Window::new(Scenario::blank().with("medium.velocity", vec![1.0, 0.0]).unwrap());
    window.click_scene([0.4, 0.5]);
    window.click("Rectangle");
    window.drag(SCENE, [0.8, 0.3], [1.1, 0.7]);
    window.click("Solid");
    let built = window.scenario();
    assert!(built.flow.kind == FlowKind::Potential && built.is_solid([1.0, 0.5]));
    assert!(window.result().score.unwrap().is_success());

    window.enter("Lower left x", "0.2");
    assert!(window.scenario() == built && window.shows("inside the solid"));
    window.key(Key::Escape);
    window.click_scene([1.0, 0.5]);
    window.enter("Lower left y", "-1");
    let tall = window.scenario();
    window.enter("Upper right y", "2");
    assert!(tall != built && window.scenario() == tall && window.shows("no flow gets through"));
}

#[test]
fn a_formula_is_typed_and_a_wrong_one_leaves_the_scene() {
    let mut window = Window::of("still-water");
    window.click("Medium and regions");
    window.0.get_by_role_and_label(eframe::egui::Role::ComboBox, "Flow").click();
    window.0.run_steps(3);
    window.click("A formula");
    assert!(window.result().score.unwrap().is_success());
    window.enter("vx =", "y - 0.5");
    let typed = window.scenario();
    assert_eq!(typed.flow.formula.as_ref().unwrap()[0], "y - 0.5");
    for (wrong, cause) in [("sinn(x)", "did you mean"), ("sqrt(x - 1)", "not a finite number")] {
        window.enter("vx =", wrong);
        assert!(window.scenario() == typed && window.shows(cause), "{wrong}");
    }
}

#[test]
fn a_backdrop_is_added_and_undone() {
    let mut window = Window::of("still-water");
    window.click("Domain and scheme");
    window.click("Add a backdrop…");
    window.enter_path(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/data/special/colour.png"));
    assert!(window.scenario().backdrop.unwrap().pixels.0.is_some());
    window.enter("Opacity", "0.3");
    assert!(window.scenario().backdrop.is_some_and(|backdrop| backdrop.opacity == 0.3 && backdrop.pixels.0.is_some()));
    (0..2).for_each(|_| window.undo());
    assert_eq!(window.scenario().backdrop, None);
}
