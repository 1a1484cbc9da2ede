//! The native part of the Python package. It passes JSON, text and bytes; `backdrift/` makes Python's types of them.

mod job;

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use serde_json::{Map, Value};

use backdrift_core::base::{Error, Result};
use backdrift_core::recovery::Model;
use backdrift_core::run::Run;
use backdrift_core::run::data::Problem;
use backdrift_core::scenario::Experiment;
use backdrift_core::scenario::View;
use backdrift_figure::Look;
use backdrift_figure::page::{Format, Page};
use backdrift_io::tables::Table;
use backdrift_io::{builtin, disk, edit, placed, preset};
use backdrift_report::finding;
use backdrift_report::outcome::{self, Reference};
use backdrift_report::warning::warnings;
use job::{InputError, run};

#[pyclass(frozen)]
struct Preset {
    experiment: Experiment,
    #[pyo3(get)]
    notes: Vec<String>,
}

#[pyclass(frozen)]
struct Solution(Run);

#[pyclass(frozen)]
struct Operator(Problem);

fn settings(json: &str) -> Result<Map<String, Value>> {
    serde_json::from_str(json).map_err(|error| Error::input(format!("the settings cannot be read: {error}")))
}

fn bytes(py: Python, values: impl IntoIterator<Item = f64>) -> Py<PyBytes> {
    PyBytes::new(py, &values.into_iter().flat_map(f64::to_ne_bytes).collect::<Vec<_>>()).unbind()
}

fn columns_and_rows(table: Table) -> String {
    serde_json::json!([table.columns, table.rows]).to_string()
}

impl From<preset::Opened> for Preset {
    fn from(opened: preset::Opened) -> Self {
        Self { experiment: opened.experiment, notes: opened.notes }
    }
}

#[pymethods]
impl Preset {
    #[staticmethod]
    fn open(py: Python, name: PathBuf) -> PyResult<Self> {
        run(py, move |_| preset::open(&name, &[]).map(Self::from))
    }

    #[staticmethod]
    fn from_toml(py: Python, text: String) -> PyResult<Self> {
        run(py, move |_| preset::from_text(text.trim_start_matches('\u{feff}'), None, &[]).map(Self::from))
    }

    #[staticmethod]
    fn from_data(py: Python, file: PathBuf, json: String) -> PyResult<Self> {
        run(py, move |cancel| placed::open(&file, &Vec::from_iter(settings(&json)?), cancel).map(Self::from))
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

    fn to_toml(&self, py: Python) -> PyResult<String> {
        let scenario = self.experiment.scenario.clone();
        run(py, move |_| Ok(preset::to_text(&scenario, "", None)))
    }

    #[getter]
    fn name(&self) -> &str {
        &self.experiment.scenario.name
    }

    fn solve(&self, py: Python, adapt: bool) -> PyResult<Solution> {
        let experiment = self.experiment.clone();
        run(py, move |cancel| {
            let run = Run::solve(&experiment, cancel)?;
            Ok(Solution(if adapt { run.adapt(cancel, &mut |_| ())? } else { run }))
        })
    }

    fn operator(&self, py: Python) -> PyResult<Operator> {
        let experiment = self.experiment.clone();
        run(py, move |cancel| Problem::new(&experiment, None, cancel).map(Operator))
    }
}

#[pymethods]
impl Solution {
    fn json(&self, py: Python) -> PyResult<String> {
        let solved = self.0.clone();
        run(py, move |_| Ok(Table::sources(&solved).json().to_string()))
    }

    fn posterior(&self, py: Python) -> PyResult<String> {
        let solved = self.0.clone();
        run(py, move |cancel| {
            let posterior = solved.posterior(cancel, &mut |_| ())?;
            Ok(backdrift_report::json::posterior(&posterior, &solved.experiment.scenario).to_string())
        })
    }

    fn explain(&self) -> String {
        backdrift_report::explain::search_log(&self.0.recovery.log)
    }

    fn source_table(&self, py: Python) -> PyResult<String> {
        let solved = self.0.clone();
        run(py, move |_| Ok(columns_and_rows(Table::sources(&solved))))
    }

    fn reading_table(&self, py: Python) -> PyResult<String> {
        let solved = self.0.clone();
        run(py, move |_| Ok(columns_and_rows(Table::readings(&solved))))
    }

    /// The finding, each source, and each warning, as sentences.
    fn sentences(&self, py: Python) -> PyResult<Vec<String>> {
        let solved = self.0.clone();
        run(py, move |_| {
            let warnings = warnings(&solved).into_iter().map(|warning| format!("Warning: {}", warning.message));
            Ok([outcome::headline(&solved.summary(), Reference::Shown)]
                .into_iter()
                .chain(finding::source_texts(&solved))
                .chain(warnings)
                .collect())
        })
    }

    fn svg(&self, py: Python, views: Vec<String>) -> PyResult<String> {
        let solved = self.0.clone();
        run(py, move |cancel| {
            let view = |name: &String| {
                let known = |view: &View| View::ALL_MAPS.contains(view) || View::ALL_PLOTS.contains(view);
                serde_json::from_value(name.as_str().into()).ok().filter(known).ok_or_else(|| {
                    Error::input(format!(
                        "`{name}` is no view of a result; try scene, observation, recovered or residual"
                    ))
                })
            };
            let views = if views.is_empty() {
                View::OVERVIEW.to_vec()
            } else {
                views.iter().map(view).collect::<Result<_>>()?
            };
            let preset = preset::provenance(&solved.experiment.scenario, &disk::current_folder());
            let page = Page { preset, ..Page::of_run(&views, &solved, &Look::EXPORT, cancel)? };
            Ok(String::from_utf8_lossy(&page.encode(Format::Svg)?).into_owned())
        })
    }
}

impl Operator {
    fn apply(&self, py: Python, values: &[u8], map: fn(&Model, &[f64]) -> Vec<f64>) -> PyResult<Py<PyBytes>> {
        let values: Vec<f64> = values.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect();
        let model = self.0.model.clone();
        Ok(bytes(py, run(py, move |cancel| Ok(map(&model.under(cancel), &values)))?))
    }
}

#[pymethods]
impl Operator {
    fn nodes(&self, py: Python) -> Py<PyBytes> {
        let grid = self.0.model.grid();
        bytes(py, (0..grid.len()).flat_map(|index| grid.position(grid.node(index))))
    }

    fn places(&self, py: Python) -> Py<PyBytes> {
        bytes(py, self.0.model.sites().positions().flatten())
    }

    fn data(&self, py: Python) -> Py<PyBytes> {
        bytes(py, self.0.model.without_background(self.0.observed.as_numbers(&self.0.model)))
    }

    #[getter]
    fn cell_area(&self) -> f64 {
        self.0.model.grid().cell_area()
    }

    #[getter]
    fn reading_weight(&self) -> f64 {
        self.0.model.site_weight()
    }

    fn forward(&self, py: Python, field: &[u8]) -> PyResult<Py<PyBytes>> {
        self.apply(py, field, Model::forward)
    }

    fn adjoint(&self, py: Python, readings: &[u8]) -> PyResult<Py<PyBytes>> {
        self.apply(py, readings, Model::adjoint)
    }
}

#[pyfunction]
fn presets() -> Vec<&'static str> {
    builtin::preset_names().collect()
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    // A panic becomes an exception, so it need not be printed as well.
    if std::env::var_os("BACKDRIFT_DEBUG").is_none() {
        std::panic::set_hook(Box::new(|_| ()));
    }
    module.add_class::<Preset>()?;
    module.add_class::<Solution>()?;
    module.add_class::<Operator>()?;
    module.add_function(wrap_pyfunction!(presets, module)?)?;
    module.add("InputError", module.py().get_type::<InputError>())?;
    module.add("VERSION", backdrift_io::VERSION)
}
