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
    /// The logarithm of a factor on every d.
    Diffusivity,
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
    pub fn of(quantity: Quantity) -> &'static [Self] {
        match quantity {
            Quantity::Diffusivity => &[Self::Diffusivity],
        }
    }

    pub fn travel(self) -> Travel {
        match self {
            Self::Diffusivity => Travel { bound: LARGEST_SCALE.ln(), stride: 0.5 },
        }
    }

    fn turn(self, physics: Physics, by: f64) -> Physics {
        match self {
            Self::Diffusivity => physics.with_diffusivity_times(by.exp()),
        }
    }
}

impl Freedom {
    pub fn knobs(&self) -> impl Iterator<Item = Knob> + use<> {
        self.medium.iter().flat_map(Knob::of).copied()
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

    pub fn apply(&self, physics: &Physics) -> Physics {
        self.0.iter().fold(physics.clone(), |physics, &(knob, by)| knob.turn(physics, by))
    }
}
