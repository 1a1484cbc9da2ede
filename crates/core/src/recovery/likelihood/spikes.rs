//! Spikes: readings that no plume could explain, as none of their neighbours agrees.
//!
//! One hot pixel would be all that stage one finds, so it gets the neighbours' value instead. For the search this is
//! only a first guess at the gross errors, so none of the numbers here decides an answer.

use super::observed::Observed;
use super::outliers::Outliers;
use crate::base::{Point, bounding_box, distance, vector};
use crate::recovery::model::Model;

/// A reading is judged only if it has as many neighbours as a pixel has.
const FEWEST_NEIGHBOURS: usize = 8;
/// So many neighbours outvote a speck of dust of three by three pixels.
const MOST_NEIGHBOURS: usize = 24;
/// Neighbours lie within so many widths of a plume, which has fallen to a third there.
const REACH: f64 = 1.5;
/// A smaller step between readings, as a share of the signal, cannot mislead stage one.
const HARMLESS: f64 = 0.3;

/// The readings sorted by their time and by the square that they lie in.
struct Buckets<'a> {
    model: &'a Model,
    corner: Point,
    side: f64,
    sorted: Vec<([u32; 3], u32)>,
}

impl<'a> Buckets<'a> {
    fn new(model: &'a Model) -> Self {
        let [corner, high] = bounding_box(model.sites().positions());
        let apart = ((high[0] - corner[0]) * (high[1] - corner[1]) / model.places() as f64).sqrt();
        let side = (3.0 * apart).min(REACH * model.physics().plume_width()).max(1e-6 * distance(corner, high));
        let mut buckets = Self { model, corner, side, sorted: Vec::new() };
        buckets.sorted = (0..model.sites().len()).map(|reading| (buckets.key(reading), reading as u32)).collect();
        buckets.sorted.sort_unstable();
        buckets
    }

    fn key(&self, reading: usize) -> [u32; 3] {
        let (sites, at) = (self.model.sites(), self.model.sites().position(reading));
        let [i, j] = [0, 1].map(|axis| 1 + vector::ratio(at[axis] - self.corner[axis], self.side) as u32);
        [sites.epoch_of(reading) as u32, j, i]
    }

    /// Returns the median of a reading's neighbours, if it differs from that by more than `least`, by more than they differ
    /// among themselves, and by more than a plume that rises from `usual` could.
    fn contradiction(&self, subject: usize, values: &[f64], usual: f64, least: f64) -> Option<f64> {
        let (sites, width, [epoch, j, i]) = (self.model.sites(), self.model.physics().plume_width(), self.key(subject));
        let in_row = |row: u32| {
            let [from, to] = [i - 1, i + 2].map(|i| self.sorted.partition_point(|entry| entry.0 < [epoch, row, i]));
            self.sorted[from..to].iter().map(|entry| entry.1 as usize)
        };
        let with_gap = |other: usize| (distance(sites.position(other), sites.position(subject)) / width, values[other]);
        let others = (j - 1..=j + 1).flat_map(in_row).filter(|other| *other != subject);
        let mut near: Vec<(f64, f64)> = others.map(with_gap).filter(|(gap, _)| *gap <= REACH).collect();
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        near.truncate(MOST_NEIGHBOURS);
        near.get(FEWEST_NEIGHBOURS - 1)?;
        let middle = vector::median(near.iter().map(|(_, value)| *value).collect())?;
        let spread = vector::median(near.iter().map(|(_, value)| (value - middle).abs()).collect())?;
        let fall = 1.0 - (-0.5 * near[near.len() / 2].0.powi(2)).exp();
        let by_a_plume = (1.7 * fall).min(0.97) * (values[subject] - usual).abs();
        ((values[subject] - middle).abs() > least.max(5.0 * spread).max(by_a_plume)).then_some(middle)
    }
}

/// The readings as numbers, with each spike replaced by the median of its neighbours.
pub struct Screened {
    pub values: Vec<f64>,
    pub spikes: Outliers,
}

pub fn screen(observed: &Observed, model: &Model) -> Screened {
    let mut values = observed.as_numbers(model);
    let (count, buckets) = (values.len(), std::cell::LazyCell::new(|| Buckets::new(model)));
    let step = |index: usize| (values[index] - values[index.saturating_sub(1)]).abs();
    let sample = || (0..count).step_by(count / 400 + 1);
    let usual = vector::median(sample().map(|index| values[index]).collect()).unwrap_or(0.0);
    let signal = vector::quantile(sample().map(|index| (values[index] - usual).abs()).collect(), 0.9);
    let noise = vector::median(sample().map(step).collect()).unwrap_or(0.0);
    // Gaussian noise exceeds this many deviations in about 3 of 1,000 data sets.
    let beyond_chance = (2.0 * (count as f64).ln() + 8.0).sqrt();
    let least = (beyond_chance * noise).max(HARMLESS * signal.unwrap_or(0.0));
    // This quick test spares most readings the search for their neighbours. One on the flank of a plume lies between
    // the ones before and after it in the list, or close to both.
    let may_stand_out = |&index: &usize| {
        let [one, other] = [index.wrapping_sub(2), index + 2].map(|k| values.get(k).map(|v| values[index] - v));
        let is_apart = |(a, b): (f64, f64)| a * b > 0.0 && a.abs().min(b.abs()) > 0.2 * (values[index] - usual).abs();
        step(index).max(step((index + 1).min(count - 1))) > least && one.zip(other).is_none_or(is_apart)
    };
    let spikes: Vec<(usize, f64)> = (0..count)
        .filter(may_stand_out)
        .filter(|index| !observed.trusted.contains(index))
        .filter_map(|index| Some((index, buckets.contradiction(index, &values, usual, least)?)))
        .collect();
    spikes.iter().for_each(|&(index, instead)| values[index] = instead);
    Screened { values, spikes: spikes.into_iter().map(|(index, _)| index).collect() }
}
