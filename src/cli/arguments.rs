//! What the command line accepts.

use std::path::{Path, PathBuf};

use clap::{Args, CommandFactory, Parser, Subcommand};
use serde_json::Value;

use super::input::Input;
use super::names::{motion_parser, view_parser};
use super::report::Topic;
use backdrift_core::base::text::parse_typed;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::View;
use backdrift_core::study::sweep::Axis;
use backdrift_figure::Sheet;
use backdrift_figure::animation::Motion;
use backdrift_io::{builtin, preset};

/// Finds where and how much was released, from what has spread and drifted.
#[derive(Parser)]
#[command(name = "backdrift", version, args_conflicts_with_subcommands = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub window: Window,
}

#[derive(Args)]
pub struct Window {
    /// A preset, a lesson, a data file or a built-in name to open in the window
    pub preset: Option<PathBuf>,
    /// Overrides a key of the preset
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Draws with this renderer only, instead of trying one after the other; wgpu needs a build with that feature
    #[arg(long, value_parser = ["glow", "wgpu"])]
    pub renderer: Option<String>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Lists the built-in presets, or prints one
    Presets {
        /// Prints this preset or lesson, as a start for your own
        name: Option<String>,
    },
    /// Recovers the sources
    Solve(Solve),
    /// Lists what a data file holds, and what each part is read as
    Inspect(Inspect),
    /// Solves, then proposes where to measure next
    Plan(Plan),
    /// Writes the observation
    Simulate(Simulate),
    /// Solves once for each value of one or two settings
    Sweep(Sweep),
    /// Writes the result as a figure or an animation
    Figure(Figure),
    /// Picks β and τ from the data alone
    Suggest(Suggest),
    /// Writes a student's copy: the scene and its observation, without the sources
    Handout(Handout),
    /// Marks answers against the sources of a preset
    Score(Score),
    /// Checks that what a lesson claims is what the solver gives
    CheckLesson {
        /// The lesson's file
        file: PathBuf,
    },
    /// Regenerates a table of the documentation
    #[command(
        after_help = "The topics of docs/accuracy.md, such as `scenes`, need the xtask: see `cargo xtask table --help`."
    )]
    Report {
        /// Which one
        topic: Topic,
    },
}

#[derive(Args)]
pub struct Handout {
    #[command(flatten)]
    pub input: Input,
    /// The student's preset. The observation goes beside it, into FILE-observation.csv
    #[arg(long, value_name = "FILE.toml", required_unless_present = "link")]
    pub out: Option<PathBuf>,
    /// Prints a link that opens the copy on the web page at this address
    #[arg(long, value_name = "ADDRESS")]
    pub link: Option<String>,
}

#[derive(Args)]
pub struct Score {
    /// The teacher's preset, as a file or a built-in name
    pub preset: PathBuf,
    /// Tables of x, y and intensity, results as JSON or presets; or folders of them
    #[arg(required = true, value_name = "ANSWER")]
    pub answers: Vec<PathBuf>,
    /// Overrides a key of the preset, as it was for the handout
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Prints JSON: an object for one file, and else a list
    #[arg(long)]
    pub json: bool,
    /// Writes the marks as .csv or .json
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
#[command(mut_arg("preset", |data| data.value_name("DATA").help("A data file, or a preset that names one")))]
pub struct Inspect {
    /// Prints JSON instead of a table
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
pub struct Solve {
    /// Prints JSON instead of a table
    #[arg(long)]
    pub json: bool,
    /// Applies the remedies that warnings offer, until none is left, and lists them
    #[arg(long)]
    pub adapt: bool,
    /// Also draws all that the data allow: the chance of each count, and of a source in each named region
    #[arg(long)]
    pub posterior: bool,
    /// Prints each move of the search on standard error, with the terms of the score before and after it
    #[arg(long)]
    pub explain: bool,
    /// Also writes the sources (.csv), them and their ellipses in degrees (.geojson), or the whole result (.json)
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Also writes each reading with its fitted value, and whether it was used (.csv, .json)
    #[arg(long, value_name = "FILE")]
    pub readings: Option<PathBuf>,
    /// Also writes the convergence history (.csv, .json)
    #[arg(long, value_name = "FILE")]
    pub history: Option<PathBuf>,
    /// Also writes a report: one page with figures, sources, warnings and the preset (.html)
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Also writes a field (.csv, .npy, .asc, .vtk): observation, iterate, dual, adjoint, final-state or residual
    #[arg(long, value_name = "NAME=FILE")]
    pub field: Vec<String>,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
pub struct Plan {
    /// How many more readings to take
    #[arg(long, value_name = "N")]
    pub count: usize,
    /// Prints JSON instead of a table
    #[arg(long)]
    pub json: bool,
    /// Also writes the places (.csv) or the whole plan (.json)
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
pub struct Simulate {
    /// .csv, .npy, .asc or .vtk
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
pub struct Sweep {
    /// KEY=V1,V2,… or KEY=FROM:TO:COUNT, with :log for even ratios. Two make a grid
    #[arg(long, value_name = "KEY=VALUES", required = true)]
    pub vary: Vec<String>,
    /// Solves each point with so many seeds, from noise.seed on, and adds the success rate and quartiles
    #[arg(long, value_name = "N")]
    pub repeats: Option<usize>,
    /// Prints JSON instead of a table
    #[arg(long)]
    pub json: bool,
    /// Prints CSV instead of a table
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
    /// Also writes the results (.csv, .json)
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
pub struct Figure {
    /// .pdf, .svg or .png; .gif for an animation; or .csv for the values of a plot
    #[arg(long, value_name = "FILE")]
    pub out: PathBuf,
    /// What to show; repeat it or separate by commas [default: scene, observation, iterate, recovered]
    #[arg(long, value_delimiter = ',', value_parser = view_parser())]
    pub view: Vec<View>,
    /// Shows the maps in 3D, seen from this side
    #[arg(long = "3d", value_name = "SIDE", value_parser = ["oblique", "front", "top"], num_args = 0..=1, require_equals = true, default_missing_value = "oblique")]
    pub relief: Option<String>,
    /// The width on paper, as in 85mm
    #[arg(long, value_name = "WIDTH", value_parser = |text: &str| Sheet::parse_width(text).map_err(|error| error.to_string()))]
    pub width: Option<f32>,
    /// The size of the letters, in points [default: 9]
    #[arg(long, value_name = "POINTS")]
    pub font_size: Option<f32>,
    /// The number of views in a row
    #[arg(long, value_name = "N")]
    pub across: Option<usize>,
    /// Starts the views' titles with (a), (b), …
    #[arg(long)]
    pub letters: bool,
    /// Leaves out the heading and the text under the views. Warnings are printed instead
    #[arg(long)]
    pub no_title: bool,
    /// What moves in a .gif
    #[arg(long, default_value = "iterations", value_parser = motion_parser())]
    pub animate: Motion,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Args)]
pub struct Suggest {
    /// Prints JSON instead of preset lines
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub input: Input,
}

/// The first word may name a preset for the window, so the parser cannot tell a misspelt subcommand.
pub fn refuse_slip(first: &str, second: Option<&String>) -> Result<()> {
    let command = Arguments::command();
    let names: Vec<&str> = command.get_subcommands().map(clap::Command::get_name).chain(["help"]).collect();
    if first.starts_with('-')
        || Path::new(first).is_file()
        || names.contains(&first)
        || builtin::preset_text(first).is_some()
    {
        return Ok(());
    }
    let slips = |name: &&str| strsim::damerau_levenshtein(&first.to_lowercase(), name);
    match names
        .into_iter()
        .min_by_key(slips)
        .filter(|name| slips(name) <= 2 || (first.len() >= 3 && name.starts_with(first)))
    {
        Some(name) => Err(Error::input(format!("`{first}` is no subcommand, file or preset; did you mean `{name}`?"))),
        // The window takes only flags after its preset.
        None if second.is_some_and(|word| !word.starts_with('-')) => {
            Err(Error::input(format!("`{first}` is no subcommand; `backdrift --help` lists them")))
        }
        None => Ok(()),
    }
}

pub fn parse_axis(text: &str) -> Result<Axis> {
    let malformed =
        || Error::input(format!("--vary `{text}`: write KEY=V1,V2,… or KEY=FROM:TO:COUNT, as in time.final=0.1:0.5:5"));
    let (key, values) = text.split_once('=').filter(|(_, values)| !values.trim().is_empty()).ok_or_else(malformed)?;
    let (key, parts) = (key.trim(), values.split(':').map(str::trim).collect::<Vec<_>>());
    let values = match parts[..] {
        [list] => match preset::parse_value(key, &format!("[{list}]"))? {
            Value::Array(values) => values,
            _ => list.split(',').map(|value| preset::parse_value(key, value)).collect::<Result<_>>()?,
        },
        [from, to, count] | [from, to, count, "log"] => {
            let [Some(from), Some(to), Some(count)] = [from, to, count].map(parse_typed) else {
                return Err(malformed());
            };
            Axis::check_count(key, count)?;
            return if count.fract() == 0.0 {
                Axis::spaced(key, from, to, count as usize, parts.len() == 4)
            } else {
                Err(malformed())
            };
        }
        _ => return Err(malformed()),
    };
    Ok(Axis { key: key.to_owned(), values })
}
