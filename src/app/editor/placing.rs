//! Where things go when they are placed or moved by hand, and what a new region is made of.

use crate::app::item::Item;
use backdrift_core::base::Point;
use backdrift_core::base::text::round_to_digits;
use backdrift_core::scenario::{Domain, Region, Scenario, Shape};

impl Item {
    /// Sends the item's positions through `to`. Points stay off the walls, where they would do nothing.
    pub fn displace(self, scenario: &mut Scenario, to: impl Fn(Point) -> Point) {
        let domain = scenario.domain;
        let within = |point: &mut Point| *point = keep_inside(&domain, to(*point));
        match self {
            Self::Medium => {}
            Self::Source(index) => within(&mut scenario.sources[index].position),
            Self::Sensor(index) => within(&mut scenario.observation.sensors[index]),
            Self::Path(index) => scenario.observation.paths[index].iter_mut().for_each(within),
            Self::Region(index) => scenario.regions[index].shape.map_points(&to),
        }
    }
}

pub fn keep_inside(domain: &Domain, point: Point) -> Point {
    domain.clamp(point, 0.5 * domain.spacing()).map(|x| round_to_digits(x, 13))
}

/// Gives a position with no more digits than a hand can mean, or the nearest node.
pub fn tidy(domain: &Domain, point: Point, snap: bool) -> Point {
    [0, 1].map(|axis| {
        let (step, from) = match snap {
            true => (domain.size[axis] / domain.cells()[axis], domain.origin[axis]),
            false => (10f64.powf((0.05 * domain.spacing()).log10().floor()), 0.0),
        };
        round_to_digits(from + ((point[axis] - from) / step).round() * step, 13)
    })
}

/// A new region differs from what lies beneath, so that it shows.
pub fn new_region(scenario: &Scenario, shape: Shape) -> Region {
    let beneath = scenario.diffusivities().at(shape.center());
    let name = (1..)
        .map(|number| format!("Region {number}"))
        .find(|name| scenario.regions.iter().all(|region| region.name != *name));
    let diffusivity = Some(round_to_digits(0.5 * beneath, 3));
    Region { name: name.unwrap_or_default(), diffusivity, ..shape.into() }
}
