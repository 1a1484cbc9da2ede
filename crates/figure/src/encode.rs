//! Pixels to PNG, for figures and for the images within an SVG.

use super::canvas::Picture;
use backdrift_core::base::{Error, Result};

pub fn failed(cause: impl std::fmt::Display) -> Error {
    Error::failure(format!("the figure could not be drawn: {cause}"))
}

pub fn png(picture: &Picture, preset: &str) -> Result<Vec<u8>> {
    png_for_print(picture, None, preset)
}

pub fn png_for_print(picture: &Picture, pixels_per_metre: Option<u32>, preset: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, picture.size[0] as u32, picture.size[1] as u32);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_pixel_dims(pixels_per_metre.map(|count| png::PixelDimensions {
        xppu: count,
        yppu: count,
        unit: png::Unit::Meter,
    }));
    if !preset.is_empty() {
        encoder
            .add_text_chunk("Software".to_owned(), format!("Backdrift {}", backdrift_io::VERSION))
            .map_err(failed)?;
        encoder.add_itxt_chunk("Preset".to_owned(), preset.to_owned()).map_err(failed)?;
    }
    let mut writer = encoder.write_header().map_err(failed)?;
    writer.write_image_data(picture.pixels.as_flattened()).and_then(|()| writer.finish()).map_err(failed)?;
    Ok(bytes)
}
