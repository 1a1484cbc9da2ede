//! A series in a flow that is the same everywhere, however it changes: a reading is a sum of Gaussian puffs.
//!
//! A puff has moved by ∫v dt over its age, and has widened by ∫2D dt and by the square of its spread times ∫|v| dt.
//! None of that depends on where it began, so all sources share the puffs of a visit.

use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

use multiversion::multiversion;

use super::Campaign;
use super::ages::{self, GAUSS, NARROWEST};
use super::gaussian::principal;
use super::path::{Cursor, Path};
use super::pyramid::Pyramid;
use crate::base::vector::fading;
use crate::base::{Cancel, Point, bounding_box, cached};
use crate::scenario::{Source, Wall};
use crate::transport::kernel::NARROWEST_PLUME_IN_CELLS;
use crate::transport::observer::sum_of_traces;
use crate::transport::{Observer, Origin, Physics};

/// On a panel of Gauss's rule a puff may pass by so many deviations. The sum is then right to 3e-4.
const PASSING: f64 = 2.0;
/// A puff counts up to so many deviations from its centre,
const REACH: f64 = 5.5;
/// and one that is farther than so many cannot come within that by doubling its age alone.
const FAR: f64 = 1.42 * REACH;
/// A panel is at least this share of its age, which bounds their number.
const SHORTEST_PANEL: f64 = 2e-3;
/// The usual number of puffs of a leak, for estimates of work.
const USUAL_PUFFS: f64 = 70.0;
const LANES: usize = 8;

pub fn applies(physics: &Physics) -> bool {
    let is_open = || physics.grid.walls.0[..physics.grid.axes()].as_flattened().iter().all(|wall| *wall == Wall::Open);
    (physics.flow_changes() || physics.is_open_air) && physics.is_homogeneous() && is_open()
}

/// In node updates, as are the next two.
pub fn work_of_reading(physics: &Physics) -> f64 {
    if physics.span() > 0.0 { USUAL_PUFFS } else { LANES as f64 }
}

pub fn work_of_setup(physics: &Physics) -> f64 {
    15.0 * physics.visits as f64 * work_of_reading(physics)
}

pub fn work_of_field(physics: &Physics) -> f64 {
    20.0 * work_of_setup(physics) + 100.0 * physics.grid.len() as f64
}

/// In cells.
#[derive(Clone, Copy)]
pub struct Puff {
    pub mass: f64,
    pub shift: Point,
    /// xx, xy, yy
    pub covariance: [f64; 3],
}

/// Some puffs side by side: their shifts x and y, their precisions xx, xy and yy, and their peaks.
type Block = [[f64; LANES]; 6];

pub struct Puffs {
    physics: Physics,
    campaign: Arc<Campaign>,
    /// For each visit, of a release at the common time.
    on_time: Vec<Vec<Block>>,
    pyramid: OnceLock<Pyramid>,
}

impl Puff {
    /// The inverse of the covariance, and the value at the centre.
    #[inline(always)]
    pub fn shape(&self) -> ([f64; 3], f64) {
        let [xx, xy, yy] = self.covariance;
        let inverse = 1.0 / (xx * yy - xy * xy);
        ([yy * inverse, -xy * inverse, xx * inverse], self.mass * inverse.sqrt() / TAU)
    }
}

/// Makes the puffs of a release, none narrower than `narrowest` cells.
struct Emitter<'a> {
    physics: &'a Physics,
    narrowest: f64,
    /// The shifts that can carry a source in the domain to a place that is read.
    reachable: [Point; 2],
    patch: [f64; 3],
    /// What a way of 1 adds to the variance along x and y.
    widening: [f64; 2],
    /// The age at which diffusion has made a puff as wide as the narrowest.
    first_age: f64,
    cell: f64,
}

impl<'a> Emitter<'a> {
    fn new(physics: &'a Physics, campaign: &Campaign, narrowest: f64) -> Self {
        let ([low, high], grid) = (bounding_box(campaign.all.in_cells()), physics.grid);
        let cell = grid.step()[0].min(grid.step()[grid.axes() - 1]);
        Self {
            physics,
            narrowest,
            reachable: [[0, 1].map(|axis| low[axis] - grid.cells[axis] as f64), high],
            patch: physics.patch(),
            widening: grid.step().map(|step| (physics.medium.spread / step).powi(2)),
            first_age: (narrowest * cell).powi(2) / (2.0 * physics.diffusivity_range()[1]),
            cell,
        }
    }

    /// A puff of mass 1 that has gained these sums, with its least and greatest deviation, and how far it is from being seen.
    #[inline(always)]
    fn grown(&self, now: &[f64; 6], then: &[f64; 6]) -> (Puff, [f64; 2], f64) {
        let (shift, way, [low, high]) = ([now[0] - then[0], now[1] - then[1]], now[2] - then[2], self.reachable);
        let xx = self.patch[0] + now[3] - then[3] + self.widening[0] * way * way;
        let (xy, yy) = (now[4] - then[4], self.patch[2] + now[5] - then[5] + self.widening[1] * way * way);
        let [least, most] = if self.physics.grid.is_river { [xx; 2] } else { principal([xx, xy, yy]) };
        let more = (self.narrowest * self.narrowest - least).max(0.0);
        let beyond = |axis: usize| (low[axis] - shift[axis]).max(shift[axis] - high[axis]).max(0.0);
        let puff = Puff { mass: 1.0, shift, covariance: [xx + more, xy, yy + more] };
        (puff, [least + more, most + more], beyond(0).max(beyond(1)))
    }

    /// Those that are read `lead` before the last reading, `age` after the release began.
    fn emit(&self, path: &mut Cursor, lead: f64, age: f64, puffs: &mut Vec<Puff>) {
        let (physics, now, span) = (self.physics, path.at(-lead), self.physics.span());
        let (decay, rate) = (physics.medium.decay, physics.release.rate());
        // So much of a Gaussian this wide lies between a river's banks.
        let mixed = if physics.grid.is_river { (TAU * self.patch[2]).sqrt() / physics.grid.cells[1] as f64 } else { 1.0 };
        let mut add = |path: &mut Cursor, age: f64, weight: f64| {
            let then = path.at(-lead - age);
            let (puff, [_, most], gap) = self.grown(&now, &then);
            if span == 0.0 || gap * gap < REACH * REACH * most {
                let way = (now[2] - then[2]).max(self.narrowest * self.cell);
                let above = physics.height.map_or(1.0, |height| height.share(way));
                let left = if decay > 0.0 { fading(-decay * age) } else { 1.0 };
                puffs.push(Puff { mass: weight * mixed * above * left, ..puff });
            }
        };
        if span == 0.0 {
            return add(path, age, 1.0);
        }
        let mut start = (age - span).max(0.0);
        while start < age && decay * start < 40.0 {
            let then = path.at(-lead - start);
            let (_, [least, most], gap) = self.grown(&now, &then);
            // On a panel a puff may double its age and its way, pass by, and decay as much. One that is far away may come near.
            let passing = (PASSING * least.sqrt() * self.cell).min((now[2] - then[2]).max(PASSING * self.narrowest * self.cell));
            let allowed = passing.max((gap - FAR * most.sqrt()) * self.cell / (1.0 + FAR * physics.medium.spread));
            let mut length = start.max(self.first_age).min(PASSING / decay).min(age - start);
            for _ in 0..if start == 0.0 { 6 } else { 2 } {
                let way = then[2] - path.at(-lead - start - length)[2];
                if way <= allowed {
                    break;
                }
                length *= allowed / way;
            }
            let length = length.max(SHORTEST_PANEL * start).max(1e-12 * age).min(age - start);
            for [node, weight] in GAUSS {
                add(path, start + node * length, weight * length * rate);
            }
            start = if length < age - start { start + length } else { age };
        }
    }
}

/// What `keep` makes of the puffs of each visit, for a release that is late by `delay`.
fn at_visits<T>(
    physics: &Physics,
    campaign: &Campaign,
    [delay, narrowest]: [f64; 2],
    cancel: &Cancel,
    keep: fn(&[Puff]) -> T,
) -> Vec<T> {
    let (emitter, path) = (Emitter::new(physics, campaign, narrowest), Path::new(physics, (physics.time - delay).max(1e-9 * physics.time)));
    let (mut cursor, mut puffs) = (path.cursor(), Vec::new());
    let of_visit = |(visit, age): (&super::campaign::Visit, f64)| {
        cancel.check();
        puffs.clear();
        if age > 0.0 && visit.places.len() > 0 {
            emitter.emit(&mut cursor, visit.lead, age, &mut puffs);
        }
        keep(&puffs)
    };
    campaign.visits.iter().zip(ages::at_visits(physics, campaign, delay)).map(of_visit).collect()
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
fn sum(blocks: &[Block], offset: Point, orders: [usize; 2]) -> f64 {
    // The factor is a product of two terms, each 1 or a slope of the exponent, less a second derivative of that.
    const TERMS: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let (one, other, bend) = match orders {
        [0, 0] => (TERMS[0], TERMS[0], [0.0; 3]),
        [1, 0] => (TERMS[1], TERMS[0], [0.0; 3]),
        [0, 1] => (TERMS[2], TERMS[0], [0.0; 3]),
        [2, 0] => (TERMS[1], TERMS[1], TERMS[0]),
        [0, 2] => (TERMS[2], TERMS[2], TERMS[2]),
        _ => (TERMS[1], TERMS[2], TERMS[1]),
    };
    let mut sums = [0.0; LANES];
    for [shift_x, shift_y, xx, xy, yy, peak] in blocks {
        for l in 0..LANES {
            let (x, y) = (offset[0] - shift_x[l], offset[1] - shift_y[l]);
            let (along_x, along_y) = (xx[l] * x + xy[l] * y, xy[l] * x + yy[l] * y);
            let factor = (one[0] + one[1] * along_x + one[2] * along_y) * (other[0] + other[1] * along_x + other[2] * along_y)
                - (bend[0] * xx[l] + bend[1] * xy[l] + bend[2] * yy[l]);
            sums[l] += factor * peak[l] * fading(-0.5 * (x * along_x + y * along_y));
        }
        // Left alone, the compiler vectorises across blocks with gathers.
        std::hint::black_box(());
    }
    sums.iter().sum()
}

impl Puffs {
    pub fn new(physics: &Physics, campaign: Arc<Campaign>, cancel: &Cancel) -> Self {
        let on_time = at_visits(physics, &campaign, [0.0, NARROWEST], cancel, in_blocks);
        Self { physics: physics.clone(), campaign, on_time, pyramid: OnceLock::new() }
    }

    fn pyramid(&self, cancel: &Cancel) -> &Pyramid {
        cached(&self.pyramid, || {
            let puffs = at_visits(&self.physics, &self.campaign, [0.0, NARROWEST_PLUME_IN_CELLS], cancel, <[Puff]>::to_vec);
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
        let delayed = (delay != 0.0).then(|| at_visits(&self.physics, &self.campaign, [delay, NARROWEST], cancel, in_blocks));
        self.campaign.gather(false, |visit, places, values| {
            cancel.check();
            let blocks = &delayed.as_ref().unwrap_or(&self.on_time)[visit];
            for (value, [x, y]) in values.iter_mut().zip(places.in_cells()) {
                *value = sum(blocks, [x - at[0], y - at[1]], orders);
            }
        })
    }

    fn observe(&self, sources: &[Source], cancel: &Cancel) -> Vec<f64> {
        sum_of_traces(self, &self.physics, self.campaign.len(), sources, cancel)
    }
}
