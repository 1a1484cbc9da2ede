//! The window.

pub mod benchmark;
mod commands;
mod desk;
mod dialogs;
mod document;
mod editor;
mod execute;
mod export;
mod filing;
mod guesses;
mod launch;
mod panels;
mod playback;
mod rooms;
mod store;
#[cfg(test)]
mod tests;
mod theme;
mod watch;
mod widgets;

use eframe::egui::{self, CentralPanel, Frame, Panel, Ui, ViewportCommand};

use commands::{Command, Request, Workspace};
use desk::Desk;
use dialogs::Dialog;
use document::Document;
pub use launch::launch;
use store::Store;

pub struct App {
    desk: Desk,
    rooms: rooms::Rooms,
    /// The topmost is the last.
    dialogs: Vec<Dialog>,
    filing: filing::Filing,
    store: Store,
    title: String,
    /// The style that egui has been given.
    applied: Option<crate::figure::Style>,
    may_close: bool,
}

impl App {
    fn new(context: &egui::Context, document: Document, store: Store) -> Self {
        theme::install_fonts(context);
        let mut app = Self {
            desk: Desk::new(context, document, store.preferences()),
            rooms: rooms::Rooms::default(),
            dialogs: store.orphan().map(Dialog::Restore).into_iter().collect(),
            filing: filing::Filing::default(),
            store,
            title: String::new(),
            applied: None,
            may_close: false,
        };
        app.apply_style(context);
        app
    }

    fn apply_style(&mut self, context: &egui::Context) {
        let style = self.desk.style();
        if self.applied.replace(style) != Some(style) {
            theme::apply(context, &style);
            context.request_repaint();
        }
    }

    fn show(&mut self, ui: &mut Ui) {
        let context = ui.ctx().clone();
        self.read_input(&context);
        // Keys act before the widgets do: egui ends a drag on Escape, and the editor would keep it.
        self.serve_requests(&context);
        self.desk.begin_frame(&context);
        self.rooms.update(&mut self.desk);
        self.poll_files();

        let (desk, style) = (&mut self.desk, ui.style().clone());
        let bar = Frame::side_top_panel(&style).inner_margin(eframe::egui::Margin::symmetric(8, 4));
        Panel::top("menus").frame(bar).show(ui, |ui| panels::menus::show(ui, desk, &self.rooms));
        Panel::bottom("status").frame(bar).show(ui, |ui| panels::status::show(ui, desk, &mut self.filing));
        self.rooms.show_side(ui, desk);
        let backdrop = Frame::NONE.fill(theme::backdrop(&desk.style())).inner_margin(6);
        CentralPanel::default().frame(backdrop).show(ui, |ui| self.rooms.show(ui, desk));
        self.show_dialogs(&context);

        self.serve_requests(&context);
        self.desk.end_frame(&context);
        self.persist();
        self.apply_style(&context);
        let document = &self.desk.document;
        let title = format!("{}{} – Backdrift", if document.is_dirty() { "• " } else { "" }, document.name());
        if title != self.title {
            context.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }

    fn serve_requests(&mut self, context: &egui::Context) {
        while !self.desk.requests.is_empty() {
            for request in std::mem::take(&mut self.desk.requests) {
                self.serve(request, context);
            }
            context.request_repaint();
        }
    }

    /// Apart from [`Self::show`], as that is not called while the window is minimised.
    fn guard_closing(&mut self, context: &egui::Context) {
        let has_work = self.desk.document.is_dirty() || !self.filing.writing.is_empty();
        if context.input(|input| input.viewport().close_requested()) && has_work && !self.may_close {
            // The question must be seen. Where a window may not restore itself, it can still ask for attention.
            let attention = ViewportCommand::RequestUserAttention(egui::UserAttentionType::Informational);
            for command in
                [ViewportCommand::CancelClose, ViewportCommand::Minimized(false), ViewportCommand::Focus, attention]
            {
                context.send_viewport_cmd(command);
            }
            self.desk.run(Command::Quit);
        }
    }

    fn read_input(&mut self, context: &egui::Context) {
        if let Some(path) = context.input(|input| Some(input.raw.dropped_files.first()?.path().to_owned())) {
            self.desk.requests.push(Request::Open(path));
        }
        if self.dialogs.is_empty() {
            commands::read_keys(context, &mut self.desk);
        }
    }

    /// Whether a job is still at work on something that is on show.
    fn is_busy(&self) -> bool {
        let is_filing = self.filing.is_loading() || !self.filing.writing.is_empty();
        self.desk.solver.busy_for().is_some() || self.rooms.is_busy(self.desk.workspace) || is_filing
    }

    /// Keeps the preferences and a copy of unsaved work on disk.
    fn persist(&mut self) {
        if !self.desk.in_gesture
            && let Err(error) = self.store.keep(&self.desk.preferences, &self.desk.document)
        {
            self.desk.warn(format!("Unsaved work has no safety copy. {error}"));
        }
    }
}

impl eframe::App for App {
    fn logic(&mut self, context: &egui::Context, _: &mut eframe::Frame) {
        self.guard_closing(context);
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }
}
