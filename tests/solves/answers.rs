//! The sources, error bars and warnings of single solves.

use std::sync::Arc;

use super::*;
use backdrift_core::base::distance;
use backdrift_core::base::random::Random;
use backdrift_core::run::data::Problem;
use backdrift_core::run::noise;
use backdrift_core::scenario::Measurements;
use backdrift_report::outcome::{self, Reference};
use backdrift_report::warning::warnings;

/// What `made` shows, plus an offset, as measured data for `scenario`.
fn measured(made: &Scenario, offset: f64, scenario: Scenario) -> Experiment {
    let Problem { model, observed, .. } = Problem::new(&made.clone().into(), None, &Cancel::default()).unwrap();
    let readings = model.sites().positions().zip(observed.values.iter().map(|value| value + offset));
    Experiment { scenario, measured: Some(Arc::new(Measurements::new(readings))) }
}

#[test]
fn the_papers_cases_give_four_sources_within_a_cell_and_five_percent() {
    for name in builtin::preset_names().filter(|name| name.starts_with("paper-case")) {
        let run = solve(scene(name, ""));
        assert_success(&run);
        let score = run.score.unwrap();
        assert!(score.worst_position_error.unwrap() <= 0.02 && score.worst_intensity_error.unwrap() <= 0.05, "{name}");
    }
}

#[test]
fn the_long_horizon_fails_and_says_so_while_the_pair_is_found() {
    let lost = solve(scene("paper-long-horizon", ""));
    assert!(
        outcome::headline(&lost.summary(), Reference::Shown).starts_with("Failed")
            && codes(&lost).contains(&"mass-left-domain")
    );
    assert_eq!(solve(scene("paper-long-horizon-pair", "")).recovery.sources.len(), 2);
}

#[test]
fn the_other_presets_are_recovered_without_a_warning() {
    for name in builtin::preset_names().filter(|name| !name.starts_with("paper")) {
        let run = solve(scene(name, ""));
        assert_success(&run);
        let expected: &[&str] = if run.experiment.scenario.noise.outliers > 0.0 { &["outliers"] } else { &[] };
        assert_eq!(codes(&run), expected, "{name}");
    }
}

#[test]
fn pure_noise_gives_no_sources() {
    for (seed, name) in (0..12).zip(["still-water", "four-releases", "sensor-net"].iter().cycle()) {
        let scenario = scene(name, "");
        let sites = Problem::new(&scenario.clone().into(), None, &Cancel::default()).unwrap().model.sites().clone();
        let noise = Measurements::new(sites.positions().zip(Random::new(seed).normals(sites.len())));
        let run = solve(Experiment { scenario, measured: Some(Arc::new(noise)) });
        assert_eq!(run.recovery.sources, [], "{name}, seed {seed}");
    }
}

#[test]
fn units_change_nothing_but_the_scale() {
    let base = scene("four-releases", "");
    let expected = solve(base.clone()).recovery.sources;
    for (length, time, mass) in [(1.0, 1.0, 1e9), (1.0, 1.0, 1e-9), (1e4, 1e-3, 1.0), (1e-6, 3600.0, 1e5)] {
        let mut scaled = base.clone();
        let (spread, drift) = (|d: f64| d * length * length / time, |v: [f64; 2]| v.map(|v| v * length / time));
        scaled.domain.size = base.domain.size.map(|side| side * length);
        scaled.domain.spacing = Some(base.domain.spacing() * length);
        scaled.time.end *= time;
        (scaled.medium.diffusivity, scaled.medium.velocity) =
            (spread(base.medium.diffusivity), drift(base.medium.velocity));
        for region in &mut scaled.regions {
            region.shape = match region.shape {
                backdrift_core::scenario::Shape::Ellipse { center, radii } => {
                    backdrift_core::scenario::Shape::Ellipse {
                        center: center.map(|x| x * length),
                        radii: radii.map(|x| x * length),
                    }
                }
                _ => panic!("the scene has ellipses only"),
            };
            (region.diffusivity, region.velocity) = (region.diffusivity.map(spread), region.velocity.map(drift));
        }
        for source in &mut scaled.sources {
            (source.position, source.intensity) = (source.position.map(|x| x * length), source.intensity * mass);
        }
        let found = solve(scaled).recovery.sources;
        assert_eq!(found.len(), expected.len());
        for (found, expected) in found.iter().zip(&expected) {
            assert!(distance(found.position.map(|x| x / length), expected.position) < 1e-6);
            assert!((found.intensity / mass / expected.intensity - 1.0).abs() < 1e-6);
            assert!((found.intensity_sd.unwrap() / mass / expected.intensity_sd.unwrap() - 1.0).abs() < 1e-4);
        }
    }
}

#[test]
fn case_one_at_a_late_time_is_never_confidently_wrong() {
    for (seed, noise) in (0..8).zip([0.0, 0.001, 0.01, 0.1].iter().cycle()) {
        let settings = format!("medium.velocity=[2,-2] time.final=1 noise.level={noise} noise.seed={seed}");
        assert!(codes(&solve(scene("still-water", &settings))).contains(&"mass-left-domain"));
    }
}

#[test]
fn each_doubt_is_raised_where_it_is_due() {
    let doubts = [
        (
            "coarse-grid",
            "medium.velocity=[7,0] time.final=0.03 regions=[{shape='rectangle',min=[0,0],max=[1,1],diffusivity=0.06}]",
        ),
        ("coarse-grid", "time.final=0.002"),
        ("unresolved-sources", "time.final=2 noise.level=0.1"),
        ("iteration-limit", "solver.max_iterations=3"),
        ("source-limit", "solver.max_sources=2"),
        ("beta-too-large", "solver.method=two-stage solver.beta_ratio=1"),
        ("inaccurate-scheme", "model.scheme=paper solver.method=two-stage"),
        ("few-readings", "observation.sensors=[[0.5,0.5],[1,0.7],[1.4,0.5]]"),
    ];
    for (code, settings) in doubts {
        let found = codes(&solve(scene("still-water", settings)));
        assert!(found.contains(&code), "{settings}: {found:?}");
    }
}

#[test]
fn a_wrong_model_is_named_instead_of_being_mended_with_phantoms() {
    let cases = [
        ("still-water", "medium.diffusivity=0.04", "1.25 times the diffusivity"),
        ("still-water", "time.final=0.6", "0.5 times the diffusivity"),
        ("four-releases", "regions=[]", "structure that the model does not explain"),
    ];
    for (name, mistake, diagnosis) in cases {
        let run = solve(measured(&scene(name, ""), 0.0, scene(name, mistake)));
        let warnings = warnings(&run);
        assert!(warnings.iter().any(|warning| warning.message.contains(diagnosis)), "{mistake}: {warnings:?}");
        assert!(codes(&run).contains(&"structured-residual") && run.recovery.sources.len() == 4, "{mistake}");
        let score = backdrift_core::run::score::Score::new(
            &scene(name, "").sources,
            &run.recovery.sources,
            run.problem.model.grid(),
        );
        assert!(score.matched >= 3, "{mistake}: {score:?}");
    }
}

#[test]
fn sources_only_forbids_sinks() {
    let has_sink =
        |settings| solve(scene("source-and-sink", settings)).recovery.sources.iter().any(|s| s.intensity < 0.0);
    assert!(has_sink("") && !has_sink("solver.sources_only=true"));
}

#[test]
fn a_background_and_a_wrong_diffusivity_are_fitted_with_the_sources() {
    let made = scene("still-water", "");
    for (guess, factor) in [(0.035, 0.05 / 0.035), (0.08, 0.05 / 0.08)] {
        let settings =
            format!("medium.diffusivity={guess} solver.fit_diffusivity=true observation.background=constant");
        let run = solve(measured(&made, 40.0, scene("still-water", &settings)));
        let (recovery, grid) = (&run.recovery, run.problem.model.grid());
        let scale = recovery.medium.diffusivity_scale.unwrap();
        assert!((scale.value - factor).abs() < 4.0 * scale.sd && scale.sd < 0.01 * factor, "{scale:?}");
        assert!((recovery.background.unwrap() - 40.0).abs() < 0.3);
        assert!(backdrift_core::run::score::Score::new(&made.sources, &recovery.sources, grid).is_success());
        assert!(run.score.is_none(), "measured data have no score");
    }
}

#[test]
fn noise_has_the_exact_level_and_is_the_same_everywhere() {
    use backdrift_core::base::vector::{difference, norm};
    use backdrift_core::scenario::{Noise, NoiseKind};
    let Problem { model, observed, .. } =
        Problem::new(&scene("still-water", "noise.level=0").into(), None, &Cancel::default()).unwrap();
    let kinds = [NoiseKind::Equal, NoiseKind::Proportional, NoiseKind::Clutter].map(|kind| (kind, 1e-14));
    for (kind, slack) in kinds.into_iter().chain([(NoiseKind::Counts, 0.01)]) {
        let noisy =
            noise::with_noise(observed.values.clone(), Noise { level: 0.2, seed: 7, kind, outliers: 0.0 }, &model);
        assert!((norm(&difference(&noisy, &observed.values)) / norm(&observed.values) - 0.2).abs() < slack, "{kind:?}");
    }
    // Saved presets rely on these very draws.
    assert_eq!(Random::new(7).normals(2), [-1.6608612193526364, 0.3609865048211255]);
}

#[test]
fn what_could_go_unseen_is_what_the_search_misses() {
    // Away from walls and other sources, a whole field sees all places alike.
    let plain = scene("still-water", "time.final=0.02 noise.level=0.2 domain.walls=open");
    let run = solve(plain.clone());
    assert!(!codes(&run).contains(&"blind-zone"));
    for (factor, count) in [(0.4, 4), (1.5, 5), (3.0, 5)] {
        let mut more = plain.clone();
        more.sources
            .push(backdrift_core::scenario::Source::new([1.7, 0.2], factor * run.recovery.unseen.unwrap().intensity));
        let run = solve(more);
        assert_eq!(
            (run.recovery.sources.len(), codes(&run).contains(&"blind-zone")),
            (count, factor == 1.5),
            "{factor}"
        );
    }
}
