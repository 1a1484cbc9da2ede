//! Sensors that log: errors that last, and readings that are means along a path, over time or at their own height.

use backdrift_core::base::random::Random;
use backdrift_core::base::{Point, distance, vector};
use backdrift_core::recovery::Model;
use backdrift_core::run::data::Problem;
use backdrift_core::scenario::{Footprint, Measurements, Reading};
use backdrift_io::import::Content;
use backdrift_report::units::WithUnits;

use super::*;

fn problem(experiment: impl Into<Experiment>) -> Problem {
    Problem::new(&experiment.into(), None, &Cancel::default()).unwrap()
}

/// The fence line with one leak, read every 40 s. Each reading gets an `error` for its sensor's number and its time.
pub fn fence_with(has_leak: bool, mut error: impl FnMut(usize, f64) -> f64) -> Experiment {
    let mut scenario = scene("fence-line", "noise.level=0 observation.background=per-sensor");
    scenario.sources.truncate(1);
    scenario.observation.times = (1..=90).map(|step| 40.0 * f64::from(step)).collect();
    let clean = problem(scenario.clone()).field();
    let peak = vector::largest(&clean.values);
    let reading = |index: usize| {
        let (time, signal) = (clean.sites.time(index), if has_leak { clean.values[index] / peak } else { 0.0 });
        let value = peak * (signal + error(index % 8, time.unwrap()));
        Reading { time, ..(clean.sites.position(index), value).into() }
    };
    Experiment { measured: Some(Measurements::new((0..clean.values.len()).map(reading)).into()), scenario }
}

/// A background that rises and falls, and sensors that each drift at their own rate.
pub fn drifting(seed: u64) -> impl FnMut(usize, f64) -> f64 {
    let mut random = Random::new(seed);
    let (rates, phase) = (random.normals(8), random.between(0.0, 6.0));
    move |sensor, time| {
        1.0 + 0.08 * (time / 500.0 + phase).sin() + 0.08 * rates[sensor] * time / 3600.0 + 0.01 * random.normals(1)[0]
    }
}

#[test]
fn drift_is_named_and_is_neither_taken_for_a_leak_nor_hides_one() {
    for seed in 0..3 {
        let quiet = solve(fence_with(false, drifting(seed)));
        assert!(quiet.recovery.sources.is_empty(), "{seed}: {:?}", quiet.recovery.sources);
        assert_eq!(codes(&quiet), ["lasting-errors"]);

        let leaking = solve(fence_with(true, drifting(seed)));
        let [found] = leaking.recovery.sources[..] else { panic!("{seed}: {:?}", leaking.recovery.sources) };
        assert!(distance(found.position, [-24.3, 12.6]) < 1.0, "{seed}: {found:?}");
        // The limit of the quiet record lies below the leak that was found in the other.
        assert!(quiet.recovery.unseen.unwrap().intensity < found.intensity);

        // What is left of a sensor's readings beside its curve is the independent noise, and not the drift.
        let log = quiet.log(0, 0.0, &Cancel::default()).unwrap();
        let left: Vec<f64> =
            log.entries.iter().zip(&log.background).map(|(entry, [_, own])| entry.value / own - 1.0).collect();
        assert!(left.len() == 90 && vector::norm(&left) < 0.015 * 90f64.sqrt());
    }
}

#[test]
fn independent_noise_is_not_called_lasting() {
    let mut random = Random::new(4);
    let run = solve(fence_with(true, |_, _| 1.0 + 0.02 * random.normals(1)[0]));
    assert!(run.summary().lasting_errors.is_none() && run.recovery.sources.len() == 1);
}

/// A model of these readings in the scene.
fn model(scenario: &Scenario, readings: impl Iterator<Item = Reading>) -> Model {
    problem(Experiment { scenario: scenario.clone(), measured: Some(Measurements::new(readings).into()) }).model
}

fn at(place: Point, time: f64, footprint: Footprint) -> Reading {
    Reading { time: Some(time), footprint, ..(place, 1.0).into() }
}

#[test]
fn a_mean_is_that_of_many_points_and_has_an_exact_adjoint_under_every_operator() {
    const STEPS: usize = 40;
    let scenes = [
        (scene("fence-line", ""), [[40.0, 45.0], [60.0, -20.0]], 600.0, 300.0),
        (scene("still-water", "time.final=0.2"), [[0.4, 0.3], [1.6, 0.8]], 0.2, 0.08),
        (scene("paper-case-2", "model.scheme=accurate solver={} time.final=0.2"), [[0.4, 0.3], [1.6, 0.8]], 0.2, 0.08),
    ];
    for (scenario, [start, end], time, averaging) in scenes {
        let (middle, path) = Footprint::along([start, end]);
        let mean = model(&scenario, [at(middle, time, Footprint { averaging, ..path })].into_iter());
        let share = |step: usize| (step as f64 + 0.5) / STEPS as f64;
        let point = |index: usize| {
            let place = [0, 1].map(|axis| start[axis] + share(index % STEPS) * (end[axis] - start[axis]));
            at(place, time - averaging * share(index / STEPS), Footprint::default())
        };
        let expected = vector::mean(&model(&scenario, (0..STEPS * STEPS).map(point)).observe(&scenario.sources));
        let found = mean.observe(&scenario.sources)[0];
        assert!(expected > 0.0 && (found / expected - 1.0).abs() < 3e-3, "{}: {found} for {expected}", scenario.name);

        let field: Vec<f64> = Random::new(1).normals(mean.grid().len()).into_iter().map(f64::abs).collect();
        let (forward, back) =
            (mean.forward(&field)[0] * mean.site_weight(), vector::dot(&field, &mean.adjoint(&[1.0])));
        assert!((forward / (back * mean.grid().cell_area()) - 1.0).abs() < 1e-9, "{}", scenario.name);
    }
}

#[test]
fn the_sensors_of_a_mast_read_what_a_scene_with_their_height_would() {
    let (place, times, heights) = ([66.0, 4.0], [100.0, 200.0], [1.0, 9.0]);
    let log = |height: Option<f64>| times.map(|time| at(place, time, Footprint { height, ..Footprint::default() }));
    let scenario = scene("fence-line", "");
    let mast = model(&scenario, heights.into_iter().flat_map(|height| log(Some(height))));
    let values = mast.observe(&scenario.sources);
    assert_eq!(mast.sites().sensors(), [0, 1, 0, 1]);
    for (sensor, height) in heights.into_iter().enumerate() {
        let level = model(&scene("fence-line", &format!("height.sensors={height}")), log(None).into_iter());
        for (visit, expected) in level.observe(&scenario.sources).into_iter().enumerate() {
            assert!((values[2 * visit + sensor] / expected - 1.0).abs() < 1e-9);
        }
    }
}

#[test]
fn simulated_paths_are_written_read_back_and_solved() {
    let ring = "observation.paths=[[[66,4],[2,50]],[[2,50],[-68,-2]],[[-68,-2],[-3,-50]],[[-3,-50],[66,4]],[[-60,40],[60,40]]]";
    let scenario = scene("fence-line", &format!("observation.sensors=[] {ring} noise.level=0.01"));
    let table = backdrift_io::fields::csv(&problem(scenario.clone()).field());
    assert!(table.starts_with("x,y,x2,y2,t,u\n66,4,2,50,120,"), "{table}");
    let import = Content::from_bytes(table.as_bytes()).unwrap().interpret(&scenario.data_format(), &scenario.domain);
    let run = solve(Experiment { scenario: scenario.clone(), measured: Some(import.unwrap().measurements.into()) });
    assert_eq!((run.experiment.paths().len(), run.recovery.sources.len()), (5, 2));
    for (found, truth) in run.recovery.sources.iter().zip(&scenario.sources) {
        assert!(distance(found.position, truth.position) < 1.0, "{found:?}");
    }
}

#[test]
fn a_table_may_state_its_paths_heights_and_stretches_of_time_in_many_ways() {
    let read = |text: &str, settings: &str| {
        let scenario = scene("fence-line", settings);
        let import = Content::from_bytes(text.as_bytes()).unwrap().interpret(&scenario.data_format(), &scenario.domain);
        import.map(|import| import.measurements.readings().collect::<Vec<_>>())
    };
    let footprint = Footprint { reach: [5.0, -1.0], height: Some(3.048), averaging: 600.0 };
    for (header, rest) in [
        ("x,y,x2,y2,z,t_start,t_end,u", "3.048,0,600"),
        ("x1 (m),y1 (m),x2 (m),y2 (m),height (ft),start time,end time,u", "10,2024-06-05 09:00,2024-06-05 09:10"),
        ("start x,start y,end x,end y,Height,from,to,conc", "3.048,2024-06-05 09:00,2024-06-05 09:10"),
    ] {
        let readings = read(&format!("{header}\n0,4,10,2,{rest},1.5\n20,4,30,2,{rest},2.5\n"), "").unwrap();
        let own = readings[0].footprint;
        assert_eq!((readings[0].place, own.reach, own.averaging), ([5.0, 3.0], footprint.reach, 600.0), "{header}");
        assert!((own.height.unwrap() - 3.048).abs() < 1e-12, "{header}");
    }
    let backwards = read("x,y,t_start,t_end,u\n0,0,0,60,1\n1,1,90,60,2\n", "").unwrap_err().to_string();
    assert!(backwards.contains("`t_end` comes before `t_start`"), "{backwards}");
}

#[test]
fn a_leak_of_a_named_gas_has_a_rate_in_kilograms_an_hour() {
    // Methane weighs 0.678 kg/m³ at 15 °C, so a cubic metre of it each second is 2,442 kg/h.
    let scenario = scene("fence-line", "medium.molar_mass=16.04 units.reading=ppb");
    assert!((scenario.mass_per_intensity().unwrap() * 1e9 / 2442.0 - 1.0).abs() < 1e-3);
    assert_eq!(scenario.mass_unit(), "kg/h");
    assert_eq!(scene("fence-line", "medium.molar_mass=16.04 units.reading=mg/kg").mass_per_intensity(), None);
}

#[test]
fn five_days_of_minute_readings_place_a_leak_that_no_single_reading_shows() {
    let mut scenario = scene("fence-line", "noise.level=3 time.final=432000");
    scenario.sources.truncate(1);
    scenario.observation.times = (1..=7200).map(|minute| 60.0 * f64::from(minute)).collect();
    let run = solve(scenario);
    let [found] = run.recovery.sources[..] else { panic!("{:?}", run.recovery.sources) };
    assert!(distance(found.position, [-24.3, 12.6]) < 1.5, "{found:?}");
}
