//! A canvas, painted with egui.

use eframe::egui::epaint::{TextShape, Vertex};
use eframe::egui::{Color32, Mesh, Painter, Pos2, Rect, Shape, Stroke, pos2, vec2};

use crate::app::state::Textures;
use crate::app::theme::{color, font};
use backdrift_figure::canvas::{Item, Pen, Text};
use backdrift_figure::{Area, Spot};

pub fn rect(area: Area) -> Rect {
    Rect::from_min_max(area.min.into(), area.max.into())
}

pub fn area(rect: Rect) -> Area {
    Area { min: rect.min.into(), max: rect.max.into() }
}

fn path(points: Vec<Spot>) -> Vec<Pos2> {
    points.into_iter().map(Pos2::from).collect()
}

fn stroke(pen: &Pen) -> Stroke {
    Stroke::new(pen.width, color(pen.color))
}

fn text(painter: &Painter, Text { at, anchor, text, size, color: ink, bold, turned }: Text) {
    let galley = painter.layout_no_wrap(text, font(size, bold), color(ink));
    let extent = galley.size();
    let (offset, angle) = match turned {
        true => (vec2(-0.5 * extent.y, 0.5 * extent.x), -std::f32::consts::FRAC_PI_2),
        false => (-extent * vec2(anchor[0], anchor[1]), 0.0),
    };
    painter.add(TextShape::new(Pos2::from(at) + offset, galley, color(ink)).with_angle(angle));
}

pub fn items(painter: &Painter, list: Vec<Item>, textures: &Textures) {
    for item in list {
        match item {
            Item::Line(points, pen) if pen.dashed => {
                painter.extend(Shape::dashed_line(&path(points), stroke(&pen), pen.dash(), pen.dash()))
            }
            Item::Line(mut points, pen) if points.len() > 3 && points.first() == points.last() => {
                points.pop();
                painter.add(Shape::closed_line(path(points), stroke(&pen)));
            }
            Item::Line(points, pen) => _ = painter.add(Shape::line(path(points), stroke(&pen))),
            Item::Segments(segments, pen) => {
                painter.extend(segments.into_iter().map(|ends| Shape::line_segment(ends.map(Pos2::from), stroke(&pen))))
            }
            Item::Fill(points, fill) => _ = painter.add(Shape::convex_polygon(path(points), color(fill), Stroke::NONE)),
            Item::Disc(center, radius, fill) => _ = painter.circle_filled(center.into(), radius, color(fill)),
            Item::Text(words) => text(painter, words),
            Item::Image(place, picture) | Item::Backdrop(place, picture) => {
                painter.image(
                    textures.of(picture, painter.ctx()),
                    rect(place),
                    Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)),
                    Color32::WHITE,
                );
            }
            Item::Surface(corners, quads) => {
                let vertices =
                    corners.into_iter().map(|(at, shade)| Vertex::untextured(at.into(), color(shade))).collect();
                let indices = quads.into_iter().flat_map(|[a, b, c, d]| [a, b, c, a, c, d]).collect();
                painter.add(Mesh { vertices, indices, ..Mesh::default() });
            }
            Item::Clipped(place, inner) => items(&painter.with_clip_rect(rect(place)), inner, textures),
        }
    }
}
