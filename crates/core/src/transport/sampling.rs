//! How a field is read between its nodes.

use sprs::CsMat;

use super::{CutCells, Grid, Sites, Weights};

/// Reads fields on one grid at the sites, with the weights that also spread sources.
pub struct Sampler {
    /// `None` when the sites are that grid's nodes.
    matrix: Option<CsMat<f64>>,
    /// For each axis, the weights at each coordinate that occurs, and which of them each site has.
    lines: [(Vec<Weights>, Vec<u32>); 2],
}

impl Sampler {
    pub fn new(sites: &Sites, grid: &Grid, obstacles: Option<&CutCells>) -> Self {
        if matches!(sites, Sites::Nodes(own) if own == grid) {
            return Self { matrix: None, lines: Default::default() };
        }
        let lines = [0, 1].map(|axis| {
            let (coordinates, lines) = sites.lines(axis);
            let weights = |x: f64| grid.weights(grid.in_cells([x; 2]), [0, 0])[axis];
            (coordinates.into_iter().map(weights).collect::<Vec<_>>(), lines)
        });
        let (mut starts, mut nodes, mut weights) = (vec![0], Vec::new(), Vec::new());
        for site in 0..sites.len() {
            let mut add = |(node, weight): (usize, f64)| {
                nodes.push(node);
                weights.push(weight);
            };
            match obstacles {
                Some(cut_cells) => {
                    cut_cells.footprint(grid.in_cells(sites.position(site)), [0, 0]).into_iter().for_each(add)
                }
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
    pub(crate) fn read_product(&self, profiles: impl FnOnce() -> Option<[Vec<f64>; 2]>) -> Option<Vec<f64>> {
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
    pub(crate) fn scatter(&self, values: Vec<f64>) -> Vec<f64> {
        let Some(matrix) = &self.matrix else { return values };
        let mut field = vec![0.0; matrix.cols()];
        sprs::prod::mul_acc_mat_vec_csc(matrix.transpose_view(), &values[..], &mut field[..]);
        field
    }
}
