//! Opening, saving and exporting, without losing work and without blocking the window.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{Context, ViewportCommand};

use super::dialogs::import::ImportDialog;
use super::dialogs::path::PathDialog;
use super::export::{Export, slug};
use super::{App, Dialog, Document, Request, Workspace};
use crate::base::{Error, Result};
use crate::files::import::Content;
use crate::files::lesson::Lesson;
use crate::files::preset::{self, Opened};
use crate::files::{builtin, disk};
use crate::scenario::limits;
use crate::worker::{Priority, Task};

/// A way to lose the open scene.
pub enum Leave {
    /// Another scene, with a remark for the status bar.
    For(Box<Document>, String),
    Quit,
}

/// What a path is needed for.
pub enum Purpose {
    Open,
    Import,
    /// And what to go on with once it is saved.
    Save(Option<Leave>),
    Export(Export),
}

enum Loaded {
    Preset(Box<Opened>),
    Pasted(Box<Opened>),
    Lesson(Lesson),
    Data(PathBuf, Arc<Content>),
}

#[derive(Default)]
pub struct Filing {
    /// Off once the system has shown that it has no file dialog.
    pub system_dialogs: bool,
    loading: Option<Task<Loaded>>,
    /// Several may run at once: a second export must not cancel the first.
    pub writing: Vec<Option<Task<PathBuf>>>,
}

impl Filing {
    pub fn is_loading(&self) -> bool {
        self.loading.is_some()
    }
}

impl Purpose {
    pub fn title(&self) -> &'static str {
        match self {
            Self::Open => "Open a preset or a lesson",
            Self::Import => "Import data",
            Self::Save(_) => "Save the preset",
            Self::Export(_) => "Export",
        }
    }

    pub fn writes(&self) -> bool {
        matches!(self, Self::Save(_) | Self::Export(_))
    }

    pub fn extensions(&self) -> Vec<&'static str> {
        match self {
            Self::Open | Self::Save(_) => vec!["toml"],
            Self::Import => vec!["csv", "tsv", "txt", "dat", "xyz", "npy", "asc", "png"],
            Self::Export(export) => export.extensions(),
        }
    }
}

fn load(path: &Path) -> Result<Loaded> {
    let is_toml = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
    let text = if path.is_file() {
        disk::read(path, limits::PRESET_BYTES).map(|bytes| disk::decode(&bytes)).unwrap_or_default()
    } else {
        String::new()
    };
    if Lesson::is_in(&text) {
        Lesson::open(path).map(Loaded::Lesson)
    } else if is_toml || text.contains("[domain]") || path.to_str().and_then(builtin::preset_text).is_some() {
        Ok(Loaded::Preset(Box::new(preset::open(path, &[])?)))
    } else {
        Ok(Loaded::Data(disk::absolute(path), Arc::new(Content::read(path)?)))
    }
}

impl App {
    pub(super) fn open(&mut self, path: PathBuf) {
        self.filing.loading = Some(Task::spawn("open", Priority::Interactive, &self.desk.wake, move |_| load(&path)));
    }

    pub(super) fn paste(&mut self, text: String) {
        self.filing.loading = Some(Task::spawn("paste", Priority::Interactive, &self.desk.wake, move |_| {
            let opened = preset::from_text(&disk::decode(text.as_bytes()), None, &[]);
            Ok(Loaded::Pasted(Box::new(opened.map_err(|error| error.within("the clipboard"))?)))
        }));
    }

    pub(super) fn poll_files(&mut self) {
        let leave = |opened: Box<Opened>, into: fn(Opened) -> Document| {
            let remark = opened.notes.join(" ");
            Request::Leave(Leave::For(Box::new(into(*opened)), remark))
        };
        match Task::finish(&mut self.filing.loading) {
            None => {}
            Some(Err(error)) => self.dialogs.push(Dialog::Complaint("That could not be opened", error)),
            Some(Ok(Loaded::Preset(opened))) => self.desk.requests.push(leave(opened, Document::new)),
            Some(Ok(Loaded::Pasted(opened))) => self.desk.requests.push(leave(opened, Document::unsaved)),
            Some(Ok(Loaded::Data(path, content))) => {
                self.dialogs.push(Dialog::Import(Box::new(ImportDialog::new(path, content, &self.desk))))
            }
            Some(Ok(Loaded::Lesson(lesson))) => {
                self.rooms.lessons.add(lesson);
                self.go_to(Workspace::Lessons);
            }
        }
        for outcome in self.filing.writing.iter_mut().filter_map(Task::finish) {
            match outcome {
                Ok(path) => self.desk.inform(format!("Wrote {}.", path.display())),
                Err(error) => self.dialogs.push(Dialog::Complaint("The export failed", error)),
            }
        }
        self.filing.writing.retain(Option::is_some);
    }

    /// Asks first if there are unsaved changes.
    pub(super) fn leave(&mut self, leave: Leave, context: &Context) {
        if self.desk.document.is_dirty() {
            self.dialogs.retain(|dialog| !matches!(dialog, Dialog::Unsaved(_)));
            return self.dialogs.push(Dialog::Unsaved(leave));
        }
        match leave {
            Leave::Quit => {
                self.may_close = true;
                context.send_viewport_cmd(ViewportCommand::Close);
            }
            Leave::For(document, remark) => {
                if self.desk.workspace == Workspace::Lessons {
                    self.go_to(Workspace::Explore);
                }
                document.path.iter().for_each(|path| self.desk.preferences.remember(path));
                self.desk.document = *document;
                self.desk.start_afresh();
                self.desk.inform(remark);
            }
        }
    }

    pub(super) fn save(&mut self, then: Option<Leave>) {
        match self.desk.document.path.clone() {
            Some(path) => self.use_path(Purpose::Save(then), path),
            None => self.ask_for_path(Purpose::Save(then)),
        }
    }

    pub(super) fn ask_for_path(&mut self, purpose: Purpose) {
        let document = &self.desk.document;
        let folder = document.path.as_ref().or(self.desk.preferences.recent.first()).map(|path| disk::folder_of(path));
        let name = match &purpose {
            Purpose::Open | Purpose::Import => String::new(),
            Purpose::Save(_) if document.path.is_some() => document.name(),
            Purpose::Save(_) => format!("{}.toml", slug(&document.name())),
            Purpose::Export(export) => export.name.clone(),
        };
        let folder = folder.or_else(|| std::env::current_dir().ok()).unwrap_or_default();
        let system = self.filing.system_dialogs.then_some(&self.desk.wake);
        self.dialogs.push(Dialog::Path(Box::new(PathDialog::new(purpose, &folder, &name, system))));
    }

    pub(super) fn use_path(&mut self, purpose: Purpose, path: PathBuf) {
        match purpose {
            Purpose::Open | Purpose::Import => self.open(path),
            Purpose::Save(then) => match self.desk.document.save(&path) {
                Ok(()) => {
                    self.desk.preferences.remember(&disk::absolute(&path));
                    self.desk.inform(format!("Saved {}.", path.display()));
                    self.desk.requests.extend(then.map(Request::Leave));
                }
                Err(error) => self.dialogs.push(Dialog::Complaint("The scene was not saved", error)),
            },
            Purpose::Export(export) => {
                let write = move |outbox: &_| -> std::result::Result<PathBuf, Error> {
                    export.write(&path, outbox).map(|()| path)
                };
                self.filing.writing.push(Some(Task::spawn("export", Priority::Interactive, &self.desk.wake, write)));
            }
        }
    }
}
