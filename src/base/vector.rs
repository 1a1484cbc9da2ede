//! Kernels on long vectors, with the instruction set chosen at run time.
//!
//! The order of additions is fixed and nothing is fused, so every processor gives the same bits.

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
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    assert_eq!(target.len(), source.len());
    for (t, s) in target.iter_mut().zip(source) {
        *t += factor * s;
    }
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
pub fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// `top / bottom`, with 0/0 taken as 0.
pub fn ratio(top: f64, bottom: f64) -> f64 {
    if top == 0.0 { 0.0 } else { top / bottom.max(f64::MIN_POSITIVE) }
}

/// Removes from `vector` its parts along the orthonormal `basis`. Twice, since one pass loses
/// orthogonality when little is left.
pub fn orthogonalise(vector: &mut [f64], basis: &[Vec<f64>]) {
    for member in basis.iter().chain(basis) {
        add_scaled(vector, -dot(vector, member), member);
    }
}

/// An orthonormal basis of the span of `vectors`. One that adds nothing new is left out.
pub fn orthonormal(vectors: impl IntoIterator<Item = Vec<f64>>) -> Vec<Vec<f64>> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for mut vector in vectors {
        let before = norm(&vector);
        orthogonalise(&mut vector, &basis);
        let after = norm(&vector);
        if after > 1e-14 * before && after > 1e-150 {
            scale(&mut vector, 1.0 / after);
            basis.push(vector);
        }
    }
    basis
}
