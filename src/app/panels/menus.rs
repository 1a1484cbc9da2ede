//! The menus and the workspace tabs, with Explore's tools between them or under them.

use eframe::egui::{Align, Button, Layout, MenuBar, Ui};

use super::{exports, tools};
use crate::app::command::{Command, Entry, Tool, Workspace};
use crate::app::request::Request;
use crate::app::state::State;
use backdrift_core::run::view::View;
use backdrift_io::disk;

fn groups(ui: &mut Ui, state: &State, groups: &[&[Command]]) {
    for (index, group) in groups.iter().enumerate() {
        if index > 0 {
            ui.separator();
        }
        group.iter().for_each(|command| command.menu_item(ui, state));
    }
}

/// `views` are the maps that an animation of the iteration shows.
pub fn show(ui: &mut Ui, state: &State, views: &[View]) {
    use Command::*;
    let mut has_tools = false;
    MenuBar::new().ui(ui, |ui| {
        ui.spacing_mut().button_padding.x = 6.0;
        ui.spacing_mut().item_spacing.x = 2.0;
        ui.menu_button("File", |ui| {
            groups(ui, state, &[&[New, Open]]);
            ui.add_enabled_ui(!state.screen.preferences.recent.is_empty(), |ui| {
                ui.menu_button("Open recent", |ui| recent(ui, state))
            });
            groups(ui, state, &[&[], &[Save, SaveAs], &[Import]]);
            ui.menu_button("Export", |ui| exports::all(ui, state, views));
            groups(ui, state, &[&[], &[CopyLink]]);
            #[cfg(not(target_arch = "wasm32"))]
            groups(ui, state, &[&[LinkSite], &[Quit]]);
        });
        ui.menu_button("Edit", |ui| {
            groups(
                ui,
                state,
                &[
                    &[Undo, Redo],
                    &[Duplicate, Delete, Raise, Lower],
                    &[CopyPreset, PastePreset],
                    &[Snap, NewNoise, Pin, Suggest, Plan, Adopt, Use(Tool::Ask)],
                ],
            );
        });
        ui.menu_button("View", |ui| {
            groups(ui, state, &[&[ResetView, ResetPanes, SidePanel, Theme], &[PlayDraws, HideTruth, Present], &[]]);
            eframe::egui::gui_zoom::zoom_menu_buttons(ui);
        });
        let Entry { label, tip, .. } = Gallery.entry();
        if ui.add(Button::new(label)).on_hover_text(tip).clicked() {
            state.emit(Gallery);
        }
        ui.menu_button("Help", |ui| groups(ui, state, &[&[Help]]));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            // The tabs keep their places in every workspace.
            ui.spacing_mut().button_padding.x = (ui.available_width() / 150.0).clamp(1.0, 14.0);
            ui.spacing_mut().item_spacing.x = 2.0;
            Workspace::ALL.into_iter().rev().for_each(|workspace| _ = Go(workspace).button(ui, state));
            has_tools = state.scene.workspace != Workspace::Explore || tools::centred_if_they_fit(ui, state);
        });
    });
    if !has_tools {
        tools::show(ui, state);
    }
}

fn recent(ui: &mut Ui, state: &State) {
    for path in &state.screen.preferences.recent {
        if ui.button(disk::name_of(path)).on_hover_text(path.display().to_string()).clicked() {
            state.emit(Request::Open(path.clone()));
        }
    }
}
