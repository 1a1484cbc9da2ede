//! The map from an initial field to the values at the observed sites, and what is known of it.

mod sight;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use super::noise::{Projection, terms};
use crate::base::{Cancel, Point, cached, vector};
use crate::scenario::{Background, Source, limits};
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
    projection: Projection,
    /// A snapshot too is read from closed forms, which suffer neither from a coarse grid nor from an oblique axis.
    is_for_sketches: bool,
    /// `None` then, and if readings see the release at more than one age.
    snapshot: Option<Arc<Snapshot>>,
    /// For those, and for sources with a delay.
    series: OnceLock<Arc<dyn Observer>>,
    finer: OnceLock<Arc<Shared>>,
    coarser: OnceLock<Option<Arc<Shared>>>,
}

/// What has been computed from the operator.
#[derive(Default)]
struct Known {
    applications: AtomicUsize,
    norm_squared: OnceLock<f64>,
    /// With the length that counts as clearly seen.
    sensitivity: OnceLock<(Arc<Vec<f64>>, f64)>,
    /// The last few weights, each with its sensitivity.
    weighted: Mutex<Vec<[Arc<Vec<f64>>; 2]>>,
    retained: OnceLock<Option<Vec<f64>>>,
    rough: OnceLock<Option<Arc<Shared>>>,
    starts: OnceLock<Vec<(f64, Arc<Shared>)>>,
}

impl Setup {
    fn with_operator(mut self, cancel: &Cancel) -> Self {
        let (physics, campaign) = (&self.physics, self.campaign.clone());
        let is_sketched = self.is_for_sketches && physics.has_plumes();
        (self.snapshot, self.series) = match physics.is_timed() || is_sketched {
            true => (None, physics.series(campaign, cancel).into()),
            false => (Some(Arc::new(Snapshot::new(physics, campaign, cancel))), OnceLock::new()),
        };
        self
    }
}

impl Model {
    pub fn new(physics: Physics, sites: Arc<Sites>, background: Background, cancel: &Cancel) -> Self {
        let setup = Setup {
            campaign: Arc::new(Campaign::new(&sites, &physics, cancel)),
            projection: Projection::new(&terms(background, &sites, &physics), &sites),
            physics,
            sites,
            background,
            is_for_sketches: false,
            snapshot: None,
            series: OnceLock::new(),
            finer: OnceLock::new(),
            coarser: OnceLock::new(),
        };
        Self::of(setup.with_operator(cancel), cancel)
    }

    fn of(setup: Setup, cancel: &Cancel) -> Self {
        Self { shared: Arc::new(Shared { setup, known: Known::default() }), cancel: cancel.clone() }
    }

    fn sharing(&self, shared: &Arc<Shared>) -> Self {
        Self { shared: shared.clone(), cancel: self.cancel.clone() }
    }

    /// This model for another job, if it is the one that [`Self::new`] would build.
    pub fn reused(&self, physics: &Physics, sites: &Sites, background: Background, cancel: &Cancel) -> Option<Self> {
        let same = self.physics() == physics && **self.sites() == *sites && self.shared.setup.background == background;
        same.then(|| Self { shared: self.shared.clone(), cancel: cancel.clone() })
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
        Self::of(setup.with_operator(&self.cancel), &self.cancel)
    }

    /// This model and those made from it, for rough fits in many media.
    pub fn for_sketches(&self) -> Self {
        Self::of(Setup { is_for_sketches: true, ..self.shared.setup.clone() }, &self.cancel)
    }

    pub fn with_background(&self, background: Background) -> Self {
        let projection = Projection::new(&terms(background, self.sites(), self.physics()), self.sites());
        Self::of(Setup { background, projection, ..self.shared.setup.clone() }, &self.cancel)
    }

    /// The same physics at half the spacing.
    pub fn finer(&self) -> Self {
        self.sharing(cached(&self.shared.setup.finer, || self.with_physics(self.physics().halved()).shared))
    }

    /// The same physics on another grid, and the factor that turns the change into this one's error: Richardson's
    /// estimate for a scheme of second order, the lowest that occurs. A very fine grid can afford a coarser one.
    pub fn yardstick(&self) -> (Self, f64) {
        let coarser = || self.physics().coarser(12.0).map(|physics| self.with_physics(physics).shared);
        let other = cached(&self.shared.setup.coarser, coarser)
            .as_ref()
            .map_or_else(|| self.finer(), |shared| self.sharing(shared));
        let factor = 1.0 / (1.0 - other.grid().cell_area() / self.grid().cell_area());
        (other, factor)
    }

    /// Computes now what refinement will ask for.
    pub fn prepare(&self) {
        _ = (self.plain_sensitivity(), self.yardstick(), self.retained());
    }

    /// A faster stand-in where a few parts in a thousand do not matter: for slopes, maps and increments.
    pub fn rough(&self) -> Self {
        let setup = &self.shared.setup;
        let rough = || {
            let snapshot = Some(Arc::new(setup.snapshot.as_ref()?.rough(&self.cancel)?));
            let known = Known { rough: None.into(), ..Known::default() };
            Some(Arc::new(Shared { setup: Setup { snapshot, ..setup.clone() }, known }))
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
        &self.shared.setup.physics.grid
    }

    pub fn sites(&self) -> &Arc<Sites> {
        &self.shared.setup.sites
    }

    /// The same model for another job, as the one that made it cancels it on ending.
    pub fn under(&self, cancel: &Cancel) -> Self {
        Self { shared: self.shared.clone(), cancel: cancel.clone() }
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

    pub fn projection(&self) -> &Projection {
        &self.shared.setup.projection
    }

    /// Fields at the sites that span a kind of background, the simplest first.
    pub fn background_shapes(&self, background: Background) -> Vec<Vec<f64>> {
        super::noise::shapes(&terms(background, self.sites(), self.physics()), self.sites()).collect()
    }

    /// Wells rather than pixels.
    pub fn has_few_readings(&self) -> bool {
        self.sites().len() <= limits::FEW_READINGS
    }

    /// The number of distinct places that are read.
    pub fn places(&self) -> usize {
        self.shared.setup.campaign.places()
    }

    /// Whether the readings are wells followed through time, rather than a snapshot or a film.
    pub fn has_logs(&self) -> bool {
        self.sites().is_series() && self.places() <= limits::FEW_READINGS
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

    pub fn without_background(&self, values: Vec<f64>) -> Vec<f64> {
        self.projection().apply(values)
    }

    /// What is observed of `sources`, with no background taken out.
    pub fn observe(&self, sources: &[Source]) -> Vec<f64> {
        self.observer(sources.iter().any(|source| self.physics().origin(source).delay != 0.0))
            .observe(sources, &self.cancel)
    }

    /// A field holds all that a leak has released, so that τ means the same for it.
    fn rate_per_mass(&self) -> f64 {
        if self.physics().release.is_steady() { 1.0 / self.physics().time } else { 1.0 }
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

fn scaled(mut values: Vec<f64>, factor: f64) -> Vec<f64> {
    if factor != 1.0 {
        vector::scale(&mut values, factor);
    }
    values
}
