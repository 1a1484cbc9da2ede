//! NetCDF in its classic formats, after Unidata's "File Format Specifications".
//!
//! A header lists dimensions, attributes and variables. The variables along the unlimited dimension are stored
//! record by record, and all numbers are big-endian.

use super::bytes::{Budget, Number, damaged};
use super::cf::{self, Attribute, Attributes, Stored};
use crate::import::content::Content;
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

struct Variable {
    name: String,
    /// With their lengths, of which that of the records is 0.
    dimensions: Vec<(String, usize)>,
    attributes: Attributes,
    kind: usize,
    start: usize,
}

fn text_of(bytes: &[u8]) -> String {
    /// Of a name or a word.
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

    fn attributes(&mut self) -> Result<Attributes> {
        let attribute = |header: &mut Self| {
            let (name, kind, count) = (header.name()?, header.kind()?, header.count()?);
            let (number, size, _) = TYPES[kind - 1];
            let bytes = header.take(count.saturating_mul(size))?;
            let numbers = || bytes.chunks_exact(size).take(32).map(|item| number.read(item, true)).collect();
            let text = || String::from_utf8_lossy(bytes).into_owned();
            Ok((name, if kind == TEXT { Attribute::Text(text()) } else { Attribute::Numbers(numbers()) }))
        };
        Ok(Attributes(self.list(attribute)?.into_iter().collect()))
    }

    fn variable(&mut self, dimensions: &[(String, usize)]) -> Result<Variable> {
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

impl Variable {
    fn has_records(&self) -> bool {
        self.dimensions.first().is_some_and(|(_, length)| *length == 0)
    }

    /// The bytes of one record, or of all if it has none.
    fn size(&self) -> usize {
        let lengths = self.dimensions.iter().skip(self.has_records().into()).map(|(_, length)| *length);
        lengths.fold(TYPES[self.kind - 1].1, usize::saturating_mul)
    }

    fn read(self, file: &[u8], [records, stride]: [usize; 2], budget: &mut Budget) -> Result<cf::Variable> {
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
        let (number, size, unwritten) = TYPES[self.kind - 1];
        let stored = if self.kind == TEXT {
            budget.spend(&[bytes.len() / letters, size_of::<String>()])?;
            Stored::Words(bytes.chunks(letters).map(text_of).collect())
        } else {
            // Times become texts.
            budget.spend(&[if dimensions.len() == 1 { bytes.len() / size } else { 0 }, 2 * size_of::<String>()])?;
            let values = bytes.chunks_exact(size).map(|item| number.read(item, true)).collect();
            Stored::Numbers {
                values,
                unwritten,
                signed_bits: matches!(number, Number::Signed).then_some(8 * size as i32),
            }
        };
        Ok(cf::Variable { name: self.name, dimensions, attributes: self.attributes, stored })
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
    let variables = variables.into_iter().map(|variable| variable.read(bytes, [records, stride], &mut budget));
    cf::content(variables.collect::<Result<_>>()?)
}
