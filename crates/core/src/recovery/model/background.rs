//! The basis of a background that is fitted along with the sources.

use std::sync::Arc;

use crate::base::vector::{self, ratio};
use crate::base::{Cancel, Point, bounding_box};
use crate::recovery::column::Column;
use crate::scenario::Background;
use crate::transport::{Physics, Sites};

/// Returns orthonormal columns, the simplest first. One that the readings cannot tell from the others, as along a
/// line of wells, is left out.
pub fn basis(background: Background, sites: &Sites, physics: &Physics, cancel: &Cancel) -> Arc<Vec<Column>> {
    Arc::new(shapes(background, sites, physics, cancel).into_iter().map(Column::from).collect())
}

fn shapes(background: Background, sites: &Sites, physics: &Physics, cancel: &Cancel) -> Vec<Vec<f64>> {
    let [low, high] = bounding_box(sites.positions());
    let degree = match background {
        Background::None => return Vec::new(),
        Background::PerSensor => return offsets(sites),
        Background::Constant => 0,
        Background::Plane => 1,
        Background::Smooth => {
            // The polynomial must not imitate a plume, so it bends once in four plumes' widths at most. Nor must it use
            // up the readings, so it has one coefficient for eight of them at most.
            let bends = (high[0] - low[0]).max(high[1] - low[1]) / (4.0 * physics.plume_width());
            let affordable = |degree: &usize| *degree as f64 <= bends && 4 * (degree + 1) * (degree + 2) <= sites.len();
            (3..=4).rfind(affordable).unwrap_or(2) as i32
        }
    };
    let centred = |at: Point| [0, 1].map(|k| ratio(2.0 * at[k] - low[k] - high[k], high[k] - low[k]));
    let points: Vec<Point> = sites.positions().map(centred).collect();
    let powers = (0..=degree).flat_map(|total| (0..=total).map(move |up| [total - up, up]));
    let monomial = |[across, up]: [i32; 2]| {
        cancel.check();
        let mut values = vec![1.0; points.len()];
        for axis in (0..across + up).map(|factor| usize::from(factor >= across)) {
            values.iter_mut().zip(&points).for_each(|(value, point)| *value *= point[axis]);
        }
        values
    };
    vector::orthonormal(powers.map(monomial), 1e-7)
}

/// Returns a column for each sensor, which is constant on the readings of that sensor.
fn offsets(sites: &Sites) -> Vec<Vec<f64>> {
    let mut shapes = Vec::<Vec<f64>>::new();
    for (index, sensor) in sites.sensors().into_iter().enumerate() {
        shapes.resize_with(shapes.len().max(sensor + 1), || vec![0.0; sites.len()]);
        shapes[sensor][index] = 1.0;
    }
    for shape in &mut shapes {
        let length = vector::norm(shape);
        vector::scale(shape, 1.0 / length);
    }
    shapes
}
