//! A finished solve, and what can be asked of it.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use crate::convert::{self, columns_and_rows, from_json};
use crate::job::run;
use backdrift_core::base::{Cancel, Error, Result};
use backdrift_core::run::Run;
use backdrift_core::run::operator_cache::OperatorCache;
use backdrift_core::run::recording::Recording;
use backdrift_core::scenario::{Experiment, View};
use backdrift_figure::page::{self, Format, Page};
use backdrift_figure::{Look, Sheet};
use backdrift_io::tables::Table;
use backdrift_io::{disk, fields, preset};
use backdrift_report::finding;
use backdrift_report::outcome::{self, Reference};
use backdrift_report::warning::warnings;

#[pyclass(frozen)]
pub struct Solution {
    solved: Arc<Run>,
    /// A sampler of the user's own asks for many likelihoods on one operator.
    operators: Arc<OperatorCache>,
}

fn view_named(name: &str, among: impl Fn(&View) -> bool) -> Option<View> {
    serde_json::from_value(name.into()).ok().filter(among)
}

/// Draws the named views, or else the overview, for a file in `folder`.
fn page_of(solved: &Run, names: &[String], folder: &std::path::Path, cancel: &Cancel) -> Result<Page> {
    let view = |name: &String| {
        view_named(name, |view| View::ALL_MAPS.contains(view) || View::ALL_PLOTS.contains(view)).ok_or_else(|| {
            Error::input(format!("`{name}` is no view of a result; try scene, observation, recovered or residual"))
        })
    };
    let views =
        if names.is_empty() { View::OVERVIEW.to_vec() } else { names.iter().map(view).collect::<Result<_>>()? };
    let preset = preset::provenance(&solved.experiment.scenario, folder);
    Ok(Page { preset, ..Page::of_run(&views, solved, &Look::EXPORT, cancel)? })
}

impl Solution {
    pub fn new(solved: Run) -> Self {
        Self { solved: Arc::new(solved), operators: Arc::default() }
    }

    /// Gives its experiment with the fitted values in the place of the guesses.
    pub fn fitted(&self, py: Python) -> PyResult<Experiment> {
        self.ask(py, |solved, _| Ok(solved.experiment.with_scenario(solved.as_fitted())))
    }

    fn ask<T: Send + 'static>(
        &self,
        py: Python,
        question: impl FnOnce(&Run, &Cancel) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let solved = self.solved.clone();
        run(py, move |cancel| question(&solved, cancel))
    }
}

#[pymethods]
impl Solution {
    #[staticmethod]
    fn unpickle(py: Python, bytes: Vec<u8>) -> PyResult<Self> {
        run(py, move |_| convert::unpickled(&bytes).map(Self::new))
    }

    fn pickle(&self, py: Python) -> PyResult<Vec<u8>> {
        self.ask(py, |solved, _| convert::pickled(solved))
    }

    fn json(&self, py: Python) -> PyResult<String> {
        self.ask(py, |solved, _| Ok(Table::sources(solved).json().to_string()))
    }

    fn posterior(&self, py: Python) -> PyResult<String> {
        self.ask(py, |solved, cancel| {
            let posterior = solved.posterior(cancel, &mut |_| ())?;
            Ok(backdrift_report::json::posterior(&posterior, &solved.experiment.scenario).to_string())
        })
    }

    fn log_likelihood(&self, py: Python, sources: &[u8]) -> PyResult<f64> {
        let (operators, sources) = (self.operators.clone(), convert::sources(sources));
        self.ask(py, move |solved, cancel| solved.log_likelihood(&operators, &sources, cancel))
    }

    fn plan(&self, py: Python, count: usize) -> PyResult<String> {
        self.ask(py, move |solved, cancel| Ok(Table::plan(solved, &solved.plan(count, cancel)?).json().to_string()))
    }

    fn explain(&self) -> String {
        backdrift_report::explain::search_log(&self.solved.recovery.log)
    }

    /// Gives a field as a `.npy` file, and whether that holds a matrix of the nodes.
    fn field(&self, py: Python, name: String) -> PyResult<(Vec<u8>, bool)> {
        self.ask(py, move |solved, _| {
            let recording = Recording::of_run(solved.clone());
            let field = view_named(&name, |view| View::MAPS.contains(view))
                .and_then(|view| recording.field(view, recording.frames.last()))
                .ok_or_else(|| {
                    Error::input(format!(
                        "`{name}` is no field; there are observation, iterate, dual, adjoint, final-state and residual"
                    ))
                })?;
            Ok((fields::npy(&field)?, field.sites.are_nodes() && !field.sites.is_series()))
        })
    }

    fn source_table(&self, py: Python) -> PyResult<String> {
        self.ask(py, |solved, _| Ok(columns_and_rows(Table::sources(solved))))
    }

    fn reading_table(&self, py: Python) -> PyResult<String> {
        self.ask(py, |solved, _| Ok(columns_and_rows(Table::readings(solved))))
    }

    fn history_table(&self, py: Python) -> PyResult<String> {
        self.ask(py, |solved, _| Ok(columns_and_rows(Table::history(solved))))
    }

    /// Gives the finding, each source, and each warning, as sentences.
    fn sentences(&self, py: Python) -> PyResult<Vec<String>> {
        self.ask(py, |solved, _| {
            let warnings = warnings(solved).into_iter().map(|warning| format!("Warning: {}", warning.message));
            let headline = outcome::headline(&solved.summary(), Reference::Shown);
            Ok([headline].into_iter().chain(finding::source_texts(solved)).chain(warnings).collect())
        })
    }

    fn svg(&self, py: Python, views: Vec<String>) -> PyResult<String> {
        self.ask(py, move |solved, cancel| {
            let page = page_of(solved, &views, &disk::current_folder(), cancel)?;
            Ok(String::from_utf8_lossy(&page.encode(Format::Svg)?).into_owned())
        })
    }

    /// Gives the warnings that the figure leaves out.
    fn save_figure(&self, py: Python, path: PathBuf, views: Vec<String>, sheet: String) -> PyResult<Vec<String>> {
        self.ask(py, move |solved, cancel| {
            let (format, sheet) = (disk::by_extension(&path, &page::FORMATS)?, from_json::<Sheet>(&sheet)?);
            sheet.check()?;
            let page = Page { sheet, ..page_of(solved, &views, &disk::folder_of(&path), cancel)? };
            disk::write(&path, &page.encode(format)?)?;
            Ok(page.unprinted_doubts().map(str::to_owned).collect())
        })
    }
}
