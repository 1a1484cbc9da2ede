//! Answers against the sources of a preset.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::import::Content;
use crate::{disk, preset};
use backdrift_core::base::{Error, Result};
use backdrift_core::recovery::Estimate;
use backdrift_core::run::score::Score;
use backdrift_core::scenario::{Scenario, Source, from_tree, limits};
use backdrift_core::transport::Grid;

/// Of the files in a folder, these may be answers.
pub const EXTENSIONS: [(&str, ()); 7] =
    [("csv", ()), ("tsv", ()), ("txt", ()), ("dat", ()), ("xlsx", ()), ("json", ()), ("toml", ())];

/// What one answer comes to. One that cannot be read does not stop the others.
#[derive(Serialize, Deserialize)]
pub struct Mark {
    pub file: PathBuf,
    pub score: Result<Score>,
}

/// The part of a result's JSON that is an answer.
#[derive(Deserialize)]
struct Solved {
    sources: Vec<Found>,
}

#[derive(Deserialize)]
struct Found {
    position: [f64; 2],
    intensity: f64,
}

/// Reads the sources of a table, of a result's JSON, or of a preset in which a student has placed them.
fn read(file: &Path) -> Result<Vec<Source>> {
    if disk::by_extension(file, &[("json", ())]).is_ok() {
        let tree: Value = serde_json::from_str(&disk::decode(&disk::read(file, limits::DATA_BYTES)?))
            .map_err(|error| Error::input(format!("is not the JSON of a result: {error}")).within(file.display()))?;
        let Solved { sources } = from_tree(&tree).map_err(|error| error.within(file.display()))?;
        return Ok(sources.into_iter().map(|found| Source::new(found.position, found.intensity)).collect());
    }
    // A table of results has its preset in a column, so the content would mislead.
    if disk::is_file(file) && disk::by_extension(file, &[("toml", ())]).is_ok() {
        return Ok(preset::scenario_of(file)?.sources);
    }
    Content::read(file)?.sources().map_err(|error| error.within(file.display()))
}

/// Marks an answer by the rule that scores a solve.
pub fn score(scenario: &Scenario, answer: &[Source]) -> Result<Score> {
    if scenario.sources.is_empty() {
        return Err(Error::at_key(
            "sources",
            "there are none to mark against; give the teacher's preset, not the handout",
        ));
    }
    if answer.len() > limits::SOURCES {
        return Err(Error::input(format!(
            "an answer may have {} sources, and this has {}",
            limits::SOURCES,
            answer.len()
        )));
    }
    if !answer
        .iter()
        .flat_map(|source| source.position.iter().chain([&source.intensity]))
        .all(|value| value.is_finite())
    {
        return Err(Error::input("each source of an answer needs a finite x, y and intensity"));
    }
    let domain = &scenario.domain;
    // In a river only the way along it counts.
    let place = |at: [f64; 2]| if domain.river { [at[0], domain.at([0.5; 2])[1]] } else { at };
    let found: Vec<Estimate> =
        answer.iter().map(|source| Estimate::plain(Source { position: place(source.position), ..*source })).collect();
    Ok(Score::new(&scenario.sources, &found, &Grid::new(domain)))
}

/// Gives the files that `paths` name. A folder stands for the tables, results and presets in it, but for `teachers`.
pub fn answer_files(paths: &[PathBuf], teachers: Option<&Path>) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
            continue;
        }
        let is_answer = |file: &PathBuf| {
            disk::by_extension(file, &EXTENSIONS).is_ok() && teachers.is_none_or(|own| !disk::is_same_file(own, file))
        };
        let inside: Vec<PathBuf> = disk::files_in(path)?.into_iter().filter(is_answer).collect();
        if inside.is_empty() {
            return Err(
                Error::input("holds no table of x, y and intensity, such as a .csv file").within(path.display())
            );
        }
        files.extend(inside);
    }
    Ok(files)
}

pub fn mark_all(scenario: &Scenario, files: Vec<PathBuf>) -> Result<Vec<Mark>> {
    score(scenario, &[])?;
    let mark = |file: PathBuf| {
        let score =
            read(&file).and_then(|answer| score(scenario, &answer).map_err(|error| error.within(file.display())));
        Mark { file, score }
    };
    Ok(files.into_iter().map(mark).collect())
}
