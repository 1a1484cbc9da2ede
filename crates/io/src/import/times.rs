//! The column of a table that says when each reading was taken.

use std::collections::HashSet;

use super::columns::{self, unit, words};
use super::numbers::{self, is_missing, is_number};
use super::sheet::Row;
use super::{some_of, unsettled};
use backdrift_core::base::date::{self, Date, DateOrder};
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Clock, DataFormat, Decimal};

/// Stands for no column at all.
pub const NONE: &str = "none";
const FILLERS: [&str; 9] =
    ["elapsed", "sample", "sampling", "sampled", "collection", "collected", "of", "utc", "local"];

/// A capital T is a temperature, unless its unit or a header all in capitals says otherwise.
pub fn is_time(labels: &[String], column: usize) -> bool {
    const UNITS: [&str; 14] =
        ["s", "sec", "seconds", "min", "minutes", "h", "hr", "hours", "d", "day", "days", "y", "yr", "years"];
    let (name, is_unit) = (&labels[column], |word: &str| UNITS.contains(&word));
    let mut words = words(name);
    words.retain(|word| !FILLERS.contains(&word.as_str()));
    let has_time_unit = is_unit(&unit(name)) || words.pop_if(|word| is_unit(word)).is_some();
    let is_capital = |label: &String| !label.starts_with(char::is_lowercase);
    match words.concat().as_str() {
        "time" | "zeit" => true,
        "t" => has_time_unit || (unit(name).is_empty() && (!is_capital(name) || labels.iter().all(is_capital))),
        _ => is_date(name),
    }
}

/// The date of an analysis or a report is not that of the reading.
fn is_date(name: &str) -> bool {
    let own: String = words(name).into_iter().filter(|word| !FILLERS.contains(&word.as_str())).collect();
    ["date", "datum", "datetime", "timestamp", "sampledate", "samplingdate", "sampledatetime"].contains(&own.as_str())
}

/// Where the times are, and how they are written.
pub struct Times {
    pub column: usize,
    /// A column with the time of day, beside the dates.
    hours: Option<usize>,
    pub clock: Clock,
    /// `None` if it makes no difference.
    pub order: Option<DateOrder>,
}

fn filled<'a>(rows: &'a [Row], column: usize) -> impl Iterator<Item = &'a str> + Clone {
    rows.iter().map(move |row| row.cell(column)).filter(|cell| !is_missing(cell))
}

fn as_date(cell: &str) -> Option<Date> {
    Date::parse(cell, DateOrder::DayFirst).or_else(|| Date::parse(cell, DateOrder::MonthFirst))
}

/// The one order under which every cell is a date, and whether the other would do as well.
fn order_of(cells: &HashSet<&str>) -> (Option<DateOrder>, bool) {
    let orders = [DateOrder::DayFirst, DateOrder::MonthFirst];
    let [by_day, by_month] = orders.map(|order| cells.iter().map(|cell| Date::parse(cell, order)).collect::<Vec<_>>());
    let [days, months] = [&by_day, &by_month].map(|dates| dates.iter().flatten().count());
    (Some(orders[usize::from(months > days)]).filter(|_| by_day != by_month), by_day != by_month && days == months)
}

impl Times {
    /// `chosen` are the columns of x, y and the value.
    pub fn find(rows: &[Row], labels: &[String], chosen: [usize; 3], format: &DataFormat) -> Result<Option<Self>> {
        let named = || (0..labels.len()).filter(|&column| !chosen.contains(&column) && is_time(labels, column));
        let has = |column: usize, test: &dyn Fn(&str) -> bool| filled(rows, column).take(50).any(test);
        // 20231214 is a date only in a column that says so.
        let has_dates = |&column: &usize| {
            has(column, &|cell| as_date(cell).is_some() && (is_date(&labels[column]) || !is_number(cell)))
        };
        // Beside a date, a plain `time` of 1030 is more likely the hour of the day.
        let is_elapsed = |&column: &usize| {
            has(column, &is_number)
                && !is_date(&labels[column])
                && !["time", "sampletime"].contains(&labels[column].to_lowercase().replace([' ', '_'], "").as_str())
        };
        let column = match &format.time_column {
            Some(name) if name.eq_ignore_ascii_case(NONE) => None,
            Some(name) => Some(columns::find(labels, name).ok_or_else(|| {
                unsettled::time_column(format!("there is no column `{name}`, only {}", some_of(labels)))
            })?),
            None => named()
                .find(is_elapsed)
                .or_else(|| named().find(has_dates))
                .or_else(|| named().find(|&column| has(column, &|_| true))),
        };
        let Some(column) = column else { return Ok(None) };
        let cells: HashSet<&str> = filled(rows, column).collect();
        if !has_dates(&column) {
            // One word for all rows, such as a campaign's name, says nothing about time.
            let is_label = cells.len() == 1 && !has(column, &is_number) && format.time_column.is_none();
            return Ok((!is_label).then_some(Self { column, hours: None, clock: Clock::Numbers, order: None }));
        }
        let hours = named()
            .find(|&other| has(other, &|cell| date::clock(cell).is_some()))
            .filter(|_| !has(column, &|cell| cell.contains(':')));
        let (found, is_in_doubt) = order_of(&cells);
        let clock = match format.date_order {
            None if is_in_doubt && cells.len() > 1 => {
                let example = filled(rows, column)
                    .find(|cell| Date::parse(cell, DateOrder::DayFirst) != Date::parse(cell, DateOrder::MonthFirst));
                let cause = format!(
                    "day and month could be either in the column `{}`, as in {}",
                    labels[column],
                    example.unwrap_or_default()
                );
                return Err(unsettled::date_order(cause));
            }
            None if is_in_doubt => Clock::DoubtfulDate,
            _ => Clock::Dates,
        };
        Ok(Some(Self { column, hours, clock, order: format.date_order.or(found) }))
    }

    /// `None` for an empty cell.
    pub fn of(&self, row: Row, decimal: Decimal) -> Result<Option<f64>> {
        let cell = row.cell(self.column);
        if is_missing(cell) {
            return Ok(None);
        }
        let time = match self.clock {
            Clock::Numbers => numbers::parse(cell, decimal).filter(|time| time.is_finite()),
            _ => {
                let hour = self.hours.and_then(|column| date::clock(row.cell(column))).unwrap_or(0.0);
                Date::parse(cell, self.order.unwrap_or(DateOrder::DayFirst)).map(|date| date.seconds() + hour)
            }
        };
        time.map(Some).ok_or_else(|| self.refusal(row.line, cell))
    }

    fn refusal(&self, line: usize, cell: &str) -> Error {
        let like = if self.clock == Clock::Numbers {
            "a number, or a date such as 2023-12-14"
        } else {
            "a date like the others"
        };
        unsettled::time_column(format!("line {line}: the time `{cell}` is not {like}"))
    }

    pub fn note(&self, labels: &[String]) -> String {
        let what = if self.clock == Clock::Numbers { "time" } else { "date" };
        let order = self
            .order
            .filter(|_| self.clock == Clock::Dates)
            .map(|order| if order == DateOrder::DayFirst { ", day first" } else { ", month first" });
        let hours = self.hours.map(|column| format!(", and its hour from {}", labels[column]));
        format!(
            "Read each {what} from the column {}{}{}.",
            labels[self.column],
            order.unwrap_or_default(),
            hours.unwrap_or_default()
        )
    }
}
