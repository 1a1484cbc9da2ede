//! The numbers of the medium and the release that a fit can change.

use serde::{Deserialize, Serialize};

use crate::base::vector::ratio;
use crate::scenario::{Quantities, Quantity, Solver, Wall};
use crate::transport::Physics;

/// A fitted factor on the spreading stays between this and its inverse.
pub const LARGEST_SCALE: f64 = 30.0;
/// The axis of a shift that is no move but a delay.
pub const TIME: usize = 2;

/// What a column of the Jacobian belongs to. Sources and the basis of the background are given by their indices.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unknown {
    Amplitude(usize),
    Background(usize),
    /// The move of a source along an axis, times its amplitude. Its column is then that of a unit source.
    Shift {
        source: usize,
        axis: usize,
    },
    Medium(Parameter),
}

/// One number, counted from its value in the scenario.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Parameter {
    /// The logarithm of a factor on every d; with a `Stretch`, on the geometric mean of along and across.
    Diffusivity,
    /// The logarithm of a factor on the anisotropy.
    Stretch,
    /// The same at 45° to the axis. Unlike an angle, it has an effect where there is no anisotropy yet.
    Shear,
    /// Radians by which the axis turns.
    Turn,
    /// Along the flow or across it: the logarithm of a factor on all the spreading, by the dispersivity alone.
    Dispersivity(usize),
    /// The change of the velocity along an axis, as the widths of a plume by which that moves it.
    Velocity(usize),
    /// The change of the rate of decay, times the age.
    Decay,
    /// The delay of the release, as a share of its age.
    Start,
    /// The change of its duration, likewise.
    Duration,
    /// The change of its patch's variance, over that of a plume.
    Width,
    /// The logarithm of a factor on a puff's variance, by its spread alone.
    Spread,
    /// Radians by which the flow turns.
    FlowTurn,
}

/// How far a parameter may change.
pub struct Range {
    /// The least and the greatest value.
    pub bounds: [f64; 2],
    /// The largest change in one step, which is as far as a linearisation holds.
    pub stride: f64,
    /// The standard deviation of a rough guess.
    pub prior: f64,
}

/// What may change in a fit.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Free {
    pub sources_only: bool,
    pub quantities: Quantities,
    /// Those of `quantities` that the data cannot tell from the rest. They keep their given value.
    pub held: Quantities,
    /// The axes that end in a closed wall, through which no fitted flow may pass.
    closed: [bool; 2],
    /// Nothing across a river can be fitted.
    is_river: bool,
}

/// The value of each parameter that is free.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Parameters(Vec<(Parameter, f64)>);

/// Returns the spreading along the flow or across it, as the dispersivity that would give all of it.
fn spreading(given: &Physics, side: usize) -> f64 {
    let speed = given.materials().map(|material| material.speed()).fold(0.0, f64::max);
    given.medium.dispersivity[side] + (given.medium.diffusivity / speed).min(1e3 * given.widest_plume())
}

/// Returns the square of the spread that would give all of a puff's variance.
fn whole_spread(given: &Physics) -> f64 {
    ratio(given.plume_width(), given.speed() * given.young_age()).min(1e3).powi(2)
}

impl Parameter {
    pub fn range(self, given: &Physics) -> Range {
        let (scale, width) = (LARGEST_SCALE.ln(), given.widest_plume());
        let ([earliest, latest], duration) =
            (given.delays().map(|delay| delay / given.time), duration(given) / given.time);
        let (bounds, stride, prior) = match self {
            Self::Diffusivity => ([-scale, scale], 0.5, 1.0),
            Self::Stretch | Self::Shear => ([-scale, scale], 0.7, 1.0),
            Self::Turn => ([-1e3, 1e3], 0.4, 1.0),
            Self::Dispersivity(side) => {
                let none = 1.0 - ratio(given.medium.dispersivity[side], spreading(given, side));
                ([none.ln().max(-scale), 2.0 * scale], 0.5, 1.0)
            }
            Self::Velocity(_) => {
                // A velocity of zero is no guess at all.
                let way = Some(given.medium.speed() * given.old_age() / width).filter(|way| *way > 0.0).unwrap_or(5.0);
                ([-1.0, 1.0].map(|side| side * (100.0 + 3.0 * way)), 1.0, way.max(2.0))
            }
            Self::Decay => ([-given.medium.decay * given.time, 30.0], 1.0, (given.medium.decay * given.time).max(1.0)),
            Self::Start => ([earliest, latest], 0.25, earliest.abs().max(latest) / 1.96),
            Self::Duration => {
                let least = if given.release.is_steady() { 1e-3 } else { 0.0 };
                ([(least - duration).min(0.0), (1.0 - earliest - duration).max(0.0)], 0.25, 0.5)
            }
            Self::Width => ([-(given.release.width / width).powi(2), LARGEST_SCALE], 0.3, 0.5),
            Self::Spread => {
                let none = 1.0 - ratio(given.medium.spread.powi(2), whole_spread(given)).min(1.0);
                ([none.ln().max(-2.0 * scale), 2.0 * scale], 0.5, 1.0)
            }
            // A step moves a plume by about its width, and a vane is rarely off by more than 20°.
            Self::FlowTurn => {
                let fastest = given.materials().map(|material| material.speed()).fold(0.0, f64::max);
                (
                    [-std::f64::consts::PI, std::f64::consts::PI],
                    ratio(width, fastest * given.old_age()).clamp(0.02, 0.2),
                    20f64.to_radians() / 1.96,
                )
            }
        };
        Range { bounds, stride, prior }
    }
}

/// A leak with no end is first taken to end with the readings.
fn duration(physics: &Physics) -> f64 {
    if physics.span().is_finite() { physics.release.duration } else { physics.time }
}

impl Free {
    pub fn of(solver: &Solver, physics: &Physics) -> Self {
        Self::default().with_sources_only(solver.sources_only).fitting(solver.fitted(), physics)
    }

    pub fn with_sources_only(self, sources_only: bool) -> Self {
        Self { sources_only, ..self }
    }

    /// Frees these `quantities`, and holds those that the data cannot show.
    ///
    /// One snapshot shows only w² + 2dT and x + vT, and decay only rescales it. Where a flow varies from
    /// place to place, it tells the time and itself.
    pub fn fitting(self, quantities: Quantities, physics: &Physics) -> Self {
        let is_still = physics.materials().all(|material| material.speed() == 0.0);
        let scales = [Quantity::Diffusivity, Quantity::Dispersivity, Quantity::Spread]
            .iter()
            .any(|one| quantities.contains(*one));
        let has_scale = scales && (physics.is_homogeneous() || is_still);
        let is_hidden = |quantity: &Quantity| match quantity {
            _ if physics.is_series() => false,
            Quantity::Decay | Quantity::Velocity | Quantity::FlowTurn | Quantity::Width if physics.is_timed() => false,
            Quantity::Decay => true,
            Quantity::Velocity | Quantity::FlowTurn => physics.is_homogeneous(),
            Quantity::Width => has_scale,
            Quantity::ReleaseTime => has_scale && (is_still || !physics.is_timed()),
            Quantity::Diffusivity | Quantity::Dispersivity | Quantity::Spread => {
                has_scale && quantities.contains(Quantity::ReleaseTimes) && (is_still || !physics.is_timed())
            }
            _ => false,
        };
        let closed = physics.grid.walls.0.map(|walls| walls.contains(&Wall::Closed));
        Self {
            quantities,
            held: quantities.iter().filter(is_hidden).collect::<Vec<_>>().into(),
            closed,
            is_river: physics.grid.is_river,
            ..self
        }
    }

    pub fn has_own_times(&self) -> bool {
        self.quantities.contains(Quantity::ReleaseTimes)
    }

    /// Tells whether only places and intensities are fitted, so that every fit has the given operator.
    pub fn keeps_the_operator(&self) -> bool {
        self.parameters().is_empty() && !self.has_own_times()
    }

    /// Keeps what is fitted of each source, and nothing of the medium.
    pub fn of_sources(self) -> Self {
        Self { quantities: Quantities::default().set(Quantity::ReleaseTimes, self.has_own_times()), ..self }
    }

    pub fn parameters_of(&self, quantity: Quantity) -> Vec<Parameter> {
        match quantity {
            Quantity::Diffusivity => vec![Parameter::Diffusivity],
            Quantity::Anisotropy => vec![Parameter::Stretch],
            Quantity::Axis if self.quantities.contains(Quantity::Anisotropy) => vec![Parameter::Shear],
            Quantity::Axis => vec![Parameter::Turn],
            Quantity::Dispersivity => (0..2 - usize::from(self.is_river)).map(Parameter::Dispersivity).collect(),
            Quantity::Velocity => (0..2).filter(|&axis| !self.closed[axis]).map(Parameter::Velocity).collect(),
            Quantity::Decay => vec![Parameter::Decay],
            Quantity::ReleaseTime => vec![Parameter::Start],
            Quantity::Duration => vec![Parameter::Duration],
            Quantity::Width => vec![Parameter::Width],
            Quantity::Spread => vec![Parameter::Spread],
            Quantity::FlowTurn => vec![Parameter::FlowTurn],
            Quantity::ReleaseTimes => Vec::new(),
        }
    }

    /// Returns the parameters of the quantities that are not held.
    pub fn parameters(&self) -> Vec<Parameter> {
        let free = self.quantities.iter().filter(|quantity| !self.held.contains(*quantity));
        free.flat_map(|quantity| self.parameters_of(quantity)).collect()
    }
}

impl Parameters {
    pub fn of(&self, parameter: Parameter) -> f64 {
        self.0.iter().find(|(own, _)| *own == parameter).map_or(0.0, |(_, value)| *value)
    }

    pub fn entries(&self) -> impl Iterator<Item = (Parameter, f64)> {
        self.0.iter().copied()
    }

    fn has(&self, parameter: Parameter) -> bool {
        self.0.iter().any(|(own, _)| *own == parameter)
    }

    pub fn plus(&self, parameter: Parameter, by: f64) -> Self {
        let mut entries = self.0.clone();
        match entries.iter_mut().find(|(own, _)| *own == parameter) {
            Some((_, value)) => *value += by,
            None => entries.push((parameter, by)),
        }
        Self(entries)
    }

    /// Like [`Self::plus`], but only as far as the bounds allow.
    pub fn plus_within_bounds(&self, parameter: Parameter, by: f64, given: &Physics) -> Self {
        let ([least, most], from) = (parameter.range(given).bounds, self.of(parameter));
        self.plus(parameter, by.max(least - from).min(most - from))
    }

    /// Keeps an entry for just those that are free, as what one means depends on the others.
    pub fn restricted(&self, free: Free, given: &Physics) -> Self {
        let add = |all: Self, parameter| all.plus_within_bounds(parameter, self.of(parameter), given);
        free.parameters().into_iter().fold(Self::default(), add)
    }

    /// Returns −1 at the lower bound of a parameter, 1 at the upper, and 0 between.
    pub fn bound_met(&self, parameter: Parameter, given: &Physics) -> f64 {
        let (Range { bounds: [least, most], stride, .. }, value) = (parameter.range(given), self.of(parameter));
        f64::from(value > most - 1e-6 * stride) - f64::from(value < least + 1e-6 * stride)
    }

    /// Returns the physics after a first step in all that is free, which may need another operator.
    pub fn nudged(free: Free, given: &Physics) -> Physics {
        free.parameters()
            .into_iter()
            .fold(Self::default(), |all, one| all.plus_within_bounds(one, 0.1, given))
            .apply(given)
    }

    /// Tells whether all are at their first guess.
    pub fn are_given(&self) -> bool {
        self.0.iter().all(|(_, value)| *value == 0.0)
    }

    /// Returns the `given` physics under these parameters.
    pub fn apply(&self, given: &Physics) -> Physics {
        use Parameter::*;
        let (stretch, shear) = (given.medium.anisotropy.ln() + self.of(Stretch), self.of(Shear));
        // With both free, the axis is the faster direction.
        let (anisotropy, turn) = match self.has(Shear) && (shear != 0.0 || self.of(Stretch) != 0.0) {
            true => (stretch.hypot(shear).exp(), 0.5 * shear.atan2(stretch)),
            false => (given.medium.anisotropy * self.of(Stretch).exp(), self.of(Turn)),
        };
        let along = if self.has(Diffusivity) { (anisotropy / given.medium.anisotropy).sqrt() } else { 1.0 };
        let (mut physics, width) =
            (given.with_diffusivity_times(self.of(Diffusivity).exp() * along), given.widest_plume());
        (physics.medium.anisotropy, physics.medium.turn) = (anisotropy, turn.to_degrees());
        for side in (0..2).filter(|&side| self.has(Dispersivity(side))) {
            let added = spreading(given, side) * self.of(Dispersivity(side)).exp_m1();
            physics.medium.dispersivity[side] = (given.medium.dispersivity[side] + added).max(0.0);
        }
        physics.set_velocity([0, 1].map(|k| given.medium.velocity[k] + width / given.old_age() * self.of(Velocity(k))));
        physics.medium.decay += self.of(Decay) / given.time;
        if self.of(Duration) != 0.0 {
            physics.release.duration = (duration(given) + self.of(Duration) * given.time).max(0.0);
        }
        if self.of(Width) != 0.0 {
            physics.release.width = (given.release.width.powi(2) + self.of(Width) * width * width).max(0.0).sqrt();
        }
        if self.of(Spread) != 0.0 {
            let added = whole_spread(given) * self.of(Spread).exp_m1();
            physics.medium.spread = (given.medium.spread.powi(2) + added).max(0.0).sqrt();
        }
        if self.of(FlowTurn) != 0.0 {
            physics.turn_flow(self.of(FlowTurn).to_degrees());
        }
        physics.delayed(self.of(Start) * given.time)
    }

    /// Returns a quantity as the result states it. Of a pair, it returns the part along `axis`.
    pub fn value(&self, quantity: Quantity, axis: usize, given: &Physics) -> f64 {
        let physics @ Physics { medium, release, .. } = self.apply(given);
        match quantity {
            Quantity::Diffusivity => medium.diffusivity / given.medium.diffusivity,
            Quantity::Anisotropy => medium.anisotropy,
            Quantity::Axis => medium.axis_at(medium.velocity).rem_euclid(180.0),
            Quantity::Dispersivity => medium.dispersivity[axis],
            Quantity::Velocity => medium.velocity[axis],
            Quantity::Decay => medium.decay.max(0.0),
            Quantity::ReleaseTime | Quantity::ReleaseTimes => release.time,
            Quantity::Duration => duration(&physics),
            Quantity::Width => release.width,
            Quantity::Spread => medium.spread,
            Quantity::FlowTurn => physics.turn,
        }
    }
}
