//! Changes to an open experiment that may need its files read again.

use std::path::Path;

use backdrift_core::base::Result;
use backdrift_core::scenario::{DataFormat, Experiment, Scenario};

use super::{disk, preset};

/// The data are read again only if the change bears on them, and then there are new notes.
pub fn with_scenario(experiment: &Experiment, mut scenario: Scenario) -> Result<(Experiment, Option<Vec<String>>)> {
    let is_placed_alike = experiment.scenario.domain.geographic == scenario.domain.geographic;
    let [before, after] = [&experiment.scenario, &scenario].map(|own| &own.observation.read);
    if !is_placed_alike || (&before.zone, &before.crs, before.date_order) != (&after.zone, &after.crs, after.date_order)
    {
        scenario.flow.stated = Default::default();
    }
    preset::load_site(&mut scenario)?;
    let (old, new) = (&experiment.scenario.observation, &scenario.observation);
    let states_lengths = experiment.measured.as_ref().is_some_and(|measured| !measured.metadata.length_unit.is_empty());
    let is_in_one_unit = !states_lengths || experiment.scenario.length_unit() == scenario.length_unit();
    let is_read_alike =
        experiment.scenario.data_format() == scenario.data_format() && is_placed_alike && is_in_one_unit;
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
