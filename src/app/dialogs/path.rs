//! Asking for a path: with the system's dialog, or with a field where there is none.

use std::path::{Path, PathBuf};
use std::time::Duration;

use eframe::egui::{Context, Key, TextEdit, Ui};

use super::{buttons, modal};
use crate::app::request::Purpose;
use crate::app::widgets::hint;
use crate::worker::{Task, Wake};
use backdrift_core::base::text::listed;
use backdrift_io::disk;

/// Without a portal or zenity, rfd answers as if cancelled. No person cancels this fast.
const TOO_FAST: Duration = Duration::from_millis(400);

pub struct PathDialog {
    pub purpose: Purpose,
    /// The path, or else how long the system's dialog was open.
    system: Option<Task<Result<PathBuf, Duration>>>,
    text: String,
    default_extension: String,
    /// The measured data in use, which nothing may overwrite.
    data: Vec<PathBuf>,
    fault: Option<String>,
    /// The existing file that the user has been warned about.
    to_replace: Option<PathBuf>,
    is_new: bool,
}

#[cfg(not(target_arch = "wasm32"))]
fn system_dialog(purpose: &Purpose, folder: &Path, name: &str, wake: &Wake) -> Option<Task<Result<PathBuf, Duration>>> {
    let dialog = rfd::AsyncFileDialog::new().set_title(purpose.title()).set_directory(folder);
    let (extensions, start) = (purpose.extensions(), std::time::Instant::now());
    let dialog = if purpose.is_folder() { dialog } else { dialog.add_filter(extensions.join(", "), &extensions) };
    // macOS needs the dialog to be made on the window's thread. Only the waiting moves to another.
    let answer: std::pin::Pin<Box<dyn Future<Output = Option<rfd::FileHandle>> + Send>> = match purpose.writes() {
        _ if purpose.is_folder() => Box::pin(dialog.pick_folder()),
        true => Box::pin(dialog.set_file_name(name).save_file()),
        false => Box::pin(dialog.add_filter("All files", &["*"]).pick_file()),
    };
    Some(Task::on_thread("file dialog", wake, move |_| {
        Ok(pollster::block_on(answer).map(PathBuf::from).ok_or(start.elapsed()))
    }))
}

/// A page only asks for the name of a download.
#[cfg(target_arch = "wasm32")]
fn system_dialog(_: &Purpose, _: &Path, _: &str, _: &Wake) -> Option<Task<Result<PathBuf, Duration>>> {
    None
}

impl PathDialog {
    /// `system` is given if the system's dialog is to be tried.
    pub fn new(purpose: Purpose, folder: &Path, name: &str, data: Vec<PathBuf>, system: Option<&Wake>) -> Self {
        Self {
            system: system.and_then(|wake| system_dialog(&purpose, folder, name, wake)),
            text: folder.join(name).display().to_string(),
            default_extension: Path::new(name).extension().unwrap_or_default().to_string_lossy().into_owned(),
            purpose,
            data,
            fault: None,
            to_replace: None,
            is_new: true,
        }
    }

    /// `None` while it stays open, `Some(None)` if it was cancelled.
    pub fn show(&mut self, context: &Context) -> Option<Option<PathBuf>> {
        match Task::finish(&mut self.system) {
            Some(Ok(Ok(path))) => {
                // The system has asked about replacing this very file.
                (self.text, self.to_replace) = (path.display().to_string(), Some(path.clone()));
                return self.accept(path).map(Some);
            }
            Some(Ok(Err(open_for))) if open_for > TOO_FAST => return Some(None),
            // The field stands in this time. The next time, the system gets another chance.
            Some(_) | None => {}
        }
        let (answer, is_dismissed) = modal(context, self.purpose.title(), 38.0, |ui| {
            if self.system.is_none() {
                return self.field(ui);
            }
            ui.label("Choose the file in the system's dialog.");
            let clicked = buttons(ui, &["Type a path instead", "Cancel"])?;
            self.system = None;
            (clicked == "Cancel").then_some(None)
        });
        answer.or(is_dismissed.then_some(None))
    }

    fn field(&mut self, ui: &mut Ui) -> Option<Option<PathBuf>> {
        let response =
            ui.add(TextEdit::singleline(&mut self.text).desired_width(f32::INFINITY)).accessible_name("Path");
        if response.changed() {
            (self.fault, self.to_replace) = (None, None);
        }
        let entered = response.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
        if std::mem::take(&mut self.is_new) || entered {
            response.request_focus();
        }
        let extensions: Vec<String> =
            self.purpose.extensions().iter().map(|extension| format!(".{extension}")).collect();
        let what = if cfg!(target_arch = "wasm32") { "It is downloaded under this name, as" } else { "The path of" };
        let kind = if self.purpose.is_folder() { "folder".to_owned() } else { listed(&extensions, "or") + " file" };
        hint(ui, format!("{what} a {kind}."));
        if let Some(fault) = &self.fault {
            ui.colored_label(ui.visuals().error_fg_color, fault);
        }
        let verb = match (self.purpose.writes(), self.to_replace.is_some()) {
            (false, _) => "Open",
            (true, false) => "Save",
            (true, true) => "Replace",
        };
        match buttons(ui, &[verb, "Cancel"]) {
            Some("Cancel") => Some(None),
            None if !entered => None,
            _ => {
                // Paths are often pasted with their quotes.
                let typed = self.text.trim().trim_matches(['"', '\'']);
                let in_home = typed.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
                self.accept(in_home.unwrap_or_else(|| typed.into())).map(Some)
            }
        }
    }

    fn accept(&mut self, mut path: PathBuf) -> Option<PathBuf> {
        let writes = self.purpose.writes();
        if writes && path.extension().is_none() && !path.is_dir() {
            path.set_extension(&self.default_extension);
        }
        let formats: Vec<(&str, ())> = self.purpose.extensions().into_iter().map(|extension| (extension, ())).collect();
        let spared = self.data.iter().try_for_each(|data| disk::spare(data, "the input data", &path));
        self.fault = match spared
            .and(disk::by_extension(&path, &formats))
            .and_then(|()| if writes { disk::check_writable(&path) } else { Ok(()) })
        {
            _ if self.purpose.is_folder() => (!path.is_dir()).then(|| "There is no such folder.".to_owned()),
            _ if path.is_dir() => Some("That is a folder. Add the name of a file.".to_owned()),
            _ if !writes => (!path.exists()).then(|| "There is no such file.".to_owned()),
            Err(error) => {
                self.to_replace = None;
                Some(format!("{error}."))
            }
            Ok(()) if path.exists() && self.to_replace.replace(path.clone()).as_ref() != Some(&path) => {
                Some("That file exists already. Replace it?".to_owned())
            }
            Ok(()) => None,
        };
        self.fault.is_none().then_some(path)
    }
}
