//! A set of point sources fitted to the data.
//!
//! Positions are in cells, and an amplitude is an intensity over the cell area.

mod slide;
mod tangent;
mod unknowns;

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::Model;
use super::noise::{Column, Misfit, Observed, Weighing};
use crate::base::Point;
use crate::base::cached;
use crate::base::vector::{self, sum_of_squares};
use crate::scenario::{Source, Wall};
use crate::transport::Origin;
pub use tangent::Tangent;
pub use unknowns::{Freedom, Knob, LARGEST_SCALE, TIME, Tuning, Unknown};

/// Sources keep this many cells from a wall. On an absorbing one they would leave no trace at any
/// strength, and on a closed one no slope would lead them off it again.
const WALL_MARGIN: f64 = 0.25;
/// No source moves to where its trace is a smaller share of the largest possible one.
pub const LEAST_VISIBILITY: f64 = 1e-3;
/// The step of a difference quotient, as a share of a knob's stride.
const NUDGE: f64 = 4e-3;
/// Newton steps toward the likelihood of the limits. Two or three usually do.
const LIMIT_STEPS: usize = 20;

/// Values at the sites, before they are weighted.
type Trace = Arc<Vec<f64>>;

#[derive(Clone)]
pub struct Atom {
    pub at: Point,
    /// From the common time of release.
    pub delay: f64,
    pub amplitude: f64,
    /// What is observed of a unit amplitude.
    pub trace: Trace,
    /// The trace as the misfit counts it.
    pub column: Column,
    /// The trace's derivatives by x, y and the delay, once they are needed.
    slopes: Arc<[OnceLock<Trace>; 3]>,
    /// Those as the misfit counts them.
    slope_columns: Arc<[OnceLock<Column>; 3]>,
    /// Its second derivatives, likewise.
    bends: Arc<OnceLock<Vec<Vec<f64>>>>,
}

/// Sources with the amplitudes that fit best where they stand.
#[derive(Clone)]
pub struct Fit {
    /// `base` under `tuning`.
    pub model: Model,
    pub base: Model,
    pub tuning: Tuning,
    pub data: Arc<Misfit>,
    pub atoms: Vec<Atom>,
    /// Weighted.
    pub residual: Vec<f64>,
    /// The residual's sum of squares, with what limits add to it.
    pub misfit: f64,
}

impl Atom {
    pub fn origin(&self) -> Origin {
        Origin { at: self.at, delay: self.delay }
    }

    /// What it adds to the sum of squares by itself.
    pub fn energy(&self) -> f64 {
        self.amplitude.powi(2) * self.column.sum_of_squares()
    }
}

impl Fit {
    /// No sources yet.
    pub fn new(model: &Model, observed: Arc<Observed>, weighing: Weighing) -> Self {
        let data = Arc::new(Misfit::new(model, observed, weighing, None));
        let (model, base, tuning) = (model.clone(), model.clone(), Tuning::default());
        Self { model, base, tuning, atoms: Vec::new(), residual: data.target.clone(), misfit: data.energy(), data }
    }

    /// No sources yet, for plain values of equal weight.
    pub fn empty(model: &Model, values: Vec<f64>) -> Self {
        Self::new(model, Arc::new(values.into()), Weighing::equal())
    }

    pub fn origins(&self) -> Vec<Origin> {
        self.atoms.iter().map(Atom::origin).collect()
    }

    /// [`Self::origins`] in the cells of a fit on another grid, and clear of its walls.
    pub fn origins_in(&self, other: &Self) -> Vec<Origin> {
        self.atoms
            .iter()
            .map(|atom| Origin {
                at: other.confine(other.model.grid().in_cells(self.model.grid().position(atom.at))),
                delay: atom.delay,
            })
            .collect()
    }

    pub fn sources(&self) -> Vec<Source> {
        let grid = self.model.grid();
        let source = |atom: &Atom| Source {
            time: (atom.delay != 0.0).then(|| self.model.physics().release.time + atom.delay),
            ..Source::new(grid.position(atom.at), atom.amplitude * grid.cell_area())
        };
        self.atoms.iter().map(source).collect()
    }

    pub fn weighing(&self) -> &Weighing {
        &self.data.weighing
    }

    pub fn readings(&self) -> usize {
        self.residual.len()
    }

    /// What the sources leave at each site.
    pub fn signal(&self) -> Vec<f64> {
        let mut signal = vec![0.0; self.readings()];
        self.atoms.iter().for_each(|atom| vector::add_scaled(&mut signal, atom.amplitude, &atom.trace));
        signal
    }

    /// The signal on its background.
    pub fn fitted(&self) -> Vec<f64> {
        self.data.with_background(self.signal())
    }

    /// Values at the sites as the misfit counts them.
    pub fn project(&self, values: Vec<f64>) -> Vec<f64> {
        self.data.projection.apply(values)
    }

    fn column_of(&self, trace: &Trace) -> Column {
        self.data.projection.column(trace)
    }

    /// How much the signal changes if `model` takes the place of this fit's own.
    pub fn change_under(&self, model: &Model) -> Vec<f64> {
        vector::difference(&model.observe(&self.sources()), &self.signal())
    }

    /// Readings beyond the number of unknowns.
    pub fn spare_readings(&self) -> f64 {
        let of_sources: usize = self.atoms.iter().map(|atom| 3 + usize::from(atom.delay != 0.0)).sum();
        (self.data.count - (of_sources + self.data.projection.rank() + self.tuning.len()) as f64).max(1.0)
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
        let grid = self.model.grid();
        [0, 1].map(|axis| {
            let [low, high] = grid.walls.0[axis].map(|wall| if wall == Wall::Open { 0.0 } else { WALL_MARGIN });
            at[axis].clamp(low, grid.cells[axis] as f64 - high)
        })
    }

    /// The model whose maps of what is seen go with this fit. Those of a snapshot hardly change
    /// with its medium, and are slow to make.
    pub fn guide(&self) -> &Model {
        if self.base.physics().is_timed() { &self.model } else { &self.base }
    }

    /// The model for slopes and forecasts. A tuned one is soon replaced, so a stand-in for it would not pay.
    pub fn rough(&self) -> Model {
        if self.model.is_same(&self.base) { self.model.rough() } else { self.model.clone() }
    }

    /// What a series sees changes with medium and time, so there only the given model is asked.
    pub fn is_visible(&self, Origin { at, delay }: Origin) -> bool {
        let is_known = self.guide().is_same(&self.base) && delay == 0.0;
        (!is_known || self.base.visibility(self.base.grid().nearest_node(at)) >= LEAST_VISIBILITY)
            && !self.base.is_solid(at)
    }

    /// The best fit with sources at `origins`. Columns of sources that stay are reused.
    pub fn moved_to(&self, origins: &[Origin]) -> Self {
        let place = |&origin: &Origin| {
            let known = self.atoms.iter().find(|atom| atom.origin() == origin).cloned();
            known.unwrap_or_else(|| {
                let trace = Arc::new(self.model.trace(origin, [0, 0]));
                let column = self.column_of(&trace);
                let (slopes, slope_columns, bends) = Default::default();
                Atom { at: origin.at, delay: origin.delay, amplitude: 0.0, trace, column, slopes, slope_columns, bends }
            })
        };
        self.with_atoms(self.data.clone(), origins.par_iter().map(place).collect()).solved().within_limits()
    }

    /// The same sources under another weighing.
    pub fn reweighed(&self, weighing: Weighing) -> Self {
        let fitted = self.data.has_limits().then(|| self.fitted());
        self.under(Misfit::new(&self.model, self.data.observed.clone(), weighing, fitted.as_deref()))
            .solved()
            .within_limits()
    }

    /// Sources at the same places in another model of the same sites, tuned as far as this one.
    pub fn transferred(&self, base: &Model, tuning: Tuning) -> Self {
        let model = if tuning.is_neutral() { base.clone() } else { base.with_physics(tuning.apply(base.physics())) };
        let empty = Self::new(&model, self.data.observed.clone(), self.weighing().clone());
        let origins: Vec<Origin> =
            self.origins().into_iter().map(|origin| Origin { at: empty.confine(origin.at), ..origin }).collect();
        Self { base: base.clone(), tuning, ..empty }.moved_to(&origins)
    }

    /// The same sources, as strong, in the same medium read at other sites; with no data.
    pub fn elsewhere(&self, model: &Model) -> Self {
        let mut fit = Self::empty(model, vec![0.0; model.sites().len()]).moved_to(&self.origins());
        fit.atoms.iter_mut().zip(&self.atoms).for_each(|(atom, own)| atom.amplitude = own.amplitude);
        fit
    }

    fn with_atoms(&self, data: Arc<Misfit>, atoms: Vec<Atom>) -> Self {
        let (model, base, tuning) = (self.model.clone(), self.base.clone(), self.tuning.clone());
        Self { model, base, tuning, data, atoms, residual: Vec::new(), misfit: f64::INFINITY }
    }

    /// An atom of another fit, as this one's misfit counts it.
    fn recounted(&self, atom: &Atom) -> Atom {
        Atom { column: self.column_of(&atom.trace), slope_columns: Arc::default(), ..atom.clone() }
    }

    fn under(&self, data: Misfit) -> Self {
        let mut fit = self.with_atoms(Arc::new(data), Vec::new());
        fit.atoms = self.atoms.iter().map(|atom| fit.recounted(atom)).collect();
        fit
    }

    /// The amplitudes' part of the tangent.
    pub fn linear(&self) -> Tangent {
        Tangent::new((0..).map(Unknown::Amplitude).zip(self.atoms.iter().map(|atom| atom.column.clone())), &self.data)
    }

    fn solved(mut self) -> Self {
        let linear = self.linear();
        self.residual = self.data.target.clone();
        self.atoms.iter_mut().for_each(|atom| atom.amplitude = 0.0);
        // The second pass wins back the digits that normal equations lose, so that the result is
        // as good as QR's (corrected semi-normal equations) at a fraction of the work.
        for _ in 0..2 {
            let changes = linear.remove_from(&mut self.residual);
            self.atoms.iter_mut().zip(&changes).for_each(|(atom, change)| atom.amplitude += change);
        }
        self.misfit = (sum_of_squares(&self.residual) + self.data.offset).max(0.0);
        self
    }

    /// Newton's method for the amplitudes, if some readings are limits.
    fn within_limits(mut self) -> Self {
        for step in (1..=LIMIT_STEPS).filter(|_| self.data.has_limits()).collect::<Vec<_>>() {
            let fitted = self.fitted();
            let data = Misfit::new(&self.model, self.data.observed.clone(), self.weighing().clone(), Some(&fitted));
            let left = vector::difference(&data.target, &data.projection.apply(fitted));
            let here = sum_of_squares(&left) + data.offset;
            self = self.under(data).solved();
            let has_settled = here - self.misfit <= 1e-3 * self.noise_variance();
            if has_settled || step == LIMIT_STEPS {
                // A parabola may promise more than the likelihood gives.
                self.misfit = here.max(self.misfit);
                break;
            }
        }
        self
    }

    pub fn without(&self, index: usize) -> Self {
        let mut origins = self.origins();
        origins.remove(index);
        self.moved_to(&origins)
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

    /// Lends the columns of `earlier`, which are of the same model, to [`Self::moved_to`].
    pub fn knowing(&self, earlier: &[Atom]) -> Self {
        let lent = earlier.iter().map(|atom| self.recounted(atom));
        self.with_atoms(self.data.clone(), self.atoms.iter().cloned().chain(lent).collect())
    }

    fn traces_of_bends(&self, atom: &Atom) -> Vec<Vec<f64>> {
        [[2, 0], [1, 1], [0, 2]].into_par_iter().map(|orders| self.rough().trace(atom.origin(), orders)).collect()
    }

    fn kept_bends<'a>(&self, atom: &'a Atom) -> Option<&'a Vec<Vec<f64>>> {
        /// On larger problems, memory is scarcer than time.
        const LONGEST_KEPT: usize = 100_000;
        (self.readings() <= LONGEST_KEPT).then(|| cached(&atom.bends, || self.traces_of_bends(atom)))
    }

    /// A source's column differentiated along x twice, along both, and along y twice.
    pub fn bends(&self, atom: &Atom) -> Vec<Vec<f64>> {
        let traces = self.kept_bends(atom).cloned().unwrap_or_else(|| self.traces_of_bends(atom));
        traces.into_iter().map(|trace| self.project(trace)).collect()
    }

    /// [`Self::tangent`], which also makes the bends ready.
    pub fn expansion(&self, freedom: Freedom) -> Tangent {
        self.atoms.par_iter().for_each(|atom| _ = self.kept_bends(atom));
        self.tangent(freedom)
    }

    /// The derivative of the signal by one number of the medium.
    pub fn slope_by(&self, knob: Knob) -> Vec<f64> {
        let (nudge, physics) = (-NUDGE * knob.travel(self.base.physics()).stride, self.model.physics());
        let turned = self.tuning.turned(knob, nudge).apply(self.base.physics());
        // A difference between two kinds of operator would hold their errors, which dwarf the nudge.
        // And a few wells tell many quantities apart by so little that the slopes must be of second order.
        if !turned.has_operator_of(physics) || (self.model.has_logs() && physics.has_plumes()) {
            return self.slope_at(knob, &self.base);
        }
        let mut change = self.change_under(&self.base.with_physics(turned));
        vector::scale(&mut change, 1.0 / nudge);
        change
    }

    /// [`Self::slope_by`] to second order, at the sites of any model.
    pub fn slope_at(&self, knob: Knob, model: &Model) -> Vec<f64> {
        let nudge = NUDGE * knob.travel(self.base.physics()).stride;
        let times: Vec<f64> = model.sites().epochs().iter().map(|epoch| epoch.time).collect();
        let [more, less] = [nudge, -nudge].map(|by| {
            let physics = self.tuning.turned(knob, by).apply(self.base.physics());
            model.with_physics(if times.is_empty() { physics } else { physics.reread(&times) }).observe(&self.sources())
        });
        more.iter().zip(less).map(|(more, less)| (more - less) / (2.0 * nudge)).collect()
    }

    /// The derivative of a source's trace by x, y or its delay.
    pub fn slope<'a>(&self, atom: &'a Atom, axis: usize) -> &'a Trace {
        let trace = |by: f64, orders| self.rough().trace(Origin { at: atom.at, delay: atom.delay + by }, orders);
        let by_delay = || {
            let nudge = 2e-3 * self.model.physics().delayed(atom.delay).passing_time();
            let mut change = vector::difference(&trace(nudge, [0, 0]), &trace(-nudge, [0, 0]));
            vector::scale(&mut change, 0.5 / nudge);
            change
        };
        cached(&atom.slopes[axis], || Arc::new(if axis == TIME { by_delay() } else { trace(0.0, [1 - axis, axis]) }))
    }

    pub fn tangent(&self, freedom: Freedom) -> Tangent {
        let of_atom = |(index, atom): (usize, &Atom)| {
            let column = |axis: usize| self.column_of(self.slope(atom, axis));
            let shift =
                |axis: usize| (Unknown::Shift(index, axis), cached(&atom.slope_columns[axis], || column(axis)).clone());
            let (x, y) = rayon::join(|| shift(0), || shift(1));
            [(Unknown::Amplitude(index), atom.column.clone()), x, y]
                .into_iter()
                .chain(freedom.has_own_times().then(|| shift(TIME)))
        };
        let of_sources: Vec<_> = self.atoms.par_iter().enumerate().flat_map_iter(of_atom).collect();
        let knobs: Vec<Knob> = freedom.knobs().filter(|_| !self.atoms.is_empty()).collect();
        let of_medium: Vec<_> = knobs
            .into_par_iter()
            .map(|knob| (Unknown::Medium(knob), self.column_of(&Arc::new(self.slope_by(knob)))))
            .collect();
        Tangent::new(of_sources.into_iter().chain(of_medium), &self.data)
    }
}
