//! What a flow that is the same everywhere does to any puff, summed over time.

use crate::base::distance;
use crate::base::vector::ratio;
use crate::transport::Physics;

/// A piece ends before the velocity has changed by this share of the speed. The way within it is then right to 1e-4.
const CHANGE: f64 = 0.1;
/// Between two rows of a record, and for a formula.
const MOST_PIECES: [f64; 2] = [12.0, 20_000.0];

/// The move along x and y, the way travelled, and the growth of the covariance xx, xy, yy. All but the way are in cells.
pub type Sums = [f64; 6];

/// A parabola for each of the sums.
struct Piece {
    /// Counted from the last reading.
    start: f64,
    terms: [Sums; 3],
}

pub struct Path(Vec<Piece>);

/// Reads a path at times that mostly lie close together.
pub struct Cursor<'a> {
    pieces: &'a [Piece],
    piece: usize,
}

impl Path {
    /// For the time from `age` before the last reading up to that.
    pub fn new(physics: &Physics, age: f64) -> Self {
        let (medium, [dx, dy], last) = (physics.medium, physics.grid.step(), physics.last_time());
        let velocity = |time: f64| physics.velocity_at(physics.grid.origin, last + time);
        let rates = |time: f64| {
            let flow @ [x, y] = velocity(time);
            let [xx, xy, yy] = medium.tensor(medium.diffusivity, flow).map(|entry| 2.0 * entry);
            [x / dx, y / dy, (x * x + y * y).sqrt(), xx / (dx * dx), xy / (dx * dy), yy / (dy * dy)]
        };
        let (flow, span) = (physics.current.stated(), [last - age, last]);
        let (mut pieces, mut sums) = (Vec::new(), [0.0; 6]);
        for ends in flow.map_or(span.into(), |flow| flow.knots(span)).windows(2) {
            let (from, length) = (ends[0] - last, ends[1] - ends[0]);
            let count = match physics.variation.filter(|_| flow.is_some_and(|flow| flow.is_formula())) {
                // Its curvature is not known, so it gets finer pieces.
                Some(variation) => {
                    ratio(2.0 * variation.acceleration * length, CHANGE * physics.speed()).clamp(64.0, MOST_PIECES[1])
                }
                None => {
                    let [before, after] = [from, from + length].map(velocity);
                    let speed = distance(before, [0.0; 2]).max(distance(after, [0.0; 2]));
                    ratio(distance(before, after), CHANGE * speed).clamp(1.0, MOST_PIECES[0])
                }
            };
            let (step, mut first) = (length / count.ceil(), rates(from));
            for start in (0..count.ceil() as usize).map(|k| from + k as f64 * step) {
                let (middle, end) = (rates(start + 0.5 * step), rates(start + step));
                // Simpson's rule gives the mean rate, and the ends its slope.
                let mean: Sums = std::array::from_fn(|k| (first[k] + 4.0 * middle[k] + end[k]) / 6.0);
                let bend: Sums = std::array::from_fn(|k| 0.5 * (end[k] - first[k]) / step);
                pieces.push(Piece { start, terms: [sums, std::array::from_fn(|k| mean[k] - bend[k] * step), bend] });
                (sums, first) = (std::array::from_fn(|k| sums[k] + mean[k] * step), end);
            }
        }
        Self(pieces)
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { pieces: &self.0, piece: 0 }
    }
}

impl Cursor<'_> {
    /// At a time that is counted from the last reading.
    #[inline(always)]
    pub fn at(&mut self, time: f64) -> Sums {
        let pieces = self.pieces;
        let holds =
            |piece: usize| pieces[piece].start <= time && pieces.get(piece + 1).is_none_or(|next| time < next.start);
        if !holds(self.piece) {
            let before = self.piece.saturating_sub(1);
            self.piece = if holds(before) {
                before
            } else {
                pieces.partition_point(|piece| piece.start <= time).saturating_sub(1)
            };
        }
        let Piece { start, terms: [sum, rate, bend] } = &pieces[self.piece];
        let since = time - start;
        let mut sums = *sum;
        for k in 0..6 {
            sums[k] += since * (rate[k] + since * bend[k]);
        }
        sums
    }
}
