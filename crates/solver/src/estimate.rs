//! One source of an answer.

use serde::Serialize;

use backdrift_core::recovery as inner;

/// A recovered source.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// `[x, y]`
    pub position: [f64; 2],
    /// Released mass, or its rate for a steady release; negative for a sink.
    pub intensity: f64,
    /// When it was released, if each source has a fitted time of its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<f64>,
    /// The standard deviation of that time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_sd: Option<f64>,
    /// From noise and discretisation error. Only the refined method gives uncertainties.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position_covariance: Option<[[f64; 2]; 2]>,
    /// The standard deviation of the intensity.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intensity_sd: Option<f64>,
    /// Two equal sources closer together than this would have been reported as this one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resolution: Option<f64>,
}

impl Estimate {
    pub(crate) fn of(source: &inner::Estimate) -> Self {
        let inner::Estimate {
            position, intensity, time, time_sd, position_covariance, intensity_sd, resolution, ..
        } = *source;
        Self { position, intensity, time, time_sd, position_covariance, intensity_sd, resolution }
    }
}
