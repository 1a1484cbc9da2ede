//! The window through egui_kittest, used as a person would: by labels, pointer and keys.
//! The harness also fails on a control without an accessible name and on a missing glyph.

mod answers;
mod cloud;
mod currents;
mod editing;
mod files;
mod fitted;
mod hall;
mod keyboard;
mod layout;
mod lecture;
mod links;
mod losses;
mod measurements;
mod requests;
mod routes;
mod sites;
mod time;
mod tuning;
mod workspaces;

use std::path::Path;

use eframe::egui::{Event, Key, Modifiers, PointerButton, Pos2, Rect, Vec2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;

use super::command::{Command, Workspace};
use super::{App, Document, Store};
use backdrift_core::base::Point;
use backdrift_core::run::Run;
use backdrift_core::scenario::Scenario;
use backdrift_io::builtin;
use backdrift_io::preset;

struct Window(Harness<'static, Option<App>>);

impl Window {
    fn with_store(scenario: Scenario, store: Store) -> Self {
        let mut parts = Some((Document::of(scenario.into()), store));
        let show = move |ui: &mut eframe::egui::Ui, app: &mut Option<App>| match parts.take() {
            // Fonts take effect in the frame after they are installed.
            Some((document, store)) => *app = Some(App::new(ui.ctx(), document, store)),
            None => app.iter_mut().for_each(|app| app.show(ui)),
        };
        let mut window =
            Self(Harness::builder().with_size([1440.0, 900.0]).with_step_dt(0.05).build_ui_state(show, None));
        window.settle();
        window
    }

    fn new(scenario: Scenario) -> Self {
        Self::with_store(scenario, Store::default())
    }

    fn of(preset: &str) -> Self {
        Self::new(preset::built_in(preset).unwrap())
    }

    fn app(&self) -> &App {
        self.0.state().as_ref().unwrap()
    }

    fn app_mut(&mut self) -> &mut App {
        self.0.state_mut().as_mut().unwrap()
    }

    fn scenario(&self) -> Scenario {
        self.app().state.scene.scenario().clone()
    }

    fn run_until(&mut self, done: impl Fn(&Self) -> bool) {
        self.0.run_steps(3);
        // The bound only turns a hang into a failure.
        for _ in 0..12_000 {
            if done(self) {
                return self.0.run_steps(2);
            }
            std::thread::sleep(std::time::Duration::from_millis(5));
            self.0.step();
        }
        panic!("the window never got there");
    }

    fn settle(&mut self) {
        // What one job finishes may start another.
        (0..2).for_each(|_| self.run_until(|window| !window.app().is_busy()));
    }

    fn result(&mut self) -> Run {
        self.settle();
        Run::clone(self.app().state.solve.solver.settled().unwrap())
    }

    fn shows(&self, text: &str) -> bool {
        self.0.query_all_by_label_contains(text).next().is_some()
    }

    /// The last control with this label: one in a dialog or a menu, if there is one.
    fn click(&mut self, label: &str) {
        self.0.get_all_by_label(label).last().unwrap_or_else(|| panic!("no {label}")).click();
        self.0.run_steps(4);
    }

    /// For a card that may lie below the fold.
    fn choose(&mut self, label: &str) {
        self.0.get_by_label(label).focus();
        self.0.run_steps(2);
        self.key(Key::Enter);
    }

    fn rect(&self, label: &str) -> Rect {
        self.0.get_by_label(label).rect()
    }

    fn resize(&mut self, size: Vec2) {
        self.0.set_size(size);
        self.settle();
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.0.key_press_modifiers(modifiers, key);
        self.0.run_steps(3);
    }

    fn key(&mut self, key: Key) {
        self.press(Modifiers::NONE, key);
    }

    fn undo(&mut self) {
        self.press(Modifiers::COMMAND, Key::Z);
    }

    fn enter(&mut self, field: &str, text: &str) {
        self.0.get_all_by_role_and_label(eframe::egui::Role::TextInput, field).last().unwrap().focus();
        self.0.run_steps(2);
        self.press(Modifiers::COMMAND, Key::A);
        self.0.event(Event::Text(text.to_owned()));
        self.key(Key::Enter);
    }

    /// Answers the question for a file. A figure's preview comes before it, and is accepted as it is.
    fn enter_path(&mut self, path: &Path) {
        if self.shows("Export a figure") {
            self.click("Save…");
            self.settle();
        }
        self.enter("Path", path.to_str().unwrap());
        self.settle();
    }

    /// Where a point of the domain lies in a map that is not zoomed.
    fn spot(&self, map: &str, point: Point) -> Pos2 {
        let (picture, domain) = (self.0.get_by_label(&format!("{map} map")).rect().shrink(8.0), self.scenario().domain);
        let [x, y] = [0, 1].map(|axis| ((point[axis] - domain.origin[axis]) / domain.size[axis]) as f32);
        picture.lerp_inside(vec2(x, 1.0 - y))
    }

    fn button(&mut self, pos: Pos2, pressed: bool) {
        self.0.hover_at(pos);
        self.0.event(Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers: Modifiers::NONE });
        self.0.step();
    }

    fn click_spot(&mut self, at: Pos2) {
        self.button(at, true);
        self.button(at, false);
        self.0.run_steps(2);
    }

    fn click_scene(&mut self, point: Point) {
        self.click_spot(self.spot(SCENE, point));
    }

    /// Presses and moves, without letting go.
    fn pull(&mut self, from: Pos2, to: Pos2) {
        self.button(from, true);
        (1..=4u8).for_each(|step| self.0.hover_at(from.lerp(to, f32::from(step) / 4.0)));
        self.0.run_steps(2);
    }

    fn drag(&mut self, map: &str, from: Point, to: Point) {
        let (from, to) = (self.spot(map, from), self.spot(map, to));
        self.pull(from, to);
        self.button(to, false);
        self.0.run_steps(2);
    }
}

#[derive(Debug)]
struct Dropped(std::path::PathBuf);

impl eframe::egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|error| error.to_string())
    }
}

impl Window {
    /// Accepts the import dialog.
    fn import(&mut self) {
        self.run_until(|window| window.shows("Preview map"));
        self.click("Import");
        // A new scene asks before it takes the place of unsaved work.
        self.run_until(|window| window.app().dialogs.is_empty() || window.shows("Discard"));
        if self.shows("Discard") {
            self.click("Discard");
        }
        self.settle();
    }

    fn drop_file(&mut self, path: &Path) {
        self.0.input_mut().dropped_files.push(std::sync::Arc::new(Dropped(path.to_owned())));
        self.settle();
    }
}

const SCENE: &str = "Sources and medium";

/// Within two pixels of a map of the 2×1 domain.
#[track_caller]
fn assert_at(found: Point, expected: Point) {
    assert!(backdrift_core::base::distance(found, expected) < 0.01, "{found:?} is not at {expected:?}");
}
