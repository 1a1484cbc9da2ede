//! Sites that make no sense, and sites that the data contradict.

use super::*;
use backdrift_core::base::vector;
use backdrift_core::run::data::Problem;
use backdrift_core::run::score::Score;
use backdrift_core::scenario::{FlowKind, Measurements, Region, Shape};
use backdrift_core::transport::Physics;

fn refusal(scenario: &Scenario) -> String {
    scenario.validate().and_then(|()| Physics::new(scenario, &Cancel::default())).unwrap_err().to_string()
}

#[test]
fn a_site_that_makes_no_sense_is_refused_by_its_key() {
    let town = scene("smoke-in-a-town", "");
    let (mut buried, mut blind, mut dammed) = (town.clone(), town.clone(), town);
    buried.sources[0].position = [0.7, 0.7];
    blind.observation.sensors = (0..20).map(|k| [0.1 * f64::from(k) + 0.05, 0.7]).collect();
    let dam = Shape::Rectangle { min: [1.85, -0.1], max: [1.92, 1.1] };
    dammed.regions.push(Region { solid: Some(true), ..dam.into() });
    let stirred = |along: &str| {
        let mut tank = scene("stirred-tank", "");
        tank.flow.formula = Some([along.to_owned(), "0".to_owned()]);
        tank
    };
    let faults = [
        (buried, "sources"),
        (blind, "sensors"),
        (dammed, "regions"),
        (stirred("sin(x"), "flow.formula"),
        (stirred("sqrt(x - 1)"), "flow.formula"),
    ];
    for (scenario, key) in faults {
        let message = refusal(&scenario);
        assert!(message.contains(key), "{key}: {message}");
    }
}

#[test]
fn a_flow_through_a_closed_wall_gets_a_warning() {
    assert!(codes(&solve(scene("four-releases", "domain.walls=closed"))).contains(&"flow-through-wall"));
    assert!(codes(&solve(scene("stirred-tank", ""))).is_empty());
}

#[test]
fn the_sources_are_found_among_buildings() {
    assert_success(&solve(scene("smoke-in-a-town", "")));
}

#[test]
fn a_flow_from_a_file_is_that_of_its_formula_and_must_cover_the_domain() {
    use std::f64::consts::PI;
    let (folder, mut tank) = (tempfile::tempdir().unwrap(), scene("stirred-tank", "noise.level=0"));
    tank.flow.formula = Some(["0.3*sin(pi*x)*cos(pi*y)".to_owned(), "-0.3*cos(pi*x)*sin(pi*y)".to_owned()]);
    let from_file = |columns: u32| {
        let row = |k: u32| {
            let [x, y] = [k % columns, k / columns].map(|line| f64::from(line) / 40.0);
            format!("{x},{y},{},{}\n", 0.3 * (PI * x).sin() * (PI * y).cos(), -0.3 * (PI * x).cos() * (PI * y).sin())
        };
        let mut scenario = tank.clone();
        (scenario.flow.kind, scenario.flow.file) = (FlowKind::File, Some(folder.path().join("flow.csv")));
        std::fs::write(
            folder.path().join("flow.csv"),
            "x,y,vx,vy\n".to_owned() + &(0..41 * columns).map(row).collect::<String>(),
        )
        .unwrap();
        backdrift_io::preset::load_site(&mut scenario)
            .and_then(|_| Problem::new(&scenario.into(), None, &Cancel::default()))
    };
    let (read, typed) = (
        from_file(81).unwrap().field().values,
        Problem::new(&tank.clone().into(), None, &Cancel::default()).unwrap().field().values,
    );
    assert!(vector::norm(&vector::difference(&read, &typed)) < 0.01 * vector::norm(&typed));
    assert_eq!(from_file(61).err().unwrap().key(), Some("flow.file"));
}

#[test]
fn a_wrong_wall_and_a_forgotten_anisotropy_get_their_remedies() {
    let cases =
        [("domain.walls=open time.final=0.2", "domain.walls"), ("medium.anisotropy=2.5 medium.axis=60", "solver.fit")];
    for (settings, key) in cases {
        let truth = scene("still-water", &format!("time.final=0.1 noise.level=0.02 {settings}"));
        let field = Problem::new(&truth.clone().into(), None, &Cancel::default()).unwrap().field();
        let mut believed = truth.clone();
        (believed.domain.walls, believed.medium.anisotropy, believed.medium.axis) = (Default::default(), 1.0, None);
        let measured = Measurements::new(field.sites.positions().zip(field.values.iter().copied()));
        let run = solve(Experiment { scenario: believed, measured: Some(measured.into()) })
            .adapt(&Cancel::default(), &mut |_| ())
            .unwrap();
        assert_eq!(run.adapted.iter().flatten().map(|remedy| remedy.settings()[0].0).collect::<Vec<_>>(), [key]);
        assert!(Score::new(&truth.sources, &run.recovery.sources, run.problem.model.grid()).is_success(), "{settings}");
        assert_eq!(run.experiment.scenario.domain.walls, truth.domain.walls);
        assert!(run.recovery.medium.axis.is_none_or(|axis| (axis.value - 60.0).abs() < 1.0));
    }
}
