//! The marks that show a site: walls, solids, the flow, and the backdrop.

use std::sync::{Arc, Mutex};

use super::Style;
use super::canvas::{Picture, Symbol};
use super::mark::Mark;
use super::rose::Rose;
use super::style::WALL;
use backdrift_core::base::{Cancel, Point, distance};
use backdrift_core::scenario::{FlowKind, Pixels, Scenario, Side, Wall, material_at};
use backdrift_core::transport::{Grid, Physics};

/// Streamlines are traced in a flow on about this many cells, which takes less than a frame.
const FLOW_CELLS: f64 = 2500.0;
/// Along the longer side of the domain, there is room for so many streamlines.
const LANES: f64 = 30.0;

/// The outlines of the regions, the solids, and the walls that do not absorb.
pub fn marks(scenario: &Scenario) -> Vec<Mark> {
    let regions = scenario.regions.iter().map(|region| match region.solid {
        Some(true) => Mark::Solid(region.shape.clone()),
        Some(false) => Mark::Clearing(region.shape.clone()),
        None => Mark::Outline(region.shape.outline()),
    });
    let wall = |side: Side| Mark::Wall(ends_of(side, scenario), scenario.domain.boundary().at(side));
    regions
        .chain(Side::ALL.into_iter().filter(|&side| scenario.domain.boundary().at(side) != Wall::Absorbing).map(wall))
        .collect()
}

pub fn ends_of(Side(axis, end): Side, scenario: &Scenario) -> [Point; 2] {
    [0.0, 1.0].map(|along| scenario.domain.at(if axis == 0 { [end as f64, along] } else { [along, end as f64] }))
}

pub fn legend(scenario: &Scenario, style: &Style) -> Vec<(Symbol, String)> {
    let entries = [(Wall::Closed, Symbol::Stroke(WALL)), (Wall::Open, Symbol::Dashes(style.series(0)))];
    let used = entries.into_iter().filter(|(wall, _)| scenario.domain.boundary().0.as_flattened().contains(wall));
    used.map(|(wall, symbol)| (symbol, format!("{} wall", wall.name()))).collect()
}

/// Arrows for given velocities, which jump, and for a flow that changes, at `time`; streamlines for any other.
pub fn flow(scenario: &Scenario, time: Option<f64>) -> Vec<Mark> {
    let (places, spacing) = lattice(scenario);
    match scenario.flow.kind {
        FlowKind::Given => arrows(scenario, places, spacing),
        _ if scenario.flow.changes() || scenario.domain.river => changing_flow(scenario, places, spacing, time),
        _ => streamlines(scenario),
    }
}

/// Returns the arrows of a flow that changes, to one scale for all times, and for a vane its rose.
fn changing_flow(scenario: &Scenario, places: Vec<Point>, spacing: f64, time: Option<f64>) -> Vec<Mark> {
    let physics = Physics::of(scenario);
    let time = time.unwrap_or(physics.last_time());
    let fastest = physics.materials().map(|material| material.speed()).fold(f64::MIN_POSITIVE, f64::max);
    let arrow = |at: Point| Mark::Flow { at, share: physics.velocity_at(at, time).map(|part| part / fastest), spacing };
    let is_finite = |at: &Point| distance(physics.velocity_at(*at, time), [0.0; 2]).is_finite();
    let rose = scenario.has_vane().then(|| Mark::Rose(Rose::of(&physics, scenario.flow.direction, time)));
    places.into_iter().filter(is_finite).map(arrow).chain(rose).collect()
}

/// The places of arrows, and how far apart they are.
fn lattice(scenario: &Scenario) -> (Vec<Point>, f64) {
    let (domain, size) = (&scenario.domain, scenario.domain.size);
    let spacing =
        if domain.river { size[0] / 16.0 } else { (size[0].max(size[1]) / 16.0).min(domain.short_side() / 2.0) };
    let [across, up] =
        if domain.river { [16, 2] } else { size.map(|side| (side / spacing).round().min(64.0) as usize) };
    let place =
        |k: usize| domain.at([((k % across) as f64 + 0.5) / across as f64, ((k / across) as f64 + 0.5) / up as f64]);
    ((0..across * up).map(place).filter(|at| !scenario.is_solid(*at)).collect(), spacing)
}

fn arrows(scenario: &Scenario, places: Vec<Point>, spacing: f64) -> Vec<Mark> {
    let flows = places.into_iter().map(|at| (at, material_at(*scenario.medium, &scenario.regions, at)));
    let flows: Vec<_> = flows.filter(|(_, material)| !material.is_solid).collect();
    let fastest = flows.iter().map(|(_, material)| material.speed()).fold(f64::MIN_POSITIVE, f64::max);
    flows
        .into_iter()
        .map(|(at, material)| Mark::Flow { at, share: material.velocity.map(|v| v / fastest), spacing })
        .collect()
}

/// Each starts in a lane that no other has passed through, and ends where it comes too close to another.
fn streamlines(scenario: &Scenario) -> Vec<Mark> {
    let (domain, physics) = (&scenario.domain, Physics::of(scenario));
    let coarser = (physics.grid.len() as f64 / FLOW_CELLS).sqrt().max(1.0);
    let cells = physics.grid.cells.map(|cells| ((cells as f64 / coarser) as usize).max(4));
    let cut_cells = physics.on(Grid { cells, ..physics.grid }).cut_cells(&Cancel::default());
    let lane = (domain.size[0].max(domain.size[1]) / LANES)
        .min(domain.short_side() / 8.0)
        .max(domain.size[0].max(domain.size[1]) / 100.0);
    let (step, least) = (lane / 4.0, 1e-3 * cut_cells.fastest()[0].max(cut_cells.fastest()[1]));
    let [across, up] = domain.size.map(|side| (side / step) as usize + 1);
    let cell = |at: Point| [0, 1].map(|axis| ((at[axis] - domain.origin[axis]) / step) as usize);
    let mut taken = vec![false; across * up];
    let is_free = |taken: &[bool], at: Point, within: usize| {
        let [i, j] = cell(at);
        let mut rows = j.saturating_sub(within)..up.min(j + within + 1);
        domain.contains(at)
            && !scenario.is_solid(at)
            && rows.all(|j| !taken[j * across..][i.saturating_sub(within)..across.min(i + within + 1)].contains(&true))
    };
    let heading = |at: Point, sign: f64| {
        let velocity = cut_cells.velocity(at);
        let speed = velocity[0].hypot(velocity[1]);
        (speed > least && speed.is_finite()).then(|| velocity.map(|part| sign * step * part / speed))
    };
    let (mut lines, on_backdrop) =
        (Vec::new(), scenario.backdrop.as_ref().is_some_and(|backdrop| backdrop.opacity > 0.5));
    for k in 0..(across / 2) * (up / 2) {
        let seed = [k / (up / 2), k % (up / 2)].map(|k| (2 * k + 1) as f64 * step);
        let seed = [domain.origin[0] + seed[0], domain.origin[1] + seed[1]];
        if !is_free(&taken, seed, 3) {
            continue;
        }
        let trace = |sign: f64| {
            let next = |at: &Point| {
                let first = heading(*at, sign)?;
                let second = heading([0, 1].map(|axis| at[axis] + 0.5 * first[axis]), sign)?;
                Some([0, 1].map(|axis| at[axis] + second[axis])).filter(|to| is_free(&taken, *to, 1))
            };
            let points = std::iter::successors(Some(seed), next).take(4 * (across + up)).enumerate();
            let mut points: Vec<Point> = points
                .take_while(|(k, at)| *k < 8 || backdrift_core::base::distance(*at, seed) > step)
                .map(|(_, at)| at)
                .collect();
            let is_loop =
                points.len() >= 8 && backdrift_core::base::distance(points[points.len() - 1], seed) < 2.5 * step;
            points.extend(is_loop.then_some(seed));
            (points, is_loop)
        };
        let (ahead, is_loop) = trace(1.0);
        let behind = if is_loop { Vec::new() } else { trace(-1.0).0.split_off(1) };
        let points: Vec<Point> = behind.into_iter().rev().chain(ahead).collect();
        // A short line in a corner is a stub that says nothing.
        if is_loop || points.len() >= 24 {
            points
                .iter()
                .map(|at| cell(*at))
                .for_each(|[i, j]| taken[j.min(up - 1) * across + i.min(across - 1)] = true);
            lines.push(Mark::Streamline { points, on_backdrop });
        }
    }
    lines
}

/// The backdrop, at a share of its opacity.
pub fn backdrop(scenario: &Scenario, share: f64) -> Option<Mark> {
    /// The file's pixels, an opacity, and the picture made of them.
    type Faded = (Arc<Pixels>, u8, Arc<Picture>);
    /// The last two pictures. Making one anew in every frame of a drag would also load its texture anew.
    static RECENT: Mutex<Vec<Faded>> = Mutex::new(Vec::new());
    let backdrop = scenario.backdrop.as_ref().filter(|backdrop| backdrop.opacity > 0.0)?;
    let (pixels, opacity) = (backdrop.pixels.0.as_ref()?, (255.0 * share * backdrop.opacity) as u8);
    let mut recent = RECENT.lock().ok()?;
    let known = recent.iter().find(|(own, own_opacity, _)| Arc::ptr_eq(own, pixels) && *own_opacity == opacity);
    let picture = known.map(|(_, _, picture)| picture.clone()).unwrap_or_else(|| {
        let faded = pixels.colors.iter().map(|&[red, green, blue, alpha]| [red, green, blue, alpha.min(opacity)]);
        let picture = Arc::new(Picture { size: pixels.size, pixels: faded.collect(), smooth: true });
        recent.insert(0, (pixels.clone(), opacity, picture.clone()));
        recent.truncate(2);
        picture
    });
    let [left, right, bottom, top] = backdrop.edges(&scenario.domain);
    Some(Mark::Backdrop([[left, bottom], [right, top]], picture))
}
