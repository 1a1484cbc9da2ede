//! Measured values, as every reader makes them and recovery takes them.

use serde::{Deserialize, Serialize};

use super::{Domain, Doubt, Footprint, Metadata};
use crate::base::Point;

/// One measurement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    pub place: Point,
    /// `None` stands for the scenario's final time.
    pub time: Option<f64>,
    /// NaN if it is missing. With a `limit`, the limit itself; NaN if that is not given.
    pub value: f64,
    /// The stated standard deviation.
    pub sd: Option<f64>,
    pub limit: Option<Limit>,
    /// Its `averaging` counts as `time` does.
    pub footprint: Footprint,
}

impl Reading {
    /// Takes it, and its path, to other coordinates.
    pub fn displace(&mut self, to: impl Fn(Point) -> Point) {
        if self.footprint.is_path() {
            self.footprint.reach = Footprint::along(self.footprint.ends(self.place).map(&to)).1.reach;
        }
        self.place = to(self.place);
    }

    /// Whether it lies in the domain, with all of its path.
    pub fn is_within(&self, domain: &Domain) -> bool {
        self.footprint.ends(self.place).into_iter().all(|end| domain.contains(end))
    }
}

/// On which side of a reading's value the truth lies.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Limit {
    /// A non-detect.
    Below,
    /// A clipped pixel, or a value beyond an instrument's range.
    Above,
}

impl From<(Point, f64)> for Reading {
    fn from((place, value): (Point, f64)) -> Self {
        Self { place, time: None, value, sd: None, limit: None, footprint: Footprint::default() }
    }
}

/// What the times of readings count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Clock {
    /// The scenario's time.
    #[default]
    Numbers,
    /// Seconds since 1970.
    Dates,
    /// The same for a single date, whose day and month could be either.
    DoubtfulDate,
}

/// Finite readings, sorted by time, y and x so that the order of rows cannot matter.
///
/// They are stored by columns, and a column that no reading uses is empty: a picture has millions.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Measurements {
    points: Vec<Point>,
    values: Vec<f64>,
    times: Vec<Option<f64>>,
    sds: Vec<Option<f64>>,
    limits: Vec<Option<Limit>>,
    footprints: Vec<Option<Footprint>>,
    clock: Clock,
    missing: usize,
    doubts: Vec<Doubt>,
    pub metadata: Metadata,
}

fn column<T>(readings: &[Reading], part: fn(&Reading) -> Option<T>) -> Vec<Option<T>> {
    if readings.iter().any(|reading| part(reading).is_some()) {
        readings.iter().map(part).collect()
    } else {
        Vec::new()
    }
}

impl Measurements {
    /// Readings with a NaN in them are left out and counted. A non-detect with no limit gets the
    /// least value that was detected, as the limit cannot lie above that.
    pub fn new(readings: impl IntoIterator<Item = impl Into<Reading>>) -> Self {
        let mut readings: Vec<Reading> = readings.into_iter().map(Into::into).collect();
        let total = readings.len();
        let least = |limit: Option<Limit>| {
            let positive = readings.iter().filter(|reading| reading.limit == limit && reading.value > 0.0);
            positive.map(|reading| reading.value).reduce(f64::min)
        };
        let detectable = least(None).or(least(Some(Limit::Below))).unwrap_or(f64::NAN);
        for reading in &mut readings {
            if reading.limit == Some(Limit::Below) && reading.value.is_nan() {
                reading.value = detectable;
            }
            reading.sd = reading.sd.filter(|sd| sd.is_finite() && *sd > 0.0);
        }
        readings.retain(|Reading { place: [x, y], value, .. }| !(x.is_nan() || y.is_nan() || value.is_nan()));
        readings.sort_by(|a, b| {
            let order =
                |reading: &Reading| (reading.time, reading.place[1], reading.place[0], reading.value, reading.sd);
            order(a).partial_cmp(&order(b)).unwrap_or(std::cmp::Ordering::Equal)
        });
        Self {
            points: readings.iter().map(|reading| reading.place).collect(),
            values: readings.iter().map(|reading| reading.value).collect(),
            times: column(&readings, |reading| reading.time),
            sds: column(&readings, |reading| reading.sd),
            limits: column(&readings, |reading| reading.limit),
            footprints: column(&readings, |reading| Some(reading.footprint).filter(|own| *own != Footprint::default())),
            clock: Clock::default(),
            missing: total - readings.len(),
            doubts: Vec::new(),
            metadata: Metadata::default(),
        }
    }

    pub fn doubted(self, doubts: Vec<Doubt>) -> Self {
        Self { doubts, ..self }
    }

    /// Names the wells or sensors at these places.
    pub fn named<'a>(mut self, names: impl IntoIterator<Item = (Point, &'a str)>) -> Self {
        names.into_iter().for_each(|(place, name)| self.metadata.add_name(place, name));
        self
    }

    /// Multiplies their coordinates by a positive `factor`, which takes them to this `unit` of length.
    pub fn convert_places(&mut self, factor: f64, unit: &str) {
        let converted = |place: Point| place.map(|x| factor * x);
        self.points.iter_mut().for_each(|place| *place = converted(*place));
        for footprint in self.footprints.iter_mut().flatten() {
            (footprint.reach, footprint.height) = (converted(footprint.reach), footprint.height.map(|z| factor * z));
        }
        self.metadata.move_names(converted);
        unit.clone_into(&mut self.metadata.length_unit);
    }

    pub fn timed_by(self, clock: Clock) -> Self {
        Self { clock, ..self }
    }

    pub fn clock(&self) -> Clock {
        self.clock
    }

    /// The first and the last time that a reading has of its own.
    pub fn time_span(&self) -> Option<[f64; 2]> {
        Some([*self.times.iter().flatten().next()?, (*self.times.last()?)?])
    }

    pub fn doubts(&self) -> &[Doubt] {
        &self.doubts
    }

    pub fn readings(&self) -> impl Iterator<Item = Reading> + Clone {
        (0..self.values.len()).map(|index| Reading {
            place: self.points[index],
            time: self.times.get(index).copied().flatten(),
            value: self.values[index],
            sd: self.sds.get(index).copied().flatten(),
            limit: self.limits.get(index).copied().flatten(),
            footprint: self.footprints.get(index).copied().flatten().unwrap_or_default(),
        })
    }

    /// Whether any reading runs along a path, has a height of its own, or covers a stretch of time.
    pub fn has_footprints(&self) -> bool {
        !self.footprints.is_empty()
    }

    pub fn points(&self) -> &[Point] {
        &self.points
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn missing(&self) -> usize {
        self.missing
    }
}
