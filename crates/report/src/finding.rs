//! The answer in sentences: what was released, where, since when and how much.

use crate::places::{compass, coordinates_within};
use crate::table::source_numbers;
use crate::units::Dimension::{Duration, Intensity, Length};
use crate::units::WithUnits;
use backdrift_core::base::distance;
use backdrift_core::base::text::{counted, digits, sentence, to_step, with_error};
use backdrift_core::recovery::{Estimate, NORMAL_95, Status};
use backdrift_core::run::Run;

/// Gives the word that people would use for one of a run's sources.
fn noun(run: &Run) -> &'static str {
    match run.experiment.scenario.release.is_steady() {
        true => "leak",
        false if run.experiment.is_survey() && run.experiment.is_series() => "spill",
        false => "source",
    }
}

/// Says how many releases there were, and of what kind.
pub fn finding(run: &Run) -> String {
    let (release, count) = (&run.experiment.scenario.release, run.recovery.sources.len());
    let ends = release.duration > 0.0 || run.recovery.medium.duration.is_some();
    let course = match noun(run) {
        "leak" if ends => ", at a steady rate for a limited time",
        "leak" => ", still going on at the last reading",
        "spill" if ends => ", released over a limited time",
        "spill" => ", released at once",
        _ => "",
    };
    match count {
        _ if run.recovery.relaxed.status == Status::Diverged => {
            "The iteration diverged: there is no answer.".to_owned()
        }
        0 => "The readings support no source.".to_owned(),
        1 => format!("The readings point to one {}{course}.", noun(run)),
        _ => format!("The readings point to {}{course}.", counted(count, noun(run))),
    }
}

/// Says where a source lies: from the nearest named well, on the map, and in degrees.
fn place_text(run: &Run, source: &Estimate) -> String {
    let (scenario, radius) = (&run.experiment.scenario, source.ellipse().map(|ellipse| ellipse.radii[0]));
    let (spacing, [width, height]) = (scenario.domain.spacing(), scenario.domain.size);
    if radius.is_some_and(|radius| radius > width.hypot(height)) {
        return "at a place that the data do not determine".to_owned();
    }
    let [x, y] = match radius {
        Some(radius) => coordinates_within(source.position, radius, spacing),
        None => source.position.map(|coordinate| to_step(coordinate, 0.5 * spacing)),
    };
    let within = radius.map(|radius| format!(" (±{})", scenario.with_unit(with_error(0.0, radius)[1].clone(), Length)));
    let degrees = scenario
        .degrees_at(source.position)
        .map(|[east, north]| format!(", which is longitude {east:.6}, latitude {north:.6}"));
    let wells = run.experiment.measured.iter().flat_map(|measured| measured.metadata.named_places());
    let nearest = wells.min_by(|a, b| distance(*a, source.position).total_cmp(&distance(*b, source.position)));
    let landmark = nearest.and_then(|well| {
        let (name, gap) = (run.experiment.name_at(well)?, distance(well, source.position));
        let way = compass([0, 1].map(|axis| source.position[axis] - well[axis]));
        Some(match radius.is_some_and(|radius| gap < radius) {
            true => format!("beside {name}, "),
            false => format!("{} {way} of {name}, ", scenario.with_unit(digits(gap, 2), Length)),
        })
    });
    let [landmark, within, degrees] = [landmark, within, degrees].map(Option::unwrap_or_default);
    format!("{landmark}at x = {x}, y = {y}{within}{degrees}")
}

/// Says how much a source released, as a mass where the scenario gives one.
/// Readings per volume give one for each unit of the water's depth.
fn amount_text(run: &Run, source: &Estimate) -> String {
    let scenario = &run.experiment.scenario;
    let times = |factor: f64| match source.intensity_sd {
        Some(sd) => with_error(factor * source.intensity, factor * NORMAL_95 * sd).join(" ±"),
        None => digits(factor * source.intensity, 4),
    };
    let mass = scenario.mass_unit();
    match scenario.mass_per_intensity() {
        Some(factor) => format!("{} {mass}", times(factor)).trim_end().to_owned(),
        None if !scenario.units.reading.is_empty() && !mass.is_empty() && !mass.contains('·') => {
            format!("{} {mass} for each {} of water (thickness times porosity)", times(1.0), scenario.length_unit())
        }
        None if scenario.intensity_unit().is_empty() => format!("an intensity of {}", times(1.0)),
        None => scenario.with_unit(times(1.0), Intensity),
    }
}

/// Says when a source began, how long it lasted, and how much it released.
fn history_text(run: &Run, source: &Estimate) -> String {
    let (scenario, found) = (&run.experiment.scenario, &run.recovery.medium);
    let (amount, is_leak) = (amount_text(run, source), scenario.release.is_steady());
    let shared = found.release_time.map(|fitted| (fitted.value, Some(fitted.sd)));
    let when = match source.time.map(|time| (time, source.time_sd)).or(shared) {
        Some((time, sd)) => format!("{} {}", scenario.time.preposition(), scenario.time_text(time, sd)),
        None if run.experiment.is_timed() => format!("{} (as given)", scenario.at_time(scenario.release.time)),
        None => return format!("It released {amount}."),
    };
    let duration = found.duration.map_or(scenario.release.duration, |fitted| fitted.value);
    let lasting = scenario.with_unit(digits(duration, 2), Duration);
    match (is_leak, duration > 0.0) {
        (true, false) => format!("It began {when}, and releases {amount}."),
        (true, true) => format!("It began {when}, and for {lasting} released {amount}."),
        (false, false) => format!("It happened {when}, and released {amount}."),
        (false, true) => format!("It began {when}, and over {lasting} released {amount}."),
    }
}

/// Gives two sentences for each source, under the number that its marker has.
pub fn source_texts(run: &Run) -> impl Iterator<Item = String> {
    source_numbers(&run.experiment, &run.recovery.sources).into_iter().zip(&run.recovery.sources).map(
        |(number, source)| {
            let noun = sentence(if source.intensity < 0.0 { "sink" } else { noun(run) });
            format!("{noun} {number} lies {}. {}", place_text(run, source), history_text(run, source))
        },
    )
}
