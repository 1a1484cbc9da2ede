//! The order in which requests are carried out, and that the window rests between them.

use super::*;
use crate::app::request::Edit;

fn set(key: &str, value: f64) -> Edit {
    Edit::Set { key: key.to_owned(), value: value.into() }
}

impl Window {
    /// Says whether the window stops asking for frames once its animations are over.
    fn comes_to_rest(&mut self) -> bool {
        self.settle();
        self.0.run_steps(40);
        self.0.try_run().is_ok()
    }
}

#[test]
fn two_edits_in_one_frame_both_count_and_are_one_undo_step() {
    let mut window = Window::of("still-water");
    let before = window.scenario();
    window.app().state.emit(set("noise.level", 0.123));
    window.app().state.emit(Edit::AddSource([0.5, 0.5]));
    window.0.step();
    assert_eq!((window.scenario().noise.level, window.scenario().sources.len()), (0.123, before.sources.len() + 1));
    window.undo();
    assert_eq!(window.scenario(), before);
}

#[test]
fn an_edit_goes_to_the_scene_that_was_drawn_although_a_command_to_leave_it_came_first() {
    let mut window = Window::of("still-water");
    window.app().state.emit(Command::New);
    window.app().state.emit(set("noise.level", 0.123));
    window.0.run_steps(3);
    assert!(window.shows("Save the changes?"));
    assert_eq!(window.scenario().noise.level, 0.123);
}

#[test]
fn the_window_rests_while_a_found_source_is_pointed_at() {
    let mut window = Window::of("still-water");
    let row = window.0.get_by_label_contains("Found source 1").rect();
    window.0.hover_at(row.center());
    assert!(window.comes_to_rest());
    assert_eq!(window.app().state.screen.spotlight.lit(), Some(0));
}

#[test]
fn the_window_rests_in_presenter_mode() {
    let mut window = Window::of("still-water");
    window.key(Key::F5);
    assert!(window.comes_to_rest() && window.app().state.screen.presenting);
}
