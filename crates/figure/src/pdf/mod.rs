//! Shapes as a PDF of one page. Text stays text, in embedded fonts.

mod text;

use std::collections::BTreeSet;
use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use pdf_writer::types::{LineCapStyle, LineJoinStyle};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, TextStr};

use super::canvas::{Item, Pen, Picture};
use super::{Area, Color, Spot, svg};
use backdrift_core::base::Result;
use text::Fonts;

/// Four Bézier curves whose handles are this share of the radius are within 0.03 % of a circle.
const CIRCLE: f32 = 0.552_284_8;

/// Draws on the page, and notes what the file must hold for that.
struct Painter<'a> {
    content: Content,
    fonts: Fonts,
    opacities: BTreeSet<u8>,
    pictures: Vec<&'a Picture>,
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    // Writing to memory cannot fail.
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap_or_default()
}

impl<'a> Painter<'a> {
    /// Sets the colour of both fills and strokes.
    fn ink(&mut self, color: Color) {
        let [red, green, blue, _] = color.map(|part| f32::from(part) / 255.0);
        self.opacities.insert(color[3]);
        self.content.set_parameters(Name(format!("O{}", color[3]).as_bytes()));
        self.content.set_fill_rgb(red, green, blue).set_stroke_rgb(red, green, blue);
    }

    fn pen(&mut self, pen: &Pen) {
        self.ink(pen.color);
        let cap = if pen.dashed { LineCapStyle::ButtCap } else { LineCapStyle::RoundCap };
        self.content.set_line_width(pen.width).set_line_cap(cap).set_dash_pattern(pen.dashed.then(|| pen.dash()), 0.0);
    }

    fn path(&mut self, points: &[Spot]) {
        let Some(([x, y], rest)) = points.split_first() else { return };
        self.content.move_to(*x, *y);
        rest.iter().for_each(|[x, y]| _ = self.content.line_to(*x, *y));
    }

    fn disc(&mut self, [x, y]: Spot, radius: f32) {
        self.content.move_to(x + radius, y);
        for [dx, dy] in [[radius, 0.0], [0.0, radius], [-radius, 0.0], [0.0, -radius]] {
            let (from, to) = ([x + dx, y + dy], [x - dy, y + dx]);
            let handles = [[from[0] - CIRCLE * dy, from[1] + CIRCLE * dx], [to[0] + CIRCLE * dx, to[1] + CIRCLE * dy]];
            self.content.cubic_to(handles[0][0], handles[0][1], handles[1][0], handles[1][1], to[0], to[1]);
        }
        self.content.fill_nonzero();
    }

    fn picture(&mut self, area: &Area, picture: &'a Picture) {
        let [width, height] = area.size();
        self.ink([0, 0, 0, 255]);
        self.content.save_state().transform([width, 0.0, 0.0, -height, area.min[0], area.max[1]]);
        self.content.x_object(Name(format!("P{}", self.pictures.len()).as_bytes())).restore_state();
        self.pictures.push(picture);
    }

    fn draw(&mut self, item: &'a Item) {
        match item {
            Item::Line(points, _) | Item::Fill(points, _) if points.len() < 2 => {}
            Item::Line(points, pen) => {
                self.pen(pen);
                self.path(points);
                self.content.stroke();
            }
            Item::Segments(segments, _) if segments.is_empty() => {}
            Item::Segments(segments, pen) => {
                self.pen(pen);
                segments.iter().for_each(|ends| self.path(ends));
                self.content.stroke();
            }
            Item::Fill(points, color) => {
                self.ink(*color);
                self.path(points);
                self.content.fill_nonzero();
            }
            Item::Disc(center, radius, color) => {
                self.ink(*color);
                self.disc(*center, *radius);
            }
            Item::Text(words) => {
                self.ink(words.color);
                self.fonts.write(&mut self.content, words);
            }
            Item::Image(area, picture) | Item::Backdrop(area, picture) => self.picture(area, picture),
            Item::Surface(corners, quads) => {
                self.pen(&Pen::solid(svg::SEAM, [0, 0, 0, 255]));
                for (outline, color) in quads.iter().map(|quad| svg::facet(corners, quad)) {
                    self.ink(color);
                    self.path(&outline);
                    self.content.close_fill_nonzero_and_stroke();
                }
            }
            Item::Clipped(area, inner) => {
                let ([x, y], [width, height]) = (area.min, area.size());
                self.content.save_state().rect(x, y, width, height).clip_nonzero().end_path();
                inner.iter().for_each(|item| self.draw(item));
                self.content.restore_state();
            }
        }
    }
}

/// Viewers differ in whether they smooth a picture, so one that is meant to be smooth is enlarged here.
fn enlarged(picture: &Picture) -> ([usize; 2], Vec<Color>) {
    /// About 300 pixels to the inch, in a column of a journal.
    const ENOUGH: usize = 800;
    let [width, height] = picture.size;
    let factor = if picture.smooth { (ENOUGH / width.max(height)).max(1) } else { 1 };
    let neighbours = |index: usize, count: usize| {
        let place = ((index as f32 + 0.5) / factor as f32 - 0.5).clamp(0.0, (count - 1) as f32);
        [(place.floor() as usize, 1.0 - place.fract()), (place.ceil() as usize, place.fract())]
    };
    let pixel = |index: usize| {
        let (columns, rows) =
            (neighbours(index % (width * factor), width), neighbours(index / (width * factor), height));
        let corners =
            || rows.iter().flat_map(|(j, up)| columns.map(|(i, right)| (picture.pixels[j * width + i], up * right)));
        std::array::from_fn(|part| {
            corners().map(|(color, weight)| weight * f32::from(color[part])).sum::<f32>().round() as u8
        })
    };
    ([width * factor, height * factor], (0..width * height * factor * factor).map(pixel).collect())
}

fn embed(pdf: &mut Pdf, picture: &Picture, next: &mut Ref) -> Ref {
    let (([width, height], pixels), id) = (enlarged(picture), next.bump());
    let mask = pixels.iter().any(|pixel| pixel[3] < 255).then(|| next.bump());
    let colors = deflated(&pixels.iter().flat_map(|[red, green, blue, _]| [*red, *green, *blue]).collect::<Vec<_>>());
    let mut image = pdf.image_xobject(id, &colors);
    image.filter(Filter::FlateDecode);
    image.width(width as i32).height(height as i32).bits_per_component(8).color_space().device_rgb();
    mask.into_iter().for_each(|mask| _ = image.s_mask(mask));
    image.finish();
    if let Some(mask) = mask {
        let opacities = deflated(&pixels.iter().map(|pixel| pixel[3]).collect::<Vec<_>>());
        let mut image = pdf.image_xobject(mask, &opacities);
        image.filter(Filter::FlateDecode);
        image.width(width as i32).height(height as i32).bits_per_component(8).color_space().device_gray();
    }
    id
}

/// `scale` is the points in a unit of the canvas.
pub fn document(items: &[Item], size: Spot, scale: f32, preset: &str) -> Result<Vec<u8>> {
    let [width, height] = size.map(|side| side * scale);
    let mut painter =
        Painter { content: Content::new(), fonts: Fonts::new()?, opacities: BTreeSet::new(), pictures: Vec::new() };
    painter.content.transform([scale, 0.0, 0.0, -scale, 0.0, height]).set_line_join(LineJoinStyle::RoundJoin);
    items.iter().for_each(|item| painter.draw(item));

    let (mut pdf, mut next) = (Pdf::new(), Ref::new(1));
    let [catalog, tree, page, content, info] = [(); 5].map(|()| next.bump());
    let fonts = painter.fonts.embed(&mut pdf, &mut next)?;
    let pictures: Vec<Ref> = painter.pictures.iter().map(|picture| embed(&mut pdf, picture, &mut next)).collect();
    pdf.catalog(catalog).pages(tree);
    pdf.pages(tree).kids([page]).count(1);
    pdf.stream(content, &deflated(&painter.content.finish())).filter(Filter::FlateDecode);
    let maker = format!("Backdrift {}", backdrift_io::VERSION);
    pdf.document_info(info).producer(TextStr(&maker)).pair(Name(b"Preset"), TextStr(preset));

    let mut page = pdf.page(page);
    page.media_box(Rect::new(0.0, 0.0, width, height)).parent(tree).contents(content);
    let mut resources = page.resources();
    resources.fonts().pairs(fonts.iter().map(|(name, id)| (Name(name.as_bytes()), *id)));
    let mut objects = resources.x_objects();
    pictures.iter().enumerate().for_each(|(index, id)| _ = objects.pair(Name(format!("P{index}").as_bytes()), *id));
    objects.finish();
    let mut states = resources.ext_g_states();
    for opacity in painter.opacities {
        let (name, share) = (format!("O{opacity}"), f32::from(opacity) / 255.0);
        states.insert(Name(name.as_bytes())).dict().pair(Name(b"CA"), share).pair(Name(b"ca"), share);
    }
    states.finish();
    resources.finish();
    page.finish();
    Ok(pdf.finish())
}
