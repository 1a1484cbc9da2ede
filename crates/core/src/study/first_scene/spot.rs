//! What a first look at the readings shows: enough for the fit to start from.

use serde::{Deserialize, Serialize};

use crate::base::{Point, bounding_box, distance, vector};

/// A Gaussian's width at half its height, in standard deviations.
pub const FULL_WIDTH: f64 = 2.354_820_045;
/// From so many readings on, a spot covers several, and one that stands alone is a bad pixel.
const DENSE: usize = 400;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Spot {
    pub center: Point,
    /// At half its height.
    pub width: f64,
}

/// The indices of the `count` least of `keys`, in order.
fn least(keys: &[f64], count: usize) -> Vec<usize> {
    let (mut order, by_key): (Vec<usize>, _) =
        ((0..keys.len()).collect(), |a: &usize, b: &usize| keys[*a].total_cmp(&keys[*b]));
    if count < order.len() {
        order.select_nth_unstable_by(count, by_key);
        order.truncate(count);
    }
    order.sort_unstable_by(by_key);
    order
}

/// The spot, bright or dark, that stands out most. There must be a reading.
pub fn strongest_spot(points: &[Point], values: &[f64]) -> Spot {
    let base = vector::median(values.to_vec()).unwrap_or(0.0);
    let gaps = |center: Point| points.iter().map(|point| distance(*point, center)).collect::<Vec<f64>>();
    let height = |index: usize| {
        let near = least(&gaps(points[index]), if points.len() < DENSE { 1 } else { 5 });
        (index, vector::median(near.iter().map(|&near| values[near] - base).collect()).unwrap_or(0.0))
    };
    let candidates = least(&values.iter().map(|value| -(value - base).abs()).collect::<Vec<f64>>(), 24);
    let (peak, height) =
        candidates.into_iter().map(height).max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).unwrap_or((0, 0.0));
    // Its edge is the circle within which readings above half the height most outnumber the others.
    let gaps = gaps(points[peak]);
    let (order, mut lead, mut best) = (least(&gaps, 200_000), 0i64, (i64::MIN, 0));
    for (rank, &index) in order.iter().enumerate() {
        lead += if (values[index] - base) / height > 0.5 { 1 } else { -1 };
        best = if lead > best.0 { (lead, rank) } else { best };
        if lead < best.0 - 8 - best.0.abs() / 2 {
            break;
        }
    }
    let (inside, outside) = (&order[..=best.1], order[(best.1 + 1).min(order.len() - 1)]);
    let center = [0, 1].map(|axis| inside.iter().map(|&index| points[index][axis]).sum::<f64>() / inside.len() as f64);
    let [low, high] = bounding_box(points.iter().copied());
    let width =
        [gaps[order[best.1]] + gaps[outside], 0.1 * distance(low, high), 1.0].into_iter().find(|width| *width > 0.0);
    Spot { center, width: width.unwrap_or(1.0) }
}

#[cfg(test)]
#[test]
fn a_bright_or_dark_spot_is_measured_beside_a_bad_pixel_and_a_weaker_one() {
    let points: Vec<Point> = (0..80 * 60).map(|k| [f64::from(k % 80), f64::from(k / 80)]).collect();
    let bump = |at: Point, center: Point| (-distance(at, center).powi(2) / 18.0).exp();
    for sign in [1.0, -1.0] {
        let mut values: Vec<f64> =
            points.iter().map(|at| 20.0 + sign * (bump(*at, [30.3, 25.0]) + 0.7 * bump(*at, [60.0, 40.0]))).collect();
        values[100] = 500.0;
        let spot = strongest_spot(&points, &values);
        assert!(
            distance(spot.center, [30.3, 25.0]) < 0.7 && (spot.width / (3.0 * FULL_WIDTH) - 1.0).abs() < 0.15,
            "{spot:?}"
        );
    }
    assert_eq!(strongest_spot(&[[1.0, 2.0]], &[0.0]).width, 1.0);
}
