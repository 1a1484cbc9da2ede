//! One account of the data: a fit with its score.

use std::sync::OnceLock;

use crate::base::cached;
use crate::recovery::criterion::{Criterion, Score};
use crate::recovery::fit::{Curvature, Fit};
use crate::recovery::likelihood::fields::{Field, FieldPrediction};
use crate::recovery::optimise::noise::predict_field;
use crate::recovery::settings::SearchSettings;

pub struct Hypothesis {
    pub fit: Fit,
    pub score: Score,
    /// Several moves and the error bars ask for these, so they are kept once they are computed.
    curvatures: OnceLock<Vec<Curvature>>,
    field_predictions: [OnceLock<Option<FieldPrediction>>; Field::ALL.len()],
}

impl Hypothesis {
    pub fn new(fit: Fit, criterion: &Criterion) -> Self {
        Self { score: criterion.score(&fit), fit, curvatures: OnceLock::new(), field_predictions: Default::default() }
    }

    /// Returns the score as one number. Lower is better.
    pub fn total(&self) -> f64 {
        self.score.total()
    }

    pub fn sources(&self) -> usize {
        self.fit.atoms.len()
    }

    pub fn curvatures(&self) -> &[Curvature] {
        let compute = || self.fit.atoms.iter().map(|atom| Curvature::of(&self.fit, atom)).collect::<Vec<_>>();
        cached(&self.curvatures, compute).as_slice()
    }

    pub fn field_prediction(&self, field: Field) -> Option<FieldPrediction> {
        *cached(&self.field_predictions[field as usize], || predict_field(&self.fit, field))
    }

    /// Returns the clutter that the residual shows, if chance does not explain it.
    pub fn evident_clutter(&self, settings: &SearchSettings) -> Option<FieldPrediction> {
        self.field_prediction(Field::Clutter).filter(|clutter| clutter.gain > settings.evidence)
    }

    /// Returns for each source a number from 0 to 1: its largest squared cosine with another source, or the square of
    /// its largest leverage. A source that blends with another, or rests on one reading, may only stand in for a flaw of
    /// the model.
    pub fn coherences(&self) -> Vec<f64> {
        let columns = &self.fit.jacobian().columns[..self.sources()];
        let coherence = |own: usize| {
            let others = (0..columns.len()).filter(|other| *other != own);
            let cosines = others.map(|other| columns[own].cosine(&columns[other]).abs());
            cosines.fold(columns[own].peak().share, f64::max).powi(2)
        };
        (0..columns.len()).map(coherence).collect()
    }
}
