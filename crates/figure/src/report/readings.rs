//! The report's account of the readings: measured against fitted for each well, and those that were set aside.

use std::collections::BTreeMap;

use super::html::{element, figure, note, table};
use crate::canvas::LEFT;
use crate::series::{MOST_WELLS, Sequel};
use crate::{Area, Canvas, Chart, Legend, Look, series, svg};
use backdrift_core::base::text::{counted, digits, short};
use backdrift_core::base::{Cancel, Point, Result};
use backdrift_core::run::Run;
use backdrift_core::run::comparisons::Comparison;
use backdrift_core::scenario::View;
use backdrift_core::scenario::{Limit, Reading};
use backdrift_report::places;
use backdrift_report::readings::reason_in_plain_words;
use backdrift_report::units::WithUnits;

/// About four pages of plots. The table has all wells.
const MOST_PLOTS: usize = 60;
/// A picture may have thousands of hot pixels, which nobody would read.
const MOST_ROWS: usize = 100;

struct Well {
    name: String,
    place: Point,
    /// Those that were used, in the order of time, each with its fitted value.
    readings: Vec<(Reading, f64)>,
}

fn measured(reading: &Reading) -> String {
    let sign = reading.limit.map_or("", |limit| if limit == Limit::Below { "<" } else { ">" });
    format!("{sign}{}", short(reading.value))
}

/// MW-2 comes before MW-10.
fn natural_order(name: &str) -> (&str, u64) {
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    (stem, name[stem.len()..].parse().unwrap_or(0))
}

/// None if the readings are a picture.
fn wells(run: &Run, all: &[Comparison]) -> Vec<Well> {
    let mut by_place: BTreeMap<[u64; 2], Vec<(Reading, f64)>> = BTreeMap::new();
    for Comparison { reading, fitted, .. } in all.iter().filter(|one| one.left_out.is_none()) {
        by_place.entry(reading.place.map(f64::to_bits)).or_default().extend(fitted.map(|fitted| (*reading, fitted)));
        if by_place.len() > MOST_WELLS {
            return Vec::new();
        }
    }
    let well = |(place, readings): ([u64; 2], _)| {
        let place = place.map(f64::from_bits);
        Well { name: places::site(place, &run.experiment), place, readings }
    };
    let mut wells: Vec<Well> = by_place.into_iter().map(well).collect();
    wells.sort_by(|a, b| natural_order(&a.name).cmp(&natural_order(&b.name)));
    wells
}

fn plot(run: &Run, well: &Well, cancel: &Cancel) -> Result<String> {
    const SIZE: [f32; 2] = [330.0, 190.0];
    let look = Look { well: Some(well.place), ..Look::EXPORT };
    let mut chart = Chart::Plot(series::well_plot(&run.experiment.scenario, &look));
    Sequel::of(View::Wells, run, &look, cancel)?.add_to(&mut chart, run, &look);
    let mut canvas = Canvas::new(look.style);
    canvas.write([4.0, 12.0], LEFT, &well.name, look.style.ink).bold = true;
    if let Chart::Plot(mut plot) = chart {
        // It would take the place of a year.
        if plot.axes[0].calendar.is_some() {
            plot.axes[0].name.clear();
        }
        plot.draw(&mut canvas, Area { min: [0.0, 20.0], max: SIZE }, Legend::Elsewhere);
    }
    Ok(figure(&svg::document(&canvas.items, SIZE, None, "")?, ""))
}

pub fn by_well(run: &Run, all: &[Comparison], cancel: &Cancel) -> Result<String> {
    let (scenario, wells) = (&run.experiment.scenario, wells(run, all));
    let is_series = run.problem.model.sites().is_series();
    let heading = |name: &str| scenario.with_reading_unit(name);
    let headings = match is_series {
        true => [
            "highest reading".to_owned(),
            heading("measured"),
            "fitted".into(),
            "last reading".into(),
            heading("measured"),
            "fitted".into(),
        ]
        .to_vec(),
        false => vec![heading("measured"), heading("fitted")],
    };
    let row = |well: &Well| {
        let highest = well.readings.iter().max_by(|a, b| a.0.value.total_cmp(&b.0.value));
        let cells = |(reading, fitted): &(Reading, f64)| {
            let when = reading.time.filter(|_| is_series).map(|time| scenario.when(time));
            when.into_iter().chain([measured(reading), short(*fitted)])
        };
        let shown = highest.into_iter().chain(well.readings.last().filter(|_| is_series));
        [well.name.clone()].into_iter().chain(shown.flat_map(cells)).collect::<Vec<_>>()
    };
    if wells.is_empty() {
        return Ok(String::new());
    }
    let table =
        table("numbers", [[vec!["well".to_owned()], headings].concat()].into_iter().chain(wells.iter().map(row)));
    if !is_series {
        return Ok(table);
    }
    let plots: String = wells.iter().take(MOST_PLOTS).map(|well| plot(run, well, cancel)).collect::<Result<_>>()?;
    let which = if wells.len() > MOST_PLOTS { format!("The first {MOST_PLOTS} wells") } else { "Each well".to_owned() };
    let key = note(&format!(
        "{which} through time. Blue dots are readings, triangles their limits where nothing was detected, and pink dots \
         were set aside. The line is the fit, dashed where it is a forecast."
    ));
    Ok(format!("{table}{key}<div class=\"wells\">\n{plots}</div>\n"))
}

pub fn set_aside(run: &Run, all: &[Comparison]) -> String {
    let (scenario, is_series) = (&run.experiment.scenario, run.problem.model.sites().is_series());
    let row = |Comparison { reading, fitted, left_out }: &Comparison| {
        let why = reason_in_plain_words((*left_out)?).to_owned();
        let place = places::site(reading.place, &run.experiment);
        let when = reading.time.filter(|_| is_series).map(|time| format!(", {}", scenario.when(time)));
        Some([
            place + &when.unwrap_or_default(),
            measured(reading),
            fitted.map(|u| digits(u, 3)).unwrap_or_default(),
            why,
        ])
    };
    let count = all.iter().filter(|one| one.left_out.is_some()).count();
    if count == 0 {
        return element("p", "None.");
    }
    let headings =
        ["reading".into(), scenario.with_reading_unit("measured"), scenario.with_reading_unit("fitted"), "why".into()];
    let more = (count > MOST_ROWS).then(|| note(&format!("And {}.", counted(count - MOST_ROWS, "further reading"))));
    table("words", [headings].into_iter().chain(all.iter().filter_map(row).take(MOST_ROWS))) + &more.unwrap_or_default()
}
