//! The four workspaces.

pub mod compare;
pub mod explore;
pub mod horizon;
pub mod lessons;

use eframe::egui::{Context, Frame, Panel, Ui};

use super::widgets::pane::Pane;
use super::{Desk, Workspace, panels, theme};

#[derive(Default)]
pub struct Rooms {
    pub explore: explore::Explore,
    pub compare: compare::Compare,
    pub horizon: horizon::HorizonRoom,
    pub lessons: lessons::Lessons,
}

pub fn has_side_panel(context: &Context, desk: &Desk) -> bool {
    match desk.workspace {
        Workspace::Lessons => desk.lesson_scene.is_some(),
        Workspace::Horizon => desk.side_panel.unwrap_or(false),
        _ => desk.side_panel.unwrap_or(context.content_rect().width() > 50.0 * desk.style().text),
    }
}

/// A strip of controls on a card of its own.
fn bar(ui: &mut Ui, desk: &mut Desk, content: impl FnOnce(&mut Ui, &mut Desk)) {
    theme::card(&desk.style()).show(ui, |ui| {
        ui.take_available_width();
        content(ui, desk);
    });
    ui.add_space(1.0);
}

/// The same along the bottom.
fn bottom_bar(ui: &mut Ui, desk: &mut Desk, content: impl FnOnce(&mut Ui, &mut Desk)) {
    let frame = theme::card(&desk.style()).outer_margin(eframe::egui::Margin { top: 6, ..Default::default() });
    Panel::bottom("bar").frame(frame).show_separator_line(false).resizable(false).show(ui, |ui| content(ui, desk));
}

impl Rooms {
    /// Takes in what the background jobs have sent, whichever workspace is on show.
    pub fn update(&mut self, desk: &mut Desk) {
        self.compare.update(desk);
        self.horizon.update(desk);
        self.lessons.update(desk);
    }

    pub fn is_busy(&self, workspace: Workspace) -> bool {
        let any = |panes: &[Pane]| panes.iter().any(Pane::is_busy);
        match workspace {
            Workspace::Explore => any(&self.explore.panes),
            Workspace::Compare => self.compare.is_busy(),
            Workspace::Horizon => self.horizon.is_busy() || any(&self.horizon.panes),
            Workspace::Lessons => any(&self.lessons.panes),
        }
    }

    pub fn show_side(&mut self, ui: &mut Ui, desk: &mut Desk) {
        if !has_side_panel(ui.ctx(), desk) {
            return;
        }
        let is_lesson = desk.workspace == Workspace::Lessons;
        let width = super::widgets::em(ui) * if is_lesson { 25.0 } else { 19.5 };
        let width = width.min(ui.available_width() * if is_lesson { 0.42 } else { 0.55 });
        let frame = Frame::side_top_panel(ui.style()).inner_margin(eframe::egui::Margin::symmetric(10, 8));
        Panel::left("side").frame(frame).resizable(false).exact_size(width).show(ui, |ui| match is_lesson {
            true => self.lessons.show_script(ui, desk),
            false => panels::settings::show(ui, desk),
        });
    }

    pub fn show(&mut self, ui: &mut Ui, desk: &mut Desk) {
        ui.push_id(desk.workspace as u8, |ui| match desk.workspace {
            Workspace::Explore => self.explore.show(ui, desk),
            Workspace::Compare => self.compare.show(ui, desk),
            Workspace::Horizon => self.horizon.show(ui, desk),
            Workspace::Lessons => self.lessons.show(ui, desk),
        });
    }

    pub fn play(&mut self, desk: &mut Desk) {
        if desk.workspace == Workspace::Horizon { self.horizon.toggle(desk) } else { desk.playback.toggle() }
    }

    pub fn step(&mut self, by: isize, desk: &mut Desk) {
        match (desk.workspace, &desk.solver.film) {
            (Workspace::Horizon, _) => self.horizon.step(by, desk),
            (Workspace::Lessons, _) => self.lessons.step(by),
            (_, Some(film)) => desk.playback.step(by, film),
            (_, None) => {}
        }
    }
}
