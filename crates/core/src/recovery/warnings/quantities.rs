//! Checks of the quantities that are fitted beside the sources.

use super::{Warning, WarningThresholds};
use crate::recovery::fit::Fit;
use crate::recovery::fit::{LARGEST_SCALE, Parameter};
use crate::recovery::inference::Assessed;
use crate::scenario::Quantity;

/// Checks for quantities that could not be fitted at all, and then for those that the data hardly determine.
pub fn not_identifiable(assessed: &Assessed, thresholds: &WarningThresholds) -> Option<Warning> {
    let held: Vec<Quantity> = assessed.fit.free.held.iter().collect();
    if !held.is_empty() {
        return Some(Warning::HeldQuantities { quantities: held });
    }
    let vague = assessed.doubts.iter().filter(|(_, doubt)| *doubt > thresholds.vague_quantity);
    let quantities: Vec<Quantity> = vague.map(|(quantity, _)| *quantity).collect();
    (!quantities.is_empty()).then_some(Warning::VagueQuantities { quantities })
}

/// Checks whether a factor on the spreading has gone as far from its first guess as it may.
pub fn diffusivity_limit(fit: &Fit, thresholds: &WarningThresholds) -> Option<Warning> {
    let factors = [
        (Parameter::Diffusivity, Quantity::Diffusivity),
        (Parameter::Stretch, Quantity::Anisotropy),
        (Parameter::Shear, Quantity::Anisotropy),
        (Parameter::Dispersivity(0), Quantity::Dispersivity),
        (Parameter::Dispersivity(1), Quantity::Dispersivity),
    ];
    let is_at_limit = |parameter: Parameter| {
        fit.parameters.bound_met(parameter, fit.base.physics()) != 0.0
            && fit.parameters.of(parameter).abs() > thresholds.share_of_scale_limit * LARGEST_SCALE.ln()
    };
    let (_, quantity) = factors.into_iter().find(|(parameter, _)| is_at_limit(*parameter))?;
    Some(Warning::DiffusivityLimit { quantity, factor: LARGEST_SCALE })
}

/// Checks whether a fitted release is as early as the scenario allows.
pub fn release_time_limit(fit: &Fit) -> Option<Warning> {
    let given = fit.base.physics();
    let earliest = given.release.earliest?;
    let is_at_limit = if fit.free.has_own_times() {
        let [least_delay, _] = given.delays();
        fit.atoms.iter().any(|atom| atom.delay <= least_delay)
    } else {
        fit.free.parameters().contains(&Parameter::Start) && fit.parameters.bound_met(Parameter::Start, given) < 0.0
    };
    (is_at_limit && !fit.atoms.is_empty()).then_some(Warning::ReleaseTimeLimit { earliest })
}
