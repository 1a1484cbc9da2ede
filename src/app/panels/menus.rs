//! The menus and the workspace tabs, with Explore's tools between them or under them.

use std::path::PathBuf;

use eframe::egui::{Align, Button, Layout, MenuBar, Ui};

use super::{exports, tools};
use crate::app::command::{Command, Entry, Tool, Workspace};
use crate::app::request::Request;
use crate::app::state::State;
use backdrift_core::scenario::View;
use backdrift_io::disk;

fn groups(ui: &mut Ui, state: &State, groups: &[&[Command]]) {
    for (index, group) in groups.iter().enumerate() {
        if index > 0 {
            ui.separator();
        }
        group.iter().for_each(|command| command.menu_item(ui, state));
    }
}

fn file(ui: &mut Ui, state: &State, views: &[View]) {
    use Command::*;
    groups(ui, state, &[&[New, Open]]);
    let recent: Vec<&PathBuf> = state.screen.preferences.recent.iter().filter(|path| disk::is_file(path)).collect();
    ui.add_enabled_ui(!recent.is_empty(), |ui| {
        ui.menu_button("Open recent", |ui| {
            for path in recent {
                if ui.button(disk::name_of(path)).on_hover_text(path.display().to_string()).clicked() {
                    state.emit(Request::Open(path.clone()));
                }
            }
        })
    });
    groups(ui, state, &[&[], &[Save, SaveAs], &[Import]]);
    ui.menu_button("Export", |ui| exports::all(ui, state, views));
    ui.menu_button("Teaching", |ui| {
        groups(ui, state, &[&[ChooseCourse], &[Handout, HandoutLink], &[MarkAnswer, MarkAnswers]]);
    });
    groups(ui, state, &[&[], &[CopyLink]]);
    #[cfg(not(target_arch = "wasm32"))]
    groups(ui, state, &[&[LinkSite], &[Quit]]);
}

fn edit(ui: &mut Ui, state: &State) {
    use Command::*;
    let others = [Snap, NewNoise, Pin, Suggest, Plan, Adopt, Use(Tool::Ask)];
    groups(ui, state, &[&[Undo, Redo], &[Duplicate, Delete, Raise, Lower], &[Copy, Paste, CopyPreset], &others]);
}

fn view(ui: &mut Ui, state: &State) {
    use Command::*;
    let for_a_class = [Mathematics, PlayDraws, HideTruth, Present];
    groups(ui, state, &[&[ResetView, ResetPanes, SidePanel, Theme], &for_a_class, &[]]);
    eframe::egui::gui_zoom::zoom_menu_buttons(ui);
}

/// A phone has room for one menu. What a student needs comes first, and the rest is folded under it.
fn one_menu(ui: &mut Ui, state: &State, views: &[View]) {
    use Command::*;
    ui.menu_button("Menu", |ui| {
        groups(ui, state, &[&[Gallery, Import, CopyLink], &[SidePanel, Mathematics, Undo], &[]]);
        ui.menu_button("File", |ui| file(ui, state, views));
        ui.menu_button("Edit", |ui| edit(ui, state));
        ui.menu_button("View", |ui| view(ui, state));
        Help.menu_item(ui, state);
    });
}

fn all_menus(ui: &mut Ui, state: &State, views: &[View]) {
    ui.menu_button("File", |ui| file(ui, state, views));
    ui.menu_button("Edit", |ui| edit(ui, state));
    ui.menu_button("View", |ui| view(ui, state));
    let Entry { label, tip, .. } = Command::Gallery.entry();
    if ui.add(Button::new(label)).on_hover_text(tip).clicked() {
        state.emit(Command::Gallery);
    }
    ui.menu_button("Help", |ui| Command::Help.menu_item(ui, state));
}

/// `views` are the maps that an animation of the iteration shows.
pub fn show(ui: &mut Ui, state: &State, views: &[View]) {
    let mut has_tools = false;
    MenuBar::new().ui(ui, |ui| {
        ui.spacing_mut().button_padding.x = 6.0;
        ui.spacing_mut().item_spacing.x = 2.0;
        if state.screen.is_narrow() {
            one_menu(ui, state, views)
        } else {
            all_menus(ui, state, views)
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            // The tabs keep their places in every workspace.
            ui.spacing_mut().button_padding.x = (ui.available_width() / 150.0).clamp(5.0, 14.0);
            ui.spacing_mut().item_spacing.x = 2.0;
            Workspace::ALL.into_iter().rev().for_each(|workspace| _ = Command::Go(workspace).button(ui, state));
            has_tools = state.scene.workspace != Workspace::Explore || tools::centred_if_they_fit(ui, state);
        });
    });
    if !has_tools {
        tools::show(ui, state);
    }
}
