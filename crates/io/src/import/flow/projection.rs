//! A grid of velocities in degrees, or on a map, as one in metres east and north of the scene's origin.

use crate::import::crs::Projection;
use crate::import::matrix::lines;
use backdrift_core::base::geography::{REACH, TangentPlane, wrapped};
use backdrift_core::base::{Error, Point, Result};
use backdrift_core::scenario::FlowTable;

/// The coordinates of a grid: those of a map, or else degrees.
pub(super) struct Chart<'a> {
    pub map: Option<&'a Projection>,
    pub plane: TangentPlane,
    /// The middle of the grid. Longitudes count from there, be it from −180 or from 0.
    pub middle: Point,
}

impl Chart<'_> {
    fn place_of(&self, metres: Point) -> Option<Point> {
        let degrees @ [longitude, latitude] = self.plane.to_degrees(metres);
        self.map
            .map_or(Some([self.middle[0] + wrapped(longitude - self.middle[0]), latitude]), |map| map.to_map(degrees))
    }

    pub(super) fn metres_of(&self, place: Point) -> Option<Point> {
        let degrees = self.map.map_or(Some(place), |map| map.to_degrees(place))?;
        self.plane.reaches(degrees).then(|| self.plane.to_metres(degrees))
    }

    /// Resamples `table` on lines as far apart as its own. Unless its vectors `point_north`, they follow its axes, and
    /// are turned with those.
    pub(super) fn resampled(&self, table: &FlowTable, point_north: bool) -> Result<FlowTable> {
        let far = || {
            let message =
                format!("is more than {} km from the flow's grid; correct it, with the longitude first", REACH / 1e3);
            Error::at_key("domain.geographic", message)
        };
        let origin = self.place_of([0.0; 2]).ok_or_else(far)?;
        let axes = [0, 1].map(|axis| {
            let through_origin = |line: &f64| if axis == 0 { [*line, origin[1]] } else { [origin[0], *line] };
            lines(
                table.axes[axis].iter().filter_map(|line| Some(self.metres_of(through_origin(line))?[axis])).collect(),
            )
        });
        if axes.iter().any(|lines| lines.len() < 2) {
            return Err(far());
        }
        let node = |[x, y]: Point| {
            let (place, above) = (self.place_of([x, y])?, self.place_of([x, y + 1.0])?);
            let follows_axes = self.map.is_some() && !point_north;
            Some((place, if follows_axes { (above[0] - place[0]).atan2(above[1] - place[1]) } else { 0.0 }))
        };
        let nodes = axes[1].iter().flat_map(|y| axes[0].iter().map(|x| node([*x, *y])));
        let nodes: Vec<(Point, f64)> = nodes.collect::<Option<_>>().ok_or_else(far)?;
        let frames = if table.times.is_empty() { &[0.0][..] } else { &table.times };
        let velocity = |time: f64, &(place, bearing_of_north): &(Point, f64)| {
            let ([along, up], (sin, cos)) = (table.at(place, time), bearing_of_north.sin_cos());
            [cos * along - sin * up, sin * along + cos * up]
        };
        let velocities = frames.iter().flat_map(|time| nodes.iter().map(|node| velocity(*time, node))).collect();
        Ok(FlowTable { axes, times: table.times.clone(), velocities })
    }
}
