//! The parts of an answer.

use serde::{Deserialize, Serialize};

use crate::base::Point;
use crate::base::vector::ratio;
use crate::recovery::fit::Fit;
use crate::scenario::{Quantity, Source};
use crate::two_forms;

/// A recovered source.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
#[serde(remote = "Self")]
pub struct Estimate {
    /// `[x, y]`
    pub position: Point,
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

two_forms!(write_only Estimate { position, intensity, time, time_sd, position_covariance, intensity_sd, resolution });

/// A fitted number with its standard deviation.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fitted<T = f64> {
    pub value: T,
    pub sd: T,
}

impl Fitted<[f64; 2]> {
    pub fn part(self, axis: usize) -> Fitted {
        Fitted { value: self.value[axis], sd: self.sd[axis] }
    }
}

/// What was fitted of the medium and the release, under the names of the result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[serde(remote = "Self")]
pub struct FittedMedium {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diffusivity_scale: Option<Fitted>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub anisotropy: Option<Fitted>,
    /// Degrees from +x.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub axis: Option<Fitted>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub velocity: Option<Fitted<[f64; 2]>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decay: Option<Fitted>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub release_time: Option<Fitted>,
    /// Along the flow and across it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dispersivity: Option<Fitted<[f64; 2]>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub duration: Option<Fitted>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width: Option<Fitted>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spread: Option<Fitted>,
    /// Degrees, anticlockwise.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flow_turn: Option<Fitted>,
}

two_forms!(write_only FittedMedium {
    diffusivity_scale, anisotropy, axis, velocity, decay, release_time, dispersivity, duration, width, spread,
    flow_turn,
});

impl FittedMedium {
    /// `fitted` gives a quantity, or its part along an axis.
    pub(super) fn of(fitted: impl Fn(Quantity, usize) -> Option<Fitted>) -> Self {
        let pair = |quantity: Quantity| {
            let (one, other) = fitted(quantity, 0).zip(fitted(quantity, 1))?;
            Some(Fitted { value: [one.value, other.value], sd: [one.sd, other.sd] })
        };
        Self {
            diffusivity_scale: fitted(Quantity::Diffusivity, 0),
            anisotropy: fitted(Quantity::Anisotropy, 0),
            axis: fitted(Quantity::Axis, 0),
            velocity: pair(Quantity::Velocity),
            decay: fitted(Quantity::Decay, 0),
            release_time: fitted(Quantity::ReleaseTime, 0),
            dispersivity: pair(Quantity::Dispersivity),
            duration: fitted(Quantity::Duration, 0),
            width: fitted(Quantity::Width, 0),
            spread: fitted(Quantity::Spread, 0),
            flow_turn: fitted(Quantity::FlowTurn, 0),
        }
    }
}

/// A reading that was set aside as a gross error.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(remote = "Self")]
pub struct Outlier {
    /// The index of its site.
    #[serde(skip)]
    pub index: usize,
    pub position: Point,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<f64>,
    pub value: f64,
    /// What the sources give there.
    pub fitted: f64,
}

two_forms!(write_only Outlier { index, position, time, value, fitted });

impl Outlier {
    /// Returns the outliers of a fit, the worst first.
    pub fn all(fit: &Fit) -> Vec<Self> {
        let (outliers, values, fitted) = (&fit.noise().outliers, &fit.likelihood.observed.values, &fit.fitted);
        let outlier = |index: usize| Self {
            index,
            position: fit.model.sites().position(index),
            time: fit.model.sites().time(index),
            value: values[index],
            fitted: fitted[index],
        };
        let mut all: Vec<Self> = outliers.iter().map(outlier).collect();
        all.sort_by(|a, b| (b.value - b.fitted).abs().total_cmp(&(a.value - a.fitted).abs()));
        all
    }
}

/// A normal variable lies within this many standard deviations with probability 0.95.
pub const NORMAL_95: f64 = 1.96;
/// The same for a pair of them: √(−2 ln 0.05).
const PLANAR_95: f64 = 2.447_746_830_680_816;

/// The region that holds a source with probability 0.95.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Ellipse {
    pub center: Point,
    /// The longer half axis first.
    pub radii: [f64; 2],
    /// Of the longer axis, in radians from the x axis.
    pub angle: f64,
}

impl Estimate {
    pub fn plain(source: Source) -> Self {
        let Source { position, intensity, time } = source;
        Self {
            position,
            intensity,
            time,
            time_sd: None,
            position_covariance: None,
            intensity_sd: None,
            resolution: None,
        }
    }

    pub fn source(&self) -> Source {
        Source { position: self.position, intensity: self.intensity, time: self.time }
    }

    pub fn ellipse(&self) -> Option<Ellipse> {
        let [[xx, xy], [_, yy]] = self.position_covariance?;
        let (mean, spread) = (0.5 * (xx + yy), (0.5 * (xx - yy)).hypot(xy));
        let radii = [mean + spread, mean - spread].map(|variance| PLANAR_95 * variance.max(0.0).sqrt());
        Some(Ellipse { center: self.position, radii, angle: 0.5 * (2.0 * xy).atan2(xx - yy) })
    }
}

impl Ellipse {
    /// The point at `along` and `across` times the half axes.
    pub fn point(&self, along: f64, across: f64) -> Point {
        let ((sin, cos), a, b) = (self.angle.sin_cos(), along * self.radii[0], across * self.radii[1]);
        [self.center[0] + a * cos - b * sin, self.center[1] + a * sin + b * cos]
    }

    pub fn contains(&self, point: Point) -> bool {
        let ((sin, cos), dx, dy) = (self.angle.sin_cos(), point[0] - self.center[0], point[1] - self.center[1]);
        ratio(dx * cos + dy * sin, self.radii[0]).hypot(ratio(dy * cos - dx * sin, self.radii[1])) <= 1.0
    }

    /// The standard deviation along the longer axis.
    pub fn largest_sd(&self) -> f64 {
        self.radii[0] / PLANAR_95
    }
}

/// Over a `share` of the domain, a further release of more than `intensity` would have been found.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unseen {
    pub intensity: f64,
    pub share: f64,
}
