//! Calendar dates, as laboratories write them.

use jiff::SignedDuration;
use jiff::civil::DateTime;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// A day and a time of day. One that was written with an offset is held in UTC.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Date(DateTime);

/// How to read `03/04/2023`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// A way in which programs write a date as one number.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum DayCount {
    Spreadsheet,
    Matlab,
    Julian,
    UnixSeconds,
    UnixMilliseconds,
}

impl DayCount {
    const ALL: [Self; 5] = [Self::Spreadsheet, Self::Matlab, Self::Julian, Self::UnixSeconds, Self::UnixMilliseconds];

    /// Names such numbers, as they read in a sentence.
    pub fn name(self) -> &'static str {
        match self {
            Self::Spreadsheet => "a spreadsheet's day numbers",
            Self::Matlab => "MATLAB's day numbers",
            Self::Julian => "Julian days",
            Self::UnixSeconds => "seconds since 1970",
            Self::UnixMilliseconds => "milliseconds since 1970",
        }
    }

    /// The one under which both numbers fall into the years 1975 to 2070. Over those, no two of them overlap.
    pub fn of(span: [f64; 2]) -> Option<Self> {
        Self::ALL.into_iter().find(|count| span.iter().all(|number| (1.6e8..3.2e9).contains(&count.seconds(*number))))
    }

    /// Since 1970. A fraction of a day is rounded to the second, as it is seldom written in full.
    pub fn seconds(self, number: f64) -> f64 {
        // The number at which 1970 begins, and the seconds from one number to the next.
        let (epoch, step) = match self {
            Self::Spreadsheet => (25_569.0, 86_400.0),
            Self::Matlab => (719_529.0, 86_400.0),
            Self::Julian => (2_440_587.5, 86_400.0),
            Self::UnixSeconds => (0.0, 1.0),
            Self::UnixMilliseconds => (0.0, 1e-3),
        };
        let seconds = (number - epoch) * step;
        if step > 1.0 { seconds.round() } else { seconds }
    }
}

/// The runs of digits and of letters.
fn tokens(text: &str) -> Vec<&str> {
    let runs = text.as_bytes().chunk_by(|a, b| {
        a.is_ascii_digit() == b.is_ascii_digit() && a.is_ascii_alphabetic() == b.is_ascii_alphabetic()
    });
    runs.filter(|run| run[0].is_ascii_alphanumeric()).filter_map(|run| std::str::from_utf8(run).ok()).collect()
}

/// Year, month and day.
fn day(text: &str, order: DateOrder) -> Option<(i16, i8, i8)> {
    let named = |word: &str| {
        (1..).zip(MONTHS).find(|(_, name)| word.len() >= 3 && name.starts_with(word)).map(|(number, _)| number)
    };
    let mut parts = tokens(text);
    parts.retain(|part| !["st", "nd", "rd", "th", "t"].contains(part));
    let [year, month, day] = match parts[..] {
        [whole] if whole.len() == 8 => [&whole[..4], &whole[4..6], &whole[6..]],
        [year, month, day] if year.len() == 4 && named(year).is_none() => [year, month, day],
        [first, second, year]
            if named(first).is_some() || (named(second).is_none() && order == DateOrder::MonthFirst) =>
        {
            [year, first, second]
        }
        [day, month, year] => [year, month, day],
        _ => return None,
    };
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (4, year) => year,
        (2, year) => year + if year < 69 { 2000 } else { 1900 },
        _ => return None,
    };
    Some((year, named(month).or(month.parse().ok())?, day.parse().ok()?))
}

/// The seconds since midnight in `14:30`, `2:30:05.5 pm` or `14:30+01:00`.
pub fn clock(text: &str) -> Option<f64> {
    let text = text.trim().to_lowercase();
    let text = text.trim_end_matches("utc").trim_end_matches(['z', ' ']);
    let (local, offset) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let digits = offset.get(1..).unwrap_or("0").replace(':', "");
    let size = f64::from(digits.parse::<u16>().ok()?);
    let minutes = if digits.len() > 2 { (size / 100.0).floor() * 60.0 + size % 100.0 } else { 60.0 * size };
    let half = [("am", 0.0), ("pm", 12.0)].into_iter().find_map(|(word, from)| Some((local.strip_suffix(word)?, from)));
    let part =
        |part: &str| part.trim().replace(',', ".").parse::<f64>().ok().filter(|number| (0.0..=60.0).contains(number));
    let parts: Vec<f64> = half.map_or(local, |(digits, _)| digits).split(':').map(part).collect::<Option<_>>()?;
    let (&[hour, minute] | &[hour, minute, _]) = &parts[..] else { return None };
    let hour = half.map_or(hour, |(_, from)| hour % 12.0 + from);
    let ahead = if offset.starts_with('-') { -minutes } else { minutes };
    (hour <= 24.0).then(|| 3600.0 * hour + 60.0 * (minute - ahead) + parts.get(2).unwrap_or(&0.0))
}

impl Date {
    /// `order` only matters where day and month are numbers before the year.
    pub fn parse(text: &str, order: DateOrder) -> Option<Self> {
        let text = text.trim().to_ascii_lowercase();
        let hour = text.find(':').map(|colon| text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
        let (year, month, day) = day(&text[..hour.unwrap_or(text.len())], order)?;
        let midnight = Self(DateTime::new(year, month, day, 0, 0, 0, 0).ok()?);
        midnight.after(hour.map_or(Some(0.0), |hour| clock(&text[hour..]))?)
    }

    /// Since 1970 began.
    pub fn seconds(self) -> f64 {
        self.0.duration_since(EPOCH).as_secs_f64()
    }

    pub fn from_seconds(seconds: f64) -> Option<Self> {
        Self(EPOCH).after(seconds)
    }

    pub fn after(self, seconds: f64) -> Option<Self> {
        let duration = SignedDuration::try_from_secs_f64(seconds).ok()?;
        self.0.checked_add(duration).ok().map(Self)
    }

    pub fn civil(self) -> DateTime {
        self.0
    }

    pub fn midnight(self) -> Self {
        Self(self.0.start_of_day())
    }
}

impl std::fmt::Display for Date {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if *self == self.midnight() { self.0.date().fmt(f) } else { self.0.fmt(f) }
    }
}

impl Serialize for Date {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Date {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if !deserializer.is_human_readable() {
            return String::deserialize(deserializer)?.parse().map(Self).map_err(D::Error::custom);
        }
        let text = String::deserialize(deserializer)?;
        let [one, other] = [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| Self::parse(&text, order));
        one.filter(|_| one == other).ok_or_else(|| D::Error::custom("must be a date such as \"2023-11-14\""))
    }
}

#[cfg(test)]
#[test]
fn one_moment_in_many_spellings() {
    // `date -u -d 2023-12-14 +%s`
    const MIDNIGHT: f64 = 1_702_512_000.0;
    let read = |text: &str| Date::parse(text, DateOrder::DayFirst).map(|date| date.seconds() - MIDNIGHT);
    for text in [
        "2023-12-14",
        "2023/12/14",
        "20231214",
        "14-Dec-2023",
        "14DEC2023",
        "14-Dec-23",
        "December 14th, 2023",
        "14.12.2023",
    ] {
        assert_eq!(read(text), Some(0.0), "{text}");
    }
    for text in [
        "2023-12-14T14:30",
        "2023-12-14 15:30:00+01:00",
        "2023-12-14T09:30-0500",
        "14/12/2023 2:30 PM",
        "2023-12-14T14:30:00.0Z",
    ] {
        assert_eq!(read(text), Some(52_200.0), "{text}");
    }
    for text in ["12/14/2023", "2023-02-30", "spring 2023", "1.5", "14:30", "2023-12-14 25:00", "é:", "14-Dec"] {
        assert_eq!(read(text), None, "{text}");
    }
    assert_eq!(Date::parse("12/14/23 12:00 am", DateOrder::MonthFirst).map(Date::seconds), Some(MIDNIGHT));
}
