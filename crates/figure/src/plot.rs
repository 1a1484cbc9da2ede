//! Curves and points over two axes.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::canvas::{BELOW, CENTER, Item, Pen, RIGHT, Symbol, closed, text_width};
use super::labels::Labels;
use super::projection::Projection;
use super::{Area, Canvas, Color, Legend, ticks};
use backdrift_core::base::text::digits;
use backdrift_core::base::{Point, bounding_box};
use backdrift_core::scenario::{Scenario, Time};
use backdrift_io::tables::Table;
use backdrift_report::posterior::chance_text;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Plot {
    pub title: String,
    pub axes: [Axis; 2],
    pub series: Vec<Series>,
    pub rules: Vec<Rule>,
    pub band: Option<Band>,
}

/// The spread round a curve.
#[derive(Clone, Serialize, Deserialize)]
pub struct Band {
    pub name: String,
    /// Each is an x with the lower and the upper end there.
    pub spans: Vec<[f64; 3]>,
    pub color: Color,
    /// If not, each span is a bar of its own.
    pub is_joined: bool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Axis {
    pub name: String,
    pub logarithmic: bool,
    /// Shown instead of the range of the data.
    pub range: Option<[f64; 2]>,
    /// Its values are counts, so it has no ticks between whole numbers.
    pub is_whole: bool,
    /// Its values are times, which are written as dates.
    pub calendar: Option<Time>,
    /// If there are any, the values 0, 1, 2, … stand for these.
    pub categories: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Stroke {
    Line,
    Dashed,
    Dots,
    Specks,
    Triangles,
    LineAndDots,
    /// Bars of per cent that stand on zero, one unit apart, each under its value.
    Bars,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Series {
    /// An empty name stays out of the legend.
    pub name: String,
    pub points: Vec<Point>,
    pub stroke: Stroke,
    pub color: Color,
}

/// A line right across the plot, at a value of one axis.
#[derive(Clone, Serialize, Deserialize)]
pub struct Rule {
    pub axis: usize,
    pub at: f64,
    pub label: String,
    pub color: Color,
}

/// How a plot shares its room between the curves and the text round them.
#[derive(Clone, Copy)]
pub struct Frame {
    whole: Area,
    /// Of the curves.
    pub area: Area,
    /// How many ticks each axis has room for.
    most_ticks: [f32; 2],
    /// The horizontal axis has its name among its numbers.
    is_flat: bool,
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
        match self.calendar {
            _ if !self.categories.is_empty() => (0..).map(f64::from).zip(self.categories.iter().cloned()).collect(),
            Some(calendar) => ticks::dates(&calendar, low, high, most),
            None if self.logarithmic => ticks::logarithmic(low, high, most),
            None if self.is_whole => {
                let ticks = ticks::linear(low, high, (2.0 * most).min((high - low) as f32)).into_iter();
                ticks.filter(|(at, _)| at.fract() == 0.0).map(|(at, _)| (at, format!("{}", at + 0.0))).collect()
            }
            None => ticks::linear(low, high, most),
        }
    }

    /// One value, as a pointer shows it.
    pub fn text(&self, value: f64) -> String {
        let plain = || format!("{} = {}", self.name, digits(value, 4));
        self.calendar.map_or_else(plain, |calendar| calendar.text(value, 1e-3 * calendar.end))
    }
}

impl Rule {
    pub const WIDTH: f32 = 1.2;
}

impl Stroke {
    pub const WIDTH: f32 = 1.8;

    pub fn has_line(self) -> bool {
        matches!(self, Self::Line | Self::Dashed | Self::LineAndDots)
    }

    pub fn dot_radius(self) -> Option<f32> {
        match self {
            Self::Dots | Self::LineAndDots => Some(3.0),
            Self::Specks => Some(1.6),
            Self::Line | Self::Dashed | Self::Triangles | Self::Bars => None,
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
        let spans = self.band.iter().flat_map(|band| &band.spans).flat_map(|&[x, low, high]| [[x, low], [x, high]]);
        let points = self.series.iter().flat_map(|series| self.coordinates(series));
        let [mut low, mut high] = bounding_box(points.chain(spans.filter_map(|point| self.place(point))));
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
                Stroke::Triangles => Symbol::Triangle,
                stroke if stroke.has_line() => Symbol::Stroke,
                _ => Symbol::Dot,
            };
            (symbol(series.color), series.name.clone())
        };
        let [low, high] = self.bounds();
        let is_inside = |at: &Point| (0..2).all(|axis| (low[axis]..=high[axis]).contains(&at[axis]));
        // A line may cross the plot between two points that lie beyond it.
        let is_visible = |series: &&Series| match &self.coordinates(series)[..] {
            [first, last] if series.stroke.has_line() => first[0] <= high[0] && low[0] <= last[0],
            points => points.iter().any(is_inside),
        };
        let named = self.series.iter().filter(|series| !series.name.is_empty()).filter(is_visible).map(entry);
        named.chain(self.band.iter().map(|band| (Symbol::Band(band.color), band.name.clone()))).collect()
    }

    /// Gives its points as the rows of a table, each under the name of its series.
    pub fn table(&self, scenario: &Scenario) -> Table {
        let row = |name: &str, [x, y]: Point| {
            let category = self.axes[0].categories.get(x as usize);
            vec![json!(name), category.map_or(json!(x), |category| json!(category)), json!(y)]
        };
        let name_of =
            |series: &'_ Series| if series.name.is_empty() { self.axes[1].name.clone() } else { series.name.clone() };
        let mut rows: Vec<_> =
            self.series.iter().flat_map(|own| own.points.iter().map(move |at| row(&name_of(own), *at))).collect();
        for &[x, low, high] in self.band.iter().flat_map(|band| &band.spans) {
            rows.extend([row("lower quartile", [x, low]), row("upper quartile", [x, high])]);
        }
        Table::of_rows(vec!["series".to_owned(), self.axes[0].name.clone(), self.axes[1].name.clone()], rows, scenario)
    }

    fn draw_band(&self, canvas: &mut Canvas, projection: &Projection) {
        let Some(Band { spans, color, is_joined, .. }) = &self.band else { return };
        let ends = |&[x, low, high]: &[f64; 3]| {
            Some([self.place([x, low])?, self.place([x, high])?].map(|at| projection.spot(at)))
        };
        let ends: Vec<_> = spans.iter().filter_map(ends).collect();
        if *is_joined && ends.len() > 1 {
            let facets =
                ends.windows(2).map(|pair| Item::Fill(vec![pair[0][0], pair[1][0], pair[1][1], pair[0][1]], *color));
            canvas.items.extend(facets);
        } else {
            let half = 7.0 * canvas.style.weight;
            let bar =
                |[low, high]: [super::Spot; 2]| Area { min: [high[0] - half, high[1]], max: [low[0] + half, low[1]] };
            canvas.items.extend(ends.into_iter().map(|ends| Item::Fill(bar(ends).corners(), *color)));
        }
    }

    /// Each name slides along its rule until it finds room, if possible where it hides no dot.
    fn label_rules(&self, canvas: &mut Canvas, projection: &Projection) {
        let (area, mut labels) = (projection.area, Labels::within(projection.area));
        let dotted = self.series.iter().filter_map(|series| Some((series, series.stroke.dot_radius()?)));
        let weight = canvas.style.weight;
        let dots: Vec<Area> = dotted
            .flat_map(|(series, radius)| {
                let path = projection.path(&self.coordinates(series));
                path.into_iter().map(move |at| Area::around(at, [2.0 * radius * weight; 2]))
            })
            .collect();
        for rule in self.rules.iter().filter(|rule| !rule.label.is_empty()) {
            let ([x, y], size) =
                (projection.spot([self.axes[rule.axis].coordinate(rule.at); 2]), canvas.tag_size(&rule.label));
            let places = (0..24u8).map(|k| {
                let (step, side) = (f32::from(k / 2), f32::from(k % 2));
                match rule.axis {
                    0 => Area::anchored(
                        [x + 2.0 - 4.0 * side, area.max[1] - 2.0 - step * (size[1] + 1.0)],
                        [side, 1.0],
                        size,
                    ),
                    _ => Area::anchored(
                        [area.min[0] + 3.0 + 0.5 * step * size[0], y - 2.0 + 4.0 * side],
                        [0.0, 1.0 - side],
                        size,
                    ),
                }
            });
            let clear = places.clone().filter(|place| !dots.iter().any(|dot| dot.overlaps(place)));
            labels
                .claim(clear.chain(places))
                .into_iter()
                .for_each(|place| canvas.tag_in(place, &rule.label, rule.color));
        }
    }

    fn draw_bars(&self, canvas: &mut Canvas, projection: &Projection) {
        const HALF_WIDTH: f64 = 0.38;
        let mut labels = Labels::within(projection.area);
        for series in self.series.iter().filter(|series| series.stroke == Stroke::Bars) {
            for &[x, percent] in &series.points {
                let [min, max] = [[x - HALF_WIDTH, percent], [x + HALF_WIDTH, 0.0]].map(|at| projection.spot(at));
                canvas.items.push(Item::Fill(Area { min, max }.corners(), series.color));
                let above = [0.5 * (min[0] + max[0]), min[1] - 2.0];
                labels.write(canvas, above, [0.5, 1.0], &chance_text(percent / 100.0), canvas.style.ink);
            }
        }
    }

    /// Draws the legend, and leaves room for the numbers of what is `shown`.
    pub fn frame(&self, canvas: &mut Canvas, whole: Area, shown: [Point; 2], legend: Legend) -> Frame {
        let (entries, text) = (if legend == Legend::Above { self.legend() } else { Vec::new() }, canvas.style.text);
        let indent = (whole.size()[0] - canvas.legend_width(&entries) - 1.0).clamp(0.0, 4.0 * text);
        let width = whole.size()[0] - indent;
        canvas.legend(&entries, [whole.min[0] + indent, whole.min[1]], width);
        let whole = whole.inset([0.0, canvas.legend_height(&entries, width) + 0.4 * text, 0.0, 0.0]);

        let is_flat = whole.size()[1] < 13.0 * text;
        let bottom = if is_flat { 1.2 * text + 3.0 } else { 2.6 * text + 3.0 };
        let widest = |k: usize, most: f32| {
            let ticks = self.axes[k].ticks(shown[0][k], shown[1][k], most);
            ticks.iter().map(|(_, label)| text_width(label, text)).fold(0.0, f32::max)
        };
        let up = (whole.size()[1] - bottom) / (2.3 * text);
        let area = whole.inset([widest(1, up).max(2.2 * text) + 1.5 * text + 6.0, 0.0, 2.0, bottom]);
        Frame { whole, area, most_ticks: [area.size()[0] / (widest(0, 6.0) + 3.5 * text), up], is_flat }
    }

    pub fn ticks(&self, frame: &Frame, axis: usize, [low, high]: [f64; 2]) -> Vec<ticks::Tick> {
        self.axes[axis].ticks(low, high, frame.most_ticks[axis])
    }

    /// All text but the legend, the bars and the border. It goes on top of the curves.
    pub fn label(&self, canvas: &mut Canvas, frame: &Frame, shown: [Point; 2]) -> Projection {
        let (Frame { whole, area, is_flat, .. }, style, text) = (*frame, canvas.style, canvas.style.text);
        let projection = Projection { area, shown };
        let (mut labels, below) = (Labels::within(whole.inset([0.0, -0.5 * text, -2.0, -2.0])), area.max[1] + 4.0);
        let (at, anchor) =
            if is_flat { ([area.max[0], below], [1.0, 0.0]) } else { ([area.center()[0], below + 1.35 * text], BELOW) };
        labels.write(canvas, at, anchor, &self.axes[0].name, style.ink);
        for k in 0..2 {
            for (at, label) in self.ticks(frame, k, shown.map(|end| end[k])) {
                let [x, y] = projection.spot([at; 2]);
                let (at, anchor) = if k == 0 { ([x, below], BELOW) } else { ([area.min[0] - 4.0, y], RIGHT) };
                labels.write(canvas, at, anchor, &label, style.faint);
            }
        }
        // A name that is too long is set smaller, and at last left to the title.
        let fit = (whole.size()[1] / text_width(&self.axes[1].name, text)).min(1.0);
        if fit > 0.75 {
            let middle =
                if fit * text_width(&self.axes[1].name, text) < area.size()[1] { area } else { whole }.center()[1];
            let name = canvas.write([whole.min[0] + 0.65 * text, middle], CENTER, &self.axes[1].name, style.ink);
            (name.turned, name.size) = (true, fit * text);
        }
        canvas.line(closed(area.corners()), 1.0, style.rule);
        canvas.clipped(area, |canvas| {
            self.draw_band(canvas, &projection);
            self.draw_bars(canvas, &projection);
            self.label_rules(canvas, &projection);
        });
        projection
    }

    /// For a file. The window leaves grid and curves to egui_plot.
    pub fn draw(&self, canvas: &mut Canvas, whole: Area, legend: Legend) {
        let (shown, style) = (self.bounds(), canvas.style);
        let frame = self.frame(canvas, whole, shown, legend);
        let projection = Projection { area: frame.area, shown };
        let across = |axis: usize, at: f64| {
            let mut ends = shown;
            ends.iter_mut().for_each(|end| end[axis] = at);
            projection.path(&ends)
        };
        canvas.clipped(frame.area, |canvas| {
            for k in 0..2 {
                let ticks = self.ticks(&frame, k, shown.map(|end| end[k]));
                ticks.into_iter().for_each(|(at, _)| canvas.line(across(k, at), 0.7, style.rule));
            }
            for rule in &self.rules {
                let pen = Pen { width: Rule::WIDTH * style.weight, color: rule.color, dashed: true };
                canvas.items.push(Item::Line(across(rule.axis, self.axes[rule.axis].coordinate(rule.at)), pen));
            }
            for series in &self.series {
                let (path, color) = (projection.path(&self.coordinates(series)), series.color);
                if let Some(radius) = series.stroke.dot_radius() {
                    canvas.items.extend(path.iter().map(|at| Item::Disc(*at, radius * style.weight, color)));
                }
                if series.stroke == Stroke::Triangles {
                    path.iter().for_each(|at| canvas.symbol(*at, Symbol::Triangle(color), false));
                }
                let pen = Pen { width: Stroke::WIDTH * style.weight, color, dashed: series.stroke == Stroke::Dashed };
                canvas.items.extend((series.stroke.has_line() && path.len() > 1).then_some(Item::Line(path, pen)));
            }
        });
        self.label(canvas, &frame, shown);
    }
}
