//! The forward model: all that recovery knows of how a release turns into readings.
//!
//! Positions are in cells. An amplitude is a mass over the area of a cell, or for a leak the rate of that.

use std::sync::Arc;

use crate::base::{Cancel, vector};
use crate::scenario::Source;
use crate::transport::Origin;

/// A derivative of a source's response by the source's position.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Derivative {
    /// The response itself.
    None,
    X,
    Y,
    XX,
    XY,
    YY,
}

impl Derivative {
    /// The first derivatives, in the order of the axes.
    pub const FIRST: [Self; 2] = [Self::X, Self::Y];
    pub const SECOND: [Self; 3] = [Self::XX, Self::XY, Self::YY];

    /// Returns how often it differentiates along x and along y.
    pub fn orders(self) -> [usize; 2] {
        match self {
            Self::None => [0, 0],
            Self::X => [1, 0],
            Self::Y => [0, 1],
            Self::XX => [2, 0],
            Self::XY => [1, 1],
            Self::YY => [0, 2],
        }
    }
}

/// The linear map L from what was released to the values at the sites.
///
/// The search and the error bars are written against this trait, so they work with any operator that implements it.
pub trait ForwardModel: Send + Sync {
    /// Returns the readings of a point source of unit amplitude, or a derivative of them. This is the source's column
    /// in the design matrix.
    fn response(&self, origin: Origin, derivative: Derivative, cancel: &Cancel) -> Vec<f64>;

    /// Adds to the `columns` the response and its derivatives by x and by y, which may cost less than all apart.
    fn linearise(&self, origin: Origin, columns: [&mut [f64]; 3], cancel: &Cancel) {
        for (column, derivative) in columns.into_iter().zip([Derivative::None, Derivative::X, Derivative::Y]) {
            vector::add_scaled(column, 1.0, &self.response(origin, derivative, cancel));
        }
    }

    /// Returns the readings of all `sources` together, which may cost less than the sum of their responses.
    fn observe(&self, sources: &[Source], cancel: &Cancel) -> Vec<f64>;

    /// Applies L to amplitudes on the nodes of the grid.
    fn apply(&self, field: &[f64], cancel: &Cancel) -> Vec<f64>;

    /// Applies the exact transpose of [`Self::apply`] to values at the sites.
    fn apply_transpose(&self, values: Vec<f64>, cancel: &Cancel) -> Vec<f64>;

    /// Returns Σᵢ Lᵢⱼ² for each node j, if the operator has a quick way to that.
    fn squared_column_lengths(&self, _: &Cancel) -> Option<Vec<f64>> {
        None
    }

    /// Returns for each node the share of a release there that is still in the domain, if all is read at one age.
    fn retained(&self, _: &Cancel) -> Option<Vec<f64>> {
        None
    }

    /// Returns a faster operator that is good to a few parts in a thousand or better, if there is one.
    fn surrogate(&self, _: &Cancel) -> Option<Arc<dyn ForwardModel>> {
        None
    }

    /// Returns the typical error of a response as a share of its length, if this is the surrogate of another operator.
    fn relative_error(&self) -> f64 {
        0.0
    }

    /// Returns roughly how many node updates [`Self::response`] costs.
    fn work_of_response(&self) -> f64;

    /// Returns the same for [`Self::observe`] with so many sources.
    fn work_of_observing(&self, sources: usize) -> f64;
}
