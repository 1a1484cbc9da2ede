//! Opening, saving and exporting, without losing work and without blocking the window.

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::{Context, ViewportCommand};
use serde::{Deserialize, Serialize};

use super::App;
use super::command::Workspace;
use super::dialogs::Dialog;
use super::dialogs::import::{DataFile, ImportDialog};
use super::dialogs::path::PathDialog;
use super::document::Document;
use super::export::{Export, Writing, slug};
use super::opening::{Opening, Source};
use super::request::{Attachment, Leave, Purpose, Request};
#[cfg(not(target_arch = "wasm32"))]
use super::watch::Watch;
use crate::worker::{Outbox, Priority, Task};
use backdrift_core::base::text::round_to_digits;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Backdrop, FilePattern, Flow, FlowKind, Pattern, Scenario, StatedFlow};
use backdrift_io::access::{Access, files_read};
use backdrift_io::homework::{self, Handout, Mark};
use backdrift_io::import::Content;
use backdrift_io::lesson::Lesson;
use backdrift_io::preset::{self, Opened};
use backdrift_io::{FileKind, disk, placed};

#[derive(Serialize, Deserialize)]
enum Loaded {
    Preset(Box<Opened>),
    /// A scene that has no file of its own yet.
    Pasted(Box<Opened>),
    /// The open preset, after another program has changed it.
    Again(Result<Box<Opened>>),
    Lesson(Lesson),
    Flow(PathBuf, StatedFlow),
    /// With a remark.
    Backdrop(Backdrop, Option<String>),
    Places(PathBuf),
    /// For the medium, or for the region with this index.
    Diffusivity(Option<usize>, FilePattern),
    /// It names these files outside its folder, which have not been read.
    Outside(Opening, Vec<PathBuf>),
    Data(DataFile),
    Marks(Vec<Mark>),
    /// The address of a student's copy, after its `#`.
    HandoutLink(String),
}

#[derive(Default)]
pub struct Files {
    /// Whether the system's file dialog is tried first.
    pub system_dialogs: bool,
    loading: Option<Task<Loaded>>,
    #[cfg(not(target_arch = "wasm32"))]
    watch: Watch,
    /// What the browser's picker was last opened for, unless it was to open files.
    #[cfg(target_arch = "wasm32")]
    pub picking: Option<Purpose>,
    pub writing: Writing,
}

impl Files {
    pub fn is_loading(&self) -> bool {
        self.loading.is_some()
    }

    /// Gives up the oldest export that is still being written.
    pub fn cancel_export(&mut self) {
        if !self.writing.is_empty() {
            self.writing.remove(0);
        }
    }
}

impl Source {
    fn load(&self, access: &mut Access) -> Result<Loaded> {
        match self {
            Self::File(path, settings) => match FileKind::of(path) {
                FileKind::Lesson => Lesson::open_with(path, access).map(Loaded::Lesson),
                FileKind::Preset => Ok(Loaded::Preset(Box::new(preset::open_with(path, settings, access)?))),
                FileKind::Data => Ok(Loaded::Data(DataFile {
                    path: disk::absolute(path),
                    content: Some(Arc::new(Content::read(path)?)),
                })),
            },
            Self::Pasted(text) => {
                let opened = preset::from_text_with(&disk::decode(text.as_bytes()), None, &[], access);
                Ok(Loaded::Pasted(Box::new(opened.map_err(|error| error.within("the clipboard"))?)))
            }
            Self::Again(path) => Ok(Loaded::Again(preset::open_with(path, &[], access).map(Box::new))),
        }
    }
}

fn attach((attachment, path, scenario): (Attachment, PathBuf, Scenario), _: &Outbox<()>) -> Result<Loaded> {
    let file = disk::absolute(&path);
    Ok(match attachment {
        Attachment::Places => Loaded::Places(file),
        Attachment::Flow => Loaded::Flow(
            file,
            Content::read(&path)?
                .flow(&scenario.observation.read, &scenario.domain)
                .map_err(|error| error.within(path.display()))?,
        ),
        Attachment::Diffusivity { region } => {
            let table = Content::lattice(&path, &scenario.domain)?.into();
            // A picture has brightnesses. They stand for a decade round the diffusivity that there is, until that is set.
            let is_picture = disk::by_extension(&path, &[("png", ()), ("jpg", ()), ("jpeg", ())]).is_ok();
            let ends = [0.3, 3.0].map(|share| round_to_digits(share * scenario.typical_medium().diffusivity, 2));
            Loaded::Diffusivity(region, FilePattern { file, range: is_picture.then_some(ends), scale: None, table })
        }
        Attachment::Backdrop => {
            let (pixels, note) = Content::backdrop(&path, &scenario.domain)?;
            Loaded::Backdrop(
                Backdrop { file, extent: None, opacity: Backdrop::usual_opacity(), pixels: pixels.into() },
                note,
            )
        }
    })
}

impl App {
    pub(super) fn open(&mut self, path: PathBuf) {
        self.load(Source::File(path, Vec::new()));
    }

    pub(super) fn open_together(&mut self, paths: Vec<PathBuf>) {
        self.files.loading =
            Some(Task::spawn("open", Priority::Interactive, &self.state.wake, paths, |paths, outbox| {
                Ok(Loaded::Pasted(Box::new(placed::open_together(&paths, &outbox.cancel)?)))
            }));
    }

    pub(super) fn paste(&mut self, text: String) {
        self.load(Source::Pasted(text));
    }

    pub(super) fn reload(&mut self) {
        let Some(path) = self.state.scene.document.path.clone() else { return };
        #[cfg(not(target_arch = "wasm32"))]
        self.files.watch.acknowledge();
        self.load(Source::Again(path));
    }

    pub(super) fn load(&mut self, source: Source) {
        let allowed = source.path().map(|path| self.state.screen.preferences.trusted(&path)).unwrap_or_default();
        self.start(Opening { source, allowed });
    }

    /// Goes on with an opening that has asked about `files`.
    pub(super) fn allow(&mut self, mut opening: Opening, files: Vec<PathBuf>) {
        opening.allowed.extend(files);
        opening
            .source
            .path()
            .into_iter()
            .for_each(|path| self.state.screen.preferences.trust(path, opening.allowed.clone()));
        self.start(opening);
    }

    fn start(&mut self, opening: Opening) {
        let load = |opening: Opening, _: &_| {
            let mut access = Access::only(opening.allowed.clone());
            let (loaded, refused) = (opening.source.load(&mut access), access.refused());
            if refused.is_empty() { loaded } else { Ok(Loaded::Outside(opening, refused)) }
        };
        self.files.loading = Some(Task::spawn("open", Priority::Interactive, &self.state.wake, opening, load));
    }

    /// A Darcy flux waits for a porosity, whose control then shows.
    fn take_flow(&mut self, file: PathBuf, stated: StatedFlow) {
        let (mut scenario, remark) = (self.state.scene.scenario().clone(), stated.notes.join(" "));
        let porosity = scenario.flow.porosity;
        // A record with dates gives a scene that has none its calendar, in the unit of a vane's speeds.
        if let Some(first) = stated.table.times.first().filter(|_| stated.has_dates && scenario.time.zero.is_none()) {
            scenario.time.zero = backdrift_core::base::date::Date::from_seconds(*first);
            scenario.time.unit = scenario.time.unit.or(Some(backdrift_core::scenario::TimeUnit::Second));
        }
        scenario.flow =
            Flow { kind: FlowKind::File, file: Some(file.clone()), porosity, stated: stated.into(), ..Flow::default() };
        match scenario.convert_flow() {
            Ok(()) if self.state.scene.edit(|own| *own = scenario) => self.state.scene.inform(remark),
            Ok(()) => {}
            Err(error) if error.key() != Some("flow.porosity") => {
                self.dialogs.push(Dialog::Complaint("That flow does not fit the scene", error));
            }
            Err(error) => {
                if self.state.scene.scenario().flow.file.is_none() {
                    self.state.scene.edit(|own| own.flow.file = Some(file));
                }
                let message =
                    format!("{}. Enter it under “Thickness and porosity”, and choose the file again", error.message());
                self.dialogs.push(Dialog::Complaint(
                    "The flow needs a porosity",
                    Error::input(format!("The porosity {message}")),
                ));
            }
        }
    }

    /// With unsaved edits, the choice between the two versions waits until they are saved.
    #[cfg(not(target_arch = "wasm32"))]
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

    pub(super) fn poll_files(&mut self, context: &Context) {
        #[cfg(not(target_arch = "wasm32"))]
        self.follow_file();
        let leave = |opened: Box<Opened>, into: fn(Opened) -> Document| {
            let remark = opened.notes.join(" ");
            Request::Leave(Leave::For(Box::new(into(*opened)), remark))
        };
        match Task::finish(&mut self.files.loading) {
            None => {}
            // In a browser, a reader that fails on a damaged file ends its worker before it can say so.
            Some(Err(error)) if cfg!(target_arch = "wasm32") && !error.is_bad_input() => {
                let error = Error::failure(format!("{error}. If the file is damaged, write it again from its source"));
                self.dialogs.push(Dialog::Complaint("That could not be opened", error))
            }
            Some(Err(error)) => self.dialogs.push(Dialog::Complaint("That could not be opened", error)),
            Some(Ok(Loaded::Preset(opened))) => self.state.requests.push(leave(opened, Document::new)),
            Some(Ok(Loaded::Pasted(opened))) => self.state.requests.push(leave(opened, Document::unsaved)),
            Some(Ok(Loaded::Again(opened))) => self.take_reloaded(opened),
            Some(Ok(Loaded::Data(file))) => {
                self.dialogs.push(Dialog::Import(Box::new(ImportDialog::new(file, &self.state.scene.document))))
            }
            Some(Ok(Loaded::Outside(opening, files))) => self.dialogs.push(Dialog::Outside(opening, files)),
            Some(Ok(Loaded::Flow(file, stated))) => self.take_flow(file, stated),
            Some(Ok(Loaded::Backdrop(backdrop, remark))) => {
                self.state.scene.edit(|scenario| scenario.backdrop = Some(backdrop.fitted_into(&scenario.domain)));
                remark.into_iter().for_each(|remark| self.state.scene.warn(remark));
            }
            Some(Ok(Loaded::Diffusivity(region, file))) => {
                self.state.scene.edit(|scenario| match region.map(|index| scenario.regions.get_mut(index)) {
                    None => {
                        (scenario.medium.material.diffusivity, scenario.medium.pattern) =
                            (1.0, Some(Pattern::File(file)))
                    }
                    Some(Some(own)) => (own.diffusivity, own.pattern) = (Some(1.0), Some(Pattern::File(file))),
                    Some(None) => {}
                });
            }
            Some(Ok(Loaded::Places(file))) => {
                if let Some(Dialog::Import(import)) = self.dialogs.last_mut() {
                    import.take_places(file);
                }
            }
            Some(Ok(Loaded::Lesson(lesson))) => {
                self.workspaces.lessons.start(lesson, 0);
                self.go_to(Workspace::Lessons);
                context.request_repaint();
            }
            Some(Ok(Loaded::Marks(marks))) => self.dialogs.push(Dialog::Marks(marks)),
            Some(Ok(Loaded::HandoutLink(fragment))) => {
                let remark = "Copied a link to a student's copy, which holds the observation and no source.";
                self.share(&fragment, remark.to_owned(), super::command::Command::HandoutLink, context);
            }
        }
        for outcome in self.files.writing.iter_mut().filter_map(Task::finish) {
            match outcome {
                Ok(notice) => self.state.scene.inform(notice),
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
                self.present_as(&self.state.scene.document.presentation.clone());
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
        #[cfg(target_arch = "wasm32")]
        if !purpose.writes() {
            return self.pick(purpose);
        }
        let document = &self.state.scene.document;
        let data = &document.experiment().scenario.observation.file;
        let known = document.path.iter().chain(data).chain(&self.state.screen.preferences.recent);
        // A system dialog fails at once in a folder that is gone.
        let folder = known.map(|path| disk::folder_of(path)).find(|folder| folder.is_dir());
        let scenes = [document, self.state.scene.active()].map(|document| &document.experiment().scenario);
        // A student's copy in the place of the teacher's preset would lose the sources.
        let own = document.path.clone().filter(|_| matches!(purpose, Purpose::Export(_)));
        let data = scenes.iter().flat_map(|scene| scene.files()).chain(own).collect();
        let name = match &purpose {
            Purpose::Save(_) if document.path.is_some() => document.name(),
            Purpose::Save(_) => format!("{}.toml", slug(&document.name())),
            Purpose::Export(export) => export.name.clone(),
            _ => String::new(),
        };
        let folder = folder.or_else(|| std::env::current_dir().ok()).unwrap_or_default();
        let system = self.files.system_dialogs.then_some(&self.state.wake);
        self.dialogs.push(Dialog::Path(Box::new(PathDialog::new(purpose, &folder, &name, data, system))));
    }

    pub(super) fn make_handout_link(&mut self) {
        let experiment = self.state.scene.active().experiment().clone();
        self.files.loading =
            Some(Task::spawn("handout", Priority::Interactive, &self.state.wake, experiment, |own, outbox| {
                Handout::of(&own, &outbox.cancel)?.link().map(Loaded::HandoutLink)
            }));
    }

    /// Each of the `answers` is a file or a folder.
    pub(super) fn mark(&mut self, answers: Vec<PathBuf>) {
        let input = (self.state.scene.scenario().clone(), answers, self.state.scene.document.path.clone());
        self.files.loading = Some(Task::spawn("mark", Priority::Interactive, &self.state.wake, input, |input, _| {
            let (scenario, answers, own) = input;
            homework::mark_all(&scenario, homework::answer_files(&answers, own.as_deref())?).map(Loaded::Marks)
        }));
    }

    pub(super) fn take_course(&mut self, paths: Vec<PathBuf>) {
        self.state.screen.preferences.course = paths.iter().map(|path| disk::absolute(path)).collect();
        self.state.course.read_again();
        self.state.scene.inform("Its presets are now under Presets, and its lessons under Lessons.".to_owned());
    }

    pub(super) fn use_path(&mut self, purpose: Purpose, path: PathBuf) {
        let presentation = self.presentation();
        match purpose {
            Purpose::Course => self.take_course(vec![path]),
            Purpose::Answer | Purpose::Answers => self.mark(vec![path]),
            Purpose::Open | Purpose::Import => self.open(path),
            Purpose::Attach(attachment) => {
                let input = (attachment, path, self.state.scene.scenario().clone());
                self.files.loading =
                    Some(Task::spawn("attach", Priority::Interactive, &self.state.wake, input, attach));
            }
            Purpose::Save(then) => match self.state.scene.document.save(&path, presentation) {
                Ok(()) => {
                    self.state.screen.preferences.remember(&disk::absolute(&path));
                    let (mut access, scenario) = (Access::default(), &self.state.scene.document.experiment().scenario);
                    _ = access.admit(Some(&path), &files_read(scenario));
                    self.state.screen.preferences.trust(disk::absolute(&path), access.outside);
                    self.state.scene.inform(format!("Saved {}.", path.display()));
                    self.state.requests.extend(then.map(Request::Leave));
                }
                Err(error) => self.dialogs.push(Dialog::Complaint("The scene was not saved", error)),
            },
            Purpose::Export(export) => {
                let write = |(export, path): (Export, PathBuf), outbox: &_| export.write(&path, outbox);
                self.files.writing.push(Some(Task::spawn(
                    "export",
                    Priority::Interactive,
                    &self.state.wake,
                    (export, path),
                    write,
                )));
            }
        }
    }
}
