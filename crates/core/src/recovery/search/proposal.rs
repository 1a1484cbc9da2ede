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
    Halo,
}

/// What a move is predicted to gain, from the Gauss–Newton model of its parent. It is negative for a loss.
#[derive(Clone, Copy)]
pub enum Gain {
    /// The misfit falls by about this much.
    Misfit(f64),
    /// The misfit falls by just this much, as the move is linear.
    Exact(f64),
    /// The deviance falls by this much, as the noise is described better.
    Deviance(f64),
    /// There is no way to tell, so the move is a long shot that could always win.
    Unknown,
}

pub struct Proposal {
    pub kind: Move,
    pub edit: Edit,
    pub gain: Gain,
    /// The change of the penalties.
    pub penalty: f64,
}

/// What a move is predicted to score. Lower is better.
#[derive(Clone, Copy)]
pub struct PredictedScore {
    pub expected: f64,
    /// The score if the prediction errs in the move's favour.
    pub optimistic: f64,
}

impl Proposal {
    pub fn new(kind: Move, edit: Edit, gain: Gain, penalty: f64) -> Self {
        Self { kind, edit, gain, penalty }
    }

    /// Tells whether it brings in something that has a penalty.
    pub fn adds_to_the_model(&self) -> bool {
        self.penalty > 0.0
    }

    /// Returns the score if the move brings `factor` times its predicted gain.
    fn score_if(&self, parent: &Hypothesis, factor: f64) -> f64 {
        let gain = match self.gain {
            Gain::Misfit(reduction) => parent.fit.gain_from(factor * reduction),
            Gain::Exact(reduction) => parent.fit.gain_from(reduction),
            Gain::Deviance(gain) => factor * gain,
            // Such a move is not expected to win.
            Gain::Unknown => return parent.total() + self.penalty.max(0.0),
        };
        parent.total() - gain + parent.score.correction * self.penalty
    }

    pub fn expected_score(&self, parent: &Hypothesis) -> f64 {
        self.score_if(parent, 1.0)
    }

    pub fn predicted_score(&self, parent: &Hypothesis, rules: &Rules) -> PredictedScore {
        let optimistic = match self.gain {
            Gain::Unknown => f64::NEG_INFINITY,
            Gain::Misfit(gain) | Gain::Deviance(gain) if gain < 0.0 => {
                self.score_if(parent, 1.0 / rules.settings.pessimism)
            }
            Gain::Misfit(_) | Gain::Exact(_) | Gain::Deviance(_) => self.score_if(parent, rules.settings.optimism),
        };
        PredictedScore { expected: self.expected_score(parent), optimistic }
    }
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
