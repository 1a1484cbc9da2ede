//! The menus and the workspace tabs.

use eframe::egui::{Align, Layout, MenuBar, Ui};

use crate::app::command::{Command, Workspace};
use crate::app::export::{Content, Export};
use crate::app::request::Request;
use crate::app::state::State;
use crate::app::widgets::chart::table_items;
use crate::figure::animation::{Animation, Motion};
use crate::files::tables::Table;
use crate::files::{builtin, disk};
use crate::study::run::Run;
use crate::study::view::View;

fn groups(ui: &mut Ui, state: &mut State, groups: &[&[Command]]) {
    for (index, group) in groups.iter().enumerate() {
        if index > 0 {
            ui.separator();
        }
        group.iter().for_each(|command| command.menu_item(ui, state));
    }
}

/// `views` are the maps that an animation of the iteration shows.
pub fn show(ui: &mut Ui, state: &mut State, views: &[View]) {
    use Command::*;
    MenuBar::new().ui(ui, |ui| {
        ui.spacing_mut().button_padding.x = 6.0;
        ui.menu_button("File", |ui| {
            groups(ui, state, &[&[New, Open]]);
            ui.add_enabled_ui(!state.screen.preferences.recent.is_empty(), |ui| {
                ui.menu_button("Open recent", |ui| recent(ui, state))
            });
            groups(ui, state, &[&[], &[Save, SaveAs], &[Import]]);
            ui.menu_button("Export", |ui| exports(ui, state, views));
            groups(ui, state, &[&[], &[Quit]]);
        });
        ui.menu_button("Edit", |ui| {
            groups(
                ui,
                state,
                &[
                    &[Undo, Redo],
                    &[Duplicate, Delete, Raise, Lower],
                    &[CopyPreset, PastePreset],
                    &[Snap, NewNoise, Pin, Suggest],
                ],
            );
        });
        ui.menu_button("View", |ui| {
            groups(ui, state, &[&[ResetView, SidePanel, Theme], &[HideTruth, Present], &[]]);
            eframe::egui::gui_zoom::zoom_menu_buttons(ui);
        });
        ui.menu_button("Presets", |ui| {
            groups(ui, state, &[&[Gallery], &[]]);
            for (name, scenario) in
                builtin::preset_names().filter_map(|name| Some((name, builtin::scenario(name).ok()?)))
            {
                if ui.button(scenario.name).on_hover_text(scenario.description).clicked() {
                    state.requests.push(Request::Open(name.into()));
                }
            }
        });
        ui.menu_button("Help", |ui| groups(ui, state, &[&[Help]]));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().button_padding.x = (ui.available_width() / 60.0).clamp(1.0, 14.0);
            Workspace::ALL.into_iter().rev().for_each(|workspace| _ = Go(workspace).button(ui, state));
        });
    });
}

fn recent(ui: &mut Ui, state: &mut State) {
    for path in &state.screen.preferences.recent {
        if ui.button(disk::name_of(path)).on_hover_text(path.display().to_string()).clicked() {
            state.requests.push(Request::Open(path.clone()));
        }
    }
}

fn exports(ui: &mut Ui, state: &mut State, views: &[View]) {
    Command::ExportResult.menu_item(ui, state);
    let Some(run) = state.solve.solver.settled().cloned() else { return };
    ui.separator();
    for (what, table) in [("Sources", Table::sources as fn(&Run) -> Table), ("Convergence history", Table::history)] {
        table_items(ui, state, what, || table(&run));
    }
    ui.separator();
    let growing = vec![View::Observation, View::Recovered];
    for (what, motion, views) in
        [("the iteration", Motion::Iterations, views.to_vec()), ("growing T", Motion::Time, growing)]
    {
        if ui.button(format!("Animation of {what}…")).clicked() {
            let animation =
                Animation { experiment: run.experiment.clone(), motion, views, camera: None, show_truth: true };
            state.requests.push(Request::Export(Export::new(
                Content::Animation(Box::new(animation)),
                &run.experiment.scenario,
                what,
                "gif",
            )));
        }
    }
    ui.separator();
    crate::app::widgets::hint(ui, "Single views and their values: the arrow on each.");
}
