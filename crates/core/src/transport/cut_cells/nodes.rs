//! The numbering of the nodes and edges of finite volumes.

/// Values at all nodes of a grid, x running fastest. That of an edge is stored at its lower node.
#[derive(Clone, Copy)]
pub struct Nodes {
    pub cells: [usize; 2],
}

impl Nodes {
    pub fn len(&self) -> usize {
        (self.cells[0] + 1) * (self.cells[1] + 1)
    }

    pub fn stride(&self, axis: usize) -> usize {
        [1, self.cells[0] + 1][axis]
    }

    pub fn place(&self, node: usize) -> [usize; 2] {
        [node % (self.cells[0] + 1), node / (self.cells[0] + 1)]
    }

    pub fn index(&self, [i, j]: [usize; 2]) -> usize {
        j * (self.cells[0] + 1) + i
    }

    /// Where the volume of node `k` along an axis begins and ends, in cells.
    pub fn span(&self, axis: usize, k: usize) -> [f64; 2] {
        [(k as f64 - 0.5).max(0.0), (k as f64 + 0.5).min(self.cells[axis] as f64)]
    }

    /// A half on a wall, else 1.
    pub fn width(&self, axis: usize, k: usize) -> f64 {
        if k == 0 || k == self.cells[axis] { 0.5 } else { 1.0 }
    }

    /// Each edge along an axis, as its two nodes.
    pub fn edges(self, axis: usize) -> impl Iterator<Item = [usize; 2]> {
        let starts = (0..self.len()).filter(move |&node| self.place(node)[axis] < self.cells[axis]);
        starts.map(move |node| [node, node + self.stride(axis)])
    }
}
