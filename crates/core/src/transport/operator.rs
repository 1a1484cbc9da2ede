//! The one place that chooses how L is computed, and what that costs.

use std::sync::Arc;

use super::resampled::Resampled;
use super::series::means::Means;
use super::series::pooled::{self, Pooled};
use super::series::{plumes, puffs, stepper};
use super::{Campaign, CutCells, Grid, Observer, Physics, Transport, exponential, kernel, paper};
use crate::base::{Cancel, Error, Result, text};
use crate::scenario::{Scheme, limits};

/// A grid with so many cells across a plume's width is good to a few parts in a thousand, also where the medium jumps.
const CELLS_PER_WIDTH_WHEN_ROUGH: f64 = 8.0;
/// That is about the error of such a grid, and of a point source's field in single precision.
const ERROR_WHEN_ROUGH: f64 = 3e-3;

/// A faster stand-in for an operator.
pub struct Surrogate {
    pub transport: Arc<dyn Transport>,
    /// The typical error of a point source's field, as a share of that field.
    pub relative_error: f64,
    /// Roughly the node updates that a point source takes as long as.
    pub work_of_point: f64,
}

/// The ways to compute L, the fastest first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    /// A uniform medium whose axes are the grid's, in closed form.
    Separable,
    /// Absorbing walls, given velocities and a scalar d.
    Differences,
    /// Any site.
    Volumes,
    Paper,
    /// The others do all that [`Physics::needs_series`]. This is the closed form in a uniform, steady flow.
    Plumes,
    /// The closed form in a flow that is the same everywhere but changes, and in open air.
    Puffs,
    /// Any site, step by step.
    Steps,
}

impl Physics {
    pub fn operator(&self) -> Operator {
        if self.needs_series() { self.series_operator() } else { self.snapshot_operator() }
    }

    /// For one instant, read once.
    fn snapshot_operator(&self) -> Operator {
        match self.model.scheme {
            Scheme::Paper => Operator::Paper,
            Scheme::Accurate if kernel::applies(self) => Operator::Separable,
            Scheme::Accurate if self.is_plain() => Operator::Differences,
            Scheme::Accurate => Operator::Volumes,
        }
    }

    /// For readings of any ages.
    pub(super) fn series_operator(&self) -> Operator {
        match () {
            () if puffs::applies(self) => Operator::Puffs,
            () if plumes::applies(self) => Operator::Plumes,
            () => Operator::Steps,
        }
    }

    /// Whether a series has a closed form, which knows no error from the grid.
    pub(crate) fn has_plumes(&self) -> bool {
        self.series_operator() != Operator::Steps
    }

    pub(crate) fn has_puffs(&self) -> bool {
        self.series_operator() == Operator::Puffs
    }

    /// Whether the same kind of operator computes both.
    pub fn has_operator_of(&self, other: &Self) -> bool {
        self.operator() == other.operator()
            && (self.operator() != Operator::Steps || self.is_plain() == other.is_plain())
    }

    /// Returns the cut cells, if the operator is built from them.
    pub fn cut_cells_if_needed(&self, cancel: &Cancel) -> Option<Arc<CutCells>> {
        (matches!(self.operator(), Operator::Volumes | Operator::Steps) && !self.is_plain())
            .then(|| self.cut_cells(cancel))
    }

    /// Whether L is known in closed form, as a product of one operator per axis.
    pub(crate) fn is_separable(&self) -> bool {
        self.snapshot_operator() == Operator::Separable
    }

    pub fn transport(&self, cancel: &Cancel) -> Arc<dyn Transport> {
        match self.snapshot_operator() {
            Operator::Paper => Arc::new(paper::BackwardEuler::new(self, cancel)),
            Operator::Separable => Arc::new(kernel::Separable::new(self)),
            _ => Arc::new(<exponential::Exponential>::new(self, cancel)),
        }
    }

    /// The fastest way to compute readings of any ages.
    pub fn series(&self, campaign: Arc<Campaign>, cancel: &Cancel) -> Arc<dyn Observer> {
        if campaign.has_means() {
            return Arc::new(Means::new(self, campaign, |physics, points| physics.series(points, cancel)));
        }
        Pooled::if_long(self, campaign, Self::series_at_points, cancel)
    }

    fn series_at_points(&self, campaign: Arc<Campaign>, cancel: &Cancel) -> Arc<dyn Observer> {
        match self.series_operator() {
            Operator::Puffs => Arc::new(puffs::Puffs::new(self, campaign)),
            Operator::Plumes => Arc::new(plumes::Plumes::new(self, campaign)),
            _ => Arc::new(stepper::Stepper::new(self, campaign, cancel)),
        }
    }

    /// A grid on which the narrowest plume is so many cells wide, if this one is large and at least twice as fine.
    pub fn coarser(&self, cells_per_width: f64) -> Option<Self> {
        const LARGE: usize = 20_000;
        // Layers at walls and jumps must stay resolved as well.
        let layers = if self.is_separable() { f64::INFINITY } else { self.layer_thickness() };
        let factor = (self.plume_width() / cells_per_width).min(layers) / self.grid.spacing();
        let cells = self.grid.cells.map(|count| ((count as f64 / factor).ceil() as usize).max(count.min(40)));
        let pays = self.grid.len() > LARGE && 4 * cells[0] * cells[1] <= self.grid.cells[0] * self.grid.cells[1];
        (pays && !self.has_solids() && self.operator() != Operator::Paper).then(|| self.on(Grid { cells, ..self.grid }))
    }

    /// Returns the stencil in single precision, and on a coarser grid if that will do. Other operators have no such form.
    pub(crate) fn rough(&self, cancel: &Cancel) -> Option<Surrogate> {
        if !matches!(self.snapshot_operator(), Operator::Differences | Operator::Volumes) {
            return None;
        }
        let coarse = self.coarser(CELLS_PER_WIDTH_WHEN_ROUGH);
        let own = coarse.as_ref().unwrap_or(self);
        let mut transport: Arc<dyn Transport> = Arc::new(exponential::Rough::new(own, cancel));
        if coarse.is_some() {
            transport = Arc::new(Resampled::new(&self.grid, &own.grid, transport));
        }
        Some(Surrogate {
            transport,
            relative_error: ERROR_WHEN_ROUGH,
            work_of_point: own.work_of_point(own.grid.len()),
        })
    }

    /// Roughly the node updates in one application of L.
    pub fn work(&self) -> f64 {
        let sweeps = match self.operator() {
            Operator::Puffs => return puffs::work_of_field(self),
            // Nothing but puffs can do open air, so no search may try it between walls.
            Operator::Plumes | Operator::Steps if self.is_open_air => return f64::INFINITY,
            Operator::Plumes => {
                return pooled::share_of_visits(self) * plumes::work_of_field(self).min(stepper::work(self));
            }
            Operator::Steps if !self.periods_fit_memory() => return f64::INFINITY,
            Operator::Steps => return stepper::work(self),
            // A sparse solve costs about as much as 30 stencil sweeps.
            Operator::Paper => 30.0 * self.model.steps(self.time),
            Operator::Separable => 0.2 * (self.grid.cells[0] + self.grid.cells[1]) as f64,
            Operator::Differences => exponential::estimated_sweeps(self),
            Operator::Volumes => 2.0 * exponential::estimated_sweeps(self),
        };
        // Below this size a sweep costs its overhead.
        sweeps * self.grid.len().max(1000) as f64
    }

    /// Roughly the node updates that making its operator takes as long as.
    pub fn work_of_setup(&self) -> f64 {
        let per_node = match self.operator() {
            Operator::Puffs => return puffs::work_of_setup(self),
            Operator::Plumes => return 1e3,
            Operator::Separable => 3.0,
            _ => 300.0 * self.period_length().map_or(1.0, |length| (self.time / length).max(1.0)),
        };
        per_node * self.grid.len() as f64
    }

    /// [`Self::work_of_point`] in closed form.
    pub fn work_of_plume(&self, readings: usize) -> f64 {
        readings as f64 * if self.has_puffs() { puffs::work_of_reading(self) } else { plumes::work_of_reading(self) }
    }

    /// Roughly the node updates that one point source's `readings` cost.
    pub fn work_of_point(&self, readings: usize) -> f64 {
        match self.operator() {
            Operator::Plumes | Operator::Puffs => self.work_of_plume(readings),
            Operator::Separable => readings as f64,
            // Finite volumes have margins beyond open walls, and corners in their stencil.
            _ => self.work() * if self.is_plain() { 1.0 } else { 3.0 },
        }
    }

    pub(crate) fn check_work(&self) -> Result<()> {
        let work = self.work();
        if work <= limits::WORK {
            return Ok(());
        }
        let message = format!(
            "one forward run would take {} node updates, and the limit is {}; \
             lower time.final, the diffusivity or the velocity, or raise domain.spacing",
            text::short(work),
            text::short(limits::WORK)
        );
        Err(Error::at_key("time.final", message))
    }
}
