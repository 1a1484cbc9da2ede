//! A direct solver for matrices that couple each grid node with its nearest neighbours only.
//!
//! Nested dissection: a line of nodes cuts the grid in two, both halves are eliminated, then the
//! line. Knowing the geometry saves the ordering and symbolic work of a general sparse LU, which
//! on the paper's grid takes longer than the whole recovery. And where the medium is uniform, most
//! boxes are alike: they are factored once, and their shared factors stay in the cache.

use std::collections::HashMap;
use std::ops::Range;

use multiversion::multiversion;
use multiversion::target::target_cfg_f;
use nalgebra::DMatrix;
use rayon::prelude::*;
use sprs::CsMatI;

use super::dense::{Packed, padded};
use crate::base::Cancel;

/// Boxes with no more nodes than this are eliminated whole.
const LEAF_NODES: usize = 36;

/// A box of nodes, along x and y.
type Extent = [Range<usize>; 2];

/// Eliminating some nodes (1) against the border (2) of the box that they complete.
struct Elimination {
    /// F₁₁⁻¹ above −F₂₁F₁₁⁻¹
    forward: Packed,
    /// −F₁₁⁻¹F₁₂
    backward: Packed,
}

/// The boxes of one depth that have the same equations.
struct Kind {
    own: usize,
    border: usize,
    /// For each box, its own nodes and then its border.
    nodes: Vec<u32>,
    elimination: Elimination,
}

impl Kind {
    fn boxes(&self) -> impl Iterator<Item = (&[u32], &[u32])> {
        self.nodes.chunks_exact(self.own + self.border).map(|nodes| nodes.split_at(self.own))
    }
}

pub struct Factors {
    /// From the smallest boxes to the whole grid.
    kinds: Vec<Kind>,
    widest: usize,
}

/// The boxes of one depth. Box k is made of boxes 2k and 2k + 1 of the next.
struct Level {
    boxes: Vec<Extent>,
    /// Along which they are cut; `None` for the leaves.
    axis: Option<usize>,
}

/// What the finished boxes of one level add to the equations of their borders.
#[derive(Default)]
struct Updates {
    kind_of: Vec<usize>,
    matrices: Vec<DMatrix<f64>>,
}

/// The first half, the line, and the second half.
fn cut(extent: &Extent, axis: usize) -> [Extent; 3] {
    let Range { start, end } = extent[axis];
    let middle = (start + end) / 2;
    [start..middle, middle..middle + 1, middle + 1..end].map(|range| {
        let mut part = extent.clone();
        part[axis] = range;
        part
    })
}

fn levels(shape: [usize; 2]) -> Vec<Level> {
    let (mut levels, mut boxes) = (Vec::new(), vec![shape.map(|count| 0..count)]);
    loop {
        // First halves are never the smaller ones.
        let [width, height] = [boxes[0][0].len(), boxes[0][1].len()];
        let axis = (width * height > LEAF_NODES).then_some(usize::from(height > width));
        let halves =
            axis.map(|axis| boxes.iter().flat_map(|extent| cut(extent, axis).into_iter().step_by(2)).collect());
        levels.push(Level { boxes, axis });
        let Some(halves) = halves else { return levels };
        boxes = halves;
    }
}

struct Equations<'a> {
    matrix: &'a CsMatI<f64, u32>,
    /// Equal for nodes whose rows have the same values.
    row_kinds: Vec<usize>,
    shape: [usize; 2],
}

impl<'a> Equations<'a> {
    fn new(matrix: &'a CsMatI<f64, u32>, shape: [usize; 2], cancel: &Cancel) -> Self {
        let (mut known, mut last) = (HashMap::new(), (&[][..], 0));
        let kind_of = |node: usize| {
            let row = &matrix.data()[matrix.indptr().outer_inds_sz(node)];
            if row != last.0 {
                cancel.check();
                let next = known.len();
                last = (row, *known.entry(row.iter().map(|value| value.to_bits()).collect::<Vec<_>>()).or_insert(next));
            }
            last.1
        };
        Self { matrix, row_kinds: (0..matrix.rows()).map(kind_of).collect(), shape }
    }

    fn nodes(&self, [xs, ys]: Extent) -> impl Iterator<Item = usize> {
        ys.flat_map(move |j| xs.clone().map(move |i| j * self.shape[0] + i))
    }

    fn own(&self, extent: &Extent, axis: Option<usize>) -> Vec<usize> {
        self.nodes(axis.map_or(extent.clone(), |axis| cut(extent, axis)[1].clone())).collect()
    }

    /// The sides of a box that are not walls, without the two corners that no triangle joins to it.
    fn sides(&self, [xs, ys]: &Extent) -> [Option<Extent>; 4] {
        let [width, height] = self.shape;
        [
            (ys.start > 0).then(|| [xs.start.saturating_sub(1)..xs.end, ys.start - 1..ys.start]),
            (xs.start > 0).then(|| [xs.start - 1..xs.start, ys.clone()]),
            (xs.end < width).then(|| [xs.end..xs.end + 1, ys.clone()]),
            (ys.end < height).then(|| [xs.start..width.min(xs.end + 1), ys.end..ys.end + 1]),
        ]
    }

    fn border(&self, extent: &Extent) -> Vec<usize> {
        self.sides(extent).into_iter().flatten().flat_map(|side| self.nodes(side)).collect()
    }

    /// All that the elimination of a box depends on.
    fn signature(&self, extent: &Extent, nodes: &[usize], halves: &[usize]) -> Vec<usize> {
        let shape = extent.iter().map(Range::len).chain(self.sides(extent).map(|side| side.is_some().into()));
        shape.chain(halves.iter().copied()).chain(nodes.iter().map(|&node| self.row_kinds[node])).collect()
    }

    /// The equations of a box's own and border nodes, once its halves are gone.
    fn front(&self, level: &Level, index: usize, below: &Updates) -> (DMatrix<f64>, usize) {
        let extent = &level.boxes[index];
        let own = self.own(extent, level.axis);
        let mut slots: Vec<(usize, usize)> = own.iter().copied().chain(self.border(extent)).zip(0..).collect();
        slots.sort_unstable();
        let slot_of = |node: usize| slots.binary_search_by_key(&node, |(node, _)| *node).ok().map(|at| slots[at].1);
        let mut front = DMatrix::zeros(slots.len(), slots.len());
        for &(node, row) in &slots {
            for (other, &value) in self.matrix.outer_view(node).iter().flat_map(|line| line.iter()) {
                // What couples two border nodes belongs to a larger box.
                if let Some(column) = slot_of(other).filter(|&column| row.min(column) < own.len()) {
                    front[(row, column)] = value;
                }
            }
        }
        let halves = level.axis.into_iter().flat_map(|axis| cut(extent, axis).into_iter().step_by(2));
        for (half, number) in halves.zip(2 * index..) {
            let places: Vec<usize> = self.border(&half).into_iter().filter_map(slot_of).collect();
            let update = below.matrices[below.kind_of[number]].as_slice();
            for (&column, values) in places.iter().zip(update.chunks(places.len())) {
                let target = &mut front.as_mut_slice()[column * slots.len()..][..slots.len()];
                places.iter().zip(values).for_each(|(&row, value)| target[row] += value);
            }
        }
        (front, own.len())
    }

    fn eliminate(&self, level: &Level, below: &Updates, cancel: &Cancel) -> (Vec<Kind>, Updates) {
        let (mut known, mut kind_of) = (HashMap::new(), Vec::new());
        // For each kind, its first box and the nodes of all.
        let mut groups: Vec<(usize, Vec<u32>)> = Vec::new();
        for (index, extent) in level.boxes.iter().enumerate() {
            cancel.check();
            let nodes = [self.own(extent, level.axis), self.border(extent)].concat();
            let halves = below.kind_of.get(2 * index..2 * index + 2);
            let kind = *known.entry(self.signature(extent, &nodes, halves.unwrap_or_default())).or_insert_with(|| {
                groups.push((index, Vec::new()));
                groups.len() - 1
            });
            groups[kind].1.extend(nodes.into_iter().map(|node| node as u32));
            kind_of.push(kind);
        }
        let factor = |(index, nodes)| {
            let (front, own) = self.front(level, index, below);
            let (elimination, update) = factor(front, own, cancel);
            (Kind { own, border: update.nrows(), nodes, elimination }, update)
        };
        let (kinds, matrices) = groups.into_par_iter().map(factor).unzip();
        (kinds, Updates { kind_of, matrices })
    }
}

/// Eliminates the first `own` unknowns, and gives what that leaves on the others.
fn factor(front: DMatrix<f64>, own: usize, cancel: &Cancel) -> (Elimination, DMatrix<f64>) {
    let border = front.nrows() - own;
    let (right, below) = (front.view((0, own), (own, border)), front.view((own, 0), (border, own)));
    cancel.check();
    // Only absurd flows make a block singular. The NaN then surfaces as an error upstream.
    let inverse = (front.view((0, 0), (own, own)).into_owned().try_inverse())
        .unwrap_or_else(|| DMatrix::from_element(own, own, f64::NAN));
    cancel.check();
    let (lower, backward) = (-(below * &inverse), Packed::new(&-(&inverse * right)));
    let mut update = front.view((own, own), (border, border)).into_owned();
    update.gemm(1.0, &lower, &right, 1.0);
    drop(front);
    let mut forward = inverse.resize_vertically(own + border, 0.0);
    forward.rows_mut(own, border).copy_from(&lower);
    (Elimination { forward: Packed::new(&forward), backward }, update)
}

impl Factors {
    pub fn new(matrix: &CsMatI<f64, u32>, shape: [usize; 2], cancel: &Cancel) -> Self {
        let equations = Equations::new(matrix, shape, cancel);
        let (mut kinds, mut below) = (Vec::new(), Updates::default());
        for level in levels(shape).iter().rev() {
            let (more, updates) = equations.eliminate(level, &below, cancel);
            kinds.extend(more);
            below = updates;
        }
        Self { widest: kinds.iter().map(|kind| padded(kind.own + kind.border)).max().unwrap_or(0), kinds }
    }

    /// Solves with the matrix, or with its transpose.
    pub fn solve(&self, mut values: Vec<f64>, transposed: bool) -> Vec<f64> {
        if transposed {
            substitute_transposed(self, &mut values)
        } else {
            substitute(self, &mut values)
        }
        values
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn substitute(factors: &Factors, work: &mut [f64]) {
    const FUSED: bool = target_cfg_f!(target_feature = "fma");
    let (mut known, mut product) = (vec![0.0; factors.widest], vec![0.0; factors.widest]);
    for kind in &factors.kinds {
        let known = &mut known[..kind.own];
        for (own, border) in kind.boxes() {
            known.iter_mut().zip(own).for_each(|(value, &at)| *value = work[at as usize]);
            kind.elimination.forward.multiply::<FUSED>(known, &mut product);
            own.iter().zip(&product).for_each(|(&at, value)| work[at as usize] = *value);
            border.iter().zip(&product[kind.own..]).for_each(|(&at, value)| work[at as usize] += value);
        }
    }
    for kind in factors.kinds.iter().rev() {
        let known = &mut known[..kind.border];
        for (own, border) in kind.boxes() {
            known.iter_mut().zip(border).for_each(|(value, &at)| *value = work[at as usize]);
            kind.elimination.backward.multiply::<FUSED>(known, &mut product);
            own.iter().zip(&product).for_each(|(&at, value)| work[at as usize] += value);
        }
    }
}

/// Takes the transpose of each step of [`substitute`], in the opposite order.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn substitute_transposed(factors: &Factors, work: &mut [f64]) {
    const FUSED: bool = target_cfg_f!(target_feature = "fma");
    let (mut known, mut product) = (vec![0.0; factors.widest], vec![0.0; factors.widest]);
    for kind in &factors.kinds {
        for (own, border) in kind.boxes() {
            known.iter_mut().zip(own).for_each(|(value, &at)| *value = work[at as usize]);
            kind.elimination.backward.multiply_transposed::<FUSED>([kind.own, kind.border], &known, &mut product);
            border.iter().zip(&product).for_each(|(&at, value)| work[at as usize] += value);
        }
    }
    for kind in factors.kinds.iter().rev() {
        for nodes in kind.nodes.chunks_exact(kind.own + kind.border) {
            known.iter_mut().zip(nodes).for_each(|(value, &at)| *value = work[at as usize]);
            kind.elimination.forward.multiply_transposed::<FUSED>([nodes.len(), kind.own], &known, &mut product);
            nodes[..kind.own].iter().zip(&product).for_each(|(&at, value)| work[at as usize] = *value);
        }
    }
}
