//! The operator of a long record, whose readings share rows of L.
//!
//! That serves whole fields only: stage one, and the maps that suggest where a source may be. The readings of a point
//! source, which are all that is fitted and scored, stay exact.

use std::sync::{Arc, OnceLock};

use super::ages;
use super::campaign::Campaign;
use super::emission::once_at_visits;
use super::pools::{Pools, Upwind};
use super::puffs::OF_A_FIELD;
use crate::base::{Cancel, cached};
use crate::scenario::Source;
use crate::transport::{Observer, Origin, Physics};

/// L keeps so many distinct rows. For a leak in open air they take about 100 MB.
const ROWS: usize = 4096;
/// It also keeps as many as so many visits have readings, so that a picture or a film shares none.
const VISITS: usize = 512;

/// Makes an operator that has a row for every reading.
pub type Make = fn(&Physics, Arc<Campaign>, &Cancel) -> Arc<dyn Observer>;

pub struct Pooled {
    physics: Physics,
    campaign: Arc<Campaign>,
    make: Make,
    /// The operator of all readings, for point sources.
    exact: Arc<dyn Observer>,
    rows: OnceLock<Rows>,
}

struct Rows {
    pools: Pools,
    /// The operator of their typical readings.
    typical: Arc<dyn Observer>,
}

/// Returns roughly the share of the visits at which L is computed for a whole field.
pub fn share_of_visits(physics: &Physics) -> f64 {
    (ROWS as f64 / physics.visits as f64).min(1.0)
}

fn most_rows(campaign: &Campaign) -> usize {
    ROWS.max(VISITS * campaign.len().div_ceil(campaign.visits.len()))
}

impl Pooled {
    /// Returns the operator that `make` gives, with shared rows if the record is long.
    pub fn if_long(physics: &Physics, campaign: Arc<Campaign>, make: Make, cancel: &Cancel) -> Arc<dyn Observer> {
        let exact = make(physics, campaign.clone(), cancel);
        if campaign.len() <= most_rows(&campaign) || campaign.is_unabridged {
            return exact;
        }
        Arc::new(Self { physics: physics.clone(), campaign, make, exact, rows: OnceLock::new() })
    }

    fn rows(&self, cancel: &Cancel) -> &Rows {
        let Self { physics, campaign, .. } = self;
        cached(&self.rows, || {
            let side = physics.grid.cells[0].max(physics.grid.cells[1]) as f64;
            let upwinds = if physics.has_puffs() {
                once_at_visits(physics, campaign, OF_A_FIELD, cancel, |puffs| Upwind::of_puffs(&puffs, side))
            } else {
                ages::at_visits(physics, campaign, 0.0)
                    .into_iter()
                    .map(|age| Upwind::of_age(age / physics.time))
                    .collect()
            };
            let visits = campaign.visits.iter().zip(upwinds);
            let readings = visits.flat_map(|(visit, upwind)| visit.places.in_cells().map(move |place| (place, upwind)));
            let pools = Pools::new(readings, side, most_rows(campaign));
            let typical = Arc::new(campaign.only(&pools.is_typical, physics, cancel));
            let physics = Physics { visits: typical.visits.len(), ..physics.clone() };
            Rows { pools, typical: (self.make)(&physics, typical, cancel) }
        })
    }
}

impl Observer for Pooled {
    fn read(&self, start: &[f64], cancel: &Cancel) -> Vec<f64> {
        let Rows { pools, typical } = self.rows(cancel);
        pools.expand(&typical.read(start, cancel))
    }

    fn scatter_back(&self, values: Vec<f64>, cancel: &Cancel) -> Vec<f64> {
        let Rows { pools, typical } = self.rows(cancel);
        typical.scatter_back(pools.collect(&values), cancel)
    }

    fn trace(&self, origin: Origin, orders: [usize; 2], cancel: &Cancel) -> Vec<f64> {
        self.exact.trace(origin, orders, cancel)
    }

    fn observe(&self, sources: &[Source], cancel: &Cancel) -> Vec<f64> {
        self.exact.observe(sources, cancel)
    }
}
