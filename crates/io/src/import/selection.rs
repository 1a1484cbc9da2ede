//! Keeping some rows of a table: by what a column holds, or by whether a workbook shows them.

use serde::{Deserialize, Serialize};

use super::cells::Kind;
use super::columns::{Columns, MOST_VALUES};
use super::names::{self, has_word, plain};
use super::numbers;
use super::unsettled::{self, some_of};
use backdrift_core::base::Result;
use backdrift_core::base::text::counted;
use backdrift_core::base::unit::are_alike;
use backdrift_core::scenario::{Account, Condition, DataFormat, HiddenRows};

/// So many may be substances even if none of them repeats.
const FEW_VALUES: usize = 12;

/// A column by which rows can be chosen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Group {
    pub column: String,
    pub values: Vec<String>,
}

impl Group {
    pub fn of(table: &Columns, column: usize) -> Self {
        let values = table[column].values.iter().map(|cell| (*cell).to_owned());
        Self {
            column: table.labels[column].clone(),
            values: values.chain(table[column].has_gaps.then(String::new)).collect(),
        }
    }
}

fn is_equal(cell: &str, wanted: &str) -> bool {
    let is_close =
        || numbers::either(cell).zip(numbers::either(wanted)).is_some_and(|(a, b)| a == b || a == f64::from(b as f32));
    let is_same_unit = || cell.contains('/') && are_alike(cell, wanted);
    cell == wanted
        || plain(cell) == plain(wanted)
        || is_close()
        || is_same_unit()
        || (wanted.is_empty() && numbers::is_missing(cell))
}

/// The columns that are worth offering, the likeliest first.
pub fn groups(table: &Columns) -> Vec<Group> {
    let label = |column: usize| table.labels[column].as_str();
    let is_named = |column: usize| {
        names::is_substance(label(column)) || names::is_depth(label(column)) || names::axis(label(column)) == Some(2)
    };
    let sizes = 2..=MOST_VALUES.min(table.rows.len() / 2).max(FEW_VALUES);
    let is_offered = |&column: &usize| {
        let is_label = is_named(column) || names::is_time(&table.labels, column) || table[column].kind != Kind::Number;
        // Nobody wants the readings of one well alone.
        let is_place = has_word(label(column), names::PLACE) && !is_named(column);
        is_label && !is_place && !names::is_about_a_value(label(column)) && sizes.contains(&table[column].values.len())
    };
    let mut offered: Vec<usize> = (0..table.len().min(100)).filter(is_offered).collect();
    offered.sort_by_key(|&column| (!is_named(column), table[column].values.len()));
    offered
        .into_iter()
        .take(6)
        .map(|column| Group {
            values: table[column].values.iter().map(|cell| (*cell).to_owned()).collect(),
            ..Group::of(table, column)
        })
        .collect()
}

/// Keeps the rows that meet the conditions, of which those on one column are alternatives. Gives
/// the columns that were asked about.
pub fn keep(table: &mut Columns, conditions: &[Condition], account: &mut Account) -> Result<Vec<usize>> {
    let asked: Vec<usize> = conditions.iter().map(|one| table.find("where", &one.column)).collect::<Result<_>>()?;
    let mut columns = asked.clone();
    columns.sort_unstable();
    columns.dedup();
    for &column in &columns {
        let wanted: Vec<String> =
            conditions.iter().zip(&asked).filter(|(_, at)| **at == column).map(|(one, _)| one.value.clone()).collect();
        if let Some(absent) = wanted.iter().find(|value| !table.cells(column).any(|cell| is_equal(cell, value))) {
            let Group { column: name, values } = Group::of(table, column);
            let cause = format!("no row has `{absent}` in the column `{name}`, which holds {}", some_of(&values));
            return Err(unsettled::rows(cause, &name, values.first().map_or("", String::as_str)));
        }
        let why = format!("{} is not “{}”", table.labels[column], wanted.join("” or “"));
        let heads =
            table.heads(&[column]).filter(|_| !wanted.contains(&String::new())).unwrap_or_else(|| table.rows.clone());
        let mut cells = heads.iter().map(|row| row.cell(column));
        table
            .keep(account, &why, |_| cells.next().is_some_and(|cell| wanted.iter().any(|value| is_equal(cell, value))));
    }
    Ok(columns)
}

/// A filter hides rows that are not wanted just now, or not at all. Only the user knows which.
pub fn settle_hidden(table: &mut Columns, format: &DataFormat, account: &mut Account) -> Result<()> {
    let lines: Vec<usize> = table.rows.iter().filter(|row| row.is_hidden()).map(|row| row.line).collect();
    match (format.hidden_rows, lines.first()) {
        (_, None) => {}
        (Some(HiddenRows::Use), _) => account.add_rows(lines, true, "read, though hidden in the workbook"),
        (Some(HiddenRows::Skip), _) => _ = table.keep(account, "hidden in the workbook", |row| !row.is_hidden()),
        (None, Some(first)) => {
            let cause = format!(
                "the sheet has {}, from line {first} on, and it is unclear whether hidden rows count",
                counted(lines.len(), "hidden row")
            );
            account.add_rows(lines, false, "hidden in the workbook, and that must be settled");
            return Err(unsettled::hidden_rows(cause));
        }
    }
    Ok(())
}
