//! Lessons: slides of text, questions, and live scenes.

mod list;
mod script;

use eframe::egui::{Frame, Panel, ScrollArea, Ui, UiBuilder, vec2};

use crate::app::command::{Command, Workspace};
use crate::app::document::Document;
use crate::app::panels::headline::Headline;
use crate::app::panes::{Pane, Tiles, fitting};
use crate::app::state::State;
use crate::app::widgets::{bold, em, row};
use crate::worker::Latest;
use backdrift_core::scenario::View;
use backdrift_io::lesson::{Lesson, Step};
use backdrift_report::claim;
use list::List;
use script::{Prediction, Telling};

/// Each step has a stop for its question, and one for its answer if it has one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stop {
    pub step: usize,
    pub revealed: bool,
}

/// A lesson that is being taught.
pub struct Open {
    pub lesson: Lesson,
    pub stop: Stop,
    /// The stop whose scene has been set up.
    staged: Option<Stop>,
    prediction: Prediction,
}

#[derive(Default)]
pub struct Lessons {
    list: List,
    pub open: Option<Open>,
    pub panes: Vec<Pane>,
    /// It takes the place of the panes while the truth is hidden.
    guessing: Option<Pane>,
    tiles: Tiles,
    /// By its template and the solver's revision: that template, and what it says of the answer.
    headline: Latest<(String, u64), (String, Option<String>)>,
}

impl Open {
    fn stops(&self) -> Vec<Stop> {
        let halves = |(step, own): (usize, &Step)| {
            let count = 1 + usize::from(own.script.has_answer());
            [false, true].into_iter().take(count).map(move |revealed| Stop { step, revealed })
        };
        self.lesson.steps.iter().enumerate().flat_map(halves).collect()
    }

    /// Gives the stop that lies `by` stops ahead, if the lesson has one there.
    fn ahead(&self, by: isize) -> Option<Stop> {
        let stops = self.stops();
        stops.get(stops.iter().position(|stop| *stop == self.stop)?.checked_add_signed(by)?).copied()
    }

    fn step(&self) -> &Step {
        &self.lesson.steps[self.stop.step]
    }

    fn telling<'a>(&'a mut self, state: &'a State) -> Telling<'a> {
        let script = &self.lesson.steps[self.stop.step].script;
        Telling { script, revealed: self.stop.revealed, prediction: &mut self.prediction, state }
    }
}

impl Lessons {
    /// Opens a lesson at the step with this index. A teacher's own joins the list.
    pub fn start(&mut self, lesson: Lesson, step: usize) {
        self.list.add(&lesson);
        let stop = Stop { step: step.min(lesson.steps.len() - 1), revealed: false };
        self.open = Some(Open { lesson, stop, staged: None, prediction: Prediction::None });
    }

    /// Past either end lies the list.
    pub fn step(&mut self, by: isize) {
        self.open = self.open.take().and_then(|open| Some(Open { stop: open.ahead(by)?, ..open }));
    }

    pub fn is_busy(&self) -> bool {
        self.headline.is_busy() || self.panes.iter().any(Pane::is_busy)
    }

    /// Says whether the step on show is one of text alone.
    pub fn is_text(&self) -> bool {
        self.open.as_ref().is_some_and(|open| open.step().scenes.is_none())
    }

    fn template(&self) -> Option<&str> {
        self.open.as_ref().and_then(|open| open.step().script.headline(open.stop.revealed))
    }

    /// Sets up the scene of the step that was chosen, and has its headline follow the answer.
    pub fn update(&mut self, state: &mut State) {
        if state.scene.workspace != Workspace::Lessons {
            return;
        }
        let is_staged = self.open.as_ref().map_or(state.scene.lesson.is_none(), |open| open.staged == Some(open.stop));
        if !is_staged {
            self.stage(state);
        }
        let solver = &state.solve.solver;
        let run = solver.recording.as_ref().and_then(|recording| recording.run.clone());
        match self.template().map(str::to_owned).zip(run) {
            Some((template, run)) => self.headline.follow(
                &(template.clone(), solver.revision),
                &state.wake,
                || (template, run),
                |(template, run), outbox| Ok((template.clone(), claim::headline(&template, &run, &outbox.cancel))),
            ),
            None => self.headline = Latest::default(),
        }
    }

    /// A list or a slide of text has none.
    pub fn headline(&self, state: &State) -> Option<Headline> {
        self.open.as_ref().filter(|_| !self.panes.is_empty())?;
        let written = self.headline.result.iter().flatten().filter(|_| !state.solve.solver.looks_stale());
        let own = written
            .filter(|(template, _)| Some(template.as_str()) == self.template())
            .find_map(|(_, text)| text.clone());
        let first_shown = if state.screen.presenting { 2 * state.screen.slides.index } else { 0 };
        Some(Headline::of(own.or_else(|| self.panes.get(first_shown)?.verdict(state)), state))
    }

    fn stage(&mut self, state: &mut State) {
        if self.open.as_ref().is_none_or(|open| open.staged.map(|stop| stop.step) != Some(open.stop.step)) {
            state.start_afresh();
            self.panes.clear();
            self.open.iter_mut().for_each(|open| open.prediction = Prediction::None);
            state.screen.mathematics = self.open.as_ref().is_some_and(|open| open.step().script.mathematics);
        }
        let step = self.open.as_ref().map(|open| (open.step(), open.stop.revealed));
        let views = step.map_or(&[][..], |(step, revealed)| step.script.views(revealed));
        if !self.panes.iter().map(|pane| &pane.view).eq(views) {
            let choices =
                |view| if View::MAPS_AND_POSTERIOR.contains(view) { &View::MAPS_AND_POSTERIOR[..] } else { &[] };
            self.panes = views.iter().map(|view| Pane::new(*view, choices(view))).collect();
            self.tiles = Tiles::presented_in_pairs();
        }
        state.scene.lesson = step.and_then(|(step, revealed)| step.scene(revealed)).cloned().map(Document::of);
        state.scene.follow_document();
        self.open.iter_mut().for_each(|open| open.staged = Some(open.stop));
    }

    /// Shows the step's text, between the buttons that lead on. `size` is that of its letters.
    pub fn show_script(&mut self, ui: &mut Ui, size: f32, state: &State) {
        let Some(open) = &mut self.open else { return };
        let forward = match open.ahead(1) {
            Some(next) if next.revealed => "Show the answer",
            Some(_) => "Next step",
            None => "Finish",
        };
        let frame = Frame::NONE.inner_margin(eframe::egui::Margin::symmetric(0, 4));
        Panel::bottom("steps").frame(frame).resizable(false).show_separator_line(false).show(ui, |ui| {
            let back = |ui: &mut Ui| _ = ui.button("Back").clicked().then(|| state.emit(Command::Previous));
            row(ui, back, |ui| {
                let button = eframe::egui::Button::new(bold(ui, forward)).fill(ui.visuals().selection.bg_fill);
                _ = ui.add(button).clicked().then(|| state.emit(Command::Next));
            });
        });
        let left = |ui: &mut Ui| {
            let brief = format!("{} of {}", open.stop.step + 1, open.lesson.steps.len());
            ui.weak(fitting(ui, &[&format!("{brief} · {}", open.lesson.title), &brief], 0.0));
        };
        let mut is_closed = false;
        row(ui, left, |ui| is_closed = ui.button("All lessons").clicked());
        let scroll = ScrollArea::vertical().id_salt((&open.lesson.title, open.stop.step)).auto_shrink(false);
        scroll.show(ui, |ui| open.telling(state).at_the_desk(ui, size));
        if is_closed {
            self.open = None;
            ui.ctx().request_repaint();
        }
    }

    /// Says where the lesson stands, for the presenter's own eyes.
    pub fn cue(&self) -> Option<String> {
        let open = self.open.as_ref()?;
        let title = backdrift_figure::prose::plain(&open.step().script.title);
        Some(format!("{} of {} · {title}", open.stop.step + 1, open.lesson.steps.len()))
    }

    /// Shows the controls and the text under the pictures of presenter mode.
    pub fn present_script(&mut self, ui: &mut Ui, state: &State) {
        self.open.iter_mut().for_each(|open| open.telling(state).under_the_pictures(ui));
    }

    fn show_text_slide(&mut self, ui: &mut Ui, state: &State) {
        // Longer lines would be hard to follow.
        let room = ui.available_rect_before_wrap();
        let margin = (0.5 * room.width() - 28.0 * em(ui)).max(0.04 * room.width());
        let ui = &mut ui.new_child(UiBuilder::new().max_rect(room.shrink2(vec2(margin, 0.02 * room.height()))));
        match &mut self.open {
            Some(open) if state.screen.presenting => open.telling(state).show_as_slide(ui),
            _ => self.show_script(ui, (ui.available_width() / 30.0).clamp(1.1 * em(ui), 1.55 * em(ui)), state),
        }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State) {
        if self.open.is_none() {
            if let Some(lesson) = self.list.show(ui, state) {
                self.start(lesson, 0);
                ui.ctx().request_repaint();
            }
            return;
        }
        if self.is_text() {
            return self.show_text_slide(ui, state);
        }
        // There is none in the frame before a step is staged.
        let Some(headline) = self.headline(state) else { return ui.ctx().request_repaint() };
        if !state.screen.presenting {
            super::bar(ui, state, |ui| headline.show(ui, 2.0 * em(ui), &state.screen.style()));
        }
        let panes = match state.screen.guesses.hidden {
            true => std::slice::from_mut(self.guessing.get_or_insert_with(|| Pane::new(View::Observation, &[]))),
            false => &mut self.panes,
        };
        let needs: Vec<_> = panes.iter().map(|pane| pane.need(&state.scene)).collect();
        // Steps that show the same views share what the user makes of them.
        let name = format!("lesson: {}", needs.iter().map(|(title, _)| *title).collect::<Vec<_>>().join(", "));
        self.tiles.show(ui, state, &name, &needs, |ui, index, card| panes[index].show(ui, card, state));
    }
}
