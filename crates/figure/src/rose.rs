//! The rose of a vane's record.

use serde::{Deserialize, Serialize};

use super::canvas::{CENTER, Item, closed};
use super::style::faded;
use super::{Area, Canvas, Spot};
use backdrift_core::base::distance;
use backdrift_core::scenario::{Direction, bearing_of, velocity_towards};
use backdrift_core::transport::Physics;

const PETALS: usize = 16;
/// The times at which a rose looks at the flow.
const TIMES: usize = 600;

/// How often the flow comes from each point of the compass, or for a current goes there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rose {
    /// Over the longest; north first, and then clockwise.
    pub petals: [f64; PETALS],
    /// The bearing at the time on show, unless it is calm.
    pub now: Option<f64>,
    direction: Direction,
}

impl Rose {
    pub(crate) fn of(physics: &Physics, direction: Direction, time: f64) -> Self {
        let bearing = |time: f64| {
            let velocity = physics.velocity_at(physics.grid.origin, time);
            let turn = if direction == Direction::From { 180.0 } else { 0.0 };
            (distance(velocity, [0.0; 2]) > 0.0).then(|| (bearing_of(velocity) + turn) % 360.0)
        };
        let mut petals = [0.0; PETALS];
        let times = (0..TIMES).map(|k| physics.release.time + physics.time * (k as f64 + 0.5) / TIMES as f64);
        times
            .filter_map(bearing)
            .for_each(|own| petals[(own / 360.0 * PETALS as f64).round() as usize % PETALS] += 1.0);
        let longest = petals.into_iter().fold(1.0, f64::max);
        Self { petals: petals.map(|count| count / longest), now: bearing(time), direction }
    }

    /// In the top right corner of a picture that has room for it.
    pub(crate) fn draw(&self, canvas: &mut Canvas, picture: Area) {
        let (style, [width, height]) = (canvas.style, picture.size());
        let radius = (0.12 * width.min(height)).min(2.6 * style.text);
        if radius < style.text {
            return;
        }
        let centre = [picture.max[0] - radius - 6.0, picture.min[1] + radius + 6.0];
        let at = |bearing: f64, share: f64| -> Spot {
            let [x, y] = velocity_towards(bearing, share * f64::from(radius));
            [centre[0] + x as f32, centre[1] - y as f32]
        };
        canvas.items.push(Item::Disc(centre, radius, faded(style.paper, 0.85)));
        canvas.line(closed((0..36).map(|k| at(10.0 * f64::from(k), 1.0)).collect()), 1.0, style.rule);
        for (index, &share) in self.petals.iter().enumerate().filter(|(_, share)| **share > 0.0) {
            let [left, right] =
                [-0.42, 0.42].map(|side| at((index as f64 + side) * 360.0 / PETALS as f64, 0.9 * share));
            canvas.items.push(Item::Fill(vec![centre, left, right], style.series(0)));
        }
        if let Some(now) = self.now {
            let (rim, is_from) = (at(now, 1.0), self.direction == Direction::From);
            canvas.arrow(
                if is_from { rim } else { centre },
                if is_from { centre } else { rim },
                1.4 * style.weight,
                style.ink,
            );
        }
        let name = if self.direction == Direction::From { "from" } else { "to" };
        canvas.write([centre[0], centre[1] + radius + 0.65 * style.text], CENTER, name, style.faint);
    }
}
