//! The Green's function of an interval: a sum of images, or for a wide plume of modes.

use std::f64::consts::PI;

use nalgebra::DMatrix;

use super::Grid;
use crate::base::Cancel;
use crate::scenario::Wall;

/// Terms below e to this power are dropped, which keeps products clear of slow subnormal numbers.
pub(crate) const LEAST_EXPONENT: f64 = -150.0;

/// Images that are weaker than their source by e to this power are left out.
const FAINTEST_IMAGE: f64 = 40.0;
/// Up to e to this power, the drift's factor can be kept apart from the rest.
const LARGEST_TILT: f64 = 250.0;

fn term(exponent: f64) -> f64 {
    if exponent > LEAST_EXPONENT { exponent.exp() } else { 0.0 }
}

/// Diffusion and drift between two walls, in units of cells.
#[derive(Clone, Copy)]
pub struct Interval {
    length: f64,
    variance: f64,
    drift: f64,
    walls: [Wall; 2],
}

impl Interval {
    pub fn new(grid: &Grid, axis: usize, variance: f64, drift: f64) -> Self {
        Self { length: grid.cells[axis] as f64, variance, drift, walls: grid.walls.0[axis] }
    }

    /// `factor` times [`Self::green`] at each of `places`, differentiated up to twice by `from`.
    pub fn profile(&self, places: &[f64], from: f64, order: usize, factor: f64) -> Vec<f64> {
        if self.modes().is_some() {
            let nudge = 1e-3 * self.variance.sqrt().min(self.length);
            let at = |to: f64, side: f64| factor * self.green(to, from + side * nudge);
            let difference = |&to: &f64| match order {
                0 => at(to, 0.0),
                1 => (at(to, 1.0) - at(to, -1.0)) / (2.0 * nudge),
                _ => (at(to, 1.0) - 2.0 * at(to, 0.0) + at(to, -1.0)) / (nudge * nudge),
            };
            return places.iter().map(difference).collect();
        }
        let (scale, precision) = (factor / (2.0 * PI * self.variance).sqrt(), 1.0 / self.variance);
        places.iter().map(|&to| scale * self.sum_of_images(to, from, order, precision)).collect()
    }

    /// The sign of a source's mirror image in each wall.
    fn signs(&self) -> [f64; 2] {
        self.walls.map(|wall| [-1.0, 1.0, 0.0][wall as usize])
    }

    /// The exponent of what the drift does to a plume, at `offset` from its source.
    fn tilt(&self, offset: f64) -> f64 {
        self.drift * (offset - 0.5 * self.drift) / self.variance
    }

    /// For a wide plume, whose images would cancel: the wave number and weight of each mode that matters.
    fn modes(&self) -> Option<impl Iterator<Item = [f64; 2]>> {
        let [low, high] = self.signs();
        let (flat, shift) = (f64::from(low + high == 2.0), if low == high { 0.0 } else { 0.5 });
        let waves = (1..=6).map(move |n| [(f64::from(n) - shift) * PI / self.length, 2.0 / self.length]);
        (self.variance > 0.25 * self.length * self.length && low * high != 0.0)
            .then(|| [[0.0, flat / self.length]].into_iter().chain(waves))
    }

    /// For each round trip between the walls: its length, and the signs of the shifted and the mirrored image.
    /// A trip meets both walls, and the mirrored image meets one of them once more.
    fn images(&self) -> impl Iterator<Item = [f64; 3]> {
        let ([low, high], reach) =
            (self.signs(), if self.variance > 0.035 * self.length * self.length { 3 } else { 1 });
        let trips = move |count: i32| {
            if count == 0 {
                1.0
            } else if count % 2 == 0 {
                (low * high).abs()
            } else {
                low * high
            }
        };
        (-reach..=reach).map(move |n: i32| {
            [2.0 * f64::from(n) * self.length, trips(n), if n < 0 { high * trips(n + 1) } else { low * trips(n) }]
        })
    }

    /// The density at `to` of a unit mass released at `from`.
    pub fn green(&self, to: f64, from: f64) -> f64 {
        let Some(modes) = self.modes() else {
            return self.sum_of_images(to, from, 0, 1.0 / self.variance) / (2.0 * PI * self.variance).sqrt();
        };
        let wave = |angle: f64| if self.signs()[0] < 0.0 { angle.sin() } else { angle.cos() };
        let mode = |[k, weight]: [f64; 2]| {
            weight * term(self.tilt(to - from) - 0.5 * self.variance * k * k) * wave(k * to) * wave(k * from)
        };
        modes.filter(|[_, weight]| *weight > 0.0).map(mode).sum()
    }

    /// Of peak 1, differentiated by `from`; `precision` is one over the variance. Exponents are summed before they
    /// are raised: the drift's factor alone can overflow.
    #[inline(always)]
    fn sum_of_images(&self, to: f64, from: f64, order: usize, precision: f64) -> f64 {
        let (Self { length, variance, drift, .. }, [low, high], offset) = (*self, self.signs(), to - from);
        let free = -0.5 * precision * (offset - drift).powi(2);
        if free <= LEAST_EXPONENT {
            return 0.0;
        }
        // `gap` runs from the image to `to`, and is negated for a mirrored one, which moves against its source.
        let image = |sign: f64, gap: f64| {
            let (weakening, slope) = (0.5 * precision * (gap * gap - offset * offset), precision * (gap - drift));
            let factor = match order {
                0 => sign,
                1 => sign * slope,
                _ => sign * (slope * slope - precision),
            };
            if sign != 0.0 && weakening < FAINTEST_IMAGE { factor * term(free - weakening) } else { 0.0 }
        };
        // The first image in a wall is the strongest of all that it has a part in.
        let is_felt = |sign: f64, product: f64| sign != 0.0 && 2.0 * product < FAINTEST_IMAGE * variance;
        if !(is_felt(low, to * from) || is_felt(high, (length - to) * (length - from))) {
            return image(1.0, offset);
        }
        let pair =
            |[trip, shifted, mirrored]: [f64; 3]| image(shifted, offset + trip) + image(mirrored, -to - from - trip);
        self.images().map(pair).sum()
    }

    /// Without the drift, [`Self::green`] is a function of `to − from` plus one of `to + from`. These are both at `gap`.
    fn parts(&self, gap: f64) -> [f64; 2] {
        let fading = |exponent: f64| if exponent > LEAST_EXPONENT - LARGEST_TILT { exponent.exp() } else { 0.0 };
        if let Some(modes) = self.modes() {
            let sum: f64 =
                modes.map(|[k, weight]| 0.5 * weight * fading(-0.5 * self.variance * k * k) * (k * gap).cos()).sum();
            return [sum, self.signs()[0] * sum];
        }
        let add = |sums: [f64; 2], [trip, shifted, mirrored]: [f64; 3]| {
            let height = fading(-(gap + trip).powi(2) / (2.0 * self.variance)) / (2.0 * PI * self.variance).sqrt();
            [sums[0] + shifted * height, sums[1] + mirrored * height]
        };
        self.images().fold([0.0; 2], add)
    }

    /// `factor` times [`Self::green`] between the nodes from `first` to `last`.
    pub fn columns(self, [first, last]: [usize; 2], factor: f64) -> Columns {
        let nodes = last + 1 - first;
        let tables = || {
            let parts: Vec<[f64; 2]> = (0..=2 * last).map(|gap| self.parts(gap as f64)).collect();
            let offsets = (1 - nodes as isize..nodes as isize)
                .map(|offset| [factor * self.tilt(offset as f64).exp(), parts[offset.unsigned_abs()][0]]);
            [offsets.collect(), parts]
        };
        let is_steep = self.tilt(self.length).abs().max(self.tilt(-self.length).abs()) > LARGEST_TILT;
        Columns { interval: self, first, nodes, factor, tables: (!is_steep).then(tables) }
    }
}

/// A matrix with a column for each source, made on demand: a point needs only a few.
pub struct Columns {
    interval: Interval,
    first: usize,
    pub nodes: usize,
    factor: f64,
    /// The drift's factor with the first of the parts, by `to − from`; and the parts by `to + from`.
    tables: Option<[Vec<[f64; 2]>; 2]>,
}

impl Columns {
    pub fn column(&self, from: usize) -> Vec<f64> {
        let Self { interval, first, nodes, factor, .. } = *self;
        let Some([offsets, parts]) = &self.tables else {
            return (0..nodes).map(|to| factor * interval.green((to + first) as f64, (from + first) as f64)).collect();
        };
        let (pairs, least) = (
            offsets[nodes - 1 - from..][..nodes].iter().zip(&parts[2 * first + from..]),
            factor * LEAST_EXPONENT.exp(),
        );
        let entries = pairs.map(|([tilt, shifted], [_, mirrored])| tilt * (shifted + mirrored));
        entries.map(|entry| if entry.abs() > least { entry } else { 0.0 }).collect()
    }

    pub fn matrix(&self, cancel: &Cancel) -> DMatrix<f64> {
        let mut entries = Vec::with_capacity(self.nodes * self.nodes);
        for from in 0..self.nodes {
            cancel.check();
            entries.extend(self.column(from));
        }
        DMatrix::from_vec(self.nodes, self.nodes, entries)
    }
}

#[cfg(test)]
#[test]
fn matrix_and_profiles_hold_the_greens_function_for_any_walls_width_and_drift() {
    use crate::base::vector::{difference, largest};
    let mut random = crate::base::random::Random::new(5);
    for _ in 0..300 {
        let (walls, variance) = ([0; 2].map(|_| Wall::ALL[random.below(3)]), 10f64.powf(random.between(-0.4, 3.5)));
        let drift = if walls.contains(&Wall::Closed) { 0.0 } else { random.between(-30.0, 30.0) };
        let interval = Interval { length: 40.0, variance, drift, walls };
        let expected = DMatrix::from_fn(39, 39, |to, from| interval.green(to as f64 + 1.0, from as f64 + 1.0));
        assert!(
            (interval.columns([1, 39], 1.0).matrix(&Cancel::default()) - &expected).amax() <= 1e-9 * expected.amax(),
            "{walls:?} {variance} {drift}"
        );
        let (from, nudge, places) = (random.between(1.0, 39.0), 1e-3, Vec::from_iter((0..=40).map(f64::from)));
        for order in 1..=2 {
            let lower = |side: f64| interval.profile(&places, from + side * nudge, order - 1, 0.5 / nudge);
            let (slopes, exact) = (difference(&lower(1.0), &lower(-1.0)), interval.profile(&places, from, order, 1.0));
            assert!(largest(&difference(&slopes, &exact)) <= 1e-4 * largest(&exact) + 1e-12, "{walls:?} {variance}");
        }
    }
}
