//! The map from an initial field to the values at the observed sites, and what is known of it.

mod background;
mod sight;

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::noise::Column;
use crate::base::{Cancel, Point, cached, vector};
use crate::scenario::{Background, Source};
use crate::transport::{Campaign, Grid, Observer, Origin, Physics, Sites, Snapshot};

/// The release times at which further sources are looked for, if each has its own.
const STARTS: usize = 10;

/// L with the sampling and the removal of the background, if one is fitted.
///
/// Clones share the operator and everything computed from it.
#[derive(Clone)]
pub struct Model {
    shared: Arc<Shared>,
    cancel: Cancel,
    /// The node updates spent on this model and those made from it.
    spent: Arc<AtomicU64>,
}

struct Shared {
    setup: Setup,
    known: Known,
}

#[derive(Clone)]
struct Setup {
    physics: Physics,
    sites: Arc<Sites>,
    campaign: Arc<Campaign>,
    background: Background,
    shapes: Arc<Vec<Column>>,
    /// A snapshot too is read from closed forms, which suffer neither from a coarse grid nor from an oblique axis.
    is_for_sketches: bool,
    /// `None` then, and if readings see the release at more than one age.
    snapshot: Option<Arc<Snapshot>>,
    /// The snapshot is a stand-in, and so is that of each model made from this one.
    is_rough: bool,
    /// For readings of several ages, and for sources with a delay.
    series: OnceLock<Arc<dyn Observer>>,
    finer: OnceLock<Arc<Shared>>,
    coarser: OnceLock<Option<Arc<Shared>>>,
}

/// What has been computed from the operator.
#[derive(Default)]
struct Known {
    applications: AtomicUsize,
    norm_squared: OnceLock<f64>,
    work_of_point: OnceLock<f64>,
    sensitivity: OnceLock<Vec<f64>>,
    coarse: OnceLock<Arc<Shared>>,
    retained: OnceLock<Option<Vec<f64>>>,
    rough: OnceLock<Option<Arc<Shared>>>,
    starts: OnceLock<Vec<(f64, Arc<Shared>)>>,
}

impl Setup {
    fn new(
        physics: Physics,
        sites: Arc<Sites>,
        background: Background,
        is_for_sketches: bool,
        cancel: &Cancel,
    ) -> Self {
        let setup = Self {
            campaign: Arc::new(Campaign::new(&sites, &physics, cancel)),
            shapes: shapes(background, &sites, &physics, cancel),
            physics,
            sites,
            background,
            is_for_sketches,
            snapshot: None,
            is_rough: false,
            series: OnceLock::new(),
            finer: OnceLock::new(),
            coarser: OnceLock::new(),
        };
        setup.with_operator(cancel)
    }

    fn with_operator(mut self, cancel: &Cancel) -> Self {
        let (physics, campaign) = (&self.physics, self.campaign.clone());
        let is_sketched = self.is_for_sketches && physics.has_plumes();
        (self.snapshot, self.series) = match physics.needs_series() || is_sketched {
            true => (None, physics.series(campaign, cancel).into()),
            false => {
                let rough = self.is_rough.then(|| Snapshot::rough(physics, campaign.clone(), cancel)).flatten();
                (Some(Arc::new(rough.unwrap_or_else(|| Snapshot::new(physics, campaign, cancel)))), OnceLock::new())
            }
        };
        self
    }
}

impl Model {
    pub fn new(physics: Physics, sites: Arc<Sites>, background: Background, cancel: &Cancel) -> Self {
        let setup = Setup::new(physics, sites, background, false, cancel);
        let shared = Arc::new(Shared { setup, known: Known::default() });
        Self { shared, cancel: cancel.clone(), spent: Arc::default() }
    }

    fn of(&self, setup: Setup) -> Self {
        self.sharing(&Arc::new(Shared { setup, known: Known::default() }))
    }

    fn sharing(&self, shared: &Arc<Shared>) -> Self {
        Self { shared: shared.clone(), cancel: self.cancel.clone(), spent: self.spent.clone() }
    }

    /// This model for another job, if it is the one that [`Self::new`] would build.
    pub fn reused(&self, physics: &Physics, sites: &Sites, background: Background, cancel: &Cancel) -> Option<Self> {
        let same = self.physics() == physics && **self.sites() == *sites && self.shared.setup.background == background;
        same.then(|| self.under(cancel))
    }

    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared)
    }

    /// The same sites under other physics.
    pub fn with_physics(&self, physics: Physics) -> Self {
        let mut setup =
            Setup { physics, finer: OnceLock::new(), coarser: OnceLock::new(), ..self.shared.setup.clone() };
        if setup.physics.grid != *self.grid() {
            setup.campaign = Arc::new(Campaign::new(self.sites(), &setup.physics, &self.cancel));
        }
        self.of(setup.with_operator(&self.cancel))
    }

    /// Some of the readings, for rough fits in many media. Where `physics` has a closed form, they are read from that.
    pub fn sketch(&self, physics: Physics, is_used: &[bool]) -> Self {
        let sites = if is_used.contains(&false) { Arc::new(self.sites().only(is_used)) } else { self.sites().clone() };
        let setup = Setup {
            campaign: Arc::new(Campaign::new(&sites, &physics, &self.cancel)),
            shapes: shapes(self.background(), &sites, &physics, &self.cancel),
            sites,
            is_for_sketches: true,
            physics: physics.clone(),
            ..self.shared.setup.clone()
        };
        self.of(setup).with_physics(physics)
    }

    /// For maps. A closed form needs no finer grid than its plumes are wide.
    pub fn coarse(&self) -> Self {
        let coarse = || {
            let (mut physics, setup) =
                (self.physics().clone(), Setup { is_for_sketches: true, ..self.shared.setup.clone() });
            let enough = |axis: usize| ((1.5 * physics.grid.size[axis] / physics.plume_width()) as usize).max(8);
            physics.grid.cells = [0, 1].map(|axis| enough(axis).min(physics.grid.cells[axis]));
            self.of(setup).with_physics(physics).shared
        };
        if self.physics().has_plumes() { self.sharing(cached(&self.shared.known.coarse, coarse)) } else { self.clone() }
    }

    pub fn with_background(&self, background: Background) -> Self {
        self.of(Setup {
            background,
            shapes: shapes(background, self.sites(), self.physics(), &self.cancel),
            ..self.shared.setup.clone()
        })
    }

    /// The same physics at half the spacing.
    pub fn finer(&self) -> Self {
        self.sharing(cached(&self.shared.setup.finer, || self.with_physics(self.physics().halved()).shared))
    }

    /// The same physics on another grid, and the factor that turns the change into this one's error: Richardson's
    /// estimate for a scheme of second order, the lowest that occurs. A very fine grid can afford a coarser one.
    pub fn other_grid(&self) -> (Self, f64) {
        let coarser = || self.physics().coarser(12.0).map(|physics| self.with_physics(physics).shared);
        let other = cached(&self.shared.setup.coarser, coarser)
            .as_ref()
            .map_or_else(|| self.finer(), |shared| self.sharing(shared));
        let factor = 1.0 / (1.0 - other.grid().cell_area() / self.grid().cell_area());
        (other, factor)
    }

    /// Computes now what refinement will ask for.
    pub fn prepare(&self) {
        _ = (self.physics().needs_series() || self.sensitivity().is_empty(), self.other_grid(), self.retained());
    }

    /// A faster stand-in where a few parts in a thousand do not matter: for slopes, maps and increments.
    pub fn rough(&self) -> Self {
        let setup = &self.shared.setup;
        let rough = || {
            setup.snapshot.as_ref().filter(|_| !setup.is_rough)?;
            let snapshot = Some(Arc::new(Snapshot::rough(&setup.physics, setup.campaign.clone(), &self.cancel)?));
            let (finer, coarser) = Default::default();
            Some(self.of(Setup { snapshot, is_rough: true, finer, coarser, ..setup.clone() }).shared)
        };
        self.sharing(cached(&self.shared.known.rough, rough).as_ref().unwrap_or(&self.shared))
    }

    /// This model for releases at even steps through the times that a fit allows, each with its delay.
    pub fn starts(&self) -> Vec<(f64, Self)> {
        let [least, most] = self.physics().delays();
        let start = |step: usize| {
            let delay = least + (most - least) * (step as f64 + 0.5) / STARTS as f64;
            Some(self.physics().delayed(delay))
                .filter(|physics| physics.check_work().is_ok())
                .map(|physics| (delay, self.with_physics(physics).shared))
        };
        let starts = cached(&self.shared.known.starts, || (0..STARTS).filter_map(start).collect());
        starts.iter().map(|(delay, shared)| (*delay, self.sharing(shared))).collect()
    }

    pub fn physics(&self) -> &Physics {
        &self.shared.setup.physics
    }

    pub fn grid(&self) -> &Grid {
        &self.physics().grid
    }

    pub fn sites(&self) -> &Arc<Sites> {
        &self.shared.setup.sites
    }

    /// The same model for another job, as the one that made it cancels it on ending.
    pub fn under(&self, cancel: &Cancel) -> Self {
        Self { shared: self.shared.clone(), cancel: cancel.clone(), spent: Arc::default() }
    }

    pub fn cancel(&self) -> &Cancel {
        &self.cancel
    }

    pub fn fits_background(&self) -> bool {
        self.background() != Background::None
    }

    pub fn background(&self) -> Background {
        self.shared.setup.background
    }

    /// Of the background; orthonormal.
    pub fn shapes(&self) -> &[Column] {
        &self.shared.setup.shapes
    }

    /// Counts node updates, or as many multiplications, against a search's budget.
    pub fn charge(&self, work: f64) {
        self.spent.fetch_add(work.min(1e15) as u64, Ordering::Relaxed);
    }

    /// For [`Self::with_physics`]. A sketch in a steady closed form has no operator to make.
    pub fn charge_setup(&self, physics: &Physics) {
        self.charge(if self.shared.setup.is_for_sketches && physics.has_plumes() && !physics.has_puffs() {
            0.0
        } else {
            physics.work_of_setup()
        });
    }

    pub fn spent(&self) -> f64 {
        self.spent.load(Ordering::Relaxed) as f64
    }

    /// The work of one source's trace.
    pub fn work_of_point(&self) -> f64 {
        let (physics, readings) = (self.physics(), self.sites().len());
        let is_closed_form = || self.shared.setup.snapshot.is_none() && physics.has_plumes();
        let work = || if is_closed_form() { physics.work_of_plume(readings) } else { physics.work_of_point(readings) };
        *cached(&self.shared.known.work_of_point, work)
    }

    /// `each` takes about a trace's work. Waking a thread takes as long as 20,000 node updates.
    pub fn map<T: Sync, R: Send>(&self, items: &[T], each: impl Fn(&T) -> R + Send + Sync) -> Vec<R> {
        match items.len() as f64 * self.work_of_point() > 1e5 {
            true => items.par_iter().map(each).collect(),
            false => items.iter().map(each).collect(),
        }
    }

    /// The number of distinct places that are read.
    pub fn places(&self) -> usize {
        self.shared.setup.campaign.places()
    }

    /// The area that one observed value stands for.
    pub fn site_weight(&self) -> f64 {
        self.sites().weight(self.grid())
    }

    /// How often L or L* has been applied on this grid: exactly, and roughly.
    #[cfg(test)]
    pub fn applications(&self) -> [usize; 2] {
        let count = |shared: &Arc<Shared>| shared.known.applications.load(Ordering::Relaxed);
        [count(&self.shared), self.shared.known.rough.get().and_then(Option::as_ref).map_or(0, count)]
    }

    fn observer(&self, has_delays: bool) -> &dyn Observer {
        self.shared.known.applications.fetch_add(1, Ordering::Relaxed);
        let Setup { snapshot, series, physics, campaign, .. } = &self.shared.setup;
        match snapshot {
            Some(snapshot) if !has_delays => &**snapshot,
            _ => &**cached(series, || physics.series(campaign.clone(), &self.cancel)),
        }
    }

    pub fn without_background(&self, mut values: Vec<f64>) -> Vec<f64> {
        let mut removed = 0.0f64;
        for shape in self.shapes() {
            let part = vector::dot(shape.values(), &values[shape.rows()]);
            shape.add_to(&mut values, -part);
            removed = removed.hypot(part);
        }
        // What rounding leaves of a flat field must not be mistaken for a signal.
        if removed > 0.0 && vector::norm(&values) < 1e-12 * removed {
            values.fill(0.0);
        }
        values
    }

    /// What is observed of `sources`, with no background taken out.
    pub fn observe(&self, sources: &[Source]) -> Vec<f64> {
        self.charge(self.work_of_point() * if self.physics().has_plumes() { sources.len() as f64 } else { 2.0 });
        self.observer(sources.iter().any(|source| self.physics().origin(source).delay != 0.0))
            .observe(sources, &self.cancel)
    }

    /// A field holds all that a leak has released, so that τ means the same for it.
    fn rate_per_mass(&self) -> f64 {
        1.0 / self.physics().released()
    }

    pub fn forward(&self, start: &[f64]) -> Vec<f64> {
        self.without_background(scaled(self.observer(false).read(start, &self.cancel), self.rate_per_mass()))
    }

    /// The adjoint of [`Self::forward`] in the area-weighted inner products.
    pub fn adjoint(&self, values: &[f64]) -> Vec<f64> {
        let factor = self.rate_per_mass() * self.site_weight() / self.grid().cell_area();
        self.scatter_back(scaled(self.without_background(values.to_vec()), factor))
    }

    /// The plain transpose of what [`Self::trace`] does.
    pub fn scatter_back(&self, values: Vec<f64>) -> Vec<f64> {
        self.observer(false).scatter_back(values, &self.cancel)
    }

    /// What is observed of one cell's area of mass, or a derivative of that by position.
    pub fn trace(&self, origin: impl Into<Origin>, orders: [usize; 2]) -> Vec<f64> {
        let origin = origin.into();
        self.charge(self.work_of_point());
        self.observer(origin.delay != 0.0).trace(origin, orders, &self.cancel)
    }

    /// [`Self::trace`] without the background.
    pub fn column(&self, in_cells: Point, orders: [usize; 2]) -> Vec<f64> {
        self.without_background(self.trace(in_cells, orders))
    }

    /// Whether a position in cells lies within a solid.
    pub fn is_solid(&self, in_cells: Point) -> bool {
        self.shared.setup.campaign.obstacles().is_some_and(|cut_cells| cut_cells.is_solid(in_cells))
    }

    /// The share of the mass released at each node that is still inside when a snapshot is read.
    pub fn retained(&self) -> Option<&[f64]> {
        let retained = || self.rough().shared.setup.snapshot.as_ref().map(|snapshot| snapshot.retained(&self.cancel));
        cached(&self.shared.known.retained, retained).as_deref()
    }
}

fn shapes(background: Background, sites: &Sites, physics: &Physics, cancel: &Cancel) -> Arc<Vec<Column>> {
    Arc::new(background::shapes(background, sites, physics, cancel).into_iter().map(Column::from).collect())
}

fn scaled(mut values: Vec<f64>, factor: f64) -> Vec<f64> {
    if factor != 1.0 {
        vector::scale(&mut values, factor);
    }
    values
}
