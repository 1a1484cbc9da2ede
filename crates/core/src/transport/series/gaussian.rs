//! One plume in the free plane, in cells.

use std::f64::consts::TAU;

use multiversion::multiversion;

use crate::base::Point;
use crate::base::vector::fading;

/// A Gaussian ends so many standard deviations from its centre.
const REACH: f64 = 5.5;
/// Neighbours in a row that are computed side by side.
const LANES: usize = 4;

/// The least and the greatest variance of the covariance xx, xy, yy.
#[inline(always)]
pub fn principal([xx, xy, yy]: [f64; 3]) -> [f64; 2] {
    if xy == 0.0 {
        return [xx.min(yy), xx.max(yy)];
    }
    let greatest = 0.5 * (xx + yy) + (0.25 * (xx - yy) * (xx - yy) + xy * xy).sqrt();
    [(xx * yy - xy * xy) / greatest, greatest]
}

/// A Gaussian's derivative by its centre, with no branch. Its factor is a product of two terms, each 1 or a slope
/// of the exponent, less a second derivative of that.
#[derive(Clone, Copy)]
pub struct Derivative([[f64; 3]; 3]);

impl Derivative {
    pub fn of(orders: [usize; 2]) -> Self {
        let [one, x, y] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        Self(match orders {
            [0, 0] => [one, one, [0.0; 3]],
            [1, 0] => [x, one, [0.0; 3]],
            [0, 1] => [y, one, [0.0; 3]],
            [2, 0] => [x, x, one],
            [0, 2] => [y, y, y],
            _ => [x, y, x],
        })
    }

    /// At an offset from the centre of one with this precision and a peak of 1.
    #[inline(always)]
    pub fn at(self, [x, y]: Point, [xx, xy, yy]: [f64; 3]) -> f64 {
        let ([one, other, bend], along_x, along_y) = (self.0, xx * x + xy * y, xy * x + yy * y);
        let factor = (one[0] + one[1] * along_x + one[2] * along_y)
            * (other[0] + other[1] * along_x + other[2] * along_y)
            - (bend[0] * xx + bend[1] * xy + bend[2] * yy);
        factor * fading(-0.5 * (x * along_x + y * along_y))
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn add_to(gaussian: &Gaussian, values: &mut [f64], places: &[Vec<f64>; 2], centre: Point, derivative: Derivative) {
    let Gaussian { peak, precision, .. } = *gaussian;
    for ((value, x), y) in values.iter_mut().zip(&places[0]).zip(&places[1]) {
        *value += peak * derivative.at([x - centre[0], y - centre[1]], precision);
    }
}

pub struct Gaussian {
    shift: Point,
    variance_y: f64,
    /// The inverse of its covariance: xx, xy, yy.
    precision: [f64; 3],
    peak: f64,
}

impl Gaussian {
    /// With the covariance xx, xy, yy.
    pub fn new(mass: f64, shift: Point, [xx, xy, yy]: [f64; 3]) -> Self {
        let determinant = xx * yy - xy * xy;
        Self {
            shift,
            variance_y: yy,
            precision: [yy, -xy, xx].map(|entry| entry / determinant),
            peak: mass / (TAU * determinant.sqrt()),
        }
    }

    /// Adds what a `source` leaves at some places, given by their x and their y; or a derivative of that by the
    /// source's position.
    pub fn add_to(&self, values: &mut [f64], places: &[Vec<f64>; 2], source: Point, orders: [usize; 2]) {
        add_to(self, values, places, [0, 1].map(|axis| source[axis] + self.shift[axis]), Derivative::of(orders));
    }

    pub(crate) fn squared(self) -> Self {
        Self {
            variance_y: 0.5 * self.variance_y,
            precision: self.precision.map(|entry| 2.0 * entry),
            peak: self.peak * self.peak,
            ..self
        }
    }

    /// What a source on each node leaves at `place`, row by row with the index of the row's first node.
    pub fn rows(&self, place: Point, [width, height]: [usize; 2], mut visit: impl FnMut(usize, &[f64])) {
        let ([xx, xy, _], centre) = (self.precision, [0, 1].map(|axis| place[axis] - self.shift[axis]));
        let within = |middle: f64, half: f64, count: usize| {
            (middle - half).ceil().max(0.0) as usize..((middle + half + 1.0).max(0.0) as usize).min(count)
        };
        // Along a row it is a Gaussian too, whose ratios of neighbours fall by a constant factor.
        let (mut row, fall) = (vec![[0.0; LANES]; width.div_ceil(LANES)], (-xx).exp());
        let (falls, fall_of_a_block) = (
            std::array::from_fn::<f64, LANES, _>(|lane| fall.powi((LANES * lane + LANES * (LANES - 1) / 2) as i32)),
            fall.powi((LANES * LANES) as i32),
        );
        for j in within(centre[1], REACH * self.variance_y.sqrt(), height) {
            let y = j as f64 - centre[1];
            let (middle, left) = (centre[0] - xy / xx * y, (REACH * REACH - y * y / self.variance_y).max(0.0));
            let nodes = within(middle, (left / xx).sqrt(), width);
            if nodes.is_empty() {
                continue;
            }
            let x = nodes.start as f64 - middle;
            let mut value = self.peak * (-0.5 * (y * y / self.variance_y + xx * x * x)).exp();
            let mut ratio = (-xx * (x + 0.5)).exp();
            let (mut ratios, mut block) = (falls.map(|fall| fall * ratio.powi(LANES as i32)), [0.0; LANES]);
            for lane in &mut block {
                (*lane, value, ratio) = (value, value * ratio, ratio * fall);
            }
            for slot in &mut row[..nodes.len().div_ceil(LANES)] {
                *slot = block;
                block = std::array::from_fn(|lane| block[lane] * ratios[lane]);
                ratios = ratios.map(|ratio| ratio * fall_of_a_block);
            }
            visit(j * width + nodes.start, &row.as_flattened()[..nodes.len()]);
        }
    }
}
