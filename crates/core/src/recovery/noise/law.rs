//! Errors that grow with the value: variance ∝ floor + (u / top)ᵖ, with p = 1 for counts and 2 for
//! percentages. u is the fitted value; weighing by the reading would bias low.

use super::{Weighing, gross_deviations};
use crate::base::vector::{self, ratio};
use crate::scenario::Errors;

/// Every reading is given this share of the large ones' variance on top of its own: no model is
/// exact enough in a plume's tail to deserve the weight that a pure percentage would give it.
const LEAST_VARIANCE: f64 = 3e-4;
/// More readings than this add nothing to two parameters.
const SAMPLE: usize = 2000;

#[derive(Clone, Copy, Debug)]
pub struct Law {
    pub kind: Errors,
    floor: f64,
    /// The variance that `floor + (u / top)ᵖ = 1` stands for.
    variance: f64,
    /// What was added to every reading's variance.
    added: f64,
    /// By how much twice the log-likelihood beats that of equal errors.
    pub evidence: f64,
}

fn power(kind: Errors) -> i32 {
    if kind == Errors::Counts { 1 } else { 2 }
}

/// −2 ln L and the variance, for squared deviations with their relative variances. A gross error
/// costs no more than `cap`, so that it cannot choose the law.
fn deviance(pairs: impl Iterator<Item = (f64, f64)> + Clone, count: f64, cap: f64) -> (f64, f64) {
    let scaled: Vec<f64> = pairs.clone().map(|(square, relative)| square / relative).collect();
    let mut variance = vector::mean(&scaled);
    for _ in 0..3 {
        let kept: Vec<f64> = scaled.iter().copied().filter(|square| *square <= cap * variance).collect();
        variance = vector::mean(&kept).max(1e-3 * variance);
    }
    let capped: f64 = scaled.iter().map(|square| ratio(*square, variance).min(cap)).sum();
    let logarithms: f64 = pairs.map(|(_, relative)| relative.ln()).sum();
    (count * variance.max(f64::MIN_POSITIVE).ln() + logarithms + capped, variance)
}

impl Law {
    /// The most likely among `kinds`. Each sample is a fitted value's size over the largest, and
    /// the square of the reading's deviation from it.
    pub fn estimate(kinds: &[Errors], samples: &[[f64; 2]]) -> Option<Self> {
        let stride = samples.len().div_ceil(SAMPLE).max(1);
        let large = samples.iter().filter(|[size, _]| *size > 0.2).map(|[_, square]| *square);
        let added = LEAST_VARIANCE * 2.0 * vector::median(large.collect()).unwrap_or(0.0);
        let thinned: Vec<[f64; 2]> =
            samples.iter().step_by(stride).map(|[size, square]| [*size, square + added]).collect();
        let (count, cap) = (thinned.len() as f64, gross_deviations(samples.len()).powi(2));
        let (equal, _) = deviance(thinned.iter().map(|sample| (sample[1], 1.0)), count, cap);
        let floors = (0..20).map(|step| 3.0 * 0.5f64.powi(step));
        let laws =
            kinds.iter().flat_map(|&kind| floors.clone().map(move |floor| (kind, floor))).map(|(kind, floor)| {
                let pairs = thinned.iter().map(|[size, square]| (*square, floor + size.powi(power(kind))));
                let (own, variance) = deviance(pairs, count, cap);
                Self { kind, floor, variance, added, evidence: stride as f64 * (equal - own) }
            });
        laws.filter(|law| law.evidence.is_finite() && added > 0.0).max_by(|a, b| a.evidence.total_cmp(&b.evidence))
    }

    /// Whether it differs enough from equal errors to change an answer.
    pub fn matters(&self) -> bool {
        self.floor < 0.5
    }

    pub fn weighing(&self, fitted: &[f64]) -> Weighing {
        let top = vector::largest(fitted);
        // Where less than one count is expected, a single one must not weigh like many deviations.
        let one_count = if self.kind == Errors::Counts { ratio(self.variance, top * top) } else { 0.0 };
        let floor = self.floor.max(0.5 * one_count);
        let growth = || fitted.iter().map(|value| ratio(value.abs(), top).powi(power(self.kind)));
        let real_floor = (self.floor - ratio(self.added, self.variance)).max(0.0);
        let silent = growth().map(|grown| (floor - real_floor) / (floor + grown)).sum();
        Weighing::of_errors(self.kind, growth().map(|grown| (floor + grown).sqrt()).collect(), silent)
    }
}
