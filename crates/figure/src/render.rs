//! SVG to pixels, and pixels to PNG.

use resvg::tiny_skia::{Pixmap, Transform};

use super::canvas::Picture;
use super::{Spot, fonts};
use backdrift_core::base::{Error, Result};

pub fn failed(cause: impl std::fmt::Display) -> Error {
    Error::failure(format!("the figure could not be drawn: {cause}"))
}

/// The top left part of `document` that has the given size, on white.
pub fn pixels(document: &str, size: Spot, scale: f32) -> Result<Picture> {
    let tree = fonts::typeset(document).map_err(failed)?;
    let size = size.map(|side| (side * scale).ceil() as usize);
    let mut pixmap = Pixmap::new(size[0] as u32, size[1] as u32).ok_or_else(|| failed("it is too large"))?;
    pixmap.fill(resvg::tiny_skia::Color::WHITE);
    resvg::render(&tree, Transform::from_scale(scale, scale), &mut pixmap.as_mut());
    Ok(Picture { size, pixels: pixmap.data().as_chunks().0.to_vec(), smooth: true })
}

pub fn png(picture: &Picture, preset: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, picture.size[0] as u32, picture.size[1] as u32);
    encoder.set_color(png::ColorType::Rgba);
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
