//! Kernels on long vectors, with the instruction set chosen at run time.
//!
//! The order of additions is fixed, so the number of threads never changes a result.

use multiversion::multiversion;

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut lanes = [0.0; 16];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..16 {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// `target += factor · source`
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(crate) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    assert_eq!(target.len(), source.len());
    for (t, s) in target.iter_mut().zip(source) {
        *t += factor * s;
    }
}

/// `value ← value + weight·(toward − value)`. Returns the length of the change over that of the result.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(crate) fn relax(value: &mut [f64], toward: &[f64], weight: f64) -> f64 {
    assert_eq!(value.len(), toward.len());
    let (mut step, mut changed) = ([0.0; 256], 0.0);
    for (value, toward) in value.chunks_mut(step.len()).zip(toward.chunks(step.len())) {
        for ((value, toward), step) in value.iter_mut().zip(toward).zip(&mut step) {
            *step = weight * (toward - *value);
            *value += *step;
        }
        changed += sum_of_squares(&step[..value.len()]);
    }
    ratio(changed.sqrt(), norm(value))
}

/// The sum of `term` over the values, in lanes so that it can use vector instructions.
#[inline(always)]
pub(crate) fn sum_by(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let ((blocks, rest), mut lanes) = (values.as_chunks::<8>(), [0.0; 8]);
    for block in blocks {
        lanes = std::array::from_fn(|lane| lanes[lane] + term(block[lane]));
    }
    lanes.iter().sum::<f64>() + rest.iter().map(|&value| term(value)).sum::<f64>()
}

/// e to a power of 0 or less, good to 1e-11, and 0 below e⁻¹⁵⁰. Unlike `exp`, a loop over it uses vector instructions.
#[inline(always)]
pub(crate) fn fading(exponent: f64) -> f64 {
    // Adding this rounds to a whole number, and leaves that in the lowest bits with a double's bias.
    const ROUNDER: f64 = (3u64 << 51) as f64 + 1023.0;
    let rounded = exponent * std::f64::consts::LOG2_E + ROUNDER;
    let x = exponent - (rounded - ROUNDER) * std::f64::consts::LN_2;
    // Taylor's polynomial of degree 9, in Estrin's order.
    let (square, fourth) = (x * x, (x * x) * (x * x));
    let low = (1.0 + x) + square * (0.5 + x * (1.0 / 6.0));
    let high = (1.0 / 24.0 + x * (1.0 / 120.0)) + square * (1.0 / 720.0 + x * (1.0 / 5040.0));
    let series = low + fourth * (high + fourth * (1.0 / 40_320.0 + x * (1.0 / 362_880.0)));
    if exponent > -150.0 { series * f64::from_bits(rounded.to_bits() << 52) } else { 0.0 }
}

/// [`sum_by`] of two vectors of one length.
#[inline(always)]
pub(crate) fn sum_of_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let ([(a, rest_of_a), (b, rest_of_b)], mut lanes) = ([a, b].map(<[f64]>::as_chunks::<8>), [0.0; 8]);
    for (a, b) in a.iter().zip(b) {
        lanes = std::array::from_fn(|lane| lanes[lane] + term(a[lane], b[lane]));
    }
    lanes.iter().sum::<f64>() + rest_of_a.iter().zip(rest_of_b).map(|(&a, &b)| term(a, b)).sum::<f64>()
}

pub fn scale(values: &mut [f64], factor: f64) {
    values.iter_mut().for_each(|v| *v *= factor);
}

pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

pub fn sum_of_squares(values: &[f64]) -> f64 {
    dot(values, values)
}

pub fn norm(values: &[f64]) -> f64 {
    sum_of_squares(values).sqrt()
}

/// The largest absolute value; NaN is passed over.
pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |top, v| if v.abs() > top { v.abs() } else { top })
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

/// The middle value, or the upper of the two middle ones.
pub fn median(values: Vec<f64>) -> Option<f64> {
    quantile(values, 0.5)
}

/// The value that `share` of the others lie below.
pub(crate) fn quantile(mut values: Vec<f64>, share: f64) -> Option<f64> {
    let place = ((share * values.len() as f64) as usize).min(values.len().checked_sub(1)?);
    Some(*values.select_nth_unstable_by(place, f64::total_cmp).1)
}

/// `top / bottom`, with 0/0 taken as 0.
pub fn ratio(top: f64, bottom: f64) -> f64 {
    if top == 0.0 { 0.0 } else { top / bottom.max(f64::MIN_POSITIVE) }
}

/// Removes from `vector` its parts along the orthonormal `basis`. Twice, since one pass loses
/// orthogonality when little is left.
pub(crate) fn orthogonalise(vector: &mut [f64], basis: &[Vec<f64>]) {
    for member in basis.iter().chain(basis) {
        add_scaled(vector, -dot(vector, member), member);
    }
}

/// An orthonormal basis of the span of `vectors`. One of which less than the share `least` is new is left out.
pub fn orthonormal(vectors: impl IntoIterator<Item = Vec<f64>>, least: f64) -> Vec<Vec<f64>> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    vectors.into_iter().for_each(|vector| extend_basis(&mut basis, vector, least));
    basis
}

/// Adds to an orthonormal `basis` what is new of `vector`, unless that is less than the share `least` of it.
pub(crate) fn extend_basis(basis: &mut Vec<Vec<f64>>, mut vector: Vec<f64>, least: f64) {
    let before = norm(&vector);
    orthogonalise(&mut vector, basis);
    let after = norm(&vector);
    if after > least * before && after > 1e-150 {
        scale(&mut vector, 1.0 / after);
        basis.push(vector);
    }
}
