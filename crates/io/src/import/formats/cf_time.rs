//! Times since an origin, in the calendars of the CF conventions (section 4.4).

use crate::import::calendar;
use backdrift_core::base::date;

const DAY: f64 = 86_400.0;

/// Gives the days from 1970 to a date of the Gregorian or of the Julian calendar (Fliegel and Van Flandern, 1968).
fn days([year, month, day]: [i64; 3], is_julian: bool) -> i64 {
    let (years, months) = if month <= 2 { (year + 4799, month + 9) } else { (year + 4800, month - 3) };
    let skipped = if is_julian { 38 } else { years / 100 - years / 400 };
    day + (153 * months + 2) / 5 + 365 * years + years / 4 - skipped - 2_472_633
}

/// Reads an origin such as `1-1-1`, `1970-01-01T00:00:00Z` or `1992-10-8 15:15:42.5 -6:00`. Gives its date, and the
/// seconds from that date's midnight in UTC.
fn origin(text: &str) -> Option<([i64; 3], f64)> {
    let text = text.trim();
    let (date, rest) = text.split_once([' ', 'T']).unwrap_or((text.trim_end_matches('Z'), ""));
    let mut parts = date.split(['-', '/']).map(|part| part.parse::<u16>().ok().map(i64::from));
    let date @ [_, month, day] = [parts.next()??, parts.next().unwrap_or(Some(1))?, parts.next().unwrap_or(Some(1))?];
    let (clock, zone) =
        rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && !":.".contains(c)).unwrap_or(rest.len()));
    let seconds =
        if clock.contains(':') { date::clock(clock)? } else { 3600.0 * format!("0{clock}").parse::<f64>().ok()? };
    // An offset may lack its sign, as in `0:00`.
    let ahead = calendar::zone(zone)
        .or_else(|| calendar::zone(&format!("+{}", zone.trim())))
        .or(zone.trim().is_empty().then_some(0.0))?;
    ((1..=12).contains(&month) && (1..=31).contains(&day)).then_some((date, seconds - ahead))
}

/// Writes `values` in a `unit` such as `hours since 2023-1-18 06:00` as cells.
pub fn written(values: &[f64], unit: &str, calendar_name: &str) -> Option<Vec<String>> {
    let (step, start) = unit.split_once(" since ")?;
    let step = backdrift_core::base::unit::Unit::parse_as(step, backdrift_core::base::unit::Dimension::Time)?.size();
    let (date, seconds) = origin(start)?;
    let is_julian = match calendar_name.to_lowercase().as_str() {
        "" | "standard" | "gregorian" => date < [1582, 10, 15],
        "proleptic_gregorian" => false,
        "julian" => true,
        // A model's own calendar has no dates in ours, but its times still count from its origin.
        _ => return Some(values.iter().map(|value| calendar::write_duration(value * step)).collect()),
    };
    let zero = DAY * days(date, is_julian) as f64 + seconds;
    Some(values.iter().map(|value| calendar::write_date(zero + value * step)).collect())
}

#[cfg(test)]
#[test]
fn an_origin_in_year_one_is_two_days_earlier_in_the_standard_calendar() {
    let date = |value: f64, unit: &str, calendar: &str| written(&[value], unit, calendar).unwrap().remove(0);
    // NCEP's reanalysis begins at this hour, and Python's `date(2024, 3, 10).toordinal()` is 738,955.
    assert_eq!(date(17_067_072.0, "hours since 1-1-1 00:00:0.0", ""), "1948-01-01");
    assert_eq!(date(738_954.0, "days since 0001-01-01", "proleptic_gregorian"), "2024-03-10");
    assert_eq!(date(0.0, "seconds since 1992-10-8 15:15:42.5 -6:00", "standard"), "1992-10-08T21:15:42.5");
    assert_eq!(date(1e9, "nanoseconds since 1970-01-01T00:00:00Z", "gregorian"), "1970-01-01T00:00:01");
}
