//! No action may lose or swap work.

use eframe::egui::Role;

use super::*;
use crate::app::dialogs::Dialog;
use crate::app::export::Content;
use crate::app::request::Purpose;

fn coarse() -> Scenario {
    preset::built_in("still-water").unwrap().with("domain.spacing", 0.05).unwrap()
}

impl Window {
    /// Leaves the text in its field, with no Enter after it.
    fn type_into(&mut self, field: &str, text: &str) {
        self.0.get_all_by_role_and_label(Role::TextInput, field).last().unwrap().focus();
        self.0.run_steps(2);
        self.press(Modifiers::COMMAND, Key::A);
        self.0.event(Event::Text(text.to_owned()));
        self.0.run_steps(2);
    }

    fn text_in(&self, field: &str) -> String {
        self.0.get_all_by_role_and_label(Role::TextInput, field).last().unwrap().value().unwrap()
    }

    fn pin_names(&self) -> Vec<String> {
        self.app().workspaces.compare.runs.pins.iter().map(|pin| pin.name.clone()).collect()
    }
}

#[test]
fn a_typed_value_is_saved_or_refused_and_never_left_in_limbo() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("mine.toml");
    preset::save(&coarse(), "", &file).unwrap();
    let saved = || preset::scenario_of(&file).unwrap().time.end;
    let mut window = Window::new(Scenario::blank());
    window.drop_file(&file);

    window.type_into("Final time T", "0.45");
    window.press(Modifiers::COMMAND, Key::S);
    assert_eq!((saved(), window.app().state.scene.document.is_dirty()), (0.45, false));

    window.type_into("Final time T", "soon");
    window.press(Modifiers::COMMAND, Key::S);
    assert!(window.shows("“soon” was not taken") && window.shows("was not carried out") && !window.shows("Saved"));
    assert_eq!(window.text_in("Final time T"), "0.45");

    window.type_into("Final time T", "0.9");
    window.key(Key::Escape);
    assert_eq!((window.scenario().time.end, window.text_in("Final time T")), (0.45, "0.45".to_owned()));

    window.type_into("Final time T", "0.2");
    window.drag(SCENE, [1.5, 0.5], [1.7, 0.6]);
    assert_eq!(window.scenario().time.end, 0.2);
    assert_at(window.scenario().sources[0].position, [1.7, 0.6]);
}

#[test]
fn an_import_takes_what_is_being_typed_and_stops_at_what_is_refused() {
    let mut window = Window::new(Scenario::blank());
    window.click_scene([1.0, 0.5]);
    window.drop_file(&Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/monitoring.csv"));
    window.run_until(|window| window.shows("Preview map"));
    window.type_into("Time of the release", "31 Febtober");
    window.click("Import");
    window.settle();
    assert!(window.shows("“31 Febtober” was not taken") && window.app().state.scene.subject.measured.is_none());
    // The new scene would take the place of one that is not saved.
    window.click("Import");
    window.run_until(|window| window.shows("Save the changes?"));
    window.click("Cancel");
    assert_eq!(window.scenario().sources.len(), 1);
}

#[test]
fn a_sweep_of_an_earlier_scene_says_so_keeps_its_preset_and_replaces_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let other = folder.path().join("other.toml");
    preset::save(&Scenario { name: "Other".to_owned(), ..coarse().with("time.final", 0.1).unwrap() }, "", &other)
        .unwrap();
    let mut window = Window::new(coarse());
    window.click("Compare");
    window.click("Sweep");
    window.app_mut().workspaces.compare.sweeps.ranges.iter_mut().for_each(|range| range.count = 2.0);
    window.click("Run the sweep");
    window.settle();
    let is_veiled = |window: &Window| window.words().iter().any(|word| word.text.starts_with("Of an earlier scene"));
    let corner = window.rect("Sweep map").lerp_inside(vec2(0.25, 0.25));
    window.click_spot(corner);
    assert!(window.scenario() != coarse() && !is_veiled(&window));
    window.undo();

    window.drop_file(&other);
    assert!(is_veiled(&window));
    window.click("Export Worst error of stage two");
    window.click("Figure as SVG…");
    window.click("Save…");
    window.settle();
    let Some(Dialog::Path(asking)) = window.app().dialogs.last() else { panic!("no path is asked for") };
    let Purpose::Export(export) = &asking.purpose else { panic!("it is no export") };
    assert!(matches!(&export.content, Content::Figure(figure) if figure.1.name == "Still water"));
    window.click("Cancel");
    window.click_spot(corner);
    assert!(window.scenario().name == "Still water" && window.app().state.scene.document.path.is_none());
}

#[test]
fn pins_survive_a_second_race_a_removal_and_another_window() {
    let home = tempfile::tempdir().unwrap();
    let launch = || Window::with_store(coarse(), Store::in_folder(home.path().to_owned()));
    let (mut window, mut other) = (launch(), launch());
    window.click("Compare");
    for time in ["0.2", "0.1"] {
        window.enter("Final time T", time);
        window.click("Race the algorithms");
        window.settle();
    }
    let names = window.pin_names();
    assert_eq!(names.len(), 6, "{names:?}");
    window.click("Remove all");
    assert!(window.pin_names().is_empty());
    window.undo();
    assert_eq!((window.pin_names(), window.scenario().time.end), (names, 0.1));

    for window in [&mut window, &mut other] {
        window.press(Modifiers::COMMAND, Key::P);
        window.settle();
    }
    drop((window, other));
    assert_eq!(launch().pin_names()[6..], ["Run 1", "Run 1 (2)"]);
}

#[test]
fn a_new_scene_has_its_truth_and_its_tools_back() {
    let mut window = Window::new(coarse());
    window.key(Key::H);
    window.press(Modifiers::COMMAND, Key::N);
    assert!(window.shows("Polygon") && !window.shows("Reveal"));
}

#[test]
fn the_horizon_shows_the_noise_that_it_adds_and_its_warnings_on_a_click() {
    let mut window = Window::new(coarse().with("noise.level", 0.0).unwrap().with("time.final", 2.0).unwrap());
    window.click("Horizon");
    assert_eq!(window.text_in("Horizon noise"), "1");
    window.click("Explore");
    window.enter("Noise, %", "1");
    window.settle();
    window.0.get_all_by_role(Role::Button).find(|node| format!("{node:?}").contains(" warning")).unwrap().click();
    window.0.run_steps(3);
    assert!(eframe::egui::Popup::is_any_open(&window.0.ctx));
}
