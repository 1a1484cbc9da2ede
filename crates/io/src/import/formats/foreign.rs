//! Formats that are not read, each with a way to convert it.

use backdrift_core::base::{Error, Result};

const BY_GDAL: &str = "convert it to GeoTIFF with QGIS, or with `gdal_translate FILE data.tif`";
const BY_PICTURE: &str = "save it as PNG or TIFF";
const BY_QGIS: &str = "export its points from QGIS as CSV, with the geometry as X and Y";
const BY_UNPACKING: &str = "unpack it, and open the file inside";
const BY_PARAVIEW: &str = "open it in ParaView, and save the data as CSV";
const BY_TABLE: &str = "save the data as CSV";
const BY_MATLAB: &str = "in MATLAB or Octave, save it again with save('data.mat', '-v7')";
const HDF5: &[u8] = b"\x89HDF\r\n\x1a\n";

/// Where a signature lies, what it is, the format's name and the way out.
const SIGNATURES: &[(usize, &[u8], &str, &str)] = &[
    (0, b"MATLAB 7.3", "a MATLAB 7.3 file, which is HDF5", BY_MATLAB),
    (512, HDF5, "an HDF5 file", "load the array with h5py, and write it with numpy.save"),
    (0, b"\x0e\x03\x13\x01", "an HDF4 file", BY_GDAL),
    (0, b"SIMPLE  =", "a FITS file", "load it with astropy.io.fits.getdata, and write it with numpy.save"),
    (0, b"\0\0\x27\x0a", "a shapefile", BY_QGIS),
    (0, b"SQLite format 3\0", "a GeoPackage or SQLite database", BY_QGIS),
    (0, b"GRIB", "a GRIB file", BY_GDAL),
    (0, b"EHFA_HEADER", "an ERDAS raster", BY_GDAL),
    (0, b"\0\0\0\x0cjP  ", "a JPEG 2000 picture", BY_GDAL),
    (0, b"DSBB", "a binary Surfer grid", "save it from Surfer as a text grid"),
    (0, b"DSRB", "a binary Surfer grid", "save it from Surfer as a text grid"),
    (0, b"\xd0\xcf\x11\xe0", "an old or a password-protected Excel workbook", "save it as a plain .xlsx or as CSV"),
    (0, b"PAR1\x15", "a Parquet file", BY_TABLE),
    (0, b"ARROW1", "an Arrow file", BY_TABLE),
    (0, b"\x80\x04\x95", "a Python pickle", "write the array with numpy.save"),
    (0, b"\x80\x05\x95", "a Python pickle", "write the array with numpy.save"),
    (0, b"%PDF-", "a PDF document", "ask for the data as a workbook or as CSV"),
    (0, b"GIF8", "a GIF picture", BY_PICTURE),
    (8, b"WEBPVP8", "a WebP picture", BY_PICTURE),
    (4, b"ftyp", "a HEIC picture or a video", "save one picture as PNG or TIFF"),
    (8, b"CR\x02\0", "a camera's raw file", "develop it to a linear 16-bit TIFF"),
    (128, b"DICM", "a DICOM picture", BY_PICTURE),
    (0, b"FFF\0", "a FLIR recording", "export a frame as CSV from the camera's program"),
    (0, b"7z\xbc\xaf", "a 7z archive", BY_UNPACKING),
    (0, b"Rar!\x1a", "a RAR archive", BY_UNPACKING),
    (4, b"1AY&SY", "a bzip2 archive", BY_UNPACKING),
    (0, b"\xfd7zXZ", "an xz archive", BY_UNPACKING),
    (0, b"\x28\xb5\x2f\xfd", "a Zstandard archive", BY_UNPACKING),
    (257, b"ustar", "a tar archive", BY_UNPACKING),
];

/// Text formats whose numbers would otherwise pass for a table or a matrix.
const OPENINGS: &[(&str, &str, &str)] = &[
    ("# vtk", "a VTK file", BY_PARAVIEW),
    ("<VTKFile", "a VTK file", BY_PARAVIEW),
    ("<?xml", "an XML file, such as KML or VTK", BY_TABLE),
    ("%%MatrixMarket", "a Matrix Market file", "load it with scipy.io.mmread, and write it with numpy.save"),
    ("P2\n", "a PGM picture", BY_PICTURE),
    ("P3\n", "a PPM picture", BY_PICTURE),
    ("P5\n", "a PGM picture", BY_PICTURE),
    ("P6\n", "a PPM picture", BY_PICTURE),
];

pub fn refusal(what: &str, fix: &str) -> Error {
    Error::input(format!("is {what}, which Backdrift does not read; {fix}"))
}

/// It has no signature, only a header of five small integers: type, rows, columns, complex, length of the name.
fn is_matlab_4(bytes: &[u8]) -> bool {
    let fields: Vec<u32> = bytes.as_chunks().0.iter().take(5).map(|field| u32::from_le_bytes(*field)).collect();
    matches!(fields[..], [0..=52, (1..), (1..), 0 | 1, 2..=64])
}

pub fn refuse_by_signature(bytes: &[u8]) -> Result<()> {
    let has = |at: usize, signature: &[u8]| bytes.get(at..).is_some_and(|rest| rest.starts_with(signature));
    match SIGNATURES.iter().find(|(at, signature, ..)| has(*at, signature)) {
        Some((.., what, fix)) => Err(refusal(what, fix)),
        None if has(0, b"BM") && has(6, &[0; 4]) => Err(refusal("a BMP picture", BY_PICTURE)),
        None if is_matlab_4(bytes) => Err(refusal("a MATLAB 4 file", BY_MATLAB)),
        None => Ok(()),
    }
}

/// By the names of the files in a ZIP archive.
pub fn archive(names: &[String]) -> Error {
    let has = |end: &str| names.iter().any(|name| name.to_lowercase().ends_with(end));
    if has(".shp") {
        refusal("a shapefile", BY_QGIS)
    } else if has("content.xml") || has("workbook.bin") {
        refusal("an OpenDocument or a binary workbook", "save it as .xlsx or as CSV")
    } else {
        refusal("a ZIP archive", BY_UNPACKING)
    }
}

/// Its first line has the length of the header and the format's index, and its seventh has two dates.
fn is_nasa_ames(text: &str) -> bool {
    let numbers = |line: usize| -> Vec<u32> {
        let cells = text.lines().nth(line).unwrap_or_default().split([',', ' ', '\t']).filter(|cell| !cell.is_empty());
        cells.map_while(|cell| cell.parse().ok()).take(7).collect()
    };
    matches!(numbers(0)[..], [_, 1001 | 1010 | 1020 | 2010 | 2110 | 2160 | 2310])
        && matches!(numbers(6)[..], [1900..=2200, 1..=12, 1..=31, 1900..=2200, 1..=12, 1..=31])
}

pub fn refuse_by_text(text: &str) -> Result<()> {
    let start = || text.chars().take(4000);
    let is_json = text.trim_start().strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'));
    match OPENINGS.iter().find(|(opening, ..)| text.starts_with(opening)) {
        Some((_, what, fix)) => Err(refusal(what, fix)),
        None if is_nasa_ames(text) => Err(refusal(
            "an ICARTT or NASA Ames file, whose header has scale factors and the date of its times",
            "load it with the Python package icartt, and save the data as CSV with whole dates",
        )),
        None if is_json => Err(refusal("a JSON or GeoJSON file", BY_TABLE)),
        None if text.starts_with("# Created by Octave") && text.matches("\n# name: ").count() > 1 => {
            Err(refusal("an Octave text file of several variables", BY_MATLAB))
        }
        None if 25 * start().filter(|c| c.is_control() && !c.is_whitespace()).count() > start().count().max(50) => {
            Err(refusal("a binary file of an unknown kind", "save the data as CSV, .npy or GeoTIFF"))
        }
        None => Ok(()),
    }
}
