//! How the signal would change with a quantity that is not fitted yet, up to factors.
//!
//! That follows from the derivatives by the sources' positions, exactly so in a uniform medium: a change of the velocity
//! moves a plume by its age, and one of the spreading widens it by its age. So no other operator has to be built.

use super::{Atom, Fit, Parameter, TIME};
use crate::recovery::column::Column;
use crate::scenario::Quantity;

/// Whether an effect on a plume builds up with its age, or is there from the release on.
#[derive(Clone, Copy, PartialEq)]
enum Growth {
    WithAge,
    None,
}

/// Sums some columns of each source, each times its factor and the source's amplitude.
fn summed(fit: &Fit, growth: Growth, parts: impl Fn(&Atom) -> Vec<(Column, f64)>) -> Column {
    let mut sum = vec![0.0; fit.readings()];
    for atom in &fit.atoms {
        let parts = parts(atom);
        let terms =
            parts.iter().filter(|(_, factor)| *factor != 0.0).map(|(own, factor)| (own, factor * atom.amplitude));
        if growth == Growth::None {
            Column::add_all(terms, &mut sum);
            continue;
        }
        let mut own = vec![0.0; fit.readings()];
        Column::add_all(terms, &mut own);
        sum.iter_mut().zip(own).zip(fit.ages(atom)).for_each(|((sum, own), age)| *sum += own * age);
    }
    sum.into()
}

/// Returns columns that span the change of the signal with `quantity`.
pub fn columns(fit: &Fit, quantity: Quantity) -> Vec<Column> {
    let (medium, [x, y]) = (fit.model.physics().medium, fit.model.grid().step());
    let widened = |growth: Growth, [xx, xy, yy]: [f64; 3]| {
        let factors = [xx / (x * x), 2.0 * xy / (x * y), yy / (y * y)];
        summed(fit, growth, |atom| fit.second_derivatives(atom).into_iter().zip(factors).collect())
    };
    let widened_along = |degrees: f64| {
        let (sin, cos) = (medium.axis_at(medium.velocity) + degrees).to_radians().sin_cos();
        widened(Growth::WithAge, [cos * cos, cos * sin, sin * sin])
    };
    let shifted = |growth: Growth, axis: usize| summed(fit, growth, |atom| vec![(fit.slope(atom, axis).clone(), 1.0)]);
    match quantity {
        Quantity::Diffusivity => vec![widened(Growth::WithAge, medium.tensor(1.0, medium.velocity))],
        Quantity::Anisotropy | Quantity::Dispersivity => [0.0, 90.0].map(widened_along).into(),
        Quantity::Axis => [0.0, 45.0, 90.0].map(widened_along).into(),
        Quantity::Width => vec![widened(Growth::None, [1.0, 0.0, 1.0])],
        Quantity::Spread => vec![fit.slope_by(Parameter::Spread, &fit.base).into()],
        Quantity::FlowTurn => vec![fit.slope_by(Parameter::FlowTurn, &fit.base).into()],
        Quantity::Decay => vec![summed(fit, Growth::WithAge, |atom| vec![(atom.response.clone(), 1.0)])],
        Quantity::Velocity => [0, 1].map(|axis| shifted(Growth::WithAge, axis)).into(),
        Quantity::ReleaseTimes => fit.atoms.iter().map(|atom| fit.slope(atom, TIME).clone()).collect(),
        Quantity::ReleaseTime => vec![shifted(Growth::None, TIME)],
        // A release that lasts is late, which makes its plume narrower, and is drawn out along the flow. The two can
        // cancel, so each gets a column.
        Quantity::Duration => {
            let [vx, vy] = medium.velocity;
            vec![shifted(Growth::None, TIME), widened(Growth::None, [vx * vx, vx * vy, vy * vy])]
        }
    }
}
