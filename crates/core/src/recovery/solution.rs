//! The result as plain data, which can be kept, drawn and sent to another program without an operator.
//!
//! A [`Fit`] holds operators, and all that has been computed from them. A result holds only the numbers that define
//! it. The few studies that go on from an answer rebuild the fit with [`Solution::to_fit`].

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::column::Column;
use super::fit::{Fit, Free, Parameters};
use super::inference::{Estimate, FittedMedium, Outlier, Unseen, background_through_time};
use super::likelihood::{Dispersion, Likelihood, Linearisation, NoiseModel, Observed};
use super::model::Model;
use super::paper::{Iterate, Relaxed, Status};
use super::search::LogEntry;
use super::warnings::Warning;
use crate::base::{Cancel, Point};
use crate::scenario::{Background, Errors, Source};
use crate::transport::{Grid, Origin, Physics, Sites};

/// The answer, and how it was reached.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Recovery {
    pub relaxed: Relaxed,
    /// Stage two's sources, from which the refined method starts.
    pub peaks: Vec<Estimate>,
    /// The sources, the strongest first.
    pub sources: Vec<Estimate>,
    /// What the sources and the background give at each site.
    pub fitted: Vec<f64>,
    /// The kind of errors that was assumed; `Auto` for the stated ones.
    pub errors: Errors,
    pub outliers: Vec<Outlier>,
    /// The penalised likelihood of the best hypothesis; infinite under the paper's method.
    pub score: f64,
    /// The moves that the search tried, in their order.
    pub log: Vec<LogEntry>,
    pub relative_residual: f64,
    pub noise_sd: f64,
    /// The mean of the fitted background over the sites.
    pub background: Option<f64>,
    pub medium: FittedMedium,
    pub unseen: Option<Unseen>,
    pub warnings: Vec<Warning>,
    /// The root mean square of the residual, over the readings that count and without their weights.
    pub rms_misfit: f64,
    pub solution: Arc<Solution>,
    /// The sources and the medium under the remedy that a warning offers.
    pub remedied: Option<Explanation>,
}

impl Recovery {
    /// What the solve of a nearby problem may start from. One that diverged has nothing to give.
    pub fn warm_start(&self) -> Option<WarmStart> {
        let has_diverged = self.relaxed.status == Status::Diverged;
        (!has_diverged).then(|| WarmStart::new(self.relaxed.last.clone(), &self.solution.explanation))
    }
}

/// What defines a [`Model`], without its operator.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ModelDescription {
    physics: Physics,
    sites: Arc<Sites>,
    background: Background,
    places: usize,
}

/// Sources, with the medium and the release under which they explain the data.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Explanation {
    /// The given physics, with the fitted values in the place of the first guesses.
    pub physics: Physics,
    /// The sources, in the order of the fit and not by strength.
    pub sources: Vec<Source>,
}

/// All that a fit has found. With the model as it was given and the observed values, it defines that fit.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Solution {
    pub explanation: Explanation,
    /// The fitted background at each site.
    pub background: Vec<f64>,
    /// The same with the errors that last, if there are any.
    pub varying_background: Option<Vec<f64>>,
    free: Free,
    parameters: Parameters,
    atoms: Vec<AtomNumbers>,
    background_coefficients: Vec<f64>,
    noise: NoiseNumbers,
    /// The estimated error that the grid makes in the signal. It takes a finer grid, so it is kept for the posterior.
    pub grid_error: Column,
}

/// A source in the units of the fit. Converting it to a [`Source`] and back would lose the last digits.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct AtomNumbers {
    at: Point,
    delay: f64,
    amplitude: f64,
}

/// The numbers from which the [`Likelihood`] is made. The fields are named as they are there.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct NoiseNumbers {
    noise: NoiseModel,
    dispersion: Dispersion,
    censoring_sd: f64,
    baseline: Option<Vec<f64>>,
}

/// What a solve of a nearby problem may start from, for an answer that is quick rather than exact.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WarmStart {
    pub(super) iterate: Arc<Iterate>,
    releases: Vec<ReleasedMass>,
}

/// A source in terms that keep their meaning under another grid and another kind of release.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct ReleasedMass {
    position: Point,
    time: f64,
    mass: f64,
}

impl ModelDescription {
    pub fn of(model: &Model) -> Self {
        Self {
            physics: model.physics().clone(),
            sites: model.sites().clone(),
            background: model.background(),
            places: model.places(),
        }
    }

    /// Builds the operator. That may take seconds, so it belongs in a job.
    pub fn to_model(&self, earlier: Option<&Model>, cancel: &Cancel) -> Model {
        Model::after(earlier, self.physics.clone(), self.sites.clone(), self.background, cancel)
    }

    /// The physics as the scenario gives it.
    pub fn physics(&self) -> &Physics {
        &self.physics
    }

    pub fn grid(&self) -> &Grid {
        &self.physics.grid
    }

    pub fn sites(&self) -> &Arc<Sites> {
        &self.sites
    }

    /// The number of distinct places that are read.
    pub fn places(&self) -> usize {
        self.places
    }
}

impl Explanation {
    pub fn of(fit: &Fit) -> Self {
        Self { physics: fit.model.physics().clone(), sources: fit.sources() }
    }

    /// When a source began to release: at its own time, or else at the common one.
    pub fn release_time(&self, source: &Source) -> f64 {
        source.time.unwrap_or(self.physics.release.time)
    }
}

impl Solution {
    pub fn of(fit: &Fit, grid_error: &Column) -> Self {
        let likelihood = &fit.likelihood;
        let atoms = fit.atoms.iter();
        Self {
            explanation: Explanation::of(fit),
            background: fit.background(),
            varying_background: (!fit.noise().fields.lasting().is_empty()).then(|| background_through_time(fit)),
            free: fit.free,
            parameters: fit.parameters.clone(),
            atoms: atoms
                .map(|atom| AtomNumbers { at: atom.at, delay: atom.delay, amplitude: atom.amplitude })
                .collect(),
            background_coefficients: fit.background_coefficients.clone(),
            grid_error: grid_error.clone(),
            noise: NoiseNumbers {
                noise: likelihood.noise.clone(),
                dispersion: likelihood.dispersion,
                censoring_sd: likelihood.censoring_sd,
                baseline: likelihood.baseline.clone(),
            },
        }
    }

    /// Rebuilds the fit, from the `given` model and the `observed` values of the solve that found it. Nothing is
    /// fitted again: the sources' responses are computed, and every number is put back.
    pub fn to_fit(&self, given: &Model, observed: &Observed) -> Fit {
        let NoiseNumbers { noise, dispersion, censoring_sd, baseline } = self.noise.clone();
        let independent = Likelihood::new(Arc::new(observed.clone()), noise.outliers.clone(), dispersion);

        let mut fit = Fit::new(given, independent, self.free.with_sources_only(false));
        if !self.parameters.are_given() {
            fit.model = given.with_physics(self.explanation.physics.clone());
        }
        // Under independent errors a weak source may look like a sink, so sinks are forbidden only afterwards.
        let origins: Vec<Origin> = self.atoms.iter().map(|atom| Origin { at: atom.at, delay: atom.delay }).collect();
        let mut fit = fit.moved_to(&origins).with_free(self.free);
        fit.parameters = self.parameters.clone();
        fit.background_coefficients = self.background_coefficients.clone();
        for (atom, numbers) in fit.atoms.iter_mut().zip(&self.atoms) {
            atom.amplitude = numbers.amplitude;
        }
        let mut fit = fit.evaluated();

        // Correlated errors are linearised at the fit, so they come last.
        let fields = noise.fields;
        let loadings = || fit.loadings(fields);
        let near = Linearisation { fitted: &fit.fitted, baseline, loadings: &loadings, censoring_sd };
        if let Some(likelihood) = fit.likelihood.under(noise, dispersion, near) {
            fit.likelihood = Arc::new(likelihood);
        }
        fit.evaluated()
    }
}

impl WarmStart {
    pub(super) fn new(iterate: Arc<Iterate>, explanation: &Explanation) -> Self {
        let released = |source: &Source| ReleasedMass {
            position: source.position,
            time: explanation.release_time(source),
            mass: source.intensity * explanation.physics.released(),
        };
        Self { iterate, releases: explanation.sources.iter().map(released).collect() }
    }

    /// Its sources, fitted to the data of `empty`.
    pub(super) fn adopted(&self, empty: &Fit) -> Fit {
        let physics = empty.model.physics();
        let [earliest, latest] = if empty.free.has_own_times() { physics.delays() } else { [0.0; 2] };
        let source = |release: &ReleasedMass| {
            let at = empty.confine(physics.grid.in_cells(release.position));
            let delay = (release.time - physics.release.time).max(earliest).min(latest);
            (Origin { at, delay }, release.mass / physics.released() / physics.grid.cell_area())
        };
        empty.with_sources(self.releases.iter().map(source).collect())
    }
}
