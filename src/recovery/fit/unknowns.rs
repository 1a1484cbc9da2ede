//! What a fit can change. A new kind of unknown is a new entry here.

use crate::scenario::{Quantities, Quantity};
use crate::transport::Physics;

/// The fitted factor on the diffusivity stays between this and its inverse.
pub const LARGEST_SCALE: f64 = 30.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unknown {
    Amplitude(usize),
    /// The move of a source along an axis, times its amplitude.
    Shift(usize, usize),
    Medium(Knob),
}

/// One number of the medium, counted from its value in the scenario.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Knob {
    /// The logarithm of a factor on every d; with a `Stretch`, on the geometric mean of along and across.
    Diffusivity,
    /// The logarithm of a factor on the anisotropy.
    Stretch,
    /// The same at 45° to the axis. Unlike an angle, it has an effect where there is no anisotropy yet.
    Shear,
    /// Radians by which the axis turns.
    Turn,
}

/// How far a knob turns.
pub struct Travel {
    /// Either way from the scenario's value.
    pub bound: f64,
    /// In one step: as far as a linearisation holds.
    pub stride: f64,
}

/// What may change while sliding.
#[derive(Clone, Copy, Default)]
pub struct Freedom {
    pub sources_only: bool,
    pub medium: Quantities,
    /// A source that must stay where it is.
    pub pinned: Option<usize>,
}

/// How far each knob has been turned.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tuning(Vec<(Knob, f64)>);

impl Knob {
    pub fn travel(self) -> Travel {
        match self {
            Self::Diffusivity => Travel { bound: LARGEST_SCALE.ln(), stride: 0.5 },
            Self::Stretch | Self::Shear => Travel { bound: LARGEST_SCALE.ln(), stride: 0.7 },
            Self::Turn => Travel { bound: 1e3, stride: 0.4 },
        }
    }
}

impl Freedom {
    pub fn knobs(&self) -> impl Iterator<Item = Knob> + use<> {
        let medium = self.medium;
        medium.iter().map(move |quantity| match quantity {
            Quantity::Diffusivity => Knob::Diffusivity,
            Quantity::Anisotropy => Knob::Stretch,
            Quantity::Axis if medium.contains(Quantity::Anisotropy) => Knob::Shear,
            Quantity::Axis => Knob::Turn,
        })
    }
}

impl Tuning {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn of(&self, knob: Knob) -> f64 {
        self.0.iter().find(|(turned, _)| *turned == knob).map_or(0.0, |(_, value)| *value)
    }

    pub fn turned(&self, knob: Knob, by: f64) -> Self {
        let others = self.0.iter().copied().filter(|(turned, _)| *turned != knob);
        Self(others.chain([(knob, self.of(knob) + by)]).collect())
    }

    /// [`Self::turned`] within the knob's travel.
    pub fn stepped(&self, knob: Knob, by: f64) -> Self {
        let (Travel { bound, stride }, from) = (knob.travel(), self.of(knob));
        self.turned(knob, by.clamp(-stride, stride).clamp(-bound - from, bound - from))
    }

    pub fn is_at_bound(&self, knob: Knob) -> bool {
        self.of(knob).abs() > 0.999 * knob.travel().bound
    }

    pub fn is_neutral(&self) -> bool {
        self.0.iter().all(|(_, by)| *by == 0.0)
    }

    fn has(&self, knob: Knob) -> bool {
        self.0.iter().any(|(turned, _)| *turned == knob)
    }

    pub fn apply(&self, given: &Physics) -> Physics {
        let (stretch, shear) = (given.medium.anisotropy.ln() + self.of(Knob::Stretch), self.of(Knob::Shear));
        // With both free, the axis is the faster direction.
        let (anisotropy, turn) = match self.has(Knob::Shear) && (shear != 0.0 || self.of(Knob::Stretch) != 0.0) {
            true => (stretch.hypot(shear).exp(), 0.5 * shear.atan2(stretch)),
            false => (given.medium.anisotropy * self.of(Knob::Stretch).exp(), self.of(Knob::Turn)),
        };
        let along = if self.has(Knob::Diffusivity) { (anisotropy / given.medium.anisotropy).sqrt() } else { 1.0 };
        let mut physics = given.with_diffusivity_times(self.of(Knob::Diffusivity).exp() * along);
        (physics.medium.anisotropy, physics.medium.turn) = (anisotropy, turn.to_degrees());
        physics
    }

    /// A quantity as the result states it.
    pub fn value(&self, quantity: Quantity, given: &Physics) -> f64 {
        let medium = self.apply(given).medium;
        match quantity {
            Quantity::Diffusivity => medium.diffusivity / given.medium.diffusivity,
            Quantity::Anisotropy => medium.anisotropy,
            Quantity::Axis => medium.axis_at(medium.velocity).rem_euclid(180.0),
        }
    }
}
