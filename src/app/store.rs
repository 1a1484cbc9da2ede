//! What the window keeps between launches: preferences, and a safety copy of unsaved work.
//!
//! Each running window locks a file beside its copy. The system frees the lock however the window
//! ends, so a copy whose lock is free was left by a crash.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::document::Document;
use super::state::Preferences;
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

/// With no folder, nothing is kept.
#[derive(Default)]
pub struct Store {
    folder: Option<PathBuf>,
    own: Option<(PathBuf, File)>,
    kept_preferences: Preferences,
    kept_scene: Option<Experiment>,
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
            folder: Some(folder),
            ..Self::default()
        }
    }

    pub fn preferences(&self) -> Preferences {
        self.kept_preferences.clone()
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

    /// Writes what has changed since the last call. A failure is reported once.
    pub fn keep(&mut self, preferences: &Preferences, document: &Document) -> Result<()> {
        let Some(folder) = self.folder.clone() else { return Ok(()) };
        if *preferences != self.kept_preferences {
            self.kept_preferences = preferences.clone();
            // Losing these is not worth an interruption.
            _ = fs::create_dir_all(&folder);
            _ = disk::write(&folder.join("preferences.json"), json!(preferences).to_string().as_bytes());
        }
        let unsaved = Some(document.experiment()).filter(|_| document.is_dirty());
        if unsaved == self.kept_scene.as_ref() {
            return Ok(());
        }
        self.kept_scene = unsaved.cloned();
        let Some(experiment) = unsaved else {
            self.own.take().into_iter().for_each(|(file, _)| remove(&file));
            return Ok(());
        };
        let file = self.own_file(&folder.join("unsaved"))?;
        let path = document.path.clone().filter(|path| path.to_str().is_some());
        let copy = SafetyCopy {
            name: document.name(),
            path,
            on_disk: document.on_disk.clone(),
            preset: preset::to_text(&experiment.scenario, &document.text, None),
        };
        disk::write(&file, json!(copy).to_string().as_bytes())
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
