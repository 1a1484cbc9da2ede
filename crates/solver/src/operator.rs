//! The operator L, and the paper's iteration on it.

use crate::Result;
use crate::error::attempt;
use backdrift_core::base::{self, Error};
use backdrift_core::recovery::{Model, StageOne};
use backdrift_core::run::data::Problem;
use backdrift_core::scenario::Solver;

/// The linear map L from a field at the time of release to the readings that it gives.
///
/// A field has one value for each of [`Self::nodes`], and readings are in the order of
/// [`Preset::readings`](crate::Preset::readings). A field is a density: a mass m on one node is m / [`Self::cell_area`].
/// For a steady release it holds all that has been released. If the preset fits a background, L and [`Self::data`]
/// both have it projected out. The medium is the preset's, with nothing fitted.
///
/// ```
/// let operator = backdrift_solver::Preset::open("river-spill")?.operator()?;
/// let u: Vec<f64> = operator.nodes().iter().map(|[x, y]| x + y * y).collect();
/// let p = operator.data();
///
/// let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
/// let left = operator.reading_weight() * dot(&operator.forward(&u)?, p);
/// let right = operator.cell_area() * dot(&u, &operator.adjoint(p)?);
/// assert!((left - right).abs() < 1e-10 * left.abs());
/// # Ok::<(), backdrift_solver::Error>(())
/// ```
#[derive(Clone)]
pub struct Operator {
    model: Model,
    data: Vec<f64>,
    solver: Solver,
}

/// One iteration of stage one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Iterate {
    /// Counted from 1.
    pub number: usize,
    /// The sparse field ũ, at the nodes.
    pub primal: Vec<f64>,
    /// The dual variable p̃, at the readings. It tends to Lu − u_T.
    pub dual: Vec<f64>,
    /// J(ũ)
    pub objective: f64,
    /// An upper bound on J(ũ) − min J, as a share of J(ũ).
    pub duality_gap: f64,
    /// The β in J, which a preset may give as a share of β₀.
    pub beta: f64,
    /// The τ in J.
    pub tau: f64,
}

fn check_length(given: &[f64], wanted: usize, noun: &str) -> base::Result<()> {
    if given.len() == wanted {
        return Ok(());
    }
    Err(Error::input(format!("there must be one value for each of the {wanted} {noun}, not {}", given.len())))
}

impl Operator {
    pub(crate) fn new(problem: Problem, solver: Solver) -> Self {
        let data = problem.model.without_background(problem.observed.as_numbers(&problem.model));
        Self { model: problem.model.unabridged(), data, solver }
    }

    /// The positions of a field's values, with x running fastest. Nodes on absorbing walls hold 0, and are left out.
    pub fn nodes(&self) -> Vec<[f64; 2]> {
        let grid = self.model.grid();
        (0..grid.len()).map(|index| grid.position(grid.node(index))).collect()
    }

    /// The inner product of two fields is this times the sum over the nodes.
    pub fn cell_area(&self) -> f64 {
        self.model.grid().cell_area()
    }

    /// The inner product of two sets of readings is this times the sum over the readings.
    pub fn reading_weight(&self) -> f64 {
        self.model.site_weight()
    }

    /// The observation u_T as the paper's method takes it: with equal weights, and limits as numbers.
    pub fn data(&self) -> &[f64] {
        &self.data
    }

    /// Lu
    pub fn forward(&self, field: &[f64]) -> Result<Vec<f64>> {
        attempt(|| check_length(field, self.model.grid().len(), "nodes").map(|()| self.model.forward(field)))
    }

    /// L\*p, the exact adjoint in those inner products. The plain transpose is this times
    /// [`Self::cell_area`] / [`Self::reading_weight`].
    pub fn adjoint(&self, readings: &[f64]) -> Result<Vec<f64>> {
        attempt(|| check_length(readings, self.data.len(), "readings").map(|()| self.model.adjoint(readings)))
    }

    /// The readings of a source of unit intensity at `position`, which need not be a node, and their derivatives by
    /// its x and by its y.
    pub fn column(&self, position: [f64; 2]) -> Result<[Vec<f64>; 3]> {
        attempt(|| self.model.column(position))
    }

    /// The iterates of stage one, which minimises J(u) = ½‖Lu − u_T‖² + (τ/2)‖u‖² + β‖u‖₁.
    ///
    /// Each is computed when it is asked for, with the algorithm and the steps of the preset's `solver`. They end where
    /// a solve by the paper's method would: on convergence, on divergence or at `solver.max_iterations`.
    ///
    /// ```
    /// let operator = backdrift_solver::Preset::open("still-water")?.operator()?;
    /// let good_enough = operator.iterates()?.find(|iterate| iterate.duality_gap < 0.01).unwrap();
    /// let zeros = good_enough.primal.iter().filter(|value| **value == 0.0).count();
    /// assert!(2 * zeros > good_enough.primal.len());
    /// # Ok::<(), backdrift_solver::Error>(())
    /// ```
    pub fn iterates(&self) -> Result<impl Iterator<Item = Iterate> + Send + '_> {
        let stage = attempt(|| StageOne::new(&self.model, &self.data, &self.solver, None))?;
        let beta = stage.beta();
        Ok(stage.iterates().map(move |(record, fields)| Iterate {
            number: record.iteration,
            primal: fields.sparse.clone(),
            dual: fields.dual.clone(),
            objective: record.objective,
            duality_gap: record.duality_gap,
            beta,
            tau: self.solver.tau,
        }))
    }
}

impl std::fmt::Debug for Operator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Operator")
            .field("nodes", &self.model.grid().len())
            .field("readings", &self.data.len())
            .finish_non_exhaustive()
    }
}
