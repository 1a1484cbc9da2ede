//! The record of a search, which `solve --explain` prints.

use serde::{Deserialize, Serialize};

use crate::recovery::criterion::Score;
use crate::recovery::fit::Fit;
use crate::recovery::likelihood::Dispersion;
use crate::recovery::likelihood::fields::Field;
use crate::recovery::specification::{Change, Specification};
use crate::scenario::Errors;

/// The kinds of step that change the answer.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Move {
    /// Stage two puts sources at the peaks of the iterate.
    Peaks,
    /// The sources slide to the nearest optimum.
    Slide,
    Add,
    Split,
    Merge,
    Drop,
    /// Readings are excluded as outliers, or taken back.
    Screen,
    /// The variance function changes.
    Weigh,
    /// A random field comes or goes.
    Correlate,
    /// The scenario changes.
    Change,
    /// The sources are found anew from another guess.
    Restart,
}

/// A hypothesis in brief.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    pub sources: usize,
    /// How its scenario differs from the stated one.
    pub changes: Vec<Change>,
    /// The kind of its variance function, with `Auto` for the stated errors.
    pub errors: Errors,
    pub fields: Vec<Field>,
    pub outliers: usize,
    pub score: Score,
}

/// What became of the hypothesis that a move made.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    Best,
    /// It is not the best, but leads its class, so its moves are considered too.
    Kept,
    Rejected,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum LogEntry {
    /// The search starts, or starts over under another dispersion. Earlier scores cannot be compared with later ones.
    Start {
        from: Outline,
        dispersion: Dispersion,
    },
    Trial {
        kind: Move,
        before: Outline,
        after: Outline,
        outcome: Outcome,
    },
}

impl Outline {
    pub fn new(fit: &Fit, score: Score, stated: Specification) -> Self {
        let noise = fit.noise();
        Self {
            sources: fit.atoms.len(),
            changes: Specification::of(fit).changes(stated),
            errors: noise.variance.kind(),
            fields: noise.fields.iter().map(|(field, _)| field).collect(),
            outliers: noise.outliers.len(),
            score,
        }
    }
}
