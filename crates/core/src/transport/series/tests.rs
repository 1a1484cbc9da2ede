//! Series against closed forms, against each other, and against their own transposes.

use std::f64::consts::PI;
use std::sync::Arc;

use super::plumes::Plumes;
use super::stepper::Stepper;
use crate::base::random::Random;
use crate::base::vector::{self, dot};
use crate::base::{Cancel, Point};
use crate::random_scenes::{random_series, random_site};
use crate::scenario::{ReleaseKind, Scenario, Source, Wall, Walls};
use crate::transport::{Campaign, Observer, Origin, Physics, Sites};

const WELLS: [Point; 4] = [[0.9, 0.5], [1.1, 0.62], [0.75, 0.33], [1.4, 0.45]];
const TIMES: [f64; 4] = [0.2, 0.35, 0.7, 1.0];
const SOURCE: Source = Source::new([0.43, 0.47], 3.0);

fn scene(kind: ReleaseKind) -> Scenario {
    let mut scenario = Scenario::blank();
    (scenario.domain.walls, scenario.release.kind, scenario.observation.times) =
        (Walls::all(Wall::Open), kind, TIMES.into());
    (scenario.medium.diffusivity, scenario.medium.velocity, scenario.medium.decay) = (0.02, [0.7, 0.1], 0.4);
    scenario
}

fn campaign(physics: &Physics, places: Vec<Point>, times: &[f64]) -> Arc<Campaign> {
    let sites = Arc::new(Sites::Points(places).repeated(times, &physics.grid));
    Arc::new(Campaign::new(&sites, physics, &Cancel::default()))
}

/// The closed form and the stepper.
fn both(scenario: &Scenario) -> [Box<dyn Observer>; 2] {
    let physics = Physics::of(scenario);
    let campaign = campaign(&physics, WELLS.into(), &TIMES);
    [Box::new(Plumes::new(&physics, campaign.clone())), Box::new(Stepper::new(&physics, campaign, &Cancel::default()))]
}

fn error(found: &[f64], expected: &[f64]) -> f64 {
    vector::norm(&vector::difference(found, expected)) / vector::norm(expected)
}

#[test]
fn releases_and_leaks_at_any_time_match_the_free_plane() {
    let plume = |[x, y]: Point, age: f64| {
        let squares = (x - 0.43 - 0.7 * age).powi(2) + (y - 0.47 - 0.1 * age).powi(2);
        if age > 0.0 { 3.0 * (-squares / (0.08 * age) - 0.4 * age).exp() / (0.08 * PI * age) } else { 0.0 }
    };
    let leak =
        |at: Point, age: f64| (0..4000).map(|k| plume(at, (f64::from(k) + 0.5) * age / 4e3) * age / 4e3).sum::<f64>();
    for (kind, start) in [ReleaseKind::Instant, ReleaseKind::Steady]
        .into_iter()
        .flat_map(|kind| [0.0, -0.3, 0.25].map(|start| (kind, start)))
    {
        let exact = |time: f64| {
            WELLS.map(|at| if kind == ReleaseKind::Steady { leak(at, time - start) } else { plume(at, time - start) })
        };
        for (observer, allowed) in both(&scene(kind)).into_iter().zip([1e-4, 3e-3]) {
            let found = observer.observe(&[Source { time: Some(start), ..SOURCE }], &Cancel::default());
            let error = error(&found, TIMES.map(exact).as_flattened());
            assert!(error < allowed, "{kind:?} from {start}: {error}");
        }
    }
}

#[test]
fn releases_that_last_or_cover_a_patch_match_the_free_plane() {
    let kinds = [ReleaseKind::Instant, ReleaseKind::Steady];
    for (kind, (duration, width)) in
        kinds.into_iter().flat_map(|kind| [(0.3, 0.0), (0.02, 0.06), (0.5, 0.005)].map(|own| (kind, own)))
    {
        let mut scenario = scene(kind);
        (scenario.release.duration, scenario.release.width) = (duration, width);
        let plume = |[x, y]: Point, age: f64| {
            let (squares, variance) =
                ((x - 0.43 - 0.7 * age).powi(2) + (y - 0.47 - 0.1 * age).powi(2), 0.04 * age + width * width);
            if age > 0.0 { 3.0 * (-0.5 * squares / variance - 0.4 * age).exp() / (2.0 * PI * variance) } else { 0.0 }
        };
        let mass = if kind == ReleaseKind::Steady { duration } else { 1.0 };
        let part = |at: Point, time: f64, k: i32| mass * plume(at, time - (f64::from(k) + 0.5) * duration / 4e3) / 4e3;
        let exact = TIMES.map(|time| WELLS.map(|at| (0..4000).map(|k| part(at, time, k)).sum::<f64>()));
        for (observer, allowed) in both(&scenario).into_iter().zip([2e-4, 5e-3]) {
            let error = error(&observer.observe(&[SOURCE], &Cancel::default()), exact.as_flattened());
            assert!(error < allowed, "{kind:?} for {duration} over {width}: {error}");
        }
    }
}

#[test]
fn closed_form_and_stepper_agree_on_walls_oblique_axes_slopes_and_whole_fields() {
    let changes: [fn(&mut Scenario); 3] = [
        |scenario| scenario.domain.walls = Walls::default(),
        |scenario| (scenario.domain.walls.0[1], scenario.medium.velocity[1]) = ([Wall::Closed; 2], 0.0),
        |scenario| {
            (scenario.medium.anisotropy, scenario.medium.axis, scenario.medium.diffusivity) = (3.0, Some(35.0), 0.05)
        },
    ];
    for (change, kind) in
        changes.into_iter().flat_map(|change| [ReleaseKind::Instant, ReleaseKind::Steady].map(|kind| (change, kind)))
    {
        let (mut scenario, cancel) = (scene(kind), Cancel::default());
        change(&mut scenario);
        let (observers, grid) = (both(&scenario), Physics::of(&scenario).grid);
        for orders in [[0, 0], [1, 0], [0, 1], [1, 1], [0, 2]] {
            let [closed, stepped] = observers
                .each_ref()
                .map(|observer| observer.trace(Origin { at: [20.4, 17.7], delay: 0.05 }, orders, &cancel));
            assert!(error(&stepped, &closed) < 0.03, "{kind:?} {orders:?}: {}", error(&stepped, &closed));
        }
        let blob: Vec<f64> = Sites::Nodes(grid)
            .positions()
            .map(|[x, y]| (-((x - 0.4).powi(2) + (y - 0.4).powi(2)) / 0.01).exp())
            .collect();
        let [closed, stepped] = observers.each_ref().map(|observer| observer.read(&blob, &cancel));
        assert!(error(&stepped, &closed) < 0.003, "{kind:?}: {}", error(&stepped, &closed));
    }
}

#[test]
fn the_adjoint_is_the_transpose_for_any_site_series_and_release() {
    for seed in 0..24 {
        let (mut random, cancel) = (Random::new(seed), Cancel::default());
        let mut scenario = if seed % 2 == 0 { random_site(seed) } else { random_series(seed) };
        scenario.release.kind = [ReleaseKind::Instant, ReleaseKind::Steady][random.below(2)];
        scenario.observation.times = [0.3, 0.4, 1.0].map(|share| share * scenario.time.end).into();
        scenario.release.duration = [0.0, 0.35 * scenario.time.end][seed as usize / 2 % 2];
        scenario.release.width = [0.0, 0.0, 1.7 * scenario.domain.spacing()][seed as usize % 3];
        let physics = Physics::of(&scenario);
        // Each time has wells of its own, and one in common.
        let mut well = |k: usize| {
            scenario.domain.at(if k.is_multiple_of(3) {
                [0.05, 0.1]
            } else {
                [0; 2].map(|_| random.between(0.05, 0.95))
            })
        };
        let times: Vec<f64> = (0..9).map(|k| scenario.observation.times[k / 3]).collect();
        let sites = Arc::new(Sites::timed((0..9).map(&mut well).collect(), &times, &physics.grid));
        let observer = physics.series(Arc::new(Campaign::new(&sites, &physics, &cancel)), &cancel);
        let (start, values) = (random.normals(physics.grid.len()), random.normals(9));
        let (forward, back) = (observer.read(&start, &cancel), observer.scatter_back(values.clone(), &cancel));
        assert!(
            (dot(&forward, &values) - dot(&start, &back)).abs() < 1e-9 * vector::norm(&forward) * vector::norm(&values),
            "seed {seed}"
        );
        if let Some(squares) = observer.scatter_squares(vec![1.0; 9], &cancel) {
            let node = (0..squares.len()).max_by(|&a, &b| squares[a].total_cmp(&squares[b])).unwrap();
            let trace = observer.trace(physics.grid.node(node).into(), [0, 0], &cancel);
            assert!((vector::sum_of_squares(&trace) / squares[node] - 1.0).abs() < 1e-4, "seed {seed}");
        }
    }
}

#[test]
fn a_leak_in_a_closed_box_holds_its_rate_times_its_age() {
    let mut scenario = scene(ReleaseKind::Steady);
    (scenario.domain.walls, scenario.medium.velocity, scenario.medium.decay) =
        (Walls::all(Wall::Closed), [0.0; 2], 0.0);
    let (physics, cancel) = (Physics::of(&scenario), Cancel::default());
    let (grid, campaign) = (physics.grid, campaign(&physics, Sites::Nodes(physics.grid).positions().collect(), &TIMES));
    let frames = Stepper::new(&physics, campaign, &cancel).observe(&[SOURCE], &cancel);
    for (frame, time) in frames.chunks(grid.len()).zip(TIMES) {
        let mass: f64 = frame.iter().enumerate().map(|(node, value)| value * grid.share(node) * grid.cell_area()).sum();
        assert!((mass / (3.0 * time) - 1.0).abs() < 1e-6, "{mass} at {time}");
    }
}

#[test]
fn a_steady_flow_shares_rows_between_readings_that_follow_each_other() {
    let times: Vec<f64> = (1..=5000).map(|step| f64::from(step) / 5000.0).collect();
    for kind in [ReleaseKind::Instant, ReleaseKind::Steady] {
        let (physics, cancel) = (Physics::of(&scene(kind)).reread(&times), Cancel::default());
        let observer = physics.series(campaign(&physics, WELLS.into(), &times), &cancel);
        let (node, mut start) = (physics.grid.nearest_node([20.0, 24.0]), vec![0.0; physics.grid.len()]);
        start[node] = 1.0;
        let exact = observer.trace(physics.grid.node(node).into(), [0, 0], &cancel);
        let error = error(&observer.read(&start, &cancel), &exact);
        assert!(1e-4 < error && error < 0.01, "{kind:?}: {error}");
    }
}
