//! A river, of which a map shows little: each station's curve, and the distance against time.

use std::sync::Arc;

use super::canvas::Symbol;
use super::layer::{Layer, Scale};
use super::look::RIVER_STRIP;
use super::mark::Mark;
use super::plot::{Axis, Stroke};
use super::series::MOST_WELLS;
use super::style::{GUESS, RECOVERED, faded};
use super::{Look, Map, Plot, series};
use backdrift_core::base::text::to_step;
use backdrift_core::base::{Point, vector};
use backdrift_core::recovery::{Estimate, NORMAL_95};
use backdrift_core::run::recording::{Frame, Recording};
use backdrift_core::scenario::Source;
use backdrift_core::scenario::View;
use backdrift_core::transport::{Field, Sites};
use backdrift_report::table::source_numbers;
use backdrift_report::units::WithUnits;

/// A river's distance against time is drawn so many times as wide as high.
pub const COURSE: f64 = 1.8;
/// More curves than this cannot be told apart.
const MOST_STATIONS: usize = 8;

/// The readings and the fit: of a few stations through time, or else along the river at one time.
pub fn readings(recording: &Recording, look: &Look) -> Plot {
    let (scenario, sites, values) =
        (&recording.experiment.scenario, recording.problem.model.sites(), &recording.problem.observed.values);
    let mut stations: Vec<f64> = sites.positions().map(|[x, _]| x).collect();
    stations.sort_by(f64::total_cmp);
    stations.dedup();
    let fitted = recording.run.as_ref().filter(|_| look.show_truth).map(|run| &run.recovery.fitted);
    let add = |plot: &mut Plot, name: &str, series: usize, readings: Vec<(f64, usize)>| {
        let color = look.style.series(series);
        plot.add(name, Stroke::Dots, color, readings.iter().map(|&(at, k)| [at, values[k]]));
        fitted
            .into_iter()
            .for_each(|fitted| plot.add("", Stroke::Line, color, readings.iter().map(|&(at, k)| [at, fitted[k]])));
    };
    if !sites.is_series() || stations.len() > MOST_STATIONS {
        let title =
            format!("Along the river, {}", scenario.when(series::epoch(sites, look.time).unwrap_or(scenario.time.end)));
        let across = Axis::linear(format!("x, {}", scenario.length_unit()).trim_end_matches([',', ' ']));
        let mut plot = Plot::new(&title, across, Axis::linear(&scenario.with_reading_unit("u")));
        let mut along: Vec<(f64, usize)> =
            series::readings_at(sites, look.time).into_iter().map(|k| (sites.position(k)[0], k)).collect();
        along.sort_by(|a, b| a.0.total_cmp(&b.0));
        add(&mut plot, "readings", 0, along);
        return plot;
    }
    let mut plot = Plot { title: "Each station through time".to_owned(), ..series::well_plot(scenario, look) };
    for (index, &x) in stations.iter().enumerate() {
        let own: Vec<usize> = (0..sites.len()).filter(|&k| sites.position(k)[0] == x).collect();
        let unnamed = || format!("x = {}", to_step(x, 0.1 * scenario.domain.spacing()));
        let name = recording.experiment.name_at(sites.position(own[0])).unwrap_or_else(unnamed);
        add(&mut plot, &name, index, own.into_iter().filter_map(|k| Some((sites.time(k)?, k))).collect());
    }
    plot
}

/// The readings and the sources by their place and time. A [`series::Sequel`] adds the plume.
pub fn course(recording: &Recording, frame: Option<&Frame>, scale: Scale, look: &Look) -> Map {
    let (scenario, model, run) = (&recording.experiment.scenario, &recording.problem.model, recording.run.as_deref());
    let (sites, last) = (model.sites(), model.physics().last_time());
    let [from, to] =
        series::course_span(scenario, run.map_or([model.physics().release.time, last], |run| run.time_span()));
    let [[left, _], [right, _]] = scenario.domain.corners();
    let points: Vec<Point> = (0..sites.len()).map(|k| [sites.position(k)[0], sites.time(k).unwrap_or(last)]).collect();
    let readings =
        Field { sites: Arc::new(Sites::Points(points.clone())), values: recording.problem.observed.values.clone() };
    let mut map = Map {
        title: "Distance against time".to_owned(),
        bounds: [[left, from], [right, to]],
        unit: scenario.length_unit().to_owned(),
        aspect: Some(COURSE),
        time_axis: Some(scenario.time.unit.map_or("t".to_owned(), |unit| format!("{}s", unit.name()))),
        layer: Some(Layer {
            unit: scenario.units.reading.clone(),
            ..Layer::new("u", readings, look.locked.unwrap_or(scale), &[], &look.style)
        }),
        ..Map::default()
    };
    // A station's readings are one upright line.
    let mut lines: Vec<[Point; 2]> = Vec::new();
    for point in points.into_iter().filter(|_| model.places() <= MOST_WELLS) {
        match lines.iter_mut().find(|[first, _]| first[0] == point[0]) {
            Some([_, last]) => *last = point,
            None => lines.push([point; 2]),
        }
    }
    let stations = look.style.series(0);
    map.legend.extend(
        lines.iter().any(|[first, last]| first != last).then(|| (Symbol::Stroke(stations), "station".to_owned())),
    );
    map.marks.push(Mark::Edges(lines, stations));
    map.marks.extend(look.time.map(|time| Mark::Edges(vec![[[left, time], [right, time]]], faded(GUESS, 0.8))));
    let at = |source: Source, common: f64| Source {
        position: [source.position[0], source.time.unwrap_or(common)],
        ..source
    };
    look.add_reference(
        &mut map,
        &recording.experiment.reference().iter().map(|own| at(*own, scenario.release.time)).collect::<Vec<_>>(),
    );
    let physics = run.map_or(model.physics(), |run| &run.explanation().physics);
    let (found, common) = (frame.map_or(&[][..], Frame::sources), run.and_then(|run| run.recovery.medium.release_time));
    let bars = |source: &Estimate| {
        let [x, t] = at(source.source(), physics.release.time).position;
        let along = NORMAL_95 * source.position_covariance.map_or(0.0, |own| own[0][0].sqrt());
        let about = NORMAL_95 * source.time_sd.or(common.map(|time| time.sd)).unwrap_or(0.0);
        [[[x - along, t], [x + along, t]], [[x, t - about], [x, (t + about).max(t + physics.span()).min(last)]]]
    };
    map.marks.push(Mark::Edges(
        found.iter().flat_map(bars).filter(|[a, b]| vector::norm(&vector::difference(a, b)) > 0.0).collect(),
        RECOVERED,
    ));
    let sources: Vec<Source> = found.iter().map(|source| at(source.source(), physics.release.time)).collect();
    let numbers = source_numbers(&recording.experiment, found);
    map.marks.extend(
        numbers.into_iter().zip(&sources).map(|(number, source)| Mark::Label(source.position, number.to_string())),
    );
    map.add_sources(sources, Symbol::Recovered, "recovered");
    map.remark =
        frame.is_some_and(|frame| frame.is_final() && found.is_empty()).then(|| "No sources were found".to_owned());
    map
}

/// The width over the height of a map of `view`, if that is not the domain's.
pub fn aspect(view: View, is_river: bool) -> Option<f64> {
    is_river.then_some(if matches!(view, View::Recovered | View::Observation) { COURSE } else { RIVER_STRIP })
}
