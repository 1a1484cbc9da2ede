//! A table of velocities as the flow of a site.

use std::collections::VecDeque;

use super::columns::Columns;
use super::content::{Content, Form};
use super::marks::Marks;
use super::names::{self, has_word, words};
use super::outline::Outline;
use super::sheet::Sheet;
use super::{calendar, cells, coordinates, numbers, time_hints};
use backdrift_core::base::text::counted;
use backdrift_core::base::{Error, Point, Result};
use backdrift_core::scenario::{FlowTable, StatedFlow};

/// Names for the two parts of a velocity that do not differ by x and y, without their separators.
const PARTS: [[&str; 2]; 3] = [["u", "v"], ["velocity0", "velocity1"], ["u0", "u1"]];

/// The distinct values, ascending. Those that differ only by rounding are one.
fn lines(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    let slack = values.last().map_or(0.0, |last| 1e-6 * (last - values[0]));
    values.dedup_by(|next, kept| *next - *kept <= slack);
    values
}

/// Hydrogeologists write q for the flow per area of the medium, and v for that in its pores.
fn is_flux(name: &str) -> bool {
    let own = words(name).concat();
    (own.starts_with('q') && own.len() <= 6)
        || ["darcy", "flux", "discharge", "spdis", "filtergeschw"].iter().any(|stem| name.to_lowercase().contains(stem))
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

/// For each row, whether a column of flags calls its vector invalid.
fn flagged(table: &Columns, column: usize) -> Option<Vec<bool>> {
    let (name, own) = (words(&table.labels[column]).concat(), &table[column]);
    let says_good = ["valid", "chc", "typevector"].iter().any(|stem| name.contains(stem)) && !name.contains("invalid");
    let says_bad = name.contains("invalid")
        || has_word(&table.labels[column], &["flag", "flags", "mask", "masked", "outlier", "status"]);
    let is_set = |cell: &str| {
        cells::truth(cell).or(numbers::either(cell).map(|number| if says_good { number > 0.0 } else { number != 0.0 }))
    };
    let set: Vec<bool> = table.cells(column).map(|cell| is_set(cell).unwrap_or(false)).collect();
    // Programs disagree on whether a mask of 1 keeps or hides, but most vectors are good.
    let is_good = says_good || 2 * set.iter().filter(|is| **is).count() > set.len();
    ((says_good || says_bad) && own.varies()).then(|| set.into_iter().map(|is| is != is_good).collect())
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

fn read(sheet: &Sheet) -> Result<StatedFlow> {
    let outline = Outline::of(sheet, None)?;
    let mut table = Columns::of(&outline)?;
    let needs = || Error::input("needs a table with the columns x, y, vx and vy");
    let used = roles(&table).ok_or_else(needs)?;
    table.rows.retain(|row| !row.is_total() && used.iter().any(|&column| numbers::is_number(row.cell(column))));
    used.iter().for_each(|&column| table.assign(column, ""));
    if let Some(column) =
        table.free().into_iter().find(|&column| time_hints::is_time_like(&table, column) && table[column].varies())
    {
        return Err(Error::input(format!(
            "has several times in the column `{}`, and a flow must be steady; keep one",
            table.labels[column]
        )));
    }
    let cells = table.rows.iter().flat_map(|row| used.map(|column| (row.line, row.cell(column))));
    let decimal = outline.decimal_mark(None, cells)?;
    let row = |row: &super::sheet::Row| {
        outline.check_width(*row, outline.width)?;
        let [vx, vy] = [2, 3].map(|part| numbers::read(row.line, row.cell(used[part]), decimal));
        Ok((coordinates::place(row.line, [0, 1].map(|axis| row.cell(used[axis])), decimal)?, [vx?, vy?]))
    };
    let mut rows: Vec<(Point, [f64; 2])> = table.rows.iter().map(row).collect::<Result<_>>()?;
    let parts = || rows.iter().flat_map(|(_, velocity)| *velocity);
    // No setting could say otherwise, and no flow has one vector a thousand times as fast as the others.
    let marks = Marks::among(parts(), None).or_else(|_| {
        Marks::among(parts(), parts().filter(|part| !part.is_nan()).max_by(|a, b| a.abs().total_cmp(&b.abs())))
    })?;
    let flags: Vec<Vec<bool>> = table.free().into_iter().filter_map(|column| flagged(&table, column)).collect();
    for (index, (_, velocity)) in rows.iter_mut().enumerate() {
        if flags.iter().any(|flags| flags[index]) || velocity.iter().any(|part| part.is_nan() || marks.cover(*part)) {
            *velocity = [f64::NAN; 2];
        }
    }
    rows.retain(|(place, _)| !place.iter().any(|x| x.is_nan()));
    let axes = [0, 1].map(|axis| lines(rows.iter().map(|(place, _)| place[axis]).collect()));
    let (count, valid) = (
        axes[0].len().saturating_mul(axes[1].len()),
        rows.iter().filter(|(_, velocity)| !velocity[0].is_nan()).count(),
    );
    if axes.iter().any(|lines| lines.len() < 2) || count > 3 * valid || count < rows.len() {
        return Err(Error::input("its points do not form a grid with one velocity each; resample the flow on a grid"));
    }
    let (mut velocities, mut gaps, mut known) = (vec![[0.0; 2]; count], vec![false; count], vec![false; count]);
    for (place, velocity) in &rows {
        let [i, j] = [0, 1].map(|axis| axes[axis].partition_point(|line| *line <= place[axis]) - 1);
        let (node, is_gap) = (j * axes[0].len() + i, velocity[0].is_nan());
        (velocities[node], gaps[node], known[node]) = (if is_gap { [0.0; 2] } else { *velocity }, is_gap, !is_gap);
    }
    let filled = fill(&mut velocities, &gaps, &mut known, axes[0].len());
    let at_rest = known.iter().filter(|is| !**is).count();
    let notes = [
        (filled > 0)
            .then(|| format!("Gave {} of the flow the mean of their neighbours.", counted(filled, "invalid vector"))),
        (at_rest > 0)
            .then(|| format!("Took the flow to be at rest at {} that its file leaves out.", counted(at_rest, "point"))),
    ];
    let (label, stated) = (&table.labels[used[2]], outline.sheet.units.get(used[2]));
    let per = stated.unwrap_or(label).rsplit_once('/').map(|(_, per)| per.trim_end_matches([')', ']', ' ']));
    Ok(StatedFlow {
        table: FlowTable { axes, velocities }.into(),
        is_flux: is_flux(label),
        time_unit: per.and_then(calendar::period).map(|period| period.seconds()),
        notes: notes.into_iter().flatten().collect(),
    })
}

impl Content {
    /// A table of x, y, vx and vy on a grid. Points that it leaves out, as within buildings, are at rest.
    pub fn flow(&self) -> Result<StatedFlow> {
        let of_part = |form: &Result<Form>| match form.as_ref().map_err(Error::clone)? {
            Form::Cells(sheet) => read(sheet),
            Form::Numbers(matrix) if matrix.column_names().len() == 4 => read(&matrix.as_table()?),
            _ => Err(Error::input("needs a table with the columns x, y, vx and vy")),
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
