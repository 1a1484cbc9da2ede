//! Exact numbers for the sources, the regions and whatever is selected.

use eframe::egui::{Button, Grid, Ui};

use crate::app::command::Command;
use crate::app::controls::{Control, Kind, region_name};
use crate::app::item::Item;
use crate::app::request::{Edit, Gesture};
use crate::app::widgets::field::Field;
use crate::app::widgets::form::Form;
use crate::app::widgets::icon::Icon;
use crate::app::widgets::{bold, em, hint};
use backdrift_core::scenario::{FlowKind, Shape};
use backdrift_report::posterior::chance_text;

/// Longer lists would slow every frame. The rest is reached by selecting it in the scene.
const MOST_ROWS: usize = 60;

fn point(label: String) -> Control {
    Control { label, tip: "x and y", kind: Kind::Pair, factor: 1.0 }
}

pub fn selected(ui: &mut Ui, form: &Form) {
    let Some(item) = form.state.scene.editor.selection else { return };
    ui.push_id("selected", |ui| {
        let mut heading = |text: String| _ = ui.label(bold(ui, text));
        let count = form.state.scene.editor.selected().len();
        match item {
            _ if count > 1 => heading(format!("{count} things are selected")),
            Item::Medium => {
                heading("The medium".to_owned());
                super::site::medium(ui, form);
            }
            Item::Source(index) => {
                heading(format!("Source {}", index + 1));
                form.controls(ui, &[&format!("sources[{index}].intensity"), &format!("sources[{index}].position")]);
                if form.state.scene.subject.is_timed() {
                    form.control(ui, &format!("sources[{index}].time"));
                }
            }
            Item::Sensor(index) => {
                heading(format!("Sensor {}", index + 1));
                form.labelled(ui, &format!("observation.sensors[{index}]"), &point("Position".to_owned()));
            }
            Item::Path(index) => {
                heading(format!("Path {}", index + 1));
                for (end, label) in ["From", "To"].into_iter().enumerate() {
                    form.labelled(ui, &format!("observation.paths[{index}][{end}]"), &point(label.to_owned()));
                }
            }
            Item::Region(index) => {
                let shape = form.state.scene.scenario().regions[index].shape.clone();
                heading(backdrift_core::base::text::sentence(shape.kind()));
                region(ui, form, index, &shape);
            }
        }
        ui.horizontal_wrapped(|ui| {
            for command in [Command::Duplicate, Command::Delete, Command::Raise, Command::Lower] {
                if form.state.scene.editor.applies(command) {
                    command.button(ui, form.state);
                }
            }
        });
    });
    ui.separator();
}

fn region(ui: &mut Ui, form: &Form, index: usize, shape: &Shape) {
    let key = |name: &str| format!("regions[{index}].{name}");
    form.text(ui, &key("name"), "Region name");
    let scenario = form.state.scene.scenario();
    let (mut is_solid, flow) = (scenario.regions[index].solid == Some(true), scenario.flow.kind);
    let mut is_marker = scenario.regions[index].is_marker();
    if let Some(sampled) = form.state.solve.sampled().filter(|_| !is_solid && !form.state.screen.guesses.hidden) {
        hint(ui, format!("Chance of a source in it: {}", chance_text(sampled.chance_in(&scenario.regions[index]))));
    }
    if !is_solid && !is_marker {
        super::diffusivity::show(ui, form, Some(index));
        match flow {
            FlowKind::Given => form.control(ui, &key("velocity")),
            FlowKind::Potential => form.control(ui, &key("permeability")),
            FlowKind::Formula | FlowKind::File => {}
        }
    }
    if ui.checkbox(&mut is_solid, "Solid").on_hover_text("Nothing enters it, and the flow goes round.").changed() {
        form.state.emit(Edit::SetSolid { region: index, is_solid });
    }
    let tip = "It changes nothing, and the result gives the chance that a source lies in it.";
    if ui.checkbox(&mut is_marker, "Only marks a place").on_hover_text(tip).changed() {
        form.state.emit(Edit::SetMarker { region: index, is_marker });
    }
    match shape {
        Shape::Rectangle { .. } => form.controls(ui, &[&key("min"), &key("max")]),
        Shape::Ellipse { .. } => form.controls(ui, &[&key("center"), &key("radii")]),
        Shape::Polygon { vertices } => {
            for corner in 0..vertices.len().min(MOST_ROWS) {
                form.labelled(ui, &key(&format!("vertices[{corner}]")), &point(format!("Corner {}", corner + 1)));
            }
        }
    }
}

pub fn sources(ui: &mut Ui, form: &Form) {
    let (count, width) =
        (form.state.scene.scenario().sources.len(), (ui.available_width() - 4.0 * em(ui) - 18.0) / 3.0);
    Grid::new("sources").spacing([4.0, 3.0]).min_col_width(0.0).show(ui, |ui| {
        ["", "x", "y", "intensity"].into_iter().filter(|_| count > 0).for_each(|heading| _ = ui.weak(heading));
        ui.end_row();
        for index in 0..count.min(MOST_ROWS) {
            let (name, item) = (format!("Source {}", index + 1), Item::Source(index));
            ui.spacing_mut().button_padding.x = 4.0;
            let number =
                ui.selectable_label(form.state.scene.editor.selected().contains(&item), (index + 1).to_string());
            if number.accessible_name(format!("Select {name}")).clicked() {
                form.state.emit(Gesture::Select(item));
            }
            for (axis, part) in ["x", "y"].into_iter().enumerate() {
                form.part(
                    ui,
                    &format!("sources[{index}].position"),
                    axis,
                    Field::new(&format!("{name} {part}"), width),
                );
            }
            form.number(
                ui,
                &format!("sources[{index}].intensity"),
                Field::new(&format!("{name} intensity"), width),
                1.0,
            );
            if Icon::Remove.button(ui, &format!("Delete {name}"), Some(false)).clicked() {
                form.state.emit(Gesture::Select(item));
                form.state.emit(Command::Delete);
            }
            ui.end_row();
        }
    });
    if count > MOST_ROWS {
        hint(ui, format!("And {} more. Select one in the scene to edit it.", count - MOST_ROWS));
    }
    if ui.button("Add a source").clicked() {
        let middle = form.state.scene.scenario().domain.at([0.5; 2]);
        form.state.emit(Edit::AddSource(middle));
    }
    if !form.state.scene.subject.is_timed() {
        form.controls(ui, &["release.kind", "release.duration", "release.width"]);
    }
}

pub fn regions(ui: &mut Ui, form: &Form) {
    super::site::medium(ui, form);
    let regions = form.state.scene.scenario().regions.clone();
    hint(
        ui,
        if regions.is_empty() { "Draw regions with the tools above the scene." } else { "Regions, the topmost first:" },
    );
    for (index, region) in regions.iter().enumerate().rev() {
        let name = region_name(region, index);
        let item = Item::Region(index);
        if ui.add(Button::selectable(form.state.scene.editor.selection == Some(item), name).truncate()).clicked() {
            form.state.emit(Gesture::Select(item));
        }
    }
}
