//! A move that could be made, with a prediction of what it would bring.

use super::alternate::pruned;
use super::hypothesis::Hypothesis;
use super::log::Move;
use super::multistart::Start;
use super::rules::Rules;
use crate::recovery::fit::Fit;
use crate::recovery::likelihood::{NoiseModel, Outliers};
use crate::recovery::optimise::noise::{Lattice, tuned};
use crate::recovery::specification::Specification;
use crate::transport::Origin;

/// What a move changes in its parent. The result is then optimised.
pub enum Edit {
    Sources(Vec<Origin>),
    Outliers(Outliers),
    Noise(NoiseModel),
    Specification(Specification),
    /// The sources are forgotten, and found anew.
    Restart(Start),
    /// Nothing changes, but these further moves are predicted. That takes work too, so it waits for its turn.
    Propose(Proposer),
}

/// The lists of moves that are predicted on demand.
#[derive(Clone, Copy, PartialEq)]
pub enum Proposer {
    AllMoves,
    Walls,
}

/// What a move is predicted to gain, from the Gauss–Newton model of its parent. It is negative for a loss.
#[derive(Clone, Copy)]
pub enum Gain {
    /// The misfit falls by this much.
    Misfit(f64),
    /// The deviance falls by this much, as the noise is described better.
    Deviance(f64),
    /// There is no way to tell.
    Unknown,
}

pub struct Proposal {
    pub kind: Move,
    pub edit: Edit,
    pub gain: Gain,
    /// The change of the penalties.
    pub penalty: f64,
    /// The factor by which the gain may turn out larger, if that is not the search's usual optimism.
    pub optimism: Option<f64>,
    /// Whether it is worth trying as the first of several moves, even if it cannot win alone.
    pub is_stepping_stone: bool,
}

/// What a move is predicted to score. Lower is better.
#[derive(Clone, Copy)]
pub struct PredictedScore {
    pub expected: f64,
    /// This is the score if the prediction errs in the move's favour.
    pub optimistic: f64,
    /// For a stepping stone, this is the score if several more moves gain as much.
    pub with_sequels: Option<f64>,
}

impl PredictedScore {
    /// Returns the best that can be hoped for.
    pub fn lowest(&self) -> f64 {
        self.optimistic.min(self.with_sequels.unwrap_or(f64::INFINITY))
    }
}

impl Proposal {
    pub fn new(kind: Move, edit: Edit, gain: Gain, penalty: f64) -> Self {
        Self { kind, edit, gain, penalty, optimism: None, is_stepping_stone: matches!(gain, Gain::Unknown) }
    }

    /// Marks a move that is linear, so that its prediction holds but for what the noise model makes of it.
    pub fn linear(self) -> Self {
        Self { optimism: Some(1.1), ..self }
    }

    /// Returns the score if the move brings `factor` times its gain, and pays its penalty `times` over.
    fn score_if(&self, parent: &Hypothesis, factor: f64, times: f64) -> f64 {
        let gain = match self.gain {
            Gain::Misfit(reduction) => parent.fit.gain_from(factor * reduction),
            Gain::Deviance(gain) => factor * gain,
            Gain::Unknown => 0.0,
        };
        parent.total() - gain + times * parent.score.correction * self.penalty
    }

    pub fn expected_score(&self, parent: &Hypothesis) -> f64 {
        self.score_if(parent, 1.0, 1.0)
    }

    pub fn predicted_score(&self, parent: &Hypothesis, rules: &Rules) -> PredictedScore {
        let settings = &rules.settings;
        let optimism = match self.gain {
            Gain::Misfit(gain) | Gain::Deviance(gain) if gain < 0.0 => 1.0 / settings.pessimism,
            _ => self.optimism.unwrap_or(settings.optimism),
        };
        let with_more = |moves: usize| self.score_if(parent, optimism + moves as f64, 1.0 + moves as f64);
        let reduction = if let Gain::Misfit(reduction) = self.gain { reduction } else { 0.0 };
        // A step that gains nothing by itself tells nothing of what follows it, so anything could.
        let with_sequels = self.is_stepping_stone.then(|| {
            if reduction > 0.0 {
                (0..settings.lookahead).map(with_more).fold(f64::INFINITY, f64::min)
            } else {
                f64::NEG_INFINITY
            }
        });
        let is_blind = self.is_stepping_stone && reduction == 0.0;
        let expected = if is_blind { parent.total() + self.penalty.max(0.0) } else { self.expected_score(parent) };
        PredictedScore { expected, optimistic: with_more(0), with_sequels }
    }
}

/// Sorts proposals by their expected scores, the best first.
pub fn sort_by_promise(proposals: &mut [Proposal], parent: &Hypothesis) {
    proposals.sort_by(|a, b| a.expected_score(parent).total_cmp(&b.expected_score(parent)));
}

impl Edit {
    /// Returns the fit from which the optimisation starts, unless the edit leads to none.
    pub fn apply(&self, parent: &Fit, rules: &Rules) -> Option<Fit> {
        match self {
            Self::Sources(origins) => Some(parent.moved_to(origins)),
            Self::Outliers(outliers) => Some(parent.with_noise(parent.noise().with_outliers(outliers.iter()))),
            Self::Noise(noise) => Some(without_sources_that_were_noise(parent.with_noise(noise.clone()), rules)),
            Self::Specification(specification) => specification.applied_to(parent),
            Self::Restart(start) => {
                let found = start.run(parent, rules)?;
                let noise = found.noise().with_variance(parent.noise().variance);
                Some(found.with_noise_and_dispersion(noise, parent.dispersion()))
            }
            Self::Propose(_) => None,
        }
    }
}

/// Sources that stood for the noise go, which leaves more of it to be fitted, until no more go.
fn without_sources_that_were_noise(mut fit: Fit, rules: &Rules) -> Fit {
    loop {
        let count = fit.atoms.len();
        fit = pruned(fit.with_noise(tuned(&fit, Lattice::Tuned)), rules);
        if fit.atoms.len() == count {
            return fit;
        }
    }
}
