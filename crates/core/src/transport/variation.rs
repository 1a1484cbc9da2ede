//! How a flow changes: how fast, and how far it carries matter back.

use serde::{Deserialize, Serialize};

use super::Grid;
use super::current::{TWO_POINTS, Velocities};
use crate::base::{Point, distance};

/// A flow is looked at on so many places along each side, and at so many times.
const PLACES: usize = 9;
const TIMES: usize = 48;
/// One that is the same everywhere can afford so many times.
const TIMES_AT_ONE_PLACE: usize = 600;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Variation {
    /// From the release to the last reading, as the scenario gives them.
    pub(super) span: [f64; 2],
    /// The root mean square over time, where that is largest.
    pub acceleration: f64,
    /// For each axis, the longest way that the flow goes and comes back.
    pub excursion: [f64; 2],
    /// A time at which it is no finite number.
    pub(super) fault: Option<f64>,
}

/// A part of the time in which a flow that changes is taken to be steady. They come in pairs: with the right two flows,
/// a pair is a step of the commutator-free Magnus method of fourth order (Blanes and Moan, 2006).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Period {
    pub(super) pair: [f64; 2],
    pub(super) is_second: bool,
}

/// The velocities of a stated flow over `span`, place by place; and how they vary, if they do.
pub(super) fn survey(flow: &Velocities, grid: &Grid, span: [f64; 2]) -> (Vec<[f64; 2]>, Option<Variation>) {
    let (across, times) = match (flow.changes(), flow.is_uniform()) {
        (false, _) => (PLACES, 1),
        (true, false) => (PLACES, TIMES),
        (true, true) => (1, TIMES_AT_ONE_PLACE),
    };
    let step = (span[1] - span[0]) / times as f64;
    let (mut all, mut variation) =
        (Vec::new(), Variation { span, acceleration: 0.0, excursion: [0.0; 2], fault: None });
    for k in 0..across * across {
        let shares = [k % across, k / across].map(|index| (index as f64 + 0.5) / across as f64);
        let place: Point = [0, 1].map(|axis| grid.origin[axis] + shares[axis] * grid.size[axis]);
        // For each axis and sense: the way gone since the farthest point in the other sense, and the longest such way.
        let (mut squares, mut ways) = (0.0, [[[0.0f64; 2]; 2]; 2]);
        for index in 0..times {
            // Golden-ratio offsets keep a periodic flow from hiding between the times.
            let time = span[0] + step * (index as f64 + (0.5 + 0.618_033_988_75 * index as f64).fract());
            let velocity = flow.at(place, time);
            if distance(velocity, [0.0; 2]).is_finite() {
                all.push(velocity);
            } else {
                variation.fault = variation.fault.or(Some(time));
                continue;
            }
            squares += (distance(flow.at(place, time + 1e-3 * step), velocity) / (1e-3 * step)).powi(2);
            for (ways, part) in ways.iter_mut().zip(velocity) {
                for ([way, longest], sense) in ways.iter_mut().zip([1.0, -1.0]) {
                    *way = (*way + sense * part * step).max(0.0);
                    *longest = longest.max(*way);
                }
            }
        }
        variation.acceleration = variation.acceleration.max((squares / times as f64).sqrt());
        variation.excursion = [0, 1].map(|axis| variation.excursion[axis].max(ways[axis][0][1].min(ways[axis][1][1])));
    }
    (all, flow.changes().then_some(variation))
}

impl Period {
    pub fn span(&self) -> [f64; 2] {
        let middle = 0.5 * (self.pair[0] + self.pair[1]);
        if self.is_second { [middle, self.pair[1]] } else { [self.pair[0], middle] }
    }

    /// The two flows of a pair have the mean and the first moment in time of `flow`.
    pub(super) fn flow(&self, flow: &Velocities) -> Velocities {
        let ([from, to], sense) = (self.pair, if self.is_second { 4.0 } else { -4.0 });
        let samples = |ends: &[f64]| {
            let (start, length) = (ends[0], ends[1] - ends[0]);
            let weight =
                move |time: f64| 0.5 * length / (to - from) * (1.0 + sense * ((time - from) / (to - from) - 0.5));
            TWO_POINTS.map(|share| start + share * length).map(|time| [time, weight(time)])
        };
        flow.blended(flow.knots(self.pair).windows(2).flat_map(samples).collect())
    }
}
