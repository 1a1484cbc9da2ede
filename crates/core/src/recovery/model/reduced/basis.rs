//! The combinations of the readings that a reduced model keeps.
//!
//! They are of three kinds. The first span what the caller wants exact. The next span the leading singular vectors of
//! the whitened operator, and come from a randomised range finder (Halko, Martinsson and Tropp, 2011). Narrow plumes
//! have more of those than can be afforded, so the last are a random sketch of all the rest. It keeps the length of any
//! signal to about a fifth, and so no source can hide in what was left out.

use rayon::prelude::*;

use super::Purpose;
use super::layers::Layer;
use crate::base::random::Random;
use crate::base::vector::{self, dot, ratio};
use crate::recovery::model::Model;

/// The range finder takes so many random fields at a time.
const BATCH: usize = 8;
/// It takes so many in all at most.
const MOST_PROBES: usize = 48;
/// It ends once a source of interest leaves less than this outside the basis, in deviations of the noise.
const TOLERANCE: f64 = 0.5;
/// It also ends once the basis holds so many numbers, which bounds the memory and the work for a fine picture.
const MOST_VALUES: usize = 20_000_000;
/// The sketch has so many rows, and half as many if what it stands for is within the tolerance.
const SKETCH: usize = 16;
/// A vector of which a smaller share is new adds only rounding.
const LEAST_NEW: f64 = 1e-6;

/// Sets of readings that are orthonormal under the inverse covariance.
struct Basis<'a> {
    precision: &'a (dyn Fn(&[f64]) -> Vec<f64> + Sync),
    members: Vec<Vec<f64>>,
}

/// The part of a vector that a basis lacks.
struct Remainder {
    values: Vec<f64>,
    /// Its whitened sum of squares, which is 0 if only rounding is left.
    square: f64,
}

impl Basis<'_> {
    /// This is Gram and Schmidt's method. It takes two passes, as one loses orthogonality when little is left.
    fn remainder(&self, mut values: Vec<f64>) -> Remainder {
        let mut weighted = (self.precision)(&values);
        let whole = dot(&values, &weighted);
        for _ in 0..2 {
            for member in &self.members {
                vector::add_scaled(&mut values, -dot(member, &weighted), member);
            }
            weighted = (self.precision)(&values);
        }
        let square = dot(&values, &weighted);
        Remainder { values, square: if square > LEAST_NEW * LEAST_NEW * whole.abs() { square } else { 0.0 } }
    }

    /// Adds what is new of `values`, and returns its whitened sum of squares.
    fn extend(&mut self, values: Vec<f64>) -> f64 {
        let Remainder { mut values, square } = self.remainder(values);
        if square > 0.0 {
            vector::scale(&mut values, 1.0 / square.sqrt());
            self.members.push(values);
        }
        square
    }
}

/// Returns the rows of the projection: each gives one combination as its inner product with the readings.
pub fn rows(
    model: &Model,
    layers: &[Layer],
    purpose: &Purpose,
    exact: impl Iterator<Item = Vec<f64>>,
) -> Vec<Vec<f64>> {
    let mut basis = Basis { precision: purpose.precision, members: Vec::new() };
    for values in exact {
        model.cancel().check();
        basis.extend(values);
    }
    let batch = |first: usize| -> Vec<Vec<f64>> {
        (first..first + BATCH).into_par_iter().map(|number| probe(model, layers, purpose.amplitude, number)).collect()
    };
    let is_within_tolerance = |squares: &[f64]| vector::mean(squares) < TOLERANCE * TOLERANCE;
    for first in (0..MOST_PROBES).step_by(BATCH) {
        model.cancel().check();
        if basis.members.len() * model.sites().len() > MOST_VALUES {
            break;
        }
        let squares: Vec<f64> = batch(first).into_iter().map(|values| basis.extend(values)).collect();
        if is_within_tolerance(&squares[BATCH / 2..]) {
            break;
        }
    }
    let rest: Vec<Remainder> = batch(MOST_PROBES).into_par_iter().map(|values| basis.remainder(values)).collect();
    let squares: Vec<f64> = rest.iter().map(|remainder| remainder.square).collect();
    let count = if is_within_tolerance(&squares) { SKETCH / 2 } else { SKETCH };
    let sketch = sketch(&basis, &rest, purpose.weights, count);
    basis.members.into_iter().map(|member| (purpose.precision)(&member)).chain(sketch).collect()
}

/// Returns the readings of a random field. On average it has the whitened length of one source of this `amplitude`.
fn probe(model: &Model, layers: &[Layer], amplitude: f64, number: usize) -> Vec<f64> {
    let mut random = Random::new(0xba5e_0000 + number as u64);
    let own = &layers[random.below(layers.len())].model;
    let mut values = own.forward(&random.signs(own.grid().len()));
    let per_amplitude = own.physics().released() * model.grid().cell_area() / own.grid().cell_area();
    vector::scale(&mut values, amplitude * per_amplitude / (own.grid().len() as f64).sqrt());
    values
}

/// Returns random rows that see nothing of the basis. They are scaled so that they keep the length of the `rest`.
fn sketch(basis: &Basis, rest: &[Remainder], weights: &[f64], count: usize) -> Vec<Vec<f64>> {
    let whole: f64 = rest.iter().map(|remainder| remainder.square).sum();
    if whole == 0.0 {
        return Vec::new();
    }
    let row = |number: usize| {
        let signs = Random::new(0x5ce7_0000 + number as u64).signs(weights.len());
        let noise = signs.iter().zip(weights).map(|(sign, &weight)| if weight > 0.0 { sign / weight } else { 0.0 });
        (basis.precision)(&basis.remainder(noise.collect()).values)
    };
    let mut rows: Vec<Vec<f64>> = (0..count).into_par_iter().map(row).collect();
    let seen = rows.iter().flat_map(|row| rest.iter().map(|remainder| dot(row, &remainder.values).powi(2))).sum();
    rows.iter_mut().for_each(|row| vector::scale(row, ratio(whole, seen).sqrt()));
    rows
}
