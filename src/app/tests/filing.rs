//! Opening, saving, importing and exporting, and that no work is lost.

use super::*;
use crate::files::preset;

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
    fn drop_file(&mut self, path: &Path) {
        self.0.input_mut().dropped_files.push(std::sync::Arc::new(Dropped(path.to_owned())));
        self.settle();
    }
}

#[test]
fn a_failed_save_loses_nothing_and_the_next_one_works() {
    let (folder, mut window) = (tempfile::tempdir().unwrap(), Window::of("still-water"));
    window.enter("Final time T", "0.2");
    assert!(window.app().title.starts_with('•'));
    window.press(Modifiers::COMMAND, Key::S);
    window.enter_path(&folder.path().join("absent/scene.toml"));
    assert!(window.shows("The scene was not saved") && window.app().title.starts_with('•'));
    window.click("OK");
    window.press(Modifiers::COMMAND, Key::S);
    window.enter_path(&folder.path().join("scene"));
    assert_eq!(window.app().title, "scene.toml – Backdrift");
    let file = window.app().desk.preferences.recent[0].clone();
    assert_eq!(preset::open(&file, &[]).unwrap().experiment.scenario, window.scenario());
}

#[test]
fn leaving_unsaved_changes_asks_first() {
    let mut window = Window::of("still-water");
    window.key(Key::N);
    let edited = window.scenario();
    window.press(Modifiers::COMMAND, Key::Q);
    window.click("Cancel");
    assert!(!window.app().may_close && window.scenario() == edited);
    window.click("Presets");
    window.click("Paper, Case II");
    window.settle();
    assert_eq!(window.scenario(), edited);
    window.click("Discard");
    assert_eq!(window.scenario(), builtin::scenario("paper-case-2").unwrap());
}

#[test]
fn a_broken_preset_is_named_and_leaves_the_scene_alone() {
    let (folder, mut window) = (tempfile::tempdir().unwrap(), Window::of("still-water"));
    let file = folder.path().join("typo.toml");
    std::fs::write(&file, "format = 1\n[domain]\nsise = [1, 1]\n").unwrap();
    window.drop_file(&file);
    assert!(window.shows("typo.toml, line 3: domain.sise") && window.shows("did you mean `size`"));
    assert_eq!(window.scenario().name, "Still water");
}

#[test]
fn a_copied_preset_is_pasted_into_another_window() {
    let (mut first, mut second) = (Window::of("sensor-net"), Window::new(Scenario::blank()));
    first.0.event(Event::Copy);
    first.0.step();
    let [eframe::egui::OutputCommand::CopyText(text)] = &first.0.output().platform_output.commands[..] else {
        panic!("nothing was copied");
    };
    second.0.event(Event::Paste(text.clone()));
    second.settle();
    assert_eq!(second.scenario(), first.scenario());
}

#[test]
fn after_a_crash_the_unsaved_scene_is_offered_but_not_while_its_window_lives() {
    let home = tempfile::tempdir().unwrap();
    let launch = || Window::with_store(Scenario::blank(), Store::in_folder(home.path().to_owned()));
    let mut doomed = launch();
    doomed.click_scene([1.0, 0.5]);
    let unsaved = doomed.scenario();
    assert!(!launch().shows("Restore the unsaved scene?"));
    drop(doomed);
    let mut next = launch();
    next.click("Restore");
    assert!(next.scenario() == unsaved && next.app().desk.document.is_dirty());
}

#[test]
fn dropped_data_are_previewed_given_a_domain_solved_without_a_score_and_exported() {
    let scene = Scenario::blank().with_all([
        ("time.final", 60.into()),
        ("medium", serde_json::json!({ "diffusivity": 0.6, "velocity": [0.35, 0.08] })),
        ("observation.background", "constant".into()),
    ]);
    let (folder, mut window) = (tempfile::tempdir().unwrap(), Window::new(scene.unwrap()));
    let wells = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/wells.csv");
    window.drop_file(&wells);
    window.key(Key::Escape);
    assert!(window.app().dialogs.is_empty() && window.scenario().observation.file.is_none());
    window.drop_file(&wells);
    window.run_until(|window| window.shows("115 readings"));
    assert!(window.shows("Preview map") && window.shows("Left out 2 missing values"));
    window.click("Import");
    let run = window.result();
    assert!(run.score.is_none() && window.shows("Found 3 sources"));
    assert!(crate::base::distance(run.recovery.sources[0].position, [430.0, 1235.0]) < 0.5);

    window.press(Modifiers::COMMAND, Key::E);
    window.enter_path(&folder.path().join("result.svg"));
    assert!(std::fs::read_to_string(folder.path().join("result.svg")).unwrap().contains("Found 3 sources"));
}

#[test]
fn the_gallery_opens_a_preset() {
    let mut window = Window::new(Scenario::blank());
    window.press(Modifiers::COMMAND, Key::G);
    window.click("Still water");
    assert_eq!(window.result().recovery.sources.len(), 4);
}
