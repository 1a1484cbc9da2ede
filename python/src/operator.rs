//! The operator L, and the paper's iteration on it.

use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::convert::{bytes, numbers};
use crate::job::{pool, run};
use backdrift_core::base::cancel::isolated;
use backdrift_core::base::{Point, Result};
use backdrift_core::recovery::{Iterate, Model, Record, StageOne};
use backdrift_core::run::data::Problem;
use backdrift_core::scenario::Solver;

#[pyclass(frozen)]
pub struct Operator {
    model: Model,
    data: Vec<f64>,
    solver: Solver,
}

/// The number of an iterate, J, the duality gap, and the primal field followed by the dual one.
type Fields = (usize, f64, f64, Py<PyBytes>);
type Step = Result<(Record, Arc<Iterate>)>;

/// The iteration borrows its model, so a thread owns both. That waits until its next step is taken, and ends when
/// this is dropped.
#[pyclass(frozen)]
pub struct Iterates(Receiver<Step>);

impl Operator {
    pub fn new(problem: Problem, solver: Solver) -> Self {
        let data = problem.model.without_background(problem.observed.as_numbers(&problem.model));
        Self { model: problem.model, data, solver }
    }

    fn apply(&self, py: Python, values: &[u8], map: fn(&Model, &[f64]) -> Vec<f64>) -> PyResult<Py<PyBytes>> {
        let (model, values) = (self.model.clone(), numbers(values));
        Ok(bytes(py, run(py, move |cancel| Ok(map(&model.under(cancel), &values)))?))
    }
}

#[pymethods]
impl Operator {
    fn nodes(&self, py: Python) -> Py<PyBytes> {
        let grid = self.model.grid();
        bytes(py, (0..grid.len()).flat_map(|index| grid.position(grid.node(index))))
    }

    fn places(&self, py: Python) -> Py<PyBytes> {
        bytes(py, self.model.sites().positions().flatten())
    }

    fn data(&self, py: Python) -> Py<PyBytes> {
        bytes(py, self.data.iter().copied())
    }

    #[getter]
    fn grid_shape(&self) -> (usize, usize) {
        let [columns, rows] = self.model.grid().shape();
        (rows, columns)
    }

    #[getter]
    fn cell_area(&self) -> f64 {
        self.model.grid().cell_area()
    }

    #[getter]
    fn reading_weight(&self) -> f64 {
        self.model.site_weight()
    }

    fn forward(&self, py: Python, field: &[u8]) -> PyResult<Py<PyBytes>> {
        self.apply(py, field, Model::forward)
    }

    fn adjoint(&self, py: Python, readings: &[u8]) -> PyResult<Py<PyBytes>> {
        self.apply(py, readings, Model::adjoint)
    }

    /// Gives the readings, then their derivatives by x, then those by y.
    fn column(&self, py: Python, position: Point) -> PyResult<Py<PyBytes>> {
        let model = self.model.clone();
        Ok(bytes(py, run(py, move |cancel| model.under(cancel).column(position))?.concat()))
    }

    fn iterates(&self) -> PyResult<Iterates> {
        let (model, data, solver, pool) = (self.model.clone(), self.data.clone(), self.solver, pool()?);
        let (sender, receiver): (Sender<Step>, _) = crossbeam_channel::bounded(0);
        std::thread::Builder::new().spawn(move || {
            let ending = isolated(|| {
                let mut iterates = pool.install(|| StageOne::new(&model, &data, &solver, None))?.iterates();
                while pool.install(|| iterates.next()).is_some_and(|step| sender.send(Ok(step)).is_ok()) {}
                Ok(())
            });
            ending.unwrap_or_else(|error| _ = sender.send(Err(error)));
        })?;
        Ok(Iterates(receiver))
    }
}

#[pymethods]
impl Iterates {
    fn next(&self, py: Python) -> PyResult<Option<Fields>> {
        let step = crate::job::wait(py, &self.0, || ())?.transpose().map_err(crate::job::exception)?;
        Ok(step.map(|(record, fields)| {
            let both = fields.sparse.iter().chain(&fields.dual).copied();
            (record.iteration, record.objective, record.duality_gap, bytes(py, both))
        }))
    }
}
