//! A reduced model: a few dozen combinations of the readings that hold all that a source can show.
//!
//! Diffusion leaves few singular values of L above the noise. [`basis`] finds the combinations that belong to them,
//! and what a source gives for each is tabulated on a lattice. A response then costs one interpolation, whatever the
//! operator and however many the readings. The combinations are whitened, so their noise has unit variance.

mod basis;
mod layers;
mod table;

use nalgebra::DMatrix;

use super::Model;
use crate::base::{Cancel, Point, vector};
use crate::recovery::forward::{Derivative, ForwardModel};
use crate::scenario::Source;
use crate::transport::{Origin, Physics};
use table::{LANES, Table};

/// Combinations are dropped for as long as no source of interest shows more than this in all of them, in deviations of
/// the noise.
const INVISIBLE: f64 = 0.1;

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
pub struct Projection {
    rows: Vec<Vec<f64>>,
    /// Each column is a combination of what those rows give.
    kept: DMatrix<f64>,
}

impl Projection {
    pub fn apply(&self, values: &[f64]) -> Vec<f64> {
        let all: Vec<f64> = self.rows.iter().map(|row| vector::dot(row, values)).collect();
        self.kept.as_slice().chunks(all.len()).map(|column| vector::dot(column, &all)).collect()
    }
}

impl Reduced {
    /// Reduces `model`. Sums of the `exact` sets of readings keep their whitened length, however low the rank.
    pub fn of(model: &Model, purpose: &Purpose, exact: impl Iterator<Item = Vec<f64>>) -> (Self, Projection) {
        let layers = layers::of(model, purpose);
        let mut rows = basis::rows(model, &layers, purpose, exact);
        rows.resize(rows.len().max(1), vec![0.0; model.sites().len()]);
        let responses: Vec<_> = layers.iter().map(|layer| table::responses(layer, &rows, model.grid())).collect();
        let kept = visible_combinations(&responses, purpose.amplitude);
        let table = |(layer, responses)| Table::new(layer, kept.transpose() * responses, model.grid());
        let tables = layers.iter().zip(responses).map(table).collect();
        (Self { physics: model.physics().clone(), rank: kept.ncols(), tables }, Projection { rows, kept })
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

/// Returns orthonormal columns that span what a source of this `amplitude` can show, filled up with zeros to whole
/// vectors. `responses` has a matrix for each time of release, with a column for each place.
///
/// The basis has a margin, and holds the residual and many derivatives. At late times half of it shows nothing.
fn visible_combinations(responses: &[DMatrix<f64>], amplitude: f64) -> DMatrix<f64> {
    let rank = responses[0].nrows();
    let gram: DMatrix<f64> = responses.iter().map(|own| own * own.transpose()).sum();
    let mut directions = DMatrix::identity(rank, rank);
    let mut visible = rank;
    let scaled = Some(gram.amax()).filter(|size| size.is_normal() && amplitude > 0.0).map(|size| gram / size);
    if let Some(squares) = scaled.and_then(|gram| gram.try_symmetric_eigen(f64::EPSILON, 10_000)) {
        let mut order: Vec<usize> = (0..rank).collect();
        order.sort_by(|&a, &b| squares.eigenvalues[b].total_cmp(&squares.eigenvalues[a]));
        directions = squares.eigenvectors.select_columns(&order);
        let needed = |response: &[f64]| {
            let mut tail = 0.0;
            let shows = |value: &f64| {
                tail += (amplitude * value).powi(2);
                tail > INVISIBLE * INVISIBLE
            };
            response.iter().rposition(shows).map_or(1, |last| last + 1)
        };
        let most_needed = |own: &DMatrix<f64>| (directions.transpose() * own).as_slice().chunks(rank).map(needed).max();
        visible = responses.iter().filter_map(most_needed).max().unwrap_or(rank);
    }
    directions.resize_horizontally(visible.next_multiple_of(LANES), 0.0)
}

impl ForwardModel for Reduced {
    fn response(&self, origin: Origin, derivative: Derivative, _: &Cancel) -> Vec<f64> {
        let mut sum = vec![0.0; self.rank];
        for (table, weight) in self.tables_at(origin.delay) {
            table.add_response(self.carried(origin, table), derivative.orders(), weight, &mut sum);
        }
        sum
    }

    fn linearise(&self, origin: Origin, mut columns: [&mut [f64]; 3], _: &Cancel) {
        for (table, weight) in self.tables_at(origin.delay) {
            table.add_linearisation(self.carried(origin, table), weight, &mut columns);
        }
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

#[cfg(test)]
#[test]
fn a_combination_is_kept_if_a_source_at_any_one_place_shows_in_it() {
    // Four combinations show everywhere, one at a single place of many, and four nowhere.
    let mut responses = DMatrix::from_vec(9, 5000, crate::base::random::Random::new(6).normals(9 * 5000));
    responses.rows_mut(4, 5).scale_mut(1e-5);
    let lost = |responses: &DMatrix<f64>, kept: &DMatrix<f64>| (responses - kept * kept.tr_mul(responses)).amax();
    let kept = visible_combinations(std::slice::from_ref(&responses), 100.0);
    assert!(kept.ncols() == 4 && 100.0 * lost(&responses, &kept) < INVISIBLE);

    responses[(6, 77)] = 0.01;
    let kept = visible_combinations(std::slice::from_ref(&responses), 100.0);
    assert!(kept.ncols() == 8 && 100.0 * lost(&responses, &kept) < INVISIBLE);
}
