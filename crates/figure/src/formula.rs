//! Mathematics, from LaTeX to pixels. RaTeX lays it out, in the fonts of KaTeX.

use ratex_font::{FontId, katex_ttf_glyph_char};
use ratex_layout::{LayoutOptions, layout, to_display_list, validate_layout};
use ratex_types::color::Color as Tint;
use ratex_types::display_item::{DisplayItem, DisplayList};
use ratex_types::math_style::MathStyle;
use ratex_types::path_command::PathCommand;
use resvg::tiny_skia::{self, FillRule, Paint, Path, PathBuilder, Pixmap, Rect, Stroke, Transform};
use skrifa::outline::OutlinePen;
use skrifa::prelude::Size;
use skrifa::{FontRef, MetadataProvider};

use super::Color;
use super::canvas::Picture;
use backdrift_core::base::{Error, Result};

/// In sizes of the text. A larger formula fits no screen, and its picture would fill the memory.
const LARGEST: f64 = 200.0;
/// In pixels. Every graphics card takes a texture with sides of this length.
const LONGEST_SIDE: f32 = 2048.0;
/// In sizes of the text. Slanted letters and accents reach this far beyond the formula's box.
pub const MARGIN: f32 = 0.2;
/// Of the lines in a drawn sign such as a cancellation, in sizes of the text. It is TeX's default rule.
const LINE: f32 = 0.04;

/// Whether a formula stands in a line of text, or on a line of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Placing {
    Inline,
    Display,
}

/// A formula that has been laid out. Its lengths are in sizes of the text, with y downward from the top of its box.
pub struct Formula {
    pub width: f32,
    /// How far it reaches above the baseline.
    pub ascent: f32,
    /// How far it reaches below.
    pub descent: f32,
    shapes: Vec<(Path, Tint)>,
}

/// Collects the outline of a glyph.
struct Outline(PathBuilder);

impl OutlinePen for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

/// Gives the outline of a letter that is one unit in size. A space has none.
fn glyph(font: &str, code: u32) -> Result<Option<Path>> {
    let lacking = || {
        let letter = char::from_u32(code).unwrap_or('?');
        Error::input(format!("the fonts for mathematics have no `{letter}`; write it outside the dollar signs"))
    };
    let letter = katex_ttf_glyph_char(FontId::parse(font).ok_or_else(lacking)?, code);
    if letter.is_whitespace() {
        return Ok(None);
    }
    let bytes = ratex_katex_fonts::ttf_bytes(&format!("KaTeX_{font}.ttf")).ok_or_else(lacking)?;
    let face = FontRef::new(&bytes).map_err(|_| lacking())?;
    let shape = face.charmap().map(letter).and_then(|id| face.outline_glyphs().get(id)).ok_or_else(lacking)?;
    let mut outline = Outline(PathBuilder::new());
    shape.draw(Size::unscaled(), &mut outline).map_err(|_| lacking())?;
    let unit = 1.0 / f32::from(face.metrics(Size::unscaled(), &[][..]).units_per_em);
    Ok(outline.0.finish().and_then(|path| path.transform(Transform::from_scale(unit, -unit))))
}

fn drawn(commands: &[PathCommand]) -> Option<Path> {
    let mut path = PathBuilder::new();
    for command in commands {
        match *command {
            PathCommand::MoveTo { x, y } => path.move_to(x as f32, y as f32),
            PathCommand::LineTo { x, y } => path.line_to(x as f32, y as f32),
            PathCommand::QuadTo { x1, y1, x, y } => path.quad_to(x1 as f32, y1 as f32, x as f32, y as f32),
            PathCommand::CubicTo { x1, y1, x2, y2, x, y } => {
                path.cubic_to(x1 as f32, y1 as f32, x2 as f32, y2 as f32, x as f32, y as f32);
            }
            PathCommand::Close => path.close(),
        }
    }
    path.finish()
}

/// Gives the area that an item fills, if it fills any.
fn shape(item: &DisplayItem) -> Result<Option<(Path, Tint)>> {
    let rectangle = |width: f64, height: f64| Rect::from_xywh(0.0, 0.0, width as f32, height as f32);
    let (path, [x, y], scale, tint) = match item {
        DisplayItem::GlyphPath { x, y, scale, font, char_code, color } => {
            (glyph(font, *char_code)?, [*x, *y], *scale, color)
        }
        DisplayItem::Line { x, y, width, thickness, color, .. } => {
            (rectangle(*width, *thickness).map(PathBuilder::from_rect), [*x, y - 0.5 * thickness], 1.0, color)
        }
        DisplayItem::Rect { x, y, width, height, color } => {
            (rectangle(*width, *height).map(PathBuilder::from_rect), [*x, *y], 1.0, color)
        }
        DisplayItem::Path { x, y, commands, fill: true, color } => (drawn(commands), [*x, *y], 1.0, color),
        DisplayItem::Path { x, y, commands, fill: false, color } => {
            let pen = Stroke { width: LINE, ..Stroke::default() };
            (drawn(commands).and_then(|path| path.stroke(&pen, 100.0)), [*x, *y], 1.0, color)
        }
    };
    let place = Transform::from_scale(scale as f32, scale as f32).post_translate(x as f32, y as f32);
    Ok(path.and_then(|path| path.transform(place)).map(|path| (path, *tint)))
}

impl Formula {
    /// Lays out `latex`, or says why it cannot be set.
    pub fn new(latex: &str, placing: Placing) -> Result<Self> {
        let style = if placing == Placing::Display { MathStyle::Display } else { MathStyle::Text };
        let nodes = ratex_parser::parse(latex).map_err(|error| Error::input(error.message))?;
        let boxes = layout(&nodes, &LayoutOptions::default().with_style(style));
        validate_layout(&boxes).map_err(Error::input)?;
        let DisplayList { items, width, height, depth } = to_display_list(&boxes);
        if ![width, height, depth].iter().all(|length| length.abs() < LARGEST) {
            return Err(Error::input("it is too large for a screen; split it"));
        }
        let shapes = items.iter().filter_map(|item| shape(item).transpose()).collect::<Result<_>>()?;
        Ok(Self {
            width: width.max(0.0) as f32,
            ascent: height.max(0.0) as f32,
            descent: depth.max(0.0) as f32,
            shapes,
        })
    }

    /// Gives the size of its picture, which has a [`MARGIN`] all round.
    pub fn extent(&self) -> [f32; 2] {
        [self.width, self.ascent + self.descent].map(|length| length + 2.0 * MARGIN)
    }

    /// Draws it on a clear ground, with `pixels` to the size of the text. What has no colour of its own gets `ink`.
    pub fn picture(&self, pixels: f32, ink: Color) -> Option<Picture> {
        let [width, height] = self.extent();
        let size = [width, height].map(|length| (length * pixels).round().clamp(1.0, LONGEST_SIDE));
        let mut pixmap = Pixmap::new(size[0] as u32, size[1] as u32)?;
        let place = Transform::from_translate(MARGIN, MARGIN).post_scale(size[0] / width, size[1] / height);
        for (path, tint) in &self.shapes {
            let own = [tint.r, tint.g, tint.b, tint.a].map(|share| (255.0 * share).round() as u8);
            let [red, green, blue, opacity] = if *tint == Tint::BLACK { ink } else { own };
            let mut paint = Paint::default();
            paint.set_color(tiny_skia::Color::from_rgba8(red, green, blue, opacity));
            pixmap.fill_path(path, &paint, FillRule::Winding, place, None);
        }
        let plain = pixmap.pixels().iter().map(|pixel| pixel.demultiply());
        let pixels = plain.map(|pixel| [pixel.red(), pixel.green(), pixel.blue(), pixel.alpha()]).collect();
        Some(Picture { size: size.map(|side| side as usize), pixels, smooth: true })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const INK: Color = [10, 20, 30, 255];

    /// The rows of the picture that have any ink.
    fn inked_rows(latex: &str) -> Vec<bool> {
        let picture = Formula::new(latex, Placing::Display).unwrap().picture(40.0, INK).unwrap();
        picture.pixels.chunks(picture.size[0]).map(|row| row.iter().any(|pixel| pixel[3] > 128)).collect()
    }

    #[test]
    fn a_fraction_is_three_bands_of_ink_inside_its_margins() {
        let rows = inked_rows(r"\frac{1}{2}");
        assert_eq!(rows.chunk_by(|a, b| a == b).filter(|band| band[0]).count(), 3);
        assert!(!rows[0] && !rows[rows.len() - 1]);
    }

    #[test]
    fn a_letter_has_the_width_that_tex_gives_it_and_keeps_its_own_colour() {
        // In Computer Modern an italic x is 0.57153 em wide and 0.43056 em high.
        let x = Formula::new("x", Placing::Inline).unwrap();
        assert!((x.width - 0.57153).abs() < 1e-4 && (x.ascent - 0.43056).abs() < 1e-4);
        let picture = Formula::new(r"x\textcolor{#ff0000}{x}", Placing::Inline).unwrap().picture(40.0, INK).unwrap();
        assert!(picture.pixels.contains(&INK) && picture.pixels.contains(&[255, 0, 0, 255]));
    }

    #[test]
    fn what_cannot_be_set_is_refused() {
        for latex in [r"\frac{1}", r"\nosuchthing", "x^", "{x", r"\text{漢}", r"\rule{9999em}{1em}", r"\def\a{\a}\a"] {
            assert!(Formula::new(latex, Placing::Inline).is_err(), "{latex}");
        }
    }
}
