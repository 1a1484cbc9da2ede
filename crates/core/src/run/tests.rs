//! A run is plain data, and still holds all that its fit had found.

use super::Run;
use crate::base::Cancel;
use crate::recovery::residual;
use crate::scenario::{Background, Errors, NoiseKind, Scenario, Source};

fn solved(edit: impl FnOnce(&mut Scenario)) -> Run {
    let mut scenario = Scenario::blank();
    scenario.sources = vec![Source::new([0.6, 0.4], 100.0), Source::new([1.4, 0.6], 70.0)];
    scenario.domain.spacing = Some(0.04);
    scenario.noise.level = 0.05;
    edit(&mut scenario);
    Run::solve(&scenario.into(), &Cancel::default()).unwrap()
}

fn assert_rebuilt_fit_is_the_answer(run: &Run) {
    let (fit, recovery) = (run.fit(&Cancel::default()), &run.recovery);
    assert_eq!(fit.sources(), run.explanation().sources);
    assert_eq!(*fit.fitted, recovery.fitted);
    assert_eq!(residual::relative(&fit), recovery.relative_residual);
    assert!((residual::typical_error(&fit) / recovery.noise_sd - 1.0).abs() < 1e-12);
}

#[test]
fn a_fit_is_rebuilt_with_its_medium_and_its_outliers() {
    let run = solved(|scenario| (scenario.solver.fit_diffusivity, scenario.noise.outliers) = (true, 0.003));
    assert!(run.has_fitted_medium() && !run.recovery.outliers.is_empty());
    assert_rebuilt_fit_is_the_answer(&run);
}

#[test]
fn a_fit_is_rebuilt_with_its_background_and_errors_in_proportion() {
    let run = solved(|scenario| {
        scenario.noise.kind = NoiseKind::Proportional;
        scenario.observation.errors = Errors::Proportional;
        scenario.observation.background = Background::Plane;
    });
    assert!(run.recovery.errors == Errors::Proportional && run.recovery.background.is_some());
    assert_rebuilt_fit_is_the_answer(&run);
}

#[test]
fn a_fit_is_rebuilt_with_its_correlated_errors() {
    let run = solved(|scenario| scenario.noise.kind = NoiseKind::Clutter);
    assert!(run.fit(&Cancel::default()).noise().fields.count() > 0);
    assert_rebuilt_fit_is_the_answer(&run);
}
