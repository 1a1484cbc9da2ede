//! The menus and the workspace tabs.

use eframe::egui::{Align, Layout, MenuBar, Ui};

use crate::app::export::{Content, Export};
use crate::app::rooms::Rooms;
use crate::app::{Command, Desk, Request, Workspace};
use crate::figure::animation::{Animation, Motion};
use crate::files::tables::{self, Table};
use crate::files::{builtin, disk};
use crate::study::run::Run;
use crate::study::view::View;

fn groups(ui: &mut Ui, desk: &mut Desk, groups: &[&[Command]]) {
    for (index, group) in groups.iter().enumerate() {
        if index > 0 {
            ui.separator();
        }
        group.iter().for_each(|command| command.menu_item(ui, desk));
    }
}

pub fn show(ui: &mut Ui, desk: &mut Desk, rooms: &Rooms) {
    use Command::*;
    MenuBar::new().ui(ui, |ui| {
        ui.spacing_mut().button_padding.x = 6.0;
        ui.menu_button("File", |ui| {
            groups(ui, desk, &[&[New, Open]]);
            ui.add_enabled_ui(!desk.preferences.recent.is_empty(), |ui| {
                ui.menu_button("Open recent", |ui| recent(ui, desk))
            });
            groups(ui, desk, &[&[], &[Save, SaveAs], &[Import]]);
            ui.menu_button("Export", |ui| exports(ui, desk, rooms));
            groups(ui, desk, &[&[], &[Quit]]);
        });
        ui.menu_button("Edit", |ui| {
            groups(
                ui,
                desk,
                &[
                    &[Undo, Redo],
                    &[Duplicate, Delete, Raise, Lower],
                    &[CopyPreset, PastePreset],
                    &[Snap, NewNoise, Pin, Suggest],
                ],
            );
        });
        ui.menu_button("View", |ui| {
            groups(ui, desk, &[&[ResetView, SidePanel, Theme], &[HideTruth, Present], &[]]);
            eframe::egui::gui_zoom::zoom_menu_buttons(ui);
        });
        ui.menu_button("Presets", |ui| {
            groups(ui, desk, &[&[Gallery], &[]]);
            for (name, scenario) in
                builtin::preset_names().filter_map(|name| Some((name, builtin::scenario(name).ok()?)))
            {
                if ui.button(scenario.name).on_hover_text(scenario.description).clicked() {
                    desk.requests.push(Request::Open(name.into()));
                }
            }
        });
        ui.menu_button("Help", |ui| groups(ui, desk, &[&[Help]]));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().button_padding.x = (ui.available_width() / 60.0).clamp(1.0, 14.0);
            Workspace::ALL.into_iter().rev().for_each(|workspace| _ = Go(workspace).button(ui, desk));
        });
    });
}

fn recent(ui: &mut Ui, desk: &mut Desk) {
    for path in &desk.preferences.recent {
        if ui.button(disk::name_of(path)).on_hover_text(path.display().to_string()).clicked() {
            desk.requests.push(Request::Open(path.clone()));
        }
    }
}

/// One entry for each format of a table.
pub fn table_items(ui: &mut Ui, desk: &mut Desk, what: &str, table: impl Fn() -> Table) {
    for (extension, _) in tables::FORMATS {
        if ui.button(format!("{what} as {}…", extension.to_uppercase())).clicked() {
            desk.requests.push(Request::Export(Export::new(
                Content::Table(table()),
                &desk.subject.scenario,
                what,
                extension,
            )));
        }
    }
}

fn exports(ui: &mut Ui, desk: &mut Desk, rooms: &Rooms) {
    Command::ExportResult.menu_item(ui, desk);
    let Some(run) = desk.solver.settled().cloned() else { return };
    ui.separator();
    for (what, table) in [("Sources", Table::sources as fn(&Run) -> Table), ("Convergence history", Table::history)] {
        table_items(ui, desk, what, || table(&run));
    }
    ui.separator();
    let growing = vec![View::Observation, View::Recovered];
    for (what, motion, views) in
        [("the iteration", Motion::Iterations, rooms.explore.views()), ("growing T", Motion::Time, growing)]
    {
        if ui.button(format!("Animation of {what}…")).clicked() {
            let animation =
                Animation { experiment: run.experiment.clone(), motion, views, camera: None, show_truth: true };
            desk.requests.push(Request::Export(Export::new(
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
