//! The table of sources, with the reasons to doubt it.

use eframe::egui::{Grid, Label, RichText, ScrollArea, Ui};

use crate::app::panes::Tile;
use crate::app::state::State;
use crate::app::widgets::{bold, explain, hint, row};
use crate::recovery::Warning;

pub fn warnings(ui: &mut Ui, warnings: &[Warning]) {
    for warning in warnings {
        ui.add(Label::new(RichText::new(format!("⚠ {}", warning.message)).color(ui.visuals().warn_fg_color)).wrap());
    }
}

/// A button for the remedy that the result offers, if it offers one and belongs to the scene as it is.
pub fn remedy(ui: &mut Ui, state: &mut State) {
    let warnings = state.solve.solver.settled().into_iter().flat_map(|run| &run.recovery.warnings);
    let Some(remedy) = warnings.filter_map(|warning| warning.remedy.clone()).next() else { return };
    let tip = format!("This was tried, and fits better. It sets {}.", remedy.assignments().join(" and "));
    if ui.button(&remedy.label).on_hover_text(tip).clicked() {
        match state.scene.scenario().with_all(remedy.settings) {
            Ok(mended) => _ = state.scene.edit(|scenario| *scenario = mended),
            Err(error) => state.scene.warn(error.to_string()),
        }
    }
}

pub fn show(ui: &mut Ui, mut tile: Tile, state: &mut State) {
    let heading = |ui: &mut Ui, _: &mut Tile| {
        let is_searching = state.solve.solver.is_searching();
        ui.label(bold(ui, if is_searching { "Best answer so far" } else { "Result" }));
        if !state.screen.guesses.hidden {
            remedy(ui, state);
        }
    };
    row(ui, &mut tile, heading, |ui, tile| tile.maximise_button(ui, "Result"));
    let rest = tile.rest(ui);
    let shown = state.solve.shown().and_then(|(film, frame)| Some((film, frame?)));
    let (film, frame) = match shown {
        _ if state.screen.guesses.hidden => return explain(ui, rest, "Hidden until the truth is revealed."),
        None => return explain(ui, rest, "No result yet."),
        Some((_, frame)) if frame.found.is_none() => return explain(ui, rest, "The sources appear after stage one."),
        Some(shown) => shown,
    };
    if state.solve.solver.looks_stale() {
        ui.multiply_opacity(0.4);
    }
    ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 3.0;
        film.run.iter().flat_map(|run| state.screen.guesses.scores(run)).for_each(|line| _ = ui.label(bold(ui, line)));
        let run = film.run.as_ref().filter(|_| frame.is_final());
        let table = film.experiment.table(frame.sources(), true);
        let used: Vec<usize> =
            (0..table[0].len()).filter(|&column| table[1..].iter().any(|row| !row[column].is_empty())).collect();
        if let Some(run) = run {
            warnings(ui, &run.recovery.warnings[..run.recovery.warnings.len().min(1)]);
        }
        let gap = (rest.width() / crate::app::widgets::em(ui) - 25.0).clamp(6.0, 22.0);
        Grid::new("sources").striped(true).spacing([gap, 2.0]).min_row_height(0.0).min_col_width(0.0).show(ui, |ui| {
            for (index, row) in table.iter().enumerate().filter(|_| !used.is_empty()) {
                for cell in used.iter().map(|&column| &row[column]) {
                    let text = RichText::new(cell).small();
                    let is_fault = matches!(cell.as_str(), "missed" | "spurious");
                    ui.label(if is_fault {
                        text.color(ui.visuals().error_fg_color)
                    } else if index == 0 {
                        text.weak()
                    } else {
                        text
                    });
                }
                ui.end_row();
            }
        });
        if used.is_empty() && run.is_some() {
            let is_blank = film.experiment.measured.is_none() && film.experiment.reference().is_empty();
            hint(ui, if is_blank { "Click in the scene to place a source." } else { "The data support no source." });
        }
        if let Some(run) = run {
            run.summary().fitted_extras().into_iter().for_each(|line| _ = ui.small(line));
            warnings(ui, run.recovery.warnings.get(1..).unwrap_or_default());
        }
    });
}
