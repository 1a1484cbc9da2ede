//! Explore: edit the scene and watch the recovery.

use eframe::egui::{Align, Label, Layout, RichText, Ui};

use crate::app::editor::{self, Tool};
use crate::app::panels::{results, timeline};
use crate::app::widgets::pane::Pane;
use crate::app::widgets::tiles::Tiles;
use crate::app::widgets::{em, row};
use crate::app::{Command, Desk};
use crate::study::view::View;

pub struct Explore {
    /// Four maps and a plot.
    pub panes: [Pane; 5],
    tiles: Tiles,
}

impl Default for Explore {
    fn default() -> Self {
        let [a, b, c, d] = View::OVERVIEW.map(|view| Pane::new(view, &View::MAPS));
        Self { panes: [a, b, c, d, Pane::new(View::Convergence, &View::PLOTS)], tiles: Tiles::default() }
    }
}

impl Explore {
    pub fn views(&self) -> Vec<View> {
        self.panes[..4].iter().map(|pane| pane.view).collect()
    }

    pub fn show(&mut self, ui: &mut Ui, desk: &mut Desk) {
        super::bar(ui, desk, tools);
        super::bottom_bar(ui, desk, |ui, desk| {
            let width = (0.25 * ui.available_width()).max(9.0 * em(ui));
            row(ui, desk, timeline::iterates, |ui, desk| {
                let size = [width, ui.spacing().interact_size.y].into();
                ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
                    timeline::forward(ui, desk)
                });
                ui.separator();
            });
        });
        let places = [
            [0.0, 0.0, 0.5, 0.375],
            [0.5, 0.0, 1.0, 0.375],
            [0.0, 0.375, 0.5, 0.75],
            [0.5, 0.375, 1.0, 0.75],
            [0.0, 0.75, 0.5, 1.0],
        ];
        let mut tiles: Vec<_> = self.panes.iter().map(|pane| pane.view.short_title()).zip(places).collect();
        tiles.push(("Result", [0.5, 0.75, 1.0, 1.0]));
        self.tiles.show(ui, &desk.style(), &tiles, |ui, index, tile| match self.panes.get_mut(index) {
            Some(pane) => pane.show(ui, tile, desk),
            None => results::show(ui, tile, desk),
        });
    }
}

fn tools(ui: &mut Ui, desk: &mut Desk) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        if desk.guesses.hidden {
            if ui
                .button("Reveal")
                .on_hover_text("Show the truth and the solver's answer beside the guesses. (H)")
                .clicked()
            {
                desk.run(Command::HideTruth);
            }
            ui.label(format!(
                "  Where were the sources? Click the observation. Marks so far: {}",
                desk.guesses.points.len()
            ));
            return;
        }
        for tool in Tool::ALL {
            if tool != Tool::Exclude || desk.editor.tool == tool || editor::readings::matter(desk) {
                Command::Use(tool).button(ui, desk);
            }
        }
        ui.separator();
        [Command::Snap, Command::HideTruth].into_iter().for_each(|command| _ = command.button(ui, desk));
        if !desk.guesses.points.is_empty() && ui.button("Clear guesses").clicked() {
            desk.guesses.points.clear();
        }
        if ui.available_size_before_wrap().x > 26.0 * em(ui) {
            ui.separator();
            ui.add(Label::new(RichText::new(Command::Use(desk.editor.tool).entry().tip).small().weak()).truncate());
        }
    });
}
