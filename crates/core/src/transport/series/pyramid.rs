//! The puffs of a whole field of sources, through a Gaussian pyramid.
//!
//! A wide puff covers every node. But a Gaussian is the convolution of two narrower ones, so the field is first blurred
//! onto lattices of 2, 4, 8, … cells, and each puff reads the rest of its width from the coarsest that resolves it.

use std::f64::consts::TAU;
use std::ops::Range;

use multiversion::multiversion;
use rayon::prelude::*;

use super::emission::Puff;
use super::gaussian::principal;
use crate::base::vector::{self, fading};
use crate::base::{Cancel, Point};
use crate::transport::Grid;

/// A level's blur, and the least that a puff adds to it, in its own steps. The sum over the lattice is then right to 7e-4.
const BLUR: f64 = 0.9;
/// Gaussians end so many deviations from their centre, where 3e-5 of them is left.
const REACH: f64 = 4.2;
/// Rows are kept until they have so many weights, which take 400 MB. The others are made anew each time, at about
/// fifty times the work.
const MOST_WEIGHTS: f64 = 1e8;
const LANES: usize = 8;

/// The nodes of a level along one axis.
struct Line {
    /// In cells.
    first: f64,
    /// For each node, the first of the grid's nodes that it blurs, and their weights.
    blurs: Vec<(usize, Vec<f64>)>,
}

struct Level {
    step: f64,
    /// Of the blur, in cells.
    variance: f64,
    lines: [Line; 2],
}

/// The part of a level that one reading sees: some rows, and in each some blocks of nodes.
struct Window {
    level: usize,
    blocks: Range<usize>,
    rows: Range<usize>,
}

/// One reading's weights, window after window. Single precision only defines them.
#[derive(Default)]
struct Row {
    windows: Vec<Window>,
    weights: Vec<[f32; LANES]>,
}

type Lattice = Vec<[f64; LANES]>;

pub struct Pyramid {
    shape: [usize; 2],
    levels: Vec<Level>,
    /// For each visit, in the order of their levels.
    puffs: Vec<Vec<Reduced>>,
    /// What their peaks were divided by.
    unit: f64,
    /// The visit and the place of each.
    readings: Vec<(usize, Point)>,
    /// Those of the first readings.
    rows: Vec<Row>,
}

/// What is left of a puff on its level, in the steps of that.
struct Reduced {
    level: usize,
    shift: Point,
    reach: [f64; 2],
    precision: [f64; 3],
    peak: f64,
}

/// The indices below `count` that lie within `half` of `middle`.
fn within(middle: f64, half: f64, count: usize) -> Range<usize> {
    let end = ((middle + half + 1.0).max(0.0) as usize).min(count);
    ((middle - half + 1.0).max(0.0) as usize).min(end)..end
}

impl Level {
    fn new(grid: &Grid, step: f64) -> Self {
        let variance = if step > 1.0 { (BLUR * step).powi(2) } else { 0.0 };
        let line = |axis: usize| {
            let (count, reach) = (grid.shape()[axis], REACH * variance.sqrt());
            let margin = (reach / step).floor() * step;
            let blur = |k: usize| {
                let at = k as f64 * step - margin;
                let weight =
                    |node: usize| step * (-0.5 * (node as f64 - at).powi(2) / variance).exp() / (TAU * variance).sqrt();
                let nodes = within(at, reach, count);
                if step > 1.0 { (nodes.start, nodes.map(weight).collect()) } else { (k, vec![1.0]) }
            };
            let nodes = (((count - 1) as f64 + margin + reach) / step) as usize + 1;
            Line { first: grid.kept(axis)[0] as f64 - margin, blurs: (0..nodes).map(blur).collect() }
        };
        Self { step, variance, lines: [0, 1].map(line) }
    }

    /// The blocks in one of its rows.
    fn stride(&self) -> usize {
        self.lines[0].blurs.len().div_ceil(LANES)
    }

    fn zeros(&self) -> Lattice {
        vec![[0.0; LANES]; self.stride() * self.lines[1].blurs.len()]
    }

    fn blur(&self, field: &[f64], width: usize) -> Lattice {
        let (mut lattice, mut line) = (self.zeros(), vec![0.0; width]);
        for (row, (first, weights)) in lattice.chunks_mut(self.stride()).zip(&self.lines[1].blurs) {
            line.fill(0.0);
            field
                .chunks(width)
                .skip(*first)
                .zip(weights)
                .for_each(|(own, weight)| vector::add_scaled(&mut line, *weight, own));
            for (value, (first, weights)) in row.as_flattened_mut().iter_mut().zip(&self.lines[0].blurs) {
                *value = weights.iter().zip(&line[*first..]).map(|(weight, own)| weight * own).sum();
            }
        }
        lattice
    }

    /// Adds the transpose of [`Self::blur`] to `field`.
    fn unblur(&self, lattice: &Lattice, field: &mut [f64], width: usize) {
        let mut line = vec![0.0; width];
        for (row, (first, weights)) in lattice.chunks(self.stride()).zip(&self.lines[1].blurs) {
            line.fill(0.0);
            for (value, (first, weights)) in row.as_flattened().iter().zip(&self.lines[0].blurs) {
                line[*first..].iter_mut().zip(weights).for_each(|(own, weight)| *own += weight * value);
            }
            field
                .chunks_mut(width)
                .skip(*first)
                .zip(weights)
                .for_each(|(own, weight)| vector::add_scaled(own, *weight, &line));
        }
    }

    /// Where on this level the sources lie whose puff has its centre at `place`, and the blocks and rows that it covers.
    fn under(&self, puff: &Reduced, place: Point) -> Option<(Point, [Range<usize>; 2])> {
        let centre = [0, 1].map(|axis| (place[axis] - self.lines[axis].first) / self.step - puff.shift[axis]);
        let [across, up] = [0, 1].map(|axis| within(centre[axis], puff.reach[axis], self.lines[axis].blurs.len()));
        (!across.is_empty() && !up.is_empty()).then(|| (centre, [across.start / LANES..across.end.div_ceil(LANES), up]))
    }
}

/// Adds a puff to the weights of a window, on some of its blocks and rows.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn add_puff(weights: &mut [[f32; LANES]], window: &Window, puff: &Reduced, centre: Point, part: &[Range<usize>; 2]) {
    const STEPS: [f64; LANES] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
    let ([xx, xy, yy], width) = (puff.precision.map(|entry| -0.5 * entry), window.blocks.len());
    for block in part[0].clone() {
        let first = (block * LANES) as f64 - centre[0];
        for row in part[1].clone() {
            let (y, slot) =
                (row as f64 - centre[1], &mut weights[(row - window.rows.start) * width + block - window.blocks.start]);
            for lane in 0..LANES {
                let x = first + STEPS[lane];
                // Anything fainter would be a subnormal number, and those are slow.
                let value = puff.peak * fading(x * (xx * x + 2.0 * xy * y) + yy * y * y);
                slot[lane] += if value > 1e-30 { value as f32 } else { 0.0 };
            }
            std::hint::black_box(());
        }
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn read_row(row: &Row, levels: &[Level], lattices: &[Lattice]) -> f64 {
    let (mut sums, mut weights) = ([0.0; LANES], row.weights.iter());
    for Window { level, blocks, rows } in &row.windows {
        let (lattice, stride) = (&lattices[*level], levels[*level].stride());
        for row in rows.clone() {
            for (values, weights) in lattice[row * stride..][blocks.clone()].iter().zip(&mut weights) {
                for lane in 0..LANES {
                    sums[lane] += f64::from(weights[lane]) * values[lane];
                }
            }
        }
    }
    sums.iter().sum()
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn scatter_row(row: &Row, value: f64, levels: &[Level], lattices: &mut [Lattice]) {
    let mut weights = row.weights.iter();
    for Window { level, blocks, rows } in &row.windows {
        let (lattice, stride) = (&mut lattices[*level], levels[*level].stride());
        for row in rows.clone() {
            for (sums, weights) in lattice[row * stride..][blocks.clone()].iter_mut().zip(&mut weights) {
                for lane in 0..LANES {
                    sums[lane] += f64::from(weights[lane]) * value;
                }
            }
        }
    }
}

impl Pyramid {
    pub fn new(grid: &Grid, puffs: Vec<Vec<Puff>>, readings: Vec<(usize, Point)>, cancel: &Cancel) -> Self {
        // Beyond this a lattice is all margin.
        let top = (grid.cells[0].max(grid.cells[1]) as f64).log2().floor();
        let level_of = |puff: &Puff| {
            (0.5 * (principal(puff.covariance)[0] / (2.0 * BLUR * BLUR)).log2()).floor().max(0.0).min(top) as usize
        };
        let count = puffs.iter().flatten().map(level_of).max().map_or(0, |last| last + 1);
        let levels: Vec<Level> = (0..count).map(|level| Level::new(grid, (level as f64).exp2())).collect();
        let reduced = |puff: &Puff| {
            let (level, [xx, xy, yy]) = (level_of(puff), puff.covariance);
            let Level { step, variance, .. } = levels[level];
            let covariance = [xx - variance, xy, yy - variance].map(|entry| entry / (step * step));
            let (precision, peak) = Puff { covariance, ..*puff }.shape();
            let reach = [covariance[0], covariance[2]].map(|variance| REACH * variance.sqrt());
            Reduced { level, shift: puff.shift.map(|part| part / step), reach, precision, peak: peak / (step * step) }
        };
        let mut puffs: Vec<Vec<Reduced>> = puffs.iter().map(|own| own.iter().map(reduced).collect()).collect();
        let unit = puffs.iter().flatten().map(|puff| puff.peak).fold(0.0, f64::max);
        for own in &mut puffs {
            own.sort_by_key(|puff| puff.level);
            own.iter_mut().for_each(|puff| puff.peak = vector::ratio(puff.peak, unit));
        }
        let pyramid = Self { shape: grid.shape(), levels, puffs, unit, readings, rows: Vec::new() };
        let (count, stride) = (pyramid.readings.len(), pyramid.readings.len().div_ceil(50).max(1));
        let weights: usize = (0..count).step_by(stride).map(|reading| pyramid.row(reading).weights.len()).sum();
        let row = |reading: usize| {
            cancel.check();
            pyramid.row(reading)
        };
        let kept = (count as f64 * (MOST_WEIGHTS / (weights * stride * LANES) as f64).min(1.0)) as usize;
        let rows = (0..kept).into_par_iter().map(row).collect();
        Self { rows, ..pyramid }
    }

    fn row(&self, reading: usize) -> Row {
        let ((visit, place), mut row) = (self.readings[reading], Row::default());
        for puffs in self.puffs[visit].chunk_by(|a, b| a.level == b.level) {
            let level = puffs[0].level;
            let seen: Vec<_> =
                puffs.iter().filter_map(|puff| Some((puff, self.levels[level].under(puff, place)?))).collect();
            let hull = |axis: usize| {
                let ranges = seen.iter().map(|(_, (_, part))| part[axis].clone());
                ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
            };
            let Some((blocks, rows)) = hull(0).zip(hull(1)) else { continue };
            let (first, window) = (row.weights.len(), Window { level, blocks, rows });
            row.weights.resize(first + window.blocks.len() * window.rows.len(), [0.0; LANES]);
            seen.iter()
                .for_each(|(puff, (centre, part))| add_puff(&mut row.weights[first..], &window, puff, *centre, part));
            row.windows.push(window);
        }
        row.weights.shrink_to_fit();
        row
    }

    fn with_row<T>(&self, reading: usize, cancel: &Cancel, take: impl FnOnce(&Row) -> T) -> T {
        cancel.check();
        match self.rows.get(reading) {
            Some(row) => take(row),
            None => take(&self.row(reading)),
        }
    }

    pub fn read(&self, start: &[f64], cancel: &Cancel) -> Vec<f64> {
        let lattices: Vec<Lattice> = self.levels.iter().map(|level| level.blur(start, self.shape[0])).collect();
        let read =
            |reading: usize| self.unit * self.with_row(reading, cancel, |row| read_row(row, &self.levels, &lattices));
        (0..self.readings.len()).into_par_iter().with_min_len(500).map(read).collect()
    }

    /// The exact transpose of [`Self::read`].
    pub fn scatter_back(&self, values: &[f64], cancel: &Cancel) -> Vec<f64> {
        let part = |readings: Range<usize>| {
            let mut lattices: Vec<Lattice> = self.levels.iter().map(Level::zeros).collect();
            for reading in readings.filter(|reading| values[*reading] != 0.0) {
                self.with_row(reading, cancel, |row| {
                    scatter_row(row, self.unit * values[reading], &self.levels, &mut lattices)
                });
            }
            lattices
        };
        // Always two halves, so that the number of threads never changes a sum.
        let (mut sums, others) = rayon::join(|| part(0..values.len() / 2), || part(values.len() / 2..values.len()));
        let mut field = vec![0.0; self.shape[0] * self.shape[1]];
        for ((level, sum), other) in self.levels.iter().zip(&mut sums).zip(others) {
            vector::add_scaled(sum.as_flattened_mut(), 1.0, other.as_flattened());
            level.unblur(sum, &mut field, self.shape[0]);
        }
        field
    }
}
