//! The scene that is worked on. Every edit passes through here.

use super::editor::Editor;
use crate::app::command::Workspace;
use crate::app::controls::in_labels;
use crate::app::document::Document;
use backdrift_core::base::Error;
use backdrift_core::base::text::sentence;
use backdrift_core::scenario::{Experiment, Scenario};
use backdrift_core::study::horizon;

/// A line in the status bar, until the next edit.
pub struct Notice {
    pub text: String,
    pub is_warning: bool,
}

pub struct Scene {
    pub document: Document,
    /// The scene of the open lesson step. Lessons never touch the user's own.
    pub lesson: Option<Document>,
    /// It decides which of the two is edited, and in which form that is solved.
    pub workspace: Workspace,
    /// What the solver follows, and a count of its changes.
    pub subject: Experiment,
    pub revision: u64,
    pub editor: Editor,
    pub notice: Option<Notice>,
    /// The last thing that was done is the removal of pinned runs, so Undo brings those back.
    pub has_unpinned: bool,
    /// A drag or a held key is changing the scene.
    pub in_gesture: bool,
    /// Something other than the user keeps changing it.
    pub animating: bool,
    /// It was `animating` in the last frame.
    pub is_playing: bool,
}

impl Scene {
    pub fn new(document: Document) -> Self {
        Self {
            subject: document.experiment().clone(),
            editor: Editor::for_scene(document.experiment()),
            revision: 0,
            document,
            lesson: None,
            workspace: Workspace::Explore,
            notice: None,
            has_unpinned: false,
            in_gesture: false,
            animating: false,
            is_playing: false,
        }
    }

    /// The document that edits go to.
    pub fn active(&self) -> &Document {
        self.lesson.as_ref().filter(|_| self.workspace == Workspace::Lessons).unwrap_or(&self.document)
    }

    pub fn active_mut(&mut self) -> &mut Document {
        self.lesson.as_mut().filter(|_| self.workspace == Workspace::Lessons).unwrap_or(&mut self.document)
    }

    pub fn scenario(&self) -> &Scenario {
        &self.active().experiment().scenario
    }

    /// Returns whether the scene was valid. If not, it stays as it was and the status bar says why.
    pub fn replace(&mut self, experiment: Experiment) -> bool {
        let outcome = self.active_mut().edit(experiment);
        self.notice = None;
        outcome.map_err(|error| self.refuse(&error)).is_ok()
    }

    pub fn edit(&mut self, change: impl FnOnce(&mut Scenario)) -> bool {
        self.replace(self.active().experiment().edited(change))
    }

    pub fn inform(&mut self, text: String) {
        self.notice = (!text.is_empty()).then(|| Notice { text: sentence(&text), is_warning: false });
    }

    pub fn warn(&mut self, text: String) {
        self.notice = Some(Notice { text, is_warning: true });
    }

    /// Warns of an error in a setting, under its label.
    pub fn refuse(&mut self, error: &Error) {
        self.warn(in_labels(&error.in_window().to_string(), self.scenario()));
    }

    /// Lets go of a selection that an undo or a reload has taken away.
    pub fn forget_missing(&mut self) {
        let mut editor = std::mem::take(&mut self.editor);
        editor.forget_missing(self.scenario());
        self.editor = editor;
    }

    /// Ends a frame's edits, and with them the gesture unless it `is_held`. Returns whether the subject has changed.
    pub fn settle(&mut self, is_held: bool) -> bool {
        self.is_playing = std::mem::take(&mut self.animating);
        let is_held = self.is_playing || is_held;
        if !is_held {
            self.active_mut().end_gesture();
        }
        let has_changed = self.follow_document();
        self.in_gesture = is_held && (self.in_gesture || has_changed);
        has_changed
    }

    /// Returns whether the subject has changed.
    pub fn follow_document(&mut self) -> bool {
        let own = self.active().experiment();
        let studied = (self.workspace == Workspace::Horizon).then(|| horizon::prepare(own).ok()).flatten();
        let subject = studied.as_ref().map_or(own, |(prepared, _)| prepared);
        let has_changed = *subject != self.subject;
        if has_changed {
            (self.subject, self.revision) = (subject.clone(), self.revision + 1);
            self.has_unpinned = false;
        }
        has_changed
    }
}
