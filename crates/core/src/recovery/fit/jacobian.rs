//! A fit linearised: one whitened column for each unknown.

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use super::parameters::Unknown;
use crate::recovery::column::Column;

/// The matrix J, with the Cholesky factor of JᵀJ. The columns are scaled to unit length for that, as their units differ.
pub struct Jacobian {
    pub unknowns: Vec<Unknown>,
    pub columns: Vec<Column>,
    lengths: DVector<f64>,
    /// The inner products of the columns, scaled to unit length.
    gram: DMatrix<f64>,
    factors: Cholesky<f64, Dyn>,
}

/// The normal equations of further columns E, once the unknowns of J are eliminated. With P the projection off the
/// columns of J, they tell what E could add to a fit while all its unknowns adjust.
pub struct SchurComplement {
    /// This is EᵀPE.
    pub gram: DMatrix<f64>,
    /// This is EᵀPr, for the residual r.
    pub gradient: DVector<f64>,
}

/// The solution of a linear least-squares problem.
pub struct Regression {
    /// The change of each unknown.
    pub coefficients: DVector<f64>,
    /// The reduction of the sum of squares.
    pub explained: f64,
}

/// Factors a Gram matrix with unit diagonal. The ridge turns a singular direction into a
/// huge variance, which is the truth about it.
fn regular_factors(gram: &DMatrix<f64>) -> Cholesky<f64, Dyn> {
    let identity = || DMatrix::identity(gram.nrows(), gram.nrows());
    ([1e-13, 1e-10, 1e-6, 1.0].into_iter())
        .find_map(|ridge| (gram + identity() * ridge).cholesky())
        .unwrap_or_else(|| Cholesky::new_unchecked(identity()))
}

/// Returns a Gram matrix scaled to a unit diagonal, and the lengths that it was divided by.
fn normalised(gram: DMatrix<f64>) -> (DMatrix<f64>, DVector<f64>) {
    let lengths = gram.diagonal().map(|square| square.max(1e-300).sqrt());
    let entry =
        |i: usize, j: usize| if i == j { 1.0 } else { (gram[(i, j)] / lengths[i] / lengths[j]).clamp(-1.0, 1.0) };
    (DMatrix::from_fn(gram.nrows(), gram.nrows(), entry), lengths)
}

impl Jacobian {
    pub fn new(unknowns: Vec<Unknown>, columns: Vec<Column>) -> Self {
        let (gram, lengths) = normalised(Column::gram(&columns));
        Self { factors: regular_factors(&gram), unknowns, columns, lengths, gram }
    }

    /// Adds a Gaussian prior on each unknown whose `precision` is not 0.
    pub fn with_priors(mut self, precision: impl Fn(Unknown) -> f64) -> Self {
        let precisions = DVector::from_iterator(self.unknowns.len(), self.unknowns.iter().map(|&one| precision(one)));
        if precisions.iter().any(|precision| *precision > 0.0) {
            (self.gram, self.lengths) = normalised(self.information() + DMatrix::from_diagonal(&precisions));
            self.factors = regular_factors(&self.gram);
        }
        self
    }

    /// Returns JᵀJ.
    fn information(&self) -> DMatrix<f64> {
        self.gram.component_mul(&(&self.lengths * self.lengths.transpose()))
    }

    pub fn lengths(&self) -> &DVector<f64> {
        &self.lengths
    }

    pub fn index(&self, unknown: Unknown) -> Option<usize> {
        self.unknowns.iter().position(|own| *own == unknown)
    }

    /// Returns the entry of `values` that belongs to `unknown`, or 0 if that is not fitted.
    pub fn part(&self, values: &DVector<f64>, unknown: Unknown) -> f64 {
        self.index(unknown).map_or(0.0, |index| values[index])
    }

    /// Returns the inner products with the columns, scaled to unit length.
    pub fn correlations(&self, values: &Column) -> DVector<f64> {
        Column::products(&self.columns, std::slice::from_ref(values)).column(0).component_div(&self.lengths)
    }

    /// Returns the change of the unknowns that best explains whitened `values`.
    pub fn regress(&self, values: &Column) -> Regression {
        let correlations = self.correlations(values);
        let change = self.factors.solve(&correlations);
        Regression { coefficients: change.component_div(&self.lengths), explained: change.dot(&correlations) }
    }

    /// Returns what a `change` of the unknowns leaves of a `column`, for all of so many `readings`.
    pub fn left_of(&self, column: &Column, change: &DVector<f64>, readings: usize) -> Vec<f64> {
        let mut left = vec![0.0; readings];
        column.add_to(&mut left, 1.0);
        Column::add_all(self.columns.iter().zip(change.iter().map(|factor| -factor)), &mut left);
        left
    }

    /// Returns the parts of the `columns` that J spans, in an orthonormal basis.
    fn parts_within(&self, columns: &[Column]) -> DMatrix<f64> {
        let mut parts = Column::products(&self.columns, columns);
        parts.column_iter_mut().for_each(|mut column| column.component_div_assign(&self.lengths));
        self.factors.l_dirty().solve_lower_triangular_mut(&mut parts);
        parts
    }

    pub fn schur_complement(&self, extra: &[Column], residual: &Column) -> SchurComplement {
        let all = [extra, std::slice::from_ref(residual)].concat();
        SchurComplement::new(Column::products(extra, &all), &self.parts_within(&all))
    }

    /// Returns the Schur complement of each of the `alternatives` on its own.
    pub fn schur_complements(&self, alternatives: &[Column], residual: &Column) -> Vec<SchurComplement> {
        let parts = self.parts_within(&[alternatives, std::slice::from_ref(residual)].concat());
        let of_one = |(index, column): (usize, &Column)| {
            let products = DMatrix::from_row_slice(1, 2, &[column.dot(column), column.dot(residual)]);
            SchurComplement::new(products, &parts.select_columns(&[index, alternatives.len()]))
        };
        alternatives.iter().enumerate().map(of_one).collect()
    }

    /// Returns (JᵀJ)⁻¹, with some more rows in J. Inverting afresh stays sound where a row outweighs all others.
    pub fn covariance_with(&self, rows: &DMatrix<f64>) -> DMatrix<f64> {
        let (information, lengths) = normalised(self.information() + rows.transpose() * rows);
        regular_factors(&information).inverse().component_div(&(&lengths * lengths.transpose()))
    }

    /// Returns (JᵀJ)⁻¹, which is the covariance of the unknowns over σ².
    pub fn covariance(&self) -> DMatrix<f64> {
        self.covariance_with(&DMatrix::zeros(0, self.columns.len()))
    }

    /// Returns the variance over σ² of the linear combination of the unknowns that `row` gives.
    pub fn variance_of(&self, row: &DVector<f64>) -> f64 {
        let row = row.component_div(&self.lengths);
        self.factors.solve(&row).dot(&row)
    }

    /// Returns ln det JᵀJ.
    pub fn log_determinant(&self) -> f64 {
        self.factors.ln_determinant() + 2.0 * self.lengths.iter().map(|length| length.ln()).sum::<f64>()
    }

    /// Returns the Levenberg–Marquardt step. What enters linearly is not damped, as it is solved for afresh after each
    /// step.
    pub fn damped_step(&self, gradient: &DVector<f64>, damping: f64, frozen: &[bool]) -> Regression {
        let mut matrix = self.gram.clone();
        for (index, (unknown, &frozen)) in self.unknowns.iter().zip(frozen).enumerate() {
            matrix[(index, index)] += match unknown {
                _ if frozen => 1e12,
                Unknown::Amplitude(_) | Unknown::Background(_) => 0.0,
                _ => damping,
            };
        }
        let step = regular_factors(&matrix).solve(gradient);
        Regression { coefficients: step.component_div(&self.lengths), explained: step.dot(gradient) }
    }
}

impl SchurComplement {
    /// Takes the `products` of E with E and then with r, and the `parts` of those columns that J spans.
    fn new(mut products: DMatrix<f64>, parts: &DMatrix<f64>) -> Self {
        let count = products.nrows();
        // Of a column that the others explain only rounding is left, which must not pass for something new.
        (0..count).for_each(|k| products[(k, k)] *= 1.0 + 1e-9);
        let left = |i: usize, j: usize| products[(i, j)] - parts.column(i).dot(&parts.column(j));
        Self {
            gram: DMatrix::from_fn(count, count, |i, j| left(i.max(j), i.min(j))),
            gradient: DVector::from_fn(count, |i, _| left(i, count)),
        }
    }

    /// Returns the predicted reduction of the misfit. Over σ², that is the statistic of Rao's score test.
    pub fn reduction(&self) -> f64 {
        let (gram, lengths) = normalised(self.gram.clone());
        let gradient = self.gradient.component_div(&lengths);
        regular_factors(&(gram + DMatrix::identity(gradient.len(), gradient.len()) * 1e-9))
            .solve(&gradient)
            .dot(&gradient)
    }
}
