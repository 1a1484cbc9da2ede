//! What the workspaces share, in three parts: the scene that is edited, its solve, and how they are shown.

mod course;
mod editor;
mod guesses;
pub mod moment;
mod planning;
pub mod playback;
mod preferences;
mod sampling;
mod scene;
mod screen;
mod solve;
mod textures;

use std::sync::Arc;
use std::time::Duration;

use eframe::egui::{Context, Key};

use super::document::Document;
use super::request::{Queue, Request};
use crate::worker::Wake;
use backdrift_figure::Look;
use backdrift_figure::map::Lens;
use course::OwnCourse;
pub use editor::Drag;
use editor::Editor;

pub use preferences::Preferences;
#[cfg(test)]
pub use sampling::Sampling;
pub use scene::Scene;
pub use screen::{NARROW, Screen};
pub use solve::Solve;
pub use textures::Textures;

/// Whatever draws gets the state by a shared reference, and asks for changes with [`State::emit`].
pub struct State {
    pub scene: Scene,
    pub solve: Solve,
    pub screen: Screen,
    pub course: OwnCourse,
    pub requests: Queue,
    pub wake: Wake,
}

impl State {
    pub fn new(context: &Context, document: Document, preferences: Preferences) -> Self {
        let context = context.clone();
        Self {
            scene: Scene::new(document),
            solve: Solve::default(),
            screen: Screen::new(preferences),
            course: OwnCourse::default(),
            requests: Queue::default(),
            // The short delay gathers a burst of events into one frame.
            wake: Arc::new(move || context.request_repaint_after(Duration::from_millis(20))),
        }
    }

    pub fn look(&self) -> Look {
        let (Screen { guesses, .. }, moment) = (&self.screen, &self.solve.moment);
        Look {
            style: self.screen.style(),
            show_truth: !guesses.hidden,
            locked: None,
            time: moment.time,
            well: moment.well,
        }
    }

    /// Asks for something to be done. It is carried out later in this frame, and never while a panel is drawn.
    pub fn emit(&self, request: impl Into<Request>) {
        self.requests.push(request.into());
    }

    /// Drops all that belonged to the previous scene.
    pub fn start_afresh(&mut self) {
        (self.scene.editor, self.scene.notice) = (Editor::for_scene(self.scene.active().experiment()), None);
        (self.screen.lens, self.screen.spotlight) = (Lens::default(), Default::default());
        self.screen.guesses = Default::default();
        self.scene.follow_document();
        self.solve.clear();
    }

    /// Whether there is anything to exclude or to put back.
    pub fn has_readings_to_judge(&self) -> bool {
        let experiment = self.scene.active().experiment();
        experiment.measured.is_some()
            || experiment.scenario.observation.has_choices()
            || experiment.scenario.noise.outliers > 0.0
            || self.solve.solver.recording.as_ref().is_some_and(|recording| !recording.outliers().is_empty())
    }

    pub fn begin_frame(&mut self, context: &Context) {
        self.screen.size = context.content_rect().size().into();
        self.solve.solver.follow(&self.scene.subject, self.scene.in_gesture, &self.wake);
        self.solve.sampling.follow(&self.solve.solver, &self.scene, &self.wake);
        self.solve.planning.follow(&self.solve.solver, &self.wake);
        self.course.follow(&self.screen.preferences.course, &self.wake);
        self.solve.advance(frame_seconds(context));
    }

    pub fn end_frame(&mut self, context: &Context) {
        let arrows = [Key::ArrowLeft, Key::ArrowRight, Key::ArrowUp, Key::ArrowDown];
        let is_held = context.input(|input| input.pointer.any_down() || arrows.iter().any(|key| input.key_down(*key)));
        let Solve { solver, playback, moment, sampling, .. } = &mut self.solve;
        if self.scene.settle(is_held) {
            playback.follow_newest();
            self.screen.guesses.end_round();
            context.request_repaint();
        }
        solver.follow(&self.scene.subject, self.scene.in_gesture, &self.wake);
        let drawn = sampling.revision;
        sampling.follow(solver, &self.scene, &self.wake);
        if self.screen.spotlight.end_frame() | self.screen.pointed_setting.end_frame() || sampling.revision != drawn {
            context.request_repaint();
        }
        self.screen.textures.forget_unused();
        if playback.playing || playback.forward_playing || moment.playing || sampling.playing {
            context.request_repaint();
        } else if solver.busy_for().is_some() {
            context.request_repaint_after(Duration::from_millis(200));
        }
    }
}

/// The time to animate by. After a rest or a hitch, nothing jumps.
pub fn frame_seconds(context: &Context) -> f64 {
    context.input(|input| input.stable_dt.min(0.1)).into()
}
