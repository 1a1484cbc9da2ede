//! Where a field is observed, and how it is read there.

use std::collections::HashMap;

use sprs::CsMat;

use super::{Grid, Ground, Weights};
use crate::base::Point;

/// The places that have data. None lies on an absorbing wall, where the equation says nothing of the sources.
#[derive(Clone, Debug, PartialEq)]
pub enum Sites {
    /// Every node of a field.
    Nodes(Grid),
    Points(Vec<Point>),
}

impl Sites {
    /// Recognises points that are just the nodes of `grid`, in their order.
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
pub struct Sampler {
    /// `None` when the sites are that grid's nodes.
    matrix: Option<CsMat<f64>>,
    /// For each axis, the weights at each coordinate that occurs, and which of them each site has.
    lines: [(Vec<Weights>, Vec<u32>); 2],
}

impl Sampler {
    pub fn new(sites: &Sites, grid: &Grid, obstacles: Option<&Ground>) -> Self {
        if matches!(sites, Sites::Nodes(own) if own == grid) {
            return Self { matrix: None, lines: Default::default() };
        }
        let lines = [0, 1].map(|axis| {
            let (mut known, mut weights) = (HashMap::new(), Vec::new());
            let mut last = (f64::NAN, 0);
            let line_of = |position: Point| {
                if position[axis] != last.0 {
                    let line = *known.entry(position[axis].to_bits()).or_insert_with(|| {
                        weights.push(grid.weights(grid.in_cells(position), [0, 0])[axis]);
                        weights.len() as u32 - 1
                    });
                    last = (position[axis], line);
                }
                last.1
            };
            let lines: Vec<u32> = sites.positions().map(line_of).collect();
            (weights, lines)
        });
        let (mut starts, mut nodes, mut weights) = (vec![0], Vec::new(), Vec::new());
        for site in 0..sites.len() {
            let mut add = |(node, weight): (usize, f64)| {
                nodes.push(node);
                weights.push(weight);
            };
            match obstacles {
                Some(ground) => ground.footprint(grid.in_cells(sites.position(site)), [0, 0]).into_iter().for_each(add),
                None => grid
                    .nodes_under(&lines.each_ref().map(|(weights, of)| weights[of[site] as usize]))
                    .for_each(&mut add),
            }
            starts.push(nodes.len());
        }
        Self { matrix: Some(CsMat::new((sites.len(), grid.len()), starts, nodes, weights)), lines }
    }

    pub fn read(&self, field: Vec<f64>) -> Vec<f64> {
        let Some(matrix) = &self.matrix else { return field };
        let mut values = vec![0.0; matrix.rows()];
        sprs::prod::mul_acc_mat_vec_csr(matrix.view(), &field[..], &mut values[..]);
        values
    }

    /// [`Self::read`] of a product of profiles along x and y, without making that field. `None` if the
    /// sites are the nodes.
    pub fn read_product(&self, profiles: impl FnOnce() -> Option<[Vec<f64>; 2]>) -> Option<Vec<f64>> {
        self.matrix.as_ref()?;
        let profiles = profiles()?;
        let [along_x, along_y] = [0, 1].map(|axis| {
            let read = |weights: &Weights| weights.interior().map(|(node, weight)| weight * profiles[axis][node]).sum();
            self.lines[axis].0.iter().map(read).collect::<Vec<f64>>()
        });
        let places = self.lines[0].1.iter().zip(&self.lines[1].1);
        Some(places.map(|(&i, &j)| along_x[i as usize] * along_y[j as usize]).collect())
    }

    /// The transpose of [`Self::read`].
    pub fn scatter(&self, values: Vec<f64>) -> Vec<f64> {
        let Some(matrix) = &self.matrix else { return values };
        let mut field = vec![0.0; matrix.cols()];
        sprs::prod::mul_acc_mat_vec_csc(matrix.transpose_view(), &values[..], &mut field[..]);
        field
    }
}
