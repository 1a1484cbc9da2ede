//! The accurate scheme's operator in space, for any medium.
//!
//! Along each axis it is a product C·B of two three-point operators. B is the exponentially fitted
//! (Scharfetter–Gummel) difference, exact for steady flow, so layers at walls do not ring. C undoes
//! B's error on everything else: the product is of fourth order where diffusion rules and becomes
//! third-order upwinding where flow does. Across a jump in the medium the order is two.

use super::Physics;
use super::coefficients::{Segment, Strips};
use super::stencil::Stencil;
use crate::base::Cancel;
use crate::scenario::Material;

/// C is faded out where neighbouring diffusivities differ by more than this; at full strength
/// it would make a high contrast unstable.
const FULL_ORDER_CONTRAST: f64 = 4.0;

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

/// Points of the complex plane, as `[decay rate, |frequency|]`, that outline the spectrum of −A.
pub struct Spectrum {
    pub outline: Vec<[f64; 2]>,
    pub fastest_rate: f64,
}

/// The matrix A of du/dt = A u.
pub fn discretise(physics: &Physics, cancel: &Cancel) -> (Stencil, Spectrum) {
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
    let stencil = Stencil::tabulate(shape, cancel, |i, j| {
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
