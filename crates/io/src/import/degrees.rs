//! Coordinates that are longitude and latitude, where the model needs lengths.

use super::columns::Columns;
use super::crs::Projection;
use super::{names, numbers, units};
use backdrift_core::base::geography::{REACH, TangentPlane, wrapped};
use backdrift_core::base::text::{counted, digits, exact};
use backdrift_core::base::unit::{conversion, metres_in};
use backdrift_core::base::{Error, Point, Result, bounding_box};
use backdrift_core::scenario::{Domain, Doubt, Metadata, Reading};

/// Whether a name or its unit says that it is of degrees along `axis`.
pub fn are_named(name: &str, unit: &str, axis: usize) -> bool {
    let says_degrees = |unit: &str| ["°", "deg"].iter().any(|mark| unit.contains(mark));
    !units::is_of_places(unit)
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

/// Gives the middle of some longitudes and latitudes, to four decimals, which are about 10 m.
fn middle_of(places: impl Iterator<Item = Point> + Clone) -> Point {
    // A site may straddle the meridian of 180°.
    let [[first, _], _] = bounding_box(places.clone());
    let [west, east] = bounding_box(places.map(|[longitude, latitude]| [first + wrapped(longitude - first), latitude]));
    [wrapped(west[0].midpoint(east[0])), west[1].midpoint(east[1])].map(|x| (1e4 * x).round() / 1e4)
}

/// Turns the coordinates of a map into degrees, if the domain has a place on the globe. Otherwise they stay as they
/// are, and are doubted unless the map is true to scale. `given` is the system for a file that names none. Gives a note.
pub fn unproject(
    readings: &mut [Reading],
    doubts: &mut Vec<Doubt>,
    metadata: &mut Metadata,
    given: Option<&String>,
    domain: &Domain,
) -> Result<Option<String>> {
    let is_given = metadata.crs.is_none();
    let Some(name) = metadata.crs.clone().or(given.cloned()) else { return Ok(None) };
    let map = match Projection::named(&name) {
        Err(error) if is_given || domain.geographic.is_some() => return Err(error),
        Err(_) => {
            return Ok(Some(format!(
                "The coordinate system {} is not known, so x and y are used as they are.",
                numbers::shown(&name)
            )));
        }
        Ok(map) => map,
    };
    // Columns that are named as degrees say so themselves.
    if is_given && map.metres().is_some() && doubts.contains(&Doubt::StatedDegrees) {
        return Ok(None);
    }
    // The feet of a file on a map in feet are that map's, which may be a surveyor's.
    let stated = metres_in(&metadata.length_unit).zip(map.metres()).map(|(theirs, own)| theirs / own);
    let factor = stated.filter(|factor| (factor - 1.0).abs() > 1e-5).unwrap_or(1.0);
    let to_degrees = |place: Point| map.to_degrees(place.map(|x| factor * x));
    let places = || readings.iter().map(|reading| reading.place).filter(|place| !place.iter().any(|x| x.is_nan()));
    let Some(first) = places().next() else { return Ok(None) };
    if domain.geographic.is_none() && map.metres().is_some() {
        let is_plan = map.is_true_to_scale(first.map(|x| factor * x));
        let unit = ["m", "ft", "US ft"]
            .into_iter()
            .find(|unit| map.metres().zip(conversion(unit, "m")).is_some_and(|(a, b)| (a / b - 1.0).abs() < 1e-9));
        if is_plan && metadata.length_unit.is_empty() {
            metadata.length_unit = unit.unwrap_or_default().to_owned();
        }
        if is_given || !is_plan {
            metadata.degrees_about =
                to_degrees(first).map(|_| middle_of(bounding_box(places()).into_iter().filter_map(to_degrees)));
            doubts.extend((!is_plan).then_some(Doubt::StretchedMap));
        }
        return Ok(None);
    }
    if let Some([x, y]) = places().find(|place| to_degrees(*place).is_none()).map(|place| place.map(|x| digits(x, 9))) {
        let message =
            format!("{name} gives no place on the globe for x = {x}, y = {y}; name the system that the file is in");
        return Err(Error::at_key("observation.read.crs", message));
    }
    let moved = |place: Point| to_degrees(place).unwrap_or([f64::NAN; 2]);
    readings.iter_mut().for_each(|reading| reading.displace(moved));
    metadata.move_names(moved);
    metadata.length_unit.clear();
    doubts.push(Doubt::StatedDegrees);
    Ok(Some(format!("Took x and y from {} to longitude and latitude.", numbers::shown(&name))))
}

/// A receiver that has no fix reports 0° N, 0° E. Makes such places missing, unless the site lies there.
pub fn drop_false_fixes(readings: &mut [Reading]) -> Option<String> {
    let is_far = |reading: &&Reading| {
        !reading.place.iter().any(|x| x.is_nan()) && !TangentPlane([0.0; 2]).reaches(reading.place)
    };
    let is_false = |reading: &Reading| reading.place == [0.0; 2];
    let count = readings.iter().filter(|reading| is_false(reading)).count();
    let others = readings.iter().filter(|reading| !is_false(reading) && !reading.place[0].is_nan()).count();
    if count == 0 || others == 0 || readings.iter().filter(is_far).count() < others {
        return None;
    }
    readings.iter_mut().filter(|reading| is_false(reading)).for_each(|reading| reading.place = [f64::NAN; 2]);
    Some(format!("Took {} at 0°, 0° to have no place.", counted(count, "reading")))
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
        metadata.degrees_about = is_stated.then(|| middle_of(places()));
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
    readings.iter_mut().for_each(|reading| reading.displace(|place| plane.to_metres(place)));
    metadata.move_names(|place| plane.to_metres(place));
    (metadata.length_unit, metadata.is_projected) = ("m".to_owned(), true);
    Ok(Some(format!("Turned the degrees into metres east and north of longitude {longitude}, latitude {latitude}.")))
}
