//! What the search found wrong with a scenario, and the change that mends it, as plain data.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::recovery::fit::Fit;
use crate::recovery::specification::{Change, Specification};
use crate::scenario::{Background, Quantities, Quantity, ReleaseKind, Solver, Wall, Walls};

/// A change of the scenario that was tried, and fits the data better.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Remedy {
    /// The changes hold only together.
    pub changes: Vec<Change>,
    /// The list that `solver.fit` becomes, if one of the changes fits a quantity.
    pub fit: Quantities,
    /// Other changes that would fit about as well.
    pub rival: Option<Vec<Change>>,
}

/// One way in which the data contradict the scenario, with the values that fit them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Mismatch {
    /// The readings have a background of this kind.
    Background { kind: Background },
    /// The release is of this other kind.
    Release { kind: ReleaseKind },
    /// The walls are those `found`, and not those `given`.
    Walls { found: Walls, given: Walls },
    /// Every diffusivity is this `factor` times the given one.
    Diffusivity { factor: f64 },
    /// The medium spreads `ratio` times as fast along an axis, in degrees from +x, as across it.
    Anisotropy { ratio: f64, axis: f64 },
    /// The dispersivities along the flow and across it have these values.
    Dispersivity { along: f64, across: f64 },
    /// The flow has these parts along the axes.
    Velocity { x: f64, y: f64 },
    /// The substance decays at this `rate`.
    Decay { rate: f64 },
    /// All sources were released at this `time`.
    ReleaseTime { time: f64 },
    /// Each source has a time of its own.
    ReleaseTimes,
    /// The release, which is of this `kind`, lasted for a `duration`.
    Duration { duration: f64, kind: ReleaseKind },
    /// Each source covered a patch with this standard `deviation`.
    Width { deviation: f64 },
    /// A puff's deviation is this share of the way that it has travelled.
    Spread { spread: f64 },
    /// The flow is turned anticlockwise by these `degrees`.
    FlowTurn { degrees: f64 },
    /// The flow runs the other way.
    Reversal,
}

/// The changes of the scenario that account for the data best, and the fit under them.
pub struct Diagnosis {
    pub mismatches: Vec<Mismatch>,
    pub remedy: Remedy,
    pub fit: Fit,
}

impl Remedy {
    /// The dotted keys of the preset that it sets, with their values.
    pub fn settings(&self) -> Vec<(&'static str, Value)> {
        let setting = |change: &Change| match change {
            Change::Background(background) => ("observation.background", json!(background)),
            Change::Release(kind) => ("release.kind", json!(kind)),
            Change::Walls(walls) => ("domain.walls", json!(walls)),
            Change::Reversal(turn) => ("flow.turn", json!(turn)),
            Change::Fit(_) => ("solver.fit", json!(self.fit)),
        };
        let mut settings: Vec<_> = self.changes.iter().map(setting).collect();
        // All fitted quantities share one key, and they follow each other.
        settings.dedup();
        settings
    }
}

impl Mismatch {
    /// Reads the values that belong to a `change` from the fit that was `found` under it.
    fn of(change: Change, found: &Fit, given: Specification) -> Self {
        let quantity = match change {
            Change::Background(kind) => return Self::Background { kind },
            Change::Release(kind) => return Self::Release { kind },
            Change::Walls(walls) => return Self::Walls { found: walls, given: given.walls },
            Change::Reversal(_) => return Self::Reversal,
            Change::Fit(quantity) => quantity,
        };
        let part = |quantity: Quantity, index: usize| found.parameters.value(quantity, index, found.base.physics());
        let value = |quantity: Quantity| part(quantity, 0);
        match quantity {
            Quantity::Diffusivity => Self::Diffusivity { factor: value(quantity) },
            Quantity::Anisotropy | Quantity::Axis => {
                Self::Anisotropy { ratio: value(Quantity::Anisotropy), axis: value(Quantity::Axis) }
            }
            Quantity::Dispersivity => Self::Dispersivity { along: part(quantity, 0), across: part(quantity, 1) },
            Quantity::Velocity => Self::Velocity { x: part(quantity, 0), y: part(quantity, 1) },
            Quantity::Decay => Self::Decay { rate: value(quantity) },
            Quantity::ReleaseTime => Self::ReleaseTime { time: value(quantity) },
            Quantity::ReleaseTimes => Self::ReleaseTimes,
            Quantity::Duration => {
                Self::Duration { duration: value(quantity), kind: found.model.physics().release.kind }
            }
            Quantity::Width => Self::Width { deviation: value(quantity) },
            Quantity::Spread => Self::Spread { spread: value(quantity) },
            Quantity::FlowTurn => Self::FlowTurn { degrees: value(quantity) },
        }
    }
}

impl Diagnosis {
    /// Compares the fit that was `found` with the `given` scenario, and is `None` if it changes nothing. `rivals` are
    /// the specifications that fit about as well.
    pub fn of(
        given: Specification,
        found: &Fit,
        rivals: impl Iterator<Item = Specification>,
        solver: &Solver,
    ) -> Option<Self> {
        let specification = Specification::of(found);
        let changes = specification.changes(given);
        if changes.is_empty() {
            return None;
        }
        let mismatches = changes.iter().map(|&change| Mismatch::of(change, found, given)).collect();
        let rival = rivals
            .map(|rival| rival.changes(given))
            .find(|rival| !extends(rival, &changes) && !extends(&changes, rival));
        // A preset that fits the diffusivity by `solver.fit_diffusivity` goes on doing so.
        let has_own_key = solver.fit_diffusivity && !solver.fit.contains(Quantity::Diffusivity);
        let fit = if has_own_key {
            specification.quantities.set(Quantity::Diffusivity, false)
        } else {
            specification.quantities
        };
        Some(Self { mismatches, remedy: Remedy { changes, fit, rival }, fit: found.clone() })
    }
}

/// Says whether the changes in `longer` only add to the advice of `shorter`, so that neither is a rival of the other.
/// That is so if they include its single change, or end with all of its changes.
fn extends(longer: &[Change], shorter: &[Change]) -> bool {
    match shorter {
        [only] => longer.iter().any(|change| is_same_advice(*change, *only)),
        _ => {
            longer.len() >= shorter.len()
                && longer.iter().rev().zip(shorter.iter().rev()).all(|(a, b)| is_same_advice(*a, *b))
        }
    }
}

/// Says whether two changes differ only in a detail: which single walls change, or whether an anisotropy has an axis.
fn is_same_advice(a: Change, b: Change) -> bool {
    let are_uniform = |walls: Walls| walls == Walls::all(Wall::Open) || walls == Walls::all(Wall::Closed);
    match (a, b) {
        (Change::Walls(a), Change::Walls(b)) => a == b || !(are_uniform(a) || are_uniform(b)),
        (Change::Fit(Quantity::Anisotropy | Quantity::Axis), Change::Fit(Quantity::Anisotropy | Quantity::Axis)) => {
            true
        }
        _ => a == b,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const OFFSET: Change = Change::Background(Background::Constant);
    const DECAY: Change = Change::Fit(Quantity::Decay);

    #[test]
    fn a_remedy_sets_the_list_of_fitted_quantities_once() {
        let fit = Quantities::from(vec![Quantity::Decay, Quantity::Width]);
        let remedy = Remedy { changes: vec![OFFSET, DECAY, Change::Fit(Quantity::Width)], fit, rival: None };
        let expected = [("observation.background", json!("constant")), ("solver.fit", json!(["decay", "width"]))];
        assert_eq!(remedy.settings(), expected);
    }

    #[test]
    fn changes_that_only_add_to_a_remedy_or_refine_it_are_no_rival() {
        assert!(extends(&[OFFSET], &[]));
        assert!(extends(&[OFFSET, DECAY], &[OFFSET]));
        assert!(extends(&[Change::Fit(Quantity::Axis)], &[Change::Fit(Quantity::Anisotropy)]));
        assert!(!extends(&[OFFSET], &[DECAY]));
        assert!(!extends(&[DECAY], &[OFFSET, DECAY]));
    }
}
