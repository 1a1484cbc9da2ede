//! Flows that change, open air and rivers: against sums of puffs, against each other, and against their own transposes.

use std::f64::consts::TAU;
use std::sync::Arc;

use serde_json::json;

use super::stepper::Stepper;
use crate::base::random::Random;
use crate::base::vector::{self, dot};
use crate::base::{Cancel, Point};
use crate::scenario::{Scenario, Source};
use crate::transport::operator::Operator;
use crate::transport::{Campaign, Observer, Physics, Sites};

const PLACES: [Point; 4] = [[0.9, 0.5], [1.1, 0.62], [0.55, 0.33], [0.7, 0.7]];
const TIMES: [f64; 4] = [0.23, 0.4, 0.71, 1.0];
const SOURCE: Source = Source::new([0.63, 0.5], 3.0);
const TIDE: [&str; 2] = ["0.2 + 0.9*cos(7*t)", "0.5*sin(5*t)"];

type Velocity = fn(f64) -> Point;

fn scene(settings: serde_json::Value) -> Scenario {
    let usual = json!({"domain.walls": "open", "time.final": 1.0, "observation.times": TIMES, "medium.diffusivity": 0.02,
        "flow.kind": "formula", "flow.formula": TIDE});
    let all = [&usual, &settings].into_iter().flat_map(|keys| keys.as_object().unwrap());
    Scenario::blank().with_all(all.map(|(key, value)| (key.as_str(), value.clone()))).unwrap()
}

/// The operator that is chosen, and the stepper.
fn both(scenario: &Scenario) -> [Arc<dyn Observer>; 2] {
    let (physics, cancel) = (Physics::of(scenario), Cancel::default());
    let sites = Arc::new(Sites::Points(PLACES.into()).repeated(&scenario.reading_times(), &physics.grid));
    let campaign = Arc::new(Campaign::new(&sites, &physics, &cancel));
    [physics.series(campaign.clone(), &cancel), Arc::new(Stepper::new(&physics, campaign, &cancel))]
}

fn error(found: &[f64], expected: &[f64]) -> f64 {
    vector::norm(&vector::difference(found, expected)) / vector::norm(expected)
}

/// The readings of `SOURCE` from `start` on, by small steps back in time. `puff` gets the offset from a puff's centre,
/// its age and its way.
fn summed(velocity: Velocity, start: f64, is_leak: bool, puff: impl Fn(Point, f64, f64) -> f64) -> Vec<f64> {
    let read = |time: f64, place: Point| {
        let (step, mut offset) = ((time - start) / 2e4, [0, 1].map(|axis| place[axis] - SOURCE.position[axis]));
        let (mut way, mut sum, mut last) = (0.0, 0.0, 0.0);
        for k in (0..20_000).filter(|_| step > 0.0).map(f64::from) {
            let [x, y] = velocity(time - (k + 0.5) * step);
            (offset, way) = ([offset[0] - x * step, offset[1] - y * step], way + x.hypot(y) * step);
            let now = SOURCE.intensity * puff(offset, (k + 1.0) * step, way);
            (sum, last) = (sum + 0.5 * (last + now) * step, now);
        }
        if is_leak { sum } else { last }
    };
    TIMES.into_iter().flat_map(|time| PLACES.map(|place| read(time, place))).collect()
}

fn tide(t: f64) -> Point {
    [0.2 + 0.9 * (7.0 * t).cos(), 0.5 * (5.0 * t).sin()]
}

fn round([x, y]: Point, variance: f64) -> f64 {
    (-0.5 * (x * x + y * y) / variance).exp() / (TAU * variance)
}

#[test]
fn spills_and_leaks_in_a_tide_are_sums_of_puffs() {
    for (kind, start) in ["instant", "steady"].into_iter().flat_map(|kind| [0.0, -0.3, 0.3].map(|start| (kind, start)))
    {
        let scenario = scene(json!({"release.kind": kind, "medium.decay": 0.4}));
        assert_eq!(Physics::of(&scenario).operator(), Operator::Puffs);
        let exact =
            summed(tide, start, kind == "steady", |offset, age, _| round(offset, 0.04 * age) * (-0.4 * age).exp());
        for (observer, allowed) in both(&scenario).into_iter().zip([1.5e-3, 5e-3]) {
            let error = error(&observer.observe(&[Source { time: Some(start), ..SOURCE }], &Cancel::default()), &exact);
            assert!(error < allowed, "{kind} from {start}: {error}");
        }
    }
}

#[test]
fn puffs_in_open_air_widen_and_rise_with_their_way() {
    let height = json!({"source": 0.02, "sensors": 0.05, "spread": 0.1});
    let air = json!({"release.kind": "steady", "medium.diffusivity": 0.0, "medium.spread": 0.3, "height": height});
    let puff = |offset: Point, _, way: f64| {
        let above = |gap: f64| (-0.5 * (gap / (0.1 * way)).powi(2)).exp() / (TAU.sqrt() * 0.1 * way);
        round(offset, (0.3 * way).powi(2)) * (above(0.03) + above(0.07))
    };
    let read = |scenario: &Scenario| both(scenario)[0].observe(&[SOURCE], &Cancel::default());
    let turned: Velocity = |t| [-tide(t)[1], tide(t)[0]];
    let steady = scene(air.clone()).with_all([("flow.kind", json!("given")), ("medium.velocity", json!([1.5, 0.2]))]);
    let cases = [
        (scene(air.clone()), tide as Velocity),
        (scene(air).with("flow.turn", 90).unwrap(), turned),
        (steady.unwrap(), |_| [1.5, 0.2]),
    ];
    for (scenario, velocity) in cases {
        let error = error(&read(&scenario), &summed(velocity, 0.0, true, puff));
        assert!(error < 2e-3, "{error}");
    }
}

#[test]
fn dispersion_follows_a_flow_that_turns() {
    let [puffs, stepper] = both(&scene(json!({"medium.dispersivity": [0.05, 0.005], "release.duration": 0.3})))
        .map(|observer| observer.observe(&[SOURCE], &Cancel::default()));
    assert!(error(&puffs, &stepper) < 0.01, "{}", error(&puffs, &stepper));
}

#[test]
fn a_river_is_a_gaussian_of_one_dimension_over_its_width() {
    let flows: [(_, Velocity); 2] = [
        (json!({"flow.kind": "given", "medium.velocity": [0.4, 0.0]}), |_| [0.4, 0.0]),
        (json!({"flow.formula": [TIDE[0], "0"]}), |t| [tide(t)[0], 0.0]),
    ];
    for (mut settings, velocity) in flows {
        (settings["domain.river"], settings["domain.size"]) = (json!(true), json!([2.0, 0.8]));
        let exact = summed(velocity, 0.0, false, |[x, _], age, _| {
            (-x * x / (0.08 * age)).exp() / (TAU * 0.04 * age).sqrt() / 0.8
        });
        for (observer, allowed) in both(&scene(settings)).into_iter().zip([1e-4, 5e-3]) {
            let error =
                error(&observer.observe(&[Source { position: [0.63, 0.1], ..SOURCE }], &Cancel::default()), &exact);
            assert!(error < allowed, "{error}");
        }
    }
}

#[test]
fn a_shear_that_swings_has_its_closed_form() {
    // Under vx = a(t)·(y − ½), with A(s) the integral of a from s to 1, the covariance is 2d ∫ (1 + A², A, 1) ds.
    let scenario = scene(
        json!({"flow.formula": ["4*cos(5*t)*(y - 0.5)", "0"], "observation.times": [1.0], "medium.diffusivity": 0.008}),
    );
    let mean = |power: i32| {
        (0..1000).map(|k| (0.8 * (5f64.sin() - (0.005 * (f64::from(k) + 0.5)).sin())).powi(power)).sum::<f64>() / 1e3
    };
    let [xx, xy, yy] = [1.0 + mean(2), mean(1), 1.0].map(|entry| 0.016 * entry);
    let exact = PLACES.map(|[x, y]| {
        let (x, y, determinant) = (x - 0.63, y - 0.5, xx * yy - xy * xy);
        3.0 * (-0.5 * (yy * x * x - 2.0 * xy * x * y + xx * y * y) / determinant).exp() / (TAU * determinant.sqrt())
    });
    assert_eq!(Physics::of(&scenario).operator(), Operator::Steps);
    let error = error(&both(&scenario)[0].observe(&[SOURCE], &Cancel::default()), &exact);
    assert!(error < 5e-3, "{error}");
}

#[test]
fn every_operator_has_its_transpose_and_reads_a_field_as_its_sources() {
    let solid = json!([{"shape": "ellipse", "center": [1.5, 0.4], "radii": [0.15, 0.1], "solid": true}]);
    let sites = [
        json!({"release.kind": "steady"}),
        json!({"medium.dispersivity": [0.05, 0.005], "release.width": 0.05, "observation.times": [1.0]}),
        json!({"medium.spread": 0.3, "release.duration": 0.5}),
        json!({"domain.river": true, "flow.formula": [TIDE[0], "0"], "release.duration": 0.3}),
        json!({"domain.river": true, "flow.formula": ["0.3*(1 + x*t)", "0"], "release.width": 0.05}),
        json!({"domain.walls": "closed", "domain.spacing": 0.04, "regions": solid, "release.kind": "steady",
            "flow.formula": ["cos(4*t)*sin(pi*x)*cos(pi*y)", "-cos(4*t)*cos(pi*x)*sin(pi*y)"]}),
    ];
    let (mut random, cancel) = (Random::new(8), Cancel::default());
    for settings in sites {
        let scenario = scene(settings.clone());
        let ([observer, _], grid) = (both(&scenario), Physics::of(&scenario).grid);
        let start = random.normals(grid.len());
        let read = observer.read(&start, &cancel);
        let values = random.normals(read.len());
        let (there, back) = (dot(&read, &values), dot(&start, &observer.scatter_back(values.clone(), &cancel)));
        assert!((there - back).abs() < 1e-9 * vector::norm(&read) * vector::norm(&values), "{settings}");

        let (node, mut start) = (grid.nearest_node(grid.in_cells([0.32, 0.52])), vec![0.0; grid.len()]);
        start[node] = 1.0;
        let trace =
            |by: Point, orders| observer.trace([0, 1].map(|k| grid.node(node)[k] + by[k]).into(), orders, &cancel);
        assert!(error(&observer.read(&start, &cancel), &trace([0.0; 2], [0, 0])) < 3e-3, "{settings}");
        for (lower, higher) in [([0, 0], [1, 0]), ([1, 0], [2, 0])] {
            let mut slope = vector::difference(&trace([0.301, 0.2], lower), &trace([0.299, 0.2], lower));
            vector::scale(&mut slope, 500.0);
            assert!(error(&slope, &trace([0.3, 0.2], higher)) < 1e-4, "{settings}");
        }
    }
}

#[test]
fn fading_is_the_exponential() {
    for exponent in (0..1490).map(|k| -0.1003 * f64::from(k)) {
        assert!((vector::fading(exponent) / exponent.exp() - 1.0).abs() < 2e-11, "{exponent}");
    }
    assert_eq!([-151.0, -1e300, f64::NEG_INFINITY].map(vector::fading), [0.0; 3]);
}

#[test]
fn the_shared_rows_of_a_long_record_are_near_its_own_and_have_their_transpose() {
    let times: Vec<f64> = (1..=3000).map(|step| 0.05 * f64::from(step)).collect();
    let wind = ["3*cos(t/3 + 0.4*sin(1.7*t))", "(3 + sin(t))*sin(t/3 + 0.4*sin(1.7*t))"];
    let scenario = scene(json!({"flow.formula": wind, "time.final": 150.0, "observation.times": times,
        "release.kind": "steady", "medium.diffusivity": 0.0, "medium.spread": 0.2, "domain.spacing": 0.04}));
    let (physics, cancel, mut random) = (Physics::of(&scenario), Cancel::default(), Random::new(4));
    let sites = Arc::new(Sites::Points(PLACES.into()).repeated(&times, &physics.grid));
    let campaign = || Campaign::new(&sites, &physics, &cancel);
    let [pooled, exact] = [campaign(), campaign().unabridged()].map(|own| physics.series(Arc::new(own), &cancel));

    let mut start = vec![0.0; physics.grid.len()];
    start[physics.grid.len() / 2 + 7] = 1.0;
    let error = error(&pooled.read(&start, &cancel), &exact.read(&start, &cancel));
    assert!(1e-3 < error && error < 0.1, "{error}");

    let (field, values) = (random.normals(physics.grid.len()), random.normals(sites.len()));
    let there = dot(&pooled.read(&field, &cancel), &values);
    assert!((there / dot(&field, &pooled.scatter_back(values, &cancel)) - 1.0).abs() < 1e-9);
}
