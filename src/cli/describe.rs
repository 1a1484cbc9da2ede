//! A result as text for a terminal.

use std::collections::HashSet;

use serde_json::{Value, json};

use super::output::aligned;
use backdrift_core::base::bounding_box;
use backdrift_core::base::date::Date;
use backdrift_core::base::text::{counted, digits, exact, percent, value_text};
use backdrift_core::recovery::Posterior;
use backdrift_core::recovery::plan::{Plan, Proposal};
use backdrift_core::run::Run;
use backdrift_core::scenario::{Clock, Measurements};
use backdrift_report::facts;
use backdrift_report::outcome::{self, Reference};
use backdrift_report::posterior::{UNCONVERGED, chance_text, counts_text};
use backdrift_report::remedy::Remedy;
use backdrift_report::table;
use backdrift_report::warning::Warning;

fn flags(remedy: &Remedy) -> String {
    remedy.assignments().iter().map(|assignment| format!("--set '{assignment}'")).collect::<Vec<_>>().join(" ")
}

pub fn warning(warning: &Warning) -> String {
    let remedy = warning.remedy.as_ref().map(|remedy| format!("\n  remedy: --adapt, or {}", flags(remedy)));
    format!("warning [{}]: {}{}", warning.code, warning.message, remedy.unwrap_or_default())
}

/// How many readings a file gave, and their ranges.
pub fn readings_json(measured: &Measurements) -> Value {
    let [low, high] = bounding_box(measured.points().iter().copied());
    let time = |time: f64| {
        Date::from_seconds(time).filter(|_| measured.clock() != Clock::Numbers).map_or(json!(time), |date| json!(date))
    };
    json!({
        "count": measured.values().len(),
        "missing": measured.missing(),
        "limits": measured.readings().filter(|reading| reading.limit.is_some()).count(),
        "places": measured.points().iter().map(|place| place.map(f64::to_bits)).collect::<HashSet<_>>().len(),
        "x": [low[0], high[0]],
        "y": (!measured.metadata.lacks_y).then_some([low[1], high[1]]),
        "time": measured.time_span().map(|span| span.map(time)),
        "value": ([f64::min, f64::max].map(|pick| measured.values().iter().copied().reduce(pick))),
        "unit": Some(&measured.metadata.reading_unit).filter(|unit| !unit.is_empty()),
    })
}

pub fn readings(measured: &Measurements) -> String {
    let facts = readings_json(measured);
    let span = |key: &str| {
        facts[key]
            .is_array()
            .then(|| format!("{key} from {} to {}", value_text(&facts[key][0], 8), value_text(&facts[key][1], 8)))
    };
    let spans: Vec<String> = ["x", "y", "time", "value"].into_iter().filter_map(span).collect();
    let places = counted(facts["places"].as_u64().unwrap_or(0) as usize, "place");
    format!(
        "{} at {places}: {} {}",
        counted(measured.values().len(), "reading"),
        spans.join(", "),
        measured.metadata.reading_unit
    )
    .trim_end()
    .to_owned()
        + "."
}

pub fn plan(run: &Run, plan: &Plan) -> String {
    let calendar = run.experiment.scenario.time;
    let row = |point: &Proposal| {
        let time = point.time.map(|time| calendar.text(time, 1e-3 * calendar.end));
        let name = run.experiment.name_at(point.position).unwrap_or_default();
        vec![exact(point.position[0]), exact(point.position[1]), time.unwrap_or_default(), name]
    };
    let rows: Vec<Vec<String>> = [["x", "y", "time", "name"].map(str::to_owned).to_vec()]
        .into_iter()
        .chain(plan.points.iter().map(row))
        .collect();
    format!(
        "{}\n\nMeasure at:\n{}\nThe position error would fall from {} to {}:\n{}",
        outcome::headline(&run.summary(), Reference::Hidden),
        aligned(&rows),
        digits(plan.position_error, 2),
        digits(plan.expected_position_error, 2),
        aligned(&table::table(&run.experiment, &plan.expected, Reference::Hidden))
    )
}

/// The chance of each likely count, and of a source in each named region.
pub fn posterior(run: &Run, posterior: &Posterior) -> String {
    let named = run.experiment.scenario.regions.iter().filter(|region| !region.name.is_empty());
    let regions = named.map(|region| {
        let chance = posterior.chance_in(|at| region.shape.contains(at));
        format!("Chance of a source in {}: {}", region.name, chance_text(chance))
    });
    let (draws, effective) = (counted(posterior.draws.len(), "draw"), posterior.effective_draws.round());
    let counts = format!("Posterior: {} ({draws}, worth {effective} independent ones)", counts_text(posterior));
    let doubt = (!posterior.converged).then(|| UNCONVERGED.to_owned());
    [counts].into_iter().chain(regions).chain(doubt).map(|line| line + "\n").collect()
}

pub fn run(run: &Run) -> String {
    let summary = run.summary();
    let table = table::table(&run.experiment, &summary.sources, Reference::Shown);
    let sources = if table.len() > 1 { aligned(&table) + "\n" } else { String::new() };
    let adapted = run
        .adapted
        .iter()
        .flatten()
        .map(Remedy::of)
        .map(|remedy| format!("Adapted: {} ({})", remedy.label, flags(&remedy)));
    let extras: String = adapted.chain(facts::fitted_extras(run)).map(|line| format!("{line}\n")).collect();
    let peak_error = summary.stage_two.score.as_ref().and_then(|score| score.worst_position_error);
    format!(
        "{}\n\n{sources}{extras}Stage one: {} after {}, J = {}, support {}, ‖L*L‖ = {}, β₀ = {}\nStage two: {}{}\nResidual: {} of the data, over {}\n",
        outcome::headline(&summary, Reference::Shown),
        value_text(&json!(summary.status), 0),
        counted(summary.iterations, "iteration"),
        digits(summary.objective, 6),
        percent(summary.support_fraction),
        digits(summary.operator_norm_squared, 4),
        digits(summary.beta_max, 5),
        counted(summary.stage_two.peaks, "peak"),
        peak_error.map(|error| format!(", worst position error {}", digits(error, 2))).unwrap_or_default(),
        percent(summary.relative_residual),
        counted(summary.readings.used, "reading"),
    )
}
