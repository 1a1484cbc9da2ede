//! The nodes under a source or a sensor, where solids are near. Weights must not reach into a solid,
//! nor across one.

use nalgebra::{Matrix3, Vector3};

use super::CutCells;
use crate::base::{Point, distance};
use crate::scenario::is_solid_at;

impl CutCells {
    pub(crate) fn has_solids(&self) -> bool {
        !self.solids.is_empty()
    }

    /// Whether a point, in cells, lies within a solid and not just on its outline.
    pub fn is_solid(&self, in_cells: Point) -> bool {
        is_solid_at(&self.solids, self.grid.position(in_cells), self.grid.spacing())
    }

    /// The corner of its cell that a point can get to most directly.
    fn nearest_open_corner(&self, at: Point) -> Option<usize> {
        let low = [0, 1].map(|axis| (at[axis].max(0.0) as usize).min(self.nodes.cells[axis] - 1));
        let corners = [[0, 0], [1, 0], [0, 1], [1, 1]].map(|[i, j]| self.nodes.index([low[0] + i, low[1] + j]));
        let cost = |&node: &usize| {
            let to = self.nodes.place(node).map(|k| k as f64);
            let is_solid = |step: u8| self.is_solid([0, 1].map(|k| at[k] + (to[k] - at[k]) * f64::from(step) / 12.0));
            // A node within a solid stands for the open part of its volume. One beyond it does not.
            let is_beyond = !is_solid(12) && (1..12).any(is_solid);
            distance(at, to) + if is_beyond { 10.0 } else { f64::from(is_solid(12)) }
        };
        let open = corners.into_iter().filter(|&node| self.open_fractions[node] > 0.0);
        open.map(|node| (cost(&node), node)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, node)| node)
    }

    /// The grid's cubic weights, as indices of its fields. What would fall on a node that the point
    /// cannot get to is shared among the others, so that a plane is still read exactly.
    pub(crate) fn footprint(&self, in_cells: Point, orders: [usize; 2]) -> Vec<(usize, f64)> {
        let weights = self.grid.weights(in_cells, orders);
        let [along_x, along_y] = weights.map(|weights| weights.all());
        let patch: Vec<(usize, f64)> = along_y
            .iter()
            .flat_map(|(j, wy)| along_x.iter().map(move |(i, wx)| (self.nodes.index([*i, *j]), wx * wy)))
            .collect();
        if patch.iter().all(|(node, _)| self.open_fractions[*node] > 0.999_999) {
            return self.grid.nodes_under(&weights).collect();
        }
        let (mut reached, mut next) = (Vec::from_iter(self.nearest_open_corner(in_cells)), 0);
        while let Some(&node) = reached.get(next) {
            for (other, _) in self.joined(node) {
                if patch.iter().any(|(own, _)| *own == other) && !reached.contains(&other) {
                    reached.push(other);
                }
            }
            next += 1;
        }
        let moments = |node: usize| {
            let [x, y] = self.nodes.place(node).map(|k| k as f64);
            Vector3::new(1.0, x - in_cells[0], y - in_cells[1])
        };
        // The nearest nodes take most, or the field's curvature would enter.
        let nearness = |node: usize| (1.0 + moments(node).norm_squared()).powi(-3);
        let (kept, lost): (Vec<_>, Vec<_>) = patch.into_iter().partition(|(node, _)| reached.contains(node));
        let missing: Vector3<f64> = lost.iter().map(|&(node, weight)| weight * moments(node)).sum();
        let gram: Matrix3<f64> =
            kept.iter().map(|&(node, _)| nearness(node) * moments(node) * moments(node).transpose()).sum();
        // In a lane one node wide, a slope across it cannot be had.
        let ridge = Matrix3::from_diagonal(&Vector3::new(0.0, 1e-6, 1e-6));
        let Some(shares) = (gram + ridge).try_inverse().map(|inverse| inverse * missing) else { return Vec::new() };
        let share = |(node, weight): (usize, f64)| {
            Some((self.grid.index(self.nodes.place(node))?, weight + nearness(node) * moments(node).dot(&shares)))
        };
        kept.into_iter().filter_map(share).collect()
    }
}
