//! Dialogs. None of them stops the window or its jobs.

pub mod figure;
pub mod gallery;
pub mod help;
pub mod import;
pub mod marks;
pub mod path;
#[cfg(not(target_arch = "wasm32"))]
pub mod site;

use eframe::egui::{Button, Context, Frame, Id, Modal, ScrollArea, Ui};

use super::request::Leave;
use super::state::NARROW;
use super::store::Orphan;
use super::widgets::em;
use backdrift_core::base::Error;

pub enum Dialog {
    Unsaved(Leave),
    /// Another program has changed the file that is to be saved. With what to go on with.
    Outdated(Option<Leave>),
    /// Quitting waits for an export.
    Exporting,
    /// A preset or a lesson names these files outside its folder.
    Outside(super::opening::Opening, Vec<std::path::PathBuf>),
    Restore(Orphan),
    Complaint(&'static str, Error),
    Path(Box<path::PathDialog>),
    Import(Box<import::ImportDialog>),
    Figure(Box<figure::FigureDialog>),
    Gallery(gallery::Presets),
    Marks(Vec<backdrift_io::homework::Mark>),
    #[cfg(not(target_arch = "wasm32"))]
    Site(site::SiteDialog),
    Help,
}

/// A dialog `width` letters wide, or as wide as the window allows. Gives what `content` gives, and
/// whether the user asked to close it by Escape or a click beside it.
pub fn modal<T>(context: &Context, heading: &str, width: f32, content: impl FnOnce(&mut Ui) -> T) -> (T, bool) {
    let room = context.content_rect().size();
    let margin = if room.x < NARROW { 8 } else { 16 };
    let frame = Frame::popup(&context.global_style()).inner_margin(margin).corner_radius(8);
    let shown = Modal::new(Id::unique(heading)).frame(frame).show(context, |ui| {
        ui.set_width((width * em(ui)).min(room.x - 3.75 * f32::from(margin)));
        ui.heading(heading);
        ui.add_space(4.0);
        let height = room.y - 70.0 - 2.0 * em(ui);
        ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, content).inner
    });
    let is_dismissed = shown.should_close();
    (shown.inner, is_dismissed)
}

/// A row of buttons, the first one stressed. Gives the one that was clicked.
pub fn buttons(ui: &mut Ui, labels: &[&'static str]) -> Option<&'static str> {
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
pub fn question(context: &Context, heading: &str, text: &str, labels: &[&'static str]) -> Option<&'static str> {
    let (clicked, is_dismissed) = modal(context, heading, 32.0, |ui| {
        ui.label(text);
        buttons(ui, labels)
    });
    clicked.or(is_dismissed.then_some(""))
}
