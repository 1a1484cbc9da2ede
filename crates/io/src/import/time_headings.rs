//! The times along the top of a table that has a column for each.

use super::calendar::{self, Period};
use super::cells::Kind;
use super::columns::Columns;
use super::timeline::{Cell, Times, written};
use super::{names, numbers};
use backdrift_core::base::Result;
use backdrift_core::base::date::DayCount;
use backdrift_core::scenario::{DataFormat, Decimal};

/// The part of a heading that is a date, as in `Result 2023-01-18` or `2023-01-18 (mg/L)`.
fn date_in(label: &str) -> Option<&str> {
    let bare = label.split(['(', '[']).next().unwrap_or(label).trim();
    let digit = bare.find(|c: char| c.is_ascii_digit())?;
    let ends = bare.match_indices([' ', '_']).map(|(at, _)| &bare[at + 1..]).take(4);
    [label, bare].into_iter().chain(ends).chain([&bare[digit..]]).find(|text| written(text).is_some())
}

/// The number and the unit in a heading such as `30`, `t=30`, `30 min` or `Day 30`.
fn elapsed_in(label: &str) -> Option<(&str, Option<Period>)> {
    let (start, end) = (label.find(|c: char| c.is_ascii_digit())?, label.rfind(|c: char| c.is_ascii_digit())? + 1);
    let words = names::words(&format!("{} {}", &label[..start], label[end..].replace(['(', '['], " ")));
    // Before a number, `d` or `s` would be the name of a sensor.
    let unit =
        words.iter().find_map(|word| calendar::period(word).filter(|_| word.len() > 1 || !label[end..].is_empty()));
    let is_time = unit.is_some()
        || words.is_empty()
        || (words == ["t"] && label.contains('='))
        || names::mentions_time(&words.join(" "));
    Some((&label[start..end], unit)).filter(|(number, _)| is_time && numbers::is_number(number))
}

/// The columns that are each of one time, with those times, if there are two or more. `line` is that of the header.
pub fn read(
    table: &Columns,
    headings: &[String],
    line: usize,
    format: &DataFormat,
) -> Result<Option<(Vec<usize>, Times)>> {
    const LABEL: &str = "the headings";
    let mut columns: Vec<usize> = table.free();
    columns.retain(|&column| {
        matches!(table[column].kind, Kind::Number | Kind::Missing)
            && column < headings.len()
            && !names::is_about_a_value(&headings[column])
    });
    let (dated, dates): (Vec<usize>, Vec<Cell>) =
        columns.iter().filter_map(|&column| Some((column, (line, date_in(&headings[column])?)))).unzip();
    if dated.len() >= 2 {
        let mut times = Times::of_dates(&dates, LABEL, format)?;
        times.settle_zone(None, format, &[], &vec![line; dates.len()])?;
        return Ok(Some((dated, times)));
    }
    let timed: Vec<(usize, (&str, Option<Period>))> =
        columns.iter().filter_map(|&column| Some((column, elapsed_in(&headings[column])?))).collect();
    let numbers: Vec<f64> = timed.iter().filter_map(|(_, (number, _))| numbers::either(number)).collect();
    let [(_, (_, unit)), _, ..] = timed[..] else { return Ok(None) };
    // Bare numbers may as well count columns or name wavelengths, so they must at least rise as times do.
    if unit.is_none()
        && (numbers.len() < 3
            || !numbers.is_sorted()
            || numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0 && pair[0] < 1e4))
    {
        return Ok(None);
    }
    let cells: Vec<Cell> = timed.iter().map(|(_, (number, _))| (line, *number)).collect();
    let times = match DayCount::of([numbers[0], numbers[numbers.len() - 1]]).filter(|_| unit.is_none()) {
        Some(count) => Times::of_day_counts(&cells, LABEL, count)?,
        None => {
            let in_first_unit = |((_, (_, own)), number): (&(usize, (&str, Option<Period>)), f64)| {
                Some(own.zip(unit).map_or(number, |(own, unit)| number * own.seconds() / unit.seconds()))
            };
            let values = timed.iter().zip(numbers).map(in_first_unit).collect();
            Times { values, ..Times::of_numbers(&[], LABEL, unit, Decimal::Point)? }
        }
    };
    Ok(Some((timed.iter().map(|(column, _)| *column).collect(), times)))
}
