//! When each row of a table was read: from dates, their parts, times of day, or the time that has passed.

use std::collections::{HashMap, HashSet};

use super::calendar::{self, ANY_LANGUAGE, Period, Written};
use super::cells::Kind;
use super::columns::Columns;
use super::names::{self, has_word};
use super::numbers::{self, is_missing};
use super::unsettled::{self, some_of};
use backdrift_core::base::Result;
use backdrift_core::base::date::{DateOrder, DayCount, clock};
use backdrift_core::scenario::{Clock, DataFormat, Decimal};

/// Stands for no column at all.
pub const NONE: &str = "none";
/// How the names of other events than the reading begin.
const OTHER_EVENTS: [&str; 16] = [
    "analy", "anàli", "análi", "report", "receiv", "prep", "extract", "updat", "modif", "creat", "load", "print",
    "install", "drill", "calib", "lab",
];
const DAY: f64 = 86_400.0;

#[derive(Default)]
pub struct Times {
    /// `None` for an empty cell.
    pub values: Vec<Option<f64>>,
    pub clock: Clock,
    /// Of times that are numbers.
    pub unit: Option<Period>,
    /// `None` if it makes no difference.
    pub order: Option<DateOrder>,
    /// The name of the column, or of the first of several.
    pub column: String,
    /// What was assumed, to follow that name.
    pub how: String,
}

/// A cell with the line that it is on.
type Cell<'a> = (usize, &'a str);

fn each<'a>(cells: &[Cell<'a>], like: &str, mut read: impl FnMut(&'a str) -> Option<f64>) -> Result<Vec<Option<f64>>> {
    let mut known: HashMap<&str, Option<f64>> = HashMap::new();
    let time = |&(line, cell): &Cell<'a>| match *known
        .entry(cell)
        .or_insert_with(|| read(cell).filter(|time| time.is_finite()))
    {
        _ if is_missing(cell) => Ok(None),
        None => Err(unsettled::time_column(format!("line {line}: the time `{}` is not {like}", numbers::shown(cell)))),
        time => Ok(time),
    };
    cells.iter().map(time).collect()
}

/// `20230118`, perhaps with `1430` or `143000` after it, as a date that has its marks.
fn spelled_out(cell: &str) -> Option<String> {
    let digits = cell.trim_end_matches('Z').replace(['T', ' ', '_'], "");
    let is_compact = [8, 12, 14].contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
    let clock = |digits: &str| format!("{} {}:{}:{:0<2}", &digits[..8], &digits[8..10], &digits[10..12], &digits[12..]);
    is_compact.then(|| if digits.len() == 8 { digits.clone() } else { clock(&digits) })
}

fn written(cell: &str) -> Option<Written> {
    Written::parse(spelled_out(cell).as_deref().unwrap_or(cell)).filter(Written::has_day)
}

/// Unknown zones cancel if all times have the same. Gives the seconds ahead of UTC for each, and a remark.
fn zones<'a>(names: impl Iterator<Item = &'a str>, label: &str) -> Result<(HashMap<&'a str, f64>, String)> {
    let mut names: Vec<&str> = names.filter(|name| !is_missing(name)).collect::<HashSet<_>>().into_iter().collect();
    names.sort_unstable();
    let known: HashMap<&str, f64> = names.iter().filter_map(|name| Some((*name, calendar::zone(name)?))).collect();
    let listed = some_of(&names.iter().map(|name| name.to_uppercase()).collect::<Vec<_>>());
    match names.len() {
        0 => Ok((known, String::new())),
        count if count == known.len() => Ok((known, format!(", from {listed} to UTC"))),
        1 => Ok((known, format!(", as the clocks of {listed} show it"))),
        _ => Err(unsettled::time_column(format!(
            "`{label}` has the zones {listed}, not all of which are known; write them as offsets such as +05:30"
        ))),
    }
}

impl Times {
    /// The one order, and the languages, under which all of `cells` are dates.
    pub fn of_dates(cells: &[Cell], label: &str, format: &DataFormat) -> Result<Self> {
        let distinct: HashSet<&str> = cells.iter().map(|(_, cell)| *cell).collect();
        let dates: HashMap<&str, Written> =
            distinct.into_iter().filter_map(|cell| Some((cell, written(cell)?))).collect();
        let first = |test: &dyn Fn(&Written) -> bool| cells.iter().find(|(_, cell)| dates.get(cell).is_some_and(test));
        let shared = dates.values().fold(ANY_LANGUAGE, |shared, date| shared & date.languages());
        let languages = if shared == 0 { ANY_LANGUAGE } else { shared };
        if let Some((line, cell)) = first(&|date| date.is_in_doubt(languages)) {
            let cause = format!("line {line}: languages differ on the month of `{cell}`; write it as a number");
            return Err(unsettled::time_column(cause));
        }
        let orders = [DateOrder::DayFirst, DateOrder::MonthFirst];
        let [days, months] = orders.map(|order| dates.values().filter_map(|date| date.day(order, languages)).count());
        let differing = first(&|date| date.day(orders[0], languages) != date.day(orders[1], languages));
        let order = format.date_order.or(differing.map(|_| orders[usize::from(months > days)]));
        let clock = match differing.filter(|_| days == months && format.date_order.is_none()) {
            Some((_, cell)) if dates.len() > 1 => {
                return Err(unsettled::date_order(format!(
                    "day and month could be either in the column `{label}`, as in {cell}"
                )));
            }
            Some(_) => Clock::DoubtfulDate,
            None => Clock::Dates,
        };
        let (zones, zoned) = zones(dates.values().map(|date| date.zone.as_str()), label)?;
        let values = each(cells, "a date like the others", |cell| {
            let date = dates.get(cell)?;
            let ahead = zones.get(date.zone.as_str()).unwrap_or(&0.0);
            Some(date.day(order.unwrap_or(orders[0]), languages)? + date.clock.unwrap_or(0.0) - ahead)
        })?;
        let order = order.filter(|_| clock == Clock::Dates);
        let ordered = order.map(|order| if order == orders[0] { ", day first" } else { ", month first" });
        Ok(Self {
            values,
            clock,
            order,
            how: ordered.unwrap_or_default().to_owned() + &zoned,
            column: label.to_owned(),
            unit: None,
        })
    }

    fn of_day_counts(cells: &[Cell], label: &str, count: DayCount) -> Result<Self> {
        // A spreadsheet turns into numbers only those cells that it took for dates.
        let iso = |cell: &str| {
            written(cell).and_then(|date| {
                let [day, other] =
                    [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| date.day(order, ANY_LANGUAGE));
                day.filter(|_| day == other).map(|day| day + date.clock.unwrap_or(0.0))
            })
        };
        let read = |cell: &str| numbers::either(cell).map(|number| count.seconds(number)).or_else(|| iso(cell));
        let values = each(cells, "a date like the others", read)?;
        Ok(Self {
            values,
            clock: Clock::Dates,
            column: label.to_owned(),
            how: format!(", as {}", count.name),
            ..Self::default()
        })
    }

    pub fn of_numbers(cells: &[Cell], label: &str, unit: Option<Period>, decimal: Decimal) -> Result<Self> {
        let values = each(cells, "a number, or a date such as 2023-12-14", |cell| numbers::parse(cell, decimal))?;
        let unknown =
            if names::unit(label).is_empty() { "" } else { ", in the scenario's unit, as its own is not known" };
        let how = unit.map_or(unknown.to_owned(), |unit| format!(", in {}s", unit.name()));
        Ok(Self { values, unit, how, column: label.to_owned(), ..Self::default() })
    }

    /// They count in the unit that they all name, and otherwise in hours.
    pub fn of_durations(cells: &[Cell], label: &str) -> Result<Self> {
        let mut named = cells.iter().filter(|(_, cell)| !is_missing(cell)).map(|(_, cell)| {
            calendar::period(cell.trim_start_matches(|c: char| c.is_ascii_digit() || "-., ".contains(c)))
        });
        let unit =
            named.next().flatten().filter(|first| named.all(|unit| unit == Some(*first))).unwrap_or(Period::Hour);
        let seconds = |cell: &str| {
            calendar::duration(cell)
                .or_else(|| Written::parse(cell).filter(|own| !own.has_day())?.clock)
                .or(numbers::either(cell).filter(|zero| *zero == 0.0))
        };
        let values = each(cells, "a duration like the others", |cell| Some(seconds(cell)? / unit.seconds()))?;
        Ok(Self {
            values,
            unit: Some(unit),
            how: format!(", in {}s", unit.name()),
            column: label.to_owned(),
            ..Self::default()
        })
    }

    /// Whether this and `dates` could be two ways to say the same: they rise together, and at the same rate.
    fn agrees_with(&self, dates: &Self) -> bool {
        let mut pairs: Vec<[f64; 2]> =
            dates.values.iter().zip(&self.values).filter_map(|(date, own)| Some([(*date)?, (*own)?])).collect();
        pairs.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        let Some(&[start, first]) = pairs.first() else { return false };
        // A date may lack its hour, and a count of months or years its days.
        let keeps_pace = |unit: Period| {
            pairs
                .iter()
                .all(|[date, own]| ((own - first) * unit.seconds() - (date - start)).abs() < DAY.max(unit.seconds()))
        };
        let is_day_long = |unit: Period| pairs.iter().all(|[_, own]| (0.0..=DAY).contains(&(own * unit.seconds())));
        pairs.is_sorted_by(|a, b| a[1] <= b[1]) && self.unit.is_none_or(|unit| keeps_pace(unit) && !is_day_long(unit))
    }

    pub fn note(&self) -> String {
        format!(
            "Read each {} from {}{}.",
            if self.clock == Clock::Numbers { "time" } else { "date" },
            self.column,
            self.how
        )
    }
}

pub fn is_of_another_event(label: &str) -> bool {
    names::words(label).iter().any(|word| OTHER_EVENTS.iter().any(|start| word.starts_with(start)))
}

/// The year, and the columns beside it with month, day and perhaps hour, minute and second.
fn date_parts(table: &Columns, among: &[usize]) -> Option<Vec<usize>> {
    let named = |column: usize| names::period(&table.labels[column]);
    let holds = |column: usize, period: Period| {
        let own = &table[column];
        among.contains(&column)
            && match period {
                Period::Year => own.counts(1900.0, 2100.0) || (named(column).is_some() && own.counts(0.0, 99.0)),
                Period::Month => {
                    own.counts(1.0, 12.0)
                        || (own.kind == Kind::Text && own.values.iter().all(|cell| calendar::is_month(cell)))
                }
                Period::Day => own.counts(1.0, 31.0),
                Period::Hour => own.counts(0.0, 24.0),
                _ => own.span().is_some_and(|[low, high]| low >= 0.0 && high <= 60.0),
            }
    };
    let by_name =
        |period: Period| among.iter().copied().find(|&column| named(column) == Some(period) && holds(column, period));
    let year = by_name(Period::Year)
        .or_else(|| among.iter().copied().find(|&column| holds(column, Period::Year) && named(column).is_none()))?;
    let beside = || {
        let is_pair = |[a, b]: &[usize; 2]| {
            (holds(*a, Period::Month) && holds(*b, Period::Day))
                || (*a < year && holds(*a, Period::Day) && holds(*b, Period::Month))
        };
        let pairs = [Some([year + 1, year + 2]), year.checked_sub(2).map(|first| [first, first + 1])];
        let [a, b] = pairs.into_iter().flatten().filter(|[_, b]| *b < table.len()).find(is_pair)?;
        Some(if a < year { vec![a, b, year] } else { vec![year, a, b] })
    };
    let day_of_year = || {
        let says_so = |column: usize| {
            named(column) == Some(Period::Day)
                || has_word(&table.labels[column], &["doy", "jday", "julian", "yday", "day"])
        };
        let day = among.iter().copied().find(|&column| says_so(column) && table[column].counts(1.0, 366.0))?;
        Some(vec![year, day])
    };
    let day = by_name(Period::Month).zip(by_name(Period::Day)).map(|(month, day)| vec![year, month, day]);
    day.or_else(beside).or_else(day_of_year)
}

/// The way in which a column of numbers would be dates.
fn day_count(table: &Columns, column: usize) -> Option<DayCount> {
    let numbers = || table[column].values.iter().filter_map(|cell| numbers::either(cell));
    let span = [numbers().reduce(f64::min)?, numbers().reduce(f64::max)?];
    let label = &table.labels[column];
    // Under a heading that says `date`, day numbers reach back to 1927. Fewer digits may be a year.
    let early = (names::mentions_date(label) && span[0] >= 1e4 && span[1] < 1e5).then_some(DayCount::SPREADSHEET);
    DayCount::of(span).or(early).filter(|_| table[column].kind == Kind::Number)
}

/// Spreadsheets and databases keep a time of day as a date at the turn of 1900.
fn has_hours_as_dates(table: &Columns, column: usize) -> bool {
    let is_early = |cell: &&str| {
        written(cell)
            .and_then(|date| date.day(DateOrder::DayFirst, ANY_LANGUAGE))
            .is_some_and(|day| day < DayCount::SPREADSHEET.seconds(3.0))
    };
    table[column].kind == Kind::Date && table[column].values.iter().all(is_early)
}

fn has_compact_dates(table: &Columns, column: usize) -> bool {
    let is_date = |cell: &&str| {
        (cell.starts_with("19") || cell.starts_with("20")) && spelled_out(cell).is_some() && written(cell).is_some()
    };
    !table[column].values.is_empty() && table[column].values.iter().all(is_date)
}

/// The unit of a column of numbers, from its heading or from a row of units.
fn period_of(table: &Columns, column: usize) -> Option<Period> {
    let is = |column: usize, name: &str| table.labels.get(column).is_some_and(|label| label.eq_ignore_ascii_case(name));
    // Elsewhere `mm` is a month, or a length.
    let minute = (is(column, "mm") && is(column.wrapping_sub(1), "hh")).then_some(Period::Minute);
    calendar::period(&table[column].unit).or_else(|| names::period(&table.labels[column])).or(minute)
}

/// Whether a column's cells or its heading speak of time.
pub fn is_time_like(table: &Columns, column: usize) -> bool {
    let label = &table.labels[column];
    table[column].kind.is_time()
        || names::is_time(&table.labels, column)
        || has_compact_dates(table, column)
        || (table[column].kind == Kind::Number
            && !names::is_about_a_value(label)
            && (names::mentions_date(label) || names::mentions_time(label) || period_of(table, column).is_some()))
}

/// The columns that may turn out to hold the time, and so are no candidates for the value.
pub fn candidates(table: &Columns) -> Vec<usize> {
    let mut found = table.free();
    let parts = date_parts(table, &found).unwrap_or_default();
    let is_round =
        |column: usize| day_count(table, column).is_some() && 2 * table[column].values.len() <= table.rows.len();
    let has_dates = found.iter().any(|&column| table[column].kind == Kind::Date);
    let is_clock =
        |column: usize| has_dates && (clock_digits(table, column, false).is_some() || is_offset(table, column));
    found.retain(|&column| {
        is_time_like(table, column) || parts.contains(&column) || is_round(column) || is_clock(column)
    });
    found
}

/// How many digits times of day such as `0930` or `93000` have. With no heading to say so, it takes a leading zero.
fn clock_digits(table: &Columns, column: usize, is_told: bool) -> Option<usize> {
    let (own, label) = (&table[column], &table.labels[column]);
    let longest = own.values.iter().map(|cell| cell.len()).max().filter(|longest| (3..=6).contains(longest))?;
    let width = longest.next_multiple_of(2);
    let is_clock =
        |cell: &&str| cell.bytes().all(|byte| byte.is_ascii_digit()) && seconds_of_digits(cell, width).is_some();
    let is_padded =
        own.values.iter().all(|cell| cell.len() == width) && own.values.iter().any(|cell| cell.starts_with('0'));
    let is_named = match period_of(table, column) {
        Some(period) => period == Period::Hour && names::unit(label).is_empty() && !names::mentions_elapsed(label),
        None => names::mentions_time(label) || label.to_lowercase().contains("hhmm"),
    };
    (own.values.iter().all(is_clock) && (is_padded || is_named || is_told)).then_some(width)
}

/// The column of dates with no hours beside which this one could be the time of day.
pub fn could_be_hours(table: &Columns, column: usize) -> Option<usize> {
    let is_day = |other: &usize| {
        let has_days =
            || table[*other].kind == Kind::Date && !table[*other].values.iter().any(|cell| cell.contains(':'));
        *other < table.len() && has_days() && !is_of_another_event(&table.labels[*other])
    };
    let is_hours = || {
        names::mentions_time(&table.labels[column])
            && table[column].span().is_some_and(|[low, high]| low >= 0.0 && high <= 24.0)
    };
    [column.wrapping_sub(1), column + 1]
        .into_iter()
        .find(is_day)
        .filter(|_| clock_digits(table, column, true).is_some() || is_hours())
}

/// Whether a column has the hours by which the clocks are ahead of UTC.
fn is_offset(table: &Columns, column: usize) -> bool {
    let is_named = has_word(&table.labels[column], &["tz", "utc", "gmt", "timezone", "utcoffset"]);
    is_named && table[column].span().is_some_and(|[low, high]| low >= -12.0 && high <= 14.0)
}

fn seconds_of_digits(cell: &str, width: usize) -> Option<f64> {
    let digits = cell.parse::<u32>().ok()?.checked_mul(if width == 4 { 100 } else { 1 })?;
    let [hour, minute, second] = [digits / 10_000, digits / 100 % 100, digits % 100];
    (digits <= 240_000 && minute < 60 && second < 60).then(|| f64::from(3600 * hour + 60 * minute + second))
}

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
        (names::mentions_date(label) || is_unnamed()).then(|| Times::of_day_counts(&self.cells(column), label, count))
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
        }
        Ok(())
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
            [(0.0..), ..=24.0] if is_hours => 3600.0,
            [(0.0..), ..1.0] if is_named => DAY,
            [(0.0..), ..=24.0] if is_told => 3600.0,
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
pub fn of_headings(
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
        return Ok(Some((dated, Times::of_dates(&dates, LABEL, format)?)));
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
