//! SVG to pixels.

use resvg::tiny_skia::{Pixmap, Transform};

use super::canvas::{Item, Picture};
use super::encode::failed;
use super::{Area, Spot, fonts, svg};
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

/// Turns each map that has a backdrop into the pixels that it shows, under its text. The backdrop itself would
/// take along what is faded, covered, cut off or too small to see.
pub fn without_hidden_pixels(items: Vec<Item>, scale: f32) -> Result<Vec<Item>> {
    let flattened = |item: Item| match item {
        Item::Clipped(area, inner) if inner.iter().any(|item| matches!(item, Item::Backdrop(..))) => {
            let (words, shapes): (Vec<Item>, Vec<Item>) =
                inner.into_iter().partition(|item| matches!(item, Item::Text(_)));
            let ([left, top], size) = (area.min, area.size().map(f32::ceil));
            let mut body = format!("<g transform=\"translate({} {})\">", -left, -top);
            svg::write(&mut body, &[Item::Clipped(area, shapes)])?;
            let picture = pixels(&svg::framed(&(body + "</g>"), size, None, ""), size, scale)?;
            let image = Item::Image(Area { min: area.min, max: [left + size[0], top + size[1]] }, picture.into());
            Ok(Item::Clipped(area, [image].into_iter().chain(words).collect()))
        }
        Item::Clipped(area, inner) => Ok(Item::Clipped(area, without_hidden_pixels(inner, scale)?)),
        other => Ok(other),
    };
    items.into_iter().map(flattened).collect()
}
