//! The state that all workspaces share.

use std::sync::Arc;
use std::time::Duration;

use eframe::egui::{self, Key};

use super::editor::Editor;
use super::guesses::Guesses;
use super::playback::Playback;
use super::store::Preferences;
use super::widgets::paint::Textures;
use super::{Command, Document, Request, Workspace};
use crate::base::text::sentence;
use crate::figure::Style;
use crate::figure::map::Lens;
use crate::figure::relief::Camera;
use crate::figure::views::Look;
use crate::scenario::{Experiment, Scenario};
use crate::study::film::{Film, Frame};
use crate::study::horizon;
use crate::worker::{LiveSolver, Wake};

/// A line in the status bar, until the next edit.
pub struct Notice {
    pub text: String,
    pub is_warning: bool,
}

pub struct Desk {
    pub document: Document,
    /// The scene of the open lesson step. Lessons never touch the user's own.
    pub lesson_scene: Option<Document>,
    pub workspace: Workspace,
    /// What the solver follows, and a count of its changes.
    pub subject: Experiment,
    pub subject_revision: u64,
    pub solver: LiveSolver,
    pub playback: Playback,
    pub editor: Editor,
    pub guesses: Guesses,
    pub lens: Lens,
    pub camera: Camera,
    pub presenting: bool,
    /// Whether the side panel is open, where the window's size has not decided it.
    pub side_panel: Option<bool>,
    pub preferences: Preferences,
    pub notice: Option<Notice>,
    pub requests: Vec<Request>,
    pub textures: Textures,
    pub wake: Wake,
    /// A drag or a held key is changing the scene.
    pub in_gesture: bool,
    /// Something other than the user keeps changing it.
    pub animating: bool,
}

impl Desk {
    pub fn new(context: &egui::Context, document: Document, preferences: Preferences) -> Self {
        let context = context.clone();
        Self {
            subject: document.experiment().clone(),
            subject_revision: 0,
            document,
            lesson_scene: None,
            workspace: Workspace::Explore,
            solver: LiveSolver::default(),
            playback: Playback::default(),
            editor: Editor::default(),
            guesses: Guesses::default(),
            lens: Lens::default(),
            camera: Camera::OBLIQUE,
            presenting: false,
            side_panel: None,
            preferences,
            notice: None,
            requests: Vec::new(),
            textures: Textures::default(),
            // The short delay gathers a burst of events into one frame.
            wake: Arc::new(move || context.request_repaint_after(Duration::from_millis(20))),
            in_gesture: false,
            animating: false,
        }
    }

    pub fn style(&self) -> Style {
        match (self.presenting, self.preferences.light) {
            (true, _) => Style::PRESENTER,
            (false, true) => Style::LIGHT,
            (false, false) => Style::DARK,
        }
    }

    pub fn look(&self) -> Look {
        Look { style: self.style(), show_truth: !self.guesses.hidden, locked: None }
    }

    /// The scene that edits go to.
    pub fn active(&self) -> &Document {
        self.lesson_scene.as_ref().filter(|_| self.workspace == Workspace::Lessons).unwrap_or(&self.document)
    }

    pub fn active_mut(&mut self) -> &mut Document {
        self.lesson_scene.as_mut().filter(|_| self.workspace == Workspace::Lessons).unwrap_or(&mut self.document)
    }

    pub fn scenario(&self) -> &Scenario {
        &self.active().experiment().scenario
    }

    /// Returns whether the scene was valid. If not, it stays as it was and the status bar says why.
    pub fn replace(&mut self, experiment: Experiment) -> bool {
        let outcome = self.active_mut().edit(experiment);
        self.notice = None;
        outcome.map_err(|error| self.warn(error.to_string())).is_ok()
    }

    pub fn edit(&mut self, change: impl FnOnce(&mut Scenario)) -> bool {
        self.replace(self.active().experiment().edited(change))
    }

    pub fn run(&mut self, command: Command) {
        self.requests.push(Request::Command(command));
    }

    pub fn inform(&mut self, text: String) {
        self.notice = (!text.is_empty()).then(|| Notice { text: sentence(&text), is_warning: false });
    }

    pub fn warn(&mut self, text: String) {
        self.notice = Some(Notice { text, is_warning: true });
    }

    /// Drops all that belonged to the previous scene.
    pub fn start_afresh(&mut self) {
        (self.lens, self.editor, self.notice) = (Lens::default(), Editor::default(), None);
        self.playback = Playback { pace: self.playback.pace, ..Playback::default() };
        self.guesses.points.clear();
        self.solver.clear();
    }

    /// The solve on show, and the frame of it.
    pub fn shown(&self) -> Option<(&Film, Option<&Frame>)> {
        let film = self.solver.film.as_ref()?;
        Some((film, self.playback.index(film).map(|index| &film.frames[index])))
    }

    pub fn begin_frame(&mut self, context: &egui::Context) {
        self.solver.follow(&self.subject, self.in_gesture, &self.wake);
        self.playback.advance(frame_seconds(context), self.solver.film.as_ref());
        if self.solver.error.is_some() {
            self.playback.playing = false;
        }
    }

    pub fn end_frame(&mut self, context: &egui::Context) {
        let held = |input: &egui::InputState| {
            [Key::ArrowLeft, Key::ArrowRight, Key::ArrowUp, Key::ArrowDown].iter().any(|key| input.key_down(*key))
        };
        let is_held =
            std::mem::take(&mut self.animating) || context.input(|input| input.pointer.any_down() || held(input));
        if !is_held {
            self.active_mut().end_gesture();
        }
        let scene = self.active().experiment();
        let studied = (self.workspace == Workspace::Horizon).then(|| horizon::prepare(scene).ok()).flatten();
        let subject = studied.as_ref().map_or(scene, |(prepared, _)| prepared);
        let has_changed = *subject != self.subject;
        if has_changed {
            (self.subject, self.subject_revision) = (subject.clone(), self.subject_revision + 1);
            self.playback.follow_newest();
            context.request_repaint();
        }
        self.in_gesture = is_held && (self.in_gesture || has_changed);
        self.solver.follow(&self.subject, self.in_gesture, &self.wake);
        self.textures.forget_unused();
        if self.playback.playing || self.playback.forward_playing {
            context.request_repaint();
        } else if self.solver.busy_for().is_some() {
            context.request_repaint_after(Duration::from_millis(200));
        }
    }
}

/// The time to animate by. After a rest or a hitch, nothing jumps.
pub fn frame_seconds(context: &egui::Context) -> f64 {
    context.input(|input| input.stable_dt.min(0.1)).into()
}
