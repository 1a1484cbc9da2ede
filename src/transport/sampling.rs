//! Where a field is observed, and how it is read there.

use sprs::CsMat;

use super::Grid;
use crate::base::Point;

/// The places that have data. None lies on a wall, where the equation says nothing of the sources.
#[derive(Clone, Debug, PartialEq)]
pub enum Sites {
    /// Every interior node.
    Nodes(Grid),
    Points(Vec<Point>),
}

impl Sites {
    /// Recognises points that are just the interior nodes of `grid`, in their order.
    pub fn at(points: Vec<Point>, grid: &Grid) -> Self {
        let on_node = |(index, &point): (usize, &Point)| {
            let (here, node) = (grid.in_cells(point), grid.node(index));
            (here[0] - node[0]).abs() < 1e-4 && (here[1] - node[1]).abs() < 1e-4
        };
        if points.len() == grid.len() && points.iter().enumerate().all(on_node) {
            Self::Nodes(*grid)
        } else {
            Self::Points(points)
        }
    }

    pub fn are_nodes(&self) -> bool {
        matches!(self, Self::Nodes(_))
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Nodes(grid) => grid.len(),
            Self::Points(points) => points.len(),
        }
    }

    pub fn position(&self, index: usize) -> Point {
        match self {
            Self::Nodes(grid) => grid.position(grid.node(index)),
            Self::Points(points) => points[index],
        }
    }

    pub fn positions(&self) -> impl Iterator<Item = Point> {
        (0..self.len()).map(|index| self.position(index))
    }

    /// The area that one value stands for in the inner product.
    pub fn weight(&self, grid: &Grid) -> f64 {
        match self {
            Self::Nodes(own) => own.cell_area(),
            Self::Points(points) => grid.area() / points.len() as f64,
        }
    }
}

/// Reads fields on one grid at the sites, with the weights that also spread sources.
/// It holds no matrix when the sites are that grid's nodes.
pub struct Sampler(Option<CsMat<f64>>);

impl Sampler {
    pub fn new(sites: &Sites, grid: &Grid) -> Self {
        if matches!(sites, Sites::Nodes(own) if own == grid) {
            return Self(None);
        }
        let (mut starts, mut nodes, mut weights) = (vec![0], Vec::new(), Vec::new());
        for position in sites.positions() {
            for (node, weight) in grid.nodes_under(&grid.weights(grid.in_cells(position), [0, 0])) {
                nodes.push(node);
                weights.push(weight);
            }
            starts.push(nodes.len());
        }
        Self(Some(CsMat::new((sites.len(), grid.len()), starts, nodes, weights)))
    }

    pub fn read(&self, field: Vec<f64>) -> Vec<f64> {
        let Some(matrix) = &self.0 else { return field };
        let mut values = vec![0.0; matrix.rows()];
        sprs::prod::mul_acc_mat_vec_csr(matrix.view(), &field[..], &mut values[..]);
        values
    }

    /// The transpose of [`Self::read`].
    pub fn scatter(&self, values: Vec<f64>) -> Vec<f64> {
        let Some(matrix) = &self.0 else { return values };
        let mut field = vec![0.0; matrix.cols()];
        sprs::prod::mul_acc_mat_vec_csc(matrix.transpose_view(), &values[..], &mut field[..]);
        field
    }
}
