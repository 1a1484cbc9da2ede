//! A small scene for every warning, so that none can fall silent unnoticed.
//!
//! Most scenes are one source in still water, with one thing wrong. Without that they raise no warning at all.

use std::collections::BTreeSet;
use std::f64::consts::PI;
use std::ops::RangeInclusive;

use super::{codes, scene, solve};
use backdrift_core::base::random::Random;
use backdrift_core::base::{Cancel, Point};
use backdrift_core::recovery::{Move, Progress, Settings, Warning, recover_with};
use backdrift_core::run::Run;
use backdrift_core::run::data::Problem;
use backdrift_core::scenario::{Experiment, Limit, Measurements, Reading, Scenario, Source};
use backdrift_io::import::Content;
use backdrift_report::warning::warnings;

/// A solve that must raise a warning.
struct Case {
    code: &'static str,
    run: fn() -> Run,
    /// The warning's message must have these words in it.
    says: &'static str,
}

const CASES: &[Case] = &[
    Case { code: "coordinates-in-degrees", run: table_in_degrees, says: "The coordinates are degrees" },
    Case { code: "stretched-map", run: table_in_web_mercator, says: "stretches lengths" },
    Case { code: "false-colour", run: picture_in_false_colours, says: "false colours" },
    Case { code: "points-outside-domain", run: well_beyond_the_map, says: "1 point outside the domain" },
    Case { code: "points-in-solids", run: picture_that_covers_a_solid, says: "16 points inside solids" },
    Case { code: "reading-time", run: readings_before_the_final_time, says: "their own time, t = 0.2," },
    Case { code: "reading-time", run: day_numbers_for_times, says: "a spreadsheet's day numbers" },
    Case { code: "flow-gap", run: wind_record_with_a_gap, says: "has nothing from" },
    Case { code: "calm", run: wind_that_dies_down, says: "taken in a calm" },
    Case { code: "stuck-sensor", run: sensor_that_freezes, says: "for 45 readings in a row" },
    Case { code: "lasting-errors", run: sensors_that_drift, says: "each sensor drifts by about" },
    Case { code: "fast-flow", run: flow_that_shakes, says: "gusts are averaged" },
    Case { code: "inaccurate-scheme", run: papers_scheme_on_true_data, says: "takes 6 time steps" },
    Case { code: "diverged", run: unsafe_steps, says: "there is no answer" },
    Case { code: "stopped-early", run: search_that_is_stopped, says: "its answer so far" },
    Case { code: "work-limit", run: search_with_no_budget, says: "still improving" },
    Case { code: "source-limit", run: two_sources_where_one_is_allowed, says: "stopped at 1 source" },
    Case { code: "beta-too-large", run: beta_above_its_limit, says: "Lower β" },
    Case { code: "iteration-limit", run: three_iterations, says: "limit of 3 iterations" },
    Case { code: "mass-left-domain", run: plume_that_has_faded, says: "of a typical release" },
    Case { code: "coarse-grid", run: plume_as_narrow_as_a_cell, says: "A spacing of 0.02 would do" },
    Case { code: "flow-through-wall", run: flow_in_a_closed_box, says: "through a closed wall" },
    Case { code: "flow-divergence", run: flow_out_of_nowhere, says: "far from free of divergence" },
    Case { code: "no-fit", run: two_years_of_readings_without_their_dates, says: "No model fits" },
    Case { code: "no-fit", run: contaminated_wells_with_no_plume, says: "No model fits" },
    Case { code: "model-mismatch", run: readings_with_an_offset, says: "The data fit with an offset" },
    Case { code: "uneven-flow", run: sensors_whose_gain_follows_the_wind, says: "strays from the stated flow" },
    Case { code: "structured-residual", run: two_sources_where_one_is_allowed, says: "Sources are missing" },
    Case { code: "outliers", run: mistyped_reading, says: "9000 at (0.70, 0.30)" },
    Case { code: "few-readings", run: twelve_sensors, says: "With 12 readings" },
    Case { code: "not-identifiable", run: decay_from_one_snapshot, says: "the decay from the intensities" },
    Case { code: "diffusivity-limit", run: diffusivity_guessed_fifty_times_too_large, says: "30 times off" },
    Case { code: "release-time-limit", run: release_before_the_earliest_time, says: "at t = -0.1, the earliest" },
    Case { code: "unresolved-sources", run: plume_that_has_faded, says: "cannot be told apart" },
    Case { code: "uncertain-source", run: plume_that_has_faded, says: "poorly determined" },
    Case { code: "uncertain-count", run: second_source_in_doubt, says: "the count is uncertain" },
    Case { code: "blind-zone", run: second_source_just_seen, says: "only just stands out" },
];

#[test]
fn every_case_raises_its_warning_and_says_why() {
    let fault = |case: &Case| {
        let raised = warnings(&(case.run)());
        let is_met = raised.iter().any(|warning| warning.code == case.code && warning.message.contains(case.says));
        (!is_met).then(|| format!("wanted {} with \"{}\", but got {raised:#?}", case.code, case.says))
    };
    let faults: Vec<String> = CASES.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_code_has_a_case() {
    let mut lacking: Vec<&str> = Warning::CODES.to_vec();
    lacking.retain(|code| CASES.iter().all(|case| case.code != *code));
    assert_eq!(lacking, [""; 0]);
}

#[test]
fn the_manual_has_a_row_for_every_code_and_for_no_other() {
    let (_, section) = include_str!("../../docs/method.md").split_once("# Warnings").unwrap();
    let rows = section.lines().take_while(|line| !line.starts_with("## ")).filter(|line| line.starts_with("| `"));
    let first_cells = rows.filter_map(|row| row.split('|').nth(1));
    let listed: BTreeSet<&str> = first_cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect();
    assert_eq!(listed, Warning::CODES.iter().copied().collect());
}

#[test]
fn the_scenes_that_the_cases_spoil_raise_no_warning() {
    assert_eq!(codes(&solve(one_source(""))), [""; 0]);
    assert_eq!(codes(&solve_readings(in_open_water(""), snapshot())), [""; 0]);
}

#[test]
fn the_count_is_doubted_at_the_limit_of_detection_and_not_well_above_it() {
    let at_the_limit: Vec<Run> = SEEDS.map(|seed| with_second_source(LIMIT_OF_DETECTION, seed)).collect();
    let counts: BTreeSet<usize> = at_the_limit.iter().map(|run| run.recovery.sources.len()).collect();
    assert_eq!(counts, BTreeSet::from([1, 2]), "the noise alone must decide whether the second source is found");
    assert!(at_the_limit.iter().filter(|run| doubts_the_count(run)).count() >= 2);
    for seed in SEEDS {
        let run = with_second_source(5.0 * LIMIT_OF_DETECTION, seed);
        assert!(run.recovery.sources.len() == 2 && !doubts_the_count(&run), "{seed}: {:?}", codes(&run));
    }
}

// The sound scenes.

const SOURCE: Source = Source::new([1.0, 0.5], 100.0);
/// The final time and the diffusivity are those of `still-water`.
const FINAL_TIME: f64 = 0.3;
const DIFFUSIVITY: f64 = 0.05;

/// One source in still water, on a grid of 40 by 20 cells, with some keys changed.
fn one_source(settings: &str) -> Scenario {
    Scenario { sources: vec![SOURCE], ..scene("still-water", &format!("domain.spacing=0.05 {settings}")) }
}

/// The same without walls, so that [`plume`] is its exact solution.
fn in_open_water(settings: &str) -> Scenario {
    one_source(&format!("domain.walls=open {settings}"))
}

/// What the source leaves at a place, once its release is `age` old.
fn plume([x, y]: Point, age: f64) -> f64 {
    let variance = 2.0 * DIFFUSIVITY * age;
    let squared_distance = (x - SOURCE.position[0]).powi(2) + (y - SOURCE.position[1]).powi(2);
    SOURCE.intensity * (-squared_distance / (2.0 * variance)).exp() / (2.0 * PI * variance)
}

/// Reads the plume at an `age` in 99 wells round the source, with an error of about 0.2 % of its peak.
fn wells(age: f64) -> Vec<Reading> {
    let places = (5..=15).flat_map(|x| (1..=9).map(move |y| [x, y].map(|tenths| f64::from(tenths) / 10.0)));
    let errors = Random::new(age.to_bits()).normals(99);
    places.zip(errors).map(|(place, error)| (place, plume(place, age) + error).into()).collect()
}

fn snapshot() -> Vec<Reading> {
    wells(FINAL_TIME)
}

fn stamped(readings: Vec<Reading>, time: f64) -> impl Iterator<Item = Reading> {
    readings.into_iter().map(move |reading| Reading { time: Some(time), ..reading })
}

fn solve_readings(scenario: Scenario, readings: impl IntoIterator<Item = Reading>) -> Run {
    solve(Experiment { scenario, measured: Some(Measurements::new(readings).into()) })
}

fn solve_file(scenario: Scenario, bytes: &[u8]) -> Run {
    let import = Content::from_bytes(bytes).unwrap().interpret(&scenario.observation.read, &scenario.domain).unwrap();
    solve(Experiment { scenario, measured: Some(import.measurements.into()) })
}

// Something is wrong with the data.

fn table_in_degrees() -> Run {
    let row = |reading: &Reading| format!("{},{},{}\n", reading.place[0], reading.place[1], reading.value);
    let rows: String = snapshot().iter().map(row).collect();
    solve_file(in_open_water(""), format!("longitude,latitude,value\n{rows}").as_bytes())
}

fn table_in_web_mercator() -> Run {
    let row = |reading: &Reading| format!("{},{},{}\n", reading.place[0], 7e6 + reading.place[1], reading.value);
    let rows: String = snapshot().iter().map(row).collect();
    let mut scenario = in_open_water("observation.read.crs=3857");
    (scenario.domain.origin[1], scenario.sources) = (7e6, Vec::new());
    solve_file(scenario, format!("x,y,u\n{rows}").as_bytes())
}

/// The centres of 80 by 40 pixels that cover the domain, row by row.
fn pixels() -> impl Iterator<Item = Point> {
    (0..40).flat_map(|row| (0..80).map(move |column| [column, row].map(|index| 0.025 * (f64::from(index) + 0.5))))
}

fn picture_in_false_colours() -> Run {
    // This colour map runs from blue through green to red.
    let colour = |level: f64| [1.0, 0.5, 0.0].map(|own: f64| (255.0 * (1.0 - 2.0 * (level - own).abs())) as u8);
    let peak = plume(SOURCE.position, FINAL_TIME);
    let colours: Vec<u8> = pixels().flat_map(|pixel| colour(plume(pixel, FINAL_TIME) / peak)).collect();
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 80, 40);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header().unwrap().write_image_data(&colours).unwrap();
    solve_file(in_open_water("solver.method=two-stage"), &file)
}

fn well_beyond_the_map() -> Run {
    solve_readings(in_open_water(""), snapshot().into_iter().chain([([2.5, 0.5], 0.0).into()]))
}

/// The solid covers four by four pixels, far from the plume. A single well within it would be an error.
fn picture_that_covers_a_solid() -> Run {
    let solid = "regions=[{shape='rectangle',min=[1.8,0.1],max=[1.9,0.2],solid=true}]";
    let readings = pixels().map(|pixel| (pixel, plume(pixel, FINAL_TIME)).into());
    solve_readings(in_open_water(&format!("{solid} solver.method=two-stage")), readings)
}

fn readings_before_the_final_time() -> Run {
    solve_readings(in_open_water(""), stamped(wells(0.2), 0.2))
}

fn day_numbers_for_times() -> Run {
    /// A spreadsheet has this number for 1 January 2024.
    const NEW_YEAR: f64 = 45_292.0;
    let readings = [0.25, 0.5].into_iter().flat_map(|age| stamped(wells(age), NEW_YEAR + age));
    solve_readings(in_open_water("time.zero='2024-01-01' time.final=0.5"), readings)
}

fn readings_with_an_offset() -> Run {
    let offset = |reading: Reading| Reading { value: reading.value + 50.0, ..reading };
    solve_readings(in_open_water(""), snapshot().into_iter().map(offset))
}

fn mistyped_reading() -> Run {
    let mut readings = snapshot();
    readings.iter_mut().find(|reading| reading.place == [0.7, 0.3]).unwrap().value = 9000.0;
    solve_readings(in_open_water(""), readings)
}

fn twelve_sensors() -> Run {
    let mut scenario = one_source("");
    scenario.observation.sensors =
        [0.7, 0.9, 1.1, 1.3].into_iter().flat_map(|x| [0.3, 0.55, 0.7].map(|y| [x, y])).collect();
    solve(scenario)
}

// Something is wrong with the flow.

/// A wind veers once round in an hour, and is recorded each minute but for seven.
fn wind_record_with_a_gap() -> Run {
    let minutes = (0..=60).filter(|minute| !(40..47).contains(minute));
    let rows: String = minutes.map(|minute| format!("{},3,{}\n", 60 * minute, 6 * minute)).collect();
    let record = Content::from_bytes(format!("t,speed,direction\n{rows}").as_bytes()).unwrap();
    let mut scenario = scene("fence-line", "flow.kind=file flow.file=wind.csv");
    scenario.flow.stated = record.flow(&Default::default(), &Scenario::blank().domain).unwrap().into();
    scenario.convert_flow().unwrap();
    solve(scenario)
}

fn wind_that_dies_down() -> Run {
    solve(scene(
        "fence-line",
        "flow.formula=['3*exp(-(t/500)^2)','t/300*exp(-(t/500)^2)'] observation.times=[300,600,2000,2500,3000]",
    ))
}

fn sensor_that_freezes() -> Run {
    let mut random = backdrift_core::base::random::Random::new(2);
    let error = |sensor: usize, time: f64| if sensor == 3 && time > 1800.0 { 1.0 } else { random.between(0.98, 1.02) };
    solve(super::monitoring::fence_with(false, error))
}

fn sensors_that_drift() -> Run {
    solve(super::monitoring::fence_with(false, super::monitoring::drifting(0)))
}

/// The flow turns about a hundred thousand times, and the operator has a thousand periods at most. Those take long to
/// run, so all else is as cheap as can be.
fn flow_that_shakes() -> Run {
    let cheap = "domain.spacing=0.1 observation.generator=same solver.method=two-stage";
    solve(one_source(&format!("flow.kind=formula flow.formula=['5*sin(2e6*t)','0'] {cheap}")))
}

fn flow_in_a_closed_box() -> Run {
    solve(one_source("domain.walls=closed medium.velocity=[0.5,0]"))
}

fn flow_out_of_nowhere() -> Run {
    solve(one_source("flow.kind=formula flow.formula=['x-1','y-0.5']"))
}

/// Each sensor of the fence line has a gain that changes smoothly with time, and so with the veering wind.
fn sensors_whose_gain_follows_the_wind() -> Run {
    let mut scenario = scene("fence-line", "noise.level=0.05");
    scenario.sources.truncate(1);
    scenario.observation.times = (1..=240).map(|step| 15.0 * f64::from(step)).collect();
    let field = Problem::new(&scenario.clone().into(), None, &Cancel::default()).unwrap().field();
    let reading = |index: usize| {
        let (place, time) = (field.sites.position(index), field.sites.time(index));
        let gain = (0.5 * (time.unwrap() / 150.0 + place[0]).sin()).exp();
        Reading { time, ..(place, gain * field.values[index]).into() }
    };
    solve_readings(scenario, (0..field.values.len()).map(reading))
}

// Something is wrong with the model or with the solver's settings.

fn papers_scheme_on_true_data() -> Run {
    solve(one_source("model.scheme=paper solver.method=two-stage"))
}

fn plume_as_narrow_as_a_cell() -> Run {
    solve(one_source("time.final=0.02"))
}

fn unsafe_steps() -> Run {
    solve(one_source("solver.allow_unsafe_steps=true solver.r=1000 solver.s=1000"))
}

fn beta_above_its_limit() -> Run {
    solve(one_source("solver.method=two-stage solver.beta_ratio=1.5"))
}

fn three_iterations() -> Run {
    solve(one_source("solver.max_iterations=3"))
}

fn two_sources_where_one_is_allowed() -> Run {
    let sources = vec![Source::new([0.6, 0.5], 100.0), Source::new([1.4, 0.5], 60.0)];
    solve(Scenario { sources, ..one_source("solver.method=two-stage solver.max_sources=1") })
}

/// The user keeps the answer as soon as the search has made its first move.
fn search_that_is_stopped() -> Run {
    let (experiment, cancel) = (Experiment::from(scene("still-water", "time.final=0.7")), Cancel::default());
    let mut stop_at_first_move = |progress: Progress| {
        if matches!(progress, Progress::Sources(step, _) if step != Move::Peaks) {
            cancel.wrap_up();
        }
    };
    let problem = Problem::new(&experiment, None, &cancel).unwrap();
    Run::solve_problem(&experiment, problem, None, &mut stop_at_first_move).unwrap()
}

/// Stage two finds two of the four sources, and the search may do no work to find the others.
fn search_with_no_budget() -> Run {
    let experiment = Experiment::from(scene("still-water", "time.final=0.7"));
    let (problem, mut settings) = (Problem::new(&experiment, None, &Cancel::default()).unwrap(), Settings::default());
    (settings.search.budget, settings.search.budget_in_steps) = (0.0, 0.0);
    let solver = &experiment.scenario.solver;
    let recovery = recover_with(&settings, &problem.model, &problem.observed, solver, None, &mut |_| ()).unwrap();
    Run::new(&experiment, problem.description(), recovery)
}

fn two_years_of_readings_without_their_dates() -> Run {
    let scenario = backdrift_io::preset::parse(include_str!("../../examples/monitoring.toml"), &[]).unwrap();
    let reading = |line: &str| {
        let cells: Vec<&str> = line.split(',').collect();
        let [x, y, value] = [1, 2, 4].map(|column| cells[column].trim_start_matches('<').parse::<f64>().unwrap());
        Reading { limit: cells[4].starts_with('<').then_some(Limit::Below), ..([x, y], value).into() }
    };
    solve_readings(scenario, include_str!("../../examples/monitoring.csv").lines().skip(1).map(reading))
}

/// Twelve wells far apart all read something, and too unevenly for a background.
fn contaminated_wells_with_no_plume() -> Run {
    let places = (0..12).map(|k| [0.25 + 0.5 * f64::from(k % 4), 0.1 + 0.4 * f64::from(k / 4)]);
    let values = [1.0, 9.0, 2.0, 7.0, 8.0, 1.0, 6.0, 1.0, 2.0, 9.0, 1.0, 8.0];
    solve_readings(in_open_water("time.final=0.1"), places.zip(values).map(Reading::from))
}

fn decay_from_one_snapshot() -> Run {
    solve(one_source("solver.fit=['decay']"))
}

fn diffusivity_guessed_fifty_times_too_large() -> Run {
    solve_readings(in_open_water("medium.diffusivity=2.5 solver.fit=['diffusivity']"), snapshot())
}

/// The release was at t = −0.2.
fn release_before_the_earliest_time() -> Run {
    let readings = [0.1, 0.2, 0.3].into_iter().flat_map(|time| stamped(wells(time + 0.2), time));
    solve_readings(in_open_water("solver.fit=['release-time'] release.earliest=-0.1"), readings)
}

// The data hardly show the sources.

fn plume_that_has_faded() -> Run {
    solve(one_source("time.final=5 noise.level=0.1"))
}

/// A second source of this intensity is found in about half of all draws of the noise.
const LIMIT_OF_DETECTION: f64 = 0.8;
const SEEDS: RangeInclusive<u64> = 1..=16;

fn with_second_source(intensity: f64, seed: u64) -> Run {
    let sources = vec![Source::new([0.6, 0.5], 100.0), Source::new([1.4, 0.5], intensity)];
    solve(Scenario { sources, ..one_source(&format!("noise.level=0.05 noise.seed={seed}")) })
}

fn doubts_the_count(run: &Run) -> bool {
    codes(run).contains(&"uncertain-count")
}

/// Only some draws of the noise bring the two counts close, so this takes the first that does.
fn second_source_in_doubt() -> Run {
    let mut runs = SEEDS.map(|seed| with_second_source(LIMIT_OF_DETECTION, seed));
    runs.find(doubts_the_count).expect("no draw of the noise leaves the count in doubt")
}

fn second_source_just_seen() -> Run {
    with_second_source(1.4 * LIMIT_OF_DETECTION, 1)
}
