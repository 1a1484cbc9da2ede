//! A change that tells nothing about the sources must not change the answer.

use std::f64::consts::PI;
use std::sync::Arc;

use super::*;
use backdrift_core::base::random::Random;
use backdrift_core::base::{Point, distance};
use backdrift_core::scenario::Measurements;
use backdrift_core::study::map_indices;

const AGE: f64 = 6.0;
const NOISE: f64 = 0.05;

/// Wells in the open plane round two sources, with d = 1 and v = (1, 0) as the scenario has them. By its seed, each
/// survey has an anisotropy, a leak or a typo that the scenario lacks.
fn survey(seed: u64) -> Vec<(Point, f64)> {
    let mut random = Random::new(seed);
    let sources =
        [(15.0, 800.0), (33.0, 500.0)].map(|(x, mass)| ([x, 12.0].map(|at| at + random.between(-3.0, 3.0)), mass));
    let plumes = |[x, y]: Point, age: f64, [along, across]: [f64; 2]| {
        let of = |([a, b], mass): (Point, f64)| {
            let spread = (x - a - age).powi(2) / along + (y - b).powi(2) / across;
            mass * (-spread / (4.0 * age)).exp() / (4.0 * PI * age * (along * across).sqrt())
        };
        sources.map(of).iter().sum::<f64>()
    };
    let field = |at: Point| match seed % 3 {
        0 => plumes(at, AGE, [1.5, 0.7]),
        1 => (0..400).map(|k| plumes(at, AGE * (f64::from(k) + 0.5) / 400.0, [1.0; 2]) / 400.0).sum(),
        _ => plumes(at, AGE, [1.0; 2]),
    };
    let wells: Vec<Point> = (0..80).map(|_| [random.between(8.0, 52.0), random.between(1.0, 23.0)]).collect();
    let wells = wells.into_iter().filter(|at| sources.iter().all(|(source, _)| distance(*at, *source) > 1.5));
    let mut readings: Vec<(Point, f64)> =
        wells.zip(random.normals(80)).map(|(at, z)| (at, field(at) + NOISE * z)).collect();
    readings.sort_by(|a, b| b.1.total_cmp(&a.1));
    readings[14].1 *= if seed % 3 == 2 { 10.0 } else { 1.0 };
    readings
}

/// Each position with its deviation, after all is stretched by `length`, mirrored in x by `side`, and back again.
fn answer(readings: &[(Point, f64)], [low, high]: [Point; 2], length: f64, side: f64) -> Vec<(Point, f64)> {
    let (mut scenario, mapped) =
        (scene("still-water", "domain.walls=open sources=[]"), |[x, y]: Point| [side * length * x, length * y]);
    scenario.domain.origin = mapped([if side > 0.0 { low[0] } else { high[0] }, low[1]]);
    (scenario.domain.size, scenario.domain.spacing) = ([0, 1].map(|k| length * (high[k] - low[k])), Some(length));
    (scenario.time.end, scenario.medium.diffusivity, scenario.medium.velocity) =
        (AGE, length * length, mapped([1.0, 0.0]));
    let measured = Measurements::new(readings.iter().map(|&(at, value)| (mapped(at), value)));
    let run = solve(Experiment { scenario, measured: Some(Arc::new(measured)) })
        .adapt(&Cancel::default(), &mut |_| ())
        .unwrap();
    let back = |[x, y]: Point| [side * x / length, y / length];
    run.recovery
        .sources
        .iter()
        .map(|source| (back(source.position), source.ellipse().unwrap().largest_sd() / length))
        .collect()
}

#[test]
fn domain_units_mirror_order_and_far_readings_keep_the_answer() {
    let differences = map_indices(6, &Cancel::default(), |seed| {
        let (readings, domain, mut random) = (survey(seed as u64), [[0.0, 0.0], [60.0, 24.0]], Random::new(99));
        let plain = answer(&readings, domain, 1.0, 1.0);
        assert_eq!(plain.len(), 2, "{seed}");
        let reversed: Vec<_> = readings.iter().rev().copied().collect();
        let far = random
            .normals(1000)
            .into_iter()
            .map(|z| ([random.between(75.0, 135.0), random.between(1.0, 23.0)], NOISE * z));
        let changed = [
            ("a larger domain", answer(&readings, [[-10.0, -10.0], [70.0, 34.0]], 1.0, 1.0)),
            ("feet", answer(&readings, domain, 3.28084, 1.0)),
            ("a mirror image", answer(&readings, domain, 1.0, -1.0)),
            ("rows reversed", answer(&reversed, domain, 1.0, 1.0)),
            ("far readings", answer(&far.chain(readings).collect::<Vec<_>>(), [[0.0, 0.0], [140.0, 24.0]], 1.0, 1.0)),
        ];
        let differs = |found: &[(Point, f64)]| {
            let has_twin =
                |&(at, sd): &(Point, f64)| found.iter().any(|(other, _)| distance(at, *other) < (2.0 * sd).max(0.25));
            found.len() != plain.len() || !plain.iter().all(has_twin)
        };
        let different = changed.into_iter().filter(|(_, found)| differs(found));
        different.map(|(change, _)| (seed, change)).collect::<Vec<_>>()
    });
    assert_eq!(differences.concat(), []);
}
