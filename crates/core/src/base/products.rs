//! Products of several long vectors at once.
//!
//! One inner product waits for the memory, as it uses each value once. A tile of them uses each value several times.

use multiversion::multiversion;
use multiversion::target::target_cfg_f;

use super::real::Real;

const LANES: usize = 4;

/// Returns the inner product of each of the `left` vectors with each of the `right` ones. All have one length.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn tile<const M: usize, const N: usize>(left: [&[f64]; M], right: [&[f64]; N]) -> [[f64; N]; M] {
    const FUSED: bool = target_cfg_f!(target_feature = "fma");
    let (length, count) = (left[0].len(), left[0].len() / LANES);
    let none: &[[f64; LANES]] = &[];
    let (mut left_blocks, mut right_blocks) = ([none; M], [none; N]);
    (0..M).for_each(|i| left_blocks[i] = &left[i].as_chunks().0[..count]);
    (0..N).for_each(|j| right_blocks[j] = &right[j].as_chunks().0[..count]);
    let mut sums = [[[0.0; LANES]; N]; M];
    for block in 0..count {
        for i in 0..M {
            for j in 0..N {
                let (sum, a, b) = (sums[i][j], left_blocks[i][block], right_blocks[j][block]);
                sums[i][j] = std::array::from_fn(|lane| sum[lane].add_product::<FUSED>(a[lane], b[lane]));
            }
        }
    }
    // Left alone, the compiler takes its lanes from different sums, which needs shuffles.
    let sums = std::hint::black_box(sums);
    let mut products = [[0.0; N]; M];
    for i in 0..M {
        for j in 0..N {
            let of_rest: f64 = (count * LANES..length).map(|k| left[i][k] * right[j][k]).sum();
            products[i][j] = sums[i][j].iter().sum::<f64>() + of_rest;
        }
    }
    products
}

/// Adds to `target` each of the `vectors`, times its factor.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn add_combination<const N: usize>(target: &mut [f64], mut vectors: [&[f64]; N], factors: [f64; N]) {
    const FUSED: bool = target_cfg_f!(target_feature = "fma");
    (0..N).for_each(|k| vectors[k] = &vectors[k][..target.len()]);
    for (row, sum) in target.iter_mut().enumerate() {
        *sum = (0..N).fold(*sum, |sum, k| sum.add_product::<FUSED>(factors[k], vectors[k][row]));
    }
}
