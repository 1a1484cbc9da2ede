//! What each command does.

use eframe::egui::{Context, ViewportCommand};

use super::dialogs::Dialog;
use super::export::Export;
use super::filing::{Leave, Purpose};
use super::{App, Command, Document, Request, Workspace, editor};
use crate::figure::map::Lens;
use crate::figure::relief::Camera;
use crate::files::preset;
use crate::scenario::Scenario;

impl App {
    pub(super) fn serve(&mut self, request: Request, context: &Context) {
        match request {
            Request::Command(command) => self.execute(command, context),
            Request::Open(path) => self.open(path),
            Request::Paste(text) => self.paste(text),
            Request::Export(export) => self.ask_for_path(Purpose::Export(export)),
            Request::Attach(attachment) => self.ask_for_path(Purpose::Attach(attachment)),
            Request::Complain(heading, error) => self.dialogs.push(Dialog::Complaint(heading, error)),
            Request::Leave(leave) => self.leave(leave, context),
        }
    }

    fn execute(&mut self, command: Command, context: &Context) {
        let desk = &mut self.desk;
        match command {
            Command::New => {
                self.leave(Leave::For(Box::new(Document::of(Scenario::blank().into())), String::new()), context)
            }
            Command::Quit => self.leave(Leave::Quit, context),
            Command::Open => self.ask_for_path(Purpose::Open),
            Command::Import => self.ask_for_path(Purpose::Import),
            Command::Save => self.save(None),
            Command::SaveAs => self.ask_for_path(Purpose::Save(None)),
            Command::ExportResult => desk.requests.extend(Export::overview(desk).map(Request::Export)),
            Command::Gallery => self.dialogs.push(Dialog::Gallery(Default::default())),
            Command::Help => self.dialogs.push(Dialog::Help),
            Command::Undo | Command::Redo => {
                if command == Command::Undo {
                    desk.active_mut().undo()
                } else {
                    desk.active_mut().redo()
                }
                desk.notice = None;
                editor::forget_missing(desk);
            }
            Command::CopyPreset => {
                context.copy_text(preset::to_text(desk.scenario(), &desk.active().text, None));
                desk.inform("Copied the preset as text.".to_owned());
            }
            Command::PastePreset => context.send_viewport_cmd(ViewportCommand::RequestPaste),
            Command::Duplicate | Command::Delete | Command::Raise | Command::Lower => editor::alter(desk, command),
            Command::Nudge(_) | Command::Stronger | Command::Weaker => editor::alter(desk, command),
            Command::Use(tool) => desk.editor.take_up(tool),
            Command::Snap => desk.preferences.snap ^= true,
            Command::MakeStepsSafe => _ = desk.edit(|scenario| scenario.solver.make_steps_safe()),
            Command::NewNoise => _ = desk.edit(|scenario| scenario.noise.seed += 1),
            Command::Play => self.rooms.play(desk),
            Command::Next => self.rooms.step(1, desk),
            Command::Previous => self.rooms.step(-1, desk),
            Command::Pin | Command::Race | Command::Duel | Command::Suggest => {
                self.rooms.compare.execute(command, desk)
            }
            Command::Go(workspace) => self.go_to(workspace),
            Command::SidePanel => desk.side_panel = Some(!super::rooms::has_side_panel(context, desk)),
            Command::ResetView => (desk.lens, desk.camera) = (Lens::default(), Camera::OBLIQUE),
            Command::Theme => desk.preferences.light ^= true,
            Command::HideTruth => {
                desk.guesses.toggle();
                desk.editor.selection = None;
            }
            Command::Escape if editor::back_out(desk) || !desk.presenting => {}
            Command::Present | Command::Escape => {
                desk.presenting ^= true;
                desk.editor.selection = None;
                context.send_viewport_cmd(ViewportCommand::Fullscreen(desk.presenting));
            }
        }
    }

    pub(super) fn go_to(&mut self, workspace: Workspace) {
        let desk = &mut self.desk;
        desk.active_mut().end_gesture();
        if (desk.workspace == Workspace::Lessons) != (workspace == Workspace::Lessons) {
            desk.start_afresh();
        }
        desk.playback.follow_newest();
        (desk.playback.forward, desk.playback.forward_playing) = (1.0, false);
        (desk.workspace, desk.editor.selection, desk.notice) = (workspace, None, None);
    }
}
