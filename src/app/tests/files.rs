//! Opening, saving, importing and exporting, and that no work is lost.

use super::*;
use backdrift_io::preset;

#[test]
fn a_failed_save_loses_nothing_and_the_next_one_works() {
    let (folder, mut window) = (tempfile::tempdir().unwrap(), Window::of("still-water"));
    window.enter("Final time T", "0.2");
    assert!(window.app().title.starts_with('•'));
    window.press(Modifiers::COMMAND, Key::S);
    window.enter_path(&folder.path().join("absent/scene.toml"));
    assert!(window.shows("absent/scene.toml: ") && window.app().title.starts_with('•'));
    window.enter_path(&folder.path().join("scene"));
    assert_eq!(window.app().title, "scene.toml – Backdrift");
    let file = window.app().state.screen.preferences.recent[0].clone();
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
    window.choose("Open Paper, Case II");
    window.settle();
    assert_eq!(window.scenario(), edited);
    window.click("Discard");
    assert_eq!(window.scenario(), preset::built_in("paper-case-2").unwrap());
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
    doomed.settle();
    let unsaved = doomed.scenario();
    assert!(!launch().shows("Restore the unsaved scene?"));
    drop(doomed);
    let mut next = launch();
    next.click("Restore");
    assert!(next.scenario() == unsaved && next.app().state.scene.document.is_dirty());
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
    window.click("the open scene");
    window.import();
    let run = window.result();
    assert!(run.score.is_none() && window.shows("Found 3 sources"));
    assert!(backdrift_core::base::distance(run.recovery.sources[0].position, [430.0, 1235.0]) < 0.5);

    window.press(Modifiers::COMMAND, Key::E);
    window.enter_path(&folder.path().join("result.svg"));
    assert!(std::fs::read_to_string(folder.path().join("result.svg")).unwrap().contains("Found 3 sources"));
}

#[test]
fn the_gallery_opens_a_preset() {
    let mut window = Window::new(Scenario::blank());
    window.press(Modifiers::COMMAND, Key::G);
    window.click("Open Still water");
    assert_eq!(window.result().recovery.sources.len(), 4);
}

/// A window on `scene.toml` in a new folder, which has `wells.csv` too.
fn window_on_a_file() -> (Window, tempfile::TempDir, std::path::PathBuf) {
    let (folder, mut window) = (tempfile::tempdir().unwrap(), Window::new(Scenario::blank()));
    let file = folder.path().join("scene.toml");
    std::fs::write(folder.path().join("wells.csv"), "x,y,u\n1,0.5,3\n1.5,0.5,4\n1.2,0.3,1\n").unwrap();
    write_scene(&file, 0.125);
    window.drop_file(&file);
    (window, folder, file)
}

fn write_scene(file: &Path, time: f64) {
    let keys = "domain = { size = [2, 1], spacing = 0.1 }\nmedium.diffusivity = 0.1\nobservation.file = 'wells.csv'";
    std::fs::write(file, format!("format = 1\n{keys}\ntime.final = {time}\n")).unwrap();
}

#[test]
fn a_preset_that_another_program_changes_is_reloaded_unless_there_are_edits() {
    let (mut window, _folder, file) = window_on_a_file();
    let on_disk = || preset::scenario_of(&file).unwrap().time.end;
    write_scene(&file, 0.25);
    window.run_until(|window| window.scenario().time.end == 0.25);
    assert!(window.shows("Reloaded scene.toml") && !window.app().state.scene.document.is_dirty());

    window.enter("Final time T", "0.3");
    write_scene(&file, 0.5);
    window.press(Modifiers::COMMAND, Key::S);
    assert!(window.shows("The file has changed") && on_disk() == 0.5);
    window.click("Reload");
    window.settle();
    assert_eq!(window.scenario().time.end, 0.5);
    window.undo();
    assert_eq!(window.scenario().time.end, 0.3);

    write_scene(&file, 0.75);
    window.press(Modifiers::COMMAND, Key::S);
    window.click("Overwrite");
    assert_eq!(on_disk(), 0.3);
    // With no edits, saving must not put the old text back.
    write_scene(&file, 1.0);
    window.press(Modifiers::COMMAND, Key::S);
    window.settle();
    assert_eq!((on_disk(), window.scenario().time.end), (1.0, 1.0));
}

#[test]
fn an_export_spares_the_data_and_does_not_tell_where_they_lie() {
    let (mut window, folder, _) = window_on_a_file();
    let data = folder.path().join("wells.csv");
    let before = std::fs::read(&data).unwrap();
    std::fs::hard_link(&data, folder.path().join("linked.svg")).unwrap();
    window.press(Modifiers::COMMAND, Key::E);
    for _ in 0..2 {
        window.enter_path(&folder.path().join("linked.svg"));
        assert!(window.shows("is the input data, wells.csv") && std::fs::read(&data).unwrap() == before);
    }
    window.enter_path(&folder.path().join("result.svg"));
    assert!(std::fs::read_to_string(folder.path().join("result.svg")).unwrap().contains("file = \"wells.csv\""));
}

#[test]
fn closing_a_minimised_window_asks_about_unsaved_work() {
    use eframe::egui::{RawInput, ViewportCommand, ViewportEvent, ViewportId};
    let mut window = Window::of("still-water");
    let close = |window: &mut Window| {
        let (context, mut input) = (window.0.ctx.clone(), RawInput::default());
        input.viewports.entry(ViewportId::ROOT).or_default().events.push(ViewportEvent::Close);
        // This is all that runs while the window is hidden.
        let mut output = context.run_logic(&input, |context| window.app_mut().guard_closing(context));
        output.viewport_commands.remove(&ViewportId::ROOT).unwrap_or_default()
    };
    assert!(!close(&mut window).contains(&ViewportCommand::CancelClose));
    window.key(Key::N);
    let commands = close(&mut window);
    assert!(commands.contains(&ViewportCommand::CancelClose) && commands.contains(&ViewportCommand::Minimized(false)));
    window.0.run_steps(3);
    assert!(window.shows("Save the changes?"));
}

#[test]
fn quitting_waits_for_an_export_and_stops_if_that_fails() {
    use crate::worker::Task;
    for outcome in [Ok("done.gif".into()), Err(backdrift_core::base::Error::failure("the disk is full"))] {
        let (mut window, (finish, finished)) = (Window::of("still-water"), std::sync::mpsc::channel());
        let export = Task::on_thread("export", &window.app().state.wake, move |_| finished.recv().unwrap());
        window.app_mut().files.writing.push(Some(export));
        window.press(Modifiers::COMMAND, Key::Q);
        assert!(window.shows("An export is still running") && !window.app().may_close);
        finish.send(outcome.clone()).unwrap();
        window.settle();
        assert_eq!((window.app().may_close, window.shows("the disk is full")), (outcome.is_ok(), outcome.is_err()));
    }
}

#[test]
fn a_dialog_starts_in_a_folder_that_exists() {
    let (folder, mut window) = (tempfile::tempdir().unwrap(), Window::of("still-water"));
    window.app_mut().state.screen.preferences.recent =
        vec![folder.path().join("gone/a.toml"), folder.path().join("b.toml")];
    window.press(Modifiers::COMMAND, Key::S);
    window.click("Save");
    assert!(folder.path().join("still-water.toml").is_file());
}

#[test]
fn a_substance_and_a_sheet_are_chosen_in_the_import_dialog_which_names_no_flag() {
    let (folder, mut window) = (tempfile::tempdir().unwrap(), Window::new(Scenario::blank()));
    let file = folder.path().join("lab.csv");
    std::fs::write(&file, "analyte,x,y,result\nlead,1,0.5,3\nzinc,1,0.5,4\nlead,1.2,0.4,2\nzinc,1.2,0.4,1\n").unwrap();
    let workbook = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/data/special/two-sheets.xlsx");
    for (file, control, menu, option, last) in
        [(&file, "analyte", "Rows by analyte", "zinc", 4.0), (&workbook, "Sheet", "Sheet to read", "June", 99.0)]
    {
        window.drop_file(file);
        window.run_until(|window| window.shows(&format!("choose one under “{control}”")));
        assert!(!window.shows("--"));
        window.click(menu);
        window.click(option);
        window.run_until(|window| window.shows("Preview map"));
        window.import();
        // The scene alone must give the same data again.
        let measured = preset::with_data(window.scenario()).unwrap().0.measured.unwrap();
        assert_eq!(measured.values().last(), Some(&last));
    }
    let scene = folder.path().join("scene.toml");
    write_scene(&scene, 1.0);
    std::fs::rename(&file, folder.path().join("wells.csv")).unwrap();
    window.drop_file(&scene);
    assert!(window.shows("observation.read.where") && !window.shows("--"));
}

#[test]
#[cfg(all(unix, not(target_vendor = "apple")))]
fn only_a_local_x_server_is_preferred_to_wayland() {
    let sockets = [":0", ":12.0", "", "far:0"].map(crate::app::launch::socket_of);
    assert_eq!(sockets, [Some("/tmp/.X11-unix/X0".into()), Some("/tmp/.X11-unix/X12".into()), None, None]);
}

#[test]
fn a_strangers_preset_asks_before_it_reads_outside_its_folder_and_ones_own_does_not() {
    const QUESTION: &str = "Read files from another folder?";
    let (home, mut window) = (tempfile::tempdir().unwrap(), Window::new(Scenario::blank()));
    let file = home.path().join("mail/scene.toml");
    std::fs::create_dir(home.path().join("mail")).unwrap();
    std::fs::write(home.path().join("private.csv"), "x,y,u\n1,0.5,3\n1.5,0.5,4\n1.2,0.3,1\n").unwrap();
    write_scene(&file, 0.125);
    let text = std::fs::read_to_string(&file).unwrap().replace("wells.csv", "../private.csv");
    std::fs::write(&file, &text).unwrap();
    window.drop_file(&file);
    assert!(window.shows(QUESTION) && window.shows("private.csv"));
    window.click("Cancel");
    window.settle();
    assert_eq!(window.scenario(), Scenario::blank());
    window.drop_file(&file);
    window.click("Read them");
    window.settle();
    assert_eq!(window.scenario().time.end, 0.125);

    let copy = home.path().join("mail/copy.toml");
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::S);
    window.enter_path(&copy);
    window.drop_file(&copy);
    assert!(!window.shows(QUESTION) && window.app().title.starts_with("copy.toml"));
    window.0.event(Event::Paste(text));
    window.settle();
    assert!(window.shows(QUESTION));
}

#[test]
fn a_table_of_names_gets_its_places_in_degrees_from_a_second_file() {
    let (folder, mut window) = (tempfile::tempdir().unwrap(), Window::new(Scenario::blank()));
    let [readings, places] = ["lab.csv", "wells.csv"].map(|name| folder.path().join(name));
    let rows: String =
        (0..9).map(|k| format!("W{k},{},{},µg/L\n", 4 + k % 2, [1, 2, 1, 2, 9, 2, 1, 2, 1][k])).collect();
    std::fs::write(&readings, format!("Well,Depth,Result,Unit\n{rows}")).unwrap();
    let rows: String = (0..9).map(|k| format!("W{k},52.400{},6.100{}\n", k / 3, k % 3)).collect();
    std::fs::write(&places, format!("Well,Lat,Lon\n{rows}")).unwrap();
    window.drop_file(&readings);
    window.run_until(|window| window.shows("File of places"));
    window.click("File of places");
    window.click("From a file…");
    window.enter_path(&places);
    window.run_until(|window| window.shows("column `Depth` holds 4 and 5"));
    window.click("Rows by Depth");
    window.click("Ignore it");
    window.run_until(|window| window.shows("9 readings from 1 to 9 µg/L"));
    window.click("What the file holds");
    window.run_until(|window| window.shows("not used: it is to be ignored"));
    window.import();
    let scenario = window.scenario();
    assert_eq!((scenario.domain.geographic, scenario.units.reading.as_str()), (Some([6.1001, 52.4001]), "µg/L"));
    assert_eq!(window.result().experiment.name_at([0.0, 0.0]).as_deref(), Some("W4"));
}
