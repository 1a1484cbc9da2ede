//! The charts of a posterior: the cloud of its draws, the map of chances, and the number of sources.

use super::canvas::{CENTER, Item, Symbol, text_width};
use super::layer::{Layer, Scale};
use super::map::Mark;
use super::plot::{Axis, Stroke};
use super::style::{DRAWN, HALO, Ramp, faded};
use super::{Area, Canvas, Chart, Look, Map, Plot, site};
use backdrift_core::base::text::{round_to_digits, short};
use backdrift_core::base::{Point, distance};
use backdrift_core::recovery::Posterior;
use backdrift_core::run::recording::Frame;
use backdrift_core::run::{Run, score};
use backdrift_core::scenario::View;
use backdrift_core::scenario::{Region, Source};
use backdrift_core::transport::Raster;
use backdrift_report::posterior::{Sampled, chance_text, count_text, draw_text};
use backdrift_report::units::{Dimension, WithUnits};
use backdrift_report::views::ViewWords;

/// More specks would not show more, and would slow a frame and swell an SVG.
const MOST_SPECKS: usize = 4000;
/// The map of chances has so many values along its longer side.
const SIDE: f64 = 300.0;
/// "Near" is at least this share of the longer side, so that a sure source shows however fine the grid is.
const LEAST_REACH: f64 = 0.02;
/// The colours of chances span these per cent at every T, so that a cloud is seen to thin as it spreads.
const CHANCES: [f64; 2] = [0.3, 100.0];
/// A count with less chance than this gets no bar at the ends of its chart.
const LEAST_CHANCE: f64 = 0.005;

/// Returns the final `frame` of a solve without the error bars that the draws contradict.
pub fn upheld(frame: &Frame, sampled: &Sampled) -> Frame {
    let mut frame = frame.clone();
    frame.found.iter_mut().for_each(|found| found.sources.clone_from(&sampled.run.recovery.sources));
    frame
}

/// Returns a source as `map` shows it, which for a river is by its distance and its time.
fn placed(source: Source, map: &Map, run: &Run) -> Source {
    let time = source.time.unwrap_or(run.explanation().physics.release.time);
    Source { position: if map.time_axis.is_some() { [source.position[0], time] } else { source.position }, ..source }
}

fn label_regions<'a>(map: &mut Map, sampled: &Sampled, regions: impl Iterator<Item = &'a Region>) {
    let label = |region: &Region| {
        let chance = chance_text(sampled.chance_in(region));
        let text = if region.name.is_empty() { chance } else { format!("{}: {chance}", region.name) };
        Mark::Caption(region.shape.clone(), text)
    };
    if map.time_axis.is_none() {
        map.marks.extend(regions.map(label));
    }
}

/// Completes the map of the recovered sources with the chance of each marked region, and with the cloud if there is
/// one. The map is that of the [`upheld`] frame.
pub fn add_to(map: &mut Map, sampled: &Sampled, look: &Look) {
    label_regions(map, sampled, sampled.markers());
    if !sampled.is_cloud {
        return;
    }
    let (run, draws) = (&sampled.run, &sampled.posterior.draws);
    let all: usize = draws.iter().map(|draw| draw.sources.len()).sum();
    let shown = draws.iter().step_by(all.div_ceil(MOST_SPECKS).max(1)).flat_map(|draw| &draw.sources);
    let specks: Vec<Source> = shown.map(|source| placed(*source, map, run)).collect();
    // No speck would show on the bright top of a plume.
    let regions = &run.experiment.scenario.regions;
    map.layer = map.layer.take().map(|layer| layer.in_ramp(Ramp::Dusk, regions, &look.style));
    let is_peak = |mark: &Mark| matches!(mark, Mark::Source(_, Symbol::Peak));
    map.marks.retain(|mark| !is_peak(mark));
    let first_source = map.marks.iter().position(|mark| matches!(mark, Mark::Source(..)));
    map.marks.insert(first_source.unwrap_or(map.marks.len()), Mark::Cloud(specks));
    map.legend.retain(|(symbol, _)| *symbol != Symbol::Peak);
    let best = map.legend.iter().position(|(symbol, _)| *symbol == Symbol::Recovered);
    best.into_iter().for_each(|best| map.legend[best].1 = "best fit".to_owned());
    map.legend.insert(best.map_or(map.legend.len(), |best| best + 1), (Symbol::Cloud, "possible".to_owned()));
    map.remark = None;
}

/// Shows one draw in the place of the best fit. Successive `number`s give draws from far apart in the chains.
pub fn show_draw(map: &mut Map, sampled: &Sampled, number: usize) {
    /// Multiples of the golden ratio fill an interval most evenly.
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let draws = &sampled.posterior.draws;
    let Some(draw) = draws.get(((number as f64 * GOLDEN).fract() * draws.len() as f64) as usize) else { return };
    let best: Vec<Point> =
        sampled.run.recovery.sources.iter().map(|best| placed(best.source(), map, &sampled.run).position).collect();
    map.marks.retain(|mark| match mark {
        Mark::Source(_, Symbol::Recovered) | Mark::Ellipse(..) => false,
        Mark::Label(at, _) => !best.contains(at),
        _ => true,
    });
    let sources: Vec<Source> = draw.sources.iter().map(|source| placed(*source, map, &sampled.run)).collect();
    map.marks.extend(sources.iter().map(|source| Mark::Source(*source, Symbol::Recovered)));
    map.marks
        .extend(sources.iter().map(|source| Mark::Label(source.position, short(round_to_digits(source.intensity, 2)))));
    map.legend
        .iter_mut()
        .filter(|(symbol, _)| *symbol == Symbol::Recovered)
        .for_each(|(_, name)| *name = "answer".to_owned());
    map.remark = Some(draw_text(number + 1, sources.len()));
}

/// Returns the distance within which a source counts as near a place.
fn reach(run: &Run) -> f64 {
    let size = run.experiment.scenario.domain.size;
    round_to_digits(score::tolerance(run.problem.model.grid()).max(LEAST_REACH * size[0].max(size[1])), 2)
}

/// Returns for each place the per cent of the draws that have a source within `reach` of it.
fn chances(run: &Run, posterior: &Posterior, reach: f64) -> Raster {
    let domain = &run.experiment.scenario.domain;
    let longer = domain.size[0].max(domain.size[1]);
    let [across, up] = domain.size.map(|side| ((SIDE * side / longer) as usize).max(8) + 1);
    let mut raster = Raster { extent: domain.corners(), shape: [across, up], values: vec![0.0; across * up] };
    let step = raster.step();
    // A river is mixed across, so only the way along it counts.
    let gap = |a: Point, b: Point| if domain.river { (a[0] - b[0]).abs() } else { distance(a, b) };
    let near = |centre: Point, axis: usize| {
        let reach = if domain.river && axis == 1 { f64::INFINITY } else { reach + step[0] };
        let [from, to] = [-reach, reach].map(|by| ((centre[axis] + by - domain.origin[axis]) / step[axis]) as usize);
        from..=to.min([across, up][axis] - 1)
    };
    // A draw counts once at a place, however many of its sources are near. This holds the last that was counted.
    let mut counted = vec![(usize::MAX, 0.0); across * up];
    for (number, draw) in posterior.draws.iter().enumerate() {
        for centre in draw.sources.iter().map(|source| source.position) {
            for index in near(centre, 1).flat_map(|j| near(centre, 0).map(move |i| j * across + i)) {
                // The rim is as soft as one value is wide, or it would be jagged.
                let cover = (0.5 + (reach - gap(centre, raster.position(index))) / step[0]).clamp(0.0, 1.0);
                let before = if counted[index].0 == number { counted[index].1 } else { 0.0 };
                counted[index] = (number, cover.max(before));
                raster.values[index] += cover.max(before) - before;
            }
        }
    }
    let draws = posterior.draws.len().max(1) as f64;
    raster.values.iter_mut().for_each(|value| *value = (1000.0 * *value / draws).round() / 10.0);
    raster
}

fn chance_map(sampled: &Sampled, look: &Look) -> Map {
    let (run, scenario) = (&sampled.run, &sampled.run.experiment.scenario);
    let reach = reach(run);
    let title = format!("Chance of a source within {}", scenario.amount(reach, Dimension::Length));
    let mut map = look.map(title, scenario, None);
    let scale = Scale { ramp: Ramp::Chance, range: CHANCES.map(f64::log10), logarithmic: true };
    let layer = Layer::of_raster("chance", chances(run, &sampled.posterior, reach), scale, true, &look.style);
    map.layer = Some(Layer { unit: "%".to_owned(), ..layer });
    map.marks.splice(..0, site::backdrop(scenario, 0.3));
    look.add_reference(&mut map, run.experiment.reference());
    let is_asked = |region: &&Region| region.is_marker() || (!region.name.is_empty() && region.solid.is_none());
    label_regions(&mut map, sampled, scenario.regions.iter().filter(is_asked));
    map
}

/// Returns the counts from the least to the greatest that has a chance worth showing, each with its chance.
fn likely_counts(posterior: &Posterior) -> impl Iterator<Item = (usize, f64)> {
    let is_likely = |chance: &f64| *chance >= LEAST_CHANCE;
    let first = posterior.count.iter().position(is_likely).unwrap_or(0);
    let last = posterior.count.iter().rposition(is_likely).unwrap_or(0);
    (first..=last).map(|count| (count, posterior.chance_of(count)))
}

fn count_plot(sampled: &Sampled, look: &Look) -> Plot {
    let bars: Vec<Point> =
        likely_counts(&sampled.posterior).map(|(count, chance)| [count as f64, 100.0 * chance]).collect();
    let truth = Some(sampled.run.experiment.reference().len() as f64).filter(|count| look.show_truth && *count > 0.0);
    let counts = || bars.iter().map(|[count, _]| *count).chain(truth);
    let range = [(counts().fold(f64::INFINITY, f64::min) - 1.4).max(-0.4), counts().fold(0.0, f64::max) + 1.4];
    let across = Axis { range: Some(range), is_whole: true, ..Axis::linear("sources") };
    let up = Axis { range: Some([if truth.is_some() { -5.0 } else { 0.0 }, 108.0]), ..Axis::linear("chance, %") };
    let mut plot = Plot::new(View::Count.title(), across, up);
    plot.add("", Stroke::Bars, look.style.series(1), bars);
    // The mark stands under the bars, where it covers no number.
    truth.into_iter().for_each(|count| plot.add("reference", Stroke::Triangles, look.style.ink, [[count, -5.0]]));
    plot
}

/// Returns the chart of one of the views in [`View::CHANCES`], and `None` for any other.
pub fn chart(view: View, sampled: &Sampled, look: &Look) -> Option<Chart> {
    match view {
        View::Posterior => Some(Chart::Map(chance_map(sampled, look))),
        View::Count => Some(Chart::Plot(count_plot(sampled, look))),
        _ => None,
    }
}

/// Draws the chances of the counts as one strip that is shared out among them. It needs only the height of a line.
pub fn draw_count_strip(canvas: &mut Canvas, area: Area, posterior: &Posterior) {
    let highest = posterior.count.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let mut left = area.min[0];
    for (count, chance) in likely_counts(posterior) {
        let width = chance as f32 * area.size()[0];
        let part = Area { min: [left, area.min[1]], max: [left + (width - 1.5).max(0.5), area.max[1]] };
        let (fill, ink) = if chance == highest { (DRAWN, HALO) } else { (faded(DRAWN, 0.3), canvas.style.ink) };
        canvas.items.push(Item::Fill(part.corners(), fill));
        let texts = [count_text(count, chance), format!("{count}: {}", chance_text(chance)), count.to_string()];
        if let Some(text) = texts.iter().find(|text| text_width(text, canvas.style.text) + 6.0 < width) {
            canvas.write(part.center(), CENTER, text, ink);
        }
        left += width;
    }
}
