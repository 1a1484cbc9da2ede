//! The files of a web page: those that the user has handed it, known by their names.
//!
//! A file whose name a newer one has taken lives on under a path such as `earlier 1/wells.csv`, for the scenes that read it.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::{missing, name_of, too_large};
use backdrift_core::base::{Error, Result};

pub(super) const HAS_FOLDERS: bool = false;
pub(super) const WHERE_TO_LOOK: &str = "drop it on the page, or choose it together with the preset";

pub struct Files {
    pub size: fn(&str) -> Option<f64>,
    pub read: fn(&str) -> Option<Vec<u8>>,
    pub download: fn(&str, &[u8]),
}

/// The page and each worker set this when they start.
pub static FILES: OnceLock<Files> = OnceLock::new();

/// Gives what the page knows a file by: its whole path if it is an earlier one, and else its name.
fn key(path: &Path) -> String {
    let whole = path.to_string_lossy().into_owned();
    if FILES.get().is_some_and(|files| (files.size)(&whole).is_some()) { whole } else { name_of(path) }
}

pub fn size(path: &Path) -> Option<u64> {
    (FILES.get()?.size)(&key(path)).map(|size| size as u64)
}

pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    if size(path).is_some_and(|size| size > limit) {
        return Err(too_large(path, limit));
    }
    FILES.get().and_then(|files| (files.read)(&key(path))).ok_or_else(|| missing(path))
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let files = FILES.get().ok_or_else(|| Error::failure("this page cannot hand out files").within(path.display()))?;
    (files.download)(&name_of(path), bytes);
    Ok(())
}

/// Any name will do for a download.
pub fn check_writable(_: &Path) -> Result<()> {
    Ok(())
}

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    name_of(a) == name_of(b)
}

pub fn absolute(path: &Path) -> PathBuf {
    key(path).into()
}
