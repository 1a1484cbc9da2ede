//! A result in the form that `solve --json` promises.

use serde_json::{Value, json};

use crate::remedy::Remedy;
use crate::warning::Warning;
use backdrift_core::run::Summary;
use backdrift_core::scenario::Experiment;

/// The numbers of a `summary`, with its warnings in the words of the `experiment` that was solved.
pub fn summary(summary: &Summary, experiment: &Experiment) -> Value {
    let mut object = json!(summary);
    object["warnings"] = summary.warnings.iter().map(|warning| json!(Warning::of(warning, experiment))).collect();
    if let Some(remedies) = &summary.adapted {
        object["adapted"] = remedies.iter().map(|remedy| json!(Remedy::of(remedy))).collect();
    }
    object
}
