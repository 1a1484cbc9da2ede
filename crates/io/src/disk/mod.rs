//! Reading and writing whole files: limits, encodings, and writes that cannot leave half a file.

#[cfg_attr(not(target_arch = "wasm32"), path = "system.rs")]
#[cfg_attr(target_arch = "wasm32", path = "browser.rs")]
mod volume;

use std::path::{Component, Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use backdrift_core::base::{Error, Result, text};
pub use volume::*;

fn missing(path: &Path) -> Error {
    Error::input(format!("there is no such file; {}", volume::WHERE_TO_LOOK)).within(path.display())
}

fn too_large(path: &Path, limit: u64) -> Error {
    Error::input(format!("is larger than the limit of {} MB", limit >> 20)).within(path.display())
}

pub fn is_file(path: &Path) -> bool {
    size(path).is_some()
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

pub fn folder_of(path: &Path) -> PathBuf {
    absolute(path).parent().filter(|_| HAS_FOLDERS).map(Path::to_owned).unwrap_or_default()
}

/// Lists the files in a folder and in its folders, by name. Hidden ones are left out.
pub fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = |folder: &Path| -> std::io::Result<Vec<PathBuf>> {
        let paths = std::fs::read_dir(folder)?.filter_map(|entry| Some(entry.ok()?.path()));
        Ok(paths.filter(|path| !name_of(path).starts_with('.')).collect())
    };
    let unreadable = |error| Error::input(format!("cannot be read as a folder: {error}")).within(folder.display());
    let top = entries(folder).map_err(unreadable)?;
    let below: Vec<PathBuf> = top.iter().flat_map(|inner| entries(inner).unwrap_or_default()).collect();
    let mut files: Vec<PathBuf> = top.into_iter().chain(below).filter(|path| is_file(path)).collect();
    files.sort();
    Ok(files)
}

pub fn current_folder() -> PathBuf {
    std::fs::canonicalize(".").unwrap_or_default()
}

pub fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// The way from `folder` to `path` with forward slashes, which every system reads. Paths that
/// share no folder stay absolute.
pub fn relative(path: &Path, folder: &Path) -> PathBuf {
    if !HAS_FOLDERS {
        return name_of(path).into();
    }
    let shared = || path.components().zip(folder.components()).take_while(|(a, b)| a == b);
    if path.parent() != Some(folder) && !shared().any(|(part, _)| matches!(part, Component::Normal(_))) {
        return path.to_owned();
    }
    let count = shared().count();
    let up = folder.components().skip(count).map(|_| "..".into());
    let down = path.components().skip(count).map(|part| part.as_os_str().to_string_lossy());
    up.chain(down).collect::<Vec<_>>().join("/").into()
}
