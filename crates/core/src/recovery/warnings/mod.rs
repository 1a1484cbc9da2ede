//! The checks that find reasons to doubt an answer, a file for each subject.
//!
//! `docs/method.md` lists when each warning is raised. Those that need no fit are raised in `run/warnings.rs`.

mod limits;
mod posterior;
mod quantities;
mod residual;
mod sources;
mod thresholds;
mod transport;
mod warning;

use super::inference::{Assessed, LastingErrors};
use super::paper::{Relaxed, Status};
use crate::scenario::Solver;
pub use posterior::revised;
pub use thresholds::WarningThresholds;
pub use warning::{GridFault, SuspectReading, Warning};

/// Runs every check, and gives the warnings with the gravest first.
pub fn collect(
    assessed: &Assessed,
    relaxed: &Relaxed,
    solver: &Solver,
    thresholds: &WarningThresholds,
) -> Vec<Warning> {
    if relaxed.status == Status::Diverged {
        return vec![Warning::Diverged];
    }
    let fit = &assessed.fit;
    let warnings = [
        limits::stopped_early(assessed),
        residual::no_fit(assessed, thresholds),
        transport::coarse_grid(fit.model.physics(), assessed.relative_grid_error(), thresholds),
        transport::unbalanced_flow(&fit.base, thresholds),
        residual::model_mismatch(assessed),
        limits::work_limit(assessed),
        residual::uneven_flow(assessed, thresholds),
        residual::structured_residual(assessed, solver),
        LastingErrors::of(fit).map(|errors| Warning::ErrorsLast { errors }),
        residual::outliers(fit),
        limits::source_limit(assessed),
        residual::few_readings(assessed, thresholds),
        quantities::not_identifiable(assessed, thresholds),
        sources::blended_pair(assessed, thresholds).or_else(|| sources::hidden_pair(assessed, thresholds)),
        transport::mass_left_domain(fit, thresholds),
        sources::uncertain_source(assessed, thresholds),
        sources::uncertain_count(assessed),
        sources::faint_source(assessed),
        quantities::diffusivity_limit(fit, thresholds),
        quantities::release_time_limit(fit),
        limits::beta_too_large(relaxed, solver),
        limits::iteration_limit(relaxed, solver),
    ];
    warnings.into_iter().flatten().collect()
}
