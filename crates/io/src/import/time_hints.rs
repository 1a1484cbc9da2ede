//! Which columns look like times, by their cells or their headings.

use super::calendar::{self, ANY_LANGUAGE, Period};
use super::cells::Kind;
use super::columns::Columns;
use super::names::{self, has_word};
use super::numbers;
use super::timeline::{spelled_out, written};
use backdrift_core::base::date::{DateOrder, DayCount};

/// How the names of other events than the reading begin.
const OTHER_EVENTS: [&str; 16] = [
    "analy", "anàli", "análi", "report", "receiv", "prep", "extract", "updat", "modif", "creat", "load", "print",
    "install", "drill", "calib", "lab",
];
pub fn is_of_another_event(label: &str) -> bool {
    names::words(label).iter().any(|word| OTHER_EVENTS.iter().any(|start| word.starts_with(start)))
}

/// The year, and the columns beside it with month, day and perhaps hour, minute and second.
pub fn date_parts(table: &Columns, among: &[usize]) -> Option<Vec<usize>> {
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
pub fn day_count(table: &Columns, column: usize) -> Option<DayCount> {
    let numbers = || table[column].values.iter().filter_map(|cell| numbers::either(cell));
    let span = [numbers().reduce(f64::min)?, numbers().reduce(f64::max)?];
    let label = &table.labels[column];
    // Under a heading that says `date`, day numbers reach back to 1927. Fewer digits may be a year.
    let early = (names::mentions_date(label) && span[0] >= 1e4 && span[1] < 1e5).then_some(DayCount::Spreadsheet);
    DayCount::of(span).or(early).filter(|_| table[column].kind == Kind::Number)
}

/// Spreadsheets and databases keep a time of day as a date at the turn of 1900.
pub fn has_hours_as_dates(table: &Columns, column: usize) -> bool {
    let is_early = |cell: &&str| {
        written(cell)
            .and_then(|date| date.day(DateOrder::DayFirst, ANY_LANGUAGE))
            .is_some_and(|day| day < DayCount::Spreadsheet.seconds(3.0))
    };
    table[column].kind == Kind::Date && table[column].values.iter().all(is_early)
}

pub fn has_compact_dates(table: &Columns, column: usize) -> bool {
    let is_date = |cell: &&str| {
        (cell.starts_with("19") || cell.starts_with("20")) && spelled_out(cell).is_some() && written(cell).is_some()
    };
    !table[column].values.is_empty() && table[column].values.iter().all(is_date)
}

/// The unit of a column of numbers, from its heading or from a row of units.
pub fn period_of(table: &Columns, column: usize) -> Option<Period> {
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
pub fn clock_digits(table: &Columns, column: usize, is_told: bool) -> Option<usize> {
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
pub fn is_offset(table: &Columns, column: usize) -> bool {
    let is_named = has_word(&table.labels[column], &["tz", "utc", "gmt", "timezone", "utcoffset"]);
    is_named && table[column].span().is_some_and(|[low, high]| low >= -12.0 && high <= 14.0)
}

pub fn seconds_of_digits(cell: &str, width: usize) -> Option<f64> {
    let digits = cell.parse::<u32>().ok()?.checked_mul(if width == 4 { 100 } else { 1 })?;
    let [hour, minute, second] = [digits / 10_000, digits / 100 % 100, digits % 100];
    (digits <= 240_000 && minute < 60 && second < 60).then(|| f64::from(3600 * hour + 60 * minute + second))
}
