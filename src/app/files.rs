//! Opening, saving and exporting, without losing work and without blocking the window.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{Context, ViewportCommand};

use super::App;
use super::command::Workspace;
use super::dialogs::Dialog;
use super::dialogs::import::ImportDialog;
use super::dialogs::path::PathDialog;
use super::document::Document;
use super::export::{Writing, slug};
use super::request::{Attachment, Leave, Purpose, Request};
use super::watch::Watch;
use crate::worker::{Priority, Task};
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Backdrop, Flow, FlowKind};
use backdrift_io::import::Content;
use backdrift_io::lesson::Lesson;
use backdrift_io::preset::{self, Opened};
use backdrift_io::{FileKind, disk};

enum Loaded {
    Preset(Box<Opened>),
    Pasted(Box<Opened>),
    /// The open preset, after another program has changed it.
    Again(Result<Box<Opened>>),
    Lesson(Lesson),
    Flow(Flow),
    Backdrop(Backdrop),
    Data(PathBuf, Arc<Content>),
}

#[derive(Default)]
pub struct Files {
    /// Whether the system's file dialog is tried first.
    pub system_dialogs: bool,
    loading: Option<Task<Loaded>>,
    watch: Watch,
    pub writing: Writing,
}

impl Files {
    pub fn is_loading(&self) -> bool {
        self.loading.is_some()
    }
}

fn load(path: &Path) -> Result<Loaded> {
    match FileKind::of(path) {
        FileKind::Lesson => Lesson::open(path).map(Loaded::Lesson),
        FileKind::Preset => Ok(Loaded::Preset(Box::new(preset::open(path, &[])?))),
        FileKind::Data => Ok(Loaded::Data(disk::absolute(path), Arc::new(Content::read(path)?))),
    }
}

fn attach(attachment: Attachment, path: &Path) -> Result<Loaded> {
    let (content, file) = (Content::read(path)?, disk::absolute(path));
    let loaded = match attachment {
        Attachment::Flow => content.flow().map(|table| {
            Loaded::Flow(Flow { kind: FlowKind::File, file: Some(file), table: table.into(), ..Flow::default() })
        }),
        Attachment::Backdrop => content.pixels().map(|pixels| {
            Loaded::Backdrop(Backdrop { file, extent: None, opacity: Backdrop::usual_opacity(), pixels: pixels.into() })
        }),
    };
    loaded.map_err(|error| error.within(path.display()))
}

impl App {
    pub(super) fn open(&mut self, path: PathBuf) {
        self.files.loading = Some(Task::spawn("open", Priority::Interactive, &self.state.wake, move |_| load(&path)));
    }

    pub(super) fn paste(&mut self, text: String) {
        self.files.loading = Some(Task::spawn("paste", Priority::Interactive, &self.state.wake, move |_| {
            let opened = preset::from_text(&disk::decode(text.as_bytes()), None, &[]);
            Ok(Loaded::Pasted(Box::new(opened.map_err(|error| error.within("the clipboard"))?)))
        }));
    }

    pub(super) fn reload(&mut self) {
        let Some(path) = self.state.scene.document.path.clone() else { return };
        self.files.watch.is_pending = false;
        let load = move |_: &_| Ok(Loaded::Again(preset::open(&path, &[]).map(Box::new)));
        self.files.loading = Some(Task::spawn("reload", Priority::Interactive, &self.state.wake, load));
    }

    /// With unsaved edits, the choice between the two versions waits until they are saved.
    fn follow_file(&mut self) {
        let document = &self.state.scene.document;
        let (is_news, is_dirty) = (self.files.watch.follow(document, &self.state.wake), document.is_dirty());
        if is_news && is_dirty {
            self.state
                .scene
                .warn(format!("Another program has changed {}. Saving will ask what to keep.", document.name()));
        } else if self.files.watch.is_pending && !is_dirty && self.dialogs.is_empty() && !self.files.is_loading() {
            self.reload();
        }
    }

    fn take_reloaded(&mut self, opened: Result<Box<Opened>>) {
        let name = self.state.scene.document.name();
        match opened {
            Ok(opened) if opened.path == self.state.scene.document.path => {
                self.state.scene.document.reload(*opened);
                self.state.scene.forget_missing();
                self.state.scene.inform(format!("Reloaded {name}, which another program has changed."));
            }
            Ok(_) => {}
            // It may be in the middle of an edit, so no dialog gets in the way.
            Err(error) => self.state.scene.warn(format!("Not reloaded: {}.", error.in_window())),
        }
    }

    pub(super) fn poll_files(&mut self) {
        self.follow_file();
        let leave = |opened: Box<Opened>, into: fn(Opened) -> Document| {
            let remark = opened.notes.join(" ");
            Request::Leave(Leave::For(Box::new(into(*opened)), remark))
        };
        match Task::finish(&mut self.files.loading) {
            None => {}
            Some(Err(error)) => self.dialogs.push(Dialog::Complaint("That could not be opened", error)),
            Some(Ok(Loaded::Preset(opened))) => self.state.requests.push(leave(opened, Document::new)),
            Some(Ok(Loaded::Pasted(opened))) => self.state.requests.push(leave(opened, Document::unsaved)),
            Some(Ok(Loaded::Again(opened))) => self.take_reloaded(opened),
            Some(Ok(Loaded::Data(path, content))) => self.dialogs.push(Dialog::Import(Box::new(ImportDialog::new(
                path,
                content,
                &self.state.scene.document,
            )))),
            Some(Ok(Loaded::Flow(flow))) => _ = self.state.scene.edit(|scenario| scenario.flow = flow),
            Some(Ok(Loaded::Backdrop(backdrop))) => {
                _ = self.state.scene.edit(|scenario| scenario.backdrop = Some(backdrop.fitted_into(&scenario.domain)))
            }
            Some(Ok(Loaded::Lesson(lesson))) => {
                self.workspaces.lessons.add(lesson);
                self.go_to(Workspace::Lessons);
            }
        }
        for outcome in self.files.writing.iter_mut().filter_map(Task::finish) {
            match outcome {
                Ok(path) => self.state.scene.inform(format!("Wrote {}.", path.display())),
                Err(error) => {
                    self.dialogs.retain(|dialog| !matches!(dialog, Dialog::Exporting));
                    self.dialogs.push(Dialog::Complaint("The export failed", error));
                }
            }
        }
        self.files.writing.retain(Option::is_some);
    }

    /// Asks first if there are unsaved changes, and quits only once all exports are written.
    pub(super) fn leave(&mut self, leave: Leave, context: &Context) {
        // This comes first, as changes that were discarded could not be taken back if the user then stays.
        if matches!(leave, Leave::Quit) && !self.files.writing.is_empty() {
            self.dialogs.retain(|dialog| !matches!(dialog, Dialog::Exporting));
            return self.dialogs.push(Dialog::Exporting);
        }
        if self.state.scene.document.is_dirty() {
            self.dialogs.retain(|dialog| !matches!(dialog, Dialog::Unsaved(_)));
            return self.dialogs.push(Dialog::Unsaved(leave));
        }
        match leave {
            Leave::Quit => {
                self.may_close = true;
                context.send_viewport_cmd(ViewportCommand::Close);
            }
            Leave::For(document, remark) => {
                if self.state.scene.workspace == Workspace::Lessons {
                    self.go_to(Workspace::Explore);
                }
                document.path.iter().for_each(|path| self.state.screen.preferences.remember(path));
                self.state.scene.document = *document;
                self.state.start_afresh();
                self.state.scene.inform(remark);
            }
        }
    }

    pub(super) fn save(&mut self, then: Option<Leave>) {
        let document = &self.state.scene.document;
        match document.path.clone() {
            None => self.ask_for_path(Purpose::Save(then)),
            Some(path) if !document.is_outdated() => self.use_path(Purpose::Save(then), path),
            Some(_) if document.is_dirty() => self.dialogs.push(Dialog::Outdated(then)),
            Some(_) => self.reload(),
        }
    }

    pub(super) fn ask_for_path(&mut self, purpose: Purpose) {
        let document = &self.state.scene.document;
        let known = document.path.iter().chain(&self.state.screen.preferences.recent);
        // A system dialog fails at once in a folder that is gone.
        let folder = known.map(|path| disk::folder_of(path)).find(|folder| folder.is_dir());
        let scenes = [document, self.state.scene.active()].map(|document| &document.experiment().scenario);
        let data = scenes.iter().flat_map(|scene| scene.files()).collect();
        let name = match &purpose {
            Purpose::Open | Purpose::Import | Purpose::Attach(_) => String::new(),
            Purpose::Save(_) if document.path.is_some() => document.name(),
            Purpose::Save(_) => format!("{}.toml", slug(&document.name())),
            Purpose::Export(export) => export.name.clone(),
        };
        let folder = folder.or_else(|| std::env::current_dir().ok()).unwrap_or_default();
        let system = self.files.system_dialogs.then_some(&self.state.wake);
        self.dialogs.push(Dialog::Path(Box::new(PathDialog::new(purpose, &folder, &name, data, system))));
    }

    pub(super) fn use_path(&mut self, purpose: Purpose, path: PathBuf) {
        match purpose {
            Purpose::Open | Purpose::Import => self.open(path),
            Purpose::Attach(attachment) => {
                let load = move |_: &_| attach(attachment, &path);
                self.files.loading = Some(Task::spawn("attach", Priority::Interactive, &self.state.wake, load));
            }
            Purpose::Save(then) => match self.state.scene.document.save(&path) {
                Ok(()) => {
                    self.state.screen.preferences.remember(&disk::absolute(&path));
                    self.state.scene.inform(format!("Saved {}.", path.display()));
                    self.state.requests.extend(then.map(Request::Leave));
                }
                Err(error) => self.dialogs.push(Dialog::Complaint("The scene was not saved", error)),
            },
            Purpose::Export(export) => {
                let write = move |outbox: &_| -> std::result::Result<PathBuf, Error> {
                    export.write(&path, outbox).map(|()| path)
                };
                self.files.writing.push(Some(Task::spawn("export", Priority::Interactive, &self.state.wake, write)));
            }
        }
    }
}
