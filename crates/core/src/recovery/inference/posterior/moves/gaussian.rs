//! The Gaussian posterior of a small linear problem, with unknowns x whose prior is a standard normal.
//!
//! Its precision I + JᵀJ is factored by Cholesky's method, one unknown after the other. A glide does that several times in
//! a few microseconds, so the factor is written here: it picks its own pivots, and never forms JᵀJ.

use multiversion::multiversion;
use multiversion::target::target_cfg_f;

use crate::base::real::Real;

/// A problem has at most so many unknowns.
pub const MOST_UNKNOWNS: usize = 47;

/// A linear problem, in the change of the unknowns from their present values.
pub struct Linearised<'a> {
    pub unknowns: &'a [Unknown<'a>],
    /// What the present values leave of the data.
    pub residual: &'a [f64],
    /// One over the deviation of the noise.
    pub weight: f64,
}

pub struct Unknown<'a> {
    /// Its column of J is this, times the `factor`.
    pub column: &'a [f64],
    pub factor: f64,
    pub present: f64,
}

/// Each unknown has a row of the factor. That row times the change, less its last entry, is a standard normal: the
/// unknown's deviate. It involves only this unknown and those after it, so they are drawn from the last to the first.
pub struct Gaussian {
    /// The unknowns, in the order of their rows.
    pub order: Vec<usize>,
    /// The number of the first rows, whose unknowns were picked for being tight.
    pub tight: usize,
    rows: Vec<f64>,
    width: usize,
}

impl Gaussian {
    /// The tightest unknown comes first, and then the tightest given that one, for as long as their precision is above
    /// what `least` makes of the greatest. Returns `None` if rounding or an overflow leaves no precision.
    pub fn new(problem: &Linearised, least: &dyn Fn(f64) -> f64) -> Option<Self> {
        match problem.unknowns.len() {
            0..8 => factor::<8>(problem, least),
            8..16 => factor::<16>(problem, least),
            16..24 => factor::<24>(problem, least),
            24..32 => factor::<32>(problem, least),
            _ => factor::<{ MOST_UNKNOWNS + 1 }>(problem, least),
        }
    }

    fn row(&self, place: usize) -> &[f64] {
        &self.rows[place * self.width..][..self.width]
    }

    /// Returns the deviate of the unknown at this `place` in the order.
    pub fn deviate(&self, place: usize, change: &[f64]) -> f64 {
        let row = self.row(place);
        self.order[place..].iter().map(|&unknown| row[unknown] * change[unknown]).sum::<f64>() - row[self.width - 1]
    }

    /// Sets the change of the unknown at `place` so that it has this `deviate`, given those after it.
    pub fn set(&self, place: usize, deviate: f64, change: &mut [f64]) {
        let (row, own) = (self.row(place), self.order[place]);
        // The unknown that was set last comes last in the sum, so that the others need not wait for it.
        let of_others: f64 = self.order[place + 1..].iter().rev().map(|&other| row[other] * change[other]).sum();
        change[own] = (deviate + row[self.width - 1] - of_others) * row[own].recip();
    }

    /// Returns the logarithm of the density of the unknowns at these `places` given those after them, if all their
    /// deviates are 0. It leaves out the powers of 2π.
    pub fn log_peak(&self, places: std::ops::Range<usize>) -> f64 {
        // One logarithm serves many rows, for speed. No more are taken than cannot overflow.
        let product =
            |first: usize| (first..places.end.min(first + 12)).map(|k| self.row(k)[self.order[k]]).product::<f64>();
        places.clone().step_by(12).map(|first| product(first).ln()).sum()
    }
}

/// Each row is a sum of those of J and of the earlier ones, which stays in registers. The last column holds the residual.
#[multiversion(targets("x86_64+avx2+fma"))]
fn factor<const WIDTH: usize>(problem: &Linearised, least: &dyn Fn(f64) -> f64) -> Option<Gaussian> {
    const FUSED: bool = target_cfg_f!(target_feature = "fma");
    let (&Linearised { unknowns, residual, weight }, count) = (problem, problem.unknowns.len());
    let mut of_data = vec![[0.0; WIDTH]; residual.len()];
    for (k, Unknown { column, factor, .. }) in unknowns.iter().enumerate().take(WIDTH) {
        of_data.iter_mut().zip(*column).for_each(|(row, value)| row[k] = weight * factor * value);
    }
    of_data.iter_mut().zip(residual).for_each(|(row, value)| row[WIDTH - 1] = weight * value);
    let mut left = [1.0; WIDTH];
    for row in &of_data {
        (0..WIDTH).for_each(|k| left[k] = left[k].add_product::<FUSED>(row[k], row[k]));
        // Left alone, the compiler vectorises across rows with gathers.
        std::hint::black_box(());
    }
    let least = least(left[..count].iter().fold(1.0, |most, &own| if own > most { own } else { most }));

    let (mut order, mut tight): (Vec<usize>, _) = ((0..count).collect(), 0);
    let mut rows: Vec<[f64; WIDTH]> = Vec::with_capacity(count);
    for place in 0..count {
        if tight == place && least.is_finite() {
            let tighter = |best: usize, k: usize| if left[order[k]] > left[order[best]] { k } else { best };
            let tightest = (place + 1..count).fold(place, tighter);
            order.swap(place, tightest);
            tight += usize::from(left[order[place]] > least);
        }
        let own = order[place].min(WIDTH - 1);
        let mut sum = [0.0; WIDTH];
        for (earlier, sign) in [(&of_data, 1.0), (&rows, -1.0)] {
            for row in earlier {
                let factor = sign * row[own];
                (0..WIDTH).for_each(|k| sum[k] = sum[k].add_product::<FUSED>(factor, row[k]));
                std::hint::black_box(());
            }
        }
        let precision = Some(left[own]).filter(|precision| *precision > 0.0 && precision.is_finite())?;
        let scale = precision.sqrt().recip();
        let mut row = sum.map(|entry| scale * entry);
        (0..WIDTH).for_each(|k| left[k] = left[k].add_product::<FUSED>(-row[k], row[k]));
        // The prior adds to the unknown's own precision, and pulls it back to 0.
        row[own] = scale * precision;
        row[WIDTH - 1] -= scale * unknowns[own].present;
        rows.push(row);
    }
    Some(Gaussian { order, tight, rows: rows.into_flattened(), width: WIDTH })
}

#[cfg(test)]
#[test]
fn mean_deviates_and_density_are_those_of_the_dense_posterior() {
    use nalgebra::{DMatrix, DVector};

    let mut random = crate::base::random::Random::new(8);
    for (readings, count) in [(5, 1), (4, 7), (16, 8), (12, 21), (50, 30), (9, MOST_UNKNOWNS)] {
        let matrix = DMatrix::from_vec(readings, count, random.normals(readings * count));
        let [residual, present] = [readings, count].map(|length| DVector::from_vec(random.normals(length)));
        let unknown = |(column, &present)| Unknown { column, factor: 15.0, present };
        let unknowns: Vec<_> = matrix.as_slice().chunks(readings).zip(&present).map(unknown).collect();
        let problem = Linearised { unknowns: &unknowns, residual: residual.as_slice(), weight: 2.0 };
        let gaussian = Gaussian::new(&problem, &|_| 50.0).unwrap();
        // The data can pin down no more unknowns than there are readings.
        assert!((1..=readings).contains(&gaussian.tight));

        let precision = matrix.tr_mul(&matrix) * 900.0 + DMatrix::identity(count, count);
        let factors = precision.clone().cholesky().unwrap();
        let mean = factors.solve(&(matrix.tr_mul(&residual) * 60.0 - &present));
        let (deviates, mut change) = (random.normals(count), DVector::zeros(count));
        (0..count).rev().for_each(|place| gaussian.set(place, deviates[place], change.as_mut_slice()));
        let off = &change - mean;
        assert!((off.dot(&(precision * &off)) - crate::base::vector::sum_of_squares(&deviates)).abs() < 1e-7);
        assert!((0..count).all(|place| (gaussian.deviate(place, change.as_slice()) - deviates[place]).abs() < 1e-9));
        assert!((gaussian.log_peak(0..count) - 0.5 * factors.ln_determinant()).abs() < 1e-8);
    }
}
