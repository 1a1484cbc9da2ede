//! The parts of a scenario that the search may doubt. A new remedy is a new entry here.

use serde::{Deserialize, Serialize};

use crate::recovery::Model;
use crate::recovery::constants::{CHANGE, PATCH, SHORT_DURATION, UNKNOWN};
use crate::recovery::fit::{Fit, Free};
use crate::scenario::{Background, Quantities, Quantity, ReleaseKind, Scheme, Side, Wall, Walls};
use crate::transport::Physics;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setting {
    pub quantities: Quantities,
    pub background: Background,
    pub walls: Walls,
    pub kind: ReleaseKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Change {
    Background(Background),
    /// One more quantity is fitted. An axis brings its anisotropy, and that the diffusivity.
    Fit(Quantity),
    Walls(Walls),
    Release(ReleaseKind),
}

/// Each needs those before it.
const SPREADING: [Quantity; 3] = [Quantity::Diffusivity, Quantity::Anisotropy, Quantity::Axis];
const BACKGROUNDS: [Background; 3] = [Background::Constant, Background::Plane, Background::Smooth];

impl Setting {
    pub fn of(fit: &Fit) -> Self {
        let physics = fit.base.physics();
        let (walls, kind) = (physics.grid.walls, physics.release.kind);
        Self { quantities: fit.free.quantities, background: fit.base.background(), walls, kind }
    }

    pub fn with(self, change: Change) -> Self {
        let quantities = match change {
            Change::Background(background) => return Self { background, ..self },
            Change::Walls(walls) => return Self { walls, ..self },
            Change::Release(kind) => return Self { kind, ..self },
            Change::Fit(own @ Quantity::ReleaseTimes) => self.quantities.set(Quantity::ReleaseTime, false).with(own),
            Change::Fit(own) => {
                let needed = SPREADING.iter().position(|one| *one == own).unwrap_or(0);
                SPREADING[..needed].iter().fold(self.quantities.with(own), |all, one| all.with(*one))
            }
        };
        Self { quantities, ..self }
    }

    /// What leads from `given` to it.
    pub fn changes(self, given: Self) -> Vec<Change> {
        let is_new = |quantity: &Quantity| self.quantities.contains(*quantity) && !given.quantities.contains(*quantity);
        let fitted = Quantity::ALL.into_iter().filter(|one| is_new(one) && !SPREADING.contains(one));
        let all = [Change::Release(self.kind), Change::Background(self.background), Change::Walls(self.walls)];
        let fitted = SPREADING.into_iter().rfind(is_new).into_iter().chain(fitted).map(Change::Fit);
        all.into_iter().filter(|change| given.with(*change) != given).chain(fitted).collect()
    }

    /// With one change less, or a lesser one.
    pub fn simpler(self, given: Self) -> Vec<Self> {
        let changes = self.changes(given);
        let lesser = |change: Change| match change {
            Change::Background(kind) => BACKGROUNDS.into_iter().rfind(|less| *less < kind).map(Change::Background),
            Change::Fit(Quantity::Axis) => Some(Change::Fit(Quantity::Anisotropy)),
            Change::Fit(Quantity::Anisotropy) => Some(Change::Fit(Quantity::Diffusivity)),
            Change::Fit(Quantity::ReleaseTimes) => Some(Change::Fit(Quantity::ReleaseTime)),
            Change::Fit(Quantity::Duration) => Some(Change::Release(ReleaseKind::Steady)),
            _ => None,
        };
        let instead = |&old: &Change| {
            let new = lesser(old).filter(|new| !matches!(new, Change::Background(kind) if *kind < given.background));
            let others = changes.iter().copied().filter(|change| *change != old).fold(given, Self::with);
            [Some(others), new.map(|new| others.with(new)).filter(|with| *with != others)]
        };
        changes.iter().flat_map(instead).flatten().collect()
    }

    pub fn physics(self, given: &Physics) -> Physics {
        let mut physics = given.clone();
        (physics.grid, physics.release.kind) = (given.grid.with_walls(self.walls), self.kind);
        physics
    }

    /// The model and what is free under it, where `from` is under another setting.
    pub fn applied(self, from: &Fit) -> Option<(Model, Free)> {
        let physics = Some(self.physics(from.base.physics())).filter(|physics| physics.check_work().is_ok())?;
        let free = from.free.fitting(self.quantities, &physics);
        let model = if physics == *from.base.physics() { from.base.clone() } else { from.base.with_physics(physics) };
        Some((if self.background == model.background() { model } else { model.with_background(self.background) }, free))
    }

    /// For departing from `given`, with so many more `unknowns`.
    pub fn penalty(self, given: Self, unknowns: usize) -> f64 {
        // A picture has no walls, so any others are a choice among many.
        let is_chosen = self.walls != given.walls && self.walls != Walls::all(Wall::Open);
        let of = |change: Change| match change {
            Change::Fit(Quantity::Width) => CHANGE - PATCH,
            Change::Fit(Quantity::Duration) => CHANGE - SHORT_DURATION,
            _ => CHANGE,
        };
        self.changes(given).into_iter().map(of).sum::<f64>() + UNKNOWN * (unknowns + usize::from(is_chosen)) as f64
    }
}

impl Change {
    /// Those that the data could tell from what is fitted already, apart from single walls.
    pub fn all(fit: &Fit, setting: Setting) -> Vec<Self> {
        let physics = fit.model.physics();
        let (is_accurate, flows) =
            (physics.model.scheme == Scheme::Accurate, physics.materials().any(|m| m.speed() > 0.0));
        // Whichever does most of the spreading is the one in doubt.
        let disperses = 2.0 * physics.time * physics.medium.diffusivity < 0.5 * physics.widest_plume().powi(2)
            && physics.medium.dispersivity != [0.0; 2];
        let diffuses =
            !disperses && !setting.quantities.contains(Quantity::Dispersivity) && physics.medium.spread == 0.0;
        let may_be_fitted = |quantity: &Quantity| match quantity {
            Quantity::Diffusivity => diffuses,
            _ if !is_accurate => false,
            Quantity::Anisotropy | Quantity::Axis | Quantity::FlowTurn if physics.grid.is_river => false,
            Quantity::Spread => physics.is_open_air,
            Quantity::FlowTurn => physics.flow_changes() && physics.is_series(),
            Quantity::Anisotropy => diffuses && (flows || physics.medium.axis.is_some()),
            Quantity::Axis => diffuses,
            Quantity::Dispersivity => disperses,
            Quantity::Velocity if !physics.has_velocity() => false,
            Quantity::ReleaseTime if setting.quantities.contains(Quantity::ReleaseTimes) => false,
            // Only a series tells flow, decay, time and patch from where the sources were, and how strong.
            _ => physics.is_series(),
        };
        let backgrounds = BACKGROUNDS.into_iter().filter(|kind| *kind > setting.background).map(Self::Background);
        let kinds = [ReleaseKind::Instant, ReleaseKind::Steady].map(Self::Release);
        let others = kinds
            .into_iter()
            .chain([Self::Walls(physics.grid.with_walls(Walls::all(Wall::Open)).walls)])
            .filter(|_| is_accurate);
        let all = backgrounds.chain(Quantity::ALL.into_iter().filter(may_be_fitted).map(Self::Fit)).chain(others);
        all.filter(|change| setting.with(*change) != setting).collect()
    }

    /// Other walls at all of the `suspect` sides, at each alone, or everywhere.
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
