//! A column of a design matrix: one value for each reading.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::DMatrix;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::base::products::{add_combination, tile};
use crate::base::vector::{self, dot};

/// Smaller shares of a column's norm are below the accuracy of every operator.
const NEGLIGIBLE: f64 = 1e-13;
/// Inner products are taken in tiles of so many columns by so many, whose sums fill the registers.
const TILE: usize = 3;
/// With fewer values in all columns, a second thread does not pay for their Gram matrix.
const FEW_VALUES: usize = 150_000;

/// A column stores only the rows from its first non-zero value to its last, as a narrow plume shows in few readings.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Column {
    first: usize,
    values: Arc<Vec<f64>>,
    /// This is what the random fields could explain of it, in an orthonormal basis. Inner products leave that out,
    /// which makes them those of the inverse covariance (Woodbury's identity).
    pub(super) explained: Vec<f64>,
}

/// The row that holds most of a column.
pub struct Peak {
    pub row: usize,
    /// That row's share of the plain sum of squares. For a source's response, this is the leverage of the reading.
    pub share: f64,
}

impl From<Vec<f64>> for Column {
    fn from(values: Vec<f64>) -> Self {
        let least = NEGLIGIBLE * vector::norm(&values);
        let matters = |value: &f64| value.abs() > least || value.is_nan();
        let first = values.iter().position(matters).unwrap_or(0);
        let end = values.iter().rposition(matters).map_or(0, |last| last + 1);
        // A copy that saves under an eighth does not pay.
        if 8 * (end - first) > 7 * values.len() {
            Self::at(0, values)
        } else {
            Self::at(first, values[first..end].into())
        }
    }
}

impl Column {
    /// Returns the column that has `values` from row `first` on, and is zero elsewhere.
    pub fn at(first: usize, values: Vec<f64>) -> Self {
        Self { first, values: Arc::new(values), explained: Vec::new() }
    }

    pub fn rows(&self) -> Range<usize> {
        self.first..self.first + self.values.len()
    }

    /// Returns the values in [`Self::rows`].
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.rows().zip(self.values.iter().copied())
    }

    pub fn get(&self, row: usize) -> f64 {
        self.values.get(row.wrapping_sub(self.first)).copied().unwrap_or(0.0)
    }

    /// Multiplies each value by that of `factors` in its row.
    pub fn times(&self, factors: &[f64]) -> Self {
        Self::at(self.first, self.values.iter().zip(&factors[self.rows()]).map(|(a, b)| a * b).collect())
    }

    pub fn add_to(&self, target: &mut [f64], factor: f64) {
        vector::add_scaled(&mut target[self.rows()], factor, &self.values);
    }

    /// Adds each of the columns to `target`, times its factor.
    pub fn add_all<'a>(terms: impl IntoIterator<Item = (&'a Self, f64)>, target: &mut [f64]) {
        let terms: Vec<(&Self, f64)> = terms.into_iter().collect();
        for group in terms.chunk_by(|a, b| a.0.rows() == b.0.rows()).flat_map(|alike| alike.chunks(4)) {
            fn add<const N: usize>(terms: [(&Column, f64); N], target: &mut [f64]) {
                let (values, factors) = (terms.map(|(column, _)| column.values()), terms.map(|(_, factor)| factor));
                add_combination(&mut target[terms[0].0.rows()], values, factors);
            }
            match *group {
                [a, b, c, d] => add([a, b, c, d], target),
                [a, b, c] => add([a, b, c], target),
                [a, b] => add([a, b], target),
                _ => group.iter().for_each(|(column, factor)| column.add_to(target, *factor)),
            }
        }
    }

    /// Returns the values in those of these `rows` that the column stores.
    fn within(&self, rows: &Range<usize>) -> &[f64] {
        if rows.is_empty() { &[] } else { &self.values[rows.start - self.first..rows.end - self.first] }
    }

    pub fn dot(&self, other: &Self) -> f64 {
        let shared = shared_rows([self, other]);
        dot(self.within(&shared), other.within(&shared)) - dot(&self.explained, &other.explained)
    }

    /// Returns the inner products, with a row for each of the `left` columns and a column for each of the `right` ones.
    pub fn products(left: &[Self], right: &[Self]) -> DMatrix<f64> {
        let mut products = DMatrix::zeros(left.len(), right.len());
        for (top, left) in (0..).step_by(TILE).zip(left.chunks(TILE)) {
            for (first, right) in (0..).step_by(TILE).zip(right.chunks(TILE)) {
                let note = |i: usize, j: usize, product: f64| products[(top + i, first + j)] = product;
                match (left, right) {
                    ([a, b, c], [d, e, f]) => products_in_tile([a, b, c], [d, e, f], note),
                    ([a, b, c], [d, e]) => products_in_tile([a, b, c], [d, e], note),
                    ([a, b, c], [d]) => products_in_tile([a, b, c], [d], note),
                    ([a, b], [d, e, f]) => products_in_tile([a, b], [d, e, f], note),
                    ([a, b], [d, e]) => products_in_tile([a, b], [d, e], note),
                    ([a], [d, e, f]) => products_in_tile([a], [d, e, f], note),
                    _ => products_one_by_one(left, right, note),
                }
            }
        }
        products
    }

    /// Returns the inner products of the `columns` with each other.
    pub fn gram(columns: &[Self]) -> DMatrix<f64> {
        let stripe = |top: usize| {
            let end = columns.len().min(top + TILE);
            Self::products(&columns[top..end], &columns[..end])
        };
        let tops = (0..columns.len()).step_by(TILE);
        let stripes: Vec<DMatrix<f64>> = match columns.iter().map(|own| own.values.len()).sum::<usize>() {
            0..=FEW_VALUES => tops.map(stripe).collect(),
            _ => tops.collect::<Vec<_>>().into_par_iter().map(stripe).collect(),
        };
        DMatrix::from_fn(columns.len(), columns.len(), |i, j| stripes[i.max(j) / TILE][(i.max(j) % TILE, i.min(j))])
    }

    pub fn sum_of_squares(&self) -> f64 {
        self.dot(self).max(0.0)
    }

    pub fn cosine(&self, other: &Self) -> f64 {
        vector::ratio(self.dot(other), self.sum_of_squares().sqrt() * other.sum_of_squares().sqrt())
    }

    pub fn peak(&self) -> Peak {
        let (row, value) = self.entries().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).unwrap_or_default();
        Peak { row, share: vector::ratio(value * value, vector::sum_of_squares(&self.values)) }
    }
}

fn shared_rows<'a>(columns: impl IntoIterator<Item = &'a Column>) -> Range<usize> {
    columns.into_iter().fold(0..usize::MAX, |rows, own| rows.start.max(own.first)..rows.end.min(own.rows().end))
}

fn products_one_by_one(left: &[Column], right: &[Column], mut note: impl FnMut(usize, usize, f64)) {
    for (i, one) in left.iter().enumerate() {
        right.iter().enumerate().for_each(|(j, other)| note(i, j, one.dot(other)));
    }
}

/// The rows that all columns share are taken together, and the others pair by pair.
fn products_in_tile<const M: usize, const N: usize>(
    left: [&Column; M],
    right: [&Column; N],
    mut note: impl FnMut(usize, usize, f64),
) {
    let common = shared_rows(left.into_iter().chain(right));
    let of_common = tile(left.map(|own| own.within(&common)), right.map(|own| own.within(&common)));
    for (i, one) in left.into_iter().enumerate() {
        for (j, other) in right.into_iter().enumerate() {
            let shared = shared_rows([one, other]);
            let rest =
                if common.is_empty() { [shared, 0..0] } else { [shared.start..common.start, common.end..shared.end] };
            let of_rest: f64 = rest.iter().map(|rows| dot(one.within(rows), other.within(rows))).sum();
            note(i, j, of_common[i][j] + of_rest - dot(&one.explained, &other.explained));
        }
    }
}

#[cfg(test)]
#[test]
fn products_and_sums_of_many_columns_are_those_of_the_dense_matrix() {
    let mut random = crate::base::random::Random::new(4);
    for count in (0..60).map(|round| round % 9) {
        let column = |_| {
            let first = [0, 0, 7, 30][random.below(4)];
            let length = [50 - first, 50 - first, 13, 0][random.below(4)];
            Column::at(first, random.normals(length))
        };
        let columns: Vec<Column> = (0..count).map(column).collect();
        let dense = DMatrix::from_fn(50, count, |row, k| columns[k].get(row));
        let expected = dense.tr_mul(&dense);
        assert!((Column::gram(&columns) - &expected).norm() < 1e-10);
        assert!((Column::products(&columns, &columns[..count / 2]) - expected.columns(0, count / 2)).norm() < 1e-10);

        let (factors, mut sum) = (nalgebra::DVector::from_vec(random.normals(count)), vec![0.0; 50]);
        Column::add_all(columns.iter().zip(factors.iter().copied()), &mut sum);
        assert!(vector::norm(&vector::difference(&sum, (dense * factors).as_slice())) < 1e-10);
    }
}
