//! Explore's tools.

use eframe::egui::{Align, Layout, Ui, UiBuilder};

use crate::app::command::{Command, Tool};
use crate::app::request::ScreenChange;
use crate::app::state::State;
use crate::app::widgets::em;

/// Those that the scene gives something to do.
fn offered(state: &State) -> Vec<Command> {
    let is_synthetic = state.scene.subject.measured.is_none();
    let matters = |tool: &Tool| match tool {
        // Its button is in the result, beside the chances.
        Tool::Ask => false,
        _ if state.scene.editor.tool == *tool => true,
        Tool::Source | Tool::Sensor => is_synthetic,
        Tool::Exclude => state.has_readings_to_judge(),
        _ => true,
    };
    let tools = Tool::ALL.into_iter().filter(matters).map(Command::Use);
    tools.chain([Command::Snap]).chain(is_synthetic.then_some(Command::HideTruth)).collect()
}

/// Of the buttons, and of the room that is left, what each side of each may take as padding.
fn measure(ui: &Ui, state: &State) -> (f32, f32) {
    let commands = offered(state);
    let bare = commands.iter().map(|command| command.width(ui) + 3.0).sum::<f32>() + 10.0;
    let padding = ((ui.available_width() - bare) / (2.0 * commands.len() as f32 + 4.0)).min(0.6 * em(ui));
    (bare + 2.0 * padding * commands.len() as f32, padding)
}

fn buttons(ui: &mut Ui, state: &State, padding: f32) {
    (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (2.0, padding.max(2.0));
    for command in offered(state) {
        if command == Command::Snap {
            ui.separator();
        }
        command.button(ui, state);
    }
}

/// In the free part of a row, which saves the panes a row's height. Returns whether they fitted.
pub fn centred_if_they_fit(ui: &mut Ui, state: &State) -> bool {
    let ((width, padding), room) = (measure(ui, state), ui.available_rect_before_wrap());
    let fits = padding >= 3.0 && !state.screen.guesses.hidden && state.screen.guesses.points.is_empty();
    if fits {
        let place = room.with_min_x(room.center().x - 0.5 * width);
        buttons(
            &mut ui.new_child(UiBuilder::new().max_rect(place).layout(Layout::left_to_right(Align::Center))),
            state,
            padding,
        );
    }
    fits
}

/// In a row of their own.
pub fn show(ui: &mut Ui, state: &State) {
    let (_, padding) = measure(ui, state);
    ui.horizontal_wrapped(|ui| {
        let marks = state.screen.guesses.points.len();
        if state.screen.guesses.hidden {
            if ui
                .button("Reveal")
                .on_hover_text("Show the truth and the solver's answer beside the guesses. (H)")
                .clicked()
            {
                state.emit(Command::HideTruth);
            }
            ui.label(format!("Where were the sources? Click the observation. Marks so far: {marks}"));
            return;
        }
        buttons(ui, state, padding);
        if marks > 0 && ui.button("Clear guesses").clicked() {
            state.emit(ScreenChange::ClearGuesses);
        }
    });
}
