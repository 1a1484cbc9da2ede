//! The control for a diffusivity, which may be a number, a formula, a random field or a file; and the parameters of formulas.

use eframe::egui::{Button, Label, Popup, Ui};
use serde_json::{Value, json};

use crate::app::controls::describe;
use crate::app::request::{Attachment, Edit, Request};
use crate::app::widgets::field::Field;
use crate::app::widgets::form::Form;
use crate::app::widgets::icon::Icon;
use crate::app::widgets::{em, hint, row};
use backdrift_core::base::Error;
use backdrift_core::base::text::{digits, parse_typed, round_down, round_to_digits};
use backdrift_core::scenario::{Pattern, Scenario};
use backdrift_io::disk;

/// Each kind starts from the diffusivity that there is.
fn kinds(ui: &mut Ui, form: &Form, key: &str, region: Option<usize>) {
    let (state, scenario) = (form.state, form.state.scene.scenario());
    let all = scenario.diffusivities();
    let own = region.and_then(|index| all.of_regions[index].as_ref()).unwrap_or(&all.of_medium);
    let (typical, domain) = (round_to_digits(own.typical, 3), &scenario.domain);
    let across =
        if domain.origin[0] == 0.0 { "x".to_owned() } else { format!("(x - {})", digits(domain.origin[0], 12)) };
    let gradient = format!("{}*(0.5 + {across}/{})", digits(typical, 3), digits(domain.size[0], 12));
    let length = round_down(0.1 * domain.size[0].max(domain.size[1]));
    let random = json!({ "median": typical, "log_sd": 0.7, "length": length, "seed": 1 });
    for (name, value) in
        [("A number", json!(typical)), ("A formula in x and y", json!(gradient)), ("A random field", random)]
    {
        if ui.button(name).clicked() {
            state.emit(Edit::Set { key: key.to_owned(), value });
        }
    }
    if ui.button("A file or a picture…").clicked() {
        state.emit(Request::Attach(Attachment::Diffusivity { region }));
    }
}

/// `region` is `None` for the medium.
pub fn show(ui: &mut Ui, form: &Form, region: Option<usize>) {
    let scenario = form.state.scene.scenario();
    let (key, pattern) = match region {
        None => ("medium.diffusivity".to_owned(), &scenario.medium.pattern),
        Some(index) => (format!("regions[{index}].diffusivity"), &scenario.regions[index].pattern),
    };
    let control = describe(&key, scenario);
    let name = |ui: &mut Ui| {
        ui.spacing_mut().button_padding.x = 0.0;
        let button =
            ui.add(Button::new((&control.label, "▾")).frame(false).truncate()).accessible_name("Kind of diffusivity");
        let button = button.on_hover_text(format!("{} Click to make it vary from place to place.", control.tip));
        form.point(&key, &button);
        Popup::menu(&button).show(|ui| kinds(ui, form, &key, region));
    };
    let part = |name: &str| format!("{key}.{name}");
    match pattern {
        None => row(ui, name, |ui| form.number_or_formula(ui, &key, Field::new(&control.label, 5.0 * em(ui)))),
        Some(Pattern::Formula(_)) => {
            ui.horizontal(name);
            form.number_or_formula(ui, &key, Field::new(&control.label, ui.available_width() - 8.0));
        }
        Some(Pattern::Matrix(rows)) => {
            row(ui, name, |ui| _ = ui.weak(format!("{} × {} values", rows[0].len(), rows.len())))
        }
        Some(Pattern::File(file)) => {
            row(ui, name, |ui| _ = ui.add(Label::new(disk::name_of(&file.file)).truncate()));
            file.range.iter().for_each(|_| form.control(ui, &part("range")));
        }
        Some(Pattern::LogNormal(_)) => {
            row(ui, name, |ui| _ = ui.weak("log-normal"));
            ["median", "log_sd", "length", "seed"].into_iter().for_each(|name| form.control(ui, &part(name)));
        }
    }
}

/// Reads `A = 0.5`.
fn assignment(text: &str, scenario: &Scenario) -> Result<Edit, Error> {
    let read = text.split_once('=').and_then(|(name, value)| Some((name.trim(), parse_typed(value)?)));
    let (name, value) = read.ok_or_else(|| Error::input("write a name and a number, as in A = 0.5"))?;
    let key = format!("parameters.{name}");
    scenario.with(&key, value).map(|_| Edit::Set { key, value: value.into() })
}

/// Shows a slider for each parameter. They belong with the main controls, as they are there to be turned.
pub fn parameters(ui: &mut Ui, form: &Form) {
    form.state.scene.scenario().parameters.keys().for_each(|name| form.control(ui, &format!("parameters.{name}")));
}

/// Adds and removes parameters, in a scene that has a formula to use them in.
pub fn edit_parameters(ui: &mut Ui, form: &Form) {
    let scenario = form.state.scene.scenario();
    let has_formula =
        scenario.flow.formulas().is_some() || scenario.patterns().any(|own| matches!(own, Pattern::Formula(_)));
    if !has_formula && scenario.parameters.is_empty() {
        return;
    }
    let field = Field { placeholder: "A = 0.5", ..Field::new("New parameter", 7.0 * em(ui)) };
    let name =
        |ui: &mut Ui| _ = ui.label("New parameter").on_hover_text("Any formula can use it, and it gets a slider.");
    row(ui, name, |ui| {
        field.checked(ui, "", |text| assignment(text, scenario)).into_iter().for_each(|edit| form.state.emit(edit))
    });
    for name in scenario.parameters.keys() {
        row(
            ui,
            |ui| hint(ui, name),
            |ui| {
                if Icon::Remove.button(ui, &format!("Remove the parameter {name}"), Some(false)).clicked() {
                    form.state.emit(Edit::Set { key: format!("parameters.{name}"), value: Value::Null });
                }
            },
        );
    }
}
