//! Dialogs. None of them stops the window or its jobs.

mod gallery;
mod help;
pub mod import;
mod import_options;
pub mod path;

use eframe::egui::{Button, Context, Frame, Id, Modal, ProgressBar, ScrollArea, Ui};

use super::filing::{Leave, Purpose};
use super::store::Orphan;
use super::widgets::em;
use super::{App, Request};
use crate::base::Error;

pub enum Dialog {
    Unsaved(Leave),
    /// Another program has changed the file that is to be saved. With what to go on with.
    Outdated(Option<Leave>),
    /// Quitting waits for an export.
    Exporting,
    Restore(Orphan),
    Complaint(&'static str, Error),
    Path(Box<path::PathDialog>),
    Import(Box<import::ImportDialog>),
    Gallery(gallery::Gallery),
    Help,
}

/// A dialog `width` letters wide, or as wide as the window allows. Gives what `content` gives, and
/// whether the user asked to close it by Escape or a click beside it.
fn modal<T>(context: &Context, heading: &str, width: f32, content: impl FnOnce(&mut Ui) -> T) -> (T, bool) {
    let room = context.content_rect().size();
    let frame = Frame::popup(&context.global_style()).inner_margin(16).corner_radius(8);
    let shown = Modal::new(Id::unique(heading)).frame(frame).show(context, |ui| {
        ui.set_width((width * em(ui)).min(room.x - 60.0));
        ui.heading(heading);
        ui.add_space(4.0);
        let height = room.y - 70.0 - 2.0 * em(ui);
        ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, content).inner
    });
    let is_dismissed = shown.should_close();
    (shown.inner, is_dismissed)
}

/// A row of buttons, the first one stressed. Gives the one that was clicked.
fn buttons(ui: &mut Ui, labels: &[&'static str]) -> Option<&'static str> {
    ui.add_space(8.0);
    let row = ui.horizontal_wrapped(|ui| {
        let is_clicked = |&(index, label): &(usize, &&str)| {
            let button = Button::new(*label).min_size([5.0 * em(ui), 0.0].into());
            ui.add(if index == 0 { button.fill(ui.visuals().selection.bg_fill) } else { button }).clicked()
        };
        labels.iter().enumerate().filter(is_clicked).fold(None, |_, (_, label)| Some(*label))
    });
    row.inner
}

/// `Some("")` if it was dismissed.
fn question(context: &Context, heading: &str, text: &str, labels: &[&'static str]) -> Option<&'static str> {
    let (clicked, is_dismissed) = modal(context, heading, 32.0, |ui| {
        ui.label(text);
        buttons(ui, labels)
    });
    clicked.or(is_dismissed.then_some(""))
}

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
            Dialog::Exporting => self.wait_for_exports(context),
            Dialog::Path(asking) => return self.ask_where(asking, context),
            Dialog::Restore(ref orphan) => self.offer_rescue(orphan, context),
            Dialog::Complaint(heading, ref error) => {
                question(context, heading, &format!("{}.", error.in_window()), &["OK"]).is_none()
            }
            Dialog::Import(ref mut import) => import.show(context, &mut self.desk),
            Dialog::Gallery(ref mut gallery) => gallery.show(context, &mut self.desk),
            Dialog::Help => help::show(context),
        };
        stays.then_some(dialog)
    }

    fn ask_about_unsaved(&mut self, leave: Leave, context: &Context) -> Option<Dialog> {
        let text = format!("“{}” has changes that are not saved.", self.desk.document.name());
        match question(context, "Save the changes?", &text, &["Save", "Discard", "Cancel"]) {
            None => return Some(Dialog::Unsaved(leave)),
            Some("Save") => self.save(Some(leave)),
            Some("Discard") => {
                self.desk.document.abandon();
                self.desk.requests.push(Request::Leave(leave));
            }
            Some(_) => {}
        }
        None
    }

    fn ask_which_to_keep(&mut self, then: Option<Leave>, context: &Context) -> Option<Dialog> {
        let (name, path) = (self.desk.document.name(), self.desk.document.path.clone()?);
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
        let Some(progress) = self.filing.writing.iter().flatten().map(|task| task.progress()).reduce(f32::min) else {
            self.desk.requests.push(Request::Leave(Leave::Quit));
            return false;
        };
        let (clicked, is_dismissed) = modal(context, "An export is still running", 32.0, |ui| {
            ui.label("Backdrift will quit when it is written.");
            ui.add(ProgressBar::new(progress).text("Export"));
            buttons(ui, &["Stay", "Quit without it"])
        });
        if clicked == Some("Quit without it") {
            self.filing.writing.clear();
            self.desk.requests.push(Request::Leave(Leave::Quit));
        }
        clicked.is_none() && !is_dismissed
    }

    /// Returns whether the offer still stands. Dismissing it keeps the copy for the next launch.
    fn offer_rescue(&mut self, orphan: &Orphan, context: &Context) -> bool {
        let text = format!("Backdrift ended while “{}” had unsaved changes.", orphan.name());
        match question(context, "Restore the unsaved scene?", &text, &["Restore", "Discard", "Ask next time"]) {
            None => return true,
            Some("Restore") => match orphan.open() {
                Ok((document, lost_data)) => {
                    self.leave(Leave::For(Box::new(document), "Restored the unsaved scene.".to_owned()), context);
                    // The old copy goes only once a new one stands in its place.
                    if self.store.keep(&self.desk.preferences, &self.desk.document).is_ok() {
                        orphan.discard();
                    }
                    self.dialogs
                        .extend(lost_data.map(|error| Dialog::Complaint("The scene is back, but not its data", error)));
                }
                Err(error) => self.dialogs.push(Dialog::Complaint("The scene could not be restored", error)),
            },
            Some("Discard") => orphan.discard(),
            Some(_) => {}
        }
        false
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
