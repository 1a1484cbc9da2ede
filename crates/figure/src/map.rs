//! A chart of the plane: a coloured field with marks on it, axes and a colour bar.

use serde::{Deserialize, Serialize};

use super::canvas::{BELOW, CENTER, Item, LEFT, RIGHT, Symbol, closed, text_width};
use super::labels::Labels;
use super::layer::{BAR_WIDTH, Body, Layer};
pub use super::mark::Mark;
pub use super::projection::Projection;
use super::style::{WHITE, faded};
use super::{Area, Canvas, Legend, Style, ticks};
use backdrift_core::base::{Point, bounding_box};
use backdrift_core::scenario::Source;
use backdrift_core::transport::Raster;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Map {
    pub title: String,
    pub bounds: [Point; 2],
    /// Of length. It may be empty.
    pub unit: String,
    pub layer: Option<Layer>,
    pub marks: Vec<Mark>,
    pub legend: Vec<(Symbol, String)>,
    /// Shown on the picture: why it is empty, or what to notice.
    pub remark: Option<String>,
    /// Without axes and colour bar, where the picture needs all the room.
    pub is_bare: bool,
    /// The width over the height as it is drawn, where the axes are not to one scale.
    pub aspect: Option<f64>,
    /// The name of the upright axis, if that is time and not y.
    pub time_axis: Option<String>,
    /// For a map of settings rather than of space: each axis's name, and a label per unit.
    pub categories: Option<[(String, Vec<String>); 2]>,
}

/// The part of the bounds that is shown.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lens {
    /// As shares of the bounds.
    pub center: [f64; 2],
    pub zoom: f64,
}

impl Default for Lens {
    fn default() -> Self {
        Self { center: [0.5; 2], zoom: 1.0 }
    }
}

/// The line round the values for which `inside` holds, through the middles of the cell edges.
pub fn edges(raster: &Raster, inside: impl Fn(f64) -> bool) -> Vec<[Point; 2]> {
    /// More than this is noise, and would cost a frame.
    const MOST: usize = 20_000;
    let (width, step, mut found) = (raster.shape[0], raster.step(), Vec::new());
    let flags: Vec<bool> = raster.values.iter().map(|value| inside(*value)).collect();
    for index in (0..flags.len().saturating_sub(width + 1)).filter(|index| index % width + 1 < width) {
        let corners = [index, index + 1, index + width + 1, index + width].map(|corner| flags[corner]);
        if corners != [corners[0]; 4] && found.len() < MOST {
            let [x, y] = raster.position(index);
            let middles =
                [[0.5, 0.0], [1.0, 0.5], [0.5, 1.0], [0.0, 0.5]].map(|[i, j]| [x + i * step[0], y + j * step[1]]);
            let crossed: Vec<Point> =
                (0..4).filter(|&side| corners[side] != corners[(side + 1) % 4]).map(|side| middles[side]).collect();
            found.extend(crossed.as_chunks::<2>().0);
        }
    }
    found
}

impl Map {
    pub fn size(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.bounds[1][axis] - self.bounds[0][axis])
    }

    /// [`Self::size`] in the proportions in which it is drawn.
    pub fn shape(&self) -> [f64; 2] {
        self.aspect.map_or(self.size(), |aspect| [self.size()[0], self.size()[0] / aspect])
    }

    /// Adds marks with one entry in the legend, if there are any.
    pub(crate) fn add_sources(&mut self, sources: impl IntoIterator<Item = Source>, symbol: Symbol, name: &str) {
        let before = self.marks.len();
        self.marks.extend(sources.into_iter().map(|source| Mark::Source(source, symbol)));
        self.legend.extend((self.marks.len() > before).then(|| (symbol, name.to_owned())));
    }

    /// Gives a copy whose legend lacks the marks that would not show through `lens`, in a chart so wide.
    pub fn with_visible_legend(&self, lens: Lens, width: f32) -> Self {
        let [left, _, right, _] = self.margins(&Canvas::new(Style::LIGHT), width, Legend::Elsewhere);
        let size = [width - left - right, (width - left - right) * (self.shape()[1] / self.shape()[0]) as f32];
        let projection = self.project(Area { min: [0.0; 2], max: size }, lens);
        let is_inside = |at: Point| projection.area.inset([-1.0; 4]).contains(projection.spot(at));
        let is_shown = |symbol: Symbol, mark: &Mark| match mark {
            Mark::Source(Source { position: at, .. }, own) | Mark::Spot(at, own) if *own == symbol => {
                Some(is_inside(*at))
            }
            Mark::Ellipse(ellipse, color) if symbol == Symbol::Stroke(*color) => {
                Some(Mark::is_ellipse_drawn(ellipse, &projection))
            }
            _ => None,
        };
        let is_listed = |(symbol, _): &&(Symbol, String)| {
            self.marks.iter().filter_map(|mark| is_shown(*symbol, mark)).reduce(|any, own| any || own).unwrap_or(true)
        };
        Self { legend: self.legend.iter().filter(is_listed).cloned().collect(), ..self.clone() }
    }

    fn ticks(&self, axis: usize, [low, high]: [Point; 2], length: f32, text: f32) -> Vec<ticks::Tick> {
        match (&self.categories, axis) {
            (Some(categories), _) => {
                let labels = &categories[axis].1;
                let room = if axis == 0 {
                    labels.iter().map(|label| text_width(label, text)).fold(0.0, f32::max) + text
                } else {
                    1.5 * text
                };
                let stride = (labels.len() as f32 * room / length).ceil().max(1.0) as usize;
                (0..).map(f64::from).zip(labels.iter().cloned()).step_by(stride).collect()
            }
            (None, 0) => ticks::across(low[0], high[0], length, text, text_width(&self.axis_name(0), text)),
            (None, _) => ticks::linear(low[1], high[1], length / (3.0 * text)),
        }
    }

    /// The room that axes, colour bar and legend need on the left, top, right and bottom. It does
    /// not depend on the values, so that the picture stands still while they change.
    pub(crate) fn margins(&self, canvas: &Canvas, width: f32, legend: Legend) -> [f32; 4] {
        let text = canvas.style.text;
        let widest = self
            .ticks(1, self.bounds, 400.0, text)
            .iter()
            .map(|(_, label)| text_width(label, text))
            .fold(text_width(&self.axis_name(1), text).max(1.6 * text), f32::max);
        let names = if self.categories.is_some() { 1.6 * text } else { 0.0 };
        let top = match legend {
            Legend::Above => canvas.legend_height(&self.legend, width).max(1.7 * text) + 0.3 * text,
            Legend::Elsewhere => 0.55 * text,
        };
        if self.is_bare {
            return [0.0, top, 0.0, 0.0];
        }
        [widest + 8.0 + names, top, (BAR_WIDTH + 0.5) * text, 1.2 * text + 3.0 + names]
    }

    fn axis_name(&self, axis: usize) -> String {
        if let (1, Some(name)) = (axis, &self.time_axis) {
            return name.clone();
        }
        let name = ["x", "y"][axis];
        if self.unit.is_empty() { name.to_owned() } else { format!("{name}, {}", self.unit) }
    }

    fn project(&self, room: Area, lens: Lens) -> Projection {
        if self.categories.is_some() {
            return Projection { area: room, shown: self.bounds };
        }
        let (size, space) = (self.size(), room.size().map(f64::from));
        let shape = self.shape();
        let scales =
            [0, 1].map(|axis| lens.zoom * (space[0] / shape[0]).min(space[1] / shape[1]) * (shape[axis] / size[axis]));
        let span = [0, 1].map(|axis| size[axis].min(space[axis] / scales[axis]));
        let low = [0, 1].map(|axis| {
            self.bounds[0][axis]
                + (lens.center[axis] * size[axis] - 0.5 * span[axis]).min(size[axis] - span[axis]).max(0.0)
        });
        let area = Area::around(room.center(), [0, 1].map(|axis| ((span[axis] * scales[axis]) as f32).max(1.0)));
        Projection { area, shown: [low, [low[0] + span[0], low[1] + span[1]]] }
    }

    /// An axis's name stands between its two middle numbers, where it takes no room from the picture.
    fn draw_axes(&self, canvas: &mut Canvas, area: Area, projection: &Projection) {
        let (plot, style) = (projection.area, canvas.style);
        let mut labels =
            Labels::within(Area { max: [plot.max[0] + 1.4 * style.text, area.max[1]], ..area }.inset([-2.0; 4]));
        for axis in 0..2 {
            let beside = |at: f64, by: f32| match (axis, projection.spot([at; 2])) {
                (0, [x, _]) => [x, plot.max[1] + by],
                (_, [_, y]) => [plot.min[0] - by, y],
            };
            let (ticks, anchor) =
                (self.ticks(axis, projection.shown, plot.size()[axis], style.text), [BELOW, RIGHT][axis]);
            // The lowest number of y keeps clear of the first of x.
            let lowest = if axis == 0 { f32::INFINITY } else { plot.max[1] + 3.5 - 0.55 * style.text };
            let place = |at: f64| [beside(at, 4.0)[0], beside(at, 4.0)[1].min(lowest)];
            for (at, label) in &ticks {
                canvas.line(vec![beside(*at, 0.0), beside(*at, 3.0)], 1.0, style.faint);
                labels.write(canvas, place(*at), anchor, label, style.faint);
            }
            if let Some([(from, _), (to, _)]) =
                ticks[ticks.len().saturating_sub(1) / 2..].first_chunk().filter(|_| self.categories.is_none())
            {
                labels.write(canvas, place(0.5 * (from + to)), anchor, &self.axis_name(axis), style.ink);
            }
        }
        if let Some([(across, _), (up, _)]) = &self.categories {
            canvas.write([plot.center()[0], plot.max[1] + 1.7 * style.text], BELOW, across, style.ink);
            canvas.write([area.min[0] + 0.7 * style.text, plot.center()[1]], CENTER, up, style.ink).turned = true;
        }
    }

    pub fn draw(&self, canvas: &mut Canvas, area: Area, lens: Lens, legend: Legend) -> Projection {
        let (text, margins) = (canvas.style.text, self.margins(canvas, area.size()[0], legend));
        let projection = self.project(area.inset(margins), lens);
        let plot = projection.area;
        self.draw_picture(canvas, &projection);
        // Beside a flat picture the bar is taller, as far as there is room.
        let height = plot.size()[1].max((6.0 * text).min(area.inset(margins).size()[1]));
        let column = Area::anchored([plot.max[0] + 0.5 * text, plot.center()[1]], LEFT, [BAR_WIDTH * text, height]);
        if !self.is_bare {
            self.draw_axes(canvas, area, &projection);
            self.layer.iter().for_each(|layer| layer.draw_bar(canvas, column));
        }
        if legend == Legend::Above {
            // It starts left of a picture that is too narrow for it.
            let left = plot.min[0].min(area.max[0] - canvas.legend_width(&self.legend) - 1.0).max(area.min[0]);
            let width = area.max[0] - left;
            let top = column.min[1] - 0.3 * text - canvas.legend_height(&self.legend, width);
            canvas.legend(&self.legend, [left, top], width);
        }
        if let Some(remark) = self.remark.as_ref().filter(|remark| canvas.tag_size(remark)[0] < plot.size()[0]) {
            let (at, anchor) = if self.layer.is_some() {
                ([plot.center()[0], plot.max[1] - 5.0], [0.5, 1.0])
            } else {
                (plot.center(), CENTER)
            };
            canvas.tag(at, anchor, remark);
        }
        projection
    }

    fn draw_labels(&self, canvas: &mut Canvas, projection: &Projection) {
        let (mut labels, marker) = (Labels::within(projection.area), [16.0 * canvas.style.weight; 2]);
        let named = || {
            self.marks.iter().filter_map(|mark| {
                if let Mark::Label(at, text) = mark { Some((projection.spot(*at), text)) } else { None }
            })
        };
        let sources = self
            .marks
            .iter()
            .filter_map(|mark| if let Mark::Source(own, _) = mark { Some(own.position) } else { None });
        let places = named().map(|(at, _)| at).chain(sources.map(|at| projection.spot(at)));
        places.for_each(|at| labels.keep_clear(Area::around(at, marker)));
        for mark in &self.marks {
            let Mark::Caption(shape, text) = mark else { continue };
            let [low, high] = bounding_box(shape.outline()).map(|corner| projection.spot(corner));
            labels.caption(canvas, Area { min: [low[0], high[1]], max: [high[0], low[1]] }, text);
        }
        named().filter(|(at, _)| projection.area.contains(*at)).for_each(|(at, text)| labels.beside(canvas, at, text));
    }

    /// The field and its marks, without axes.
    pub fn draw_picture(&self, canvas: &mut Canvas, projection: &Projection) {
        let style = canvas.style;
        canvas.items.push(Item::Fill(projection.area.corners(), faded(style.rule, 0.3)));
        canvas.clipped(projection.area, |canvas| {
            self.layer.iter().for_each(|layer| draw_layer(canvas, layer, projection));
            if matches!(&self.layer, Some(Layer { scale, body: Body::Raster(..), .. }) if scale.ramp.is_dark()) {
                canvas.style.faint = WHITE;
            }
            self.marks.iter().for_each(|mark| mark.draw(canvas, projection));
            self.draw_labels(canvas, projection);
        });
        canvas.line(closed(projection.area.corners()), 1.0, style.rule);
    }
}

fn draw_layer(canvas: &mut Canvas, layer: &Layer, projection: &Projection) {
    match &layer.body {
        Body::Raster(raster, picture) => {
            let half = [0, 1].map(|axis| {
                0.5 * (raster.extent[1][axis] - raster.extent[0][axis]) / (picture.size[axis].max(2) - 1) as f64
            });
            let half = half.map(|half| if half > 0.0 { half } else { 0.5 });
            let [low, high] = raster.extent;
            let (min, max) = (
                projection.spot([low[0] - half[0], high[1] + half[1]]),
                projection.spot([high[0] + half[0], low[1] - half[1]]),
            );
            canvas.items.push(Item::Image(Area { min, max }, picture.clone()));
        }
        Body::Scattered(field) => {
            const MOST_DISCS: usize = 6000;
            let ([low, high], paint) = (bounding_box(field.sites.positions()), layer.scale.painter(&canvas.style));
            // Readings along a line still get some room across it.
            let [width, height] =
                [0, 1].map(|axis| (((high[axis] - low[axis]) * projection.scale()[axis]) as f32).max(60.0));
            let radius = (0.4 * (width * height / field.values.len().min(MOST_DISCS) as f32).sqrt())
                .clamp(1.5, 7.0 * canvas.style.weight);
            for (site, value) in
                field.sites.positions().zip(&field.values).step_by(field.values.len().div_ceil(MOST_DISCS).max(1))
            {
                canvas.items.extend(
                    (radius > 3.5).then(|| Item::Disc(projection.spot(site), radius + 0.8, canvas.style.faint)),
                );
                canvas.items.push(Item::Disc(projection.spot(site), radius, paint(*value)));
            }
        }
    }
}
