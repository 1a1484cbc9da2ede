//! NumPy's `.npy`: plain arrays and record arrays.

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, TypeStr};

use super::bytes::{Budget, Number, damaged};
use crate::import::arrays::{Array, Data};
use crate::import::calendar;
use crate::import::sheet::{Cell, Sheet};
use backdrift_core::base::{Error, Result};

/// The library allocates what the header asks for, multiplies its sizes and recurses into its
/// brackets, so all that is bounded first.
fn check_header(bytes: &[u8]) -> Result<()> {
    let (length, rest) = match bytes {
        [_, _, _, _, _, _, 1, _, a, b, rest @ ..] => (usize::from(u16::from_le_bytes([*a, *b])), rest),
        [_, _, _, _, _, _, _, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]) as usize, rest),
        _ => return Err(damaged(".npy", "no header")),
    };
    let header = rest.get(..length).ok_or_else(|| damaged(".npy", "the header is cut short"))?;
    let depths = header.iter().scan(0usize, |depth, byte| {
        *depth = (*depth + usize::from(b"([{".contains(byte))).saturating_sub(b")]}".contains(byte).into());
        Some(*depth)
    });
    if length > 20_000 || depths.max() > Some(4) {
        return Err(Error::input("has nested or very many fields; save plain columns, or a two-dimensional array"));
    }
    Ok(())
}

fn number_kind(kind: &TypeStr) -> Option<Number> {
    match (kind.type_char(), kind.size_field()) {
        (TypeChar::Float, 2 | 4 | 8) => Some(Number::Float),
        (TypeChar::Int, 1 | 2 | 4 | 8) => Some(Number::Signed),
        (TypeChar::Uint | TypeChar::Bool, 1 | 2 | 4 | 8) => Some(Number::Unsigned),
        _ => None,
    }
}

/// A `datetime64` counts its unit from 1970, and a `timedelta64` from nothing. `None` for NaT.
fn time(kind: &TypeStr, count: f64) -> Option<String> {
    let (text, count) = (kind.to_string(), Some(count).filter(|count| *count > i64::MIN as f64)?);
    let unit = text.split(['[', ']']).nth(1)?;
    let months = [("Y", 12.0), ("M", 1.0)].into_iter().find(|(own, _)| *own == unit).map(|(_, months)| months * count);
    let shares = [("ms", 1e3), ("us", 1e6), ("ns", 1e9), ("ps", 1e12)]
        .into_iter()
        .find(|(own, _)| *own == unit)
        .map(|(_, per)| count / per);
    let whole = [("W", 604_800.0), ("D", 86_400.0), ("h", 3600.0), ("m", 60.0), ("s", 1.0)]
        .into_iter()
        .find(|(own, _)| *own == unit);
    let seconds = shares.or(whole.map(|(_, seconds)| count * seconds));
    match (kind.type_char(), months) {
        (TypeChar::DateTime, Some(months)) => {
            Some(format!("{}-{:02}-01", 1970.0 + months.div_euclid(12.0), 1.0 + months.rem_euclid(12.0)))
        }
        (TypeChar::DateTime, None) => seconds.map(calendar::write_date),
        _ => seconds.or(months.map(|months| months * calendar::Period::Month.seconds())).map(calendar::write_duration),
    }
}

/// What is neither a number, a time nor text is left empty.
fn cell(kind: &DType, bytes: &[u8]) -> Cell {
    let DType::Plain(kind) = kind else { return f64::NAN.into() };
    let is_big_endian = kind.endianness() == Endianness::Big;
    let letter = |code: &[u8]| char::from_u32(Number::Unsigned.read(code, is_big_endian) as u32);
    let text = match (number_kind(kind), kind.type_char()) {
        (Some(number), _) => return number.read(bytes, is_big_endian).into(),
        (_, TypeChar::ByteStr) => String::from_utf8_lossy(bytes).into_owned(),
        (_, TypeChar::UnicodeStr) => bytes.chunks(4).filter_map(letter).collect(),
        (_, TypeChar::DateTime | TypeChar::TimeDelta) if bytes.len() == 8 => {
            time(kind, Number::Signed.read(bytes, is_big_endian)).unwrap_or_default()
        }
        _ => String::new(),
    };
    Cell::Text(text.trim_end_matches('\0').to_owned())
}

pub fn array(name: &str, mut bytes: &[u8], budget: &mut Budget) -> Result<Array> {
    check_header(bytes)?;
    let header = NpyHeader::from_reader(&mut bytes).map_err(|error| damaged(".npy", error))?;
    let (name, kind) = (name.to_owned(), header.dtype());
    let shape: Vec<usize> = header.shape().iter().map(|&side| side as usize).filter(|&side| side != 1).collect();
    let Some(size) = kind.num_bytes().filter(|size| *size > 0 && !kind.uses_pickled_array()) else {
        return Ok(Array::new(
            name,
            shape,
            Data::Unread("Python objects; convert them with astype(float) or astype(str)"),
        ));
    };
    let count = shape.iter().fold(1usize, |count, side| count.saturating_mul(*side));
    budget.spend(&[count, size.max(size_of::<f64>())])?;
    let items = bytes.get(..count * size).ok_or_else(|| damaged(".npy", "it is cut short"))?;
    let data = match &kind {
        DType::Record(fields) => {
            let mut columns = Vec::new();
            let mut start = 0;
            for field in fields {
                let end = start + field.dtype.num_bytes().unwrap_or(0);
                match &field.dtype {
                    // A position, as a pair.
                    DType::Array(2, inner) => {
                        let middle = start.midpoint(end);
                        columns.push((format!("x ({})", field.name), &**inner, start..middle));
                        columns.push((format!("y ({})", field.name), &**inner, middle..end));
                    }
                    // NumPy pads with fields that have no name.
                    _ if field.name.is_empty() => {}
                    kind => columns.push((field.name.clone(), kind, start..end)),
                }
                start = end;
            }
            let names = columns.iter().map(|(name, ..)| name.clone()).collect();
            Data::Records(Sheet::of_array(names, count, |row, column| {
                let (_, kind, range) = &columns[column];
                cell(kind, &items[row * size..][range.clone()])
            })?)
        }
        DType::Plain(plain) => match (number_kind(plain), plain.type_char()) {
            (Some(number), _) => {
                let is_big_endian = plain.endianness() == Endianness::Big;
                let values = items.chunks(size).map(|item| number.read(item, is_big_endian)).collect();
                return Ok(Array::of_numbers(name, shape, values, header.order() == Order::Fortran));
            }
            (_, TypeChar::ByteStr | TypeChar::UnicodeStr | TypeChar::DateTime | TypeChar::TimeDelta)
                if shape.len() == 1 =>
            {
                budget.spend(&[count, size_of::<String>()])?;
                Data::Words(items.chunks(size).map(|item| cell(&kind, item).into_text()).collect())
            }
            _ => Data::Unread("not real numbers; convert them with astype(float)"),
        },
        DType::Array(..) => Data::Unread("not real numbers; convert them with astype(float)"),
    };
    Ok(Array::new(name, shape, data))
}
