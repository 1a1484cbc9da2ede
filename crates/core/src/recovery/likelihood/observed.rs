//! The readings as recovery sees them: one for each site of a model.

use serde::{Deserialize, Serialize};

use super::censored::clipping_level;
use crate::base::vector;
use crate::recovery::model::Model;
use crate::scenario::{Errors, Limit, Reading};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Observed {
    pub values: Vec<f64>,
    /// The stated standard deviation of every reading, if any has one.
    pub sds: Option<Vec<f64>>,
    /// The censored readings, whose value is only a limit, in ascending order.
    pub limits: Vec<(usize, Limit)>,
    /// The readings that the user vouches for, which are never outliers.
    pub trusted: Vec<usize>,
    /// The kind of errors that the user asks for.
    pub errors: Errors,
}

impl From<Vec<f64>> for Observed {
    fn from(values: Vec<f64>) -> Self {
        Self { values, ..Self::default() }
    }
}

impl Observed {
    /// Takes measured readings. Those that an instrument has clipped become censored.
    pub fn measured(readings: impl Iterator<Item = Reading> + Clone) -> Self {
        let values: Vec<f64> = readings.clone().map(|reading| reading.value).collect();
        let clipped = [Limit::Below, Limit::Above].map(|side| (clipping_level(&values, side), side));
        let limit = |reading: Reading| {
            reading.limit.or(clipped.iter().find(|(level, _)| *level == Some(reading.value)).map(|(_, side)| *side))
        };
        let limits = readings.clone().enumerate().filter_map(|(index, reading)| Some((index, limit(reading)?)));
        Self { limits: limits.collect(), sds: stated_errors(readings), values, ..Self::default() }
    }

    /// Returns the readings for which `is_used` holds.
    pub fn only(&self, is_used: &[bool]) -> Self {
        let used = || (0..is_used.len()).filter(|&index| is_used[index]);
        let pick = |column: &Vec<f64>| used().map(|index| column[index]).collect();
        let limits = used().enumerate().filter_map(|(place, index)| Some((place, self.limit(index)?))).collect();
        Self { values: pick(&self.values), sds: self.sds.as_ref().map(pick), limits, ..Self::default() }
    }

    pub fn limit(&self, index: usize) -> Option<Limit> {
        self.limits.binary_search_by_key(&index, |(at, _)| *at).ok().map(|found| self.limits[found].1)
    }

    /// Returns the readings minus `fitted`. A limit that is kept leaves nothing.
    pub fn residual(&self, fitted: &[f64]) -> Vec<f64> {
        let mut residual = vector::difference(&self.values, fitted);
        for &(index, limit) in &self.limits {
            residual[index] = if limit == Limit::Below { residual[index].min(0.0) } else { residual[index].max(0.0) };
        }
        residual
    }

    /// Returns numbers for a method that knows no limits. With no background to fit, a non-detect is most
    /// likely nothing at all, and a field of limits would look like a field of sources.
    pub fn as_numbers(&self, model: &Model) -> Vec<f64> {
        let mut values = self.values.clone();
        for &(index, _) in self.limits.iter().filter(|(_, limit)| *limit == Limit::Below && !model.fits_background()) {
            values[index] = values[index].min(0.0);
        }
        values
    }

    /// Returns the least difference between two values, which is 1 for counts and grey levels.
    pub fn quantum(&self) -> f64 {
        let mut sample: Vec<f64> = self.values.iter().copied().step_by(self.values.len() / 5000 + 1).collect();
        sample.sort_by(f64::total_cmp);
        sample.windows(2).map(|pair| pair[1] - pair[0]).filter(|gap| *gap > 0.0).reduce(f64::min).unwrap_or(0.0)
    }
}

/// A reading with no stated error gets that of the one nearest to it in value.
fn stated_errors(readings: impl Iterator<Item = Reading> + Clone) -> Option<Vec<f64>> {
    let mut stated: Vec<[f64; 2]> = readings.clone().filter_map(|r| Some([r.value, r.sd?])).collect();
    stated.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let last = stated.len().checked_sub(1)?;
    let borrowed = |value: f64| stated[stated.partition_point(|other| other[0] < value).min(last)][1];
    Some(readings.map(|reading| reading.sd.unwrap_or_else(|| borrowed(reading.value))).collect())
}
