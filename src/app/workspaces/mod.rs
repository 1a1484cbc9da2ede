//! The four workspaces.

pub mod compare;
pub mod explore;
pub mod horizon;
pub mod lessons;
mod stage;

use eframe::egui::{Context, Frame, Margin, Panel, Ui};

use super::command::Workspace;
use super::panels::timeline;
use super::panes::Pane;
use super::state::State;
use super::{panels, theme};
use backdrift_core::scenario::View;

#[derive(Default)]
pub struct Workspaces {
    pub explore: explore::Explore,
    pub compare: compare::Compare,
    pub horizon: horizon::HorizonWorkspace,
    pub lessons: lessons::Lessons,
}

pub fn has_side_panel(context: &Context, state: &State) -> bool {
    match state.scene.workspace {
        Workspace::Lessons => state.scene.lesson.is_some(),
        Workspace::Horizon => state.screen.side_panel.unwrap_or(false),
        _ => state.screen.side_panel.unwrap_or(context.content_rect().width() > 50.0 * state.screen.style().text),
    }
}

/// A strip of controls on a card of its own.
fn bar(ui: &mut Ui, state: &State, content: impl FnOnce(&mut Ui)) {
    theme::card(&state.screen.style()).show(ui, |ui| {
        ui.take_available_width();
        content(ui);
    });
}

impl Workspaces {
    /// Takes in what the background jobs have sent, whichever workspace is on show. It is called before anything is
    /// drawn, and so it may change the state.
    pub fn update(&mut self, state: &mut State, context: &Context) {
        self.compare.update(state);
        self.horizon.update(state, context);
        self.lessons.update(state);
        let panes = match state.scene.workspace {
            Workspace::Explore => &mut self.explore.panes[..],
            Workspace::Horizon => return self.horizon.update_panes(state),
            Workspace::Lessons => &mut self.lessons.panes,
            Workspace::Compare => &mut [],
        };
        panes.iter_mut().for_each(|pane| pane.update(state));
    }

    pub fn is_busy(&self, workspace: Workspace) -> bool {
        let any = |panes: &[Pane]| panes.iter().any(Pane::is_busy);
        match workspace {
            Workspace::Explore => any(&self.explore.panes),
            Workspace::Compare => self.compare.is_busy(),
            Workspace::Horizon => self.horizon.is_busy(),
            Workspace::Lessons => self.lessons.is_busy(),
        }
    }

    /// The timeline along the bottom, where there is one.
    pub fn show_timeline(&self, ui: &mut Ui, frame: Frame, state: &State) {
        let (workspace, panes) = (state.scene.workspace, &self.lessons.panes);
        let (in_explore, in_lesson) =
            (workspace == Workspace::Explore, workspace == Workspace::Lessons && !panes.is_empty());
        let has_iterates = in_explore || (in_lesson && panes.iter().any(|pane| pane.view == View::Iterate));
        let has_time = (in_explore || in_lesson) && state.scene.subject.is_timed();
        if has_iterates || has_time {
            Panel::bottom("timeline").frame(frame).resizable(false).show(ui, |ui| match (has_iterates, has_time) {
                (true, false) if in_explore => timeline::with_spreading(ui, state),
                (true, false) => timeline::iterates(ui, state),
                (true, true) => timeline::with_time(ui, state),
                (false, _) => panels::time_bar::show(ui, state),
            });
        }
    }

    pub fn show_side(&mut self, ui: &mut Ui, state: &State) {
        if !has_side_panel(ui.ctx(), state) {
            return;
        }
        let is_lesson = state.scene.workspace == Workspace::Lessons;
        let width = super::widgets::em(ui) * if is_lesson { 25.0 } else { 19.5 };
        let width = width.min(ui.available_width() * if is_lesson { 0.42 } else { 0.55 });
        let frame = Frame::side_top_panel(ui.style()).inner_margin(Margin::symmetric(10, 8));
        let panel = match state.screen.is_narrow() {
            true => Panel::bottom("below").exact_size(if is_lesson { 0.5 } else { 0.36 } * ui.available_height()),
            false => Panel::left("side").exact_size(width),
        };
        panel.frame(frame).resizable(false).show(ui, |ui| match is_lesson {
            true => self.lessons.show_script(ui, 1.1 * super::widgets::em(ui), state),
            false => panels::settings::show(ui, state),
        });
    }

    /// The equations over the pictures, if they are asked for and there is a scene.
    pub fn show_mathematics(&self, ui: &mut Ui, state: &State) {
        let has_scene = state.scene.workspace != Workspace::Lessons || state.scene.lesson.is_some();
        if state.screen.mathematics && has_scene {
            let margin = Margin::symmetric(super::widgets::em(ui) as i8, 6);
            let frame = Frame::NONE.fill(theme::color(state.screen.style().paper)).inner_margin(margin);
            Panel::top("mathematics").frame(frame).resizable(false).show(ui, |ui| panels::mathematics::show(ui, state));
        }
    }

    pub fn show(&mut self, ui: &mut Ui, state: &State) {
        ui.push_id(state.scene.workspace as u8, |ui| match state.scene.workspace {
            Workspace::Explore => self.explore.show(ui, state),
            Workspace::Compare => self.compare.show(ui, state),
            Workspace::Horizon => self.horizon.show(ui, state),
            Workspace::Lessons => self.lessons.show(ui, state),
        });
    }
}
