//! The columns that say what a reading is the mean of: the end of its path, its height, and when it began and ended.

use super::cells::Kind;
use super::columns::Columns;
use super::names::{self, has_word};
use super::sheet::Row;
use super::{coordinates, numbers};
use backdrift_core::base::unit::{Dimension, metres_in};
use backdrift_core::base::{Error, Point, Result};
use backdrift_core::scenario::{DataFormat, Decimal, Footprint};

/// What marks the first of two ends, and the second: `x1` and `x2`, `start_x` and `end_x`, `t_from` and `t_to`.
const MARKS: [&[&str]; 2] = [&["1", "start", "begin", "from"], &["2", "end", "stop", "to", "until"]];

/// Returns the heading without the mark of one of the two ends, if it has that.
fn unmarked(heading: &str, end: usize) -> Option<String> {
    let mut words = names::words(heading);
    if let Some(own) = words.iter().position(|word| MARKS[end].contains(&word.as_str())) {
        words.remove(own);
        return Some(words.join(" "));
    }
    words.join(" ").strip_suffix(MARKS[end][0]).map(str::to_owned)
}

/// Returns the only free column that passes `test`.
fn only(table: &Columns, test: impl Fn(usize) -> bool) -> Option<usize> {
    let mut found = table.free().into_iter().filter(|&column| test(column));
    found.next().filter(|_| found.next().is_none())
}

/// Returns the x and the y of one of the two ends of a path.
fn end_of_path(table: &Columns, end: usize) -> Option<[usize; 2]> {
    let along = |axis: usize| {
        let is_named =
            |column: usize| unmarked(&table.labels[column], end).is_some_and(|rest| names::fit(&rest, axis) > 0);
        only(table, |column| is_named(column) && table[column].is_numeric())
    };
    Some([along(0)?, along(1)?])
}

/// The columns of a sensor's path and height.
#[derive(Clone, Copy, Default)]
pub struct Instrument {
    /// The start of the path, if its headings are marked as that. Otherwise it is the plain x and y.
    pub start: Option<[usize; 2]>,
    end: Option<[usize; 2]>,
    height: Option<usize>,
}

impl Instrument {
    /// Gives those columns their roles, but for the start. A height is one only in a scene that has heights.
    pub fn find(table: &mut Columns, format: &DataFormat) -> Self {
        let end = end_of_path(table, 1).filter(|_| format.columns.is_none() || end_is_spare(table, format));
        end.into_iter()
            .flatten()
            .zip(["x", "y"])
            .for_each(|(column, axis)| table.assign(column, format!("{axis} of the path's end")));
        let is_height = |column: usize| {
            let label = &table.labels[column];
            has_word(label, &["z", "height"]) && !names::is_aside(label) && table[column].is_numeric()
        };
        // In a table of x, y and z alone, z is the value.
        let is_spare =
            table.free().len() > 3 && !format.columns.iter().flatten().any(|name| has_word(name, &["z", "height"]));
        let height = only(table, is_height).filter(|_| format.has_heights && is_spare);
        height.into_iter().for_each(|column| table.assign(column, "the height above the ground"));
        Self { start: end.and_then(|_| end_of_path(table, 0)), end, height }
    }

    /// Returns the middle and the footprint of each of the `rows`, whose paths begin at `starts`. Heights are converted
    /// to the unit of the places, where both are stated. Without such columns there are no footprints.
    pub fn read(
        &self,
        table: &Columns,
        starts: &mut [Point],
        length_unit: &str,
        decimal: Decimal,
    ) -> Result<Vec<Footprint>> {
        if self.end.is_none() && self.height.is_none() {
            return Ok(Vec::new());
        }
        let stated = self.height.map(|column| table.stated_unit(column, Dimension::Length)).transpose()?.flatten();
        let factor = stated.zip(metres_in(length_unit)).map_or(1.0, |(own, metres)| own.unit.size() / metres);
        let footprint = |(row, place): (&Row, &mut Point)| {
            let end = self.end.map(|axes| coordinates::place(row.line, axes.map(|axis| row.cell(axis)), decimal));
            // A row with no end is a sensor at a point.
            let end = end.transpose()?.filter(|end| !end.iter().any(|x| x.is_nan())).unwrap_or(*place);
            let height = self.height.map(|column| numbers::read(row.line, row.cell(column), decimal)).transpose()?;
            let height = height.filter(|height| !height.is_nan()).map(|height| factor * height);
            if height.is_some_and(|height| height < 0.0 || height.is_infinite()) {
                let message = "has a height below the ground or without bound; give it from the ground up";
                return Err(Error::input(message).on_line(row.line));
            }
            let (middle, path) = Footprint::along([*place, end]);
            *place = middle;
            Ok(Footprint { height, ..path })
        };
        table.rows.iter().zip(starts).map(footprint).collect()
    }
}

/// The user may have named `x2` and `y2` as the place itself.
fn end_is_spare(table: &Columns, format: &DataFormat) -> bool {
    let named = format.columns.iter().flatten().filter_map(|name| names::find(&table.labels, name));
    named.into_iter().all(|column| unmarked(&table.labels[column], 1).is_none())
}

/// Returns the columns of the times at which each mean began and ended, if every row has both.
pub fn stretch_of_time(table: &Columns, format: &DataFormat) -> Option<[usize; 2]> {
    let of = |end: usize| {
        let is_time = |rest: &str| rest == "t" || names::mentions_time(rest);
        let is_marked = |column: usize| {
            let label = &table.labels[column];
            let rest = unmarked(label, end).filter(|_| has_word(label, &MARKS[end][1..]));
            rest.is_some_and(|rest| table[column].kind.is_time() || is_time(&rest))
        };
        only(table, is_marked)
            .filter(|&column| matches!(table[column].kind, Kind::Date | Kind::Number) && !table[column].has_gaps)
    };
    let [start, end] = [of(0)?, of(1)?];
    let is_meant = format.time_column.as_ref().is_none_or(|name| *name == table.labels[end]);
    (is_meant && table[start].kind == table[end].kind).then_some([start, end])
}
