//! PNG and JPEG. Levels are read as they are stored.

use std::io::Cursor;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::bytes::{Budget, Number, damaged};
use crate::import::content::{Content, Form};
use crate::import::picture::{Picture, Samples};
use backdrift_core::base::text::digits;
use backdrift_core::base::{Error, Result};

fn curve_note(cause: &str) -> String {
    format!("{cause}, so its levels are not proportional to light. They were used as they are stored.")
}

/// From Exif data, which are a TIFF header and a list of 12-byte entries.
fn orientation(exif: &[u8]) -> Option<u16> {
    const TAG: usize = 0x112;
    let number = |at: usize, size: usize| {
        Some(Number::Unsigned.read(exif.get(at..at.checked_add(size)?)?, exif.starts_with(b"MM")) as usize)
    };
    let list = number(4, 4)?;
    let entry = (0..number(list, 2)?).map(|index| list + 2 + 12 * index).find(|at| number(*at, 2) == Some(TAG))?;
    number(entry + 8, 2).map(|value| value as u16)
}

pub fn png(bytes: &[u8]) -> Result<Content> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().map_err(|error| damaged("PNG", error))?;
    let size = reader.output_buffer_size().unwrap_or(usize::MAX);
    Budget::new().spend(&[size])?;
    let mut buffer = vec![0; size];
    let frame = reader.next_frame(&mut buffer).map_err(|error| damaged("PNG", error))?;
    let info = reader.info();
    if (frame.width, frame.height) != info.size() || info.animation_control.is_some_and(|about| about.num_frames > 1) {
        return Err(Error::input("is an animation; save one frame of it"));
    }
    let samples = match (frame.bit_depth, info.color_type, info.bit_depth as u8) {
        (png::BitDepth::Sixteen, ..) => {
            Samples::Words(buffer.as_chunks().0.iter().map(|pair| u16::from_be_bytes(*pair)).collect())
        }
        // The decoder has stretched these to 255.
        (_, png::ColorType::Grayscale, bits @ ..8) => {
            Samples::Bytes(buffer.iter().map(|level| level >> (8 - bits)).collect())
        }
        _ => Samples::Bytes(buffer),
    };
    let mut picture = Picture::new([frame.width as usize, frame.height as usize], frame.color_type.samples(), samples);
    picture.turn(info.exif_metadata.as_deref().and_then(orientation).unwrap_or(1));
    let curve = match info.gamma().map(|gamma| f64::from(gamma.into_value())) {
        Some(gamma) if (gamma - 1.0).abs() < 0.01 => None,
        Some(gamma) => Some(format!("The picture declares a gamma of {}", digits(gamma, 3))),
        None => {
            info.icc_profile.as_ref().map(|_| "The picture has a colour profile, most likely with a gamma".to_owned())
        }
    };
    picture.lattice.notes.extend(curve.as_deref().map(curve_note));
    Ok(Content::single(Form::Picture(picture)))
}

pub fn jpeg(bytes: &[u8]) -> Result<Content> {
    let broken = |error| damaged("JPEG", error);
    // Unless it is strict, the decoder fills a file that is cut short with grey.
    let options = DecoderOptions::default().set_strict_mode(true).set_max_width(1 << 16).set_max_height(1 << 16);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().map_err(broken)?;
    let colours = if decoder.input_colorspace() == Some(ColorSpace::Luma) { ColorSpace::Luma } else { ColorSpace::RGB };
    decoder.set_options(options.jpeg_set_out_colorspace(colours));
    let shape = decoder.info().map_or([0; 2], |info| [info.width, info.height].map(usize::from));
    Budget::new().spend(&[shape[0], shape[1], colours.num_components()])?;
    let levels = decoder.decode().map_err(broken)?;
    if levels.len() != shape[0] * shape[1] * colours.num_components() {
        return Err(damaged("JPEG", "its size is not that of its header"));
    }
    let mut picture = Picture::new(shape, colours.num_components(), Samples::Bytes(levels));
    picture.turn(decoder.exif().and_then(|exif| orientation(exif)).unwrap_or(1));
    picture.lattice.notes.push(curve_note("A JPEG from a camera has a gamma"));
    Ok(Content::single(Form::Picture(picture)))
}
