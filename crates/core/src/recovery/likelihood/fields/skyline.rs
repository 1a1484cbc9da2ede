//! Cholesky's factorisation of a symmetric matrix whose rows are stored from their first entry to the diagonal.
//! A lattice makes most rows short, and the few unknowns that touch everything come last.

use crate::base::vector::{add_scaled, dot};

#[derive(Clone)]
pub struct Skyline {
    /// The column at which each row begins.
    firsts: Vec<usize>,
    /// Where each row's diagonal entry is stored.
    diagonals: Vec<usize>,
    values: Vec<f64>,
}

impl Skyline {
    pub fn zeros(firsts: Vec<usize>) -> Self {
        let mut stored = 0;
        let diagonal = |(row, first): (usize, &usize)| {
            stored += row + 1 - first;
            stored - 1
        };
        let diagonals: Vec<usize> = firsts.iter().enumerate().map(diagonal).collect();
        Self { firsts, diagonals, values: vec![0.0; stored] }
    }

    pub fn size(&self) -> usize {
        self.firsts.len()
    }

    pub fn stored(&self) -> usize {
        self.values.len()
    }

    /// Adds the outer product of a sparse vector, whose indices ascend.
    pub fn add_square(&mut self, entries: &[(u32, f32)]) {
        for (count, &(row, value)) in entries.iter().enumerate() {
            let (start, value) = (self.diagonals[row as usize] - row as usize, f64::from(value));
            for &(column, other) in &entries[..=count] {
                self.values[start + column as usize] += value * f64::from(other);
            }
        }
    }

    /// Returns a row from column `from` up to, but without, its diagonal.
    fn row(&self, row: usize, from: usize) -> &[f64] {
        &self.values[self.diagonals[row] + from - row..self.diagonals[row]]
    }

    /// Replaces a positive definite matrix by its factor L, and returns the logarithm of its determinant.
    pub fn factor(&mut self) -> f64 {
        for row in 0..self.size() {
            let (first, diagonal) = (self.firsts[row], self.diagonals[row]);
            for column in first..row {
                let from = first.max(self.firsts[column]);
                let known = dot(&self.row(row, from)[..column - from], self.row(column, from));
                let at = diagonal + column - row;
                self.values[at] = (self.values[at] - known) / self.values[self.diagonals[column]];
            }
            let own = self.row(row, first);
            self.values[diagonal] = (self.values[diagonal] - dot(own, own)).max(1e-14 * self.values[diagonal]).sqrt();
        }
        self.diagonals.iter().map(|&at| 2.0 * self.values[at].ln()).sum()
    }

    /// Replaces x by L⁻¹x.
    pub fn solve(&self, x: &mut [f64]) {
        let start = x.iter().position(|value| *value != 0.0).unwrap_or(x.len());
        for row in start..self.size() {
            let from = self.firsts[row].max(start);
            x[row] = (x[row] - dot(self.row(row, from), &x[from..row])) / self.values[self.diagonals[row]];
        }
    }

    /// Replaces x by L⁻ᵀx.
    pub fn solve_transposed(&self, x: &mut [f64]) {
        for row in (0..self.size()).rev() {
            x[row] /= self.values[self.diagonals[row]];
            let (from, known) = (self.firsts[row], x[row]);
            add_scaled(&mut x[from..row], -known, self.row(row, from));
        }
    }
}
