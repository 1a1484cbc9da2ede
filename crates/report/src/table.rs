//! The table of sources, with the digits that their error bars justify.

use crate::outcome::Reference;
use crate::places;
use crate::units::WithUnits;
use backdrift_core::base::text::{digits, to_step, with_error};
use backdrift_core::base::vector::ratio;
use backdrift_core::base::{Point, distance};
use backdrift_core::recovery::{Estimate, NORMAL_95};
use backdrift_core::run::labels::Labelled;
use backdrift_core::run::score::Score;
use backdrift_core::scenario::{Experiment, Scenario, Source};
use backdrift_core::transport::Grid;

/// The cells for a source that was found, or for a reference source that was missed. One that does not apply is empty.
#[derive(Default)]
struct Row {
    x: String,
    y: String,
    radius: String,
    intensity: String,
    position_error: String,
    intensity_error: String,
    time: String,
    mass: String,
    longitude: String,
    latitude: String,
}

struct Column {
    heading: String,
    cells: Vec<String>,
    role: Role,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// Every table has this column.
    Basic,
    /// The column compares the sources with the reference.
    Score,
    /// The column is there only if it has something to say.
    Extra,
}

/// Gives a row of headings, a row for each of the `sources`, and one for each reference source that they miss.
pub fn table(experiment: &Experiment, sources: &[Estimate], reference: Reference) -> Vec<Vec<String>> {
    let mut columns = columns(experiment, sources, reference);
    columns.retain(|column| column.role != Role::Extra || !column.is_empty());
    as_rows(&columns)
}

/// Gives each of the `sources` its number: that of the reference source which it matches, or else one after those. So a
/// source has one number in the scene, on the maps and in the result.
pub fn source_numbers(experiment: &Experiment, sources: &[Estimate]) -> Vec<usize> {
    let partners = Score::new(experiment.reference(), sources, &Grid::new(&experiment.scenario.domain)).partners;
    let mut spare = experiment.reference().len()..;
    partners.into_iter().filter_map(|partner| Some(partner.or_else(|| spare.next())? + 1)).collect()
}

/// Gives the [`table`] without its empty columns, and with the numbers that the markers on a map carry.
pub fn numbered_table(experiment: &Experiment, sources: &[Estimate], reference: Reference) -> Vec<Vec<String>> {
    let mut columns = columns(experiment, sources, reference);
    let of_found = source_numbers(experiment, sources);
    let of_missed = (1..=experiment.reference().len()).filter(|number| !of_found.contains(number));
    let numbers =
        of_found.iter().copied().chain(of_missed).take(columns[0].cells.len()).map(|own| own.to_string()).collect();
    columns.retain(|column| !column.is_empty());
    // What was found comes before how it scores, as a narrow pane drops the last columns.
    columns.sort_by_key(|column| column.role == Role::Score);
    columns.insert(0, Column { heading: String::new(), cells: numbers, role: Role::Basic });
    as_rows(&columns)
}

fn as_rows(columns: &[Column]) -> Vec<Vec<String>> {
    let headings = columns.iter().map(|column| column.heading.clone()).collect();
    let row = |index: usize| columns.iter().map(|column| column.cells[index].clone()).collect();
    [headings].into_iter().chain((0..columns[0].cells.len()).map(row)).collect()
}

fn columns(experiment: &Experiment, sources: &[Estimate], reference: Reference) -> Vec<Column> {
    let (scenario, rows) = (&experiment.scenario, rows(experiment, sources, reference));
    let column = |name: &str, unit: &str, role: Role, cell: fn(&Row) -> &String| Column {
        heading: if unit.is_empty() { name.to_owned() } else { format!("{name}, {unit}") },
        cells: rows.iter().map(cell).cloned().collect(),
        role,
    };
    let mass = if scenario.release.is_steady() { "rate" } else { "mass" };
    vec![
        column("x", scenario.length_unit(), Role::Basic, |row| &row.x),
        column("y", scenario.length_unit(), Role::Basic, |row| &row.y),
        column("95 %", "", Role::Basic, |row| &row.radius),
        column("intensity", &scenario.intensity_unit(), Role::Basic, |row| &row.intensity),
        column("off by", "", Role::Score, |row| &row.position_error),
        column("mass off", "", Role::Score, |row| &row.intensity_error),
        column("released", "", Role::Extra, |row| &row.time),
        column(mass, &scenario.mass_unit(), Role::Extra, |row| &row.mass),
        column("longitude", "", Role::Extra, |row| &row.longitude),
        column("latitude", "", Role::Extra, |row| &row.latitude),
    ]
}

fn rows(experiment: &Experiment, sources: &[Estimate], reference: Reference) -> Vec<Row> {
    let (scenario, grid) = (&experiment.scenario, Grid::new(&experiment.scenario.domain));
    let truth = if reference == Reference::Shown { experiment.reference() } else { &[] };
    let partners = Score::new(truth, sources, &grid).partners;
    let mut rows = Vec::new();
    for (source, partner) in experiment.label_sources(sources).iter().zip(&partners) {
        let mut row = Row::found(source, scenario, &grid);
        match partner {
            Some(index) => row.compare(&source.inner, truth[*index]),
            None if !truth.is_empty() => row.position_error = "spurious".to_owned(),
            None => {}
        }
        rows.push(row);
    }
    let has_times = sources.iter().any(|source| source.time.is_some());
    for index in (0..truth.len()).filter(|index| !partners.contains(&Some(*index))) {
        let source = Source { time: truth[index].time.filter(|_| has_times), ..truth[index] };
        rows.push(Row::missed(source, scenario, &grid));
    }
    if grid.is_river {
        rows.iter_mut().for_each(|row| row.y.clear());
    }
    rows
}

impl Column {
    fn is_empty(&self) -> bool {
        self.cells.iter().all(String::is_empty)
    }
}

impl Row {
    fn found(labelled: &Labelled<Estimate>, scenario: &Scenario, grid: &Grid) -> Self {
        let source = &labelled.inner;
        let radius = source.ellipse().map(|ellipse| ellipse.radii[0]);
        let [x, y] = match radius {
            Some(radius) => places::coordinates_within(source.position, radius, grid.spacing()),
            None => plain_coordinates(source.position, grid),
        };
        // A millionth of a degree is about 0.1 m.
        let degrees = |degrees: Option<f64>| degrees.map(|degrees| format!("{degrees:.6}")).unwrap_or_default();
        Self {
            x,
            y,
            radius: radius.map(|radius| format!("±{}", with_error(0.0, radius)[1])).unwrap_or_default(),
            intensity: with_interval(source.intensity, source.intensity_sd),
            time: time_cell(source.time, source.time_sd, scenario),
            mass: labelled.mass.map(|mass| with_interval(mass, labelled.mass_sd)).unwrap_or_default(),
            longitude: degrees(labelled.longitude),
            latitude: degrees(labelled.latitude),
            ..Self::default()
        }
    }

    fn missed(source: Source, scenario: &Scenario, grid: &Grid) -> Self {
        let [x, y] = plain_coordinates(source.position, grid);
        Self {
            x,
            y,
            intensity: with_interval(source.intensity, None),
            position_error: "missed".to_owned(),
            time: time_cell(source.time, None, scenario),
            ..Self::default()
        }
    }

    /// Fills in how far a source is from the reference source that it stands for.
    fn compare(&mut self, source: &Estimate, truth: Source) {
        let excess = ratio(source.intensity - truth.intensity, truth.intensity.abs()).clamp(-1e3, 1e3);
        self.position_error = digits(distance(truth.position, source.position), 2);
        // Adding zero turns −0 into 0.
        self.intensity_error = format!("{:+.1} %", (1e3 * excess).round() / 10.0 + 0.0);
    }
}

/// Writes a position that has no error bars to a fiftieth of a cell.
fn plain_coordinates(position: Point, grid: &Grid) -> [String; 2] {
    position.map(|coordinate| to_step(coordinate, 0.02 * grid.spacing()))
}

/// Writes a value with its 95 % interval, or to four digits if it has no standard deviation.
fn with_interval(value: f64, sd: Option<f64>) -> String {
    sd.map_or_else(|| digits(value, 4), |sd| with_error(value, NORMAL_95 * sd).join(" ±"))
}

fn time_cell(time: Option<f64>, sd: Option<f64>, scenario: &Scenario) -> String {
    time.map(|time| scenario.time_text(time, sd).replace("t = ", "")).unwrap_or_default()
}
