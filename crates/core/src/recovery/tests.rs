//! Whole recoveries at late times, where the search runs on the low-rank form of the operator.

use super::{Recovery, Settings, recover_with};
use crate::base::{Cancel, distance};
use crate::run::data::{Pace, Problem};
use crate::run::operator_cache::OperatorCache;
use crate::scenario::{Experiment, Scenario, built_in};

fn late(case: usize, time: f64) -> Scenario {
    built_in(&format!("paper-case-{case}")).with_defaults(time, 0.01)
}

fn recovered(problem: &Problem, scenario: &Scenario, settings: &Settings) -> Recovery {
    recover_with(settings, &problem.model, &problem.observed, &scenario.solver, None, &mut |_| ()).unwrap()
}

#[test]
fn the_full_operator_moves_no_source_by_a_tenth_of_its_error_bar() {
    let mut distrustful = Settings::default();
    distrustful.model_error.share_left_to_low_rank = 0.0;
    for scenario in [late(2, 0.5), late(3, 0.3), late(3, 1.0)] {
        let problem = Problem::new(&scenario.clone().into(), None, &Cancel::default()).unwrap();
        let [quick, exact] = [Settings::default(), distrustful].map(|own| recovered(&problem, &scenario, &own));
        assert!(exact.log.len() > quick.log.len(), "the search was not repeated on the full operator");
        assert_eq!(quick.sources.len(), exact.sources.len());
        for (quick, exact) in quick.sources.iter().zip(&exact.sources) {
            let error_bar = exact.ellipse().unwrap().largest_sd();
            assert!(distance(quick.position, exact.position) < 0.1 * error_bar, "{quick:?} against {exact:?}");
            assert!((quick.intensity - exact.intensity).abs() < 0.1 * exact.intensity_sd.unwrap());
        }
    }
}

/// Without the low-rank form, the first of these takes over a thousand.
#[test]
fn a_late_solve_applies_the_full_operator_a_few_times_and_a_dragged_one_never() {
    let (scenario, operators, cancel) = (late(3, 1.0), OperatorCache::default(), Cancel::default());
    let exact = operators.problem(&scenario.clone().into(), Pace::Exact, &cancel).unwrap();
    recovered(&exact, &scenario, &Settings::default());
    let [full, _] = exact.model.applications();
    assert!(full <= 10, "{full}");

    let moved = Experiment::from(scenario.clone()).edited(|own| own.sources[2].position[0] += 0.01);
    let dragged = operators.problem(&moved, Pace::Hurried, &cancel).unwrap();
    assert!(!recovered(&dragged, &scenario, &Settings::default()).sources.is_empty());
    assert!(!dragged.model.has_grid_error() && exact.model.applications()[0] == full);
}
