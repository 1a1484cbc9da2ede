//! The map from an initial field to the values at the observed sites, and what is known of it.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::noise::{Projection, terms};
use crate::base::random::Random;
use crate::base::{Cancel, Point, vector};
use crate::scenario::{Background, Source, limits};
use crate::transport::{Grid, Physics, Sampler, Sites, Transport};

/// Random probes for [`Model::sensitivity`]. It only ranks candidates, so 20 % accuracy will do.
const VISIBILITY_PROBES: usize = 16;
/// Below this ‖L*L‖ nothing is left to observe, and its square would underflow.
const NEGLIGIBLE_NORM: f64 = 1e-60;

/// L with the sampling and the removal of the background, if one is fitted.
///
/// Clones share the operator and everything computed from it.
#[derive(Clone)]
pub struct Model {
    shared: Arc<Shared>,
    cancel: Cancel,
}

struct Shared {
    physics: Physics,
    sites: Arc<Sites>,
    background: Background,
    transport: Arc<dyn Transport>,
    sampler: Arc<Sampler>,
    projection: Projection,
    applications: AtomicUsize,
    norm_squared: OnceLock<f64>,
    /// With the largest.
    sensitivity: OnceLock<(Vec<f64>, f64)>,
    retained: OnceLock<Vec<f64>>,
    finer: OnceLock<Arc<Shared>>,
}

/// Unlike `get_or_init`, this never blocks: a rayon thread that waits inside `compute` may pick up
/// a task that needs the same cell.
pub fn cached<T>(cell: &OnceLock<T>, compute: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = compute();
        cell.get_or_init(|| value)
    })
}

impl Shared {
    /// A copy without what has been computed from the operator.
    fn afresh(&self) -> Self {
        Self {
            physics: self.physics.clone(),
            sites: self.sites.clone(),
            background: self.background,
            transport: self.transport.clone(),
            sampler: self.sampler.clone(),
            projection: self.projection.clone(),
            applications: AtomicUsize::new(0),
            norm_squared: OnceLock::new(),
            sensitivity: OnceLock::new(),
            retained: OnceLock::new(),
            finer: OnceLock::new(),
        }
    }
}

impl Model {
    pub fn new(physics: Physics, sites: Arc<Sites>, background: Background, cancel: &Cancel) -> Self {
        let transport = physics.transport(cancel);
        let shared = Shared {
            sampler: Arc::new(Sampler::new(&sites, &physics.grid, transport.obstacles())),
            transport,
            projection: Projection::new(&terms(background, &sites, &physics), &sites),
            physics,
            sites,
            background,
            applications: AtomicUsize::new(0),
            norm_squared: OnceLock::new(),
            sensitivity: OnceLock::new(),
            retained: OnceLock::new(),
            finer: OnceLock::new(),
        };
        Self { shared: Arc::new(shared), cancel: cancel.clone() }
    }

    /// This model for another job, if it is the one that [`Self::new`] would build.
    pub fn reused(&self, physics: &Physics, sites: &Sites, background: Background, cancel: &Cancel) -> Option<Self> {
        let same = self.physics() == physics && **self.sites() == *sites && self.shared.background == background;
        same.then(|| Self { shared: self.shared.clone(), cancel: cancel.clone() })
    }

    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared)
    }

    /// The same sites under other physics.
    pub fn with_physics(&self, physics: Physics) -> Self {
        let (transport, same_grid) = (physics.transport(&self.cancel), physics.grid == *self.grid());
        let sampler = if same_grid {
            self.shared.sampler.clone()
        } else {
            Arc::new(Sampler::new(self.sites(), &physics.grid, transport.obstacles()))
        };
        self.sharing(Shared { transport, sampler, physics, ..self.shared.afresh() })
    }

    pub fn with_background(&self, background: Background) -> Self {
        let projection = Projection::new(&terms(background, self.sites(), self.physics()), self.sites());
        self.sharing(Shared { background, projection, finer: self.shared.finer.clone(), ..self.shared.afresh() })
    }

    fn sharing(&self, shared: Shared) -> Self {
        Self { shared: Arc::new(shared), cancel: self.cancel.clone() }
    }

    /// The same physics at half the spacing.
    pub fn finer(&self) -> Self {
        let shared = cached(&self.shared.finer, || self.with_physics(self.physics().halved()).shared);
        Self { shared: shared.clone(), cancel: self.cancel.clone() }
    }

    pub fn physics(&self) -> &Physics {
        &self.shared.physics
    }

    pub fn grid(&self) -> &Grid {
        &self.shared.physics.grid
    }

    pub fn sites(&self) -> &Arc<Sites> {
        &self.shared.sites
    }

    pub fn cancel(&self) -> &Cancel {
        &self.cancel
    }

    pub fn fits_background(&self) -> bool {
        self.background() != Background::None
    }

    pub fn background(&self) -> Background {
        self.shared.background
    }

    pub fn projection(&self) -> &Projection {
        &self.shared.projection
    }

    /// Fields at the sites that span a kind of background, the simplest first.
    pub fn background_shapes(&self, background: Background) -> Vec<Vec<f64>> {
        super::noise::shapes(&terms(background, self.sites(), self.physics()), self.sites()).collect()
    }

    /// Wells rather than pixels.
    pub fn has_few_readings(&self) -> bool {
        self.sites().len() <= limits::FEW_READINGS
    }

    /// The area that one observed value stands for.
    pub fn site_weight(&self) -> f64 {
        self.sites().weight(self.grid())
    }

    /// How often L or L* has been applied on this grid.
    #[cfg(test)]
    pub fn applications(&self) -> usize {
        self.shared.applications.load(Ordering::Relaxed)
    }

    fn transport(&self) -> &dyn Transport {
        self.shared.applications.fetch_add(1, Ordering::Relaxed);
        &*self.shared.transport
    }

    pub fn without_background(&self, values: Vec<f64>) -> Vec<f64> {
        self.shared.projection.apply(values)
    }

    /// The field at time T on the nodes.
    pub fn evolve(&self, start: &[f64]) -> Vec<f64> {
        self.transport().forward(start, &self.cancel)
    }

    /// What is observed of `sources`, with no background taken out.
    pub fn observe(&self, sources: &[Source]) -> Vec<f64> {
        let grid = self.grid();
        if !self.physics().is_separable() || sources.len() > 64 {
            return self.shared.sampler.read(self.transport().release(grid, sources, &self.cancel));
        }
        // A few products of profiles cost less than one full application.
        let mut sum = vec![0.0; self.sites().len()];
        for source in sources {
            let trace = self.trace(grid.in_cells(source.position), [0, 0]);
            vector::add_scaled(&mut sum, source.intensity / grid.cell_area(), &trace);
        }
        sum
    }

    pub fn forward(&self, start: &[f64]) -> Vec<f64> {
        self.without_background(self.shared.sampler.read(self.evolve(start)))
    }

    /// The adjoint of [`Self::forward`] in the area-weighted inner products.
    pub fn adjoint(&self, values: &[f64]) -> Vec<f64> {
        let mut values = self.without_background(values.to_vec());
        let ratio = self.site_weight() / self.grid().cell_area();
        if ratio != 1.0 {
            vector::scale(&mut values, ratio);
        }
        self.scatter_back(values)
    }

    /// The plain transpose of what [`Self::trace`] does.
    pub fn scatter_back(&self, values: Vec<f64>) -> Vec<f64> {
        self.transport().adjoint(&self.shared.sampler.scatter(values), &self.cancel)
    }

    /// What is observed of one cell's area of mass at `in_cells`, or a derivative of that by position.
    pub fn trace(&self, in_cells: Point, orders: [usize; 2]) -> Vec<f64> {
        let (transport, sampler, weights) =
            (self.transport(), &self.shared.sampler, self.grid().weights(in_cells, orders));
        self.cancel.check();
        (sampler.read_product(|| transport.profiles(&weights)))
            .unwrap_or_else(|| sampler.read(transport.forward_point(self.grid(), in_cells, orders, &self.cancel)))
    }

    /// [`Self::trace`] without the background.
    pub fn column(&self, in_cells: Point, orders: [usize; 2]) -> Vec<f64> {
        self.without_background(self.trace(in_cells, orders))
    }

    /// ‖L*L‖ by the Lanczos iteration; 0 if nothing can be observed.
    pub fn norm_squared(&self) -> f64 {
        *cached(&self.shared.norm_squared, || {
            // L is all but positive, so a flat field is close to its first singular vector. The
            // ripple covers the cases where symmetry or a background makes the two orthogonal.
            let mut current: Vec<f64> = Random::new(1).signs(self.grid().len()).iter().map(|sign| 1.0 + sign).collect();
            let length = vector::norm(&current);
            vector::scale(&mut current, 1.0 / length);
            let mut previous = vec![0.0; current.len()];
            let (mut diagonal, mut beside, mut estimate) = (Vec::new(), vec![0.0], 0.0);
            for size in 1..=80 {
                let mut next = self.adjoint(&self.forward(&current));
                diagonal.push(vector::dot(&next, &current));
                vector::add_scaled(&mut next, -diagonal[size - 1], &current);
                vector::add_scaled(&mut next, -beside[size - 1], &previous);
                let length = vector::norm(&next);
                if !length.is_finite() {
                    return f64::NAN;
                }
                let entry = |i: usize, j: usize| match i.abs_diff(j) {
                    0 => diagonal[i],
                    1 => beside[i.max(j)],
                    _ => 0.0,
                };
                let earlier = estimate;
                estimate = DMatrix::from_fn(size, size, entry).symmetric_eigenvalues().max();
                if estimate < NEGLIGIBLE_NORM {
                    return 0.0;
                }
                if estimate - earlier <= 2e-5 * estimate || length <= 1e-10 * estimate {
                    break;
                }
                beside.push(length);
                vector::scale(&mut next, 1.0 / length);
                previous = std::mem::replace(&mut current, next);
            }
            estimate
        })
    }

    fn sensitivity_and_largest(&self) -> &(Vec<f64>, f64) {
        cached(&self.shared.sensitivity, || {
            let lengths = self.probe_sensitivity(VISIBILITY_PROBES, None);
            let largest = vector::largest(&lengths);
            (lengths, largest)
        })
    }

    /// The length of the trace that a source at each node leaves in the data.
    pub fn sensitivity(&self) -> &[f64] {
        &self.sensitivity_and_largest().0
    }

    /// One node's sensitivity as a share of the largest.
    pub fn visibility(&self, node: usize) -> f64 {
        let (lengths, largest) = self.sensitivity_and_largest();
        vector::ratio(lengths[node], *largest)
    }

    /// The mean square of Lᵀz over random signs z is the squared length of each column of L.
    pub fn probe_sensitivity(&self, probes: usize, weights: Option<&[f64]>) -> Vec<f64> {
        let echo = |&seed: &u64| {
            let mut signs = self.without_background(Random::new(0x5eed_0000 + seed).signs(self.sites().len()));
            signs.iter_mut().zip(weights.unwrap_or_default()).for_each(|(sign, weight)| *sign *= weight);
            self.scatter_back(signs)
        };
        let mut total = vec![0.0; self.grid().len()];
        // Batches bound the memory, and a fixed order of summing keeps the result reproducible.
        for batch in (0..probes as u64).collect::<Vec<_>>().chunks(8) {
            for echo in batch.par_iter().map(echo).collect::<Vec<_>>() {
                total.iter_mut().zip(echo).for_each(|(sum, value)| *sum += value * value);
            }
        }
        total.iter().map(|sum| (sum / probes as f64).sqrt()).collect()
    }

    /// Whether a position in cells lies within a solid.
    pub fn is_solid(&self, in_cells: Point) -> bool {
        self.shared.transport.obstacles().is_some_and(|ground| ground.is_solid(in_cells))
    }

    /// The share of the mass released at each node that has not left by time T, whether or not it has decayed.
    pub fn retained(&self) -> &[f64] {
        cached(&self.shared.retained, || {
            let kept = self.transport().adjoint(&self.shared.transport.volumes(self.grid()), &self.cancel);
            kept.into_iter().map(|kept| vector::ratio(kept, self.physics().survival())).collect()
        })
        .as_slice()
    }
}
