//! A matrix with many rows and few columns, for products with vectors.
//!
//! Such products wait for the memory, so the entries are kept in single precision. The sums are in double precision,
//! which makes the two products exact transposes of each other.

use multiversion::multiversion;
use nalgebra::DMatrix;

/// So many columns share one pass over the long vector.
const GROUP: usize = 4;
const LANES: usize = 16;

pub struct ThinMatrix {
    rows: usize,
    /// Column after column. Columns of zeros fill up the last group.
    entries: Vec<f32>,
}

impl ThinMatrix {
    /// The entries should be of order 1 at most.
    pub fn new(matrix: &DMatrix<f64>) -> Self {
        let mut entries: Vec<f32> = matrix.as_slice().iter().map(|&entry| entry as f32).collect();
        entries.resize(matrix.nrows() * matrix.ncols().next_multiple_of(GROUP), 0.0);
        Self { rows: matrix.nrows(), entries }
    }

    pub fn columns(&self) -> usize {
        self.entries.len() / self.rows
    }

    fn groups(&self) -> impl Iterator<Item = [&[f32]; GROUP]> {
        let groups = self.entries.chunks(GROUP * self.rows);
        groups.map(|group| std::array::from_fn(|column| &group[column * self.rows..][..self.rows]))
    }

    /// Returns `scale` times the sum of the columns, each times its coefficient.
    pub fn times(&self, coefficients: &[f64], scale: f64) -> Vec<f64> {
        let mut sum = vec![0.0; self.rows];
        for (columns, factors) in self.groups().zip(coefficients.as_chunks::<GROUP>().0) {
            add_columns(&mut sum, columns, factors.map(|factor| scale * factor));
        }
        sum
    }

    pub fn transposed_times(&self, values: &[f64]) -> Vec<f64> {
        self.groups().flat_map(|columns| inner_products(columns, values)).collect()
    }

    /// Like [`Self::transposed_times`], for a vector that has only these entries.
    pub fn sum_of_rows(&self, weights: &[(usize, f64)]) -> Vec<f64> {
        let sum = |column: &[f32]| weights.iter().map(|&(row, weight)| weight * f64::from(column[row])).sum();
        self.entries.chunks(self.rows).map(sum).collect()
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn add_columns(sum: &mut [f64], columns: [&[f32]; GROUP], factors: [f64; GROUP]) {
    let [a, b, c, d] = columns;
    for ((((sum, &a), &b), &c), &d) in sum.iter_mut().zip(a).zip(b).zip(c).zip(d) {
        let first = factors[0] * f64::from(a) + factors[1] * f64::from(b);
        *sum += first + (factors[2] * f64::from(c) + factors[3] * f64::from(d));
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn inner_products(columns: [&[f32]; GROUP], values: &[f64]) -> [f64; GROUP] {
    let (blocks, rest) = values.as_chunks::<LANES>();
    let mut products = [0.0; GROUP];
    for (product, column) in products.iter_mut().zip(columns) {
        let ((own_blocks, own_rest), mut lanes) = (column.as_chunks::<LANES>(), [0.0; LANES]);
        for (own, values) in own_blocks.iter().zip(blocks) {
            for lane in 0..LANES {
                lanes[lane] += f64::from(own[lane]) * values[lane];
            }
        }
        let of_rest: f64 = own_rest.iter().zip(rest).map(|(&own, value)| f64::from(own) * value).sum();
        *product = lanes.iter().sum::<f64>() + of_rest;
    }
    products
}
