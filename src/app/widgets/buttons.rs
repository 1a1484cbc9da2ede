//! Commands as buttons and as entries of menus.

use eframe::egui::{Button, Response, Ui};

use super::icon::Icon;
use super::width_of;
use crate::app::command::{Command, Entry, Tool, Workspace};
use crate::app::state::State;

impl Command {
    pub fn is_enabled(self, state: &State) -> bool {
        match self {
            Self::Undo => state.scene.has_unpinned || state.scene.active().can_undo(),
            Self::Redo => state.scene.active().can_redo(),
            Self::Duplicate | Self::Delete | Self::Raise | Self::Lower | Self::Stronger | Self::Weaker => {
                state.scene.editor.applies(self)
            }
            Self::Use(Tool::Exclude) => state.has_readings_to_judge(),
            Self::PlayDraws => state.solve.cloud().is_some() && !state.screen.guesses.hidden,
            Self::Plan => state.scene.subject.has_wells() || state.solve.planning.is_on,
            Self::Pin | Self::ExportResult | Self::Report => state.solve.solver.settled().is_some(),
            Self::Adopt => state
                .solve
                .solver
                .settled()
                .is_some_and(|run| state.scene.workspace == Workspace::Explore && run.has_left_its_guesses()),
            Self::GoOn => state.solve.solver.is_unfinished(),
            Self::Handout | Self::HandoutLink => !state.scene.active().experiment().reference().is_empty(),
            Self::MarkAnswer | Self::MarkAnswers => !state.scene.scenario().sources.is_empty(),
            Self::TwoPictures => state.screen.presenting && state.scene.workspace != Workspace::Lessons,
            Self::HideTruth => state.scene.workspace != Workspace::Lessons || state.scene.lesson.is_some(),
            Self::Quit => !cfg!(target_arch = "wasm32"),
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
            Self::Mathematics => state.screen.mathematics,
            Self::TwoPictures => state.screen.slides.kept.is_some(),
            Self::Plan => state.solve.planning.is_on,
            Self::PlayDraws => state.solve.sampling.playing,
            Self::Present => state.screen.presenting,
            _ => return None,
        })
    }

    fn icon(self) -> Option<Icon> {
        Some(match self {
            Self::Use(Tool::Select) => Icon::Select,
            Self::Use(Tool::Source) => Icon::Source,
            Self::Use(Tool::Rectangle | Tool::Ask) => Icon::Rectangle,
            Self::Use(Tool::Ellipse) => Icon::Ellipse,
            Self::Use(Tool::Polygon) => Icon::Polygon,
            Self::Use(Tool::Sensor) => Icon::Sensor,
            Self::Use(Tool::Exclude) => Icon::Exclude,
            Self::PlayDraws => Icon::Play,
            Self::Snap => Icon::Snap,
            Self::Plan => Icon::Plan,
            Self::HideTruth => Icon::Hide,
            _ => return None,
        })
    }

    /// Of its button, without the padding.
    pub fn width(self, ui: &Ui) -> f32 {
        width_of(ui, self.entry().label) + self.icon().map_or(0.0, |icon| width_of(ui, icon.glyph(ui)) + 4.0)
    }

    fn add(self, ui: &mut Ui, state: &State, button: Button) -> Response {
        let entry @ Entry { tip, .. } = self.entry();
        let keys = entry.keys(ui.ctx()).map(|keys| format!(" ({keys})")).unwrap_or_default();
        let response = ui.add_enabled(self.is_enabled(state), button).on_hover_text(format!("{tip}{keys}"));
        if response.clicked() {
            state.emit(self);
        }
        response
    }

    pub fn button(self, ui: &mut Ui, state: &State) -> Response {
        let label = self.entry().label;
        let button = self.icon().map_or(Button::new(label), |icon| Button::new((icon.glyph(ui), label)).gap(4.0));
        let button =
            self.is_on(state).into_iter().fold(button, |button, on| button.selected(on).frame_when_inactive(on));
        self.add(ui, state, button).accessible_name(label)
    }

    pub fn menu_item(self, ui: &mut Ui, state: &State) {
        let entry @ Entry { label, .. } = self.entry();
        let keys = entry.keys(ui.ctx()).unwrap_or_default();
        let button = Button::new(label).shortcut_text(keys);
        let button = self.is_on(state).into_iter().fold(button, Button::selected);
        self.add(ui, state, button).accessible_name(label);
    }
}
