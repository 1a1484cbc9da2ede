//! Places as people refer to them.

use backdrift_core::base::Point;
use backdrift_core::base::text::to_step;
use backdrift_core::scenario::{Domain, Experiment};
use backdrift_core::transport::Grid;

/// Writes a position with the digits that matter on a grid of this `spacing`. A river has no y.
fn coordinates(position: Point, spacing: f64, domain: &Domain) -> String {
    let [x, y] = position.map(|coordinate| to_step(coordinate, 0.5 * spacing));
    if domain.river { format!("x = {x}") } else { format!("({x}, {y})") }
}

/// Refers to a source by its coordinates.
pub(crate) fn source(position: Point, experiment: &Experiment) -> String {
    let domain = &experiment.scenario.domain;
    coordinates(position, Grid::new(domain).spacing(), domain)
}

/// Refers to a place of readings by the name of its well or sensor, or else by its coordinates.
pub fn site(position: Point, experiment: &Experiment) -> String {
    let domain = &experiment.scenario.domain;
    experiment.name_at(position).unwrap_or_else(|| coordinates(position, domain.spacing(), domain))
}
