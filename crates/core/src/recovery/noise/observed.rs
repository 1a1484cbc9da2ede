//! The readings as recovery sees them: one for each site of a model.

use serde::{Deserialize, Serialize};

use crate::base::vector;
use crate::recovery::Model;
use crate::scenario::{Errors, Limit, Reading};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Observed {
    pub values: Vec<f64>,
    /// The stated standard deviation of every reading, if any has one.
    pub sds: Option<Vec<f64>>,
    /// The readings whose value is only a limit, in ascending order.
    pub limits: Vec<(usize, Limit)>,
    /// The readings that are never set aside.
    pub trusted: Vec<usize>,
    pub errors: Errors,
    /// How many of them count as one, once the search has found that their errors come in clusters.
    pub design_effect: Option<f64>,
}

impl From<Vec<f64>> for Observed {
    fn from(values: Vec<f64>) -> Self {
        Self { values, ..Self::default() }
    }
}

impl Observed {
    /// Measured readings. Those that an instrument has clipped become limits.
    pub fn measured(readings: impl Iterator<Item = Reading> + Clone) -> Self {
        let values: Vec<f64> = readings.clone().map(|reading| reading.value).collect();
        let clipped = [Limit::Below, Limit::Above].map(|side| (clipping_level(&values, side), side));
        let limit = |reading: Reading| {
            reading.limit.or(clipped.iter().find(|(level, _)| *level == Some(reading.value)).map(|(_, side)| *side))
        };
        let limits = readings.clone().enumerate().filter_map(|(index, reading)| Some((index, limit(reading)?)));
        Self { limits: limits.collect(), sds: stated_errors(readings), values, ..Self::default() }
    }

    /// The readings for which `is_used` holds.
    pub fn only(&self, is_used: &[bool]) -> Self {
        let used = || (0..is_used.len()).filter(|&index| is_used[index]);
        let pick = |column: &Vec<f64>| used().map(|index| column[index]).collect();
        let limits = used().enumerate().filter_map(|(place, index)| Some((place, self.limit(index)?))).collect();
        Self { values: pick(&self.values), sds: self.sds.as_ref().map(pick), limits, ..Self::default() }
    }

    pub fn limit(&self, index: usize) -> Option<Limit> {
        self.limits.binary_search_by_key(&index, |(at, _)| *at).ok().map(|found| self.limits[found].1)
    }

    /// The readings minus `fitted`. A limit that is kept leaves nothing.
    pub fn residual(&self, fitted: &[f64]) -> Vec<f64> {
        let mut residual = vector::difference(&self.values, fitted);
        for &(index, limit) in &self.limits {
            residual[index] = if limit == Limit::Below { residual[index].min(0.0) } else { residual[index].max(0.0) };
        }
        residual
    }

    /// Numbers for a method that knows no limits. With no background to fit, a non-detect is most
    /// likely nothing at all, and a field of limits would look like a field of sources.
    pub fn as_numbers(&self, model: &Model) -> Vec<f64> {
        let mut values = self.values.clone();
        for &(index, _) in self.limits.iter().filter(|(_, limit)| *limit == Limit::Below && !model.fits_background()) {
            values[index] = values[index].min(0.0);
        }
        values
    }

    /// The least difference between two values: 1 for counts and grey levels.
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

/// The value at one end of the range, if more readings pile up there than a smooth field puts there.
fn clipping_level(values: &[f64], side: Limit) -> Option<f64> {
    let sign = if side == Limit::Above { 1.0 } else { -1.0 };
    let outermost = |within: f64| {
        let level = values.iter().map(|value| sign * value).filter(|value| *value < within).reduce(f64::max)?;
        Some((sign * level, values.iter().filter(|value| sign * **value == level).count()))
    };
    let (level, count) = outermost(f64::INFINITY)?;
    let (next, beside) = outermost(sign * level)?;
    // Where nothing has arrived, zeros follow each other, and where little is counted, ones follow
    // them. Clipped noise is more mixed.
    let followed_by = |other: f64| values.windows(2).filter(|pair| *pair == [level, other]).count();
    let is_mixed = || 5 * followed_by(level) < 4 * count && 2 * followed_by(next) < count - followed_by(level);
    let is_clipped = match side {
        Limit::Above if [255.0, 1023.0, 4095.0, 16383.0, 65535.0].contains(&level) => count > 1,
        // A symmetric scene without noise has up to eight equal peaks.
        Limit::Above => count > 8 && count > 3 * beside && 2 * count < values.len(),
        Limit::Below => count > 8 && count > 3 * beside && is_mixed(),
    };
    is_clipped.then_some(level)
}
