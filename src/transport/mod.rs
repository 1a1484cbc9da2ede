//! The grid, and the operator L that carries u(·,0) to u(·,T), with its exact adjoint.

mod coefficients;
mod dense;
mod differences;
mod dissection;
mod exponential;
mod field;
mod grid;
mod kernel;
mod paper;
mod rewind;
mod sampling;
mod stencil;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::base::{Cancel, Error, Result, text};
use crate::scenario::{Discretisation, Material, Region, Scenario, Scheme, limits};
pub use field::{Field, Raster};
pub use grid::{Grid, Weights};
pub use rewind::rewind;
pub use sampling::{Sampler, Sites};

/// A linear map between fields on the interior nodes of one grid.
pub trait Transport: Send + Sync {
    fn forward(&self, start: &[f64], cancel: &Cancel) -> Vec<f64>;

    /// The exact transpose of [`Self::forward`].
    fn adjoint(&self, end: &[f64], cancel: &Cancel) -> Vec<f64>;

    /// [`Self::forward_point`] as a product of one profile along x and one along y, if it is one.
    fn profiles(&self, _: &[Weights; 2]) -> Option<[Vec<f64>; 2]> {
        None
    }

    /// [`Self::forward`] of a field that is a product of weights along x and along y.
    fn forward_point(&self, grid: &Grid, weights: &[Weights; 2], cancel: &Cancel) -> Vec<f64> {
        if let Some([along_x, along_y]) = self.profiles(weights) {
            let mut field = Vec::with_capacity(grid.len());
            along_y.iter().for_each(|factor| field.extend(along_x.iter().map(|value| factor * value)));
            return field;
        }
        let mut start = vec![0.0; grid.len()];
        for (node, weight) in grid.nodes_under(weights) {
            start[node] = weight;
        }
        self.forward(&start, cancel)
    }
}

/// All that L depends on. It holds no sources, so nothing built from it can see the reference.
#[derive(Clone, Debug, PartialEq)]
pub struct Physics {
    pub grid: Grid,
    pub medium: Material,
    pub regions: Vec<Region>,
    pub time: f64,
    pub model: Discretisation,
}

impl Physics {
    pub fn of(scenario: &Scenario) -> Self {
        Self {
            grid: Grid::new(&scenario.domain),
            medium: scenario.medium,
            regions: scenario.regions.clone(),
            time: scenario.time.end,
            model: scenario.model,
        }
    }

    /// Refuses a scenario in which one application of L would take too long.
    pub fn new(scenario: &Scenario) -> Result<Self> {
        let physics = Self::of(scenario);
        physics.check_work()?;
        Ok(physics)
    }

    /// Half the spacing: the source of honest data, and the yardstick for discretisation error.
    pub fn halved(&self) -> Self {
        Self { grid: self.grid.halved(), ..self.clone() }
    }

    pub fn accurate(&self) -> Self {
        Self { model: Discretisation::default(), ..self.clone() }
    }

    pub fn with_diffusivity_times(&self, factor: f64) -> Self {
        let mut scaled = self.clone();
        scaled.medium.diffusivity *= factor;
        scaled.regions.iter_mut().filter_map(|region| region.diffusivity.as_mut()).for_each(|d| *d *= factor);
        scaled
    }

    /// The medium, and each region as it is where it lies on the medium alone.
    pub fn materials(&self) -> impl Iterator<Item = Material> {
        std::iter::once(self.medium).chain(self.regions.iter().map(|region| region.over(self.medium)))
    }

    /// The standard deviation of the narrowest plume at time T.
    pub fn plume_width(&self) -> f64 {
        (2.0 * self.time * self.materials().map(|m| m.diffusivity).fold(f64::INFINITY, f64::min)).sqrt()
    }

    pub fn widest_plume(&self) -> f64 {
        (2.0 * self.time * self.materials().map(|m| m.diffusivity).fold(0.0, f64::max)).sqrt()
    }

    pub fn is_uniform(&self) -> bool {
        self.materials().all(|material| material == self.medium)
    }

    /// The least d/|v| along an axis: the thickness of the layer where flow meets a wall.
    pub fn layer_thickness(&self) -> f64 {
        let thickness = |m: Material| m.diffusivity / m.velocity[0].abs().max(m.velocity[1].abs());
        self.materials().map(thickness).fold(f64::INFINITY, f64::min)
    }

    /// Whether L is known in closed form, as a product of one operator per axis.
    pub fn is_separable(&self) -> bool {
        self.model.scheme == Scheme::Accurate && kernel::applies(self)
    }

    pub fn transport(&self, cancel: &Cancel) -> Arc<dyn Transport> {
        match self.model.scheme {
            Scheme::Paper => Arc::new(paper::BackwardEuler::new(self, cancel)),
            Scheme::Accurate if self.is_separable() => Arc::new(kernel::Separable::new(self, cancel)),
            Scheme::Accurate => Arc::new(exponential::Exponential::new(self, cancel)),
        }
    }

    /// Roughly the node updates in one application of L.
    pub fn work(&self) -> f64 {
        let sweeps = match self.model.scheme {
            // A sparse solve costs about as much as 30 stencil sweeps.
            Scheme::Paper => 30.0 * self.model.steps(self.time),
            Scheme::Accurate if self.is_separable() => 0.2 * (self.grid.cells[0] + self.grid.cells[1]) as f64,
            Scheme::Accurate => exponential::estimated_sweeps(self),
        };
        // Below this size a sweep costs its overhead.
        sweeps * self.grid.len().max(1000) as f64
    }

    pub fn check_work(&self) -> Result<()> {
        let work = self.work();
        if work <= limits::WORK {
            return Ok(());
        }
        let message = format!(
            "one forward run would take {} node updates, and the limit is {}; \
             lower time.final, the diffusivity or the velocity, or raise domain.spacing",
            text::short(work),
            text::short(limits::WORK)
        );
        Err(Error::at_key("time.final", message))
    }
}
