//! The library's public face. It is kept small, as every release must honour it.

use std::path::Path;
use std::sync::Arc;

use backdrift_core::base::cancel::isolated;
use backdrift_core::base::{Cancel, Error, Result};
use backdrift_core::recovery::{Estimate, Warning};
use backdrift_core::run::Run;
use backdrift_core::run::data::Problem;
use backdrift_core::scenario::{Experiment, Measurements, Reading};
use backdrift_io::preset;
use backdrift_io::tables::Table;

/// A valid experiment: domain, medium, time, data and the solver's settings.
#[derive(Clone, Debug)]
pub struct Preset(Experiment);

/// What [`Preset::solve`] found.
#[derive(Clone)]
pub struct Solution(Run);

impl Preset {
    /// Opens a preset file, or else the built-in preset of that name.
    pub fn open(name: impl AsRef<Path>) -> Result<Self> {
        Ok(Self(preset::open(name.as_ref(), &[])?.experiment))
    }

    /// Reads a preset from its text. A relative `observation.file` starts at the current folder.
    pub fn from_toml(text: &str) -> Result<Self> {
        Ok(Self(preset::from_text(text.trim_start_matches('\u{feff}'), None, &[])?.experiment))
    }

    /// A copy with one dotted key set to a TOML value, as `--set key=value` does.
    pub fn with(&self, key: &str, value: &str) -> Result<Self> {
        let mut scenario = self.0.scenario.with(key, preset::parse_value(key, value)?)?;
        preset::load_site(&mut scenario)?;
        let (old, new) = (&self.0.scenario.observation, &scenario.observation);
        let same_data = old.file == new.file && old.read == new.read;
        Ok(Self(if same_data { self.0.with_scenario(scenario) } else { preset::with_data(scenario)?.0 }))
    }

    /// A copy that has these readings, each `([x, y], value)`, as its data. NaN marks a missing one.
    pub fn with_readings(&self, readings: impl IntoIterator<Item = ([f64; 2], f64)>) -> Result<Self> {
        self.with_measurements(Measurements::new(readings))
    }

    /// Like [`Self::with_readings`], for readings that are each `([x, y], time, value)`.
    pub fn with_series(&self, readings: impl IntoIterator<Item = ([f64; 2], f64, f64)>) -> Result<Self> {
        let timed = |(place, time, value): ([f64; 2], f64, f64)| Reading {
            time: Some(time),
            ..(place, if time.is_nan() { time } else { value }).into()
        };
        self.with_measurements(Measurements::new(readings.into_iter().map(timed)))
    }

    fn with_measurements(&self, measured: Measurements) -> Result<Self> {
        if measured.values().is_empty() {
            return Err(Error::input("there is no reading with all of x, y and a value"));
        }
        Ok(Self(Experiment {
            measured: Some(Arc::new(measured)),
            ..self.0.edited(|scenario| scenario.observation.file = None)
        }))
    }

    /// The data that [`Self::solve`] works on: measured, or made from the reference sources.
    pub fn observation(&self) -> Result<Vec<([f64; 2], f64)>> {
        let problem = isolated(|| Problem::new(&self.0, None, &Cancel::default()))?;
        Ok(problem.model.sites().positions().zip(problem.observed.values.iter().copied()).collect())
    }

    /// Recovers the sources. It blocks until done, and uses rayon's thread pool.
    pub fn solve(&self) -> Result<Solution> {
        isolated(|| Run::solve(&self.0, &Cancel::default())).map(Solution)
    }

    /// Like [`Self::solve`], but applies the remedies that warnings offer until none is left.
    pub fn adapt(&self) -> Result<Solution> {
        let cancel = Cancel::default();
        isolated(|| Run::solve(&self.0, &cancel)?.adapt(&cancel, &mut |_| ())).map(Solution)
    }
}

impl Solution {
    /// The sources, strongest first.
    pub fn sources(&self) -> &[Estimate] {
        &self.0.recovery.sources
    }

    /// The reasons to doubt them, gravest first.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.recovery.warnings
    }

    /// The `count` further readings that would most shrink the ellipses: each a place, with a time for a series.
    pub fn plan(&self, count: usize) -> Result<Vec<([f64; 2], Option<f64>)>> {
        Ok(isolated(|| self.0.plan(count))?.points.into_iter().map(|point| (point.position, point.time)).collect())
    }

    /// The whole result, as `backdrift solve --json` prints it.
    pub fn to_json(&self) -> String {
        format!("{:#}", Table::sources(&self.0).json())
    }
}

impl std::fmt::Debug for Solution {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solution")
            .field("sources", &self.sources())
            .field("warnings", &self.warnings())
            .finish_non_exhaustive()
    }
}
