//! The charts of studies that take many solves.

use super::canvas::Symbol;
use super::layer::{Body, Layer, Scale};
use super::map::{self, Mark};
use super::plot::{Axis, Stroke};
use super::style::{RECOVERED, Ramp, faded};
use super::{Chart, Look, Map, Plot, Style, series, views};
use backdrift_core::base::text::{counted, digits, percent, short};
use backdrift_core::base::{Point, vector};
use backdrift_core::run::Run;
use backdrift_core::scenario::View;
use backdrift_core::scenario::{Experiment, FlowKind, Method, Region, Scenario};
use backdrift_core::study::horizon::Horizon;
use backdrift_core::study::insight::{Finding, Insight, NOTICEABLE};
use backdrift_core::study::spectrum::{MODES, Spectrum, decay_of_modes};
use backdrift_core::transport::{Field, Grid};
use backdrift_report::studies::growth_factor;
use backdrift_report::studies::insight_verdict;
use backdrift_report::views::ViewWords;

pub fn horizon(study: &Horizon, now: Option<f64>, style: &Style) -> Plot {
    let mut plot =
        Plot::new(View::Horizon.title(), Axis::logarithmic("final time T"), Axis::logarithmic("worst position error"));
    let diagonal = study.scenario.domain.size[0].hypot(study.scenario.domain.size[1]);
    let least = study.bound.iter().map(|[_, deviation]| *deviation).fold(0.1 * study.tolerance, f64::min);
    plot.axes[1].range = Some([0.3 * least, diagonal]);
    plot.add("Cramér–Rao bound", Stroke::Dashed, style.ink, study.bound.iter().copied());
    plot.rule(1, study.tolerance, "two cells", style.faint);
    for (method, color) in [(Method::TwoStage, style.series(1)), (Method::Refined, style.series(0))] {
        // A source that lies on a node is hit exactly, which a logarithmic axis cannot show.
        let shown = |error: f64| error.max(0.3 * least);
        let draws = study.trials.iter().filter(|trial| trial.method == method);
        plot.add("", Stroke::Specks, faded(color, 0.7), draws.map(|trial| [trial.time, shown(trial.error)]));
        let median = |&[time, _]: &Point| {
            Some([time, shown(vector::median(study.trials_at(time, method).map(|trial| trial.error).collect())?)])
        };
        plot.add(method.label(), Stroke::LineAndDots, color, study.bound.iter().filter_map(median));
        if let Some(time) = study.last_success(method) {
            plot.rule(0, time, &format!("last success {}", short(time)), color);
        }
    }
    if let Some(time) = study.data_limit() {
        plot.rule(0, time, &format!("data limit {}", digits(time, 2)), style.ink);
    }
    if let Some(time) = now {
        plot.add("T now", Stroke::Line, faded(style.series(2), 0.8), [[time, 0.1 * least], [time, 3.0 * diagonal]]);
    }
    plot
}

/// Adds e^(−λT), under a name that says whether it is the scene's own.
fn add_decay(plot: &mut Plot, scenario: &Scenario, style: &Style) {
    let (medium, age) = (scenario.typical_medium(), scenario.time.end - scenario.release.time);
    let is_one_look = !Experiment::from(scenario.clone()).is_timed() && medium.diffusivity > 0.0;
    let Some(decay) = decay_of_modes(&scenario.domain, medium.diffusivity, age).filter(|_| is_one_look) else { return };
    let is_still = medium.speed() == 0.0 && scenario.flow.kind == FlowKind::Given;
    let is_even =
        medium.is_isotropic() && scenario.medium.pattern.is_none() && scenario.regions.iter().all(Region::is_marker);
    let name = if is_still && is_even { "exp(−λT)" } else { "exp(−λT) of a still, even medium" };
    let remaining = (-medium.decay * age).exp();
    let points = (1..).zip(decay).map(|(number, value)| [f64::from(number), remaining * value]);
    plot.add(name, Stroke::Dashed, style.ink, points);
}

fn singular_values(insight: &Insight, spectrum: &Spectrum, chosen: usize, style: &Style) -> Plot {
    let above_noise = spectrum.modes_above_noise();
    let count = if above_noise == MODES { format!("All {MODES} shown") } else { above_noise.to_string() };
    let mut plot = Plot::new(&format!("{count} above the noise"), Axis::linear("mode"), Axis::logarithmic("size"));
    let points = || (1..).zip(&spectrum.values).map(|(number, value)| [f64::from(number), *value]);
    // A range that stays put lets the values be seen to sink.
    let top = spectrum.values.first().map_or(1.0, |first| (1e3 * first).min(1.0).max(*first));
    plot.axes[0].range = Some([0.0, MODES as f64]);
    plot.axes[1].range = Some([(1e-7 * top).min(0.1 * spectrum.noise_floor), top]);
    let coefficients = (1..).zip(&spectrum.coefficients).map(|(number, value)| [f64::from(number), *value]);
    plot.add("singular value", Stroke::Dots, style.series(0), points().take(above_noise));
    plot.add("", Stroke::Dots, faded(style.faint, 0.7), points().skip(above_noise));
    add_decay(&mut plot, &insight.scenario, style);
    plot.add("in the data", Stroke::Specks, style.series(2), coefficients);
    plot.add("", Stroke::Dots, RECOVERED, points().nth(chosen));
    if insight.unknowns() <= MODES {
        plot.rule(0, insight.unknowns() as f64, &format!("the sources need {}", insight.unknowns()), style.series(3));
    }
    plot.rule(0, (chosen + 1) as f64, "", RECOVERED);
    plot.rule(1, spectrum.noise_floor, "noise", style.ink);
    plot
}

/// `choice` picks the mode of a spectrum, or how far a backward run has gone.
pub fn insight(insight: &Insight, choice: usize, look: &Look) -> Vec<Chart> {
    let (scenario, style) = (&insight.scenario, &look.style);
    let signed = |title: String, name, field: &Field| {
        look.map(title, scenario, Some((name, field.clone(), Scale::signed(&field.values))))
    };
    match &insight.finding {
        Finding::Spectrum(spectrum) => {
            let chosen = choice.min(spectrum.values.len().saturating_sub(1));
            let fate = if chosen < spectrum.modes_above_noise() { "survives" } else { "is lost" };
            let mode = signed(format!("Mode {} {fate}", chosen + 1), "u", &spectrum.mode(chosen));
            vec![Chart::Plot(singular_values(insight, spectrum, chosen, style)), Chart::Map(mode)]
        }
        Finding::BlindZone { signal_to_noise, .. } => {
            let scale = Scale {
                ramp: Ramp::Plume,
                range: [0.0, vector::largest(&signal_to_noise.values).log10().max(2.0)],
                logarithmic: true,
            };
            let mut map =
                look.map(insight_verdict(insight), scenario, Some(("trace / σ", signal_to_noise.clone(), scale)));
            if let Some(Layer { body: Body::Raster(raster, _), .. }) = &map.layer {
                map.marks.push(Mark::Edges(map::edges(raster, |value| value < NOTICEABLE), RECOVERED));
                map.legend.push((Symbol::Stroke(RECOVERED), format!("edge of the blind zone, {NOTICEABLE} σ")));
            }
            look.add_reference(&mut map, &scenario.sources);
            vec![Chart::Map(map)]
        }
        Finding::Twins { observation, twin } => {
            let scale = Scale::plume(&observation.values);
            let last = |field: &Field| series::cut(field.clone(), None, &Grid::new(&scenario.domain));
            let mut own = look.map(
                format!("The {}", counted(scenario.sources.len(), "reference source")),
                scenario,
                Some(("u", last(observation), scale)),
            );
            look.add_reference(&mut own, &scenario.sources);
            views::label_intensities(&mut own, if look.show_truth { &scenario.sources } else { &[] });
            let Some(twin) = twin else {
                let none = look.map("No twin at this T".to_owned(), scenario, None);
                return vec![
                    Chart::Map(own),
                    Chart::Map(Map { remark: Some("None found: try a later T".to_owned()), ..none }),
                ];
            };
            let title = format!("A twin: its data differ by {} σ in all", digits(twin.distance, 2));
            let mut other = look.map(title, scenario, Some(("u", last(&twin.observation), scale)));
            other.add_sources(twin.sources.iter().copied(), Symbol::Recovered, "twin");
            views::label_intensities(&mut other, &twin.sources);
            vec![Chart::Map(own), Chart::Map(other)]
        }
        Finding::Backwards { naive, regularised, found } => {
            let mut charts = Vec::new();
            if let Some(frame) = naive.get(choice).or(naive.last()) {
                let title = format!("Naive, {} back: peak × {}", percent(frame.share), growth_factor(frame));
                // The sign changes from node to node, and smoothing would blend both ends of the scale into grey.
                let scale = Scale::signed(&frame.field.values);
                let layer = frame.field.raster().map(|nodes| Layer::of_raster("u / peak", nodes, scale, false, style));
                charts.push(Chart::Map(Map { layer, ..look.map(title, scenario, None) }));
            }
            let mut tamed = signed("Regularised, all the way back".to_owned(), "ũ", regularised);
            look.add_reference(&mut tamed, &scenario.sources);
            tamed.add_sources(found.iter().copied(), Symbol::Recovered, "recovered");
            charts.push(Chart::Map(tamed));
            charts
        }
    }
}

/// The curves of several runs on one plot. Each run comes with its name and its colour's number.
pub fn overlaid(view: View, runs: &[(&str, usize, &Run)], style: &Style) -> Plot {
    let (mut plot, of) = views::history_plot(view);
    for (name, color, run) in runs {
        plot.add(name, Stroke::Line, style.series(*color), views::curve(&run.recovery.relaxed.history, of));
    }
    plot
}

/// The answers of several runs over the observation of the first.
pub fn answers(runs: &[(&str, usize, &Run)], look: &Look) -> Option<Map> {
    let Run { experiment, problem, .. } = runs.first()?.2;
    let field = series::cut(problem.field(), None, problem.model.grid());
    let mut map = look.map(
        "Recovered sources".to_owned(),
        &experiment.scenario,
        Some(("u", field, Scale::plume(&problem.without_spikes()))),
    );
    look.add_reference(&mut map, experiment.reference());
    for (name, color, run) in runs {
        map.add_sources(views::as_sources(&run.recovery.sources), Symbol::Run(*color), name);
    }
    Some(map)
}
