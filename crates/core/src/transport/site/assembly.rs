//! The matrix A of du/dt = A u on any site.
//!
//! Diffusion is the gradient of a sum of squares, so it conserves mass, and closed walls and solids
//! need no terms of their own. Advection is Σ flux · (u at the face − u at the node), which is v·∇u
//! for any flow, and conserves mass if the fluxes are free of divergence. Both are of fourth order
//! where the medium is even, and of second at solids, walls and jumps.

use super::lattice::{Embedding, Line};
use super::scan;
use crate::base::Cancel;
use crate::base::vector::ratio;
use crate::transport::Physics;
use crate::transport::cut_cells::{CutCells, Nodes};
use crate::transport::differences::Spectrum;
use crate::transport::stencil::{CORNER_TAPS, Stencil, TAPS};

/// For each row and column of the 5 × 5 round a node, its place among the corner taps.
const CORNER_OF: [[usize; 5]; 5] = {
    let (mut table, mut tap) = ([[0; 5]; 5], 0);
    while tap < CORNER_TAPS.len() {
        table[(2 + CORNER_TAPS[tap][1]) as usize][(2 + CORNER_TAPS[tap][0]) as usize] = tap;
        tap += 1;
    }
    table
};

/// A node of the lattice: its column and its row.
type Place = [usize; 2];

/// What passes along one edge, in cells and for a face of width 1.
#[derive(Clone, Copy, Default)]
struct Edge {
    aperture: f64,
    conductance: f64,
    flux: f64,
    /// The off-diagonal entry of D, times the aperture.
    cross: f64,
}

struct Assembly {
    lines: [Line; 2],
    /// At the domain's nodes.
    edges: [Vec<Edge>; 2],
    nodes: Nodes,
    /// For each node, its weights on the 5 × 5 round it, times its volume.
    rows: Vec<[f64; TAPS.len()]>,
    corners: Vec<[f64; CORNER_TAPS.len()]>,
    /// For each node, the flow through its faces.
    throughput: Vec<f64>,
    is_still_releasing: bool,
}

fn step(place: Place, axis: usize, by: isize) -> Place {
    let mut to = place;
    to[axis] = to[axis].wrapping_add_signed(by);
    to
}

/// 1 for equal values, falling quickly as they differ. Terms of higher order assume smoothness.
fn evenness(values: &[f64]) -> f64 {
    let (least, most) =
        values.iter().fold((f64::INFINITY, 0.0f64), |(least, most), &value| (least.min(value), most.max(value)));
    let spread = 1.0 - ratio(least, most);
    (1.0 - 4.0 * spread * spread).max(0.0)
}

/// The edges of the domain, and the largest v·D⁻¹v.
fn edges(physics: &Physics, cut_cells: &CutCells, cancel: &Cancel) -> ([Vec<Edge>; 2], f64) {
    let (step, mut steepest) = (physics.grid.step(), 0.0f64);
    let velocities: Vec<[f64; 2]> = (0..cut_cells.nodes.len()).map(|node| cut_cells.velocity_at_node(node)).collect();
    let edges = [0, 1].map(|axis| {
        let (media, mut edges) = (scan::media(physics, axis, cancel), vec![Edge::default(); cut_cells.nodes.len()]);
        let mut last = None;
        for [from, to] in cut_cells.nodes.edges(axis).filter(|[from, _]| cut_cells.apertures[axis][*from] > 0.0) {
            let (aperture, d) = (cut_cells.apertures[axis][from], media[from].diffusivity);
            let velocity = [0, 1].map(|k| 0.5 * (velocities[from][k] + velocities[to][k]));
            let known = last.filter(|(own_d, own_velocity, _)| (*own_d, *own_velocity) == (d, velocity));
            let [xx, xy, yy] =
                last.insert(known.unwrap_or_else(|| (d, velocity, physics.medium.tensor(d, velocity)))).2;
            let [vx, vy] = velocity;
            steepest = steepest.max(ratio(yy * vx * vx - 2.0 * xy * vx * vy + xx * vy * vy, xx * yy - xy * xy));
            edges[from] = Edge {
                aperture,
                conductance: aperture * [xx, yy][axis] / physics.grid.diffusion_step()[axis].powi(2),
                flux: cut_cells.fluxes[axis][from] / step[axis],
                cross: aperture * xy / (step[0] * step[1]),
            };
        }
        edges
    });
    (edges, steepest)
}

impl Assembly {
    fn index(&self, [i, j]: Place) -> usize {
        j * self.lines[0].len() + i
    }

    /// The edge from `from` to the next node along an axis, if the lattice has one.
    fn edge(&self, axis: usize, from: Place) -> Option<Edge> {
        let (along, across) = (&self.lines[axis], &self.lines[1 - axis]);
        (from[axis] < along.len() - 1 && from[1 - axis] < across.len()).then(|| {
            let mut node = [across.node(from[1 - axis]); 2];
            node[axis] = along.edge(from[axis]);
            self.edges[axis][self.nodes.index(node)]
        })
    }

    /// Adds to the weight that `row` gives to `column`.
    #[inline(always)]
    fn add(&mut self, row: Place, column: Place, weight: f64) {
        let (index, offset) = (self.index(row), [0, 1].map(|k| column[k] as isize - row[k] as isize));
        match offset {
            [dx, 0] => self.rows[index][(4 + dx) as usize] += weight,
            [0, dy] => self.rows[index][(if dy < 0 { 2 + dy } else { 6 + dy }) as usize] += weight,
            [dx, dy] => self.corners[index][CORNER_OF[(2 + dy) as usize][(2 + dx) as usize]] += weight,
        }
    }

    /// Adds `factor` times the product of two differences to the energy, whose gradient drives diffusion.
    #[inline(always)]
    fn add_energy(&mut self, factor: f64, one: &[(Place, f64)], other: &[(Place, f64)]) {
        for &(a, weight_a) in one {
            for &(b, weight_b) in other {
                self.add(a, b, -0.5 * factor * weight_a * weight_b);
                self.add(b, a, -0.5 * factor * weight_a * weight_b);
            }
        }
    }

    /// How far terms of higher order can be trusted on some edges in a row, of which `first` is the first.
    fn smoothness(&self, axis: usize, first: Place, count: usize, of: fn(Edge) -> f64) -> f64 {
        let mut values = [0.0; 3];
        for (k, value) in values[..count].iter_mut().enumerate() {
            let from = step(first, axis, k as isize);
            let Some(edge) = self.edge(axis, from).filter(|_| self.lines[axis].gap(from[axis]) == 1.0) else {
                return 0.0;
            };
            *value = of(edge);
        }
        evenness(&values[..count])
    }

    fn second_difference(at: Place, axis: usize) -> [(Place, f64); 3] {
        [(step(at, axis, -1), 1.0), (at, -2.0), (step(at, axis, 1), 1.0)]
    }

    fn add_edge(&mut self, axis: usize, from: Place) {
        let Some(edge) = self.edge(axis, from).filter(|edge| edge.aperture > 0.0) else { return };
        let (line, to, before) = (&self.lines[axis], step(from, axis, 1), step(from, axis, -1));
        let (gap, width) = (line.gap(from[axis]), self.lines[1 - axis].width(from[1 - axis]));
        // Where a flow meets a sink, the layer is thinner than a cell, and only fitting keeps it from ringing.
        let is_at_sink = (-1..=2).any(|by| line.is_sink(from[axis].wrapping_add_signed(by)));
        let difference = [(from, -1.0), (to, 1.0)];
        self.add_energy(edge.conductance * width / gap, &difference, &difference);
        let even = self.smoothness(axis, before, 2, |edge| edge.conductance);
        if let Some(other) = self.edge(axis, before).filter(|_| even > 0.0) {
            let bend = Self::second_difference(from, axis);
            self.add_energy(even * width * 0.5 * (edge.conductance + other.conductance) / 12.0, &bend, &bend);
        }
        if edge.flux == 0.0 {
            return;
        }
        let peclet = (edge.flux * gap / edge.conductance).abs();
        let fitted = if peclet < 0.01 { peclet / 6.0 } else { 1.0 / (0.5 * peclet).tanh() - 2.0 / peclet };
        let upwind = edge.flux.signum() * if is_at_sink { fitted } else { (1.0 - 2.0 / peclet).max(0.0) };
        let high = if is_at_sink { 0.0 } else { self.smoothness(axis, before, 3, |edge| edge.aperture) };
        let narrow = [0.0, 0.5 + 0.5 * upwind, 0.5 - 0.5 * upwind, 0.0];
        // Upwinding damps waves of two cells, and smears a narrow plume as much. Diffusion alone removes those of a
        // release that has ended.
        let upwind = if self.is_still_releasing { upwind } else { 0.0 };
        let wide = [-1.0 - upwind, 7.0 + 3.0 * upwind, 7.0 - 3.0 * upwind, -1.0 + upwind];
        let flow = edge.flux * width;
        for (row, sign) in [(from, -1.0), (to, 1.0)] {
            for (k, weight) in (-1..).zip([0, 1, 2, 3].map(|k| narrow[k] + high * (wide[k] / 12.0 - narrow[k]))) {
                if weight != 0.0 {
                    self.add(row, step(from, axis, k), sign * flow * weight);
                }
            }
            self.add(row, row, -sign * flow);
            let index = self.index(row);
            self.throughput[index] += flow.abs();
        }
    }

    /// The off-diagonal entry of D in the cell above and right of `corner`. It is kept within what
    /// the cell's edges conduct, so that the energy stays positive.
    fn cross(&self, corner: Place) -> Option<f64> {
        let [x, y] = [0, 1].map(|axis| Some([self.edge(axis, corner)?, self.edge(axis, step(corner, 1 - axis, 1))?]));
        let (x, y) = (x?, y?);
        let most = (x[0].conductance.min(x[1].conductance) * y[0].conductance.min(y[1].conductance)).sqrt();
        Some((0.25 * (x[0].cross + x[1].cross + y[0].cross + y[1].cross)).max(-most).min(most))
    }

    /// `crosses` has [`Self::cross`] of every node.
    fn add_cell(&mut self, [i, j]: Place, crosses: &[f64]) {
        let cross = crosses[self.index([i, j])];
        if cross == 0.0 {
            return;
        }
        let corners = [[i, j], [i + 1, j], [i, j + 1], [i + 1, j + 1]];
        let slope = |signs: [f64; 4]| [0, 1, 2, 3].map(|k| (corners[k], 0.5 * signs[k]));
        self.add_energy(2.0 * cross, &slope([-1.0, 1.0, -1.0, 1.0]), &slope([-1.0, -1.0, 1.0, 1.0]));
        if i == 0 || j == 0 {
            return;
        }
        let round = [[i - 1, j - 1], [i, j - 1], [i - 1, j], [i, j]].map(|corner| crosses[self.index(corner)]);
        let along = |axis: usize| self.smoothness(axis, step([i, j], axis, -1), 2, |edge| edge.conductance);
        let even = evenness(&round.map(|other| (other * cross.signum()).max(0.0))).min(along(0)).min(along(1));
        let twist = [([i - 1, j - 1], 0.25), ([i + 1, j - 1], -0.25), ([i - 1, j + 1], -0.25), ([i + 1, j + 1], 0.25)];
        for axis in (0..2).filter(|_| even > 0.0) {
            self.add_energy(even * round.iter().sum::<f64>() / 12.0, &Self::second_difference([i, j], axis), &twist);
        }
    }
}

pub fn discretise(physics: &Physics, cut_cells: &CutCells, cancel: &Cancel) -> (Stencil, Spectrum, Embedding) {
    let (lines, (edges, steepest)) = ([0, 1].map(|axis| Line::new(physics, axis)), edges(physics, cut_cells, cancel));
    let shape = [lines[0].len(), lines[1].len()];
    let is_oblique = edges.iter().flatten().any(|edge| edge.cross.abs() > 1e-12 * edge.conductance);
    let count = shape[0] * shape[1];
    let (rows, corners) =
        (vec![Default::default(); count], vec![Default::default(); if is_oblique { count } else { 0 }]);
    let mut assembly = Assembly {
        lines,
        edges,
        nodes: cut_cells.nodes,
        rows,
        corners,
        throughput: vec![0.0; count],
        is_still_releasing: physics.span() > 0.0,
    };
    let cross = |index: usize| assembly.cross([index % shape[0], index / shape[0]]).unwrap_or(0.0);
    let crosses: Vec<f64> = (0..assembly.corners.len()).map(cross).collect();
    for j in 0..shape[1] {
        cancel.check();
        for place in (0..shape[0]).map(|i| [i, j]) {
            (0..2).for_each(|axis| assembly.add_edge(axis, place));
            if is_oblique {
                assembly.add_cell(place, &crosses);
            }
        }
    }
    let Assembly { lines, rows, corners, throughput, .. } = assembly;
    let is_sink = |i: usize, j: usize| lines[0].is_sink(i) || lines[1].is_sink(j);
    let rate = |i: usize, j: usize| {
        let volume = cut_cells.open_fractions[cut_cells.nodes.index([lines[0].node(i), lines[1].node(j)])]
            * lines[0].width(i)
            * lines[1].width(j);
        if volume > 0.0 && !is_sink(i, j) { 1.0 / volume } else { 0.0 }
    };
    let (mut fastest_rate, mut fastest_flow) = (f64::MIN_POSITIVE, 0.0f64);
    for (index, row) in rows.iter().enumerate() {
        let rate = rate(index % shape[0], index / shape[0]);
        fastest_rate = fastest_rate
            .max(rate * row.iter().chain(corners.get(index).into_iter().flatten()).map(|w| w.abs()).sum::<f64>());
        // The wide difference reaches 1.37 times the speed, which passes through two faces.
        fastest_flow = fastest_flow.max(0.72 * rate * throughput[index]);
    }
    // A sink's row is zero and it starts at zero, so the weights on it have no effect.
    let mut stencil = Stencil::tabulate(shape, cancel, |i, j| rows[j * shape[0] + i].map(|weight| weight * rate(i, j)));
    if is_oblique {
        stencil = stencil.with_corners(cancel, |i, j| corners[j * shape[0] + i].map(|weight| weight * rate(i, j)));
    }
    // The numerical range lies under a parabola, as no mode drifts faster than v·D⁻¹v allows for its decay.
    let frequency = |decay: f64| [decay, (1.5 * steepest * decay).sqrt().min(fastest_flow)];
    let outline = (0..=60).map(|k| frequency(0.6 * fastest_rate * 0.8f64.powi(k))).collect();
    (stencil, Spectrum { outline, fastest_rate }, Embedding::new(&lines, cut_cells))
}
