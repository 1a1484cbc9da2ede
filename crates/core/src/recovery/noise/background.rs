//! A background that is fitted along with the sources.
//!
//! It enters linearly, so fitting it is the same as projecting it out of data and model alike.

use std::sync::Arc;

use super::column::{Column, support};
use crate::base::vector::{self, dot};
use crate::base::{Point, bounding_box};
use crate::scenario::Background;
use crate::transport::{Physics, Sites};

/// The degree of a smooth background's polynomial, where the data allow it.
const SMOOTH_DEGREE: usize = 4;

/// Weighs readings, and takes out what a background could explain.
#[derive(Clone, Default)]
pub struct Projection {
    /// `None` if all are 1.
    weights: Option<Arc<Vec<f64>>>,
    /// Orthonormal once they are weighted.
    shapes: Arc<Vec<Vec<f64>>>,
}

/// The powers of x and y that make up a background.
pub fn terms(background: Background, sites: &Sites, physics: &Physics) -> Vec<[i32; 2]> {
    let degree = match background {
        Background::None => return Vec::new(),
        Background::Constant => 0,
        Background::Plane => 1,
        Background::Smooth => {
            // It must neither imitate a plume nor use up the readings.
            let [low, high] = bounding_box(sites.positions());
            let bends = (high[0] - low[0]).max(high[1] - low[1]) / (4.0 * physics.plume_width());
            let affordable = |degree: &usize| *degree as f64 <= bends && 4 * (degree + 1) * (degree + 2) <= sites.len();
            (3..=SMOOTH_DEGREE).rfind(affordable).unwrap_or(2) as i32
        }
    };
    (0..=degree).flat_map(|total| (0..=total).map(move |up| [total - up, up])).collect()
}

/// Each term at the sites, with coordinates that run from −1 to 1.
pub fn shapes(terms: &[[i32; 2]], sites: &Sites) -> impl Iterator<Item = Vec<f64>> {
    let [low, high] = bounding_box(sites.positions());
    let centred = |at: Point| [0, 1].map(|k| vector::ratio(2.0 * at[k] - low[k] - high[k], high[k] - low[k]));
    let points: Vec<Point> = sites.positions().map(centred).collect();
    terms.iter().map(move |&[across, up]| points.iter().map(|[x, y]| x.powi(across) * y.powi(up)).collect())
}

impl Projection {
    pub fn new(terms: &[[i32; 2]], sites: &Sites) -> Self {
        if terms.is_empty() { Self::default() } else { Self::orthonormal(shapes(terms, sites), None) }
    }

    /// The same background under other weights.
    pub fn weighted(&self, weights: Option<Vec<f64>>) -> Self {
        match weights {
            None if self.weights.is_none() => self.clone(),
            weights => Self::orthonormal(self.shapes.iter().cloned(), weights.map(Arc::new)),
        }
    }

    /// A shape that the readings cannot tell from the others, as along a line of wells, is left out.
    fn orthonormal(shapes: impl Iterator<Item = Vec<f64>>, weights: Option<Arc<Vec<f64>>>) -> Self {
        let mut projection = Self { weights, shapes: Arc::default() };
        for mut shape in shapes {
            let before = vector::norm(&projection.weigh(shape.clone()));
            (0..2).for_each(|_| _ = projection.remove_background(&mut shape));
            let after = vector::norm(&projection.weigh(shape.clone()));
            if after > 1e-7 * before {
                vector::scale(&mut shape, 1.0 / after);
                Arc::make_mut(&mut projection.shapes).push(shape);
            }
        }
        projection
    }

    /// The number of the background's unknowns.
    pub fn rank(&self) -> usize {
        self.shapes.len()
    }

    pub fn weight(&self, index: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[index])
    }

    pub fn weigh(&self, mut values: Vec<f64>) -> Vec<f64> {
        if let Some(weights) = &self.weights {
            values.iter_mut().zip(weights.iter()).for_each(|(value, weight)| *value *= weight);
        }
        values
    }

    /// Returns the weighted length of what was removed.
    pub fn remove_background(&self, values: &mut [f64]) -> f64 {
        if self.shapes.is_empty() {
            return 0.0;
        }
        let pull = self.weights.is_some().then(|| self.weigh(self.weigh(values.to_vec())));
        let parts: Vec<f64> = self.shapes.iter().map(|shape| dot(shape, pull.as_deref().unwrap_or(values))).collect();
        self.shapes.iter().zip(&parts).for_each(|(shape, part)| vector::add_scaled(values, -part, shape));
        vector::norm(&parts)
    }

    pub fn apply(&self, mut values: Vec<f64>) -> Vec<f64> {
        let removed = self.remove_background(&mut values);
        let mut values = self.weigh(values);
        // What rounding leaves of a flat field must not be mistaken for a signal.
        if removed > 0.0 && vector::norm(&values) < 1e-12 * removed {
            values.fill(0.0);
        }
        values
    }

    /// [`Self::apply`] for a trace.
    pub fn column(&self, trace: &Arc<Vec<f64>>) -> Column {
        let values = if self.weights.is_some() { Arc::new(self.weigh(trace.to_vec())) } else { trace.clone() };
        let rows = support(&values);
        let twice = (self.weights.as_ref().filter(|_| self.rank() > 0))
            .map(|weights| rows.clone().map(|row| values[row] * weights[row]).collect::<Vec<f64>>());
        let pull = twice.as_deref().unwrap_or(&values[rows.clone()]);
        Column { parts: self.shapes.iter().map(|shape| dot(&shape[rows.clone()], pull)).collect(), values, rows }
    }

    /// Takes multiples of columns from `values`.
    pub fn subtract<'a>(&self, values: &mut [f64], terms: impl Iterator<Item = (f64, &'a Column)>) {
        let mut parts = vec![0.0; self.rank()];
        for (factor, Column { values: own, rows, parts: own_parts }) in terms {
            vector::add_scaled(&mut values[rows.clone()], -factor, &own[rows.clone()]);
            vector::add_scaled(&mut parts, factor, own_parts);
        }
        if !parts.is_empty() {
            let mut background = vec![0.0; values.len()];
            self.shapes.iter().zip(parts).for_each(|(shape, part)| vector::add_scaled(&mut background, part, shape));
            vector::add_scaled(values, 1.0, &self.weigh(background));
        }
    }

    /// A column's value in one row.
    pub fn entry(&self, column: &Column, row: usize) -> f64 {
        let background: f64 = self.shapes.iter().zip(&column.parts).map(|(shape, part)| shape[row] * part).sum();
        column.values[row] - self.weight(row) * background
    }

    /// The variance of the fitted background at one reading, in units of the noise's.
    pub fn variance_at(&self, index: usize) -> f64 {
        self.shapes.iter().map(|shape| shape[index] * shape[index]).sum()
    }
}
