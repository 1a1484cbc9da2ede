//! The charts of a sweep: a curve for one setting, and a map for two.

use super::canvas::Symbol;
use super::layer::{Layer, Scale};
use super::map::Mark;
use super::plot::{Axis, Band, Stroke};
use super::style::{RECOVERED, Ramp, faded};
use super::{Chart, Map, Plot, Style};
use backdrift_core::base::text::{percent, value_text};
use backdrift_core::base::{Point, Result};
use backdrift_core::run::Summary;
use backdrift_core::scenario::Source;
use backdrift_core::study::repeats::Quartiles;
use backdrift_core::study::sweep::{Metric, Sweep};
use backdrift_core::transport::Raster;

/// A spread that colours cannot show, as a share of the highest value.
const ALIKE: f64 = 0.05;

/// The outcome of each solve of a sweep, as far as they are in.
pub type Outcomes = [Option<Result<Summary>>];

/// What a chart shows of one point, from those of its draws that are in.
struct Shown {
    quartiles: Option<Quartiles>,
    /// It has draws, and none of them has a value.
    has_failed: bool,
    /// Whether most draws have every source and no other. `None` without a reference.
    is_success: Option<bool>,
}

/// A sweep with the names of its settings, and what it has found.
pub struct Swept<'a> {
    pub sweep: &'a Sweep,
    pub names: &'a [String],
    pub outcomes: &'a Outcomes,
    /// For a sweep over T and the noise: each T with the level from which the data no longer hold the sources.
    pub data_limit: &'a [Point],
}

fn spans_decades(values: impl Iterator<Item = f64>) -> bool {
    let [low, high] = Scale::spanning(Ramp::Plume, values).range;
    low > 0.0 && high > 30.0 * low
}

/// Where a point of a one-axis sweep lies along x.
pub fn abscissa(sweep: &Sweep, index: usize) -> f64 {
    sweep.axes[0].values[index].as_f64().unwrap_or(index as f64)
}

/// Finds where `value` lies among the `values` of an axis, in cells. Beyond them it goes on in their last ratio.
fn place_among(values: &[serde_json::Value], value: f64) -> Option<f64> {
    let logarithms: Vec<f64> = values.iter().map(|own| Some(own.as_f64()?.max(1e-300).ln())).collect::<Option<_>>()?;
    let last_step = logarithms.len().checked_sub(2)?;
    let share = |step: usize| (value.ln() - logarithms[step]) / (logarithms[step + 1] - logarithms[step]);
    let step = (0..last_step).find(|step| share(*step) <= 1.0).unwrap_or(last_step);
    Some(step as f64 + share(step)).filter(|place| place.is_finite())
}

impl Shown {
    fn of(draws: &Outcomes, metric: Metric) -> Self {
        let finished: Vec<&Result<Summary>> = draws.iter().flatten().collect();
        let quartiles = metric.over(&finished);
        let scores = finished.iter().filter_map(|draw| draw.as_ref().ok()).filter_map(|summary| {
            if metric == Metric::PeakError { summary.stage_two.score.as_ref() } else { summary.score.as_ref() }
        });
        let successes: Vec<bool> = scores.map(|score| score.is_success()).collect();
        let is_success = 2 * successes.iter().filter(|is_so| **is_so).count() > finished.len();
        let has_failed = !finished.is_empty() && quartiles.is_none();
        Self { quartiles, has_failed, is_success: (!successes.is_empty()).then_some(is_success) }
    }

    fn median(&self) -> f64 {
        self.quartiles.map_or(f64::NAN, |[_, median, _]| median)
    }
}

impl Swept<'_> {
    pub fn chart(&self, metric: Metric, style: &Style) -> Chart {
        let points: Vec<Shown> =
            self.outcomes.chunks(self.sweep.draws()).map(|draws| Shown::of(draws, metric)).collect();
        let title = match self.sweep.draws() {
            1 => metric.label().to_owned(),
            draws if metric == Metric::SuccessRate => format!("{}, of {draws} draws", metric.label()),
            draws => format!("{}, median of {draws} draws", metric.label()),
        };
        let logarithmic = metric != Metric::SuccessRate && spans_decades(points.iter().map(Shown::median));
        let highest = points.iter().filter_map(|point| Some(point.quartiles?[2])).fold(0.0, f64::max);
        // Values that hardly differ must look alike, so a linear scale starts at 0.
        let top = if metric == Metric::SuccessRate {
            100.0
        } else if highest > 0.0 {
            highest
        } else {
            1.0
        };
        let y = Axis { logarithmic, range: (!logarithmic).then_some([0.0, top]), ..Axis::linear(metric.label()) };
        match self.sweep.axes.len() {
            1 => Chart::Plot(self.curve(&title, y, &points, style)),
            _ => Chart::Map(self.map(title, &y, &points, metric, style)),
        }
    }

    fn curve(&self, title: &str, y: Axis, points: &[Shown], style: &Style) -> Plot {
        let (values, x_of) = (&self.sweep.axes[0].values, |index: usize| abscissa(self.sweep, index));
        let ends = Scale::spanning(Ramp::Plume, (0..points.len()).map(x_of)).range;
        let (x, stroke) = match values.iter().all(serde_json::Value::is_number) {
            true => (
                Axis { logarithmic: spans_decades(ends.into_iter()), range: Some(ends), ..Axis::default() },
                Stroke::LineAndDots,
            ),
            false => {
                let categories = values.iter().map(|value| value_text(value, 3)).collect();
                (Axis { categories, range: Some([-0.5, points.len() as f64 - 0.5]), ..Axis::default() }, Stroke::Dots)
            }
        };
        let mut plot = Plot::new(title, Axis { name: self.names[0].clone(), ..x }, y);
        let those = |is_meant: fn(&Shown) -> bool| {
            points
                .iter()
                .enumerate()
                .filter(move |(_, point)| is_meant(point))
                .map(move |(index, point)| [x_of(index), point.median()])
        };
        plot.add("", stroke, style.series(0), those(|_| true));
        let spans = points.iter().enumerate().filter_map(|(index, point)| Some((x_of(index), point.quartiles?)));
        let spans: Vec<[f64; 3]> = spans.map(|(x, [low, _, high])| [x, low, high]).collect();
        if spans.iter().any(|[_, low, high]| low < high) {
            let (name, color) = ("half of the draws".to_owned(), faded(style.series(0), 0.22));
            plot.band = Some(Band { name, spans, color, is_joined: stroke == Stroke::LineAndDots });
        }
        plot.add(
            "missed or spurious sources",
            Stroke::Dots,
            style.series(1),
            those(|point| point.is_success == Some(false)),
        );
        for (count, [x, _]) in those(|point| point.has_failed).take(50).enumerate() {
            plot.rule(0, x, if count == 0 { "no value" } else { "" }, style.series(3));
        }
        plot
    }

    /// Gives the data's limit in the cells of the map.
    fn limit_line(&self) -> Vec<[Point; 2]> {
        let axes = &self.sweep.axes;
        let in_cells = |&[time, level]: &Point| {
            let [x, y] =
                [0, 1].map(|k| place_among(&axes[k].values, if axes[k].key == "time.final" { time } else { level }));
            Some([x?, y?])
        };
        let path: Vec<Point> = self.data_limit.iter().filter_map(in_cells).collect();
        path.windows(2).map(|pair| [pair[0], pair[1]]).collect()
    }

    fn map(&self, title: String, scale: &Axis, points: &[Shown], metric: Metric, style: &Style) -> Map {
        let shape = [0, 1].map(|k| self.sweep.axes[k].values.len());
        let values = (0..points.len()).map(|k| points[k % shape[0] * shape[1] + k / shape[0]].median()).collect();
        let raster = Raster { extent: [[0.0; 2], shape.map(|count| (count - 1) as f64)], shape, values };
        let [low, high] = [f64::min, f64::max].map(|pick| points.iter().map(Shown::median).fold(f64::NAN, pick));
        let range = scale.range.unwrap_or([low, high].map(f64::log10));
        let scale = Scale { ramp: Ramp::Plume, range, logarithmic: scale.logarithmic };
        let is_alike =
            points.iter().filter(|point| point.quartiles.is_some()).nth(1).is_some() && high - low <= ALIKE * high;
        let labels = |k: usize| self.sweep.axes[k].values.iter().map(|value| value_text(value, 2)).collect();
        let mut map = Map {
            title,
            remark: is_alike.then(|| format!("Alike to within {}: these settings hardly matter", percent(ALIKE))),
            bounds: [[-0.5; 2], shape.map(|count| count as f64 - 0.5)],
            layer: Some(Layer::of_raster("", raster, scale, false, style)),
            categories: Some([0, 1].map(|k| (self.names[k].clone(), labels(k)))),
            ..Map::default()
        };
        let cells = |is_meant: fn(&Shown) -> bool| {
            let indices = (0..points.len()).filter(move |index| is_meant(&points[*index]));
            indices.map(move |index| Source::new([(index / shape[1]) as f64, (index % shape[1]) as f64], 0.0))
        };
        if metric != Metric::SuccessRate {
            map.add_sources(
                cells(|point| point.is_success == Some(true)),
                Symbol::Reference,
                "all sources found, no others",
            );
        }
        map.add_sources(cells(|point| point.has_failed), Symbol::Failed, "no value");
        let limit = self.limit_line();
        if !limit.is_empty() {
            map.marks.push(Mark::Curve(limit, RECOVERED));
            map.legend.push((Symbol::Stroke(RECOVERED), "the data's limit (Cramér–Rao)".to_owned()));
        }
        map
    }
}

/// The size of the iterate against its misfit along a sweep of β. Its corner balances the two.
pub fn l_curve(outcomes: &Outcomes, style: &Style) -> Plot {
    let mut plot = Plot::new("L-curve", Axis::logarithmic("misfit ‖Lũ − u(T)‖"), Axis::logarithmic("size ‖ũ‖₁"));
    let solved = outcomes.iter().flatten().flatten();
    plot.add("", Stroke::LineAndDots, style.series(0), solved.map(|own| [own.iterate_misfit, own.iterate_mass]));
    plot
}
