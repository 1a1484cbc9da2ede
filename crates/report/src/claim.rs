//! What a lesson's text says, in a form that can be checked against a run.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::posterior::Sampled;
use backdrift_core::base::Cancel;
use backdrift_core::base::forms::json_text;
use backdrift_core::base::text::{digits, exact, percent};
use backdrift_core::recovery::NORMAL_95;
use backdrift_core::run::Run;
use backdrift_core::scenario::View;
use backdrift_core::scenario::lookup;
use backdrift_core::study::horizon;
use backdrift_core::study::insight::{Finding, Insight};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Claim {
    /// A field of the result, or one of the names that `docs/teaching.md` lists.
    of: String,
    between: [f64; 2],
    /// Whether it speaks of the scene before the answer is shown.
    #[serde(default)]
    pub before: bool,
    /// The keys across whose ranges it holds, each with the two ends. With none, it holds as the step sets them.
    #[serde(default, with = "json_text")]
    pub across: Map<String, Value>,
}

impl Claim {
    /// What is wrong with it, if anything.
    pub fn fault(&self, run: &Run, cancel: &Cancel) -> Option<String> {
        let [low, high] = self.between;
        match value(&self.of, run, cancel) {
            Some(value) if (low..=high).contains(&value) => None,
            Some(value) => Some(format!("{} is {}, not between {low} and {high}", self.of, digits(value, 4))),
            None => Some(format!("{} is not a number in the result", self.of)),
        }
    }
}

/// `template` with the result's numbers for the names in braces. `{NAME %}` writes a share in per cent, and `{NAME ±}` a
/// standard deviation as its 95 % interval. `None` if the result lacks one of them.
pub fn headline(template: &str, run: &Run, cancel: &Cancel) -> Option<String> {
    let part = |part: &str| {
        let Some((words, name)) = part.strip_suffix('}').and_then(|part| part.split_once('{')) else {
            return Some(part.to_owned());
        };
        let number = value(name.trim_end_matches(['%', '±']).trim(), run, cancel)?;
        Some(match name.chars().last() {
            Some('%') => format!("{words}{}", percent(number)),
            Some('±') => format!("{words}±{}", digits(NORMAL_95 * number, 2)),
            _ if number.fract() == 0.0 => format!("{words}{}", exact(number)),
            _ => format!("{words}{}", digits(number, 3)),
        })
    };
    template.split_inclusive('}').map(part).collect()
}

/// Gives `cloud`, `chance.N` for N sources, or `chance.NAME` for a source in the region of that name.
fn of_posterior(of: &str, run: &Run, cancel: &Cancel) -> Option<f64> {
    let sampled = Sampled::new(run, run.posterior(cancel, &mut |_| ()).ok()?);
    let Some(name) = of.strip_prefix("chance.") else { return Some(sampled.is_cloud.into()) };
    match run.experiment.scenario.regions.iter().find(|region| region.name == name) {
        Some(region) => Some(sampled.chance_in(region)),
        None => Some(sampled.posterior.chance_of(name.parse().ok()?)),
    }
}

fn value(of: &str, run: &Run, cancel: &Cancel) -> Option<f64> {
    let (summary, observed) = (run.summary(), &run.problem.observed.values);
    if let Some(code) = of.strip_prefix("warning.") {
        return Some(summary.warnings.iter().any(|warning| warning.code() == code).into());
    }
    if of == "cloud" || of.starts_with("chance.") {
        return of_posterior(of, run, cancel);
    }
    let peak = (0..observed.len()).max_by(|&a, &b| observed[a].total_cmp(&observed[b]))?;
    let view = match of {
        "count" => return Some(summary.sources.len() as f64),
        "peak" => return Some(observed[peak]),
        "peak.x" => return Some(run.problem.model.sites().position(peak)[0]),
        "peak.y" => return Some(run.problem.model.sites().position(peak)[1]),
        "modes" => View::Spectrum,
        "twins" => View::Twins,
        "growth" => View::Backwards,
        key => return lookup(&crate::json::summary(&summary, &run.experiment), key)?.as_f64(),
    };
    match Insight::of(view, &horizon::prepare(&run.experiment).ok()?.0, cancel).ok()?.finding {
        Finding::Spectrum(spectrum) => Some(spectrum.modes_above_noise() as f64),
        Finding::Twins { twin, .. } => Some(twin.is_some().into()),
        Finding::Backwards { naive, .. } => Some(naive.last()?.growth),
        Finding::BlindZone { .. } => None,
    }
}
