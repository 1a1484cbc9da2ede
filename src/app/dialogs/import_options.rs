//! The controls of the import dialog. Each appears only if the file leaves that choice.

use eframe::egui::{ComboBox, Ui};

use crate::app::widgets::em;
use crate::app::widgets::field::Field;
use crate::base::text::sentence;
use crate::files::import::{Choices, Group};
use crate::scenario::{Condition, DataFormat, Decimal, FirstRow, Layout};

const UNCHOSEN: &str = "Choose…";
const EVERY_ROW: &str = "All";

fn choice<T: Copy + PartialEq>(
    ui: &mut Ui,
    name: &str,
    value: &mut Option<T>,
    found: Option<T>,
    options: [(T, &str); 2],
) {
    ui.label(name);
    for (option, label) in options {
        if ui.selectable_label(value.or(found) == Some(option), label).clicked() {
            *value = Some(option);
        }
    }
    ui.add_space(8.0);
}

/// Gives the index of the option that was clicked. `name` is for screen readers.
fn menu<'a>(
    ui: &mut Ui,
    label: &str,
    name: &str,
    shown: &str,
    options: impl Iterator<Item = &'a str>,
) -> Option<usize> {
    // A menu does not wrap by itself, and must stay with its label.
    if ui.available_size_before_wrap().x < 10.0 * em(ui) + 0.6 * em(ui) * label.chars().count() as f32 {
        ui.end_row();
    }
    ui.label(label);
    let menu = ComboBox::from_id_salt(name).width(9.0 * em(ui)).truncate().selected_text(shown).show_ui(ui, |ui| {
        options
            .take(400)
            .enumerate()
            .filter(|(_, option)| ui.selectable_label(*option == shown, *option).clicked())
            .last()
    });
    menu.response.accessible_name(name);
    ui.add_space(8.0);
    menu.inner.flatten().map(|(index, _)| index)
}

/// For a setting that is one of `options`. Gives the one that was clicked.
fn pick(ui: &mut Ui, label: &str, shown: Option<&String>, options: &[String]) -> Option<String> {
    let (name, shown) = (format!("{label} to read"), shown.map_or(UNCHOSEN, String::as_str));
    let clicked = (!options.is_empty()).then(|| menu(ui, label, &name, shown, options.iter().map(String::as_str)))?;
    clicked.map(|index| options[index].clone())
}

fn rows(ui: &mut Ui, conditions: &mut Vec<Condition>, Group { column, values }: &Group) {
    let is_own = |condition: &Condition| condition.column.eq_ignore_ascii_case(column);
    let kept: Vec<&str> = conditions.iter().filter(|one| is_own(one)).map(|one| one.value.as_str()).collect();
    let shown = if kept.is_empty() { EVERY_ROW.to_owned() } else { kept.join(", ") };
    let options = [EVERY_ROW].into_iter().chain(values.iter().map(String::as_str));
    if let Some(index) = menu(ui, column, &format!("Rows by {column}"), &shown, options) {
        conditions.retain(|condition| !is_own(condition));
        conditions
            .extend(index.checked_sub(1).map(|at| Condition { column: column.clone(), value: values[at].clone() }));
    }
}

fn placement(ui: &mut Ui, format: &mut DataFormat, found: &DataFormat, before: [f64; 4]) {
    choice(
        ui,
        "First row",
        &mut format.first_row,
        found.first_row,
        [(FirstRow::Bottom, "Bottom"), (FirstRow::Top, "Top")],
    );
    let labels = [("x from", "Least x"), ("to", "Greatest x"), ("y from", "Least y"), ("to", "Greatest y")];
    let mut extent = before;
    for ((word, name), value) in labels.into_iter().zip(&mut extent) {
        ui.label(word);
        Field::new(name, 5.5 * em(ui)).plain(ui, value);
    }
    format.extent = Some(extent).filter(|extent| *extent != before).or(format.extent);
}

fn columns(ui: &mut Ui, format: &mut DataFormat, found: &DataFormat, choices: &Choices) {
    let (names, found) = (&choices.columns, found.columns.as_ref().or(choices.likely_columns.as_ref()));
    let mut chosen = format.columns.clone().or(found.cloned()).unwrap_or_else(|| [0, 1, 2].map(|at| names[at].clone()));
    for (index, role) in ["x", "y", "value"].into_iter().enumerate() {
        if let Some(clicked) =
            menu(ui, role, &format!("Column of {role}"), &chosen[index], names.iter().map(String::as_str))
        {
            // Taking a column from another role gives that role the old one.
            let other = chosen.iter().position(|taken| *taken == names[clicked]).unwrap_or(index);
            chosen.swap(index, other);
            chosen[index].clone_from(&names[clicked]);
            format.columns = Some(chosen.clone());
        }
    }
}

/// `found` holds what the reader chose by itself.
pub fn show(ui: &mut Ui, format: &mut DataFormat, found: &DataFormat, choices: &Choices) {
    if !(choices.parts.is_empty() && choices.channels.is_empty() && choices.groups.is_empty()) {
        ui.horizontal_wrapped(|ui| {
            let shown = format.part.as_ref().or(found.part.as_ref());
            if let Some(part) = pick(ui, &sentence(choices.part_noun), shown, &choices.parts) {
                // Another part has other columns.
                *format = DataFormat {
                    part: Some(part),
                    layout: None,
                    columns: None,
                    conditions: Vec::new(),
                    ..format.clone()
                };
            }
            let channel = pick(ui, "Channel", format.channel.as_ref().or(found.channel.as_ref()), &choices.channels);
            format.channel = channel.or(format.channel.take());
            choices.groups.iter().for_each(|group| rows(ui, &mut format.conditions, group));
        });
    }
    ui.horizontal_wrapped(|ui| {
        if !choices.columns.is_empty() {
            choice(
                ui,
                "Layout",
                &mut format.layout,
                found.layout,
                [(Layout::Table, "Table"), (Layout::Matrix, "Matrix")],
            );
            choice(
                ui,
                "Decimal mark",
                &mut format.decimal,
                None,
                [(Decimal::Point, "Point"), (Decimal::Comma, "Comma")],
            );
        }
        ui.label("Mark for missing");
        let mark = Field::new("Mark for missing", 5.5 * em(ui)).number(ui, format.nodata, Ok);
        format.nodata = mark.unwrap_or(format.nodata);
    });
    ui.horizontal_wrapped(|ui| match (format.layout.or(found.layout), format.extent.or(found.extent)) {
        (Some(Layout::Matrix), Some(extent)) => placement(ui, format, found, extent),
        (Some(Layout::Table) | None, _) if choices.columns.len() >= 3 => columns(ui, format, found, choices),
        _ => {}
    });
}
