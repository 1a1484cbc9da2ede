//! Takes the place of the readers that the feature `all-formats` brings.

use crate::import::content::Content;
use backdrift_core::base::{Error, Result};

pub use {read as jpeg, read as png};

pub fn read(_: &[u8]) -> Result<Content> {
    Err(Error::input("is a workbook, a picture or NetCDF-4; build with the feature `all-formats` to read those"))
}
