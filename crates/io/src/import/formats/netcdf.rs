//! NetCDF in its classic formats, after Unidata's "File Format Specifications", with the attributes of the CF conventions.
//!
//! A header lists dimensions, attributes and variables. The variables along the unlimited dimension are stored
//! record by record, and all numbers are big-endian.

use std::collections::HashMap;

use super::bytes::{Budget, Number, damaged};
use crate::import::arrays::{self, Array, Data};
use crate::import::calendar::{self, ANY_LANGUAGE, Written};
use crate::import::content::Content;
use crate::import::marks::is_mark;
use backdrift_core::base::date::DateOrder;
use backdrift_core::base::{Error, Result};

const TEXT: usize = 2;
/// By the number of a type, from 1: how it is read, its size, and what marks a value that was never written.
const TYPES: [(Number, usize, f64); 11] = [
    (Number::Signed, 1, f64::NAN),
    (Number::Unsigned, 1, f64::NAN),
    (Number::Signed, 2, -32_767.0),
    (Number::Signed, 4, -2_147_483_647.0),
    (Number::Float, 4, 9.969_21e36),
    (Number::Float, 8, 9.969_21e36),
    (Number::Unsigned, 1, f64::NAN),
    (Number::Unsigned, 2, 65_535.0),
    (Number::Unsigned, 4, 4_294_967_295.0),
    (Number::Signed, 8, -9.223_372_036_854_776e18),
    (Number::Unsigned, 8, 1.844_674_407_370_955_2e19),
];

fn cut_short() -> Error {
    damaged("NetCDF", "it is cut short")
}

struct Header<'a> {
    rest: &'a [u8],
    /// The bytes of a count, and of an offset in the file.
    sizes: [usize; 2],
}

/// The type and the bytes of each.
#[derive(Default)]
struct Attributes<'a>(HashMap<String, (usize, &'a [u8])>);

struct Variable<'a> {
    name: String,
    /// With their lengths, of which that of the records is 0.
    dimensions: Vec<(String, usize)>,
    attributes: Attributes<'a>,
    kind: usize,
    start: usize,
}

fn text_of(bytes: &[u8]) -> String {
    /// Of a name, a unit or a date.
    const LONGEST: usize = 200;
    String::from_utf8_lossy(&bytes[..bytes.len().min(LONGEST)]).trim_matches(['\0', ' ']).to_owned()
}

impl<'a> Header<'a> {
    /// Takes `length` bytes, and their padding to a multiple of four.
    fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        let taken = self.rest.get(..length).ok_or_else(cut_short)?;
        self.rest = self.rest.get(length.next_multiple_of(4)..).unwrap_or_default();
        Ok(taken)
    }

    fn number(&mut self, size: usize) -> Result<usize> {
        Ok(Number::Unsigned.read(self.take(size)?, true) as usize)
    }

    fn count(&mut self) -> Result<usize> {
        self.number(self.sizes[0])
    }

    fn name(&mut self) -> Result<String> {
        let length = self.count()?;
        self.take(length).map(text_of)
    }

    fn kind(&mut self) -> Result<usize> {
        Some(self.number(4)?)
            .filter(|kind| (1..=TYPES.len()).contains(kind))
            .ok_or_else(|| damaged("NetCDF", "it has an unknown type"))
    }

    /// A tag, a count, and that many items.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.take(4)?;
        (0..self.count()?).map(|_| item(self)).collect()
    }

    fn attributes(&mut self) -> Result<Attributes<'a>> {
        let attribute = |header: &mut Self| {
            let (name, kind, count) = (header.name()?, header.kind()?, header.count()?);
            Ok((name, (kind, header.take(count.saturating_mul(TYPES[kind - 1].1))?)))
        };
        Ok(Attributes(self.list(attribute)?.into_iter().collect()))
    }

    fn variable(&mut self, dimensions: &[(String, usize)]) -> Result<Variable<'a>> {
        /// The format's own limit.
        const MOST_DIMENSIONS: usize = 1024;
        let (name, count) = (self.name()?, self.count()?);
        let unknown = || damaged("NetCDF", "a variable has unknown dimensions");
        let dimension = |index: usize| {
            dimensions.get(self.count()?).filter(|_| index < MOST_DIMENSIONS).cloned().ok_or_else(unknown)
        };
        let dimensions = (0..count).map(dimension).collect::<Result<_>>()?;
        let (attributes, kind, _size) = (self.attributes()?, self.kind()?, self.count()?);
        Ok(Variable { name, dimensions, attributes, kind, start: self.number(self.sizes[1])? })
    }
}

impl Attributes<'_> {
    fn text(&self, name: &str) -> String {
        self.0.get(name).filter(|(kind, _)| *kind == TEXT).map(|(_, bytes)| text_of(bytes)).unwrap_or_default()
    }

    /// The first few, as each is compared with every value.
    fn numbers(&self, name: &str) -> Vec<f64> {
        let Some(&(kind, bytes)) = self.0.get(name).filter(|(kind, _)| *kind != TEXT) else { return Vec::new() };
        let (number, size, _) = TYPES[kind - 1];
        bytes.chunks_exact(size).take(8).map(|item| number.read(item, true)).collect()
    }
}

/// Dates from a unit such as `hours since 2023-1-18 06:00`.
fn dates(values: &[f64], unit: &str, calendar: &str) -> Option<Data> {
    let (step, origin) = unit.split_once(" since ")?;
    let (step, origin) = (calendar::period(step)?, Written::parse(origin)?);
    let zero = origin.day(DateOrder::DayFirst, ANY_LANGUAGE)? + origin.clock.unwrap_or(0.0)
        - calendar::zone(&origin.zone).unwrap_or(0.0);
    // A model's own calendar has no dates in ours, but its times still count from its origin.
    let is_ours = ["", "standard", "gregorian", "proleptic_gregorian"].contains(&calendar.to_lowercase().as_str());
    let write = |value: &f64| {
        if is_ours {
            calendar::write_date(zero + value * step.seconds())
        } else {
            calendar::write_duration(value * step.seconds())
        }
    };
    Some(Data::Words(values.iter().map(write).collect()))
}

impl Variable<'_> {
    fn has_records(&self) -> bool {
        self.dimensions.first().is_some_and(|(_, length)| *length == 0)
    }

    /// The bytes of one record, or of all if it has none.
    fn size(&self) -> usize {
        let lengths = self.dimensions.iter().skip(self.has_records().into()).map(|(_, length)| *length);
        lengths.fold(TYPES[self.kind - 1].1, usize::saturating_mul)
    }

    fn values(&self, bytes: &[u8]) -> Vec<f64> {
        let ((number, size, unwritten), attributes) = (TYPES[self.kind - 1], &self.attributes);
        let first = |name: &str| attributes.numbers(name).first().copied();
        let marks = [vec![first("_FillValue").unwrap_or(unwritten)], attributes.numbers("missing_value")].concat();
        let range = attributes.numbers("valid_range");
        let low = first("valid_min").or(range.first().copied()).unwrap_or(f64::NEG_INFINITY);
        let high = first("valid_max").or(range.get(1).copied()).unwrap_or(f64::INFINITY);
        let (factor, offset) = (first("scale_factor").unwrap_or(1.0), first("add_offset").unwrap_or(0.0));
        let is_unsigned = attributes.text("_Unsigned") == "true" && matches!(number, Number::Signed);
        let value = |item: &[u8]| match number.read(item, true) {
            stored
                if marks.iter().any(|mark| is_mark(stored, *mark))
                    || (!is_unsigned && (stored < low || stored > high)) =>
            {
                f64::NAN
            }
            _ if is_unsigned => factor * Number::Unsigned.read(item, true) + offset,
            stored => factor * stored + offset,
        };
        bytes.chunks_exact(size).map(value).collect()
    }

    fn array(self, file: &[u8], [records, stride]: [usize; 2], budget: &mut Budget) -> Result<Array> {
        let (size, count) = (self.size(), if self.has_records() { records } else { 1 });
        let items = size / TYPES[self.kind - 1].1;
        budget.spend(&[count, items.max(1), size_of::<f64>()])?;
        let mut bytes = Vec::new();
        for record in 0..count {
            let start = self.start.saturating_add(record.saturating_mul(stride));
            bytes.extend(file.get(start..start.saturating_add(size)).ok_or_else(cut_short)?);
        }
        let mut dimensions = self.dimensions.clone();
        dimensions.iter_mut().take(self.has_records().into()).for_each(|(_, length)| *length = records);
        // The last dimension of text counts its letters.
        let letters = if self.kind == TEXT { dimensions.pop().map_or(1, |(_, length)| length.max(1)) } else { 0 };
        let (sides, shape): (Vec<String>, Vec<usize>) =
            dimensions.into_iter().filter(|(_, length)| *length != 1).unzip();
        let mut unit = self.attributes.text("units");
        let data = match shape.len() {
            ..=1 if self.kind == TEXT || unit.contains(" since ") => {
                budget.spend(&[shape.first().copied().unwrap_or(1), 2 * size_of::<String>()])?;
                let values = || self.values(&bytes);
                match self.kind {
                    TEXT if bytes.is_empty() => Data::Unread("empty"),
                    TEXT => Data::Words(bytes.chunks(letters).map(text_of).collect()),
                    _ => dates(&values(), &std::mem::take(&mut unit), &self.attributes.text("calendar"))
                        .unwrap_or(Data::Unread("times whose origin is no date")),
                }
            }
            _ if self.kind == TEXT => Data::Unread("text"),
            ..=3 => Data::Numbers(self.values(&bytes).into()),
            _ => Data::Unread("of four dimensions or more; keep one level, with `ncks -d` or xarray's isel"),
        };
        Ok(Array { name: self.name, shape, sides, unit, data })
    }
}

pub fn read(bytes: &[u8]) -> Result<Content> {
    let sizes = match bytes.get(3) {
        Some(1) => [4, 4],
        Some(2) => [4, 8],
        _ => [8, 8],
    };
    let mut header = Header { rest: bytes.get(4..).unwrap_or_default(), sizes };
    let records = header.count()?;
    let dimensions = header.list(|header| Ok((header.name()?, header.count()?)))?;
    header.attributes()?;
    let variables = header.list(|header| header.variable(&dimensions))?;
    let recorded: Vec<&Variable> = variables.iter().filter(|variable| variable.has_records()).collect();
    // Records are padded, unless they are of one variable alone.
    let stride = match recorded[..] {
        [only] => only.size(),
        _ => recorded
            .iter()
            .fold(0usize, |stride, variable| stride.saturating_add(variable.size().saturating_add(3) & !3)),
    };
    // A file that is still being written does not say how many it has.
    let is_open = records == u32::MAX as usize || records == usize::MAX;
    let records = if is_open {
        bytes.len().saturating_sub(recorded.first().map_or(0, |first| first.start)) / stride.max(1)
    } else {
        records
    };
    let mut budget = Budget::new();
    let arrays = variables.into_iter().map(|variable| variable.array(bytes, [records, stride], &mut budget));
    arrays::content(arrays.collect::<Result<_>>()?, false)
}
