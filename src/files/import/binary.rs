//! NumPy arrays and PNG images.

use std::io::Cursor;

use npyz::{DType, NpyFile, Order, TypeChar};

use super::check_count;
use super::matrix::Matrix;
use crate::base::{Error, Result};
use crate::scenario::FirstRow;

fn damaged(format: &str, cause: impl std::fmt::Display) -> Error {
    let cause = cause.to_string();
    Error::input(format!("is a damaged {format} file ({}); write it again", cause.lines().next().unwrap_or("")))
}

/// The library allocates what the header asks for and recurses into its brackets, so both are
/// bounded first.
fn check_npy_header(bytes: &[u8]) -> Result<()> {
    let (length, rest) = match bytes {
        [_, _, _, _, _, _, 1, _, a, b, rest @ ..] => (usize::from(u16::from_le_bytes([*a, *b])), rest),
        [_, _, _, _, _, _, _, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]) as usize, rest),
        _ => return Err(damaged(".npy", "no header")),
    };
    let header = rest.get(..length).ok_or_else(|| damaged(".npy", "the header is cut short"))?;
    let longest_number = header.split(|byte| !byte.is_ascii_digit()).map(<[u8]>::len).max();
    let count = |marks: &[u8]| header.iter().filter(|byte| marks.contains(byte)).count();
    if count(b"([{") > 3 || count(b",") > 6 || longest_number > Some(7) {
        return Err(Error::input(
            "is not a plain array of a size that can be read; save a two-dimensional array of numbers",
        ));
    }
    Ok(())
}

pub fn npy(bytes: &[u8]) -> Result<Matrix> {
    check_npy_header(bytes)?;
    let file = NpyFile::new(bytes).map_err(|error| damaged(".npy", error))?;
    let sides: Vec<usize> = file.shape().iter().map(|&side| side as usize).filter(|&side| side != 1).collect();
    let [rows @ 1..=usize::MAX, columns @ 1..=usize::MAX] = sides[..] else {
        return Err(Error::input(format!("has the shape {:?}; save a two-dimensional array", file.shape())));
    };
    check_count(rows.saturating_mul(columns))?;
    let order = file.order();
    macro_rules! read {
        ($type:ty, $widen:expr) => {
            file.into_vec::<$type>().map(|values| values.into_iter().map($widen).collect::<Vec<f64>>())
        };
    }
    let kind = match file.dtype() {
        DType::Plain(plain) => Some((plain.type_char(), plain.size_field())),
        _ => None,
    };
    let stored = match kind {
        Some((TypeChar::Float, 8)) => file.into_vec::<f64>(),
        Some((TypeChar::Float, 4)) => read!(f32, f64::from),
        Some((TypeChar::Float, 2)) => read!(npyz::half::f16, f64::from),
        Some((TypeChar::Int, 1)) => read!(i8, f64::from),
        Some((TypeChar::Int, 2)) => read!(i16, f64::from),
        Some((TypeChar::Int, 4)) => read!(i32, f64::from),
        Some((TypeChar::Int, 8)) => read!(i64, |value| value as f64),
        Some((TypeChar::Uint, 1)) => read!(u8, f64::from),
        Some((TypeChar::Uint, 2)) => read!(u16, f64::from),
        Some((TypeChar::Uint, 4)) => read!(u32, f64::from),
        Some((TypeChar::Uint, 8)) => read!(u64, |value| value as f64),
        Some((TypeChar::Bool, _)) => read!(bool, f64::from),
        _ => return Err(Error::input(format!("has the dtype {}; save it with astype(float)", file.dtype().descr()))),
    };
    let stored = stored.map_err(|error| damaged(".npy", error))?;
    let values = match order {
        Order::C => stored,
        Order::Fortran => (0..rows * columns).map(|index| stored[index % columns * rows + index / columns]).collect(),
    };
    Ok(Matrix { shape: [columns, rows], values, first_row: FirstRow::Bottom, extent: None })
}

/// Grey levels as they are stored. Fully transparent pixels are missing.
pub fn png(bytes: &[u8]) -> Result<Matrix> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().map_err(|error| damaged("PNG", error))?;
    let shape = [reader.info().width as usize, reader.info().height as usize];
    check_count(shape[0].saturating_mul(shape[1]))?;
    let mut buffer = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut buffer).map_err(|error| damaged("PNG", error))?;
    if [frame.width as usize, frame.height as usize] != shape {
        return Err(Error::input("is an animation; save one frame of it"));
    }
    let levels: Vec<u16> = match frame.bit_depth {
        png::BitDepth::Sixteen => buffer.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair)).collect(),
        _ => buffer.into_iter().map(u16::from).collect(),
    };
    let grey = |pixel: &[u16]| match *pixel {
        [_, 0] | [_, _, _, 0] => Ok(f64::NAN),
        [red, green, blue, ..] if red != green || green != blue => Err(Error::input(
            "is a colour image, and colours do not tell their values; save the data as a grey image or as numbers",
        )),
        _ => Ok(f64::from(pixel[0])),
    };
    let values = levels.chunks(frame.color_type.samples()).map(grey).collect::<Result<_>>()?;
    Ok(Matrix { shape, values, first_row: FirstRow::Top, extent: None })
}
