//! From the time on a clock to UTC, also across a change of the clocks.

use std::collections::HashMap;

use jiff::tz::{AmbiguousOffset, TimeZone, TimeZoneDatabase};

use super::calendar;
use backdrift_core::base::date::Date;
use backdrift_core::base::{Error, Result};

pub enum Zone {
    /// So many seconds ahead of UTC.
    Fixed(f64),
    /// One of the IANA database, whose clocks may change.
    Named(TimeZone),
}

impl Zone {
    /// Reads `UTC+1`, `CEST` or `Europe/Berlin`.
    pub fn parse(text: &str) -> Option<Self> {
        let name = text.trim_matches([' ', '(', ')', '[', ']']);
        let named = || TimeZoneDatabase::bundled().get(&name.replace(' ', "_")).ok().filter(|_| name.contains('/'));
        calendar::zone(text).map(Self::Fixed).or_else(|| named().map(Self::Named))
    }

    /// Reads the setting `observation.read.zone`.
    pub fn given(text: &str) -> Result<Self> {
        let unknown = || format!("`{text}` is no zone that is known; write one such as Europe/Berlin, UTC or -05:00");
        Self::parse(text).ok_or_else(|| Error::at_key("observation.read.zone", unknown()))
    }

    /// Finds the text of a zone in a heading such as `Time (America/Denver)`, `Date Time, GMT-05:00` or `time_utc`.
    pub fn in_heading(heading: &str) -> Option<&str> {
        let pieces = || heading.split(['(', ')', '[', ']', ',']).map(str::trim);
        let words = pieces().flat_map(|piece| piece.split(' ').chain(piece.split('_')));
        // In lower case, `met`, `est` and `eat` are words. And a `Z` may belong to a pattern of dates.
        let is_meant = |text: &&str| {
            text.len() > 2
                && (text.contains(['/', '+', '-'])
                    || !text.contains(char::is_lowercase)
                    || ["utc", "gmt"].contains(text))
        };
        pieces().chain(words).filter(is_meant).find(|text| Self::parse(text).is_some())
    }

    /// Gives the seconds by which the clocks were ahead when they showed `time`: once, twice, or never.
    fn offsets(&self, time: f64) -> Vec<f64> {
        let zone = match self {
            Self::Fixed(ahead) => return vec![*ahead],
            Self::Named(zone) => zone,
        };
        let offsets = match Date::from_seconds(time).map(|date| zone.to_ambiguous_timestamp(date.civil()).offset()) {
            Some(AmbiguousOffset::Unambiguous { offset }) => vec![offset],
            Some(AmbiguousOffset::Fold { before, after }) => vec![before, after],
            Some(AmbiguousOffset::Gap { .. }) | None => Vec::new(),
        };
        offsets.into_iter().map(|offset| offset.seconds().into()).collect()
    }

    /// Takes `times` from this zone's clocks to UTC. Each has the number of its place, and its line.
    ///
    /// Of an hour that occurs twice, a place's rows belong to the first pass until their time stops advancing.
    pub fn to_utc(&self, name: &str, times: &mut [Option<f64>], places: &[u32], lines: &[usize]) -> Result<()> {
        let refuse = |row: usize, time: f64, fault: &str| {
            let shown = Date::from_seconds(time).map(|date| date.to_string()).unwrap_or_default();
            let message = format!("{shown} {fault}; write the times with their offsets, or in UTC");
            Error::input(message).on_line(lines[row])
        };
        let mut repeated: HashMap<(u32, i64), Vec<(usize, f64)>> = HashMap::new();
        let is_descending = times.iter().flatten().next() > times.iter().flatten().next_back();
        for (row, slot) in times.iter_mut().enumerate() {
            let Some(time) = *slot else { continue };
            match self.offsets(time)[..] {
                [ahead] => *slot = Some(time - ahead),
                [] => {
                    return Err(refuse(
                        row,
                        time,
                        &format!("was never shown by the clocks of {name}, which went forward then"),
                    ));
                }
                // The clocks go back months apart, so a week and a half round any one holds no other.
                _ => repeated
                    .entry((places.get(row).copied().unwrap_or(0), (time / 1e6).round() as i64))
                    .or_default()
                    .push((row, time)),
            }
        }
        let mut groups: Vec<_> = repeated.into_values().collect();
        groups.sort_by_key(|rows| rows[0].0);
        for mut rows in groups {
            if is_descending {
                rows.reverse();
            }
            let returns: Vec<usize> = (1..rows.len()).filter(|&next| rows[next].1 <= rows[next - 1].1).collect();
            let [second_pass] = returns[..] else {
                let fault = format!(
                    "was shown twice by the clocks of {name}, and the order of the rows does not tell which is meant"
                );
                return Err(refuse(rows[0].0, rows[0].1, &fault));
            };
            for (index, (row, time)) in rows.into_iter().enumerate() {
                times[row] = Some(time - self.offsets(time)[usize::from(index >= second_pass)]);
            }
        }
        Ok(())
    }
}
