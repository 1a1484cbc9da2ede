//! Cells as times: dates, day numbers, durations or plain numbers, read alike throughout a column.

use std::collections::{HashMap, HashSet};

use super::calendar::{self, ANY_LANGUAGE, Period, Written};
use super::names;
use super::numbers::{self, is_missing};
use super::unsettled::{self, some_of};
use super::zones::Zone;
use backdrift_core::base::Result;
use backdrift_core::base::date::{DateOrder, DayCount};
use backdrift_core::scenario::{Clock, DataFormat, Decimal};

pub const DAY: f64 = 86_400.0;

#[derive(Default)]
pub struct Times {
    /// `None` for an empty cell.
    pub values: Vec<Option<f64>>,
    pub clock: Clock,
    /// Of times that are numbers.
    pub unit: Option<Period>,
    /// The dates have been taken to UTC.
    pub has_zone: bool,
    /// A zone with changing clocks that all the cells name, and that is still to be applied.
    pub named_zone: Option<String>,
    /// `None` if it makes no difference.
    pub order: Option<DateOrder>,
    /// The name of the column, or of the first of several.
    pub column: String,
    /// What was assumed, to follow that name.
    pub how: String,
}

/// A cell with the line that it is on.
pub type Cell<'a> = (usize, &'a str);

pub fn each<'a>(
    cells: &[Cell<'a>],
    like: &str,
    mut read: impl FnMut(&'a str) -> Option<f64>,
) -> Result<Vec<Option<f64>>> {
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
pub fn spelled_out(cell: &str) -> Option<String> {
    let digits = cell.trim_end_matches('Z').replace(['T', ' ', '_'], "");
    let is_compact = [8, 12, 14].contains(&digits.len()) && digits.bytes().all(|byte| byte.is_ascii_digit());
    let clock = |digits: &str| format!("{} {}:{}:{:0<2}", &digits[..8], &digits[8..10], &digits[10..12], &digits[12..]);
    is_compact.then(|| if digits.len() == 8 { digits.clone() } else { clock(&digits) })
}

pub fn written(cell: &str) -> Option<Written> {
    Written::parse(spelled_out(cell).as_deref().unwrap_or(cell)).filter(Written::has_day)
}

/// Unknown zones cancel if all times have the same. Gives the seconds ahead of UTC for each, and a remark.
pub fn zones<'a>(names: impl Iterator<Item = &'a str>, label: &str) -> Result<(HashMap<&'a str, f64>, String)> {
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
        let languages = calendar::likeliest(if shared == 0 { ANY_LANGUAGE } else { shared }, &names::words(label));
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
        let named_zone =
            dates.values().map(|date| &date.zone).find(|zone| matches!(Zone::parse(zone), Some(Zone::Named(_))));
        let order = order.filter(|_| clock == Clock::Dates);
        let ordered = order.map(|order| if order == orders[0] { ", day first" } else { ", month first" });
        Ok(Self {
            values,
            clock,
            order,
            how: ordered.unwrap_or_default().to_owned() + if named_zone.is_some() { "" } else { &zoned },
            has_zone: !zones.is_empty(),
            named_zone: named_zone.cloned(),
            column: label.to_owned(),
            unit: None,
        })
    }

    pub fn of_day_counts(cells: &[Cell], label: &str, count: DayCount) -> Result<Self> {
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
            how: format!(", as {}", count.name()),
            has_zone: matches!(count, DayCount::Julian | DayCount::UnixSeconds | DayCount::UnixMilliseconds),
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

    /// Takes dates that state no zone to UTC: from the one that their cells or else their headings name, or else from
    /// that of `format`. Days with no hours stay as they are. Each date has the number of its place, and its line.
    pub fn settle_zone(
        &mut self,
        stated: Option<&str>,
        format: &DataFormat,
        places: &[u32],
        lines: &[usize],
    ) -> Result<()> {
        let has_hours = self.values.iter().flatten().any(|time| time % DAY != 0.0);
        let name = self.named_zone.take().or(stated.map(str::to_owned)).or(format.zone.clone());
        let Some(name) = name.filter(|_| self.clock != Clock::Numbers && !self.has_zone) else { return Ok(()) };
        let zone = Zone::given(&name)?;
        if has_hours {
            zone.to_utc(&name, &mut self.values, places, lines)?;
            self.how +=
                &if matches!(zone, Zone::Fixed(0.0)) { ", in UTC".to_owned() } else { format!(", from {name} to UTC") };
            self.has_zone = true;
        }
        Ok(())
    }

    /// Whether this and `dates` could be two ways to say the same: they rise together, and at the same rate.
    pub fn agrees_with(&self, dates: &Self) -> bool {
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
