//! The observer of the paper's problem, in which one instant release is read at one time.

use std::sync::Arc;

use super::observer::sum_of_traces;
use super::{Campaign, Grid, Observer, Origin, Physics, Transport};
use crate::base::{Cancel, vector};
use crate::scenario::Source;

/// One instant release, read at one time. It knows no delays.
pub struct Snapshot {
    physics: Physics,
    transport: Arc<dyn Transport>,
    campaign: Arc<Campaign>,
}

impl Snapshot {
    /// `transport` is that of `physics`, or a stand-in for it.
    pub fn new(physics: &Physics, transport: Arc<dyn Transport>, campaign: Arc<Campaign>) -> Self {
        Self { physics: physics.clone(), transport, campaign }
    }

    fn grid(&self) -> &Grid {
        &self.physics.grid
    }

    /// The share of the mass released at each node that has not left, whether or not it has decayed.
    pub(crate) fn retained(&self, cancel: &Cancel) -> Vec<f64> {
        let kept = self.transport.adjoint(&self.transport.volumes(self.grid()), cancel);
        kept.into_iter().map(|kept| vector::ratio(kept, self.physics.survival())).collect()
    }
}

impl Observer for Snapshot {
    fn read(&self, start: &[f64], cancel: &Cancel) -> Vec<f64> {
        self.campaign.sampler().read(self.transport.forward(start, cancel))
    }

    fn scatter_back(&self, values: Vec<f64>, cancel: &Cancel) -> Vec<f64> {
        self.transport.adjoint(&self.campaign.sampler().scatter(values), cancel)
    }

    fn trace(&self, Origin { at, .. }: Origin, orders: [usize; 2], cancel: &Cancel) -> Vec<f64> {
        cancel.check();
        let (sampler, weights) = (self.campaign.sampler(), self.grid().weights(at, orders));
        (sampler.read_product(|| self.transport.profiles(&weights)))
            .unwrap_or_else(|| sampler.read(self.transport.forward_point(self.grid(), at, orders, cancel)))
    }

    fn observe(&self, sources: &[Source], cancel: &Cancel) -> Vec<f64> {
        // A few products of profiles cost less than one full application.
        if self.physics.is_separable() && sources.len() <= 64 {
            return sum_of_traces(self, &self.physics, self.campaign.len(), sources, cancel);
        }
        self.campaign.sampler().read(self.transport.release(self.grid(), sources, cancel))
    }
}
