//! A flow as it is described, before it meets the grid.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::base::Point;
use crate::scenario::{FlowKind, FlowTable, Formula, Scenario};

/// Gauss's two points on [0, 1].
pub(super) const TWO_POINTS: [f64; 2] = [0.211_324_865_405_187, 0.788_675_134_594_813];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Current {
    /// The velocities of the medium and the regions.
    Given,
    /// v = K∇φ, with φ = this velocity · x on the walls that are not closed.
    Potential([f64; 2]),
    Stated(Velocities),
}

/// A velocity that is known at every place and time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Velocities {
    rule: Rule,
    /// The cosine and the sine of the angle by which they are turned.
    turn: [f64; 2],
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Rule {
    Formula(Arc<[Formula; 2]>),
    /// The sum of a formula at some times, each with its weight.
    Blend(Arc<[Formula; 2]>, Vec<[f64; 2]>),
    Table(Arc<FlowTable>),
}

pub(super) fn turned([x, y]: [f64; 2], [cos, sin]: [f64; 2]) -> [f64; 2] {
    if sin == 0.0 && cos == 1.0 { [x, y] } else { [cos * x - sin * y, sin * x + cos * y] }
}

/// `velocity` turned anticlockwise.
pub(super) fn turned_by(velocity: [f64; 2], degrees: f64) -> [f64; 2] {
    let (sin, cos) = degrees.to_radians().sin_cos();
    turned(velocity, [cos, sin])
}

impl Current {
    /// A valid scenario's formula parses, and an opened one's file is read.
    pub fn of(scenario: &Scenario) -> Self {
        let flow = &scenario.flow;
        let bound =
            |[x, y]: [Formula; 2]| Some([x.bound(&scenario.parameters).ok()?, y.bound(&scenario.parameters).ok()?]);
        let rule = flow
            .formulas()
            .and_then(bound)
            .map(|parts| Rule::Formula(Arc::new(parts)))
            .or(flow.table().cloned().map(Rule::Table));
        match rule {
            Some(rule) => Self::Stated(Velocities { rule, turn: turned_by([1.0, 0.0], flow.turn) }),
            None if flow.kind == FlowKind::Potential => Self::Potential(scenario.medium.velocity),
            None => Self::Given,
        }
    }

    pub fn stated(&self) -> Option<&Velocities> {
        if let Self::Stated(velocities) = self { Some(velocities) } else { None }
    }

    pub(super) fn turn(&mut self, degrees: f64) {
        match self {
            Self::Given => {}
            Self::Potential(vector) | Self::Stated(Velocities { turn: vector, .. }) => {
                *vector = turned_by(*vector, degrees)
            }
        }
    }
}

impl Velocities {
    pub fn at(&self, point: Point, time: f64) -> [f64; 2] {
        let own = match &self.rule {
            Rule::Table(table) => table.at(point, time),
            _ => [0, 1].map(|axis| self.unturned_part(axis, point, time)),
        };
        turned(own, self.turn)
    }

    /// One part of [`Self::at`], for half the work.
    pub(super) fn part_at(&self, axis: usize, point: Point, time: f64) -> f64 {
        if self.turn == [1.0, 0.0] { self.unturned_part(axis, point, time) } else { self.at(point, time)[axis] }
    }

    fn unturned_part(&self, axis: usize, point: Point, time: f64) -> f64 {
        match &self.rule {
            Rule::Formula(parts) => parts[axis].at(point, time),
            Rule::Blend(parts, samples) => {
                samples.iter().map(|[time, weight]| weight * parts[axis].at(point, *time)).sum()
            }
            Rule::Table(table) => table.at(point, time)[axis],
        }
    }

    pub fn changes(&self) -> bool {
        match &self.rule {
            Rule::Formula(parts) => parts.iter().any(Formula::uses_time),
            Rule::Blend(..) => false,
            Rule::Table(table) => !table.times.is_empty(),
        }
    }

    /// Whether it is the same everywhere.
    pub fn is_uniform(&self) -> bool {
        match &self.rule {
            Rule::Formula(parts) | Rule::Blend(parts, _) => !parts.iter().any(Formula::uses_place),
            Rule::Table(table) => table.is_uniform(),
        }
    }

    pub fn is_formula(&self) -> bool {
        !matches!(self.rule, Rule::Table(_))
    }

    /// Its rows or frames, if it is a file that has times.
    pub fn record(&self) -> Option<&FlowTable> {
        if let Rule::Table(table) = &self.rule { Some(&**table).filter(|_| self.changes()) } else { None }
    }

    /// Both ends of `span`, and between them the times of a record, where the flow has its kinks.
    pub(super) fn knots(&self, [from, to]: [f64; 2]) -> Vec<f64> {
        let times = self.record().map_or(&[][..], |record| &record.times);
        let later = times[times.partition_point(|time| *time <= from)..].iter().copied();
        [from].into_iter().chain(later.take_while(|time| *time < to)).chain([to]).collect()
    }

    /// The steady flow that is the sum of this one at some times, each with its weight.
    pub(super) fn blended(&self, samples: Vec<[f64; 2]>) -> Self {
        let rule = match &self.rule {
            _ if !self.changes() => self.rule.clone(),
            Rule::Formula(parts) | Rule::Blend(parts, _) => Rule::Blend(parts.clone(), samples),
            Rule::Table(table) => Rule::Table(Arc::new(table.blended(&samples))),
        };
        Self { rule, turn: self.turn }
    }

    /// Without its turn; and the cosine and sine of that.
    pub(super) fn unturned(&self) -> (Self, [f64; 2]) {
        (Self { rule: self.rule.clone(), turn: [1.0, 0.0] }, self.turn)
    }

    /// As it is at one time, for ever.
    pub fn frozen(&self, time: f64) -> Self {
        self.blended(vec![[time, 1.0]])
    }
}
