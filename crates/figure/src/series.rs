//! Readings through time: a map at one moment, the answer's plume, one well's curve, and a plan.

use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::canvas::Symbol;
use super::layer::{Layer, Scale};
use super::map::Mark;
use super::plot::{Axis, Stroke};
use super::style::{GUESS, PLANNED, RECOVERED, Ramp, faded};
use super::{Chart, Look, Map, Plot, Style};
use backdrift_core::base::text::to_step;
use backdrift_core::base::{Cancel, Point, Result, bounding_box, distance, vector};
use backdrift_core::recovery::plan::Plan;
use backdrift_core::recovery::{Estimate, NORMAL_95};
use backdrift_core::run::Run;
use backdrift_core::run::data::ProblemDescription;
use backdrift_core::run::series::{Entry, Log};
use backdrift_core::scenario::View;
use backdrift_core::scenario::{Limit, Scenario};
use backdrift_core::transport::{Field, Grid, Raster, Sites};
use backdrift_report::units::WithUnits;
use backdrift_report::views::ViewWords;

/// A forecast goes on for this share of the time from the release to the last reading.
pub const FORECAST: f64 = 0.5;
/// Up to so many places are wells. More are a picture.
pub(crate) const MOST_WELLS: usize = 400;

/// Returns the times of a river's course: from a little before the first release, true or found, to the last reading.
pub(crate) fn course_span(scenario: &Scenario, [first, last]: [f64; 2]) -> [f64; 2] {
    let first =
        scenario.sources.iter().filter_map(|source| source.time).fold(first.min(scenario.release.time), f64::min);
    [first - 0.08 * (last - first), last]
}

/// What a view of an answer shows beyond the readings. It takes too long to compute within a frame.
#[derive(Serialize, Deserialize)]
pub enum Sequel {
    /// On the nodes, with its time.
    Plume(Field, f64),
    Log(Log),
    /// Of a river, by distance and time.
    Course(Raster),
}

/// The time of the readings that are nearest to `time`, or of the last ones. `None` unless it is a series.
pub fn epoch(sites: &Sites, time: Option<f64>) -> Option<f64> {
    time.map_or(sites.epochs().last(), |time| sites.epoch_near(time)).map(|epoch| epoch.time)
}

/// The readings that stand for `time`. Wells are seldom all read on one day, so each gives its nearest.
pub fn readings_at(sites: &Sites, time: Option<f64>) -> Vec<usize> {
    let Some(near) = epoch(sites, time).and_then(|time| sites.epoch_near(time)) else {
        return (0..sites.len()).collect();
    };
    if near.readings.len() > MOST_WELLS {
        return near.readings.clone().collect();
    }
    let (mut epochs, mut nearest) = (sites.epochs().iter().collect::<Vec<_>>(), HashMap::new());
    epochs.sort_by(|a, b| (a.time - near.time).abs().total_cmp(&(b.time - near.time).abs()));
    for index in epochs.into_iter().flat_map(|epoch| epoch.readings.clone()) {
        nearest.entry(sites.position(index).map(f64::to_bits)).or_insert(index);
    }
    let mut chosen: Vec<usize> = nearest.into_values().collect();
    chosen.sort_unstable();
    chosen
}

/// A series at one moment; any other field as it is.
pub fn cut(field: Field, time: Option<f64>, grid: &Grid) -> Field {
    let Some(near) = epoch(&field.sites, time).and_then(|time| field.sites.epoch_near(time)) else { return field };
    if near.readings.len() > MOST_WELLS {
        return field.at(near.time, grid);
    }
    let (points, values) = readings_at(&field.sites, time)
        .into_iter()
        .map(|index| (field.sites.position(index), field.values[index]))
        .unzip();
    Field { sites: Arc::new(Sites::at(points, grid)), values }
}

/// A reading of the place that is nearest to `wanted`, or else of that with the highest value.
pub fn well(problem: &ProblemDescription, wanted: Option<Point>) -> usize {
    let (sites, values) = (problem.model.sites(), &problem.observed.values);
    let rank = |index: &usize| wanted.map_or(-values[*index], |wanted| distance(sites.position(*index), wanted));
    (0..sites.len()).min_by(|a, b| rank(a).total_cmp(&rank(b))).unwrap_or(0)
}

impl Sequel {
    /// Whether `view` of `run` has one.
    pub fn belongs_to(view: View, run: &Run, look: &Look) -> bool {
        let sites = run.problem.model.sites();
        view == View::Wells
            || (view == View::Recovered
                && (look.time.is_some()
                    || sites.is_series()
                    || run.experiment.scenario.domain.river
                    || (!sites.are_nodes() && sites.len() < MOST_WELLS)))
    }

    pub fn of(view: View, run: &Run, look: &Look, cancel: &Cancel) -> Result<Self> {
        let [first, last] = run.time_span();
        if view == View::Wells {
            return run.log(well(&run.problem, look.well), last + FORECAST * (last - first), cancel).map(Self::Log);
        }
        if run.experiment.scenario.domain.river {
            return run.course(course_span(&run.experiment.scenario, [first, last]), cancel).map(Self::Course);
        }
        let time = look.time.unwrap_or(last);
        let mut plume = run.plume_at(time, cancel)?;
        plume.values.iter_mut().for_each(|value| *value += run.recovery.background.unwrap_or(0.0));
        Ok(Self::Plume(plume, time))
    }

    /// Completes the chart of its view.
    pub fn add_to(&self, chart: &mut Chart, run: &Run, look: &Look) {
        let (scenario, [_, last]) = (&run.experiment.scenario, run.time_span());
        match (self, chart) {
            (Self::Plume(plume, time), Chart::Map(map)) => {
                let Some(scale) = map.layer.as_ref().map(|layer| layer.scale) else { return };
                map.layer = Some(Layer {
                    unit: scenario.units.reading.clone(),
                    ..Layer::new("u", plume.clone(), scale, &scenario.regions, &look.style)
                });
                let is_forecast = *time > last + 1e-9 * last.abs();
                let sites = run.problem.model.sites();
                if sites.is_series() || look.time.is_some() {
                    map.title =
                        format!("{}, {}", if is_forecast { "Forecast" } else { "Recovered" }, scenario.when(*time));
                }
                let wells =
                    Some(readings_at(sites, Some(*time))).filter(|wells| wells.len() <= MOST_WELLS).unwrap_or_default();
                map.marks.extend(
                    sites
                        .is_series()
                        .then(|| Mark::Spot(sites.position(well(&run.problem, look.well)), Symbol::Followed)),
                );
                map.marks.splice(..0, wells.into_iter().map(|index| Mark::Spot(sites.position(index), Symbol::Well)));
            }
            (Self::Course(raster), Chart::Map(map)) => {
                let Some(scale) = map.layer.as_ref().map(|layer| layer.scale) else { return };
                let layer = Layer::of_raster("u", raster.clone(), scale, true, &look.style);
                map.layer = Some(Layer { unit: scenario.units.reading.clone(), ..layer });
            }
            (Self::Log(log), Chart::Plot(plot)) => add_log(plot, log, run, &look.style),
            _ => {}
        }
    }
}

/// The axes for one place through time, which a [`Sequel`] fills.
pub(crate) fn well_plot(scenario: &Scenario, look: &Look) -> Plot {
    let name = match (scenario.time.zero, scenario.time.unit) {
        (Some(_), _) => "date".to_owned(),
        (None, unit) => unit.map_or("time".to_owned(), |unit| format!("time, {}s", unit.name())),
    };
    let across = Axis { calendar: scenario.time.zero.map(|_| scenario.time), ..Axis::linear(&name) };
    let mut plot = Plot::new(View::Wells.title(), across, Axis::linear(&scenario.with_reading_unit("u")));
    look.time.into_iter().for_each(|time| plot.rule(0, time, "", look.style.ink));
    plot
}

fn add_log(plot: &mut Plot, Log { place, entries, curve, background }: &Log, run: &Run, style: &Style) {
    let [x, y] = place.map(|x| to_step(x, run.problem.model.grid().spacing()));
    let at = if run.problem.model.grid().is_river { format!("x = {x}") } else { format!("({x}, {y})") };
    plot.title = format!("{} {at}", run.experiment.name_at(*place).map_or("At".to_owned(), |name| name + " at"));
    // Right over a source the curve starts at any height, and would flatten the readings.
    let values: Vec<f64> = entries.iter().map(|entry| entry.value).collect();
    let ([low, high], most) = (bounding_box(curve.iter().copied()), 3.0 * vector::largest(&values));
    if most > 0.0 && high[1].max(-low[1]) > most {
        let ends = [low[1], high[1]].map(|end| end.clamp(-most, most));
        plot.axes[1].range = Some(Scale::spanning(Ramp::Plume, values.into_iter().chain(ends)).range);
    }
    let past = curve.partition_point(|[time, _]| *time <= run.time_span()[1]).max(1);
    if !background.is_empty() {
        plot.add("background", Stroke::Line, style.faint, background.iter().copied());
    }
    plot.add("fit", Stroke::Line, RECOVERED, curve.iter().take(past).copied());
    plot.add("forecast", Stroke::Dashed, RECOVERED, curve.iter().skip(past - 1).copied());
    for &Entry { time, value, sd, .. } in entries.iter().filter(|entry| entry.limit.is_none()) {
        let bar = sd.map(|sd| [-NORMAL_95, NORMAL_95].map(|side| [time, value + side * sd]));
        bar.into_iter().for_each(|bar| plot.add("", Stroke::Line, faded(style.series(0), 0.5), bar));
    }
    let kinds = [
        ("readings", Stroke::Dots, style.series(0), None, false),
        ("not detected", Stroke::Triangles, style.faint, Some(Limit::Below), false),
        ("clipped", Stroke::Triangles, style.series(2), Some(Limit::Above), false),
        ("set aside", Stroke::Dots, GUESS, None, true),
    ];
    for (name, stroke, color, limit, is_aside) in kinds {
        let is_of_kind = |entry: &&Entry| entry.is_aside == is_aside && (is_aside || entry.limit == limit);
        let points: Vec<Point> = entries.iter().filter(is_of_kind).map(|entry| [entry.time, entry.value]).collect();
        if !points.is_empty() {
            plot.add(name, stroke, color, points);
        }
    }
}

/// The places to measure at, lettered, and the ellipses to expect then.
pub fn add_plan(map: &mut Map, plan: &Plan) {
    let is_of_the_plane = map.time_axis.is_none();
    for (index, point) in plan.points.iter().enumerate() {
        let time = map.time_axis.as_ref().map(|_| point.time.unwrap_or(f64::INFINITY).min(map.bounds[1][1]));
        let at = [point.position[0], time.unwrap_or(point.position[1])];
        map.marks.extend([Mark::Spot(at, Symbol::Planned), Mark::Label(at, Plan::letter(index))]);
    }
    map.marks.extend(
        plan.expected
            .iter()
            .filter_map(Estimate::ellipse)
            .filter(|_| is_of_the_plane)
            .map(|ellipse| Mark::Ellipse(ellipse, PLANNED)),
    );
    map.legend.retain(|(symbol, _)| !matches!(symbol, Symbol::Stroke(_)));
    map.legend.push((Symbol::Planned, "measure here".to_owned()));
}
