//! The operators of `transport` as forward models. Within recovery, only `model/` knows which one a scene has.

use std::sync::{Arc, OnceLock};

use crate::base::{Cancel, cached};
use crate::recovery::forward::{Derivative, ForwardModel};
use crate::scenario::Source;
use crate::transport::{Campaign, LazyLowRank, Observer, Origin, Physics, Snapshot, Surrogate, Transport};

/// The accuracy that a model gives up for speed.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Shortcuts {
    /// A snapshot is read from the closed form of a series, if there is one. That suffers neither from a coarse grid
    /// nor from an oblique axis.
    pub closed_form: bool,
    /// A snapshot's operator is replaced by its low-rank form, if there is one.
    pub low_rank: bool,
}

/// Builds the forward model for the readings of `campaign`. `low_rank` is used only if it is that of this `physics`.
pub(super) fn build(
    physics: &Physics,
    campaign: &Arc<Campaign>,
    low_rank: Option<&Arc<LazyLowRank>>,
    shortcuts: Shortcuts,
    cancel: &Cancel,
) -> Arc<dyn ForwardModel> {
    let low_rank = low_rank.filter(|low_rank| low_rank.is_of(physics)).cloned();
    let scene = Scene { physics: physics.clone(), campaign: campaign.clone(), low_rank };
    if physics.needs_series() || (shortcuts.closed_form && physics.has_plumes()) {
        return Arc::new(ManyAges { series: physics.series(campaign.clone(), cancel), scene });
    }
    let stand_in = shortcuts.low_rank.then(|| OneAge::of_low_rank(&scene, cancel)).flatten();
    Arc::new(stand_in.unwrap_or_else(|| OneAge::new(&scene, physics.transport(cancel))))
}

#[derive(Clone)]
struct Scene {
    physics: Physics,
    campaign: Arc<Campaign>,
    low_rank: Option<Arc<LazyLowRank>>,
}

impl Scene {
    /// A closed form sums the sources one by one. A grid carries them all at once, for about the work of two responses.
    fn responses_for(&self, sources: usize) -> f64 {
        if self.physics.has_plumes() { sources as f64 } else { 2.0 }
    }
}

/// The paper's problem: an instant release, of which all readings are taken at one time.
struct OneAge {
    scene: Scene,
    snapshot: Snapshot,
    relative_error: f64,
    work_of_response: f64,
    /// The operator for sources with a time of their own, which is built when the first of them needs it.
    delayed: OnceLock<Arc<dyn Observer>>,
}

impl OneAge {
    fn new(scene: &Scene, transport: Arc<dyn Transport>) -> Self {
        Self {
            scene: scene.clone(),
            snapshot: Snapshot::new(&scene.physics, transport, scene.campaign.clone()),
            relative_error: 0.0,
            work_of_response: scene.physics.work_of_point(scene.campaign.len()),
            delayed: OnceLock::new(),
        }
    }

    fn of_low_rank(scene: &Scene, cancel: &Cancel) -> Option<Self> {
        Some(Self::standing_in(scene, scene.low_rank.as_ref()?.surrogate(cancel)?))
    }

    fn standing_in(scene: &Scene, Surrogate { transport, relative_error, work_of_point }: Surrogate) -> Self {
        Self { relative_error, work_of_response: work_of_point, ..Self::new(scene, transport) }
    }

    fn observer_for(&self, mut origins: impl Iterator<Item = Origin>, cancel: &Cancel) -> &dyn Observer {
        if origins.all(|origin| origin.delay == 0.0) {
            return &self.snapshot;
        }
        &**cached(&self.delayed, || self.scene.physics.series(self.scene.campaign.clone(), cancel))
    }
}

impl ForwardModel for OneAge {
    fn response(&self, origin: Origin, derivative: Derivative, cancel: &Cancel) -> Vec<f64> {
        self.observer_for([origin].into_iter(), cancel).trace(origin, derivative.orders(), cancel)
    }

    fn observe(&self, sources: &[Source], cancel: &Cancel) -> Vec<f64> {
        let origins = sources.iter().map(|source| self.scene.physics.origin(source));
        self.observer_for(origins, cancel).observe(sources, cancel)
    }

    fn apply(&self, field: &[f64], cancel: &Cancel) -> Vec<f64> {
        self.snapshot.read(field, cancel)
    }

    fn apply_transpose(&self, values: Vec<f64>, cancel: &Cancel) -> Vec<f64> {
        self.snapshot.scatter_back(values, cancel)
    }

    fn retained(&self, cancel: &Cancel) -> Option<Vec<f64>> {
        Some(self.snapshot.retained(cancel))
    }

    fn surrogate(&self, cancel: &Cancel) -> Option<Arc<dyn ForwardModel>> {
        if self.relative_error > 0.0 {
            return None;
        }
        let rough = || Some(Self::standing_in(&self.scene, self.scene.physics.rough(cancel)?));
        Some(Arc::new(Self::of_low_rank(&self.scene, cancel).or_else(rough)?))
    }

    fn relative_error(&self) -> f64 {
        self.relative_error
    }

    fn work_of_response(&self) -> f64 {
        self.work_of_response
    }

    fn work_of_observing(&self, sources: usize) -> f64 {
        self.work_of_response() * self.scene.responses_for(sources)
    }
}

/// Readings that see a release at several ages: a series, a leak, or a flow that changes.
struct ManyAges {
    scene: Scene,
    series: Arc<dyn Observer>,
}

impl ForwardModel for ManyAges {
    fn response(&self, origin: Origin, derivative: Derivative, cancel: &Cancel) -> Vec<f64> {
        self.series.trace(origin, derivative.orders(), cancel)
    }

    fn observe(&self, sources: &[Source], cancel: &Cancel) -> Vec<f64> {
        self.series.observe(sources, cancel)
    }

    fn apply(&self, field: &[f64], cancel: &Cancel) -> Vec<f64> {
        self.series.read(field, cancel)
    }

    fn apply_transpose(&self, values: Vec<f64>, cancel: &Cancel) -> Vec<f64> {
        self.series.scatter_back(values, cancel)
    }

    fn squared_column_lengths(&self, cancel: &Cancel) -> Option<Vec<f64>> {
        self.series.scatter_squares(vec![1.0; self.scene.campaign.len()], cancel)
    }

    fn work_of_response(&self) -> f64 {
        let (physics, readings) = (&self.scene.physics, self.scene.campaign.points());
        if physics.has_plumes() { physics.work_of_plume(readings) } else { physics.work_of_point(readings) }
    }

    fn work_of_observing(&self, sources: usize) -> f64 {
        self.work_of_response() * self.scene.responses_for(sources)
    }
}
