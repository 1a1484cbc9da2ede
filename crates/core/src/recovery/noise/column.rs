//! A trace as the misfit counts it.
//!
//! A narrow plume shows in few readings, and taking the background out would spread it over all. So
//! a column keeps to the readings where it is not zero, and lists its parts along the background.

use std::ops::Range;
use std::sync::Arc;

use crate::base::vector::{self, dot};

/// Smaller shares of a trace's peak are below the accuracy of every operator.
const NEGLIGIBLE: f64 = 1e-13;

#[derive(Clone)]
pub struct Column {
    /// Weighted, with the background still in.
    pub(super) values: Arc<Vec<f64>>,
    pub(super) rows: Range<usize>,
    pub(super) parts: Vec<f64>,
}

/// From the first value that matters to the last.
pub(super) fn support(values: &[f64]) -> Range<usize> {
    let least = NEGLIGIBLE * vector::norm(values);
    let matters = |value: &f64| value.abs() > least || value.is_nan();
    values.iter().position(matters).map_or(0..0, |first| first..values.iter().rposition(matters).unwrap_or(first) + 1)
}

impl Column {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn to_vec(&self) -> Vec<f64> {
        self.values.to_vec()
    }

    pub fn dot(&self, other: &Self) -> f64 {
        self.dot_within(other, 0..usize::MAX) - self.shared_background(other)
    }

    /// The part of [`Self::dot`] that comes from some rows, before [`Self::shared_background`] is subtracted.
    pub fn dot_within(&self, other: &Self, rows: Range<usize>) -> f64 {
        let rows =
            rows.start.max(self.rows.start).max(other.rows.start)..rows.end.min(self.rows.end).min(other.rows.end);
        if rows.is_empty() { 0.0 } else { dot(&self.values[rows.clone()], &other.values[rows]) }
    }

    pub fn shared_background(&self, other: &Self) -> f64 {
        self.parts.iter().zip(&other.parts).map(|(a, b)| a * b).sum()
    }

    pub fn sum_of_squares(&self) -> f64 {
        self.dot(self).max(0.0)
    }

    /// The inner product with values that are free of the background.
    pub fn against(&self, values: &[f64]) -> f64 {
        dot(&self.values[self.rows.clone()], &values[self.rows.clone()])
    }

    /// Its weighted values with the background in, each beside that of `others` in the same row.
    pub fn beside<'a>(&'a self, others: &'a [f64]) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.rows.clone().map(|row| (self.values[row], others[row]))
    }
}
