//! The open volumes and faces of a site, and the flow through them. None depends on the diffusivity.

use std::sync::{Arc, Mutex};

use super::potential::{Fluxes, Mesh};
use super::scan::{self, Nodes};
use crate::base::{Cancel, Point, vector};
use crate::scenario::{Region, Side, Wall};
use crate::transport::current::{Current, TWO_POINTS, Velocities};
use crate::transport::variation::Period;
use crate::transport::{Grid, Physics};

/// A volume counts as at least this share of the faces round it. A tiny one would change faster than
/// all others, and lengthen the series for exp(TA).
const LEAST_VOLUME: f64 = 1.0 / 6.0;
/// Faces that are less open than this are shut.
const LEAST_APERTURE: f64 = 0.01;
/// A piece with less room than so many cells is a crack between solids, not a pocket.
const CRACK: f64 = 2.0;
/// A formula or a file that is this close to a flow that fits the site is made to fit it exactly.
const LARGEST_CORRECTION: f64 = 0.05;

pub struct CutCells {
    pub(super) grid: Grid,
    pub(super) nodes: Nodes,
    /// The share of each node's volume that counts; 0 for one that takes no part.
    pub(super) open_fractions: Vec<f64>,
    pub(super) apertures: [Vec<f64>; 2],
    pub(super) fluxes: Fluxes,
    pub(super) solids: Vec<Region>,
    /// A point of a piece that solids shut off from the largest.
    pub pocket: Option<Point>,
    /// By what share the flow would have to change to be free of divergence, and to go round solids
    /// and along closed walls. It is 0 if that was done.
    pub misfit: f64,
    /// Whether most of that comes from solids and closed walls.
    pub runs_into_walls: bool,
}

/// All that the cut cells depend on.
#[derive(PartialEq)]
struct Key {
    grid: Grid,
    regions: Vec<Region>,
    current: Current,
    velocity: [f64; 2],
}

/// The last few sets of cut cells, shared by a physics and all that are made from it: a fit changes the
/// diffusivity many times, and a flow takes long to compute.
#[derive(Clone, Default)]
pub struct CutCellCache(Arc<Mutex<Vec<Kept>>>);

/// A flow that changes has cut cells for each of its periods.
type Kept = (Key, Vec<(Option<Period>, Arc<CutCells>)>);

impl PartialEq for CutCellCache {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl std::fmt::Debug for CutCellCache {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("CutCellCache")
    }
}

impl CutCellCache {
    pub fn of(&self, physics: &Physics, period: Option<Period>, cancel: &Cancel) -> Arc<CutCells> {
        let bare = |region: &Region| Region { diffusivity: None, ..region.clone() };
        let (regions, current) = (physics.regions.iter().map(bare).collect(), physics.current.clone());
        let key = Key { grid: physics.grid, regions, current, velocity: physics.medium.velocity };
        let known = self.0.lock().ok().and_then(|all| {
            let (_, periods) = all.iter().find(|(own, _)| *own == key)?;
            Some(periods.iter().find(|(own, _)| *own == period)?.1.clone())
        });
        known.unwrap_or_else(|| {
            let during = period.zip(physics.current.stated()).map(|(period, flow)| Current::Stated(period.flow(flow)));
            let steady = during.map(|current| Physics { current, ..physics.clone() });
            let cut_cells = Arc::new(CutCells::new(steady.as_ref().unwrap_or(physics), cancel));
            if let Ok(mut all) = self.0.lock() {
                match all.iter_mut().find(|(own, _)| *own == key) {
                    Some((_, periods)) => periods.push((period, cut_cells.clone())),
                    None => all.insert(0, (key, vec![(period, cut_cells.clone())])),
                }
                all.truncate(4);
            }
            cut_cells
        })
    }
}

impl CutCells {
    /// With a potential flow left out, and any other as it is described.
    pub(crate) fn unsolved(physics: &Physics, cancel: &Cancel) -> Self {
        Self::scanned(physics, cancel).0
    }

    /// [`Self::unsolved`], with its pieces and each face's conductance to a potential flow.
    fn scanned(physics: &Physics, cancel: &Cancel) -> (Self, Vec<Vec<usize>>, [Vec<f64>; 2]) {
        let (grid, nodes) = (physics.grid, Nodes { cells: physics.grid.cells });
        let media = [0, 1].map(|axis| scan::media(physics, axis, cancel));
        let apertures = [0, 1].map(|axis| {
            let mut apertures = scan::apertures(physics, axis, cancel);
            for (aperture, along) in apertures.iter_mut().zip(&media[axis]) {
                *aperture = Some(*aperture * along.unbroken).filter(|open| *open >= LEAST_APERTURE).unwrap_or(0.0);
            }
            apertures
        });
        let solids = physics.regions.iter().filter(|region| region.solid.is_some()).cloned().collect();
        let mut cut_cells = Self {
            grid,
            nodes,
            open_fractions: scan::open_fractions(physics, cancel),
            apertures,
            fluxes: Default::default(),
            solids,
            pocket: None,
            misfit: 0.0,
            runs_into_walls: false,
        };
        let pieces = cut_cells.close_cracks();
        let through = |axis: usize, value: &dyn Fn(usize) -> f64| {
            let of = |(edge, &open): (usize, &f64)| if open > 0.0 { open * value(edge) } else { 0.0 };
            cut_cells.apertures[axis].iter().enumerate().map(of).collect::<Vec<f64>>()
        };
        let conductances = [0, 1].map(|axis| through(axis, &|edge| media[axis][edge].permeability));
        let described = [0, 1].map(|axis| match physics.current {
            Current::Potential(_) => Vec::new(),
            Current::Given => through(axis, &|edge| media[axis][edge].velocity),
            Current::Stated(ref flow) => {
                through(axis, &|edge| cut_cells.mean_over_face(flow, physics.last_time(), axis, edge))
            }
        });
        cut_cells.fluxes = described;
        (cut_cells, pieces, conductances)
    }

    fn new(physics: &Physics, cancel: &Cancel) -> Self {
        let (mut cut_cells, pieces, conductances) = Self::scanned(physics, cancel);
        let nodes = cut_cells.nodes;
        match physics.current {
            Current::Potential(velocity) => {
                let mesh = cut_cells.mesh();
                let potential =
                    |[i, j]: [usize; 2]| velocity[0] * i as f64 * mesh.step[0] + velocity[1] * j as f64 * mesh.step[1];
                cut_cells.fluxes =
                    mesh.flow(&conductances, &cut_cells.fixed(&pieces, potential), &vec![0.0; nodes.len()], cancel);
            }
            _ => cut_cells.project(&pieces, &physics.current, cancel),
        }
        cut_cells
    }

    fn mesh(&self) -> Mesh {
        Mesh { nodes: self.nodes, step: self.grid.step().map(|step| step / self.grid.spacing()) }
    }

    /// By Gauss's two points, so that a formula that is free of divergence stays so.
    fn mean_over_face(&self, flow: &Velocities, time: f64, axis: usize, edge: usize) -> f64 {
        let place = self.nodes.place(edge);
        let [low, high] = self.nodes.span(1 - axis, place[1 - axis]);
        let at = |share: f64| {
            let mut in_cells = [low + share * (high - low); 2];
            in_cells[axis] = place[axis] as f64 + 0.5;
            flow.part_at(axis, self.grid.position(in_cells), time)
        };
        0.5 * (at(TWO_POINTS[0]) + at(TWO_POINTS[1]))
    }

    /// The nodes that an open face joins to one, each with that face's aperture and width.
    pub(super) fn joined(&self, node: usize) -> impl Iterator<Item = (usize, f64)> {
        let place = self.nodes.place(node);
        (0..2).flat_map(move |axis| {
            let (stride, width) = (self.nodes.stride(axis), self.nodes.width(1 - axis, place[1 - axis]));
            let before = (place[axis] > 0).then(|| (node - stride, width * self.apertures[axis][node - stride]));
            before
                .into_iter()
                .chain([(node + stride, width * self.apertures[axis][node])])
                .filter(|(_, open)| *open > 0.0)
        })
    }

    /// Shuts the pieces that are too small to matter, floors the volumes, and returns the pieces left.
    fn close_cracks(&mut self) -> Vec<Vec<usize>> {
        let (mut seen, mut pieces) = (vec![false; self.nodes.len()], Vec::new());
        for start in 0..self.nodes.len() {
            if std::mem::replace(&mut seen[start], true) {
                continue;
            }
            let (mut piece, mut next) = (vec![start], 0);
            while let Some(&node) = piece.get(next) {
                piece.extend(
                    self.joined(node)
                        .map(|(other, _)| other)
                        .filter(|&other| !std::mem::replace(&mut seen[other], true)),
                );
                next += 1;
            }
            if piece.iter().map(|&node| self.open_fractions[node]).sum::<f64>() > CRACK {
                pieces.push(piece);
            } else {
                for node in piece {
                    (self.open_fractions[node], self.apertures[0][node], self.apertures[1][node]) = (0.0, 0.0, 0.0);
                }
            }
        }
        pieces.sort_by_key(|piece| std::cmp::Reverse(piece.len()));
        let roomiest = |piece: &Vec<usize>| {
            piece.iter().copied().max_by(|&a, &b| self.open_fractions[a].total_cmp(&self.open_fractions[b]))
        };
        self.pocket =
            pieces.get(1).and_then(roomiest).map(|node| self.grid.position(self.nodes.place(node).map(|k| k as f64)));
        for node in 0..self.nodes.len() {
            let [i, j] = self.nodes.place(node);
            let faces: f64 = self.joined(node).map(|(_, open)| open).sum();
            let least = LEAST_VOLUME * faces / (self.nodes.width(0, i) * self.nodes.width(1, j));
            self.open_fractions[node] = self.open_fractions[node].max(least);
        }
        pieces
    }

    fn is_on(&self, Side(axis, end): Side, node: usize) -> bool {
        self.nodes.place(node)[axis] == end * self.nodes.cells[axis]
    }

    /// `potential` on the walls that let the flow through, and at one node of a piece that has none.
    fn fixed(&self, pieces: &[Vec<usize>], potential: impl Fn([usize; 2]) -> f64) -> Vec<Option<f64>> {
        let passes = |node: usize| {
            Side::ALL.iter().any(|&side| self.grid.walls.at(side) != Wall::Closed && self.is_on(side, node))
        };
        let mut fixed: Vec<_> =
            (0..self.nodes.len()).map(|node| passes(node).then(|| potential(self.nodes.place(node)))).collect();
        for piece in pieces {
            if piece.iter().all(|&node| fixed[node].is_none()) {
                fixed[piece[0]] = Some(0.0);
            }
        }
        fixed
    }

    /// Measures how far a described flow is from fitting the site, and makes a formula or a file fit
    /// if it nearly does. Given velocities stay as they are, which is the paper's equation.
    fn project(&mut self, pieces: &[Vec<usize>], current: &Current, cancel: &Cancel) {
        let (mesh, fixed) = (self.mesh(), self.fixed(pieces, |_| 0.0));
        let size = |fluxes: &Fluxes| vector::norm(&fluxes[0]).hypot(vector::norm(&fluxes[1]));
        let is_at_wall =
            |node: usize| self.open_fractions[node] < 0.999 || Side::ALL.iter().any(|&side| self.is_on(side, node));
        let mut outflows = mesh.outflows(&self.fluxes);
        for (node, outflow) in outflows.iter_mut().enumerate() {
            let counts = fixed[node].is_none() && (is_at_wall(node) || *current != Current::Given);
            *outflow = if counts { -*outflow } else { 0.0 };
        }
        let whole = size(&self.fluxes);
        if !whole.is_finite() || vector::norm(&outflows) <= 1e-12 * whole {
            return;
        }
        let at_walls: f64 = (0..outflows.len()).filter(|&node| is_at_wall(node)).map(|node| outflows[node].abs()).sum();
        self.runs_into_walls = 3.0 * at_walls > vector::sum_by(&outflows, f64::abs);
        let change = mesh.flow(&self.apertures, &fixed, &outflows, cancel);
        self.misfit = size(&change) / whole;
        if self.misfit <= LARGEST_CORRECTION && *current != Current::Given {
            (0..2).for_each(|axis| vector::add_scaled(&mut self.fluxes[axis], 1.0, &change[axis]));
            self.misfit = 0.0;
        }
    }

    /// A point at which the flow is not a number.
    pub(crate) fn gap_in_flow(&self) -> Option<Point> {
        let is_absurd = |flux: &f64| flux.is_nan() || flux.abs() > crate::scenario::limits::MAGNITUDE;
        let node = self.fluxes.iter().find_map(|fluxes| fluxes.iter().position(is_absurd))?;
        Some(self.grid.position(self.nodes.place(node).map(|k| k as f64)))
    }

    /// The mean over the faces on either side of a node.
    pub(super) fn velocity_at_node(&self, node: usize) -> [f64; 2] {
        [0, 1].map(|axis| {
            let before = node.checked_sub(self.nodes.stride(axis)).filter(|_| self.nodes.place(node)[axis] > 0);
            let sum = |values: &[f64]| values[node] + before.map_or(0.0, |edge| values[edge]);
            vector::ratio(sum(&self.fluxes[axis]), sum(&self.apertures[axis]))
        })
    }

    pub fn velocity(&self, point: Point) -> [f64; 2] {
        let in_cells = self.grid.in_cells(point);
        let low = [0, 1].map(|axis| (in_cells[axis].max(0.0) as usize).min(self.nodes.cells[axis] - 1));
        let (mut sum, mut total) = ([0.0; 2], 0.0);
        for corner in [[0, 0], [1, 0], [0, 1], [1, 1]].map(|[i, j]| [low[0] + i, low[1] + j]) {
            let nearness = |axis: usize| (1.0 - (in_cells[axis] - corner[axis] as f64).abs()).max(0.0);
            let node = self.nodes.index(corner);
            let weight = nearness(0) * nearness(1) * self.open_fractions[node];
            vector::add_scaled(&mut sum, weight, &self.velocity_at_node(node));
            total += weight;
        }
        sum.map(|part| vector::ratio(part, total))
    }

    pub(crate) fn is_all_solid(&self) -> bool {
        self.open_fractions.iter().all(|fraction| *fraction == 0.0)
    }

    /// The share of a cell that a node of a field stands for within the domain.
    pub(crate) fn volume(&self, index: usize) -> f64 {
        self.grid.share(index) * self.open_fractions[self.nodes.index(self.grid.node(index).map(|k| k as usize))]
    }

    /// The largest speed along each axis.
    pub fn fastest(&self) -> [f64; 2] {
        self.fluxes.each_ref().map(|fluxes| vector::largest(fluxes))
    }
}
