//! A forward model together with what it was built from: the physics, the sites and the background.

mod background;
mod operators;
mod reduced;
mod sensitivity;
mod variants;
mod work;

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::column::Column;
use super::forward::{Derivative, ForwardModel};
use crate::base::{Cancel, Point, cached, vector};
use crate::scenario::{Background, Source};
use crate::transport::{Campaign, Grid, LazyLowRank, Origin, Physics, Sites, Timeline};
use operators::Shortcuts;
pub use reduced::{Purpose, Reduced};
pub use variants::{MapModels, subsample_physics};

/// A search holds some 60 columns at a time, which for so many readings take 140 MB.
const MANY_READINGS: usize = 300_000;

/// A model maps sources to the values at the observed sites.
///
/// Clones share the operator and everything that has been computed from it.
#[derive(Clone)]
pub struct Model {
    shared: Arc<Shared>,
    cancel: Cancel,
    /// The node updates that were spent on this model and on those made from it.
    spent: Arc<AtomicU64>,
}

struct Shared {
    setup: Setup,
    operator: Arc<dyn ForwardModel>,
    /// The same physics on other grids. The background plays no part there, so models that differ in it share these.
    other_grids: Arc<OtherGrids>,
    cache: Cache,
}

/// What an operator is built from.
#[derive(Clone)]
struct Setup {
    physics: Physics,
    sites: Arc<Sites>,
    campaign: Arc<Campaign>,
    timeline: Option<Arc<Timeline>>,
    background: Background,
    background_basis: Arc<Vec<Column>>,
    shortcuts: Shortcuts,
    /// The low-rank form of the given physics. Models of other physics are too short-lived to repay one.
    low_rank: Option<Arc<LazyLowRank>>,
    /// Whether the data were made on this very grid, which then has no error.
    made_the_data: bool,
}

#[derive(Default)]
struct OtherGrids {
    finer: OnceLock<Arc<Shared>>,
    coarser: OnceLock<Option<Arc<Shared>>>,
}

/// What has been computed from an operator.
#[derive(Default)]
struct Cache {
    applications: AtomicUsize,
    norm_squared: OnceLock<f64>,
    work_of_response: OnceLock<f64>,
    sensitivity: OnceLock<Vec<f64>>,
    retained: OnceLock<Option<Vec<f64>>>,
    coarse: OnceLock<Arc<Shared>>,
    surrogate: OnceLock<Option<Arc<Shared>>>,
    as_maker_of_the_data: OnceLock<Arc<Shared>>,
    delayed: OnceLock<Vec<(f64, Arc<Shared>)>>,
    /// The basis of each kind of background, by its number.
    background_bases: [OnceLock<Arc<Vec<Column>>>; Background::PerSensor as usize + 1],
}

impl Setup {
    fn new(physics: Physics, sites: Arc<Sites>, background: Background, cancel: &Cancel) -> Self {
        let campaign = Arc::new(Campaign::new(&sites, &physics, cancel));
        Self {
            timeline: Timeline::of(&sites, campaign.places()).map(Arc::new),
            campaign,
            background_basis: background::basis(background, &sites, &physics, cancel),
            physics,
            sites,
            background,
            shortcuts: Shortcuts::default(),
            low_rank: None,
            made_the_data: false,
        }
    }
}

impl Shared {
    fn new(setup: Setup, operator: Arc<dyn ForwardModel>) -> Self {
        Self { setup, operator, other_grids: Arc::default(), cache: Cache::default() }
    }

    fn build(setup: Setup, cancel: &Cancel) -> Self {
        let operator =
            operators::build(&setup.physics, &setup.campaign, setup.low_rank.as_ref(), setup.shortcuts, cancel);
        Self::new(setup, operator)
    }
}

impl Model {
    pub fn new(physics: Physics, sites: Arc<Sites>, background: Background, cancel: &Cancel) -> Self {
        Self::after(None, physics, sites, background, cancel)
    }

    /// Returns what [`Self::new`] does, but takes from an `earlier` model whatever still holds: all of it, or else the
    /// factorisations of its medium.
    pub fn after(
        earlier: Option<&Self>,
        physics: Physics,
        sites: Arc<Sites>,
        background: Background,
        cancel: &Cancel,
    ) -> Self {
        let is_same =
            |own: &&Self| *own.physics() == physics && *own.sites() == sites && own.background() == background;
        if let Some(same) = earlier.filter(is_same) {
            return same.under(cancel);
        }
        let low_rank = LazyLowRank::of(&physics, earlier.and_then(|earlier| earlier.shared.setup.low_rank.as_ref()));
        let setup = Setup { low_rank, ..Setup::new(physics, sites, background, cancel) };
        Self { shared: Arc::new(Shared::build(setup, cancel)), cancel: cancel.clone(), spent: Arc::default() }
    }

    /// Returns the same model for another job, as the job that made it cancels it on ending.
    pub fn under(&self, cancel: &Cancel) -> Self {
        Self { shared: self.shared.clone(), cancel: cancel.clone(), spent: Arc::default() }
    }

    /// Tells whether one is a clone of the other.
    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared)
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

    pub fn cancel(&self) -> &Cancel {
        &self.cancel
    }

    pub fn background(&self) -> Background {
        self.shared.setup.background
    }

    pub fn fits_background(&self) -> bool {
        self.background() != Background::None
    }

    /// Returns the orthonormal columns of which a fitted background is a sum.
    pub fn background_basis(&self) -> &[Column] {
        &self.shared.setup.background_basis
    }

    /// Tells whether the readings are so many that memory is scarcer than time.
    pub fn is_large(&self) -> bool {
        self.sites().len() > MANY_READINGS
    }

    /// Returns the number of distinct places that are read.
    pub fn places(&self) -> usize {
        self.shared.setup.campaign.places()
    }

    /// Returns the logs of the sensors, if a few were read many times.
    pub(crate) fn timeline(&self) -> Option<&Arc<Timeline>> {
        self.shared.setup.timeline.as_ref()
    }

    /// Returns the area that one observed value stands for.
    pub fn site_weight(&self) -> f64 {
        self.sites().weight(self.grid())
    }

    /// Tells whether a position in cells lies within a solid.
    pub fn is_solid(&self, in_cells: Point) -> bool {
        self.shared.setup.campaign.obstacles().is_some_and(|cut_cells| cut_cells.is_solid(in_cells))
    }

    /// Returns the operator, and counts one application of it.
    fn operator(&self) -> &dyn ForwardModel {
        self.shared.cache.applications.fetch_add(1, Ordering::Relaxed);
        &*self.shared.operator
    }

    /// Returns the readings of a point source of unit amplitude, or a derivative of them by its position.
    pub fn response(&self, origin: impl Into<Origin>, derivative: Derivative) -> Vec<f64> {
        self.charge(self.work_of_response());
        self.operator().response(origin.into(), derivative, &self.cancel)
    }

    /// Returns the readings of a source of unit intensity at `position`, and their derivatives by its x and its y.
    /// A background is projected out, as it is of L.
    pub fn column(&self, position: Point) -> crate::base::Result<[Vec<f64>; 3]> {
        let ([low, high], [x, y]) = (self.grid().corners(), position);
        if !(0..2).all(|axis| (low[axis]..=high[axis]).contains(&position[axis])) {
            return Err(crate::base::Error::input(format!("the source at ({x}, {y}) lies outside the domain")));
        }
        let (origin, step) = (self.physics().origin(&Source::new(position, 1.0)), self.grid().step());
        let parts = [(Derivative::None, 1.0), (Derivative::X, step[0]), (Derivative::Y, step[1])];
        Ok(parts.map(|(derivative, length)| {
            let mut values = self.response(origin, derivative);
            crate::base::vector::scale(&mut values, 1.0 / (length * self.grid().cell_area()));
            self.without_background(values)
        }))
    }

    /// Returns the readings of `sources`, with no background taken out.
    pub fn observe(&self, sources: &[Source]) -> Vec<f64> {
        self.charge(self.shared.operator.work_of_observing(sources.len()));
        self.operator().observe(sources, &self.cancel)
    }

    /// Returns for each node the inner product of `values` with the response of a source there.
    pub fn correlate(&self, values: Vec<f64>) -> Vec<f64> {
        self.operator().apply_transpose(values, &self.cancel)
    }

    /// Applies the L of stage one, which also projects the background out.
    pub fn forward(&self, start: &[f64]) -> Vec<f64> {
        self.without_background(scaled(self.operator().apply(start, &self.cancel), self.rate_per_mass()))
    }

    /// Applies L*, the adjoint of [`Self::forward`] in the area-weighted inner products.
    pub fn adjoint(&self, values: &[f64]) -> Vec<f64> {
        let factor = self.rate_per_mass() * self.site_weight() / self.grid().cell_area();
        self.correlate(scaled(self.without_background(values.to_vec()), factor))
    }

    /// A field of stage one holds all that a leak has released, so that τ means the same as for a spill.
    fn rate_per_mass(&self) -> f64 {
        1.0 / self.physics().released()
    }

    /// Subtracts from `values` the background that fits them best.
    pub fn without_background(&self, mut values: Vec<f64>) -> Vec<f64> {
        let mut removed = 0.0f64;
        for column in self.background_basis() {
            let part = vector::dot(column.values(), &values[column.rows()]);
            column.add_to(&mut values, -part);
            removed = removed.hypot(part);
        }
        // What rounding leaves of a flat field must not be mistaken for a signal.
        if removed > 0.0 && vector::norm(&values) < 1e-12 * removed {
            values.fill(0.0);
        }
        values
    }

    /// Returns the share of the mass released at each node that is still inside when a snapshot is read.
    pub fn retained(&self) -> Option<&[f64]> {
        cached(&self.shared.cache.retained, || self.surrogate().shared.operator.retained(&self.cancel)).as_deref()
    }
}

fn scaled(mut values: Vec<f64>, factor: f64) -> Vec<f64> {
    if factor != 1.0 {
        vector::scale(&mut values, factor);
    }
    values
}
