//! The rectangular grid, and points that lie between its nodes.

use serde::{Deserialize, Serialize};

use crate::base::Point;
use crate::scenario::{Domain, Wall, Walls};

/// A field is a slice with one value per node, x running fastest. It leaves out the nodes on absorbing
/// walls, which hold zero.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    pub origin: Point,
    pub size: [f64; 2],
    pub cells: [usize; 2],
    pub walls: Walls,
    /// Nothing differs across y.
    pub is_river: bool,
}

/// Weights on four neighbouring nodes along one axis, counted from the wall.
#[derive(Clone, Copy, Debug)]
pub struct Weights {
    first: usize,
    values: [f64; 4],
    /// The first and the last node that a field has.
    kept: [usize; 2],
}

impl Weights {
    /// Cubic Lagrange weights at `coordinate` (in cells), or their derivative of the given order.
    #[inline(always)]
    fn new(coordinate: f64, cells: usize, kept: [usize; 2], order: usize) -> Self {
        // A point that is on a node but for rounding gets the same four nodes in any units.
        let coordinate = coordinate.clamp(0.0, cells as f64);
        let nearest = (coordinate + 0.5) as i64 as f64;
        let coordinate = if (coordinate - nearest).abs() < 1e-9 { nearest } else { coordinate };
        let first = (coordinate as usize).saturating_sub(1).min(cells - 3);
        let t = coordinate - first as f64;
        // Each weight is a product of t's distances from the three other nodes.
        let product = |a: f64, b: f64, c: f64| match order {
            0 => a * b * c,
            1 => a * b + a * c + b * c,
            _ => 2.0 * (a + b + c),
        };
        let [a, b, c, d] = [t, t - 1.0, t - 2.0, t - 3.0];
        let values = [product(b, c, d) / -6.0, product(a, c, d) / 2.0, product(a, b, d) / -2.0, product(a, b, c) / 6.0];
        Self { first, values, kept }
    }

    /// Each with its node, counted from the wall.
    pub fn all(self) -> [(usize, f64); 4] {
        [0, 1, 2, 3].map(|k| (self.first + k, self.values[k]))
    }

    /// The non-zero weights on the nodes of a field, each with its index along this axis.
    pub(crate) fn interior(self) -> impl Iterator<Item = (usize, f64)> {
        ((self.first..).zip(self.values))
            .filter(move |&(node, weight)| (self.kept[0]..=self.kept[1]).contains(&node) && weight != 0.0)
            .map(move |(node, weight)| (node - self.kept[0], weight))
    }

    /// Like [`Self::interior`], but always four. Where a field lacks a node, its nearest one has a weight of 0.
    #[inline(always)]
    pub(crate) fn padded(self) -> [(usize, f64); 4] {
        let [first, last] = self.kept;
        std::array::from_fn(|k| {
            let (node, nearest) = (self.first + k, (self.first + k).max(first).min(last));
            (nearest - first, if node == nearest { self.values[k] } else { 0.0 })
        })
    }

    /// The value between the nodes of one line of a field.
    #[inline]
    pub(crate) fn read(self, line: &[f64]) -> f64 {
        match self.first.checked_sub(self.kept[0]).and_then(|first| line.get(first..first + self.values.len())) {
            Some(nodes) => nodes.iter().zip(self.values).map(|(value, weight)| value * weight).sum(),
            None => self.interior().map(|(node, weight)| weight * line[node]).sum(),
        }
    }

    /// The transpose of [`Self::read`].
    #[inline]
    pub(crate) fn scatter(self, value: f64, line: &mut [f64]) {
        self.padded().into_iter().for_each(|(node, weight)| line[node] += weight * value);
    }
}

impl Grid {
    pub fn new(domain: &Domain) -> Self {
        Self {
            origin: domain.origin,
            size: domain.size,
            cells: domain.cells().map(|count| count as usize),
            walls: domain.boundary(),
            is_river: domain.river,
        }
    }

    /// A river keeps its banks.
    pub(crate) fn with_walls(&self, walls: Walls) -> Self {
        Self { walls: if self.is_river { walls.with_banks() } else { walls }, ..*self }
    }

    /// How many coordinates a source has.
    pub fn axes(&self) -> usize {
        2 - usize::from(self.is_river)
    }

    /// [`Self::step`] as diffusion sees it. A river is mixed already, so its narrow cells need not make it stiff.
    pub(crate) fn diffusion_step(&self) -> [f64; 2] {
        if self.is_river { [self.spacing(); 2] } else { self.step() }
    }

    pub(crate) fn halved(&self) -> Self {
        Self { cells: self.cells.map(|count| 2 * count), ..*self }
    }

    /// The first and the last node along an axis that a field has, counted from the low wall.
    pub fn kept(&self, axis: usize) -> [usize; 2] {
        let [low, high] = self.walls.0[axis].map(|wall| usize::from(wall == Wall::Absorbing));
        [low, self.cells[axis] - high]
    }

    /// The nodes of a field along each axis.
    pub fn shape(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.kept(axis)).map(|[first, last]| last + 1 - first)
    }

    /// The number of nodes in a field.
    #[expect(clippy::len_without_is_empty, reason = "never empty")]
    pub fn len(&self) -> usize {
        self.shape().iter().product()
    }

    pub fn step(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.size[axis] / self.cells[axis] as f64)
    }

    /// The longer side of a cell; in a river, that along it.
    pub fn spacing(&self) -> f64 {
        self.step()[0].max(self.step()[self.axes() - 1])
    }

    pub fn cell_area(&self) -> f64 {
        self.step().iter().product()
    }

    pub fn area(&self) -> f64 {
        self.size.iter().product()
    }

    pub fn corners(&self) -> [Point; 2] {
        [self.origin, [0, 1].map(|axis| self.origin[axis] + self.size[axis])]
    }

    /// A position in cells from the origin. The solvers work in these units, which makes them
    /// indifferent to the user's.
    pub(crate) fn in_cells(&self, point: Point) -> Point {
        [0, 1].map(|axis| (point[axis] - self.origin[axis]) / self.size[axis] * self.cells[axis] as f64)
    }

    /// The inverse of [`Self::in_cells`].
    pub fn position(&self, in_cells: Point) -> Point {
        [0, 1].map(|axis| self.origin[axis] + in_cells[axis] * self.size[axis] / self.cells[axis] as f64)
    }

    /// Where a node of a field lies, in cells.
    pub fn node(&self, index: usize) -> Point {
        let width = self.shape()[0];
        [(index % width + self.kept(0)[0]) as f64, (index / width + self.kept(1)[0]) as f64]
    }

    /// The positions of the nodes of a field, in their order.
    pub(crate) fn positions(&self) -> impl Iterator<Item = Point> {
        let [[first_i, last_i], [first_j, last_j]] = [0, 1].map(|axis| self.kept(axis));
        (first_j..last_j + 1).flat_map(move |j| (first_i..last_i + 1).map(move |i| self.position([i as f64, j as f64])))
    }

    /// The index in a field of the node in column i and row j, counted from the walls.
    pub fn index(&self, place: [usize; 2]) -> Option<usize> {
        let [i, j] = [0, 1].map(|axis| place[axis].checked_sub(self.kept(axis)[0]).filter(|k| *k < self.shape()[axis]));
        Some(j? * self.shape()[0] + i?)
    }

    /// The share of the cell round a node that lies within the domain.
    pub fn share(&self, index: usize) -> f64 {
        let at = self.node(index);
        (0..2).map(|axis| if at[axis] == 0.0 || at[axis] == self.cells[axis] as f64 { 0.5 } else { 1.0 }).product()
    }

    /// The node of a field that is nearest to a position in cells.
    pub(crate) fn nearest_node(&self, in_cells: Point) -> usize {
        let [i, j] = [0, 1].map(|axis| {
            let [first, last] = self.kept(axis);
            (in_cells[axis].round() as usize).clamp(first, last) - first
        });
        j * self.shape()[0] + i
    }

    /// Interpolation weights at a position in cells, differentiated `orders` times along x and y.
    #[inline(always)]
    pub fn weights(&self, in_cells: Point, orders: [usize; 2]) -> [Weights; 2] {
        [
            Weights::new(in_cells[0], self.cells[0], self.kept(0), orders[0]),
            Weights::new(in_cells[1], self.cells[1], self.kept(1), orders[1]),
        ]
    }

    /// The nodes of a field under a product of weights, in ascending order.
    pub(crate) fn nodes_under(&self, weights: &[Weights; 2]) -> impl Iterator<Item = (usize, f64)> + use<> {
        let ([along_x, along_y], width) = (*weights, self.shape()[0]);
        along_y.interior().flat_map(move |(j, wy)| along_x.interior().map(move |(i, wx)| (j * width + i, wx * wy)))
    }
}
