//! Commands as buttons and as entries of menus.

use eframe::egui::{Button, Response, Ui};

use crate::app::command::{Command, Entry, Tool};
use crate::app::state::State;

impl Command {
    pub fn is_enabled(self, state: &State) -> bool {
        match self {
            Self::Undo => state.scene.active().can_undo(),
            Self::Redo => state.scene.active().can_redo(),
            Self::Duplicate | Self::Delete | Self::Raise | Self::Lower | Self::Stronger | Self::Weaker => {
                state.scene.editor.applies(self)
            }
            Self::Use(Tool::Exclude) => state.has_readings_to_judge(),
            Self::Pin | Self::ExportResult => state.solve.solver.settled().is_some(),
            _ => true,
        }
    }

    /// `None` for a command that is not a switch.
    fn is_on(self, state: &State) -> Option<bool> {
        Some(match self {
            Self::Use(tool) => state.scene.editor.tool == tool,
            Self::Go(workspace) => state.scene.workspace == workspace,
            Self::Snap => state.screen.preferences.snap,
            Self::Theme => state.screen.preferences.light,
            Self::HideTruth => state.screen.guesses.hidden,
            Self::Present => state.screen.presenting,
            _ => return None,
        })
    }

    fn add(self, ui: &mut Ui, state: &mut State, button: Button) -> Response {
        let entry @ Entry { tip, .. } = self.entry();
        let keys = entry.keys(ui.ctx()).map(|keys| format!(" ({keys})")).unwrap_or_default();
        let response = ui.add_enabled(self.is_enabled(state), button).on_hover_text(format!("{tip}{keys}"));
        if response.clicked() {
            state.run(self);
        }
        response
    }

    pub fn button(self, ui: &mut Ui, state: &mut State) -> Response {
        let label = self.entry().label;
        self.add(ui, state, self.is_on(state).map_or(Button::new(label), |on| Button::selectable(on, label)))
    }

    pub fn menu_item(self, ui: &mut Ui, state: &mut State) {
        let entry @ Entry { label, .. } = self.entry();
        let keys = entry.keys(ui.ctx()).unwrap_or_default();
        let button = Button::new(label).shortcut_text(keys);
        let button = self.is_on(state).into_iter().fold(button, Button::selected);
        self.add(ui, state, button).accessible_name(label);
    }
}
