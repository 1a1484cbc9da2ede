//! A matrix that couples near nodes of a grid, and applying it many times over as fast as the processor can.

use std::ops::Range;

use multiversion::multiversion;
use multiversion::target::target_cfg_f;
use rayon::prelude::*;

use crate::base::real::Real;
use crate::base::{Cancel, vector};

/// From here on the fields outgrow the cache, and the work is worth sharing between threads.
const LARGE_NODES: usize = 40_000;
/// Passes that go over a large field together, each two rows behind the one before. Even, so that
/// every group finds the two fields in the same roles.
const DEPTH: usize = 8;
/// With more, rounding could leave the last band so low that its two seams would meet.
const MOST_BANDS: usize = 16;
/// The neighbours of a node, in the order of its nine weights. Tap `8 - k` mirrors tap `k`.
pub(crate) const TAPS: [[isize; 2]; 9] = [[0, -2], [0, -1], [-2, 0], [-1, 0], [0, 0], [1, 0], [2, 0], [0, 1], [0, 2]];
/// Those that an oblique axis adds, likewise.
pub(crate) const CORNER_TAPS: [[isize; 2]; 12] =
    [[-1, -2], [1, -2], [-2, -1], [-1, -1], [1, -1], [2, -1], [-2, 1], [-1, 1], [1, 1], [2, 1], [-1, 2], [1, 2]];

#[derive(Clone, Copy, PartialEq)]
#[repr(align(32))]
struct Block<T, const LANES: usize, const COUNT: usize>([[T; LANES]; COUNT]);

/// Some weights of every node, laid out for vector instructions.
struct Table<T, const LANES: usize, const COUNT: usize> {
    shape: [usize; 2],
    /// Equal neighbouring blocks are stored once, which keeps the weights in the fastest cache.
    distinct: Vec<Block<T, LANES, COUNT>>,
    /// For each block of each row, its place in `distinct`.
    places: Vec<u32>,
    /// The same, in the form that a sweep takes: row after row, with equal neighbours joined.
    runs: Vec<Run>,
    /// Where each row begins in `runs`, and where the last ends.
    first_runs: Vec<usize>,
}

/// Blocks that lie side by side and have the same weights, which are then loaded once.
#[derive(Clone, Copy)]
struct Run {
    /// Counted in blocks from the first node of a padded field.
    first: u32,
    length: u32,
    place: u32,
}

/// Returns the length of a padded row. It has a block of zeros at either end.
fn stride<const LANES: usize>(shape: [usize; 2]) -> usize {
    shape[0].next_multiple_of(LANES) + 2 * LANES
}

/// A matrix A. Its `LANES` values fill one vector of 32 bytes, so that all weights of a block fit the registers.
pub struct Stencil<T = f64, const LANES: usize = 4> {
    shape: [usize; 2],
    cross: Table<T, LANES, 9>,
    corners: Option<Table<T, LANES, 12>>,
}

/// A field with a rim of zeros, so that a sweep needs no test for walls.
pub struct Padded<T> {
    storage: Vec<T>,
    /// What the values were divided by.
    unit: f64,
    start: usize,
}

/// One step of [`Stencil::recur`].
#[derive(Clone, Copy)]
pub struct Pass {
    pub keep: f64,
    pub feed: f64,
}

impl<T: Real, const LANES: usize, const COUNT: usize> Table<T, LANES, COUNT> {
    fn new(shape: [usize; 2], cancel: &Cancel, mut weights: impl FnMut(usize, usize) -> [f64; COUNT]) -> Self {
        let (mut distinct, mut places, across) = (Vec::new(), Vec::<u32>::new(), shape[0].div_ceil(LANES));
        for (j, first) in (0..shape[1]).flat_map(|j| (0..shape[0]).step_by(LANES).map(move |first| (j, first))) {
            cancel.check();
            let mut block = Block([[T::default(); LANES]; COUNT]);
            for (lane, i) in (first..shape[0]).take(LANES).enumerate() {
                for (tap, weight) in weights(i, j).into_iter().enumerate() {
                    block.0[tap][lane] = T::of(weight);
                }
            }
            let mut neighbours = [across, 1].into_iter().filter_map(|back| places.get(places.len().checked_sub(back)?));
            let known = neighbours.find(|&&place| distinct[place as usize] == block).copied();
            places.push(known.unwrap_or(distinct.len() as u32));
            distinct.extend(known.is_none().then_some(block));
        }
        let (mut runs, mut first_runs) = (Vec::new(), vec![0]);
        for (j, row) in places.chunks(across).enumerate() {
            let mut first = (j * stride::<LANES>(shape) / LANES) as u32;
            for equal in row.chunk_by(|a, b| a == b) {
                runs.push(Run { first, length: equal.len() as u32, place: equal[0] });
                first += equal.len() as u32;
            }
            first_runs.push(runs.len());
        }
        Self { shape, distinct, places, runs, first_runs }
    }

    /// Gives the weights of each run in these `rows`, with its blocks. Those are counted from the first of the rows.
    #[inline(always)]
    fn runs_in(&self, rows: Range<usize>) -> impl Iterator<Item = (&[[T; LANES]; COUNT], Range<usize>)> {
        let before = rows.start * stride::<LANES>(self.shape) / LANES;
        self.runs[self.first_runs[rows.start]..self.first_runs[rows.end]].iter().map(move |run| {
            let first = run.first as usize - before;
            (&self.distinct[run.place as usize].0, first..first + run.length as usize)
        })
    }

    fn weight(&self, [i, j]: [usize; 2], tap: usize) -> f64 {
        let place = self.places[j * self.shape[0].div_ceil(LANES) + i / LANES];
        self.distinct[place as usize].0[tap][i % LANES].widened()
    }

    /// In any precision, with each weight changed by `change`, which is told its tap.
    fn converted<U: Real, const WIDTH: usize>(
        &self,
        cancel: &Cancel,
        change: impl Fn(usize, f64) -> f64,
    ) -> Table<U, WIDTH, COUNT> {
        Table::new(self.shape, cancel, |i, j| std::array::from_fn(|tap| change(tap, self.weight([i, j], tap))))
    }

    fn transposed(&self, taps: &[[isize; 2]; COUNT], cancel: &Cancel) -> Self {
        Self::new(self.shape, cancel, |i, j| {
            std::array::from_fn(|tap| {
                let (i, j) = (i.wrapping_add_signed(taps[tap][0]), j.wrapping_add_signed(taps[tap][1]));
                let inside = i < self.shape[0] && j < self.shape[1];
                if inside { self.weight([i, j], COUNT - 1 - tap) } else { 0.0 }
            })
        })
    }
}

impl Stencil {
    /// `weights` gives those of the node in column i and row j.
    pub(crate) fn tabulate(shape: [usize; 2], cancel: &Cancel, weights: impl FnMut(usize, usize) -> [f64; 9]) -> Self {
        Self { shape, cross: Table::new(shape, cancel, weights), corners: None }
    }

    pub(crate) fn with_corners(self, cancel: &Cancel, weights: impl FnMut(usize, usize) -> [f64; 12]) -> Self {
        Self { corners: Some(Table::new(self.shape, cancel, weights)), ..self }
    }

    /// (A + shift) / divisor, in any precision. Doing this once saves a fifth of every sweep.
    pub(crate) fn normalised<T: Real, const LANES: usize>(
        &self,
        shift: f64,
        divisor: f64,
        cancel: &Cancel,
    ) -> Stencil<T, LANES> {
        let factor = 1.0 / divisor;
        Stencil {
            shape: self.shape,
            cross: self.cross.converted(cancel, |tap, weight| (weight + if tap == 4 { shift } else { 0.0 }) * factor),
            corners: self.corners.as_ref().map(|corners| corners.converted(cancel, |_, weight| weight * factor)),
        }
    }
}

impl<T: Real, const LANES: usize> Stencil<T, LANES> {
    pub fn transposed(&self, cancel: &Cancel) -> Self {
        let corners = self.corners.as_ref().map(|corners| corners.transposed(&CORNER_TAPS, cancel));
        Self { shape: self.shape, cross: self.cross.transposed(&TAPS, cancel), corners }
    }

    fn stride(&self) -> usize {
        stride::<LANES>(self.shape)
    }

    fn zeros(&self, unit: f64) -> Padded<T> {
        let storage = vec![T::default(); (self.shape[1] + 4) * self.stride() + LANES];
        let start = storage.as_ptr().align_offset(32).min(LANES);
        Padded { storage, unit, start }
    }

    /// In single precision the field is scaled to 1, and lifted a little off zero: subnormal numbers are slow.
    pub(crate) fn pad(&self, field: &[f64]) -> Padded<T> {
        let (unit, lift) = if T::IS_SINGLE { (vector::largest(field), 1e-18) } else { (1.0, 0.0) };
        let (mut padded, factor) = (self.zeros(unit), vector::ratio(1.0, unit));
        let rows = padded.storage[padded.start + 2 * self.stride()..].chunks_mut(self.stride());
        for (row, values) in rows.zip(field.chunks(self.shape[0])) {
            row[LANES..].iter_mut().zip(values).for_each(|(slot, value)| *slot = T::of(value * factor + lift));
        }
        padded
    }

    pub(crate) fn unpad(&self, padded: &Padded<T>) -> Vec<f64> {
        let mut field = Vec::with_capacity(self.shape[0] * self.shape[1]);
        for row in padded.storage[padded.start + 2 * self.stride()..].chunks(self.stride()).take(self.shape[1]) {
            field.extend(row[LANES..][..self.shape[0]].iter().map(|value| value.widened() * padded.unit));
        }
        field
    }

    /// The recurrence xₖ₊₁ = A·xₖ + keep·xₖ₋₁ + feed·source from zero, one step for each pass.
    pub(crate) fn recur(&self, passes: &[Pass], source: &Padded<T>, cancel: &Cancel) -> Padded<T> {
        let [mut even, mut odd] = [self.zeros(source.unit), self.zeros(source.unit)];
        let (stride, height) = (self.stride(), self.shape[1] + 4);
        let source = &source.storage[source.start..];
        let is_large = self.shape[0] * self.shape[1] >= LARGE_NODES;
        let bands = if is_large { (height / (8 * DEPTH)).min(rayon::current_num_threads()).min(MOST_BANDS) } else { 0 };
        for group in passes.chunks(DEPTH) {
            cancel.check();
            let mut fields = [&mut even, &mut odd].map(|field| &mut field.storage[field.start..][..height * stride]);
            if bands == 0 {
                (0..group.len()).for_each(|k| self.step(group, k, 0..height, source, &mut fields, 0));
                continue;
            }
            // Each band does what it can alone, which is two rows less at both ends with each pass.
            let rows = height.div_ceil(bands);
            let [first, second] = &mut fields;
            let parts = first.par_chunks_mut(rows * stride).zip(second.par_chunks_mut(rows * stride));
            parts.enumerate().for_each(|(band, (first, second))| {
                let (low, count, fields) = (band * rows, first.len() / stride, &mut [first, second]);
                for (front, k) in (0..count - 2).flat_map(|front| (0..group.len()).map(move |k| (front, k))) {
                    if front >= 4 * k + 2 {
                        self.step(group, k, low + front - 2 * k..low + front - 2 * k + 1, source, fields, low);
                    }
                }
            });
            for (seam, k) in (0..=bands).flat_map(|band| (0..group.len()).map(move |k| (height.min(band * rows), k))) {
                self.step(group, k, seam.saturating_sub(2 * k + 2)..seam + 2 * k + 2, source, &mut fields, 0);
            }
        }
        if passes.len().is_multiple_of(2) { even } else { odd }
    }

    /// Pass `k` of a group on some `rows`, counted with the rim. The `fields` begin at row `low`.
    fn step(&self, group: &[Pass], k: usize, rows: Range<usize>, source: &[T], fields: &mut [&mut [T]; 2], low: usize) {
        let (stride, first, end) = (self.stride(), rows.start.max(2), rows.end.min(self.shape[1] + 2));
        let [even, odd] = fields;
        let (x, out) = if k.is_multiple_of(2) { (even, odd) } else { (odd, even) };
        if first < end {
            let (x, out) = (&x[(first - 2 - low) * stride..], &mut out[(first - low) * stride..(end - low) * stride]);
            sweep_rows(self, group[k], first - 2, x, &source[(first - 2) * stride..], out);
            self.corners.iter().for_each(|corners| add_corners(corners, stride, first - 2, x, out));
        }
    }
}

/// `x` and `source` begin two rows below `out`.
#[multiversion(targets("x86_64+avx2+fma"))]
fn sweep_rows<T: Real, const LANES: usize>(
    stencil: &Stencil<T, LANES>,
    pass: Pass,
    first_row: usize,
    x: &[T],
    source: &[T],
    out: &mut [T],
) {
    let [keep, feed] = [pass.keep, pass.feed].map(T::of);
    const FUSED: bool = target_cfg_f!(target_feature = "fma");
    // All slices have one length, so that the inner loop needs no test of its bounds.
    let stride = stencil.stride();
    let (count, middle, rows) = (out.len() / LANES - 2, 2 * stride + LANES, out.len() / stride);
    let at = |start: usize| &x[start..].as_chunks::<LANES>().0[..count];
    #[rustfmt::skip]
    let taps = [
        at(middle - 2 * stride), at(middle - stride),
        at(middle - 2), at(middle - 1), at(middle), at(middle + 1), at(middle + 2),
        at(middle + stride), at(middle + 2 * stride),
    ];
    let source = &source[middle..].as_chunks::<LANES>().0[..count];
    let out = &mut out[LANES..].as_chunks_mut::<LANES>().0[..count];
    for (&w, blocks) in stencil.cross.runs_in(first_row..first_row + rows) {
        for b in blocks.start..blocks.end.min(count) {
            let mut new = out[b];
            for l in 0..LANES {
                // Two sums, so that neither waits long for the other's last step.
                let mut sums = [keep * new[l], feed * source[b][l]];
                for tap in 0..9 {
                    sums[tap % 2] = sums[tap % 2].add_product::<FUSED>(w[tap][l], taps[tap][b][l]);
                }
                new[l] = sums[0] + sums[1];
            }
            out[b] = new;
            // Left alone, the compiler vectorises across blocks with gathers, at a seventh of the speed.
            std::hint::black_box(());
        }
    }
}

/// Adds the corners' part of A·x to `out`. `x` begins two rows below that.
#[multiversion(targets("x86_64+avx2+fma"))]
fn add_corners<T: Real, const LANES: usize>(
    table: &Table<T, LANES, 12>,
    stride: usize,
    first_row: usize,
    x: &[T],
    out: &mut [T],
) {
    const FUSED: bool = target_cfg_f!(target_feature = "fma");
    let (count, middle, rows) = (out.len() / LANES - 2, 2 * stride + LANES, out.len() / stride);
    let mut taps: [&[[T; LANES]]; 12] = [&[]; 12];
    for (tap, [across, up]) in taps.iter_mut().zip(CORNER_TAPS) {
        *tap = &x[middle.wrapping_add_signed(across + up * stride as isize)..].as_chunks().0[..count];
    }
    let out = &mut out[LANES..].as_chunks_mut::<LANES>().0[..count];
    for (w, blocks) in table.runs_in(first_row..first_row + rows) {
        for b in blocks.start..blocks.end.min(count) {
            let mut new = out[b];
            for l in 0..LANES {
                let mut sums = [new[l], T::default()];
                for tap in 0..12 {
                    sums[tap % 2] = sums[tap % 2].add_product::<FUSED>(w[tap][l], taps[tap][b][l]);
                }
                new[l] = sums[0] + sums[1];
            }
            out[b] = new;
            // See `sweep_rows`.
            std::hint::black_box(());
        }
    }
}
