//! Where to measure next: a plan that follows the answer while it is asked for.

use std::sync::Arc;

use crate::worker::{Latest, LiveSolver, Outbox, Wake};
use backdrift_core::base::Result;
use backdrift_core::recovery::plan::Plan;
use backdrift_core::run::Run;

fn plan((run, revision, count): (Arc<Run>, u64, usize), outbox: &Outbox<()>) -> Result<(u64, Result<Plan>)> {
    Ok((revision, run.plan(count, &outbox.cancel)))
}

pub struct Planning {
    pub is_on: bool,
    /// Of further readings.
    pub count: usize,
    /// By the solver's revision and the count.
    latest: Latest<(u64, usize), (u64, Result<Plan>)>,
}

impl Default for Planning {
    fn default() -> Self {
        Self { is_on: false, count: 4, latest: Latest::default() }
    }
}

impl Planning {
    pub fn follow(&mut self, solver: &LiveSolver, wake: &Wake) {
        match solver.settled().cloned().filter(|_| self.is_on) {
            Some(run) => {
                self.latest.follow(&(solver.revision, self.count), wake, || (run, solver.revision, self.count), plan)
            }
            None => self.latest = Latest::default(),
        }
    }

    pub fn is_busy(&self) -> bool {
        self.latest.is_busy()
    }

    /// Changes whenever the plan does.
    pub fn revision(&self) -> u64 {
        self.latest.revision
    }

    /// `None` while there is none for the answer on show.
    pub fn outcome(&self, solver: &LiveSolver) -> Option<Result<&Plan>> {
        match self.latest.result.as_ref()? {
            Ok((revision, plan)) => (*revision == solver.revision).then(|| plan.as_ref().map_err(Clone::clone)),
            Err(error) => Some(Err(error.clone())),
        }
    }
}
