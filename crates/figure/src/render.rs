//! SVG to pixels.

use resvg::tiny_skia::{Pixmap, Transform};

use super::canvas::Picture;
use super::encode::failed;
use super::{Spot, fonts};
use backdrift_core::base::Result;

/// The top left part of `document` that has the given size, on white.
pub fn pixels(document: &str, size: Spot, scale: f32) -> Result<Picture> {
    let tree = fonts::typeset(document).map_err(failed)?;
    let size = size.map(|side| (side * scale).ceil() as usize);
    let mut pixmap = Pixmap::new(size[0] as u32, size[1] as u32).ok_or_else(|| failed("it is too large"))?;
    pixmap.fill(resvg::tiny_skia::Color::WHITE);
    resvg::render(&tree, Transform::from_scale(scale, scale), &mut pixmap.as_mut());
    Ok(Picture { size, pixels: pixmap.data().as_chunks().0.to_vec(), smooth: true })
}
