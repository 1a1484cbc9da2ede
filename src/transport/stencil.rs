//! The accurate scheme's operator in space, for any medium.
//!
//! Along each axis it is a product C·B of two three-point operators. B is the exponentially fitted
//! (Scharfetter–Gummel) difference, exact for steady flow, so layers at walls do not ring. C undoes
//! B's error on everything else: the product is of fourth order where diffusion rules and becomes
//! third-order upwinding where flow does. Across a jump in the medium the order is two.

use multiversion::multiversion;
use multiversion::target::target_cfg_f;
use rayon::prelude::*;

use super::Physics;
use super::coefficients::{Segment, Strips};
use crate::base::{Cancel, vector};
use crate::scenario::Material;

const LANES: usize = 8;
/// C is faded out where neighbouring diffusivities differ by more than this; at full strength
/// it would make a high contrast unstable.
const FULL_ORDER_CONTRAST: f64 = 4.0;
/// From here on a sweep is worth sharing between threads.
const PARALLEL_NODES: usize = 100_000;
/// The neighbours of a node, in the order of its nine weights. Tap `8 - k` mirrors tap `k`.
const TAPS: [[isize; 2]; 9] = [[0, -2], [0, -1], [-2, 0], [-1, 0], [0, 0], [1, 0], [2, 0], [0, 1], [0, 2]];

/// What the edge between two nodes contributes to B and C, seen from its two ends.
#[derive(Clone, Copy, Default)]
struct Edge {
    /// B's weights on the far node: for the lower node, and for the upper one.
    pull: [f64; 2],
    /// C's weights on the far node, likewise.
    correction: [f64; 2],
}

impl Edge {
    fn new(segment: Segment, step: f64) -> Self {
        let peclet = segment.velocity * step / segment.diffusivity;
        // (D − 1)/Pe² with D = (Pe/2) coth(Pe/2), the factor by which fitting raises d.
        let excess = if peclet.abs() < 0.01 {
            1.0 / 12.0 - peclet * peclet / 720.0
        } else {
            (0.5 * peclet / (0.5 * peclet).tanh() - 1.0) / (peclet * peclet)
        };
        let fitted = 1.0 + excess * peclet * peclet;
        let (even, odd) = (fitted * excess - 1.0 / 6.0, 0.5 * excess * peclet);
        let rate = segment.diffusivity / (step * step);
        Self {
            pull: [rate * (fitted - 0.5 * peclet), rate * (fitted + 0.5 * peclet)],
            correction: [even + odd, even - odd],
        }
    }
}

/// The five weights of C·B at each interior node of one grid line.
fn line_weights(segments: &[Segment], step: f64) -> Vec<[f64; 5]> {
    let mut edges: Vec<Edge> = Vec::with_capacity(segments.len());
    let mut last = (Segment::default(), Edge::default());
    for (index, &segment) in segments.iter().enumerate() {
        if segment != last.0 {
            last = (segment, Edge::new(segment, step));
        }
        let near = segments[index.saturating_sub(1)..segments.len().min(index + 2)].iter().map(|s| s.diffusivity);
        let (least, most) = near.fold((f64::INFINITY, 0.0f64), |(least, most), d| (least.min(d), most.max(d)));
        let strength = (FULL_ORDER_CONTRAST * least / most).min(1.0);
        edges.push(Edge { correction: last.1.correction.map(|c| strength * c), ..last.1 });
    }
    (1..segments.len())
        .map(|node| {
            let (below, above) = (edges[node - 1].correction, edges[node].correction);
            // The middle weight makes each column of C sum to one, which conserves mass.
            let correction = [below[1], 1.0 - below[0] - above[1], above[0]];
            let mut weights = [0.0; 5];
            for (shift, factor) in correction.into_iter().enumerate() {
                let middle = node + shift - 1;
                // B u is the rate of change, and that is zero on a wall.
                if middle > 0 && middle < segments.len() {
                    let (down, up) = (edges[middle - 1].pull[1], edges[middle].pull[0]);
                    weights[shift] += factor * down;
                    weights[shift + 1] -= factor * (down + up);
                    weights[shift + 2] += factor * up;
                }
            }
            weights
        })
        .collect()
}

#[derive(Clone, Copy, PartialEq)]
#[repr(align(64))]
struct Block([[f64; LANES]; 9]);

/// The matrix A of du/dt = A u, laid out for vector instructions.
pub struct Stencil {
    shape: [usize; 2],
    /// Equal neighbouring blocks are stored once, which keeps the weights in the fastest cache.
    distinct: Vec<Block>,
    /// For each block of each row, its place in `distinct`.
    places: Vec<u32>,
}

/// Points of the complex plane, as `[decay rate, |frequency|]`, that outline the spectrum of −A.
pub struct Spectrum {
    pub outline: Vec<[f64; 2]>,
    pub fastest_rate: f64,
}

/// A field with a rim of zeros, so that a sweep needs no test for walls.
pub struct Padded {
    storage: Vec<f64>,
    start: usize,
}

/// One pass: `out ← A·x + keep·out + feed·source`.
#[derive(Clone, Copy)]
pub struct Pass {
    pub keep: f64,
    pub feed: f64,
}

impl Stencil {
    pub fn new(physics: &Physics, cancel: &Cancel) -> (Self, Spectrum) {
        let (shape, step) = (physics.grid.shape(), physics.grid.step());
        let mut strips = [0, 1].map(|axis| Strips::new(physics, axis));
        // As with blocks, equal neighbouring lines share their weights.
        let [along_x, along_y] = [0, 1].map(|axis| {
            let (mut distinct, mut line_of, mut last) = (Vec::new(), Vec::new(), Vec::new());
            for line in 0..shape[1 - axis] {
                let segments = strips[axis].average(line as f64 + 0.5, cancel);
                if segments != last {
                    distinct.push(line_weights(&segments, step[axis]));
                    last = segments;
                }
                line_of.push(distinct.len() - 1);
            }
            (distinct, line_of)
        });
        let mut fastest_rate = 0.0f64;
        let stencil = Self::tabulate(shape, cancel, |i, j| {
            let (x, y) = (along_x.0[along_x.1[j]][i], along_y.0[along_y.1[i]][j]);
            let weights = [y[0], y[1], x[0], x[1], x[2] + y[2], x[3], x[4], y[3], y[4]];
            fastest_rate = fastest_rate.max(weights.iter().map(|w| w.abs()).sum());
            weights
        });
        let [mut materials, others] = strips.map(|strips| strips.materials);
        let unseen: Vec<Material> = others.into_iter().filter(|other| !materials.contains(other)).collect();
        materials.extend(unseen);
        (stencil, Spectrum { outline: outline(&materials, step), fastest_rate })
    }

    fn tabulate(shape: [usize; 2], cancel: &Cancel, mut weights: impl FnMut(usize, usize) -> [f64; 9]) -> Self {
        let (mut distinct, mut places, across) = (Vec::new(), Vec::<u32>::new(), shape[0].div_ceil(LANES));
        for (j, first) in (0..shape[1]).flat_map(|j| (0..shape[0]).step_by(LANES).map(move |first| (j, first))) {
            cancel.check();
            let mut block = Block([[0.0; LANES]; 9]);
            for (lane, i) in (first..shape[0]).take(LANES).enumerate() {
                for (tap, weight) in weights(i, j).into_iter().enumerate() {
                    block.0[tap][lane] = weight;
                }
            }
            let mut neighbours = [across, 1].into_iter().filter_map(|back| places.get(places.len().checked_sub(back)?));
            let known = neighbours.find(|&&place| distinct[place as usize] == block).copied();
            places.push(known.unwrap_or(distinct.len() as u32));
            distinct.extend(known.is_none().then_some(block));
        }
        Self { shape, distinct, places }
    }

    fn row(&self, j: usize) -> &[u32] {
        let across = self.shape[0].div_ceil(LANES);
        &self.places[j * across..][..across]
    }

    /// (A + shift) / divisor. Doing this once saves a fifth of every sweep.
    pub fn normalised(mut self, shift: f64, divisor: f64) -> Self {
        for Block(weights) in &mut self.distinct {
            weights[4].iter_mut().for_each(|weight| *weight += shift);
            vector::scale(weights.as_flattened_mut(), 1.0 / divisor);
        }
        self
    }

    pub fn transposed(&self, cancel: &Cancel) -> Self {
        Self::tabulate(self.shape, cancel, |i, j| {
            std::array::from_fn(|tap| {
                let (i, j) = (i.wrapping_add_signed(TAPS[tap][0]), j.wrapping_add_signed(TAPS[tap][1]));
                let inside = i < self.shape[0] && j < self.shape[1];
                if inside { self.distinct[self.row(j)[i / LANES] as usize].0[8 - tap][i % LANES] } else { 0.0 }
            })
        })
    }

    fn stride(&self) -> usize {
        self.shape[0].next_multiple_of(LANES) + LANES
    }

    pub fn zeros(&self) -> Padded {
        let storage = vec![0.0; (self.shape[1] + 4) * self.stride() + LANES];
        let start = storage.as_ptr().align_offset(64).min(LANES);
        Padded { storage, start }
    }

    pub fn pad(&self, field: &[f64]) -> Padded {
        let mut padded = self.zeros();
        let rows = padded.storage[padded.start + 2 * self.stride()..].chunks_mut(self.stride());
        for (row, values) in rows.zip(field.chunks(self.shape[0])) {
            row[..values.len()].copy_from_slice(values);
        }
        padded
    }

    pub fn unpad(&self, padded: &Padded) -> Vec<f64> {
        let rows = padded.storage[padded.start + 2 * self.stride()..].chunks(self.stride());
        rows.take(self.shape[1]).map(|row| &row[..self.shape[0]]).collect::<Vec<_>>().concat()
    }

    pub fn sweep(&self, pass: Pass, x: &Padded, source: &Padded, out: &mut Padded) {
        let (stride, rows) = (self.stride(), self.shape[1]);
        let (x, source) = (&x.storage[x.start..], &source.storage[source.start..]);
        let out = &mut out.storage[out.start + 2 * stride..][..rows * stride];
        if self.shape[0] * rows < PARALLEL_NODES {
            return sweep_rows(self, pass, 0, x, source, out);
        }
        let band = rows.div_ceil(4 * rayon::current_num_threads());
        (out.par_chunks_mut(band * stride).enumerate())
            .for_each(|(index, out)| sweep_rows(self, pass, index * band, x, source, out));
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn sweep_rows(stencil: &Stencil, pass: Pass, first_row: usize, x: &[f64], source: &[f64], out: &mut [f64]) {
    let (stride, blocks) = (stencil.stride(), &stencil.distinct[..]);
    const FUSED: bool = target_cfg_f!(target_feature = "fma");
    for (j, out) in (first_row..).zip(out.chunks_mut(stride)) {
        let places = stencil.row(j);
        let (count, middle) = (places.len(), (j + 2) * stride);
        let at = |start: usize| &x[start..].as_chunks::<LANES>().0[..count];
        let (far_down, down, up, far_up) =
            (at(middle - 2 * stride), at(middle - stride), at(middle + stride), at(middle + 2 * stride));
        // Sideways neighbours are shifted in from whole blocks: unaligned loads would cost double.
        let (mut before, mut here, afters) = ([0.0; LANES], at(middle)[0], at(middle + LANES));
        let source = &source[middle..].as_chunks::<LANES>().0[..count];
        let out = &mut out.as_chunks_mut::<LANES>().0[..count];
        for b in 0..count {
            let (w, old, after) = (&blocks[places[b] as usize].0, out[b], afters[b]);
            let (far_left, left) = (shifted::<6>(before, here), shifted::<7>(before, here));
            let (right, far_right) = (shifted::<1>(here, after), shifted::<2>(here, after));
            let taps = [far_down[b], down[b], far_left, left, here, right, far_right, up[b], far_up[b]];
            let mut new = [0.0; LANES];
            for l in 0..LANES {
                // Two sums, so that neither waits long for the other's last step.
                let mut sums = [pass.keep * old[l], pass.feed * source[b][l]];
                for tap in 0..9 {
                    sums[tap % 2] = vector::add_product::<FUSED>(sums[tap % 2], w[tap][l], taps[tap][l]);
                }
                new[l] = sums[0] + sums[1];
            }
            (out[b], before, here) = (new, here, after);
            // Left alone, the compiler vectorises across blocks with gathers, at a seventh of the speed.
            std::hint::black_box(());
        }
    }
}

#[inline(always)]
fn shifted<const BY: usize>(first: [f64; LANES], second: [f64; LANES]) -> [f64; LANES] {
    std::array::from_fn(|lane| if lane + BY < LANES { first[lane + BY] } else { second[lane + BY - LANES] })
}

/// The Fourier symbol of −A in each material, as if that material filled the plane.
fn outline(materials: &[Material], step: [f64; 2]) -> Vec<[f64; 2]> {
    let diffusivities = || materials.iter().map(|material| material.diffusivity);
    let faded =
        diffusivities().fold(0.0, f64::max) > FULL_ORDER_CONTRAST * diffusivities().fold(f64::INFINITY, f64::min);
    let mut points = Vec::new();
    for material in materials {
        let [along_x, along_y] = [0, 1].map(|axis| {
            let segment = Segment { diffusivity: material.diffusivity, velocity: material.velocity[axis] };
            let [up, down] = Edge::new(segment, step[axis]).pull;
            let mut rows = vec![line_weights(&[segment; 6], step[axis])[2]];
            rows.extend(faded.then_some([0.0, down, -down - up, up, 0.0]));
            let angles = (0..=24).map(|k| std::f64::consts::PI * (f64::from(k) / 24.0).powi(3));
            let symbol = |w: &[f64; 5], angle: f64| {
                let ((sin, _), (sin2, _)) = (angle.sin_cos(), (2.0 * angle).sin_cos());
                let decay = 2.0 * (w[1] + w[3]) * (0.5 * angle).sin().powi(2) + 2.0 * (w[0] + w[4]) * sin * sin;
                [decay.max(0.0), ((w[3] - w[1]) * sin + (w[4] - w[0]) * sin2).abs()]
            };
            angles.flat_map(|angle| rows.iter().map(move |w| symbol(w, angle))).collect::<Vec<_>>()
        });
        points.extend(along_x.iter().flat_map(|x| along_y.iter().map(move |y| [x[0] + y[0], x[1] + y[1]])));
    }
    points
}

/// Runs the equation backwards from `end` with no regularisation, to show why that fails.
///
/// For each of the ascending `shares` of T it gives the field divided by its peak, and the decimal
/// logarithm of that peak over the peak of `end`: the field itself would overflow.
pub fn rewind(physics: &Physics, end: &[f64], shares: &[f64], cancel: &Cancel) -> Vec<(Vec<f64>, f64)> {
    // By then the fastest mode is all that is left, and its rate gives the remaining growth.
    const MOST_STEPS: f64 = 400.0;
    let (stencil, spectrum) = Stencil::new(physics, cancel);
    let stencil = stencil.normalised(0.0, spectrum.fastest_rate);
    let normalise = |mut field: Vec<f64>| {
        let peak = vector::largest(&field).max(f64::MIN_POSITIVE);
        vector::scale(&mut field, 1.0 / peak);
        (field, peak.log10())
    };
    let (mut field, mut growth, mut reached) = (normalise(end.to_vec()).0, 0.0, 0.0);
    let mut frames = Vec::new();
    for &share in shares {
        let span = (share - reached) * physics.time * spectrum.fastest_rate;
        let steps = span.ceil();
        let mut last_growth = 0.0;
        for _ in 0..steps.min(MOST_STEPS) as usize {
            cancel.check();
            // The Taylor polynomial of exp(−Δt A) by Horner's rule.
            let start = stencil.pad(&field);
            let (mut sum, mut next) = (stencil.zeros(), stencil.zeros());
            for order in (0..=5).rev() {
                let pass = Pass { keep: 0.0, feed: (1..=order).map(|k| -span / steps / f64::from(k)).product() };
                stencil.sweep(pass, &sum, &start, &mut next);
                std::mem::swap(&mut sum, &mut next);
            }
            (field, last_growth) = normalise(stencil.unpad(&sum));
            growth += last_growth;
        }
        growth += last_growth * (steps - MOST_STEPS).max(0.0);
        reached = share;
        frames.push((field.clone(), growth));
    }
    frames
}
