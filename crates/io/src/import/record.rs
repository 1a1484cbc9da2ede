//! The flow at one place through time, as a vane, a current meter or a gauge records it.

use super::columns::Columns;
use super::names::{self, has_word, words};
use super::outline::Outline;
use super::sheet::Row;
use super::{calendar, flow_columns, numbers, units};
use backdrift_core::base::date::DateOrder;
use backdrift_core::base::text::{counted, listed};
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Clock, FlowTable, Notation, StatedFlow, metres_in, plain_unit, velocity_towards};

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
/// Units of speed that are written with no slash, each with its metres and its seconds.
const UNITS: [(&[&str], [f64; 2]); 4] = [
    (&["kn", "kt", "kts", "knot", "knots", "sknt"], [1852.0, 3600.0]),
    (&["mph"], [1609.344, 3600.0]),
    (&["kmh", "kph", "kmph"], [1000.0, 3600.0]),
    (&["mps", "ms"], [1.0, 1.0]),
];

/// The column that has one of the names, if there is just one.
fn named(table: &Columns, [whole, stems]: [&[&str]; 2], but: Option<usize>) -> Result<Option<usize>> {
    let has_name = |&column: &usize| {
        let label = &table.labels[column];
        (has_word(label, whole) || words(label).iter().any(|word| stems.iter().any(|stem| word.contains(stem))))
            && !(has_word(label, EXTREMES) || names::is_about_a_value(label) || Some(column) == but)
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
    let northward = |x: usize| {
        let name = words(&labels[x]).concat();
        let partners =
            [name.replacen('u', "v", 1), name.strip_suffix('u').map_or(String::new(), |rest| format!("{rest}v"))];
        let is_partner =
            |y: &usize| *y != x && partners.contains(&words(&labels[*y]).concat()) && !labels[*y].is_empty();
        Some([x, (0..labels.len()).find(is_partner)?])
    };
    let is_place = |label: &str| {
        (names::fit(label, 0) > 0 || has_word(label, &["utm", "e"]))
            && !has_word(label, &["wind", "current", "flow", "speed", "u", "q"])
            && !label.contains('/')
    };
    let mut pairs = (0..labels.len()).filter_map(northward).chain(names::twins(labels));
    pairs.find(|[x, y]| {
        !is_place(&labels[*x])
            && !names::is_about_a_value(&labels[*x])
            && table[*x].is_numeric()
            && table[*y].is_numeric()
    })
}

/// The notation, with the column of the speed or of vx and that of the direction or of vy.
fn roles(table: &Columns) -> Result<Option<(Notation, [usize; 2])>> {
    if let Some(pair) = parts(table) {
        return Ok(Some((
            if flow_columns::is_flux(&table.labels[pair[0]]) { Notation::Flux } else { Notation::Parts },
            pair,
        )));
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

/// The metres and the seconds in the unit of a column of speeds, as far as it states them.
fn unit(outline: &Outline, table: &Columns, column: usize) -> [Option<f64>; 2] {
    let label = &table.labels[column];
    let in_heading = Some(names::split_unit(label).1).filter(|unit| unit.len() > 1).or(label.rsplit([' ', '_']).next());
    let in_row = outline.units.get(column).map(String::as_str).filter(|unit| !unit.is_empty());
    let stated = plain_unit(in_row.or(in_heading).unwrap_or_default());
    if let Some((_, sizes)) = UNITS.iter().find(|(symbols, _)| symbols.contains(&stated.as_str())) {
        return sizes.map(Some);
    }
    let joined = || match &words(label)[..] {
        [_, .., length, time] if units::length(length).is_some() => Some((length.clone(), time.clone())),
        _ => None,
    };
    let (length, time) =
        stated.split_once('/').map(|(a, b)| (a.to_owned(), b.to_owned())).or_else(joined).unwrap_or_default();
    [units::length(&length).and_then(metres_in), calendar::period(&time).map(calendar::Period::seconds)]
}

/// `None` if the table has no such columns, or no times.
pub fn read<'a>(outline: &Outline<'a>, mut table: Columns<'a>, order: Option<DateOrder>) -> Result<Option<StatedFlow>> {
    let Some((notation, used)) = roles(&table)? else { return Ok(None) };
    let is_calm = |cell: &str| cell.eq_ignore_ascii_case("calm");
    let all = table.rows.len();
    table.rows.retain(|row| !row.is_total() && (numbers::is_number(row.cell(used[0])) || is_calm(row.cell(used[0]))));
    used.iter().for_each(|&column| table.assign(column, ""));
    let timed: Vec<usize> = table.free().into_iter().filter(|&column| names::is_time(&table.labels, column)).collect();
    let cells = table.rows.iter().flat_map(|row| used.iter().chain(&timed).map(|&column| (row.line, row.cell(column))));
    let decimal = outline.decimal_mark(None, cells.filter(|(_, cell)| numbers::is_number(cell)))?;
    let places = vec![0; table.rows.len()];
    let Some(times) = flow_columns::times_of(&mut table, &places, order, decimal)? else { return Ok(None) };
    let velocity = |row: &Row| {
        outline.check_width(*row, outline.width)?;
        let [first, second] = used.map(|column| row.cell(column));
        let first = if is_calm(first) { 0.0 } else { numbers::read(row.line, first, decimal)? };
        Ok(match notation {
            Notation::Parts | Notation::Flux => [first, numbers::read(row.line, second, decimal)?],
            Notation::Speed => [first, 0.0],
            // A calm has no direction.
            Notation::Bearing if first == 0.0 => [0.0; 2],
            Notation::Bearing => {
                let point = POINTS.iter().position(|point| second.eq_ignore_ascii_case(point)).map(|k| 22.5 * k as f64);
                let bearing = point.or_else(|| numbers::parse(second.trim_end_matches('°').trim(), decimal));
                // Loggers write 999 or `VRB` for a direction that they do not know.
                let is_sound = |bearing: &f64| first > 0.0 && (-180.0..=540.0).contains(bearing);
                bearing.filter(is_sound).map_or([f64::NAN; 2], |bearing| [first, bearing])
            }
        })
    };
    let stated: Vec<[f64; 2]> = table.rows.iter().map(velocity).collect::<Result<_>>()?;
    let sizes: Vec<[f64; 2]> =
        stated.iter().map(|own| if notation == Notation::Bearing { [own[0]; 2] } else { *own }).collect();
    let valid = flow_columns::invalid(&table, &sizes)?.into_iter().enumerate().filter(|(_, is_invalid)| !is_invalid);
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
    let [length_unit, time_unit] = unit(outline, &table, used[0]);
    let note = format!("Left out {} of the flow's record with no valid time or velocity.", counted(left_out, "row"));
    Ok(Some(StatedFlow {
        table: FlowTable {
            axes: Default::default(),
            times: rows.iter().map(|(time, _)| *time).collect(),
            velocities: rows.iter().map(velocity).collect(),
        }
        .into(),
        notation,
        time_unit,
        length_unit,
        has_dates: times.clock != Clock::Numbers,
        unit_of_times: times.unit.map(calendar::Period::seconds),
        notes: (left_out > 0).then_some(note).into_iter().collect(),
    }))
}
