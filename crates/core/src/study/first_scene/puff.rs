//! A first guess at a series: the one drifting, spreading puff that explains most of it, or the one leak.

use crate::base::random::Random;
use crate::base::{Point, bounding_box, distance, vector};
use crate::scenario::Reading;

/// Half of them are those that stand out most.
const READINGS: usize = 1200;
const POPULATION: usize = 48;
const GENERATIONS: usize = 160;

#[derive(Clone, Copy, Debug)]
pub struct Puff {
    pub origin: Point,
    pub time: f64,
    pub velocity: [f64; 2],
    pub diffusivity: f64,
    is_leak: bool,
}

impl Puff {
    fn at(&self, [x, y, time, _]: [f64; 4]) -> f64 {
        let age = time - self.time;
        let ([dx, dy], [vx, vy], twice) =
            ([x - self.origin[0], y - self.origin[1]], self.velocity, 2.0 * self.diffusivity);
        if age <= 0.0 {
            return 0.0;
        }
        if !self.is_leak {
            return (-((dx - vx * age).powi(2) + (dy - vy * age).powi(2)) / (2.0 * twice * age)).exp() / age;
        }
        // Wilson and Miller's (1978) plume, kept finite at its source, with a logistic curve for the erfc of its front.
        let (way, speed) = ((dx * dx + dy * dy).sqrt(), (vx * vx + vy * vy).sqrt());
        let front = 1.0 + (1.7 * (way - speed * age) / (twice * age).sqrt()).exp();
        ((dx * vx + dy * vy - way * speed) / twice).exp() / (0.2 + way * speed / twice).sqrt() / front
    }

    /// The sum of squares that its best multiple, on a constant, takes from the readings.
    fn gain(&self, readings: &[[f64; 4]]) -> f64 {
        let [mut sum, mut squares, mut product, mut total] = [0.0; 4];
        for reading in readings {
            let own = self.at(*reading);
            (sum, squares, product, total) =
                (sum + own, squares + own * own, product + own * reading[3], total + reading[3]);
        }
        let count = readings.len() as f64;
        let spread = squares - sum * sum / count;
        Some((product - sum * total / count).powi(2) / spread)
            .filter(|gain| spread > 1e-9 * squares && gain.is_finite())
            .unwrap_or(0.0)
    }
}

/// Times are those of the readings, which span some time.
pub fn strongest_puff(readings: impl Iterator<Item = Reading>, is_leak: bool) -> Option<Puff> {
    let mut all: Vec<[f64; 4]> = readings
        .filter_map(|reading| Some([reading.place[0], reading.place[1], reading.time?, reading.value]))
        .collect();
    let base = vector::median(all.iter().map(|reading| reading[3]).collect())?;
    let ([low, high], duration) = (bounding_box(all.iter().map(|&[x, y, ..]| [x, y])), all.last()?[2] - all[0][2]);
    all.sort_by(|a, b| (b[3] - base).abs().total_cmp(&(a[3] - base).abs()));
    // A mistyped reading must not lead, so none counts for more than the third largest, and that one comes first.
    let third = all.len().min(3) - 1;
    let most = (all[third][3] - base).abs();
    all[..third].iter_mut().for_each(|reading| reading[3] = reading[3].clamp(base - most, base + most));
    all.swap(0, third);
    let (top, rest) = all.split_at(all.len().min(READINGS / 2));
    let readings: Vec<[f64; 4]> =
        top.iter().chain(rest.iter().step_by(rest.len().div_ceil(READINGS / 2).max(1))).copied().collect();
    let size = Some(distance(low, high)).filter(|size| *size > 0.0 && duration > 0.0)?;
    // Each gene runs from 0 to 1. They say where the puff is, how old and how wide, when the highest reading is
    // taken. That of a leak is near its source.
    let puff = |genes: &[f64; 6]| {
        let (age, width) = (duration * 0.02 * 200f64.powf(genes[4]), size * 0.003 * 200f64.powf(genes[5]));
        let velocity = [2, 3].map(|gene| 3.0 * size / duration * (2.0 * genes[gene] - 1.0).powi(3));
        let drift = velocity.map(|part| if is_leak { 0.0 } else { part * age });
        let origin = [0, 1].map(|axis| top[0][axis] + 3.0 * width * (2.0 * genes[axis] - 1.0) - drift[axis]);
        Puff { origin, time: top[0][2] - age, velocity, diffusivity: width * width / (2.0 * age), is_leak }
    };
    // Two young puffs side by side look like one old one, so age has a small penalty.
    let genes = fittest(|genes| {
        let puff = puff(genes);
        puff.gain(&readings) * (1.0 - if is_leak { 0.0 } else { 0.12 * (top[0][2] - puff.time) / duration })
    });
    Some(puff(&genes))
}

/// By differential evolution (Storn and Price, 1997).
fn fittest(fitness: impl Fn(&[f64; 6]) -> f64) -> [f64; 6] {
    let (mut random, judged) = (Random::new(1), |genes: [f64; 6]| (fitness(&genes), genes));
    let mut herd: Vec<_> = (0..POPULATION).map(|_| judged([0; 6].map(|_| random.between(0.0, 1.0)))).collect();
    for own in (0..GENERATIONS * POPULATION).map(|step| step % POPULATION) {
        let ([a, b, c], reach) = ([0; 3].map(|_| herd[random.below(POPULATION)].1), random.between(0.4, 0.8));
        let mixed = |k: usize| {
            if random.below(10) < 9 { (a[k] + reach * (b[k] - c[k])).clamp(0.0, 1.0) } else { herd[own].1[k] }
        };
        let child = judged(std::array::from_fn(mixed));
        if child.0 >= herd[own].0 {
            herd[own] = child;
        }
    }
    herd.iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or([0.5; 6], |(_, genes)| *genes)
}
