//! The subcommands that solve a scene or look at one.

use std::path::Path;

use serde_json::json;

use super::arguments;
use super::describe;
use super::names::view_name;
use super::output::{Progress, aligned, print, remark};
use backdrift_core::base::text::exact;
use backdrift_core::base::{Cancel, Error, Result};
use backdrift_core::recovery;
use backdrift_core::run::Run;
use backdrift_core::run::data::{Pace, Problem};
use backdrift_core::run::operator_cache::OperatorCache;
use backdrift_core::run::recording::Recording;
use backdrift_core::scenario::Item;
use backdrift_core::scenario::View;
use backdrift_core::study::tuning;
use backdrift_figure as figure;
use backdrift_io::import::Content;
use backdrift_io::tables::{self, Table};
use backdrift_io::{builtin, disk, fields, geojson, preset};
use backdrift_report::explain::search_log;
use backdrift_report::search::move_label;
use backdrift_report::warning::{doubt_message, warnings};

pub fn presets(name: Option<&str>) -> Result<()> {
    if let Some(name) = name {
        let lesson = builtin::LESSONS.iter().find(|(known, _)| *known == name).map(|(_, text)| *text);
        let text = lesson.or(builtin::preset_text(name));
        return print(text.ok_or_else(|| {
            Error::input(format!("there is no built-in preset `{name}`; `backdrift presets` lists them"))
        })?);
    }
    let row = |name: &str| Ok(vec![name.to_owned(), preset::built_in(name)?.description]);
    print(&aligned(&builtin::preset_names().map(row).collect::<Result<Vec<_>>>()?))
}

fn parse_field(text: &str) -> Result<(View, &Path)> {
    let known = |name: &str| {
        View::MAPS.into_iter().find(|view| *view != View::Scene && view_name(*view).eq_ignore_ascii_case(name))
    };
    let (view, file) =
        text.split_once('=').and_then(|(name, file)| Some((known(name)?, Path::new(file)))).ok_or_else(|| {
            Error::input(format!(
                "--field `{text}`: write NAME=FILE with observation, iterate, dual, adjoint, final-state or residual"
            ))
        })?;
    disk::by_extension(file, &fields::FORMATS).map(|_| (view, file))
}

pub fn solve(options: &arguments::Solve, cancel: &Cancel) -> Result<()> {
    // A wrong file name is refused before the work, not after it.
    let wanted_fields = options.field.iter().map(|text| parse_field(text)).collect::<Result<Vec<_>>>()?;
    let map = options.out.as_deref().filter(|file| geojson::is_named(file));
    let out = options.out.as_deref().filter(|_| map.is_none());
    let mut outputs: Vec<&Path> =
        out.into_iter().chain(options.history.as_deref()).chain(options.readings.as_deref()).collect();
    outputs.iter().try_for_each(|file| disk::by_extension(file, &tables::FORMATS).map(drop))?;
    options.report.iter().try_for_each(|file| disk::by_extension(file, &figure::report::FORMATS))?;
    outputs.extend(options.report.as_deref().into_iter().chain(map));
    outputs.extend(wanted_fields.iter().map(|(_, file)| *file));
    let experiment = options.input.open_sparing(&outputs)?.experiment;
    map.iter().try_for_each(|_| geojson::plane_of(&experiment.scenario).map(drop))?;
    let progress = Progress::new("setting up", experiment.scenario.solver.max_iterations);
    let mut report = |step: recovery::Progress| match step {
        recovery::Progress::Iterate(_) => {
            progress.rename("stage one");
            progress.advance(1);
        }
        recovery::Progress::Sources(step, _) => progress.rename(move_label(step)),
    };
    let operators = OperatorCache::default();
    let run = Run::solve_problem(&experiment, operators.problem(&experiment, Pace::Exact, cancel)?, None, &mut report)?;
    let run = if options.adapt { run.adapt(cancel, &mut report)? } else { run };
    progress.rename("the posterior");
    let sample = || run.posterior_with(&operators, cancel, &mut |_| progress.advance(1));
    let posterior = options.posterior.then(sample).transpose()?;
    let run = posterior.iter().fold(run, Run::judged_by);
    drop(progress);
    if options.explain {
        remark(&search_log(&run.recovery.log));
    }
    let result = Table::sources_with(&run, posterior.as_ref());
    let export = || {
        out.iter().try_for_each(|file| result.write(file))?;
        map.iter().try_for_each(|file| geojson::write(&run, file))?;
        options.readings.iter().try_for_each(|file| Table::readings(&run).write(file))?;
        options.history.iter().try_for_each(|file| Table::history(&run).write(file))?;
        options.report.iter().try_for_each(|file| figure::report::write(&run, file, cancel))?;
        wanted_fields.iter().try_for_each(|(view, file)| {
            let recording = Recording::of_run(run.clone());
            recording.field(*view, recording.frames.last()).map_or(Ok(()), |field| fields::write(file, &field))
        })
    };
    // The result is printed even if a file fails, and the files are written even if the pipe closes.
    let exported = export();
    if options.json {
        print(&format!("{:#}\n", result.json()))?;
    } else {
        print(&describe::run(&run))?;
        posterior.into_iter().try_for_each(|posterior| print(&describe::posterior(&run, &posterior)))?;
        warnings(&run).iter().for_each(|warning| remark(&describe::warning(warning)));
    }
    exported
}

/// A file that is refused still gets its account, as far as that goes.
pub fn inspect(options: &arguments::Inspect) -> Result<()> {
    let scenario = options.input.scenario()?;
    let file = scenario.observation.file.as_deref();
    let file = file.ok_or_else(|| {
        Error::at_key("observation.file", "is not set, so there are no data to inspect; name a data file")
    })?;
    let (account, import) = Content::read(file)?.inspect(&scenario.data_format(), &scenario.domain);
    let import = import.map_err(|error| error.within(file.display()));
    let (measured, notes) = (
        import.as_ref().ok().map(|import| &import.measurements),
        import.as_ref().map_or(&[][..], |import| &import.notes),
    );
    let doubts: Vec<&str> =
        measured.iter().flat_map(|measured| measured.doubts()).map(|doubt| doubt_message(*doubt)).collect();
    if options.json {
        let refusal = import.as_ref().err().map(|error| json!({ "key": error.key(), "message": error.to_string() }));
        let readings = measured.map(describe::readings_json);
        print(&format!(
            "{:#}\n",
            json!({ "account": account, "readings": readings, "notes": notes, "warnings": doubts, "refusal": refusal })
        ))?;
    } else {
        let rows = [["part", "read as"].map(str::to_owned)].into_iter().chain(account.0.iter().map(Item::cells));
        let lines = measured.map(describe::readings).into_iter().chain(notes.iter().cloned());
        let lines: String =
            lines.chain(doubts.iter().map(|doubt| format!("Warning: {doubt}"))).map(|line| line + "\n").collect();
        let table = aligned(&rows.map(Vec::from).collect::<Vec<_>>());
        // A file's own text must not steer the terminal.
        print(&format!("{table}\n{lines}").replace(|c: char| c.is_control() && c != '\n', " "))?;
    }
    import.map(drop)
}

pub fn plan(options: &arguments::Plan, cancel: &Cancel) -> Result<()> {
    options.out.iter().try_for_each(|file| disk::by_extension(file, &tables::FORMATS).map(drop))?;
    let run = Run::solve(&options.input.open_sparing(options.out.as_deref().as_slice())?.experiment, cancel)?;
    let plan = run.plan(options.count, cancel)?;
    let table = Table::plan(&run, &plan);
    let exported = options.out.iter().try_for_each(|file| table.write(file));
    if options.json {
        print(&format!("{:#}\n", table.json()))?;
    } else {
        print(&describe::plan(&run, &plan))?;
        warnings(&run).iter().for_each(|warning| remark(&describe::warning(warning)));
    }
    exported
}

pub fn simulate(options: &arguments::Simulate, cancel: &Cancel) -> Result<()> {
    disk::by_extension(&options.out, &fields::FORMATS)?;
    let experiment = options.input.open_sparing(&[&options.out])?.experiment;
    fields::write(&options.out, &Problem::new(&experiment, None, cancel)?.field())
}

pub fn suggest(options: &arguments::Suggest, cancel: &Cancel) -> Result<()> {
    let experiment = options.input.open()?.experiment;
    let progress = Progress::new("trying β and τ", tuning::CANDIDATES);
    let tuning::Suggestion { beta_ratio, tau, max_iterations } =
        tuning::suggest(&experiment, cancel, &|| progress.advance(1))?;
    drop(progress);
    if options.json {
        print(&format!(
            "{:#}\n",
            json!({ "beta_ratio": beta_ratio, "tau": tau, "max_iterations": max_iterations.unwrap_or(experiment.scenario.solver.max_iterations) })
        ))
    } else {
        let more = max_iterations.map(|count| format!("max_iterations = {count}\n")).unwrap_or_default();
        print(&format!("[solver]\nbeta_ratio = {}\ntau = {}\n{more}", exact(beta_ratio), exact(tau)))
    }
}
