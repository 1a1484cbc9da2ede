//! Judges the answer to one scene.

use backdrift_core::base::{Cancel, Result};
use backdrift_core::recovery::{Estimate, Free, Warning, bound_with};
use backdrift_core::run::Run;
use backdrift_core::run::score::{self, Score};
use backdrift_core::scenario::Scenario;

use super::data::independent;
use crate::defects::Defect;

/// How one scene came out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Verdict {
    /// The Cramér–Rao bound allows every source to be placed within half a cell.
    pub solvable: bool,
    /// The answer has every source within two cells, and no other.
    pub right: bool,
    /// The answer has a warning other than `outliers`.
    pub warned: bool,
    /// Some source that was reported is wrong, rather than a true one being left out.
    pub misleading: bool,
    /// Remedies were offered, and applied before the answer was judged.
    pub remedied: bool,
    pub true_sources: usize,
    /// So many true sources lie in the ellipse of their match. One that was missed lies in none.
    pub sources_in_ellipses: usize,
}

/// Makes the scene's data with the defect, solves them as `--adapt` would, and compares the answer with the truth.
pub fn judge(mut scenario: Scenario, defect: Defect, cancel: &Cancel) -> Result<Verdict> {
    defect.prepare(&mut scenario);
    let clean = independent(&scenario.clone().into(), cancel)?;
    let (truth, model) = (&scenario.sources, &clean.model);
    let run = Run::solve(&defect.apply(&scenario, &clean), cancel)?.adapt(cancel, &mut |_| ())?;
    let sds = defect.effective_sds(&scenario, &clean);
    let is_determined = |source: &Estimate| {
        source.ellipse().is_some_and(|ellipse| ellipse.largest_sd() < 0.25 * score::tolerance(model.grid()))
    };
    let score = Score::new(truth, &run.recovery.sources, model.grid());
    let holds = (run.recovery.sources.iter().zip(&score.partners))
        .filter_map(|(found, partner)| Some(found.ellipse()?.contains(truth[(*partner)?].position)));
    Ok(Verdict {
        solvable: bound_with(model, truth, &sds, Free::of(&scenario.solver, model.physics()))
            .0
            .iter()
            .all(is_determined),
        right: score.is_success(),
        warned: run.recovery.warnings.iter().any(|warning| !matches!(warning, Warning::Outliers { .. })),
        misleading: score.spurious > 0,
        remedied: run.adapted.as_ref().is_some_and(|remedies| !remedies.is_empty()),
        true_sources: truth.len(),
        sources_in_ellipses: holds.filter(|holds| *holds).count(),
    })
}
