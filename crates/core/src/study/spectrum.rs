//! The leading singular values of L, and the patterns that belong to them.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::base::vector::{self, dot};
use crate::recovery::Model;
use crate::scenario::{Domain, Side, Wall};
use crate::transport::{Field, Grid};

/// The number that is reported.
pub const MODES: usize = 80;
/// Extra vectors, which take the error of the iteration on themselves.
const SPARE: usize = 16;
/// Smaller shares of the first value are below the accuracy of the operator.
const FLOOR: f64 = 1e-8;

#[derive(Clone, Serialize, Deserialize)]
pub struct Spectrum {
    /// Descending.
    pub values: Vec<f64>,
    /// A mode with a smaller value arrives weaker than the noise.
    pub noise_floor: f64,
    /// The size of the data's part along the image of each mode, on the scale of `values`: pure noise has the size
    /// `noise_floor`. These are the coefficients of Picard's plot.
    pub coefficients: Vec<f64>,
    grid: Grid,
    basis: Vec<Vec<f64>>,
    /// Each row holds one mode's coefficients in the basis.
    mixtures: Vec<Vec<f64>>,
}

/// The smoothest sine modes, which diffusion damps least.
fn smooth_start(grid: &Grid, count: usize) -> Vec<Vec<f64>> {
    let [nx, ny] = grid.shape().map(|nodes| nodes.min(count));
    let mut waves: Vec<[usize; 2]> = (1..=nx).flat_map(|m| (1..=ny).map(move |n| [m, n])).collect();
    let roughness = |[m, n]: &[usize; 2]| (*m as f64 / grid.size[0]).hypot(*n as f64 / grid.size[1]);
    waves.sort_by(|a, b| roughness(a).total_cmp(&roughness(b)));
    let mode = |wave: &[usize; 2]| {
        let [along_x, along_y] = [0, 1].map(|axis| {
            let cells = grid.shape()[axis] + 1;
            (1..cells).map(|node| (PI * (wave[axis] * node) as f64 / cells as f64).sin()).collect::<Vec<_>>()
        });
        along_y.iter().flat_map(|y| along_x.iter().map(move |x| x * y)).collect()
    };
    waves.iter().take(count).map(mode).collect()
}

/// Gives e^(−λT) for the smallest eigenvalues λ of −dΔ on the domain. They are the singular values of L if the medium is
/// still and even. `None` if a wall is open, as the spectrum is then continuous.
pub fn decay_of_modes(domain: &Domain, diffusivity: f64, time: f64) -> Option<Vec<f64>> {
    let squared_wavenumbers = |axis: usize| {
        // Each absorbing wall adds a quarter of a wave to the smoothest mode.
        let quarter_waves = |end: usize| match domain.boundary().at(Side(axis, end)) {
            Wall::Absorbing => Some(1),
            Wall::Closed => Some(0),
            Wall::Open => None,
        };
        let first = quarter_waves(0)? + quarter_waves(1)?;
        let count = if axis == 1 && domain.river { 1 } else { MODES };
        let square = |index: usize| (0.5 * PI * (first + 2 * index) as f64 / domain.size[axis]).powi(2);
        Some((0..count).map(square).collect::<Vec<_>>())
    };
    let (along_x, along_y) = (squared_wavenumbers(0)?, squared_wavenumbers(1)?);
    let mut sums: Vec<f64> = along_x.iter().flat_map(|x| along_y.iter().map(move |y| x + y)).collect();
    sums.sort_by(f64::total_cmp);
    Some(sums.into_iter().take(MODES).map(|sum| (-diffusivity * sum * time).exp()).collect())
}

impl Spectrum {
    pub fn of(model: &Model, noise_floor: f64) -> Self {
        Self::with_data(model, noise_floor, &vec![0.0; model.sites().len()])
    }

    /// Runs a subspace iteration, with a Rayleigh–Ritz step to tell when it has settled. The `data` are in units of
    /// their noise's deviation.
    pub fn with_data(model: &Model, noise_floor: f64, data: &[f64]) -> Self {
        let grid = *model.grid();
        let weight = (model.site_weight() / grid.cell_area()).sqrt();
        let (values, coefficients, basis, mixtures) = Default::default();
        let mut spectrum = Self { values, noise_floor, coefficients, grid, basis, mixtures };
        let mut start = smooth_start(&grid, MODES + SPARE);
        for _ in 0..8 {
            let images: Vec<Vec<f64>> = start.par_iter().map(|field| model.forward(field)).collect();
            let seen = vector::orthonormal(images, 1e-14);
            let images: Vec<Vec<f64>> = seen.par_iter().map(|values| model.adjoint(values)).collect();
            let basis = vector::orthonormal(images.clone(), 1e-14);
            model.cancel().check();
            let small = DMatrix::from_fn(images.len(), basis.len(), |i, j| dot(&images[i], &basis[j]) / weight);
            let Some(parts) = (!small.is_empty()).then(|| small.try_svd(true, true, f64::EPSILON, 10_000)).flatten()
            else {
                break;
            };
            let top = parts.singular_values[0];
            let values: Vec<f64> =
                parts.singular_values.iter().copied().take(MODES).take_while(|value| *value > FLOOR * top).collect();
            let settled =
                !spectrum.values.is_empty() && values.iter().zip(&spectrum.values).all(|(new, old)| *new < 1.01 * old);
            start = basis.clone();
            let rows = parts.v_t.iter().flat_map(DMatrix::row_iter);
            let mixtures = rows.map(|row| row.iter().copied().collect()).collect();
            let along_seen = DVector::from_iterator(seen.len(), seen.iter().map(|image| dot(image, data)));
            let images = parts.u.iter().flat_map(DMatrix::column_iter).take(values.len());
            let coefficients = images.map(|image| noise_floor * image.dot(&along_seen).abs()).collect();
            spectrum = Self { values, coefficients, basis, mixtures, ..spectrum };
            if settled {
                break;
            }
        }
        spectrum
    }

    pub fn modes_above_noise(&self) -> usize {
        self.values.iter().filter(|value| **value > self.noise_floor).count()
    }

    /// The initial pattern behind a value, scaled so that its largest entry is +1.
    pub fn mode(&self, index: usize) -> Field {
        let mut values = vec![0.0; self.grid.len()];
        for (member, weight) in self.basis.iter().zip(self.mixtures.get(index).into_iter().flatten()) {
            vector::add_scaled(&mut values, *weight, member);
        }
        let top = vector::largest(&values);
        let first_peak = values.iter().copied().find(|value| value.abs() > 0.999 * top).unwrap_or(1.0);
        vector::scale(&mut values, first_peak.signum() / top.max(f64::MIN_POSITIVE));
        Field::on_nodes(&self.grid, values)
    }
}
