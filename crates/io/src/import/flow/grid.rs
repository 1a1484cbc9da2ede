//! Velocities on a grid, steady or in frames.

use std::collections::VecDeque;

use super::columns::{Speeds, invalid, is_flux, times_of};
use super::projection::Chart;
use crate::import::columns::Columns;
use crate::import::crs::Projection;
use crate::import::matrix::lines;
use crate::import::names::{self, words};
use crate::import::outline::Outline;
use crate::import::sheet::Row;
use crate::import::{calendar, coordinates, degrees, leftovers, numbers};
use backdrift_core::base::geography::TangentPlane;
use backdrift_core::base::text::counted;
use backdrift_core::base::unit::metres_in;
use backdrift_core::base::{Error, Point, Result};
use backdrift_core::scenario::{Clock, DataFormat, Domain, FlowTable, Metadata, StatedFlow};

/// Names for the two parts of a velocity that do not differ by x and y, without their separators.
const PARTS: [[&str; 2]; 2] = [["velocity0", "velocity1"], ["u0", "u1"]];

/// Velocities at places and times, as a table or a pair of arrays has them.
pub(super) struct Vectors {
    /// Each has x, y and t, and then vx and vy. A velocity that is not valid is NaN.
    pub rows: Vec<([f64; 3], [f64; 2])>,
    /// Any share of them may be invalid, as over land.
    pub is_masked: bool,
    pub are_degrees: bool,
    /// They are eastward and northward, whatever the axes of the map.
    pub points_north: bool,
    pub has_dates: bool,
    pub speeds: Speeds,
    pub metadata: Metadata,
}

/// The columns of x, y, vx and vy.
pub(super) fn roles(table: &Columns) -> Option<[usize; 4]> {
    let labels = &table.labels;
    if labels.len() == 4 && labels.iter().all(|label| label.parse::<usize>().is_ok()) {
        return Some([0, 1, 2, 3]);
    }
    let named = |name: &str| labels.iter().position(|label| words(label).concat() == name);
    let mut pairs: Vec<[usize; 2]> =
        PARTS.iter().filter_map(|[x, y]| Some([named(x)?, named(y)?])).chain(super::columns::pairs(labels)).collect();
    let [x, y] = table.axes().or_else(|| names::coordinates(labels))?;
    pairs.retain(|pair| !pair.contains(&x) && !pair.contains(&y) && !names::is_about_a_value(&labels[pair[0]]));
    let is_velocity =
        |name: &str| words(name).iter().any(|word| word.starts_with(['u', 'v']) && !word.starts_with("utm"));
    let rank = |[first, _]: &[usize; 2]| (is_flux(&labels[*first]), !is_velocity(&labels[*first]));
    // Beside a flux, another pair of numbers could be a gradient as well as a velocity.
    let has_flux = pairs.iter().any(|pair| rank(pair).0);
    pairs.retain(|pair| rank(pair) != (false, true) || !has_flux);
    pairs.into_iter().min_by_key(rank).map(|[vx, vy]| [x, y, vx, vy])
}

/// Gives each of `gaps` the mean of its neighbours, from the rim of a gap inwards. A gap that holds a block of
/// 3 × 3 is no stray vector but a masked body, and stays at rest. Returns how many were filled.
fn fill(velocities: &mut [[f64; 2]], gaps: &[bool], known: &mut [bool], width: usize) -> usize {
    let height = gaps.len() / width;
    let around = move |node: usize| {
        let span = |at: usize, size: usize| at.saturating_sub(1)..size.min(at + 2);
        span(node / width, height)
            .flat_map(move |row| span(node % width, width).map(move |column| row * width + column))
    };
    let is_core = |node: usize| around(node).filter(|near| gaps[*near]).count() == 9;
    let is_stray: Vec<bool> = (0..gaps.len()).map(|node| gaps[node] && !around(node).any(is_core)).collect();
    let mut open: VecDeque<usize> = (0..gaps.len()).filter(|&node| is_stray[node]).collect();
    let mut filled = 0;
    while let Some(node) = open.pop_front() {
        let near: Vec<[f64; 2]> = around(node).filter(|near| known[*near]).map(|near| velocities[near]).collect();
        if !known[node] && !near.is_empty() {
            velocities[node] =
                [0, 1].map(|part| near.iter().map(|velocity| velocity[part]).sum::<f64>() / near.len() as f64);
            (known[node], filled) = (true, filled + 1);
            open.extend(around(node).filter(|&near| is_stray[near] && !known[near]));
        }
    }
    filled
}

/// `used` are the columns of x, y, vx and vy.
pub(super) fn read<'a>(
    outline: &Outline<'a>,
    mut table: Columns<'a>,
    used: [usize; 4],
    format: &DataFormat,
) -> Result<Vectors> {
    table.rows.retain(|row| !row.is_total() && used.iter().any(|&column| numbers::is_number(row.cell(column))));
    used.iter().for_each(|&column| table.assign(column, ""));
    let cells = table.rows.iter().flat_map(|row| used.map(|column| (row.line, row.cell(column))));
    let speeds = Speeds::in_table(&table, [used[2], used[3]])?;
    let decimal = outline.decimal_mark(None, cells)?;
    let row = |row: &Row| {
        outline.check_width(*row, outline.width)?;
        let [vx, vy] = [2, 3].map(|part| numbers::read(row.line, row.cell(used[part]), decimal));
        Ok((coordinates::place(row.line, [0, 1].map(|axis| row.cell(used[axis])), decimal)?, speeds.alike([vx?, vy?])))
    };
    let (places, mut vectors): (Vec<Point>, Vec<[f64; 2]>) = table.rows.iter().map(row).collect::<Result<_>>()?;
    let numbers = leftovers::numbered(places.iter().map(|place| place.map(f64::to_bits)));
    let times = times_of(&mut table, &numbers, format, decimal)?;
    for (row, _) in invalid(&table, &vectors)?.into_iter().enumerate().filter(|(_, is)| *is) {
        vectors[row] = [f64::NAN; 2];
    }
    let time = |row: usize| times.as_ref().map_or(0.0, |times| times.values[row].unwrap_or(f64::NAN));
    let (mut metadata, axes) = (Metadata::default(), [used[0], used[1]]);
    metadata.length_unit = coordinates::unit(&table, axes)?;
    metadata.time_unit = times.as_ref().and_then(|times| times.unit).map(calendar::Period::seconds);
    metadata.has_zone = times.as_ref().is_some_and(|times| times.has_zone);
    Ok(Vectors {
        rows: (0..places.len()).map(|row| ([places[row][0], places[row][1], time(row)], vectors[row])).collect(),
        is_masked: false,
        are_degrees: degrees::are_stated(&table, axes),
        points_north: names::has_word(&table.labels[used[2]], &["eastward", "east"]),
        has_dates: times.is_some_and(|times| times.clock != Clock::Numbers),
        speeds,
        metadata,
    })
}

impl Vectors {
    /// Lays them out as a grid, and gives the notes on its gaps.
    fn gridded(&self) -> Result<(FlowTable, Vec<String>)> {
        let rows = || self.rows.iter().filter(|(place, _)| !place.iter().any(|x| x.is_nan()));
        let axes = [0, 1, 2].map(|axis| lines(rows().map(|(place, _)| place[axis]).collect()));
        let (size, mut valid) = (axes[0].len().saturating_mul(axes[1].len()), vec![0; axes[2].len()]);
        for (place, _) in rows().filter(|(_, velocity)| self.is_masked || !velocity[0].is_nan()) {
            valid[axes[2].partition_point(|time| *time <= place[2]) - 1] += 1;
        }
        let (count, is_sparse) = (size.saturating_mul(axes[2].len()), valid.iter().any(|valid| size > 3 * valid));
        if axes[..2].iter().any(|lines| lines.len() < 2) || is_sparse || count < rows().count() {
            let when = if axes[2].len() > 1 { " at each time" } else { "" };
            return Err(Error::input(format!(
                "its points do not form a grid with one velocity each{when}; resample the flow on a grid"
            )));
        }
        let (mut velocities, mut gaps, mut known) = (vec![[0.0; 2]; count], vec![false; count], vec![false; count]);
        for (place, velocity) in rows() {
            let [i, j, frame] = [0, 1, 2].map(|axis| axes[axis].partition_point(|line| *line <= place[axis]) - 1);
            let (node, is_gap) = ((frame * axes[1].len() + j) * axes[0].len() + i, velocity[0].is_nan());
            (velocities[node], gaps[node], known[node]) = (if is_gap { [0.0; 2] } else { *velocity }, is_gap, !is_gap);
        }
        let frames = velocities.chunks_mut(size).zip(gaps.chunks(size)).zip(known.chunks_mut(size));
        let filled: usize =
            frames.map(|((velocities, gaps), known)| fill(velocities, gaps, known, axes[0].len())).sum();
        let at_rest = known.iter().filter(|is| !**is).count();
        let notes = [
            (filled > 0).then(|| {
                format!("Gave {} of the flow the mean of their neighbours.", counted(filled, "invalid vector"))
            }),
            (at_rest > 0).then(|| {
                format!("Took the flow to be at rest at {} that its file leaves out.", counted(at_rest, "point"))
            }),
        ];
        let [xs, ys, frames] = axes;
        let table = FlowTable { axes: [xs, ys], times: if frames.len() > 1 { frames } else { Vec::new() }, velocities };
        Ok((table, notes.into_iter().flatten().collect()))
    }

    /// Makes a flow of them. One in degrees or on a map is brought to the scene's place on the globe, if that has one.
    pub(super) fn placed(self, format: &DataFormat, domain: &Domain) -> Result<StatedFlow> {
        let (mut table, mut notes) = self.gridded()?;
        let middle = table.axes.each_ref().map(|lines| lines[lines.len() / 2]);
        let are_degrees = self.are_degrees && middle[0].abs() <= 360.0 && middle[1].abs() <= 90.0;
        let (own, plane) = (self.metadata.crs.as_ref(), domain.geographic.map(TangentPlane));
        let system = own.or(format.crs.as_ref()).filter(|_| !are_degrees && plane.is_some());
        let map = system.map(|name| Projection::named(name)).transpose()?;
        let (mut axis_unit, mut is_projected) = (self.metadata.length_unit, false);
        if let Some((theirs, own)) =
            metres_in(&axis_unit).zip(map.as_ref().and_then(Projection::metres)).filter(|_| own.is_some())
        {
            table.axes.iter_mut().flatten().for_each(|line| *line *= theirs / own);
        }
        if let Some(plane) = plane {
            let middle = table.axes.each_ref().map(|lines| lines[lines.len() / 2]);
            let chart = Chart { map: map.as_ref(), plane, middle };
            // The system of the readings is that of their flow only if it puts the flow where they are.
            if are_degrees || (map.is_some() && (own.is_some() || chart.metres_of(middle).is_some())) {
                (table, axis_unit, is_projected) = (chart.resampled(&table, self.points_north)?, "m".to_owned(), true);
                notes.push("Resampled the flow on metres east and north of the scene's origin.".to_owned());
            }
        }
        Ok(StatedFlow {
            axis_unit,
            is_projected,
            has_dates: self.has_dates,
            has_zone: self.metadata.has_zone,
            unit_of_times: self.metadata.time_unit,
            notes,
            ..self.speeds.flow(table)
        })
    }
}
