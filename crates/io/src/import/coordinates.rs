//! Which columns of a table are x, y and the value.

use super::cells::Kind;
use super::columns::Columns;
use super::names::{self, fit, has_word};
use super::unsettled::{self, some_of};
use super::{numbers, time_hints, units};
use backdrift_core::base::unit::{Dimension, Unit, are_alike};
use backdrift_core::base::{Error, Point, Result};
use backdrift_core::scenario::Decimal;

pub fn unclear(table: &Columns, cause: &str) -> Error {
    unsettled::columns(format!("{cause} among the columns {}", some_of(&table.labels)), "1,2,3")
}

/// The free column whose heading fits x, y or the value best.
pub fn named(table: &Columns, role: usize) -> Result<Option<usize>> {
    let mut fitting = table.free();
    let fit = |column: usize| fit(&table.labels[column], role);
    fitting.retain(|&column| fit(column) > 0 && !table[column].kind.is_time());
    // `Result status` only mentions the value, while a `Result` of `ND` throughout is one.
    fitting.retain(|&column| table[column].is_numeric() || names::words(&table.labels[column]).len() == 1);
    if fitting.iter().any(|&column| table[column].is_numeric()) {
        fitting.retain(|&column| table[column].kind != Kind::Text);
    }
    let best = |fitting: &[usize]| fitting.iter().map(|&column| fit(column)).max();
    let top = best(&fitting);
    fitting.retain(|&column| Some(fit(column)) == top);
    let tests: [&dyn Fn(usize) -> bool; 2] =
        [&|column| table[column].is_numeric(), &|column| has_word(&table.labels[column], &["result"])];
    for test in tests {
        if fitting.iter().any(|&column| test(column)) {
            fitting.retain(|&column| test(column));
        }
    }
    match fitting[..] {
        [] => Ok(None),
        [column] => Ok(Some(column)),
        _ => Err(unclear(table, &format!("{} could be several", ["x", "y", "the value"][role]))),
    }
}

/// x and y, as far as headings name them. Of two pairs, `wants_degrees` picks longitude and latitude.
pub fn by_name(table: &Columns, wants_degrees: bool) -> Result<[Option<usize>; 2]> {
    let angle = |axis: usize| {
        table.free().into_iter().find(|&column| {
            names::is_angle(&table.labels[column], axis)
                && !names::is_aside(&table.labels[column])
                && table[column].is_numeric()
        })
    };
    if let (true, Some(x), Some(y)) = (wants_degrees, angle(0), angle(1)) {
        return Ok([Some(x), Some(y)]);
    }
    if let Some(axes) = table.axes() {
        return Ok(axes.map(Some));
    }
    let twins = || {
        names::only_twins(&table.labels)
            .filter(|pair| pair.iter().all(|&column| table.is_free(column) && table[column].is_numeric()))
    };
    let [x, y] = match [named(table, 0)?, named(table, 1)?] {
        [Some(x), Some(y)] if x != y => [x, y],
        [None, None] => return Ok(twins().map_or([None; 2], |pair| pair.map(Some))),
        [x, y] => return Ok([x, y.filter(|_| x != y)]),
    };
    // A slice from ParaView may lie in any of the three planes.
    let third = table.labels.iter().position(|label| names::axis(label) == Some(2)).filter(|&z| table[z].varies());
    Ok(match third {
        Some(z) if !table[y].varies() => [x, z],
        Some(z) if !table[x].varies() => [y, z],
        _ => [x, y],
    }
    .map(Some))
}

/// The columns of numbers that are left for `open` roles. As long as they are too many, the less likely ones go.
pub fn unnamed(table: &Columns, open: usize) -> Vec<usize> {
    let mut rest = table.free();
    rest.retain(|&column| table[column].is_numeric() && !names::is_aside(&table.labels[column]));
    if open == 1 {
        rest.retain(|&column| column > 0 || !table.counts_rows(column));
    }
    let (timed, label) =
        (std::cell::LazyCell::new(|| time_hints::candidates(table)), |column: usize| &table.labels[column]);
    let is_less_likely: [&dyn Fn(usize) -> bool; 7] = [
        &|column| column == 0 && table.counts_rows(column),
        &|column| timed.contains(&column),
        // Flat data often come with a z that is the same throughout.
        &|column| !table[column].varies() && (label(column) == "3" || label(column).eq_ignore_ascii_case("z")),
        &|column| has_word(label(column), names::PLACE) && table[column].counts(0.0, f64::MAX),
        &|column| names::is_depth(label(column)),
        &|column| open == 1 && table[column].values.len() == 2 && table[column].counts(0.0, 1.0),
        &|column| open == 1 && !units::is_of_readings(&table[column].unit),
    ];
    for test in is_less_likely {
        if rest.len() > open && rest.iter().filter(|&&column| !test(column)).count() >= open {
            rest.retain(|&column| !test(column));
        }
    }
    rest
}

pub fn place(line: usize, cells: [&str; 2], decimal: Decimal) -> Result<Point> {
    let [x, y] = cells.map(|cell| numbers::angle(cell).map_or_else(|| numbers::read(line, cell, decimal), Ok));
    Ok([x?, y?])
}

/// The unit of length of both, or an empty one. One that is not understood is kept, to be refused if it matters.
pub fn unit(table: &Columns, axes: [usize; 2]) -> Result<String> {
    let own = |column: usize| {
        let stated = &table[column].unit;
        let is_of_lengths = Unit::parse_as(stated, Dimension::Angle).is_none() && !numbers::is_number(stated);
        let own = Some(stated.as_str()).filter(|unit| !unit.is_empty() && is_of_lengths);
        Ok(own.or(table.unit_beside(column, Dimension::Length)?).map(units::length_label))
    };
    let [along, up]: [Result<Option<String>>; 2] = axes.map(own);
    match [along?, up?] {
        [Some(along), Some(up)]
            if !are_alike(&along, &up) && [&along, &up].iter().all(|unit| units::is_of_places(unit)) =>
        {
            Err(Error::input(format!("has x in {along} and y in {up}; give both in one unit")))
        }
        [along, up] => Ok(along.or(up).unwrap_or_default()),
    }
}
