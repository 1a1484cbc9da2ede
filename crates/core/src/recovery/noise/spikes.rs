//! Readings that no plume could explain, as none of their neighbours agrees.
//!
//! One hot pixel would be all that stage one finds, so it gets the neighbours' value instead. For the search this is
//! only a first guess at the gross errors, so none of the numbers here decides an answer.

use super::Observed;
use crate::base::{Point, bounding_box, distance, vector};
use crate::recovery::Model;
use crate::recovery::constants::outlier_penalty;

/// From a pixel's ring, to enough to outvote a speck of dust of three by three pixels.
const NEIGHBOURS: [usize; 2] = [8, 24];
/// In widths of a plume, which has fallen to a third there.
const REACH: f64 = 1.5;
/// A smaller step between readings, as a share of the signal, cannot mislead stage one.
const HARMLESS: f64 = 0.3;

/// The readings sorted by their time and by the square that they lie in.
struct Buckets<'a> {
    model: &'a Model,
    corner: Point,
    side: f64,
    sorted: Vec<([usize; 3], usize)>,
}

impl<'a> Buckets<'a> {
    fn new(model: &'a Model) -> Self {
        let [corner, high] = bounding_box(model.sites().positions());
        let apart = ((high[0] - corner[0]) * (high[1] - corner[1]) / model.places() as f64).sqrt();
        let side = (3.0 * apart).min(REACH * model.physics().plume_width()).max(1e-6 * distance(corner, high));
        let mut buckets = Self { model, corner, side, sorted: Vec::new() };
        buckets.sorted = (0..model.sites().len()).map(|reading| (buckets.key(reading), reading)).collect();
        buckets.sorted.sort_unstable();
        buckets
    }

    fn key(&self, reading: usize) -> [usize; 3] {
        let (sites, at) = (self.model.sites(), self.model.sites().position(reading));
        let [i, j] = [0, 1].map(|axis| 1 + vector::ratio(at[axis] - self.corner[axis], self.side) as usize);
        [sites.epoch_of(reading), j, i]
    }

    /// The median of a reading's neighbours, if it differs from that by more than `least`, by more than they differ
    /// among themselves, and by more than a plume that rises from `usual` could.
    fn contradiction(&self, subject: usize, values: &[f64], usual: f64, least: f64) -> Option<f64> {
        let (sites, width, [epoch, j, i]) = (self.model.sites(), self.model.physics().plume_width(), self.key(subject));
        let in_row = |row: usize| {
            let [from, to] = [i - 1, i + 2].map(|i| self.sorted.partition_point(|entry| entry.0 < [epoch, row, i]));
            self.sorted[from..to].iter().map(|entry| entry.1)
        };
        let with_gap = |other: usize| (distance(sites.position(other), sites.position(subject)) / width, values[other]);
        let others = (j - 1..=j + 1).flat_map(in_row).filter(|other| *other != subject);
        let mut near: Vec<(f64, f64)> = others.map(with_gap).filter(|(gap, _)| *gap <= REACH).collect();
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        near.truncate(NEIGHBOURS[1]);
        near.get(NEIGHBOURS[0] - 1)?;
        let middle = vector::median(near.iter().map(|(_, value)| *value).collect())?;
        let spread = vector::median(near.iter().map(|(_, value)| (value - middle).abs()).collect())?;
        let fall = 1.0 - (-0.5 * near[near.len() / 2].0.powi(2)).exp();
        let by_a_plume = (1.7 * fall).min(0.97) * (values[subject] - usual).abs();
        ((values[subject] - middle).abs() > least.max(5.0 * spread).max(by_a_plume)).then_some(middle)
    }
}

impl Observed {
    /// [`Self::as_numbers`] with the spikes replaced, and which those are.
    pub fn screened(&self, model: &Model) -> (Vec<f64>, Vec<usize>) {
        let mut values = self.as_numbers(model);
        let (count, buckets) = (values.len(), std::cell::LazyCell::new(|| Buckets::new(model)));
        let step = |index: usize| (values[index] - values[index.saturating_sub(1)]).abs();
        let sample = || (0..count).step_by(count / 400 + 1);
        let usual = vector::median(sample().map(|index| values[index]).collect()).unwrap_or(0.0);
        let signal = vector::quantile(sample().map(|index| (values[index] - usual).abs()).collect(), 0.9);
        let noise = vector::median(sample().map(step).collect()).unwrap_or(0.0);
        let least = (outlier_penalty(count).sqrt() * noise).max(HARMLESS * signal.unwrap_or(0.0));
        // A reading on the flank of a plume lies between the ones before and after it in the list, or close to both.
        let may_stand_out = |&index: &usize| {
            let [one, other] = [index.wrapping_sub(2), index + 2].map(|k| values.get(k).map(|v| values[index] - v));
            let is_apart =
                |(a, b): (f64, f64)| a * b > 0.0 && a.abs().min(b.abs()) > 0.2 * (values[index] - usual).abs();
            step(index).max(step((index + 1).min(count - 1))) > least && one.zip(other).is_none_or(is_apart)
        };
        let spikes: Vec<(usize, f64)> =
            ((0..count).filter(may_stand_out).filter(|index| !self.trusted.contains(index)))
                .filter_map(|index| Some((index, buckets.contradiction(index, &values, usual, least)?)))
                .collect();
        spikes.iter().for_each(|&(index, instead)| values[index] = instead);
        (values, spikes.into_iter().map(|(index, _)| index).collect())
    }
}
