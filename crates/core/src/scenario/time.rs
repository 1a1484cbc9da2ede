//! When sources were released, and when readings were taken.

use serde::{Deserialize, Serialize};

use super::validate::{at_most, between, finite, require};
use super::{Quantity, Scenario, limits};
use crate::base::Result;
use crate::base::date::Date;
use crate::base::text::{round_to_digits, short, to_step};
use crate::two_forms;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
pub struct Time {
    /// The time of readings that have none of their own.
    #[serde(rename = "final")]
    pub end: f64,
    /// The date of t = 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zero: Option<Date>,
    /// Dates count in days if it is left out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<TimeUnit>,
}

two_forms!(Time { end, zero, unit });

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TimeUnit {
    Second,
    Minute,
    Hour,
    #[default]
    Day,
    Year,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", default, deny_unknown_fields)]
pub struct Release {
    pub kind: ReleaseKind,
    /// Only a first guess if it is fitted.
    pub time: f64,
    /// A fitted time lies between this and the last reading.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub earliest: Option<f64>,
    /// The mass leaves evenly over this long. A steady release ends after it, unless it is 0.
    #[serde(skip_serializing_if = "is_zero")]
    pub duration: f64,
    /// The standard deviation of the round Gaussian patch that each source covers.
    #[serde(skip_serializing_if = "is_zero")]
    pub width: f64,
}

two_forms!(Release { kind, time, earliest, duration, width });

pub(super) fn is_zero(value: &f64) -> bool {
    *value == 0.0
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ReleaseKind {
    #[default]
    Instant,
    /// Intensities are rates, from the release on.
    Steady,
}

impl TimeUnit {
    pub fn name(self) -> &'static str {
        ["second", "minute", "hour", "day", "year"][self as usize]
    }

    pub fn seconds(self) -> f64 {
        match self {
            Self::Second => 1.0,
            Self::Minute => 60.0,
            Self::Hour => 3600.0,
            Self::Day => 86_400.0,
            Self::Year => 365.25 * 86_400.0,
        }
    }
}

impl Time {
    pub fn until(end: f64) -> Self {
        Self { end, zero: None, unit: None }
    }

    /// The seconds in its unit, if it names one or has dates.
    pub fn stated_unit(&self) -> Option<f64> {
        self.unit.or(self.zero.map(|_| TimeUnit::default())).map(TimeUnit::seconds)
    }

    pub fn unit_name(&self) -> Option<&'static str> {
        self.unit.or(self.zero.map(|_| TimeUnit::default())).map(TimeUnit::name)
    }

    pub fn preposition(&self) -> &'static str {
        if self.zero.is_some() { "on" } else { "at" }
    }

    /// The time of a date, given in seconds since 1970.
    pub fn of_date(&self, seconds: f64) -> Option<f64> {
        Some((seconds - self.zero?.seconds()) / self.unit.unwrap_or_default().seconds())
    }

    /// [`Self::text`] for a sentence, where a bare number would not read as a time.
    pub fn moment(&self, time: f64, precision: f64) -> String {
        if self.zero.is_some() { self.text(time, precision) } else { format!("t = {}", short(time)) }
    }

    /// A time as people read it, to about `precision`: as a date if the scene has dates.
    pub fn text(&self, time: f64, precision: f64) -> String {
        let unit = self.unit.unwrap_or_default().seconds();
        let step = [86_400.0, 60.0].into_iter().find(|step| precision * unit >= 0.2 * step).unwrap_or(1.0);
        let date =
            self.zero.and_then(|zero| Date::from_seconds(((zero.seconds() + time * unit) / step).round() * step));
        date.map_or_else(|| to_step(time, precision), |date| date.to_string().replace('T', " "))
    }
}

impl Release {
    pub(crate) fn is_default(&self) -> bool {
        *self == Self::default()
    }

    pub fn is_steady(&self) -> bool {
        self.kind == ReleaseKind::Steady
    }

    /// The mass that an intensity of 1 releases in a unit of time, while it lasts.
    pub(crate) fn rate(&self) -> f64 {
        if self.is_steady() { 1.0 } else { 1.0 / self.duration }
    }
}

impl Scenario {
    /// A time as the screen has it: a date, or t with its unit.
    pub fn when(&self, time: f64) -> String {
        match (self.time.zero, self.time.unit) {
            (Some(_), _) => self.time.text(time, 0.01 * (self.time.end - self.release.time).abs()),
            (None, Some(unit)) => format!("t = {} {}s", short(time), unit.name()),
            (None, None) => format!("t = {}", short(time)),
        }
    }

    /// [`Self::when`] for a sentence.
    pub fn at_time(&self, time: f64) -> String {
        format!("{} {}", self.time.preposition(), self.when(time))
    }

    /// The times of synthetic readings, in ascending order.
    pub fn reading_times(&self) -> Vec<f64> {
        let mut times = self.observation.times.clone();
        times.sort_by(f64::total_cmp);
        times.dedup();
        if times.is_empty() { vec![self.time.end] } else { times }
    }

    pub fn fits_release_time(&self) -> bool {
        [Quantity::ReleaseTime, Quantity::ReleaseTimes].into_iter().any(|time| self.solver.fit.contains(time))
    }

    /// Whether sources are released at times of their own, or may have been.
    pub fn has_own_times(&self) -> bool {
        self.solver.fit.contains(Quantity::ReleaseTimes)
            || self.sources.iter().any(|source| source.time.is_some_and(|time| time != self.release.time))
    }

    /// Stretches the whole story about t = 0, so that it ends at `end`.
    pub fn set_final_time(&mut self, end: f64) {
        let (factor, release) = (end / self.time.end, &mut self.release);
        let of_sources = self.sources.iter_mut().filter_map(|source| source.time.as_mut());
        for time in of_sources
            .chain(&mut self.observation.times)
            .chain([&mut release.time, &mut release.duration])
            .chain(&mut release.earliest)
        {
            *time = round_to_digits(*time * factor, 9);
        }
        self.time.end = end;
    }

    pub(super) fn validate_time(&self) -> Result<()> {
        let (Release { time, earliest, .. }, times) = (self.release, &self.observation.times);
        finite("release.time", &[time])?;
        between("release.duration", self.release.duration, 0.0, limits::MAGNITUDE)?;
        between("release.width", self.release.width, 0.0, self.domain.size[0].max(self.domain.size[1]))?;
        finite("release.earliest", earliest.as_slice())?;
        for (index, source) in self.sources.iter().enumerate() {
            finite(&format!("sources[{index}].time"), source.time.as_slice())?;
        }
        for (key, times, limit) in [
            ("observation.times", times, limits::TIMES),
            ("observation.read.times", &self.observation.read.times, limits::FRAMES),
        ] {
            at_most(key, times.len(), limit)?;
            finite(key, times)?;
        }
        let is_twice =
            [Quantity::ReleaseTime, Quantity::ReleaseTimes].into_iter().all(|time| self.solver.fit.contains(time));
        require(!is_twice, "solver.fit", || {
            "has \"release-time\", one for all, and \"release-times\", one for each; remove one".to_owned()
        })?;
        // Measured data may bring their own times, and are judged with those.
        let times = self.reading_times();
        if self.observation.file.is_some() {
            Ok(())
        } else {
            self.check_reading_times([times[0], times[times.len() - 1]])
        }
    }

    /// Whether readings from `first` to `last` can show the release.
    pub fn check_reading_times(&self, [first, last]: [f64; 2]) -> Result<()> {
        let (key, earliest, advice) = match self.release.earliest {
            Some(earliest) if self.fits_release_time() => ("release.earliest", earliest, ""),
            _ if self.fits_release_time() => ("release.earliest", f64::NEG_INFINITY, ""),
            _ => ("release.time", self.release.time, ", have the time or a background fitted"),
        };
        // Before a known release, readings show the background. With none to fit, they point to a wrong date.
        let shows_background = self.observation.background != super::Background::None && !self.fits_release_time();
        require(first >= earliest || shows_background, key, || {
            format!(
                "is {}, but the readings begin before that, {}; make it earlier{advice}, or leave those readings out",
                self.when(earliest),
                self.at_time(first)
            )
        })?;
        let time = self.release.time.max(earliest);
        require(
            last - time > 1e-9 * time.abs().max(1.0 / limits::MAGNITUDE),
            if time == earliest { key } else { "release.time" },
            || {
                format!(
                    "is {}, but the last reading is {}; the release must come before it",
                    self.when(time),
                    self.at_time(last)
                )
            },
        )
    }
}
