//! exp(T A) as a polynomial in A: exact in time to about 1e-7, and transposed by transposing A.
//!
//! The polynomial is the Faber series of an ellipse round the spectrum. With no flow the ellipse
//! is flat and this is the Chebyshev series, whose length grows only as √T.

use std::sync::{Arc, OnceLock};

use super::differences::{self, Spectrum};
use super::site::{self, Embedding};
use super::stencil::{Pass, Stencil};
use super::{CutCells, Grid, Physics, Transport};
use crate::base::Cancel;
use crate::base::real::Real;

/// How far a series may be off.
#[derive(Clone, Copy)]
struct Accuracy {
    tolerance: f64,
    /// The series sums terms as large as e to this power, and loses as many digits. Beyond it, the
    /// time is cut into substeps.
    largest_exponent: f64,
}

const DOUBLE: Accuracy = Accuracy { tolerance: 1e-7, largest_exponent: 12.0 };
/// Nearly all of a random field fades away, and the error on that part must stay below what is left of the rest.
const FOR_RANDOM_FIELDS: Accuracy = Accuracy { tolerance: 3e-9, ..DOUBLE };
const SINGLE: Accuracy = Accuracy { tolerance: 1e-4, largest_exponent: 6.0 };

/// Good to about 1e-4, at twice the speed or more.
pub type Rough = Exponential<f32, 8>;

pub struct Exponential<T = f64, const LANES: usize = 4> {
    /// Z = (center + A) / capacity
    stencil: Stencil<T, LANES>,
    /// Built when first needed: the finer grid is only ever run forwards.
    transposed: OnceLock<Stencil<T, LANES>>,
    ellipse: Ellipse,
    coefficients: Vec<f64>,
    survival: f64,
    site: Option<Site>,
}

/// The cut cells of a finite-volume operator, and where a field lies on its lattice.
pub type Site = (Arc<CutCells>, Embedding);

/// The matrix A of du/dt = A u, without decay. The flow is that of `cut_cells`, if they are given.
pub fn discretise(
    physics: &Physics,
    cut_cells: Option<Arc<CutCells>>,
    cancel: &Cancel,
) -> (Stencil, Spectrum, Option<Site>) {
    if physics.is_plain() {
        let (stencil, spectrum) = differences::discretise(physics, cancel);
        return (stencil, spectrum, None);
    }
    let cut_cells = cut_cells.unwrap_or_else(|| physics.cut_cells(cancel));
    let (stencil, spectrum, embedding) = site::discretise(physics, &cut_cells, cancel);
    (stencil, spectrum, Some((cut_cells, embedding)))
}

/// The image of the unit circle under `center − capacity·(w + flatness/w)`.
#[derive(Clone, Copy)]
struct Ellipse {
    center: f64,
    capacity: f64,
    flatness: f64,
    substeps: usize,
    accuracy: Accuracy,
}

/// The sweeps of one application, within a small factor, without building anything.
pub(crate) fn estimated_sweeps(physics: &Physics) -> f64 {
    let step = physics.grid.step();
    let (mut diffusion, mut flow) = (0.0f64, 0.0f64);
    for material in physics.materials() {
        let [xx, _, yy] = material.tensor(material.diffusivity, material.velocity);
        diffusion = diffusion
            .max([xx, yy].iter().zip(physics.grid.diffusion_step()).map(|(d, h)| 16.0 / 3.0 * d / (h * h)).sum());
        flow = flow.max((0..2).map(|axis| material.velocity[axis].abs() / step[axis]).sum());
    }
    10.0 + (-DOUBLE.tolerance.ln() * diffusion * physics.time).sqrt() + 3.0 * flow * physics.time
}

impl Ellipse {
    /// The cheapest of some ellipses round the spectrum. Reaching further into the growing half
    /// plane allows a flatter one, but needs more substeps.
    fn around(spectrum: &Spectrum, time: f64, accuracy: Accuracy) -> Self {
        let right = spectrum.outline.iter().fold(spectrum.fastest_rate, |most, point| most.max(point[0]));
        let fitted = |overshoot: f64, stretch: f64| {
            let half_width = 0.5 * (stretch * right + overshoot);
            let center = half_width - overshoot;
            let height = |&[x, y]: &[f64; 2]| y * half_width / ((x + overshoot) * (stretch * right - x)).sqrt();
            // The margin covers what frozen coefficients miss where materials meet.
            let half_height = 1.05 * spectrum.outline.iter().map(height).fold(0.0, f64::max);
            Self {
                center,
                capacity: 0.5 * (half_width + half_height),
                flatness: (half_width - half_height) / (half_width + half_height),
                substeps: (overshoot * time / accuracy.largest_exponent).ceil() as usize,
                accuracy,
            }
        };
        let cost = |ellipse: &Self| ellipse.substeps as f64 * ellipse.terms(time);
        let overshoots = (0..64).map(|k| 0.1 * 1.6f64.powi(k) / time).take_while(|reach| *reach < 2.0 * right);
        (overshoots.flat_map(|overshoot| [fitted(overshoot, 1.01), fitted(overshoot, 1.2)]))
            .map(|ellipse| (cost(&ellipse), ellipse))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or_else(|| fitted(right, 1.2), |(_, ellipse)| ellipse)
    }

    /// Terms needed in one substep, by Cauchy's bound on the best of some larger ellipses.
    fn terms(&self, time: f64) -> f64 {
        let span = time / self.substeps as f64;
        let bound = |log_radius: f64| {
            let reach = self.capacity * (log_radius.exp() + self.flatness / log_radius.exp()) - self.center;
            (span * reach - self.accuracy.tolerance.ln()) / log_radius
        };
        (0..48).map(|k| bound(6.0 * 0.75f64.powi(k))).fold(f64::INFINITY, f64::min)
    }

    /// The series' coefficients. They are Bessel functions, found by Miller's backward recurrence.
    fn coefficients(&self, time: f64) -> Vec<f64> {
        let span = time / self.substeps as f64;
        let count = (1.5 * self.terms(time)) as usize + 12;
        let mut series = vec![0.0; count + 2];
        series[count] = 1.0;
        for k in (1..=count).rev() {
            series[k - 1] = self.flatness * series[k + 1] + k as f64 * series[k] / (span * self.capacity);
            let size = series[k - 1].abs();
            if size > 1e50 {
                series[k - 1..].iter_mut().for_each(|term| *term /= size);
            }
        }
        let at_tip: f64 = (1..).zip(&series[1..]).map(|(k, term)| term * (1.0 + self.flatness.powi(k))).sum();
        let scale = (span * (self.capacity * (1.0 + self.flatness) - self.center)).exp() / (series[0] + at_tip);
        series.iter_mut().for_each(|term| *term *= scale);
        let mut tail = 0.0;
        while let [_, _, .., last] = series[..] {
            tail += last.abs();
            if tail > self.accuracy.tolerance {
                break;
            }
            series.pop();
        }
        series
    }
}

impl<T: Real, const LANES: usize> Exponential<T, LANES> {
    pub fn new(physics: &Physics, cancel: &Cancel) -> Self {
        Self::for_steps(physics, None, physics.time, cancel)
    }

    /// One that carries a field on by `step`, and is tuned to spans of about that length.
    pub(crate) fn for_steps(physics: &Physics, cut_cells: Option<Arc<CutCells>>, step: f64, cancel: &Cancel) -> Self {
        Self::with_accuracy(physics, cut_cells, step, if T::IS_SINGLE { SINGLE } else { DOUBLE }, cancel)
    }

    fn with_accuracy(
        physics: &Physics,
        cut_cells: Option<Arc<CutCells>>,
        step: f64,
        accuracy: Accuracy,
        cancel: &Cancel,
    ) -> Self {
        let (stencil, spectrum, site) = discretise(physics, cut_cells, cancel);
        let ellipse = Ellipse::around(&spectrum, step, accuracy);
        let stencil = stencil.normalised(ellipse.center, ellipse.capacity, cancel);
        let (coefficients, survival) = (ellipse.coefficients(step), (-physics.medium.decay * step).exp());
        Self { stencil, transposed: OnceLock::new(), coefficients, ellipse, survival, site }
    }

    /// The parts into which `span` must be cut.
    pub(crate) fn substeps(&self, span: f64) -> usize {
        let Ellipse { center, capacity, flatness, accuracy, .. } = self.ellipse;
        ((capacity * (1.0 + flatness) - center) * span / accuracy.largest_exponent).ceil().max(1.0) as usize
    }

    /// The coefficients for one such part, with its decay.
    pub fn series(&self, span: f64, decay: f64) -> Vec<f64> {
        let mut series = Ellipse { substeps: 1, ..self.ellipse }.coefficients(span.max(1e-12 / self.ellipse.capacity));
        crate::base::vector::scale(&mut series, (-decay * span).exp());
        series
    }

    /// Clenshaw's recurrence for a series in Z or its transpose, on a field of the lattice.
    pub fn sum(&self, coefficients: &[f64], field: &[f64], is_transposed: bool, cancel: &Cancel) -> Vec<f64> {
        let stencil =
            if is_transposed { self.transposed.get_or_init(|| self.stencil.transposed(cancel)) } else { &self.stencil };
        let flatness = self.ellipse.flatness;
        let pass = |(k, &feed): (usize, &f64)| Pass { keep: if k == 0 { -2.0 * flatness } else { -flatness }, feed };
        let passes: Vec<Pass> = coefficients.iter().enumerate().rev().map(pass).collect();
        stencil.unpad(&stencil.recur(&passes, &stencil.pad(field), cancel))
    }

    /// From the grid to the lattice. `factor` of a node's volume multiplies its value.
    pub fn embed(&self, field: &[f64], factor: fn(f64) -> f64) -> Vec<f64> {
        self.site.as_ref().map_or_else(|| field.to_vec(), |(_, embedding)| embedding.embed(field, factor))
    }

    pub fn extract(&self, field: &[f64], factor: fn(f64) -> f64) -> Vec<f64> {
        self.site.as_ref().map_or_else(|| field.to_vec(), |(_, embedding)| embedding.extract(field, factor))
    }

    fn apply(
        &self,
        field: &[f64],
        is_transposed: bool,
        [before, after]: [fn(f64) -> f64; 2],
        cancel: &Cancel,
    ) -> Vec<f64> {
        let step = |field: Vec<f64>, _| self.sum(&self.coefficients, &field, is_transposed, cancel);
        let mut result = self.extract(&(0..self.ellipse.substeps).fold(self.embed(field, before), step), after);
        if self.survival != 1.0 {
            crate::base::vector::scale(&mut result, self.survival);
        }
        result
    }
}

impl Exponential {
    /// Returns the operator for a range finder. It leaves out the decay, which is only a factor.
    pub(super) fn for_random_fields(physics: &Physics, cancel: &Cancel) -> Self {
        Self { survival: 1.0, ..Self::with_accuracy(physics, None, physics.time, FOR_RANDOM_FIELDS, cancel) }
    }

    /// Returns A times a field of the lattice. The first Faber polynomial is Z itself.
    pub(super) fn rate_of_change(&self, field: &[f64], cancel: &Cancel) -> Vec<f64> {
        self.sum(&[-self.ellipse.center, self.ellipse.capacity], field, false, cancel)
    }
}

impl<T: Real, const LANES: usize> Transport for Exponential<T, LANES> {
    fn forward(&self, start: &[f64], cancel: &Cancel) -> Vec<f64> {
        self.apply(start, false, [f64::recip, |_| 1.0], cancel)
    }

    fn adjoint(&self, end: &[f64], cancel: &Cancel) -> Vec<f64> {
        self.apply(end, true, [|_| 1.0, f64::recip], cancel)
    }

    fn obstacles(&self) -> Option<&CutCells> {
        self.site.as_ref().map(|(cut_cells, _)| &**cut_cells).filter(|cut_cells| cut_cells.has_solids())
    }

    fn volumes(&self, grid: &Grid) -> Vec<f64> {
        (0..grid.len())
            .map(|node| self.obstacles().map_or_else(|| grid.share(node), |cut_cells| cut_cells.volume(node)))
            .collect()
    }
}
