//! A direct solver for matrices that couple each grid node with its nearest neighbours only.
//!
//! Nested dissection: a line of nodes cuts the grid in two, both halves are eliminated, then the
//! line. Knowing the geometry saves the ordering and symbolic work of a general sparse LU, which
//! on the paper's grid takes longer than the whole recovery, and leaves only small dense blocks.

use std::ops::Range;

use multiversion::multiversion;
use nalgebra::DMatrix;
use sprs::CsMat;

use crate::base::Cancel;

/// Boxes with no more nodes than this are eliminated whole.
const LEAF_NODES: usize = 12;
const LANES: usize = 4;
type Lanes = [f64; LANES];

/// One elimination: the nodes that go, against the border of the box that they complete.
struct Front {
    /// Positions in the elimination order.
    own: Range<usize>,
    /// Padded to whole lanes with a spare position.
    border: Vec<u32>,
    /// For the blocks F₁₁, F₁₂, F₂₁ of own and border nodes: F₁₁⁻¹ by rows,
    inverse: Vec<f64>,
    /// F₂₁F₁₁⁻¹ by columns,
    lower: Vec<Lanes>,
    /// and F₁₁⁻¹F₁₂ by rows.
    upper: Vec<Lanes>,
}

pub struct Factors {
    fronts: Vec<Front>,
    /// The nodes in the order of their elimination.
    order: Vec<u32>,
    widest: usize,
}

/// What a finished box adds to the equations of its border nodes.
struct Update {
    nodes: Vec<usize>,
    matrix: DMatrix<f64>,
}

struct Builder<'a> {
    rows: &'a CsMat<f64>,
    columns: CsMat<f64>,
    shape: [usize; 2],
    /// Each node's index within the front being assembled.
    slot: Vec<Option<u32>>,
    factors: Factors,
    cancel: &'a Cancel,
}

impl Builder<'_> {
    fn nodes(&self, [xs, ys]: &[Range<usize>; 2]) -> Vec<usize> {
        ys.clone().flat_map(|j| xs.clone().map(move |i| j * self.shape[0] + i)).collect()
    }

    /// The nodes round a box, without the two corners that no triangle joins to it.
    fn border(&self, [xs, ys]: &[Range<usize>; 2]) -> Vec<usize> {
        let [width, height] = self.shape;
        let mut sides = Vec::new();
        sides.extend((ys.start > 0).then(|| [xs.start.saturating_sub(1)..xs.end, ys.start - 1..ys.start]));
        sides.extend((xs.start > 0).then(|| [xs.start - 1..xs.start, ys.clone()]));
        sides.extend((xs.end < width).then(|| [xs.end..xs.end + 1, ys.clone()]));
        sides.extend((ys.end < height).then(|| [xs.start..width.min(xs.end + 1), ys.end..ys.end + 1]));
        sides.iter().flat_map(|side| self.nodes(side)).collect()
    }

    fn eliminate(&mut self, extent: [Range<usize>; 2]) -> Update {
        let (own, updates) = if extent[0].len() * extent[1].len() <= LEAF_NODES {
            (self.nodes(&extent), Vec::new())
        } else {
            let axis = usize::from(extent[1].len() > extent[0].len());
            let Range { start, end } = extent[axis];
            let middle = (start + end) / 2;
            let [first, line, second] = [start..middle, middle..middle + 1, middle + 1..end].map(|range| {
                let mut part = extent.clone();
                part[axis] = range;
                part
            });
            (self.nodes(&line), vec![self.eliminate(first), self.eliminate(second)])
        };
        self.cancel.check();
        let border = self.border(&extent);
        let front = self.assemble(&own, &border, updates);
        let (s, b) = (own.len(), border.len());
        // Only absurd flows make a block singular. The NaN then surfaces as an error upstream.
        let inverse = (front.view((0, 0), (s, s)).into_owned().try_inverse())
            .unwrap_or_else(|| DMatrix::from_element(s, s, f64::NAN));
        self.cancel.check();
        let lower = front.view((s, 0), (b, s)) * &inverse;
        let upper = &inverse * front.view((0, s), (s, b));
        let mut matrix = front.view((s, s), (b, b)).into_owned();
        matrix.gemm(-1.0, &lower, &front.view((0, s), (s, b)), 1.0);

        let first = self.factors.order.len();
        self.factors.order.extend(own.iter().map(|&node| node as u32));
        self.factors.widest = self.factors.widest.max(s).max(b.next_multiple_of(LANES));
        self.factors.fronts.push(Front {
            own: first..first + s,
            border: border.iter().map(|&node| node as u32).collect(),
            inverse: inverse.transpose().data.into(),
            lower: in_lanes(&lower),
            upper: in_lanes(&upper.transpose()),
        });
        Update { nodes: border, matrix }
    }

    fn assemble(&mut self, own: &[usize], border: &[usize], updates: Vec<Update>) -> DMatrix<f64> {
        for (index, &node) in own.iter().chain(border).enumerate() {
            self.slot[node] = Some(index as u32);
        }
        let slot = |node: usize| self.slot[node].map(|index| index as usize);
        let size = own.len() + border.len();
        let mut front = DMatrix::zeros(size, size);
        for (index, &node) in own.iter().enumerate() {
            for (other, &value) in self.rows.outer_view(node).iter().flat_map(|row| row.iter()) {
                if let Some(column) = slot(other) {
                    front[(index, column)] = value;
                }
            }
            for (other, &value) in self.columns.outer_view(node).iter().flat_map(|column| column.iter()) {
                if let Some(row) = slot(other) {
                    front[(row, index)] = value;
                }
            }
        }
        for Update { nodes, matrix } in updates {
            let slots: Vec<usize> = nodes.iter().filter_map(|&node| slot(node)).collect();
            for (&column, values) in slots.iter().zip(matrix.as_slice().chunks(nodes.len())) {
                let target = &mut front.as_mut_slice()[column * size..][..size];
                slots.iter().zip(values).for_each(|(&row, value)| target[row] += value);
            }
        }
        own.iter().chain(border).for_each(|&node| self.slot[node] = None);
        front
    }
}

/// The columns of a matrix, each padded with zeros to whole lanes.
fn in_lanes(matrix: &DMatrix<f64>) -> Vec<Lanes> {
    let (height, lanes) = (matrix.nrows(), matrix.nrows().div_ceil(LANES));
    let mut packed = vec![[0.0; LANES]; lanes * matrix.ncols()];
    for (target, column) in packed.chunks_mut(lanes.max(1)).zip(matrix.as_slice().chunks(height.max(1))) {
        target.as_flattened_mut()[..height].copy_from_slice(column);
    }
    packed
}

impl Factors {
    pub fn new(matrix: &CsMat<f64>, shape: [usize; 2], cancel: &Cancel) -> Self {
        let size = matrix.rows();
        let factors = Self { fronts: Vec::new(), order: Vec::with_capacity(size), widest: 0 };
        let mut builder =
            Builder { rows: matrix, columns: matrix.to_csc(), shape, slot: vec![None; size], factors, cancel };
        builder.eliminate(shape.map(|count| 0..count));
        let mut factors = builder.factors;
        let mut position = vec![0; size];
        (0..).zip(&factors.order).for_each(|(index, &node)| position[node as usize] = index);
        for front in &mut factors.fronts {
            front.border.iter_mut().for_each(|node| *node = position[*node as usize]);
            front.border.resize(front.border.len().next_multiple_of(LANES), size as u32);
        }
        factors
    }

    /// Solves with the matrix, or with its transpose.
    pub fn solve(&self, right_side: &[f64], transposed: bool) -> Vec<f64> {
        let mut work: Vec<f64> = self.order.iter().map(|&node| right_side[node as usize]).chain([0.0]).collect();
        substitute(self, &mut work, transposed);
        let mut solution = vec![0.0; right_side.len()];
        self.order.iter().zip(work).for_each(|(&node, value)| solution[node as usize] = value);
        solution
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn substitute(factors: &Factors, work: &mut [f64], transposed: bool) {
    let mut on_border = vec![[0.0; LANES]; factors.widest.div_ceil(LANES)];
    let mut solved = vec![0.0; factors.widest];
    for front in &factors.fronts {
        let lanes = front.border.len() / LANES;
        let sums = &mut on_border[..lanes];
        sums.fill([0.0; LANES]);
        let block = if transposed { &front.upper } else { &front.lower };
        for (column, &value) in block.chunks_exact(lanes.max(1)).zip(&work[front.own.clone()]) {
            for (sum, entries) in sums.iter_mut().zip(column) {
                *sum = std::array::from_fn(|l| sum[l] + value * entries[l]);
            }
        }
        front.border.iter().zip(sums.as_flattened()).for_each(|(&at, sum)| work[at as usize] -= sum);
    }
    for front in factors.fronts.iter().rev() {
        let (size, lanes) = (front.own.len(), front.border.len() / LANES);
        let known = &mut on_border[..lanes];
        known.as_flattened_mut().iter_mut().zip(&front.border).for_each(|(value, &at)| *value = work[at as usize]);
        let (own, solved) = (&mut work[front.own.clone()], &mut solved[..size]);
        solved.fill(0.0);
        for (index, row) in front.inverse.chunks_exact(size).enumerate() {
            if transposed {
                solved.iter_mut().zip(row).for_each(|(sum, entry)| *sum += own[index] * entry);
            } else {
                solved[index] = row.iter().zip(&*own).map(|(entry, value)| entry * value).sum();
            }
        }
        let block = if transposed { &front.lower } else { &front.upper };
        for (row, target) in block.chunks_exact(lanes.max(1)).zip(&mut *solved) {
            let sums = (row.iter().zip(&*known)).fold([0.0; LANES], |sum: Lanes, (entries, values)| {
                std::array::from_fn(|l| sum[l] + entries[l] * values[l])
            });
            *target -= (sums[0] + sums[2]) + (sums[1] + sums[3]);
        }
        own.copy_from_slice(solved);
    }
}
