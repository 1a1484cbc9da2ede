//! MATLAB's `.mat` of versions 5 to 7, after MathWorks' "MAT-File Format".
//!
//! The file is a list of elements, each a type, a length and data padded to eight bytes. An array
//! is an element that holds more of them: flags, dimensions, name, and then its contents.

use flate2::read::ZlibDecoder;

use super::bytes::{Budget, Number, damaged};
use crate::import::arrays::{self, Array, Data};
use crate::import::content::Content;
use backdrift_core::base::{Error, Result};

const HEADER: usize = 128;
const ARRAY: u32 = 14;
const COMPRESSED: u32 = 15;
/// Structures within structures.
const DEEPEST: usize = 4;

pub fn is_in(bytes: &[u8]) -> bool {
    matches!(bytes.get(HEADER - 4..HEADER), Some(b"\0\x01IM" | b"\x01\0MI"))
}

fn cut_short() -> Error {
    damaged("MATLAB", "it is cut short")
}

struct Reader {
    is_big_endian: bool,
    unpacked: Budget,
    as_numbers: Budget,
    arrays: Vec<Array>,
}

impl Reader {
    /// Takes the next element off `bytes`, and gives its type and its data.
    fn element<'a>(&self, bytes: &mut &'a [u8]) -> Result<(u32, &'a [u8])> {
        let (tag, rest) = bytes.split_at_checked(8).ok_or_else(cut_short)?;
        let [kind, length] = [&tag[..4], &tag[4..]].map(|word| Number::Unsigned.read(word, self.is_big_endian) as u32);
        // Up to four bytes of data fit into the tag, with their length in the upper half of the type.
        if kind >> 16 != 0 {
            *bytes = rest;
            return Ok((kind & 0xffff, tag[4..].get(..(kind >> 16) as usize).ok_or_else(cut_short)?));
        }
        let data = rest.get(..length as usize).ok_or_else(cut_short)?;
        let padded = if kind == COMPRESSED { data.len() } else { data.len().next_multiple_of(8) };
        *bytes = rest.get(padded..).unwrap_or_default();
        Ok((kind, data))
    }

    /// Numbers may be stored in any type that holds them, whatever the class of their array.
    fn numbers(&mut self, bytes: &mut &[u8]) -> Result<Vec<f64>> {
        let (kind, data) = self.element(bytes)?;
        let (number, size) = match kind {
            1 => (Number::Signed, 1),
            2 | 16 => (Number::Unsigned, 1),
            3 => (Number::Signed, 2),
            4 | 17 => (Number::Unsigned, 2),
            5 => (Number::Signed, 4),
            6 | 18 => (Number::Unsigned, 4),
            7 => (Number::Float, 4),
            9 => (Number::Float, 8),
            12 => (Number::Signed, 8),
            13 => (Number::Unsigned, 8),
            _ => return Err(damaged("MATLAB", format!("it holds numbers of the unknown type {kind}"))),
        };
        self.as_numbers.spend(&[data.len() / size + 16, size_of::<f64>()])?;
        Ok(data.chunks_exact(size).map(|item| number.read(item, self.is_big_endian)).collect())
    }

    /// The rows of an array of letters, which is stored column by column.
    fn lines(&mut self, bytes: &mut &[u8], rows: usize) -> Result<Vec<String>> {
        const UTF_8: u32 = 16;
        let letters: Vec<char> = match self.element(&mut { *bytes })? {
            (UTF_8, data) => String::from_utf8_lossy(data).chars().collect(),
            _ => self.numbers(bytes)?.into_iter().map(|code| char::from_u32(code as u32).unwrap_or('?')).collect(),
        };
        self.as_numbers.spend(&[rows, size_of::<String>()])?;
        Ok((0..rows).map(|row| letters.iter().skip(row).step_by(rows).collect()).collect())
    }

    /// `field` is the name of the array if it is one of a structure.
    fn array(&mut self, mut bytes: &[u8], field: Option<String>, depth: usize) -> Result<Option<Array>> {
        const COMPLEX: u32 = 0x800;
        const OPAQUE: u32 = 17;
        if bytes.is_empty() {
            return Ok(None);
        }
        let flags = self.numbers(&mut bytes)?.first().map_or(0, |flags| *flags as u32);
        let sides = if flags & 0xff == OPAQUE { Vec::new() } else { self.numbers(&mut bytes)? };
        let own_name = self.element(&mut bytes)?.1;
        let name = field.unwrap_or_else(|| String::from_utf8_lossy(&own_name[..own_name.len().min(80)]).into_owned());
        let mut shape: Vec<usize> = sides.iter().map(|side| *side as usize).filter(|side| *side != 1).collect();
        let count = shape.iter().fold(1usize, |count, side| count.saturating_mul(*side));
        let data = match flags & 0xff {
            6..=15 if flags & COMPLEX != 0 => Data::Unread("complex numbers; save their real part"),
            6..=15 => {
                let values = self.numbers(&mut bytes)?;
                if values.len() != count {
                    return Err(cut_short());
                }
                return Ok(Some(Array::of_numbers(name, shape, values, true)));
            }
            4 if count > 0 => {
                let rows = sides.first().map_or(1, |rows| *rows as usize);
                shape = if rows == 1 { Vec::new() } else { vec![rows] };
                Data::Words(self.lines(&mut bytes, rows)?)
            }
            1 if shape.len() == 1 && depth < DEEPEST => self.words(bytes, count)?,
            2 if count == 1 && depth < DEEPEST => return self.fields(bytes, depth).map(|()| None),
            5 => Data::Unread("a sparse matrix; convert it with full"),
            _ => Data::Unread("a table, an object or a cell array; write it with writetable or writematrix"),
        };
        Ok(Some(Array::new(name, shape, data)))
    }

    /// A cell array of names, such as those of wells or substances.
    fn words(&mut self, mut bytes: &[u8], count: usize) -> Result<Data> {
        self.as_numbers.spend(&[count, size_of::<String>()])?;
        let word = |_| {
            let inner = self.element(&mut bytes)?.1;
            Ok(match self.array(inner, None, DEEPEST)? {
                Some(Array { data: Data::Words(lines), .. }) => lines.concat(),
                _ => String::new(),
            })
        };
        (0..count).map(word).collect::<Result<_>>().map(Data::Words)
    }

    /// The fields of a structure count as variables of their own.
    fn fields(&mut self, mut bytes: &[u8], depth: usize) -> Result<()> {
        let width = self.numbers(&mut bytes)?.first().map_or(1, |width| (*width as usize).max(1));
        for name in self.element(&mut bytes)?.1.chunks(width) {
            let name = name.iter().take_while(|byte| **byte != 0).take(80).map(|byte| char::from(*byte)).collect();
            let inner = self.element(&mut bytes)?.1;
            let array = self.array(inner, Some(name), depth + 1)?;
            self.arrays.extend(array);
        }
        Ok(())
    }

    fn variable(&mut self, bytes: &mut &[u8]) -> Result<()> {
        let (mut element, mut unpacked) = (self.element(bytes)?, Vec::new());
        if let (COMPRESSED, data) = element {
            self.unpacked.copy("MATLAB", ZlibDecoder::new(data), &mut unpacked)?;
            element = self.element(&mut &unpacked[..])?;
        }
        if let (ARRAY, data) = element {
            // MATLAB keeps the insides of objects in an array that has no name.
            let array = self.array(data, None, 0)?.filter(|array| !array.name.is_empty());
            self.arrays.extend(array);
        }
        Ok(())
    }
}

pub fn read(bytes: &[u8]) -> Result<Content> {
    let (header, mut rest) = bytes.split_at(HEADER);
    let is_big_endian = header.ends_with(b"MI");
    let mut reader = Reader { is_big_endian, unpacked: Budget::new(), as_numbers: Budget::new(), arrays: Vec::new() };
    while !rest.is_empty() {
        reader.variable(&mut rest)?;
    }
    arrays::content(reader.arrays, true)
}
