//! Walls, solids, flows and anisotropy against closed forms and identities.

use std::f64::consts::PI;

use crate::base::random::Random;
use crate::base::vector::{difference, dot, norm};
use crate::base::{Cancel, Point};
use crate::random_scenes::random_site;
use crate::scenario::built_in;
use crate::scenario::{FlowKind, Region, Scenario, Shape, Source, Wall, Walls};
use crate::transport::exponential::Exponential;
use crate::transport::{Physics, Sites, Transport};

const SOURCE: Source = Source::new([0.23, 0.16], 3.0);

fn walled(wall: Wall, spacing: f64, velocity: [f64; 2]) -> Scenario {
    let mut scenario = Scenario::blank();
    (scenario.domain.walls, scenario.domain.spacing) = (Walls::all(wall), Some(spacing));
    (scenario.medium.diffusivity, scenario.medium.velocity, scenario.time.end) = (0.05, velocity, 0.2);
    scenario
}

/// The free plane's plume from `from`, with the tensor [xx, xy, yy].
fn plume(scenario: &Scenario, [xx, xy, yy]: [f64; 3], from: Point, at: Point) -> f64 {
    let (time, determinant) = (scenario.time.end, xx * yy - xy * xy);
    let [x, y] = [0, 1].map(|axis| at[axis] - from[axis] - scenario.medium.velocity[axis] * time);
    let exponent = (yy * x * x - 2.0 * xy * x * y + xx * y * y) / (4.0 * time * determinant);
    SOURCE.intensity * (-exponent - scenario.medium.decay * time).exp() / (4.0 * PI * time * determinant.sqrt())
}

/// The errors of the operator that a solve uses, and of the finite volumes.
fn errors(scenario: &Scenario, exact: impl Fn(Point) -> f64) -> [f64; 2] {
    let cancel = Cancel::default();
    let physics = Physics::new(scenario, &cancel).unwrap();
    let expected: Vec<f64> = Sites::Nodes(physics.grid).positions().map(exact).collect();
    let error = |transport: &dyn Transport| {
        norm(&difference(&transport.release(&physics.grid, &[SOURCE], &cancel), &expected)) / norm(&expected)
    };
    [error(&*physics.transport(&cancel)), error(&<Exponential>::new(&physics, &cancel))]
}

#[test]
fn adjoint_identity_holds_on_random_sites() {
    let cancel = Cancel::default();
    for seed in 0..30 {
        let physics = Physics::new(&random_site(seed), &cancel).unwrap();
        let (transport, mut random) = (physics.transport(&cancel), Random::new(seed));
        let [u, p] = [0; 2].map(|_| random.normals(physics.grid.len()));
        let image = transport.forward(&u, &cancel);
        let gap = dot(&image, &p) - dot(&u, &transport.adjoint(&p, &cancel));
        assert!(gap.abs() < 1e-9 * norm(&image) * norm(&p), "seed {seed}: {gap}");
    }
}

#[test]
fn open_walls_give_the_free_plane_with_decay() {
    let mut scenario = walled(Wall::Open, 0.02, [0.4, -0.3]);
    scenario.medium.decay = 2.0;
    let found = errors(&scenario, |at| plume(&scenario, [0.05, 0.0, 0.05], SOURCE.position, at));
    assert!(found[0] < 1e-3 && found[1] < 1e-2, "{found:?}");
}

#[test]
fn closed_walls_converge_to_the_mirror_images_at_second_order() {
    let found = [0.04, 0.02].map(|spacing| {
        let (scenario, [x, y]) = (walled(Wall::Closed, spacing, [0.0; 2]), SOURCE.position);
        let images = [[x, y], [-x, y], [x, -y], [-x, -y]];
        errors(&scenario, |at| images.iter().map(|&from| plume(&scenario, [0.05, 0.0, 0.05], from, at)).sum())
    });
    assert!(found[1][0] < 1e-3 && found[1][1] < 5e-3 && found[0][1] > 3.0 * found[1][1], "{found:?}");
}

#[test]
fn an_oblique_axis_converges_to_the_tilted_gaussian_at_second_order() {
    let found = [0.04, 0.02].map(|spacing| {
        let mut scenario = walled(Wall::Open, spacing, [3.0, 1.5]);
        (scenario.medium.anisotropy, scenario.medium.axis) = (3.0, Some(30.0));
        let ((sin, cos), along, across) = (30f64.to_radians().sin_cos(), 0.05, 0.05 / 3.0);
        let extra = along - across;
        let tensor = [across + extra * cos * cos, extra * sin * cos, across + extra * sin * sin];
        errors(&scenario, |at| plume(&scenario, tensor, SOURCE.position, at))[0]
    });
    assert!(found[1] < 1e-2 && found[0] > 3.0 * found[1], "{found:?}");
}

#[test]
fn a_closed_box_with_a_solid_and_a_stirred_flow_keeps_its_mass() {
    let (mut scenario, cancel) = (built_in("stirred-tank"), Cancel::default());
    let shaft = Shape::Ellipse { center: [0.5, 0.5], radii: [0.093; 2] };
    scenario.regions.push(Region { solid: Some(true), ..shaft.into() });
    let physics = Physics::new(&scenario, &cancel).unwrap();
    let transport = physics.transport(&cancel);
    let field = transport.release(&physics.grid, &[Source::new([0.38, 0.52], 1.0)], &cancel);
    let mass = dot(&field, &transport.volumes(&physics.grid)) * physics.grid.cell_area();
    assert!((mass - 1.0).abs() < 1e-6, "{mass}");
}

#[test]
fn potential_flow_goes_round_a_cylinder_as_the_closed_form_does() {
    let (mut scenario, radius) = (walled(Wall::Open, 0.01, [1.0, 0.0]), 0.08);
    scenario.flow.kind = FlowKind::Potential;
    let cylinder = Shape::Ellipse { center: [1.0, 0.5], radii: [radius; 2] };
    scenario.regions.push(Region { solid: Some(true), ..cylinder.into() });
    let cut_cells = Physics::of(&scenario).cut_cells(&Cancel::default());
    for step in 0..12 {
        let (angle, distance) = (f64::from(step) * PI / 6.0, 1.5 * radius);
        let found = cut_cells.velocity([1.0 + distance * angle.cos(), 0.5 + distance * angle.sin()]);
        let near = (radius / distance).powi(2);
        let expected = [1.0 - near * (2.0 * angle).cos(), -near * (2.0 * angle).sin()];
        assert!(norm(&difference(&found, &expected)) < 0.04, "{found:?} against {expected:?}");
    }
}

/// Far from the banks, the flow (g·(y − y₀) + v, 0) turns a release at y₀ into a tilted Gaussian (Okubo, 1967).
#[test]
fn a_sheared_current_carries_a_narrow_plume_within_two_percent() {
    let (from, time) = ([0.31, 0.5], 1.0f64);
    for (cells, shear, speed) in [(2.5, 1.0, 0.2), (3.0, 1.0, 0.4), (3.0, 2.0, 0.4)] {
        let mut scenario = walled(Wall::Open, 0.02, [0.0; 2]);
        (scenario.domain.walls.0[1], scenario.time.end) = ([Wall::Closed; 2], time);
        let d = (0.02f64 * cells).powi(2) / (2.0 * time);
        scenario.medium.diffusivity = d;
        scenario.flow.kind = FlowKind::Formula;
        scenario.flow.formula = Some([format!("{shear} * (y - 0.5) + {speed}"), "0".to_owned()]);
        let tensor = [d * (1.0 + (shear * time).powi(2) / 3.0), 0.5 * d * shear * time, d];
        let (cancel, centre) = (Cancel::default(), [from[0] + speed * time, from[1]]);
        let physics = Physics::new(&scenario, &cancel).unwrap();
        let exact: Vec<f64> =
            Sites::Nodes(physics.grid).positions().map(|at| plume(&scenario, tensor, centre, at)).collect();
        let found = physics.transport(&cancel).release(&physics.grid, &[Source::new(from, SOURCE.intensity)], &cancel);
        let error = norm(&difference(&found, &exact)) / norm(&exact);
        assert!(error < 0.02, "{cells} cells: {error}");
    }
}
