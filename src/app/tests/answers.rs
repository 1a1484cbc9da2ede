//! An answer is not thrown away, and keeping work does not hold up the window.

use std::sync::Arc;

use super::*;

fn is_same_solve(one: &Run, other: &Run) -> bool {
    Arc::ptr_eq(&one.recovery.solution, &other.recovery.solution)
}

#[test]
fn a_label_an_undo_and_reopening_solve_nothing_again() {
    let (folder, mut window) = (tempfile::tempdir().unwrap(), Window::new(Scenario::blank()));
    for name in ["wells.toml", "wells.csv"] {
        std::fs::copy(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(name), folder.path().join(name))
            .unwrap();
    }
    let file = folder.path().join("wells.toml");
    window.drop_file(&file);
    let first = window.result();
    window.click("Name and description");
    window.enter("Mass in", "kg");
    assert!(is_same_solve(&window.result(), &first) && window.scenario().units.mass == "kg");
    window.undo();

    window.enter("Smoothing τ", "0.1");
    let second = window.result();
    assert!(!is_same_solve(&second, &first));
    window.undo();
    assert!(is_same_solve(&window.result(), &first));
    window.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);
    assert!(is_same_solve(&window.result(), &second));
    window.undo();

    window.drop_file(&file);
    assert!(is_same_solve(&window.result(), &first));
    // Other data under the same name are another problem.
    let table = std::fs::read_to_string(file.with_extension("csv")).unwrap();
    std::fs::write(file.with_extension("csv"), table.trim_end().rsplit_once('\n').unwrap().0).unwrap();
    window.drop_file(&file);
    assert!(!is_same_solve(&window.result(), &first));
}

#[test]
fn a_stopped_solve_goes_on_with_one_click() {
    let mut window = Window::of("still-water");
    window.app_mut().state.scene.edit(|scenario| scenario.time.end = 0.2);
    let state = &mut window.app_mut().state;
    state.scene.settle(false);
    state.solve.solver.follow(&state.scene.subject, false, &state.wake);
    state.solve.solver.stop();
    window.settle();
    assert!(window.shows("Stopped") && window.app().state.solve.solver.settled().is_none());
    window.click("Go on");
    assert!(window.result().experiment.scenario.time.end == 0.2 && !window.shows("Go on"));
}

#[test]
fn the_window_works_on_while_the_disk_hangs_and_the_copy_follows() {
    let home = tempfile::tempdir().unwrap();
    let mut window = Window::with_store(Scenario::blank(), Store::in_folder(home.path().to_owned()));
    let (release, held) = std::sync::mpsc::channel::<()>();
    window.app_mut().store.writer.as_mut().unwrap().push(move |_| {
        _ = held.recv();
        Ok(())
    });
    window.click_scene([1.0, 0.5]);
    window.click("Snap");
    window.run_until(|window| window.shows("Found 1 of 1"));
    let written = std::fs::read_dir(home.path()).unwrap().count();
    drop(release);
    assert_eq!(written, 0);
    drop(window);
    let store = Store::in_folder(home.path().to_owned());
    assert!(store.orphan().is_some() && store.preferences().snap);
}
