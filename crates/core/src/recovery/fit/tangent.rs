//! A fit linearised: one column for each unknown.

use std::sync::OnceLock;

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};
use rayon::prelude::*;

use super::Unknown;
use crate::base::vector;
use crate::recovery::noise::{Column, Misfit, Projection};

/// Rows are taken so many at a time that those of all columns stay in the cache.
const BLOCK_ROWS: usize = 512;
/// With fewer values in all columns, they fit the cache whole.
const SMALL: usize = 150_000;

pub struct Tangent {
    pub unknowns: Vec<Unknown>,
    columns: Vec<Column>,
    projection: Projection,
    pub(super) lengths: DVector<f64>,
    /// Of the columns scaled to unit length.
    gram: DMatrix<f64>,
    /// Its inverse, which a slide never needs.
    inverse: OnceLock<DMatrix<f64>>,
}

/// The factors of a Gram matrix with unit diagonal. The ridge turns a singular direction into a
/// huge variance, which is the truth about it.
fn regular_factors(gram: &DMatrix<f64>) -> Cholesky<f64, Dyn> {
    let identity = || DMatrix::identity(gram.nrows(), gram.nrows());
    ([1e-13, 1e-10, 1e-6, 1.0].into_iter())
        .find_map(|ridge| (gram + identity() * ridge).cholesky())
        .unwrap_or_else(|| Cholesky::new_unchecked(identity()))
}

/// The lower triangle of the columns' inner products.
fn products(columns: &[Column], rows: usize) -> DMatrix<f64> {
    let size = columns.len();
    let over = |from: usize, to: usize, block: usize| {
        let mut sums = DMatrix::zeros(size, size);
        for rows in (from..to).step_by(block).map(|start| start..to.min(start + block)) {
            for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                sums[(i, j)] += columns[i].dot_within(&columns[j], rows.clone());
            }
        }
        sums
    };
    if columns.iter().map(Column::len).sum::<usize>() <= SMALL {
        return over(0, rows, rows.max(1));
    }
    // Four fixed parts, so that the number of threads never changes a result.
    let part = |k: usize| over(k * rows / 4, (k + 1) * rows / 4, BLOCK_ROWS);
    (0..4).into_par_iter().map(part).collect::<Vec<_>>().into_iter().sum()
}

impl Tangent {
    pub(super) fn new(entries: impl IntoIterator<Item = (Unknown, Column)>, data: &Misfit) -> Self {
        let (unknowns, columns): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
        let background =
            DMatrix::from_fn(columns.len(), columns.len(), |i, j| columns[i].shared_background(&columns[j]));
        let products = products(&columns, data.target.len()) - &background;
        // Of a column that the background explains, only rounding is left.
        let lengths =
            products.diagonal().zip_map(&background.diagonal(), |own, lost| own.max(1e-14 * lost).sqrt().max(1e-150));
        let entry = |i: usize, j: usize| {
            if i == j { 1.0 } else { products[(i.max(j), i.min(j))] / lengths[i.max(j)] / lengths[i.min(j)] }
        };
        let gram = DMatrix::from_fn(columns.len(), columns.len(), entry);
        Self { inverse: OnceLock::new(), unknowns, columns, projection: data.projection.clone(), lengths, gram }
    }

    fn inverse(&self) -> &DMatrix<f64> {
        self.inverse.get_or_init(|| regular_factors(&self.gram).inverse())
    }

    pub fn index(&self, unknown: Unknown) -> Option<usize> {
        self.unknowns.iter().position(|own| *own == unknown)
    }

    /// An unknown's weighted column, with the background still in.
    pub fn column(&self, unknown: Unknown) -> Vec<f64> {
        self.index(unknown).map_or_else(Vec::new, |index| self.columns[index].to_vec())
    }

    /// The entry of `values` that belongs to `unknown`; 0 if that is not fitted.
    pub fn part(&self, values: &DVector<f64>, unknown: Unknown) -> f64 {
        self.index(unknown).map_or(0.0, |index| values[index])
    }

    pub(super) fn correlations(&self, values: &[f64]) -> DVector<f64> {
        DVector::from_iterator(self.columns.len(), self.columns.iter().map(|column| column.against(values)))
            .component_div(&self.lengths)
    }

    /// The change of the unknowns that best explains `values`, which are free of the background.
    pub fn explain(&self, values: &[f64]) -> DVector<f64> {
        (self.inverse() * self.correlations(values)).component_div(&self.lengths)
    }

    /// What is left of `values` that no small change of the unknowns explains.
    pub fn unexplained(&self, mut values: Vec<f64>) -> Vec<f64> {
        self.remove_from(&mut values);
        values
    }

    /// Returns the change of the unknowns that was taken out.
    pub(super) fn remove_from(&self, values: &mut [f64]) -> DVector<f64> {
        let change = self.explain(values);
        self.projection.subtract(values, change.iter().copied().zip(&self.columns));
        change
    }

    /// What is left of `residual` once `extra` columns are fitted too.
    pub fn left_beside(&self, extra: Vec<Vec<f64>>, residual: &[f64]) -> Vec<f64> {
        let new_part = |column: Vec<f64>| {
            let before = vector::norm(&column);
            Some(self.unexplained(column)).filter(|left| vector::norm(left) > 1e-6 * before)
        };
        let mut left = self.unexplained(residual.to_vec());
        let basis = vector::orthonormal(extra.into_par_iter().filter_map(new_part).collect::<Vec<_>>());
        vector::orthogonalise(&mut left, &basis);
        left
    }

    /// An entry of (JᵀJ)⁻¹.
    pub fn covariance(&self, one: Unknown, other: Unknown) -> f64 {
        let entry = |(i, j): (usize, usize)| self.inverse()[(i, j)] / self.lengths[i] / self.lengths[j];
        self.index(one).zip(self.index(other)).map_or(0.0, entry)
    }

    /// (JᵀJ)⁻¹ with some more rows in J. Inverting afresh stays sound where a row outweighs all others.
    pub fn covariance_with(&self, rows: &DMatrix<f64>) -> DMatrix<f64> {
        let information =
            self.gram.component_mul(&(&self.lengths * self.lengths.transpose())) + rows.transpose() * rows;
        let lengths = information.diagonal().map(f64::sqrt);
        let scales = &lengths * lengths.transpose();
        regular_factors(&information.component_div(&scales)).inverse().component_div(&scales)
    }

    /// The share of a change in one reading that the fit follows.
    pub fn leverage(&self, reading: usize) -> f64 {
        let row = DVector::from_iterator(
            self.columns.len(),
            self.columns.iter().map(|column| self.projection.entry(column, reading)),
        )
        .component_div(&self.lengths);
        row.dot(&(self.inverse() * &row))
    }

    /// The Levenberg–Marquardt step, and the fall in misfit that it promises. Amplitudes are not
    /// damped, as they are solved for afresh after each step (variable projection).
    pub(super) fn step(&self, slope: &DVector<f64>, damping: f64, frozen: &[bool]) -> (DVector<f64>, f64) {
        let mut matrix = self.gram.clone();
        for (index, (unknown, &frozen)) in self.unknowns.iter().zip(frozen).enumerate() {
            matrix[(index, index)] += match unknown {
                _ if frozen => 1e12,
                Unknown::Amplitude(_) => 0.0,
                _ => damping,
            };
        }
        let step = regular_factors(&matrix).solve(slope);
        (step.component_div(&self.lengths), step.dot(slope))
    }
}
