//! The list of keys and gestures.

use eframe::egui::{Context, Grid, Ui};

use super::{buttons, modal};
use crate::app::command::Command;
use crate::app::widgets::{bold, em, hint};

const GESTURES: [(&str, &str); 19] = [
    ("Arrows", "Nudge the selection, or step"),
    ("Shift+Arrows", "Ten times as far"),
    ("Ctrl+Plus, Ctrl+Minus", "Enlarge or shrink everything"),
    ("Tab", "Go to the next control or chart"),
    ("Arrows, Enter", "On a chart: aim, and click"),
    ("Z, Shift+Z", "On a chart: zoom in and out"),
    ("Ctrl+Shift+Left, Right", "In a pane: move it"),
    ("Drag a map", "Pan all maps; in 3D, orbit"),
    ("Wheel", "Zoom all maps, or one plot"),
    ("Right-drag a plot", "Zoom to a box"),
    ("Right-click", "Duplicate, delete, reorder"),
    ("Shift-click, Shift-drag", "Select several things"),
    ("Drag the arrow", "Set the selection's velocity"),
    ("Drag a side's dot", "Add a corner to a polygon"),
    ("Click a wall", "Absorbing, closed or open"),
    ("Click a title", "Show another view there"),
    ("Drag a title", "Move the pane"),
    ("Drag between panes", "Resize them"),
    ("Drop a file", "Open a preset, a lesson or data"),
];

fn list(ui: &mut Ui, index: usize, rows: &[(String, &str)]) {
    Grid::new(index).striped(true).min_row_height(0.0).spacing([12.0, 4.0]).show(ui, |ui| {
        for (keys, effect) in rows {
            ui.label(bold(ui, keys));
            ui.label(*effect);
            ui.end_row();
        }
    });
}

/// Returns whether it stays open.
pub fn show(context: &Context) -> bool {
    let keys = Command::all()
        .map(Command::entry)
        .filter_map(|entry| Some((entry.keys(context)?, entry.label.trim_end_matches('…'))));
    let rows: Vec<(String, &str)> =
        keys.chain(GESTURES.map(|(gesture, effect)| (gesture.to_owned(), effect))).collect();
    let (clicked, is_dismissed) = modal(context, "Shortcuts and gestures", 68.0, |ui| {
        let columns = match ui.available_width() / em(ui) {
            66.0.. => 3,
            46.0.. => 2,
            _ => 1,
        };
        ui.horizontal_top(|ui| {
            ui.spacing_mut().item_spacing.x = 2.5 * em(ui);
            rows.chunks(rows.len().div_ceil(columns)).enumerate().for_each(|(index, rows)| list(ui, index, rows))
        });
        ui.separator();
        hint(
            ui,
            format!(
                "Backdrift {}. The two-stage method is that of Biccari, Song, Yuan and Zuazua, “A two-stage numerical approach \
             for the sparse initial source identification of a diffusion-advection equation”.",
                backdrift_io::VERSION
            ),
        );
        buttons(ui, &["Close"])
    });
    clicked.is_none() && !is_dismissed
}
