//! What a panel can ask of the window. It reads the state and emits requests, and `execute` carries them out.

mod edit;
mod gesture;
mod view;

use std::cell::RefCell;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::command::Command;
use super::document::{Document, DocumentId};
use super::export::Export;
use backdrift_core::base::Error;
use backdrift_core::scenario::Experiment;
use backdrift_io::{FileKind, homework, import};
pub use edit::Edit;
pub use gesture::Gesture;
pub use view::{ScreenChange, SolveChange};

/// A request is a command from the table that menus and keys share, or one that carries values.
pub enum Request {
    Command(Command),
    Change(Change),
    /// A preset, a lesson or measured data; or the name of a built-in preset.
    Open(PathBuf),
    /// Readings with their places, a record of the wind, or both.
    OpenTogether(Vec<PathBuf>),
    Paste(String),
    /// Puts a scene with measured data in the place of the user's own, as a step that can be undone.
    Import(Box<Experiment>),
    /// Goes back to the scene of an earlier result. If that came from the open document, this is a step that can be
    /// undone. If not, the scene opens as a new document, so that saving it overwrites no other.
    Revisit(Box<Experiment>, Option<DocumentId>),
    /// A figure is shown before it is written.
    Export(Export),
    /// Asks where to write it.
    Write(Export),
    /// Gives up the oldest export that is still being written.
    CancelExport,
    /// Gives up the search for β and τ.
    CancelSuggestion,
    /// Removes the pinned run of this name.
    Unpin(String),
    /// Removes all pinned runs.
    UnpinAll,
    /// Asks for a file that becomes part of the site.
    Attach(Attachment),
    Leave(Leave),
    /// Shown in a dialog, under a heading.
    Complain(&'static str, Error),
}

impl Request {
    /// For files that come in together. A preset brings its own, so the others are then not opened.
    pub fn to_open(paths: Vec<PathBuf>) -> Option<Self> {
        let preset = paths.iter().find(|path| FileKind::of(path) != FileKind::Data);
        match preset.or(paths.first().filter(|_| paths.len() == 1)) {
            Some(path) => Some(Self::Open(path.clone())),
            None => (!paths.is_empty()).then_some(Self::OpenTogether(paths)),
        }
    }
}

/// A change is a request that concerns nothing but the state. It refers to the scene and the workspace that were
/// drawn, so it is carried out before the other requests, which may leave them.
pub enum Change {
    Edit(Edit),
    Gesture(Gesture),
    Screen(ScreenChange),
    Solve(SolveChange),
}

impl Change {
    /// Says whether the change is sent anew in every frame. Such a one must not ask for another frame, or the window
    /// would never rest.
    pub fn is_repeated(&self) -> bool {
        matches!(
            self,
            Self::Gesture(Gesture::DragTo(_))
                | Self::Screen(
                    ScreenChange::PointAt(_) | ScreenChange::PointAtSetting(_) | ScreenChange::ListSlides(_)
                )
        )
    }
}

/// The queue holds the requests that wait to be carried out. Adding to it takes only a shared reference.
#[derive(Default)]
pub struct Queue {
    changes: RefCell<Vec<Change>>,
    others: RefCell<Vec<Request>>,
}

impl Queue {
    pub fn push(&self, request: Request) {
        match request {
            Request::Change(change) => self.changes.borrow_mut().push(change),
            other => self.others.borrow_mut().push(other),
        }
    }

    pub fn extend(&self, requests: impl IntoIterator<Item = Request>) {
        requests.into_iter().for_each(|request| self.push(request));
    }

    pub fn take_changes(&mut self) -> Vec<Change> {
        self.changes.take()
    }

    /// Takes all that waits, with the changes first.
    pub fn take_all(&mut self) -> Vec<Request> {
        self.changes.take().into_iter().map(Request::Change).chain(self.others.take()).collect()
    }
}

impl From<Command> for Request {
    fn from(command: Command) -> Self {
        Self::Command(command)
    }
}

impl From<Edit> for Request {
    fn from(edit: Edit) -> Self {
        Self::Change(Change::Edit(edit))
    }
}

impl From<Gesture> for Request {
    fn from(gesture: Gesture) -> Self {
        Self::Change(Change::Gesture(gesture))
    }
}

impl From<ScreenChange> for Request {
    fn from(change: ScreenChange) -> Self {
        Self::Change(Change::Screen(change))
    }
}

impl From<SolveChange> for Request {
    fn from(change: SolveChange) -> Self {
        Self::Change(Change::Solve(change))
    }
}

/// A way to lose the open scene.
pub enum Leave {
    /// Another scene, with a remark for the status bar.
    For(Box<Document>, String),
    Quit,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Attachment {
    Flow,
    Backdrop,
    /// For the medium, or for the region with this index.
    Diffusivity {
        region: Option<usize>,
    },
    /// For the data that are being imported.
    Places,
}

/// What a path is needed for.
pub enum Purpose {
    Open,
    Import,
    Attach(Attachment),
    /// The folder of the user's own presets and lessons.
    Course,
    /// One student's answer.
    Answer,
    /// A folder of answers.
    Answers,
    /// And what to go on with once it is saved.
    Save(Option<Leave>),
    Export(Export),
}

impl Purpose {
    pub fn title(&self) -> &'static str {
        match self {
            Self::Open => "Open a preset or a lesson",
            Self::Import => "Import data",
            Self::Attach(Attachment::Flow) => "Choose a table of x, y, vx and vy",
            Self::Attach(Attachment::Diffusivity { .. }) => "Choose a table of x, y and d, a matrix or a picture",
            Self::Attach(Attachment::Backdrop) => "Choose a backdrop",
            Self::Attach(Attachment::Places) => "Choose a table of names and positions",
            Self::Course => "Choose the folder of your presets and lessons",
            Self::Answer => "Choose a table of x, y and intensity",
            Self::Answers => "Choose the folder of the answers",
            Self::Save(_) => "Save the preset",
            Self::Export(_) => "Export",
        }
    }

    pub fn writes(&self) -> bool {
        matches!(self, Self::Save(_) | Self::Export(_))
    }

    pub fn is_folder(&self) -> bool {
        matches!(self, Self::Course | Self::Answers)
    }

    pub fn extensions(&self) -> Vec<&'static str> {
        match self {
            Self::Open | Self::Save(_) => vec!["toml"],
            Self::Import | Self::Attach(Attachment::Diffusivity { .. }) => import::EXTENSIONS.into(),
            Self::Attach(Attachment::Flow | Attachment::Places) => vec!["csv", "tsv", "txt", "dat", "xlsx", "npy"],
            Self::Attach(Attachment::Backdrop) => vec!["png", "jpg", "jpeg", "tif", "tiff"],
            Self::Course => [&["toml"], &import::EXTENSIONS[..]].concat(),
            Self::Answer | Self::Answers => homework::EXTENSIONS.map(|(extension, ())| extension).into(),
            Self::Export(export) => export.extensions(),
        }
    }
}
