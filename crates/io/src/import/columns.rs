//! The columns of a table: what each holds, and the role that it has been given.

use std::collections::HashSet;

use super::cells::Kind;
use super::numbers::{self, is_missing};
use super::outline::Outline;
use super::sheet::{Meaning, Row};
use super::unsettled::{self, some_of};
use super::{names, units};
use backdrift_core::base::unit::{Dimension, Unit};
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Account, limits};

/// A column with more values than this is no choice among a few.
pub const MOST_VALUES: usize = 300;

pub struct Column<'a> {
    /// From its heading, or from a row of units. Empty if it has none.
    pub unit: String,
    /// Whether `unit` is stated apart from the heading, and so is meant as one even if it is not understood.
    pub is_unit_apart: bool,
    pub meaning: Meaning,
    pub kind: Kind,
    /// Its cells that differ, in the order of the file, and no more than one too many.
    pub values: Vec<&'a str>,
    pub has_gaps: bool,
    /// Whether it is used, and as what or why not. `None` while that is open.
    role: Option<(bool, String)>,
}

pub struct Columns<'a> {
    pub labels: Vec<String>,
    /// The rows that are still to be read.
    pub rows: Vec<Row<'a>>,
    all: Vec<Column<'a>>,
}

impl Column<'_> {
    pub fn varies(&self) -> bool {
        self.values.len() > 1 || (self.has_gaps && !self.values.is_empty())
    }

    /// A column of `<` and `ND` alone holds no numbers.
    pub fn is_numeric(&self) -> bool {
        self.kind == Kind::Number && self.values.iter().any(|cell| cell.contains(|c: char| c.is_ascii_digit()))
    }

    /// The least and the greatest of its values, if all are plain numbers.
    pub fn span(&self) -> Option<[f64; 2]> {
        let numbers: Vec<f64> = self.values.iter().map(|cell| numbers::either(cell)).collect::<Option<_>>()?;
        Some([numbers.iter().copied().reduce(f64::min)?, numbers.iter().copied().reduce(f64::max)?])
    }

    /// Whether it holds only whole numbers from `low` to `high`.
    pub fn counts(&self, low: f64, high: f64) -> bool {
        let is_within = |number: f64| number.fract() == 0.0 && (low..=high).contains(&number);
        !self.values.is_empty() && self.values.iter().all(|cell| numbers::either(cell).is_some_and(is_within))
    }
}

impl<'a> std::ops::Index<usize> for Columns<'a> {
    type Output = Column<'a>;

    fn index(&self, column: usize) -> &Column<'a> {
        &self.all[column]
    }
}

impl<'a> Columns<'a> {
    pub fn of(outline: &Outline<'a>) -> Result<Self> {
        let (labels, rows) = (outline.labels(), outline.rows().filter(|row| row.width() > 0).collect::<Vec<_>>());
        // Roles are found by comparing columns with each other.
        if labels.len() > limits::COLUMNS {
            return Err(Error::input(format!(
                "has {} columns, which is too many for a table; write a row for each reading",
                labels.len()
            )));
        }
        // Short rows under a long header make a large table of a small file.
        unsettled::check_count(rows.len().saturating_mul(labels.len()), limits::DATA_BYTES as usize)?;
        let apart = |index: usize| outline.units.get(index).filter(|unit| !unit.is_empty());
        let column = |(index, label): (usize, &String)| Column {
            unit: apart(index).cloned().unwrap_or_else(|| units::in_heading(label)),
            is_unit_apart: apart(index).is_some(),
            meaning: outline.sheet.meanings.get(index).cloned().unwrap_or_default(),
            kind: Kind::Missing,
            values: Vec::new(),
            has_gaps: false,
            role: None,
        };
        let mut columns = Self { all: labels.iter().enumerate().map(column).collect(), labels, rows };
        columns.survey();
        Ok(columns)
    }

    fn survey(&mut self) {
        for (index, column) in self.all.iter_mut().enumerate() {
            let (mut seen, mut meant) = (HashSet::new(), HashSet::new());
            let cells = self
                .rows
                .iter()
                .filter(|row| !row.is_total())
                .map(|row| row.cell(index))
                .filter(|cell| seen.insert(*cell));
            column.has_gaps = false;
            let filled = cells.filter(|cell| {
                column.has_gaps |= is_missing(cell);
                !is_missing(cell)
            });
            column.values = filled.filter(|cell| meant.insert(names::plain(cell))).take(MOST_VALUES + 1).collect();
            let step = self.rows.len().div_ceil(MOST_VALUES).max(1);
            let sample = self.rows.iter().step_by(step).map(|row| row.cell(index));
            column.kind = Kind::of_most(sample.chain(column.values.iter().copied().take(1)));
        }
    }

    /// Leaves out the rows that fail `test`, and says `why` in the account.
    pub fn keep(&mut self, account: &mut Account, why: &str, mut test: impl FnMut(Row<'a>) -> bool) -> Vec<Row<'a>> {
        let gone: Vec<Row> = self.rows.extract_if(.., |row| !test(*row)).collect();
        if !gone.is_empty() {
            account.add_rows(gone.iter().map(|row| row.line), false, why);
            self.survey();
        }
        gone
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone {
        self.rows.iter().map(move |row| row.cell(column))
    }

    /// For each row, the one that has its cells of `columns`. A pivot table, or merged cells saved as text, leave
    /// most rows empty there, and mean the cells above.
    pub fn heads(&self, columns: &[usize]) -> Option<Vec<Row<'a>>> {
        let is_empty = |row: &Row| columns.iter().all(|&column| row.cell(column).is_empty());
        let mut head = *self.rows.first().filter(|first| !is_empty(first))?;
        let carry = |row: &Row<'a>| {
            head = if is_empty(row) { head } else { *row };
            head
        };
        let empty = self.rows.iter().filter(|row| is_empty(row)).count();
        (empty > 1 && 2 * empty >= self.rows.len()).then(|| self.rows.iter().map(carry).collect())
    }

    /// Whether it runs 0, 1, 2, … or 1, 2, 3, …
    pub fn counts_rows(&self, column: usize) -> bool {
        let cells = || {
            self.rows.iter().filter(|row| row.values() >= 2 && !row.is_total()).take(1000).map(|row| row.cell(column))
        };
        (0..2).any(|first: usize| (first..).zip(cells()).all(|(count, cell)| cell.parse() == Ok(count)))
    }

    pub fn is_free(&self, column: usize) -> bool {
        self.all.get(column).is_some_and(|column| column.role.is_none())
    }

    /// Those that have no role yet.
    pub fn free(&self) -> Vec<usize> {
        (0..self.len()).filter(|&column| self.is_free(column)).collect()
    }

    pub fn assign(&mut self, column: usize, role: impl Into<String>) {
        self.all[column].role = Some((true, role.into()));
    }

    /// Takes its role back.
    pub fn release(&mut self, column: usize) {
        self.all[column].role = None;
    }

    pub fn dismiss(&mut self, column: usize, why: impl Into<String>) {
        self.all[column].role = Some((false, why.into()));
    }

    /// Its standard name, or else its heading.
    pub fn meaning(&self, column: usize) -> &str {
        Some(&self[column].meaning.name).filter(|name| !name.is_empty()).unwrap_or(&self.labels[column])
    }

    /// The columns that the file itself calls x and y.
    pub fn axes(&self) -> Option<[usize; 2]> {
        let find = |axis: usize| self.free().into_iter().find(|&column| self[column].meaning.axis == Some(axis));
        Some([find(0)?, find(1)?])
    }

    /// The only text of a column of units of this dimension that stands next after `column`, or after its partner.
    pub fn unit_beside(&self, column: usize, dimension: Dimension) -> Result<Option<&'a str>> {
        let is_of_units = |&other: &usize| {
            let is_one = |cell: &&str| Unit::parse_as(cell, dimension).is_some();
            self.is_free(other) && names::mentions_unit(&self.labels[other]) && self[other].values.iter().any(is_one)
        };
        match (column + 1..column + 3).find(is_of_units).map(|other| (other, &self[other].values[..])) {
            None => Ok(None),
            Some((_, [only])) => Ok(Some(only)),
            Some((other, several)) => {
                let (label, units) =
                    (&self.labels[other], several.iter().map(|cell| numbers::shown(cell)).collect::<Vec<_>>());
                Err(Error::input(format!(
                    "the column `{label}` holds {}; convert its rows to one unit",
                    some_of(&units)
                )))
            }
        }
    }

    /// The unit that a row, an attribute, a column of units or the heading states for a quantity of this dimension.
    pub fn stated_unit(&self, column: usize, dimension: Dimension) -> Result<Option<units::Stated>> {
        let own = Some(self[column].unit.as_str()).filter(|_| self[column].is_unit_apart);
        units::stated(&self.labels[column], own.or(self.unit_beside(column, dimension)?).unwrap_or_default(), dimension)
    }

    /// The column that the setting `key` names.
    pub fn find(&self, key: &str, wanted: &str) -> Result<usize> {
        let unknown = || format!("there is no column `{wanted}`, only {}", some_of(&self.labels));
        names::find(&self.labels, wanted).ok_or_else(|| Error::at_key(format!("observation.read.{key}"), unknown()))
    }

    /// Those that still have no role get `open` for their reason.
    pub fn add_to(&self, account: &mut Account, kind: &'static str, open: &str) {
        for (label, column) in self.labels.iter().zip(&self.all) {
            let (used, role) = column.role.clone().unwrap_or((false, open.to_owned()));
            account.add(kind, label, used, role);
        }
    }
}
