//! A scene with its observation, and with nothing that gives the answer away.

use std::path::{Path, PathBuf};

use crate::{disk, fields, link, preset};
use backdrift_core::base::text::round_to_digits;
use backdrift_core::base::{Cancel, Result};
use backdrift_core::run::data::Problem;
use backdrift_core::scenario::{Experiment, Observation, Scenario};

/// Of each value. That is finer than any instrument and than the solver's floor, and the paper's grid fits into a link.
const DIGITS: usize = 7;
const DESCRIPTION: &str = "Find the sources: how many there were, where, and how strong.";

pub struct Handout {
    scenario: Scenario,
    /// The observation as CSV. Measured data keep their own file instead.
    table: Option<String>,
}

/// A release time that is to be found gives way to a guess that does not depend on it.
fn forget_release_time(scenario: &mut Scenario) {
    let first_reading = scenario.reading_times().first().copied().unwrap_or(scenario.time.end);
    let earliest = scenario.release.earliest.unwrap_or(first_reading.min(0.0));
    scenario.release.time = earliest.max(0.5 * (earliest + first_reading));
}

impl Handout {
    pub fn of(experiment: &Experiment, cancel: &Cancel) -> Result<Self> {
        let mut scenario = experiment.scenario.clone();
        (scenario.name, scenario.description) = ("Homework".to_owned(), DESCRIPTION.to_owned());
        // A region that only marks a place, a backdrop and a camera may all point at a source.
        (scenario.sources, scenario.noise, scenario.backdrop, scenario.window) = Default::default();
        scenario.regions.retain(|region| !region.is_marker());
        if experiment.measured.is_some() {
            return Ok(Self { scenario, table: None });
        }
        if scenario.fits_release_time() {
            forget_release_time(&mut scenario);
        }
        let Observation { background, errors, averaging, .. } = scenario.observation;
        scenario.observation = Observation { background, errors, averaging, ..Observation::default() };
        let mut observed = Problem::new(experiment, None, cancel)?.field();
        observed.values.iter_mut().for_each(|value| *value = round_to_digits(*value, DIGITS));
        Ok(Self { scenario, table: Some(fields::csv(&observed)) })
    }

    /// Gives the file that holds the observation of the handout at `path`.
    pub fn table_beside(path: &Path) -> PathBuf {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        disk::folder_of(path).join(format!("{stem}-observation.csv"))
    }

    fn reading(&self, table: &Path) -> Scenario {
        let mut scenario = self.scenario.clone();
        if self.table.is_some() {
            scenario.observation.file = Some(table.to_owned());
        }
        scenario
    }

    /// Writes the preset, and its observation beside it. Gives the files that a student needs.
    pub fn write(&self, path: &Path) -> Result<Vec<PathBuf>> {
        disk::by_extension(path, &[("toml", ())])?;
        let table = Self::table_beside(path);
        self.scenario.files().iter().try_for_each(|file| disk::spare(file, "a file of the scene", &table))?;
        self.table.iter().try_for_each(|text| disk::write(&table, text.as_bytes()))?;
        let scenario = self.reading(&table);
        preset::save(&scenario, "", path)?;
        Ok([vec![path.to_owned()], crate::access::files_read(&scenario)].concat())
    }

    /// Gives the part of a web address after `#`, which holds the observation too.
    pub fn link(&self) -> Result<String> {
        let table = Path::new("observation.csv");
        link::of_scene_with(&self.reading(table), self.table.as_ref().map(|text| (table, text.as_bytes())))
    }
}
