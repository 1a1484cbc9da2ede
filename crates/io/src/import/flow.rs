//! A table of velocities as the flow of a site: on a grid, steady or in frames, or else a `record` of one place.

use std::collections::VecDeque;

use super::columns::Columns;
use super::content::{Content, Form};
use super::flow_columns::{invalid, is_flux, times_of};
use super::names::{self, words};
use super::outline::Outline;
use super::sheet::{Row, Sheet};
use super::{calendar, coordinates, numbers, record};
use backdrift_core::base::date::DateOrder;
use backdrift_core::base::text::counted;
use backdrift_core::base::{Error, Point, Result};
use backdrift_core::scenario::{Clock, FlowTable, Notation, StatedFlow};

const NEEDS: &str = "needs a table with the columns x, y, vx and vy, and t if the flow changes; or one with t, speed and direction, or t, vx and vy";

/// Names for the two parts of a velocity that do not differ by x and y, without their separators.
const PARTS: [[&str; 2]; 3] = [["u", "v"], ["velocity0", "velocity1"], ["u0", "u1"]];

/// The distinct values, ascending. Those that differ only by rounding are one.
pub(super) fn lines(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    let slack = values.last().map_or(0.0, |last| 1e-6 * (last - values[0]));
    values.dedup_by(|next, kept| *next - *kept <= slack);
    values
}

/// The columns of x, y, vx and vy.
fn roles(table: &Columns) -> Option<[usize; 4]> {
    let labels = &table.labels;
    if labels.len() == 4 && labels.iter().all(|label| label.parse::<usize>().is_ok()) {
        return Some([0, 1, 2, 3]);
    }
    let named = |name: &str| labels.iter().position(|label| words(label).concat() == name);
    let mut pairs: Vec<[usize; 2]> =
        PARTS.iter().filter_map(|[x, y]| Some([named(x)?, named(y)?])).chain(names::twins(labels)).collect();
    let [x, y] = names::coordinates(labels)?;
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

/// The seconds in the unit of time of a column of velocities, if it states one.
fn time_unit(unit: &str) -> Option<f64> {
    let per = unit.rsplit_once('/').map(|(_, per)| per.trim_end_matches([')', ']', ' ']));
    per.and_then(calendar::period).map(|period| period.seconds())
}

fn read(sheet: &Sheet, order: Option<DateOrder>) -> Result<StatedFlow> {
    let outline = Outline::of(sheet, None)?;
    let table = Columns::of(&outline)?;
    // A station's own place may stand in every row of its record.
    match roles(&table).filter(|used| used[..2].iter().any(|&axis| table[axis].varies())) {
        Some(used) => on_grid(&outline, table, used, order),
        None => record::read(&outline, table, order)?.ok_or_else(|| Error::input(NEEDS)),
    }
}

/// `used` are the columns of x, y, vx and vy.
fn on_grid<'a>(
    outline: &Outline<'a>,
    mut table: Columns<'a>,
    used: [usize; 4],
    order: Option<DateOrder>,
) -> Result<StatedFlow> {
    table.rows.retain(|row| !row.is_total() && used.iter().any(|&column| numbers::is_number(row.cell(column))));
    used.iter().for_each(|&column| table.assign(column, ""));
    let cells = table.rows.iter().flat_map(|row| used.map(|column| (row.line, row.cell(column))));
    let decimal = outline.decimal_mark(None, cells)?;
    let row = |row: &Row| {
        outline.check_width(*row, outline.width)?;
        let [vx, vy] = [2, 3].map(|part| numbers::read(row.line, row.cell(used[part]), decimal));
        Ok((coordinates::place(row.line, [0, 1].map(|axis| row.cell(used[axis])), decimal)?, [vx?, vy?]))
    };
    let (places, mut vectors): (Vec<Point>, Vec<[f64; 2]>) = table.rows.iter().map(row).collect::<Result<_>>()?;
    let numbers = super::leftovers::numbered(places.iter().map(|place| place.map(f64::to_bits)));
    let times = times_of(&mut table, &numbers, order, decimal)?;
    for (row, _) in invalid(&table, &vectors)?.into_iter().enumerate().filter(|(_, is)| *is) {
        vectors[row] = [f64::NAN; 2];
    }
    let time = |row: usize| times.as_ref().map_or(0.0, |times| times.values[row].unwrap_or(f64::NAN));
    let mut rows: Vec<([f64; 3], [f64; 2])> =
        (0..places.len()).map(|row| ([places[row][0], places[row][1], time(row)], vectors[row])).collect();
    rows.retain(|(place, _)| !place.iter().any(|x| x.is_nan()));
    let axes = [0, 1, 2].map(|axis| lines(rows.iter().map(|(place, _)| place[axis]).collect()));
    let (size, mut valid) = (axes[0].len().saturating_mul(axes[1].len()), vec![0; axes[2].len()]);
    for (place, _) in rows.iter().filter(|(_, velocity)| !velocity[0].is_nan()) {
        valid[axes[2].partition_point(|time| *time <= place[2]) - 1] += 1;
    }
    let (count, is_sparse) = (size.saturating_mul(axes[2].len()), valid.iter().any(|valid| size > 3 * valid));
    if axes[..2].iter().any(|lines| lines.len() < 2) || is_sparse || count < rows.len() {
        let when = if times.is_some() { " at each time" } else { "" };
        return Err(Error::input(format!(
            "its points do not form a grid with one velocity each{when}; resample the flow on a grid"
        )));
    }
    let (mut velocities, mut gaps, mut known) = (vec![[0.0; 2]; count], vec![false; count], vec![false; count]);
    for (place, velocity) in &rows {
        let [i, j, frame] = [0, 1, 2].map(|axis| axes[axis].partition_point(|line| *line <= place[axis]) - 1);
        let (node, is_gap) = ((frame * axes[1].len() + j) * axes[0].len() + i, velocity[0].is_nan());
        (velocities[node], gaps[node], known[node]) = (if is_gap { [0.0; 2] } else { *velocity }, is_gap, !is_gap);
    }
    let frames = velocities.chunks_mut(size).zip(gaps.chunks(size)).zip(known.chunks_mut(size));
    let filled: usize = frames.map(|((velocities, gaps), known)| fill(velocities, gaps, known, axes[0].len())).sum();
    let at_rest = known.iter().filter(|is| !**is).count();
    let notes = [
        (filled > 0)
            .then(|| format!("Gave {} of the flow the mean of their neighbours.", counted(filled, "invalid vector"))),
        (at_rest > 0)
            .then(|| format!("Took the flow to be at rest at {} that its file leaves out.", counted(at_rest, "point"))),
    ];
    let (label, stated) = (&table.labels[used[2]], outline.sheet.units.get(used[2]));
    let [xs, ys, frames] = axes;
    Ok(StatedFlow {
        table: FlowTable { axes: [xs, ys], times: if frames.len() > 1 { frames } else { Vec::new() }, velocities }
            .into(),
        notation: if is_flux(label) { Notation::Flux } else { Notation::Parts },
        time_unit: time_unit(stated.unwrap_or(label)),
        length_unit: None,
        has_dates: times.as_ref().is_some_and(|times| times.clock != Clock::Numbers),
        unit_of_times: times.and_then(|times| times.unit).map(calendar::Period::seconds),
        notes: notes.into_iter().flatten().collect(),
    })
}

impl Content {
    /// A table of velocities. Points that a grid leaves out, as within buildings, are at rest. `order` is for dates that
    /// could be read either way.
    pub fn flow(&self, order: Option<DateOrder>) -> Result<StatedFlow> {
        let of_part = |form: &Result<Form>| match form.as_ref().map_err(Error::clone)? {
            Form::Cells(sheet) => read(sheet, order),
            Form::Numbers(matrix) if (2..=5).contains(&matrix.column_names().len()) => read(&matrix.as_table()?, order),
            _ => Err(Error::input(NEEDS)),
        };
        let (mut flows, errors): (Vec<_>, Vec<_>) =
            self.parts.iter().map(|part| of_part(&part.form)).partition(Result::is_ok);
        match flows.len() {
            0 => errors.into_iter().next().unwrap_or_else(|| Err(Error::input("is empty"))),
            1 => flows.remove(0),
            count => Err(Error::input(format!("has a flow in each of {}; keep one", counted(count, self.noun)))),
        }
    }
}
