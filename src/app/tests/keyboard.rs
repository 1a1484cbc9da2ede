//! Doing without a pointer.

use eframe::egui::Role;
use egui_kittest::kittest::NodeT;

use super::*;
use backdrift_core::scenario::{Side, Wall};

impl Window {
    fn focus(&mut self, label: &str) {
        self.0.get_all_by_label(label).last().unwrap().focus();
        self.0.run_steps(3);
    }

    /// In tens of steps.
    fn aim(&mut self, key: Key, times: usize) {
        (0..times).for_each(|_| self.press(Modifiers::SHIFT, key));
    }
}

#[test]
fn tab_reaches_every_control_and_chart_and_each_stop_has_a_name() {
    let mut window = Window::of("well-field");
    let mut reached = Vec::new();
    for _ in 0..130 {
        window.0.key_press(Key::Tab);
        window.0.run_steps(2);
        let stop = window.0.query_by(|node| node.is_focused() && node.role() != Role::Window);
        reached.extend(stop.map(|stop| (stop.accesskit_node().label().unwrap_or_default(), stop.rect())));
    }
    assert!(reached.iter().all(|(name, _)| !name.is_empty()), "{reached:?}");
    for role in [Role::Button, Role::ComboBox, Role::Slider, Role::TextInput, Role::Image, Role::Splitter] {
        for node in window.0.query_all_by_role(role).filter(|node| !node.accesskit_node().is_disabled()) {
            let name = node.accesskit_node().label().unwrap_or_default();
            assert!(reached.iter().any(|(own, _)| *own == name), "{role:?} {name}");
        }
    }
}

#[test]
fn sources_regions_walls_and_panes_are_edited_with_keys_alone() {
    let mut window = Window::new(Scenario::blank());
    window.focus(&format!("{SCENE} map"));
    window.aim(Key::ArrowLeft, 2);
    window.key(Key::Enter);
    assert_at(window.scenario().sources[0].position, [0.6, 0.5]);

    window.key(Key::R);
    window.aim(Key::ArrowRight, 3);
    window.key(Key::Enter);
    window.aim(Key::ArrowRight, 2);
    window.aim(Key::ArrowUp, 3);
    window.key(Key::Enter);
    let [low, high] = window.scenario().regions[0].shape.bounds();
    assert_at(low, [1.2, 0.5]);
    assert_at(high, [1.6, 0.8]);

    window.aim(Key::ArrowRight, 2);
    window.key(Key::Enter);
    assert_eq!(window.scenario().domain.walls.at(Side(0, 1)), Wall::Closed);
    window.key(Key::Z);
    assert!(window.app().state.screen.lens.zoom > 1.4);
    window.key(Key::Home);

    let before = window.rect(&format!("{SCENE} map"));
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::ArrowRight);
    assert!(window.rect(&format!("{SCENE} map")).min.x > before.max.x);
    window.focus("Divider left of Scene");
    window.aim(Key::ArrowRight, 1);
    assert!(window.rect(&format!("{SCENE} map")).width() < before.width() - 80.0);
}

#[test]
fn escape_closes_a_menu() {
    let mut window = Window::of("still-water");
    window.click("File");
    assert!(window.shows("Copy link"));
    window.key(Key::Escape);
    assert!(!window.shows("Copy link"));
}
