//! Gross errors: readings that are excluded from a fit, at a penalty for each.

use serde::{Deserialize, Serialize};

/// The indices of the excluded readings, in ascending order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Outliers(Vec<usize>);

impl FromIterator<usize> for Outliers {
    fn from_iter<I: IntoIterator<Item = usize>>(readings: I) -> Self {
        let mut readings: Vec<usize> = readings.into_iter().collect();
        readings.sort_unstable();
        readings.dedup();
        Self(readings)
    }
}

impl Outliers {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, reading: usize) -> bool {
        self.0.binary_search(&reading).is_ok()
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> + Clone {
        self.0.iter().copied()
    }

    /// Returns `values`, which has one for each reading, with 0 for the outliers.
    pub fn zeroed_in(&self, mut values: Vec<f64>) -> Vec<f64> {
        self.iter().for_each(|reading| values[reading] = 0.0);
        values
    }
}
