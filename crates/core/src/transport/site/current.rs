//! A flow as it is described, before it meets the grid.

use std::sync::Arc;

use crate::base::Point;
use crate::scenario::{FlowKind, FlowTable, Formula, Scenario};

#[derive(Clone, Debug, PartialEq)]
pub enum Current {
    /// The velocities of the medium and the regions.
    Given,
    /// v = K∇φ, with φ = this velocity · x on the walls that are not closed.
    Potential([f64; 2]),
    Formula(Arc<[Formula; 2]>),
    Table(Arc<FlowTable>),
}

impl Current {
    /// A valid scenario's formula parses, and an opened one's file is read.
    pub fn of(scenario: &Scenario) -> Self {
        let flow = &scenario.flow;
        let formulas = || {
            let [x, y] = flow.formula.as_ref()?.each_ref().map(|text| Formula::parse(text).ok());
            Some(Self::Formula(Arc::new([x?, y?])))
        };
        match flow.kind {
            FlowKind::Given => None,
            FlowKind::Potential => Some(Self::Potential(scenario.medium.velocity)),
            FlowKind::Formula => formulas(),
            FlowKind::File => flow.table.0.clone().map(Self::Table),
        }
        .unwrap_or(Self::Given)
    }

    /// One part of the velocity, if that is known at every point.
    pub(crate) fn part_at(&self, axis: usize, point: Point) -> Option<f64> {
        match self {
            Self::Formula(formulas) => Some(formulas[axis].at(point)),
            Self::Table(table) => Some(table.at(point)[axis]),
            Self::Given | Self::Potential(_) => None,
        }
    }
}
