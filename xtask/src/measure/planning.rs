//! Measures what planned wells gain over random ones.

use std::sync::Arc;

use backdrift_core::base::random::Random;
use backdrift_core::base::{Cancel, Point, Result, distance, vector};
use backdrift_core::recovery::Model;
use backdrift_core::run::{Run, recording};
use backdrift_core::scenario::{Background, Experiment, Measurements, Scenario, Source};
use backdrift_core::transport::{Physics, Sites};

use crate::seeds::Seeds;

/// The RMS position errors after wells were added in each of two ways.
#[derive(Clone, Copy, Debug)]
pub struct PlanningErrors {
    pub random: f64,
    pub planned: f64,
}

/// Adds eight wells to so many random ones, once at random and once as planned, and compares the answers.
/// Each draw has other wells, and errors of 2 % of the peak. Draws in which a source is missed at first are left out.
pub fn planning(scene: &Scenario, wells: usize, seeds: Seeds, cancel: &Cancel) -> Result<PlanningErrors> {
    const MORE: usize = 8;
    let physics = Physics::of(scene).halved().halved();
    let sd = 0.02 * vector::largest(&recording::state_at(scene, 1.0, cancel)?.values);
    let draw = |seed: u64| {
        let mut random = Random::new(seed);
        let places: Vec<Point> =
            (0..wells + MORE).map(|_| scene.domain.at([0; 2].map(|_| random.between(0.03, 0.97)))).collect();
        let errors = random.normals(wells + MORE);
        let solve = |places: Vec<Point>| {
            let sites = Arc::new(Sites::Points(places.clone()));
            let clean = Model::new(physics.clone(), sites, Background::None, cancel).observe(&scene.sources);
            let readings = places.into_iter().zip(clean.iter().zip(&errors).map(|(value, error)| value + sd * error));
            Run::solve(
                &Experiment { scenario: scene.clone(), measured: Some(Arc::new(Measurements::new(readings))) },
                cancel,
            )
        };
        let squares = |run: Run| {
            let gap = |truth: &Source| {
                run.recovery
                    .sources
                    .iter()
                    .map(|found| distance(found.position, truth.position))
                    .fold(scene.domain.short_side(), f64::min)
            };
            vector::mean(&scene.sources.iter().map(|truth| gap(truth).powi(2)).collect::<Vec<_>>())
        };
        let first = solve(places[..wells].to_vec())?;
        if first.recovery.sources.len() != scene.sources.len() {
            return Ok(None);
        }
        let planned = places[..wells]
            .iter()
            .copied()
            .chain(first.plan(MORE, cancel)?.points.iter().map(|point| point.position))
            .collect();
        Ok(Some((squares(solve(places)?), squares(solve(planned)?))))
    };
    let (random, planned): (Vec<f64>, Vec<f64>) = seeds.map(draw)?.into_iter().flatten().unzip();
    Ok(PlanningErrors { random: vector::mean(&random).sqrt(), planned: vector::mean(&planned).sqrt() })
}
