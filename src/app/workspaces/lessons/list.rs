//! The lessons to choose from: the teacher's own, and the built-in ones.

use eframe::egui::{ScrollArea, Ui, UiBuilder};

use crate::app::export::{Content, Export, slug};
use crate::app::request::Request;
use crate::app::state::State;
use crate::app::widgets::em;
use crate::app::widgets::gallery::{Exhibit, Gallery};
use crate::app::widgets::icon::Icon;
use backdrift_core::scenario::View;
use backdrift_io::lesson::Lesson;

const ADVICE: &str =
    "Page Down steps through a lesson, and F5 presents it. To use one of your own, drop its file here.";

pub struct List {
    built_in: Vec<Lesson>,
    /// Those that were opened from a file or a link.
    opened: Vec<Lesson>,
    /// With the revision of the course that it shows, and the lessons in its order.
    gallery: Option<(u64, Vec<Lesson>, Gallery)>,
}

impl Default for List {
    fn default() -> Self {
        // A test makes sure that the built-in lessons open.
        Self { built_in: Lesson::built_in().unwrap_or_default(), opened: Vec::new(), gallery: None }
    }
}

/// The last map that a lesson shows stands for it.
fn exhibit(lesson: &Lesson, title: String) -> Exhibit {
    let staged = || lesson.steps.iter().filter_map(|step| Some((step, step.scene(true)?)));
    let is_map = |view: &View| {
        View::MAPS_AND_POSTERIOR.contains(view) && *view != View::Scene
            || matches!(view, View::BlindZone | View::Backwards)
    };
    let shown = staged().flat_map(|(step, scene)| step.script.views(true).iter().map(move |view| (*view, scene)));
    let picture = shown.rev().find(|(view, _)| is_map(view));
    let picture = picture.or(staged().next().map(|(_, scene)| (View::Observation, scene)));
    let (name, text) = (format!("Start {}", lesson.title), lesson.summary.clone());
    Exhibit { title, name, text, picture: picture.map(|(view, scene)| (view, scene.clone())) }
}

impl List {
    /// One of the same title is replaced, so that edits can be tried.
    pub fn add(&mut self, lesson: &Lesson) {
        let listed = self.gallery.iter().flat_map(|(_, lessons, _)| lessons);
        if listed.chain(&self.built_in).all(|known| known.text != lesson.text) {
            self.opened.retain(|known| known.title != lesson.title);
            self.opened.push(lesson.clone());
            self.gallery = None;
        }
    }

    fn gather(&self, state: &State) -> (u64, Vec<Lesson>, Gallery) {
        let of_course = state.course.read().into_iter().flat_map(|course| &course.lessons);
        let is_new = |lesson: &&Lesson| self.opened.iter().all(|known| known.title != lesson.title);
        let own = self.opened.iter().chain(of_course.filter(is_new)).map(|lesson| (lesson, lesson.title.clone()));
        let numbered =
            (1..).zip(&self.built_in).map(|(number, lesson)| (lesson, format!("{number}. {}", lesson.title)));
        let (lessons, exhibits) =
            own.chain(numbered).map(|(lesson, title)| (lesson.clone(), exhibit(lesson, title))).unzip();
        (state.course.revision(), lessons, Gallery::new(exhibits))
    }

    /// Gives the lesson that was chosen.
    pub fn show(&mut self, ui: &mut Ui, state: &State) -> Option<Lesson> {
        let known = self.gallery.take().filter(|(revision, ..)| *revision == state.course.revision());
        let gathered = known.unwrap_or_else(|| self.gather(state));
        let (_, lessons, gallery) = self.gallery.insert(gathered);
        let ui = &mut ui.new_child(UiBuilder::new().max_rect(ui.max_rect().shrink(em(ui))));
        ui.heading("Lessons");
        ui.weak(ADVICE);
        gallery.show_search(ui, state);
        let room = ui.available_size();
        let copy = |ui: &mut Ui, index: usize, state: &State| {
            let Lesson { title, text, .. } = &lessons[index];
            if Icon::Copy.button(ui, &format!("Copy {title} to a file that you can edit"), Some(false)).clicked() {
                let name = format!("lesson-{}.toml", slug(title));
                state.emit(Request::Export(Export { content: Content::Lesson(text.clone()), name }));
            }
        };
        let cards = ScrollArea::vertical().auto_shrink(false);
        let chosen = cards.show(ui, |ui| gallery.show(ui, room.y, state, Some(&copy))).inner?;
        Some(lessons[chosen].clone())
    }
}
