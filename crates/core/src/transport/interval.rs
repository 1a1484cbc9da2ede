//! The Green's function of an interval: a sum of images, or for a wide plume of modes.

use std::f64::consts::PI;

use multiversion::multiversion;
use nalgebra::DMatrix;

use super::Grid;
use crate::base::{Cancel, vector};
use crate::scenario::Wall;

/// Terms below e to this power are dropped, which keeps products clear of slow subnormal numbers.
pub(crate) const LEAST_EXPONENT: f64 = -150.0;

/// Images that are weaker than their source by e to this power are left out.
const FAINTEST_IMAGE: f64 = 40.0;
/// Up to e to this power, the drift's factor can be kept apart from the rest.
const LARGEST_TILT: f64 = 250.0;
/// Thin factors give each column of a matrix to this share of its length, which no data can tell from exact.
const TOLERANCE_OF_FACTORS: f64 = 1e-10;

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
        match self.modes() {
            Some(modes) => self.profile_from_modes(modes, places, from, order, factor),
            None => self.profile_from_images(places, from, order, factor),
        }
    }

    /// Returns the interval whose Green's function is this one's with `to` and `from` exchanged.
    pub fn transposed(self) -> Self {
        Self { drift: -self.drift, ..self }
    }

    fn profile_from_modes(
        &self,
        modes: impl Iterator<Item = [f64; 2]>,
        places: &[f64],
        from: f64,
        order: usize,
        factor: f64,
    ) -> Vec<f64> {
        let (mut modes, rate) = (modes.filter(|[_, weight]| *weight > 0.0).peekable(), self.drift / self.variance);
        let fading = |k: f64| 0.5 * self.variance * k * k;
        let least_fading = modes.peek().map_or(0.0, |[k, _]| fading(*k));
        // A cosine is a sine that is a quarter of a turn ahead.
        let phase = if self.signs()[0] < 0.0 { 0.0 } else { 0.5 * PI };
        let at_source = |[k, weight]: [f64; 2]| {
            let (sin, cos) = (k * from + phase).sin_cos();
            let derivatives = [sin, k * cos - rate * sin, (rate * rate - k * k) * sin - 2.0 * rate * k * cos];
            [k, factor * weight * (least_fading - fading(k)).exp() * derivatives[order]]
        };
        let modes: Vec<[f64; 2]> =
            modes.filter(|[k, _]| fading(*k) - least_fading < FAINTEST_IMAGE).map(at_source).collect();
        let at = |&to: &f64| {
            let sum: f64 = modes.iter().map(|[k, weight]| weight * (k * to + phase).sin()).sum();
            term(self.tilt(to - from) - least_fading) * sum
        };
        places.iter().map(at).collect()
    }

    fn profile_from_images(&self, places: &[f64], from: f64, order: usize, factor: f64) -> Vec<f64> {
        let (mut values, scale) = (vec![0.0; places.len()], factor / (2.0 * PI * self.variance).sqrt());
        let ends =
            places.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &to| [low.min(to), high.max(to)]);
        for [trip, shifted, mirrored] in self.images() {
            let images = [
                Image { height: scale * shifted, at: from - trip, direction: 1.0 },
                Image { height: scale * mirrored, at: -from - trip, direction: -1.0 },
            ];
            for image in images.into_iter().filter(|image| image.height != 0.0) {
                // How much weaker an image is than its source is linear in the place, so the ends decide.
                let weakening = |to: f64| 0.5 * ((to - image.at).powi(2) - (to - from).powi(2)) / self.variance;
                if ends.into_iter().any(|to| weakening(to) < FAINTEST_IMAGE) {
                    add_image(self, image, places, from, order, &mut values);
                }
            }
        }
        values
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
            return self.sum_of_images(to, from) / (2.0 * PI * self.variance).sqrt();
        };
        let wave = |angle: f64| if self.signs()[0] < 0.0 { angle.sin() } else { angle.cos() };
        let mode = |[k, weight]: [f64; 2]| {
            weight * term(self.tilt(to - from) - 0.5 * self.variance * k * k) * wave(k * to) * wave(k * from)
        };
        modes.filter(|[_, weight]| *weight > 0.0).map(mode).sum()
    }

    /// Of peak 1. Exponents are summed before they are raised: the drift's factor alone can overflow.
    fn sum_of_images(&self, to: f64, from: f64) -> f64 {
        let image = |sign: f64, gap: f64| sign * term(self.tilt(to - from) - 0.5 * gap * gap / self.variance);
        let pair =
            |[trip, shifted, mirrored]: [f64; 3]| image(shifted, to - from + trip) + image(mirrored, to + from + trip);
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

/// A source itself, or one of its images in the walls.
#[derive(Clone, Copy)]
struct Image {
    height: f64,
    at: f64,
    /// This is −1 for a mirrored image, which moves against its source.
    direction: f64,
}

/// Adds to `values` what an image leaves at `places`, differentiated `order` times by the place of its source.
#[multiversion(targets("x86_64+avx2"))]
fn add_image(interval: &Interval, image: Image, places: &[f64], from: f64, order: usize, values: &mut [f64]) {
    let (precision, drift) = (1.0 / interval.variance, interval.drift);
    // The derivative is this polynomial in the slope of the exponent, times the plume.
    let [constant, linear, square] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [-precision, 0.0, 1.0]][order];
    for (value, &to) in values.iter_mut().zip(places) {
        let (offset, gap) = (to - from, to - image.at);
        let exponent = -0.5 * precision * ((offset - drift) * (offset - drift) + (gap - offset) * (gap + offset));
        let slope = precision * (image.direction * gap - drift);
        *value += image.height * (constant + slope * (linear + slope * square)) * vector::fading(exponent);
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

    /// Returns the matrix as the factors that are applied one after the other: two thin ones, or else itself.
    pub fn factors(&self, cancel: &Cancel) -> Vec<DMatrix<f64>> {
        let Some(basis) = self.thin_basis(cancel) else { return vec![self.matrix(cancel)] };
        let mut coefficients = Vec::with_capacity(basis.len() * self.nodes);
        for column in (0..self.nodes).map(|from| self.column(from)) {
            cancel.check();
            coefficients.extend(basis.iter().map(|member| vector::dot(member, &column)));
        }
        vec![
            DMatrix::from_vec(basis.len(), self.nodes, coefficients),
            DMatrix::from_vec(self.nodes, basis.len(), basis.concat()),
        ]
    }

    /// Returns an orthonormal basis of the columns, if it has under half as many members as there are columns.
    fn thin_basis(&self, cancel: &Cancel) -> Option<Vec<Vec<f64>>> {
        // A plume damps a wave of number k by exp(−k²·variance / 2), and the grid has waves up to k = π.
        let share_of_waves = (-2.0 * TOLERANCE_OF_FACTORS.ln() / self.interval.variance).sqrt() / PI;
        if share_of_waves > 0.4 {
            return None;
        }
        // Neighbouring columns differ little, and would leave only rounding. So they are taken from coarse to fine.
        let mut order: Vec<usize> = (0..self.nodes).collect();
        order.sort_by_key(|from| from.reverse_bits());
        let mut basis = Vec::new();
        for from in order {
            cancel.check();
            vector::extend_basis(&mut basis, self.column(from), TOLERANCE_OF_FACTORS);
            if 2 * basis.len() > self.nodes {
                return None;
            }
        }
        Some(basis).filter(|basis| !basis.is_empty())
    }

    fn matrix(&self, cancel: &Cancel) -> DMatrix<f64> {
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
        let factors = interval.columns([1, 39], 1.0).factors(&Cancel::default());
        let matrix = factors.iter().fold(DMatrix::identity(39, 39), |product, factor| factor * product);
        assert!((matrix - &expected).amax() <= 1e-9 * expected.amax(), "{walls:?} {variance} {drift}");
        let nodes = Vec::from_iter((1..40).map(f64::from));
        let [column, row] = [interval, interval.transposed()].map(|own| own.profile(&nodes, 8.0, 0, 1.0));
        let errors = [
            difference(&column, expected.column(7).as_slice()),
            difference(&row, expected.row(7).transpose().as_slice()),
        ];
        assert!(largest(&errors.concat()) <= 1e-9 * expected.amax(), "{walls:?} {variance} {drift}");
        let (from, nudge, places) = (random.between(1.0, 39.0), 1e-3, Vec::from_iter((0..=40).map(f64::from)));
        for order in 1..=2 {
            let lower = |side: f64| interval.profile(&places, from + side * nudge, order - 1, 0.5 / nudge);
            let (slopes, exact) = (difference(&lower(1.0), &lower(-1.0)), interval.profile(&places, from, order, 1.0));
            assert!(largest(&difference(&slopes, &exact)) <= 1e-4 * largest(&exact) + 1e-12, "{walls:?} {variance}");
        }
    }
}
