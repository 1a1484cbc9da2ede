//! The controls of the import dialog. Each appears only if the file leaves that choice.

use eframe::egui::{Align, ComboBox, Label, Layout, Sense, Ui, UiBuilder, vec2};

use crate::app::widgets::em;
use crate::app::widgets::field::Field;
use backdrift_core::base::Error;
use backdrift_core::base::date::DateOrder;
use backdrift_core::base::text::{exact, parse_typed, round_to_digits, sentence};
use backdrift_core::scenario::{Condition, DataFormat, Decimal, FirstRow, HiddenRows, Layout as DataLayout};
use backdrift_io::disk;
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

/// `is_in_question` adds the choice to ignore the column.
fn rows(ui: &mut Ui, format: &mut DataFormat, Group { column, values }: &Group, is_in_question: bool) {
    const IGNORE: &str = "Ignore it";
    let is_own = |name: &String| name.eq_ignore_ascii_case(column);
    let label = |value: &String| if value.is_empty() { "(empty)".to_owned() } else { value.clone() };
    let kept: Vec<String> =
        format.conditions.iter().filter(|one| is_own(&one.column)).map(|one| label(&one.value)).collect();
    let is_ignored = format.ignore.iter().any(is_own);
    let shown = if kept.is_empty() { if is_ignored { IGNORE } else { EVERY_ROW }.to_owned() } else { kept.join(", ") };
    let first: &[&str] = if is_in_question || is_ignored { &[EVERY_ROW, IGNORE] } else { &[EVERY_ROW] };
    let labels: Vec<String> = values.iter().map(label).collect();
    if let Some(index) = menu(
        ui,
        column,
        &format!("Rows by {column}"),
        &shown,
        first.iter().copied().chain(labels.iter().map(String::as_str)),
    ) {
        format.conditions.retain(|condition| !is_own(&condition.column));
        format.ignore.retain(|name| !is_own(name));
        match index.checked_sub(first.len()) {
            Some(at) => format.conditions.push(Condition { column: column.clone(), value: values[at].clone() }),
            None => format.ignore.extend((first[index] == IGNORE).then(|| column.clone())),
        }
    }
}

/// The columns that are worth choosing by, and those that a refusal or a setting names.
fn groups(ui: &mut Ui, format: &mut DataFormat, found: &DataFormat, choices: &Choices, refusal: Option<&Error>) {
    let advice = refusal.map(|error| error.at_controls().to_string()).unwrap_or_default();
    for (index, group) in choices.groups.iter().chain(&choices.other_groups).enumerate() {
        let is_in_question = advice.contains(&format!("under “{}”", group.column));
        let is_set = format
            .conditions
            .iter()
            .map(|one| &one.column)
            .chain(&format.ignore)
            .any(|name| name.eq_ignore_ascii_case(&group.column));
        let is_offered = index < choices.groups.len() && found.time_column.as_ref() != Some(&group.column);
        if is_offered || is_in_question || is_set {
            rows(ui, format, group, is_in_question);
        }
    }
}

/// Returns whether a file is asked for.
fn places(ui: &mut Ui, format: &mut DataFormat) -> bool {
    let shown = format.places.as_deref().map_or(UNCHOSEN.to_owned(), disk::name_of);
    let clicked = menu(ui, "Places", "File of places", &shown, ["From a file…", "None"].into_iter());
    format.places = format.places.take().filter(|_| clicked != Some(1));
    clicked == Some(0)
}

fn edges(ui: &mut Ui, format: &mut DataFormat, before: [f64; 4]) {
    let mut extent = before;
    for (name, value) in ["Least x", "Greatest x", "Least y", "Greatest y"].into_iter().zip(&mut extent) {
        cell(ui, name, |ui, width| Field::new(name, width).plain(ui, value));
    }
    format.extent = Some(extent).filter(|extent| *extent != before).or(format.extent);
}

/// With `are_unknown`, the likely columns are only a start, and are not shown as chosen.
fn columns(ui: &mut Ui, format: &mut DataFormat, found: &DataFormat, choices: &Choices, are_unknown: bool) {
    let (names, found) = (&choices.columns, found.columns.as_ref().or(choices.likely_columns.as_ref()));
    let mut chosen = format.columns.clone().or(found.cloned()).unwrap_or_else(|| [0, 1, 2].map(|at| names[at].clone()));
    for (index, role) in ["x", "y", "value"].into_iter().enumerate() {
        if let Some(clicked) = menu(
            ui,
            &format!("{role} is in"),
            &format!("Column of {role}"),
            if are_unknown && format.columns.is_none() { UNCHOSEN } else { &chosen[index] },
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
        // A file that is refused has not been found to lack times.
        let otherwise = if found.layout.is_some() { NO_TIME_COLUMN } else { "As found" };
        let shown = format.time_column.as_deref().or(found.time_column.as_deref()).unwrap_or(otherwise);
        let options = || {
            [NO_TIME_COLUMN]
                .into_iter()
                .chain(choices.columns.iter().chain(&choices.days_with_hours).map(String::as_str))
        };
        let clicked = menu(ui, "time is in", "Column of time", shown, options()).and_then(|index| options().nth(index));
        format.time_column = clicked.map(str::to_owned).or(format.time_column.take());
    }
    if found.date_order.or(format.date_order).is_some() || is_in_doubt {
        let options = [(DateOrder::DayFirst, "Day first"), (DateOrder::MonthFirst, "Month first")];
        choice(ui, "Dates are", &mut format.date_order, found.date_order, options);
    }
}

fn optional_text(ui: &mut Ui, name: &str, placeholder: &str, value: &mut Option<String>) {
    let shown = value.clone().unwrap_or_default();
    if let Some(typed) = cell(ui, name, |ui, width| Field { placeholder, ..Field::new(name, width) }.text(ui, &shown)) {
        *value = Some(typed.trim().to_owned()).filter(|text| !text.is_empty());
    }
}

fn marks(ui: &mut Ui, marks: &mut Vec<f64>) {
    let accept = |typed: &str| {
        // A comma with no space after it is a decimal one.
        let words = typed.split([';', ' ']).map(|word| word.trim_end_matches(',')).filter(|word| !word.is_empty());
        words
            .map(parse_typed)
            .collect::<Option<Vec<f64>>>()
            .ok_or_else(|| Error::input("write numbers such as -9999, -8888"))
    };
    let shown = marks.iter().map(|mark| exact(*mark)).collect::<Vec<_>>().join(", ");
    let field = |ui: &mut Ui, width| {
        Field { placeholder: "the usual marks", ..Field::new("Mark for missing", width) }.checked(ui, &shown, accept)
    };
    if let Some(typed) = cell(ui, "Missing is", field) {
        *marks = typed;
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

/// `found` holds what the reader chose by itself. Returns whether a file of places is asked for.
pub fn show(
    ui: &mut Ui,
    format: &mut DataFormat,
    found: &DataFormat,
    choices: &Choices,
    refusal: Option<&Error>,
    has_edges: bool,
) -> bool {
    let is_about = |end: &str| refusal.and_then(Error::key).is_some_and(|key| key.ends_with(end));
    let shown = ui.horizontal_wrapped(|ui| {
        let whole: Vec<String> =
            (choices.is_film && choices.parts.len() > 1).then(|| EVERY_ROW.to_owned()).into_iter().collect();
        let shown = format.part.as_ref().or(whole.first()).or(found.part.as_ref());
        if let Some(part) = pick(ui, &sentence(&choices.part_noun), shown, &[&whole[..], &choices.parts].concat()) {
            // Another part has other columns.
            *format = DataFormat {
                part: Some(part).filter(|part| !whole.contains(part)),
                layout: None,
                columns: None,
                conditions: Vec::new(),
                ignore: Vec::new(),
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
        let wants_places = (format.places.is_some() || is_about("places")) && places(ui, format);
        if choices.has_hidden_rows {
            choice(
                ui,
                "Hidden rows",
                &mut format.hidden_rows,
                None,
                [(HiddenRows::Use, "Use"), (HiddenRows::Skip, "Skip")],
            );
        }
        groups(ui, format, found, choices, refusal);
        match (format.layout.or(found.layout), format.extent.or(found.extent)) {
            (Some(DataLayout::Matrix), Some(extent)) => {
                if has_edges {
                    edges(ui, format, extent);
                }
                let options = [(FirstRow::Bottom, "Bottom"), (FirstRow::Top, "Top")];
                choice(ui, "First row", &mut format.first_row, found.first_row, options);
            }
            (Some(DataLayout::Table) | None, _) if choices.columns.len() >= 3 => {
                // A table with a column for each sensor or date has no single one of values.
                if found.layout.is_none() || found.columns.is_some() {
                    columns(ui, format, found, choices, is_about("places"));
                }
                times(ui, format, found, choices, is_about("date_order"));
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
        marks(ui, &mut format.nodata);
        if found.time_column.is_some() || format.zone.is_some() || is_about("zone") {
            optional_text(ui, "Time zone", "as stated", &mut format.zone);
        }
        if found.layout == Some(DataLayout::Table) || format.crs.is_some() || is_about("crs") {
            optional_text(ui, "Map system", "such as EPSG:32613", &mut format.crs);
        }
        wants_places
    });
    shown.inner
}
