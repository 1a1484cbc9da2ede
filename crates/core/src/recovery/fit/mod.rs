//! Point sources, a background and a medium, fitted to the data under one likelihood.
//!
//! Positions are in cells, and an amplitude is an intensity over the cell area.

mod clusters;
mod derivatives;
mod jacobian;
mod parameters;
mod sensitivities;
mod slide;
mod variances;

use std::sync::{Arc, OnceLock};

use super::Model;
use super::noise::{Column, Likelihood, Noise};
use crate::base::{Point, vector};
use crate::scenario::{Source, Wall};
use crate::transport::Origin;
use derivatives::Derived;
pub use jacobian::{Extension, Jacobian};
pub use parameters::{Free, LARGEST_SCALE, Parameter, Parameters, TIME, Unknown};

/// Sources keep this many cells from a wall. On an absorbing one they would leave no trace at any
/// strength, and on a closed one no slope would lead them off it again.
const WALL_MARGIN: f64 = 0.25;

#[derive(Clone)]
pub struct Atom {
    pub at: Point,
    /// From the common time of release.
    pub delay: f64,
    pub amplitude: f64,
    /// What is observed of a unit amplitude.
    pub trace: Column,
    /// The trace's derivatives by x, y and the delay, once they are needed.
    slopes: Arc<[OnceLock<Column>; 3]>,
    curvatures: Arc<OnceLock<Vec<Column>>>,
}

/// Sources with the amplitudes and the background that fit best where they stand.
#[derive(Clone)]
pub struct Fit {
    /// `base` under `parameters`.
    pub model: Model,
    pub base: Model,
    pub parameters: Parameters,
    pub free: Free,
    pub likelihood: Arc<Likelihood>,
    pub atoms: Vec<Atom>,
    /// The coefficients of the model's shapes.
    pub(super) background: Vec<f64>,
    /// The signal on its background.
    pub fitted: Arc<Vec<f64>>,
    /// Whitened.
    pub residual: Column,
    /// How fast each residual changes with its fitted value; `None` if all are 1.
    pub weights: Option<Arc<Vec<f64>>>,
    /// The residual's sum of squares.
    pub misfit: f64,
    derived: Arc<Derived>,
}

impl Atom {
    pub fn origin(&self) -> Origin {
        Origin { at: self.at, delay: self.delay }
    }

    /// The plain sum of squares of its part of the signal.
    pub fn energy(&self) -> f64 {
        self.amplitude.powi(2) * self.trace.sum_of_squares()
    }
}

impl Fit {
    /// No sources yet.
    pub fn new(model: &Model, likelihood: Arc<Likelihood>, free: Free) -> Self {
        let (fitted, residual, weights, derived) = Default::default();
        let (base, background) = (model.clone(), vec![0.0; model.shapes().len()]);
        let parameters = Parameters::default().restricted(free, model.physics());
        let (model, atoms, misfit) = (model.clone(), Vec::new(), f64::INFINITY);
        Self {
            model,
            base,
            parameters,
            free,
            likelihood,
            atoms,
            background,
            fitted,
            residual,
            weights,
            misfit,
            derived,
        }
        .solved()
    }

    /// No sources yet, for plain values of equal weight.
    pub fn empty(model: &Model, values: Vec<f64>) -> Self {
        Self::new(model, Arc::new(Likelihood::new(Arc::new(values.into()), Vec::new(), 0.0)), Free::default())
    }

    pub fn with_free(&self, free: Free) -> Self {
        Self { free, derived: Arc::default(), ..self.clone() }
    }

    pub fn origins(&self) -> Vec<Origin> {
        self.atoms.iter().map(Atom::origin).collect()
    }

    pub fn sources(&self) -> Vec<Source> {
        let grid = self.model.grid();
        let source = |atom: &Atom| Source {
            time: (atom.delay != 0.0).then(|| self.model.physics().release.time + atom.delay),
            ..Source::new(grid.position(atom.at), atom.amplitude * grid.cell_area())
        };
        self.atoms.iter().map(source).collect()
    }

    /// The source that leaves most in the data.
    pub fn clearest(&self) -> Option<&Atom> {
        self.atoms.iter().max_by(|a, b| a.energy().total_cmp(&b.energy()))
    }

    pub fn noise(&self) -> &Noise {
        &self.likelihood.noise
    }

    pub fn readings(&self) -> usize {
        self.model.sites().len()
    }

    /// What the sources leave at each site.
    pub fn signal(&self) -> Vec<f64> {
        let mut signal = vec![0.0; self.readings()];
        self.atoms.iter().for_each(|atom| atom.trace.add_to(&mut signal, atom.amplitude));
        signal
    }

    /// The fitted background at each site.
    pub fn background(&self) -> Vec<f64> {
        vector::difference(&self.fitted, &self.signal())
    }

    /// Values at the sites as the misfit counts them.
    pub fn whiten(&self, columns: &[Column]) -> Vec<Column> {
        self.model.charge(columns.len() as f64 * self.likelihood.work());
        self.likelihood.whiten(columns, self.weights.as_ref())
    }

    /// How much the signal changes if `model` takes the place of this fit's own.
    pub fn change_under(&self, model: &Model) -> Vec<f64> {
        vector::difference(&model.observe(&self.sources()), &self.signal())
    }

    /// Those along which a source can shift.
    pub fn axes(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.model.grid().axes()).chain(self.free.has_own_times().then_some(TIME))
    }

    pub fn unknowns(&self) -> usize {
        (1 + self.axes().count()) * self.atoms.len()
            + self.background.len()
            + if self.atoms.is_empty() { 0 } else { self.free.parameters().len() }
    }

    /// The likeliest σ².
    pub fn variance(&self) -> f64 {
        self.likelihood.variance(self.misfit)
    }

    /// Twice the negative log-likelihood.
    pub fn deviance(&self) -> f64 {
        self.likelihood.deviance(self.misfit)
    }

    /// The narrowest plume's width in cells: the distance over which a linearisation holds.
    pub fn reach(&self) -> f64 {
        (self.model.physics().plume_width() / self.model.grid().spacing()).max(1.0)
    }

    /// The nearest position that keeps its distance from the walls; in a river, on its centre line.
    pub fn confine(&self, at: Point) -> Point {
        let grid = self.model.grid();
        [0, 1].map(|axis| {
            let [low, high] = grid.walls.0[axis].map(|wall| if wall == Wall::Open { 0.0 } else { WALL_MARGIN });
            let cells = grid.cells[axis] as f64;
            if axis < grid.axes() { at[axis].max(low).min(cells - high) } else { 0.5 * cells }
        })
    }

    /// The model for the traces in slopes and forecasts. A stand-in would not pay for one with fitted parameters, which
    /// is soon replaced, nor where a trace is an outer product.
    pub fn rough(&self) -> Model {
        let pays = self.model.is_same(&self.base) && !self.model.physics().is_separable();
        if pays { self.model.rough() } else { self.model.clone() }
    }

    /// The best fit with sources at `origins`. Traces of sources that stay are reused.
    pub fn moved_to(&self, origins: &[Origin]) -> Self {
        self.with_sources(origins.iter().map(|&origin| (origin, 0.0)).collect(), &self.atoms)
    }

    /// Each source comes with a first guess at its amplitude. The atoms that are `known` are of this model.
    pub fn with_sources(&self, sources: Vec<(Origin, f64)>, known: &[Atom]) -> Self {
        let place = |&(origin, amplitude): &(Origin, f64)| {
            known.iter().find(|atom| atom.origin() == origin).cloned().unwrap_or_else(|| {
                let trace = self.model.trace(origin, [0, 0]).into();
                let (slopes, curvatures) = Default::default();
                Atom { at: origin.at, delay: origin.delay, amplitude, trace, slopes, curvatures }
            })
        };
        let fit = Self { atoms: self.model.map(&sources, place), ..self.clone() }.solved();
        let is_sink = |atom: &&Atom| self.free.sources_only && atom.amplitude <= 0.0;
        match fit.atoms.iter().filter(is_sink).min_by(|a, b| a.amplitude.total_cmp(&b.amplitude)) {
            Some(worst) => fit.without(fit.atoms.iter().position(|atom| std::ptr::eq(atom, worst)).unwrap_or(0)),
            None => fit,
        }
    }

    pub fn without(&self, index: usize) -> Self {
        let mut origins = self.origins();
        origins.remove(index);
        self.moved_to(&origins)
    }

    /// No sources, in another model of the same sites; `None` if that would take too long to apply.
    pub fn emptied(&self, base: &Model, free: Free, parameters: &Parameters) -> Option<Self> {
        let parameters = parameters.restricted(free, base.physics());
        let physics = Some(parameters.apply(base.physics())).filter(|physics| physics.check_work().is_ok())?;
        base.charge_setup(&physics);
        let model = if parameters.are_given() { base.clone() } else { base.with_physics(physics) };
        let mut background = self.background.clone();
        background.resize(base.shapes().len(), 0.0);
        Some(Self { model, base: base.clone(), parameters, free, atoms: Vec::new(), background, ..self.clone() })
    }

    /// The best fit with the sources of `other`, which may be on another grid.
    pub fn adopting(&self, other: &Self) -> Self {
        let (physics, [earliest, latest]) = (self.model.physics(), self.model.physics().delays());
        let per_mass = other.model.physics().released() / physics.released() / physics.grid.cell_area();
        let own = |source: Source| {
            let delay = source.time.unwrap_or(other.model.physics().release.time) - physics.release.time;
            let delay = if self.free.has_own_times() { delay.max(earliest).min(latest) } else { 0.0 };
            (Origin { at: self.confine(physics.grid.in_cells(source.position)), delay }, source.intensity * per_mass)
        };
        self.with_sources(other.sources().into_iter().map(own).collect(), &[])
    }

    /// The same sources, as strong, read at the sites of `model`; with no data.
    pub fn elsewhere(model: &Model, sources: &[Source], likelihood: Likelihood, free: Free) -> Self {
        let origins: Vec<Origin> = sources.iter().map(|source| model.physics().origin(source)).collect();
        let mut fit = Self::new(model, Arc::new(likelihood), free.with_sources_only(false)).moved_to(&origins);
        for (atom, source) in fit.atoms.iter_mut().zip(sources) {
            atom.amplitude = source.intensity / model.grid().cell_area();
        }
        fit
    }

    /// The unknowns that enter linearly, with their columns before whitening.
    fn linear_columns(&self) -> (Vec<Unknown>, Vec<Column>) {
        let of_sources = self.atoms.iter().enumerate().map(|(k, atom)| (Unknown::Amplitude(k), atom.trace.clone()));
        of_sources.chain((0..).map(Unknown::Background).zip(self.model.shapes().iter().cloned())).unzip()
    }

    pub fn linear(&self) -> Jacobian {
        let (unknowns, columns) = self.linear_columns();
        Jacobian::new(unknowns, self.whiten(&columns))
    }

    /// With the amplitudes and the background changed by `share` of `change`.
    pub(super) fn adjusted(&self, change: &[f64], share: f64) -> Self {
        let mut fit = Self { derived: Arc::default(), ..self.clone() };
        let linear = fit.atoms.iter_mut().map(|atom| &mut atom.amplitude).chain(&mut fit.background);
        linear.zip(change).for_each(|(value, change)| *value += share * change);
        let mut fitted = fit.signal();
        fit.model.shapes().iter().zip(&fit.background).for_each(|(shape, &part)| shape.add_to(&mut fitted, part));
        let (residual, weights) = fit.likelihood.standardise(&fitted);
        fit.model.charge(fit.likelihood.work() + (fitted.len() * if weights.is_some() { 30 } else { 3 }) as f64);
        fit.residual = fit.likelihood.whiten(&[Column::at(0, residual)], None).remove(0);
        Self { misfit: fit.residual.sum_of_squares(), fitted: Arc::new(fitted), weights, ..fit }
    }

    /// Gauss–Newton steps for what enters linearly. Under a linear likelihood the second step wins back the digits
    /// that normal equations lose (corrected semi-normal equations).
    fn solved(&self) -> Self {
        let mut fit = self.adjusted(&[], 0.0);
        if fit.likelihood.is_linear() {
            let linear = fit.linear();
            let step = |fit: Self, _| fit.adjusted(linear.explain(&fit.residual).0.as_slice(), 1.0);
            return (0..2).filter(|_| !linear.columns.is_empty()).fold(fit, step);
        }
        if fit.atoms.iter().any(|atom| atom.amplitude == 0.0) || fit.background.contains(&0.0) {
            // From an amplitude of 0 the steps would only double it, so the first is linearised at the data.
            let (observed, (unknowns, columns)) = (&fit.likelihood.observed, fit.linear_columns());
            let gaps = observed.residual(&fit.fitted);
            let weight = |k: usize| match fit.noise().is_aside(k) || (gaps[k] == 0.0 && observed.limit(k).is_some()) {
                true => 0.0,
                false => fit.likelihood.weight(k, observed.values[k]).min(fit.likelihood.weight(k, fit.fitted[k])),
            };
            let weights: Vec<f64> = (0..fit.readings()).map(weight).collect();
            let linear = Jacobian::new(unknowns, columns.iter().map(|column| column.times(&weights)).collect());
            let trial = fit.adjusted(linear.explain(&Column::at(0, gaps).times(&weights)).0.as_slice(), 1.0);
            fit = if trial.misfit < fit.misfit { trial } else { fit };
        }
        for _ in 0..10 {
            let (change, promised) = fit.linear().explain(&fit.residual);
            let shares = [1.0, 0.4, 0.1, 0.01].into_iter().filter(|_| promised > 1e-3 * fit.variance());
            match shares.map(|share| fit.adjusted(change.as_slice(), share)).find(|trial| trial.misfit < fit.misfit) {
                Some(better) => fit = better,
                None => break,
            }
        }
        fit
    }
}
