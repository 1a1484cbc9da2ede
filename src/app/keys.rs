//! The keyboard.

use eframe::egui::{self, Event, Key, KeyboardShortcut, Modifiers};

use super::command::{Command, Workspace};
use super::request::Request;
use super::state::State;
use super::widgets::field;

/// Turns this frame's keys into commands. A control that has the focus keeps the keys it uses.
pub fn read(context: &egui::Context, state: &State) {
    let (typing, in_menu) = (context.text_edit_focused(), egui::Popup::is_any_open(context));
    let has_focus = context.memory(|memory| memory.focused().is_some());
    let other_keys = [
        (Modifiers::COMMAND, Key::Y, Command::Redo),
        (Modifiers::NONE, Key::Backspace, Command::Delete),
        (Modifiers::NONE, Key::Equals, Command::Stronger),
    ];
    let listed = Command::all().filter_map(|command| Some((command.entry().shortcut?, command)));
    for (shortcut, command) in
        listed.chain(other_keys.map(|(modifiers, key, command)| (KeyboardShortcut::new(modifiers, key), command)))
    {
        let is_taken = match (command, shortcut.modifiers.is_none()) {
            (Command::Copy | Command::Paste, _) => true,
            (Command::Undo | Command::Redo, _) => typing,
            // egui takes the focus away on Escape, before the field has seen the key.
            (Command::Escape, _) => has_focus || in_menu || field::is_being_edited(context),
            (Command::Play, _) => has_focus || in_menu,
            // A presenter's remote sends these, wherever the focus is.
            (Command::Next | Command::Previous | Command::Present, _) => false,
            (_, bare) => bare && typing,
        };
        if !is_taken && context.input_mut(|input| input.consume_shortcut(&shortcut)) && command.is_enabled(state) {
            state.emit(command);
        }
    }
    let arrows =
        [(Key::ArrowLeft, [-1, 0]), (Key::ArrowRight, [1, 0]), (Key::ArrowUp, [0, 1]), (Key::ArrowDown, [0, -1])];
    let (events, far) = context.input(|input| (input.events.clone(), input.modifiers.shift));
    for event in events.into_iter().filter(|_| !typing) {
        match event {
            Event::Copy => state.emit(Command::Copy),
            Event::Paste(text) => state.emit(Request::Paste(text)),
            Event::Key { key, pressed: true, .. } if !has_focus && !in_menu => {
                let Some((_, [x, y])) = arrows.into_iter().find(|(arrow, _)| *arrow == key) else { continue };
                state.emit(match state.scene.editor.selection {
                    Some(_) if state.scene.workspace == Workspace::Explore => {
                        Command::Nudge([x, y].map(|step| step * if far { 10 } else { 1 }))
                    }
                    _ if x - y > 0 => Command::Next,
                    _ => Command::Previous,
                });
            }
            _ => {}
        }
    }
}
