//! Every reason to doubt an answer, as plain data. The crate `backdrift-report` puts them into words.

use serde::{Deserialize, Serialize};

use crate::base::Point;
use crate::base::date::DayCount;
use crate::recovery::inference::{LastingErrors, Mismatch, Remedy};
use crate::recovery::specification::Change;
use crate::scenario::{Algorithm, Doubt, Method, Quantity};

/// A reason to doubt the answer. Causes that call for the same kind of action share a [code](Self::code).
///
/// Lengths, times and values are in the scenario's units, and a share runs from 0 to 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Warning {
    /// The data file may not mean what it was taken for.
    DoubtfulFile { doubt: Doubt },
    /// Readings were left out because they lie outside the domain.
    PointsOutsideDomain { count: usize },
    /// Readings were left out because they lie inside solids.
    PointsInSolids { count: usize },
    /// The readings' times were bare numbers far beyond the final time, and were read as dates.
    TimesReadAsDates { day_count: DayCount },
    /// All readings have one time, and it is not the final time.
    ReadingsAtOtherTime { time: f64, final_time: f64 },
    /// The flow's record has a long gap, which is bridged by a straight line.
    FlowGap { from: f64, to: f64 },
    /// This `share` of the readings were taken in a calm.
    Calm { share: f64 },
    /// A sensor has one `value` for so many `readings` in a row. `others` are the places of further such sensors.
    StuckSensor { position: Point, value: f64, readings: usize, others: Vec<Point> },
    /// The flow changes within the periods over which the operator averages it.
    FastFlow,
    /// The paper's scheme, with few time steps, is to invert data that it did not make.
    InaccurateScheme { steps: usize },

    /// Stage one diverged, so there is no answer.
    Diverged,
    /// The user ended the search.
    StoppedEarly,
    /// The search spent its budget while it was still improving.
    WorkLimit,
    /// The answer has as many sources as are allowed.
    SourceLimit { count: usize },
    /// β is at least `beta_max`, from which on stage one gives zero.
    BetaTooLarge { beta_max: f64 },
    /// Stage one ran out of iterations while its iterate still had this relative `change`.
    IterationLimit { iterations: usize, change: f64, algorithm: Algorithm },

    /// A release at a typical place keeps only the share `retained` inside the domain.
    DomainLosesMass { retained: f64 },
    /// The sources that were found keep only the share `retained` inside the domain.
    SourcesLostMass { retained: f64 },
    /// The grid is too coarse. `advised_spacing` is `None` if no grid within the limits would do.
    CoarseGrid { fault: GridFault, advised_spacing: Option<f64> },
    /// This `share` of the flow runs through a closed wall or into a solid.
    FlowThroughWall { share: f64 },
    /// The flow's divergence is this `share` of its size.
    FlowDivergence { share: f64 },

    /// The best model leaves this share of the data's norm `unexplained`, and that is not plain noise.
    NoFit { unexplained: f64 },
    /// The data fit another scenario. There is a mismatch for each of the remedy's changes.
    ModelMismatch { mismatches: Vec<Mismatch>, remedy: Remedy },
    /// Errors recur at each sensor and direction of the flow, so that `design_effect` readings count as one.
    ClusteredErrors { design_effect: f64 },
    /// The plume strays from the stated flow from place to place.
    UnevenFlow,
    /// The plume strays from the stated flow from one time to the next.
    UnsteadyFlow,
    /// The errors last in time.
    ErrorsLast { errors: LastingErrors },
    /// The correlated part of the residual is this `share` of the signal.
    StructuredResidual { share: f64, method: Method },
    /// Readings were set aside as gross errors. `worst` has the first few of them.
    Outliers { count: usize, worst: Vec<SuspectReading> },
    /// There are too few readings to tell noise from further sources.
    FewReadings { count: usize },

    /// These quantities were to be fitted, but one snapshot cannot tell them from others, so they were held.
    HeldQuantities { quantities: Vec<Quantity> },
    /// These quantities were fitted, but are known hardly better than by a guess.
    VagueQuantities { quantities: Vec<Quantity> },
    /// A remedy was applied, and a `rival` would have fitted about as well.
    AmbiguousRemedy { applied: Vec<Change>, rival: Vec<Change> },
    /// A fitted diffusivity, dispersivity or anisotropy is this `factor` off its first guess, and may go no further.
    DiffusivityLimit { quantity: Quantity, factor: f64 },
    /// A release was fitted at the earliest time that is allowed.
    ReleaseTimeLimit { earliest: f64 },

    /// The plumes of two sources cannot be told apart.
    BlendedSources { positions: [Point; 2] },
    /// A source may stand for several that lie within this `spread`.
    HiddenPair { position: Point, spread: f64 },
    /// A source is poorly determined. `radius` is the long one of its 95 % ellipse.
    UncertainSource { position: Point, radius: f64, intensity_sd: f64 },
    /// An answer with `runner_up` sources fits almost as well as the one with those `found`.
    UncertainCount { found: usize, runner_up: usize },
    /// A source only just stands out from the noise, so others like it may have gone unseen.
    FaintSource { position: Point },
}

/// What a grid is too coarse for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum GridFault {
    /// The computed values are off by about this `share` of the signal.
    LargeError { share: f64 },
    /// A plume is only this many `cells` wide.
    NarrowPlume { cells: f64 },
    /// The cell Péclet number is above its `limit`.
    HighPeclet { peclet: f64, limit: f64 },
}

/// A reading that disagrees with the rest, with what it takes to find it in its file.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SuspectReading {
    pub position: Point,
    /// Only the readings of a series have a time.
    pub time: Option<f64>,
    pub value: f64,
}

/// Makes the function and the list from one table, so that no code can be missing from the list.
macro_rules! codes {
    ($($code:literal: $causes:pat,)*) => {
        /// Every code that a warning can have.
        pub const CODES: &[&str] = &[$($code),*];

        /// The warning's name for scripts. A release promises to keep it.
        pub fn code(&self) -> &'static str {
            match self {
                $($causes => $code,)*
            }
        }
    };
}

impl Warning {
    codes! {
        "coordinates-in-degrees": Self::DoubtfulFile { doubt: Doubt::StatedDegrees | Doubt::SuspectedDegrees },
        "stretched-map": Self::DoubtfulFile { doubt: Doubt::StretchedMap },
        "false-colour": Self::DoubtfulFile { doubt: Doubt::FalseColour },
        "points-outside-domain": Self::PointsOutsideDomain { .. },
        "points-in-solids": Self::PointsInSolids { .. },
        "reading-time": Self::TimesReadAsDates { .. } | Self::ReadingsAtOtherTime { .. },
        "flow-gap": Self::FlowGap { .. },
        "calm": Self::Calm { .. },
        "stuck-sensor": Self::StuckSensor { .. },
        "fast-flow": Self::FastFlow,
        "inaccurate-scheme": Self::InaccurateScheme { .. },
        "diverged": Self::Diverged,
        "stopped-early": Self::StoppedEarly,
        "work-limit": Self::WorkLimit,
        "source-limit": Self::SourceLimit { .. },
        "beta-too-large": Self::BetaTooLarge { .. },
        "iteration-limit": Self::IterationLimit { .. },
        "mass-left-domain": Self::DomainLosesMass { .. } | Self::SourcesLostMass { .. },
        "coarse-grid": Self::CoarseGrid { .. },
        "flow-through-wall": Self::FlowThroughWall { .. },
        "flow-divergence": Self::FlowDivergence { .. },
        "no-fit": Self::NoFit { .. },
        "model-mismatch": Self::ModelMismatch { .. },
        "uneven-flow": Self::ClusteredErrors { .. } | Self::UnevenFlow | Self::UnsteadyFlow,
        "structured-residual": Self::StructuredResidual { .. },
        "lasting-errors": Self::ErrorsLast { .. },
        "outliers": Self::Outliers { .. },
        "few-readings": Self::FewReadings { .. },
        "not-identifiable": Self::HeldQuantities { .. } | Self::VagueQuantities { .. } | Self::AmbiguousRemedy { .. },
        "diffusivity-limit": Self::DiffusivityLimit { .. },
        "release-time-limit": Self::ReleaseTimeLimit { .. },
        "unresolved-sources": Self::BlendedSources { .. } | Self::HiddenPair { .. },
        "uncertain-source": Self::UncertainSource { .. },
        "uncertain-count": Self::UncertainCount { .. },
        "blind-zone": Self::FaintSource { .. },
    }

    /// The change of the scenario that removes the cause, if the search has found one.
    pub fn remedy(&self) -> Option<&Remedy> {
        match self {
            Self::ModelMismatch { remedy, .. } => Some(remedy),
            _ => None,
        }
    }
}
