//! A picture to lay under the scene, where its file says.

use std::path::Path;

use super::content::{Content, Form};
use super::crs::Projection;
use crate::disk;
use backdrift_core::base::geography::TangentPlane;
use backdrift_core::base::{Error, Point, Result, bounding_box};
use backdrift_core::scenario::{Domain, Doubt, Pixels};

/// A larger backdrop is thinned to this.
const LONGEST_SIDE: usize = 2048;

/// The outer corners of a picture: top left, top right and bottom left.
type Corners = [Point; 3];

/// From the six numbers of a world file beside the picture, such as `map.pgw` for `map.png`.
fn from_world_file(path: &Path, [width, height]: [usize; 2]) -> Option<Corners> {
    let extension = path.extension()?.to_str()?;
    let short = format!("{}{}w", extension.chars().next()?, extension.chars().last()?);
    let file = [short, format!("{extension}w"), "wld".to_owned()]
        .map(|own| path.with_extension(own))
        .into_iter()
        .find(|file| disk::is_file(file) && !file.is_symlink())?;
    let text = disk::decode(&disk::read(&file, 1 << 20).ok()?);
    let numbers: Vec<f64> =
        text.split_whitespace().map(|word| word.replace(',', ".").parse().ok()).collect::<Option<_>>()?;
    let [a, d, b, e, x, y] = numbers[..] else { return None };
    // x and y are those of the middle of the first pixel.
    let at = |column: usize, row: usize| [column, row].map(|count| count as f64 - 0.5);
    Some(
        [at(0, 0), at(width, 0), at(0, height)]
            .map(|[column, row]| [x + a * column + b * row, y + d * column + e * row]),
    )
}

/// The picture turned so that north is up, and transparent round it.
fn upright(pixels: Pixels, [origin, right, bottom]: Corners) -> Option<Pixels> {
    let [across, down] = [right, bottom].map(|corner| [0, 1].map(|axis| corner[axis] - origin[axis]));
    let area = Some(across[0] * down[1] - across[1] * down[0]).filter(|area| area.is_normal())?;
    let [low, high] = bounding_box([origin, right, bottom, [right[0] + down[0], right[1] + down[1]]]);
    let size = if across[0].abs() >= across[1].abs() { pixels.size } else { [pixels.size[1], pixels.size[0]] };
    let color = |index: usize| {
        let shares = [(index % size[0]) as f64 + 0.5, (size[1] - index / size[0]) as f64 - 0.5];
        let [x, y] =
            [0, 1].map(|axis| low[axis] - origin[axis] + shares[axis] / size[axis] as f64 * (high[axis] - low[axis]));
        let own = [(x * down[1] - y * down[0]) / area, (y * across[0] - x * across[1]) / area];
        let [column, row] =
            [0, 1].map(|axis| ((own[axis] * pixels.size[axis] as f64) as usize).min(pixels.size[axis] - 1));
        if own.iter().all(|share| (0.0..1.0).contains(share)) {
            pixels.colors[row * pixels.size[0] + column]
        } else {
            [0; 4]
        }
    };
    Some(Pixels {
        size,
        colors: (0..size[0] * size[1]).map(color).collect(),
        extent: Some([low[0], high[0], low[1], high[1]]),
    })
}

impl Content {
    /// The picture in `path` as it looks. The note says why it does not lie where its file says.
    pub fn backdrop(path: &Path, domain: &Domain) -> Result<(Pixels, Option<String>)> {
        let content = Self::read(path)?;
        let picture = match content.parts.first().map(|part| &part.form) {
            Some(Ok(Form::Picture(picture))) => picture,
            Some(Err(error)) => return Err(error.clone().within(path.display())),
            _ => return Err(Error::input("is no picture; use a PNG, JPEG or TIFF file").within(path.display())),
        };
        let (lattice, pixels) = (&picture.lattice, || picture.pixels(LONGEST_SIDE));
        let Some(corners) = lattice.corners().or_else(|| from_world_file(path, lattice.shape)) else {
            return Ok((pixels(), None));
        };
        let map = lattice
            .crs
            .as_deref()
            .filter(|_| domain.geographic.is_some())
            .and_then(|name| Projection::named(name).ok());
        let corners = corners.map(|corner| map.as_ref().and_then(|map| map.to_degrees(corner)).unwrap_or(corner));
        // A world file does not say whether it is in degrees.
        let plane = domain.geographic.map(TangentPlane).filter(|plane| {
            lattice.doubts.contains(&Doubt::StatedDegrees)
                || map.is_some()
                || (lattice.corners().is_none()
                    && corners.iter().all(|corner| plane.reaches(*corner) && corner[0].abs() <= 360.0))
        });
        let [low, high] = domain.corners();
        let overlaps =
            |[left, right, bottom, top]: [f64; 4]| left < high[0] && right > low[0] && bottom < high[1] && top > low[1];
        match upright(pixels(), corners.map(|corner| plane.map_or(corner, |plane| plane.to_metres(corner)))) {
            Some(placed) if placed.extent.is_some_and(overlaps) => Ok((placed, None)),
            _ => Ok((
                pixels(),
                Some("The backdrop's file places it outside the domain, so that place is not used.".to_owned()),
            )),
        }
    }
}
