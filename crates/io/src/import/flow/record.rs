//! The flow at one place through time, as a vane, a current meter or a gauge records it.

use super::columns::{Speeds, invalid, is_flux, pairs, times_of};
use crate::import::columns::Columns;
use crate::import::names::{self, has_word, words};
use crate::import::outline::Outline;
use crate::import::sheet::Row;
use crate::import::{calendar, numbers, time_hints};
use backdrift_core::base::text::{counted, listed, round_to_digits};
use backdrift_core::base::unit::Dimension;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Clock, DataFormat, FlowTable, Notation, StatedFlow, velocity_towards};

/// For the speed and the direction: whole words, and stems that other languages join to words.
const SPEED: [&[&str]; 2] = [
    &["ws", "ff", "sknt", "sped"],
    &["speed", "spd", "velocit", "velocidad", "geschw", "vitesse", "snelheid", "hastighe", "風速", "风速"],
];
const DIRECTION: [&[&str]; 2] = [
    &["wd", "dd", "dir", "wdir", "winddir", "drct", "deg"],
    &["direc", "direz", "bearing", "heading", "azimut", "richt", "riktning", "retning", "風向", "风向"],
];
/// A column with one of these words is not the mean flow.
const EXTREMES: &[&str] = &["gust", "gusts", "max", "maximum", "min", "minimum", "peak", "vertical", "sound"];
const POINTS: [&str; 16] =
    ["n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"];

/// The column that has one of the names, if there is just one.
fn named(table: &Columns, [whole, stems]: [&[&str]; 2], but: Option<usize>) -> Result<Option<usize>> {
    // The `DD` of a date is no direction.
    let of_dates = time_hints::date_parts(table, &table.free()).unwrap_or_default();
    let has_name = |&column: &usize| {
        let label = table.meaning(column);
        (has_word(label, whole) || words(label).iter().any(|word| stems.iter().any(|stem| word.contains(stem))))
            && !(has_word(label, EXTREMES)
                || names::is_about_a_value(label)
                || Some(column) == but
                || of_dates.contains(&column))
    };
    match (0..table.len()).filter(has_name).collect::<Vec<_>>()[..] {
        [] => Ok(None),
        [only] => Ok(Some(only)),
        ref several => {
            let labels: Vec<String> = several.iter().map(|&column| format!("`{}`", table.labels[column])).collect();
            Err(Error::input(format!("any of the columns {} could be the flow; keep one", listed(&labels, "and"))))
        }
    }
}

/// The columns of vx and vy.
fn parts(table: &Columns) -> Option<[usize; 2]> {
    let labels = &table.labels;
    let is_place = |label: &str| {
        (names::fit(label, 0) > 0 || has_word(label, &["utm", "e"]))
            && !has_word(label, &["wind", "current", "flow", "speed", "u", "q"])
            && !label.contains('/')
    };
    pairs(labels).into_iter().find(|[x, y]| {
        !is_place(&labels[*x])
            && !names::is_about_a_value(&labels[*x])
            && table[*x].is_numeric()
            && table[*y].is_numeric()
    })
}

/// The notation, with the column of the speed or of vx and that of the direction or of vy.
fn roles(table: &Columns) -> Result<Option<(Notation, [usize; 2])>> {
    if let Some(pair) = parts(table) {
        return Ok(Some((if is_flux(&table.labels[pair[0]]) { Notation::Flux } else { Notation::Parts }, pair)));
    }
    let direction = named(table, DIRECTION, None)?;
    let plain = || {
        (0..table.len()).find(|&column| ["v", "vx", "wind"].contains(&words(&table.labels[column]).concat().as_str()))
    };
    Ok(named(table, SPEED, direction)?.or_else(plain).map(|speed| match direction {
        Some(direction) => (Notation::Bearing, [speed, direction]),
        None => (Notation::Speed, [speed; 2]),
    }))
}

/// `None` if the table has no such columns, or no times.
pub fn read<'a>(outline: &Outline<'a>, mut table: Columns<'a>, format: &DataFormat) -> Result<Option<StatedFlow>> {
    let Some((notation, used)) = roles(&table)? else { return Ok(None) };
    let is_calm = |cell: &str| cell.eq_ignore_ascii_case("calm");
    let all = table.rows.len();
    table.rows.retain(|row| !row.is_total() && (numbers::is_number(row.cell(used[0])) || is_calm(row.cell(used[0]))));
    used.iter().for_each(|&column| table.assign(column, ""));
    let timed: Vec<usize> = table.free().into_iter().filter(|&column| names::is_time(&table.labels, column)).collect();
    let cells = table.rows.iter().flat_map(|row| used.iter().chain(&timed).map(|&column| (row.line, row.cell(column))));
    let decimal = outline.decimal_mark(None, cells.filter(|(_, cell)| numbers::is_number(cell)))?;
    let places = vec![0; table.rows.len()];
    let Some(times) = times_of(&mut table, &places, format, decimal)? else { return Ok(None) };
    let has_parts = matches!(notation, Notation::Parts | Notation::Flux);
    let mut speeds = Speeds::in_table(&table, if has_parts { used } else { [used[0]; 2] })?;
    speeds.notation = notation;
    let angle = if notation == Notation::Bearing { table.stated_unit(used[1], Dimension::Angle)? } else { None };
    let degrees = angle.as_ref().map_or(1.0, |stated| round_to_digits(stated.unit.size().to_degrees(), 12));
    let velocity = |row: &Row| {
        outline.check_width(*row, outline.width)?;
        let [first, second] = used.map(|column| row.cell(column));
        let first = if is_calm(first) { 0.0 } else { numbers::read(row.line, first, decimal)? };
        Ok(match notation {
            Notation::Parts | Notation::Flux => speeds.alike([first, numbers::read(row.line, second, decimal)?]),
            Notation::Speed => [first, 0.0],
            // A calm has no direction.
            Notation::Bearing if first == 0.0 => [0.0; 2],
            Notation::Bearing => {
                let point = POINTS.iter().position(|point| second.eq_ignore_ascii_case(point)).map(|k| 22.5 * k as f64);
                let bearing =
                    point.or_else(|| Some(degrees * numbers::parse(second.trim_end_matches('°').trim(), decimal)?));
                // Loggers write 999 or `VRB` for a direction that they do not know.
                let is_sound = |bearing: &f64| first > 0.0 && (-180.0..=540.0).contains(bearing);
                bearing.filter(is_sound).map_or([f64::NAN; 2], |bearing| [first, bearing])
            }
        })
    };
    let stated: Vec<[f64; 2]> = table.rows.iter().map(velocity).collect::<Result<_>>()?;
    let sizes: Vec<[f64; 2]> =
        stated.iter().map(|own| if notation == Notation::Bearing { [own[0]; 2] } else { *own }).collect();
    let valid = invalid(&table, &sizes)?.into_iter().enumerate().filter(|(_, is_invalid)| !is_invalid);
    let mut rows: Vec<(f64, usize)> = valid.filter_map(|(row, _)| Some((times.values[row]?, row))).collect();
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    if let Some(pair) = rows.windows(2).find(|pair| pair[0].0 == pair[1].0 && stated[pair[0].1] != stated[pair[1].1]) {
        let cause = format!(
            "has another flow for the time of line {}; keep one station and one height",
            table.rows[pair[0].1].line
        );
        return Err(Error::input(cause).on_line(table.rows[pair[1].1].line));
    }
    let left_out = all - rows.len();
    rows.dedup_by_key(|(time, _)| *time);
    if rows.len() < 2 {
        return Err(Error::input("has a flow at fewer than two times; give a steady one as medium.velocity"));
    }
    let velocity = |&(_, row): &(f64, usize)| match stated[row] {
        [speed, bearing] if notation == Notation::Bearing => velocity_towards(bearing, speed),
        parts => parts,
    };
    let notes = [
        (left_out > 0).then(|| {
            format!("Left out {} of the flow's record with no valid time or velocity.", counted(left_out, "row"))
        }),
        angle
            .filter(|_| degrees != 1.0)
            .map(|stated| format!("Converted the flow's directions from {} to degrees.", stated.text)),
        times.how.contains("UTC").then(|| format!("{} That is the time of the flow.", times.note())),
    ];
    let record = FlowTable {
        axes: Default::default(),
        times: rows.iter().map(|(time, _)| *time).collect(),
        velocities: rows.iter().map(velocity).collect(),
    };
    let heading = table.meaning(used[1]).replace(['(', ')', '[', ']'], " ");
    Ok(Some(StatedFlow {
        is_towards: has_word(&heading, &["to", "toward", "towards"]) && !has_word(&heading, &["from", "relative"]),
        has_dates: times.clock != Clock::Numbers,
        has_zone: times.has_zone,
        unit_of_times: times.unit.map(calendar::Period::seconds),
        notes: notes.into_iter().flatten().collect(),
        ..speeds.flow(record)
    }))
}
