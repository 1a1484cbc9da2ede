//! A reduced model: a few dozen combinations of the readings that hold all that a source can show.
//!
//! Diffusion leaves few singular values of L above the noise. [`basis`] finds the combinations that belong to them,
//! and what a source gives for each is tabulated on a lattice. A response then costs one interpolation, whatever the
//! operator and however many the readings. The combinations are whitened, so their noise has unit variance.

mod basis;
mod layers;

use multiversion::multiversion;
use rayon::prelude::*;

use super::Model;
use crate::base::{Cancel, Point, vector};
use crate::recovery::forward::{Derivative, ForwardModel};
use crate::scenario::Source;
use crate::transport::{Grid, Origin, Physics};
use layers::Layer;

/// The rank is filled up to a multiple of this, so that a response is summed in whole vectors.
const LANES: usize = 8;

/// What a reduced model must be good for.
pub struct Purpose<'a> {
    /// Applies the inverse covariance of the readings.
    pub precision: &'a (dyn Fn(&[f64]) -> Vec<f64> + Sync),
    /// How much each reading counts, in proportion to one over its error.
    pub weights: &'a [f64],
    /// The amplitude of the sources of interest. What they show less of than the noise need not be exact.
    pub amplitude: f64,
    /// The length of the whitened signal, which says how fine the lattice must be.
    pub signal_to_noise: f64,
    /// The delays of the known sources, if each source has a time of its own.
    pub delays: Option<Vec<f64>>,
}

/// The forward model whose readings are the combinations.
pub struct Reduced {
    physics: Physics,
    rank: usize,
    /// One table for each time of release, in ascending order.
    tables: Vec<Table>,
}

/// The linear map from the readings to the combinations.
pub struct Projection(Vec<Vec<f64>>);

struct Table {
    delay: f64,
    lattice: Grid,
    /// The response of each node of the lattice, one after the other.
    responses: Vec<f64>,
}

impl Projection {
    pub fn apply(&self, values: &[f64]) -> Vec<f64> {
        self.0.iter().map(|row| vector::dot(row, values)).collect()
    }
}

impl Reduced {
    /// Reduces `model`. Sums of the `exact` sets of readings keep their whitened length, however low the rank.
    pub fn of(model: &Model, purpose: &Purpose, exact: impl Iterator<Item = Vec<f64>>) -> (Self, Projection) {
        let layers = layers::of(model, purpose);
        let mut rows = basis::rows(model, &layers, purpose, exact);
        rows.resize(rows.len().max(1).next_multiple_of(LANES), vec![0.0; model.sites().len()]);
        let tables = layers.iter().map(|layer| Table::of(layer, &rows, model.grid())).collect();
        (Self { physics: model.physics().clone(), rank: rows.len(), tables }, Projection(rows))
    }

    /// Returns the tables before and after a delay, each with its weight.
    fn tables_at(&self, delay: f64) -> impl Iterator<Item = (&Table, f64)> {
        let after = self.tables.partition_point(|table| table.delay < delay);
        let [early, late] = [after.saturating_sub(1), after.min(self.tables.len() - 1)].map(|k| &self.tables[k]);
        let share = if late.delay > early.delay { (delay - early.delay) / (late.delay - early.delay) } else { 0.0 };
        [(early, 1.0 - share), (late, share)].into_iter().filter(|(_, weight)| *weight != 0.0)
    }

    /// Returns where the flow has a release at the time of a `table`. Along that path a response changes slowly, so a
    /// few tables serve for all times.
    fn carried(&self, Origin { at, delay }: Origin, table: &Table) -> Point {
        if delay == table.delay {
            return at;
        }
        let (grid, halfway) = (&self.physics.grid, self.physics.release.time + 0.5 * (delay + table.delay));
        let velocity = self.physics.velocity_at(grid.position(at), halfway);
        [0, 1].map(|axis| at[axis] + velocity[axis] * (table.delay - delay) / grid.step()[axis])
    }
}

impl Table {
    /// One transpose gives a combination for a source at every node. `grid` is that of the full model.
    fn of(layer: &Layer, rows: &[Vec<f64>], grid: &Grid) -> Self {
        let (own, lattice) = (layer.model.grid(), layer.lattice);
        let per_amplitude = grid.cell_area() / own.cell_area();
        let weights: Vec<_> = (0..lattice.len())
            .map(|node| own.weights(in_cells_of(own, lattice.node(node), &lattice), [0, 0]))
            .collect();
        let on_lattice = |row: &Vec<f64>| {
            let field = layer.model.correlate(row.clone());
            let read = |weights| own.nodes_under(weights).map(|(node, weight)| weight * field[node]).sum::<f64>();
            weights.iter().map(|weights| per_amplitude * read(weights)).collect::<Vec<f64>>()
        };
        let fields: Vec<Vec<f64>> = rows.par_iter().map(on_lattice).collect();
        let responses = (0..lattice.len()).flat_map(|node| fields.iter().map(move |field| field[node])).collect();
        Self { delay: layer.delay, lattice, responses }
    }
}

/// Converts a position from the cells of the grid `from` to those of `to`, which covers the same domain.
fn in_cells_of(to: &Grid, at: Point, from: &Grid) -> Point {
    [0, 1].map(|axis| at[axis] * to.cells[axis] as f64 / from.cells[axis] as f64)
}

/// Adds to each of the `sums` a table's response at a place, or the derivative of those `orders`, times a factor. The
/// place and the derivatives are in the cells of the lattice.
#[multiversion(targets("x86_64+avx2"))]
fn interpolate<const N: usize>(sums: &mut [&mut [f64]; N], table: &Table, at: Point, terms: [([usize; 2], f64); N]) {
    let (blocks, width) = (sums[0].len() / LANES, table.lattice.shape()[0]);
    let responses = table.responses.as_chunks::<LANES>().0;
    for (sum, (orders, factor)) in sums.iter_mut().zip(terms) {
        let [along_x, along_y] = table.lattice.weights(at, orders);
        let (along_x, along_y) = (along_x.padded(), along_y.padded());
        for (block, sum) in sum.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let mut lanes = *sum;
            for (row, of_row) in along_y {
                // Each row has a sum of its own, so that the processor can work on all four at once.
                let mut of_line = [0.0; LANES];
                for (column, weight) in along_x {
                    let values = &responses[(row * width + column) * blocks + block];
                    (0..LANES).for_each(|lane| of_line[lane] += weight * values[lane]);
                }
                (0..LANES).for_each(|lane| lanes[lane] += factor * of_row * of_line[lane]);
            }
            *sum = lanes;
        }
    }
}

impl Reduced {
    /// Adds these `derivatives` of the response to the `sums`.
    fn add_responses<const N: usize>(&self, origin: Origin, derivatives: [Derivative; N], mut sums: [&mut [f64]; N]) {
        for (table, weight) in self.tables_at(origin.delay) {
            let scales = in_cells_of(&table.lattice, [1.0; 2], &self.physics.grid);
            let term = |derivative: Derivative| {
                let power = |axis: usize| [1.0, scales[axis], scales[axis] * scales[axis]][derivative.orders()[axis]];
                (derivative.orders(), weight * power(0) * power(1))
            };
            let [x, y] = self.carried(origin, table);
            interpolate(&mut sums, table, [x * scales[0], y * scales[1]], derivatives.map(term));
        }
    }
}

impl ForwardModel for Reduced {
    fn response(&self, origin: Origin, derivative: Derivative, _: &Cancel) -> Vec<f64> {
        let mut sum = vec![0.0; self.rank];
        self.add_responses(origin, [derivative], [&mut sum]);
        sum
    }

    fn linearise(&self, origin: Origin, mut columns: [&mut [f64]; 3], _: &Cancel) {
        columns.iter_mut().for_each(|column| column.fill(0.0));
        self.add_responses(origin, [Derivative::None, Derivative::X, Derivative::Y], columns);
    }

    fn observe(&self, sources: &[Source], cancel: &Cancel) -> Vec<f64> {
        let mut sum = vec![0.0; self.rank];
        for source in sources {
            let response = self.response(self.physics.origin(source), Derivative::None, cancel);
            vector::add_scaled(&mut sum, source.intensity / self.physics.grid.cell_area(), &response);
        }
        sum
    }

    fn apply(&self, field: &[f64], cancel: &Cancel) -> Vec<f64> {
        let mut sum = vec![0.0; self.rank];
        for (node, &amplitude) in field.iter().enumerate() {
            let response = self.response(self.physics.grid.node(node).into(), Derivative::None, cancel);
            vector::add_scaled(&mut sum, amplitude, &response);
        }
        sum
    }

    fn apply_transpose(&self, values: Vec<f64>, cancel: &Cancel) -> Vec<f64> {
        let grid = &self.physics.grid;
        let response = |node: usize| self.response(grid.node(node).into(), Derivative::None, cancel);
        (0..grid.len()).map(|node| vector::dot(&response(node), &values)).collect()
    }

    fn work_of_response(&self) -> f64 {
        // Each of the 16 nodes adds a response, and a multiplication takes a tenth of the time of a node update.
        1.6 * (self.rank * self.tables.len().min(2)) as f64
    }

    fn work_of_observing(&self, sources: usize) -> f64 {
        self.work_of_response() * sources as f64
    }
}
