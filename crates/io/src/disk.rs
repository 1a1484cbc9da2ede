//! Reading and writing whole files: limits, encodings, and writes that cannot leave half a file.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Component, Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use backdrift_core::base::{Error, Result, text};

pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let refuse = |message: String| Error::input(message).within(path.display());
    let unreadable = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => refuse("there is no such file; check the name and the folder".to_owned()),
        _ if path.is_dir() => refuse("is a folder; name a file in it".to_owned()),
        _ => refuse(format!("cannot be read: {error}")),
    };
    let too_large = || refuse(format!("is larger than the limit of {} MB", limit >> 20));
    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().is_ok_and(|about| about.len() > limit) {
        return Err(too_large());
    }
    // A pipe has no length to ask for.
    let mut bytes = Vec::new();
    file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Text with `\n` line ends, from UTF-8, UTF-16 or else Windows-1252. Numbers and keys are ASCII,
/// so a wrong guess at the code page can only garble labels.
pub fn decode(bytes: &[u8]) -> String {
    let zeros = |parity: usize| bytes.iter().take(400).skip(parity).step_by(2).filter(|byte| **byte == 0).count();
    let most = bytes.len().min(400) / 4;
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let encoding = marked.or((zeros(1) > most).then_some(UTF_16LE)).or((zeros(0) > most).then_some(UTF_16BE));
    let text = match (encoding, std::str::from_utf8(bytes)) {
        (Some(encoding), _) => encoding.decode(bytes).0,
        (None, Ok(text)) => text.into(),
        (None, Err(_)) => WINDOWS_1252.decode(bytes).0,
    };
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() }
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
    attempt().map_err(|error| {
        let cause = match error.kind() {
            io::ErrorKind::NotFound => "its folder does not exist".to_owned(),
            _ => error.to_string(),
        };
        Error::failure(format!("cannot be written: {cause}. Nothing was changed; choose another place"))
            .within(path.display())
    })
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

/// Refuses an `output` that would replace `input`, which is described as `what`.
pub fn spare(input: &Path, what: &str, output: &Path) -> Result<()> {
    if !is_same_file(input, output) {
        return Ok(());
    }
    let through = if name_of(input) == name_of(output) { String::new() } else { format!(", {}", name_of(input)) };
    let message = format!("is {what}{through}, and would be overwritten; choose another name");
    Err(Error::input(message).within(output.display()))
}

/// The choice that the extension of `path` names.
pub fn by_extension<T: Copy>(path: &Path, choices: &[(&str, T)]) -> Result<T> {
    let given = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    choices.iter().find(|(extension, _)| *extension == given).map(|(_, choice)| *choice).ok_or_else(|| {
        let names: Vec<String> = choices.iter().map(|(extension, _)| format!(".{extension}")).collect();
        Error::input(format!("the name must end in {}, which sets the format", text::listed(&names, "or")))
            .within(path.display())
    })
}

/// `path` from the root, with links and `..` resolved as far as it exists.
pub fn absolute(path: &Path) -> PathBuf {
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    match (whole.parent().and_then(|folder| fs::canonicalize(folder).ok()), whole.file_name()) {
        (Some(folder), Some(name)) => folder.join(name),
        _ => whole,
    }
}

pub fn folder_of(path: &Path) -> PathBuf {
    absolute(path).parent().map(Path::to_owned).unwrap_or_default()
}

pub(crate) fn current_folder() -> PathBuf {
    fs::canonicalize(".").unwrap_or_default()
}

pub fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// The way from `folder` to `path` with forward slashes, which every system reads. Paths that
/// share no folder stay absolute.
pub fn relative(path: &Path, folder: &Path) -> PathBuf {
    let shared = || path.components().zip(folder.components()).take_while(|(a, b)| a == b);
    if path.parent() != Some(folder) && !shared().any(|(part, _)| matches!(part, Component::Normal(_))) {
        return path.to_owned();
    }
    let count = shared().count();
    let up = folder.components().skip(count).map(|_| "..".into());
    let down = path.components().skip(count).map(|part| part.as_os_str().to_string_lossy());
    up.chain(down).collect::<Vec<_>>().join("/").into()
}
