//! Explore: edit the scene and watch the recovery.

use eframe::egui::{Align, Label, Layout, RichText, Ui};

use crate::app::command::{Command, Tool};
use crate::app::panels::{results, timeline};
use crate::app::panes::Pane;
use crate::app::panes::Tiles;
use crate::app::state::State;
use crate::app::widgets::{em, row};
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

    pub fn show(&mut self, ui: &mut Ui, state: &mut State) {
        super::bar(ui, state, tools);
        super::bottom_bar(ui, state, |ui, state| {
            let width = (0.25 * ui.available_width()).max(9.0 * em(ui));
            row(ui, &mut state.solve, timeline::iterates, |ui, solve| {
                let size = [width, ui.spacing().interact_size.y].into();
                ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
                    timeline::forward(ui, solve)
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
        self.tiles.show(ui, &state.screen.style(), &tiles, |ui, index, tile| match self.panes.get_mut(index) {
            Some(pane) => pane.show(ui, tile, state),
            None => results::show(ui, tile, state),
        });
    }
}

fn tools(ui: &mut Ui, state: &mut State) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        if state.screen.guesses.hidden {
            if ui
                .button("Reveal")
                .on_hover_text("Show the truth and the solver's answer beside the guesses. (H)")
                .clicked()
            {
                state.run(Command::HideTruth);
            }
            ui.label(format!(
                "  Where were the sources? Click the observation. Marks so far: {}",
                state.screen.guesses.points.len()
            ));
            return;
        }
        for tool in Tool::ALL {
            if tool != Tool::Exclude || state.scene.editor.tool == tool || state.has_readings_to_judge() {
                Command::Use(tool).button(ui, state);
            }
        }
        ui.separator();
        [Command::Snap, Command::HideTruth].into_iter().for_each(|command| _ = command.button(ui, state));
        if !state.screen.guesses.points.is_empty() && ui.button("Clear guesses").clicked() {
            state.screen.guesses.points.clear();
        }
        if ui.available_size_before_wrap().x > 26.0 * em(ui) {
            ui.separator();
            ui.add(
                Label::new(RichText::new(Command::Use(state.scene.editor.tool).entry().tip).small().weak()).truncate(),
            );
        }
    });
}
