//! The ways in which a scenario may be wrong, each with its remedy. A new remedy is a new entry here.

use serde_json::json;

use super::fit::{Fit, Freedom, TIME, Tuning};
use super::search::{Search, State, scout};
use super::{Model, Remedy};
use crate::base::text::{digits, listed};
use crate::base::{distance, vector};
use crate::scenario::{
    Background, Errors, Quantities, Quantity, Release, ReleaseKind, Scheme, Side, Solver, Source, Wall, Walls,
};
use crate::transport::{Grid, Physics};

/// What each unknown of a change costs beyond the first, in sources.
const COST_OF_AN_UNKNOWN: f64 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Background(Background),
    /// One more quantity is fitted.
    Fitted(Quantity),
    /// With its axis, and the diffusivity along that.
    Anisotropy,
    Walls(Walls),
    Release(ReleaseKind),
}

/// The change that accounts for the data best, in words.
pub struct Diagnosis {
    pub message: String,
    pub remedy: Remedy,
}

/// Whether the residual near a wall is larger than noise and the rest of the residual explain.
fn is_suspect(Side(axis, end): Side, state: &State) -> bool {
    let (fit, grid) = (&state.fit, state.fit.model.grid());
    let (wall, reach) = (grid.corners()[end][axis], 1.5 * fit.model.physics().widest_plume());
    let near = fit.model.sites().positions().zip(&fit.residual).filter(|(at, _)| (at[axis] - wall).abs() < reach);
    let (count, squares) =
        near.fold((0.0, 0.0), |(count, squares), (_, residual)| (count + 1.0, squares + residual * residual));
    // Where the plumes are wide, all readings are near.
    let elsewhere = match fit.readings() as f64 - count {
        others if others > 0.2 * fit.readings() as f64 => (fit.misfit - squares) / others,
        _ if state.is_flawed() => 0.0,
        _ => fit.noise_variance(),
    };
    squares > elsewhere * (count + 4.0 * f64::sqrt(2.0 * count) + 10.0) + 2.0 * state.allowance
}

fn with_walls(physics: &Physics, walls: Walls) -> Physics {
    physics.on(Grid { walls, ..physics.grid })
}

fn with_release(physics: &Physics, kind: ReleaseKind) -> Physics {
    let mut other = physics.clone();
    other.release = Release { kind, ..physics.release };
    other
}

fn other_release(physics: &Physics) -> Option<Change> {
    let other = if physics.release.is_steady() { ReleaseKind::Instant } else { ReleaseKind::Steady };
    with_release(physics, other).check_work().is_ok().then_some(Change::Release(other))
}

/// Whether some source lies on the way of another's plume, as do those that stand in for a leak.
pub fn has_trail(fit: &Fit) -> bool {
    let (physics, sources) = (fit.model.physics(), fit.sources());
    // Among pixels, sources only pass for a leak where their plumes blend.
    let time = if fit.model.has_few_readings() || fit.model.has_logs() { physics.time } else { 0.0 };
    let is_on_the_way = |a: &Source, b: &Source| {
        let at = |share: u8| [0, 1].map(|k| a.position[k] + f64::from(share) / 8.0 * time * physics.medium.velocity[k]);
        (0..=8).any(|share| distance(at(share), b.position) < physics.widest_plume())
    };
    sources.iter().any(|a| sources.iter().any(|b| a != b && a.intensity * b.intensity > 0.0 && is_on_the_way(a, b)))
}

/// All walls open or closed, or just those that some of `states` cast doubt on.
fn other_walls(states: &[&State], physics: &Physics) -> Vec<Walls> {
    let suspects: Vec<Side> =
        Side::ALL.into_iter().filter(|&side| states.iter().any(|state| is_suspect(side, state))).collect();
    let given = physics.grid.walls;
    // A flow cannot pass a closed wall, and a computed one needs its way in and out.
    let may_close = |Side(axis, _): Side| physics.materials().all(|material| material.velocity[axis] == 0.0);
    let set = |sides: &[Side], wall: Wall| {
        sides
            .iter()
            .filter(|&&side| wall != Wall::Closed || may_close(side))
            .fold(given, |walls, &side| walls.with(side, wall))
    };
    let everywhere = [Wall::Open, Wall::Closed].map(|wall| set(&Side::ALL, wall));
    let mut candidates = Vec::new();
    for walls in
        everywhere.into_iter().chain(Wall::ALL.map(|wall| set(&suspects, wall))).filter(|_| !suspects.is_empty())
    {
        if walls != given && !candidates.contains(&walls) && with_walls(physics, walls).check_work().is_ok() {
            candidates.push(walls);
        }
    }
    candidates
}

/// Only a series tells flow, decay and time from where the sources were, and how strong.
fn may_be_fitted(quantity: Quantity, model: &Model, freedom: Freedom) -> bool {
    match quantity {
        Quantity::Anisotropy | Quantity::Axis => false,
        _ if freedom.medium.contains(quantity) => false,
        Quantity::Diffusivity => true,
        Quantity::Velocity if !model.physics().has_velocity() => false,
        Quantity::ReleaseTime if freedom.has_own_times() => false,
        _ => model.physics().is_series(),
    }
}

impl Change {
    /// Those worth a forecast from some of `states`. Of two that explain the same, the simpler comes first.
    pub fn all(states: &[&State], freedom: Freedom) -> Vec<Self> {
        let Some(model) = states.first().map(|state| &state.fit.base) else { return Vec::new() };
        let backgrounds = [Background::Constant, Background::Plane, Background::Smooth].into_iter();
        let mut changes: Vec<Self> =
            backgrounds.filter(|kind| *kind > model.background()).map(Self::Background).collect();
        changes.extend(
            Quantity::ALL.into_iter().filter(|&quantity| may_be_fitted(quantity, model, freedom)).map(Self::Fitted),
        );
        if model.physics().model.scheme == Scheme::Accurate {
            changes.extend((Self::Anisotropy.fitted(freedom.medium) != freedom.medium).then_some(Self::Anisotropy));
            changes.extend(other_walls(states, model.physics()).into_iter().map(Self::Walls));
        }
        changes
    }

    /// Those that no derivative may show, as the sources have bent too far to make up for them. Each
    /// takes a rough fit to forecast, so there are none without a sign: a flaw, readings that had to go
    /// aside, sources in a trail, or `is_suspect`.
    pub fn far_fetched(state: &State, freedom: Freedom, is_suspect: bool) -> Vec<Self> {
        let (model, physics) = (&state.fit.base, state.fit.base.physics());
        let has_lonely_outliers = model.has_few_readings() && state.fit.weighing().aside.len() > 1;
        let has_sign = is_suspect || state.is_flawed() || has_lonely_outliers || has_trail(&state.fit);
        if !has_sign || physics.model.scheme != Scheme::Accurate {
            return Vec::new();
        }
        let moving = [Quantity::Velocity, Quantity::ReleaseTime, Quantity::ReleaseTimes].into_iter();
        let fitted = moving.filter(|&quantity| may_be_fitted(quantity, model, freedom)).map(Self::Fitted);
        fitted.filter(|change| !change.is_slow(model)).chain(other_release(physics)).collect()
    }

    /// Those that wells read once may hide, where a rough fit under them is quick.
    pub fn hidden_by_wells(model: &Model, freedom: Freedom) -> Vec<Self> {
        let (physics, open) = (model.physics(), Walls::all(Wall::Open));
        let is_quick = physics.is_uniform() && physics.model.scheme == Scheme::Accurate;
        if !is_quick || !model.has_few_readings() || physics.is_series() {
            return Vec::new();
        }
        let is_new = |change: &Self| change.fitted(freedom.medium) != freedom.medium;
        let walls = (physics.grid.walls != open).then_some(Self::Walls(open));
        let others = [Self::Fitted(Quantity::Diffusivity), Self::Anisotropy].into_iter().filter(is_new).chain(walls);
        let others = others.filter(|_| !physics.release.is_steady());
        others.chain(other_release(physics)).filter(|change| !change.is_last_resort(model)).collect()
    }

    fn fitted(self, before: Quantities) -> Quantities {
        match self {
            Self::Fitted(Quantity::ReleaseTimes) => {
                before.set(Quantity::ReleaseTime, false).with(Quantity::ReleaseTimes)
            }
            Self::Fitted(quantity) => before.with(quantity),
            Self::Anisotropy => before.with(Quantity::Diffusivity).with(Quantity::Anisotropy).with(Quantity::Axis),
            _ => before,
        }
    }

    /// What it costs with so many unknowns, in sources.
    pub fn cost(self, unknowns: usize, errors: Errors) -> f64 {
        // Counts and percentages have heavier tails than the noise that prices assume.
        let first = if matches!(errors, Errors::Counts | Errors::Proportional) { 2.0 } else { 1.0 };
        // A picture has no walls, so those that differ must earn it; and so must times that differ.
        let surcharge = match self {
            Self::Walls(walls) if walls != Walls::all(Wall::Open) => 0.3,
            Self::Fitted(Quantity::ReleaseTimes) => 0.3,
            _ => 0.0,
        };
        first + COST_OF_AN_UNKNOWN * unknowns.saturating_sub(1) as f64 + surcharge
    }

    /// Whether it enters linearly, so that its forecast is what it does.
    pub fn is_exact(self) -> bool {
        matches!(self, Self::Background(_))
    }

    /// Whether a search under it may be far slower than the given one: it needs another operator, or
    /// starts afresh on more than a few wells and releases in closed form.
    pub fn is_slow(self, model: &Model) -> bool {
        match self {
            Self::Background(_) | Self::Fitted(Quantity::Diffusivity) => false,
            Self::Walls(_) | Self::Anisotropy => true,
            Self::Fitted(_) if model.physics().release.is_steady() => true,
            Self::Fitted(_) | Self::Release(_) => !(model.has_few_readings() && model.physics().has_plumes()),
        }
    }

    /// Whether it is only worth a search once sources have failed. Wide plumes blend, and any blend looks
    /// stretched; and with them a search under an oblique axis takes many times as long as the solve.
    pub fn is_last_resort(self, model: &Model) -> bool {
        let [width, height] = model.grid().size;
        matches!(self, Self::Anisotropy | Self::Release(_)) && 7.0 * model.physics().plume_width() > width.min(height)
    }

    /// Its unknowns' columns in `fit`; none if it has no derivative.
    pub fn columns(self, fit: &Fit, freedom: Freedom) -> Vec<Vec<f64>> {
        match self {
            Self::Background(background) => {
                let shapes = fit.base.background_shapes(background).into_iter().skip(fit.data.projection.rank());
                shapes.map(|shape| fit.project(shape)).collect()
            }
            _ if fit.atoms.is_empty() => Vec::new(),
            Self::Fitted(Quantity::ReleaseTimes) if fit.atoms.len() < 2 => Vec::new(),
            Self::Fitted(Quantity::ReleaseTimes) => {
                fit.atoms.iter().map(|atom| fit.project(fit.slope(atom, TIME).to_vec())).collect()
            }
            Self::Fitted(quantity) => {
                freedom.knobs_of(quantity).iter().map(|&knob| fit.project(fit.slope_by(knob))).collect()
            }
            Self::Release(_) => Vec::new(),
            // More spreading along a direction is much like a release that was spread along it.
            Self::Anisotropy => {
                let mut sums = vec![vec![0.0; fit.readings()]; 3];
                for atom in &fit.atoms {
                    sums.iter_mut()
                        .zip(fit.bends(atom))
                        .for_each(|(sum, bend)| vector::add_scaled(sum, atom.amplitude, &bend));
                }
                sums
            }
            Self::Walls(walls) => {
                vec![fit.project(fit.change_under(&fit.model.with_physics(with_walls(fit.model.physics(), walls))))]
            }
        }
    }

    /// The model and the search under it.
    pub fn setting(self, given: &Model, search: &Search) -> (Model, Search) {
        let mut search = *search;
        search.freedom = search.freedom.fitting(self.fitted(search.freedom.medium), given.physics());
        let model = match self {
            Self::Background(background) => given.with_background(background),
            Self::Walls(walls) => given.with_physics(with_walls(given.physics(), walls)),
            Self::Release(kind) => given.with_physics(with_release(given.physics(), kind)),
            Self::Fitted(_) | Self::Anisotropy => given.clone(),
        };
        (model, search)
    }

    /// The fit and the search under it.
    pub fn applied(self, fit: &Fit, search: &Search) -> (Fit, Search) {
        let (base, search) = self.setting(&fit.base, search);
        // Sources that were bent to a wrong release, time or flow are a poor start.
        let afresh = |may_race: bool| {
            let empty = fit.moved_to(&[]).transferred(&base, Tuning::default());
            let raced = may_race.then(|| scout::scout(&empty, search.freedom)).flatten();
            raced.unwrap_or_else(|| scout::quick_fit(&empty, &fit.base, search.freedom))
        };
        let first = match self {
            Self::Background(_) | Self::Walls(_) => fit.transferred(&base, fit.tuning.clone()),
            Self::Fitted(Quantity::Diffusivity) | Self::Anisotropy => fit.clone(),
            Self::Release(_) => afresh(false),
            Self::Fitted(_) => afresh(true),
        };
        (first, search)
    }

    pub fn diagnosis(self, found: &Fit, given: &Model, solver: &Solver) -> Diagnosis {
        let value = |quantity: Quantity| digits(found.tuning.value(quantity, 0, found.base.physics()), 3);
        let fit = ("solver.fit", json!(self.fitted(solver.fit)));
        let (message, label, setting) = match self {
            Self::Background(background) => {
                let (what, label) = match background {
                    Background::Smooth => ("an uneven background", "Fit a smooth background"),
                    Background::Plane => ("a tilted background", "Fit a tilted background"),
                    _ => ("an offset", "Fit a background"),
                };
                let message =
                    format!("The data sit on {what} that the scenario leaves out, and it distorts the sources.");
                (message, label, ("observation.background", json!(background)))
            }
            Self::Release(kind) => {
                let (what, label) = match kind {
                    ReleaseKind::Steady => ("leaks that go on, and not with one release", "Take them for leaks"),
                    ReleaseKind::Instant => ("one release, and not with leaks that go on", "Take them for one release"),
                };
                (format!("The data fit with {what}."), label, ("release.kind", json!(kind)))
            }
            Self::Fitted(Quantity::Velocity) => {
                let [x, y] = found.model.physics().medium.velocity.map(|part| digits(part, 3));
                (
                    format!("The data fit with a velocity of ({x}, {y}), and not with the given one."),
                    "Fit the velocity",
                    fit,
                )
            }
            Self::Fitted(Quantity::ReleaseTime) => (
                format!(
                    "The data fit with a release at t = {}, and not at the given time.",
                    value(Quantity::ReleaseTime)
                ),
                "Fit the release time",
                fit,
            ),
            Self::Fitted(Quantity::ReleaseTimes) => (
                "The data fit if the sources were released at different times.".to_owned(),
                "Fit a time for each source",
                fit,
            ),
            Self::Fitted(Quantity::Decay) => (
                format!("The data fit with a decay of {}, and not with the given one.", value(Quantity::Decay)),
                "Fit the decay",
                fit,
            ),
            Self::Fitted(_) => {
                let message = format!(
                    "Sources at these places fit the data with {} times the diffusivity, and not with the given one. \
                     Check d and T, or have the factor fitted.",
                    value(Quantity::Diffusivity)
                );
                (message, "Fit the diffusivity", fit)
            }
            Self::Anisotropy => {
                let message = format!(
                    "Sources at these places fit the data if the medium spreads {} times as fast along {}° as across.",
                    value(Quantity::Anisotropy),
                    value(Quantity::Axis)
                );
                (message, "Fit an anisotropy", fit)
            }
            Self::Walls(walls) => {
                let changed = Side::ALL.into_iter().filter(|&side| walls.at(side) != given.grid().walls.at(side));
                let words: Vec<String> =
                    changed.map(|side| format!("the {} wall {}", side.name(), walls.at(side).name())).collect();
                let (what, label) = match walls {
                    _ if walls == Walls::all(Wall::Open) => ("no walls at all".to_owned(), "Open the walls"),
                    _ if walls == Walls::all(Wall::Closed) => ("all walls closed".to_owned(), "Close the walls"),
                    _ => (listed(&words, "and"), "Change the walls"),
                };
                (
                    format!("The data fit with {what}, and not with the given ones."),
                    label,
                    ("domain.walls", json!(walls)),
                )
            }
        };
        Diagnosis { message, remedy: Remedy { label: label.to_owned(), settings: vec![setting] } }
    }
}
