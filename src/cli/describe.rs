//! A result as text for a terminal.

use serde_json::json;

use super::output::aligned;
use backdrift_core::base::text::{counted, digits, exact, percent, value_text};
use backdrift_core::recovery::plan::{Plan, Proposal};
use backdrift_core::recovery::{Remedy, Warning};
use backdrift_core::run::Run;

fn flags(remedy: &Remedy) -> String {
    remedy.assignments().iter().map(|assignment| format!("--set '{assignment}'")).collect::<Vec<_>>().join(" ")
}

pub fn warning(warning: &Warning) -> String {
    let remedy = warning.remedy.as_ref().map(|remedy| format!("\n  remedy: --adapt, or {}", flags(remedy)));
    format!("warning [{}]: {}{}", warning.code, warning.message, remedy.unwrap_or_default())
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
        run.summary().headline(false),
        aligned(&rows),
        digits(plan.position_error, 2),
        digits(plan.expected_position_error, 2),
        aligned(&run.experiment.table(&plan.expected, false))
    )
}

pub fn run(run: &Run) -> String {
    let summary = run.summary();
    let table = run.experiment.table(&summary.sources, true);
    let sources = if table.len() > 1 { aligned(&table) + "\n" } else { String::new() };
    let adapted = run.adapted.iter().flatten().map(|remedy| format!("Adapted: {} ({})", remedy.label, flags(remedy)));
    let extras: String = adapted.chain(summary.fitted_extras()).map(|line| format!("{line}\n")).collect();
    format!(
        "{}\n\n{sources}{extras}Stage one: {} after {}, J = {}, support {}, ‖L*L‖ = {}, β₀ = {}\nResidual: {} of the data, over {}\n",
        summary.headline(true),
        value_text(&json!(summary.status), 0),
        counted(summary.iterations, "iteration"),
        digits(summary.objective, 6),
        percent(summary.support_fraction),
        digits(summary.operator_norm_squared, 4),
        digits(summary.beta_max, 5),
        percent(summary.relative_residual),
        counted(summary.readings.used, "reading"),
    )
}
