//! A second look at data that are more exact than the tolerance for other solvers assumes.
//!
//! Data from another solver differ a little from any model, and the search ignores what is below that tolerance. But at
//! a late time whole sources differ by less, and data with very little noise still tell them apart. The two cases differ
//! in what is left: a few more sources explain all of the second, down to plain noise, and never all of the first. So
//! the search goes on without the tolerance, with sources alone, and its result counts only if plain noise is left.

use super::alternate::optimised;
use super::hypothesis::Hypothesis;
use super::moves;
use super::rules::{Rules, Scope};
use crate::recovery::fit::Fit;
use crate::recovery::settings::ModelErrorSettings;

/// Returns the rules of the second look at a fit in the stated scenario.
pub fn rules_for(fit: &Fit, rules: &Rules) -> Rules {
    Rules {
        model_error: ModelErrorSettings { tolerance: 0.0, ..rules.model_error },
        most_sources: rules.most_sources.min(fit.atoms.len() + rules.model_error.hidden_sources),
        scope: Scope::Sources,
        ..*rules
    }
}

/// Tells whether no move of any kind is expected to improve on `hypothesis`, on which the second look has converged under
/// its `strict` rules. `rules` are those of the full search.
pub fn leaves_plain_noise(hypothesis: &Hypothesis, strict: &Rules, rules: &Rules) -> bool {
    // If the second look had room for another source, it has looked for one already.
    let has_looked = hypothesis.sources() < strict.most_sources;
    let most_sources = if has_looked { hypothesis.sources() } else { rules.most_sources };
    moves::all(hypothesis, &Rules { most_sources, ..*rules })
        .iter()
        .all(|proposal| !proposal.adds_to_the_model() || proposal.expected_score(hypothesis) >= hypothesis.total())
}

/// Tells whether the result of the second look scores better than the `first` answer would without the tolerance. A ring
/// of sources can leave plain noise too, where one source and another diffusivity explain the same.
pub fn beats(second: &Hypothesis, first: &Hypothesis, rules: &Rules) -> bool {
    // The second look went on from a first answer in the stated scenario, so it is at least as good as that.
    first.score.scenario == 0.0
        || second.total() < optimised(first.fit.with_dispersion(second.fit.dispersion()), rules).total()
}
