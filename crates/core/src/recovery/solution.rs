//! A fit as plain data, which can be kept, drawn and sent to another program without an operator.
//!
//! A [`Fit`] holds operators, and all that has been computed from them. A result holds only the numbers that define
//! it. The few studies that go on from an answer rebuild the fit with [`Solution::to_fit`].

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::fit::{Fit, Free, Parameters};
use super::noise::{Likelihood, Noise, Observed};
use super::{Iterate, Model};
use crate::base::{Cancel, Point};
use crate::scenario::{Background, Source};
use crate::transport::{Grid, Origin, Physics, Sites};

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
    free: Free,
    parameters: Parameters,
    atoms: Vec<AtomNumbers>,
    background_coefficients: Vec<f64>,
    noise: NoiseNumbers,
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
    noise: Noise,
    floor: f64,
    limit_sd: f64,
    baseline: Option<Vec<f64>>,
    design_effect: Option<f64>,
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
    pub fn to_model(&self, cancel: &Cancel) -> Model {
        Model::new(self.physics.clone(), self.sites.clone(), self.background, cancel)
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
    pub fn of(fit: &Fit) -> Self {
        let likelihood = &fit.likelihood;
        let atoms = fit.atoms.iter();
        Self {
            explanation: Explanation::of(fit),
            background: fit.background(),
            free: fit.free,
            parameters: fit.parameters.clone(),
            atoms: atoms
                .map(|atom| AtomNumbers { at: atom.at, delay: atom.delay, amplitude: atom.amplitude })
                .collect(),
            background_coefficients: fit.background.clone(),
            noise: NoiseNumbers {
                noise: likelihood.noise.clone(),
                floor: likelihood.floor,
                limit_sd: likelihood.limit_sd,
                baseline: likelihood.baseline.clone(),
                design_effect: likelihood.observed.design_effect,
            },
        }
    }

    /// Rebuilds the fit, from the `given` model and the `observed` values of the solve that found it. Nothing is
    /// fitted again: the sources' responses are computed, and every number is put back.
    pub fn to_fit(&self, given: &Model, observed: &Observed) -> Fit {
        let NoiseNumbers { noise, floor, limit_sd, baseline, design_effect } = self.noise.clone();
        let observed = Arc::new(Observed { design_effect, ..observed.clone() });
        let independent = Arc::new(Likelihood::new(observed, noise.aside.clone(), floor));

        let mut fit = Fit::new(given, independent, self.free.with_sources_only(false));
        if !self.parameters.are_given() {
            fit.model = given.with_physics(self.explanation.physics.clone());
        }
        // Under independent errors a weak source may look like a sink, so sinks are forbidden only afterwards.
        let origins: Vec<Origin> = self.atoms.iter().map(|atom| Origin { at: atom.at, delay: atom.delay }).collect();
        let mut fit = fit.moved_to(&origins).with_free(self.free);
        fit.parameters = self.parameters.clone();
        fit.background = self.background_coefficients.clone();
        for (atom, numbers) in fit.atoms.iter_mut().zip(&self.atoms) {
            atom.amplitude = numbers.amplitude;
        }
        let mut fit = fit.adjusted(&[], 0.0);

        // Correlated errors are linearised at the fit, so they come last.
        let fields = noise.fields;
        let loadings = || fit.loadings(fields).clone();
        if let Some(likelihood) = fit.likelihood.under(noise, [floor, limit_sd], &fit.fitted, baseline, loadings) {
            fit.likelihood = Arc::new(likelihood);
        }
        fit.adjusted(&[], 0.0)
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
        empty.with_sources(self.releases.iter().map(source).collect(), &[])
    }
}
