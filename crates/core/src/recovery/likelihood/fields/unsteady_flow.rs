//! An unsteady flow: all places see the same error in the velocity, which changes with time.

use super::term::{CovarianceTerm, Loadings, Reading};
use crate::scenario::Quantities;
use crate::transport::Physics;

/// The error is constant on each of so many parts of the time, which is about as many as a campaign has dates.
const PERIODS: usize = 10;

pub struct UnsteadyFlow;

impl CovarianceTerm for UnsteadyFlow {
    /// In a snapshot, this error would only move the sources.
    fn is_possible(&self, physics: &Physics, sources: usize) -> bool {
        sources > 0 && physics.is_series()
    }

    /// It moves all plumes alike, and changes the shape of none.
    fn is_departure(&self, _fitted: Quantities) -> bool {
        false
    }

    fn is_of_the_flow(&self) -> bool {
        true
    }

    /// Each period has an error along x and one along y.
    fn shared_coefficients(&self, _: &Loadings) -> usize {
        2 * PERIODS
    }

    fn shared_loadings(&self, reading: &Reading, size: f64, add: &mut dyn FnMut(usize, f64)) {
        let Some((slopes, age)) = reading.flow else { return };
        let Loadings { sites, first_release, last_reading, .. } = reading.loadings;
        let length = (last_reading - first_release) / PERIODS as f64;
        let read = sites.time(reading.index).unwrap_or(*last_reading);
        let released = read - age;
        for period in 0..PERIODS {
            let begins = first_release + period as f64 * length;
            let time_adrift = read.min(begins + length) - released.max(begins);
            if time_adrift > 0.0 {
                (0..2).for_each(|axis| add(2 * period + axis, size * time_adrift * slopes[axis]));
            }
        }
    }
}
