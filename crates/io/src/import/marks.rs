//! Numbers that stand for "no data".

use super::unsettled;
use backdrift_core::base::Result;
use backdrift_core::base::text::{digits, round_to_digits};

/// Surfer's blank, NetCDF's fill value, and the ends of single and double precision.
const HUGE: [f64; 4] = [1.70141e38, 9.96921e36, f32::MAX as f64, f64::MAX];

/// Whether `value` is the declared `mark`. Either may have been rounded to single precision, or
/// printed with few digits.
pub fn is_mark(value: f64, mark: f64) -> bool {
    let tolerance = match mark.abs() {
        1e30.. => 1e-4,
        ..1.6e7 if mark.fract() == 0.0 => 0.0,
        _ => 5e-7,
    };
    value == mark || (value / mark - 1.0).abs() < tolerance
}

/// Those of [`HUGE`], and a power of ten from 10²⁰ on, such as MODFLOW's 10³⁰ for a dry cell.
fn is_customary(size: f64) -> bool {
    let is_near = |mark: f64| (size / mark - 1.0).abs() < 2e-3;
    size > 9.9e19 && (HUGE.into_iter().any(is_near) || is_near(10f64.powf(size.log10().round())))
}

/// Whether an extreme `value`, with `next` the nearest other one and `farthest` the other extreme, is a
/// −9999 or the like.
fn is_suspect([value, next]: [f64; 2], farthest: f64) -> bool {
    let size = round_to_digits(value.abs(), 7);
    let is_nines = size.to_string().bytes().all(|digit| matches!(digit, b'9' | b'.'));
    let ratio = next / value;
    let is_likely = match value {
        ..=-999.0 => (is_nines || [999.25, 32767.0, 32768.0, 2147484000.0].contains(&size)) && ratio < 0.5,
        ..=-99.0 | 999.5.. => is_nines && ratio < 0.1,
        _ => false,
    };
    let others = next.abs().max(farthest.abs());
    next.is_finite() && (is_likely || (size > 1e15 && others > 0.0 && others < 1e-9 * size))
}

pub struct Marks {
    given: Vec<f64>,
    /// A customary mark counts only beyond this size, as data may be that large themselves.
    floor: f64,
    pub note: Option<String>,
}

impl Marks {
    /// A −9999 far from every other value is almost surely a mark, but only the user knows.
    pub fn among(values: impl Iterator<Item = f64> + Clone, given: &[f64]) -> Result<Self> {
        let values = values.filter(|value| value.is_finite() && !given.iter().any(|mark| is_mark(*value, *mark)));
        let largest = values.clone().map(f64::abs).filter(|size| !is_customary(*size)).fold(0.0, f64::max);
        let mut marks = Self { given: given.to_vec(), floor: 1e3 * largest, note: None };
        // The two least values, and the two least of their negatives.
        let mut extremes = [[f64::INFINITY; 2]; 2];
        for value in values {
            if marks.cover(value) {
                marks.note.get_or_insert_with(|| format!("Took {} for a mark of missing data.", digits(value, 6)));
                continue;
            }
            for ([least, next], value) in extremes.iter_mut().zip([value, -value]) {
                if value < *least {
                    (*least, *next) = (value, *least);
                } else if value > *least {
                    *next = next.min(value);
                }
            }
        }
        let [low, high] = [extremes[0], extremes[1].map(|value| -value)];
        match [(low, high[0]), (high, low[0])].into_iter().find(|(end, farthest)| is_suspect(*end, *farthest)) {
            Some(([value, _], _)) if given.is_empty() => Err(unsettled::nodata(&digits(value, 7))),
            _ => Ok(marks),
        }
    }

    pub fn cover(&self, value: f64) -> bool {
        self.given.iter().any(|mark| is_mark(value, *mark)) || (value.abs() > self.floor && is_customary(value.abs()))
    }
}
