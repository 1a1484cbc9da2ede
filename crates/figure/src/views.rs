//! The charts of one solve.

use std::collections::HashSet;

use super::canvas::Symbol;
use super::layer::{Body, Layer, Scale};
use super::map::{self, Mark};
use super::plot::{Axis, Stroke};
use super::style::{GUESS, RECOVERED, Ramp, faded};
use super::{Chart, Color, Look, Map, Plot, Style, river, series, site, ticks};
use backdrift_core::base::text::{digits, percent, short};
use backdrift_core::base::{Point, distance, vector};
use backdrift_core::recovery::{Estimate, Record};
use backdrift_core::run::Run;
use backdrift_core::run::recording::{Frame, Recording};
use backdrift_core::scenario::View;
use backdrift_core::scenario::{Experiment, Measurements, Scenario, Shape, Source, Spreading, limits};
use backdrift_core::transport::{Field, Raster};
use backdrift_report::table::source_numbers;
use backdrift_report::views::ViewWords;

/// More labels than this would hide the picture.
const MOST_LABELS: usize = 16;
const MOST_NUMBERS: usize = 30;
const MOST_SITES: usize = 60;

pub fn as_sources(found: &[Estimate]) -> impl Iterator<Item = Source> {
    found.iter().map(|source| source.source())
}

pub(crate) fn label_intensities(map: &mut Map, sources: &[Source]) {
    if sources.len() <= MOST_LABELS {
        map.marks
            .extend(sources.iter().map(|source| Mark::Label(source.position, ticks::signed(short(source.intensity)))));
    }
}

/// A circle of one standard deviation round each source, if the release covers a patch.
fn add_patches(map: &mut Map, sources: impl Iterator<Item = Source>, width: f64, color: Color) {
    let circle = |source: Source| Mark::edges_of(&Shape::Ellipse { center: source.position, radii: [width; 2] }, color);
    let before = map.marks.len();
    map.marks.extend(sources.filter(|_| width > 0.0).map(circle));
    map.legend.extend((map.marks.len() > before).then(|| (Symbol::Stroke(color), "patch".to_owned())));
}

fn diffusivity(scenario: &Scenario) -> Raster {
    let size = scenario.domain.size;
    let shape = size.map(|side| ((400.0 * side / size[0].max(size[1])) as usize).max(8));
    let mut raster = Raster { extent: scenario.domain.corners(), shape, values: vec![0.0; shape[0] * shape[1]] };
    let (step, origin, all) = (raster.step(), scenario.domain.origin, scenario.diffusivities());
    for (j, row) in raster.values.chunks_mut(shape[0]).enumerate() {
        // The outermost rows look just inside the walls, where regions often end.
        let level = origin[1] + (j as f64).clamp(0.25, shape[1] as f64 - 1.25) * step[1];
        let mut fill = |[from, to]: [usize; 2], own: &Spreading| {
            (from..=to).for_each(|i| row[i] = own.at([origin[0] + i as f64 * step[0], level]));
        };
        fill([0, shape[0] - 1], &all.of_medium);
        for (region, own) in
            scenario.regions.iter().zip(&all.of_regions).filter_map(|(region, own)| Some((region, own.as_ref()?)))
        {
            for stretch in region.shape.crossings(0, level).as_chunks::<2>().0 {
                fill(stretch.map(|x| (((x - origin[0]) / step[0]).round().max(0.0) as usize).min(shape[0] - 1)), own);
            }
        }
    }
    raster
}

pub(crate) fn name_places(map: &mut Map, experiment: &Experiment) {
    let places = experiment.measured.iter().flat_map(|measured| measured.metadata.named_places());
    map.marks.extend(places.filter_map(|at| Some(Mark::Label(at, experiment.name_at(at)?))).take(MOST_SITES));
}

/// Each place once, if they are wells or sensors, however often they are read.
fn few_places(measured: &Measurements) -> Option<Vec<Point>> {
    let is_series = measured.time_span().is_some_and(|[first, last]| first < last);
    let (most, mut seen) = (if is_series { limits::FEW_READINGS } else { MOST_SITES }, HashSet::new());
    let distinct = measured.points().iter().copied().filter(|place| seen.insert(place.map(f64::to_bits)));
    Some(distinct.take(most + 1).collect::<Vec<Point>>()).filter(|places| places.len() <= most)
}

/// With an `answer` to the experiment, its medium is drawn, and not the first guess.
pub fn scene(experiment: &Experiment, answer: Option<&Run>, look: &Look) -> Map {
    let fitted = answer.filter(|run| run.has_fitted_medium()).map(Run::as_fitted);
    let scenario = fitted.as_ref().unwrap_or(&experiment.scenario);
    let title = if fitted.is_some() { "Fitted medium" } else { View::Scene.title() };
    let mut map = look.map(title.to_owned(), scenario, None);
    let raster = diffusivity(scenario);
    let [least, most] = [f64::min, f64::max].map(|pick| raster.values.iter().copied().fold(raster.values[0], pick));
    // A field that spans a decade or more would show only its peaks on an even scale.
    let logarithmic = scenario.patterns().next().is_some() && most > 10.0 * least;
    let range = if logarithmic { [least, most].map(f64::log10) } else { [0.0, 1.2 * most] };
    let scale = Scale { ramp: Ramp::Medium, range, logarithmic };
    // Where only the flow spreads, there is no diffusivity to shade.
    map.layer = (most > 0.0).then(|| Layer::of_raster("d", raster, scale, true, &look.style));
    map.marks.splice(..0, site::backdrop(scenario, 1.0).into_iter().chain(site::flow(scenario, look.time)));
    add_patches(
        &mut map,
        experiment.reference().iter().copied().filter(|_| look.show_truth),
        experiment.scenario.release.width,
        look.style.ink,
    );
    look.add_reference(&mut map, experiment.reference());
    map.legend.extend(site::legend(scenario, &look.style));
    let paths = experiment.paths();
    if !paths.is_empty() {
        map.marks.push(Mark::Edges(paths.clone(), look.style.ink));
        map.marks.extend(paths.as_flattened().iter().map(|&end| Mark::Spot(end, Symbol::Sensor)));
    }
    if experiment.measured.is_none() && scenario.observation.has_instruments() {
        map.marks.extend(scenario.observation.sensors.iter().map(|&sensor| Mark::Spot(sensor, Symbol::Sensor)));
        map.legend.push((Symbol::Sensor, "sensor".to_owned()));
    }
    if let Some(places) = experiment.measured.as_deref().and_then(few_places) {
        map.marks.extend(places.into_iter().map(|site| Mark::Spot(site, Symbol::Dot(look.style.faint))));
        map.legend.push((Symbol::Dot(look.style.faint), "reading".to_owned()));
        name_places(&mut map, experiment);
    }
    let reference = experiment.reference();
    let label = |(number, source): (usize, &Source)| {
        Mark::Label(source.position, format!("{number}: {}", ticks::signed(short(source.intensity))))
    };
    map.marks.extend((1..).zip(reference).filter(|_| look.show_truth && reference.len() <= MOST_LABELS).map(label));
    map
}

/// The process on its way from the release to the observation.
pub fn forward_state(recording: &Recording, state: Field, time: f64, look: &Look) -> Map {
    let scale = Scale::plume(&state.values);
    let mut map = look.map(
        format!("The plumes at t = {}", short(time)),
        &recording.experiment.scenario,
        Some(("u", state, scale)),
    );
    look.add_reference(&mut map, recording.experiment.reference());
    map
}

/// Gross errors would take the whole colour range.
fn without_outliers(mut values: Vec<f64>, recording: &Recording) -> Vec<f64> {
    recording.outliers().iter().for_each(|outlier| values[outlier.index] = f64::NAN);
    values.retain(|value| !value.is_nan());
    values
}

/// The readings that do not count as plain values.
fn mark_readings(map: &mut Map, recording: &Recording, look: &Look) {
    /// More marks than this would hide the picture.
    const MOST: usize = 400;
    let (observation, problem) = (&recording.experiment.scenario.observation, &recording.problem);
    let sites = problem.model.sites();
    let shown = series::readings_at(sites, look.time);
    let is_shown = |index: &usize| shown.binary_search(index).is_ok();
    if sites.is_series() {
        map.marks.push(Mark::Spot(sites.position(series::well(problem, look.well)), Symbol::Followed));
    }
    // The guessing game hides all that the solver found.
    let aside = recording
        .outliers()
        .iter()
        .filter(|outlier| look.show_truth && is_shown(&outlier.index))
        .map(|outlier| outlier.position);
    let named =
        aside.clone().take(MOST_LABELS).filter_map(|at| Some(Mark::Label(at, recording.experiment.name_at(at)?)));
    map.marks.extend(named);
    let limits =
        problem.observed.limits.iter().filter(|(index, _)| shown.len() <= limits::FEW_READINGS && is_shown(index));
    let groups: [(Symbol, &str, Vec<Point>); 4] = [
        (Symbol::Limit, "a limit", limits.map(|(index, _)| sites.position(*index)).collect()),
        (Symbol::Aside, "set aside", aside.take(MOST).collect()),
        (Symbol::Kept, "put back", observation.keep.clone()),
        (Symbol::Excluded, "excluded", observation.exclude.clone()),
    ];
    for (symbol, name, points) in groups.into_iter().filter(|(_, _, points)| !points.is_empty()) {
        map.marks.extend(points.into_iter().map(|at| Mark::Spot(at, symbol)));
        map.legend.push((symbol, name.to_owned()));
    }
    map.marks.extend(observation.masks.iter().map(|mask| Mark::edges_of(mask, GUESS)));
    map.legend.extend((!observation.masks.is_empty()).then(|| (Symbol::Stroke(GUESS), "excluded area".to_owned())));
}

/// The peaks of stage two that the refinement has moved by a cell or more, or dropped. Only a scene with a reference is
/// there to study the method.
fn stray_peaks<'a>(recording: &'a Recording, frame: &'a Frame) -> impl Iterator<Item = Source> + 'a {
    let run = recording.run.iter().filter(|run| frame.is_final() && run.score.is_some());
    let cell = recording.problem.model.grid().spacing();
    let peaks = run.flat_map(|run| as_sources(&run.recovery.peaks));
    peaks.filter(move |peak| frame.sources().iter().all(|source| distance(source.position, peak.position) >= cell))
}

fn field_map(view: View, recording: &Recording, frame: Option<&Frame>, look: &Look) -> Map {
    let scenario = &recording.experiment.scenario;
    let layer = recording.field(view, frame).map(|field| {
        let (name, scale) = match view {
            View::Iterate => ("ũ", Scale::signed(&field.values)),
            View::Dual => ("p", Scale::signed(&field.values)),
            View::Adjoint => ("ψ", Scale::signed(&field.values)),
            View::Residual => ("Δu", Scale::signed(&without_outliers(field.values.clone(), recording))),
            // One range for the data and what is fitted to them.
            _ => ("u", Scale::plume(&without_outliers(recording.problem.without_spikes(), recording))),
        };
        (name, series::cut(field, look.time, recording.problem.model.grid()), scale)
    });
    let epoch = series::epoch(recording.problem.model.sites(), look.time).map(|time| scenario.when(time));
    let title = match (view, frame) {
        (View::Observation | View::Residual | View::FinalState, _) if epoch.is_some() => {
            format!("{}, {}", view.short_title(), epoch.unwrap_or_default())
        }
        (View::Observation, _) => format!("Observation at T = {}", short(scenario.time.end)),
        (View::Iterate | View::Dual | View::Adjoint, Some(frame)) => {
            format!("{}, k = {}", view.title(), frame.iteration)
        }
        _ => view.title().to_owned(),
    };
    let mut map = look.map(title, scenario, layer);
    if matches!(view, View::Observation | View::Residual) {
        mark_readings(&mut map, recording, look);
    }
    let Some(frame) = frame else {
        map.remark = (view != View::Observation).then(|| "Solving…".to_owned());
        return map;
    };
    if let (View::Iterate, Some(Layer { body: Body::Raster(raster, _), .. })) = (view, &map.layer) {
        let color = look.style.series(2);
        map.marks.push(Mark::Edges(map::edges(raster, |value| value != 0.0), color));
        let share =
            recording.history.get(frame.iteration.wrapping_sub(1)).map_or(0.0, |record| record.support_fraction);
        map.legend.push((Symbol::Stroke(color), format!("support, {}", percent(share))));
        let peaks = recording.run.iter().flat_map(|run| as_sources(&run.recovery.peaks));
        map.add_sources(peaks.filter(|_| frame.found.is_some()), Symbol::Peak, "peaks");
    }
    if view == View::Recovered {
        map.marks.splice(..0, site::backdrop(scenario, 0.3));
        look.add_reference(&mut map, recording.experiment.reference());
        map.marks.extend(
            frame.sources().iter().filter_map(Estimate::ellipse).map(|ellipse| Mark::Ellipse(ellipse, RECOVERED)),
        );
        let fitted = recording.run.as_ref().and_then(|run| run.recovery.medium.width);
        add_patches(
            &mut map,
            as_sources(frame.sources()),
            fitted.map_or(scenario.release.width, |width| width.value),
            GUESS,
        );
        map.add_sources(stray_peaks(recording, frame), Symbol::Peak, "stage two");
        map.add_sources(as_sources(frame.sources()), Symbol::Recovered, "recovered");
        let numbered =
            source_numbers(&recording.experiment, frame.sources()).into_iter().zip(frame.sources()).take(MOST_NUMBERS);
        map.marks.extend(numbered.map(|(number, source)| Mark::Label(source.position, number.to_string())));
        map.legend.extend(
            frame
                .sources()
                .iter()
                .find_map(Estimate::ellipse)
                .map(|_| (Symbol::Stroke(RECOVERED), "95 % ellipse".to_owned())),
        );
        map.remark = match &frame.found {
            None => Some("Sources appear after stage one".to_owned()),
            Some(found) => (frame.is_final() && found.sources.is_empty()).then(|| "No sources were found".to_owned()),
        };
    }
    map
}

pub fn curve(history: &[Record], of: impl Fn(&Record) -> f64) -> Vec<Point> {
    let stride = history.len().div_ceil(2000).max(1);
    history.iter().step_by(stride).map(|record| [record.iteration as f64, of(record)]).collect()
}

/// A plot of one number over the iterations, with no curve in it yet.
pub(crate) fn history_plot(view: View) -> (Plot, fn(&Record) -> f64) {
    let (axis, of): (Axis, fn(&Record) -> f64) = match view {
        View::Objective => (Axis::logarithmic("J"), |record| record.objective),
        View::Support => (Axis::linear("% of nodes"), |record| 100.0 * record.support_fraction),
        _ => (Axis::logarithmic("relative size"), |record| record.change),
    };
    (Plot::new(view.title(), Axis::linear("iteration k"), axis), of)
}

fn history(view: View, recording: &Recording, frame: Option<&Frame>, style: &Style) -> Plot {
    let (mut plot, of) = history_plot(view);
    plot.add(
        if view == View::Convergence { "stopping measure" } else { "" },
        Stroke::Line,
        style.series(0),
        curve(&recording.history, of),
    );
    if view == View::Convergence {
        plot.add("duality gap", Stroke::Line, style.series(1), curve(&recording.history, |record| record.duality_gap));
        plot.rule(1, recording.experiment.scenario.solver.tolerance, "tolerance", style.faint);
    }
    if let Some(frame) = frame.filter(|frame| frame.found.is_none()) {
        plot.rule(0, frame.iteration as f64, "", style.ink);
    }
    plot
}

/// At the optimum u = −sign(ψ)·max(|ψ| − β, 0)/τ at every node.
fn threshold(recording: &Recording, frame: Option<&Frame>, style: &Style) -> Plot {
    let mut plot = Plot::new(View::Threshold.title(), Axis::linear("adjoint ψ"), Axis::linear("iterate ũ"));
    let Some(iterate) = frame.map(|frame| &frame.iterate) else { return plot };
    let (beta, tau) = (recording.beta, recording.experiment.scenario.solver.tau);
    let (reach, top) = (vector::largest(&iterate.adjoint).max(1.1 * beta), vector::largest(&iterate.sparse));
    let end = if tau > 0.0 { top.max((reach - beta).min(0.1 * beta) / tau) } else { top };
    let optimum = [[-beta - tau * end, end], [-beta, 0.0], [beta, 0.0], [beta + tau * end, -end]];
    plot.add(&format!("optimum for β = {}", digits(beta, 3)), Stroke::Line, style.series(1), optimum);
    let nodes = iterate.adjoint.iter().zip(&iterate.sparse).step_by(iterate.sparse.len().div_ceil(2500).max(1));
    plot.add("nodes", Stroke::Specks, faded(style.series(0), 0.7), nodes.map(|(psi, u)| [*psi, *u]));
    plot
}

/// `None` for the views that a single solve cannot give.
pub fn chart(view: View, recording: &Recording, frame: Option<&Frame>, look: &Look) -> Option<Chart> {
    match view {
        View::Scene => Some(Chart::Map(scene(&recording.experiment, recording.run.as_deref(), look))),
        View::Observation if recording.experiment.scenario.domain.river => {
            Some(Chart::Plot(river::readings(recording, look)))
        }
        View::Recovered if recording.experiment.scenario.domain.river => {
            let scale = Scale::plume(&without_outliers(recording.problem.without_spikes(), recording));
            Some(Chart::Map(river::course(recording, frame, scale, look)))
        }
        View::Wells => Some(Chart::Plot(series::well_plot(&recording.experiment.scenario, look))),
        View::Threshold => Some(Chart::Plot(threshold(recording, frame, &look.style))),
        _ if View::MAPS.contains(&view) => Some(Chart::Map(field_map(view, recording, frame, look))),
        _ if View::PLOTS.contains(&view) => Some(Chart::Plot(history(view, recording, frame, &look.style))),
        _ => None,
    }
}
