//! A field read at every crossing of some lines along x and y, one axis after the other.

use super::Weights;
use crate::base::vector;

pub struct Interpolation {
    /// Along each axis, the weights of every line on the field's nodes.
    pub lines: [Vec<Weights>; 2],
    /// Of the field.
    pub shape: [usize; 2],
}

impl Interpolation {
    pub fn crossings(&self) -> usize {
        self.lines[0].len() * self.lines[1].len()
    }

    /// The values at the crossings, row by row.
    pub fn read(&self, field: &[f64]) -> Vec<f64> {
        let [along_x, along_y] = &self.lines;
        let stretched = |row: &[f64]| along_x.iter().map(|weights| weights.read(row)).collect();
        let rows: Vec<Vec<f64>> = field.chunks(self.shape[0]).map(stretched).collect();
        let mut values = vec![0.0; self.crossings()];
        for (row, weights) in values.chunks_mut(along_x.len()).zip(along_y) {
            weights.interior().for_each(|(j, weight)| vector::add_scaled(row, weight, &rows[j]));
        }
        values
    }

    /// The transpose of [`Self::read`], times `factor`.
    pub fn scatter(&self, values: &[f64], factor: f64) -> Vec<f64> {
        let ([along_x, along_y], [width, height]) = (&self.lines, self.shape);
        let (mut rows, mut field) = (vec![0.0; along_x.len() * height], vec![0.0; width * height]);
        for (row, weights) in values.chunks(along_x.len()).zip(along_y) {
            weights.interior().for_each(|(j, weight)| {
                vector::add_scaled(&mut rows[j * row.len()..][..row.len()], weight * factor, row)
            });
        }
        for (row, sums) in rows.chunks(along_x.len()).zip(field.chunks_mut(width)) {
            row.iter().zip(along_x).for_each(|(value, weights)| weights.scatter(*value, sums));
        }
        field
    }
}
