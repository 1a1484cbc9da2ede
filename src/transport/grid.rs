//! The rectangular grid, and points that lie between its nodes.

use crate::base::Point;
use crate::scenario::{Domain, Source};

/// A field is a slice with one value per interior node, x running fastest. The walls hold zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    pub origin: Point,
    pub size: [f64; 2],
    pub cells: [usize; 2],
}

/// Weights on four neighbouring nodes along one axis, counted from the wall.
#[derive(Clone, Copy, Debug)]
pub struct Weights {
    first: usize,
    values: [f64; 4],
    cells: usize,
}

impl Weights {
    /// Cubic Lagrange weights at `coordinate` (in cells), or their derivative of the given order.
    fn new(coordinate: f64, cells: usize, order: usize) -> Self {
        // A point that is on a node but for rounding gets the same four nodes in any units.
        let nearest = coordinate.round();
        let coordinate = if (coordinate - nearest).abs() < 1e-9 { nearest } else { coordinate };
        let coordinate = coordinate.clamp(0.0, cells as f64);
        let first = (coordinate as usize).saturating_sub(1).min(cells - 3);
        let t = coordinate - first as f64;
        let values = [([1.0, 2.0, 3.0], -6.0), ([0.0, 2.0, 3.0], 2.0), ([0.0, 1.0, 3.0], -2.0), ([0.0, 1.0, 2.0], 6.0)]
            .map(|(roots, denominator)| {
                let [a, b, c] = roots.map(|root: f64| t - root);
                [a * b * c, a * b + a * c + b * c, 2.0 * (a + b + c)][order] / denominator
            });
        Self { first, values, cells }
    }

    /// The non-zero weights off the walls, each with its interior index.
    pub fn interior(self) -> impl Iterator<Item = (usize, f64)> {
        ((self.first..).zip(self.values))
            .filter(move |&(node, weight)| node > 0 && node < self.cells && weight != 0.0)
            .map(|(node, weight)| (node - 1, weight))
    }
}

impl Grid {
    pub fn new(domain: &Domain) -> Self {
        Self { origin: domain.origin, size: domain.size, cells: domain.cells().map(|count| count as usize) }
    }

    pub fn halved(&self) -> Self {
        Self { cells: self.cells.map(|count| 2 * count), ..*self }
    }

    /// Interior nodes along each axis.
    pub fn shape(&self) -> [usize; 2] {
        self.cells.map(|count| count - 1)
    }

    /// The number of interior nodes.
    pub fn len(&self) -> usize {
        self.shape().iter().product()
    }

    pub fn step(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.size[axis] / self.cells[axis] as f64)
    }

    /// The longer side of a cell.
    pub fn spacing(&self) -> f64 {
        self.step()[0].max(self.step()[1])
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
    pub fn in_cells(&self, point: Point) -> Point {
        [0, 1].map(|axis| (point[axis] - self.origin[axis]) / self.size[axis] * self.cells[axis] as f64)
    }

    /// The inverse of [`Self::in_cells`].
    pub fn position(&self, in_cells: Point) -> Point {
        [0, 1].map(|axis| self.origin[axis] + in_cells[axis] * self.size[axis] / self.cells[axis] as f64)
    }

    /// Where an interior node lies, in cells.
    pub fn node(&self, index: usize) -> Point {
        let width = self.shape()[0];
        [(index % width + 1) as f64, (index / width + 1) as f64]
    }

    /// The interior node nearest to a position in cells.
    pub fn nearest_node(&self, in_cells: Point) -> usize {
        let [i, j] = [0, 1].map(|axis| (in_cells[axis].round() as usize).clamp(1, self.cells[axis] - 1) - 1);
        j * self.shape()[0] + i
    }

    /// Interpolation weights at a position in cells, differentiated `orders` times along x and y.
    pub fn weights(&self, in_cells: Point, orders: [usize; 2]) -> [Weights; 2] {
        [0, 1].map(|axis| Weights::new(in_cells[axis], self.cells[axis], orders[axis]))
    }

    /// The interior nodes under a product of weights, in ascending order.
    pub fn nodes_under(&self, weights: &[Weights; 2]) -> impl Iterator<Item = (usize, f64)> + use<> {
        let ([along_x, along_y], width) = (*weights, self.shape()[0]);
        along_y.interior().flat_map(move |(j, wy)| along_x.interior().map(move |(i, wx)| (j * width + i, wx * wy)))
    }

    /// The field that holds the mass of `sources`.
    pub fn spread(&self, sources: &[Source]) -> Vec<f64> {
        let mut field = vec![0.0; self.len()];
        for source in sources {
            for (node, weight) in self.nodes_under(&self.weights(self.in_cells(source.position), [0, 0])) {
                field[node] += source.intensity * weight / self.cell_area();
            }
        }
        field
    }
}
