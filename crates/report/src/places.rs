//! Places and directions as people refer to them.

use backdrift_core::base::Point;
use backdrift_core::base::text::{to_step, with_error};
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

/// Writes the coordinates of a source with the digits that the `radius` of its ellipse justifies. However large that
/// is, they still place the source to within five cells of this `spacing`, so that its marker can be found.
pub(crate) fn coordinates_within(position: Point, radius: f64, spacing: f64) -> [String; 2] {
    position.map(|coordinate| with_error(coordinate, radius.min(5.0 * spacing))[0].clone())
}

/// Gives a direction in degrees clockwise from north, which is +y.
pub fn bearing([east, north]: [f64; 2]) -> f64 {
    east.atan2(north).to_degrees().rem_euclid(360.0)
}

/// Names the nearest of the eight points of the compass.
pub(crate) fn compass(way: [f64; 2]) -> &'static str {
    let names = ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];
    names[(bearing(way) / 45.0).round() as usize % 8]
}

#[cfg(test)]
#[test]
fn directions_run_clockwise_from_north() {
    assert_eq!((bearing([-1.0, 1.0]), compass([1.0, 0.9])), (315.0, "north-east"));
}
