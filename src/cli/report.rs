//! The command `report`: the paper's tables and the window's timings, in Markdown.
//!
//! The manual's other tables are made by the xtask, which is not in the product. Their topics stay, so that a script
//! that names one gets its table where the xtask is installed, and is told how to install it elsewhere.

use std::env;
use std::process::{Command, Stdio};

use clap::ValueEnum;

use super::output::Progress;
use backdrift_core::base::{Cancel, Error, Result};
use backdrift_core::run::Run;
use backdrift_core::scenario::{Algorithm, Experiment, Scenario};
use backdrift_io::preset;

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Topic {
    /// The paper's Tables 1 and 2
    Paper,
    /// The window's timings, with no display
    #[cfg(feature = "gui")]
    Window,
    /// Plays an hour's worth of edits, for watching the memory
    #[cfg(feature = "gui")]
    Edits,
    // The xtask makes the rest.
    #[value(hide = true)]
    Methods,
    #[value(hide = true)]
    Scenes,
    #[value(hide = true)]
    Sites,
    #[value(hide = true)]
    Series,
    #[value(hide = true)]
    Intervals,
    #[value(hide = true)]
    Planning,
    #[value(hide = true)]
    Defects,
    #[value(hide = true)]
    Coverage,
    #[value(hide = true)]
    Tuning,
    #[value(hide = true)]
    Horizon,
}

const CASES: [(&str, &str); 3] = [("I", "paper-case-1"), ("II", "paper-case-2"), ("III", "paper-case-3")];

pub fn write(topic: Topic, cancel: &Cancel) -> Result<String> {
    match topic {
        Topic::Paper => Ok(format!("Table 1\n\n{}\nTable 2\n\n{}", algorithms(cancel)?, meshes(cancel)?)),
        #[cfg(feature = "gui")]
        Topic::Window => {
            table("work | ms", &crate::app::benchmark::timings()?, |(work, time)| Ok(format!("{work} | {time:.1}")))
        }
        #[cfg(feature = "gui")]
        Topic::Edits => {
            use crate::app::benchmark::{EDITS, edits};
            let progress = Progress::new("edits", EDITS);
            edits(|| progress.advance(1)).map(|()| format!("Played {EDITS} edits.\n"))
        }
        _ => ask_xtask(topic),
    }
}

/// Returns the table from the program `backdrift-xtask`, if that lies beside this one, as `cargo install` leaves it.
fn ask_xtask(topic: Topic) -> Result<String> {
    let value = topic.to_possible_value().expect("every topic has a name");
    let name = value.get_name();
    let file_name = format!("backdrift-xtask{}", env::consts::EXE_SUFFIX);
    let Some(xtask) = env::current_exe().ok().map(|own| own.with_file_name(file_name)).filter(|path| path.is_file())
    else {
        return Err(Error::failure(format!(
            "the table `{name}` is made by `cargo xtask table {name}`, in Backdrift's source folder; \
             after `cargo install --locked --path xtask` there, this command makes it too"
        )));
    };
    let output = Command::new(&xtask).args(["table", name]).stderr(Stdio::inherit()).output();
    match output {
        Ok(output) if output.status.success() => Ok(String::from_utf8_lossy(&output.stdout).into_owned()),
        Ok(output) => Err(Error::failure(format!("{} failed ({})", xtask.display(), output.status))),
        Err(error) => Err(Error::failure(format!("{} cannot be started: {error}", xtask.display()))),
    }
}

fn table<T: Sync>(heading: &str, subjects: &[T], row: impl Fn(&T) -> Result<String>) -> Result<String> {
    let progress = Progress::new("rows", subjects.len());
    let rows =
        subjects.iter().map(|subject| row(subject).map(|row| format!("| {row} |\n")).inspect(|_| progress.advance(1)));
    Ok(format!(
        "| {heading} |\n|{}\n{}",
        " --- |".repeat(heading.split('|').count()),
        rows.collect::<Result<String>>()?
    ))
}

fn preset(name: &str, change: impl FnOnce(&mut Scenario)) -> Result<Experiment> {
    Ok(Experiment::from(preset::built_in(name)?).edited(change))
}

/// The iterations to a tolerance of 1e-5 and of 1e-3, read off one history.
fn counts(experiment: &Experiment, algorithm: Algorithm, cancel: &Cancel) -> Result<String> {
    let history = Run::solve(&experiment.edited(|scenario| scenario.solver.algorithm = algorithm), cancel)?
        .recovery
        .relaxed
        .history;
    let count = |tolerance: f64| {
        history
            .iter()
            .find(|record| record.change <= tolerance)
            .map_or(">1000".to_owned(), |record| record.iteration.to_string())
    };
    Ok(format!("{} / {}", count(1e-5), count(1e-3)))
}

fn algorithms(cancel: &Cancel) -> Result<String> {
    let subjects: Vec<_> = [0.01, 0.0].into_iter().flat_map(|tau| CASES.map(|case| (tau, case))).collect();
    table("τ | case | Chambolle–Pock | generalized | gradient", &subjects, |&(tau, (case, name))| {
        let experiment = preset(name, |scenario| scenario.solver.tau = tau)?;
        let [a, b, c] = [Algorithm::ChambollePock, Algorithm::Generalized, Algorithm::Gradient]
            .map(|algorithm| counts(&experiment, algorithm, cancel));
        Ok(format!("{tau} | {case} | {} | {} | {}", a?, b?, c?))
    })
}

fn meshes(cancel: &Cancel) -> Result<String> {
    let meshes = [(0.1, 0.05), (0.05, 0.02), (0.025, 0.0125), (1.0 / 64.0, 1.0 / 128.0)];
    table("Δt | Δx | Chambolle–Pock | generalized", &meshes, |&(time_step, spacing)| {
        let experiment = preset("paper-case-1", |scenario| {
            (scenario.model.time_step, scenario.domain.spacing, scenario.solver.beta) =
                (time_step, Some(spacing), Some(spacing * spacing));
        })?;
        let [a, b] =
            [Algorithm::ChambollePock, Algorithm::Generalized].map(|algorithm| counts(&experiment, algorithm, cancel));
        Ok(format!("{time_step} | {spacing} | {} | {}", a?, b?))
    })
}
