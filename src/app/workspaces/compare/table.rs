//! Runs side by side, as the rows of a table that is both shown and exported.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::json;
use web_time::Instant;

use super::range::name_of;
use crate::app::controls::in_labels;
use backdrift_core::base::text::{digits, percent, value_text};
use backdrift_core::base::{Cancel, Result};
use backdrift_core::recovery::Progress;
use backdrift_core::run::data::Problem;
use backdrift_core::run::{Run, Summary};
use backdrift_core::scenario::{Experiment, differences};
use backdrift_core::study::sweep::Metric;
use backdrift_io::tables::Table;
use backdrift_report::outcome::{self, Reference};
use backdrift_report::table;
use backdrift_report::warning::warnings;

const MOST_ROWS: usize = 40;

/// What stage one took, which is where the algorithms differ.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Effort {
    /// Of L and of its adjoint, with those that find ‖L*L‖.
    applications: usize,
    time: Duration,
}

/// One column of the table.
pub struct Entrant<'a> {
    pub name: &'a str,
    pub color: usize,
    pub run: &'a Run,
    /// It is known of a run that was solved for the table alone.
    pub effort: Option<Effort>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Setting,
    Fact,
    Warnings,
    Source,
}

pub struct Row {
    pub name: String,
    pub kind: Kind,
    pub cells: Vec<String>,
}

/// Solves from nothing, so that no runner gains by what another has computed.
pub fn timed(experiment: &Experiment, cancel: &Cancel) -> Result<(Run, Effort)> {
    let problem = Problem::new(experiment, None, cancel)?;
    let (model, start, mut effort) = (problem.model.clone(), Instant::now(), Effort::default());
    let (count, mut is_over) = (|| model.applications().iter().sum::<usize>(), false);
    let before = count();
    let run = Run::solve_problem(experiment, problem, None, &mut |step| {
        is_over |= !matches!(step, Progress::Iterate(_));
        if !is_over {
            effort = Effort { applications: count() - before, time: start.elapsed() };
        }
    })?;
    Ok((run, effort))
}

pub fn rows(entrants: &[Entrant]) -> Vec<Row> {
    let summaries: Vec<Summary> = entrants.iter().map(|entrant| entrant.run.summary()).collect();
    let scenarios: Vec<_> = entrants.iter().map(|entrant| &entrant.run.experiment.scenario).collect();
    let row = |name: &str, kind: Kind, cell: &dyn Fn(usize) -> Option<String>| Row {
        name: name.to_owned(),
        kind,
        cells: (0..entrants.len()).map(|index| cell(index).unwrap_or_else(|| "–".to_owned())).collect(),
    };
    let fact = |name: &str, of: fn(&Summary) -> Option<String>| row(name, Kind::Fact, &|index| of(&summaries[index]));
    let effort = |name: &str, of: fn(Effort) -> String| row(name, Kind::Fact, &|index| entrants[index].effort.map(of));
    let mut settings = differences(&scenarios).into_iter().map(|(key, values)| {
        let cell =
            |index: usize| Some(&values[index]).filter(|value| !value.is_null()).map(|value| value_text(value, 5));
        row(&name_of(&key, scenarios[0]), Kind::Setting, &cell)
    });
    // The first few differences explain the rows below. A long list would bury them.
    let mut rows: Vec<Row> = settings.by_ref().take(4).collect();
    rows.extend([
        fact("Outcome", |summary| outcome::headline(summary, Reference::Shown).split(" · ").next().map(str::to_owned)),
        fact("Worst position error", |summary| Some(digits(Metric::PositionError.of(summary)?, 2))),
        fact("That of stage two", |summary| Some(digits(Metric::PeakError.of(summary)?, 2))),
        fact("Iterations", |summary| Some(summary.iterations.to_string())),
        effort("Applications of L or L*", |effort| effort.applications.to_string()),
        effort("Time of stage one", |effort| format!("{} ms", digits(1e3 * effort.time.as_secs_f64(), 2))),
        fact("Objective J", |summary| Some(digits(summary.objective, 6))),
        fact("Support", |summary| Some(percent(summary.support_fraction))),
        fact("Residual", |summary| Some(percent(summary.relative_residual))),
        row("Warnings", Kind::Warnings, &|index| {
            let gists: Vec<_> =
                warnings(entrants[index].run).iter().map(|own| in_labels(own.gist(), scenarios[0])).collect();
            Some(gists.join("\n"))
        }),
    ]);
    let sources = |Entrant { run, .. }: &Entrant| {
        let found = &run.recovery.sources;
        let cells = table::table(&run.experiment, found, Reference::Hidden).into_iter().skip(1);
        table::source_numbers(&run.experiment, found).into_iter().zip(cells).collect::<Vec<_>>()
    };
    let sources: Vec<_> = entrants.iter().map(sources).collect();
    for number in 1..=sources.iter().flatten().map(|(number, _)| *number).max().unwrap_or(0).min(MOST_ROWS) {
        rows.push(row(&format!("Source {number}"), Kind::Source, &|index| {
            let (_, cells) = sources[index].iter().find(|(own, _)| *own == number)?;
            Some(format!("{} at ({}, {})", cells[3], cells[0], cells[1]))
        }));
    }
    rows.extend(settings.take(MOST_ROWS));
    rows
}

/// There is at least one of the `entrants`.
pub fn for_export(entrants: &[Entrant]) -> Table {
    let columns = [""].into_iter().chain(entrants.iter().map(|entrant| entrant.name)).map(str::to_owned).collect();
    let cells = |row: Row| [row.name].into_iter().chain(row.cells).map(|cell| json!(cell)).collect();
    Table::of_rows(columns, rows(entrants).into_iter().map(cells).collect(), &entrants[0].run.experiment.scenario)
}
