//! TIFF, with the position that GeoTIFF 1.1 adds, and GDAL's tags for no data, scale and offset.

use std::collections::HashMap;
use std::io::Cursor;

use tiff::decoder::DecodingResult;
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::{Budget, Content, Form, Part, damaged, foreign};
use crate::import::degrees;
use crate::import::matrix::Placement;
use crate::import::picture::{Picture, Samples};
use backdrift_core::base::text::exact;
use backdrift_core::base::{Error, Result};

type Decoder<'a> = tiff::decoder::Decoder<Cursor<&'a [u8]>>;

const GDAL_METADATA: u16 = 42112;
const MOST_PAGES: usize = 10_000;

fn unsupported(what: impl std::fmt::Display) -> Error {
    let fix = "save it in grey or RGB with 8 bits or more, and with LZW, Deflate or no compression";
    foreign::refusal(&format!("a TIFF of a rare kind ({what})"), fix)
}

fn broken(error: TiffError) -> Error {
    match error {
        TiffError::UnsupportedError(what) => unsupported(what),
        other => damaged("TIFF", other),
    }
}

fn integers(decoder: &mut Decoder, tag: Tag) -> Result<Vec<u64>> {
    Ok(decoder.find_tag_unsigned_vec(tag).map_err(broken)?.unwrap_or_default())
}

fn reals(decoder: &mut Decoder, tag: Tag) -> Result<Vec<f64>> {
    decoder.find_tag(tag).and_then(|value| value.map_or(Ok(Vec::new()), |value| value.into_f64_vec())).map_err(broken)
}

fn text(decoder: &mut Decoder, tag: Tag) -> Result<Option<String>> {
    decoder.find_tag(tag).and_then(|value| value.map(|value| value.into_string()).transpose()).map_err(broken)
}

fn widened<T: Copy>(samples: &[T], widen: fn(T) -> f64) -> Samples {
    Samples::Doubles(samples.iter().map(|sample| widen(*sample)).collect())
}

/// Also gives their number.
fn samples(decoder: &mut Decoder, is_inverted: bool) -> Result<(Samples, usize)> {
    let mut result = DecodingResult::U8(Vec::new());
    decoder.read_image_to_buffer(&mut result).map_err(broken)?;
    let count = |samples: &Samples| match samples {
        Samples::Bytes(all) => all.len(),
        Samples::Words(all) => all.len(),
        Samples::Singles(all) => all.len(),
        Samples::Doubles(all) => all.len(),
    };
    let samples = match result {
        // Where white is zero the decoder gives brightness, but the data are what is stored.
        DecodingResult::U8(all) if is_inverted => Samples::Bytes(all.into_iter().map(|level| !level).collect()),
        DecodingResult::U16(all) if is_inverted => Samples::Words(all.into_iter().map(|level| !level).collect()),
        _ if is_inverted => return Err(unsupported("white is zero")),
        DecodingResult::U8(all) => Samples::Bytes(all),
        DecodingResult::U16(all) => Samples::Words(all),
        DecodingResult::F32(all) => Samples::Singles(all),
        DecodingResult::F64(all) => Samples::Doubles(all),
        DecodingResult::F16(all) => Samples::Singles(all.into_iter().map(f32::from).collect()),
        DecodingResult::I8(all) => Samples::Singles(all.into_iter().map(f32::from).collect()),
        DecodingResult::I16(all) => Samples::Singles(all.into_iter().map(f32::from).collect()),
        DecodingResult::U32(all) => widened(&all, f64::from),
        DecodingResult::I32(all) => widened(&all, f64::from),
        DecodingResult::U64(all) => widened(&all, |value| value as f64),
        DecodingResult::I64(all) => widened(&all, |value| value as f64),
    };
    let count = count(&samples);
    Ok((samples, count))
}

/// x and y, each as factors on the column, the row and 1.
fn transform(decoder: &mut Decoder) -> Result<Option<[[f64; 3]; 2]>> {
    let matrix = reals(decoder, Tag::ModelTransformationTag)?;
    let (ties, scale) = (reals(decoder, Tag::ModelTiepointTag)?, reals(decoder, Tag::ModelPixelScaleTag)?);
    match (&matrix[..], &ties[..], &scale[..]) {
        (_, &[column, row, _, x, y, ..], &[dx, dy, ..]) => {
            Ok(Some([[dx, 0.0, x - column * dx], [0.0, -dy, y + row * dy]]))
        }
        (&[a, b, _, x, c, d, _, y, ..], ..) => Ok(Some([[a, b, x], [c, d, y]])),
        (_, [], _) => Ok(None),
        _ => Err(foreign::refusal("a GeoTIFF placed by control points", "warp it to a grid, with QGIS or gdalwarp")),
    }
}

/// Returns whether the file has a position.
fn place(decoder: &mut Decoder, picture: &mut Picture) -> Result<bool> {
    const GEOGRAPHIC: [u64; 4] = [1024, 0, 1, 2];
    const PIXEL_IS_POINT: [u64; 4] = [1025, 0, 1, 2];
    let Some(transform @ [[a, b, _], [c, d, _]]) = transform(decoder)? else { return Ok(false) };
    if !transform.as_flattened().iter().all(|number| number.is_finite()) || a * d == b * c {
        return Err(damaged("GeoTIFF", "its pixels have no size"));
    }
    let keys = integers(decoder, Tag::GeoKeyDirectoryTag)?;
    let has_key = |entry: [u64; 4]| keys.as_chunks().0.contains(&entry);
    // Unless pixels are declared to be points, whole numbers are their corners.
    let half = if has_key(PIXEL_IS_POINT) { 0.0 } else { 0.5 };
    let [x, y] = transform
        .map(|[a, b, c]| move |column: usize, row: usize| a * (column as f64 + half) + b * (row as f64 + half) + c);
    let lattice = &mut picture.lattice;
    let [right, bottom] = lattice.shape.map(|side| side - 1);
    lattice.placement = if a > 0.0 && b == 0.0 && c == 0.0 && d < 0.0 {
        Placement::Extent([[x(0, bottom), y(0, bottom)], [x(right, 0), y(right, 0)]])
    } else {
        Placement::Coordinates([Box::new(x), Box::new(y)])
    };
    lattice.doubts.extend(has_key(GEOGRAPHIC).then_some(degrees::STATED));
    Ok(true)
}

/// From items like `<Item name="SCALE" sample="0" role="scale">0.01</Item>`.
fn scales(metadata: &str) -> HashMap<usize, [f64; 2]> {
    let mut scales = HashMap::new();
    for (tag, rest) in metadata.split("<Item").filter_map(|item| item.split_once('>')) {
        let attribute = |name: &str| tag.split_once(&format!("{name}=\""))?.1.split('"').next();
        let role = ["scale", "offset"].into_iter().position(|role| attribute("role") == Some(role));
        let number = rest.split('<').next().and_then(|text| text.trim().parse::<f64>().ok());
        if let (Some(role), Some(number), Some(Ok(band))) = (role, number, attribute("sample").map(str::parse)) {
            scales.entry(band).or_insert([1.0, 0.0])[role] = number;
        }
    }
    scales.retain(|_, scale| *scale != [1.0, 0.0]);
    scales
}

fn page(decoder: &mut Decoder, budget: &mut Budget) -> Result<Picture> {
    let (width, height) = decoder.dimensions().map_err(broken)?;
    let (shape, pixels) = ([width as usize, height as usize], width as usize * height as usize);
    let (is_colour, bits, count) = match decoder.colortype().map_err(broken)? {
        ColorType::Gray(bits) => (false, bits, 1),
        ColorType::Multiband { bit_depth, num_samples } => (false, bit_depth, num_samples.into()),
        ColorType::RGB(bits) => (true, bits, 3),
        ColorType::RGBA(bits) => (true, bits, 4),
        other => return Err(unsupported(format!("{other:?}"))),
    };
    if ![8, 16, 32, 64].contains(&bits) {
        return Err(unsupported(format!("{bits} bits")));
    }
    if [integers(decoder, Tag::StripByteCounts)?, integers(decoder, Tag::TileByteCounts)?].concat().contains(&0) {
        return Err(foreign::refusal("a sparse GeoTIFF", "copy it with `gdal_translate FILE data.tif`"));
    }
    budget.spend(&[pixels, count, usize::from(bits / 8)])?;
    let is_inverted = integers(decoder, Tag::PhotometricInterpretation)? == [0];
    let (samples, total) = samples(decoder, is_inverted)?;
    if pixels == 0 || total < pixels * count {
        return Err(damaged("TIFF", "it has too few pixels"));
    }
    let mut picture = Picture::new(shape, count, samples);
    let ends_in_alpha = matches!(integers(decoder, Tag::ExtraSamples)?[..], [.., 1 | 2]);
    (picture.is_colour, picture.has_alpha) =
        (is_colour, if is_colour { count == 4 } else { count > 1 && ends_in_alpha });
    picture.channels = count - usize::from(picture.has_alpha);
    picture.strides =
        if integers(decoder, Tag::PlanarConfiguration)? == [2] { [1, pixels] } else { [total / pixels, 1] };
    picture.nodata =
        text(decoder, Tag::GdalNodata)?.and_then(|mark| mark.trim_matches([' ', '\0']).replace(',', ".").parse().ok());
    // Metadata in another alphabet are no reason to refuse the file, and the decoder cannot read them.
    let metadata = text(decoder, Tag::from_u16_exhaustive(GDAL_METADATA)).ok().flatten();
    picture.scales = scales(&metadata.unwrap_or_default());
    if !place(decoder, &mut picture)? {
        picture.turn(integers(decoder, Tag::Orientation)?.first().map_or(1, |code| *code as u16));
    }
    let notes = &mut picture.lattice.notes;
    notes.extend(picture.scales.get(&0).map(|[factor, offset]| {
        format!("Applied the file's own scale of {} and offset of {}.", exact(*factor), exact(*offset))
    }));
    notes.extend(is_inverted.then(|| "The file has white as zero, so darker pixels are larger values.".to_owned()));
    Ok(picture)
}

pub fn read(bytes: &[u8]) -> Result<Content> {
    const PREVIEW: u64 = 1;
    const MASK: u64 = 4;
    let (mut decoder, mut budget) = (Decoder::new(Cursor::new(bytes)).map_err(broken)?, Budget::new());
    let mut parts = Vec::new();
    for _ in 0..MOST_PAGES {
        let kind = integers(&mut decoder, Tag::NewSubfileType)?.first().copied().unwrap_or(0);
        if kind & MASK != 0 {
            return Err(foreign::refusal("a TIFF with a mask", "export it with a no-data value in place of the mask"));
        }
        if kind & PREVIEW == 0 {
            let form = Ok(Form::Picture(page(&mut decoder, &mut budget)?));
            parts.push(Part { name: (parts.len() + 1).to_string(), form });
        }
        if !decoder.more_images() {
            break;
        }
        decoder.next_image().map_err(broken)?;
    }
    if parts.is_empty() {
        return Err(foreign::refusal("a camera's raw file", "develop it to a linear 16-bit TIFF"));
    }
    Ok(Content { noun: super::super::FRAME, parts })
}
