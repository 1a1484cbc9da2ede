//! What every other folder needs: errors, cancellation, vector kernels, random draws and
//! the way numbers are written.

pub mod cancel;
pub mod date;
pub mod error;
pub mod forms;
pub mod geography;
pub(crate) mod products;
pub mod random;
pub(crate) mod real;
pub mod text;
pub mod unit;
pub mod vector;

pub use cancel::Cancel;
pub use error::{Error, Result};

/// A position in the plane: `[x, y]`.
pub type Point = [f64; 2];

/// Euclidean distance between two points.
pub fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// The lower left and upper right corners of the box round `points`.
pub fn bounding_box(points: impl IntoIterator<Item = Point>) -> [Point; 2] {
    let empty = [[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]];
    points
        .into_iter()
        .fold(empty, |[low, high], p| [[low[0].min(p[0]), low[1].min(p[1])], [high[0].max(p[0]), high[1].max(p[1])]])
}

/// `count` values from `from` to `to`, evenly spaced or, if `geometric`, in even ratios.
pub fn spaced(from: f64, to: f64, count: usize, geometric: bool) -> Vec<f64> {
    (0..count)
        .map(|i| {
            let share = i as f64 / (count.max(2) - 1) as f64;
            let value = if geometric { from * (to / from).powf(share) } else { from * (1.0 - share) + to * share };
            text::round_to_digits(value, 12)
        })
        .collect()
}

/// Unlike `get_or_init`, this never blocks: a rayon thread that waits inside `compute` may pick up
/// a task that needs the same cell.
pub(crate) fn cached<T>(cell: &std::sync::OnceLock<T>, compute: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = compute();
        cell.get_or_init(|| value)
    })
}
