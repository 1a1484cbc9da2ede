//! A series in a flow that is the same everywhere, however it changes: a reading is a sum of Gaussian puffs.
//!
//! A puff has moved by ∫v dt over its age, and has widened by ∫2D dt and by the square of its spread times ∫|v| dt.
//! None of that depends on where it began, so all sources share the puffs of a visit.

use std::sync::{Arc, OnceLock};

use multiversion::multiversion;
use rayon::prelude::*;

use super::ages::NARROWEST;
use super::campaign::{Campaign, Visit};
use super::emission::{Puff, VISITS_OF_A_TASK, at_visits, once_at_visits};
use super::emission_cache::Variant;
use super::gaussian::Derivative;
use super::pyramid::Pyramid;
use crate::base::{Cancel, Point, cached};
use crate::scenario::{Source, Wall};
use crate::transport::kernel::NARROWEST_PLUME_IN_CELLS;
use crate::transport::observer::sum_of_traces;
use crate::transport::{Observer, Origin, Physics};

/// The usual number of puffs of a leak, for estimates of work.
const USUAL_PUFFS: f64 = 70.0;
const LANES: usize = 8;
/// An operator keeps up to so many puffs ready, which take 24 MB. A search holds a dozen operators if it fits the medium.
const MOST_READY_PUFFS: f64 = 5e5;
const OF_A_POINT: Variant = Variant { delay: 0.0, narrowest: NARROWEST };
/// The nodes of a field cannot resolve narrower puffs.
pub(super) const OF_A_FIELD: Variant = Variant { delay: 0.0, narrowest: NARROWEST_PLUME_IN_CELLS };

pub fn applies(physics: &Physics) -> bool {
    let is_open = || physics.grid.walls.0[..physics.grid.axes()].as_flattened().iter().all(|wall| *wall == Wall::Open);
    (physics.flow_changes() || physics.is_open_air) && physics.is_homogeneous() && is_open()
}

/// In node updates, as are the next two.
pub fn work_of_reading(physics: &Physics) -> f64 {
    if physics.span() > 0.0 { USUAL_PUFFS } else { LANES as f64 }
}

pub fn work_of_setup(physics: &Physics) -> f64 {
    10.0 * physics.visits as f64 * work_of_reading(physics)
}

pub fn work_of_field(physics: &Physics) -> f64 {
    100.0 * work_of_setup(physics) + 100.0 * physics.grid.len() as f64
}

/// Some puffs side by side: their shifts x and y, their precisions xx, xy and yy, and their peaks.
type Block = [[f64; LANES]; 6];

pub struct Puffs {
    physics: Physics,
    campaign: Arc<Campaign>,
    /// For each visit, of a release at the common time, unless they are too many to keep.
    on_time: OnceLock<Option<Vec<Vec<Block>>>>,
    pyramid: OnceLock<Pyramid>,
}

fn in_blocks(puffs: &[Puff]) -> Vec<Block> {
    let mut blocks = vec![Block::default(); puffs.len().div_ceil(LANES)];
    for (block, puffs) in blocks.iter_mut().zip(puffs.chunks(LANES)) {
        for (lane, puff) in puffs.iter().enumerate() {
            let ([xx, xy, yy], peak) = puff.shape();
            [block[0][lane], block[1][lane]] = puff.shift;
            (block[2][lane], block[3][lane], block[4][lane], block[5][lane]) = (xx, xy, yy, peak);
        }
    }
    blocks
}

/// The puffs at `offset` from their source, or a derivative of that by the source's position.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn sum(blocks: &[Block], offset: Point, derivative: Derivative) -> f64 {
    let mut sums = [0.0; LANES];
    for [shift_x, shift_y, xx, xy, yy, peak] in blocks {
        for l in 0..LANES {
            sums[l] += peak[l] * derivative.at([offset[0] - shift_x[l], offset[1] - shift_y[l]], [xx[l], xy[l], yy[l]]);
        }
        // Left alone, the compiler vectorises across blocks with gathers.
        std::hint::black_box(());
    }
    sums.iter().sum()
}

impl Puffs {
    pub fn new(physics: &Physics, campaign: Arc<Campaign>) -> Self {
        Self { physics: physics.clone(), campaign, on_time: OnceLock::new(), pyramid: OnceLock::new() }
    }

    fn on_time(&self, cancel: &Cancel) -> Option<&Vec<Vec<Block>>> {
        let Self { physics, campaign, .. } = self;
        let are_few = campaign.visits.len() as f64 * work_of_reading(physics) <= MOST_READY_PUFFS;
        let make = || are_few.then(|| at_visits(physics, campaign, OF_A_POINT, cancel, |_, puffs| in_blocks(puffs)));
        cached(&self.on_time, make).as_ref()
    }

    fn pyramid(&self, cancel: &Cancel) -> &Pyramid {
        cached(&self.pyramid, || {
            let puffs = once_at_visits(&self.physics, &self.campaign, OF_A_FIELD, cancel, |puffs| puffs);
            let visits = self.campaign.visits.iter().enumerate();
            let readings = visits.flat_map(|(index, visit)| visit.places.in_cells().map(move |place| (index, place)));
            Pyramid::new(&self.physics.grid, puffs, readings.collect(), cancel)
        })
    }
}

impl Observer for Puffs {
    fn read(&self, start: &[f64], cancel: &Cancel) -> Vec<f64> {
        self.pyramid(cancel).read(start, cancel)
    }

    fn scatter_back(&self, values: Vec<f64>, cancel: &Cancel) -> Vec<f64> {
        self.pyramid(cancel).scatter_back(&values, cancel)
    }

    fn trace(&self, Origin { at, delay }: Origin, orders: [usize; 2], cancel: &Cancel) -> Vec<f64> {
        let of_visit = |visit: &Visit, blocks: &[Block]| -> Vec<f64> {
            cancel.check();
            visit.places.in_cells().map(|[x, y]| sum(blocks, [x - at[0], y - at[1]], Derivative::of(orders))).collect()
        };
        let Some(ready) = (delay == 0.0).then(|| self.on_time(cancel)).flatten() else {
            let anew = |visit: &Visit, puffs: &[Puff]| of_visit(visit, &in_blocks(puffs));
            return at_visits(&self.physics, &self.campaign, Variant { delay, ..OF_A_POINT }, cancel, anew).concat();
        };
        let visits = self.campaign.visits.par_iter().zip(ready).with_min_len(VISITS_OF_A_TASK);
        visits.flat_map_iter(|(visit, blocks)| of_visit(visit, blocks)).collect()
    }

    fn observe(&self, sources: &[Source], cancel: &Cancel) -> Vec<f64> {
        sum_of_traces(self, &self.physics, self.campaign.len(), sources, cancel)
    }
}
