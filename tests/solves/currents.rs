//! Winds, tides and rivers, from their files to their answers.

use backdrift_core::base::random::Random;
use backdrift_core::base::{Result, distance};
use backdrift_core::run::data::Problem;
use backdrift_core::scenario::{Measurements, Reading, bearing_of};
use backdrift_core::transport::Physics;
use backdrift_io::import::Content;

use super::*;
use backdrift_report::warning::warnings;

/// The fence line, with the flow of a file.
fn under(file: &str, settings: &str) -> Result<Scenario> {
    let mut scenario = scene("fence-line", &format!("flow.kind=file flow.file=wind.csv {settings}"));
    scenario.flow.stated =
        Content::from_bytes(file.as_bytes())?.flow(&Default::default(), &Scenario::blank().domain)?.into();
    scenario.convert_flow()?;
    scenario.validate().map(|()| scenario)
}

/// A wind that veers once round in the hour, with a row for each minute that `speed` gives one for.
fn record(speed: impl Fn(usize) -> Option<f64>) -> String {
    let rows = (0..=60).filter_map(|minute| Some(format!("{},{},{}\n", 60 * minute, speed(minute)?, 6 * minute)));
    format!("t,speed,direction\n{}", rows.collect::<String>())
}

/// The synthetic readings of `truth`, each changed by `change`, as data for `believed`.
fn measured(truth: &Scenario, believed: Scenario, mut change: impl FnMut(Reading) -> f64) -> Experiment {
    let field = Problem::new(&truth.clone().into(), None, &Cancel::default()).unwrap().field();
    let readings = (0..field.values.len()).map(|k| {
        let reading = Reading { time: field.sites.time(k), ..(field.sites.position(k), field.values[k]).into() };
        Reading { value: change(reading), ..reading }
    });
    Experiment { scenario: believed, measured: Some(Measurements::new(readings).into()) }
}

#[test]
fn a_record_means_the_same_however_it_is_written() {
    let dated = "time.zero='2024-03-25T10:00'";
    for (file, settings) in [
        ("t,vx,vy\n0,2,0\n120,0,4", ""),
        ("t,speed,direction\n120,4,180\n0,2,270", ""),
        ("t,speed,direction\n0,2,90\n120,4,360", "flow.direction=to"),
        ("t,speed,direction\n0,2,0\n120,4,270", "flow.turn=90"),
        ("Time (min);Wind u;Wind v\n0;2,0;0\n2;0;4,0", ""),
        ("x,y,t,u,v\n5,5,0,2,0\n5,5,120,0,4", ""),
        ("Date,Time,WS (km/h),Gust speed (km/h),WD\n25.03.2024,10:00,7.2,30,W\n25.03.2024,10:02,14.4,31,S", dated),
        ("time,wind_speed_m_s,wind_dir\n2024-03-25 10:00,2,270\n2024-03-25 10:01,3,999\n2024-03-25 10:02,4,180", dated),
        ("t,Windgeschwindigkeit [m/s],Windrichtung [°]\n0,2,270\n30,-9999,10\n60,,\n120,4,180", ""),
    ] {
        let velocity = Physics::of(&under(file, settings).unwrap()).velocity_at([0.0; 2], 30.0);
        assert!(distance(velocity, [1.5, 1.0]) < 1e-9, "{file}: {velocity:?}");
    }
}

#[test]
fn frames_are_linear_in_place_and_time() {
    let row = |k: usize| {
        let [x, y, t] = [k / 6, k / 3 % 2, k % 3].map(|index| index as f64);
        format!("{x},{y},{t},{},{}\n", y + t * t, x * t)
    };
    let file = format!("x,y,t,vx,vy\n{}", (0..18).map(row).collect::<String>());
    let table = Content::from_bytes(file.as_bytes())
        .unwrap()
        .flow(&Default::default(), &Scenario::blank().domain)
        .unwrap()
        .table;
    assert_eq!(table.at([1.5, 0.25], 1.5), [2.75, 2.25]);
}

#[test]
fn what_cannot_be_computed_is_refused_with_its_cause() {
    let whole = record(|_| Some(3.0));
    let refusal = |file: &str, settings: &str| {
        let problem = under(file, settings).and_then(|own| Problem::new(&own.into(), None, &Cancel::default()));
        problem.err().map(|error| error.to_string()).unwrap_or_default()
    };
    for (file, settings, cause) in [
        (&*record(|minute| (minute < 50).then_some(3.0)), "", "needed until t = 3600"),
        (&whole, "release.time=-600", "raise release.time"),
        (&record(|minute| (!(10..40).contains(&minute)).then_some(3.0)), "", "nothing from t = 540 to t = 2400"),
        ("time,speed,direction\n2024-03-25 10:00,2,270\n2024-03-25 11:00,4,180", "", "time.zero"),
        ("t,speed\n0,2\n3600,4", "", "no direction"),
        ("t,speed,direction\n0,2,10\n0,3,10\n3600,4,0", "", "one station"),
        ("x,y,u\n0,2,10\n1,3,10", "", "needs a table"),
    ] {
        assert!(refusal(file, settings).contains(cause), "{cause}: {}", refusal(file, settings));
    }
    for (name, key, value, cause) in [
        ("fence-line", "domain.walls", "closed", "not all open"),
        ("fence-line", "flow.formula[0]", "y*t", "from place to place"),
        ("river-stations", "medium.spread", "0.1", "this is a river"),
        ("river-stations", "medium.velocity", "[1.0, 1.0]", "mixed across"),
    ] {
        let error = scene(name, "").with(key, backdrift_io::preset::parse_value(key, value).unwrap()).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_calm_and_a_short_gap_leave_the_answer_standing() {
    let wind =
        record(|minute| (!(40..47).contains(&minute)).then_some(if (15..20).contains(&minute) { 0.0 } else { 3.0 }));
    let run = solve(under(&wind, "").unwrap());
    assert_success(&run);
    assert!(codes(&run).contains(&"flow-gap"), "{:?}", codes(&run));
    // Beyond the record no wind is known, so there is no forecast, and nothing is planned.
    assert!(run.plume_at(5000.0, &Cancel::default()).is_err());
    assert!(run.plan(3, &Cancel::default()).unwrap().points.iter().all(|point| point.time.unwrap() <= 3660.0));
    assert!(solve(under(&record(|_| Some(0.0)), "").unwrap()).recovery.fitted.iter().all(|value| value.is_finite()));
}

#[test]
fn a_vane_that_is_off_and_the_spread_are_fitted_or_offered() {
    let truth = scene("fence-line", "flow.turn=-8 noise.level=0.05");
    let believed = |settings: &str| solve(measured(&truth, scene("fence-line", settings), |reading| reading.value));
    for guess in [0.0, 0.35] {
        let medium = believed(&format!("solver.fit=['spread','flow-turn'] medium.spread={guess}")).recovery.medium;
        let (turn, spread) = (medium.flow_turn.unwrap(), medium.spread.unwrap());
        assert!((turn.value + 8.0).abs() < 4.0 * turn.sd && turn.sd < 0.5, "{turn:?}");
        assert!((spread.value - 0.2).abs() < 4.0 * spread.sd && spread.sd < 0.01, "{spread:?}");
    }
    let remedy = warnings(&believed("")).into_iter().find_map(|warning| warning.remedy);
    assert_eq!(remedy.unwrap().label, "Fit the turn of the flow");
}

#[test]
fn errors_of_a_sensor_and_a_direction_widen_the_ellipse_and_seldom_make_a_source() {
    let mut truth = scene("fence-line", "noise.level=0.05");
    truth.sources.truncate(1);
    truth.observation.times = (1..=240).map(|k| 15.0 * f64::from(k)).collect();
    let (physics, mut held, mut single) = (Physics::of(&truth), 0, 0);
    for seed in 0..8 {
        // Each sensor has a gain of its own, which changes smoothly with the wind's direction.
        let phases = Random::new(seed).normals(3 * truth.observation.sensors.len());
        let run = solve(measured(&truth, truth.clone(), |Reading { place, time, value, .. }| {
            let own = truth.observation.sensors.iter().position(|sensor| *sensor == place).unwrap();
            let bearing = bearing_of(physics.velocity_at(place, time.unwrap())).to_radians();
            let wave = |k: usize| ([3.0, 5.0, 8.0][k] * bearing + 9.0 * phases[3 * own + k]).sin();
            value * (0.3 * (0..3).map(wave).sum::<f64>()).exp()
        }));
        let found = run.recovery.sources[0];
        single += usize::from(run.recovery.sources.len() == 1);
        assert!(
            codes(&run).contains(&"uneven-flow") && found.ellipse().unwrap().largest_sd() < 6.0,
            "{seed}: {found:?}"
        );
        held += usize::from(found.ellipse().unwrap().contains(truth.sources[0].position));
    }
    assert!(held >= 6 && single >= 7, "{held} in their ellipse, {single} single");
    assert!(!codes(&solve(truth)).contains(&"uneven-flow"));
}

#[test]
fn many_leaks_are_not_taken_for_clusters_of_errors() {
    let mut scenario = scene("fence-line", "noise.level=0.02");
    scenario.sources.extend([[-30.0, -22.0], [28.0, 20.0]].map(|at| backdrift_core::scenario::Source::new(at, 2.0)));
    assert_success(&solve(scenario));
}

#[test]
fn a_river_has_an_answer_along_it_alone() {
    let reach = "regions=[{shape='rectangle',min=[1800.0,0.0],max=[2600.0,15.0],diffusivity=500.0}] domain.spacing=25 solver.fit=[]";
    for settings in ["", reach, "solver.fit=[] flow.kind=formula flow.formula=['24+20*sin(t/15)','0']"] {
        let run = solve(scene("river-stations", settings));
        let [found] = run.recovery.sources[..] else { panic!("{settings}: {:?}", run.recovery.sources) };
        let [[xx, xy], [_, yy]] = found.position_covariance.unwrap();
        assert!((found.position[0] - 640.0).abs() < 4.0 * xx.sqrt() && xx < 900.0, "{settings}: {found:?}");
        assert_eq!((found.position[1], xy, yy), (7.5, 0.0, 0.0));
        assert!((found.intensity / 5000.0 - 1.0).abs() < 0.04 && found.resolution.unwrap() < 400.0, "{found:?}");
        let plan = run.plan(2, &Cancel::default()).unwrap();
        assert!(
            plan.points.iter().all(|point| point.position[1] == 7.5)
                && plan.expected_position_error < plan.position_error
        );
    }
}
