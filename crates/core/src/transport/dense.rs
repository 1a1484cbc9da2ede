//! Small dense matrices, packed so that a product with a vector stays in registers.

use nalgebra::DMatrix;

use crate::base::real::Real;

const LANES: usize = 8;
/// Rows are taken this many lanes at a time. WebAssembly's vectors hold only two values.
const PANEL: usize = if cfg!(target_arch = "wasm32") { 2 } else { 6 };

/// A product with the transpose takes three times as long in the cache, so a matrix with at most so many entries keeps
/// its transpose too. A larger one waits for the memory either way.
const SMALL: usize = 20_000;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Lanes([f64; LANES]);

pub struct Packed {
    /// Panel after panel of rows, each by columns.
    entries: Vec<Lanes>,
    lanes: usize,
    transposed: Option<Box<Packed>>,
}

/// The room that a product with this many rows needs.
pub fn padded(rows: usize) -> usize {
    rows.next_multiple_of(LANES)
}

impl Packed {
    pub fn new(matrix: &DMatrix<f64>) -> Self {
        let transposed = (matrix.len() <= SMALL).then(|| Box::new(Self::alone(&matrix.transpose())));
        Self { transposed, ..Self::alone(matrix) }
    }

    fn alone(matrix: &DMatrix<f64>) -> Self {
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
        Self { entries, lanes, transposed: None }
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

    /// Like [`Self::multiply`], with the transpose of a matrix of this `shape`. `vector` must have the room of a product,
    /// and hold finite values there.
    #[inline(always)]
    pub(crate) fn multiply_transposed<const FUSED: bool>(
        &self,
        shape: [usize; 2],
        vector: &[f64],
        product: &mut [f64],
    ) {
        if let Some(transposed) = &self.transposed {
            return transposed.multiply::<FUSED>(&vector[..shape[0]], product);
        }
        let (mut entries, sums) = (&self.entries[..], &mut product[..shape[1]]);
        sums.fill(0.0);
        for part in vector.as_chunks().0[..self.lanes].chunks(PANEL) {
            match part.len() {
                1 => transposed_panel::<1, FUSED>(entries, part, sums),
                2 => transposed_panel::<2, FUSED>(entries, part, sums),
                3 => transposed_panel::<3, FUSED>(entries, part, sums),
                4 => transposed_panel::<4, FUSED>(entries, part, sums),
                5 => transposed_panel::<5, FUSED>(entries, part, sums),
                _ => transposed_panel::<PANEL, FUSED>(entries, part, sums),
            }
            entries = &entries[part.len() * sums.len()..];
        }
    }
}

#[inline(always)]
fn transposed_panel<const HEIGHT: usize, const FUSED: bool>(
    entries: &[Lanes],
    vector: &[[f64; LANES]],
    sums: &mut [f64],
) {
    let vector = &vector[..HEIGHT];
    for (column, sum) in entries.as_chunks::<HEIGHT>().0.iter().zip(sums) {
        let mut lanes = [0.0; LANES];
        for (values, entries) in vector.iter().zip(column) {
            for ((sum, &value), entry) in lanes.iter_mut().zip(values).zip(entries.0) {
                *sum = sum.add_product::<FUSED>(value, entry);
            }
        }
        // Left alone, the compiler vectorises across columns with gathers.
        let [a, b, c, d, e, f, g, h] = std::hint::black_box(lanes);
        *sum += ((a + e) + (c + g)) + ((b + f) + (d + h));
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
