//! Shapes as SVG. Text stays text.

use std::fmt::Write;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::canvas::{Item, Pen, Text};
use super::{Area, Color, Spot, encode};
use backdrift_core::base::Result;

pub(crate) fn escaped(text: &str) -> String {
    // XML has no way to write the other control characters.
    let allowed =
        text.chars().filter(|c| matches!(c, '\n' | '\t') || !(c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}')));
    allowed.collect::<String>().replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn paint(role: &str, [red, green, blue, opacity]: Color) -> String {
    let see_through =
        if opacity < 255 { format!(" {role}-opacity=\"{:.2}\"", f32::from(opacity) / 255.0) } else { String::new() };
    format!("{role}=\"#{red:02x}{green:02x}{blue:02x}\"{see_through}")
}

fn path(points: &[Spot]) -> String {
    points
        .iter()
        .enumerate()
        .map(|(index, [x, y])| format!("{}{x:.2} {y:.2}", if index == 0 { 'M' } else { 'L' }))
        .collect()
}

fn stroked(path: &str, pen: &Pen) -> String {
    let dashes = if pen.dashed {
        format!(" stroke-dasharray=\"{}\" stroke-linecap=\"butt\"", pen.dash())
    } else {
        String::new()
    };
    format!("<path d=\"{path}\" fill=\"none\" {} stroke-width=\"{}\"{dashes}/>", paint("stroke", pen.color), pen.width)
}

fn placed(area: &Area) -> String {
    let ([x, y], [width, height]) = (area.min, area.size());
    format!("x=\"{x:.2}\" y=\"{y:.2}\" width=\"{width:.2}\" height=\"{height:.2}\"")
}

fn text(words: &Text) -> String {
    let Text { at: [x, y], anchor, text, size, color, bold, turned } = words;
    let align = ["start", "middle", "end"][(2.0 * anchor[0]) as usize];
    let baseline = words.baseline();
    let weight = if *bold { " font-weight=\"600\"" } else { "" };
    let turn = if *turned { format!(" transform=\"rotate(-90 {x:.2} {y:.2})\"") } else { String::new() };
    let fill = paint("fill", *color);
    format!(
        "<text x=\"{x:.2}\" y=\"{baseline:.2}\" font-size=\"{size}\" text-anchor=\"{align}\" {fill}{weight}{turn}>{}</text>",
        escaped(text)
    )
}

/// A facet's outline of this width covers the seams that smoothing leaves between it and the next.
pub(crate) const SEAM: f32 = 0.7;

/// Gives the corners of one facet of a surface, and the mean of their colours.
pub(crate) fn facet(corners: &[(Spot, Color)], quad: &[u32; 4]) -> ([Spot; 4], Color) {
    let quad = quad.map(|corner| corners[corner as usize]);
    let color = std::array::from_fn(|k| (quad.iter().map(|(_, color)| u32::from(color[k])).sum::<u32>() / 4) as u8);
    (quad.map(|(spot, _)| spot), color)
}

pub fn write(out: &mut String, items: &[Item]) -> Result<()> {
    for item in items {
        let element = match item {
            Item::Line(points, pen) => stroked(&path(points), pen),
            Item::Segments(segments, pen) => stroked(&segments.iter().map(|ends| path(ends)).collect::<String>(), pen),
            Item::Fill(points, color) => format!("<path d=\"{}Z\" {}/>", path(points), paint("fill", *color)),
            Item::Disc([x, y], radius, color) => {
                format!("<circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"{radius:.2}\" {}/>", paint("fill", *color))
            }
            Item::Text(words) => text(words),
            Item::Image(area, picture) | Item::Backdrop(area, picture) => {
                let data = BASE64_STANDARD.encode(encode::png(picture, "")?);
                let blocky = if picture.smooth {
                    ""
                } else {
                    " image-rendering=\"optimizeSpeed\" style=\"image-rendering:pixelated\""
                };
                format!(
                    "<image {} preserveAspectRatio=\"none\"{blocky} xlink:href=\"data:image/png;base64,{data}\"/>",
                    placed(area)
                )
            }
            Item::Surface(corners, quads) => {
                let path_of = |(outline, color): ([Spot; 4], Color)| {
                    format!("<path d=\"{}Z\" {} {}/>", path(&outline), paint("fill", color), paint("stroke", color))
                };
                let facets: String = quads.iter().map(|quad| path_of(facet(corners, quad))).collect();
                format!("<g stroke-width=\"{SEAM}\">{facets}</g>")
            }
            Item::Clipped(area, inner) => {
                // A report has several figures in one document, so a name must not stand for two shapes.
                let id = format!("{}-{:.0}-{:.0}-{:.0}", out.len(), area.min[0], area.max[0], area.max[1]);
                _ = writeln!(
                    out,
                    "<clipPath id=\"c{id}\"><rect {}/></clipPath><g clip-path=\"url(#c{id})\">",
                    placed(area)
                );
                write(out, inner)?;
                "</g>".to_owned()
            }
        };
        out.extend([&element, "\n"]);
    }
    Ok(())
}

/// With the `millimetres` in a unit of the canvas, it states its size on paper.
pub fn document(items: &[Item], size: Spot, millimetres: Option<f32>, preset: &str) -> Result<String> {
    let mut body = String::new();
    write(&mut body, items)?;
    Ok(framed(&body, size, millimetres, preset))
}

pub fn framed(body: &str, [width, height]: Spot, millimetres: Option<f32>, preset: &str) -> String {
    let stated =
        |side: f32| millimetres.map_or(side.to_string(), |unit| format!("{}mm", (100.0 * side * unit).round() / 100.0));
    let [stated_width, stated_height] = [width, height].map(stated);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
         width=\"{stated_width}\" height=\"{stated_height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"Inter, Helvetica, Arial, sans-serif\" stroke-linejoin=\"round\" stroke-linecap=\"round\">\n\
         <metadata># Made by Backdrift {}\n{}</metadata>\n<rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\n{body}</svg>\n",
        backdrift_io::VERSION,
        escaped(preset)
    )
}
