//! Models that are made from another: with other physics, on another grid, or cheaper and less exact.

use std::sync::Arc;

use super::operators::Shortcuts;
use super::{Cache, Model, Setup, Shared, background};
use crate::base::cached;
use crate::scenario::{Background, Wall, Walls};
use crate::transport::{Campaign, Physics};

/// The number of release times at which further sources are looked for, if each has its own.
const RELEASE_TIMES: usize = 10;
/// A map of a closed form has so many nodes across a plume's width, which is enough to show each peak.
const NODES_PER_WIDTH_IN_MAPS: f64 = 1.5;
/// A grid that only estimates another's error needs no more nodes than this across a plume's width.
const NODES_PER_WIDTH_IN_CHECKS: f64 = 12.0;

/// The models from which a map over all possible places of a source is made.
pub struct MapModels {
    /// This one correlates a residual with the response of each node.
    pub correlations: Model,
    /// This one gives the lengths of those responses, on the same grid.
    pub lengths: Model,
}

/// Returns the physics for a fit of a subsample. Where walls would rob a uniform medium of its closed form, it goes
/// without them. `varied` gives the physics after a first change of all that is fitted.
pub fn subsample_physics(mut physics: Physics, varied: impl FnOnce(&Physics) -> Physics) -> Physics {
    if physics.is_uniform() && !varied(&physics).has_plumes() {
        physics.grid = physics.grid.with_walls(Walls::all(Wall::Open));
    }
    physics
}

impl Model {
    /// Returns a model of `shared` that belongs to the same job, and counts its work with this one's.
    fn sharing(&self, shared: Arc<Shared>) -> Self {
        Self { shared, cancel: self.cancel.clone(), spent: self.spent.clone() }
    }

    fn built_from(&self, setup: Setup) -> Self {
        self.sharing(Arc::new(Shared::build(setup, &self.cancel)))
    }

    fn setup_with(&self, physics: Physics) -> Setup {
        let mut setup = Setup { physics, ..self.shared.setup.clone() };
        if setup.physics.grid != *self.grid() {
            setup.campaign = Arc::new(Campaign::new(self.sites(), &setup.physics, &self.cancel));
        }
        setup
    }

    /// Returns the model of the same sites under other physics.
    pub fn with_physics(&self, physics: Physics) -> Self {
        self.built_from(self.setup_with(physics))
    }

    /// Returns this model with an L that is exact for whole fields too. That of a long record shares
    /// rows between readings, which is good enough only to start a search.
    pub fn unabridged(&self) -> Self {
        if !self.physics().is_series() {
            return self.clone();
        }
        let campaign = Arc::new(Campaign::new(self.sites(), self.physics(), &self.cancel).unabridged());
        self.built_from(Setup { campaign, ..self.shared.setup.clone() })
    }

    pub fn with_background(&self, background: Background) -> Self {
        let Shared { setup, operator, other_grids, cache } = &*self.shared;
        // The search asks for each kind with every hypothesis.
        let make = || background::basis(background, self.sites(), self.physics(), &self.cancel);
        let background_basis = self.kept(&cache.background_bases[background as usize], 0.0, make);
        self.sharing(Arc::new(Shared {
            setup: Setup { background, background_basis, ..setup.clone() },
            operator: operator.clone(),
            other_grids: other_grids.clone(),
            cache: Cache::default(),
        }))
    }

    /// Returns a model of some of the readings, for quick fits in many media. It prefers a closed form.
    pub fn subsample(&self, physics: Physics, is_used: &[bool]) -> Self {
        let sites = if is_used.contains(&false) { Arc::new(self.sites().only(is_used)) } else { self.sites().clone() };
        let own = &self.shared.setup;
        self.built_from(Setup {
            shortcuts: Shortcuts { closed_form: true, ..own.shortcuts },
            low_rank: own.low_rank.clone(),
            ..Setup::new(physics, sites, self.background(), &self.cancel)
        })
    }

    /// Returns the [surrogate](Self::surrogate) if that is of low rank, and otherwise this model. Either is so exact that
    /// a whole search can run on it.
    pub fn quickest(&self) -> Self {
        if self.has_low_rank() { self.surrogate() } else { self.clone() }
    }

    /// Tells whether the operator has few singular values that matter. To tell, it has to be factorised.
    pub fn has_low_rank(&self) -> bool {
        let own = &self.shared.setup;
        let low_rank = own.low_rank.as_ref().filter(|low_rank| low_rank.is_of(&own.physics));
        low_rank.is_some_and(|low_rank| low_rank.surrogate(&self.cancel).is_some())
    }

    /// Tells whether this model runs on those singular values alone.
    pub fn is_of_low_rank(&self) -> bool {
        self.shared.setup.shortcuts.low_rank && self.has_low_rank()
    }

    /// Returns the typical error of a response as a share of its length, which is 0 unless this is a surrogate.
    pub fn relative_error(&self) -> f64 {
        self.shared.operator.relative_error()
    }

    /// Returns the quickest form of this model that a search can run on, for data that this very form has made.
    pub fn as_maker_of_the_data(&self) -> Self {
        let make = || {
            let Shared { setup, operator, .. } = &*self.quickest().shared;
            Arc::new(Shared::new(Setup { made_the_data: true, ..setup.clone() }, operator.clone()))
        };
        self.sharing(cached(&self.shared.cache.as_maker_of_the_data, make).clone())
    }

    /// Tells whether the grid makes the model differ from the data.
    pub fn has_grid_error(&self) -> bool {
        !self.is_grid_free() && !self.shared.setup.made_the_data
    }

    /// Returns the one faster model that stands in for this, or this one if there is none. At late times it is of low rank,
    /// and before those it is a stencil in single precision. [`Self::relative_error`] tells how good it is.
    pub fn surrogate(&self) -> Self {
        let make = || {
            let operator = self.shared.operator.surrogate(&self.cancel)?;
            let shortcuts = Shortcuts { low_rank: true, ..self.shared.setup.shortcuts };
            let shared = Shared::new(Setup { shortcuts, ..self.shared.setup.clone() }, operator);
            Some(Arc::new(Shared { other_grids: self.shared.other_grids.clone(), ..shared }))
        };
        self.sharing(cached(&self.shared.cache.surrogate, make).as_ref().unwrap_or(&self.shared).clone())
    }

    /// Returns the model for the responses in derivatives and predictions. A surrogate does not pay where a response
    /// is an outer product, nor for a model that is not the `given` one, which is soon replaced.
    pub fn for_derivatives(&self, given: &Self) -> Self {
        if self.is_same(given) && !self.physics().is_separable() { self.surrogate() } else { self.clone() }
    }

    /// Returns the models for a map. The `given` model has its lengths already, so it lends them wherever new ones
    /// would be slow to make.
    pub fn for_maps(&self, given: &Self) -> MapModels {
        if self.is_same(given) && !self.physics().needs_series() {
            return MapModels { correlations: self.surrogate(), lengths: given.clone() };
        }
        if !self.physics().has_plumes() {
            return MapModels { correlations: self.clone(), lengths: given.clone() };
        }
        let coarse = self.coarse_closed_form();
        MapModels { correlations: coarse.clone(), lengths: coarse }
    }

    fn coarse_closed_form(&self) -> Self {
        let make = || {
            let mut physics = self.physics().clone();
            let enough = |axis: usize| {
                ((NODES_PER_WIDTH_IN_MAPS * physics.grid.size[axis] / physics.plume_width()) as usize).max(8)
            };
            physics.grid.cells = [0, 1].map(|axis| enough(axis).min(physics.grid.cells[axis]));
            let mut setup = self.setup_with(physics);
            setup.shortcuts.closed_form = true;
            self.built_from(setup).shared
        };
        self.sharing(cached(&self.shared.cache.coarse, make).clone())
    }

    /// Returns this model for releases at even steps through the times that a fit allows, each with its delay.
    pub fn delayed(&self) -> Vec<(f64, Self)> {
        let [least, most] = self.physics().delays();
        let at_step = |step: usize| {
            let delay = least + (most - least) * (step as f64 + 0.5) / RELEASE_TIMES as f64;
            Some(self.physics().delayed(delay))
                .filter(|physics| physics.check_work().is_ok())
                .map(|physics| (delay, self.with_physics(physics).shared))
        };
        let all = cached(&self.shared.cache.delayed, || (0..RELEASE_TIMES).filter_map(at_step).collect());
        all.iter().map(|(delay, shared)| (*delay, self.sharing(shared.clone()))).collect()
    }

    /// Returns the same physics at half the spacing.
    pub fn finer(&self) -> Self {
        let make = || self.with_physics(self.physics().halved()).shared;
        // Making it takes far less than applying it once.
        self.sharing(self.kept(&self.shared.other_grids.finer, 0.0, make))
    }

    /// Tells whether the responses come straight from a formula. They are then cheap, and have no error from a grid.
    pub fn is_grid_free(&self) -> bool {
        self.physics().needs_series() && self.physics().has_plumes()
    }

    /// Returns the same physics on another grid, and the factor that turns the change in a signal into this model's
    /// error. That is Richardson's estimate for a scheme of second order, the lowest that occurs. The other grid is
    /// the finer one, unless this one is so fine that a coarser will do.
    pub fn on_other_grid(&self) -> (Self, f64) {
        let make = || Some(self.with_physics(self.physics().coarser(NODES_PER_WIDTH_IN_CHECKS)?).shared);
        let other = match cached(&self.shared.other_grids.coarser, make) {
            Some(coarser) => self.sharing(coarser.clone()),
            None => self.finer(),
        };
        let factor = 1.0 / (1.0 - other.grid().cell_area() / self.grid().cell_area());
        (other, factor)
    }

    /// Tells whether a one-sided difference to the `nudged` physics should serve as a derivative. It saves half of the
    /// work where that matters, but must not hold the errors of two kinds of operator.
    pub fn prefers_one_sided_difference(&self, nudged: &Physics) -> bool {
        nudged.has_operator_of(self.physics()) && !self.is_grid_free()
    }

    /// Computes now what the search will ask for, so that this can run beside stage one.
    pub fn prepare(&self) {
        if !self.physics().needs_series() {
            self.sensitivity();
        }
        if self.has_grid_error() {
            self.on_other_grid();
        }
        self.retained();
    }
}
