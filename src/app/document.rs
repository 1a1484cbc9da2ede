//! The open scene, its file, and its history of edits.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use backdrift_core::base::Result;
use backdrift_core::scenario::{Experiment, Presentation, Scenario, limits};
use backdrift_core::transport::Physics;
use backdrift_io::disk;
use backdrift_io::preset::{self, Opened};

/// The oldest steps are forgotten once the history takes this much memory.
const HISTORY_BYTES: usize = 48 << 20;

/// It tells a document from all others of this launch, so that a result knows where it came from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DocumentId(u64);

impl DocumentId {
    fn next() -> Self {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        Self(COUNT.fetch_add(1, Ordering::Relaxed))
    }
}

pub struct Document {
    pub id: DocumentId,
    experiment: Experiment,
    /// How its file has the window. It is kept apart from the scene, as a change of view is no edit.
    pub presentation: Presentation,
    pub path: Option<PathBuf>,
    /// The file as it was read or last written, whose comments a save keeps.
    pub text: String,
    /// What the file held when it was last read or written.
    pub on_disk: Option<String>,
    /// `None` if no file and no built-in preset holds this scene.
    saved: Option<Experiment>,
    undo: VecDeque<Experiment>,
    redo: Vec<Experiment>,
    /// The scene before the gesture that is under way.
    before_gesture: Option<Experiment>,
}

fn bytes(experiment: &Experiment) -> usize {
    let scenario = &experiment.scenario;
    let corners: usize = scenario.regions.iter().map(|region| 8 + region.shape.corners().len()).sum();
    size_of::<Experiment>()
        + scenario.description.len()
        + 24 * scenario.sources.len()
        + 16 * (corners + scenario.observation.sensors.len())
}

/// Whether the file at `path` holds something else than `known`. One that is gone holds nothing to lose.
pub fn has_changed(path: &Path, known: Option<&str>) -> bool {
    let read = || disk::read(path, limits::PRESET_BYTES).map(|bytes| disk::decode(&bytes));
    disk::is_file(path) && read().ok().is_none_or(|text| Some(text.as_str()) != known)
}

impl Document {
    pub fn new(opened: Opened) -> Self {
        // The comments of a built-in preset would soon be untrue of the user's scene.
        let text = if opened.path.is_some() { opened.text } else { String::new() };
        Self {
            on_disk: opened.path.is_some().then(|| text.clone()),
            path: opened.path,
            text,
            ..Self::of(opened.experiment)
        }
    }

    pub fn of(mut experiment: Experiment) -> Self {
        let (undo, redo) = Default::default();
        Self {
            id: DocumentId::next(),
            presentation: std::mem::take(&mut experiment.scenario.window),
            saved: Some(experiment.clone()),
            experiment,
            path: None,
            text: String::new(),
            on_disk: None,
            undo,
            redo,
            before_gesture: None,
        }
    }

    /// A scene that exists nowhere else: pasted, or rescued after a crash.
    pub fn unsaved(opened: Opened) -> Self {
        Self { saved: None, on_disk: None, text: opened.text.clone(), ..Self::new(opened) }
    }

    /// A scene that was just made for measured data.
    pub fn fresh(experiment: Experiment) -> Self {
        Self { saved: None, ..Self::of(experiment) }
    }

    pub fn experiment(&self) -> &Experiment {
        &self.experiment
    }

    pub fn name(&self) -> String {
        let name = &self.experiment.scenario.name;
        self.path
            .as_deref()
            .map(disk::name_of)
            .unwrap_or_else(|| if name.trim().is_empty() { "Untitled".to_owned() } else { name.clone() })
    }

    pub fn is_dirty(&self) -> bool {
        self.saved.as_ref() != Some(&self.experiment)
    }

    /// Gives up the unsaved changes, as far as asking about them goes.
    pub fn abandon(&mut self) {
        self.saved = Some(self.experiment.clone());
    }

    /// Says what is wrong with a scene that an edit would refuse.
    pub fn check(experiment: &Experiment) -> Result<()> {
        experiment.scenario.validate()?;
        Physics::check_site(&experiment.scenario)
    }

    /// An invalid scene is refused. All edits up to the next [`Self::end_gesture`] are one step.
    pub fn edit(&mut self, experiment: Experiment) -> Result<()> {
        Self::check(&experiment)?;
        let before = std::mem::replace(&mut self.experiment, experiment);
        self.before_gesture.get_or_insert(before);
        Ok(())
    }

    pub fn end_gesture(&mut self) {
        if let Some(before) = self.before_gesture.take().filter(|before| *before != self.experiment) {
            self.undo.truncate(HISTORY_BYTES / bytes(&before));
            self.undo.push_front(before);
            self.redo.clear();
        }
    }

    pub fn cancel_gesture(&mut self) {
        if let Some(before) = self.before_gesture.take() {
            self.experiment = before;
        }
    }

    pub fn can_undo(&self) -> bool {
        !self.undo.is_empty() || self.before_gesture.is_some()
    }

    pub fn can_redo(&self) -> bool {
        !self.redo.is_empty()
    }

    pub fn undo(&mut self) {
        self.end_gesture();
        if let Some(earlier) = self.undo.pop_front() {
            self.redo.push(std::mem::replace(&mut self.experiment, earlier));
        }
    }

    pub fn redo(&mut self) {
        self.end_gesture();
        if let Some(later) = self.redo.pop() {
            self.undo.push_front(std::mem::replace(&mut self.experiment, later));
        }
    }

    /// Whether another program has changed the file. A page has only a copy of it, which nothing else can change.
    pub fn is_outdated(&self) -> bool {
        !cfg!(target_arch = "wasm32")
            && self.path.as_deref().is_some_and(|path| has_changed(path, self.on_disk.as_deref()))
    }

    /// Takes what the file now holds, as a step that can be undone.
    pub fn reload(&mut self, mut opened: Opened) {
        self.presentation = std::mem::take(&mut opened.experiment.scenario.window);
        self.end_gesture();
        self.before_gesture = Some(std::mem::replace(&mut self.experiment, opened.experiment));
        self.end_gesture();
        (self.saved, self.on_disk, self.text) = (Some(self.experiment.clone()), Some(opened.text.clone()), opened.text);
    }

    /// Follows a file of the scene to another path, also through the history. That is no edit.
    #[cfg(target_arch = "wasm32")]
    pub fn follow_file(&mut self, from: &Path, to: &Path) {
        let history = self.undo.iter_mut().chain(&mut self.redo).chain(&mut self.saved).chain(&mut self.before_gesture);
        let files = history.chain([&mut self.experiment]).flat_map(|experiment| experiment.scenario.files_mut());
        files.filter(|file| *file == from).for_each(|file| *file = to.to_owned());
    }

    /// A failure changes nothing, here or on disk.
    pub fn save(&mut self, path: &Path, presentation: Presentation) -> Result<()> {
        let scenario = Scenario { window: presentation, ..self.experiment.scenario.clone() };
        self.text = preset::save(&scenario, &self.text, path)?;
        self.presentation = scenario.window;
        self.on_disk = Some(self.text.clone());
        (self.path, self.saved) = (Some(disk::absolute(path)), Some(self.experiment.clone()));
        Ok(())
    }
}
