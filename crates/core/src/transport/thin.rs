//! A matrix with many rows and few columns, for products with vectors.
//!
//! Such products wait for the memory, so they are in single precision. Its rounding, of 1e-7, is well below the error
//! of the factors that are kept in this form. The two products are transposes of each other only to that rounding.

use multiversion::multiversion;
use multiversion::target::target_cfg_f;
use nalgebra::DMatrix;

use crate::base::real::Real;
use crate::base::vector;

/// The rows are taken so many at a time, which fills half of the registers.
const HEIGHT: usize = if cfg!(target_arch = "wasm32") { 32 } else { 64 };
const LANES: usize = 8;
/// Smaller values count as zero, as their products would be slow subnormal numbers.
const NEGLIGIBLE: f64 = 1e-15;

/// The part of one column in one panel of rows.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Piece([f32; HEIGHT]);

pub struct ThinMatrix {
    rows: usize,
    columns: usize,
    /// Panel after panel, each by columns. Rows of zeros fill up the last.
    pieces: Vec<Piece>,
}

fn single(value: f64) -> f32 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { value as f32 }
}

impl Piece {
    #[inline(always)]
    fn of(values: &[f64], factor: f64) -> Self {
        let mut piece = [0.0; HEIGHT];
        piece.iter_mut().zip(values).for_each(|(slot, value)| *slot = single(factor * value));
        Self(piece)
    }
}

impl ThinMatrix {
    /// The entries should be of order 1 at most.
    pub fn new(matrix: &DMatrix<f64>) -> Self {
        let (rows, columns) = matrix.shape();
        let panel = |top: usize| matrix.as_slice().chunks(rows).map(move |column| Piece::of(&column[top..], 1.0));
        Self { rows, columns, pieces: (0..rows).step_by(HEIGHT).flat_map(panel).collect() }
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    fn panels(&self) -> impl Iterator<Item = &[Piece]> {
        self.pieces.chunks(self.columns)
    }

    /// Returns `scale` times the sum of the columns, each times its coefficient.
    pub fn times(&self, coefficients: &[f64], scale: f64) -> Vec<f64> {
        let unit = vector::largest(coefficients);
        let factors: Vec<f32> = coefficients.iter().map(|&own| single(vector::ratio(own, unit))).collect();
        sum_of_columns(self, &factors, scale * unit)
    }

    pub fn transposed_times(&self, values: &[f64]) -> Vec<f64> {
        inner_products(self, values, vector::norm(values))
    }

    /// Like [`Self::transposed_times`], for a vector that has only these entries.
    pub fn sum_of_rows(&self, weights: &[(usize, f64)]) -> Vec<f64> {
        let mut sums = vec![0.0; self.columns];
        for &(row, weight) in weights {
            let panel = &self.pieces[row / HEIGHT * self.columns..];
            sums.iter_mut().zip(panel).for_each(|(sum, piece)| *sum += weight * f64::from(piece.0[row % HEIGHT]));
        }
        sums
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn sum_of_columns(matrix: &ThinMatrix, factors: &[f32], scale: f64) -> Vec<f64> {
    const FUSED: bool = target_cfg_f!(target_feature = "fma");
    let mut values = Vec::with_capacity(matrix.rows.next_multiple_of(HEIGHT));
    for panel in matrix.panels() {
        let mut sums = [0.0f32; HEIGHT];
        for (piece, &factor) in panel.iter().zip(factors) {
            for (sum, &entry) in sums.iter_mut().zip(&piece.0) {
                *sum = sum.add_product::<FUSED>(factor, entry);
            }
        }
        // The sums stay in registers only as long as nothing points to them.
        let finished = std::hint::black_box(sums);
        values.extend(finished.iter().map(|&sum| scale * f64::from(sum)));
    }
    values.truncate(matrix.rows);
    values
}

/// The `values` are divided by their `unit` on the way, so that they fit single precision.
#[multiversion(targets("x86_64+avx2+fma"))]
fn inner_products(matrix: &ThinMatrix, values: &[f64], unit: f64) -> Vec<f64> {
    const FUSED: bool = target_cfg_f!(target_feature = "fma");
    let (mut sums, factor) = (vec![[0.0f64; LANES]; matrix.columns], vector::ratio(1.0, unit));
    for (panel, values) in matrix.panels().zip(values.chunks(HEIGHT)) {
        let values = Piece::of(values, factor);
        for (piece, sum) in panel.iter().zip(&mut sums) {
            let mut lanes = [0.0f32; LANES];
            for (own, values) in piece.0.as_chunks::<LANES>().0.iter().zip(values.0.as_chunks::<LANES>().0) {
                lanes = std::array::from_fn(|lane| lanes[lane].add_product::<FUSED>(own[lane], values[lane]));
            }
            // The long sum is in double precision, so that rounding does not grow with the rows.
            *sum = std::array::from_fn(|lane| sum[lane] + f64::from(lanes[lane]));
            // Left alone, the compiler vectorises across columns with gathers.
            std::hint::black_box(());
        }
    }
    sums.iter().map(|lanes| unit * lanes.iter().sum::<f64>()).collect()
}

#[cfg(test)]
#[test]
fn both_products_are_those_of_the_matrix_at_any_scale() {
    let mut random = crate::base::random::Random::new(2);
    for (rows, columns, size) in [(3, 1, 1.0), (64, 5, 1e-90), (203, 17, 1e90)] {
        let matrix = DMatrix::from_vec(rows, columns, random.normals(rows * columns));
        let [short, long] = [columns, rows].map(|count| nalgebra::DVector::from_vec(random.normals(count)) * size);
        let thin = ThinMatrix::new(&matrix);
        let pairs = [
            (thin.times(short.as_slice(), 2.0), &matrix * &short * 2.0),
            (thin.transposed_times(long.as_slice()), matrix.tr_mul(&long)),
            (thin.sum_of_rows(&[(rows - 1, size)]), matrix.row(rows - 1).transpose() * size),
        ];
        for (found, expected) in pairs {
            assert_eq!(found.len(), expected.len());
            assert!(vector::norm(&vector::difference(&found, expected.as_slice())) < 1e-6 * expected.norm());
        }
    }
}
