//! The controls for flow, anisotropy, walls and backdrop. Each appears when the scene makes it matter.

use eframe::egui::{CollapsingHeader, ComboBox, Label, RichText, Ui};

use crate::app::controls::unused_velocities;
use crate::app::request::{Attachment, Edit, Request};
use crate::app::state::State;
use crate::app::widgets::field::Field;
use crate::app::widgets::form::Form;
use crate::app::widgets::{em, hint, row};
use backdrift_core::scenario::{FlowKind, Side};
use backdrift_io::disk;

const KINDS: [(FlowKind, &str); 4] = [
    (FlowKind::Given, "As given"),
    (FlowKind::Potential, "Computed"),
    (FlowKind::Formula, "A formula"),
    (FlowKind::File, "From a file…"),
];

fn choose(state: &State, kind: FlowKind) {
    match kind {
        FlowKind::File => state.emit(Request::Attach(Attachment::Flow)),
        _ => state.emit(Edit::SetFlow(kind)),
    }
}

pub fn medium(ui: &mut Ui, form: &Form) {
    let flow = form.state.scene.scenario().flow.clone();
    super::diffusivity::show(ui, form, None);
    let tip = "Given velocities, a flow computed round solids and through permeable regions, a formula, or a table.";
    row(
        ui,
        |ui| _ = ui.label("Flow").on_hover_text(tip),
        |ui| {
            let shown = KINDS.iter().find(|(kind, _)| *kind == flow.kind).map_or("", |(_, label)| label);
            let menu =
                ComboBox::from_id_salt("flow").selected_text(shown).width(10.0 * em(ui) + 6.0).show_ui(ui, |ui| {
                    for (kind, label) in KINDS {
                        if ui.selectable_label(kind == flow.kind, label).clicked() {
                            choose(form.state, kind);
                        }
                    }
                    let mut is_polar = super::wind::is_polar(ui);
                    if matches!(flow.kind, FlowKind::Given | FlowKind::Potential)
                        && ui.checkbox(&mut is_polar, "By speed and bearing").changed()
                    {
                        super::wind::set_polar(ui, is_polar);
                    }
                });
            menu.response.accessible_name("Flow").on_hover_text(tip);
        },
    );
    match (flow.kind, &flow.file) {
        (FlowKind::Formula, _) => [("flow.formula[0]", "vx ="), ("flow.formula[1]", "vy =")]
            .into_iter()
            .for_each(|(key, label)| form.long_text(ui, key, label)),
        (FlowKind::File, Some(file)) => {
            _ = ui.add(Label::new(disk::name_of(file)).truncate()).on_hover_text(file.display().to_string())
        }
        _ => super::wind::velocity(ui, form),
    }
    super::diffusivity::edit_parameters(ui, form);
    super::wind::vane_and_air(ui, form);
    if let Some(remark) = unused_velocities(form.state.scene.scenario()) {
        ui.label(RichText::new(format!("⚠ {remark}")).small().color(ui.visuals().warn_fg_color));
    }
    let medium = form.state.scene.scenario().medium.material;
    let header =
        CollapsingHeader::new("Anisotropy and decay").default_open(!medium.is_isotropic() || medium.decay > 0.0);
    header.show_unindented(ui, |ui| {
        form.control(ui, "medium.anisotropy");
        if medium.anisotropy != 1.0 || medium.axis.is_some() {
            form.control(ui, "medium.axis");
        }
        form.controls(ui, &["medium.dispersivity", "medium.decay"]);
    });
    // Intensities of synthetic data are masses already.
    let is_set = medium.thickness.or(flow.porosity).is_some();
    if is_set || flow.file.is_some() || form.state.scene.scenario().observation.file.is_some() {
        let header = CollapsingHeader::new("Thickness and porosity").default_open(is_set);
        header.show_unindented(ui, |ui| form.controls(ui, &["medium.thickness", "flow.porosity"]));
    }
}

/// The place of the origin on the globe. Readings that were projected about it would not follow an edit.
pub fn geographic(ui: &mut Ui, form: &Form) {
    let experiment = form.state.scene.active().experiment();
    let is_projected = experiment.measured.as_ref().is_some_and(|measured| measured.metadata.is_projected)
        || experiment.scenario.flow.stated.0.as_ref().is_some_and(|flow| flow.is_projected);
    match (&experiment.measured, experiment.scenario.domain.geographic) {
        (_, Some([longitude, latitude])) if is_projected => {
            hint(ui, format!("x and y are metres from longitude {longitude}, latitude {latitude}."));
        }
        (None, None) => {}
        _ => form.control(ui, "domain.geographic"),
    }
}

pub fn walls(ui: &mut Ui, form: &Form) {
    super::wind::river(ui, form);
    let sides = if form.state.scene.scenario().domain.river { &Side::ALL[..2] } else { &Side::ALL };
    sides.iter().for_each(|side| form.control(ui, &format!("domain.walls.{}", side.name())));
}

pub fn backdrop(ui: &mut Ui, form: &Form) {
    let Some(backdrop) = form.state.scene.scenario().backdrop.clone() else {
        if ui.button("Add a backdrop…").on_hover_text("Lay a map, a plan or a photograph under the scene.").clicked()
        {
            form.state.emit(Request::Attach(Attachment::Backdrop));
        }
        return;
    };
    hint(ui, format!("Backdrop: {}", disk::name_of(&backdrop.file)));
    form.control(ui, "backdrop.opacity");
    let before = backdrop.edges(&form.state.scene.scenario().domain);
    let mut extent = before;
    for (pair, axis) in extent.chunks_mut(2).zip(["x", "y"]) {
        row(
            ui,
            |ui| _ = ui.label(format!("Edges in {axis}")),
            |ui| {
                for (value, end) in pair.iter_mut().zip(["least", "greatest"]).rev() {
                    ui.push_id((axis, end), |ui| {
                        Field::new(&format!("Backdrop's {end} {axis}"), 5.0 * em(ui)).plain(ui, value)
                    });
                }
            },
        );
    }
    if extent != before {
        form.state.emit(Edit::SetBackdropExtent(extent));
    }
    if ui.button("Remove the backdrop").clicked() {
        form.state.emit(Edit::RemoveBackdrop);
    }
}
