//! Writing a field as CSV, NumPy, Esri ASCII or VTK.

use std::fmt::Write;
use std::path::Path;

use npyz::WriterBuilder;

use super::{VERSION, disk};
use backdrift_core::base::text::{exact, round_to_digits};
use backdrift_core::base::{Error, Point, Result};
use backdrift_core::scenario::Footprint;
use backdrift_core::transport::{Field, Raster};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Csv,
    Npy,
    Asc,
    Vtk,
}

pub const FORMATS: [(&str, Format); 4] =
    [("csv", Format::Csv), ("npy", Format::Npy), ("asc", Format::Asc), ("vtk", Format::Vtk)];

/// Far below any field's values, and exact in the single precision that GIS programs read.
const NODATA: &str = "-3.4028234663852886e38";

pub fn write(path: &Path, field: &Field) -> Result<()> {
    let raster = field.raster();
    let bytes = match (disk::by_extension(path, &FORMATS)?, &raster) {
        (Format::Csv, _) => csv(field).into_bytes(),
        (Format::Asc | Format::Vtk, _) if field.sites.is_series() => {
            return Err(Error::input("this format holds one time, and the field has several; write .csv or .npy")
                .within(path.display()));
        }
        (Format::Npy, _) => npy(field)?,
        (Format::Vtk, _) => vtk(field, raster.as_ref()).into_bytes(),
        (Format::Asc, Some(raster)) => asc(raster).into_bytes(),
        (Format::Asc, None) => {
            return Err(Error::input(
                "an .asc file holds a grid, and these points are scattered; write .csv, .npy or .vtk",
            )
            .within(path.display()));
        }
    };
    disk::write(path, &bytes)
}

/// Without the rounding dust that 3 × 0.1 leaves.
fn coordinate(value: f64) -> String {
    exact(round_to_digits(value, 14))
}

/// The walls included, for a field on nodes.
fn readings(field: &Field) -> Vec<(Point, f64)> {
    match field.raster().filter(|_| field.sites.are_nodes()) {
        Some(raster) => raster.readings().collect(),
        None => field.sites.positions().zip(field.values.iter().copied()).collect(),
    }
}

/// Gives a table of x, y, perhaps t, and u. Paths also have x2 and y2, and heights of their own z.
pub fn csv(field: &Field) -> String {
    let (sites, footprints) = (&field.sites, field.sites.footprints());
    let has_paths = footprints.iter().any(Footprint::is_path);
    let has_heights = footprints.iter().any(|footprint| footprint.height.is_some());
    let optional = [(has_paths, "x2,y2,"), (has_heights, "z,"), (sites.is_series(), "t,")];
    let header: String = optional.into_iter().filter(|(is_there, _)| *is_there).map(|(_, names)| names).collect();
    let mut text = format!("x,y,{header}u\n");
    for (index, (place, value)) in readings(field).into_iter().enumerate() {
        let footprint = sites.footprint(index);
        for [x, y] in footprint.ends(place).into_iter().take(1 + usize::from(has_paths)) {
            _ = write!(text, "{},{},", coordinate(x), coordinate(y));
        }
        let height = if has_heights { footprint.height.map(exact).unwrap_or_default() + "," } else { String::new() };
        let time = sites.time(index).map(|time| exact(time) + ",").unwrap_or_default();
        _ = writeln!(text, "{height}{time}{}", exact(value));
    }
    text
}

/// A matrix with the lowest y first. Only the nodes span the domain, as a bare matrix is taken
/// to, so other sites become rows of x, y and value.
pub fn npy(field: &Field) -> Result<Vec<u8>> {
    if field.sites.footprints().iter().any(Footprint::is_path) {
        return Err(Error::input("has no room for the ends of the paths; write a .csv"));
    }
    if field.sites.is_series() {
        return Ok(records(field));
    }
    let (shape, values) = match field.raster().filter(|_| field.sites.are_nodes()) {
        Some(raster) => ([raster.shape[1], raster.shape[0]], raster.values),
        None => {
            ([field.values.len(), 3], readings(field).into_iter().flat_map(|([x, y], value)| [x, y, value]).collect())
        }
    };
    let mut bytes = Vec::new();
    let options = npyz::WriteOptions::new().default_dtype().shape(&shape.map(|count| count as u64));
    let written = options.writer(&mut bytes).begin_nd().and_then(|mut writer| {
        writer.extend(values)?;
        writer.finish()
    });
    written.map_err(|error| Error::failure(error.to_string()))?;
    Ok(bytes)
}

/// A series as an array with the named fields x, y, t and u.
fn records(field: &Field) -> Vec<u8> {
    let fields = ["x", "y", "t", "u"].map(|name| format!("('{name}', '<f8')")).join(", ");
    let header = format!("{{'descr': [{fields}], 'fortran_order': False, 'shape': ({},), }}", field.values.len());
    // The format wants the data to start at a multiple of 64 bytes.
    let header = format!("{header:<width$}\n", width = (header.len() + 11).next_multiple_of(64) - 11);
    let row =
        |(index, ([x, y], value)): (usize, (Point, f64))| [x, y, field.sites.time(index).unwrap_or(f64::NAN), value];
    let data = readings(field).into_iter().enumerate().flat_map(row).flat_map(f64::to_le_bytes);
    b"\x93NUMPY\x01\x00"
        .iter()
        .copied()
        .chain((header.len() as u16).to_le_bytes())
        .chain(header.bytes())
        .chain(data)
        .collect()
}

fn rows<'a>(rows: impl Iterator<Item = &'a [f64]>, missing: &str) -> String {
    // GDAL takes a grid for integers unless it sees a decimal point or an exponent.
    let cell = |value: &f64| if value.is_nan() { missing.to_owned() } else { format!("{value:e}") };
    rows.map(|row| row.iter().map(cell).collect::<Vec<_>>().join(" ") + "\n").collect()
}

fn asc(raster: &Raster) -> String {
    let ([columns, lines], [x, y], [dx, dy]) =
        (raster.shape, raster.extent[0].map(coordinate), raster.step().map(coordinate));
    let cell = if dx == dy { format!("cellsize {dx}") } else { format!("dx {dx}\ndy {dy}") };
    let nodata = if raster.values.iter().any(|value| value.is_nan()) {
        format!("NODATA_value {NODATA}\n")
    } else {
        String::new()
    };
    let body = rows(raster.values.chunks(columns).rev(), NODATA);
    format!("ncols {columns}\nnrows {lines}\nxllcenter {x}\nyllcenter {y}\n{cell}\n{nodata}{body}")
}

fn vtk(field: &Field, raster: Option<&Raster>) -> String {
    // The legacy text format has no NaN, so a lattice with gaps is written as points.
    let (geometry, values) = match raster.filter(|raster| !raster.values.iter().any(|value| value.is_nan())) {
        Some(raster) => {
            let ([nx, ny], [x, y], [dx, dy]) =
                (raster.shape, raster.extent[0].map(coordinate), raster.step().map(coordinate));
            (
                format!("STRUCTURED_POINTS\nDIMENSIONS {nx} {ny} 1\nORIGIN {x} {y} 0\nSPACING {dx} {dy} 1\n"),
                &raster.values,
            )
        }
        None => {
            let count = field.values.len();
            let points: String =
                field.sites.positions().map(|[x, y]| format!("{} {} 0\n", coordinate(x), coordinate(y))).collect();
            let vertices: String = (0..count).map(|index| format!("1 {index}\n")).collect();
            (
                format!("POLYDATA\nPOINTS {count} double\n{points}VERTICES {count} {}\n{vertices}", 2 * count),
                &field.values,
            )
        }
    };
    format!(
        "# vtk DataFile Version 3.0\nBackdrift {VERSION}\nASCII\nDATASET {geometry}POINT_DATA {}\nSCALARS u double 1\nLOOKUP_TABLE default\n{}",
        values.len(),
        rows(values.chunks(6), "0")
    )
}
