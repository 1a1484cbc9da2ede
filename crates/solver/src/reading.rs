//! Measurements, on their way to the solver and back.

use backdrift_core::base;
use backdrift_core::run::data::ProblemDescription;
use backdrift_core::scenario::{self as inner, Experiment};

/// One measurement.
///
/// ```
/// use backdrift_solver::{Limit, Preset, Reading};
///
/// let preset = Preset::open("still-water")?.with_data([
///     Reading::new([0.5, 0.5], 3.1).at_time(0.1).with_sd(0.2).named("MW-1"),
///     Reading::new([0.5, 0.5], 2.4).at_time(0.2).with_sd(0.2).named("MW-1"),
///     Reading::new([1.5, 0.5], 0.01).at_time(0.2).with_limit(Limit::Below).named("MW-2"),
/// ])?;
/// let last = &preset.readings()?[2];
/// assert_eq!((last.name.as_deref(), last.time, last.limit), (Some("MW-2"), Some(0.2), Some(Limit::Below)));
/// # Ok::<(), backdrift_solver::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// `[x, y]`
    pub position: [f64; 2],
    /// NaN if it is missing. With a `limit`, the limit itself.
    pub value: f64,
    /// `None` stands for the preset's `time.final`.
    pub time: Option<f64>,
    /// The standard deviation of its error. If only some readings have one, each of the others gets that of the
    /// reading nearest in value.
    pub sd: Option<f64>,
    /// Set if `value` only bounds the truth.
    pub limit: Option<Limit>,
    /// The name of its place, such as a well. All readings at one position share it.
    pub name: Option<String>,
    /// The two ends of the straight path along which it is the mean. `position` is then the middle of that.
    pub path: Option<[[f64; 2]; 2]>,
    /// Its height above the ground, in the place of the preset's `height.sensors`.
    pub height: Option<f64>,
    /// The length of the time before it over which it is the mean, in the place of `observation.averaging`.
    pub averaging: Option<f64>,
}

/// On which side of a reading's value the truth lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// A non-detect.
    Below,
    /// A value beyond the range of the instrument.
    Above,
}

impl Reading {
    /// A value at `[x, y]`, taken at the final time.
    pub fn new(position: [f64; 2], value: f64) -> Self {
        Self {
            position,
            value,
            time: None,
            sd: None,
            limit: None,
            name: None,
            path: None,
            height: None,
            averaging: None,
        }
    }

    /// The mean along the straight path between two points.
    pub fn along(start: [f64; 2], end: [f64; 2], value: f64) -> Self {
        Self { path: Some([start, end]), ..Self::new(inner::Footprint::along([start, end]).0, value) }
    }

    /// Sets [`Self::height`].
    pub fn at_height(self, height: f64) -> Self {
        Self { height: Some(height), ..self }
    }

    /// Sets [`Self::averaging`].
    pub fn averaged_over(self, length: f64) -> Self {
        Self { averaging: Some(length), ..self }
    }

    /// Sets [`Self::time`].
    pub fn at_time(self, time: f64) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Sets [`Self::sd`].
    pub fn with_sd(self, sd: f64) -> Self {
        Self { sd: Some(sd), ..self }
    }

    /// Sets [`Self::limit`].
    pub fn with_limit(self, limit: Limit) -> Self {
        Self { limit: Some(limit), ..self }
    }

    /// Sets [`Self::name`].
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    pub(crate) fn to_inner(&self) -> base::Result<inner::Reading> {
        if let Some(sd) = self.sd.filter(|sd| !(sd.is_finite() && *sd > 0.0)) {
            let [x, y] = self.position;
            let message = format!("the reading at ({x}, {y}) has the standard deviation {sd}; it must be above 0");
            return Err(base::Error::input(message));
        }
        if self.time.is_some_and(f64::is_nan) {
            return Ok((self.position, f64::NAN).into());
        }
        let limit = self.limit.map(|limit| match limit {
            Limit::Below => inner::Limit::Below,
            Limit::Above => inner::Limit::Above,
        });
        if [self.height, self.averaging].into_iter().flatten().any(|own| !(own.is_finite() && own >= 0.0)) {
            let [x, y] = self.position;
            let message = format!("the reading at ({x}, {y}) needs a height and an averaging that are 0 or more");
            return Err(base::Error::input(message));
        }
        let (place, path) = self.path.map_or((self.position, Default::default()), inner::Footprint::along);
        let footprint = inner::Footprint { height: self.height, averaging: self.averaging.unwrap_or(0.0), ..path };
        Ok(inner::Reading { time: self.time, sd: self.sd, limit, footprint, ..(place, self.value).into() })
    }

    /// The reading that the solver has at `index`.
    pub(crate) fn of(problem: &ProblemDescription, index: usize, experiment: &Experiment) -> Self {
        let (sites, observed) = (problem.model.sites(), &problem.observed);
        let (position, end) = (sites.position(index), experiment.scenario.time.end);
        // Readings of a single time make no series, even if that time is not the final one.
        let only_time = Some(problem.model.physics().last_time()).filter(|time| (time - end).abs() > 1e-12 * end.abs());
        let footprint = sites.footprint(index);
        Self {
            position,
            path: footprint.is_path().then(|| footprint.ends(position)),
            height: footprint.height,
            averaging: Some(footprint.averaging).filter(|length| *length > 0.0),
            value: observed.values[index],
            time: sites.time(index).or(only_time),
            sd: observed.sds.as_ref().map(|sds| sds[index]),
            limit: observed.limit(index).map(|limit| match limit {
                inner::Limit::Below => Limit::Below,
                inner::Limit::Above => Limit::Above,
            }),
            name: experiment.name_at(position),
        }
    }
}
