//! From the plane to the screen, and back.

use super::{Area, Spot};
use backdrift_core::base::Point;

/// Where on the screen a part of the plane is shown.
#[derive(Clone, Copy, Debug)]
pub struct Projection {
    pub area: Area,
    pub shown: [Point; 2],
}

impl Projection {
    /// Screen units per unit of length.
    pub fn scale(&self) -> [f64; 2] {
        [0, 1].map(|axis| f64::from(self.area.size()[axis]) / (self.shown[1][axis] - self.shown[0][axis]))
    }

    /// Far outside the screen, positions are capped: shapes there are only clipped away.
    pub fn spot(&self, point: Point) -> Spot {
        let [x, y] =
            [0, 1].map(|axis| ((point[axis] - self.shown[0][axis]) * self.scale()[axis]).clamp(-1e6, 1e6) as f32);
        [self.area.min[0] + x, self.area.max[1] - y]
    }

    pub fn point(&self, spot: Spot) -> Point {
        let offset = [spot[0] - self.area.min[0], self.area.max[1] - spot[1]];
        [0, 1].map(|axis| self.shown[0][axis] + f64::from(offset[axis]) / self.scale()[axis])
    }

    pub fn path(&self, points: &[Point]) -> Vec<Spot> {
        points.iter().map(|point| self.spot(*point)).collect()
    }
}
