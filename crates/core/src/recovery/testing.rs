//! A small scene for unit tests, whose data come from the Gaussian formula and not from the operator under test.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::fit::{Fit, Free};
use super::likelihood::Likelihood;
use super::model::Model;
use super::optimise::minimise;
use super::settings::Settings;
use crate::base::random::Random;
use crate::base::{Cancel, Point};
use crate::scenario::{Background, Scenario, Source, built_in};
use crate::transport::{Origin, Physics, Sites};

/// The variance of a plume in [`scenario`], which is 2dT.
pub const VARIANCE: f64 = 0.02;
/// The standard deviation of the noise. A source of 100 has a peak of about 800.
pub const NOISE: f64 = 2.0;

/// Returns still water without walls, on 51 × 26 nodes.
pub fn scenario() -> Scenario {
    let still_water = built_in("still-water").with("domain.walls", "open").unwrap();
    still_water.with("domain.spacing", 0.04).unwrap().with("time.final", 0.2).unwrap()
}

pub fn model_of(scenario: &Scenario) -> Model {
    let physics = Physics::of(scenario);
    let sites = Arc::new(Sites::Nodes(physics.grid));
    Model::new(physics, sites, Background::None, &Cancel::default())
}

/// Returns the plume of a source of 100 at `centre`, with these variances along x and y.
pub fn plume(centre: Point, variances: [f64; 2]) -> impl Fn(Point) -> f64 {
    move |at| {
        let exponent: f64 = (0..2).map(|axis| -0.5 * (at[axis] - centre[axis]).powi(2) / variances[axis]).sum();
        100.0 * exponent.exp() / (TAU * (variances[0] * variances[1]).sqrt())
    }
}

/// Returns the plume that [`scenario`] predicts for a source of 100.
pub fn spot(centre: Point) -> impl Fn(Point) -> f64 {
    plume(centre, [VARIANCE; 2])
}

/// Reads `field` at the sites of `model`, with seeded noise.
pub fn readings(model: &Model, field: impl Fn(Point) -> f64) -> Vec<f64> {
    let noise = Random::new(1).normals(model.sites().len());
    model.sites().positions().zip(noise).map(|(at, noise)| field(at) + NOISE * noise).collect()
}

/// Fits sources that stay at `places` to `values`.
pub fn fit_at(model: &Model, values: Vec<f64>, places: &[Point]) -> Fit {
    let origins: Vec<Origin> = places.iter().map(|&at| model.physics().origin(&Source::new(at, 0.0))).collect();
    Fit::new(model, Likelihood::plain(values.into()), Free::default()).moved_to(&origins)
}

/// Fits sources to noisy readings of `field` in [`scenario`], and lets them slide from `places` to the nearest optimum.
pub fn fit_of(field: impl Fn(Point) -> f64, places: &[Point]) -> Fit {
    let model = model_of(&scenario());
    minimise(fit_at(&model, readings(&model, field), places), Settings::default().search.final_fit)
}
