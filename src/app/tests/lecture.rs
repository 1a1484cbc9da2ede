//! What a lecturer does in front of a class: the manual's script, slides, mathematics, homework and a course.

use eframe::egui::Role;

use super::*;
use crate::app::panes::Pane;
use backdrift_core::scenario::{Camera, Method, View};
use backdrift_figure::prose;
use backdrift_io::lesson::Lesson;
use backdrift_report::mathematics::{Highlight, lines};

type Action = fn(&mut Window);

#[track_caller]
fn assert_headline(window: &mut Window, part: &str) {
    let (headline, _) = window.headline();
    assert!(headline.contains(part), "“{headline}” lacks “{part}”");
}

/// Each row of the manual's script, with what the hall must then see.
const SCRIPT: [(&str, Action); 8] = [
    ("Explore: step to *Observation*, press Space", |window| {
        (0..2).for_each(|_| window.key(Key::PageUp));
        window.key(Key::Space);
        assert!(window.app().state.solve.playback.forward < 0.5 && window.shows("Observation map"));
        window.run_until(|window| !window.app().state.solve.playback.forward_playing);
    }),
    ("Set T = 0.7, press H, let the class click its guesses, Page Down", |window| {
        window.enter("Final time T", "0.7");
        window.key(Key::H);
        window.settle();
        [[1.5, 0.5], [0.7, 0.35]].into_iter().for_each(|at| window.click_spot(window.spot("Observation", at)));
        window.key(Key::PageDown);
        assert_headline(window, "The class: 1 of 4");
        assert!(window.shows("The solver: 4 of 4"));
    }),
    ("Horizon: press play; Space pauses", |window| {
        window.click("Horizon");
        assert_headline(window, "Found 4 of 4");
        window.click("Let T grow");
        window.run_until(|window| window.scenario().time.end > 0.9);
        window.key(Key::Space);
        let paused = window.scenario().time.end;
        window.settle();
        assert!(window.scenario().time.end == paused && paused < 1.5);
    }),
    ("Set T = 2, press D; Esc ends it", |window| {
        window.enter("Horizon T", "2");
        assert_headline(window, "Many answers");
        // The cause comes before what follows from it.
        assert!(!window.shows("has left") && window.shows("⚠"), "{:?}", window.headline());
        window.key(Key::D);
        assert!(window.app().state.solve.sampling.draw().is_some());
        window.key(Key::Escape);
        assert!(window.app().state.solve.sampling.draw().is_none() && window.app().state.screen.presenting);
    }),
    ("Page Down: the curves", |window| {
        window.key(Key::PageDown);
        assert_headline(window, "The paper's method works to T = ");
        let study = window.app().workspaces.horizon.study.clone().unwrap();
        let [paper, refined] = [Method::TwoStage, Method::Refined].map(|method| study.last_success(method).unwrap());
        assert!(paper < refined && refined < 2.0);
    }),
    ("*Singular values*, and move T", |window| {
        window.key(Key::PageDown);
        assert_headline(window, "the sources need 12");
        window.enter("Horizon T", "4");
        assert_headline(window, "patterns above the noise");
        assert!(window.app().workspaces.horizon.study.as_ref().unwrap().bound.last().unwrap()[0] >= 4.0);
    }),
    ("*Twins* at T = 2", |window| {
        window.enter("Horizon T", "2");
        (0..2).for_each(|_| window.key(Key::PageDown));
        assert_headline(window, "A twin: ");
    }),
    ("*Run it backwards*", |window| {
        window.key(Key::PageDown);
        assert_headline(window, "Run backwards, the peak grows 1e");
        assert!(window.shows("How far back"));
    }),
];

#[test]
fn the_manuals_ten_minutes_run_in_their_order() {
    let manual = include_str!("../../../docs/teaching.md");
    let rows = manual.lines().map(|line| line.split('|').map(str::trim).collect::<Vec<_>>());
    let to_do: Vec<&str> = rows
        .filter(|cells| cells.get(1).is_some_and(|minute| minute.parse::<u8>().is_ok()))
        .map(|cells| cells[2])
        .collect();
    assert_eq!(to_do, SCRIPT.map(|(text, _)| text));
    let mut window = Window::of("still-water");
    window.key(Key::F5);
    for (text, act) in SCRIPT {
        act(&mut window);
        window.settle();
        assert_eq!(window.flaws(vec2(1440.0, 900.0)), [""; 0], "{text}");
    }
}

#[test]
fn all_mathematics_of_every_preset_and_lesson_can_be_set() {
    let mut gradient = preset::built_in("paper-case-1").unwrap().with("solver.algorithm", "gradient").unwrap();
    gradient.solver.max_iterations = 2;
    let solved = [gradient, preset::built_in("paper-case-1").unwrap()];
    let solved = solved.map(|scenario| Run::solve(&scenario.into(), &Default::default()).unwrap());
    for (name, run) in builtin::preset_names().zip(solved.iter().cycle()) {
        for key in ["medium.diffusivity", "time.final", "solver.tau"] {
            let highlight = Some(Highlight { key, color: [255, 0, 0] });
            let all = lines(&preset::built_in(name).unwrap(), Some(&run.recovery.relaxed), highlight);
            all.iter().for_each(|line| prose::check(&line.markdown).unwrap());
            assert!(all.iter().any(|line| line.markdown.contains("#ff0000")), "{name}: {key}");
        }
    }
    for step in Lesson::built_in().unwrap().iter().flat_map(|lesson| &lesson.steps) {
        step.script.texts().for_each(|(_, text)| prose::check(text).unwrap());
    }
}

#[test]
fn the_mathematics_has_the_scenes_numbers_and_lights_the_term_that_is_pointed_at() {
    let mut window = Window::of("still-water");
    assert!(!window.shows("Minimise"));
    window.key(Key::Q);
    assert!(window.shows("d = 0.05") && window.shows("T = 0.3") && !window.shows(r"v\cdot\nabla u"));
    window.enter("Smoothing τ", "0.002");
    window.settle();
    assert!(window.shows(r"\tau = 0.002") && !window.shows("underline"));
    window.0.hover_at(window.rect("Smoothing τ slider").center());
    window.0.run_steps(3);
    assert!(window.shows(r"\underline{\frac{\tau}{2}\|u\|^2}") && !window.shows(r"\underline{\beta"));
    assert_eq!(window.flaws(vec2(1440.0, 900.0)), [""; 0]);
}

#[test]
fn the_presenter_shows_two_pictures_with_two_sliders_and_steps_the_iterates() {
    let mut window = Window::of("still-water");
    window.key(Key::F5);
    window.key(Key::B);
    (0..2).for_each(|_| window.key(Key::PageUp));
    let [left, right] = ["Recovered sources map", "Observation map"].map(|map| window.rect(map));
    assert!(left.max.x < right.min.x && window.shows("Final time T slider") && window.shows("Noise, % slider"));
    window.key(Key::PageDown);
    assert!(window.shows("Iterate and support map") && window.shows("Sparsity β / β₀ slider"));
    window.0.get_by_role_and_label(Role::Slider, "Timeline").focus();
    window.click_spot(window.rect("Timeline").left_center() + vec2(2.0, 0.0));
    let position = |window: &Window| window.app().state.solve.playback.position.unwrap();
    let first = position(&window);
    (0..3).for_each(|_| window.key(Key::Period));
    window.key(Key::Comma);
    assert_eq!(position(&window), first + 2.0);
}

const SLIDES: &str = r#"
title = "My slides"
[[steps]]
title = "Only words"
text = 'A **bold** claim: $$e^{i\pi} = -1$$'
[[steps]]
title = "Count"
question = "How many?"
number = [4, 4]
preset = "still-water"
views = ["recovered"]
[[steps]]
title = "Later"
set = { time.final = 0.5 }
"#;

#[test]
fn a_dropped_lesson_has_slides_of_text_takes_a_number_and_can_hide_its_truth() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("slides.toml"), SLIDES).unwrap();
    let mut window = Window::new(Scenario::blank());
    window.click("Lessons");
    window.drop_file(&folder.path().join("slides.toml"));
    assert!(window.shows(r"A bold claim: e^{i\pi} = -1") && window.shows("Next step"));
    window.key(Key::F5);
    assert!(window.headline().0 == "Only" && window.headline().1 > 40.0);
    window.key(Key::F5);
    window.key(Key::PageDown);
    window.enter("Your answer", "3");
    window.key(Key::H);
    assert!(window.shows("Observation map") && !window.shows("Recovered sources map"));
    window.click("Reveal");
    window.click("Show the answer");
    assert!(window.shows("You said 3: too low") && window.shows("Recovered sources map"));
    window.key(Key::H);
    window.key(Key::PageDown);
    window.settle();
    assert!(window.scenario().time.end == 0.5 && window.scenario().sources.len() == 4);
    assert!(window.shows("Recovered sources map") && window.shows("Finish"));
}

#[test]
fn homework_goes_out_without_the_truth_and_comes_back_to_be_marked() {
    let folder = tempfile::tempdir().unwrap();
    let (copy, answers) = (folder.path().join("week-1.toml"), folder.path().join("answers"));
    let mut window = Window::of("still-water");
    window.app().state.emit(Command::Handout);
    window.0.run_steps(3);
    window.enter_path(&copy);
    let text = std::fs::read_to_string(&copy).unwrap();
    assert!(!text.contains("sources]]") && !text.contains("seed = 7") && !text.contains("four"), "{text}");

    let found = Run::solve(&preset::open(&copy, &[]).unwrap().experiment, &Default::default()).unwrap();
    std::fs::create_dir(&answers).unwrap();
    backdrift_io::tables::Table::sources(&found).write(&answers.join("solved.csv")).unwrap();
    std::fs::write(answers.join("guessed.csv"), "x;y;intensity\n1,5;0,5;110\n").unwrap();
    std::fs::write(answers.join("essay.txt"), "I could not find them.").unwrap();
    window.app().state.emit(Command::MarkAnswers);
    window.0.run_steps(3);
    window.enter_path(&answers);
    for text in ["1 of 3 answers", "Found 4 of 4 sources", "found 1 of 4 sources", "intensity error 10 %", "Not read"] {
        assert!(window.shows(text), "{text}");
    }
}

#[test]
fn a_course_is_in_the_galleries_after_a_restart_and_can_be_searched() {
    let (course, home) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let mine = Scenario { name: "Week two".to_owned(), ..preset::built_in("still-water").unwrap() };
    preset::save(&mine, "", &course.path().join("two.toml")).unwrap();
    std::fs::write(course.path().join("slides.toml"), SLIDES).unwrap();
    std::fs::write(course.path().join("broken.toml"), "format = ").unwrap();
    let launch = || Window::with_store(Scenario::blank(), Store::in_folder(home.path().to_owned()));
    let mut window = launch();
    window.click("Presets");
    window.click("Course folder…");
    window.enter_path(course.path());
    drop(window);

    let mut window = launch();
    window.click("Lessons");
    window.settle();
    assert!(window.shows("Start My slides") && window.shows("broken.toml"));
    window.click("Explore");
    window.click("Presets");
    window.enter("Search", "TWO week");
    window.settle();
    assert!(!window.shows("Open Still water"));
    window.click("Open Week two");
    window.settle();
    assert_eq!(window.scenario(), mine);
}

#[test]
fn a_preset_keeps_its_workspace_its_views_and_its_camera() {
    let folder = tempfile::tempdir().unwrap();
    let (file, camera) = (folder.path().join("mine.toml"), Camera { yaw: 70.0, pitch: 40.0, zoom: 1.5 });
    let mut window = Window::new(preset::built_in("still-water").unwrap().with("domain.spacing", 0.05).unwrap());
    window.click("Horizon");
    window.app_mut().workspaces.horizon.panes[0].switch_to(View::Residual);
    window.click("Recovered sources in 3D");
    window.app_mut().state.screen.camera = camera;
    assert!(!window.app().state.scene.document.is_dirty());
    window.press(Modifiers::COMMAND, Key::S);
    window.enter_path(&file);

    let mut next = Window::new(Scenario::blank());
    next.drop_file(&file);
    let App { state, workspaces, .. } = next.app();
    assert_eq!((state.scene.workspace, state.screen.camera), (Workspace::Horizon, camera));
    let shown = |pane: &Pane| (pane.view, pane.in_3d);
    assert_eq!(workspaces.horizon.panes.each_ref().map(shown)[..2], [(View::Residual, false), (View::Recovered, true)]);
    assert!(!state.scene.document.is_dirty());
}

#[test]
fn lessons_and_explore_work_on_a_phone() {
    let phone = vec2(390.0, 780.0);
    let mut window = Window::of("still-water");
    window.resize(phone);
    let is_sound = |window: &mut Window, place: &str| {
        window.settle();
        assert_eq!(window.flaws(phone), [""; 0], "{place}");
    };
    is_sound(&mut window, "Explore");
    window.click("Menu");
    assert!(Rect::from_min_size(Pos2::ZERO, phone).contains_rect(window.rect("Import data…")));
    window.click("Side panel");
    window.settle();
    // The panel scrolls, so its controls may lie below the window. They must not lie beside it.
    for flaw in window.flaws(phone) {
        assert!(flaw.ends_with(" leaves the window"), "{flaw}");
    }
    for (name, rect) in window.controls() {
        assert!(rect.min.x >= -1.0 && rect.max.x <= phone.x + 1.0, "{name} lies beside the window");
    }
    window.click("Lessons");
    window.choose("Start A whole lecture");
    for stop in 0..4 {
        is_sound(&mut window, &format!("stop {stop}"));
        window.key(Key::PageDown);
    }
    assert!(window.rect("Observation map").width() > 250.0);

    window.click("Explore");
    window.drop_file(&Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/monitoring.csv"));
    window.run_until(|window| window.shows("Preview map"));
    assert!(Rect::from_min_size(Pos2::ZERO, phone).contains_rect(window.rect("Import")));
}
