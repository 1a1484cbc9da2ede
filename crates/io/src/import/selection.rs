//! Tables that hold more than one data set: finding the column that tells them apart, and keeping one.

use std::collections::HashSet;

use super::columns::{self, has_word, words};
use super::numbers::{self, is_missing};
use super::outline::Outline;
use super::sheet::Row;
use super::{companions, some_of, times, unsettled};
use backdrift_core::base::text::counted;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Condition, DataFormat, Decimal, Layout};

const SUBSTANCE: &[&str] = &[
    "analyte",
    "substance",
    "parameter",
    "param",
    "compound",
    "chemical",
    "constituent",
    "contaminant",
    "pollutant",
    "species",
    "element",
    "tracer",
    "determinand",
    "characteristic",
    "characteristicname",
    "variable",
    "quantity",
    "isotope",
    "nuclide",
    "cas",
    "stoff",
];
/// Columns that tell repeated readings of one thing apart.
const REPEATS: &[&str] = &[
    "replicate",
    "rep",
    "duplicate",
    "dup",
    "repeat",
    "run",
    "trial",
    "sample",
    "id",
    "well",
    "sensor",
    "station",
    "date",
    "time",
    "month",
    "comment",
    "remark",
    "note",
    "notes",
    "lab",
    "type",
];
const PLACES: &[&str] = &["well", "sensor", "station"];
/// A column with more values than this is not offered as a choice.
const MOST_VALUES: usize = 300;
/// So many may be substances even if none of them repeats.
const FEW_VALUES: usize = 12;

/// A column by which rows can be chosen.
#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    pub column: String,
    pub values: Vec<String>,
}

/// In the order of the file, and no more than one too many.
fn distinct<'a>(rows: impl Iterator<Item = Row<'a>>, column: usize) -> Vec<String> {
    let mut seen = HashSet::new();
    let cells = rows.map(|row| row.cell(column)).filter(|cell| !is_missing(cell));
    cells.filter(|cell| seen.insert(plain(cell))).take(MOST_VALUES + 1).map(str::to_owned).collect()
}

/// A name as it was meant, whoever typed it: in lower case, in narrow letters, with no point at its end.
fn plain(name: &str) -> String {
    let narrow = |c: char| if ('！'..='～').contains(&c) { char::from((u32::from(c) - 0xfee0) as u8) } else { c };
    let words: Vec<&str> = name.trim_end_matches(['.', '\0']).split_whitespace().collect();
    words.join(" ").chars().map(narrow).flat_map(char::to_lowercase).collect()
}

fn is_equal(cell: &str, wanted: &str) -> bool {
    let number = |text: &str| numbers::parse(&text.replace(',', "."), Decimal::Point);
    let is_close = || number(cell).zip(number(wanted)).is_some_and(|(a, b)| a == b || a == f64::from(b as f32));
    cell == wanted || plain(cell) == plain(wanted) || is_close()
}

/// The columns that are worth offering, the likeliest first.
pub fn groups(outline: &Outline, format: &DataFormat) -> Vec<Group> {
    if outline.layout(format) != Ok(Layout::Table) {
        return Vec::new();
    }
    let (labels, numeric) = (outline.labels(), outline.numeric_columns());
    let rows = || outline.rows().filter(|row| row.numbers() >= 2);
    let is_named = |column: usize| has_word(&labels[column], SUBSTANCE) || columns::axis(&labels[column]) == Some(2);
    let is_label = |&column: &usize| {
        let is_set_apart = is_named(column) || times::is_time(&labels, column);
        (is_set_apart || !numeric.contains(&column)) && !companions::is_about_a_value(&labels[column])
    };
    let mut offered: Vec<usize> = (0..labels.len().min(100)).filter(is_label).collect();
    offered.sort_by_key(|&column| (!is_named(column), has_word(&labels[column], REPEATS)));
    let sizes = 2..=MOST_VALUES.min(rows().count() / 2).max(FEW_VALUES);
    // Nobody wants the readings of one well alone.
    let is_offered = |Group { column, values }: &Group| sizes.contains(&values.len()) && !has_word(column, PLACES);
    let group = |column: usize| Group { column: labels[column].clone(), values: distinct(rows(), column) };
    offered.into_iter().map(group).filter(is_offered).take(6).collect()
}

/// Keeps the rows that meet the conditions, of which those on one column are alternatives. Gives
/// the columns that were asked about.
pub fn keep(rows: &mut Vec<Row>, labels: &[String], conditions: &[Condition]) -> Result<Vec<usize>> {
    let find = |Condition { column, .. }: &Condition| {
        columns::find(labels, column).ok_or_else(|| {
            Error::at_key("observation.read.where", format!("there is no column `{column}`, only {}", some_of(labels)))
        })
    };
    let asked: Vec<usize> = conditions.iter().map(find).collect::<Result<_>>()?;
    for &column in &asked {
        let wanted = || conditions.iter().zip(&asked).filter(|(_, at)| **at == column).map(|(one, _)| &one.value);
        if let Some(absent) = wanted().find(|value| !rows.iter().any(|row| is_equal(row.cell(column), value))) {
            let (name, values) = (&labels[column], distinct(rows.iter().copied(), column));
            let cause = format!("no row has `{absent}` in the column `{name}`, which holds {}", some_of(&values));
            return Err(unsettled::rows(cause, name, values.first().map_or("", String::as_str)));
        }
        rows.retain(|row| wanted().any(|value| is_equal(row.cell(column), value)));
    }
    Ok(asked)
}

pub fn note(kept: usize, all: usize) -> Option<String> {
    (kept < all).then(|| format!("Kept {kept} of {}.", counted(all, "row")))
}

/// Refuses rows of several substances. The column that shows it is known by its name, or else by
/// telling apart the readings at one place. `settled` are columns that the user has chosen by.
pub fn refuse_mixture(
    rows: &[Row],
    labels: &[String],
    numeric: &[usize],
    chosen: [usize; 3],
    settled: &[usize],
) -> Result<()> {
    let mut place: Vec<usize> = chosen[..2].to_vec();
    place.extend((0..labels.len()).filter(|&column| times::is_time(labels, column) || settled.contains(&column)));
    let count_by = |columns: &[usize]| {
        let key = |row: &Row<'_>| columns.iter().map(|&column| row.cell(column)).collect::<Vec<_>>().join("\n");
        rows.iter().map(key).collect::<HashSet<_>>().len()
    };
    let places = std::cell::LazyCell::new(|| count_by(&place));
    let mut others: Vec<usize> =
        (0..labels.len()).filter(|column| !chosen.contains(column) && !place.contains(column)).collect();
    others.sort_by_key(|&column| !has_word(&labels[column], SUBSTANCE));
    for column in others {
        let (name, is_text) = (&labels[column], !numeric.contains(&column));
        let is_named = has_word(name, SUBSTANCE) && !companions::is_about_a_value(name);
        let is_layer = columns::axis(name) == Some(2);
        let values = if is_text || is_named || is_layer { distinct(rows.iter().copied(), column) } else { continue };
        let is_unit = words(name).last().is_some_and(|word| word == "unit" || word == "units")
            && values.iter().all(|unit| unit.contains(['/', '%']) || unit.to_lowercase().starts_with("pp"));
        // Dates start with a digit. Numbers and names that never repeat count rows.
        let is_word = is_text && !values.iter().all(|value| value.starts_with(|c: char| c.is_ascii_digit()));
        let is_other = is_word && !has_word(name, REPEATS) && !companions::is_about_a_value(name);
        let repeats = values.len() <= MOST_VALUES.min(rows.len() / 2);
        let splits_places =
            || 4 * *places <= 3 * rows.len() && 10 * count_by(&[&place[..], &[column]].concat()) >= 9 * rows.len();
        let is_substance = is_named && is_text && (repeats || values.len() <= FEW_VALUES);
        if values.len() >= 2
            && (is_substance || is_unit || (repeats && (is_named || is_layer || is_other) && splits_places()))
        {
            let cause =
                format!("the column `{name}` holds {}, whose readings do not belong together", some_of(&values));
            return Err(unsettled::rows(cause, name, &values[0]));
        }
    }
    Ok(())
}
