//! An uneven flow: each place sees the plumes shifted, by its own error in the velocity times their age.

use super::term::{CovarianceTerm, Reading};
use crate::scenario::{Quantities, Quantity};

pub struct UnevenFlow;

impl CovarianceTerm for UnevenFlow {
    /// A user who has the velocity fitted has not claimed to know the flow.
    fn is_departure(&self, fitted: Quantities) -> bool {
        !fitted.contains(Quantity::Velocity)
    }

    fn is_of_the_flow(&self) -> bool {
        true
    }

    /// The coefficients are the errors in the velocity along x and along y.
    fn coefficients_per_node(&self) -> usize {
        2
    }

    fn lattice_loadings(&self, reading: &Reading, size: f64, loadings: &mut [f64]) {
        if let Some((slopes, age)) = reading.flow {
            loadings.copy_from_slice(&slopes.map(|slope| size * age * slope));
        }
    }
}
