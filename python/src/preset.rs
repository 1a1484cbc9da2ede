//! An experiment, and the work that starts from one.

use std::path::PathBuf;

use pyo3::prelude::*;
use serde_json::{Map, Value, json};

use crate::convert::{self, columns_and_rows, from_json};
use crate::job::run;
use crate::operator::Operator;
use crate::solution::Solution;
use backdrift_core::base::{Error, Result};
use backdrift_core::run::Run;
use backdrift_core::run::data::Problem;
use backdrift_core::scenario::{Experiment, lookup};
use backdrift_core::study::sweep::{Axis, Sweep};
use backdrift_core::study::tuning;
use backdrift_core::transport::Field;
use backdrift_io::homework::{self, Handout};
use backdrift_io::tables::Table;
use backdrift_io::{disk, edit, fields, placed, preset};

#[pyclass(frozen)]
pub struct Preset {
    pub experiment: Experiment,
    #[pyo3(get)]
    pub notes: Vec<String>,
}

impl From<preset::Opened> for Preset {
    fn from(opened: preset::Opened) -> Self {
        Self { experiment: opened.experiment, notes: opened.notes }
    }
}

fn settings(json: &str) -> Result<Vec<preset::Setting>> {
    from_json::<Map<String, Value>>(json).map(Vec::from_iter)
}

#[pymethods]
impl Preset {
    #[staticmethod]
    fn open(py: Python, name: PathBuf) -> PyResult<Self> {
        run(py, move |_| preset::open(&name, &[]).map(Self::from))
    }

    /// The settings are applied before the text is judged, so they may hold all of it.
    #[staticmethod]
    fn from_toml(py: Python, text: String, json: String) -> PyResult<Self> {
        run(py, move |_| {
            preset::from_text(text.trim_start_matches('\u{feff}'), None, &settings(&json)?).map(Self::from)
        })
    }

    #[staticmethod]
    fn from_data(py: Python, file: PathBuf, json: String) -> PyResult<Self> {
        run(py, move |cancel| placed::open(&file, &settings(&json)?, cancel).map(Self::from))
    }

    #[staticmethod]
    fn unpickle(py: Python, bytes: Vec<u8>) -> PyResult<Self> {
        run(py, move |_| convert::unpickled(&bytes).map(|(experiment, notes)| Self { experiment, notes }))
    }

    /// Gives this preset with what its `solution` has fitted.
    fn fitted_by(&self, py: Python, solution: &Solution) -> PyResult<Self> {
        Ok(Self { experiment: solution.fitted(py)?, notes: self.notes.clone() })
    }

    fn pickle(&self, py: Python) -> PyResult<Vec<u8>> {
        let whole = (self.experiment.clone(), self.notes.clone());
        run(py, move |_| convert::pickled(&whole))
    }

    fn get(&self, key: &str) -> Option<String> {
        lookup(&self.experiment.scenario.effective_tree(), key).map(Value::to_string)
    }

    fn set(&self, py: Python, json: String) -> PyResult<Self> {
        let (experiment, notes) = (self.experiment.clone(), self.notes.clone());
        run(py, move |_| {
            let all = settings(&json)?;
            let scenario = experiment.scenario.with_all(all.iter().map(|(key, value)| (&**key, value.clone())))?;
            let (experiment, new_notes) = edit::with_scenario(&experiment, scenario)?;
            Ok(Self { experiment, notes: new_notes.unwrap_or(notes) })
        })
    }

    fn with_data(&self, py: Python, file: PathBuf) -> PyResult<Self> {
        let experiment = self.experiment.clone();
        run(py, move |_| edit::with_data_file(&experiment, &file).map(|(experiment, notes)| Self { experiment, notes }))
    }

    /// Keeps the readings, and forgets their file.
    fn without_file(&self) -> Self {
        let experiment = self.experiment.edited(|scenario| scenario.observation.file = None);
        Self { experiment, notes: self.notes.clone() }
    }

    /// Gives the preset's text, with these settings and with no file read for them.
    fn to_toml(&self, py: Python, json: String, folder: Option<PathBuf>) -> PyResult<String> {
        let scenario = self.experiment.scenario.clone();
        run(py, move |_| {
            let all = settings(&json)?;
            let scenario = scenario.with_all(all.iter().map(|(key, value)| (&**key, value.clone())))?;
            Ok(preset::to_text(&scenario, "", folder.as_deref().map(disk::absolute).as_deref()))
        })
    }

    #[getter]
    fn name(&self) -> &str {
        &self.experiment.scenario.name
    }

    /// Gives the observation as a `.npy` file.
    fn simulate(&self, py: Python) -> PyResult<Vec<u8>> {
        let experiment = self.experiment.clone();
        run(py, move |cancel| fields::npy(&Problem::new(&experiment, None, cancel)?.field()))
    }

    /// Gives a table that has these values at the places and times of the preset's readings.
    fn table_of(&self, py: Python, values: &[u8]) -> PyResult<String> {
        let (experiment, values) = (self.experiment.clone(), convert::numbers(values));
        run(py, move |cancel| {
            let sites = Problem::new(&experiment, None, cancel)?.model.sites().clone();
            if sites.len() != values.len() {
                return Err(Error::input(format!(
                    "a flat array needs one value for each of the preset's {} readings, not {}; give other readings \
                     their places, as in dict(x=…, y=…, u=…)",
                    sites.len(),
                    values.len()
                )));
            }
            Ok(fields::csv(&Field { sites, values }))
        })
    }

    fn solve(&self, py: Python, adapt: bool) -> PyResult<Solution> {
        let experiment = self.experiment.clone();
        run(py, move |cancel| {
            let run = Run::solve(&experiment, cancel)?;
            Ok(Solution::new(if adapt { run.adapt(cancel, &mut |_| ())? } else { run }))
        })
    }

    fn operator(&self, py: Python) -> PyResult<Operator> {
        let experiment = self.experiment.clone();
        run(py, move |cancel| Ok(Operator::new(Problem::new(&experiment, None, cancel)?, experiment.scenario.solver)))
    }

    /// `json` is a list of pairs of a key and its values.
    fn sweep(&self, py: Python, json: String, repeats: Option<usize>) -> PyResult<String> {
        let experiment = self.experiment.clone();
        run(py, move |cancel| {
            let axes = from_json::<Vec<(String, Vec<Value>)>>(&json)?.into_iter();
            let sweep = Sweep::new(experiment, axes.map(|(key, values)| Axis { key, values }).collect())?;
            let sweep = sweep.repeated(repeats)?;
            let outcomes: Vec<_> = sweep.outcomes(cancel, &|| ()).into_iter().map(Some).collect();
            cancel.check();
            Ok(columns_and_rows(Table::sweep(&sweep, &outcomes)))
        })
    }

    fn suggest(&self, py: Python) -> PyResult<String> {
        let experiment = self.experiment.clone();
        run(py, move |cancel| {
            let tuning::Suggestion { beta_ratio, tau, max_iterations } = tuning::suggest(&experiment, cancel, &|| ())?;
            let most = max_iterations.unwrap_or(experiment.scenario.solver.max_iterations);
            Ok(json!({ "solver.beta_ratio": beta_ratio, "solver.tau": tau, "solver.max_iterations": most }).to_string())
        })
    }

    fn write_handout(&self, py: Python, path: PathBuf) -> PyResult<Vec<PathBuf>> {
        let experiment = self.experiment.clone();
        run(py, move |cancel| Handout::of(&experiment, cancel)?.write(&path))
    }

    fn score(&self, py: Python, answer: &[u8]) -> PyResult<String> {
        let (scenario, answer) = (self.experiment.scenario.clone(), convert::sources(answer));
        run(py, move |_| Ok(json!(homework::score(&scenario, &answer)?).to_string()))
    }
}
