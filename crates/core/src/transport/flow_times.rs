//! The times of a flow that changes: the periods in which it counts as steady, and whether its record covers them.

use super::Physics;
use super::current::Velocities;
use super::variation::{Period, Variation};
use crate::base::text::short;
use crate::base::{Error, Result, vector};
use crate::scenario::Time;

/// In cells: how far a parcel may stray within one period. The strays of a pair of periods cancel, so one snapshot of one
/// instant allows more than readings and releases that fall in between.
const STRAY: [f64; 2] = [0.1, 0.02];
/// The nodes of all periods together. Their matrices then take 300 MB.
const ALL_NODES: f64 = 2e6;
/// A gap in a record is long if it has room for so many of the usual rows,
const LONG_GAP: f64 = 5.0;
/// and too long if it also takes this share of the time that is needed.
const TOO_LONG_GAP: f64 = 0.25;

impl Physics {
    /// The length of a period. A parcel strays from its path by the acceleration times an eighth of its square.
    pub(super) fn period_length(&self) -> Option<f64> {
        let Variation { span: [from, to], acceleration, .. } = self.variation?;
        let wanted = (8.0 * STRAY[usize::from(self.is_timed())] * self.grid.spacing() / acceleration).sqrt();
        let most = (0.5 * ALL_NODES / self.grid.len() as f64).clamp(4.0, 500.0).floor();
        // A small change is slow to show in the acceleration, but needs following too.
        Some(0.5 * (to - from) / (0.5 * (to - from) / wanted).ceil().max(4.0).min(most))
    }

    /// A forecast, or a release that is fitted to be earlier, needs more periods than were planned for.
    pub(super) fn periods_fit_memory(&self) -> bool {
        self.period_length().is_none_or(|length| self.time / length * self.grid.len() as f64 <= 4.0 * ALL_NODES)
    }

    /// How far a parcel strays within a period, if the operator has periods.
    pub fn stray(&self) -> Option<f64> {
        let length = self.period_length().filter(|_| !self.has_plumes())?;
        Some(self.variation?.acceleration * length * length / 8.0)
    }

    /// Those that overlap the time from `from` to `to`; none if the flow is steady. They do not move with a fitted release.
    pub(super) fn periods(&self, [from, to]: [f64; 2]) -> Vec<Period> {
        let Some((length, Variation { span: [zero, _], .. })) = self.period_length().zip(self.variation) else {
            return Vec::new();
        };
        let period = |index: i64| Period {
            pair: [0, 1].map(|end| zero + 2.0 * length * (index.div_euclid(2) + end) as f64),
            is_second: index.rem_euclid(2) == 1,
        };
        let first = ((from - zero) / length + 1e-6).floor() as i64;
        (first..(((to - zero) / length - 1e-6).ceil() as i64).max(first + 1)).map(period).collect()
    }

    /// The times for which the flow is known. A row of a record holds for as long as rows usually lie apart.
    pub fn known_times(&self) -> [f64; 2] {
        self.current.stated().and_then(Velocities::record).map_or([f64::NEG_INFINITY, f64::INFINITY], |record| {
            [record.times[0] - record.interval(), record.times[record.times.len() - 1] + record.interval()]
        })
    }

    /// The longest gap in the flow's record since the release, if it is long; and whether it is too long to bridge.
    pub fn long_gap(&self) -> Option<([f64; 2], bool)> {
        let (flow, span) = (self.current.stated()?, [self.release.time, self.last_time()]);
        // A few rows are a sketch of a flow, and have no usual interval.
        let record = flow.record().filter(|record| record.times.len() > 2 * LONG_GAP as usize)?;
        let knots = flow.knots(span);
        let gap = knots.windows(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])))?;
        let length = gap[1] - gap[0];
        (length > (LONG_GAP + 0.5) * record.interval())
            .then_some(([gap[0], gap[1]], vector::ratio(length, self.time) > TOO_LONG_GAP))
    }

    /// Refuses a flow that is not known from `first` to the last reading. `key` is what sets `first`.
    pub(crate) fn check_flow_times(&self, calendar: &Time, first: f64, key: &str) -> Result<()> {
        let Some((flow, variation)) = self.current.stated().zip(self.variation) else { return Ok(()) };
        if let Some(time) = variation.fault {
            return Err(Error::at_key("flow.formula", format!("is not a finite number at t = {}", short(time))));
        }
        let Some(record) = flow.record() else { return Ok(()) };
        let (text, [from, to]) = (|time: f64| calendar.moment(time, record.interval()), self.known_times());
        let covers = format!("covers {} to {}", text(record.times[0]), text(record.times[record.times.len() - 1]));
        let message = match self.long_gap() {
            _ if self.last_time() > to => format!(
                "{covers}, but the flow is needed until {}; extend the record, or leave out the later times",
                text(self.last_time())
            ),
            _ if first < from => {
                format!("{covers}, but the flow is needed from {}; extend the record, or raise {key}", text(first))
            }
            Some(([from, to], true)) => format!(
                "has nothing from {} to {}, which is too much of the time to guess; fill the gap, or use only the time on one side of it",
                text(from),
                text(to)
            ),
            _ => return Ok(()),
        };
        Err(Error::at_key("flow.file", message))
    }
}
