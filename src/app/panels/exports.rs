//! The entries that write the result to a file.

use eframe::egui::Ui;

use crate::app::command::Command;
use crate::app::export::{Content, Export};
use crate::app::request::Request;
use crate::app::state::State;
use crate::app::widgets::chart::table_items;
use crate::app::widgets::hint;
use backdrift_core::scenario::View;
use backdrift_figure::animation::{Animation, Motion};
use backdrift_io::geojson;
use backdrift_io::tables::Table;
use backdrift_report::explain::search_log;

pub fn of_the_result(ui: &mut Ui, state: &State) {
    [Command::Report, Command::ExportResult].into_iter().for_each(|command| command.menu_item(ui, state));
    if let Some(run) = state.solve.solver.settled().cloned() {
        table_items(ui, state, &run.experiment.scenario, "Sources", || Table::sources(&run));
        let scenario = &run.experiment.scenario;
        if scenario.domain.geographic.is_some() && ui.button("Sources as GeoJSON…").clicked() {
            let export = Export::new(Content::GeoJson(run.clone()), scenario, "sources", geojson::EXTENSION);
            state.emit(Request::Export(export));
        }
        if run.experiment.measured.is_some() && run.experiment.has_wells() {
            table_items(ui, state, &run.experiment.scenario, "Readings", || Table::readings(&run));
        }
    }
}

/// `views` are the maps that an animation of the iteration shows.
pub fn all(ui: &mut Ui, state: &State, views: &[View]) {
    of_the_result(ui, state);
    let Some(run) = state.solve.solver.settled().cloned() else { return };
    ui.separator();
    table_items(ui, state, &run.experiment.scenario, "Convergence history", || Table::history(&run));
    if !run.recovery.log.is_empty() && ui.button("Moves of the search…").clicked() {
        let text = Content::Text(search_log(&run.recovery.log));
        state.emit(Request::Export(Export::new(text, &run.experiment.scenario, "search", "txt")));
    }
    let growing = vec![View::Observation, View::Recovered];
    for (what, motion, views) in [
        ("the iteration", Motion::Iterations, views.iter().copied().filter(|view| View::MAPS.contains(view)).collect()),
        ("growing T", Motion::Time, growing),
    ] {
        if ui.button(format!("Animation of {what}…")).clicked() {
            let animation = Animation {
                experiment: run.experiment.clone(),
                motion,
                views,
                camera: None,
                show_truth: true,
                sheet: Default::default(),
            };
            state.emit(Request::Export(Export::new(
                Content::Animation(Box::new(animation)),
                &run.experiment.scenario,
                what,
                "gif",
            )));
        }
    }
    ui.separator();
    hint(ui, "Single views and their values: the arrow on each.");
}
