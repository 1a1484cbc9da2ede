//! Cuts a release into the puffs that each visit reads, by Gauss's rule on panels of their age.
//!
//! Following the flow is the slow part. It does not depend on the spread or on a turn of the vane, so a fit of those does it once.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::ages::{self, GAUSS};
use super::campaign::{Campaign, Visit};
use super::emission_cache::{Emitted, Variant};
use super::gaussian::principal;
use super::path::{Cursor, Path, Sums};
use crate::base::vector::fading;
use crate::base::{Cancel, Point, bounding_box};
use crate::transport::Physics;
use crate::transport::current::{Current, turned};

/// On a panel a puff may pass by so many deviations. The sum is then right to 3e-4, or to 1e-3 where the path curves.
const PASSING: f64 = 2.0;
/// A puff counts up to so many deviations from its centre,
const REACH: f64 = 5.5;
/// and one that is farther than so many cannot come within that by doubling its age alone.
const FAR: f64 = 1.42 * REACH;
/// A panel is at least this share of its age, which bounds their number.
const SHORTEST_PANEL: f64 = 2e-3;
/// A spread soon makes puffs wider than the domain. Those add little, and their panels are up to so many times as long.
const HASTE: f64 = 3.0;
/// Spreads within this ratio share their panels.
const LIKE_SPREADS: f64 = 1.3;
/// Fewer visits take less time than waking a thread.
pub const VISITS_OF_A_TASK: usize = 32;

/// In cells.
#[derive(Clone, Copy)]
pub struct Puff {
    pub mass: f64,
    pub shift: Point,
    /// xx, xy, yy
    pub covariance: [f64; 3],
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

/// How a puff's sums become its covariance.
struct Growth {
    patch: [f64; 3],
    /// What a way of 1 adds to the variance along x and y.
    widening: [f64; 2],
    /// No puff is narrower than so many cells.
    narrowest: f64,
    is_river: bool,
}

impl Growth {
    fn new(physics: &Physics, narrowest: f64) -> Self {
        let widening = physics.grid.step().map(|step| (physics.medium.spread / step).powi(2));
        Self { patch: physics.patch(), widening, narrowest, is_river: physics.grid.is_river }
    }

    /// The covariance, and the least and the greatest variance in it.
    #[inline(always)]
    fn of(&self, &[_, _, way, xx, xy, yy]: &Sums) -> ([f64; 3], [f64; 2]) {
        let (xx, yy) =
            (self.patch[0] + xx + self.widening[0] * way * way, self.patch[2] + yy + self.widening[1] * way * way);
        let [least, most] = if self.is_river { [xx; 2] } else { principal([xx, xy, yy]) };
        let more = (self.narrowest * self.narrowest - least).max(0.0);
        ([xx + more, xy, yy + more], [least + more, most + more])
    }
}

struct Emitter<'a> {
    physics: &'a Physics,
    growth: Growth,
    /// The longest shift, in cells, from a source in the domain to a place that is read.
    extent: f64,
    /// The age at which diffusion has made a puff as wide as the narrowest.
    first_age: f64,
    cell: f64,
}

impl<'a> Emitter<'a> {
    fn new(physics: &'a Physics, campaign: &Campaign, narrowest: f64) -> Self {
        let ([low, high], grid) = (bounding_box(campaign.all.in_cells()), physics.grid);
        let cell = grid.step()[0].min(grid.step()[grid.axes() - 1]);
        let [across, up] = [0, 1].map(|axis| high[axis].max(grid.cells[axis] as f64 - low[axis]));
        Self {
            physics,
            growth: Growth::new(physics, narrowest),
            extent: across.hypot(up) * grid.spacing() / cell,
            first_age: (narrowest * cell).powi(2) / (2.0 * physics.diffusivity_range()[1]),
            cell,
        }
    }

    /// How far a puff's centre is from any place that is read, at least.
    fn gap(&self, sums: &Sums) -> f64 {
        ((sums[0] * sums[0] + sums[1] * sums[1]).sqrt() - self.extent).max(0.0)
    }

    /// Those that are read `lead` before the last reading, `age` after the release began.
    fn emit(&self, path: &mut Cursor, lead: f64, age: f64) -> Vec<Emitted> {
        let (physics, now, span) = (self.physics, path.at(-lead), self.physics.span());
        let (decay, rate, shortest_way) =
            (physics.medium.decay, physics.release.rate(), self.growth.narrowest * self.cell);
        let mut gained = |age: f64| {
            let then = path.at(-lead - age);
            std::array::from_fn(|k| now[k] - then[k])
        };
        // So much of a Gaussian this wide lies between a river's banks.
        let mixed = if physics.grid.is_river {
            (TAU * self.growth.patch[2]).sqrt() / physics.grid.cells[1] as f64
        } else {
            1.0
        };
        let mass = |age: f64, sums: &Sums| {
            mixed * physics.height.map_or(1.0, |height| height.share(sums[2].max(shortest_way))) * fading(-decay * age)
        };
        if span == 0.0 {
            let sums = gained(age);
            return vec![Emitted::new(mass(age, &sums), sums)];
        }
        let (mut start, mut puffs) = ((age - span).max(0.0), Vec::new());
        while start < age && decay * start < 40.0 {
            let sums: Sums = gained(start);
            let [least, most] = self.growth.of(&sums).1.map(f64::sqrt);
            let haste = (2.0 * physics.medium.spread * sums[2] / (self.cell * self.extent)).clamp(1.0, HASTE);
            // On a panel a puff may double its age and its way, pass by, and decay as much. One that is far away may come near.
            let passing = haste * (PASSING * least * self.cell).min(sums[2].max(PASSING * shortest_way));
            let allowed = passing.max((self.gap(&sums) - FAR * most) * self.cell / (1.0 + FAR * physics.medium.spread));
            let mut length = (haste * start).max(self.first_age).min(PASSING / decay).min(age - start);
            for _ in 0..if start == 0.0 { 6 } else { 2 } {
                let way = gained(start + length)[2] - sums[2];
                if way <= allowed {
                    break;
                }
                length *= allowed / way;
            }
            let length = length.max(SHORTEST_PANEL * start).max(1e-12 * age).min(age - start);
            for [node, weight] in GAUSS {
                let sums = gained(start + node * length);
                if self.gap(&sums) < LIKE_SPREADS * REACH * self.growth.of(&sums).1[1].sqrt() {
                    puffs.push(Emitted::new(weight * length * rate * mass(start + node * length, &sums), sums));
                }
            }
            start = if length < age - start { start + length } else { age };
        }
        puffs.shrink_to_fit();
        puffs
    }
}

/// The physics whose puffs stand for those of `physics`, and the cosine and sine of the turn that they still need.
fn representative(physics: &Physics) -> (Physics, [f64; 2]) {
    let (mut plain, mut turn) = (physics.clone(), [1.0, 0.0]);
    plain.medium.spread = LIKE_SPREADS.powf(physics.medium.spread.log(LIKE_SPREADS).floor());
    if let Some(flow) = physics.current.stated().filter(|_| physics.medium.is_isotropic()) {
        let unturned = flow.unturned();
        (plain.current, turn) = (Current::Stated(unturned.0), unturned.1);
        (plain.turn, plain.medium.velocity) = Default::default();
        plain.samples.clear();
    }
    (plain, turn)
}

/// Follows the flow back from each visit, and returns what `keep` makes of its puffs.
fn emit_all<T: Send>(
    physics: &Physics,
    campaign: &Campaign,
    Variant { delay, narrowest }: Variant,
    cancel: &Cancel,
    keep: impl Fn(Vec<Emitted>) -> T + Sync,
) -> Vec<T> {
    let path = Path::new(physics, (physics.time - delay).max(1e-9 * physics.time));
    let emitter = Emitter::new(physics, campaign, narrowest);
    let of_visit = |cursor: &mut Cursor, (visit, age): (&Visit, f64)| {
        cancel.check();
        keep(if age > 0.0 && visit.places.len() > 0 { emitter.emit(cursor, visit.lead, age) } else { Vec::new() })
    };
    let visits = campaign.visits.par_iter().zip(ages::at_visits(physics, campaign, delay));
    visits.with_min_len(VISITS_OF_A_TASK).map_init(|| path.cursor(), of_visit).collect()
}

/// Returns the function that gives an emitted puff the spread of `physics`, and turns it.
fn finishing(physics: &Physics, narrowest: f64, turn: [f64; 2]) -> impl Fn(&Emitted) -> Puff {
    let (growth, aspect) = (Growth::new(physics, narrowest), physics.grid.step()[1] / physics.grid.step()[0]);
    move |emitted| {
        let sums = emitted.sums();
        let [x, y] = turned([sums[0], sums[1] * aspect], turn);
        Puff { mass: emitted.mass, shift: [x, y / aspect], covariance: growth.of(&sums).0 }
    }
}

/// Returns what `keep` makes of each visit and its puffs. The campaign remembers the emission for the next call.
pub fn at_visits<T: Send>(
    physics: &Physics,
    campaign: &Campaign,
    variant: Variant,
    cancel: &Cancel,
    keep: impl Fn(&Visit, &[Puff]) -> T + Sync,
) -> Vec<T> {
    let (plain, turn) = representative(physics);
    let emission = campaign.emissions.get_or_make((plain, variant), |(plain, _)| {
        let plain = Physics { samples: physics.samples.clone(), ..plain.clone() };
        emit_all(&plain, campaign, variant, cancel, |emitted| emitted)
    });
    let finish = finishing(physics, variant.narrowest, turn);
    let of_visit = |puffs: &mut Vec<Puff>, (visit, own): (&Visit, &Vec<Emitted>)| {
        puffs.clear();
        puffs.extend(own.iter().map(&finish));
        keep(visit, puffs)
    };
    campaign.visits.par_iter().zip(&*emission).with_min_len(VISITS_OF_A_TASK).map_init(Vec::new, of_visit).collect()
}

/// Like [`at_visits`], for puffs that are needed only once.
pub fn once_at_visits<T: Send>(
    physics: &Physics,
    campaign: &Campaign,
    variant: Variant,
    cancel: &Cancel,
    keep: impl Fn(Vec<Puff>) -> T + Sync,
) -> Vec<T> {
    let finish = finishing(physics, variant.narrowest, [1.0, 0.0]);
    emit_all(physics, campaign, variant, cancel, |emitted| keep(emitted.iter().map(&finish).collect()))
}
