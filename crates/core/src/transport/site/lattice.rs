//! The nodes on which a site is computed: those of the domain, and a hidden margin beyond each open wall.

use crate::scenario::Wall;
use crate::transport::{CutCells, Physics};

/// A margin reaches so many plume widths. What is lost at its end comes back weakened by e⁻⁸.
const MARGIN: f64 = 2.0;
/// Its first cells are those of the domain, and the others grow in this ratio.
const EVEN_CELLS: usize = 4;
const GROWTH: f64 = 1.3;
const MOST_CELLS: usize = 48;

/// The nodes along one axis.
pub struct Line {
    /// In cells from the domain's low wall.
    positions: Vec<f64>,
    /// The place of that wall.
    pub offset: usize,
    cells: usize,
    walls: [Wall; 2],
}

impl Line {
    pub fn new(physics: &Physics, axis: usize) -> Self {
        let (cells, walls) = (physics.grid.cells[axis], physics.grid.walls.0[axis]);
        // What a tide takes out it brings back, and wider cells would blur that.
        let excursion = physics.variation.map_or(0.0, |own| own.excursion[axis]) / physics.grid.step()[axis];
        let even = EVEN_CELLS + (excursion as usize).min(cells);
        let reach = MARGIN * physics.widest_plume() / physics.grid.step()[axis] + excursion;
        let [below, above] = walls.map(|wall| {
            let mut depths: Vec<f64> = (1..=even).filter(|_| wall == Wall::Open).map(|k| k as f64).collect();
            while let Some(&last) =
                depths.last().filter(|last| **last < reach && depths.len() + EVEN_CELLS - even < MOST_CELLS)
            {
                depths.push(last + GROWTH.powi((depths.len() + 1 - even) as i32));
            }
            depths
        });
        let inside = (0..=cells).map(|k| k as f64);
        let positions =
            below.iter().rev().map(|depth| -depth).chain(inside).chain(above.iter().map(|depth| cells as f64 + depth));
        Self { positions: positions.collect(), offset: below.len(), cells, walls }
    }

    pub fn len(&self) -> usize {
        self.positions.len()
    }

    /// From node `k` to the next.
    pub fn gap(&self, k: usize) -> f64 {
        self.positions[k + 1] - self.positions[k]
    }

    /// Of node `k`'s volume.
    pub fn width(&self, k: usize) -> f64 {
        0.5 * (self.positions[(k + 1).min(self.len() - 1)] - self.positions[k.saturating_sub(1)])
    }

    /// Whether u is held at zero there.
    pub fn is_sink(&self, k: usize) -> bool {
        (k == 0 && self.walls[0] != Wall::Closed) || (k == self.len() - 1 && self.walls[1] != Wall::Closed)
    }

    /// The domain's node whose medium node `k` has: the medium goes on as it is at the wall.
    pub fn node(&self, k: usize) -> usize {
        k.saturating_sub(self.offset).min(self.cells)
    }

    /// Likewise for the edge from node `k` to the next.
    pub fn edge(&self, k: usize) -> usize {
        self.node(k).min(self.cells - 1)
    }
}

/// Where a grid's fields lie on the lattice.
pub struct Embedding {
    /// For each node of a field, its place on the lattice, and its volume in cells.
    pub places: Vec<(usize, f64)>,
    pub len: usize,
}

impl Embedding {
    pub(super) fn new(lines: &[Line; 2], cut_cells: &CutCells) -> Self {
        let place = |index: usize| {
            let node = cut_cells.grid.node(index).map(|k| k as usize);
            let [i, j] = [0, 1].map(|axis| node[axis] + lines[axis].offset);
            (
                j * lines[0].len() + i,
                cut_cells.open_fractions[cut_cells.nodes.index(node)] * lines[0].width(i) * lines[1].width(j),
            )
        };
        Self { places: (0..cut_cells.grid.len()).map(place).collect(), len: lines[0].len() * lines[1].len() }
    }

    /// `factor` of a node's volume multiplies its value. Nodes that take no part get zero.
    pub fn embed(&self, field: &[f64], factor: fn(f64) -> f64) -> Vec<f64> {
        let mut lattice = vec![0.0; self.len];
        for (&(place, volume), value) in self.places.iter().zip(field).filter(|((_, volume), _)| *volume > 0.0) {
            lattice[place] = value * factor(volume);
        }
        lattice
    }

    pub fn extract(&self, lattice: &[f64], factor: fn(f64) -> f64) -> Vec<f64> {
        self.places
            .iter()
            .map(|&(place, volume)| if volume > 0.0 { lattice[place] * factor(volume) } else { 0.0 })
            .collect()
    }
}
