//! The samples of one TIFF directory, after TIFF 6.0 and its Technical Notes 2 (JPEG) and 3 (floating point).
//!
//! The crate `tiff` reads the tags. Its own decoder refuses palettes, masks and YCbCr, fails on tiles that are
//! planar or that LZW packs past the edge, and reads Zstandard only through a C library.

use std::io::Read;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::bytes::{Budget, Number, damaged};
use super::foreign;
use crate::import::picture::Samples;
use backdrift_core::base::{Error, Result};

const JPEG: u64 = 7;

/// How the samples of a directory lie in the file.
pub struct Storage<'a> {
    pub file: &'a [u8],
    pub shape: [usize; 2],
    /// The width and the height of a tile, or of a strip.
    pub chunk: [usize; 2],
    pub offsets: Vec<u64>,
    pub lengths: Vec<u64>,
    pub samples: usize,
    pub is_planar: bool,
    pub bits: usize,
    pub number: Number,
    pub compression: u64,
    pub predictor: u64,
    pub is_ycbcr: bool,
    pub jpeg_tables: Vec<u8>,
}

pub fn unsupported(what: impl std::fmt::Display) -> Error {
    let fix = "convert it with `gdal_translate -co COMPRESS=DEFLATE FILE data.tif`, or save it in grey or RGB with no compression";
    foreign::refusal(&format!("a TIFF {what}"), fix)
}

fn unpack_bits(mut packed: &[u8], size: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while let Some((&code, rest)) = packed.split_first().filter(|_| bytes.len() < size) {
        let taken = match code {
            ..128 => usize::from(code) + 1,
            128 => 0,
            _ => 1,
        };
        let (run, rest) = rest.split_at(taken.min(rest.len()));
        (0..if code > 128 { 257 - usize::from(code) } else { 1 }).for_each(|_| bytes.extend(run));
        packed = rest;
    }
    bytes
}

fn unpack_lzw(mut packed: &[u8], size: usize) -> Vec<u8> {
    let (mut decoder, mut bytes, mut filled) =
        (weezl::decode::Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8), vec![0; size], 0);
    loop {
        let step = decoder.decode_bytes(packed, &mut bytes[filled..]);
        (packed, filled) = (&packed[step.consumed_in..], filled + step.consumed_out);
        if filled == size
            || !matches!(step.status, Ok(weezl::LzwStatus::Ok))
            || step.consumed_in + step.consumed_out == 0
        {
            bytes.truncate(filled);
            return bytes;
        }
    }
}

impl Storage<'_> {
    fn samples_in_a_chunk(&self) -> usize {
        if self.is_planar { 1 } else { self.samples }
    }

    /// As red, green and blue if it is stored as luminance and two differences.
    fn unpack_jpeg(&self, packed: &[u8], budget: &mut Budget) -> Result<Vec<u8>> {
        // The tables that all chunks share are a JPEG file of their own, with marks for its start and its end.
        let whole = match (self.jpeg_tables.split_last_chunk::<2>(), packed.get(2..)) {
            (Some((tables, _)), Some(rest)) => [tables, rest].concat(),
            _ => packed.to_vec(),
        };
        budget.spend(&[whole.len()])?;
        let options =
            DecoderOptions::default().set_max_width(self.chunk[0]).set_max_height(self.chunk[1].max(self.shape[1]));
        let mut decoder = JpegDecoder::new_with_options(ZCursor::new(&whole), options);
        decoder.decode_headers().map_err(|error| damaged("TIFF", error))?;
        let own = decoder.input_colorspace().unwrap_or(ColorSpace::RGB);
        let colours = if own == ColorSpace::YCbCr && self.is_ycbcr { ColorSpace::RGB } else { own };
        if decoder.dimensions().is_none_or(|(width, _)| width != self.chunk[0])
            || colours.num_components() != self.samples_in_a_chunk()
        {
            return Err(unsupported("whose JPEG parts differ from its tags"));
        }
        budget.spend(&[self.chunk[0], decoder.dimensions().map_or(0, |(_, height)| height)])?;
        decoder.set_options(options.jpeg_set_out_colorspace(colours));
        decoder.decode().map_err(|error| damaged("TIFF", error))
    }

    /// The first `size` bytes of a chunk.
    fn unpack(&self, packed: &[u8], size: usize, budget: &mut Budget) -> Result<Vec<u8>> {
        let drain = |from: &mut dyn Read| {
            let mut bytes = Vec::new();
            from.take(size as u64).read_to_end(&mut bytes).map(|_| bytes).map_err(|error| damaged("TIFF", error))
        };
        // Many chunks may point at the same bytes.
        budget.spend(&[if self.compression == 1 { size } else { size.max(packed.len()) }])?;
        let bytes = match self.compression {
            1 => packed[..size.min(packed.len())].to_vec(),
            5 => unpack_lzw(packed, size),
            JPEG => self.unpack_jpeg(packed, budget)?,
            8 | 32946 => drain(&mut flate2::read::ZlibDecoder::new(packed))?,
            32773 => unpack_bits(packed, size),
            50000 | 34926 => {
                drain(&mut ruzstd::decoding::StreamingDecoder::new(packed).map_err(|error| damaged("TIFF", error))?)?
            }
            other => {
                let names = [
                    (2..=4, "a fax code"),
                    (6..=6, "the old kind of JPEG"),
                    (33003..=33005, "JPEG 2000"),
                    (34712..=34712, "JPEG 2000"),
                    (34887..=34887, "LERC"),
                    (34925..=34925, "LZMA"),
                    (34933..=34933, "PNG"),
                    (50001..=50001, "WebP"),
                    (50002..=50002, "JPEG XL"),
                    (52546..=52546, "JPEG XL"),
                ];
                let name = names.into_iter().find(|(codes, _)| codes.contains(&other)).map(|(_, name)| name.to_owned());
                return Err(unsupported(format!("packed with {}", name.unwrap_or(format!("the method {other}")))));
            }
        };
        if bytes.len() < size { Err(damaged("TIFF", "it has too few pixels")) } else { Ok(bytes) }
    }

    /// The bits of the first `count` samples of a row, with its differences summed up.
    fn levels(&self, row: &mut [u8], count: usize) -> Vec<u64> {
        let (size, stride, is_big_endian) = (self.bits / 8, self.samples_in_a_chunk(), self.file.starts_with(b"MM"));
        let join = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        if self.predictor == 3 && size > 0 {
            // The bytes are differences, and sorted by their weight.
            (stride..row.len()).for_each(|at| row[at] = row[at].wrapping_add(row[at - stride]));
            return (0..count).map(|index| row[index..].iter().step_by(row.len() / size).fold(0, join)).collect();
        }
        let level = |index: usize| match self.bits % 8 {
            0 if is_big_endian => row[index * size..][..size].iter().fold(0, join),
            0 => row[index * size..][..size].iter().rev().fold(0, join),
            _ => (index * self.bits..(index + 1) * self.bits)
                .fold(0, |bits, bit| bits << 1 | u64::from(row[bit / 8] >> (7 - bit % 8) & 1)),
        };
        let mut levels: Vec<u64> = (0..count).map(level).collect();
        if self.predictor == 2 {
            (stride..count).for_each(|at| {
                levels[at] = levels[at].wrapping_add(levels[at - stride]) & (u64::MAX >> (64 - self.bits))
            });
        }
        levels
    }

    /// Pixel after pixel. `held` is the budget for what is kept, and `work` for what is unpacked on the way.
    pub fn read(&self, held: &mut Budget, work: &mut Budget) -> Result<Samples> {
        let ([width, height], each) = (self.shape, self.samples_in_a_chunk());
        let is_known = match self.number {
            Number::Float => [16, 32, 64].contains(&self.bits),
            _ => (1..=64).contains(&self.bits),
        };
        if !is_known || self.predictor > 3 || (self.compression == JPEG && self.bits != 8) {
            return Err(unsupported(format!(
                "with samples of {} bits and the predictor {}",
                self.bits, self.predictor
            )));
        }
        if self.is_ycbcr && (self.compression != JPEG || self.is_planar) {
            return Err(unsupported("in YCbCr that is no JPEG"));
        }
        if self.chunk.contains(&0) || self.shape.contains(&0) || self.samples == 0 {
            return Err(damaged("TIFF", "it has no pixels"));
        }
        let [across, down] = [0, 1].map(|axis| self.shape[axis].div_ceil(self.chunk[axis]));
        let is_sparse = self.lengths.contains(&0);
        let empty = match (self.number, self.bits) {
            (Number::Unsigned, ..=8) if !is_sparse => Samples::Bytes(Vec::new()),
            (Number::Unsigned, ..=16) if !is_sparse => Samples::Words(Vec::new()),
            (_, ..=16) | (Number::Float, 32) => Samples::Singles(Vec::new()),
            _ => Samples::Doubles(Vec::new()),
        };
        held.spend(&[width, height, self.samples, self.bits.div_ceil(8).max(if is_sparse { 4 } else { 1 })])?;
        let mut samples = empty.filled(width * height * self.samples);
        let row_size = self.chunk[0].saturating_mul(each).saturating_mul(self.bits).div_ceil(8);
        for index in 0..across * down * self.samples / each {
            let ([left, top], plane) =
                ([index % across * self.chunk[0], index / across % down * self.chunk[1]], index / (across * down));
            let (&start, &length) = self
                .offsets
                .get(index)
                .zip(self.lengths.get(index))
                .ok_or_else(|| damaged("TIFF", "it has too few parts"))?;
            if length == 0 {
                continue;
            }
            let packed = self
                .file
                .get(start as usize..start.saturating_add(length) as usize)
                .ok_or_else(|| damaged("TIFF", "it is cut short"))?;
            let [columns, rows] = [self.chunk[0].min(width - left), self.chunk[1].min(height - top)];
            let mut bytes = self.unpack(packed, row_size.saturating_mul(rows), work)?;
            for (row, stored) in bytes.chunks_exact_mut(row_size).take(rows).enumerate() {
                let first = ((top + row) * width + left) * self.samples + plane;
                for (at, level) in self.levels(stored, columns * each).into_iter().enumerate() {
                    samples.set(first + at * (self.samples / each), self.number.of_bits(level, self.bits));
                }
            }
        }
        Ok(samples)
    }
}
