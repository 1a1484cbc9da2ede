//! How the signal would change with a quantity that is not fitted yet, up to factors.
//!
//! That follows from the derivatives by the sources' positions, exactly so in a uniform medium: a change of the velocity
//! moves a plume by its age, and one of the spreading widens it by its age.

use super::{Atom, Fit, Parameter, TIME};
use crate::recovery::noise::Column;
use crate::scenario::Quantity;

impl Fit {
    /// The sum over the sources of some of their columns, each with a factor, and with `is_aged` times the age.
    fn summed<'a, const N: usize>(
        &'a self,
        is_aged: bool,
        parts: impl Fn(&'a Atom) -> [(&'a Column, f64); N],
    ) -> Column {
        let mut sum = vec![0.0; self.readings()];
        for atom in &self.atoms {
            let ages = is_aged.then(|| self.ages(atom));
            for (column, factor) in parts(atom).into_iter().filter(|(_, factor)| *factor != 0.0) {
                match &ages {
                    Some(ages) => column.times(ages).add_to(&mut sum, factor * atom.amplitude),
                    None => column.add_to(&mut sum, factor * atom.amplitude),
                }
            }
        }
        sum.into()
    }

    /// Columns that span the change.
    pub fn sensitivities(&self, quantity: Quantity) -> Vec<Column> {
        let (medium, [x, y]) = (self.model.physics().medium, self.model.grid().step());
        let widened = |is_aged: bool, [xx, xy, yy]: [f64; 3]| {
            let factors = [xx / (x * x), 2.0 * xy / (x * y), yy / (y * y)];
            self.summed(is_aged, |atom| [0, 1, 2].map(|k| (&self.curvatures(atom)[k], factors[k])))
        };
        let along = |degrees: f64| {
            let (sin, cos) = (medium.axis_at(medium.velocity) + degrees).to_radians().sin_cos();
            widened(true, [cos * cos, cos * sin, sin * sin])
        };
        let shifted = |is_aged: bool, axis: usize| self.summed(is_aged, |atom| [(self.slope(atom, axis), 1.0)]);
        match quantity {
            Quantity::Diffusivity => vec![widened(true, medium.tensor(1.0, medium.velocity))],
            Quantity::Anisotropy | Quantity::Dispersivity => [0.0, 90.0].map(along).into(),
            Quantity::Axis => [0.0, 45.0, 90.0].map(along).into(),
            Quantity::Width => vec![widened(false, [1.0, 0.0, 1.0])],
            Quantity::Spread => vec![self.slope_by(Parameter::Spread, &self.base).into()],
            Quantity::FlowTurn => vec![self.slope_by(Parameter::FlowTurn, &self.base).into()],
            Quantity::Decay => vec![self.summed(true, |atom| [(&atom.trace, 1.0)])],
            Quantity::Velocity => [0, 1].map(|axis| shifted(true, axis)).into(),
            Quantity::ReleaseTimes => self.atoms.iter().map(|atom| self.slope(atom, TIME).clone()).collect(),
            Quantity::ReleaseTime => vec![shifted(false, TIME)],
            // A release that lasts is late, which makes its plume narrower, and is drawn out along the flow. The two can cancel.
            Quantity::Duration => {
                let [vx, vy] = medium.velocity;
                vec![shifted(false, TIME), widened(false, [vx * vx, vx * vy, vy * vy])]
            }
        }
    }
}
