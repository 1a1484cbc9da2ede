//! Changes to an open experiment that may need its files read again.

use std::path::Path;

use backdrift_core::base::Result;
use backdrift_core::scenario::{DataFormat, Experiment, Scenario};

use super::{disk, preset};

/// The data are read again only if the change bears on them, and then there are new notes.
pub fn with_scenario(experiment: &Experiment, mut scenario: Scenario) -> Result<(Experiment, Option<Vec<String>>)> {
    preset::load_site(&mut scenario)?;
    let (old, new) = (&experiment.scenario.observation, &scenario.observation);
    let is_read_alike = old.read == new.read && experiment.scenario.domain.geographic == scenario.domain.geographic;
    if old.file == new.file && (is_read_alike || new.file.is_none()) {
        return Ok((experiment.with_scenario(scenario), None));
    }
    preset::with_data(scenario).map(|(experiment, notes)| (experiment, Some(notes)))
}

/// The keys under `observation.read` are dropped if they were meant for another file.
pub fn with_data_file(experiment: &Experiment, file: &Path) -> Result<(Experiment, Vec<String>)> {
    let (file, mut scenario) = (disk::absolute(file), experiment.scenario.clone());
    if scenario.observation.file.replace(file.clone()).is_some_and(|own| disk::absolute(&own) != file) {
        scenario.observation.read = DataFormat::default();
    }
    preset::with_data(scenario)
}
