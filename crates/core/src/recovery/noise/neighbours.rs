//! What the readings round one say about it. A plume is wide, and a bad reading has no neighbours
//! that agree.

use std::cell::OnceCell;

use crate::base::{Point, distance, vector};
use crate::recovery::Model;

/// Enough to outvote a speck of dust of three by three pixels.
const MOST_WITNESSES: usize = 24;
const FEWEST_WITNESSES: usize = 8;

/// A deviation that Gaussian noise reaches in one of a thousand sets of this many readings.
pub fn gross_deviations(readings: usize) -> f64 {
    (2.0 * (readings as f64).ln() + 11.0).sqrt()
}

pub struct Neighbours<'a> {
    model: &'a Model,
    /// Sorted when first needed: sound data have no reading in doubt.
    buckets: OnceCell<Buckets>,
}

struct Buckets {
    side: f64,
    shape: [usize; 2],
    /// Each reading after its bucket, in that order.
    sorted: Vec<(usize, usize)>,
}

/// The readings nearest to one.
pub struct Witnesses {
    subject: usize,
    others: Vec<usize>,
    /// What the middle one would show of a plume on the subject, as a share of its peak.
    likeness: f64,
}

impl Buckets {
    /// Each frame of a film has buckets of its own.
    fn key(&self, model: &Model, reading: usize, [i, j]: [usize; 2]) -> usize {
        let frame = if model.has_logs() { 0 } else { model.sites().epoch_of(reading) };
        (frame * self.shape[1] + j) * self.shape[0] + i
    }

    fn cell(&self, model: &Model, at: Point) -> [usize; 2] {
        [0, 1].map(|k| (((at[k] - model.grid().origin[k]) / self.side) as usize).min(self.shape[k] - 1))
    }
}

impl<'a> Neighbours<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { model, buckets: OnceCell::new() }
    }

    fn buckets(&self) -> &Buckets {
        self.buckets.get_or_init(|| {
            let (grid, sites) = (self.model.grid(), self.model.sites());
            let side = 3.0 * (grid.area() / self.model.places() as f64).sqrt();
            let mut buckets =
                Buckets { side, shape: grid.size.map(|length| (length / side) as usize + 1), sorted: Vec::new() };
            buckets.sorted = (0..sites.len())
                .map(|index| (buckets.key(self.model, index, buckets.cell(self.model, sites.position(index))), index))
                .collect();
            buckets.sorted.sort_unstable();
            buckets
        })
    }

    /// A quick test that clears the readings on the flank of a plume: those lie between the ones
    /// before and after them in the list, or close to both.
    pub fn may_stand_out(&self, index: usize, values: &[f64], usual: f64) -> bool {
        let [before, after] = [index.saturating_sub(2), (index + 2).min(values.len() - 1)].map(|other| values[other]);
        let value = values[index];
        let [one, other] = [value - before, value - after];
        let is_end = index < 2 || index + 2 >= values.len();
        is_end || (one * other > 0.0 && one.abs().min(other.abs()) > 0.2 * (value - usual).abs())
    }

    /// `None` if the readings are too far apart there for a plume to show in several.
    pub fn around(&self, subject: usize) -> Option<Witnesses> {
        let (buckets, sites, width) = (self.buckets(), self.model.sites(), self.model.physics().plume_width());
        let (here, mut near) = (sites.position(subject), Vec::new());
        let (now, passing) = (sites.time(subject), self.model.physics().passing_time());
        let lag = |other: usize| now.zip(sites.time(other)).map_or(0.0, |(now, then)| (now - then) / passing);
        let [i, j] = buckets.cell(self.model, here);
        for row in j.saturating_sub(1)..buckets.shape[1].min(j + 2) {
            let [from, to] = [i.saturating_sub(1), buckets.shape[0].min(i + 2)].map(|column| {
                buckets.sorted.partition_point(|entry| entry.0 < buckets.key(self.model, subject, [column, row]))
            });
            let others = buckets.sorted[from..to].iter().map(|entry| entry.1).filter(|other| *other != subject);
            near.extend(others.map(|other| ((distance(sites.position(other), here) / width).hypot(lag(other)), other)));
        }
        near.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let count = near.partition_point(|(gap, _)| *gap <= 1.5).clamp(FEWEST_WITNESSES, MOST_WITNESSES);
        // Pixels surround each other evenly, so they may lie farther apart than scattered wells.
        let reach = if self.model.has_few_readings() || self.model.has_logs() { 1.0 } else { 2.2 };
        (near.get(FEWEST_WITNESSES - 1)?.0 <= reach).then(|| {
            near.truncate(count);
            let likeness = (-0.5 * near[near.len() / 2].0.powi(2)).exp();
            Witnesses { subject, others: near.into_iter().map(|(_, other)| other).collect(), likeness }
        })
    }
}

impl Witnesses {
    /// The share of a plume's height by which one reading may differ, for all that they can tell.
    /// Stars a pixel wide are far from Gaussian, and their brightest pixel is no error.
    pub fn leeway(&self) -> f64 {
        9.0 * (1.0 - self.likeness).powi(3)
    }

    /// What they show, if the subject differs from that by more than `least`, by more than they
    /// differ among themselves, and by more than a plume that rises from `usual` could.
    pub fn contradict(&self, values: &[f64], usual: f64, least: f64) -> Option<f64> {
        let theirs = || self.others.iter().map(|&other| values[other]);
        let middle = vector::median(theirs().collect())?;
        let spread = vector::median(theirs().map(|value| (value - middle).abs()).collect())?;
        let by_a_plume = (1.7 * (1.0 - self.likeness)).min(0.97) * (values[self.subject] - usual).abs();
        ((values[self.subject] - middle).abs() > least.max(5.0 * spread).max(by_a_plume)).then_some(middle)
    }
}
