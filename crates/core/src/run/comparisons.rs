//! Each reading beside what the answer gives there.

use super::Run;
use super::timetable::Timetable;
use crate::base::distance;
use crate::scenario::Reading;

/// A reading beside what the answer gives there.
#[derive(Clone, Debug)]
pub struct Comparison {
    /// The reading has its time in the scenario's unit.
    pub reading: Reading,
    pub fitted: Option<f64>,
    pub left_out: Option<LeftOut>,
}

/// Why the answer does not rest on a reading.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LeftOut {
    /// The search set it aside as a gross error.
    Outlier,
    OutsideDomain,
    OnAbsorbingWall,
    InsideSolid,
    /// The user excluded it, by itself or with a mask.
    Excluded,
}

impl Run {
    /// Every reading, in the order of time, whether it was used or not.
    pub fn comparisons(&self) -> Vec<Comparison> {
        let (scenario, sites) = (&self.experiment.scenario, self.problem.model.sites());
        let (observed, end) = (&self.problem.observed, self.problem.model.physics().last_time());
        let mut is_outlier = vec![false; sites.len()];
        self.recovery.outliers.iter().for_each(|outlier| is_outlier[outlier.index] = true);
        let at_site = |reading: Reading, index: usize| Comparison {
            reading,
            fitted: self.recovery.fitted.get(index).copied(),
            left_out: is_outlier[index].then_some(LeftOut::Outlier),
        };
        let Some((measured, timetable)) = self.experiment.measured.as_ref().zip(Timetable::of(&self.experiment).ok())
        else {
            let made = |index: usize| Reading {
                time: sites.time(index).or(Some(end)),
                footprint: sites.footprint(index),
                ..(sites.position(index), observed.values[index]).into()
            };
            return (0..sites.len()).map(|index| at_site(made(index), index)).collect();
        };
        // The sites are the readings in this order, less those that were left out. A node may differ by rounding.
        let (mut next, slack) = (0, 1e-3 * scenario.domain.spacing());
        let compare = |reading: Reading| {
            let reading = Reading { time: reading.time.or(Some(end)), ..reading };
            let is_site = next < sites.len()
                && distance(sites.position(next), reading.place) <= slack
                && sites.time(next).is_none_or(|time| Some(time) == reading.time);
            let why = match reading.place {
                _ if is_site => {
                    next += 1;
                    return at_site(reading, next - 1);
                }
                _ if !reading.is_within(&scenario.domain) => LeftOut::OutsideDomain,
                place if !scenario.domain.surrounds(place) => LeftOut::OnAbsorbingWall,
                place if scenario.is_solid(place) => LeftOut::InsideSolid,
                _ => LeftOut::Excluded,
            };
            Comparison { reading, fitted: None, left_out: Some(why) }
        };
        timetable.in_order(measured).map(compare).collect()
    }
}
