//! What crosses to a Web Worker arrives whole.
//!
//! Values are compared by their `Debug` text, which shows every field, and does not depend on serde. The messages that
//! only the window knows cross in its own tests, where every job gets copies.

use std::fmt::Debug;
use std::path::Path;

use super::message::{copy, encode};
use super::terms::Cargo;
use backdrift_core::base::date::{Date, DateOrder};
use backdrift_core::base::{Cancel, Error, Result};
use backdrift_core::run::Run;
use backdrift_core::run::data::Problem;
use backdrift_core::run::recording::{self, Event, Recording};
use backdrift_core::scenario::{Algorithm, Backdrop, Experiment, Method, Pixels};
use backdrift_core::study::sweep::{Axis, Sweep};
use backdrift_io::lesson::Lesson;
use backdrift_io::{builtin, preset};

#[track_caller]
fn assert_arrives_whole<T: Cargo + Debug>(value: &T) {
    let (sent, received) = (format!("{value:?}"), format!("{:?}", copy(value)));
    let common = sent.chars().zip(received.chars()).take_while(|(one, other)| one == other).count();
    let excerpt = |text: &str| text.chars().skip(common.saturating_sub(80)).take(160).collect::<String>();
    assert!(sent == received, "sent {}\nreceived {}", excerpt(&sent), excerpt(&received));
}

/// A built-in preset, or a file of the repository.
fn open(name: &str) -> Experiment {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
    preset::open(if file.exists() { &file } else { Path::new(name) }, &[]).unwrap().experiment
}

fn solve(experiment: &Experiment) -> Run {
    Run::solve(experiment, &Cancel::default()).unwrap()
}

#[test]
fn every_built_in_preset_and_lesson_arrives_whole() {
    builtin::preset_names().for_each(|name| assert_arrives_whole(&open(name)));
    assert_arrives_whole(&Lesson::built_in().unwrap());
}

#[test]
fn what_a_preset_would_not_write_arrives_too() {
    let settings =
        [r#"observation.read.where=["depth=a=b"]"#, "observation.read.part=2", r#"domain.walls.left="open""#];
    let settings = settings.map(|setting| preset::parse_setting(setting).unwrap());
    let mut scenario = preset::scenario_with(Path::new("still-water"), &settings).unwrap();
    let pixels = Pixels { size: [1, 1], colors: vec![[1, 2, 3, 4]], extent: None }.into();
    scenario.backdrop = Some(Backdrop { file: "site.png".into(), extent: None, opacity: 0.5, pixels });
    scenario.observation.read.nodata = vec![f64::NAN];
    scenario.release.earliest = Some(f64::NEG_INFINITY);
    scenario.time.zero = Date::parse("2023-12-14 10:20:30.5", DateOrder::DayFirst);
    assert!(scenario.time.zero.is_some());
    assert_arrives_whole(&scenario);
}

#[test]
fn a_run_of_each_kind_of_scene_arrives_whole_and_can_be_worked_on() {
    let synthetic = ["paper-case-2", "sensor-net", "well-field", "fence-line", "smoke-in-a-town", "river-stations"];
    for name in synthetic.into_iter().chain(["noisy-camera", "examples/wells.toml", "examples/monitoring.toml"]) {
        let run = solve(&open(name));
        assert_arrives_whole(&run);
        assert_arrives_whole(&run.summary());
        assert_arrives_whole(&run.recovery.warm_start());
        let [plan, plan_of_copy] = [&run, &copy(&run)].map(|run| run.plan(2, &Cancel::default()));
        assert_eq!(format!("{plan:?}"), format!("{plan_of_copy:?}"), "{name}");
        assert_arrives_whole(&plan);
    }
}

#[test]
fn a_remedy_and_the_infinite_score_of_the_papers_method_arrive() {
    let wrong = solve(&open("examples/wells.toml").edited(|scenario| {
        scenario.medium.diffusivity *= 3.0;
        scenario.solver.set_fitted(Default::default());
    }));
    assert!(wrong.recovery.remedied.is_some());
    assert_arrives_whole(&wrong);
    assert_arrives_whole(&wrong.summary());

    let papers = solve(&open("sensor-net").edited(|scenario| {
        (scenario.solver.method, scenario.solver.algorithm) = (Method::TwoStage, Algorithm::Gradient);
    }));
    assert_eq!(papers.recovery.score, f64::INFINITY);
    assert_arrives_whole(&papers);
}

#[test]
fn a_sweep_and_an_error_arrive_whole() {
    let axis = Axis::spaced("noise.level", 0.01, 0.3, 4, true).unwrap();
    assert_arrives_whole(&Sweep::new(open("still-water"), vec![axis]).unwrap());
    assert_arrives_whole(&Result::<()>::Err(Error::at_key("time.final", "is too late")));
}

#[test]
fn the_events_of_a_solve_give_its_run_without_sending_the_scene_back() {
    // The description stands for all that is large in an experiment.
    const LARGE: usize = 1 << 22;
    let experiment = open("sensor-net").edited(|scenario| scenario.description = "x".repeat(LARGE));
    let problem = Problem::new(&experiment, None, &Cancel::default()).unwrap();
    let mut recording = Recording::new(experiment.clone(), copy(&problem.description()));
    let mut receive = |event: Event| {
        assert!(encode(&event).len() < LARGE);
        recording.apply(copy(&event));
    };
    recording::solve_in_frames(&experiment, problem, None, &mut receive).unwrap();
    assert!(format!("{:?}", recording.run.unwrap()) == format!("{:?}", solve(&experiment)));
}
