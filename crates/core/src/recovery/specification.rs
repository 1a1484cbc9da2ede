//! The parts of a scenario that the search may doubt, and the changes that it may make to them.

use serde::{Deserialize, Serialize};

use super::fit::{Fit, Free};
use super::model::Model;
use crate::scenario::{Background, Quantities, Quantity, ReleaseKind, Scheme, Side, Wall, Walls};
use crate::transport::Physics;

/// A model specification: which model is fitted, apart from its numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Specification {
    /// What is fitted of the medium and the release.
    pub quantities: Quantities,
    pub background: Background,
    pub walls: Walls,
    pub kind: ReleaseKind,
    /// The degrees by which a recorded flow is turned, before any fit of that.
    pub turn: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Change {
    Background(Background),
    /// One more quantity is fitted. An axis brings its anisotropy, and that the diffusivity.
    Fit(Quantity),
    Walls(Walls),
    Release(ReleaseKind),
    /// A recorded flow runs the other way, and so is turned by these degrees in all.
    Reversal(f64),
}

/// Each of these can be fitted only together with those before it.
const SPREADING: [Quantity; 3] = [Quantity::Diffusivity, Quantity::Anisotropy, Quantity::Axis];
/// Each of these backgrounds holds those before it.
const BACKGROUNDS: [Background; 3] = [Background::Constant, Background::Plane, Background::Smooth];

impl Specification {
    pub fn of(fit: &Fit) -> Self {
        let physics = fit.base.physics();
        let (walls, kind) = (physics.grid.walls, physics.release.kind);
        Self { quantities: fit.free.quantities, background: fit.base.background(), walls, kind, turn: physics.turn }
    }

    pub fn with(self, change: Change) -> Self {
        let quantities = match change {
            Change::Background(background) => return Self { background, ..self },
            Change::Walls(walls) => return Self { walls, ..self },
            Change::Release(kind) => return Self { kind, ..self },
            Change::Reversal(turn) => return Self { turn, ..self },
            Change::Fit(own @ Quantity::ReleaseTimes) => self.quantities.set(Quantity::ReleaseTime, false).with(own),
            Change::Fit(own) => {
                let needed = SPREADING.iter().position(|one| *one == own).unwrap_or(0);
                SPREADING[..needed].iter().fold(self.quantities.with(own), |all, one| all.with(*one))
            }
        };
        Self { quantities, ..self }
    }

    /// Returns the changes that lead from `stated` to this specification.
    pub fn changes(self, stated: Self) -> Vec<Change> {
        let is_new =
            |quantity: &Quantity| self.quantities.contains(*quantity) && !stated.quantities.contains(*quantity);
        let of_spreading = SPREADING.into_iter().rfind(is_new);
        let other_fitted = Quantity::ALL.into_iter().filter(|one| is_new(one) && !SPREADING.contains(one));
        [
            Change::Release(self.kind),
            Change::Background(self.background),
            Change::Walls(self.walls),
            Change::Reversal(self.turn),
        ]
        .into_iter()
        .filter(|change| stated.with(*change) != stated)
        .chain(of_spreading.into_iter().chain(other_fitted).map(Change::Fit))
        .collect()
    }

    /// Returns the specifications in which one of those changes is undone, or replaced by a lesser one.
    pub fn simpler(self, stated: Self) -> Vec<Self> {
        let changes = self.changes(stated);
        let instead_of = |&old: &Change| {
            let lesser =
                old.lesser().filter(|new| !matches!(new, Change::Background(kind) if *kind < stated.background));
            let others = changes.iter().copied().filter(|change| *change != old).fold(stated, Self::with);
            [Some(others), lesser.map(|new| others.with(new)).filter(|with| *with != others)]
        };
        changes.iter().flat_map(instead_of).flatten().collect()
    }

    /// Returns the `given` physics with these walls, this kind of release and this way of the flow.
    pub fn physics(self, given: &Physics) -> Physics {
        let mut physics = given.clone();
        (physics.grid, physics.release.kind) = (given.grid.with_walls(self.walls), self.kind);
        if self.turn != given.turn {
            physics.turn_flow(self.turn - given.turn);
            physics.turn = self.turn;
        }
        physics
    }

    /// Returns the model under this specification and what is free in it, unless it would take too long to apply.
    /// `from` is a fit of the same data under any other.
    pub fn model(self, from: &Fit) -> Option<(Model, Free)> {
        let physics = Some(self.physics(from.base.physics())).filter(|physics| physics.check_work().is_ok())?;
        let free = from.free.fitting(self.quantities, &physics);
        let model = if physics == *from.base.physics() { from.base.clone() } else { from.base.with_physics(physics) };
        Some((if self.background == model.background() { model } else { model.with_background(self.background) }, free))
    }

    /// Returns the sources of `from` under this specification.
    pub fn applied_to(self, from: &Fit) -> Option<Fit> {
        let (base, free) = self.model(from)?;
        Some(from.emptied(&base, free, &from.parameters)?.adopting(from))
    }

    /// Returns the changes that data could tell from what is fitted already, apart from those of single walls.
    pub fn possible_changes(self, physics: &Physics) -> Vec<Change> {
        let backgrounds = BACKGROUNDS.into_iter().filter(|kind| *kind > self.background).map(Change::Background);
        let fitted = Quantity::ALL.into_iter().filter(|one| self.may_fit(*one, physics)).map(Change::Fit);
        let mut all: Vec<Change> = backgrounds.chain(fitted).collect();
        if physics.model.scheme == Scheme::Accurate {
            all.extend([ReleaseKind::Instant, ReleaseKind::Steady].map(Change::Release));
            all.push(Change::Walls(physics.grid.with_walls(Walls::all(Wall::Open)).walls));
            // A vane says where the wind is from, and a current meter where the water goes. Files seldom say which they are.
            let is_record = physics.flow_changes() && physics.is_homogeneous() && !physics.grid.is_river;
            all.extend(
                (is_record && physics.is_series())
                    .then(|| Change::Reversal(self.turn + if self.turn > 0.0 { -180.0 } else { 180.0 })),
            );
        }
        all.retain(|change| self.with(*change) != self);
        all
    }

    fn may_fit(self, quantity: Quantity, physics: &Physics) -> bool {
        // Of diffusion and dispersion, the one that does most of the spreading is the one in doubt.
        let disperses = 2.0 * physics.time * physics.medium.diffusivity < 0.5 * physics.widest_plume().powi(2)
            && physics.medium.dispersivity != [0.0; 2];
        let diffuses = !disperses && !self.quantities.contains(Quantity::Dispersivity) && physics.medium.spread == 0.0;
        let flows = || physics.materials().any(|material| material.speed() > 0.0);
        match quantity {
            Quantity::Diffusivity => diffuses,
            // The paper's scheme knows nothing else.
            _ if physics.model.scheme != Scheme::Accurate => false,
            Quantity::Anisotropy | Quantity::Axis | Quantity::FlowTurn if physics.grid.is_river => false,
            Quantity::Spread => physics.is_open_air,
            Quantity::FlowTurn => physics.flow_changes() && physics.is_series(),
            Quantity::Anisotropy => diffuses && (flows() || physics.medium.axis.is_some()),
            Quantity::Axis => diffuses,
            Quantity::Dispersivity => disperses,
            Quantity::Velocity if !physics.has_velocity() => false,
            Quantity::ReleaseTime if self.quantities.contains(Quantity::ReleaseTimes) => false,
            // Only a series tells flow, decay, time and patch from where the sources were, and how strong.
            _ => physics.is_series(),
        }
    }
}

impl Change {
    /// Tells whether its effect can look like one more source. A change that only moves, delays or fades the plumes
    /// cannot.
    pub fn imitates_a_source(self) -> bool {
        use Quantity::*;
        !matches!(self, Self::Fit(Velocity | FlowTurn | Decay | ReleaseTime | ReleaseTimes))
    }

    /// Returns the change that explains a part of what this one does, with fewer unknowns.
    fn lesser(self) -> Option<Self> {
        match self {
            Self::Background(kind) => BACKGROUNDS.into_iter().rfind(|less| *less < kind).map(Self::Background),
            Self::Fit(Quantity::Axis) => Some(Self::Fit(Quantity::Anisotropy)),
            Self::Fit(Quantity::Anisotropy) => Some(Self::Fit(Quantity::Diffusivity)),
            Self::Fit(Quantity::ReleaseTimes) => Some(Self::Fit(Quantity::ReleaseTime)),
            Self::Fit(Quantity::Duration) => Some(Self::Release(ReleaseKind::Steady)),
            _ => None,
        }
    }

    /// Returns the changes to another kind of wall: everywhere, at all of the `suspects`, and at each of them alone.
    pub fn of_walls(suspects: &[Side], physics: &Physics) -> Vec<Self> {
        // A flow cannot pass a closed wall, and a computed one needs its way in and out.
        let may_close = |Side(axis, _): Side| physics.materials().all(|material| material.velocity[axis] == 0.0);
        let (given, mut all) = (physics.grid.walls, Vec::new());
        for sides in [&Side::ALL[..], suspects].into_iter().chain(suspects.chunks(1)).filter(|_| !suspects.is_empty()) {
            for wall in Wall::ALL {
                let allowed = sides.iter().filter(|&&side| wall != Wall::Closed || may_close(side));
                let walls = physics.grid.with_walls(allowed.fold(given, |walls, &side| walls.with(side, wall))).walls;
                all.extend(Some(Self::Walls(walls)).filter(|change| walls != given && !all.contains(change)));
            }
        }
        all
    }
}
