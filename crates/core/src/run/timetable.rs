//! When the readings of an experiment were taken.

use crate::base::date::{Date, DayCount};
use crate::base::text::short;
use crate::base::{Error, Result};
use crate::scenario::{Clock, Experiment, Footprint, Measurements, Reading, Scenario, Scheme, Time, limits};

/// The advice that ends each message about times which the user may not have meant.
pub const HOW_TO_IGNORE_TIMES: &str = "To take all readings at time.final, set observation.read.time_column = \"none\"";

/// When the readings were taken, in the scenario's time.
pub struct Timetable {
    /// Of those within the domain: distinct, and in ascending order.
    pub times: Vec<f64>,
    calendar: Time,
    /// `None` if the readings' own times are passed over.
    clock: Option<Clock>,
}

impl Timetable {
    pub fn of(experiment: &Experiment) -> Result<Self> {
        let (scenario, calendar) = (&experiment.scenario, experiment.scenario.time);
        let Some(measured) = &experiment.measured else {
            return Ok(Self { times: scenario.reading_times(), calendar, clock: None });
        };
        let mut timetable = Self { times: vec![calendar.end], calendar, clock: Self::clock(measured, scenario)? };
        if timetable.clock.is_some() {
            let is_used = |reading: &Reading| {
                reading.is_within(&scenario.domain)
                    && scenario.domain.surrounds(reading.place)
                    && !scenario.is_solid(reading.place)
            };
            let mut times: Vec<f64> = Vec::new();
            for reading in timetable.in_order(measured) {
                times.extend(reading.time.filter(|time| times.last() != Some(time) && is_used(&reading)));
            }
            timetable.times = if times.is_empty() { timetable.times } else { times };
        }
        let times = &timetable.times;
        if times.len() > limits::TIMES {
            let message = format!(
                "has readings at {} times, and the limit is {}; round the times, or thin the readings",
                times.len(),
                limits::TIMES
            );
            return Err(Error::at_key("observation.file", message));
        }
        if times.len() > 1 && scenario.model.scheme == Scheme::Paper {
            return Err(Error::at_key(
                "model.scheme",
                format!(
                    "the paper's scheme cannot do readings at several times; use \"accurate\". {HOW_TO_IGNORE_TIMES}"
                ),
            ));
        }
        if let Some(time) = times.iter().find(|time| time.abs() > limits::MAGNITUDE) {
            return Err(Error::at_key(
                "observation.file",
                format!("holds the time {}, which is too large; change its unit", short(*time)),
            ));
        }
        scenario.check_reading_times([times[0], times[times.len() - 1]]).map(|()| timetable)
    }

    /// A single time may be just a stamp: a date where the scene has none, or the 0 that many programs write.
    fn clock(measured: &Measurements, scenario: &Scenario) -> Result<Option<Clock>> {
        let Some([first, last]) = measured.time_span() else { return Ok(None) };
        match (measured.clock(), scenario.time.zero) {
            (Clock::Numbers, _) if first == last && first == scenario.release.time && !scenario.fits_release_time() => {
                Ok(None)
            }
            (Clock::Numbers, _) | (Clock::Dates, Some(_)) => Ok(Some(measured.clock())),
            (_, None) if first == last => Ok(None),
            (_, None) => {
                let example = Date::from_seconds(first).map(|date| date.midnight().to_string()).unwrap_or_default();
                let message = format!(
                    "is needed, as the readings have dates: give the date of t = 0, such as that of the release. The first reading is of \"{example}\". {HOW_TO_IGNORE_TIMES}"
                );
                Err(Error::at_key("time.zero", message))
            }
            (Clock::DoubtfulDate, Some(_)) => Err(Error::at_key(
                "observation.read.date_order",
                "day and month of the readings' date could be either; set this to \"day-first\" or \"month-first\"",
            )),
        }
    }

    /// Bare numbers are dates if they all lie far beyond the final time, and as dates fall within twice that.
    pub(super) fn day_count(measured: &Measurements, calendar: Time) -> Option<DayCount> {
        let is_bare = measured.clock() == Clock::Numbers && measured.metadata.time_unit.is_none();
        let span = measured.time_span().filter(|[first, _]| is_bare && *first > 2.0 * calendar.end)?;
        let is_within = |time: f64| (0.0..=2.0 * calendar.end).contains(&time);
        DayCount::of(span)
            .filter(|count| span.iter().all(|number| calendar.of_date(count.seconds(*number)).is_some_and(is_within)))
    }

    /// The readings in the order of time. In a series each has a time, and otherwise none.
    pub(crate) fn in_order<'a>(&self, measured: &'a Measurements) -> impl Iterator<Item = Reading> + Clone + use<'a> {
        let (calendar, clock) = (self.calendar, self.clock);
        let [theirs, ours] = measured.metadata.time_unit.zip(calendar.stated_unit()).map_or([1.0; 2], Into::into);
        let count = Self::day_count(measured, calendar);
        let own = move |time: f64| match (clock, count) {
            (Some(Clock::Numbers), None) => Some(if theirs == ours { time } else { time * theirs / ours }),
            (_, Some(count)) => calendar.of_date(count.seconds(time)),
            _ => calendar.of_date(time),
        };
        let averaging = move |reading: &Reading| {
            let end = reading.time.filter(|_| reading.footprint.averaging > 0.0 && clock.is_some())?;
            Some(own(end)? - own(end - reading.footprint.averaging)?)
        };
        let timed = move |reading: Reading| Reading {
            time: clock.map(|_| reading.time.and_then(own).unwrap_or(calendar.end)),
            footprint: Footprint { averaging: averaging(&reading).unwrap_or(0.0), ..reading.footprint },
            ..reading
        };
        // Readings with no time of their own come first in `measured`, and belong at the final time.
        let is_later =
            move |reading: &Reading| clock.and(reading.time).and_then(own).is_some_and(|time| time > calendar.end);
        let stamped = measured.readings().filter(move |reading| clock.and(reading.time).is_some());
        let bare = measured.readings().filter(move |reading| clock.and(reading.time).is_none());
        stamped.clone().filter(move |reading| !is_later(reading)).chain(bare).chain(stamped.filter(is_later)).map(timed)
    }
}
