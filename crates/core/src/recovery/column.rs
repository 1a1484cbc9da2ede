//! A column of a design matrix: one value for each reading.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::base::vector::{self, dot};

/// Smaller shares of a column's norm are below the accuracy of every operator.
const NEGLIGIBLE: f64 = 1e-13;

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

    pub fn dot(&self, other: &Self) -> f64 {
        let (from, to) = (self.first.max(other.first), self.rows().end.min(other.rows().end));
        let [own, others] = [self, other]
            .map(|column| if from < to { &column.values[from - column.first..to - column.first] } else { &[] });
        dot(own, others) - dot(&self.explained, &other.explained)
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
