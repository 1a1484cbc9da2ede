//! Sweeps, and the rule that suggests β and τ.

use super::*;
use backdrift_core::study::sweep::{Axis, Sweep};
use backdrift_core::study::tuning;

#[test]
fn each_point_is_the_solve_of_its_settings_and_a_failed_one_stops_nothing() {
    let axes = vec![
        Axis::spaced("time.final", 0.1, 0.3, 2, false).unwrap(),
        Axis { key: "solver.rho".to_owned(), values: vec![1.0.into(), 2.5.into(), 1.7.into()] },
    ];
    let outcomes = Sweep::new(scene("still-water", "").into(), axes).unwrap().outcomes(&Cancel::default(), &|| ());
    assert_eq!(outcomes.iter().map(Result::is_ok).collect::<Vec<_>>(), [true, false, true, true, false, true]);
    let (alone, swept) =
        (solve(scene("still-water", "time.final=0.3 solver.rho=1.7")).summary(), outcomes[5].clone().unwrap());
    assert_eq!((swept.iterations, swept.sources), (alone.iterations, alone.sources));
}

#[test]
fn support_and_mass_grow_as_beta_falls_while_the_misfit_shrinks() {
    let path = tuning::beta_path(&scene("still-water", "domain.spacing=0.04").into()).unwrap();
    let points: Vec<_> = path.outcomes(&Cancel::default(), &|| ()).into_iter().map(Result::unwrap).collect();
    assert!(points[0].support_fraction == 0.0 && points[points.len() - 1].support_fraction > 0.5);
    assert!(points.is_sorted_by(|a, b| a.iterate_mass < b.iterate_mass && a.iterate_misfit > b.iterate_misfit));
}

#[test]
fn the_suggestion_rescues_a_case_that_the_defaults_lose_without_seeing_the_reference() {
    ["", "time.final=0.5 noise.level=0.01"].into_iter().for_each(rescues);
}

fn rescues(settings: &str) {
    let mut scenario = scene("still-water", &format!("solver.method=two-stage {settings}"));
    assert!(!solve(scenario.clone()).score.unwrap().is_success());
    let problem = backdrift_core::run::data::Problem::new(&scenario.clone().into(), None, &Cancel::default()).unwrap();
    let readings = problem.model.sites().positions().zip(problem.observed.values.iter().copied());
    let blind = Experiment {
        scenario: Scenario { sources: Vec::new(), ..scenario.clone() },
        measured: Some(backdrift_core::scenario::Measurements::new(readings).into()),
    };
    tuning::suggest(&blind, &Cancel::default(), &|| ()).unwrap().apply(&mut scenario.solver);
    assert_success(&solve(scenario));
}
