//! What can be grabbed, and what dragging it does.

use super::placing::{keep_inside, tidy};
use crate::app::command::Tool;
use crate::app::item::{Handle, Item};
use backdrift_core::base::text::round_to_digits;
use backdrift_core::base::{Point, bounding_box, distance};
use backdrift_core::scenario::{FlowKind, Scenario, Shape, material_at};
use backdrift_core::transport::Physics;

/// The arrow that stands for a velocity.
pub struct Arrow {
    pub from: Point,
    pub to: Point,
    pub velocity: [f64; 2],
    /// It shows the drift over this time: T, unless that would be too long or too short to handle.
    time: f64,
}

pub fn arrow(scenario: &Scenario, item: Item) -> Option<Arrow> {
    let domain = &scenario.domain;
    let (from, velocity) = match item {
        _ if matches!(scenario.flow.kind, FlowKind::Formula | FlowKind::File) => return None,
        Item::Region(index) if scenario.flow.kind != FlowKind::Given || scenario.regions[index].solid == Some(true) => {
            return None;
        }
        Item::Region(index) if scenario.regions[index].is_marker() => return None,
        Item::Medium => (domain.at([0.5; 2]), scenario.medium.velocity),
        Item::Region(index) => {
            let region = &scenario.regions[index];
            let [low, high] = region.shape.bounds().map(|corner| domain.clamp(corner, 0.0));
            let middle = [0, 1].map(|axis| 0.5 * (low[axis] + high[axis]));
            (middle, region.over(material_at(*scenario.medium, &scenario.regions[..index], middle)).velocity)
        }
        _ => return None,
    };
    let fastest = Physics::of(scenario).materials().map(|material| material.speed()).fold(0.0, f64::max);
    let time = scenario.time.end.min(0.4 * domain.short_side() / fastest);
    Some(Arrow { from, to: [0, 1].map(|axis| from[axis] + time * velocity[axis]), velocity, time })
}

/// The handles of a selected item.
pub fn of(scenario: &Scenario, item: Item) -> Vec<(Handle, Point)> {
    let mut handles: Vec<_> = arrow(scenario, item).map(|arrow| (Handle::Flow, arrow.to)).into_iter().collect();
    if let Item::Path(index) = item {
        handles.extend((0..2).map(Handle::Corner).zip(scenario.observation.paths[index]));
    }
    let Item::Region(index) = item else { return handles };
    match &scenario.regions[index].shape {
        Shape::Polygon { vertices } => {
            handles.extend(vertices.iter().enumerate().map(|(corner, at)| (Handle::Corner(corner), *at)));
            let sides = vertices.iter().zip(vertices.iter().cycle().skip(1)).enumerate();
            handles
                .extend(sides.map(|(side, (a, b))| (Handle::Side(side), [0, 1].map(|axis| 0.5 * (a[axis] + b[axis])))));
        }
        shape => {
            let ([low, high], middle) = (shape.bounds(), shape.center());
            let sides = [[-1, -1], [1, -1], [1, 1], [-1, 1], [0, -1], [1, 0], [0, 1], [-1, 0]];
            let place = |side: [i8; 2]| [0, 1].map(|axis| [low, middle, high][(side[axis] + 1) as usize][axis]);
            handles.extend(sides.map(|side| (Handle::Bounds(side), scenario.domain.clamp(place(side), 0.0))));
        }
    }
    handles
}

fn distance_to_outline(outline: &[Point], point: Point) -> f64 {
    let to_side = |(a, b): (&Point, &Point)| {
        let along = [b[0] - a[0], b[1] - a[1]];
        let share = ((point[0] - a[0]) * along[0] + (point[1] - a[1]) * along[1])
            / distance(*a, *b).powi(2).max(f64::MIN_POSITIVE);
        distance(point, [0, 1].map(|axis| a[axis] + share.clamp(0.0, 1.0) * along[axis]))
    };
    outline.iter().zip(outline.iter().cycle().skip(1)).map(to_side).fold(f64::INFINITY, f64::min)
}

/// What lies under the pointer, within `reach`. The inside of a region counts only for the Select
/// tool, so that the others can place things there.
pub fn at(
    scenario: &Scenario,
    selection: Option<Item>,
    tool: Tool,
    point: Point,
    reach: f64,
) -> Option<(Item, Handle)> {
    let own = selection
        .into_iter()
        .flat_map(|item| of(scenario, item).into_iter().map(move |(handle, at)| (item, handle, at)));
    let sources =
        scenario.sources.iter().enumerate().map(|(index, source)| (Item::Source(index), Handle::Body, source.position));
    let sensors =
        scenario.observation.sensors.iter().enumerate().map(|(index, at)| (Item::Sensor(index), Handle::Body, *at));
    let paths = (0..scenario.observation.paths.len()).map(Item::Path);
    let ends = paths.flat_map(|item| of(scenario, item).into_iter().map(move |(handle, at)| (item, handle, at)));
    let nearest = own
        .chain(sources)
        .chain(sensors)
        .chain(ends)
        .min_by(|a, b| distance(a.2, point).total_cmp(&distance(b.2, point)));
    if let Some((item, handle, _)) = nearest.filter(|(_, _, at)| distance(*at, point) <= reach) {
        return Some((item, handle));
    }
    if let Some(index) =
        scenario.observation.paths.iter().rposition(|ends| distance_to_outline(ends, point) <= 0.5 * reach)
    {
        return Some((Item::Path(index), Handle::Body));
    }
    let is_hit = |shape: &Shape| {
        distance_to_outline(&shape.outline(), point) <= 0.5 * reach || (tool == Tool::Select && shape.contains(point))
    };
    let region = scenario.regions.iter().rposition(|region| is_hit(&region.shape)).filter(|_| tool != Tool::Sensor);
    region.map(|index| (Item::Region(index), Handle::Body))
}

pub fn spanning(ellipse: bool, [min, max]: [Point; 2]) -> Shape {
    if !ellipse {
        return Shape::Rectangle { min, max };
    }
    let half = |sign: f64| [0, 1].map(|axis| round_to_digits(0.5 * (max[axis] + sign * min[axis]), 12));
    Shape::Ellipse { center: half(1.0), radii: half(-1.0) }
}

/// Changes `scenario`, which is as it was when the drag began at `from`.
pub fn drag(scenario: &mut Scenario, item: Item, handle: Handle, [from, to]: [Point; 2], snap: bool) {
    let domain = scenario.domain;
    let target = tidy(&domain, domain.clamp(to, 0.0), snap);
    match (handle, item) {
        (Handle::Body, _) => {
            let to = domain.clamp(to, 0.0);
            item.displace(scenario, |point| {
                tidy(&domain, [0, 1].map(|axis| point[axis] + to[axis] - from[axis]), snap)
            });
        }
        (Handle::Flow, _) => {
            let Some(arrow) = arrow(scenario, item) else { return };
            // Small parts are dropped, so that an arrow can be laid exactly along an axis, or to rest.
            let drift = [0, 1].map(|axis| {
                Some(to[axis] - arrow.from[axis]).filter(|part| part.abs() > 0.012 * domain.short_side()).unwrap_or(0.0)
            });
            let drift = [drift[0], if domain.river { 0.0 } else { drift[1] }];
            let velocity = drift.map(|part| round_to_digits(part / arrow.time, 2));
            match item {
                Item::Region(index) => scenario.regions[index].velocity = Some(velocity),
                _ => scenario.medium.velocity = velocity,
            }
        }
        (Handle::Corner(end), Item::Path(index)) => {
            scenario.observation.paths[index][end] = keep_inside(&domain, target)
        }
        (_, Item::Region(index)) => match (handle, &mut scenario.regions[index].shape) {
            (Handle::Corner(corner), Shape::Polygon { vertices }) => vertices[corner] = target,
            (Handle::Side(side), Shape::Polygon { vertices }) => vertices.insert(side + 1, target),
            (Handle::Bounds(side), shape) => {
                let mut corners = shape.bounds();
                for axis in (0..2).filter(|&axis| side[axis] != 0) {
                    corners[usize::from(side[axis] > 0)][axis] = target[axis];
                }
                *shape = spanning(matches!(shape, Shape::Ellipse { .. }), bounding_box(corners));
            }
            _ => {}
        },
        _ => {}
    }
}
