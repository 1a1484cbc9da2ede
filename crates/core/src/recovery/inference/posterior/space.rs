//! The places at which a source can be.

use crate::base::random::Random;
use crate::recovery::fit::{Fit, TIME};
use crate::recovery::model::Model;
use crate::transport::Origin;

/// A position in cells, and then the delay of the release.
pub type Place = [f64; 3];

pub fn origin(place: Place) -> Origin {
    Origin { at: [place[0], place[1]], delay: place[TIME] }
}

pub fn place(Origin { at, delay }: Origin) -> Place {
    [at[0], at[1], delay]
}

pub struct Space {
    /// The axes along which places differ. A river has no second, and the third needs sources with their own times.
    pub axes: Vec<usize>,
    /// The corners of the box that holds all places.
    pub low: Place,
    pub high: Place,
    /// How far a source can go along each axis before its response is quite another.
    pub widths: Place,
    /// The share of the box that lies outside the solids.
    pub open_share: f64,
    /// The model that knows the solids, if there are any.
    pub solids: Option<Model>,
}

impl Space {
    pub fn of(fit: &Fit) -> Self {
        let (model, physics, grid) = (&fit.model, fit.model.physics(), fit.model.grid());
        let [earliest, latest] = if fit.free.has_own_times() { physics.delays() } else { [0.0; 2] };
        let low = place(Origin { at: fit.confine([f64::NEG_INFINITY; 2]), delay: earliest });
        let high = place(Origin { at: fit.confine([f64::INFINITY; 2]), delay: latest });
        let at = grid.step().map(|step| (physics.plume_width() / step).max(1.0));
        let widths = place(Origin { at, delay: physics.passing_time() });
        let open = (0..grid.len()).filter(|&node| !model.is_solid(grid.node(node))).count();
        Self {
            axes: fit.axes().filter(|&axis| high[axis] > low[axis]).collect(),
            widths: std::array::from_fn(|axis| widths[axis].min(0.5 * (high[axis] - low[axis]))),
            open_share: open.max(1) as f64 / grid.len() as f64,
            solids: physics.has_solids().then(|| model.clone()),
            low,
            high,
        }
    }

    pub fn contains(&self, place: Place) -> bool {
        self.axes.iter().all(|&axis| (self.low[axis]..=self.high[axis]).contains(&place[axis]))
            && !self.solids.as_ref().is_some_and(|model| model.is_solid(origin(place).at))
    }

    /// Returns the nearest place within the box.
    pub fn confine(&self, place: Place) -> Place {
        std::array::from_fn(|axis| place[axis].max(self.low[axis]).min(self.high[axis]))
    }

    /// Returns the volume of the box.
    pub fn volume(&self) -> f64 {
        self.axes.iter().map(|&axis| self.high[axis] - self.low[axis]).product()
    }

    /// Draws a place uniformly from the box. It may lie in a solid.
    pub fn anywhere(&self, random: &mut Random) -> Place {
        let mut place = self.low;
        self.axes.iter().for_each(|&axis| place[axis] = random.between(self.low[axis], self.high[axis]));
        place
    }

    /// Draws a Gaussian step whose deviation is so many widths along each axis.
    pub fn step(&self, widths: f64, random: &mut Random) -> Place {
        let mut step = [0.0; 3];
        self.axes.iter().for_each(|&axis| step[axis] = widths * self.widths[axis] * random.normal());
        step
    }

    /// Returns the square of the distance between two places, in widths.
    pub fn squared_distance(&self, one: Place, other: Place) -> f64 {
        self.axes.iter().map(|&axis| ((one[axis] - other[axis]) / self.widths[axis]).powi(2)).sum()
    }
}

/// Returns `place` after `factor` times a `step`.
pub fn moved(place: Place, factor: f64, step: Place) -> Place {
    std::array::from_fn(|axis| place[axis] + factor * step[axis])
}
