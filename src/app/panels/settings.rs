//! The side panel: the three main controls, what is selected, and the rest folded away.

use eframe::egui::{CollapsingHeader, Label, ScrollArea, Ui};

use super::{scene, site, time, tuning};
use crate::app::command::Command;
use crate::app::request::{Edit, Request};
use crate::app::state::State;
use crate::app::widgets::form::Form;
use crate::app::widgets::{bold, hint};
use backdrift_core::base::random::Random;
use backdrift_core::base::text::{counted, digits};
use backdrift_core::scenario::{Algorithm, Scheme, limits};
use backdrift_io::disk;

fn section(ui: &mut Ui, title: &str, content: impl FnOnce(&mut Ui)) {
    CollapsingHeader::new(bold(ui, title)).id_salt(title).show_unindented(ui, |ui| {
        content(ui);
        ui.add_space(6.0);
    });
}

pub fn show(ui: &mut Ui, state: &State) {
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        let is_measured = state.scene.active().experiment().measured.is_some();
        ui.add(Label::new(bold(ui, state.scene.document.name()).size(1.15 * crate::app::widgets::em(ui))).wrap());
        if !state.scene.scenario().description.is_empty() && !state.screen.guesses.hidden {
            hint(ui, state.scene.scenario().description.chars().take(240).collect::<String>());
        }
        ui.separator();
        let form = &Form::new(state);
        let (is_timed, is_series) = (form.state.scene.subject.is_timed(), form.state.scene.subject.is_series());
        // Measured series bring their own times.
        if !(is_measured && is_series) {
            form.control(ui, "time.final");
        }
        if !is_measured {
            form.control(ui, "noise.level");
        }
        super::diffusivity::parameters(ui, form);
        form.controls(ui, &["solver.beta_ratio", "solver.tau", "solver.method"]);
        tuning::show(ui, form.state);
        ui.separator();
        scene::selected(ui, form);
        if !is_measured && !form.state.screen.guesses.hidden {
            section(ui, "Sources", |ui| scene::sources(ui, form));
        }
        if is_timed {
            section(ui, "Time", |ui| time::show(ui, form));
        }
        section(ui, "Medium and regions", |ui| scene::regions(ui, form));
        section(ui, "Observation", |ui| observation(ui, form));
        section(ui, "Domain and scheme", |ui| {
            form.controls(ui, &["domain.origin", "domain.size"]);
            site::walls(ui, form);
            form.controls(ui, &["domain.spacing", "model.scheme"]);
            if form.state.scene.scenario().model.scheme == Scheme::Paper {
                form.control(ui, "model.time_step");
            }
            let [across, up] = form.state.scene.scenario().domain.cells();
            hint(ui, format!("{across} × {up} cells"));
            site::geographic(ui, form);
            site::backdrop(ui, form);
        });
        section(ui, "Solver", |ui| solver(ui, form));
        section(ui, "Name and description", |ui| {
            form.text(ui, "name", "Name");
            form.text(ui, "description", "Description");
            let measured = form.state.scene.active().experiment().measured.as_ref();
            match measured.map(|measured| &measured.metadata.length_unit).filter(|unit| !unit.is_empty()) {
                // The places would not follow an edit.
                Some(unit) => hint(ui, format!("Lengths are in {unit}, as the data were read.")),
                None => form.text(ui, "units.length", "Length in"),
            }
            form.text(ui, "units.mass", "Mass in");
            form.text(ui, "units.reading", "Readings in");
        });
    });
}

fn observation(ui: &mut Ui, form: &Form) {
    let experiment = form.state.scene.active().experiment();
    let (Some(measured), Some(file)) = (&experiment.measured, &experiment.scenario.observation.file) else {
        form.controls(ui, &["observation.generator", "noise.seed", "observation.background", "observation.errors"]);
        choices(ui, form.state);
        time::readings(ui, form);
        if experiment.is_series() || experiment.scenario.observation.averaging > 0.0 {
            form.control(ui, "observation.averaging");
        }
        sensors(ui, form.state);
        Command::Import.button(ui, form.state);
        return;
    };
    ui.add(Label::new(disk::name_of(file)).truncate()).on_hover_text(file.display().to_string());
    hint(ui, format!("{}, {} missing", counted(measured.values().len(), "reading"), measured.missing()));
    form.controls(ui, &["observation.background", "observation.errors"]);
    if experiment.is_series() {
        form.control(ui, "observation.averaging");
    }
    form.fitted(ui);
    if !experiment.is_timed() {
        time::release(ui, form);
    }
    choices(ui, form.state);
    ui.horizontal_wrapped(|ui| {
        if ui.button("Read again…").on_hover_text("Correct columns, orientation or extent.").clicked() {
            form.state.emit(Request::Open(file.clone()));
        }
        if ui.button("Remove the data").on_hover_text("Go back to synthetic data.").clicked() {
            form.state.emit(Edit::RemoveData);
        }
    });
}

fn choices(ui: &mut Ui, state: &State) {
    let scene = &state.scene;
    let tip = "Forget which readings and areas were excluded or put back by hand.";
    if scene.scenario().observation.has_choices()
        && ui.button("Leave all readings to the solver").on_hover_text(tip).clicked()
    {
        state.emit(Edit::ForgetChoices);
    }
}

fn sensors(ui: &mut Ui, state: &State) {
    let scene = &state.scene;
    let observation = &scene.scenario().observation;
    let (placed, domain, id) =
        (observation.sensors.len() + observation.paths.len(), scene.scenario().domain, ui.scope_id().with("sensors"));
    hint(
        ui,
        if placed == 0 {
            "No sensors: every node is observed.".to_owned()
        } else {
            format!("Only {} observed.", counted(placed, "sensor"))
        },
    );
    let mut wanted = ui.data(|data| data.get_temp(id)).unwrap_or(60.0);
    let mut chosen: Option<Vec<[f64; 2]>> = None;
    ui.horizontal_wrapped(|ui| {
        crate::app::widgets::field::Field::new("Number of sensors", 3.0 * crate::app::widgets::em(ui))
            .plain(ui, &mut wanted);
        wanted = wanted.round().clamp(1.0, limits::SENSORS as f64);
        if ui.button("Lattice").on_hover_text("Place about this many sensors in rows.").clicked() {
            let across = (wanted * domain.size[0] / domain.size[1]).sqrt().round().clamp(1.0, wanted) as usize;
            let up = wanted as usize / across;
            chosen = Some(
                (0..across * up)
                    .map(|k| [((k % across) as f64 + 0.5) / across as f64, ((k / across) as f64 + 0.5) / up as f64])
                    .collect(),
            );
        }
        if ui.button("Random").on_hover_text("Scatter this many sensors. Each click scatters them anew.").clicked() {
            let mut random = Random::new(scene.revision);
            chosen = Some((0..wanted as usize).map(|_| [0; 2].map(|_| random.between(0.02, 0.98))).collect());
        }
        if ui.add_enabled(placed > 0, eframe::egui::Button::new("None")).on_hover_text("Remove all sensors.").clicked()
        {
            chosen = Some(Vec::new());
        }
    });
    ui.data_mut(|data| data.insert_temp(id, wanted));
    if let Some(shares) = chosen {
        state.emit(Edit::PlaceSensors(shares));
    }
}

fn solver(ui: &mut Ui, form: &Form) {
    form.controls(ui, &["solver.algorithm", "solver.beta"]);
    let steps: &[&str] = match form.state.scene.scenario().solver.algorithm {
        Algorithm::Generalized => &["solver.theta", "solver.rho", "solver.r", "solver.s"],
        Algorithm::ChambollePock => &["solver.r", "solver.s"],
        Algorithm::Gradient => &["solver.eta"],
    };
    form.controls(ui, steps);
    if let Some(run) = form.state.solve.solver.recording.as_ref().and_then(|recording| recording.run.as_ref()) {
        let relaxed = &run.recovery.relaxed;
        hint(ui, format!("‖L*L‖ = {}, β₀ = {}", digits(relaxed.norm_squared, 4), digits(relaxed.beta_max, 4)));
    }
    ui.horizontal_wrapped(|ui| {
        [Command::MakeStepsSafe, Command::Suggest].map(|command| command.button(ui, form.state))
    });
    form.controls(ui, &["solver.tolerance", "solver.max_iterations", "solver.peak_threshold", "solver.max_sources"]);
    form.fitted(ui);
    form.controls(ui, &["solver.sources_only", "solver.allow_unsafe_steps"]);
}
