//! The covariance that the random fields give the residuals.
//!
//! With Φ the fields' features and Q the precision of their coefficients, that covariance is σ²(I + ΦQ⁻¹Φᵀ). By
//! Woodbury's identity only Q + ΦᵀΦ has to be factored, so the work grows in proportion to the readings.

use super::Fields;
use super::features::{Features, MOST_COEFFICIENTS, Row, SparseRow};
use super::skyline::Skyline;
use super::term::Loadings;
use crate::base::random::Random;
use crate::recovery::column::Column;
use crate::recovery::likelihood::Weights;

/// Beside errors that last, every other coefficient has a full row in the factor. Those may take so many
/// multiplications, which is about as long as the largest lattice takes.
const MOST_WORK_BESIDE_CHAINS: f64 = 1e8;

pub struct Correlation {
    /// The rows of Φ, one after the other. Single precision loses nothing, as it only defines Φ.
    entries: SparseRow,
    /// Where each row begins in `entries`.
    starts: Vec<usize>,
    /// The number of coefficients that last in time, which come first.
    in_chains: usize,
    /// The rows of B, where BᵀB = Q.
    prior: Vec<SparseRow>,
    /// The Cholesky factor of Q + ΦᵀΦ.
    factor: Skyline,
    /// The logarithm of the determinant of I + ΦQ⁻¹Φᵀ.
    pub log_determinant: f64,
}

impl Correlation {
    /// Returns `None` if the lattice is too fine to afford.
    pub fn new(fields: Fields, loadings: &Loadings, weights: &Weights) -> Option<Self> {
        let (features, mut row) = (Features::new(fields, loadings, weights)?, Row::default());
        // Only the features that some reading has get a number.
        let (mut entries, mut starts, mut numbers) = (Vec::new(), vec![0], vec![None; features.count()]);
        for reading in 0..loadings.sites.len() {
            features.fill(reading, &mut row);
            for &(feature, value) in &row.entries {
                entries.push((feature as u32, value as f32));
                numbers[feature] = Some(0);
            }
            starts.push(entries.len());
        }
        let count = numbers.iter_mut().flatten().zip(0..).map(|(number, next)| *number = next).count();
        let (in_chains, others) = (features.in_chains(), count - features.in_chains());
        if others > MOST_COEFFICIENTS || in_chains as f64 * (others as f64).powi(2) > MOST_WORK_BESIDE_CHAINS {
            return None;
        }
        entries.iter_mut().for_each(|(feature, _)| *feature = numbers[*feature as usize].unwrap_or(0));

        let prior = features.root_of_precision(&numbers);
        let rows = || starts.windows(2).map(|ends| &entries[ends[0]..ends[1]]);
        let mut first_columns: Vec<usize> = (0..count).collect();
        for row in rows().chain(prior.iter().map(Vec::as_slice)) {
            for &(column, _) in row {
                first_columns[column as usize] = first_columns[column as usize].min(row[0].0 as usize);
            }
        }
        let mut factor = Skyline::zeros(first_columns);
        prior.iter().for_each(|row| factor.add_square(row));
        let is_identity = in_chains == 0 && fields.iter().all(|(field, _)| field.term().correlation_range().is_none());
        let of_prior = if is_identity { 0.0 } else { factor.clone().factor() };
        rows().for_each(|row| factor.add_square(row));
        let log_determinant = factor.factor() - of_prior;
        log_determinant.is_finite().then_some(Self { entries, starts, in_chains, prior, factor, log_determinant })
    }

    /// Returns the number of multiplications that [`Self::explain`] takes.
    pub fn work(&self) -> f64 {
        (self.factor.stored() + 3 * self.entries.len()) as f64
    }

    fn row(&self, reading: usize) -> impl Iterator<Item = (usize, f64)> {
        let entries = &self.entries[self.starts[reading]..self.starts[reading + 1]];
        entries.iter().map(|&(column, value)| (column as usize, f64::from(value)))
    }

    /// Returns Φᵀ times a column.
    fn products(&self, column: &Column) -> Vec<f64> {
        let mut products = vec![0.0; self.factor.size()];
        for (reading, value) in column.entries().filter(|(_, value)| *value != 0.0) {
            self.row(reading).for_each(|(coefficient, entry)| products[coefficient] += entry * value);
        }
        products
    }

    /// Notes in a weighted column what the fields could explain of it.
    pub fn explain(&self, column: &mut Column) {
        let mut products = self.products(column);
        self.factor.solve(&mut products);
        column.explained = products;
    }

    /// Like [`Self::explain`], for a column of random signs. The prior gets random signs too, as if its rows were
    /// readings. What [`Self::remove`] then leaves of the column has the inverse covariance.
    pub fn explain_probe(&self, column: &mut Column, random: &mut Random) {
        let mut products = self.products(column);
        for (row, sign) in self.prior.iter().zip(random.signs(self.prior.len())) {
            row.iter().for_each(|&(coefficient, entry)| products[coefficient as usize] += sign * f64::from(entry));
        }
        self.factor.solve(&mut products);
        column.explained = products;
    }

    /// Returns for each reading the likeliest error that the first `count` coefficients make in a whitened column.
    fn likeliest(&self, column: &Column, count: usize) -> impl Iterator<Item = f64> {
        let mut coefficients = column.explained.clone();
        self.factor.solve_transposed(&mut coefficients);
        (0..self.starts.len() - 1).map(move |reading| {
            let own = self.row(reading).filter(|(coefficient, _)| *coefficient < count);
            own.map(|(coefficient, entry)| entry * coefficients[coefficient]).sum()
        })
    }

    /// Takes the likeliest fields out of `values`, which are those of `column`.
    pub fn remove(&self, column: &Column, values: &mut [f64]) {
        values.iter_mut().zip(self.likeliest(column, self.factor.size())).for_each(|(value, error)| *value -= error);
    }

    /// Returns the likeliest errors that last in a whitened column.
    pub fn lasting_part(&self, column: &Column) -> Vec<f64> {
        self.likeliest(column, self.in_chains).collect()
    }
}

#[cfg(test)]
#[test]
fn products_and_the_determinant_are_those_of_the_dense_covariance() {
    use super::Field;
    use crate::base::vector;
    use nalgebra::{DMatrix, DVector};

    let (mut random, count) = (crate::base::random::Random::new(3), 40);
    let places = (0..count).map(|_| [random.between(0.0, 9.0), random.between(2.0, 6.0)]).collect();
    let loadings = Loadings {
        sites: crate::transport::Sites::Points(places).into(),
        timeline: None,
        anchor: [1.0, 3.0],
        flow: Some(std::sync::Arc::new(super::FlowLoadings {
            slopes: [random.normals(count), random.normals(count)],
            ages: (0..count).map(|_| random.between(0.1, 1.0)).collect(),
        })),
        first_release: 0.0,
        last_reading: 1.0,
        spreadings: vec![random.normals(count)].into(),
    };
    let sizes = Field::ALL.into_iter().zip([2.0, 0.7, 3.0, 1.1]);
    let fields = sizes.fold(Fields::default().with_spacing(1.3), |all, (field, size)| all.with(field, size));
    let correlation = Correlation::new(fields, &loadings, &None).unwrap();
    let features = Features::new(fields, &loadings, &None).unwrap();

    let (size, mut numbers, mut row) = (correlation.factor.size(), vec![None; features.count()], Row::default());
    let (mut phi, mut root) = (DMatrix::zeros(count, size), DMatrix::zeros(size, size));
    for reading in 0..count {
        features.fill(reading, &mut row);
        for (&(feature, _), (column, value)) in row.entries.iter().zip(correlation.row(reading)) {
            (phi[(reading, column)], numbers[feature]) = (value, Some(column as u32));
        }
    }
    for (index, row) in features.root_of_precision(&numbers).into_iter().enumerate() {
        row.into_iter().for_each(|(column, value)| root[(index, column as usize)] = f64::from(value));
    }
    let whitened = phi * root.try_inverse().unwrap();
    let covariance = DMatrix::identity(count, count) + &whitened * whitened.transpose();

    let (a, mut b) = (random.normals(count), random.normals(count));
    let expected = covariance.clone().cholesky().unwrap().solve(&DVector::from_vec(b.clone()));
    let mut columns = [a.clone(), b.clone()].map(Column::from);
    columns.iter_mut().for_each(|column| correlation.explain(column));
    correlation.remove(&columns[1], &mut b);
    assert!((correlation.log_determinant - covariance.determinant().ln()).abs() < 1e-9);
    assert!((columns[0].dot(&columns[1]) - vector::dot(&a, expected.as_slice())).abs() < 1e-9);
    assert!(vector::norm(&vector::difference(&b, expected.as_slice())) < 1e-9);
}
