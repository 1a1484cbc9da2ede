//! Carrying out what the panels, the dialogs and the keys have asked for.

mod edit;
mod gesture;
mod readings;
mod selection;
mod stepping;
mod view;

use eframe::egui::{Context, ViewportCommand};

use super::App;
use super::command::{Command, Workspace};
use super::dialogs::Dialog;
use super::dialogs::figure::FigureDialog;
use super::dialogs::gallery::Presets;
use super::document::Document;
use super::export::Export;
use super::request::{Change, Leave, Purpose, Request, SolveChange};
use super::widgets::field;
use backdrift_core::base::text::counted;
use backdrift_core::scenario::{Experiment, Scenario};
use backdrift_figure::map::Lens;
use backdrift_figure::relief::Camera;
use backdrift_io::parts::Parts;
use backdrift_io::preset;

impl App {
    /// Carries out all that has been asked for, and all that this asks for in turn.
    pub(super) fn serve_requests(&mut self, context: &Context) {
        loop {
            let requests = self.state.requests.take_all();
            if requests.is_empty() {
                return;
            }
            requests.into_iter().for_each(|request| self.serve(request, context));
        }
    }

    /// Carries out the changes alone. It is called between panels, so that each draws what those before it have
    /// changed in the same frame.
    pub(super) fn serve_changes(&mut self, context: &Context) {
        for change in self.state.requests.take_changes() {
            self.serve(Request::Change(change), context);
        }
        // What draws may count on the selection being in the scene.
        self.state.scene.forget_missing();
    }

    /// Carries out the commands that came while a value was being typed, once it has been taken. If it was refused they
    /// are dropped: to save the old value instead would be a silent loss.
    pub(super) fn serve_waiting(&mut self, context: &Context) {
        if self.waiting.is_empty() || field::finish_typing(context) {
            return;
        }
        let waiting = std::mem::take(&mut self.waiting);
        if field::has_refused(context) {
            let label = waiting[0].entry().label.trim_end_matches('…');
            return self.state.scene.warn(format!("“{label}” was not carried out, as the typed value was not taken."));
        }
        self.state.requests.extend(waiting.into_iter().map(Request::Command));
    }

    fn serve(&mut self, request: Request, context: &Context) {
        if !matches!(&request, Request::Change(change) if change.is_repeated()) {
            context.request_repaint();
        }
        match request {
            Request::Command(command) if field::finish_typing(context) => self.waiting.push(command),
            Request::Command(command) => self.execute(command, context),
            Request::Change(Change::Edit(edit)) => edit::apply(&mut self.state, edit),
            Request::Change(Change::Gesture(gesture)) => gesture::apply(&mut self.state, gesture),
            Request::Change(Change::Screen(change)) => view::change_screen(&mut self.state.screen, change),
            Request::Change(Change::Solve(change)) => view::change_solve(&mut self.state.solve, change),
            Request::Open(path) => self.open(path),
            Request::OpenTogether(paths) => self.open_together(paths),
            Request::Paste(text) => match Parts::from_text(&text) {
                Some(parts) => selection::paste(&mut self.state, parts),
                None => self.paste(text),
            },
            Request::Import(experiment) => self.import(*experiment),
            Request::Revisit(experiment, origin) if origin == Some(self.state.scene.document.id) => {
                self.state.scene.replace(*experiment);
            }
            Request::Revisit(experiment, _) => {
                let remark = "This came from another scene, so it has opened as a new one.".to_owned();
                self.leave(Leave::For(Box::new(Document::fresh(*experiment)), remark), context);
            }
            Request::Export(export) if export.content.scenario().is_some() => {
                let dialog = FigureDialog::new(export, self.state.screen.preferences.sheet);
                self.dialogs.push(Dialog::Figure(Box::new(dialog)));
            }
            Request::Export(export) | Request::Write(export) => self.ask_for_path(Purpose::Export(export)),
            Request::CancelExport => self.files.cancel_export(),
            Request::CancelSuggestion => self.workspaces.compare.cancel_suggestion(&mut self.state.scene),
            Request::Unpin(name) => self.workspaces.compare.runs.remove(|pin| pin.name == name, &mut self.state.scene),
            Request::UnpinAll => self.workspaces.compare.runs.remove(|_| true, &mut self.state.scene),
            Request::Attach(attachment) => self.ask_for_path(Purpose::Attach(attachment)),
            Request::Complain(heading, error) => self.dialogs.push(Dialog::Complaint(heading, error)),
            Request::Leave(leave) => self.leave(leave, context),
        }
    }

    fn execute(&mut self, command: Command, context: &Context) {
        let state = &mut self.state;
        match command {
            Command::New => {
                self.leave(Leave::For(Box::new(Document::of(Scenario::blank().into())), String::new()), context)
            }
            Command::Quit => self.leave(Leave::Quit, context),
            Command::Open => self.ask_for_path(Purpose::Open),
            Command::Import => self.ask_for_path(Purpose::Import),
            Command::ChooseCourse => self.ask_for_path(Purpose::Course),
            Command::Handout => state.emit(Request::Export(Export::handout(state.scene.active().experiment()))),
            Command::HandoutLink => self.make_handout_link(),
            Command::MarkAnswer => self.ask_for_path(Purpose::Answer),
            Command::MarkAnswers => self.ask_for_path(Purpose::Answers),
            Command::Save => self.save(None),
            Command::SaveAs => self.ask_for_path(Purpose::Save(None)),
            Command::ExportResult => {
                let look = state.look();
                state.requests.extend(
                    state
                        .solve
                        .solver
                        .settled()
                        .map(|run| Request::Export(Export::overview(run, self.workspaces.explore.views(), look))),
                )
            }
            Command::Report => {
                state.requests.extend(state.solve.solver.settled().map(Export::report).map(Request::Export))
            }
            Command::ResetPanes => state.screen.preferences.layouts.clear(),
            Command::Gallery => {
                state.course.read_again();
                self.dialogs.push(Dialog::Gallery(Presets::new(state)));
            }
            Command::Help => self.dialogs.push(Dialog::Help),
            Command::Undo if state.scene.has_unpinned => self.workspaces.compare.runs.put_back(&mut state.scene),
            Command::Undo | Command::Redo => {
                if command == Command::Undo {
                    state.scene.active_mut().undo()
                } else {
                    state.scene.active_mut().redo()
                }
                state.scene.notice = None;
                state.scene.forget_missing();
            }
            Command::Copy if state.scene.editor.applies(command) => {
                let items = state.scene.editor.selected();
                context.copy_text(selection::parts_of(state.scene.scenario(), &items).to_text());
                state.scene.inform(format!("Copied {}.", counted(items.len(), "item")));
            }
            Command::Copy | Command::CopyPreset => {
                context.copy_text(preset::to_text(state.scene.scenario(), &state.scene.active().text, None));
                state.scene.inform("Copied the preset as text.".to_owned());
            }
            // A page gets the clipboard only with the key.
            Command::Paste if cfg!(target_arch = "wasm32") => {
                state.scene.inform(format!("Press {} to paste.", command.entry().keys(context).unwrap_or_default()))
            }
            Command::Paste => context.send_viewport_cmd(ViewportCommand::RequestPaste),
            Command::CopyLink => self.copy_link(context),
            #[cfg(not(target_arch = "wasm32"))]
            Command::LinkSite => self.dialogs.push(Dialog::Site(super::dialogs::site::SiteDialog::new(
                &state.screen.preferences.site,
                Command::CopyLink,
            ))),
            Command::Duplicate | Command::Delete | Command::Raise | Command::Lower => selection::alter(state, command),
            Command::Nudge(_) | Command::Stronger | Command::Weaker => selection::alter(state, command),
            Command::Use(tool) => state.scene.editor.take_up(tool),
            Command::Plan => state.solve.planning.is_on ^= true,
            Command::Adopt if command.is_enabled(state) => {
                let fitted = state.solve.solver.settled().map(|run| run.as_fitted());
                if fitted.is_some_and(|fitted| state.scene.edit(|scenario| *scenario = fitted)) {
                    state
                        .scene
                        .inform("The scene now has the fitted values. They are still fitted, from there.".to_owned());
                }
            }
            Command::Adopt => {}
            Command::BlindZone => self.workspaces.explore.show_blind_zone(),
            Command::GoOn => state.solve.solver.go_on(),
            Command::Snap => state.screen.preferences.snap ^= true,
            Command::MakeStepsSafe => _ = state.scene.edit(|scenario| scenario.solver.make_steps_safe()),
            Command::NewNoise => _ = state.scene.edit(|scenario| scenario.noise.seed += 1),
            Command::Play => stepping::play(&mut self.workspaces, state),
            Command::PlayDraws => state.solve.sampling.toggle(),
            Command::Next => stepping::step(&mut self.workspaces, 1, state),
            Command::Previous => stepping::step(&mut self.workspaces, -1, state),
            Command::NextIterate => state.emit(SolveChange::StepIterates(1)),
            Command::PreviousIterate => state.emit(SolveChange::StepIterates(-1)),
            Command::Pin | Command::Race | Command::Duel | Command::Suggest => {
                self.workspaces.compare.execute(command, state)
            }
            Command::Go(workspace) => self.go_to(workspace),
            Command::SidePanel => state.screen.side_panel = Some(!super::workspaces::has_side_panel(context, state)),
            Command::ResetView => (state.screen.lens, state.screen.camera) = (Lens::default(), Camera::OBLIQUE),
            Command::Theme => state.screen.preferences.light ^= true,
            Command::Mathematics => state.screen.mathematics ^= true,
            Command::TwoPictures => state.screen.slides.toggle_pair(),
            Command::HideTruth => {
                state.screen.guesses.toggle();
                stepping::start_slides(state);
                state.scene.editor.selection = None;
            }
            Command::Escape if state.solve.sampling.put_draw_away() => {}
            Command::Escape if gesture::back_out(&mut state.scene) || !state.screen.presenting => {}
            Command::Present | Command::Escape => {
                state.screen.presenting ^= true;
                stepping::start_slides(state);
                state.scene.editor.selection = None;
                context.send_viewport_cmd(ViewportCommand::Fullscreen(state.screen.presenting));
            }
        }
    }

    fn import(&mut self, experiment: Experiment) {
        if let Err(error) = self.state.scene.document.edit(experiment) {
            return self.dialogs.push(Dialog::Complaint(super::dialogs::import::NOT_IMPORTED, error));
        }
        self.state.start_afresh();
        if self.state.scene.workspace != Workspace::Explore {
            self.go_to(Workspace::Explore);
        }
    }

    pub(super) fn go_to(&mut self, workspace: Workspace) {
        let state = &mut self.state;
        state.scene.active_mut().end_gesture();
        if (state.scene.workspace == Workspace::Lessons) != (workspace == Workspace::Lessons) {
            state.start_afresh();
            state.screen.mathematics = false;
        }
        if workspace == Workspace::Lessons {
            state.course.read_again();
        }
        state.screen.guesses.end_round();
        state.solve.playback.follow_newest();
        state.solve.sampling.put_draw_away();
        (state.solve.moment, state.solve.planning.is_on) = Default::default();
        (state.solve.playback.forward, state.solve.playback.forward_playing) = (1.0, false);
        (state.scene.workspace, state.scene.editor.selection, state.scene.notice) = (workspace, None, None);
        state.scene.follow_document();
        stepping::start_slides(state);
    }
}
