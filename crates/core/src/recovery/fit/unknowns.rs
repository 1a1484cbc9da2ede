//! What a fit can change. A new kind of unknown is a new entry here.

use crate::base::distance;
use crate::scenario::{Quantities, Quantity, Solver};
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

/// The axis of a shift that is no move but a delay.
pub const TIME: usize = 2;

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
    /// The change of the velocity along an axis, as the widths of a plume by which that moves it.
    Drift(usize),
    /// The change of the rate of decay, times the age.
    Decay,
    /// The delay of the release, as a share of its age.
    Start,
}

/// How far a knob turns.
pub struct Travel {
    /// Below and above the scenario's value.
    pub bounds: [f64; 2],
    /// In one step: as far as a linearisation holds.
    pub stride: f64,
}

/// What may change while sliding.
#[derive(Clone, Copy, Default)]
pub struct Freedom {
    pub sources_only: bool,
    pub medium: Quantities,
    /// Those of `medium` that the data cannot tell from the rest. They keep their given value.
    pub held: Quantities,
    /// A source that must stay where it is.
    pub pinned: Option<usize>,
}

/// How far each knob has been turned.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tuning(Vec<(Knob, f64)>);

impl Knob {
    pub fn travel(self, given: &Physics) -> Travel {
        let either_way = |bound: f64, stride: f64| Travel { bounds: [-bound, bound], stride };
        match self {
            Self::Diffusivity => either_way(LARGEST_SCALE.ln(), 0.5),
            Self::Stretch | Self::Shear => either_way(LARGEST_SCALE.ln(), 0.7),
            Self::Turn => either_way(1e3, 0.4),
            Self::Drift(_) => {
                let farthest = 3.0 * (distance(given.grid.size, [0.0; 2]) + given.medium.speed() * given.time);
                either_way(farthest / given.widest_plume(), 1.0)
            }
            Self::Decay => Travel { bounds: [-given.medium.decay * given.time, 30.0], stride: 1.0 },
            Self::Start => Travel { bounds: given.delays().map(|delay| delay / given.time), stride: 0.25 },
        }
    }

    /// The standard deviation of a rough guess.
    pub fn doubt(self, given: &Physics) -> f64 {
        let [least, most] = self.travel(given).bounds;
        match self {
            // A velocity of zero is no guess at all.
            Self::Drift(_) if given.medium.speed() == 0.0 => {
                given.grid.size[0].max(given.grid.size[1]) / given.widest_plume()
            }
            Self::Drift(_) => (given.medium.speed() * given.time / given.widest_plume()).max(2.0),
            Self::Decay => least.abs().max(1.0),
            Self::Start => least.abs().max(most) / 1.96,
            _ => 1.0,
        }
    }
}

impl Freedom {
    pub fn of(solver: &Solver, physics: &Physics) -> Self {
        Self { sources_only: solver.sources_only, ..Self::default() }.fitting(solver.fitted(), physics)
    }

    /// One snapshot shows only d·T and x + vT, and decay only rescales it. Where a flow varies from
    /// place to place, it tells the time and itself.
    pub fn fitting(self, medium: Quantities, physics: &Physics) -> Self {
        let is_still = physics.materials().all(|material| material.speed() == 0.0);
        let has_scale = medium.contains(Quantity::Diffusivity) && (physics.is_uniform() || is_still);
        let is_hidden = |quantity: &Quantity| match quantity {
            _ if physics.is_series() => false,
            Quantity::Decay | Quantity::Velocity if physics.is_timed() => false,
            Quantity::Decay => true,
            Quantity::Velocity => physics.is_uniform(),
            Quantity::ReleaseTime => has_scale && (is_still || !physics.is_timed()),
            Quantity::Diffusivity => {
                has_scale && medium.contains(Quantity::ReleaseTimes) && (is_still || !physics.is_timed())
            }
            _ => false,
        };
        Self { medium, held: medium.iter().filter(is_hidden).collect::<Vec<_>>().into(), ..self }
    }

    pub fn has_own_times(&self) -> bool {
        self.medium.contains(Quantity::ReleaseTimes)
    }

    /// What it fits of each source, and nothing of the medium.
    pub fn of_sources(&self) -> Quantities {
        Quantities::default().set(Quantity::ReleaseTimes, self.has_own_times())
    }

    pub fn knobs_of(&self, quantity: Quantity) -> &'static [Knob] {
        match quantity {
            Quantity::Diffusivity => &[Knob::Diffusivity],
            Quantity::Anisotropy => &[Knob::Stretch],
            Quantity::Axis if self.medium.contains(Quantity::Anisotropy) => &[Knob::Shear],
            Quantity::Axis => &[Knob::Turn],
            Quantity::Velocity => &[Knob::Drift(0), Knob::Drift(1)],
            Quantity::Decay => &[Knob::Decay],
            Quantity::ReleaseTime => &[Knob::Start],
            Quantity::ReleaseTimes => &[],
        }
    }

    /// Those that turn.
    pub fn knobs(&self) -> impl Iterator<Item = Knob> + use<> {
        let own = *self;
        own.medium
            .iter()
            .filter(move |quantity| !own.held.contains(*quantity))
            .flat_map(move |quantity| own.knobs_of(quantity))
            .copied()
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

    /// With an entry for each knob that may turn, as what one means depends on the others.
    pub fn freed(self, freedom: Freedom) -> Self {
        freedom.knobs().fold(self, |tuning, knob| tuning.turned(knob, 0.0))
    }

    /// [`Self::turned`] within the knob's travel.
    pub fn stepped(&self, knob: Knob, by: f64, given: &Physics) -> Self {
        let Travel { stride, .. } = knob.travel(given);
        self.turned_within_bounds(knob, by.clamp(-stride, stride), given)
    }

    pub fn turned_within_bounds(&self, knob: Knob, by: f64, given: &Physics) -> Self {
        let ([least, most], from) = (knob.travel(given).bounds, self.of(knob));
        self.turned(knob, by.max(least - from).min(most - from))
    }

    /// −1 at the lower bound of a knob, 1 at the upper, and 0 between.
    pub fn bound_met(&self, knob: Knob, given: &Physics) -> f64 {
        let Travel { bounds: [least, most], stride } = knob.travel(given);
        f64::from(self.of(knob) > most - 1e-6 * stride) - f64::from(self.of(knob) < least + 1e-6 * stride)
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
        let unit = given.widest_plume() / given.time;
        let drifted = [0, 1].map(|axis| given.medium.velocity[axis] + unit * self.of(Knob::Drift(axis)));
        physics.set_velocity(drifted);
        physics.medium.decay += self.of(Knob::Decay) / given.time;
        physics.delayed(self.of(Knob::Start) * given.time)
    }

    /// A quantity as the result states it; of the velocity, the part along `axis`.
    pub fn value(&self, quantity: Quantity, axis: usize, given: &Physics) -> f64 {
        let Physics { medium, release, .. } = self.apply(given);
        match quantity {
            Quantity::Diffusivity => medium.diffusivity / given.medium.diffusivity,
            Quantity::Anisotropy => medium.anisotropy,
            Quantity::Axis => medium.axis_at(medium.velocity).rem_euclid(180.0),
            Quantity::Velocity => medium.velocity[axis],
            Quantity::Decay => medium.decay.max(0.0),
            Quantity::ReleaseTime | Quantity::ReleaseTimes => release.time,
        }
    }
}
