//! Data with what real ones have: gross errors, unequal errors, limits, clutter, a wrong scenario.
//! The readings come from the free plane's Gaussian, not from the program's operators.

use std::f64::consts::PI;
use std::sync::Arc;

use super::*;
use backdrift_core::base::random::Random;
use backdrift_core::base::{Point, distance};
use backdrift_core::recovery::{Move, Progress};
use backdrift_core::run::data::Problem;
use backdrift_core::scenario::{Background, Limit, Measurements, NoiseKind, Reading, Source};
use backdrift_report::json;
use backdrift_report::warning::warnings;

const TRUTH: [Source; 2] = [Source::new([21.7, 17.4], 800.0), Source::new([35.1, 21.8], 450.0)];
/// Of the plumes, in the scene `field-survey`.
const VARIANCE: f64 = 12.0;

fn plumes(at: Point, variance: f64) -> f64 {
    let of = |source: &Source| {
        let gap = distance(at, [source.position[0] + 4.0, source.position[1] + 2.0]);
        source.intensity * (-gap * gap / (2.0 * variance)).exp() / (2.0 * PI * variance)
    };
    TRUTH.iter().map(of).sum()
}

fn pixels() -> Vec<Point> {
    (0..2400).map(|k| [f64::from(k % 60) + 0.5, f64::from(k / 60) + 0.5]).collect()
}

fn wells() -> Vec<Point> {
    scene("field-survey", "").observation.sensors
}

/// `read` makes each reading from its place, the true value and a normal draw.
fn survey<R: Into<Reading>>(places: Vec<Point>, settings: &str, read: impl Fn(Point, f64, f64) -> R) -> Experiment {
    let draws = Random::new(11).normals(places.len());
    let readings = places.into_iter().zip(draws).map(|(at, draw)| read(at, plumes(at, VARIANCE), draw));
    Experiment { scenario: scene("field-survey", settings), measured: Some(Arc::new(Measurements::new(readings))) }
}

#[track_caller]
fn assert_truth(run: &Run, gap: f64, share: f64) {
    let found = &run.recovery.sources;
    assert_eq!(found.len(), 2, "{found:?}");
    for (found, truth) in found.iter().zip(TRUTH) {
        assert!(distance(found.position, truth.position) < gap, "{found:?}");
        assert!((found.intensity / truth.intensity - 1.0).abs() < share, "{found:?}");
    }
}

#[test]
fn hot_pixels_and_dust_are_set_aside_and_named() {
    let is_dust = |at: Point| distance(at, [27.0, 21.0]) < 1.0;
    let bad = |at: Point| if at == [3.5, 30.5] { 1e6 } else { -6.0 * f64::from(is_dust(at)) };
    let run = solve(survey(pixels(), "", |at, u, z| (at, u + 0.05 * z + bad(at))));
    assert_truth(&run, 0.03, 0.01);
    let aside: Vec<Point> = run.recovery.outliers.iter().map(|outlier| outlier.position).collect();
    assert!(aside.len() == 5 && aside[0] == [3.5, 30.5] && aside[1..].iter().all(|at| is_dust(*at)), "{aside:?}");
    assert!(codes(&run) == ["outliers"] && warnings(&run)[0].message.contains("1e6 at (3.5, 30.5)"));
    assert_eq!(run.summary().readings.used, 2395);
}

#[test]
fn any_well_on_a_plume_may_be_mistyped_and_may_be_put_back() {
    for typo in wells().into_iter().filter(|at| plumes(*at, VARIANCE) > 1.0) {
        let read = |at: Point, u: f64, z: f64| (at, (u + 0.03 * z) * if at == typo { 10.0 } else { 1.0 });
        let run = solve(survey(wells(), "", read));
        assert_truth(&run, 0.15, 0.03);
        assert_eq!(run.recovery.outliers.iter().map(|outlier| outlier.position).collect::<Vec<_>>(), [typo]);
        let kept = solve(survey(wells(), &format!("observation.keep=[[{},{}]]", typo[0], typo[1]), read));
        assert!(kept.recovery.outliers.iter().all(|outlier| outlier.position != typo));
    }
}

#[test]
fn excluded_readings_and_areas_do_not_count() {
    let settings = "observation.exclude=[[10.4,10.6]] observation.masks=[{shape='rectangle',min=[45,0],max=[60,10]}]";
    let bad = |[x, y]: Point| f64::from((x > 45.0 && y < 10.0) || [x, y] == [10.5, 10.5]) * 30.0;
    let run = solve(survey(pixels(), settings, |at, u, z| (at, u + 0.05 * z + bad(at))));
    assert_truth(&run, 0.03, 0.01);
    assert!(run.summary().readings.excluded == 151 && codes(&run).is_empty());
    let scenario = &run.experiment.scenario;
    let text = backdrift_io::preset::to_text(scenario, "", None);
    assert_eq!(backdrift_io::preset::parse(&text, &[]).as_ref(), Ok(scenario));
    let all = scene("still-water", "observation.masks=[{shape='ellipse',center=[1,0.5],radii=[9,9]}]");
    assert_eq!(Run::solve(&all.into(), &Cancel::default()).err().unwrap().key(), Some("observation.masks"));
}

#[test]
fn the_kind_of_errors_is_recognised_or_taken_as_stated() {
    let kind = |experiment: Experiment| {
        let run = solve(experiment);
        assert_truth(&run, 0.45, 0.15);
        run.summary().errors
    };
    assert_eq!(kind(survey(wells(), "", |at, u, z| (at, u + 0.05 * z))), "equal");
    assert_eq!(kind(survey(wells(), "", |at, u, z| (at, u * (1.0 + 0.15 * z)))), "proportional");
    assert_eq!(kind(survey(pixels(), "", |at, u, z| (at, u + 0.2 * z * u.sqrt()))), "counts");
    assert_eq!(kind(survey(wells(), "observation.errors=counts", |at, u, z| (at, u + 0.05 * z))), "counts");
    // Every other well is useless, and says so.
    let sd = |at: Point| if ((10.0 * at[0]).round() as i64) % 2 == 0 { 5.0 } else { 0.02 };
    let stated = |at, u, z: f64| Reading { sd: Some(sd(at)), ..(at, u + sd(at) * z).into() };
    assert_eq!(kind(survey(wells(), "", stated)), "stated");
}

#[test]
fn non_detects_and_clipped_pixels_are_inequalities() {
    let censored = |at, u: f64, z: f64| match u + 0.05 * z {
        value if value < 1.0 => Reading { limit: Some(Limit::Below), ..(at, 1.0).into() },
        value => (at, value).into(),
    };
    assert_truth(&solve(survey(wells(), "", censored)), 0.2, 0.04);
    for (low, high) in [(f64::MIN, 5.0), (0.0, f64::MAX)] {
        let run = solve(survey(pixels(), "", |at, u, z| (at, (u + 0.2 * z).clamp(low, high))));
        assert_truth(&run, 0.1, 0.03);
        assert!(run.summary().readings.limits > 50 && codes(&run).is_empty(), "{:?}", codes(&run));
    }
}

/// The share `halo` of each spot has three times the variance.
fn with_halo(noise: f64, halo: f64) -> Run {
    let read = |at, u: f64, z: f64| (at, (1.0 - halo) * u + halo * plumes(at, 3.0 * VARIANCE) + noise * z);
    solve(survey(pixels(), "solver.fit=['diffusivity']", read))
}

#[test]
fn a_spot_that_is_not_quite_gaussian_is_one_source() {
    for noise in [0.02, 0.2] {
        assert_truth(&with_halo(noise, 0.25), 0.1, 0.2);
    }
    let run = with_halo(0.02, 0.6);
    let is_placed = |(found, truth): (Point, Source)| distance(found, truth.position) < 0.1;
    assert!(run.recovery.sources.iter().map(|source| source.position).zip(TRUTH).all(is_placed));
    assert!(run.recovery.sources.len() == 2 && codes(&run).contains(&"structured-residual"));
}

#[test]
fn a_spot_that_is_mostly_halo_keeps_its_mass() {
    assert_truth(&with_halo(0.02, 0.6), 0.5, 0.2);
}

#[test]
fn a_wrong_scenario_gets_a_remedy_that_mends_it() {
    type Level = fn(Point) -> f64;
    let backgrounds: [(Background, Level); 3] = [
        (Background::Constant, |_| 7.0),
        (Background::Plane, |[x, y]| 3.0 + 0.05 * x - 0.02 * y),
        (Background::Smooth, |[x, y]| 2.0 + (x / 25.0).sin() * (y / 30.0).cos()),
    ];
    for ((background, under), places) in backgrounds.into_iter().flat_map(|b| [(b, pixels()), (b, wells())]) {
        let run = solve(survey(places, "", |at, u, z| (at, u + under(at) + 0.03 * z)));
        assert_eq!(codes(&run)[0], "model-mismatch");
        let adapted = run.adapt(&Cancel::default(), &mut |_| ()).unwrap();
        assert_truth(&adapted, 0.15, 0.04);
        assert_eq!((adapted.experiment.scenario.observation.background, codes(&adapted)), (background, vec![]));
    }
    let both = solve(survey(pixels(), "", |at, _, z| (at, plumes(at, 0.7 * VARIANCE) + 2.0 + 0.05 * z)));
    let adapted = both.adapt(&Cancel::default(), &mut |_| ()).unwrap();
    assert_truth(&adapted, 0.03, 0.01);
    assert!((adapted.recovery.medium.diffusivity_scale.unwrap().value - 0.7).abs() < 0.01);
    let json = json::summary(&adapted.summary(), &adapted.experiment);
    assert_eq!(
        json["adapted"],
        serde_json::json!([{ "observation.background": "constant", "solver.fit": ["diffusivity"] }])
    );
}

#[test]
fn among_wells_a_wrong_scenario_does_not_pass_for_bad_readings() {
    // A plume at an age, with its diffusivities along the flow and across it.
    let plume = |at: Point, age: f64, [along, across]: [f64; 2]| {
        let of = |source: &Source| {
            let [x, y] = [at[0] - source.position[0] - age, at[1] - source.position[1] - 0.5 * age];
            let spread = (x + 0.5 * y).powi(2) / along + (y - 0.5 * x).powi(2) / across;
            source.intensity * (-spread / (5.0 * age)).exp() / (4.0 * PI * age * (along * across).sqrt())
        };
        TRUTH.iter().map(of).sum::<f64>()
    };
    let leak = |at: Point| (0..400).map(|k| plume(at, 0.01 * (f64::from(k) + 0.5), [1.5; 2]) / 400.0).sum::<f64>();
    let truths: [(&str, &dyn Fn(Point) -> f64); 3] = [
        ("steady", &leak),
        ("anisotropy", &|at| plume(at, 4.0, [2.1, 0.8])),
        ("diffusivity", &|at| plume(at, 4.0, [2.4; 2])),
    ];
    for (seed, (word, truth)) in (0..12).zip(truths.iter().cycle()) {
        let mut random = Random::new(seed);
        let wells = (0..130).map(|_| [random.between(1.0, 59.0), random.between(1.0, 39.0)]).collect();
        let run = solve(survey(wells, "", |at, _, z| (at, truth(at) + 0.03 * z)));
        let remedy = json::summary(&run.summary(), &run.experiment)["warnings"][0]["remedy"].to_string();
        let found = &run.recovery.sources;
        assert!(remedy.contains(word) && found.len() == 2, "{seed}: {remedy} {found:?}");
        let is_found = |truth: &Source| found.iter().any(|source| distance(source.position, truth.position) < 0.4);
        assert!(TRUTH.iter().all(is_found), "{seed}: {found:?}");
    }
}

#[test]
fn the_peaks_are_not_set_aside_to_suit_a_wrong_law_of_errors() {
    let run = solve(survey(wells(), "observation.errors=equal", |at, u, z| (at, u * (1.0 + 0.15 * z))));
    assert!(run.recovery.outliers.len() < 8, "{:?}", run.recovery.outliers);
}

#[test]
fn no_pair_of_huge_sources_that_cancel_is_reported() {
    // A step has no better account in sources than such a pair.
    let step = |[x, y]: Point| f64::from((y - 20.0).abs() < 2.0 && (x - 50.0).abs() < 2.0) * (x - 50.0).signum() * 20.0;
    for places in [pixels(), wells()] {
        let run = solve(survey(places, "observation.keep=[[50.5,20.5]]", |at, u, z| (at, u + 0.02 * z + step(at))));
        assert!(
            run.recovery.sources.iter().all(|source| source.intensity.abs() < 5000.0),
            "{:?}",
            run.recovery.sources
        );
    }
}

#[test]
fn a_search_that_is_cut_short_keeps_the_answer_on_show_and_says_so() {
    let (experiment, cancel) = (Experiment::from(scene("still-water", "time.final=0.7")), Cancel::default());
    let mut shown = Vec::new();
    let mut watch = |progress: Progress| {
        if let Progress::Sources(step, interim) = progress {
            shown = interim.sources;
            (step != Move::Peaks).then(|| cancel.wrap_up());
        }
    };
    let problem = Problem::new(&experiment, None, &cancel).unwrap();
    let run = Run::solve_problem(&experiment, problem, None, &mut watch).unwrap();
    assert!(codes(&run)[0] == "stopped-early" && shown.len() < 4 && run.recovery.sources.len() == shown.len());
    assert!(run.recovery.sources.iter().all(|kept| shown.iter().any(|source| source.position == kept.position)));
}

#[test]
fn gross_errors_among_sparse_wells_are_told_from_the_plumes() {
    use NoiseKind::{Equal, Proportional};
    // With these seeds, a whole plume can pass for gross errors, or a gross error for sources or for wild noise.
    for (kind, level, seeds) in [(Equal, 0.03, [18, 170, 197, 1130]), (Proportional, 0.15, [25, 44, 155, 1047])] {
        for seed in seeds {
            let mut scenario = scene("field-survey", "").with_defaults(4.0, level);
            (scenario.noise.kind, scenario.noise.seed) = (kind, seed);
            let run = solve(scenario);
            let outliers = &run.recovery.outliers;
            assert!(run.score.unwrap().is_success() && outliers.len() == 2, "{kind:?} {seed}: {outliers:?}");
        }
    }
}

#[test]
fn the_advice_on_a_coarse_grid_can_be_followed() {
    assert_eq!(codes(&solve(scene("still-water", "medium.velocity=[7,0] time.final=0.03"))), [""; 0]);
    let advice = |settings: &str| {
        let warnings = warnings(&solve(scene("still-water", settings)));
        warnings.into_iter().find(|warning| warning.code == "coarse-grid").unwrap().message
    };
    assert!(advice("time.final=0.002").ends_with("A spacing of 0.005 would do."));
    // Two cells wide, at a cell Péclet number below 6, and still off by more than 2 %.
    let sheared = "domain.walls=open time.final=1 medium.diffusivity=0.0008 noise.level=0.01 flow.kind=formula \
                   flow.formula=['0.9*y*(1-y)','0'] sources=[{position=[0.51,0.41],intensity=1}]";
    assert!(advice(sheared).contains("are off by about"));
    assert!(advice("time.final=1e-6").contains("No grid within the limits"));
}

/// A wrong diffusivity explains half of such a halo, and a ring of sources the rest, so the search must try it early.
#[test]
fn a_clear_halo_is_not_taken_for_a_ring_of_sources() {
    for name in ["still-water", "paper-case-3-noisy"] {
        let settings = "model.scheme=accurate solver={} time.final=0.06 noise.level=0 observation.generator=fine";
        let scenario = scene(name, &format!("{settings} sources=[{{position=[0.7,0.45],intensity=80}}]"));
        let Problem { model, observed, .. } = Problem::new(&scenario.clone().into(), None, &Cancel::default()).unwrap();
        let wide = model.with_physics(model.physics().with_diffusivity_times(4.0)).observe(&scenario.sources);
        let noise = Random::new(3).normals(wide.len());
        let reading = |k: usize| (model.sites().position(k), 0.8 * observed.values[k] + 0.2 * wide[k] + 5.0 * noise[k]);
        let measured = Some(Arc::new(Measurements::new((0..wide.len()).map(reading))));
        let found = solve(Experiment { scenario, measured }).recovery.sources;
        assert!(found.len() == 1 && distance(found[0].position, [0.7, 0.45]) < 0.01, "{name}: {found:?}");
    }
}
