//! What a fit says beyond its best values: error bars, what could go unseen, rival explanations, and where to measure.

mod assessment;
mod bound;
mod covariance;
mod detection;
mod estimate;
mod lasting;
pub mod plan;
mod posterior;
mod remedy;
mod rivals;
mod weighting;

pub use assessment::{Assessed, answer_of};
pub use bound::{bound_with, cramer_rao};
pub use detection::traces_of_further_source;
pub use estimate::{Ellipse, Estimate, Fitted, FittedMedium, NORMAL_95, Outlier, Unseen};
pub use lasting::{LastingError, LastingErrors, background_through_time};
pub use posterior::{Draw, Posterior, PosteriorSettings, SURE, posterior, posterior_without_noise};
pub use remedy::{Mismatch, Remedy};
pub use rivals::{Alternative, Rival, Standing, rivals};
