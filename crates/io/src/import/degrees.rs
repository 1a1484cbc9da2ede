//! Coordinates that are longitude and latitude, where the model needs lengths.

use super::columns::Columns;
use super::{names, numbers, units};
use backdrift_core::base::geography::{REACH, TangentPlane, wrapped};
use backdrift_core::base::text::{digits, exact};
use backdrift_core::base::{Error, Point, Result, bounding_box};
use backdrift_core::scenario::{Domain, Doubt, Metadata, Reading};

/// Whether a name or its unit says that it is of degrees along `axis`.
pub fn are_named(name: &str, unit: &str, axis: usize) -> bool {
    let says_degrees = |unit: &str| ["°", "deg"].iter().any(|mark| unit.contains(mark));
    units::length(unit).is_none()
        && (names::is_angle(name, axis) || says_degrees(unit) || says_degrees(&names::unit(name)))
}

pub fn are_stated(table: &Columns, axes: [usize; 2]) -> bool {
    (0..2).any(|axis| {
        let own = &table[axes[axis]];
        are_named(&table.labels[axes[axis]], &own.unit, axis)
            || own.values.first().is_some_and(|cell| numbers::angle(cell).is_some())
    })
}

/// Gives the columns of the coordinates their roles.
pub fn assign(table: &mut Columns, axes: [usize; 2]) {
    let roles = if are_stated(table, axes) { ["the longitude", "the latitude"] } else { ["x", "y"] };
    axes.into_iter().zip(roles).for_each(|(column, role)| table.assign(column, role));
}

/// Turns degrees into metres if the domain says about which point, and otherwise doubts them. `doubts` has
/// [`Doubt::StatedDegrees`] if the file says that they are degrees. Gives a note.
pub fn project(
    readings: &mut [Reading],
    doubts: &mut Vec<Doubt>,
    metadata: &mut Metadata,
    domain: &Domain,
) -> Result<Option<String>> {
    let is_stated = doubts.contains(&Doubt::StatedDegrees);
    doubts.retain(|doubt| *doubt != Doubt::StatedDegrees);
    let places = || readings.iter().map(|reading| reading.place).filter(|place| !place.iter().any(|x| x.is_nan()));
    let [low, high] = bounding_box(places());
    let reach = [0, 1].map(|axis| low[axis].abs().max(high[axis].abs()));
    let (span, farthest) = ((high[0] - low[0]).max(high[1] - low[1]), reach[0].max(reach[1]));
    // A site spans a small part of a degree, and lies many times as far from 0° N, 0° E.
    let is_small_and_far =
        span > 0.0 && span < 1.0 && farthest > (20.0 * span).max(2.0) && metadata.length_unit.is_empty();
    let fits_the_globe = farthest <= 360.0 && reach[0].min(reach[1]) <= 90.0;
    if !fits_the_globe || metadata.lacks_y || !(is_stated || is_small_and_far) {
        return Ok(None);
    }
    let beyond = |plane: TangentPlane| places().find(|place| !plane.reaches(*place));
    let Some(plane) = domain.geographic.map(TangentPlane).filter(|plane| is_stated || beyond(*plane).is_none()) else {
        doubts.push(if is_stated { Doubt::StatedDegrees } else { Doubt::SuspectedDegrees });
        // A site may straddle the meridian of 180°. Four decimals are about 10 m.
        let [west, east] =
            bounding_box(places().map(|[longitude, latitude]| [low[0] + wrapped(longitude - low[0]), latitude]));
        let middle: Point =
            [wrapped(west[0].midpoint(east[0])), west[1].midpoint(east[1])].map(|x| (1e4 * x).round() / 1e4);
        metadata.degrees_about = is_stated.then_some(middle);
        return Ok(None);
    };
    let [longitude, latitude] = plane.0.map(exact);
    if let Some([x, y]) = beyond(plane).map(|place| place.map(|x| digits(x, 7))) {
        let message = format!(
            "is [{longitude}, {latitude}], more than {} km from the reading at longitude {x}, latitude {y}; correct one of them, with the longitude first",
            REACH / 1e3
        );
        return Err(Error::at_key("domain.geographic", message));
    }
    readings.iter_mut().for_each(|reading| reading.place = plane.to_metres(reading.place));
    metadata.move_names(|place| plane.to_metres(place));
    (metadata.length_unit, metadata.is_projected) = ("m".to_owned(), true);
    Ok(Some(format!("Turned the degrees into metres east and north of longitude {longitude}, latitude {latitude}.")))
}
