//! The errors that last, as a result reports them.

use serde::{Deserialize, Serialize};

use crate::base::vector;
use crate::recovery::fit::{Fit, residual};
use crate::recovery::likelihood::fields::{Field, Process};

/// An error that lasts in time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct LastingError {
    /// Its standard deviation, in the unit of the readings.
    pub sd: f64,
    /// The time over which its correlation falls by e.
    pub memory: f64,
}

/// The lasting errors that a fit has found.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct LastingErrors {
    /// Each sensor has one of its own.
    pub sensor: Option<LastingError>,
    /// All sensors have the same one, as from a background that rises and falls.
    pub shared: Option<LastingError>,
}

impl LastingErrors {
    /// Returns `None` if the fit has none.
    pub fn of(fit: &Fit) -> Option<Self> {
        let (fields, timeline) = (fit.noise().fields, fit.model.timeline()?);
        let error = |field: Field| {
            let Process { deviation, memory, .. } = Process::of(fields, field, timeline)?;
            Some(LastingError { sd: deviation * fit.variance().sqrt(), memory: memory * timeline.interval })
        };
        let (sensor, shared) = (error(Field::SensorDrift), error(Field::SharedDrift));
        sensor.or(shared).map(|_| Self { sensor, shared })
    }
}

/// Returns the fitted background at each reading, with the likeliest lasting errors there.
pub fn background_through_time(fit: &Fit) -> Vec<f64> {
    let mut background = fit.background();
    vector::add_scaled(&mut background, 1.0, &residual::lasting_part(fit));
    background
}
