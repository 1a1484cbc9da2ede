//! The controls of the import dialog. Each appears only if the file leaves that choice.

use eframe::egui::{Align, ComboBox, Label, Layout, Sense, Ui, UiBuilder, vec2};

use crate::app::widgets::em;
use crate::app::widgets::field::Field;
use backdrift_core::base::Error;
use backdrift_core::base::date::DateOrder;
use backdrift_core::base::text::{exact, parse_typed, round_to_digits, sentence};
use backdrift_core::scenario::{Condition, DataFormat, Decimal, FirstRow, Layout as DataLayout};
use backdrift_io::import::{Choices, Group, NO_TIME_COLUMN};

const UNCHOSEN: &str = "Choose…";
const EVERY_ROW: &str = "All";

/// A label and its control. They stand in two columns where there is room, each as wide as the others.
fn cell<T>(ui: &mut Ui, label: &str, control: impl FnOnce(&mut Ui, f32) -> T) -> T {
    let columns = if ui.max_rect().width() > 30.0 * em(ui) { 2.0 } else { 1.0 };
    let (width, height) = (ui.max_rect().width() / columns - 8.0, ui.spacing().interact_size.y);
    let (rect, _) = ui.allocate_exact_size(vec2(width, height), Sense::hover());
    let (words, rest) = rect.split_left_right_at_x(rect.min.x + 6.8 * em(ui));
    let layout = Layout::left_to_right(Align::Center);
    ui.new_child(UiBuilder::new().max_rect(words).layout(layout)).add(Label::new(label).truncate());
    control(&mut ui.new_child(UiBuilder::new().max_rect(rest).layout(layout).id_salt(label)), rest.width() - 6.0)
}

/// A setting with two values. Until the user picks one, that which the reader found is shown.
fn choice<T: Copy + PartialEq>(
    ui: &mut Ui,
    name: &str,
    value: &mut Option<T>,
    found: Option<T>,
    options: [(T, &str); 2],
) {
    let shown =
        options.iter().find(|(option, _)| value.or(found) == Some(*option)).map_or("As found", |(_, label)| label);
    let clicked = menu(ui, name, name, shown, options.iter().map(|(_, label)| *label));
    *value = clicked.map(|index| options[index].0).or(*value);
}

/// Gives the index of the option that was clicked. `name` is for screen readers.
fn menu<'a>(
    ui: &mut Ui,
    label: &str,
    name: &str,
    shown: &str,
    options: impl Iterator<Item = &'a str>,
) -> Option<usize> {
    let menu = cell(ui, label, |ui, width| {
        ui.set_max_width(width);
        ComboBox::from_id_salt(name).width(width).truncate().selected_text(shown).show_ui(ui, |ui| {
            let options = options.take(400).enumerate();
            options.filter(|(_, option)| ui.selectable_label(*option == shown, *option).clicked()).last()
        })
    });
    menu.response.accessible_name(name);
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

fn edges(ui: &mut Ui, format: &mut DataFormat, before: [f64; 4]) {
    let mut extent = before;
    for (name, value) in ["Least x", "Greatest x", "Least y", "Greatest y"].into_iter().zip(&mut extent) {
        cell(ui, name, |ui, width| Field::new(name, width).plain(ui, value));
    }
    format.extent = Some(extent).filter(|extent| *extent != before).or(format.extent);
}

fn columns(ui: &mut Ui, format: &mut DataFormat, found: &DataFormat, choices: &Choices) {
    let (names, found) = (&choices.columns, found.columns.as_ref().or(choices.likely_columns.as_ref()));
    let mut chosen = format.columns.clone().or(found.cloned()).unwrap_or_else(|| [0, 1, 2].map(|at| names[at].clone()));
    for (index, role) in ["x", "y", "value"].into_iter().enumerate() {
        if let Some(clicked) = menu(
            ui,
            &format!("{role} is in"),
            &format!("Column of {role}"),
            &chosen[index],
            names.iter().map(String::as_str),
        ) {
            // Taking a column from another role gives that role the old one.
            let other = chosen.iter().position(|taken| *taken == names[clicked]).unwrap_or(index);
            chosen.swap(index, other);
            chosen[index].clone_from(&names[clicked]);
            format.columns = Some(chosen.clone());
        }
    }
}

fn times(ui: &mut Ui, format: &mut DataFormat, found: &DataFormat, choices: &Choices, is_in_doubt: bool) {
    if choices.columns.len() > 3 {
        let shown = format.time_column.as_deref().or(found.time_column.as_deref()).unwrap_or(NO_TIME_COLUMN);
        let options = || [NO_TIME_COLUMN].into_iter().chain(choices.columns.iter().map(String::as_str));
        let clicked = menu(ui, "time is in", "Column of time", shown, options()).and_then(|index| options().nth(index));
        format.time_column = clicked.map(str::to_owned).or(format.time_column.take());
    }
    if found.date_order.or(format.date_order).is_some() || is_in_doubt {
        let options = [(DateOrder::DayFirst, "Day first"), (DateOrder::MonthFirst, "Month first")];
        choice(ui, "Dates are", &mut format.date_order, found.date_order, options);
    }
}

/// The first two of an even series of times stand for all.
fn frame_times(ui: &mut Ui, times: &mut Vec<f64>, frames: usize) {
    let accept = |typed: &str| {
        let numbers =
            typed.split([',', ';', ' ']).filter(|word| !word.is_empty()).map(parse_typed).collect::<Option<Vec<f64>>>();
        match numbers
            .ok_or_else(|| Error::input("write numbers such as 0, 2.5, 5; the first two do if the steps are even"))?[..]
        {
            [first, second] => {
                Ok((0..frames).map(|frame| round_to_digits(first + frame as f64 * (second - first), 12)).collect())
            }
            ref all => Ok(all.to_vec()),
        }
    };
    let shown = times.iter().map(|time| exact(*time)).collect::<Vec<_>>().join(", ");
    if let Some(typed) =
        cell(ui, "Times", |ui, width| Field::new("Times of the frames", width).checked(ui, &shown, accept))
    {
        *times = typed;
    }
}

/// `found` holds what the reader chose by itself.
pub fn show(
    ui: &mut Ui,
    format: &mut DataFormat,
    found: &DataFormat,
    choices: &Choices,
    refusal: Option<&Error>,
    has_edges: bool,
) {
    ui.horizontal_wrapped(|ui| {
        let whole: Vec<String> = (choices.frames > 1).then(|| EVERY_ROW.to_owned()).into_iter().collect();
        let shown = format.part.as_ref().or(whole.first()).or(found.part.as_ref());
        if let Some(part) = pick(ui, &sentence(choices.part_noun), shown, &[&whole[..], &choices.parts].concat()) {
            // Another part has other columns.
            *format = DataFormat {
                part: Some(part).filter(|part| !whole.contains(part)),
                layout: None,
                columns: None,
                conditions: Vec::new(),
                time_column: None,
                times: Vec::new(),
                ..format.clone()
            };
        }
        if choices.frames > 1 && format.part.is_none() {
            frame_times(ui, &mut format.times, choices.frames);
        }
        let channel = pick(ui, "Channel", format.channel.as_ref().or(found.channel.as_ref()), &choices.channels);
        format.channel = channel.or(format.channel.take());
        let is_time = |group: &&Group| found.time_column.as_ref() == Some(&group.column);
        choices.groups.iter().filter(|group| !is_time(group)).for_each(|group| rows(ui, &mut format.conditions, group));
        match (format.layout.or(found.layout), format.extent.or(found.extent)) {
            (Some(DataLayout::Matrix), Some(extent)) => {
                if has_edges {
                    edges(ui, format, extent);
                }
                let options = [(FirstRow::Bottom, "Bottom"), (FirstRow::Top, "Top")];
                choice(ui, "First row", &mut format.first_row, found.first_row, options);
            }
            (Some(DataLayout::Table) | None, _) if choices.columns.len() >= 3 => {
                columns(ui, format, found, choices);
                times(
                    ui,
                    format,
                    found,
                    choices,
                    refusal.and_then(Error::key).is_some_and(|key| key.ends_with("date_order")),
                );
            }
            _ => {}
        }
        if !choices.columns.is_empty() {
            choice(
                ui,
                "Layout",
                &mut format.layout,
                found.layout,
                [(DataLayout::Table, "Table"), (DataLayout::Matrix, "Matrix")],
            );
            choice(
                ui,
                "Decimal mark",
                &mut format.decimal,
                None,
                [(Decimal::Point, "Point"), (Decimal::Comma, "Comma")],
            );
        }
        let mark = cell(ui, "Missing is", |ui, width| {
            Field { placeholder: "the usual marks", ..Field::new("Mark for missing", width) }.number(
                ui,
                format.nodata,
                Ok,
            )
        });
        format.nodata = mark.unwrap_or(format.nodata);
    });
}
