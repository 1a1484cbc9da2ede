//! Absurd input gives a finite result or a clear error, and nothing else.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use backdrift_core::scenario::{Region, Shape, Source};

const ABSURD: [f64; 15] = [
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    0.0,
    -0.0,
    -1.0,
    1.0,
    2.0,
    5e-324,
    1e-300,
    1e-29,
    1e-9,
    1e9,
    1e29,
    1e300,
];

fn small() -> Scenario {
    scene("four-releases", "domain.spacing=0.1 solver.max_iterations=60 solver.max_sources=6")
}

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(2024), failure_persistence: None, ..ProptestConfig::default() }
}

/// JSON writes NaN and infinity as null, and only the score may hold one.
fn has_null(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().any(has_null),
        Value::Object(entries) => entries.iter().any(|(key, value)| key != "score" && has_null(value)),
        other => other.is_null(),
    }
}

#[track_caller]
fn assert_result_or_clear_error(scenario: backdrift_core::base::Result<Scenario>) {
    // The largest problems that are allowed take too long for a test.
    let scenario = scenario.and_then(|scenario| scenario.validate().map(|()| scenario));
    let work = scenario.as_ref().map_or(0.0, |scenario| backdrift_core::transport::Physics::of(scenario).work());
    if (1e7..=backdrift_core::scenario::limits::WORK).contains(&work) {
        return;
    }
    match scenario.and_then(|scenario| Run::solve(&scenario.into(), &Cancel::default())) {
        Ok(run) => {
            let json = backdrift_report::json::summary(&run.summary(), &run.experiment);
            assert!(!has_null(&json) && !json.to_string().contains("NaN"), "{json}");
        }
        Err(error) => assert!(error.is_bad_input() && error.key().is_some(), "{error}"),
    }
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn any_numbers_in_any_keys(
        changes in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(&ABSURD[..])), 1..4),
        switches in prop::collection::vec(any::<bool>(), 9),
    ) {
        let mut scenario = small();
        let choices: [(&str, Value); 9] = [
            ("model.scheme", "paper".into()),
            ("solver.algorithm", "gradient".into()),
            ("observation.background", "smooth".into()),
            ("noise.kind", "counts".into()),
            ("observation.errors", "proportional".into()),
            ("solver.allow_unsafe_steps", true.into()),
            ("solver.sources_only", true.into()),
            ("solver.fit_diffusivity", true.into()),
            ("regions", Value::Array(Vec::new())),
        ];
        scenario = scenario.with_all(choices.into_iter().zip(switches).filter_map(|(choice, on)| on.then_some(choice))).unwrap();
        let mut keys: Vec<String> = scenario.numbers().into_iter().map(|(key, _)| key).collect();
        keys.extend(["solver.r", "solver.s", "solver.eta", "solver.beta"].map(str::to_owned));
        // Through text, as a user's would come: JSON values cannot hold NaN.
        let settings = changes.iter().map(|(key, value)| {
            backdrift_io::preset::parse_setting(&format!("{}={}", key.get(&keys), format!("{value:e}").to_lowercase()))
        });
        let text = backdrift_io::preset::to_text(&scenario, "", None);
        assert_result_or_clear_error(
            settings.collect::<Result<Vec<_>, _>>().and_then(|settings| backdrift_io::preset::parse(&text, &settings)),
        );
    }
}

proptest! {
    #![proptest_config(config(200))]

    /// On so coarse a lattice, points coincide, line up, cross and land on walls all the time.
    #[test]
    fn any_geometry(
        sources in prop::collection::vec((0..5, 0..3, -1..3i32), 0..5),
        corners in prop::collection::vec((-1..6, -1..4), 0..7),
        sensors in prop::collection::vec((0..5, 0..3), 0..4),
    ) {
        let place = |x: i32, y: i32| [0.5 * f64::from(x), 0.5 * f64::from(y)];
        let mut scenario = small();
        scenario.sources = sources.iter().map(|&(x, y, mass)| Source::new(place(x, y), mass.into())).collect();
        scenario.observation.sensors = sensors.iter().map(|&(x, y)| place(x, y)).collect();
        if !corners.is_empty() {
            let shape = Shape::Polygon { vertices: corners.iter().map(|&(x, y)| place(x, y)).collect() };
            scenario.regions.push(Region { diffusivity: Some(0.2), velocity: Some([-1.0, 0.5]), ..shape.into() });
        }
        assert_result_or_clear_error(Ok(scenario));
    }
}

#[test]
fn an_empty_scene_has_no_sources_and_coincident_ones_are_one() {
    assert_eq!(solve(Scenario::blank()).recovery.sources, []);
    let twice = Scenario { sources: vec![Source::new([0.71, 0.43], 5.0); 2], ..Scenario::blank() };
    let found = solve(twice).recovery.sources;
    assert!(found.len() == 1 && (found[0].intensity - 10.0).abs() < 0.01, "{found:?}");
}

#[test]
fn too_many_of_anything_is_refused_with_its_key_and_limit() {
    let polygon = |corners: u32| {
        let vertices = (0..corners).map(|k| f64::from(k).sin_cos().into()).collect();
        Region { diffusivity: Some(0.1), ..Shape::Polygon { vertices }.into() }
    };
    let with_regions = |regions| Scenario { regions, ..Scenario::blank() };
    let cases = [
        (with_regions(vec![polygon(3); 257]), "regions", "limit is 256"),
        (with_regions(vec![polygon(2001)]), "regions[0].vertices", "limit is 2000"),
        (with_regions(vec![polygon(2000); 11]), "regions", "limit is 20000"),
        (Scenario { sources: vec![small().sources[0]; 1001], ..small() }, "sources", "limit is 1000"),
    ];
    for (scenario, key, limit) in cases {
        let error = scenario.validate().unwrap_err();
        assert!(error.key() == Some(key) && error.message().contains(limit), "{error}");
    }
}
