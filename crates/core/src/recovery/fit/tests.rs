//! The Jacobian against finite differences, and its predictions against fits that are made anew.

use super::*;
use crate::base::vector::{difference, norm};
use crate::recovery::testing::*;
use crate::scenario::Quantity;

const PLACES: [Point; 2] = [[0.71, 0.47], [0.97, 0.58]];

fn two_spots() -> Fit {
    fit_of(|at| spot(PLACES[0])(at) + 0.6 * spot(PLACES[1])(at), &PLACES)
}

fn dense(column: &Column, readings: usize) -> Vec<f64> {
    (0..readings).map(|row| column.get(row)).collect()
}

#[test]
fn each_column_of_the_jacobian_is_the_difference_quotient_of_the_closed_form() {
    let fit = two_spots();
    let fit = fit.with_free(fit.free.fitting(vec![Quantity::Diffusivity].into(), fit.model.physics()));
    let (sources, grid, step) = (fit.sources(), fit.model.grid(), 1e-5);
    // The closed form, after a change of one unknown in the units of the fit.
    let signal = |unknown: Unknown, by: f64| -> Vec<f64> {
        let (mut sources, mut variance) = (sources.clone(), VARIANCE);
        match unknown {
            Unknown::Amplitude(source) => sources[source].intensity += by * grid.cell_area(),
            Unknown::Shift { source, axis } => {
                sources[source].position[axis] += by * grid.step()[axis] / fit.atoms[source].amplitude;
            }
            Unknown::Medium(_) => variance *= by.exp(),
            Unknown::Background(_) => unreachable!("no background is fitted"),
        }
        let of = |source: &Source, at: Point| source.intensity / 100.0 * plume(source.position, [variance; 2])(at);
        fit.model.sites().positions().map(|at| sources.iter().map(|source| of(source, at)).sum()).collect()
    };
    let Design { unknowns, columns } = fit.design();
    assert_eq!((unknowns.len(), fit.unknowns()), (7, 7));
    for (&unknown, column) in unknowns.iter().zip(columns) {
        let by = if matches!(unknown, Unknown::Medium(_)) { step } else { step * fit.atoms[0].amplitude };
        let mut quotient = difference(&signal(unknown, by), &signal(unknown, -by));
        vector::scale(&mut quotient, 0.5 / by);
        let error = norm(&difference(&dense(column, fit.readings()), &quotient)) / norm(&quotient);
        assert!(error < 0.01, "{unknown:?} is off by {error}");
    }
}

#[test]
fn the_covariance_of_one_source_is_that_of_the_closed_form() {
    let fit = fit_of(spot([1.0, 0.5]), &[[1.0, 0.5]]);
    let (covariance, cell) = (fit.jacobian().covariance(), fit.model.grid().spacing());
    // For a Gaussian of variance s², ∫u² = 1/(4πs²) and ∫(∂u/∂x)² = 1/(8πs⁴). Here they are sums over cells.
    let variance = VARIANCE / (cell * cell);
    let expected = [4.0 * variance, 8.0 * variance * variance, 8.0 * variance * variance];
    for (index, expected) in expected.into_iter().enumerate() {
        let found = covariance[(index, index)] / std::f64::consts::PI;
        assert!((found / expected - 1.0).abs() < 0.01, "{found} for {expected}");
    }
}

#[test]
fn the_schur_complement_predicts_exactly_what_one_more_linear_unknown_gains() {
    let fit = two_spots().without(1);
    let origin = two_spots().atoms[1].origin();
    let column = Column::from(fit.model.response(origin, Derivative::None));
    let predicted = fit.linear_jacobian().schur_complement(&[column], &fit.residual).reduction();
    let larger = fit.with_source_at(origin);
    assert!((predicted / (fit.misfit - larger.misfit) - 1.0).abs() < 1e-6);
    assert!((larger.predicted_losses(&larger.linear_jacobian())[1] / predicted - 1.0).abs() < 1e-6);
}

#[test]
fn a_column_that_the_jacobian_has_already_gains_nothing() {
    let fit = fit_of(spot([1.0, 0.5]), &[[1.0, 0.5]]);
    assert!(fit.predicted_reduction(&fit.design().columns[1..2]) < 1e-3 * fit.variance());
}

#[test]
fn the_optimiser_finds_two_sources_from_a_plumes_width_away() {
    let fit = fit_of(|at| spot(PLACES[0])(at) + 0.6 * spot(PLACES[1])(at), &[[0.6, 0.4], [1.1, 0.65]]);
    for (found, (place, intensity)) in fit.sources().iter().zip(PLACES.into_iter().zip([100.0, 60.0])) {
        assert!(crate::base::distance(found.position, place) < 1e-3 && (found.intensity - intensity).abs() < 0.5);
    }
    assert!((fit.variance().sqrt() / NOISE - 1.0).abs() < 0.06);
}
