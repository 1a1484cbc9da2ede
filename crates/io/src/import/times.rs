//! When each row of a table was read: from dates, their parts, times of day, or the time that has passed.

use std::collections::{HashMap, HashSet};

use super::calendar::{self, Period, Written};
use super::cells::Kind;
use super::columns::Columns;
use super::names;
use super::numbers::{self, is_missing};
use super::time_hints::{
    clock_digits, date_parts, day_count, has_compact_dates, has_hours_as_dates, is_of_another_event, is_offset,
    is_time_like, period_of, seconds_of_digits,
};
use super::timeline::{Cell, DAY, Times, each, zones};
use super::unsettled::{self, some_of};
use super::zones::Zone;
use backdrift_core::base::date::clock;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{DataFormat, Decimal};

/// Stands for no column at all.
pub const NONE: &str = "none";

/// Looks for the times of a table among some of its columns.
struct Search<'t, 'a> {
    table: &'t mut Columns<'a>,
    among: Vec<usize>,
    /// The user has named `among`.
    is_told: bool,
    /// A number for the place of each row.
    places: &'t [u32],
    format: &'t DataFormat,
    decimal: Decimal,
}

impl<'a> Search<'_, 'a> {
    fn cells(&self, column: usize) -> Vec<Cell<'a>> {
        let heads = self.table.heads(&[column]);
        heads.as_ref().unwrap_or(&self.table.rows).iter().map(|row| (row.line, row.cell(column))).collect()
    }

    /// Whether a column tells apart most of the readings that share a place.
    fn separates(&self, column: usize) -> bool {
        let (rows, places) = (self.places.len(), self.places.iter().collect::<HashSet<_>>().len());
        let pairs = self.places.iter().zip(self.table.cells(column)).collect::<HashSet<_>>().len();
        4 * places <= 3 * rows && 3 * (pairs - places) >= rows - places
    }

    fn dates_in(&self, column: usize) -> Option<Result<Times>> {
        let (table, label) = (&*self.table, &self.table.labels[column]);
        if has_hours_as_dates(table, column) {
            return None;
        }
        if table[column].kind == Kind::Date || has_compact_dates(table, column) {
            return Some(Times::of_dates(&self.cells(column), label, self.format));
        }
        // Under `t` or with a unit, numbers are the scenario's time.
        let count = day_count(table, column).filter(|_| period_of(table, column).is_none())?;
        let is_unnamed = || {
            !names::is_time(&table.labels, column)
                && (self.is_told || (self.separates(column) && !names::is_aside(label)))
        };
        let is_zoned = self.format.zone.is_some() || Zone::in_heading(label).is_some();
        (names::mentions_date(label) || (is_zoned && names::is_time(&table.labels, column)) || is_unnamed())
            .then(|| Times::of_day_counts(&self.cells(column), label, count))
    }

    /// Of several columns of dates, the readings have those that are not fixed for a place and that come first.
    fn dates(&mut self) -> Result<Option<(Times, usize)>> {
        let is_own = |column: &usize| self.is_told || !is_of_another_event(&self.table.labels[*column]);
        let mut found: Vec<(usize, Result<Times>)> = self
            .among
            .iter()
            .copied()
            .filter(is_own)
            .filter_map(|column| Some((column, self.dates_in(column)?)))
            .take(8)
            .collect();
        let tests: [&dyn Fn(usize) -> bool; 3] =
            [&|column| names::is_time(&self.table.labels, column), &|column| self.separates(column), &|column| {
                self.table[column].varies()
            }];
        for test in tests {
            if found.len() > 1 && found.iter().any(|(column, _)| test(*column)) {
                found.retain(|(column, _)| test(*column));
            }
        }
        let mut found = found.into_iter().map(|(column, times)| Ok((times?, column))).collect::<Result<Vec<_>>>()?;
        // The same day with its hour is the better one.
        let precedes = |a: &Times, b: &Times| {
            a.values
                .iter()
                .zip(&b.values)
                .all(|(a, b)| b.is_none_or(|b| a.is_some_and(|a| a <= b || (a / DAY).floor() == b / DAY)))
        };
        let has_hours = |times: &Times| times.values.iter().flatten().any(|time| time % DAY != 0.0);
        found.sort_by_key(|(times, _)| !has_hours(times));
        match found.iter().position(|(own, _)| found.iter().all(|(other, _)| precedes(own, other))) {
            Some(first) => Ok(Some(found.swap_remove(first))),
            None if found.is_empty() => self.dates_in_parts(),
            None => {
                let labels: Vec<String> = found.iter().map(|(times, _)| times.column.clone()).collect();
                Err(unsettled::which_time(
                    format!("any of the columns {} could have the dates of the readings", some_of(&labels)),
                    &labels[0],
                ))
            }
        }
    }

    fn dates_in_parts(&mut self) -> Result<Option<(Times, usize)>> {
        let Some(parts) = date_parts(self.table, &self.among) else { return Ok(None) };
        let columns: Vec<Vec<Cell>> = parts.iter().map(|&column| self.cells(column)).collect();
        let is_year_first = parts.len() == 2 || names::period(&self.table.labels[parts[0]]) == Some(Period::Year);
        let joined = |row: usize| {
            let whole = |part: &Vec<Cell>| {
                numbers::either(part[row].1).map_or(part[row].1.to_owned(), |number| number.to_string())
            };
            let mut cells: Vec<String> = columns.iter().map(whole).collect();
            if let Some(year @ ..100) = cells[0].parse::<u16>().ok().filter(|_| is_year_first) {
                cells[0] = (year + if year < 69 { 2000 } else { 1900 }).to_string();
            }
            match &cells[..] {
                _ if cells.iter().all(|cell| is_missing(cell)) => String::new(),
                [year, _] => format!("{year}-1-1"),
                _ => cells.join("-"),
            }
        };
        let texts: Vec<String> = (0..self.table.rows.len()).map(joined).collect();
        let cells: Vec<Cell> =
            self.table.rows.iter().zip(&texts).map(|(row, text)| (row.line, text.as_str())).collect();
        let labels: Vec<String> = parts.iter().map(|&column| self.table.labels[column].clone()).collect();
        let mut times = Times::of_dates(&cells, &labels.join(","), self.format)?;
        if let [_, days] = &columns[..] {
            add(&mut times, &each(days, "a day of the year", |cell| Some(DAY * (numbers::either(cell)? - 1.0)))?);
        }
        parts.iter().for_each(|&column| self.table.assign(column, "a part of the date"));
        Ok(Some((times, parts[0])))
    }

    /// Adds the time of day to dates that have none, and then the zone.
    fn add_hours(&mut self, dates: &mut Times, beside: usize) -> Result<()> {
        let mut others: Vec<usize> = self.table.free();
        others.retain(|&column| {
            !is_of_another_event(&self.table.labels[column]) && !names::mentions_elapsed(&self.table.labels[column])
        });
        // The column that follows the date is most likely its own.
        others.sort_by_key(|column| (*column < beside, column.abs_diff(beside)));
        let mut used: Vec<usize> = Vec::new();
        if dates.values.iter().flatten().all(|time| time % DAY == 0.0) {
            if let Some((column, seconds)) =
                others.iter().find_map(|&column| Some((column, self.hours_in(column, dates)?)))
            {
                add(dates, &seconds?);
                used.push(column);
            }
            for period in [Period::Minute, Period::Second] {
                let is_part = |column: &&usize| {
                    period_of(self.table, **column) == Some(period)
                        && used.last().is_some_and(|last| **column == last + 1)
                };
                if let Some(&column) = others
                    .iter()
                    .find(is_part)
                    .filter(|column| self.table[**column].span().is_some_and(|[_, high]| high <= 60.0))
                {
                    add(
                        dates,
                        &each(&self.cells(column), "a number", |cell| Some(period.seconds() * numbers::either(cell)?))?,
                    );
                    used.push(column);
                }
            }
        }
        for (index, &column) in used.iter().enumerate() {
            dates.how +=
                &format!(", {} {}", if index == 0 { "and its hour from" } else { "and" }, self.table.labels[column]);
            self.table.assign(column, "the time of day");
        }
        let is_zone = |cell: &&str| {
            calendar::zone(cell).is_some()
                && (cell.contains(':')
                    || (cell.len() > 2
                        && cell.starts_with(|c: char| c.is_ascii_uppercase())
                        && **cell == cell.to_uppercase()))
        };
        let has_zones = |column: &&usize| {
            self.table.is_free(**column)
                && self.table[**column].values.iter().any(is_zone)
                && self.table[**column].values.iter().all(|cell| calendar::zone(cell).is_some())
        };
        let has_offsets = |column: &&usize| self.table.is_free(**column) && is_offset(self.table, **column);
        let ahead = |cell: &str| numbers::either(cell).map(|hours| 3600.0 * hours).or_else(|| calendar::zone(cell));
        let has_hours = dates.values.iter().flatten().any(|time| time % DAY != 0.0);
        if let Some(&column) = others
            .iter()
            .find(|column| has_zones(column) || has_offsets(column))
            .filter(|_| has_hours && !dates.how.contains("UTC"))
        {
            add(dates, &each(&self.cells(column), "a zone", |cell| ahead(cell).map(|seconds| -seconds))?);
            dates.how += &format!(", from the zone in {} to UTC", self.table.labels[column]);
            self.table.assign(column, "the time zone");
            dates.has_zone = true;
        }
        let has_own_zones = |&column: &usize| {
            self.table[column]
                .values
                .iter()
                .any(|cell| Written::parse(cell).is_some_and(|own| calendar::zone(&own.zone).is_some()))
        };
        dates.has_zone |= used.iter().any(has_own_zones);
        let is_named = |cell: &str| matches!(Zone::parse(cell), Some(Zone::Named(_)));
        let named = self
            .table
            .free()
            .into_iter()
            .find(|&column| matches!(self.table[column].values[..], [only] if is_named(only)));
        named.into_iter().for_each(|column| self.table.assign(column, "the time zone"));
        let in_heading =
            |column: usize| Zone::in_heading(&self.table.labels[column]).or(Zone::in_heading(&self.table[column].unit));
        let stated = named
            .map(|column| self.table[column].values[0])
            .or_else(|| used.iter().copied().chain([beside]).find_map(in_heading));
        let lines: Vec<usize> = self.table.rows.iter().map(|row| row.line).collect();
        dates.settle_zone(stated, self.format, self.places, &lines)
    }

    /// The seconds since midnight, if the column has times of day.
    fn hours_in(&self, column: usize, dates: &Times) -> Option<Result<Vec<Option<f64>>>> {
        let (own, label, like) = (&self.table[column], &self.table.labels[column], "a time of day like the others");
        let is_named = names::mentions_time(label) && period_of(self.table, column).is_none();
        let is_hours = period_of(self.table, column) == Some(Period::Hour);
        let cells = || self.cells(column);
        if own.kind == Kind::Clock {
            let clocks: HashMap<&str, Written> = self
                .table
                .cells(column)
                .collect::<HashSet<_>>()
                .into_iter()
                .filter_map(|cell| Some((cell, Written::parse(cell)?)))
                .collect();
            let is_elapsed = Times::of_durations(&cells(), label).is_ok_and(|elapsed| elapsed.agrees_with(dates));
            let read = |(zones, _): (HashMap<&str, f64>, _)| {
                each(&cells(), like, |cell| match clocks.get(cell) {
                    Some(clock) => Some(clock.clock? - zones.get(clock.zone.as_str()).unwrap_or(&0.0)),
                    None => calendar::duration(cell).filter(|seconds| *seconds <= DAY),
                })
            };
            return (!is_elapsed && (is_named || !clocks.is_empty()))
                .then(|| zones(clocks.values().map(|clock| clock.zone.as_str()), label).and_then(read));
        }
        if has_hours_as_dates(self.table, column) {
            return Some(each(&cells(), like, |cell| Written::parse(cell).map(|own| own.clock.unwrap_or(0.0))));
        }
        // The user may have named it after the date.
        let is_told = self.is_told && self.among.contains(&column);
        if let Some(width) = clock_digits(self.table, column, is_told) {
            return Some(each(&cells(), like, |cell| seconds_of_digits(cell, width)));
        }
        let with_colon = |cell: &str| {
            clock(&cell.replace(['.', ','], ":"))
                .filter(|_| cell.len() > 3 && !cell.as_bytes()[cell.len() - 3].is_ascii_digit())
        };
        if is_told && own.values.iter().all(|cell| with_colon(cell).is_some()) {
            return Some(each(&cells(), like, with_colon));
        }
        let step = match own.span()? {
            [(0.0..), (..=24.0)] if is_hours => 3600.0,
            [(0.0..), (..1.0)] if is_named => DAY,
            [(0.0..), (..=24.0)] if is_told => 3600.0,
            _ => return None,
        };
        Some(each(&cells(), like, |cell| Some((step * numbers::either(cell)?).round())))
    }

    /// That in a column of units which follows `column`.
    fn period_beside(&self, column: usize) -> Option<Period> {
        let [unit] = self.table.is_free(column + 1).then(|| &self.table[column + 1].values[..])? else { return None };
        calendar::period(unit).filter(|_| names::mentions_unit(&self.table.labels[column + 1]) || unit.len() > 1)
    }

    /// The time since t = 0, if the column has that.
    fn elapsed_in(&self, column: usize) -> Option<Result<Times>> {
        let (own, label) = (&self.table[column], &self.table.labels[column]);
        let is_plain = self.is_told || names::is_time(&self.table.labels, column);
        let is_wanted =
            || is_plain || (is_time_like(self.table, column) && !is_of_another_event(label) && self.separates(column));
        // 2023 is no time that has passed.
        let is_calendar_year =
            period_of(self.table, column) == Some(Period::Year) && own.span().is_some_and(|[low, _]| low > 1900.0);
        match own.kind {
            Kind::Number if is_calendar_year && !is_plain => None,
            Kind::Number if is_wanted() => {
                let beside = || self.period_beside(column);
                Some(Times::of_numbers(
                    &self.cells(column),
                    label,
                    period_of(self.table, column).or_else(beside),
                    self.decimal,
                ))
            }
            Kind::Clock if is_wanted() || names::mentions_elapsed(label) => {
                // Times of day with no date have no known zero.
                let is_duration =
                    |cell: &&str| Kind::of(cell) == Kind::Duration || calendar::duration(cell) == Some(0.0);
                let is_elapsed = self.is_told || names::mentions_elapsed(label) || own.values.iter().any(is_duration);
                is_elapsed.then(|| Times::of_durations(&self.cells(column), label))
            }
            // One word for all rows, such as a campaign's name, says nothing about time.
            Kind::Text if self.is_told || (is_plain && own.values.len() > 1) => {
                Some(Times::of_numbers(&self.cells(column), label, None, self.decimal))
            }
            _ => None,
        }
    }

    fn times(mut self) -> Result<Option<Times>> {
        let mut dates = match self.dates() {
            Ok(Some((mut dates, column))) => {
                if self.table.is_free(column) {
                    self.table.assign(column, format!("the date{}", dates.how));
                }
                self.add_hours(&mut dates, column).map(|()| Some(dates))
            }
            other => other.map(|_| None),
        };
        let mut among: Vec<usize> = self.among.iter().copied().filter(|&column| self.table.is_free(column)).collect();
        among.sort_by_key(|&column| !names::is_time(&self.table.labels, column));
        for column in among {
            let is_plain =
                names::is_time(&self.table.labels, column) && !names::mentions_date(&self.table.labels[column]);
            // Beside dates, only a column that is plainly the scenario's time takes their place.
            let Some(elapsed) = (matches!(dates, Ok(None)) || is_plain).then(|| self.elapsed_in(column)).flatten()
            else {
                continue;
            };
            let elapsed = match (&mut dates, elapsed) {
                (Ok(None), elapsed) => elapsed?,
                (Ok(Some(dates)), Ok(elapsed)) if self.is_elapsed_beside(column, &elapsed, dates) => elapsed,
                (Err(_), Ok(elapsed))
                    if self.table[column].kind == Kind::Number && clock_digits(self.table, column, false).is_none() =>
                {
                    elapsed
                }
                _ => continue,
            };
            for other in self.among.clone().into_iter().filter(|other| !self.table.is_free(*other)).collect::<Vec<_>>()
            {
                self.table.dismiss(other, format!("the time is taken from {}", elapsed.column));
            }
            self.table.assign(column, format!("the time{}", elapsed.how));
            if elapsed.unit.is_some() && elapsed.unit == self.period_beside(column) {
                self.table.assign(column + 1, "the unit of the time");
            }
            return Ok(Some(elapsed));
        }
        dates
    }

    /// A bare `time` of 9.5 beside a date may as well be the hour of that day.
    fn is_elapsed_beside(&self, column: usize, elapsed: &Times, dates: &Times) -> bool {
        let label = &self.table.labels[column];
        let could_be_hours = elapsed.unit.is_none() && names::mentions_time(label) && !names::mentions_elapsed(label);
        self.table[column].kind == Kind::Number && !could_be_hours
            || (elapsed.unit.is_some() && elapsed.agrees_with(dates))
    }
}

fn add(times: &mut Times, seconds: &[Option<f64>]) {
    for (time, seconds) in times.values.iter_mut().zip(seconds) {
        *time = time.map(|time| time + seconds.unwrap_or(0.0));
    }
}

/// `places` has a number for the place of each row. The columns that are used get their roles.
pub fn of_rows(table: &mut Columns, places: &[u32], format: &DataFormat, decimal: Decimal) -> Result<Option<Times>> {
    let among = match &format.time_column {
        None => table.free(),
        Some(name) if name.eq_ignore_ascii_case(NONE) => return Ok(None),
        Some(name) => match table.labels.iter().position(|label| label == name) {
            Some(column) => vec![column],
            None => name.split(',').map(|name| table.find("time_column", name)).collect::<Result<_>>()?,
        },
    };
    Search { table, among, is_told: format.time_column.is_some(), places, format, decimal }.times()
}

/// Reads the times at which means began and ended. Gives the ends, and the length of each mean.
pub fn of_means(
    table: &mut Columns,
    columns: [usize; 2],
    places: &[u32],
    format: &DataFormat,
    decimal: Decimal,
) -> Result<(Option<Times>, Vec<f64>)> {
    let mut read = |column: usize| {
        table.release(column);
        Search { table, among: vec![column], is_told: true, places, format, decimal }.times()
    };
    let (Some(starts), Some(mut ends)) = (read(columns[0])?, read(columns[1])?) else {
        let message = format!(
            "the columns `{}` and `{}` do not both hold times; correct them",
            table.labels[columns[0]], table.labels[columns[1]]
        );
        return Err(Error::input(message));
    };
    table.assign(columns[0], "the time at which the mean began");
    let factor = starts.unit.zip(ends.unit).map_or(1.0, |(theirs, ours)| theirs.seconds() / ours.seconds());
    let length =
        |(start, end): (&Option<f64>, &Option<f64>)| end.zip(*start).map_or(0.0, |(end, start)| end - factor * start);
    let lengths: Vec<f64> = starts.values.iter().zip(&ends.values).map(length).collect();
    if let Some(row) = lengths.iter().position(|length| *length < 0.0) {
        let message = format!("`{}` comes before `{}`; correct one of them", ends.column, starts.column);
        return Err(Error::input(message).on_line(table.rows[row].line));
    }
    ends.how += &format!(". Each reading is the mean since its {}", starts.column);
    Ok((Some(ends), lengths))
}
