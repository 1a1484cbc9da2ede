//! Compressed files: gzip, and ZIP with the `.npz` and `.xlsx` that are made of it.

use std::io::{Cursor, sink};

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use super::bytes::{Budget, damaged};
use super::{foreign, numpy, workbook};
use crate::import::arrays;
use crate::import::content::Content;
use backdrift_core::base::Result;

pub fn gunzip(bytes: &[u8]) -> Result<Vec<u8>> {
    // The first pass only measures, so that nothing too large is ever held.
    Budget::new().copy("gzip", MultiGzDecoder::new(bytes), &mut sink())?;
    let mut unpacked = Vec::new();
    Budget::new().copy("gzip", MultiGzDecoder::new(bytes), &mut unpacked)?;
    Ok(unpacked)
}

pub fn read(bytes: &[u8]) -> Result<Content> {
    let broken = |error| damaged("ZIP, .xlsx or .npz", error);
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
    let names: Vec<String> = archive
        .file_names()
        .map(|name| name.map(String::from))
        .collect::<zip::result::ZipResult<_>>()
        .map_err(broken)?;
    let is_workbook = names.iter().any(|name| name.replace('\\', "/").eq_ignore_ascii_case("xl/workbook.xml"));
    if !is_workbook && !names.iter().all(|name| name.ends_with(".npy")) {
        return Err(foreign::archive(&names));
    }
    Budget::new().spend(&[archive.decompressed_size().unwrap_or(0).try_into().unwrap_or(usize::MAX)])?;
    let (mut budget, mut as_numbers, mut found) = (Budget::new(), Budget::new(), Vec::new());
    for (index, name) in names.iter().enumerate() {
        let entry = archive.by_index(index).map_err(broken)?;
        if is_workbook {
            budget.copy(".xlsx", entry, &mut sink())?;
        } else {
            let mut unpacked = Vec::new();
            budget.copy(".npz", entry, &mut unpacked)?;
            found.push(numpy::array(name.trim_end_matches(".npy"), &unpacked, &mut as_numbers)?);
        }
    }
    if is_workbook { workbook::read(bytes) } else { arrays::content(found, false) }
}
