//! The responses of a reduced model on a lattice, and their interpolation.

use multiversion::multiversion;
use multiversion::target::target_cfg_f;
use nalgebra::DMatrix;
use rayon::prelude::*;

use super::layers::Layer;
use crate::base::Point;
use crate::base::real::Real;
use crate::transport::Grid;

/// The rank is a multiple of this, so that a response is summed in whole vectors.
pub const LANES: usize = 4;

type Block = [f64; LANES];

/// Places and derivatives are in the cells of the full model's grid.
pub struct Table {
    pub delay: f64,
    lattice: Grid,
    /// The cells of the lattice in one of those.
    scales: [f64; 2],
    /// A column for each node of the lattice.
    responses: DMatrix<f64>,
}

/// Returns what each of the `rows` makes of a source at each node of a layer's lattice. `grid` is that of the full model.
///
/// One transpose gives that for a source at every node.
pub fn responses(layer: &Layer, rows: &[Vec<f64>], grid: &Grid) -> DMatrix<f64> {
    let (own, lattice) = (layer.model.grid(), layer.lattice);
    let per_amplitude = grid.cell_area() / own.cell_area();
    let weights: Vec<_> =
        (0..lattice.len()).map(|node| own.weights(in_cells_of(own, lattice.node(node), &lattice), [0, 0])).collect();
    let on_lattice = |row: &Vec<f64>| {
        let field = layer.model.correlate(row.clone());
        let read = |weights| own.nodes_under(weights).map(|(node, weight)| weight * field[node]).sum::<f64>();
        weights.iter().map(|weights| per_amplitude * read(weights)).collect::<Vec<f64>>()
    };
    let fields: Vec<Vec<f64>> = rows.par_iter().map(on_lattice).collect();
    DMatrix::from_fn(rows.len(), lattice.len(), |row, node| fields[row][node])
}

/// Converts a position from the cells of the grid `from` to those of `to`, which covers the same domain.
fn in_cells_of(to: &Grid, at: Point, from: &Grid) -> Point {
    [0, 1].map(|axis| at[axis] * to.cells[axis] as f64 / from.cells[axis] as f64)
}

impl Table {
    pub fn new(layer: &Layer, responses: DMatrix<f64>, grid: &Grid) -> Self {
        Self {
            delay: layer.delay,
            lattice: layer.lattice,
            scales: in_cells_of(&layer.lattice, [1.0; 2], grid),
            responses,
        }
    }

    /// Adds to `sum` a `factor` times the response at a place, or its derivative of these `orders`.
    pub fn add_response(&self, at: Point, orders: [usize; 2], factor: f64, sum: &mut [f64]) {
        interpolate(self, at, orders, factor, sum);
    }

    /// Adds to the `sums` a `factor` times the response at a place, and its derivatives by x and by y.
    pub fn add_linearisation(&self, at: Point, factor: f64, sums: &mut [&mut [f64]; 3]) {
        linearise(self, at, factor, sums);
    }

    /// Returns along each axis the four nodes round a place, with their weights for a derivative of these `orders`.
    #[inline(always)]
    fn weights(&self, [x, y]: Point, orders: [usize; 2]) -> [[(usize, f64); 4]; 2] {
        let [along_x, along_y] = self.lattice.weights([x * self.scales[0], y * self.scales[1]], orders);
        [along_x.padded(), along_y.padded()]
    }

    /// Returns the responses at the crossings of those nodes, row by row.
    #[inline(always)]
    fn patch(&self, [along_x, along_y]: &[[(usize, f64); 4]; 2]) -> [[&[Block]; 4]; 4] {
        let (blocks, width) = (self.responses.nrows() / LANES, self.lattice.shape()[0]);
        let (all, mut patch) = (self.responses.as_slice().as_chunks::<LANES>().0, [[&[][..]; 4]; 4]);
        for j in 0..4 {
            for i in 0..4 {
                patch[j][i] = &all[(along_y[j].0 * width + along_x[i].0) * blocks..][..blocks];
            }
        }
        patch
    }
}

/// Returns the sum of four blocks, each times its weight.
#[inline(always)]
fn combined<const FUSED: bool>(blocks: &[Block; 4], weights: &[(usize, f64); 4]) -> Block {
    let mut sum = [0.0; LANES];
    for lane in 0..LANES {
        sum[lane] = weights[0].1 * blocks[0][lane];
        for k in 1..4 {
            sum[lane] = sum[lane].add_product::<FUSED>(weights[k].1, blocks[k][lane]);
        }
    }
    sum
}

#[inline(always)]
fn add<const FUSED: bool>(sum: &mut Block, factor: f64, block: Block) {
    let old = *sum;
    *sum = std::array::from_fn(|lane| old[lane].add_product::<FUSED>(factor, block[lane]));
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn interpolate(table: &Table, at: Point, orders: [usize; 2], factor: f64, sum: &mut [f64]) {
    const FUSED: bool = target_cfg_f!(target_feature = "fma");
    let weights = table.weights(at, orders);
    let power = |axis: usize| [1.0, table.scales[axis], table.scales[axis] * table.scales[axis]][orders[axis]];
    let (patch, factor) = (table.patch(&weights), factor * power(0) * power(1));
    for (k, sum) in sum.as_chunks_mut().0.iter_mut().enumerate().take(table.responses.nrows() / LANES) {
        let mut lines = [[0.0; LANES]; 4];
        for (line, [a, b, c, d]) in lines.iter_mut().zip(&patch) {
            *line = combined::<FUSED>(&[a[k], b[k], c[k], d[k]], &weights[0]);
        }
        add::<FUSED>(sum, factor, combined::<FUSED>(&lines, &weights[1]));
        // Left alone, the compiler vectorises across blocks with gathers.
        std::hint::black_box(());
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn linearise(table: &Table, at: Point, factor: f64, sums: &mut [&mut [f64]; 3]) {
    const FUSED: bool = target_cfg_f!(target_feature = "fma");
    let (plain, sloped) = (table.weights(at, [0, 0]), table.weights(at, [1, 1]));
    let (patch, blocks) = (table.patch(&plain), table.responses.nrows() / LANES);
    let [response, by_x, by_y] = sums.each_mut().map(|sum| &mut sum.as_chunks_mut::<LANES>().0[..blocks]);
    for k in 0..blocks {
        let [mut lines, mut slopes] = [[[0.0; LANES]; 4]; 2];
        for (j, [a, b, c, d]) in patch.iter().enumerate() {
            let values = [a[k], b[k], c[k], d[k]];
            (lines[j], slopes[j]) = (combined::<FUSED>(&values, &plain[0]), combined::<FUSED>(&values, &sloped[0]));
        }
        add::<FUSED>(&mut response[k], factor, combined::<FUSED>(&lines, &plain[1]));
        add::<FUSED>(&mut by_x[k], factor * table.scales[0], combined::<FUSED>(&slopes, &plain[1]));
        add::<FUSED>(&mut by_y[k], factor * table.scales[1], combined::<FUSED>(&lines, &sloped[1]));
        // See `interpolate`.
        std::hint::black_box(());
    }
}
