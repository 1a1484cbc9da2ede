//! A set of point sources fitted to the data, and sliding it to the nearest optimum.
//!
//! Positions are in cells, and an amplitude is an intensity over the cell area.

use std::sync::{Arc, OnceLock};

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::Model;
use crate::base::vector::{self, dot};
use crate::base::{Point, distance};
use crate::scenario::Source;

/// Sources keep this many cells from a wall: on it they would leave no trace at any strength.
const WALL_MARGIN: f64 = 0.25;
/// No source moves to where its trace is a smaller share of the largest possible one.
pub const LEAST_VISIBILITY: f64 = 1e-3;
/// The fitted factor on the diffusivity stays between this and its inverse.
pub const LARGEST_SCALE: f64 = 30.0;

type Column = Arc<Vec<f64>>;

#[derive(Clone)]
pub struct Atom {
    pub at: Point,
    pub amplitude: f64,
    pub column: Column,
    /// The column's derivatives along x and y, once they are needed.
    slopes: Arc<OnceLock<[Column; 2]>>,
    /// Its second derivatives, likewise.
    bends: Arc<OnceLock<Vec<Vec<f64>>>>,
}

impl Atom {
    /// Along x twice, along both, and along y twice.
    pub fn bends(&self, model: &Model) -> Vec<Vec<f64>> {
        /// On larger problems, memory is scarcer than time.
        const LONGEST_KEPT: usize = 100_000;
        self.bends.get().cloned().unwrap_or_else(|| {
            let orders = [[2, 0], [1, 1], [0, 2]].into_par_iter();
            let bends: Vec<Vec<f64>> = orders.map(|orders| model.column(self.at, orders)).collect();
            if self.column.len() <= LONGEST_KEPT {
                _ = self.bends.set(bends.clone());
            }
            bends
        })
    }
}

/// Sources with the amplitudes that fit best where they stand.
#[derive(Clone)]
pub struct Fit {
    /// `base` with its diffusivities times `scale`.
    pub model: Model,
    pub base: Model,
    pub scale: f64,
    pub target: Column,
    pub atoms: Vec<Atom>,
    pub residual: Vec<f64>,
    /// The residual's sum of squares.
    pub misfit: f64,
}

/// What may change while sliding.
#[derive(Clone, Copy, Default)]
pub struct Freedom {
    pub sources_only: bool,
    pub diffusivity: bool,
    /// A source that must stay where it is.
    pub pinned: Option<usize>,
}

/// The fit linearised. Its parameters are, for each source, the amplitude and the amplitude times
/// the moves along x and y; then, if it is free, the logarithm of the factor on d.
pub struct Tangent {
    columns: Vec<Column>,
    lengths: DVector<f64>,
    /// Of the columns scaled to unit length.
    gram: DMatrix<f64>,
    inverse: DMatrix<f64>,
}

/// The inverse of a Gram matrix with unit diagonal. The ridge turns a singular direction into a
/// huge variance, which is the truth about it.
fn regular_inverse(gram: &DMatrix<f64>) -> DMatrix<f64> {
    let size = gram.nrows();
    ([1e-13, 1e-10, 1e-6, 1.0].into_iter())
        .find_map(|ridge| (gram + DMatrix::identity(size, size) * ridge).cholesky())
        .map_or_else(|| DMatrix::identity(size, size), |factors| factors.inverse())
}

impl Tangent {
    pub fn of_columns(columns: Vec<Column>) -> Self {
        let size = columns.len();
        let lengths = DVector::from_iterator(size, columns.iter().map(|column| vector::norm(column).max(1e-150)));
        let mut gram = DMatrix::identity(size, size);
        for i in 0..size {
            for j in 0..i {
                gram[(i, j)] = dot(&columns[i], &columns[j]) / lengths[i] / lengths[j];
                gram[(j, i)] = gram[(i, j)];
            }
        }
        Self { inverse: regular_inverse(&gram), columns, lengths, gram }
    }

    fn correlations(&self, values: &[f64]) -> DVector<f64> {
        DVector::from_iterator(self.columns.len(), self.columns.iter().map(|column| dot(column, values)))
            .component_div(&self.lengths)
    }

    /// The change of the parameters that best explains `values`.
    pub fn explain(&self, values: &[f64]) -> DVector<f64> {
        (&self.inverse * self.correlations(values)).component_div(&self.lengths)
    }

    /// What is left of `values` that no small change of the parameters explains.
    pub fn unexplained(&self, mut values: Vec<f64>) -> Vec<f64> {
        for (column, weight) in self.columns.iter().zip(&self.explain(&values)) {
            vector::add_scaled(&mut values, -weight, column);
        }
        values
    }

    /// An entry of (JᵀJ)⁻¹.
    pub fn covariance(&self, i: usize, j: usize) -> f64 {
        self.inverse[(i, j)] / self.lengths[i] / self.lengths[j]
    }

    /// The Levenberg–Marquardt step, and the fall in misfit that it promises. Amplitudes are not
    /// damped, as they are solved for afresh after each step (variable projection).
    fn step(&self, slope: &DVector<f64>, damping: f64, frozen: &[bool], atoms: usize) -> (DVector<f64>, f64) {
        let mut matrix = self.gram.clone();
        for (index, &frozen) in frozen.iter().enumerate() {
            let is_amplitude = index % 3 == 0 && index < 3 * atoms;
            matrix[(index, index)] += if frozen {
                1e12
            } else if is_amplitude {
                0.0
            } else {
                damping
            };
        }
        let step = regular_inverse(&matrix) * slope;
        (step.component_div(&self.lengths), step.dot(slope))
    }
}

impl Fit {
    /// No sources yet. `target` must already be free of the background.
    pub fn empty(model: &Model, target: &[f64]) -> Self {
        Self {
            model: model.clone(),
            base: model.clone(),
            scale: 1.0,
            target: Arc::new(target.to_vec()),
            atoms: Vec::new(),
            residual: target.to_vec(),
            misfit: vector::sum_of_squares(target),
        }
    }

    pub fn positions(&self) -> Vec<Point> {
        self.atoms.iter().map(|atom| atom.at).collect()
    }

    pub fn sources(&self) -> Vec<Source> {
        let grid = self.model.grid();
        let source =
            |atom: &Atom| Source { position: grid.position(atom.at), intensity: atom.amplitude * grid.cell_area() };
        self.atoms.iter().map(source).collect()
    }

    /// How much the fitted values change if `model` takes the place of this fit's own.
    pub fn change_under(&self, model: &Model) -> Vec<f64> {
        let fitted = vector::difference(&self.target, &self.residual);
        vector::difference(&model.without_background(model.observe(&self.sources())), &fitted)
    }

    /// Readings beyond the number of fitted parameters.
    pub fn spare_readings(&self) -> f64 {
        let parameters =
            3 * self.atoms.len() + usize::from(self.model.fits_background()) + usize::from(self.scale != 1.0);
        self.target.len().saturating_sub(parameters).max(1) as f64
    }

    pub fn noise_variance(&self) -> f64 {
        self.misfit / self.spare_readings()
    }

    /// The narrowest plume's width in cells: the distance over which a linearisation holds.
    pub fn reach(&self) -> f64 {
        (self.model.physics().plume_width() / self.model.grid().spacing()).max(1.0)
    }

    /// The nearest position that keeps its distance from the walls.
    pub fn confine(&self, at: Point) -> Point {
        [0, 1].map(|axis| at[axis].clamp(WALL_MARGIN, self.model.grid().cells[axis] as f64 - WALL_MARGIN))
    }

    pub fn is_visible(&self, at: Point) -> bool {
        self.base.visibility()[self.base.grid().nearest_node(at)] >= LEAST_VISIBILITY
    }

    /// The best fit with sources at `positions`. Columns of sources that stay are reused.
    pub fn moved_to(&self, positions: &[Point]) -> Self {
        let place = |&at: &Point| {
            let known = self.atoms.iter().find(|atom| atom.at == at).cloned();
            known.unwrap_or_else(|| Atom {
                at,
                amplitude: 0.0,
                column: Arc::new(self.model.column(at, [0, 0])),
                slopes: Arc::default(),
                bends: Arc::default(),
            })
        };
        let mut atoms: Vec<Atom> = positions.par_iter().map(place).collect();
        let linear = Tangent::of_columns(atoms.iter().map(|atom| atom.column.clone()).collect());
        let mut residual = self.target.to_vec();
        atoms.iter_mut().for_each(|atom| atom.amplitude = 0.0);
        // The second pass wins back the digits that normal equations lose, so that the result is
        // as good as QR's (corrected semi-normal equations) at a fraction of the work.
        for _ in 0..2 {
            for (atom, change) in atoms.iter_mut().zip(&linear.explain(&residual)) {
                atom.amplitude += change;
                vector::add_scaled(&mut residual, -change, &atom.column);
            }
        }
        let (model, base, target) = (self.model.clone(), self.base.clone(), self.target.clone());
        Self { model, base, scale: self.scale, target, atoms, misfit: vector::sum_of_squares(&residual), residual }
    }

    pub fn without(&self, index: usize) -> Self {
        let mut positions = self.positions();
        positions.remove(index);
        self.moved_to(&positions)
    }

    pub fn without_sinks(mut self) -> Self {
        while let Some(worst) = (0..self.atoms.len())
            .filter(|&index| self.atoms[index].amplitude <= 0.0)
            .min_by(|&a, &b| self.atoms[a].amplitude.total_cmp(&self.atoms[b].amplitude))
        {
            self = self.without(worst);
        }
        self
    }

    /// No sources, under the diffusivities times `scale`, if that is affordable.
    fn rescaled(&self, scale: f64) -> Option<Self> {
        let physics = self.base.physics().with_diffusivity_times(scale);
        physics.check_work().ok()?;
        Some(Self { base: self.base.clone(), scale, ..Self::empty(&self.base.with_physics(physics), &self.target) })
    }

    pub fn tangent(&self, freedom: Freedom) -> Tangent {
        self.atoms.par_iter().filter(|atom| atom.slopes.get().is_none()).for_each(|atom| {
            let slope = |orders| Arc::new(self.model.column(atom.at, orders));
            let slopes = rayon::join(|| slope([1, 0]), || slope([0, 1]));
            atom.slopes.get_or_init(|| slopes.into());
        });
        let of_atom =
            |atom: &Atom| [atom.column.clone()].into_iter().chain(atom.slopes.get().cloned().into_iter().flatten());
        let mut columns: Vec<Column> = self.atoms.iter().flat_map(of_atom).collect();
        if freedom.diffusivity && !self.atoms.is_empty() {
            const NUDGE: f64 = -2e-3;
            let nudged = self.base.with_physics(self.model.physics().with_diffusivity_times(NUDGE.exp()));
            columns.push(Arc::new(self.change_under(&nudged).iter().map(|change| change / NUDGE).collect()));
        }
        Tangent::of_columns(columns)
    }

    /// Moves all sources together until the misfit could fall by less than `precision` times the
    /// noise variance, or `most_steps` are taken.
    pub fn slide(self, freedom: Freedom, precision: f64, most_steps: usize, report: &mut dyn FnMut(&Self)) -> Self {
        let mut fit = if freedom.sources_only { self.without_sinks() } else { self };
        let mut damping = 1e-4;
        for _ in 0..most_steps {
            if fit.atoms.is_empty() {
                break;
            }
            let tangent = fit.tangent(freedom);
            let slope = tangent.correlations(&fit.residual);
            let frozen = fit.frozen(&slope, freedom);
            // The second term stops at the precision of the operator on data with no noise at all.
            let enough = precision * fit.noise_variance() + 1e-16 * vector::sum_of_squares(&fit.target);
            if tangent.step(&slope, 1e-9, &frozen, fit.atoms.len()).1 <= enough {
                break;
            }
            let improved = loop {
                let (mut step, promised) = tangent.step(&slope, damping, &frozen, fit.atoms.len());
                if promised <= 0.1 * enough || damping > 1e4 {
                    return fit;
                }
                // A source whose move would hardly change the fit stays, and keeps its columns.
                for moves in (0..fit.atoms.len()).map(|index| [3 * index + 1, 3 * index + 2]) {
                    let change: f64 = moves.iter().map(|&k| (step[k] * tangent.lengths[k]).powi(2)).sum();
                    if change < 0.5 * enough / fit.atoms.len() as f64 {
                        moves.into_iter().for_each(|k| step[k] = 0.0);
                    }
                }
                match fit.stepped(&step, freedom).filter(|trial| trial.misfit < fit.misfit) {
                    Some(trial) => {
                        damping *= if fit.misfit - trial.misfit > 0.5 * promised { 0.1 } else { 1.5 };
                        break trial;
                    }
                    None => damping = (damping * 10.0).max(1e-8),
                }
            };
            let stalled = fit.misfit - improved.misfit <= 0.1 * enough;
            fit = improved;
            report(&fit);
            if stalled {
                break;
            }
        }
        fit
    }

    /// The parameters that must not change: of a pinned source, or pressed against a wall.
    fn frozen(&self, slope: &DVector<f64>, freedom: Freedom) -> Vec<bool> {
        let mut frozen = vec![false; slope.len()];
        for (index, atom) in self.atoms.iter().enumerate() {
            let pushed =
                [0, 1].map(|axis| atom.at[axis] + 1e-3 * (slope[3 * index + 1 + axis] * atom.amplitude).signum());
            for axis in 0..2 {
                frozen[3 * index + 1 + axis] =
                    freedom.pinned == Some(index) || self.confine(pushed)[axis] == atom.at[axis];
            }
        }
        frozen
    }

    fn stepped(&self, step: &DVector<f64>, freedom: Freedom) -> Option<Self> {
        let destination = |(index, atom): (usize, &Atom)| {
            let shift = [1, 2].map(|k| step[3 * index + k] / atom.amplitude);
            let shorten = (self.reach() / distance(shift, [0.0; 2])).min(1.0);
            let to = self.confine([0, 1].map(|axis| atom.at[axis] + shorten * shift[axis]));
            let allowed = to.iter().all(|x| x.is_finite()) && self.is_visible(to) && freedom.pinned != Some(index);
            if allowed { to } else { atom.at }
        };
        let positions: Vec<Point> = self.atoms.iter().enumerate().map(destination).collect();
        let trial = match step.get(3 * self.atoms.len()) {
            Some(change) if change.is_finite() => {
                let scale = self.scale * change.clamp(-0.5, 0.5).exp();
                self.rescaled(scale.clamp(1.0 / LARGEST_SCALE, LARGEST_SCALE))?.moved_to(&positions)
            }
            _ => self.moved_to(&positions),
        };
        Some(if freedom.sources_only { trial.without_sinks() } else { trial })
    }
}
