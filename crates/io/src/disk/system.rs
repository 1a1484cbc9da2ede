//! The computer's own files.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::{folder_of, missing, too_large};
use backdrift_core::base::{Error, Result};

pub(super) const HAS_FOLDERS: bool = true;
pub(super) const WHERE_TO_LOOK: &str = "check the name and the folder";

/// `None` unless it is a plain file.
pub fn size(path: &Path) -> Option<u64> {
    fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|about| about.len())
}

pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let refuse = |message: String| Error::input(message).within(path.display());
    let unreadable = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => missing(path),
        _ if path.is_dir() => refuse("is a folder; name a file in it".to_owned()),
        _ => refuse(format!("cannot be read: {error}")),
    };
    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().is_ok_and(|about| about.len() > limit) {
        return Err(too_large(path, limit));
    }
    // A pipe has no length to ask for.
    let mut bytes = Vec::new();
    file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limit { Err(too_large(path, limit)) } else { Ok(bytes) }
}

/// Where a write to `path` lands: at the end of its links, whether a file is there yet or not.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut target = absolute(path);
    for _ in 0..MOST_LINKS {
        match fs::read_link(&target) {
            Ok(next) => target = absolute(&folder_of(&target).join(next)),
            Err(_) => return Ok(target),
        }
    }
    Err(io::Error::other("its links run in a circle"))
}

#[cfg(unix)]
fn has_other_names(about: &fs::Metadata) -> bool {
    std::os::unix::fs::MetadataExt::nlink(about) > 1
}

/// Elsewhere the standard library does not tell.
#[cfg(not(unix))]
fn has_other_names(_: &fs::Metadata) -> bool {
    false
}

/// A rename would leave the file's other names with the old content. After a failure that content
/// is put back, which takes no new space.
fn write_in_place(target: &Path, bytes: &[u8]) -> io::Result<()> {
    let overwrite = |bytes: &[u8]| {
        let mut file = File::options().write(true).open(target)?;
        file.write_all(bytes)?;
        file.set_len(bytes.len() as u64)?;
        file.sync_all()
    };
    let old = fs::read(target)?;
    overwrite(bytes).inspect_err(|_| _ = overwrite(&old))
}

/// Refuses a path that [`write`] would fail on, so that no work is done in vain. It leaves nothing behind.
pub fn check_writable(path: &Path) -> Result<()> {
    let attempt = || -> io::Result<()> {
        match fs::metadata(path) {
            Ok(about) if about.is_dir() => Err(io::Error::other("it is a folder")),
            Ok(about) if about.permissions().readonly() => Err(io::ErrorKind::PermissionDenied.into()),
            Ok(about) if !about.is_file() || has_other_names(&about) => Ok(()),
            _ => tempfile::NamedTempFile::new_in(folder_of(&behind_links(path)?)).map(drop),
        }
    };
    attempt().map_err(|error| unwritable(path, &error))
}

/// Writes beside `path` and renames, so that a failure leaves what was there. Links stay links.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let attempt = || -> io::Result<()> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|about| !about.is_file()) {
            return fs::write(path, bytes);
        }
        let (target, permissions) = (behind_links(path)?, existing.as_ref().map(fs::Metadata::permissions));
        if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
            return Err(io::Error::other("the file is read-only"));
        }
        if existing.as_ref().is_some_and(has_other_names) {
            return write_in_place(&target, bytes);
        }
        let create = |name: &Path| File::options().write(true).create_new(true).open(name);
        let mut draft = tempfile::Builder::new().prefix(".backdrift-").make_in(folder_of(&target), create)?;
        draft.as_file_mut().write_all(bytes)?;
        permissions.map_or(Ok(()), |permissions| draft.as_file().set_permissions(permissions))?;
        draft.as_file().sync_all()?;
        draft.persist(&target).map(drop).map_err(|failure| failure.error)
    };
    attempt().map_err(|error| unwritable(path, &error))
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    let cause = match error.kind() {
        io::ErrorKind::NotFound => "its folder does not exist".to_owned(),
        // The temporary file's name would only confuse.
        io::ErrorKind::PermissionDenied => "permission denied".to_owned(),
        _ => error.to_string(),
    };
    Error::failure(format!("cannot be written: {cause}. Nothing was changed; choose another place"))
        .within(path.display())
}

/// Whether writing to one would change the other, under whatever names.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    match [a, b].map(|path| fs::metadata(path).ok().map(|about| about.is_file())) {
        [Some(true), Some(true)] => same_file::is_same_file(a, b).unwrap_or(false),
        [None, None] => behind_links(a).is_ok_and(|a| behind_links(b).is_ok_and(|b| a == b)),
        // A pipe or a device holds nothing that could be lost.
        _ => false,
    }
}

/// `path` from the root, with links and `..` resolved as far as it exists.
pub fn absolute(path: &Path) -> PathBuf {
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    match (whole.parent().and_then(|folder| fs::canonicalize(folder).ok()), whole.file_name()) {
        (Some(folder), Some(name)) => folder.join(name),
        _ => whole,
    }
}
