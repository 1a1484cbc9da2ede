//! The likelihood: what a residual counts for, given the readings' errors, limits, gross errors and correlation.

mod column;
mod fields;
mod law;
mod likelihood;
mod limits;
mod observed;
mod skyline;
mod spikes;

pub use column::Column;
pub use fields::{Correlation, Field, Fields, Loadings};
pub use law::Law;
pub use likelihood::{Likelihood, Noise};
pub use observed::Observed;
