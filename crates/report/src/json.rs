//! A result in the form that `solve --json` promises.

use serde_json::{Value, json};

use crate::remedy::Remedy;
use crate::warning::Warning;
use backdrift_core::recovery::Posterior;
use backdrift_core::run::Summary;
use backdrift_core::scenario::{Experiment, Region, Scenario};

/// The numbers of a `summary`, with its warnings in the words of the `experiment` that was solved.
pub fn summary(summary: &Summary, experiment: &Experiment) -> Value {
    let mut object = json!(summary);
    object["warnings"] = summary.warnings.iter().map(|warning| json!(Warning::of(warning, experiment))).collect();
    if let Some(remedies) = &summary.adapted {
        object["adapted"] = remedies.iter().map(|remedy| json!(Remedy::of(remedy))).collect();
    }
    object
}

/// The field `posterior` of a result, with the chance of a source in each named region of the `scenario`.
pub fn posterior(posterior: &Posterior, scenario: &Scenario) -> Value {
    let chance = |region: &Region| json!({ "name": region.name, "probability": posterior.chance_in(|at| region.shape.contains(at)) });
    let mut object = json!(posterior);
    object["regions"] = scenario.regions.iter().filter(|region| !region.name.is_empty()).map(chance).collect();
    object
}
