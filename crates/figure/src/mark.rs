//! What is drawn over a map's field, and how.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::canvas::{Item, Pen, Picture, Symbol, closed};
use super::projection::Projection;
use super::style::{HALO, WALL, faded};
use super::{Area, Canvas, Color, Style};
use backdrift_core::base::Point;
use backdrift_core::recovery::Ellipse;
use backdrift_core::scenario::{Shape, Source, Wall};

#[derive(Clone, Serialize, Deserialize)]
pub enum Mark {
    Source(Source, Symbol),
    Spot(Point, Symbol),
    /// Beside a mark.
    Label(Point, String),
    /// On the rim of a shape.
    Caption(Shape, String),
    /// The sources of many draws, a speck for each.
    Cloud(Vec<Source>),
    Ellipse(Ellipse, Color),
    Outline(Vec<Point>),
    Solid(Shape),
    /// A hole in a solid.
    Clearing(Shape),
    Wall([Point; 2], Wall),
    Streamline {
        points: Vec<Point>,
        on_backdrop: bool,
    },
    /// Between its lower left and upper right corner.
    Backdrop([Point; 2], Arc<Picture>),
    Edges(Vec<[Point; 2]>, Color),
    /// A bold line that reads on any colour, in pieces.
    Curve(Vec<[Point; 2]>, Color),
    /// A flow, as a share of the fastest, on a lattice of the given spacing.
    Flow {
        at: Point,
        share: [f64; 2],
        spacing: f64,
    },
    Rose(super::rose::Rose),
}

impl Mark {
    pub fn edges_of(shape: &Shape, color: Color) -> Self {
        let outline = shape.outline();
        Self::Edges(outline.iter().zip(outline.iter().cycle().skip(1)).map(|(from, to)| [*from, *to]).collect(), color)
    }

    /// One that is smaller than the cross would only blur it.
    pub(crate) fn is_ellipse_drawn(ellipse: &Ellipse, projection: &Projection) -> bool {
        ellipse.radii[0] * projection.scale()[0] > 3.0
    }

    pub(crate) fn draw(&self, canvas: &mut Canvas, projection: &Projection) {
        let style = canvas.style;
        match self {
            Self::Source(source, symbol) => {
                canvas.symbol(projection.spot(source.position), *symbol, source.intensity < 0.0)
            }
            Self::Spot(at, symbol) => canvas.symbol(projection.spot(*at), *symbol, false),
            Self::Curve(pieces, color) => {
                let pieces: Vec<_> = pieces.iter().map(|ends| ends.map(|at| projection.spot(at))).collect();
                let pens = [Pen::solid(2.5 * style.weight + 2.0, HALO), Pen::solid(2.5 * style.weight, *color)];
                canvas.items.extend(pens.map(|pen| Item::Segments(pieces.clone(), pen)));
            }
            // These are placed together, and last.
            Self::Label(..) | Self::Caption(..) => {}
            Self::Cloud(sources) => {
                // A speck grows with the picture, so that a cloud is as dense in a pane as on a wall.
                let [width, height] = projection.area.size();
                let radius = ((width * height).sqrt() / 330.0).clamp(1.0, 3.0);
                let specks = sources.iter().map(|source| (projection.spot(source.position), source));
                for (at, source) in specks.filter(|(at, _)| projection.area.contains(*at)) {
                    canvas.speck(at, radius, source.intensity);
                }
            }
            Self::Ellipse(ellipse, color) => {
                let around = (0..48).map(|step| (f64::from(step) * 7.5).to_radians().sin_cos());
                let outline = projection.path(&around.map(|(sin, cos)| ellipse.point(cos, sin)).collect::<Vec<_>>());
                if Self::is_ellipse_drawn(ellipse, projection) {
                    canvas.items.extend(
                        (ellipse.radii[1] * projection.scale()[0] > 2.0)
                            .then(|| Item::Fill(outline.clone(), faded(*color, 0.2))),
                    );
                    canvas.line(closed(outline), 1.6 * style.weight, *color);
                }
            }
            Self::Outline(points) => canvas.line(closed(projection.path(points)), 1.4 * style.weight, WALL),
            Self::Solid(shape) => draw_filled(canvas, projection, shape, WALL),
            Self::Clearing(shape) => draw_filled(canvas, projection, shape, faded(style.paper, 0.6)),
            Self::Wall(ends, wall) => draw_wall(canvas, projection, ends, *wall),
            Self::Streamline { points, on_backdrop } => draw_streamline(canvas, projection, points, *on_backdrop),
            Self::Backdrop(corners, picture) => draw_backdrop(canvas, projection, *corners, picture),
            Self::Edges(edges, color) => {
                let segments = edges.iter().map(|edge| edge.map(|end| projection.spot(end))).collect();
                canvas.items.push(Item::Segments(segments, Pen::solid(1.2 * style.weight, *color)));
            }
            Self::Rose(rose) => rose.draw(canvas, projection.area),
            Self::Flow { at, share, spacing } => {
                let [from, to] = [-0.36, 0.36]
                    .map(|side| projection.spot([0, 1].map(|axis| at[axis] + side * spacing * share[axis])));
                let width = (0.05 * (spacing * projection.scale()[0]) as f32).clamp(0.6, 1.2 * style.weight);
                canvas.arrow(from, to, width, faded(style.faint, 0.7));
            }
        }
    }
}

fn draw_wall(canvas: &mut Canvas, projection: &Projection, ends: &[Point; 2], wall: Wall) {
    // The picture's edge cuts off the outer half of the line.
    let (style, path) = (canvas.style, projection.path(ends));
    if wall == Wall::Open {
        // On a strip of paper, the dashes show against any colour of the field.
        canvas.line(path.clone(), 6.0 * style.weight, style.paper);
        canvas.items.push(Item::Line(path, Pen { width: 6.0 * style.weight, color: style.series(0), dashed: true }));
    } else {
        canvas.line(path, 9.0 * style.weight, WALL);
    }
}

fn draw_filled(canvas: &mut Canvas, projection: &Projection, shape: &Shape, color: Color) {
    let outline = shape.outline();
    if let Shape::Polygon { vertices } = shape {
        // Only convex pieces can be filled: these are the trapezia between the levels of the corners.
        let mut levels: Vec<f64> = vertices.iter().map(|vertex| vertex[1]).collect();
        levels.sort_by(f64::total_cmp);
        for pair in levels.windows(2).filter(|pair| pair[0] < pair[1]) {
            let inset = 1e-6 * (pair[1] - pair[0]);
            let (lower, upper) = (shape.crossings(0, pair[0] + inset), shape.crossings(0, pair[1] - inset));
            for (low, high) in lower.as_chunks::<2>().0.iter().zip(upper.as_chunks::<2>().0) {
                let piece =
                    projection.path(&[[low[0], pair[0]], [low[1], pair[0]], [high[1], pair[1]], [high[0], pair[1]]]);
                // This covers the seam that smoothing leaves between two of them.
                canvas.line(piece[..2].to_vec(), 1.2, color);
                canvas.items.push(Item::Fill(piece, color));
            }
        }
    } else {
        canvas.items.push(Item::Fill(projection.path(&outline), color));
    }
    canvas.line(closed(projection.path(&outline)), 1.2 * canvas.style.weight, canvas.style.faint);
}

fn draw_streamline(canvas: &mut Canvas, projection: &Projection, points: &[Point], on_backdrop: bool) {
    let (style, path) = (canvas.style, projection.path(points));
    // Maps and plans are mostly pale, whatever the theme.
    let (middle, color) = (path.len() / 2, if on_backdrop { Style::LIGHT.series(0) } else { style.faint });
    let ([x, y], [to_x, to_y]) = (path[middle - 1], path[middle]);
    let stretch = 5.0 * style.weight / (to_x - x).hypot(to_y - y).max(1e-6);
    let [dx, dy] = [(to_x - x) * stretch, (to_y - y) * stretch];
    let head =
        vec![[x + dx, y + dy], [x - 0.6 * (dx - dy), y - 0.6 * (dy + dx)], [x - 0.6 * (dx + dy), y - 0.6 * (dy - dx)]];
    canvas.line(path, style.weight, faded(color, 0.6));
    canvas.items.push(Item::Fill(head, faded(color, 0.9)));
}

fn draw_backdrop(canvas: &mut Canvas, projection: &Projection, [low, high]: [Point; 2], picture: &Arc<Picture>) {
    let area = Area { min: projection.spot([low[0], high[1]]), max: projection.spot([high[0], low[1]]) };
    canvas.items.push(Item::Backdrop(area, picture.clone()));
}
