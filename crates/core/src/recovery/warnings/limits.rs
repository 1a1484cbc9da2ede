//! Checks of whether the solver came to its own end, or was held back by a limit or a setting.

use super::Warning;
use crate::recovery::inference::Assessed;
use crate::recovery::paper::{Relaxed, Status};
use crate::recovery::search::Stop;
use crate::scenario::{Method, Solver};

pub fn stopped_early(assessed: &Assessed) -> Option<Warning> {
    (assessed.stop == Stop::Kept).then_some(Warning::StoppedEarly)
}

pub fn work_limit(assessed: &Assessed) -> Option<Warning> {
    (assessed.stop == Stop::Budget).then_some(Warning::WorkLimit)
}

pub fn source_limit(assessed: &Assessed) -> Option<Warning> {
    assessed.crowded.then_some(Warning::SourceLimit { count: assessed.sources.len() })
}

/// Only the paper's method is at fault here, since the refined one finds sources without the peaks of stage one.
pub fn beta_too_large(relaxed: &Relaxed, solver: &Solver) -> Option<Warning> {
    let is_too_large = relaxed.beta >= relaxed.beta_max && relaxed.beta_max > 0.0;
    (solver.method == Method::TwoStage && is_too_large).then_some(Warning::BetaTooLarge { beta_max: relaxed.beta_max })
}

pub fn iteration_limit(relaxed: &Relaxed, solver: &Solver) -> Option<Warning> {
    (relaxed.status == Status::IterationLimit).then(|| Warning::IterationLimit {
        iterations: solver.max_iterations,
        change: relaxed.record().change,
        algorithm: solver.algorithm,
    })
}
