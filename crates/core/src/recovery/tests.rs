//! Whole recoveries at late times and on fine grids, where a surrogate of the operator does most of the work.

use super::{Recovery, Settings, by_both_methods, recover_with};
use crate::base::{Cancel, distance};
use crate::run::data::{Pace, Problem};
use crate::run::operator_cache::OperatorCache;
use crate::scenario::{Experiment, Method, Scenario, Solver, built_in};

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
    assert!(full <= 3, "{full}");

    let moved = Experiment::from(scenario.clone()).edited(|own| own.sources[2].position[0] += 0.01);
    let dragged = operators.problem(&moved, Pace::Hurried, &cancel).unwrap();
    assert!(!recovered(&dragged, &scenario, &Settings::default()).sources.is_empty());
    assert!(!dragged.model.has_grid_error() && exact.model.applications()[0] == full);
}

/// Stage one takes seven. Then all sources take one together and one each, and rounding may ask for one more step of
/// some. On the full operator alone they take 19.
#[test]
fn on_a_fine_grid_the_sources_slide_on_a_coarse_one_and_end_at_the_optimum_of_the_fine() {
    let mut scenario = late(2, 0.1);
    scenario.domain.spacing = Some(0.005);
    let problem = Problem::new(&scenario.clone().into(), None, &Cancel::default()).unwrap();
    let found = recovered(&problem, &scenario, &Settings::default());
    let [full, _] = problem.model.applications();
    assert!(full <= 7 + 1 + 4 + 2, "{full}");

    assert_eq!(found.sources.len(), 4);
    let fit = found.solution.to_fit(&problem.model, &problem.observed);
    assert!(super::optimise::predicted_reduction(&fit) < 0.01 * fit.variance());
}

#[test]
fn the_sources_of_both_methods_are_those_of_their_own_recoveries() {
    for scenario in [late(1, 0.05), late(1, 0.4), late(2, 0.1), late(3, 0.6)] {
        let problem = Problem::new(&scenario.clone().into(), None, &Cancel::default()).unwrap();
        let both = by_both_methods(&problem.model, &problem.observed, &scenario.solver).unwrap();
        for (method, quick) in [(Method::TwoStage, both.two_stage), (Method::Refined, both.refined)] {
            let own = Scenario { solver: Solver { method, ..scenario.solver }, ..scenario.clone() };
            let whole = recovered(&problem, &own, &Settings::default()).sources;
            assert!(!whole.is_empty() && quick.len() == whole.len());
            assert!(quick.iter().all(|source| whole.iter().any(|other| other.position == source.position)));
        }
    }
}
