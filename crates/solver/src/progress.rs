//! Following a solve, and stopping it.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use crate::error::attempt;
use crate::{Error, Estimate, Result};
use backdrift_core::{base, recovery};

/// What a solve reports while it works.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Progress {
    /// Stage one has made an iteration.
    #[non_exhaustive]
    Iteration {
        /// Counted from 1.
        number: usize,
        /// J at this iterate.
        objective: f64,
        /// An upper bound on J − min J, as a share of J.
        duality_gap: f64,
    },
    /// A later stage has changed the set of sources.
    #[non_exhaustive]
    Search {
        /// Those of the moment, without error bars.
        sources: Vec<Estimate>,
    },
}

/// Stops the solves that were given it or a clone of it, from any thread.
///
/// A solve stops by unwinding, so a program that is built with `panic = "abort"` must not cancel.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<Mutex<State>>);

#[derive(Debug, Default)]
struct State {
    is_cancelled: bool,
    /// A solution keeps the flag of its solve for later work, such as planning. So each solve has its own.
    running: Vec<Weak<base::Cancel>>,
}

impl Progress {
    fn of(progress: recovery::Progress) -> Self {
        match progress {
            recovery::Progress::Iterate(stage) => {
                let recovery::Record { iteration, objective, duality_gap, .. } = stage.record();
                Self::Iteration { number: iteration, objective, duality_gap }
            }
            recovery::Progress::Sources(_, interim) => {
                Self::Search { sources: interim.sources.iter().map(Estimate::of).collect() }
            }
        }
    }
}

impl Cancel {
    /// Makes running and later solves return an error for which [`Error::is_cancelled`] holds.
    pub fn cancel(&self) {
        let mut state = self.state();
        state.is_cancelled = true;
        state.running.iter().filter_map(Weak::upgrade).for_each(|flag| flag.cancel());
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `work` with a flag to check and a function to report to.
    pub(crate) fn run<T>(
        &self,
        mut progress: impl FnMut(Progress),
        work: impl FnOnce(&base::Cancel, &mut dyn FnMut(recovery::Progress)) -> base::Result<T>,
    ) -> Result<T> {
        let flag = Arc::new(base::Cancel::default());
        {
            let mut state = self.state();
            if state.is_cancelled {
                return Err(Error::CANCELLED);
            }
            state.running.retain(|flag| flag.strong_count() > 0);
            state.running.push(Arc::downgrade(&flag));
        }
        // A panic of the caller's function is the caller's, and must not pass for an internal error.
        let mut callers_panic = None;
        let mut report = |step: recovery::Progress| {
            let step = Progress::of(step);
            if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| progress(step))) {
                callers_panic = Some(payload);
                flag.cancel();
            }
            flag.check();
        };
        let result = attempt(|| work(&flag, &mut report));
        if let Some(payload) = callers_panic {
            panic::resume_unwind(payload);
        }
        drop(flag);
        if self.state().is_cancelled { Err(Error::CANCELLED) } else { result }
    }
}
