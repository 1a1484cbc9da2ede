//! Coordinates that are longitude and latitude, where the model needs lengths.

use super::columns::{has_word, unit};
use backdrift_core::base::{Point, bounding_box};
use backdrift_core::scenario::Doubt;

const CODE: &str = "coordinates-in-degrees";

pub const STATED: Doubt = Doubt {
    code: CODE,
    message: "The coordinates are degrees, and were used as lengths. A degree east is shorter than a degree north, \
              so project the data first, to UTM for instance.",
};
const SUSPECTED: Doubt = Doubt {
    code: CODE,
    message: "The coordinates look like degrees, and were used as lengths. A degree east is shorter than a degree \
              north, so if they are, project the data first, to UTM for instance.",
};

/// `columns` are the names of x, y and the value, in a table.
pub fn suspected(points: &[Point], columns: Option<&[String; 3]>) -> Option<Doubt> {
    let [low, high] = bounding_box(points.iter().copied());
    let reach = [0, 1].map(|axis| low[axis].abs().max(high[axis].abs()));
    let (span, farthest) = ((high[0] - low[0]).max(high[1] - low[1]), reach[0].max(reach[1]));
    let names = columns.map_or(&[][..], |names| &names[..2]);
    let is_angle = |name: &String| {
        has_word(name, &["lon", "lng", "long", "longitude", "lat", "latitude"])
            || ["°", "deg"].iter().any(|mark| unit(name).contains(mark))
    };
    let is_length = |name: &String| ["m", "km", "cm", "mm", "µm", "um", "ft", "px"].contains(&unit(name).as_str());
    // A site spans a small part of a degree, and lies many times as far from 0° N, 0° E.
    let is_small_and_far = span > 0.0 && span < 1.0 && farthest > (20.0 * span).max(2.0);
    let fits_the_globe = farthest <= 360.0 && reach[0].min(reach[1]) <= 90.0;
    (fits_the_globe && !names.iter().any(is_length) && (names.iter().any(is_angle) || is_small_and_far))
        .then_some(SUSPECTED)
}
