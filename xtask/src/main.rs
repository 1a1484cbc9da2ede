//! The command line of `cargo xtask`.

use std::num::NonZeroUsize;
use std::process::ExitCode;

use backdrift_core::base::Result;
use backdrift_xtask::seeds::Seeds;
use backdrift_xtask::tables::Topic;
use backdrift_xtask::trials::Trial;
use clap::{Args, Parser, ValueEnum};

/// Makes the tables of Backdrift's manual, and runs its long random trials
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Prints a table of docs/accuracy.md, in Markdown
    Table {
        /// Which table
        topic: Topic,
        #[command(flatten)]
        seeds: SeedOptions,
    },
    /// Runs random trials, and fails if the solver breaks one of their limits
    Trial {
        /// Which trials; all of them if none is named
        trials: Vec<Trial>,
        #[command(flatten)]
        seeds: SeedOptions,
    },
}

#[derive(Args, Clone, Copy)]
struct SeedOptions {
    /// Starts from this seed instead of the usual one
    #[arg(long, value_name = "SEED")]
    first: Option<u64>,
    /// Uses so many seeds instead of the usual number
    #[arg(long, value_name = "N")]
    count: Option<NonZeroUsize>,
}

impl SeedOptions {
    /// Takes from `usual` whatever the command line leaves open.
    fn or(self, usual: Seeds) -> Seeds {
        Seeds { first: self.first.unwrap_or(usual.first), count: self.count.map_or(usual.count, NonZeroUsize::get) }
    }
}

fn main() -> ExitCode {
    let status = match Task::parse() {
        Task::Table { topic, seeds } => print_table(topic, seeds),
        Task::Trial { trials, seeds } if trials.is_empty() => run_trials(Trial::value_variants(), seeds),
        Task::Trial { trials, seeds } => run_trials(&trials, seeds),
    };
    status.unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

fn print_table(topic: Topic, options: SeedOptions) -> Result<ExitCode> {
    print!("{}", topic.write(|usual| options.or(usual))?);
    Ok(ExitCode::SUCCESS)
}

fn run_trials(trials: &[Trial], options: SeedOptions) -> Result<ExitCode> {
    let mut status = ExitCode::SUCCESS;
    for trial in trials {
        let seeds = options.or(trial.usual_seeds());
        let name = trial.to_possible_value().expect("every trial has a name");
        println!("{}: {} seeds from {}", name.get_name(), seeds.count, seeds.first);
        let outcome = trial.run(seeds)?;
        print!("{outcome}");
        if !outcome.has_passed() {
            status = ExitCode::FAILURE;
        }
    }
    Ok(status)
}
