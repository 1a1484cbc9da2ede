//! The observation of an experiment: measured, or made from its reference sources.

use std::sync::Arc;

use crate::base::random::Random;
use crate::base::text::counted;
use crate::base::{Cancel, Error, Result, bounding_box, text, vector};
use crate::recovery::{Model, Warning};
use crate::scenario::{Experiment, Generator, Measurements, Noise, Scenario, Scheme, limits};
use crate::transport::{Physics, Sites};

/// An observation with the model that is to invert it.
#[derive(Clone)]
pub struct Problem {
    pub model: Model,
    /// One value per site of the model.
    pub observed: Arc<Vec<f64>>,
    /// Measured points that lay outside the domain.
    pub outside: usize,
}

impl Problem {
    /// `earlier` lends its operator, norm and maps if the physics has not changed.
    pub fn new(experiment: &Experiment, earlier: Option<&Model>, cancel: &Cancel) -> Result<Self> {
        let scenario = &experiment.scenario;
        scenario.validate()?;
        let physics = Physics::new(scenario)?;
        let (sites, values, outside) = match &experiment.measured {
            Some(measured) => {
                let (sites, values, outside) = within_domain(measured, scenario, &physics)?;
                (sites, Some(values), outside)
            }
            None => (synthetic_sites(scenario, &physics)?, None, 0),
        };
        let background = scenario.observation.background;
        let model = (earlier.and_then(|model| model.reused(&physics, &sites, background, cancel)))
            .unwrap_or_else(|| Model::new(physics, Arc::new(sites), background, cancel));
        let observed = match values {
            Some(values) => values,
            None => with_noise(clean_observation(scenario, &model)?, scenario.noise),
        };
        if !observed.iter().all(|value| value.abs() < 1e100) {
            return Err(Error::at_key(
                "domain.spacing",
                "the model is unstable on this grid; lower the velocity or the spacing",
            ));
        }
        Ok(Self { model, observed: Arc::new(observed), outside })
    }

    /// Doubts that come from the data rather than from the fit.
    pub fn warnings(&self, experiment: &Experiment) -> Vec<Warning> {
        let scenario = &experiment.scenario;
        let doubts = experiment.measured.iter().flat_map(|measured| measured.doubts());
        let mut warnings: Vec<_> = doubts.map(|doubt| Warning::new(doubt.code, doubt.message)).collect();
        if self.outside > 0 {
            let message = format!(
                "Left out: {} outside the domain. Enlarge the domain to use all the data.",
                counted(self.outside, "point")
            );
            warnings.push(Warning::new("points-outside-domain", message));
        }
        let own_data = experiment.measured.is_none() && scenario.observation.generator == Generator::Same;
        if scenario.model.scheme == Scheme::Paper && !own_data && scenario.model.steps(scenario.time.end) < 100.0 {
            let message = format!(
                "The paper's scheme takes {} here, which is far from the true equation. Use the accurate scheme for data that it did not make.",
                counted(scenario.model.steps(scenario.time.end) as usize, "time step")
            );
            warnings.push(Warning::new("inaccurate-scheme", message));
        }
        warnings
    }
}

/// What the reference sources leave at the model's sites, before noise.
pub fn clean_observation(scenario: &Scenario, model: &Model) -> Result<Vec<f64>> {
    let generator = match (scenario.observation.generator, scenario.model.scheme) {
        (Generator::Same, _) => model.clone(),
        (Generator::Fine, Scheme::Accurate) => model.finer(),
        (Generator::Fine, Scheme::Paper) => {
            let accurate = model.physics().accurate();
            accurate.check_work()?;
            model.with_physics(accurate.halved())
        }
    };
    Ok(generator.observe(&scenario.sources))
}

/// Adds Gaussian noise whose norm is exactly the given share of the values' norm.
pub fn with_noise(mut values: Vec<f64>, noise: Noise) -> Vec<f64> {
    if noise.level > 0.0 {
        let draws = Random::new(noise.seed).normals(values.len());
        let factor = vector::ratio(noise.level * vector::norm(&values), vector::norm(&draws));
        vector::add_scaled(&mut values, factor, &draws);
    }
    values
}

/// The standard deviation of one reading when `clean` gets noise of the relative `level`.
pub fn noise_sd(clean: &[f64], level: f64) -> f64 {
    level * vector::norm(clean) / (clean.len() as f64).sqrt()
}

fn synthetic_sites(scenario: &Scenario, physics: &Physics) -> Result<Sites> {
    let sensors = &scenario.observation.sensors;
    if sensors.is_empty() {
        return Ok(Sites::Nodes(physics.grid));
    }
    let inner: Vec<_> = sensors.iter().copied().filter(|&sensor| scenario.domain.surrounds(sensor)).collect();
    if inner.is_empty() {
        return Err(Error::at_key(
            "observation.sensors",
            "all lie on the walls, where u is always 0; move them inside",
        ));
    }
    Ok(Sites::at(inner, &physics.grid))
}

fn within_domain(measured: &Measurements, scenario: &Scenario, physics: &Physics) -> Result<(Sites, Vec<f64>, usize)> {
    let domain = &scenario.domain;
    if let Some(value) = measured.values().iter().find(|value| value.abs() > limits::READING_MAGNITUDE) {
        let (value, limit) = (text::short(*value), text::short(limits::READING_MAGNITUDE));
        return Err(Error::at_key(
            "observation.file",
            format!("holds the value {value}, and the limit is {limit}; rescale the data"),
        ));
    }
    let outside = measured.points().iter().filter(|&&point| !domain.contains(point)).count();
    let (points, values): (Vec<_>, Vec<_>) =
        measured.points().iter().zip(measured.values()).filter(|(point, _)| domain.surrounds(**point)).unzip();
    if points.is_empty() {
        let span = |[low, high]: [[f64; 2]; 2]| {
            let [a, b, c, d] = [low[0], high[0], low[1], high[1]].map(|x| text::digits(x, 7));
            format!("x {a} to {b}, y {c} to {d}")
        };
        let (data, own) = (span(bounding_box(measured.points().iter().copied())), span(domain.corners()));
        let message = format!(
            "no data point lies inside the domain ({own}); the data span {data}. Change domain.origin and domain.size"
        );
        return Err(Error::at_key("domain", message));
    }
    Ok((Sites::at(points, &physics.grid), values, outside))
}
