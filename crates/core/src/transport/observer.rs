//! From what was released to what is read.

use super::Physics;
use crate::base::{Cancel, Point, vector};
use crate::scenario::Source;

/// Where and when a source is released.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Origin {
    /// In cells.
    pub at: Point,
    /// From the common time of release.
    pub delay: f64,
}

impl From<Point> for Origin {
    fn from(at: Point) -> Self {
        Self { at, delay: 0.0 }
    }
}

impl Physics {
    pub fn origin(&self, source: &Source) -> Origin {
        Origin {
            at: self.grid.in_cells(source.position),
            delay: source.time.map_or(0.0, |time| time - self.release.time),
        }
    }
}

/// A linear map from masses over the cell area, or their rates, to the values at the sites.
pub trait Observer: Send + Sync {
    /// Of a field on the nodes that is released at the common time.
    fn read(&self, start: &[f64], cancel: &Cancel) -> Vec<f64>;

    /// The exact transpose of [`Self::read`].
    fn scatter_back(&self, values: Vec<f64>, cancel: &Cancel) -> Vec<f64>;

    /// [`Self::scatter_back`] with every entry of its matrix squared, where that is cheap.
    fn scatter_squares(&self, _: Vec<f64>, _: &Cancel) -> Option<Vec<f64>> {
        None
    }

    /// Of one cell's area of mass at a point, or a derivative of that by its position.
    fn trace(&self, origin: Origin, orders: [usize; 2], cancel: &Cancel) -> Vec<f64>;

    fn observe(&self, sources: &[Source], cancel: &Cancel) -> Vec<f64>;
}

/// [`Observer::observe`], one source after the other.
pub(super) fn sum_of_traces(
    observer: &impl Observer,
    physics: &Physics,
    readings: usize,
    sources: &[Source],
    cancel: &Cancel,
) -> Vec<f64> {
    let mut sum = vec![0.0; readings];
    for source in sources {
        let trace = observer.trace(physics.origin(source), [0, 0], cancel);
        vector::add_scaled(&mut sum, source.intensity / physics.grid.cell_area(), &trace);
    }
    sum
}
