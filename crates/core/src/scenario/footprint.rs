//! What a reading is the mean of.

use serde::{Deserialize, Serialize};

use crate::base::Point;

/// The path, the height and the stretch of time of a reading. The default is a point at an instant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Footprint {
    /// From the reading's place, which is the middle of its path, to the end of that.
    pub reach: Point,
    /// `None` stands for the scenario's `height.sensors`.
    pub height: Option<f64>,
    /// The length of the time that ends with the reading.
    pub averaging: f64,
}

impl Footprint {
    /// Returns the place and the footprint of the straight path between two ends.
    pub fn along([start, end]: [Point; 2]) -> (Point, Self) {
        let reach = [0, 1].map(|axis| 0.5 * (end[axis] - start[axis]));
        ([0, 1].map(|axis| start[axis].midpoint(end[axis])), Self { reach, ..Self::default() })
    }

    pub fn is_path(&self) -> bool {
        self.reach != [0.0; 2]
    }

    /// Returns the ends of the path round this `middle`. Those of a point are the point.
    pub fn ends(&self, middle: Point) -> [Point; 2] {
        [-1.0, 1.0].map(|side| [0, 1].map(|axis| middle[axis] + side * self.reach[axis]))
    }

    /// Returns what tells one sensor from another. Those of a mast share a place, and so may two paths that cross.
    pub fn sensor_at(&self, place: Point) -> [u64; 5] {
        [place[0], place[1], self.reach[0], self.reach[1], self.height.unwrap_or(-1.0)].map(f64::to_bits)
    }
}
