//! Checks of what the answer leaves unexplained.

use super::{SuspectReading, Warning, WarningThresholds};
use crate::base::vector::{self, ratio};
use crate::recovery::fit::{Clusters, Fit, residual};
use crate::recovery::inference::Assessed;
use crate::recovery::inference::Outlier;
use crate::recovery::likelihood::VarianceFunction;
use crate::recovery::likelihood::fields::Field;
use crate::scenario::{Limit, Solver};

/// A warning names at most this many outliers, as more are no help in a sentence. The result lists them all.
const NAMED_OUTLIERS: usize = 3;

/// Checks for a large residual that is not plain noise. A remedy says more, so it takes this warning's place.
pub fn no_fit(assessed: &Assessed, thresholds: &WarningThresholds) -> Option<Warning> {
    let fit = &assessed.fit;
    // No model follows single gusts, so of clustered readings only the means count.
    let clusters = fit.dispersion().design_effect.and_then(|_| Clusters::of(fit));
    let norm =
        |values: Vec<f64>| clusters.as_ref().map_or_else(|| vector::norm(&values), |all| all.norm_of_means(&values));
    let [residual, signal] = [residual::unweighted(fit), fit.signal()].map(norm);
    let unexplained = ratio(residual, residual.hypot(signal));
    (unexplained > thresholds.unexplained_share && assessed.diagnosis.is_none() && !could_be_noise(fit, thresholds))
        .then_some(Warning::NoFit { unexplained: unexplained.min(1.0) })
}

/// Tells whether the errors that a fit assumes could be those of an instrument. A search can explain any data as noise,
/// if it may make that as large as it likes. But the noise of an instrument owes nothing to the plumes, is smaller than the
/// values, stays below the limit of detection, and is as often negative as positive.
fn could_be_noise(fit: &Fit, thresholds: &WarningThresholds) -> bool {
    let (noise, observed, sd) = (fit.noise(), &fit.likelihood.observed, fit.variance().sqrt());
    let exceeds_the_values = matches!(noise.variance, VarianceFunction::Proportional { scale }
        if sd > thresholds.unexplained_share * scale);

    // A limit of zero is that of a camera that clips its noise, and says nothing of its size.
    let limits =
        observed.limits.iter().filter(|(reading, limit)| *limit == Limit::Below && observed.values[*reading] > 0.0);
    let in_deviations = |&(reading, _): &(usize, Limit)| {
        observed.values[reading] * fit.likelihood.weight(reading, observed.values[reading]) / sd
    };
    let exceeds_the_limits = vector::median(limits.map(in_deviations).collect()).is_some_and(|limit| limit < 1.0);

    // A drift is a small part of what is read, and only its steps are independent.
    let (drifts, residual) = (!noise.fields.lasting().is_empty(), residual::unweighted(fit));
    let drifts_too_far =
        drifts && vector::norm(&residual) > thresholds.unexplained_share * vector::norm(&observed.values);
    let residual = if drifts { fit.likelihood.independent_part(&fit.residual) } else { residual };

    // This is the sign test. Noise that is skewed, as counts are, has more residuals below the fit and never above.
    let above = residual.into_iter().filter(|residual| *residual > 0.0).count() as f64;
    let readings = fit.readings() as f64;
    let is_one_sided = 2.0 * above - readings > thresholds.sign_deviations * readings.sqrt();

    !noise.fields.have_flaws() && !drifts_too_far && !exceeds_the_values && !exceeds_the_limits && !is_one_sided
}

pub fn model_mismatch(assessed: &Assessed) -> Option<Warning> {
    let diagnosis = assessed.diagnosis.as_ref()?;
    Some(Warning::ModelMismatch { mismatches: diagnosis.mismatches.clone(), remedy: diagnosis.remedy.clone() })
}

/// Says whether the fit needs a random flow, in a scene where the flow carries a plume further than its own width.
fn strays_from_flow(fit: &Fit) -> bool {
    let (fields, physics) = (fit.noise().fields, fit.model.physics());
    (fields.has(Field::UnevenFlow) || fields.has(Field::UnsteadyFlow))
        && physics.materials().any(|material| material.speed() * physics.time > physics.plume_width())
}

/// Checks for errors that a flow other than the stated one would cause.
pub fn uneven_flow(assessed: &Assessed, thresholds: &WarningThresholds) -> Option<Warning> {
    if let Some(design_effect) = assessed.design_effect.filter(|effect| *effect >= thresholds.design_effect) {
        return Some(Warning::ClusteredErrors { design_effect });
    }
    let is_uneven = assessed.fit.noise().fields.has(Field::UnevenFlow);
    strays_from_flow(&assessed.fit).then_some(if is_uneven { Warning::UnevenFlow } else { Warning::UnsteadyFlow })
}

/// Checks for correlated errors, except those that [`uneven_flow`] accounts for.
pub fn structured_residual(assessed: &Assessed, solver: &Solver) -> Option<Warning> {
    let share = assessed.structure?;
    let is_due_to_flow = strays_from_flow(&assessed.fit) && !assessed.fit.noise().fields.has(Field::Clutter);
    (!is_due_to_flow).then_some(Warning::StructuredResidual { share, method: solver.method })
}

pub fn outliers(fit: &Fit) -> Option<Warning> {
    let outliers = Outlier::all(fit);
    let suspect = |&Outlier { position, time, value, .. }: &Outlier| SuspectReading { position, time, value };
    let worst = outliers.iter().take(NAMED_OUTLIERS).map(suspect).collect();
    (!outliers.is_empty()).then_some(Warning::Outliers { count: outliers.len(), worst })
}

/// Checks that there are enough readings to tell noise from further sources.
pub fn few_readings(assessed: &Assessed, thresholds: &WarningThresholds) -> Option<Warning> {
    let count = assessed.fit.readings();
    let needed = thresholds.readings_per_source * (assessed.sources.len() + 1);
    let has_large_residual = residual::relative(&assessed.fit).powi(2) > thresholds.large_residual;
    (count < needed || (count < thresholds.few_readings && has_large_residual))
        .then_some(Warning::FewReadings { count })
}
