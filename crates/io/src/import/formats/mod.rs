//! Taking a file apart. A new format is a file here and a line in [`open`].

mod archive;
mod camera;
mod foreign;
mod grids;
#[cfg(not(feature = "all-formats"))]
mod left_out;
mod matlab;
mod numpy;
#[cfg(feature = "all-formats")]
mod photo;
#[cfg(feature = "all-formats")]
mod tiff;
#[cfg(feature = "all-formats")]
mod workbook;

use super::sheet::Sheet;
use super::{Content, Form, Part, arrays};
use crate::disk;
use backdrift_core::base::cancel::isolated;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::limits;
#[cfg(not(feature = "all-formats"))]
use left_out::{self as photo, self as tiff, self as workbook};

/// For file dialogs.
pub const EXTENSIONS: [&str; 17] = [
    "csv", "tsv", "txt", "dat", "xyz", "xlsx", "npy", "npz", "mat", "asc", "grd", "tif", "tiff", "png", "jpg", "jpeg",
    "gz",
];

type Reader = fn(&[u8]) -> Result<Content>;

pub fn open(bytes: &[u8]) -> Result<Content> {
    let unpacked = if bytes.starts_with(&[0x1f, 0x8b]) { Some(archive::gunzip(bytes)?) } else { None };
    let bytes = unpacked.as_deref().unwrap_or(bytes);
    foreign::refuse_by_signature(bytes)?;
    let (name, read): (&str, Reader) = match bytes {
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => {
            (".npy", |bytes| arrays::content(vec![numpy::array("array", bytes, &mut Budget::new())?]))
        }
        [0x89, b'P', b'N', b'G', ..] => ("PNG", photo::png),
        [0xff, 0xd8, 0xff, ..] => ("JPEG", photo::jpeg),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => ("TIFF", tiff::read),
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

fn damaged(format: &str, cause: impl std::fmt::Display) -> Error {
    let cause: String = cause.to_string().chars().take_while(|c| !c.is_control()).take(120).collect();
    Error::input(format!("is a damaged {format} file ({}); write it again", cause.trim_end_matches('.')))
}

/// What is left of the bytes that a file may take once it is unpacked.
struct Budget(u64);

impl Budget {
    fn new() -> Self {
        Self(limits::DATA_BYTES)
    }

    /// Takes the product of `factors`, before anything of that size is made.
    fn spend(&mut self, factors: &[usize]) -> Result<()> {
        let size = factors.iter().fold(1u64, |size, factor| size.saturating_mul(*factor as u64));
        self.0 = self.0.checked_sub(size).ok_or_else(|| {
            let limit = limits::DATA_BYTES >> 20;
            Error::input(format!("would unpack to more than the limit of {limit} MB; average or crop the data"))
        })?;
        Ok(())
    }

    /// Reads to the end, or until the budget is spent: a stated size may be a lie.
    fn copy(&mut self, format: &str, from: impl std::io::Read, to: &mut impl std::io::Write) -> Result<()> {
        let size = std::io::copy(&mut from.take(self.0 + 1), to).map_err(|error| damaged(format, error))?;
        self.spend(&[size as usize])
    }
}

/// How the bytes of an array stand for numbers.
#[derive(Clone, Copy)]
enum Number {
    Unsigned,
    Signed,
    Float,
}

impl Number {
    /// `bytes` are those of one number: 1, 2, 4 or 8.
    fn read(self, bytes: &[u8], is_big_endian: bool) -> f64 {
        let join = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = if is_big_endian { bytes.iter().fold(0, join) } else { bytes.iter().rev().fold(0, join) };
        let unused = 64 - 8 * bytes.len();
        match (self, bytes.len()) {
            (Self::Unsigned, _) => bits as f64,
            (Self::Signed, _) => ((bits << unused) as i64 >> unused) as f64,
            (Self::Float, 2) => npyz::half::f16::from_bits(bits as u16).into(),
            (Self::Float, 4) => f32::from_bits(bits as u32).into(),
            (Self::Float, _) => f64::from_bits(bits),
        }
    }
}
