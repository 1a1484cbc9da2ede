//! The ways to solve a preset.

use crate::{Cancel, Preset, Progress, Result, Solution};
use backdrift_core::run::Run;
use backdrift_core::run::data::Problem;
use backdrift_core::{base, recovery};

impl Preset {
    /// Recovers the sources. It blocks until done, and uses rayon's thread pool.
    pub fn solve(&self) -> Result<Solution> {
        self.solve_with(&Cancel::default(), |_| ())
    }

    /// Like [`Self::solve`], but applies the remedies that warnings offer until none is left.
    pub fn adapt(&self) -> Result<Solution> {
        self.adapt_with(&Cancel::default(), |_| ())
    }

    /// Like [`Self::solve`], but calls `progress` on this thread as it goes, and can be cancelled.
    ///
    /// ```
    /// use backdrift_solver::{Cancel, Preset, Progress};
    ///
    /// let (cancel, mut last) = (Cancel::default(), 0);
    /// let result = Preset::open("still-water")?.solve_with(&cancel, |progress| {
    ///     if let Progress::Iteration { number, .. } = progress {
    ///         last = number;
    ///         if number == 5 {
    ///             cancel.cancel();
    ///         }
    ///     }
    /// });
    /// assert!(result.unwrap_err().is_cancelled() && last == 5);
    /// # Ok::<(), backdrift_solver::Error>(())
    /// ```
    pub fn solve_with(&self, cancel: &Cancel, progress: impl FnMut(Progress)) -> Result<Solution> {
        cancel.run(progress, |flag, report| self.run(flag, report)).map(|run| Solution::new(run, self))
    }

    /// Like [`Self::adapt`], with progress and cancelling. The iterations count from 1 again after each remedy.
    pub fn adapt_with(&self, cancel: &Cancel, progress: impl FnMut(Progress)) -> Result<Solution> {
        let run = cancel.run(progress, |flag, report| self.run(flag, report)?.adapt(flag, report))?;
        Ok(Solution::new(run, self))
    }

    fn run(&self, flag: &base::Cancel, report: &mut dyn FnMut(recovery::Progress)) -> base::Result<Run> {
        Run::solve_problem(&self.experiment, Problem::new(&self.experiment, None, flag)?, None, report)
    }
}
