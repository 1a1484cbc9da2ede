//! Small dense matrices, packed so that a product with a vector stays in registers.

use nalgebra::DMatrix;

use super::real::Real;

const LANES: usize = 8;
/// Rows are taken this many lanes at a time. WebAssembly's vectors hold only two values.
const PANEL: usize = if cfg!(target_arch = "wasm32") { 2 } else { 6 };

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Lanes([f64; LANES]);

pub struct Packed {
    /// Panel after panel of rows, each by columns.
    entries: Vec<Lanes>,
    lanes: usize,
}

/// The room that a product with this many rows needs.
pub fn padded(rows: usize) -> usize {
    rows.next_multiple_of(LANES)
}

impl Packed {
    pub fn new(matrix: &DMatrix<f64>) -> Self {
        let (rows, lanes) = (matrix.nrows(), matrix.nrows().div_ceil(LANES));
        let mut entries = Vec::with_capacity(lanes * matrix.ncols());
        for top in (0..rows).step_by(PANEL * LANES) {
            for column in matrix.as_slice().chunks(rows) {
                entries.extend(column[top..rows.min(top + PANEL * LANES)].chunks(LANES).map(|values| {
                    let mut lanes = Lanes::default();
                    lanes.0[..values.len()].copy_from_slice(values);
                    lanes
                }));
            }
        }
        Self { entries, lanes }
    }

    /// Inlined, so that it takes the vector instructions of its caller.
    #[inline(always)]
    pub(crate) fn multiply<const FUSED: bool>(&self, vector: &[f64], product: &mut [f64]) {
        let mut entries = &self.entries[..];
        for out in product.as_chunks_mut().0[..self.lanes].chunks_mut(PANEL) {
            match out.len() {
                1 => panel::<1, FUSED>(entries, vector, out),
                2 => panel::<2, FUSED>(entries, vector, out),
                3 => panel::<3, FUSED>(entries, vector, out),
                4 => panel::<4, FUSED>(entries, vector, out),
                5 => panel::<5, FUSED>(entries, vector, out),
                _ => panel::<PANEL, FUSED>(entries, vector, out),
            }
            entries = &entries[out.len() * vector.len()..];
        }
    }
}

#[inline(always)]
fn panel<const HEIGHT: usize, const FUSED: bool>(entries: &[Lanes], vector: &[f64], out: &mut [[f64; LANES]]) {
    let mut sums = [[0.0; LANES]; HEIGHT];
    for (column, &factor) in entries.as_chunks::<HEIGHT>().0.iter().zip(vector) {
        for (sum, entries) in sums.iter_mut().zip(column) {
            for (sum, entry) in sum.iter_mut().zip(entries.0) {
                *sum = sum.add_product::<FUSED>(factor, entry);
            }
        }
    }
    out.copy_from_slice(&sums);
}
