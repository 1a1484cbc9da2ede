//! How a field is read between its nodes.

use sprs::CsMat;

use super::interpolation::Interpolation;
use super::{CutCells, Grid, Sites, Weights};

/// Reads fields on one grid at the sites, with the weights that also spread sources.
pub enum Sampler {
    /// The sites are that grid's nodes.
    Nodes,
    Between {
        /// At every x and every y that occurs.
        lattice: Interpolation,
        /// Which of its lines each site lies on, along x and along y.
        lines: [Vec<u32>; 2],
        /// A row for each site, unless reading the whole lattice is less work, as it is for a picture.
        matrix: Option<Box<CsMat<f64>>>,
    },
}

impl Sampler {
    pub fn new(sites: &Sites, grid: &Grid, obstacles: Option<&CutCells>) -> Self {
        if matches!(sites, Sites::Nodes(own) if own == grid) {
            return Self::Nodes;
        }
        let [(xs, columns), (ys, rows)] = [0, 1].map(|axis| {
            let (coordinates, lines) = sites.lines(axis);
            let weights = |x: f64| grid.weights(grid.in_cells([x; 2]), [0, 0])[axis];
            (coordinates.into_iter().map(weights).collect::<Vec<_>>(), lines)
        });
        // The lattice takes 4 products for each of its points and of the field's rows; a site on its own takes 16.
        let is_lattice = obstacles.is_none() && 4 * xs.len() * (ys.len() + grid.shape()[1]) < 16 * sites.len();
        let matrix = (!is_lattice).then(|| {
            let (mut starts, mut nodes, mut weights) = (vec![0], Vec::new(), Vec::new());
            for site in 0..sites.len() {
                let add = |(node, weight): (usize, f64)| {
                    nodes.push(node);
                    weights.push(weight);
                };
                match obstacles {
                    Some(cut_cells) => {
                        cut_cells.footprint(grid.in_cells(sites.position(site)), [0, 0]).into_iter().for_each(add)
                    }
                    None => grid.nodes_under(&[xs[columns[site] as usize], ys[rows[site] as usize]]).for_each(add),
                }
                starts.push(nodes.len());
            }
            Box::new(CsMat::new((sites.len(), grid.len()), starts, nodes, weights))
        });
        let lattice = Interpolation { lines: [xs, ys], shape: grid.shape() };
        Self::Between { lattice, lines: [columns, rows], matrix }
    }

    pub fn read(&self, field: Vec<f64>) -> Vec<f64> {
        match self {
            Self::Nodes => field,
            Self::Between { matrix: Some(matrix), .. } => {
                let mut values = vec![0.0; matrix.rows()];
                sprs::prod::mul_acc_mat_vec_csr(matrix.view(), &field[..], &mut values[..]);
                values
            }
            Self::Between { lattice, lines, .. } => {
                let (all, width) = (lattice.read(&field), lattice.lines[0].len());
                places(lines).map(|[i, j]| all[j * width + i]).collect()
            }
        }
    }

    /// [`Self::read`] of a product of profiles along x and y, without making that field. `None` if the
    /// sites are the nodes.
    pub(crate) fn read_product(&self, profiles: impl FnOnce() -> Option<[Vec<f64>; 2]>) -> Option<Vec<f64>> {
        let Self::Between { lattice, lines, .. } = self else { return None };
        let profiles = profiles()?;
        let [along_x, along_y] = [0, 1].map(|axis| {
            lattice.lines[axis].iter().map(|weights: &Weights| weights.read(&profiles[axis])).collect::<Vec<f64>>()
        });
        Some(places(lines).map(|[i, j]| along_x[i] * along_y[j]).collect())
    }

    /// The transpose of [`Self::read`].
    pub(crate) fn scatter(&self, values: Vec<f64>) -> Vec<f64> {
        match self {
            Self::Nodes => values,
            Self::Between { matrix: Some(matrix), .. } => {
                let mut field = vec![0.0; matrix.cols()];
                sprs::prod::mul_acc_mat_vec_csc(matrix.transpose_view(), &values[..], &mut field[..]);
                field
            }
            Self::Between { lattice, lines, .. } => {
                let (mut all, width) = (vec![0.0; lattice.crossings()], lattice.lines[0].len());
                places(lines).zip(values).for_each(|([i, j], value)| all[j * width + i] += value);
                lattice.scatter(&all, 1.0)
            }
        }
    }
}

fn places([columns, rows]: &[Vec<u32>; 2]) -> impl Iterator<Item = [usize; 2]> {
    columns.iter().zip(rows).map(|(&i, &j)| [i as usize, j as usize])
}
