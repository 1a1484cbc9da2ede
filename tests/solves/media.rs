//! A diffusivity that varies from place to place.

use super::*;
use backdrift_core::run::data::Problem;

/// Gives the mass of the observation, its centre, and its variance along y.
fn moments(scenario: Scenario) -> [f64; 4] {
    let problem = Problem::new(&scenario.into(), None, &Cancel::default()).unwrap();
    let (field, area) = (problem.field(), problem.model.grid().cell_area());
    let sum = |of: &dyn Fn([f64; 2]) -> f64| -> f64 {
        field.sites.positions().zip(&field.values).map(|(place, value)| area * value * of(place)).sum()
    };
    let mass = sum(&|_| 1.0);
    let [x, y] = [0, 1].map(|axis| sum(&|place| place[axis]) / mass);
    [mass, x, y, sum(&|place| (place[1] - y).powi(2)) / mass]
}

/// For d = d₀ + ax, the centre moves at the speed a, and the variance across grows by twice d at the centre.
#[test]
fn a_linear_diffusivity_moves_and_widens_a_plume_by_the_closed_form_in_both_schemes() {
    for scheme in ["accurate", "paper"] {
        let settings = "time.final=0.1 model.time_step=0.005 noise.level=0 sources=[{position=[1,0.5],intensity=1}]";
        let medium = "parameters.A=0.04 medium.diffusivity='0.01+A*x'";
        let [mass, x, y, variance] = moments(scene("gradient", &format!("{settings} {medium} model.scheme={scheme}")));
        assert!((mass - 1.0).abs() < 1e-3 && (y - 0.5).abs() < 1e-4, "{scheme}: {mass}, {y}");
        assert!(((x - 1.0) / (0.04 * 0.1) - 1.0).abs() < 0.02, "{scheme}: {x}");
        let expected = 2.0 * 0.05 * 0.1 + (0.04f64 * 0.1).powi(2);
        assert!((variance / expected - 1.0).abs() < 0.01, "{scheme}: {variance}");
    }
}

#[test]
fn a_random_field_is_the_same_on_every_grid_and_another_for_another_seed() {
    let of = |settings: &str| moments(scene("patchy-ground", &format!("noise.level=0 {settings}")));
    let gap = |one: [f64; 4], other: [f64; 4]| (0..4).map(|k| (one[k] / other[k] - 1.0).abs()).fold(0.0, f64::max);
    let own = of("");
    assert!(gap(own, of("domain.spacing=0.0125")) < 2e-3);
    assert!(gap(own, of("medium.diffusivity.seed=2")) > 1e-2);
}

#[test]
fn one_factor_on_a_whole_field_is_fitted() {
    let truth = scene("gradient", "");
    let field = Problem::new(&truth.into(), None, &Cancel::default()).unwrap().field();
    let readings = field.sites.positions().zip(field.values.iter().copied());
    let measured = Some(backdrift_core::scenario::Measurements::new(readings).into());
    let scenario = scene("gradient", "medium.diffusivity='0.01+0.5*A*x^2' solver.fit=['diffusivity']");
    let run = solve(Experiment { scenario, measured });
    assert_eq!(run.recovery.sources.len(), 3);
    assert!((run.recovery.medium.diffusivity_scale.unwrap().value - 2.0).abs() < 0.02);
}

#[test]
fn a_value_that_is_not_positive_is_refused_with_its_place() {
    let error = scene("gradient", "").with("medium.diffusivity", "0.1 - 0.06*x").unwrap_err();
    assert!(error.key() == Some("medium.diffusivity") && error.message().contains(" at ("), "{error}");
}
