//! The files of a web page: those that the user has handed it, known by their names alone.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::{missing, name_of, too_large};
use backdrift_core::base::{Error, Result};

pub(super) const WHERE_TO_LOOK: &str = "drop it on the page, or choose it together with the preset";

pub struct Files {
    pub size: fn(&str) -> Option<f64>,
    pub read: fn(&str) -> Option<Vec<u8>>,
    pub download: fn(&str, &[u8]),
}

/// The page and each worker set this when they start.
pub static FILES: OnceLock<Files> = OnceLock::new();

pub fn size(path: &Path) -> Option<u64> {
    (FILES.get()?.size)(&name_of(path)).map(|size| size as u64)
}

pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    if size(path).is_some_and(|size| size > limit) {
        return Err(too_large(path, limit));
    }
    FILES.get().and_then(|files| (files.read)(&name_of(path))).ok_or_else(|| missing(path))
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let files = FILES.get().ok_or_else(|| Error::failure("this page cannot hand out files").within(path.display()))?;
    (files.download)(&name_of(path), bytes);
    Ok(())
}

pub fn is_same_file(a: &Path, b: &Path) -> bool {
    name_of(a) == name_of(b)
}

/// There is one folder, and it has no name.
pub fn absolute(path: &Path) -> PathBuf {
    name_of(path).into()
}
