//! Readings through time. The data are closed forms of the free plane, written out here.

use std::f64::consts::PI;
use std::sync::Arc;

use backdrift_core::base::random::Random;
use backdrift_core::base::{Cancel, Point, distance};
use backdrift_core::run::Run;
use backdrift_core::scenario::{
    Background, Experiment, Limit, Measurements, Quantity, Reading, ReleaseKind, Scenario, Source, Wall,
};
use backdrift_core::study::first_scene::{Glance, Known};
use backdrift_core::study::map_indices;
use backdrift_io::preset;
use backdrift_report::remedy::Remedy;
use backdrift_report::warning::warnings;
use backdrift_xtask::defects::Defect;
use backdrift_xtask::measure;

const SPILLS: [Source; 2] = [Source::new([33.0, 38.0], 700.0), Source::new([55.0, 63.0], 400.0)];

/// With d = 0.3 and v = (0.2, 0), as `well-field` has them.
fn plume(sources: &[Source], [x, y]: Point, time: f64) -> f64 {
    let of = |source: &Source| {
        let age = time - source.time.unwrap_or(0.0);
        let squares = (x - source.position[0] - 0.2 * age).powi(2) + (y - source.position[1]).powi(2);
        if age > 0.0 { source.intensity * (-squares / (1.2 * age)).exp() / (1.2 * PI * age) } else { 0.0 }
    };
    sources.iter().map(of).sum()
}

/// The wells of `well-field` with nothing fitted, reading `field` with an error of 0.004.
fn wells(field: impl Fn(Point, f64) -> f64) -> (Scenario, Vec<Reading>) {
    let (mut scenario, mut random) = (preset::built_in("well-field").unwrap(), Random::new(7));
    scenario.solver.fit = Default::default();
    let all = scenario
        .observation
        .times
        .iter()
        .flat_map(|&time| scenario.observation.sensors.iter().map(move |&at| (at, time)));
    let readings = all
        .map(|(at, time)| Reading { time: Some(time), ..(at, field(at, time) + 0.004 * random.normals(1)[0]).into() })
        .collect();
    (scenario, readings)
}

fn solve(scenario: Scenario, readings: Vec<Reading>) -> Run {
    Run::solve(&Experiment { scenario, measured: Some(Arc::new(Measurements::new(readings))) }, &Cancel::default())
        .unwrap()
}

fn assert_finds(run: &Run, truth: &[Source]) {
    assert_eq!(run.recovery.sources.len(), truth.len(), "{:?}", run.recovery.warnings);
    for (found, truth) in run.recovery.sources.iter().zip(truth) {
        assert!(
            distance(found.position, truth.position) < 2.0 && (found.intensity / truth.intensity - 1.0).abs() < 0.05,
            "{found:?}"
        );
        assert!(found.time.zip(truth.time).is_none_or(|(found, truth)| (found - truth).abs() < 8.0), "{found:?}");
    }
}

#[test]
fn wells_with_non_detects_and_a_typo_give_the_spills_and_their_future() {
    let (scenario, mut readings) = wells(|at, time| plume(&SPILLS, at, time));
    for reading in readings.iter_mut().filter(|reading| reading.value < 0.02) {
        (reading.value, reading.limit) = (0.02, Some(Limit::Below));
    }
    let typo = readings.iter_mut().filter(|reading| reading.value > 0.1).nth(9).unwrap();
    typo.value *= 10.0;
    let (typo, cancel) = (*typo, Cancel::default());
    let run = solve(scenario, readings);
    assert_finds(&run, &SPILLS);
    let [outlier] = run.recovery.outliers[..] else { panic!("{:?}", run.recovery.outliers) };
    assert_eq!((outlier.position, outlier.time), (typo.place, typo.time));
    let log = run.log(outlier.index, 900.0, &cancel).unwrap();
    assert_eq!((log.entries.len(), log.entries.iter().filter(|entry| entry.is_aside).count()), (12, 1));
    assert!(
        log.curve.iter().all(|&[time, value]| (value - plume(&SPILLS, typo.place, time)).abs() < 0.02)
            && log.curve.last().unwrap()[0] == 900.0
    );
    let forecast = run.plume_at(800.0, &cancel).unwrap();
    assert!(
        forecast
            .sites
            .positions()
            .zip(&forecast.values)
            .all(|(at, value)| (value - plume(&SPILLS, at, 800.0)).abs() < 0.01)
    );
}

#[test]
fn what_is_wrong_about_time_and_flow_gets_its_remedy() {
    let at = |times: [f64; 2]| [0, 1].map(|k| Source { time: Some(times[k]), ..SPILLS[k] });
    let leaks = SPILLS.map(|spill| Source { intensity: spill.intensity / 300.0, ..spill });
    let leaking = |place: Point, time: f64| {
        (0..500).map(|k| plume(&leaks, place, (f64::from(k) + 0.5) * time / 500.0) * time / 500.0).sum()
    };
    let mut slow = wells(|place, time| plume(&SPILLS, place, time));
    slow.0.medium.velocity = [0.16, 0.01];
    let cases = [
        (wells(leaking), leaks, "release.kind=\"steady\""),
        (wells(|place, time| plume(&at([50.0; 2]), place, time)), SPILLS, "solver.fit=[\"release-time\"]"),
        (
            wells(|place, time| plume(&at([-70.0, 150.0]), place, time)),
            at([-70.0, 150.0]),
            "solver.fit=[\"release-times\"]",
        ),
        (slow, SPILLS, "solver.fit=[\"velocity\"]"),
    ];
    for ((scenario, readings), truth, remedy) in cases {
        let run = solve(scenario, readings).adapt(&Cancel::default(), &mut |_| ()).unwrap();
        assert_eq!(
            run.adapted.iter().flatten().flat_map(|remedy| Remedy::of(remedy).assignments()).collect::<Vec<_>>(),
            [remedy]
        );
        assert_finds(&run, &truth);
    }
}

/// Spills that leave evenly over `duration`, from patches with the deviation `width`.
fn lasting(sources: &[Source], at: Point, time: f64, duration: f64, width: f64) -> f64 {
    // In this medium a patch is a release that began earlier, and upstream.
    let lead = width * width / 0.6;
    let part = |source: &Source, k: i32| {
        let time = Some(duration * (f64::from(k) + 0.5) / 200.0 - lead);
        Source { time, ..Source::new([source.position[0] - 0.2 * lead, source.position[1]], source.intensity / 200.0) }
    };
    let has_left = |part: &Source| part.time.unwrap() + lead < time;
    let parts = sources.iter().flat_map(|source| (0..200).map(move |k| part(source, k)));
    plume(&parts.filter(has_left).collect::<Vec<_>>(), at, time)
}

#[test]
fn a_release_that_lasts_or_covers_a_patch_is_given_fitted_or_a_remedy() {
    let (mut scenario, readings) = wells(|at, time| lasting(&SPILLS, at, time, 120.0, 6.0));
    (scenario.release.duration, scenario.release.width) = (120.0, 6.0);
    let given = solve(scenario.clone(), readings.clone());
    assert_finds(&given, &SPILLS);
    assert_eq!(super::codes(&given), [""; 0]);
    (scenario.release.duration, scenario.release.width) = (0.0, 0.0);
    scenario.solver.fit = vec![Quantity::Duration, Quantity::Width].into();
    let fitted = solve(scenario, readings);
    assert_finds(&fitted, &SPILLS);
    for (found, truth) in [(fitted.recovery.medium.duration, 120.0), (fitted.recovery.medium.width, 6.0)] {
        assert!(
            found.is_some_and(|found| (found.value - truth).abs() < 4.0 * found.sd && found.sd < 0.05 * truth),
            "{found:?}"
        );
    }
    for (duration, width, word) in [(120.0, 0.0, "duration"), (0.0, 6.0, "width")] {
        let (scenario, readings) = wells(|at, time| lasting(&SPILLS, at, time, duration, width));
        let run = solve(scenario, readings).adapt(&Cancel::default(), &mut |_| ()).unwrap();
        assert_eq!(Remedy::of(&run.adapted.as_ref().unwrap()[0]).assignments(), [format!("solver.fit=[\"{word}\"]")]);
        assert_finds(&run, &SPILLS);
        // Nothing in these data tells a patch from an earlier release.
        assert_eq!(warnings(&run).iter().any(|warning| warning.message.contains("release time")), width > 0.0);
    }
}

#[test]
fn dispersivities_are_fitted_with_no_diffusion_and_a_fitted_flow_keeps_between_banks() {
    let (mut scenario, readings) = wells(|at, time| plume(&SPILLS, at, time));
    (scenario.medium.diffusivity, scenario.medium.dispersivity) = (0.0, [3.0, 0.7]);
    scenario.solver.fit = vec![Quantity::Dispersivity].into();
    let run = solve(scenario, readings.clone());
    assert_finds(&run, &SPILLS);
    let found = run.recovery.medium.dispersivity.unwrap();
    assert!(
        (0..2).all(|side| (found.value[side] - 1.5).abs() < 4.0 * found.sd[side] && found.sd[side] < 0.05),
        "{found:?}"
    );

    let mut river = wells(|_, _| 0.0).0;
    (river.domain.walls.0[1], river.medium.velocity, river.solver.fit) =
        ([Wall::Closed; 2], [0.17, 0.0], vec![Quantity::Velocity].into());
    let velocity = solve(river, readings).recovery.medium.velocity.unwrap();
    assert!(
        (velocity.value[0] - 0.2).abs() < 0.005 && velocity.value[1] == 0.0 && velocity.sd[1] == 0.0,
        "{velocity:?}"
    );
}

#[test]
fn a_flow_that_swings_with_the_seasons_widens_the_ellipse_and_buys_no_source() {
    let is_honest = |phase: usize| {
        let (turn, phase) = (2.0 * PI / 365.0, 0.8 * phase as f64);
        let shift = |time: f64| 4.0 * (phase.cos() - (turn * time + phase).cos());
        let (scenario, readings) = wells(|[x, y], time| plume(&SPILLS[..1], [x, y - shift(time)], time));
        let run = solve(scenario, readings).adapt(&Cancel::default(), &mut |_| ()).unwrap();
        let [found] = run.recovery.sources[..] else { return false };
        let ellipse = found.ellipse().unwrap();
        super::codes(&run).contains(&"uneven-flow")
            && ellipse.contains(SPILLS[0].position)
            && ellipse.largest_sd() < 15.0
    };
    let honest = map_indices(8, &Cancel::default(), is_honest);
    assert!(honest.iter().filter(|is| **is).count() >= 6, "{honest:?}");
}

#[test]
fn each_sensor_may_have_an_offset_of_its_own() {
    let (mut scenario, readings) = wells(|at, time| plume(&SPILLS, at, time) + 0.3 * (7.0 * at[0] + 3.0 * at[1]).sin());
    scenario.observation.background = Background::PerSensor;
    let run = solve(scenario.clone(), readings.clone());
    assert_finds(&run, &SPILLS);
    assert_eq!(super::codes(&run), [""; 0]);
    let last = readings.iter().copied().filter(|reading| reading.time == readings[readings.len() - 1].time);
    let once = Experiment { scenario, measured: Some(Arc::new(Measurements::new(last))) };
    assert_eq!(Run::solve(&once, &Cancel::default()).err().unwrap().key(), Some("observation.background"));
}

#[test]
fn errors_in_proportion_give_the_same_answer_whatever_the_offsets_are() {
    let [low, high] = [0.0, 5.0].map(|size| {
        let (mut scenario, mut readings) = wells(|at, time| plume(&SPILLS, at, time));
        let draws = Random::new(3).normals(readings.len());
        for (Reading { place, time, value, .. }, draw) in readings.iter_mut().zip(draws) {
            *value += 0.2 * draw * plume(&SPILLS, *place, time.unwrap()) + size * (2.0 + (7.0 * place[0]).sin());
        }
        scenario.observation.background = Background::PerSensor;
        solve(scenario, readings).recovery
    });
    assert_eq!([low.errors, high.errors], [backdrift_core::scenario::Errors::Proportional; 2]);
    assert_eq!([low.sources.len(), high.sources.len()], [2; 2]);
    for (low, high) in low.sources.iter().zip(&high.sources) {
        let [sd, other] = [low, high].map(|source| source.ellipse().unwrap().largest_sd());
        assert!(
            distance(low.position, high.position) < 0.1 * sd && (other / sd - 1.0).abs() < 0.05,
            "{low:?} {high:?}"
        );
    }
}

#[track_caller]
fn assert_wells_alone_show(kind: ReleaseKind, field: impl Fn(Point, f64) -> f64) {
    let (measured, cancel) = (Measurements::new(wells(field).1), Cancel::default());
    let scenario = Glance::of(&measured).refined(&measured, &cancel).scenario(Known::default()).unwrap();
    assert!(scenario.release.kind == kind && scenario.solver.sources_only, "{scenario:?}");
    let run = Run::solve(&Experiment { scenario, measured: Some(Arc::new(measured)) }, &cancel).unwrap();
    let [found] = run.recovery.sources[..] else { panic!("{:?}", run.recovery.sources) };
    assert!(distance(found.position, SPILLS[0].position) < 4.0 * found.ellipse().unwrap().largest_sd(), "{found:?}");
}

#[test]
fn wells_alone_show_a_spill() {
    assert_wells_alone_show(ReleaseKind::Instant, |at, time| plume(&SPILLS[..1], at, time));
}

#[test]
fn wells_alone_show_a_leak() {
    assert_wells_alone_show(ReleaseKind::Steady, |at, time| lasting(&SPILLS[..1], at, time, time, 0.0) * time / 300.0);
}

#[test]
fn a_film_is_solved_from_a_guess_that_puts_the_release_at_its_first_frame() {
    let (truth, cancel) = (preset::built_in("ink-film").unwrap(), Cancel::default());
    let clean = measure::independent(&truth.clone().into(), &cancel).unwrap();
    let mut guessed = Defect::None.apply(&truth, &clean);
    (guessed.scenario.release.time, guessed.scenario.medium.diffusivity) = (0.0, 2.0 * truth.medium.diffusivity);
    assert_finds(&Run::solve(&guessed, &cancel).unwrap(), &truth.sources);
}

#[test]
fn one_snapshot_never_gives_a_small_error_bar_for_what_it_cannot_tell() {
    let fitting = |name: &str, fit: &[Quantity]| {
        let mut scenario = preset::built_in(name).unwrap().with_defaults(0.1, 0.001);
        scenario.solver.fit = fit.to_vec().into();
        let run = Run::solve(&scenario.into(), &Cancel::default()).unwrap();
        assert!(run.recovery.warnings.iter().any(|warning| warning.code() == "not-identifiable"), "{fit:?}");
        (run.recovery.medium, run.recovery.sources[0])
    };
    let (medium, _) = fitting("still-water", &[Quantity::Diffusivity, Quantity::ReleaseTime]);
    assert!(medium.diffusivity_scale.unwrap().sd > 0.3 && medium.release_time.unwrap().sd > 0.03);
    let (medium, source) = fitting("paper-case-1", &[Quantity::Velocity]);
    assert!(medium.velocity.unwrap().sd[0] > 1.0 && source.ellipse().unwrap().largest_sd() > 0.1);
    let (_, source) = fitting("paper-case-1", &[Quantity::Decay]);
    assert!(source.intensity_sd.unwrap() > 0.5 * source.intensity);
}

#[test]
fn planned_wells_keep_their_promise() {
    let cancel = Cancel::default();
    // Among buildings, through time, and with the medium fitted.
    let mut scenario = preset::built_in("smoke-in-a-town").unwrap();
    let mut random = Random::new(3);
    let places: Vec<Point> = (0..40).map(|_| scenario.domain.at([0; 2].map(|_| random.between(0.05, 0.95)))).collect();
    scenario.observation.sensors = places.into_iter().filter(|&at| !scenario.is_solid(at)).collect();
    scenario.observation.times = [0.4, 0.7, 1.0].map(|share| share * scenario.time.end).into();
    let run = Run::solve(&scenario.clone().into(), &cancel).unwrap();
    let plan = run.plan(6, &Cancel::default()).unwrap();
    assert!(
        plan.points.len() == 6
            && plan.points.iter().all(|point| !scenario.is_solid(point.position) && point.time.is_some())
    );
    scenario.adopt(&plan);
    let then = Run::solve(&scenario.into(), &cancel).unwrap().plan(1, &Cancel::default()).unwrap().position_error;
    assert!(
        plan.expected_position_error < 0.8 * plan.position_error && then < 0.8 * plan.position_error,
        "{plan:?}, then {then}"
    );
}

#[test]
fn a_plan_serves_sinks_as_it_does_sources() {
    let shrinking = |settings: &str| {
        let run = Run::solve(&super::scene("well-field", settings).into(), &Cancel::default());
        let plan = run.unwrap().plan(2, &Cancel::default()).unwrap();
        assert!(!serde_json::json!(plan).to_string().contains("null"), "{plan:?}");
        plan.expected_position_error / plan.position_error
    };
    let [sources, sinks] = ["", "sources.0.intensity=-800 sources.1.intensity=-450"].map(shrinking);
    assert!(sources < 0.7 && (sinks / sources - 1.0).abs() < 0.25, "{sources} and {sinks}");
    assert!(shrinking("release.kind=steady solver.fit=[] sources.0.intensity=-1e9") <= 1.0);
}

#[test]
fn times_that_cannot_be_are_refused_by_their_key() {
    let (scenario, readings) = wells(|at, time| plume(&SPILLS, at, time));
    type Change = fn(&mut Scenario);
    let changes: [(&str, Change); 5] = [
        ("release.time", |scenario| scenario.release.time = 100.0),
        ("release.earliest", |scenario| {
            (scenario.solver.fit, scenario.release.earliest) = (vec![Quantity::ReleaseTime].into(), Some(100.0))
        }),
        ("solver.fit", |scenario| scenario.solver.fit = vec![Quantity::ReleaseTime, Quantity::ReleaseTimes].into()),
        ("observation.times", |scenario| scenario.observation.times = vec![1.0; 100_001]),
        ("model.scheme", |scenario| {
            (scenario.domain.walls, scenario.model.scheme, scenario.release.kind) =
                (Default::default(), backdrift_core::scenario::Scheme::Paper, ReleaseKind::Steady);
            scenario.model.time_step = 1.0;
        }),
    ];
    let experiment = Experiment { scenario, measured: Some(Arc::new(Measurements::new(readings))) };
    for (key, change) in changes {
        assert_eq!(Run::solve(&experiment.edited(change), &Cancel::default()).err().unwrap().key(), Some(key));
    }
}
