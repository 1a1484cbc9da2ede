//! Copy link. What a link does in a browser is tested by `web/test`.

use eframe::egui::OutputCommand;

use super::*;
use backdrift_io::link::{Link, Linked};

const SITE: &str = "https://example.org/class/";

impl Window {
    /// What the shortcut puts on the clipboard.
    fn copied_link(&mut self) -> Option<String> {
        let modifiers = Modifiers::COMMAND | Modifiers::SHIFT;
        let key = |pressed| Event::Key { key: Key::L, physical_key: None, pressed, repeat: false, modifiers };
        self.0.input_mut().events.extend([key(true), key(false)]);
        self.0.step();
        let copied = self.0.output().platform_output.commands.iter().find_map(|command| match command {
            OutputCommand::CopyText(text) => Some(text.clone()),
            _ => None,
        });
        self.0.run_steps(3);
        copied
    }
}

fn opened(address: &str) -> Linked {
    Link::parse(address.strip_prefix(&format!("{SITE}#")).unwrap()).unwrap().open(Path::new("")).unwrap()
}

#[test]
fn the_site_is_asked_for_once_and_a_link_holds_the_edited_scene() {
    let home = tempfile::tempdir().unwrap();
    let launch = || Window::with_store(preset::built_in("still-water").unwrap(), Store::in_folder(home.path().into()));
    let mut first = launch();
    assert_eq!(first.copied_link(), None);
    first.enter("Address", "example.org");
    assert!(first.shows("starts with https://"));
    first.enter("Address", &format!(" {SITE}#preset=river-spill"));
    assert!(first.app().dialogs.is_empty() && first.shows("Copied a link"));
    drop(first);

    let mut next = launch();
    assert_eq!(next.copied_link(), Some(format!("{SITE}#preset=still-water")));
    next.drag(SCENE, [1.5, 0.5], [1.3, 0.3]);
    next.key(Key::N);
    let Linked::Scene(scene) = opened(&next.copied_link().unwrap()) else { panic!("the link is to a lesson") };
    assert_eq!(scene.experiment.scenario, next.scenario());
    assert_at(scene.experiment.scenario.sources[0].position, [1.3, 0.3]);

    next.click("File");
    next.click("Where links lead…");
    next.enter("Address", "http://localhost:8000/");
    assert!(next.copied_link().unwrap().starts_with("http://localhost:8000/#v=1&scene="));
}

#[test]
fn in_a_lesson_the_link_is_to_its_step() {
    let mut window = Window::of("still-water");
    window.app_mut().state.screen.preferences.site = SITE.to_owned();
    window.click("Lessons");
    assert_eq!(window.copied_link(), None);
    assert!(window.shows("no lesson is open"));
    window.click("OK");
    let title = "Diffusion forgets";
    window.choose(&format!("Start {title}"));
    // A step has two stops.
    (0..2).for_each(|_| window.key(Key::PageDown));
    assert!(matches!(opened(&window.copied_link().unwrap()), Linked::Lesson(lesson, 1) if lesson.title == title));
}
