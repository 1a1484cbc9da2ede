//! What the window keeps between launches: preferences, pinned runs, and a safety copy of unsaved work.
//!
//! Each running window locks a file beside its copy. The system frees the lock however the window
//! ends, so a copy whose lock is free was left by a crash.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::document::Document;
use super::state::Preferences;
use crate::worker::Queue;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Experiment, limits};
use backdrift_io::{disk, preset};

#[derive(Serialize, Deserialize)]
struct SafetyCopy {
    name: String,
    path: Option<PathBuf>,
    preset: String,
    #[serde(default)]
    on_disk: Option<String>,
}

/// A safety copy that its window left behind. Holding it keeps other windows from offering it too.
pub struct Orphan {
    copy: SafetyCopy,
    file: PathBuf,
    _lock: File,
}

/// A pinned run. Solves repeat exactly, so its preset stands for it.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Pin {
    pub name: String,
    pub color: usize,
    pub preset: String,
}

/// With no folder, nothing is kept.
#[derive(Default)]
pub struct Store {
    folder: Option<PathBuf>,
    /// A slow disk must not hold up the window.
    pub writer: Option<Queue<Writer>>,
    kept_preferences: Preferences,
    kept_pins: Vec<Pin>,
    kept_scene: Option<Experiment>,
}

/// The side of the store that touches the disk.
pub struct Writer {
    folder: PathBuf,
    /// This window's safety copy, and its lock.
    own: Option<(PathBuf, File)>,
    /// Whether the last copy that was asked for stands on the disk.
    has_copy: bool,
}

fn read<T: serde::de::DeserializeOwned>(path: &Path) -> Option<T> {
    serde_json::from_slice(&disk::read(path, 4 * limits::PRESET_BYTES).ok()?).ok()
}

/// `None` if a living window holds it. A file system without locks counts as free.
fn lock(copy: &Path) -> Option<File> {
    let file = File::options().append(true).create(true).read(true).open(copy.with_extension("lock")).ok()?;
    (!matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock))).then_some(file)
}

fn remove(copy: &Path) {
    _ = fs::remove_file(copy);
    _ = fs::remove_file(copy.with_extension("lock"));
}

impl Orphan {
    pub fn name(&self) -> &str {
        &self.copy.name
    }

    /// If its data file has gone, the scene comes back without it.
    pub fn open(&self) -> Result<(Document, Option<Error>)> {
        let open = |settings: &[preset::Setting]| -> Result<Document> {
            let mut document =
                Document::unsaved(preset::from_text(&self.copy.preset, self.copy.path.as_deref(), settings)?);
            document.on_disk.clone_from(&self.copy.on_disk);
            Ok(document)
        };
        match open(&[]) {
            Ok(document) => Ok((document, None)),
            Err(error) => {
                let without = [("observation.file", serde_json::Value::Null), ("flow.kind", "given".into())];
                let without = without.map(|(key, value)| (key.to_owned(), value));
                Ok((open(&without[..1]).or_else(|_| open(&without[1..])).or_else(|_| open(&without))?, Some(error)))
            }
        }
    }

    pub fn discard(&self) {
        remove(&self.file);
    }
}

impl Store {
    pub fn in_home() -> Self {
        let folder = std::env::var_os("BACKDRIFT_HOME")
            .map(PathBuf::from)
            .or_else(|| Some(dirs::data_local_dir()?.join("backdrift")));
        folder.map(Self::in_folder).unwrap_or_default()
    }

    pub fn in_folder(folder: PathBuf) -> Self {
        Self {
            kept_preferences: read(&folder.join("preferences.json")).unwrap_or_default(),
            kept_pins: read(&folder.join("pins.json")).unwrap_or_default(),
            writer: Some(Queue::new("store", Writer { folder: folder.clone(), own: None, has_copy: false })),
            folder: Some(folder),
            kept_scene: None,
        }
    }

    pub fn preferences(&self) -> Preferences {
        self.kept_preferences.clone()
    }

    pub fn pins(&self) -> Vec<Pin> {
        self.kept_pins.clone()
    }

    /// The newest one.
    pub fn orphan(&self) -> Option<Orphan> {
        let mut files: Vec<PathBuf> = fs::read_dir(self.folder.as_ref()?.join("unsaved"))
            .ok()?
            .filter_map(|entry| Some(entry.ok()?.path()))
            .collect();
        files.retain(|file| file.extension().is_some_and(|extension| extension == "json"));
        files.sort();
        files.into_iter().rev().find_map(|file| Some(Orphan { _lock: lock(&file)?, copy: read(&file)?, file }))
    }

    /// Has what has changed since the last call written. A failure is reported once, by a later call.
    pub fn keep(&mut self, preferences: &Preferences, pins: &[Pin], document: &Document) -> Result<()> {
        let Some(writer) = &mut self.writer else { return Ok(()) };
        if *preferences != self.kept_preferences {
            self.kept_preferences = preferences.clone();
            let text = json!(preferences).to_string();
            // Losing these is not worth an interruption.
            writer.push(move |writer| writer.write("preferences.json", &text).or(Ok(())));
        }
        if pins != self.kept_pins {
            self.kept_pins = pins.to_vec();
            let text = json!(pins).to_string();
            writer.push(move |writer| writer.write("pins.json", &text));
        }
        let unsaved = Some(document.experiment()).filter(|_| document.is_dirty());
        if unsaved != self.kept_scene.as_ref() {
            self.kept_scene = unsaved.cloned();
            let (path, scenario) = (document.path.clone(), unsaved.map(|unsaved| unsaved.scenario.clone()));
            let (name, on_disk, text) = (document.name(), document.on_disk.clone(), document.text.clone());
            writer.push(move |writer| {
                let preset = scenario.map(|scenario| preset::to_text(&scenario, &text, None));
                let path = path.filter(|path| path.to_str().is_some());
                writer.copy(preset.map(|preset| SafetyCopy { name, path, preset, on_disk }))
            });
        }
        writer.poll().map_or(Ok(()), Err)
    }

    /// The old copy goes only once a new one stands in its place.
    pub fn replace(&mut self, orphan: Orphan) {
        let Some(writer) = &mut self.writer else { return };
        writer.push(move |writer| {
            if writer.has_copy {
                orphan.discard();
            }
            Ok(())
        });
    }
}

impl Writer {
    fn write(&self, name: &str, text: &str) -> Result<()> {
        _ = fs::create_dir_all(&self.folder);
        disk::write(&self.folder.join(name), text.as_bytes())
    }

    /// `None` removes it.
    fn copy(&mut self, copy: Option<SafetyCopy>) -> Result<()> {
        self.has_copy = false;
        let Some(copy) = copy else {
            self.own.take().into_iter().for_each(|(file, _)| remove(&file));
            return Ok(());
        };
        disk::write(&self.own_file(&self.folder.join("unsaved"))?, json!(copy).to_string().as_bytes())?;
        self.has_copy = true;
        Ok(())
    }

    fn own_file(&mut self, folder: &Path) -> Result<PathBuf> {
        if let Some((file, _)) = &self.own {
            return Ok(file.clone());
        }
        let now = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros();
        let file = folder.join(format!("{now:020}-{}.json", std::process::id()));
        let held = fs::create_dir_all(folder).ok().and_then(|()| lock(&file));
        let held = held.ok_or_else(|| {
            Error::failure("cannot be written; set BACKDRIFT_HOME to another folder").within(folder.display())
        })?;
        Ok(self.own.insert((file, held)).0.clone())
    }
}
