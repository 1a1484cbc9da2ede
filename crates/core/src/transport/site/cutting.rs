//! Makes the cut cells of a site: it scans the solids, shuts the cracks between them, and fits the flow to what is left.

use std::sync::Arc;

use super::potential::Mesh;
use super::scan;
use crate::base::{Cancel, vector};
use crate::scenario::{Region, Side, Wall};
use crate::transport::Physics;
use crate::transport::current::{Current, TWO_POINTS, Velocities};
use crate::transport::cut_cells::{CacheKey, CutCells, Fluxes, Nodes};
use crate::transport::variation::Period;

/// A volume counts as at least this share of the faces round it. A tiny one would change faster than
/// all others, and lengthen the series for exp(TA).
const LEAST_VOLUME: f64 = 1.0 / 6.0;
/// Faces that are less open than this are shut.
const LEAST_APERTURE: f64 = 0.01;
/// A piece with less room than so many cells is a crack between solids, not a pocket.
const CRACK: f64 = 2.0;
/// A formula or a file that is this close to a flow that fits the site is made to fit it exactly.
const LARGEST_CORRECTION: f64 = 0.05;

impl Physics {
    /// Returns the cut cells of the site. A flow that changes is taken as it is at the last reading.
    pub fn cut_cells(&self, cancel: &Cancel) -> Arc<CutCells> {
        self.cut_cell_cache.get_or_make(self.cache_key(), None, || CutCells::new(self, cancel))
    }

    /// Returns the cut cells with the steady flow that stands for one period of a flow that changes.
    pub(in crate::transport) fn cut_cells_in(&self, period: Period, cancel: &Cancel) -> Arc<CutCells> {
        self.cut_cell_cache.get_or_make(self.cache_key(), Some(period), || {
            let during = self.current.stated().map(|flow| Current::Stated(period.flow(flow)));
            let steady = during.map(|current| Self { current, ..self.clone() });
            CutCells::new(steady.as_ref().unwrap_or(self), cancel)
        })
    }

    fn cache_key(&self) -> CacheKey {
        let bare = |region: &Region| Region { diffusivity: None, ..region.clone() };
        let (regions, current) = (self.regions.iter().map(bare).collect(), self.current.clone());
        CacheKey { grid: self.grid, regions, current, velocity: self.medium.velocity }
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
}
