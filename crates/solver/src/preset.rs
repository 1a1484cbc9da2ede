//! An experiment, and the ways to change it.

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;
use serde_json::Value;

use crate::error::attempt;
use crate::{Operator, Reading, Remedy, Result};
use backdrift_core::base::{self, Error};
use backdrift_core::run::data::Problem;
use backdrift_core::scenario::{Experiment, Measurements, Scenario};
use backdrift_io::{edit, preset};

/// A valid experiment: domain, medium, time, data and the solver's settings.
#[derive(Clone, Debug)]
pub struct Preset {
    pub(crate) experiment: Experiment,
    notes: Vec<String>,
}

impl Preset {
    /// Opens a preset file, or else the built-in preset of that name.
    pub fn open(name: impl AsRef<Path>) -> Result<Self> {
        attempt(|| preset::open(name.as_ref(), &[])).map(|opened| Self::new(opened.experiment, opened.notes))
    }

    /// Reads a preset from its text. A relative `observation.file` starts at the current folder.
    pub fn from_toml(text: &str) -> Result<Self> {
        let opened = attempt(|| preset::from_text(text.trim_start_matches('\u{feff}'), None, &[]))?;
        Ok(Self::new(opened.experiment, opened.notes))
    }

    fn new(experiment: Experiment, notes: Vec<String>) -> Self {
        Self { experiment, notes }
    }

    /// For an experiment with the same data.
    pub(crate) fn with_experiment(&self, experiment: Experiment) -> Self {
        Self { experiment, notes: self.notes.clone() }
    }

    /// A copy with one dotted key set to a number, a string, a list or a map.
    ///
    /// ```
    /// let preset = backdrift_solver::Preset::open("still-water")?;
    /// let drifting = preset.set("medium.velocity", [1.0, 0.0])?.set("domain.walls", "open")?;
    /// assert_eq!(drifting.set("time.final", -1).unwrap_err().key(), Some("time.final"));
    /// # Ok::<(), backdrift_solver::Error>(())
    /// ```
    pub fn set(&self, key: &str, value: impl Serialize) -> Result<Self> {
        self.changed(|scenario| match serde_json::to_value(value) {
            // NaN and infinity come out as null too, and must not quietly restore the default.
            Ok(Value::Null) => Err(Error::at_key(key, "needs a finite value; `with(key, \"\")` restores the default")),
            Ok(value) => scenario.with(key, value),
            Err(error) => Err(Error::at_key(key, error.to_string())),
        })
    }

    /// A copy with one dotted key set to a TOML value, as `--set key=value` does.
    pub fn with(&self, key: &str, value: &str) -> Result<Self> {
        self.changed(|scenario| scenario.with(key, preset::parse_value(key, value)?))
    }

    /// A copy with the settings of a warning's remedy.
    pub fn with_remedy(&self, remedy: &Remedy) -> Result<Self> {
        self.changed(|scenario| scenario.with_all(remedy.0.settings.clone()))
    }

    fn changed(&self, change: impl FnOnce(&Scenario) -> base::Result<Scenario>) -> Result<Self> {
        let (experiment, notes) =
            attempt(|| edit::with_scenario(&self.experiment, change(&self.experiment.scenario)?))?;
        Ok(Self::new(experiment, notes.unwrap_or_else(|| self.notes.clone())))
    }

    /// A copy that has these readings as its data. Those with a NaN for their position, time or value are missing.
    pub fn with_data(&self, readings: impl IntoIterator<Item = Reading>) -> Result<Self> {
        let mut names = Vec::new();
        let convert = |reading: Reading| {
            let converted = reading.to_inner();
            names.extend(reading.name.map(|name| (reading.position, name)));
            converted
        };
        let readings: base::Result<Vec<_>> = readings.into_iter().map(convert).collect();
        attempt(|| {
            let measured = Measurements::new(readings?).named(names.iter().map(|(place, name)| (*place, &**name)));
            if measured.values().is_empty() {
                return Err(Error::input("there is no reading with all of x, y and a value"));
            }
            let without_file = self.experiment.edited(|scenario| scenario.observation.file = None);
            let experiment = Experiment { measured: Some(Arc::new(measured)), ..without_file };
            Ok(Self::new(experiment, Vec::new()))
        })
    }

    /// Like [`Self::with_data`], for readings that are each `([x, y], value)`.
    pub fn with_readings(&self, readings: impl IntoIterator<Item = ([f64; 2], f64)>) -> Result<Self> {
        self.with_data(readings.into_iter().map(|(place, value)| Reading::new(place, value)))
    }

    /// Like [`Self::with_data`], for readings that are each `([x, y], time, value)`.
    pub fn with_series(&self, readings: impl IntoIterator<Item = ([f64; 2], f64, f64)>) -> Result<Self> {
        self.with_data(readings.into_iter().map(|(place, time, value)| Reading::new(place, value).at_time(time)))
    }

    /// A copy that has its data from a file, as with `--observation`.
    ///
    /// The keys under `observation.read` settle what the file leaves open. They are dropped if they were meant for
    /// another file.
    ///
    /// ```
    /// let file = std::env::temp_dir().join(format!("backdrift-example-{}.csv", std::process::id()));
    /// std::fs::write(&file, "x,y,u\n0.5,0.5,3.1\n0.7,0.4,<0.1\n0.9,0.6,\n1.2,0.3,0.8\n")?;
    /// let preset = backdrift_solver::Preset::open("still-water")?.with_data_file(&file)?;
    /// # std::fs::remove_file(file)?;
    /// assert_eq!(preset.readings()?.len(), 3);
    /// assert!(preset.notes().iter().any(|note| note.contains("missing")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_data_file(&self, file: impl AsRef<Path>) -> Result<Self> {
        let (experiment, notes) = attempt(|| edit::with_data_file(&self.experiment, file.as_ref()))?;
        Ok(Self::new(experiment, notes))
    }

    /// What was assumed or left out in reading the preset's files, as sentences for people.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The data that [`Self::solve`] works on: measured, or made from the reference sources.
    ///
    /// They are sorted by time, and dates have become times. Readings that are missing, excluded or outside the domain
    /// are left out.
    pub fn readings(&self) -> Result<Vec<Reading>> {
        let problem = self.problem()?.description();
        Ok((0..problem.model.sites().len()).map(|index| Reading::of(&problem, index, &self.experiment)).collect())
    }

    /// The position and the value of each of [`Self::readings`].
    pub fn observation(&self) -> Result<Vec<([f64; 2], f64)>> {
        let problem = self.problem()?;
        Ok(problem.model.sites().positions().zip(problem.observed.values.iter().copied()).collect())
    }

    /// The operator L of this medium and these readings.
    pub fn operator(&self) -> Result<Operator> {
        Ok(Operator::new(self.problem()?, self.experiment.scenario.solver))
    }

    fn problem(&self) -> Result<Problem> {
        attempt(|| Problem::new(&self.experiment, None, &base::Cancel::default()))
    }
}
