//! A series as the logs of its sensors.

use super::Sites;
use crate::base::vector;

/// The work of errors that last grows as the square of the sensors. More than so many are the pixels of a film.
const MOST_SENSORS: usize = 100;
/// In fewer readings for each sensor, an error that lasts is the same thing as one that belongs to the place.
const FEWEST_READINGS: usize = 8;

/// Which sensor took each reading, and when.
pub struct Timeline {
    pub sensors: usize,
    pub sensor_of: Vec<usize>,
    /// The usual time from one reading of a sensor to its next.
    pub interval: f64,
    /// The time of each reading, in such intervals since the first.
    pub times: Vec<f64>,
}

impl Timeline {
    /// Returns `None` unless a few sensors were read many times. `places` is the number of distinct places.
    pub fn of(sites: &Sites, places: usize) -> Option<Self> {
        let start = sites.epochs().first().filter(|_| places <= MOST_SENSORS)?.time;
        let sensor_of = sites.sensors();
        let sensors = sensor_of.iter().max()? + 1;
        if sensors > MOST_SENSORS || sites.len() < FEWEST_READINGS * sensors {
            return None;
        }
        let times = sites.epochs().iter().flat_map(|epoch| epoch.readings.clone().map(|_| epoch.time - start));
        let mut last_read = vec![None; sensors];
        let gap = |(time, &sensor): (f64, &usize)| Some(time - last_read[sensor].replace(time)?);
        let interval =
            vector::median(times.clone().zip(&sensor_of).filter_map(gap).filter(|gap| *gap > 0.0).collect())?;
        Some(Self { sensors, sensor_of, interval, times: times.map(|time| time / interval).collect() })
    }
}
