//! What a kind of correlated error must say about itself.

use std::sync::Arc;

use crate::base::{Point, vector};
use crate::scenario::Quantities;
use crate::transport::{Physics, Sites, Timeline};

/// How the fitted signal would change with the errors that the fields stand for.
#[derive(Clone)]
pub struct Loadings {
    pub sites: Arc<Sites>,
    pub timeline: Option<Arc<Timeline>>,
    /// A node of the lattice. It is a place in the data, so that the lattice does not depend on the domain.
    pub anchor: Point,
    /// It is there only if the noise has an error of the flow.
    pub flow: Option<Arc<FlowLoadings>>,
    pub first_release: f64,
    pub last_reading: f64,
    /// The change of the signal under each of [`super::SPREADINGS`]. It is empty unless the noise has a halo.
    pub spreadings: Arc<Vec<Vec<f64>>>,
}

/// How the fitted signal would change with an error of the flow.
pub struct FlowLoadings {
    /// The change of each reading if the plumes move by a unit length along x, and along y.
    pub slopes: [Vec<f64>; 2],
    /// The age of the matter that each reading sees.
    pub ages: Vec<f64>,
}

/// One reading, as a term sees it.
pub struct Reading<'a> {
    pub index: usize,
    pub weight: f64,
    /// Its weighted [`FlowLoadings::slopes`] with its age, unless the slopes are too small to matter.
    pub flow: Option<([f64; 2], f64)>,
    pub loadings: &'a Loadings,
}

/// Which readings have one error that lasts.
#[derive(Clone, Copy, PartialEq)]
pub enum Chain {
    OfEachSensor,
    Shared,
}

/// A term of the covariance: an error that is linear in some Gaussian coefficients.
///
/// Coefficients sit on the nodes of a lattice, between which quadratic B-splines interpolate, or they are shared by
/// all readings, or they follow each other in time. A term implements the methods for the sort that it has.
pub trait CovarianceTerm: Sync {
    /// Tells whether a scene with so many sources can have this error.
    fn is_possible(&self, _: &Physics, sources: usize) -> bool {
        sources > 0
    }

    /// Tells whether this error both contradicts a scenario in which these quantities are `fitted`, and can look like one
    /// more source. It then has to cost more than a source.
    fn is_departure(&self, _fitted: Quantities) -> bool {
        true
    }

    /// Tells whether it is an error of the flow, and so needs the derivatives of the plumes.
    fn is_of_the_flow(&self) -> bool {
        false
    }

    /// Returns which readings share a chain of coefficients through time, if it has those.
    fn chain(&self) -> Option<Chain> {
        None
    }

    fn coefficients_per_node(&self) -> usize {
        0
    }

    /// Writes the reading's error for a value of `size` in each of the coefficients at its place.
    fn lattice_loadings(&self, _: &Reading, _size: f64, _loadings: &mut [f64]) {}

    /// Returns the spacings of the lattice that a search tries first, in widths of a plume. Errors on that scale are
    /// the ones that pass for sources.
    fn first_spacings(&self) -> &'static [f64] {
        &[1.5]
    }

    /// Returns over how many spacings the coefficients on the lattice are correlated, unless they are independent.
    fn correlation_range(&self) -> Option<f64> {
        None
    }

    fn shared_coefficients(&self, _: &Loadings) -> usize {
        0
    }

    /// Calls `add` with the index of each shared coefficient that the reading depends on, in ascending order, and with
    /// the reading's error for a value of `size` in it.
    fn shared_loadings(&self, _: &Reading, _size: f64, _add: &mut dyn FnMut(usize, f64)) {}
}

/// What one more random field is predicted to bring, at its best size.
#[derive(Clone, Copy)]
pub struct FieldPrediction {
    /// The spacing of the lattice, or the memory of a field that lasts.
    pub range: f64,
    pub size: f64,
    /// The reduction of the deviance.
    pub gain: f64,
    /// The part of the misfit that the field explains.
    pub explained: f64,
}

impl FlowLoadings {
    /// Returns the mean square of the age, over the readings that tell where the plumes are.
    pub fn mean_square_age(&self) -> f64 {
        let energy = |reading: usize| self.slopes[0][reading].powi(2) + self.slopes[1][reading].powi(2);
        let sum = |power: i32| self.ages.iter().enumerate().map(|(i, age)| energy(i) * age.powi(power)).sum();
        vector::ratio(sum(2), sum(0))
    }
}
