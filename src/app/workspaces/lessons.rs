//! Lessons: a few sentences, a question, and a live scene.

use eframe::egui::{Button, Frame, Panel, RichText, ScrollArea, TextWrapMode, Ui, UiBuilder};

use crate::app::command::{Command, Workspace};
use crate::app::document::Document;
use crate::app::export::{Content, Export, slug};
use crate::app::panels::headline::Headline;
use crate::app::panes::{Pane, Tiles, fitting};
use crate::app::request::{Leave, Request};
use crate::app::state::State;
use crate::app::theme;
use crate::app::widgets::form::Form;
use crate::app::widgets::gallery::{Exhibit, Gallery};
use crate::app::widgets::icon::Icon;
use crate::app::widgets::{bold, em, row};
use crate::worker::Latest;
use backdrift_core::run::view::View;
use backdrift_io::builtin;
use backdrift_io::lesson::{Lesson, Script};
use backdrift_report::claim;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    pub lesson: usize,
    pub step: usize,
    pub revealed: bool,
}

pub struct Lessons {
    pub lessons: Vec<Lesson>,
    pub place: Option<Place>,
    /// The place whose scene has been set up.
    staged: Option<Place>,
    prediction: Option<usize>,
    pub panes: Vec<Pane>,
    tiles: Tiles,
    gallery: Option<Gallery>,
    /// By its template and the solver's revision: that template, and what it says of the answer.
    headline: Latest<(String, u64), (String, Option<String>)>,
}

fn unwrapped(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn prose(text: &str, size: f32, leading: f32) -> RichText {
    RichText::new(unwrapped(text)).size(size).line_height(Some(leading * size))
}

impl Default for Lessons {
    fn default() -> Self {
        // A test makes sure that the built-in lessons open.
        Self {
            lessons: Lesson::built_in().unwrap_or_default(),
            place: None,
            staged: None,
            prediction: None,
            panes: Vec::new(),
            tiles: Tiles::default(),
            gallery: None,
            headline: Latest::default(),
        }
    }
}

impl Lessons {
    /// Opens a teacher's lesson. One of the same title is replaced, so that edits can be tried.
    pub fn add(&mut self, lesson: Lesson) {
        self.gallery = None;
        let own = self.lessons.split_off(builtin::LESSONS.len().min(self.lessons.len()));
        self.lessons.extend(own.into_iter().filter(|known| known.title != lesson.title).chain([lesson.clone()]));
        (self.place, self.staged) = (Some(Place { lesson: self.lessons.len() - 1, step: 0, revealed: false }), None);
    }

    /// For a link, whose lesson may be a built-in one.
    #[cfg(target_arch = "wasm32")]
    pub fn open_at(&mut self, lesson: Lesson, step: usize) {
        let known = self.lessons.iter().position(|known| known.text == lesson.text);
        let lesson = known.unwrap_or_else(|| {
            self.add(lesson);
            self.lessons.len() - 1
        });
        (self.place, self.staged) = (Some(Place { lesson, step, revealed: false }), None);
    }

    /// Each step has two stops: its question and its answer. Past either end lies the list.
    pub fn step(&mut self, by: isize) {
        self.place = self.place.and_then(|Place { lesson, step, revealed }| {
            let stop = (2 * step + usize::from(revealed))
                .checked_add_signed(by)
                .filter(|stop| stop / 2 < self.lessons[lesson].steps.len())?;
            Some(Place { lesson, step: stop / 2, revealed: stop % 2 == 1 })
        });
    }

    pub fn is_busy(&self) -> bool {
        self.headline.is_busy() || self.panes.iter().any(Pane::is_busy)
    }

    fn template(&self) -> Option<&str> {
        self.staged.and_then(|place| self.lessons[place.lesson].steps[place.step].script.headline(place.revealed))
    }

    /// Sets up the scene of the step that was chosen, and has its headline follow the answer.
    pub fn update(&mut self, state: &mut State) {
        if state.scene.workspace != Workspace::Lessons {
            return;
        }
        if self.place != self.staged {
            self.stage(state);
        }
        let solver = &state.solve.solver;
        match self
            .template()
            .map(str::to_owned)
            .zip(solver.recording.as_ref().and_then(|recording| recording.run.clone()))
        {
            Some((template, run)) => self.headline.follow(
                &(template.clone(), solver.revision),
                &state.wake,
                || (template, run),
                |(template, run), outbox| Ok((template.clone(), claim::headline(&template, &run, &outbox.cancel))),
            ),
            None => self.headline = Latest::default(),
        }
    }

    /// `None` for the list of lessons.
    pub fn headline(&self, state: &State) -> Option<Headline> {
        self.staged?;
        let written = self.headline.result.iter().flatten().filter(|_| !state.solve.solver.looks_stale());
        let own = written
            .filter(|(template, _)| Some(template.as_str()) == self.template())
            .find_map(|(_, text)| text.clone());
        let shown = if state.screen.presenting { state.screen.slides.index } else { 0 };
        Some(Headline::of(own.or_else(|| self.panes.get(shown)?.verdict(state)), state))
    }

    fn stage(&mut self, state: &mut State) {
        let step_of = |place: Option<Place>| place.map(|place| (place.lesson, place.step));
        let step = self.place.map(|place| (&self.lessons[place.lesson].steps[place.step], place.revealed));
        if step_of(self.place) != step_of(self.staged) {
            state.start_afresh();
            (self.prediction, self.panes) = (None, Vec::new());
        }
        let views = step.map_or(&[][..], |(step, revealed)| step.script.views(revealed));
        if !self.panes.iter().map(|pane| &pane.view).eq(views) {
            (self.panes, self.tiles) = (
                views
                    .iter()
                    .map(|view| {
                        Pane::new(
                            *view,
                            if View::MAPS_AND_POSTERIOR.contains(view) { &View::MAPS_AND_POSTERIOR } else { &[] },
                        )
                    })
                    .collect(),
                Tiles::default(),
            );
        }
        state.scene.lesson = step.map(|(step, revealed)| Document::of(step.scenes[usize::from(revealed)].clone()));
        state.scene.follow_document();
        self.staged = self.place;
    }

    pub fn show_script(&mut self, ui: &mut Ui, state: &State) {
        let Some(place) = self.staged else { return };
        let lesson = &self.lessons[place.lesson];
        let (script, count, title) =
            (lesson.steps[place.step].script.clone(), lesson.steps.len(), lesson.title.clone());
        Panel::bottom("steps")
            .frame(Frame::NONE.inner_margin(eframe::egui::Margin::symmetric(0, 4)))
            .resizable(false)
            .show_separator_line(false)
            .show(ui, |ui| {
                let forward = match (place.revealed, place.step + 1 == count) {
                    (false, _) => "Show the answer",
                    (true, false) => "Next step",
                    (true, true) => "Finish",
                };
                let back = |ui: &mut Ui| _ = ui.button("Back").clicked().then(|| state.emit(Command::Previous));
                row(ui, back, |ui| {
                    _ = ui
                        .add(Button::new(bold(ui, forward)).fill(ui.visuals().selection.bg_fill))
                        .clicked()
                        .then(|| state.emit(Command::Next))
                });
            });
        let left = |ui: &mut Ui| {
            let brief = format!("{} of {count}", place.step + 1);
            ui.weak(fitting(ui, &[&format!("{brief} · {title}"), &brief], 0.0));
        };
        row(ui, left, |ui| _ = ui.button("All lessons").clicked().then(|| self.place = None));
        ScrollArea::vertical()
            .id_salt((place.lesson, place.step))
            .auto_shrink(false)
            .show(ui, |ui| self.script(ui, &script, place.revealed, state));
    }

    /// Where the lesson stands, and what there is to tell.
    pub fn cue(&self) -> Option<String> {
        let (steps, step) = self.staged.map(|place| (&self.lessons[place.lesson].steps, place.step))?;
        let Script { title, text, .. } = &steps[step].script;
        Some(format!("{} of {} · {title}. {}", step + 1, steps.len(), unwrapped(text)))
    }

    /// Under the picture. The lecturer tells the story, so the hall gets only the question, and then the answer.
    pub fn present_script(&mut self, ui: &mut Ui, state: &State) {
        let Some(Place { lesson, step, revealed }) = self.staged else { return };
        let (script, size) = (self.lessons[lesson].steps[step].script.clone(), em(ui));
        script.controls.iter().take(1).for_each(|key| Form::new(state).across(ui, key));
        ui.separator();
        // Either half takes the same room, so that the picture stands still when the answer comes.
        ui.set_min_height(ui.min_rect().height() + 3.3 * size);
        if revealed {
            ui.label(prose(&script.answer, size, 1.25));
        } else {
            ui.label(prose(&script.question, size, 1.25).font(theme::font(1.1 * size, true)));
            ui.horizontal_wrapped(|ui| {
                ui.spacing_mut().item_spacing.x = 1.5 * size;
                ui.style_mut().wrap_mode = Some(TextWrapMode::Extend);
                self.choices(ui, &script, false, size, state);
            });
        }
    }

    fn choices(&mut self, ui: &mut Ui, script: &Script, revealed: bool, size: f32, state: &State) {
        let prose = |text: &str| prose(text, size, 1.38);
        for (index, choice) in script.choices.iter().enumerate() {
            let is_right = revealed && script.correct == Some(index + 1);
            let text = if is_right {
                prose(&format!("{choice} ✓")).color(theme::success(&state.screen.style()))
            } else {
                prose(choice)
            };
            if ui.radio(self.prediction == Some(index), text).clicked() && !revealed {
                self.prediction = Some(index);
            }
        }
    }

    fn script(&mut self, ui: &mut Ui, script: &Script, revealed: bool, state: &State) {
        let size = 1.1 * em(ui);
        let prose = |text: &str| prose(text, size, 1.38);
        ui.heading(&script.title);
        ui.label(prose(&script.text));
        ui.add_space(6.0);
        ui.label(prose(&script.question).font(theme::font(size, true)));
        self.choices(ui, script, revealed, size, state);
        if revealed {
            let fill = ui.visuals().selection.bg_fill.gamma_multiply(0.3);
            let answer =
                Frame::NONE.fill(fill).corner_radius(6).inner_margin(8).show(ui, |ui| ui.label(prose(&script.answer)));
            // On a small screen the answer lies below the fold when it appears.
            if ui.data_mut(|data| data.remove_temp::<bool>(ui.scope_id().with("asked"))).is_some() {
                answer.response.scroll_to_me(None);
            }
        } else {
            ui.data_mut(|data| data.insert_temp(ui.scope_id().with("asked"), true));
        }
        ui.separator();
        let form = &Form::new(state);
        script.controls.iter().for_each(|key| form.control(ui, key));
        if ui.link("Take this scene to Explore").clicked() {
            state.emit(Request::Leave(Leave::For(Box::new(Document::of(state.scene.subject.clone())), String::new())));
        }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State) {
        if self.staged != self.place {
            ui.ctx().request_repaint();
        }
        let Some(headline) = self.headline(state) else { return self.list(ui, state) };
        if !state.screen.presenting {
            super::bar(ui, state, |ui| headline.show(ui, 2.0 * em(ui), &state.screen.style()));
        }
        let panes: Vec<_> = self.panes.iter().map(|pane| pane.need(&state.scene)).collect();
        // Steps that show the same views share what the user makes of them.
        let name = format!("lesson: {}", panes.iter().map(|(title, _)| *title).collect::<Vec<_>>().join(", "));
        self.tiles.show(ui, state, &name, &panes, |ui, index, card| self.panes[index].show(ui, card, state));
    }

    fn exhibit((index, lesson): (usize, &Lesson)) -> Option<Exhibit> {
        // The last map that it shows stands for it.
        let mut shown =
            lesson.steps.iter().flat_map(|step| step.script.views(true).iter().map(|view| (*view, &step.scenes[1])));
        let is_map = |view: &View| {
            View::MAPS_AND_POSTERIOR.contains(view) && *view != View::Scene
                || matches!(view, View::BlindZone | View::Backwards)
        };
        let (view, experiment) = shown
            .rfind(|(view, _)| is_map(view))
            .or(lesson.steps.first().map(|step| (View::Observation, &step.scenes[0])))?;
        let (title, name) = (format!("{}. {}", index + 1, lesson.title), format!("Start {}", lesson.title));
        Some(Exhibit { title, name, text: lesson.summary.clone(), experiment: experiment.clone(), view })
    }

    fn list(&mut self, ui: &mut Ui, state: &State) {
        let exhibits = || self.lessons.iter().enumerate().filter_map(Self::exhibit).collect();
        let gallery = self.gallery.get_or_insert_with(|| Gallery::new(exhibits()));
        let ui = &mut ui.new_child(UiBuilder::new().max_rect(ui.max_rect().shrink(em(ui))));
        ui.heading("Lessons");
        ui.weak("Each step asks for a prediction before it shows the answer. Page Down steps through, and F5 presents. To use a lesson of your own, drop its file here.");
        ui.add_space(4.0);
        let room = ui.available_size();
        let copy = |ui: &mut Ui, index: usize, state: &State| {
            let Lesson { title, text, .. } = &self.lessons[index];
            if Icon::Copy.button(ui, &format!("Copy {title} to a file that you can edit"), Some(false)).clicked() {
                let name = format!("lesson-{}.toml", slug(title));
                state.emit(Request::Export(Export { content: Content::Lesson(text.clone()), name }));
            }
        };
        let chosen =
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| gallery.show(ui, room.y, state, Some(&copy))).inner;
        self.place = chosen.map(|lesson| Place { lesson, step: 0, revealed: false });
    }
}
