//! From an observation to its sources: the paper's two stages, a search that refines them, and error bars.
//!
//! `docs/method.md` gives the mathematics. Each module uses only those above it in this list.
//!
//! - `column`, `forward`: a column of readings, and the trait that gives one for a source.
//! - `model`: the operators behind that trait.
//! - `likelihood`: the kinds of error.
//! - `fit`: sources with their residual and their Jacobian.
//! - `optimise`: the nearest optimum of a fit.
//! - `paper`: stage one and stage two.
//! - `settings`, `specification`, `criterion`: the thresholds, what may be doubted of a scenario, and the score.
//! - `search`: the moves, and the loop that makes them.
//! - `inference`, `warnings`: error bars, and reasons for doubt.
//! - `reduction`: which part of the work the operator's surrogate does.
//! - `solution`, `pipeline`: the result as plain data, and [`recover`], which runs it all.
//!
//! Nothing here sees a scenario, so nothing can see the reference sources or the noise level.

mod column;
mod criterion;
mod fit;
mod forward;
mod inference;
mod likelihood;
mod model;
mod optimise;
mod paper;
mod pipeline;
mod reduction;
mod search;
mod settings;
mod solution;
mod specification;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod warnings;

pub use criterion::Score;
pub use fit::{Fit, Free, residual};
pub use forward::Derivative;
pub use inference::{
    Alternative, Draw, Ellipse, Estimate, Fitted, FittedMedium, LastingError, LastingErrors, Mismatch, NORMAL_95,
    Outlier, Posterior, PosteriorSettings, Remedy, Rival, Standing, Unseen, bound_with, cramer_rao, plan, posterior,
    posterior_without_noise, rivals, traces_of_further_source,
};
pub use likelihood::fields::Field as RandomField;
pub use likelihood::{Dispersion, Observed, Screened, screen};
pub use model::Model;
pub use paper::{Iterate, Record, Relaxed, StageOne, Status, Steps};
pub use pipeline::{Interim, Progress, by_both_methods, recover, recover_with};
pub use search::{LogEntry, Move, Outcome, Outline};
pub use settings::Settings;
pub use solution::{Explanation, ModelDescription, Recovery, Solution, WarmStart};
pub use specification::Change;
pub use warnings::{GridFault, SuspectReading, Warning, WarningThresholds, revised as revised_warnings};
