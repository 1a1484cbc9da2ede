//! TIFF, with the position that GeoTIFF 1.1 adds, and GDAL's tags for no data, scale and offset.

use std::collections::HashMap;
use std::io::Cursor;

use tiff::TiffError;
use tiff::decoder::ifd::Value;
use tiff::tags::Tag;

use super::bytes::{Budget, Number, damaged};
use super::tiff_pixels::{Storage, unsupported};
use super::{foreign, microscopy};
use crate::import::content::{Content, FRAME, Form, Part};
use crate::import::film::Timing;
use crate::import::matrix::Placement;
use crate::import::picture::Picture;
use backdrift_core::base::text::exact;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::Doubt;

type Decoder<'a> = tiff::decoder::Decoder<Cursor<&'a [u8]>>;

const GDAL_METADATA: u16 = 42112;
const MOST_PAGES: usize = 10_000;

fn broken(error: TiffError) -> Error {
    match error {
        TiffError::UnsupportedError(what) => unsupported(format!("of a rare kind ({what})")),
        other => damaged("TIFF", other),
    }
}

fn integers(decoder: &mut Decoder, tag: Tag) -> Result<Vec<u64>> {
    Ok(decoder.find_tag_unsigned_vec(tag).map_err(broken)?.unwrap_or_default())
}

fn reals(decoder: &mut Decoder, tag: Tag) -> Result<Vec<f64>> {
    decoder.find_tag(tag).and_then(|value| value.map_or(Ok(Vec::new()), |value| value.into_f64_vec())).map_err(broken)
}

fn integer(decoder: &mut Decoder, tag: Tag, default: u64) -> Result<u64> {
    Ok(integers(decoder, tag)?.first().copied().unwrap_or(default))
}

/// As they are stored: the library refuses text that is not ASCII.
fn raw(decoder: &mut Decoder, tag: Tag, budget: &mut Budget) -> Result<Vec<u8>> {
    let mut directory = decoder.image_ifd();
    let Some(count) = directory.find_entry(tag).map(|entry| entry.count() as usize) else { return Ok(Vec::new()) };
    budget.spend(&[count])?;
    let mut bytes = vec![0; count];
    directory.find_tag_bytes(tag, &mut bytes, 0).map_err(broken)?;
    Ok(bytes)
}

fn text(decoder: &mut Decoder, tag: Tag, budget: &mut Budget) -> Result<String> {
    Ok(crate::disk::decode(&raw(decoder, tag, budget)?).trim_matches([' ', '\0']).to_owned())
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
    const PROJECTED_SYSTEM: u64 = 3072;
    const LINEAR_UNIT: u64 = 3076;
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
    lattice.doubts.extend(has_key(GEOGRAPHIC).then_some(Doubt::StatedDegrees));
    // Codes from 32767 on say that the file defines its own.
    let code = |key: u64| {
        keys.as_chunks()
            .0
            .iter()
            .find_map(|&[own, at, _, code]| (own == key && at == 0 && code < 32_767).then_some(code))
    };
    lattice.crs = code(PROJECTED_SYSTEM).filter(|_| !has_key(GEOGRAPHIC)).map(|code| format!("EPSG:{code}"));
    let unit = [(9001, "m"), (9002, "ft"), (9003, "US ft"), (9036, "km")]
        .into_iter()
        .find(|(own, _)| code(LINEAR_UNIT) == Some(*own));
    lattice.length_unit = unit.filter(|_| !has_key(GEOGRAPHIC)).map_or("", |(_, symbol)| symbol).to_owned();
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

/// The values of the tag PhotometricInterpretation.
const WHITE_IS_ZERO: u64 = 0;
const RGB: u64 = 2;
const PALETTE: u64 = 3;
const MASK: u64 = 4;
const YCBCR: u64 = 6;

struct Reader<'a> {
    file: &'a [u8],
    decoder: Decoder<'a>,
    /// For the samples that are kept, and for all that is read and unpacked on the way.
    held: Budget,
    work: Budget,
}

impl<'a> Reader<'a> {
    fn storage(&mut self) -> Result<Storage<'a>> {
        let decoder = &mut self.decoder;
        let shape = <[u32; 2]>::from(decoder.dimensions().map_err(broken)?).map(|side| side as usize);
        let tile = [integer(decoder, Tag::TileWidth, 0)?, integer(decoder, Tag::TileLength, 0)?];
        let (chunk, [offsets, lengths]) = match tile {
            [0, 0] => (
                [shape[0] as u64, integer(decoder, Tag::RowsPerStrip, u64::MAX)?.min(shape[1] as u64)],
                [Tag::StripOffsets, Tag::StripByteCounts],
            ),
            _ => (tile, [Tag::TileOffsets, Tag::TileByteCounts]),
        };
        let number = match integer(decoder, Tag::SampleFormat, 1)? {
            1 | 4 => Number::Unsigned,
            2 => Number::Signed,
            3 => Number::Float,
            _ => return Err(unsupported("of complex numbers")),
        };
        let kind = integer(decoder, Tag::PhotometricInterpretation, 1)?;
        if kind == 5 || kind > YCBCR || integer(decoder, Tag::FillOrder, 1)? != 1 {
            return Err(unsupported("in CMYK or Lab, or with its bits in reverse"));
        }
        let storage = Storage {
            file: self.file,
            shape,
            chunk: chunk.map(|side| side as usize),
            offsets: integers(decoder, offsets)?,
            lengths: integers(decoder, lengths)?,
            samples: integer(decoder, Tag::SamplesPerPixel, 1)? as usize,
            is_planar: integer(decoder, Tag::PlanarConfiguration, 1)? == 2,
            bits: integer(decoder, Tag::BitsPerSample, 1)? as usize,
            number,
            compression: integer(decoder, Tag::Compression, 1)?,
            predictor: integer(decoder, Tag::Predictor, 1)?,
            is_ycbcr: kind == YCBCR,
            jpeg_tables: raw(decoder, Tag::JPEGTables, &mut self.work)?,
        };
        self.work.spend(&[storage.offsets.len(), size_of::<u64>()]).map(|()| storage)
    }

    /// With the tags of the present directory.
    fn page(&mut self, storage: &Storage) -> Result<Picture> {
        let (samples, count) = (storage.read(&mut self.held, &mut self.work)?, storage.samples);
        let (decoder, mut picture) = (&mut self.decoder, Picture::new(storage.shape, count, samples));
        let kind = integer(decoder, Tag::PhotometricInterpretation, 1)?;
        let ends_in_alpha = matches!(integers(decoder, Tag::ExtraSamples)?[..], [.., 1 | 2]);
        let is_colour = matches!(kind, RGB | YCBCR) && count >= 3;
        let is_plain_rgba = is_colour && count == 4 && integers(decoder, Tag::ExtraSamples)?.is_empty();
        (picture.is_colour, picture.has_alpha) =
            (is_colour, is_plain_rgba || (count > if is_colour { 3 } else { 1 } && ends_in_alpha));
        picture.channels = count - usize::from(picture.has_alpha);
        picture.nodata = text(decoder, Tag::GdalNodata, &mut self.work)?.replace(',', ".").parse().ok();
        picture.scales = scales(&text(decoder, Tag::from_u16_exhaustive(GDAL_METADATA), &mut self.work)?);
        if kind == PALETTE && count == 1 {
            let levels = integers(decoder, Tag::ColorMap)?;
            self.work.spend(&[levels.len(), size_of::<u64>()])?;
            let size = levels.len() / 3;
            picture.take_palette(
                (0..size).map(|index| [0, 1, 2].map(|channel| (levels[channel * size + index] >> 8) as u8)).collect(),
            );
        }
        if !place(decoder, &mut picture)? {
            picture.turn(integer(decoder, Tag::Orientation, 1)? as u16);
        }
        let notes = &mut picture.lattice.notes;
        notes.extend(picture.scales.get(&0).map(|[factor, offset]| {
            format!("Applied the file's own scale of {} and offset of {}.", exact(*factor), exact(*offset))
        }));
        notes.extend(
            (kind == WHITE_IS_ZERO)
                .then(|| "The file has white as zero, so darker pixels are larger values.".to_owned()),
        );
        Ok(picture)
    }
}

/// Makes a frame of each group of pages that are its channels.
fn frames(pages: Vec<Picture>, stack: &microscopy::Stack) -> Result<Vec<Picture>> {
    let is_alike =
        |page: &Picture| page.lattice.shape == pages[0].lattice.shape && page.channels == 1 && !page.has_alpha;
    if stack.channels == 1 || pages[0].channels == stack.channels {
        return Ok(pages);
    }
    if !pages.len().is_multiple_of(stack.channels) || !pages.iter().all(is_alike) {
        return Err(unsupported(format!("whose pages do not make frames of {} channels", stack.channels)));
    }
    let count = pages.len() / stack.channels;
    let mut groups: Vec<Vec<Picture>> = (0..count).map(|_| Vec::new()).collect();
    for (index, page) in pages.into_iter().enumerate() {
        groups[if stack.is_by_channel { index % count } else { index / stack.channels }].push(page);
    }
    Ok(groups.into_iter().filter_map(Picture::of_channels).collect())
}

pub fn read(file: &[u8]) -> Result<Content> {
    const PREVIEW: u64 = 1;
    let decoder = Decoder::new(Cursor::new(file)).map_err(broken)?;
    let (mut reader, mut content) =
        (Reader { file, decoder, held: Budget::new(), work: Budget::twice() }, Content::new(FRAME, Vec::new()));
    let description = text(&mut reader.decoder, Tag::ImageDescription, &mut reader.work)?;
    let mut resolution = |tag: Tag| match reader.decoder.find_tag(tag) {
        Ok(Some(Value::Rational(pixels @ 1.., units @ 1..))) => Some(f64::from(units) / f64::from(pixels)),
        _ => None,
    };
    let pixel_size =
        resolution(Tag::XResolution).map(|across| [across, resolution(Tag::YResolution).unwrap_or(across)]);
    let (mut pages, mut previews): (Vec<Picture>, usize) = (Vec::new(), 0);
    for directory in 1.. {
        match integer(&mut reader.decoder, Tag::NewSubfileType, 0)? {
            _ if directory > MOST_PAGES => {
                return Err(Error::input(format!("has more than {MOST_PAGES} pages; save fewer")));
            }
            kind if kind & PREVIEW != 0 => previews += 1,
            kind if kind & MASK != 0 => {
                let mask = reader.storage()?;
                let masked = pages.last_mut().filter(|page| page.stored_shape() == mask.shape && mask.samples == 1);
                masked.ok_or_else(|| unsupported("with a mask of another size than its picture"))?.mask =
                    Some(mask.read(&mut reader.held, &mut reader.work)?);
            }
            _ => {
                let storage = reader.storage()?;
                pages.push(reader.page(&storage)?);
            }
        }
        if !reader.decoder.more_images() {
            break;
        }
        reader.decoder.next_image().map_err(broken)?;
    }
    let first =
        pages.first().ok_or_else(|| foreign::refusal("a camera's raw file", "develop it to a linear 16-bit TIFF"))?;
    let stack = microscopy::stack(&description, pages.len(), first.channels)?;
    if let Some(count @ 2..) = stack.pages.filter(|_| pages.len() == 1 && previews == 0) {
        let mut storage = reader.storage()?;
        if count > MOST_PAGES || storage.compression != 1 {
            return Err(unsupported(format!("with one directory for {count} pictures")));
        }
        let size = storage.lengths.iter().fold(0u64, |size, length| size.saturating_add(*length));
        for _ in 1..count {
            storage.offsets.iter_mut().for_each(|offset| *offset = offset.saturating_add(size));
            pages.push(reader.page(&storage)?);
        }
    }
    for (index, mut picture) in frames(pages, &stack)?.into_iter().enumerate() {
        (picture.calibration, picture.lattice.reading_unit) = (stack.calibration.clone(), stack.unit.clone());
        picture
            .lattice
            .notes
            .extend(stack.calibration.as_ref().map(|_| "Applied ImageJ's calibration of the levels.".to_owned()));
        if let (Some(unit), Some(size), Placement::Pixels) =
            (&stack.length_unit, pixel_size, &picture.lattice.placement)
        {
            (picture.lattice.length_unit, picture.lattice.pixel_size) = (unit.clone(), Some(size));
        }
        content.parts.push(Part { name: (index + 1).to_string(), form: Ok(Form::Picture(picture)) });
    }
    let count = content.parts.len();
    content.timing = stack.interval.filter(|_| count > 1).map(|[interval, unit]| Timing::even(count, interval, unit));
    content.are_slices = stack.has_slices && content.timing.is_none();
    if previews > 0 {
        content.others.add("previews", previews.to_string(), false, "they are smaller copies");
    }
    Ok(content)
}
