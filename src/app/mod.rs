//! The window.

#[cfg(not(target_arch = "wasm32"))]
pub mod benchmark;
#[cfg(target_arch = "wasm32")]
mod browser;
mod command;
mod controls;
mod dialogs;
mod document;
mod editor;
mod execute;
mod export;
mod files;
#[cfg(not(target_arch = "wasm32"))]
mod fit;
mod item;
mod keys;
#[cfg(not(target_arch = "wasm32"))]
mod launch;
mod layout;
mod opening;
mod panels;
mod panes;
mod presentation;
mod questions;
mod request;
mod share;
mod state;
mod store;
#[cfg(test)]
mod tests;
mod theme;
#[cfg(not(target_arch = "wasm32"))]
mod watch;
mod widgets;
mod workspaces;

use eframe::egui::{self, CentralPanel, Frame, Panel, Ui, ViewportCommand};

use dialogs::Dialog;
use document::Document;
#[cfg(not(target_arch = "wasm32"))]
pub use launch::launch;
use request::Request;
use state::State;
use store::Store;

/// The store keeps the last sweep under this name.
const SWEEP: &str = "sweep.json";

pub struct App {
    state: State,
    workspaces: workspaces::Workspaces,
    /// The topmost is the last.
    dialogs: Vec<Dialog>,
    /// Commands that came while a value was being typed.
    waiting: Vec<command::Command>,
    files: files::Files,
    store: Store,
    title: String,
    /// The style that egui has been given.
    applied: Option<backdrift_figure::Style>,
    may_close: bool,
    #[cfg(not(target_arch = "wasm32"))]
    fitting: fit::Fitting,
}

impl App {
    fn new(context: &egui::Context, document: Document, store: Store) -> Self {
        theme::install_fonts(context);
        let mut app = Self {
            state: State::new(context, document, store.preferences()),
            workspaces: workspaces::Workspaces::default(),
            dialogs: store.orphan().map(Dialog::Restore).into_iter().collect(),
            waiting: Vec::new(),
            files: files::Files::default(),
            store,
            title: String::new(),
            applied: None,
            may_close: false,
            #[cfg(not(target_arch = "wasm32"))]
            fitting: fit::Fitting::default(),
        };
        app.workspaces.compare.runs.pins = app.store.pins();
        app.workspaces.compare.sweeps.kept = app.store.record(SWEEP);
        app.apply_style(context);
        app.present_as(&app.state.scene.document.presentation.clone());
        app
    }

    fn apply_style(&mut self, context: &egui::Context) {
        let style = self.state.screen.style();
        if self.applied.replace(style) != Some(style) {
            theme::apply(context, &style);
            context.request_repaint();
        }
    }

    fn show(&mut self, ui: &mut Ui) {
        let context = ui.ctx().clone();
        #[cfg(not(target_arch = "wasm32"))]
        self.fitting.follow(&context);
        widgets::field::begin_frame(&context);
        self.serve_waiting(&context);
        self.read_input(&context);
        // Keys act before the widgets do: egui ends a drag on Escape, and the editor would keep it.
        self.serve_requests(&context);
        self.state.begin_frame(&context);
        self.workspaces.update(&mut self.state, &context);
        self.poll_files(&context);
        self.serve_changes(&context);

        if self.state.screen.presenting {
            self.show_stage(ui);
        } else {
            self.show_desk(ui);
        }
        self.serve_changes(&context);
        self.show_dialogs(&context);

        self.serve_requests(&context);
        if !self.waiting.is_empty() {
            context.request_repaint();
        }
        self.state.end_frame(&context);
        self.persist();
        self.apply_style(&context);
        let document = &self.state.scene.document;
        let title = format!("{}{} – Backdrift", if document.is_dirty() { "• " } else { "" }, document.name());
        if title != self.title {
            context.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }

    fn show_desk(&mut self, ui: &mut Ui) {
        let bar = Frame::side_top_panel(ui.style()).inner_margin(egui::Margin::symmetric(8, 3));
        let views = self.workspaces.explore.views();
        Panel::top("menus").frame(bar).show(ui, |ui| panels::menus::show(ui, &self.state, &views));
        let (writing, is_loading) = (&self.files.writing, self.files.is_loading());
        Panel::bottom("status").frame(bar).show(ui, |ui| panels::status::show(ui, &self.state, writing, is_loading));
        self.workspaces.show_timeline(ui, bar, &self.state);
        self.serve_changes(ui.ctx());
        self.workspaces.show_side(ui, &self.state);
        self.serve_changes(ui.ctx());
        let backdrop = Frame::NONE.fill(theme::backdrop(&self.state.screen.style())).inner_margin(4);
        self.workspaces.show_mathematics(ui, &self.state);
        CentralPanel::default().frame(backdrop).show(ui, |ui| self.workspaces.show(ui, &self.state));
    }

    /// Presenter mode has this in the place of the desk.
    fn show_stage(&mut self, ui: &mut Ui) {
        self.workspaces.show_footer(ui, &self.state, &self.files.writing);
        self.serve_changes(ui.ctx());
        self.workspaces.show_headline_and_control(ui, &self.state);
        self.serve_changes(ui.ctx());
        self.workspaces.show_mathematics(ui, &self.state);
        self.workspaces.show_slide(ui, &self.state);
    }

    /// Apart from [`Self::show`], as that is not called while the window is minimised.
    #[cfg(not(target_arch = "wasm32"))]
    fn guard_closing(&mut self, context: &egui::Context) {
        let has_work = self.state.scene.document.is_dirty() || !self.files.writing.is_empty();
        if context.input(|input| input.viewport().close_requested()) && has_work && !self.may_close {
            // The question must be seen. Where a window may not restore itself, it can still ask for attention.
            let attention = ViewportCommand::RequestUserAttention(egui::UserAttentionType::Informational);
            for command in
                [ViewportCommand::CancelClose, ViewportCommand::Minimized(false), ViewportCommand::Focus, attention]
            {
                context.send_viewport_cmd(command);
            }
            self.state.emit(command::Command::Quit);
        }
    }

    fn read_input(&mut self, context: &egui::Context) {
        let dropped: Vec<_> =
            context.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        self.state.requests.extend(Request::to_open(dropped));
        if self.dialogs.is_empty() {
            keys::read(context, &self.state);
        }
    }

    /// Whether a job is still at work on something that is on show.
    fn is_busy(&self) -> bool {
        let has_files = self.files.is_loading() || !self.files.writing.is_empty();
        self.state.solve.solver.busy_for().is_some()
            || self.state.solve.sampling.is_busy()
            || self.state.solve.planning.is_busy()
            || self.workspaces.is_busy(self.state.scene.workspace)
            || has_files
            || self.state.course.is_busy()
            || self.store.writer.as_ref().is_some_and(|writer| writer.is_busy())
    }

    /// Keeps the preferences, the pins, the last sweep and a copy of unsaved work on disk.
    fn persist(&mut self) {
        if let Some(sweep) = self.workspaces.compare.sweeps.take_news() {
            self.store.keep_record(SWEEP, &sweep);
        }
        if !self.state.scene.in_gesture
            && let Err(error) = self.store.keep(
                &self.state.screen.preferences,
                &self.workspaces.compare.runs.pins,
                &self.state.scene.document,
            )
        {
            self.state.scene.warn(format!("Unsaved work has no safety copy. {error}"));
        }
    }
}

#[cfg(not(target_arch = "wasm32"))]
impl eframe::App for App {
    fn logic(&mut self, context: &egui::Context, _: &mut eframe::Frame) {
        self.guard_closing(context);
    }

    /// On some systems the process ends without dropping anything.
    fn on_exit(&mut self, _: Option<&eframe::glow::Context>) {
        self.store.writer = None;
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }
}
