//! The open volumes and faces of a site, and the flow through them. None depends on the diffusivity.
//!
//! This module holds them and answers questions about them. `site/cutting.rs` makes them from a `Physics`.

mod cache;
mod footprint;
mod nodes;

use super::Grid;
use crate::base::{Point, vector};
use crate::scenario::Region;
pub use cache::{CacheKey, CutCellCache};
pub use nodes::Nodes;

/// The flow through each face, along each axis: a velocity times the face's open share.
pub type Fluxes = [Vec<f64>; 2];

/// What the solids leave of each volume and face, and the flow through the faces.
pub struct CutCells {
    pub(super) grid: Grid,
    pub(super) nodes: Nodes,
    /// The share of each node's volume that counts; 0 for one that takes no part.
    pub(super) open_fractions: Vec<f64>,
    pub(super) apertures: [Vec<f64>; 2],
    pub(super) fluxes: Fluxes,
    pub(super) solids: Vec<Region>,
    /// A point of a piece that solids shut off from the largest.
    pub pocket: Option<Point>,
    /// By what share the flow would have to change to be free of divergence, and to go round solids
    /// and along closed walls. It is 0 if that was done.
    pub misfit: f64,
    /// Whether most of that comes from solids and closed walls.
    pub runs_into_walls: bool,
}

impl CutCells {
    /// The nodes that an open face joins to one, each with that face's aperture and width.
    pub(super) fn joined(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        let place = self.nodes.place(node);
        (0..2).flat_map(move |axis| {
            let (stride, width) = (self.nodes.stride(axis), self.nodes.width(1 - axis, place[1 - axis]));
            let before = (place[axis] > 0).then(|| (node - stride, width * self.apertures[axis][node - stride]));
            before
                .into_iter()
                .chain([(node + stride, width * self.apertures[axis][node])])
                .filter(|(_, open)| *open > 0.0)
        })
    }

    /// A point at which the flow is not a number.
    pub(crate) fn gap_in_flow(&self) -> Option<Point> {
        let is_absurd = |flux: &f64| flux.is_nan() || flux.abs() > crate::scenario::limits::MAGNITUDE;
        let node = self.fluxes.iter().find_map(|fluxes| fluxes.iter().position(is_absurd))?;
        Some(self.grid.position(self.nodes.place(node).map(|k| k as f64)))
    }

    /// The mean over the faces on either side of a node.
    pub(super) fn velocity_at_node(&self, node: usize) -> [f64; 2] {
        [0, 1].map(|axis| {
            let before = node.checked_sub(self.nodes.stride(axis)).filter(|_| self.nodes.place(node)[axis] > 0);
            let sum = |values: &[f64]| values[node] + before.map_or(0.0, |edge| values[edge]);
            vector::ratio(sum(&self.fluxes[axis]), sum(&self.apertures[axis]))
        })
    }

    pub fn velocity(&self, point: Point) -> [f64; 2] {
        let in_cells = self.grid.in_cells(point);
        let low = [0, 1].map(|axis| (in_cells[axis].max(0.0) as usize).min(self.nodes.cells[axis] - 1));
        let (mut sum, mut total) = ([0.0; 2], 0.0);
        for corner in [[0, 0], [1, 0], [0, 1], [1, 1]].map(|[i, j]| [low[0] + i, low[1] + j]) {
            let nearness = |axis: usize| (1.0 - (in_cells[axis] - corner[axis] as f64).abs()).max(0.0);
            let node = self.nodes.index(corner);
            let weight = nearness(0) * nearness(1) * self.open_fractions[node];
            vector::add_scaled(&mut sum, weight, &self.velocity_at_node(node));
            total += weight;
        }
        sum.map(|part| vector::ratio(part, total))
    }

    pub(crate) fn is_all_solid(&self) -> bool {
        self.open_fractions.iter().all(|fraction| *fraction == 0.0)
    }

    /// The share of a cell that a node of a field stands for within the domain.
    pub(crate) fn volume(&self, index: usize) -> f64 {
        self.grid.share(index) * self.open_fractions[self.nodes.index(self.grid.node(index).map(|k| k as usize))]
    }

    /// The largest speed along each axis.
    pub fn fastest(&self) -> [f64; 2] {
        self.fluxes.each_ref().map(|fluxes| vector::largest(fluxes))
    }
}
