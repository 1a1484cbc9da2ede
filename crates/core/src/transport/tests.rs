//! The operators against closed forms, identities and each other.

use std::f64::consts::PI;

use super::exponential::Exponential;
use super::stencil::Pass;
use super::*;
use crate::base::random::Random;
use crate::base::vector;
use crate::base::vector::{difference, dot, norm};
use crate::scenario::{Region, Scenario, Scheme, Shape, Source};

fn physics(spacing: f64, velocity: [f64; 2], scheme: Scheme) -> Physics {
    let mut scenario = Scenario::blank();
    (scenario.domain.spacing, scenario.medium.velocity, scenario.model.scheme) = (Some(spacing), velocity, scheme);
    Physics::new(&scenario, &Cancel::default()).unwrap()
}

fn region(shape: Shape, diffusivity: Option<f64>, velocity: Option<[f64; 2]>) -> Region {
    Region { diffusivity, velocity, ..shape.into() }
}

fn run(physics: &Physics, sources: &[Source]) -> Vec<f64> {
    physics.transport(&Cancel::default()).release(&physics.grid, sources, &Cancel::default())
}

fn error(found: &[f64], expected: &[f64]) -> f64 {
    norm(&difference(found, expected)) / norm(expected)
}

const SOURCES: [Source; 2] = [Source::new([0.83, 0.61], 3.0), Source::new([1.21, 0.28], 2.0)];

/// Overlapping shapes with contrasts up to 1e4 and cell Péclet numbers up to the hundreds.
fn random_medium(seed: u64, scheme: Scheme) -> Physics {
    let mut random = Random::new(seed);
    let mut physics = physics(random.between(0.04, 0.2), [0.0; 2].map(|_| random.between(-2.0, 2.0)), scheme);
    physics.time = random.between(0.01, 0.4);
    for _ in 0..random.below(5) {
        let kind = random.below(3);
        let mut point = || [random.between(-0.2, 2.2), random.between(-0.2, 1.2)];
        let shape = match kind {
            0 => {
                let [min, max] = crate::base::bounding_box([point(), point()]);
                Shape::Rectangle { min, max }
            }
            1 => Shape::Ellipse { center: point(), radii: point().map(|x| 0.05 + 0.4 * x.abs()) },
            _ => Shape::Polygon { vertices: (0..6).map(|_| point()).collect() },
        };
        let diffusivity = 10f64.powf(random.between(-3.5, 0.5));
        let velocity = random.chance(0.6).then(|| [0.0; 2].map(|_| random.between(-4.0, 4.0)));
        physics.regions.push(region(shape, Some(diffusivity), velocity));
    }
    physics
}

/// The solution as a sum of sine modes, after the substitution that removes the drift.
fn sine_series(physics: &Physics, sources: &[Source]) -> Vec<f64> {
    let (d, time, grid) = (physics.medium.diffusivity, physics.time, physics.grid);
    let along = |axis: usize, to: f64, from: f64| {
        let (length, v) = (grid.size[axis], physics.medium.velocity[axis]);
        let mode = |k: f64| (-d * k * k * time).exp() * (k * to).sin() * (k * from).sin();
        let sum: f64 = (1..90).map(|n| mode(f64::from(n) * PI / length)).sum();
        2.0 / length * sum * (v * (to - from) / (2.0 * d) - v * v * time / (4.0 * d)).exp()
    };
    let at = |p: [f64; 2], s: &Source| s.intensity * along(0, p[0], s.position[0]) * along(1, p[1], s.position[1]);
    Sites::Nodes(grid).positions().map(|p| sources.iter().map(|source| at(p, source)).sum()).collect()
}

#[test]
fn adjoint_identity_holds_on_random_media() {
    let cancel = Cancel::default();
    for (seed, scheme) in (0..60).flat_map(|seed| [(seed, Scheme::Accurate), (seed, Scheme::Paper)]) {
        let physics = random_medium(seed, scheme);
        let (transport, mut random) = (physics.transport(&cancel), Random::new(seed));
        let [u, p] = [0; 2].map(|_| random.normals(physics.grid.len()));
        let image = transport.forward(&u, &cancel);
        let gap = dot(&image, &p) - dot(&u, &transport.adjoint(&p, &cancel));
        assert!(gap.abs() < 1e-9 * norm(&image) * norm(&p), "seed {seed}, {scheme:?}: {gap}");
    }
}

#[test]
fn the_dissection_solves_the_sparse_system_and_its_transpose_on_any_grid() {
    let cancel = Cancel::default();
    for seed in 0..60 {
        let (mut physics, mut random) = (random_medium(seed, Scheme::Paper), Random::new(seed));
        physics.grid.cells = [0; 2].map(|_| 4 + random.below(9).pow(2));
        let matrix = paper::step_matrix(&physics, 0.05, &cancel);
        let factors = dissection::Factors::new(&matrix, physics.grid.shape(), &cancel);
        let right_side = random.normals(physics.grid.len());
        for (transposed, matrix) in [(false, matrix.view()), (true, matrix.transpose_view())] {
            let (solution, mut product) = (factors.solve(right_side.clone(), transposed), vec![0.0; right_side.len()]);
            matrix.iter().for_each(|(value, (row, column))| product[row as usize] += value * solution[column as usize]);
            assert!(error(&product, &right_side) < 1e-10, "seed {seed}, {:?}", physics.grid.cells);
        }
    }
}

#[test]
fn the_series_agrees_with_small_time_steps_on_random_media() {
    let cancel = Cancel::default();
    for seed in 0..200 {
        let physics = random_medium(seed, Scheme::Accurate);
        let start = Random::new(seed).normals(physics.grid.len());
        let (stencil, spectrum) = differences::discretise(&physics, &cancel);
        let steps = (physics.time * spectrum.fastest_rate).ceil();
        let term =
            |order: u8| Pass { keep: 0.0, feed: (1..=order).map(|k| physics.time / steps / f64::from(k)).product() };
        let taylor: Vec<Pass> = (0..=12).rev().map(term).collect();
        let field = (0..steps as usize).fold(stencil.pad(&start), |field, _| stencil.recur(&taylor, &field, &cancel));
        let stepped = stencil.unpad(&field);
        let gap = norm(&difference(&<Exponential>::new(&physics, &cancel).forward(&start, &cancel), &stepped));
        assert!(gap < 1e-5 * norm(&start), "seed {seed}: {}", gap / norm(&start));
        assert!(norm(&stepped) < 3.0 * norm(&start), "seed {seed} is unstable");
    }
}

#[test]
fn the_kernel_agrees_with_the_sine_series() {
    for (time, velocity) in [(0.1, [1.0, -1.0]), (1.0, [0.3, 0.1]), (4.0, [0.0, 0.1]), (30.0, [0.05, 0.0])] {
        let physics = Physics { time, ..physics(0.02, velocity, Scheme::Accurate) };
        assert!(error(&run(&physics, &SOURCES), &sine_series(&physics, &SOURCES)) < 2e-4, "T = {time}");
    }
}

#[test]
fn the_stencil_converges_to_the_closed_form_at_fourth_order() {
    let cancel = Cancel::default();
    let errors = [0.04, 0.02, 0.01].map(|spacing| {
        let physics = physics(spacing, [2.0, -2.0], Scheme::Accurate);
        error(
            &<Exponential>::new(&physics, &cancel).release(&physics.grid, &SOURCES, &cancel),
            &run(&physics, &SOURCES),
        )
    });
    assert!(errors[1] < 2e-3 && errors[0] > 10.0 * errors[1] && errors[1] > 10.0 * errors[2], "{errors:?}");
}

#[test]
fn large_grids_are_right_however_many_threads_share_them() {
    let (cancel, physics) = (Cancel::default(), physics(0.0037, [2.0, -2.0], Scheme::Accurate));
    let fields = [1, 2, 3, 7].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| <Exponential>::new(&physics, &cancel).release(&physics.grid, &SOURCES, &cancel))
    });
    assert!(error(&fields[0], &run(&physics, &SOURCES)) < 1e-5);
    assert!(fields.iter().all(|field| *field == fields[0]));
}

#[test]
fn the_papers_scheme_converges_to_the_closed_form() {
    let errors = [(0.04, 0.004), (0.02, 0.001), (0.01, 0.00025)].map(|(spacing, time_step)| {
        let mut physics = physics(spacing, [1.0, -0.5], Scheme::Paper);
        physics.model.time_step = time_step;
        error(&run(&physics, &SOURCES), &sine_series(&physics, &SOURCES))
    });
    assert!(errors[2] < 5e-3 && errors[0] > 3.0 * errors[1] && errors[1] > 3.0 * errors[2], "{errors:?}");
}

#[test]
fn a_mirrored_scene_gives_the_mirrored_field() {
    // The paper's triangles have a direction, so only the mirror in both axes maps them to themselves.
    for (scheme, flip_y) in [(Scheme::Accurate, false), (Scheme::Accurate, true), (Scheme::Paper, true)] {
        let turn = |[x, y]: [f64; 2]| [-x, if flip_y { -y } else { y }];
        let mirror = |p: [f64; 2]| {
            let [x, y] = turn([p[0] - 1.0, p[1] - 0.5]);
            [x + 1.0, y + 0.5]
        };
        let mut scene = physics(0.04, [1.0, 0.4], scheme);
        let triangle = Shape::Polygon { vertices: vec![[0.31, 0.13], [1.57, 0.42], [0.9, 0.93]] };
        scene.regions.push(region(triangle, Some(0.02), Some([-0.5, 0.7])));
        let mut image = scene.clone();
        image.medium.velocity = turn(scene.medium.velocity);
        image.regions[0].shape.map_points(mirror);
        image.regions[0].velocity = scene.regions[0].velocity.map(turn);
        let mirrored = run(&image, &SOURCES.map(|s| Source { position: mirror(s.position), ..s }));
        let grid = scene.grid;
        let back = Sites::Nodes(grid)
            .positions()
            .map(|p| mirrored[grid.nearest_node(grid.in_cells(mirror(p)))])
            .collect::<Vec<_>>();
        assert!(error(&back, &run(&scene, &SOURCES)) < 1e-6, "{scheme:?}");
    }
}

#[test]
fn mass_is_conserved_across_a_jump_in_diffusivity() {
    let mut physics = Physics { time: 0.02, ..physics(0.02, [1.0, 0.0], Scheme::Accurate) };
    physics.regions.push(region(Shape::Ellipse { center: [1.2, 0.5], radii: [0.2, 0.3] }, Some(0.005), None));
    let field = run(&physics, &[Source::new([0.97, 0.5], 7.0)]);
    assert!((field.iter().sum::<f64>() * physics.grid.cell_area() - 7.0).abs() < 1e-5);
}

#[test]
fn the_field_moves_smoothly_with_the_edge_of_a_region() {
    for scheme in [Scheme::Accurate, Scheme::Paper] {
        let fields: Vec<Vec<f64>> = (0..=20)
            .map(|k| {
                let mut physics = physics(0.04, [0.5, 0.0], scheme);
                let shape = Shape::Rectangle { min: [0.0, 0.0], max: [0.88 + 0.002 * f64::from(k), 1.0] };
                physics.regions.push(region(shape, Some(0.1), Some([0.0, 1.0])));
                run(&physics, &SOURCES)
            })
            .collect();
        let whole = error(&fields[20], &fields[0]);
        assert!(fields.windows(2).all(|pair| (0.02..0.1).contains(&(error(&pair[1], &pair[0]) / whole))), "{scheme:?}");
    }
}

#[test]
fn sensors_read_cubics_exactly() {
    let grid = physics(0.1, [0.0; 2], Scheme::Accurate).grid;
    let cubic = |[x, y]: [f64; 2]| x * (2.0 - x) * (x + 0.3) * y * (1.0 - y) * (y - 2.0);
    let points = vec![[0.013, 0.5], [1.234, 0.987], [1.99, 0.02], [0.7, 0.3]];
    let read = Sampler::new(&Sites::Points(points.clone()), &grid, None)
        .read(Sites::Nodes(grid).positions().map(cubic).collect());
    assert!(error(&read, &points.into_iter().map(cubic).collect::<Vec<_>>()) < 1e-12);
}

#[test]
fn rewinding_a_sine_mode_grows_it_by_the_closed_form() {
    let physics = physics(0.1, [0.0; 2], Scheme::Accurate);
    let mode: Vec<f64> = Sites::Nodes(physics.grid).positions().map(|[x, y]| (PI * x).sin() * (PI * y).sin()).collect();
    let (_, growth) = &rewind(&physics, &mode, &[0.5, 1.0], &Cancel::default())[1];
    assert!((growth * 10f64.ln() / (0.05 * 0.1 * 2.0 * PI * PI) - 1.0).abs() < 1e-3);
}

#[test]
fn the_rough_stand_in_is_within_its_promise_in_single_precision_and_from_a_coarser_grid() {
    let (cancel, mut random) = (Cancel::default(), Random::new(9));
    for (name, spacing, allowed) in [
        ("paper-case-2", 0.02, 3e-4),
        ("paper-case-3", 0.02, 3e-4),
        ("smoke-in-a-town", 0.02, 3e-4),
        ("paper-case-3", 0.004, 4e-3),
    ] {
        let mut scenario = crate::scenario::built_in(name);
        scenario.domain.spacing = Some(spacing);
        let physics = Physics::of(&scenario).accurate();
        let (exact, rough) = (physics.transport(&cancel), physics.rough(&cancel).unwrap().transport);
        let [expected, found] =
            [&exact, &rough].map(|transport| transport.release(&physics.grid, &scenario.sources, &cancel));
        let error = vector::norm(&vector::difference(&found, &expected)) / vector::norm(&expected);
        assert!(error < allowed, "{name} at {spacing}: {error}");
        let start = random.normals(expected.len());
        let (image, back) = (rough.forward(&start, &cancel), rough.adjoint(&expected, &cancel));
        let gap = vector::dot(&image, &expected) - vector::dot(&start, &back);
        assert!(gap.abs() < 1e-4 * vector::norm(&image) * vector::norm(&expected), "{name} at {spacing}: {gap}");
    }
}

#[test]
fn a_picture_with_holes_is_read_as_its_pixels_are_one_by_one() {
    let (mut random, grid) = (Random::new(5), physics(0.02, [0.0; 2], Scheme::Accurate).grid);
    let pixel = |k: usize| [0, 1].map(|axis| grid.size[axis] * (0.003 + 0.0123 * [k % 80, k / 80][axis] as f64));
    // Out of order, and with some pixels twice.
    let points: Vec<_> = (0..5000).map(|_| pixel(random.below(6400))).collect();
    let sampler = Sampler::new(&Sites::Points(points.clone()), &grid, None);
    assert!(matches!(sampler, Sampler::Between { matrix: None, .. }));
    let (field, values) = (random.normals(grid.len()), random.normals(points.len()));
    let alone = |&point| {
        let nodes = grid.nodes_under(&grid.weights(grid.in_cells(point), [0, 0]));
        nodes.map(|(node, weight)| weight * field[node]).sum()
    };
    let (read, expected) = (sampler.read(field.clone()), points.iter().map(alone).collect::<Vec<f64>>());
    assert!(norm(&difference(&read, &expected)) < 1e-12 * norm(&expected));
    assert!((dot(&read, &values) - dot(&field, &sampler.scatter(values.clone()))).abs() < 1e-9);
}
