//! Taking a file apart. A new format is a file here and a line in [`open`].

mod archive;
mod bytes;
mod camera;
mod cf;
mod cf_time;
mod foreign;
mod grids;
#[cfg(not(feature = "all-formats"))]
mod left_out;
mod matlab;
#[cfg(feature = "all-formats")]
mod microscopy;
mod netcdf;
#[cfg(feature = "all-formats")]
mod netcdf4;
mod numpy;
#[cfg(feature = "all-formats")]
mod photo;
#[cfg(feature = "all-formats")]
mod tiff;
#[cfg(feature = "all-formats")]
mod tiff_pixels;
#[cfg(feature = "all-formats")]
mod workbook;

use super::arrays;
use super::content::{Content, Form};
use super::sheet::Sheet;
use crate::disk;
use backdrift_core::base::Result;
use backdrift_core::base::cancel::isolated;
use bytes::{Budget, damaged};
#[cfg(not(feature = "all-formats"))]
use left_out::{self as netcdf4, self as photo, self as tiff, self as workbook};

/// For file dialogs.
pub const EXTENSIONS: [&str; 19] = [
    "csv", "tsv", "txt", "dat", "xyz", "xlsx", "npy", "npz", "mat", "nc", "nc4", "asc", "grd", "tif", "tiff", "png",
    "jpg", "jpeg", "gz",
];

type Reader = fn(&[u8]) -> Result<Content>;

pub fn open(bytes: &[u8]) -> Result<Content> {
    let unpacked = if bytes.starts_with(&[0x1f, 0x8b]) { Some(archive::gunzip(bytes)?) } else { None };
    let bytes = unpacked.as_deref().unwrap_or(bytes);
    foreign::refuse_by_signature(bytes)?;
    let (name, read): (&str, Reader) = match bytes {
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => {
            (".npy", |bytes| arrays::content(vec![numpy::array("array", bytes, &mut Budget::new())?], false))
        }
        [0x89, b'P', b'N', b'G', ..] => ("PNG", photo::png),
        [0xff, 0xd8, 0xff, ..] => ("JPEG", photo::jpeg),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => ("TIFF", tiff::read),
        [b'C', b'D', b'F', 1 | 2 | 5, ..] => ("NetCDF", netcdf::read),
        [0x89, b'H', b'D', b'F', ..] => ("NetCDF-4", netcdf4::read),
        [b'P', b'K', 3, 4, ..] => ("ZIP", archive::read),
        _ if matlab::is_in(bytes) => ("MATLAB", matlab::read),
        _ => return text(&disk::decode(bytes)),
    };
    // Other people's decoders may panic on a broken file, and that is then the file's fault.
    isolated(|| read(bytes)).map_err(|error| if error.is_bad_input() { error } else { damaged(name, error.message()) })
}

fn text(text: &str) -> Result<Content> {
    foreign::refuse_by_text(text)?;
    if let Some(grid) = grids::read(text) {
        return Ok(Content::single(Form::Numbers(grid?)));
    }
    let sheet = Sheet::split(text)?;
    Ok(camera::read(&sheet).unwrap_or_else(|| Content::single(Form::Cells(sheet))))
}
