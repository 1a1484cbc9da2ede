//! Excludes readings as gross errors, or takes excluded ones back.

use nalgebra::DVector;

use crate::recovery::column::Column;
use crate::recovery::fit::{Fit, residual};
use crate::recovery::search::hypothesis::Hypothesis;
use crate::recovery::search::log::Move;
use crate::recovery::search::proposal::{Edit, Gain, Proposal};
use crate::recovery::search::rules::Rules;

pub fn propose(parent: &Hypothesis, rules: &Rules) -> Vec<Proposal> {
    let fit = &parent.fit;
    let residual = fit.likelihood.independent_part(&fit.residual);
    let is_large = |&reading: &usize| residual[reading].powi(2) > fit.variance() && may_be_excluded(fit, reading);
    let mut largest: Vec<usize> = (0..residual.len()).filter(is_large).collect();
    largest.sort_by(|&a, &b| residual[b].abs().total_cmp(&residual[a].abs()));
    let allowed = rules.settings.most_outliers * fit.readings().saturating_sub(fit.unknowns()) as f64;
    let room = (allowed as usize).saturating_sub(fit.noise().outliers.len());

    let mut proposals = Vec::from_iter(exclude_several(fit, &largest[..room.min(largest.len())], &residual, rules));
    proposals.extend(exclude_the_worst(fit, &largest, rules).filter(|_| room > 0));
    proposals.extend(take_back(fit, rules));
    proposals
}

fn may_be_excluded(fit: &Fit, reading: usize) -> bool {
    !fit.noise().outliers.contains(reading) && !fit.likelihood.observed.trusted.contains(&reading)
}

fn exclude(fit: &Fit, readings: &[usize], reduction: f64, rules: &Rules) -> Proposal {
    let outliers = fit.noise().outliers.iter().chain(readings.iter().copied()).collect();
    let penalty = rules.criterion.outlier(fit) * readings.len() as f64;
    Proposal::new(Move::Screen, Edit::Outliers(outliers), Gain::Exact(reduction), penalty)
}

/// Excludes as many of the `largest` residuals as gives the best score, if that is more than one.
fn exclude_several(fit: &Fit, largest: &[usize], residual: &[f64], rules: &Rules) -> Option<Proposal> {
    let reductions = largest.iter().scan(0.0, |sum, &reading| {
        *sum += residual[reading].powi(2);
        Some(*sum)
    });
    let penalty = rules.criterion.outlier(fit);
    let score =
        |&(count, reduction): &(usize, f64)| fit.likelihood.deviance(fit.misfit - reduction) + penalty * count as f64;
    let (count, reduction) = (1..).zip(reductions).min_by(|a, b| score(a).total_cmp(&score(b)))?;
    (count > 1).then(|| exclude(fit, &largest[..count], reduction, rules))
}

/// Excludes the one reading that gains most, while the fit adjusts.
fn exclude_the_worst(fit: &Fit, largest: &[usize], rules: &Rules) -> Option<Proposal> {
    // A reading with a high leverage leaves a small residual, however wrong it is.
    let peaks = fit.jacobian().columns[..fit.atoms.len()].iter().map(Column::peak);
    let followed = peaks.filter(|peak| peak.share > rules.settings.high_leverage && may_be_excluded(fit, peak.row));
    let suspects: Vec<usize> =
        largest.iter().copied().take(rules.settings.candidates).chain(followed.map(|peak| peak.row)).collect();
    // To exclude a reading is to give it an unknown of its own.
    let units: Vec<Column> = suspects.iter().map(|&reading| Column::at(reading, vec![1.0])).collect();
    let units = fit.likelihood.whiten(&units, &None);
    let complements = fit.jacobian().schur_complements(&units, &fit.residual);
    let reductions = complements.iter().map(|complement| complement.reduction().min(fit.misfit));
    let (&worst, reduction) = suspects.iter().zip(reductions).max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(exclude(fit, &[worst], reduction, rules))
}

/// Takes back one of the outliers that come nearest to the fit.
fn take_back(fit: &Fit, rules: &Rules) -> Vec<Proposal> {
    let mut nearest: Vec<(usize, f64)> = residual::losses_of_outliers(fit).collect();
    nearest.sort_by(|a, b| a.1.total_cmp(&b.1));
    let take_back = |(reading, loss): (usize, f64)| {
        let (weight, columns) = (fit.likelihood.residual(reading, fit.fitted[reading]).weight, &fit.design().columns);
        let row = DVector::from_iterator(columns.len(), columns.iter().map(|column| weight * column.get(reading)));
        // The fit gives way by the more, the less sure it is of its value there.
        let rise = loss * fit.variance() / (1.0 + fit.jacobian().variance_of(&row));
        let others = fit.noise().outliers.iter().filter(|other| *other != reading).collect();
        Proposal::new(Move::Screen, Edit::Outliers(others), Gain::Misfit(-rise), -rules.criterion.outlier(fit))
    };
    nearest.into_iter().take(rules.settings.candidates).map(take_back).collect()
}
