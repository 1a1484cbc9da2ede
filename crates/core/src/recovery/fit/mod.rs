//! A fit: point sources, a background and a medium, with the residual that they leave under one likelihood.
//!
//! Positions are in cells, and an amplitude is an intensity over the cell area. Amplitudes and background enter
//! linearly, and every fit has the best ones for its positions. `optimise/` moves the positions and the medium.

mod clusters;
mod curvature;
mod derivatives;
mod jacobian;
mod linear;
mod loadings;
mod noise;
mod parameters;
pub mod residual;
pub mod sensitivities;
#[cfg(test)]
mod tests;

use std::sync::{Arc, OnceLock};

use super::column::Column;
use super::forward::Derivative;
use super::likelihood::fields::FlowLoadings;
use super::likelihood::{Dispersion, Likelihood, NoiseModel, Weights};
use super::model::Model;
use crate::base::{Point, vector};
use crate::scenario::{Source, Wall};
use crate::transport::Origin;
pub use clusters::Clusters;
pub use curvature::Curvature;
pub use jacobian::{Jacobian, SchurComplement};
pub use parameters::{Free, LARGEST_SCALE, Parameter, Parameters, TIME, Unknown};

/// Sources keep this many cells from a wall. On an absorbing one they would leave nothing at any strength, and on a
/// closed one no slope would lead them off it again.
const WALL_MARGIN: f64 = 0.25;

/// One point source of a fit. The name is that of sparse deconvolution, where the answer is a sum of atoms.
#[derive(Clone)]
pub struct Atom {
    pub at: Point,
    /// Its time of release, counted from the common one.
    pub delay: f64,
    pub amplitude: f64,
    /// The readings that a unit amplitude gives.
    pub response: Column,
    derivatives: Arc<AtomDerivatives>,
}

/// The derivatives of an atom's response, each computed when it is first needed.
#[derive(Default)]
struct AtomDerivatives {
    /// By x, by y and by the delay.
    first: [OnceLock<Column>; 3],
    /// In the order of [`Derivative::SECOND`].
    second: OnceLock<Vec<Column>>,
}

#[derive(Clone)]
pub struct Fit {
    /// The model with the first guesses of all that is fitted.
    pub base: Model,
    /// How far the fitted quantities are from those guesses.
    pub parameters: Parameters,
    /// The model `base` under `parameters`.
    pub model: Model,
    pub free: Free,
    pub likelihood: Arc<Likelihood>,
    pub atoms: Vec<Atom>,
    /// The coefficients of the model's basis for the background.
    pub background_coefficients: Vec<f64>,
    /// The signal on its background, at each site.
    pub fitted: Arc<Vec<f64>>,
    /// The whitened residual.
    pub residual: Column,
    /// How fast each residual changes with its fitted value.
    pub weights: Weights,
    /// The residual's sum of squares.
    pub misfit: f64,
    cache: Arc<Cache>,
}

/// What has been computed from one fit.
#[derive(Default)]
struct Cache {
    design: OnceLock<Design>,
    jacobian: OnceLock<Jacobian>,
    largest_reading: OnceLock<usize>,
    flow_loadings: OnceLock<Arc<FlowLoadings>>,
    spreadings: OnceLock<Arc<Vec<Vec<f64>>>>,
}

/// A design matrix before whitening: how the fitted values change with each unknown.
pub struct Design {
    pub unknowns: Vec<Unknown>,
    pub columns: Vec<Column>,
}

impl Atom {
    pub fn origin(&self) -> Origin {
        Origin { at: self.at, delay: self.delay }
    }

    /// Returns the plain sum of squares of its part of the signal.
    pub fn energy(&self) -> f64 {
        self.amplitude.powi(2) * self.response.sum_of_squares()
    }
}

/// The ways to make one fit from another.
impl Fit {
    /// Returns the fit with no sources.
    pub fn new(model: &Model, likelihood: Likelihood, free: Free) -> Self {
        let unsolved = Self {
            base: model.clone(),
            parameters: Parameters::default().restricted(free, model.physics()),
            model: model.clone(),
            free,
            likelihood: Arc::new(likelihood),
            atoms: Vec::new(),
            background_coefficients: vec![0.0; model.background_basis().len()],
            fitted: Arc::default(),
            residual: Column::default(),
            weights: None,
            misfit: f64::INFINITY,
            cache: Arc::default(),
        };
        unsolved.solved()
    }

    /// Returns the fit with no sources of plain values with equal errors.
    pub fn empty(model: &Model, values: Vec<f64>) -> Self {
        Self::new(model, Likelihood::plain(values.into()), Free::default())
    }

    /// Returns a fit that holds these very `sources`, whatever the data. It serves for their derivatives.
    pub fn holding(model: &Model, sources: &[Source], likelihood: Likelihood, free: Free) -> Self {
        let origins: Vec<Origin> = sources.iter().map(|source| model.physics().origin(source)).collect();
        let mut fit = Self::new(model, likelihood, free.with_sources_only(false)).moved_to(&origins);
        for (atom, source) in fit.atoms.iter_mut().zip(sources) {
            atom.amplitude = source.intensity / model.grid().cell_area();
        }
        fit
    }

    /// Returns the fit that has these very `sources`, of the readings that they give without noise.
    pub fn exact(model: &Model, sources: &[Source]) -> Self {
        Self::holding(model, sources, Likelihood::plain(model.observe(sources).into()), Free::default()).evaluated()
    }

    pub fn with_free(&self, free: Free) -> Self {
        Self { free, cache: Arc::default(), ..self.clone() }
    }

    /// Returns the best fit with sources at `origins`. Those that stay where they are keep their responses.
    pub fn moved_to(&self, origins: &[Origin]) -> Self {
        self.with_sources(origins.iter().map(|&origin| (origin, 0.0)).collect())
    }

    /// Like [`Self::moved_to`], with a first guess at each amplitude. If sinks are forbidden, any that turn up go.
    pub fn with_sources(&self, sources: Vec<(Origin, f64)>) -> Self {
        let atom = |&(origin, amplitude): &(Origin, f64)| {
            self.atoms.iter().find(|atom| atom.origin() == origin).cloned().unwrap_or_else(|| Atom {
                at: origin.at,
                delay: origin.delay,
                amplitude,
                response: self.model.response(origin, Derivative::None).into(),
                derivatives: Arc::default(),
            })
        };
        let fit = Self { atoms: self.model.map(&sources, atom), ..self.clone() }.solved();
        let lowest = fit.atoms.iter().enumerate().min_by(|a, b| a.1.amplitude.total_cmp(&b.1.amplitude));
        match lowest {
            Some((index, atom)) if self.free.sources_only && atom.amplitude <= 0.0 => fit.without(index),
            _ => fit,
        }
    }

    pub fn with_source_at(&self, origin: Origin) -> Self {
        self.moved_to(&[self.origins(), vec![origin]].concat())
    }

    pub fn without(&self, index: usize) -> Self {
        let mut origins = self.origins();
        origins.remove(index);
        self.moved_to(&origins)
    }

    /// Moves to another model of the same sites, unless that would take too long to apply. The result has no sources
    /// and no residual yet: give it some with [`Self::with_sources`] or [`Self::adopting`].
    pub fn emptied(&self, base: &Model, free: Free, parameters: &Parameters) -> Option<Self> {
        let parameters = parameters.restricted(free, base.physics());
        let physics = Some(parameters.apply(base.physics())).filter(|physics| physics.check_work().is_ok())?;
        base.charge_setup(&physics);
        let model = if parameters.are_given() { base.clone() } else { base.with_physics(physics) };
        let mut background_coefficients = self.background_coefficients.clone();
        background_coefficients.resize(base.background_basis().len(), 0.0);
        let atoms = Vec::new();
        Some(Self { model, base: base.clone(), parameters, free, atoms, background_coefficients, ..self.clone() })
    }

    /// Returns the best fit with the sources of `other`, which may be on another grid or of another kind of release.
    pub fn adopting(&self, other: &Self) -> Self {
        let (physics, [earliest, latest]) = (self.model.physics(), self.model.physics().delays());
        let per_mass = other.model.physics().released() / physics.released() / physics.grid.cell_area();
        let own = |source: Source| {
            let delay = source.time.unwrap_or(other.model.physics().release.time) - physics.release.time;
            let delay = if self.free.has_own_times() { delay.max(earliest).min(latest) } else { 0.0 };
            (Origin { at: self.confine(physics.grid.in_cells(source.position)), delay }, source.intensity * per_mass)
        };
        self.with_sources(other.sources().into_iter().map(own).collect())
    }
}

/// What a fit says.
impl Fit {
    pub fn origins(&self) -> Vec<Origin> {
        self.atoms.iter().map(Atom::origin).collect()
    }

    /// Returns the sources in the units of the scenario.
    pub fn sources(&self) -> Vec<Source> {
        let grid = self.model.grid();
        let source = |atom: &Atom| Source {
            time: (atom.delay != 0.0).then(|| self.model.physics().release.time + atom.delay),
            ..Source::new(grid.position(atom.at), atom.amplitude * grid.cell_area())
        };
        self.atoms.iter().map(source).collect()
    }

    /// Returns the source that leaves most in the data.
    pub fn clearest(&self) -> Option<&Atom> {
        self.atoms.iter().max_by(|a, b| a.energy().total_cmp(&b.energy()))
    }

    pub fn noise(&self) -> &NoiseModel {
        &self.likelihood.noise
    }

    pub fn dispersion(&self) -> Dispersion {
        self.likelihood.dispersion
    }

    /// Returns how many readings count as one, which is 1 unless the search has found clusters of errors.
    pub fn design_effect(&self) -> f64 {
        self.dispersion().design_effect.unwrap_or(1.0)
    }

    pub fn readings(&self) -> usize {
        self.model.sites().len()
    }

    /// Returns what the sources leave at each site.
    pub fn signal(&self) -> Vec<f64> {
        let mut signal = vec![0.0; self.readings()];
        Column::add_all(self.atoms.iter().map(|atom| (&atom.response, atom.amplitude)), &mut signal);
        signal
    }

    /// Returns the fitted background at each site.
    pub fn background(&self) -> Vec<f64> {
        vector::difference(&self.fitted, &self.signal())
    }

    /// Returns by how much the signal changes if `model` takes the place of this fit's own.
    pub fn change_under(&self, model: &Model) -> Vec<f64> {
        vector::difference(&model.observe(&self.sources()), &self.signal())
    }

    /// Returns the misfit that other `sources` would leave, with all else as it is.
    pub fn misfit_with(&self, sources: &[Source]) -> f64 {
        let mut fitted = self.background();
        for source in sources {
            let response = self.model.response(self.model.physics().origin(source), Derivative::None);
            vector::add_scaled(&mut fitted, source.intensity / self.model.grid().cell_area(), &response);
        }
        let (residual, _) = self.likelihood.residuals(&fitted);
        self.likelihood.whiten(&[Column::at(0, residual)], &None)[0].sum_of_squares()
    }

    /// Returns columns whose inner products are those that the misfit uses.
    pub fn whiten(&self, columns: &[Column]) -> Vec<Column> {
        self.model.charge(columns.len() as f64 * self.likelihood.work_of_whitening());
        self.likelihood.whiten(columns, &self.weights)
    }

    /// Returns the axes along which a source can shift, of which [`TIME`] may be one.
    pub fn axes(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.model.grid().axes()).chain(self.free.has_own_times().then_some(TIME))
    }

    /// Returns the number of unknowns. With no sources, the medium has no effect and does not count.
    pub fn unknowns(&self) -> usize {
        let of_medium = if self.atoms.is_empty() { 0 } else { self.free.parameters().len() };
        (1 + self.axes().count()) * self.atoms.len() + self.background_coefficients.len() + of_medium
    }

    /// Returns the likeliest σ².
    pub fn variance(&self) -> f64 {
        self.likelihood.variance(self.misfit)
    }

    /// Returns twice the negative log-likelihood.
    pub fn deviance(&self) -> f64 {
        self.likelihood.deviance(self.misfit)
    }

    /// Returns by how much the deviance falls if the misfit falls by `reduction`.
    pub fn gain_from(&self, reduction: f64) -> f64 {
        self.deviance() - self.likelihood.deviance(self.misfit - reduction)
    }

    /// Returns the precision of the prior on a parameter, whose mean is the first guess, in units of the deviance.
    ///
    /// Clusters of errors leave so few independent values that a rough guess counts as one more. Beside independent
    /// readings it is left out, so that the answer does not depend on it.
    pub fn prior_precision(&self, parameter: Parameter) -> f64 {
        let precision = |effect: f64| effect / parameter.range(self.base.physics()).prior.powi(2);
        self.dispersion().design_effect.map_or(0.0, precision)
    }

    /// Returns twice the negative logarithm of that prior, for all parameters.
    pub fn prior_deviance(&self) -> f64 {
        self.parameters.entries().map(|(parameter, value)| self.prior_precision(parameter) * value * value).sum()
    }

    /// Returns the narrowest plume's width in cells. A linearisation in the position holds about that far.
    pub fn plume_width_in_cells(&self) -> f64 {
        (self.model.physics().plume_width() / self.model.grid().spacing()).max(1.0)
    }

    /// Returns the nearest position that keeps its distance from the walls. In a river that is on its centre line.
    pub fn confine(&self, at: Point) -> Point {
        let grid = self.model.grid();
        [0, 1].map(|axis| {
            let [low, high] = grid.walls.0[axis].map(|wall| if wall == Wall::Open { 0.0 } else { WALL_MARGIN });
            let cells = grid.cells[axis] as f64;
            if axis < grid.axes() { at[axis].max(low).min(cells - high) } else { 0.5 * cells }
        })
    }
}
