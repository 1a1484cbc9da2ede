//! Stage one against the figures of an independent SciPy implementation (`benches/peer.py table`)
//! and against its own theory.

use super::*;
use crate::base::vector::{difference, dot, largest, norm, sum_of_squares};
use crate::base::{Cancel, Point};
use crate::recovery::recover;
use crate::run::data::Problem;
use crate::scenario::built_in;
use crate::scenario::{Algorithm, Method, Scenario, Solver};
use crate::transport::Grid;

fn problem(scenario: &Scenario) -> Problem {
    Problem::new(&scenario.clone().into(), None, &Cancel::default()).unwrap()
}

fn relaxed(problem: &Problem, solver: Solver) -> Relaxed {
    let solver = Solver { method: Method::TwoStage, ..solver };
    recover(&problem.model, &problem.observed, &solver, None, &mut |_| ()).unwrap().relaxed
}

/// Case III on a coarse grid, with noise: small enough to iterate to the last digit.
fn small() -> Problem {
    let scenario = built_in("paper-case-3-noisy");
    problem(&scenario.with("domain.spacing", 0.05).unwrap())
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not within {share} of {expected}");
}

#[test]
fn the_papers_cases_give_the_figures_of_scipy() {
    let table = [
        ("paper-case-1", 0.7437, 581.57, 7516.97, 26352.47, [110, 62], [616, 608]),
        ("paper-case-2", 0.7369, 656.99, 7171.50, 28041.63, [109, 61], [625, 601]),
        ("paper-case-3", 0.8474, 958.37, 9280.27, 39891.42, [109, 61], [612, 617]),
    ];
    for (name, norm_squared, beta_max, objective, sparser_objective, counts, counts_without_tau) in table {
        let scenario = built_in(name);
        let (problem, solver) = (problem(&scenario), scenario.solver);
        let found = relaxed(&problem, solver);
        assert_near(found.norm_squared, norm_squared, 2e-4);
        assert_near(found.beta_max, beta_max, 2e-5);
        assert_near(found.record().objective, objective, 2e-5);
        let sparser = relaxed(&problem, Solver { beta: None, beta_ratio: Some(0.1), ..solver });
        assert_near(sparser.record().objective, sparser_objective, 2e-5);
        for (k, algorithm) in [Algorithm::ChambollePock, Algorithm::Generalized].into_iter().enumerate() {
            let count = |solver| relaxed(&problem, Solver { algorithm, ..solver }).history.len() as f64;
            assert_near(count(solver), counts[k].into(), 0.02);
            assert_near(count(Solver { tau: 0.0, tolerance: 1e-3, ..solver }), counts_without_tau[k].into(), 0.02);
        }
    }
}

#[test]
fn every_algorithm_reaches_the_same_minimum_and_the_gap_certifies_it() {
    let (problem, base) = (small(), Solver { tolerance: 1e-9, max_iterations: 5000, ..Solver::default() });
    let best = relaxed(&problem, base);
    let least = best.record().objective;
    assert!(best.record().duality_gap < 1e-12);
    for record in &best.history {
        assert!(record.objective - least <= record.objective * (record.duality_gap + 1e-12), "{record:?}");
    }
    let variants = [
        Solver { algorithm: Algorithm::ChambollePock, ..base },
        Solver { theta: 0.9, ..base },
        Solver { theta: 0.3, ..base },
        // With the misprinted σ = θ/ρ this one diverges.
        Solver { theta: 0.9, rho: Some(0.1), r: Some(1.0), max_iterations: 30_000, ..base },
    ];
    for solver in variants {
        let found = relaxed(&problem, solver);
        assert_eq!(found.status, Status::Converged, "{solver:?}");
        assert_near(found.record().objective, least, 1e-9);
    }
    // The gradient method chatters about zero by η·β, so it needs a small β to come close.
    let gentle = Solver { beta: Some(1e-3), tolerance: 1e-6, ..base };
    let descended = relaxed(&problem, Solver { algorithm: Algorithm::Gradient, ..gentle });
    assert_near(descended.record().objective, relaxed(&problem, gentle).record().objective, 1e-5);
}

#[test]
fn the_gap_keeps_its_digits_where_the_steps_are_in_single_precision() {
    let scenario = built_in("four-releases");
    let (Problem { model, observed, .. }, solver) = (problem(&scenario), scenario.solver);
    assert!(!model.surrogate().is_same(&model));
    let found = StageOne::new(&model, &observed.values, &solver, None).unwrap().run(&mut |_| ());
    assert!(found.history.iter().all(|record| record.duality_gap > 0.0));
    // The textbook form: J less the dual objective.
    let (Iterate { sparse, dual, .. }, area) = (&*found.last, model.grid().cell_area());
    let misfit = sum_of_squares(&difference(&model.forward(sparse), &observed.values));
    let mass: f64 = sparse.iter().map(|u| u.abs()).sum();
    let primal = area * (0.5 * misfit + 0.5 * solver.tau * sum_of_squares(sparse) + found.beta * mass);
    let excess: f64 = model.adjoint(dual).iter().map(|psi| (psi.abs() - found.beta).max(0.0).powi(2)).sum();
    let bound = -area * (0.5 * sum_of_squares(dual) + dot(dual, &observed.values) + excess / (2.0 * solver.tau));
    assert_near(found.record().duality_gap, 1.0 - bound / primal, 0.01);
}

#[test]
fn the_iterate_is_the_soft_threshold_of_the_adjoint() {
    let (problem, solver) = (small(), Solver { tolerance: 1e-10, ..Solver::default() });
    let found = relaxed(&problem, solver);
    let iterate = &found.last.sparse;
    // Computed afresh, so that nothing rests on what the iteration carries along.
    let adjoint = problem.model.adjoint(&difference(&problem.model.forward(iterate), &problem.observed.values));
    let expected: Vec<f64> =
        adjoint.iter().map(|psi| -psi.signum() * (psi.abs() - found.beta).max(0.0) / solver.tau).collect();
    assert!(norm(&difference(iterate, &expected)) < 1e-6 * norm(iterate));
    assert!((0.01..0.3).contains(&found.record().support_fraction));
}

#[test]
fn the_answer_is_zero_from_beta_max_on_and_not_before() {
    let problem = small();
    for algorithm in Algorithm::ALL {
        for share in [1.0, 1.5] {
            let found = relaxed(&problem, Solver { algorithm, beta_ratio: Some(share), ..Solver::default() });
            assert_eq!((found.status, largest(&found.last.sparse)), (Status::Converged, 0.0));
        }
    }
    let just_below = relaxed(&problem, Solver { beta_ratio: Some(0.99), ..Solver::default() });
    assert!(largest(&just_below.last.sparse) > 0.0);
}

/// ‖wᵏ − wᵏ⁺¹‖ in the norm of K = G·D⁻¹, which the paper proves to be non-increasing.
#[test]
fn the_residual_never_grows_in_the_papers_norm() {
    let Problem { model, observed, .. } = small();
    for (theta, rho) in [(1.0, None), (1.0, Some(1.0)), (0.8, None), (0.4, Some(0.2))] {
        let solver = Solver { theta, rho, ..Solver::default() };
        let Steps::PrimalDual { r, s, rho, sigma, .. } = Steps::choose(&solver, model.norm_squared()).unwrap() else {
            panic!("the default algorithm is a primal-dual one");
        };
        let (mut stage, mut last) = (StageOne::new(&model, &observed.values, &solver, None).unwrap(), f64::INFINITY);
        for iteration in 0..50 {
            let (u, p) = (stage.primal.clone(), stage.dual.clone());
            stage.step();
            let (u, p) = (difference(&u, &stage.primal), difference(&p, &stage.dual));
            let coupling = (1.0 / sigma + theta / rho) * dot(&model.forward(&u), &p);
            let residual = sum_of_squares(&u) / (r * rho) + sum_of_squares(&p) / (s * sigma) - coupling;
            assert!(residual > 0.0 && residual <= last, "θ = {theta}, k = {iteration}: {residual} after {last}");
            last = residual;
        }
    }
}

#[test]
fn unsafe_steps_are_refused_with_the_bound_and_diverge_if_allowed() {
    let scenario = built_in("paper-case-1").with("time.final", 0.01).unwrap();
    let Problem { model, observed, .. } = problem(&scenario);
    let solve = |solver| recover(&model, &observed, &solver, None, &mut |_| ());
    let refusal = solve(scenario.solver).err().unwrap();
    assert!(refusal.is_unsafe_steps() && refusal.to_string().contains("1/‖L*L‖ = 1.01"), "{refusal}");
    let forced = solve(Solver { allow_unsafe_steps: true, ..scenario.solver }).unwrap();
    assert_eq!((forced.relaxed.status, forced.warnings[0].code()), (Status::Diverged, "diverged"));
    assert!(forced.sources.is_empty() && forced.relaxed.history.iter().all(|record| record.objective.is_finite()));
    for solver in
        [Solver { rho: Some(2.0), ..Solver::default() }, Solver { theta: 0.5, rho: Some(0.8), ..Solver::default() }]
    {
        assert_eq!(solve(solver).err().unwrap().key(), Some("solver.rho"));
    }
    let mut mended = scenario.solver;
    mended.make_steps_safe();
    assert_eq!(solve(mended).unwrap().relaxed.status, Status::Converged);
}

#[test]
fn a_plateau_is_one_peak_and_peaks_beside_a_wall_count() {
    let grid = Grid::new(&Scenario::blank().with("domain.spacing", 0.125).unwrap().domain);
    let mut heights = vec![0.0; grid.len()];
    let mut raise = |at: Point, height: f64| heights[grid.nearest_node(at)] = height;
    [7.0, 8.0, 9.0].into_iter().for_each(|x| raise([x, 4.0], 2.0));
    raise([1.0, 1.0], 1.0);
    raise([13.0, 6.0], 0.1);
    assert_eq!(stage_two::local_maxima(&grid, &heights, 0.2), [[8.0, 4.0], [1.0, 1.0]]);
}

/// A change that needs more work shows here, with no clock involved.
#[test]
fn the_number_of_operator_applications_is_pinned() {
    let applications = |name: &str, method| {
        let scenario = built_in(name);
        let Problem { model, observed, .. } = problem(&scenario);
        let before = model.applications();
        recover(&model, &observed, &Solver { method, ..scenario.solver }, None, &mut |_| ()).unwrap();
        let after = model.applications();
        [0, 1].map(|kind| after[kind] - before[kind])
    };
    let found = [
        applications("paper-case-1", Method::TwoStage),
        applications("four-releases", Method::TwoStage),
        applications("four-releases", Method::Refined),
        applications("still-water", Method::Refined),
        applications("well-field", Method::Refined),
    ];
    // Rounding differs between processors, and may add or save a step.
    let pinned = [[143, 0], [11, 118], [19, 193], [279, 0], [237, 0]];
    let pairs = found.as_flattened().iter().zip(pinned.as_flattened());
    assert!(pairs.into_iter().all(|(found, pinned)| found.abs_diff(*pinned) <= pinned.div_ceil(10)), "{found:?}");
}
