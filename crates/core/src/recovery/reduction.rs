//! How a recovery divides its work between the full operator and its surrogate.
//!
//! A surrogate of low rank is nearly exact, so the whole search runs on it, and the answer is checked on the full
//! operator. One on a coarser grid is far faster but not that exact, so it serves until the search begins.

use std::sync::Arc;

use super::fit::Fit;
use super::likelihood::{Likelihood, Observed};
use super::model::Model;
use super::optimise::minimise;
use super::search::{Move, Rules, Search, slid_from_peaks};
use crate::base::vector;
use crate::scenario::{Method, Solver};

/// The way over a surrogate takes about twice the responses, and saves two thirds of those of the full operator. So it
/// pays if the surrogate is more than three times as fast. The rest is a margin for its interpolation.
const LEAST_SPEEDUP: f64 = 4.0;

/// The fit that a recovery starts from, on each operator that it uses.
pub struct Reduction {
    pub full: Fit,
    reduced: Option<Fit>,
}

impl Reduction {
    /// A search that fits the medium or the times leaves the given operator at its first step, and so gets no other.
    pub fn of(full: Fit, solver: &Solver) -> Self {
        let reduced = || {
            let model = full.model.surrogate();
            let is_fast = LEAST_SPEEDUP * model.work_of_response() < full.model.work_of_response();
            (model.is_of_low_rank() || is_fast).then_some(())?;
            // With no sources, the residual is the same under any operator.
            full.emptied(&model, full.free, &full.parameters).filter(|_| full.atoms.is_empty())
        };
        let reduced = (solver.method == Method::Refined && full.free.keeps_the_operator()).then(reduced).flatten();
        Self { full, reduced }
    }

    pub fn for_peaks(&self) -> &Fit {
        self.reduced.as_ref().unwrap_or(&self.full)
    }

    pub fn for_search(&self) -> &Fit {
        self.reduced.as_ref().filter(|reduced| reduced.model.is_of_low_rank()).unwrap_or(&self.full)
    }

    /// Returns the sources of `first` on the operator of the search. If they come from another, they slide there first,
    /// which `report` sees.
    ///
    /// That other operator's error is then taken out of the data, and they slide again. What is left is the square of
    /// that error, so the full operator is applied once to all sources together, and once to each. This is the method of
    /// defect correction.
    pub fn ready_for_search(&self, first: Fit, rules: &Rules, report: &mut dyn FnMut(Move, &Fit)) -> Fit {
        let target = self.for_search();
        if first.base.is_same(&target.base) || self.reduced.is_none() {
            return first;
        }
        let corrected = with_error_removed(slid_from_peaks(first, rules, report), &target.model);
        let atoms = minimise(corrected, rules.settings.final_fit).atoms;
        target.with_sources(atoms.into_iter().map(|atom| (atom.origin(), atom.amplitude)).collect())
    }

    /// Tells whether the full operator would hardly change the answer of a search, beside its error bars. Those come
    /// from the noise and from the error of the grid.
    pub fn confirms(&self, search: &Search) -> bool {
        let (searched, full) = (&self.for_search().model, &self.full.model);
        if searched.is_same(full) {
            return true;
        }
        let (best, sources) = (&search.best().fit, search.best().fit.sources());
        let error = vector::difference(&full.observe(&sources), &searched.observe(&sources));
        let whitened = best.whiten(&[error.into(), search.grid_error().values.clone()]);
        let share = search.rules.model_error.share_left_to_low_rank;
        whitened[0].sum_of_squares() <= share * share * (best.variance() + whitened[1].sum_of_squares())
    }
}

/// Returns the fit of data from which the error of its own operator has been taken, as the `full` one shows it.
fn with_error_removed(fit: Fit, full: &Model) -> Fit {
    let Likelihood { observed, noise, dispersion, .. } = &*fit.likelihood;
    let values = vector::difference(&observed.values, &fit.change_under(full));
    let observed = Arc::new(Observed { values, ..Observed::clone(observed) });
    fit.with_likelihood(Likelihood::new(observed, noise.outliers.clone(), *dispersion))
}
