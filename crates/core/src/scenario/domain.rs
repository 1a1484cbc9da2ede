//! The rectangle in which all happens, and its grid.

use serde::{Deserialize, Serialize};

use super::limits;
use super::walls::{Side, Wall, Walls};
use crate::base::{Point, text};
use crate::two_forms;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
pub struct Domain {
    #[serde(default)]
    pub origin: Point,
    pub size: [f64; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spacing: Option<f64>,
    #[serde(default)]
    pub walls: Walls,
    /// The longitude and latitude of x = y = 0. Then x is east and y north, in metres.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub geographic: Option<Point>,
    /// The water is mixed across y, between closed banks.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub river: bool,
}

two_forms!(Domain { origin, size, spacing, walls, geographic, river });

impl Domain {
    /// A domain round `count` readings that lie between two corners. Its absorbing walls keep
    /// three plume widths away, so that they do not bend what is seen.
    pub fn around([low, high]: [Point; 2], plume_width: f64, count: usize) -> Self {
        let longest = Some((high[0] - low[0]).max(high[1] - low[1])).filter(|side| *side > 0.0).unwrap_or(plume_width);
        let margin = (3.0 * plume_width).clamp(0.1 * longest, 0.5 * longest);
        let area: f64 = (0..2).map(|axis| high[axis] - low[axis] + 2.0 * margin).product();
        let spacing = text::round_down((area / count.clamp(5_000, 20_000) as f64).sqrt());
        let snap = |cells: f64| text::round_to_digits(cells * spacing, 13);
        let first = low.map(|x| ((x - margin) / spacing).floor());
        let size = [0, 1].map(|axis| snap(((high[axis] + margin) / spacing).ceil() - first[axis]));
        Self {
            origin: first.map(snap),
            size,
            spacing: Some(spacing),
            walls: Walls::default(),
            geographic: None,
            river: false,
        }
    }

    /// This domain along x, as a river between the banks of `other`.
    pub fn along_river(self, other: &Self) -> Self {
        let (origin, size) = ([self.origin[0], other.origin[1]], [self.size[0], other.size[1]]);
        Self { origin, size, spacing: None, river: true, ..self }
    }

    /// The spacing asked for, or one that gives about 5,000 cells, as the paper has.
    pub fn spacing(&self) -> f64 {
        self.spacing.unwrap_or_else(|| {
            let even = (self.size[0] * self.size[1] / 5000.0).sqrt();
            text::round_to_digits(if self.river { self.size[0] / 400.0 } else { even.min(self.short_side() / 8.0) }, 2)
        })
    }

    /// Cells along each side, as reals: an absurd spacing must not overflow before it is refused.
    pub fn cells(&self) -> [f64; 2] {
        let spacing = self.spacing();
        let [along, across] = self.size.map(|side| (side / spacing).round());
        [along, if self.river { limits::FEWEST_CELLS as f64 } else { across }]
    }

    /// The walls that apply: a river's banks are closed, whatever `walls` says.
    pub fn boundary(&self) -> Walls {
        if self.river { self.walls.with_banks() } else { self.walls }
    }

    pub fn short_side(&self) -> f64 {
        self.size[0].min(self.size[1])
    }

    /// The point at the given shares of the width and the height.
    pub fn at(&self, share: [f64; 2]) -> Point {
        [0, 1].map(|axis| self.origin[axis] + share[axis] * self.size[axis])
    }

    pub fn corners(&self) -> [Point; 2] {
        [self.origin, self.at([1.0, 1.0])]
    }

    /// Whether `point` is inside or on a wall, give or take the rounding of a text file.
    pub fn contains(&self, point: Point) -> bool {
        self.depth(point) >= -self.wall_thickness()
    }

    /// Whether `point` is inside, or on a wall that does not absorb: whether a reading there tells anything.
    pub fn surrounds(&self, point: Point) -> bool {
        let is_lost = |side: Side| {
            self.boundary().at(side) == Wall::Absorbing && self.depth_from(side, point) <= self.wall_thickness()
        };
        self.contains(point) && !Side::ALL.into_iter().any(is_lost)
    }

    /// How far `point` lies from one wall; negative beyond it.
    pub fn depth_from(&self, Side(axis, end): Side, point: Point) -> f64 {
        let offset = point[axis] - self.origin[axis];
        if end == 0 { offset } else { self.size[axis] - offset }
    }

    /// The point nearest to `point` that is at least `margin` from every wall, and in a river on its centre line.
    pub fn clamp(&self, point: Point, margin: f64) -> Point {
        let [low, high] = self.corners();
        let [x, y] = [0, 1].map(|axis| point[axis].max(low[axis] + margin).min(high[axis] - margin));
        [x, if self.river { self.at([0.5; 2])[1] } else { y }]
    }

    fn wall_thickness(&self) -> f64 {
        1e-6 * self.short_side()
    }

    fn depth(&self, point: Point) -> f64 {
        // In a river, y makes no difference.
        let sides = Side::ALL.into_iter().filter(|Side(axis, _)| *axis == 0 || !self.river);
        sides.map(|side| self.depth_from(side, point)).fold(f64::INFINITY, f64::min)
    }
}
