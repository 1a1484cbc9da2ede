//! The stack of open dialogs, and what their answers do.

use std::path::PathBuf;

use eframe::egui::{Context, ProgressBar};

use super::App;
use super::dialogs::{Dialog, buttons, help, marks, modal, path, question};
use super::opening::Opening;
use super::request::{Leave, Purpose, Request};
use super::store::Orphan;

impl App {
    pub(super) fn show_dialogs(&mut self, context: &Context) {
        let Some(dialog) = self.dialogs.pop() else { return };
        let below = self.dialogs.len();
        match self.show_dialog(dialog, context) {
            Some(still_open) => self.dialogs.insert(below.min(self.dialogs.len()), still_open),
            None => context.request_repaint(),
        }
    }

    /// Gives the dialog back while it stays open.
    fn show_dialog(&mut self, mut dialog: Dialog, context: &Context) -> Option<Dialog> {
        let stays = match dialog {
            Dialog::Unsaved(leave) => return self.ask_about_unsaved(leave, context),
            Dialog::Outdated(then) => return self.ask_which_to_keep(then, context),
            Dialog::Outside(opening, files) => return self.ask_about_outside(opening, files, context),
            Dialog::Exporting => self.wait_for_exports(context),
            Dialog::Path(asking) => return self.ask_where(asking, context),
            Dialog::Restore(orphan) => return self.offer_rescue(orphan, context),
            Dialog::Complaint(heading, ref error) => {
                question(context, heading, &format!("{}.", error.in_window()), &["OK"]).is_none()
            }
            Dialog::Import(ref mut import) => import.show(context, &self.state),
            Dialog::Figure(ref mut figure) => figure.show(context, &self.state),
            Dialog::Gallery(ref mut gallery) => gallery.show(context, &self.state),
            #[cfg(not(target_arch = "wasm32"))]
            Dialog::Site(ref mut site) => site.show(context, &self.state),
            Dialog::Marks(ref all) => marks::show(context, all, &self.state),
            Dialog::Help => help::show(context),
        };
        stays.then_some(dialog)
    }

    fn ask_about_unsaved(&mut self, leave: Leave, context: &Context) -> Option<Dialog> {
        let text = format!("“{}” has changes that are not saved.", self.state.scene.document.name());
        match question(context, "Save the changes?", &text, &["Save", "Discard", "Cancel"]) {
            None => return Some(Dialog::Unsaved(leave)),
            Some("Save") => self.save(Some(leave)),
            Some("Discard") => {
                self.state.scene.document.abandon();
                self.state.requests.push(Request::Leave(leave));
            }
            Some(_) => {}
        }
        None
    }

    fn ask_about_outside(&mut self, opening: Opening, files: Vec<PathBuf>, context: &Context) -> Option<Dialog> {
        let names: Vec<String> = files.iter().map(|file| file.display().to_string()).collect();
        let text = format!(
            "This scene was not saved here, and reads from outside its own folder:\n\n{}\n\n\
             What it reads can end up in figures and reports that you pass on.",
            names.join("\n")
        );
        match question(context, "Read files from another folder?", &text, &["Cancel", "Read them"]) {
            None => return Some(Dialog::Outside(opening, files)),
            Some("Read them") => self.allow(opening, files),
            Some(_) => {}
        }
        None
    }

    fn ask_which_to_keep(&mut self, then: Option<Leave>, context: &Context) -> Option<Dialog> {
        let (name, path) = (self.state.scene.document.name(), self.state.scene.document.path.clone()?);
        let text = format!(
            "Another program has changed “{name}” since it was opened here. Overwriting loses those changes. \
             Reloading sets yours aside, and Undo brings them back."
        );
        match question(context, "The file has changed", &text, &["Save as…", "Overwrite", "Reload", "Cancel"]) {
            None => return Some(Dialog::Outdated(then)),
            Some("Save as…") => self.ask_for_path(Purpose::Save(then)),
            Some("Overwrite") => self.use_path(Purpose::Save(then), path),
            Some("Reload") => self.reload(),
            Some(_) => {}
        }
        None
    }

    /// Returns whether it is still waiting.
    fn wait_for_exports(&mut self, context: &Context) -> bool {
        let Some(progress) = self.files.writing.iter().flatten().map(|task| task.progress()).reduce(f32::min) else {
            self.state.requests.push(Request::Leave(Leave::Quit));
            return false;
        };
        let (clicked, is_dismissed) = modal(context, "An export is still running", 32.0, |ui| {
            ui.label("Backdrift will quit when it is written.");
            ui.add(ProgressBar::new(progress).text("Export"));
            buttons(ui, &["Stay", "Quit without it"])
        });
        if clicked == Some("Quit without it") {
            self.files.writing.clear();
            self.state.requests.push(Request::Leave(Leave::Quit));
        }
        clicked.is_none() && !is_dismissed
    }

    /// Dismissing it keeps the copy for the next launch.
    fn offer_rescue(&mut self, orphan: Orphan, context: &Context) -> Option<Dialog> {
        let text = format!("Backdrift ended while “{}” had unsaved changes.", orphan.name());
        match question(context, "Restore the unsaved scene?", &text, &["Restore", "Discard", "Ask next time"]) {
            None => return Some(Dialog::Restore(orphan)),
            Some("Restore") => self.restore(orphan, context),
            Some("Discard") => orphan.discard(),
            Some(_) => {}
        }
        None
    }

    pub(super) fn restore(&mut self, orphan: Orphan, context: &Context) {
        match orphan.open() {
            Ok((document, lost_data)) => {
                let remark = if document.is_dirty() { "Restored the unsaved scene." } else { "" };
                self.leave(Leave::For(Box::new(document), remark.to_owned()), context);
                self.persist();
                self.store.replace(orphan);
                self.dialogs
                    .extend(lost_data.map(|error| Dialog::Complaint("The scene is back, but not its data", error)));
            }
            Err(error) => self.dialogs.push(Dialog::Complaint("The scene could not be restored", error)),
        }
    }

    fn ask_where(&mut self, mut asking: Box<path::PathDialog>, context: &Context) -> Option<Dialog> {
        match asking.show(context) {
            None => return Some(Dialog::Path(asking)),
            Some(Some(path)) => self.use_path(asking.purpose, path),
            Some(None) => {}
        }
        None
    }
}
