//! The density that is sampled: a prior, and the likelihood of whitened data under a forward model.

use super::prior::Prior;
use super::space::{Place, Space, moved, origin};
use crate::base::Cancel;
use crate::recovery::fit::TIME;
use crate::recovery::forward::{Derivative, ForwardModel};

/// The step of a difference quotient in the delay, as a share of its width.
const DELAY_STEP: f64 = 1e-3;
/// A source has so many columns: its response, and a derivative for each axis of a place.
pub const COLUMNS: usize = 4;

pub struct Target<'a> {
    pub model: &'a dyn ForwardModel,
    /// The readings of that model. Their noise is independent, with a variance of about 1.
    pub data: Vec<f64>,
    pub noise: NoiseLevel,
    pub space: Space,
    pub prior: Prior,
    pub cancel: Cancel,
}

/// The level of the noise is known only from the data, so it is integrated out. That gives Student's likelihood, which
/// is Gaussian if there are many readings.
#[derive(Clone, Copy)]
pub struct NoiseLevel {
    /// The number of readings that tell the level.
    pub readings: f64,
    /// Their sum of squares at the fit.
    pub scatter: f64,
    /// The misfit of the target's data at the fit. Other sources change the scatter as they change this.
    pub misfit: f64,
}

impl NoiseLevel {
    /// Returns the logarithm of the likelihood, up to a constant. A `temperature` multiplies the variance of the noise.
    pub fn log_likelihood(&self, misfit: f64, temperature: f64) -> f64 {
        -0.5 * self.readings * ((misfit - self.misfit) / (temperature * self.scatter)).ln_1p()
    }
}

impl Target<'_> {
    pub fn response(&self, place: Place) -> Vec<f64> {
        self.model.response(origin(place), Derivative::None, &self.cancel)
    }

    /// Fills [`COLUMNS`] columns of zeros, one after the other, with the response at a place and its derivative along each
    /// axis. That by the delay is left alone, unless sources have their own times.
    pub fn linearise(&self, place: Place, columns: &mut [f64]) {
        let mut columns = columns.chunks_exact_mut(self.data.len());
        let [response, by_x, by_y, by_delay] = [(); COLUMNS].map(|()| columns.next().expect("there is room for all"));
        self.model.linearise(origin(place), [response, by_x, by_y], &self.cancel);
        if self.space.axes.contains(&TIME) {
            let step = DELAY_STEP * self.space.widths[TIME];
            let later = self.response(moved(place, step, [0.0, 0.0, 1.0]));
            (0..later.len()).for_each(|row| by_delay[row] = (later[row] - response[row]) / step);
        }
    }
}
