//! The command line.

mod arguments;
mod commands;
mod describe;
mod figure;
mod input;
mod names;
mod output;
mod report;
mod sweep;
mod teaching;

use std::process::ExitCode;

use clap::Parser;

use arguments::{Arguments, Command};
use backdrift_core::base::cancel::guarded;
use backdrift_core::base::{Cancel, Result};

/// Runs the program as its arguments say: a subcommand, or the window.
///
/// The exit status is 0 with a result, 2 for bad input and 1 for any other failure.
pub fn main() -> ExitCode {
    // Every panic is caught and shown as a message. Developers can still ask for the trace.
    if std::env::var_os("BACKDRIFT_DEBUG").is_none() {
        std::panic::set_hook(Box::new(|_| ()));
    }
    match guarded(dispatch) {
        Some(Err(error)) => {
            output::remark(&format!("error: {error}"));
            ExitCode::from(if error.is_bad_input() { 2 } else { 1 })
        }
        Some(Ok(())) | None => ExitCode::SUCCESS,
    }
}

fn dispatch() -> Result<()> {
    let words: Vec<String> = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    words.first().map_or(Ok(()), |first| arguments::refuse_slip(first, words.get(1)))?;
    let (arguments, cancel) = (Arguments::parse(), &Cancel::default());
    match arguments.command {
        None => open_window(arguments.window),
        Some(Command::Presets { name }) => commands::presets(name.as_deref()),
        Some(Command::Solve(options)) => commands::solve(&options, cancel),
        Some(Command::Inspect(options)) => commands::inspect(&options),
        Some(Command::Plan(options)) => commands::plan(&options, cancel),
        Some(Command::Simulate(options)) => commands::simulate(&options, cancel),
        Some(Command::Sweep(options)) => sweep::run(&options, cancel),
        Some(Command::Figure(options)) => figure::run(&options, cancel),
        Some(Command::Suggest(options)) => commands::suggest(&options, cancel),
        Some(Command::Handout(options)) => teaching::handout(&options, cancel),
        Some(Command::Score(options)) => teaching::score(&options),
        Some(Command::CheckLesson { file }) => teaching::check_lesson(&file, cancel),
        Some(Command::Report { topic }) => output::print(&report::write(topic, cancel)?),
    }
}

#[cfg(feature = "gui")]
fn open_window(options: arguments::Window) -> Result<()> {
    let settings = input::parse_settings(&options.set)?;
    crate::app::launch(options.preset.as_deref(), &settings, options.renderer.as_deref())
}

#[cfg(not(feature = "gui"))]
fn open_window(_: arguments::Window) -> Result<()> {
    Err(backdrift_core::base::Error::failure(
        "this build has no window; use a subcommand (see --help), or build with the default features",
    ))
}
