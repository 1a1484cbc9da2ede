//! The store in a folder.
//!
//! Each running window locks a file beside its copy. The system frees the lock however the window
//! ends, so a copy whose lock is free was left by a crash.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::{Orphan, SafetyCopy, Store};
use crate::worker::Queue;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::limits;
use backdrift_io::disk;

/// A slow disk must not hold up the window.
pub type Writing = Queue<Writer>;

/// The file of an orphan. Holding this keeps other windows from offering it too.
pub struct Claim {
    file: PathBuf,
    _lock: File,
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
    serde_json::from_slice(&disk::read(path, 8 * limits::PRESET_BYTES).ok()?).ok()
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

impl Claim {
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
            kept_pins: super::with_distinct_names(&read::<Vec<_>>(&folder.join("pins.json")).unwrap_or_default()),
            writer: Some(Queue::new("store", Writer { folder: folder.clone(), own: None, has_copy: false })),
            folder: Some(folder),
            kept_scene: None,
        }
    }

    pub fn record<T: serde::de::DeserializeOwned>(&self, name: &str) -> Option<T> {
        read(&self.folder.as_ref()?.join(name))
    }

    /// The newest one.
    pub fn orphan(&self) -> Option<Orphan> {
        let mut files: Vec<PathBuf> = fs::read_dir(self.folder.as_ref()?.join("unsaved"))
            .ok()?
            .filter_map(|entry| Some(entry.ok()?.path()))
            .collect();
        files.retain(|file| file.extension().is_some_and(|extension| extension == "json"));
        files.sort();
        files.into_iter().rev().find_map(|file| {
            let claim = Claim { _lock: lock(&file)?, file };
            Some(Orphan { copy: read(&claim.file)?, claim })
        })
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
    pub(super) fn read<T: serde::de::DeserializeOwned>(&self, name: &str) -> Option<T> {
        read(&self.folder.join(name))
    }

    pub(super) fn write(&self, name: &str, text: &str) -> Result<()> {
        _ = fs::create_dir_all(&self.folder);
        disk::write(&self.folder.join(name), text.as_bytes())
    }

    /// `None` removes it.
    pub(super) fn copy(&mut self, copy: Option<SafetyCopy>) -> Result<()> {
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
