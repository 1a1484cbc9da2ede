//! The operator of one solve, kept for the next.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::data::{Pace, Problem, Reusable};
use crate::base::{Cancel, Result};
use crate::recovery::{Model, ModelDescription};
use crate::scenario::Experiment;

/// Holds the model and the clean data of the last problem that was made through it. Clones share those.
///
/// While a source is dragged, or a setting of the solver is swept, the physics stays the same, and so do the operator,
/// its norm and its maps. While T is dragged, the factorisations of the medium do. Results hold none of those, so
/// whoever solves again and again keeps one of these.
#[derive(Clone, Default)]
pub struct OperatorCache(Arc<Mutex<Reusable>>);

impl OperatorCache {
    /// Makes the problem of `experiment`, with whatever of the last one still holds.
    pub fn problem(&self, experiment: &Experiment, pace: Pace, cancel: &Cancel) -> Result<Problem> {
        // The lock is not held while an operator is built, so that solves on other threads need not wait.
        let mut reusable = self.last().clone();
        let problem = Problem::made(experiment, &mut reusable, pace, cancel)?;
        *self.last() = reusable;
        Ok(problem)
    }

    /// Builds the model that a result describes.
    pub(super) fn model(&self, description: &ModelDescription, cancel: &Cancel) -> Model {
        let earlier = self.last().model.clone();
        let model = description.to_model(earlier.as_ref(), cancel);
        self.last().model = Some(model.clone());
        model
    }

    fn last(&self) -> MutexGuard<'_, Reusable> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
#[test]
fn the_operator_is_kept_when_a_source_moves_and_not_when_the_medium_changes() {
    use crate::scenario::{Scenario, Source};
    let cache = OperatorCache::default();
    let model = |experiment: &Experiment| cache.problem(experiment, Pace::Exact, &Cancel::default()).unwrap().model;
    let first = Experiment::from(Scenario { sources: vec![Source::new([1.0, 0.5], 1.0)], ..Scenario::blank() });
    let original = model(&first);
    assert!(model(&first.edited(|scenario| scenario.sources[0].position[0] += 0.1)).is_same(&original));
    assert!(!model(&first.edited(|scenario| scenario.medium.diffusivity *= 2.0)).is_same(&original));
}
