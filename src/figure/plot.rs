//! Curves and points over two axes. The window shows these with egui_plot; here they are drawn
//! for export.

use super::canvas::{BELOW, CENTER, Item, Pen, RIGHT, Symbol, closed, text_width};
use super::map::Projection;
use super::style::faded;
use super::{Area, Canvas, Color, ticks};
use crate::base::{Point, bounding_box};

#[derive(Clone, Default)]
pub struct Plot {
    pub title: String,
    pub axes: [Axis; 2],
    pub series: Vec<Series>,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Default)]
pub struct Axis {
    pub name: String,
    pub logarithmic: bool,
    /// Shown instead of the range of the data.
    pub range: Option<[f64; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stroke {
    Line,
    Dashed,
    Dots,
    Specks,
    LineAndDots,
}

#[derive(Clone)]
pub struct Series {
    /// An empty name stays out of the legend.
    pub name: String,
    pub points: Vec<Point>,
    pub stroke: Stroke,
    pub color: Color,
}

/// A line right across the plot, at a value of one axis.
#[derive(Clone)]
pub struct Rule {
    pub axis: usize,
    pub at: f64,
    pub label: String,
    pub color: Color,
}

impl Axis {
    pub fn linear(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    pub fn logarithmic(name: &str) -> Self {
        Self { logarithmic: true, ..Self::linear(name) }
    }

    pub fn coordinate(&self, value: f64) -> f64 {
        if self.logarithmic { value.log10() } else { value }
    }

    pub fn value(&self, coordinate: f64) -> f64 {
        if self.logarithmic { 10f64.powf(coordinate) } else { coordinate }
    }

    pub fn ticks(&self, low: f64, high: f64, most: f32) -> Vec<ticks::Tick> {
        if self.logarithmic { ticks::logarithmic(low, high, most) } else { ticks::linear(low, high, most) }
    }
}

impl Stroke {
    pub fn has_line(self) -> bool {
        matches!(self, Self::Line | Self::Dashed | Self::LineAndDots)
    }

    pub fn dot_radius(self) -> Option<f32> {
        match self {
            Self::Dots | Self::LineAndDots => Some(3.0),
            Self::Specks => Some(1.6),
            Self::Line | Self::Dashed => None,
        }
    }
}

impl Plot {
    pub fn new(title: &str, x: Axis, y: Axis) -> Self {
        Self { title: title.to_owned(), axes: [x, y], ..Self::default() }
    }

    pub fn add(&mut self, name: &str, stroke: Stroke, color: Color, points: impl IntoIterator<Item = Point>) {
        self.series.push(Series { name: name.to_owned(), points: points.into_iter().collect(), stroke, color });
    }

    pub fn rule(&mut self, axis: usize, at: f64, label: &str, color: Color) {
        if self.axes[axis].coordinate(at).is_finite() {
            self.rules.push(Rule { axis, at, label: label.to_owned(), color });
        }
    }

    /// `None` for a point that a logarithmic axis cannot show.
    pub fn place(&self, point: Point) -> Option<Point> {
        Some([0, 1].map(|axis| self.axes[axis].coordinate(point[axis]))).filter(|at| at.iter().all(|x| x.abs() < 1e150))
    }

    pub fn coordinates(&self, series: &Series) -> Vec<Point> {
        series.points.iter().filter_map(|point| self.place(*point)).collect()
    }

    /// In coordinates, with a margin.
    pub fn bounds(&self) -> [Point; 2] {
        let [mut low, mut high] = bounding_box(self.series.iter().flat_map(|series| self.coordinates(series)));
        for (k, axis) in self.axes.iter().enumerate() {
            for at in self.rules.iter().filter(|rule| rule.axis == k).map(|rule| axis.coordinate(rule.at)) {
                (low[k], high[k]) = (low[k].min(at), high[k].max(at));
            }
            if let Some(range) = axis
                .range
                .map(|range| range.map(|end| axis.coordinate(end)))
                .filter(|range| range[0].is_finite() && range[1].is_finite())
            {
                [low[k], high[k]] = range;
            }
            if low[k] > high[k] {
                (low[k], high[k]) = (0.0, 1.0);
            }
            let span = high[k] - low[k];
            let margin = if span > 1e-9 * high[k].abs() { 0.05 * span } else { 0.5 * high[k].abs().max(1e-3) };
            (low[k], high[k]) = (low[k] - margin, high[k] + margin);
        }
        [low, high]
    }

    pub fn legend(&self) -> Vec<(Symbol, String)> {
        let entry = |series: &Series| {
            let symbol = match series.stroke {
                Stroke::Dashed => Symbol::Dashes,
                stroke if stroke.has_line() => Symbol::Stroke,
                _ => Symbol::Dot,
            };
            (symbol(series.color), series.name.clone())
        };
        self.series.iter().filter(|series| !series.name.is_empty()).map(entry).collect()
    }

    /// Names the rules inside `area`, each upright one a line higher than the last.
    pub fn label_rules(&self, canvas: &mut Canvas, projection: &Projection) {
        let (area, size, mut line) = (projection.area, canvas.style.text, 0.0);
        for rule in self.rules.iter().filter(|rule| !rule.label.is_empty()) {
            let [x, y] = projection.spot([self.axes[rule.axis].coordinate(rule.at); 2]);
            let width = text_width(&rule.label, size) + 4.0;
            let middle = if rule.axis == 1 {
                [area.min[0] + 4.0 + 0.5 * width, (y - 0.8 * size).max(area.min[1] + 0.7 * size)]
            } else {
                let side = if x + width + 4.0 > area.max[0] { -1.0 } else { 1.0 };
                line += 1.0;
                [x + side * (2.0 + 0.5 * width), area.max[1] - (1.3 * line - 0.4) * size]
            };
            let backing = Area::around(middle, [width, 1.25 * size]).corners();
            canvas.items.push(Item::Fill(backing, faded(canvas.style.paper, 0.8)));
            canvas.write(middle, CENTER, &rule.label, rule.color);
        }
    }

    pub fn draw(&self, canvas: &mut Canvas, whole: Area) {
        let (style, shown, legend) = (canvas.style, self.bounds(), self.legend());
        let width = whole.size()[0] - 7.0 * style.text;
        let area =
            whole.inset([5.8 * style.text, canvas.legend_height(&legend, width) + 4.0, style.text, 3.2 * style.text]);
        let projection = Projection { area, shown };
        for (k, axis) in self.axes.iter().enumerate() {
            for (at, label) in axis.ticks(shown[0][k], shown[1][k], area.size()[k] / ([6.0, 3.0][k] * style.text)) {
                let [x, y] = projection.spot([at; 2]);
                let (line, at, anchor) = match k {
                    0 => ([[x, area.min[1]], [x, area.max[1]]], [x, area.max[1] + 4.0], BELOW),
                    _ => ([[area.min[0], y], [area.max[0], y]], [area.min[0] - 5.0, y], RIGHT),
                };
                canvas.line(line.into(), 0.6, style.rule);
                canvas.caption(at, anchor, &label);
            }
        }
        canvas.write([area.center()[0], area.max[1] + 1.8 * style.text], BELOW, &self.axes[0].name, style.ink);
        canvas
            .write([whole.min[0] + 0.7 * style.text, area.center()[1]], CENTER, &self.axes[1].name, style.ink)
            .turned = true;
        canvas.line(closed(area.corners()), 1.0, style.faint);
        canvas.legend(&legend, [area.min[0], whole.min[1]], width);
        canvas.clipped(area, |canvas| {
            for rule in &self.rules {
                let mut ends = shown;
                ends.iter_mut().for_each(|end| end[rule.axis] = self.axes[rule.axis].coordinate(rule.at));
                canvas
                    .items
                    .push(Item::Line(projection.path(&ends), Pen { width: 1.2, color: rule.color, dashed: true }));
            }
            for series in &self.series {
                let path = projection.path(&self.coordinates(series));
                let dots = series
                    .stroke
                    .dot_radius()
                    .into_iter()
                    .flat_map(|radius| path.iter().map(move |at| Item::Disc(*at, radius, series.color)));
                canvas.items.extend(dots);
                let pen = Pen { width: 1.8, color: series.color, dashed: series.stroke == Stroke::Dashed };
                canvas.items.extend(series.stroke.has_line().then_some(Item::Line(path, pen)));
            }
            self.label_rules(canvas, &projection);
        });
    }
}
