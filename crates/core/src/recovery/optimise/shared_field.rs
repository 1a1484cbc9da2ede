//! The exact prediction for a random field whose few coefficients are shared by all readings.
//!
//! Such a field is a few more linear unknowns with a Gaussian prior. One Schur complement serves for every size of it.

use nalgebra::DMatrix;

use crate::recovery::column::Column;
use crate::recovery::fit::{Fit, SchurComplement};
use crate::recovery::likelihood::fields::{self, Field, FieldPrediction, Fields};

/// The variances that are tried run from a field that hardly shows to one that is 40,000 times the noise.
const RUNGS: i32 = 15;

pub fn predict(fit: &Fit, field: Field) -> Option<FieldPrediction> {
    let loadings = &fit.loadings(Fields::default().with(field, 1.0));
    let columns = fields::shared_columns(field, loadings, &fit.weights)?;
    fit.model.charge(columns.len() as f64 * (10.0 * fit.readings() as f64 + fit.likelihood.work_of_whitening()));
    let columns = fit.likelihood.whiten(&columns, &None);
    let (whole, SchurComplement { gram, gradient }) =
        (Column::gram(&columns), fit.jacobian().schur_complement(&columns, &fit.residual));
    let largest = whole.diagonal().iter().copied().reduce(f64::max)?;
    let at_variance = |variance: f64| {
        let factors =
            |gram: &DMatrix<f64>| (gram * variance + DMatrix::identity(gram.nrows(), gram.nrows())).cholesky();
        let explained = (variance * factors(&gram)?.solve(&gradient).dot(&gradient)).min(fit.misfit);
        let gain = fit.gain_from(explained) - factors(&whole)?.ln_determinant();
        Some(FieldPrediction { range: fit.noise().fields.spacing, size: variance.sqrt(), gain, explained })
    };
    let variances = (0..RUNGS).map(|rung| 0.3 * 5f64.powi(rung) / largest).filter(|variance| variance.is_normal());
    variances.filter_map(at_variance).max_by(|a, b| a.gain.total_cmp(&b.gain))
}

#[cfg(test)]
#[test]
fn the_predicted_gain_of_a_halo_is_that_of_its_full_likelihood() {
    use super::noise::{deviance_under, with_field};
    use crate::base::{Cancel, random::Random, vector};
    use crate::run::data::Problem;

    let scenario = crate::scenario::built_in("still-water");
    let model = Problem::new(&scenario.clone().into(), None, &Cancel::default()).unwrap().model;
    let wider = model.with_physics(model.physics().with_spreading_times(2.0));
    let mut values = model.observe(&scenario.sources);
    vector::add_scaled(&mut values, 0.02, &wider.observe(&scenario.sources));
    vector::add_scaled(&mut values, 2.0, &Random::new(1).normals(model.sites().len()));
    let origins: Vec<_> = scenario.sources.iter().map(|source| model.physics().origin(source)).collect();
    let precise = super::Termination { precision: 1e-6, most_steps: 20 };
    let fit = super::minimise(Fit::empty(&model, values).moved_to(&origins), precise);

    let prediction = predict(&fit, Field::Halo).unwrap();
    let gain = fit.deviance() - deviance_under(&fit, &with_field(&fit, Field::Halo, prediction)).plain;
    assert!(gain > 50.0 && (prediction.gain / gain - 1.0).abs() < 1e-3, "{} for {gain}", prediction.gain);
}
