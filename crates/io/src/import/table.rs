//! Reading the rows of a sheet as x, y and value.

use std::collections::HashSet;

use super::companions::{self, Companions};
use super::laboratory::{self, Flag};
use super::marks::Marks;
use super::numbers::{self, is_number};
use super::outline::Outline;
use super::sheet::Row;
use super::times::Times;
use super::{Draft, check_count, columns, selection, unsettled};
use backdrift_core::base::Result;
use backdrift_core::base::text::{counted, listed};
use backdrift_core::scenario::{Clock, DataFormat, Layout, Reading, limits};

fn is_remark(row: Row, chosen: [usize; 3]) -> bool {
    row.is_total() || (chosen.iter().all(|&column| !is_number(row.cell(column))) && row.words() > 0)
}

fn flag_notes(flags: &[Flag]) -> impl Iterator<Item = String> {
    let sayings = [
        (Flag::Below, "Read", "as below a detection limit"),
        (Flag::Above, "Read", "as above a limit"),
        (Flag::Qualified, "Took", "with a laboratory's qualifier at face value"),
        (Flag::Rejected, "Counted", "with the qualifier R, for rejected, as missing"),
    ];
    sayings.into_iter().filter_map(|(kind, verb, rest)| {
        let count = flags.iter().filter(|flag| **flag == kind).count();
        (count > 0).then(|| format!("{verb} {} {rest}.", counted(count, "result")))
    })
}

pub fn read(outline: &Outline, format: &DataFormat) -> Result<Draft> {
    let (labels, numeric) = (outline.labels(), outline.numeric_columns());
    let width = if outline.names.is_empty() { outline.width } else { outline.names.len() };
    outline.rows().next().map_or(Ok(()), |first| outline.check_width(first, width))?;
    let chosen = match &format.columns {
        Some(wanted) => columns::given(&labels, wanted)?,
        None => columns::detect(outline, &labels, &numeric)?,
    };
    let (remarks, mut data): (Vec<Row>, Vec<Row>) =
        outline.rows().filter(|row| row.width() > 0).partition(|row| is_remark(*row, chosen));
    check_count(data.len(), limits::READINGS)?;
    let all = data.len();
    let settled = selection::keep(&mut data, &labels, &format.conditions)?;
    selection::refuse_mixture(&data, &labels, &numeric, chosen, &settled)?;
    let companions = Companions::find(outline, &labels, &numeric, chosen);
    let times = Times::find(&data, &labels, chosen, format)?;
    let cells = data.iter().flat_map(|&row| {
        let own = [row.cell(chosen[0]), row.cell(chosen[1]), laboratory::split(row.cell(chosen[2])).number];
        let time = times.as_ref().map(|times| row.cell(times.column)).filter(|cell| is_number(cell));
        own.into_iter().chain(time).chain(companions.numbers(row)).map(move |cell| (row.line, cell))
    });
    let decimal = outline.decimal_mark(format.decimal, cells)?;
    let read_row = |&row: &Row| {
        outline.check_width(row, width)?;
        let number = |cell: &str| numbers::read(row.line, cell, decimal);
        let result = laboratory::split(row.cell(chosen[2]));
        let flag = result.flag.max(companions.flag(row));
        let place = [number(row.cell(chosen[0]))?, number(row.cell(chosen[1]))?];
        let value = if flag == Flag::Rejected || companions.is_masked(row) { f64::NAN } else { number(result.number)? };
        let sd = companions::stated_error(result.error, value, decimal);
        let time = times.as_ref().map_or(Ok(None), |times| times.of(row, decimal))?;
        Ok((companions.complete(Reading { place, time, value, sd, limit: flag.limit() }, row, decimal), flag))
    };
    let (mut readings, flags): (Vec<Reading>, Vec<Flag>) = data.iter().map(read_row).collect::<Result<_>>()?;
    let marks = Marks::among(readings.iter().map(|reading| reading.value), format.nodata)?;
    for reading in readings.iter_mut().filter(|reading| marks.cover(reading.value)) {
        // A mark beside the qualifier U is still a non-detect.
        reading.value = f64::NAN;
    }
    let untimed = readings.iter().filter(|reading| reading.time.is_none()).count();
    let mut draft = Draft::of_table(readings, chosen.map(|column| labels[column].clone()), format)?;
    draft.notes.extend(selection::note(data.len(), all));
    draft.notes.extend(companions.notes.into_iter().chain(flag_notes(&flags)).chain(marks.note));
    draft.format.time_column = times.as_ref().map(|times| labels[times.column].clone()).or(format.time_column.clone());
    if let Some(times) = times {
        (draft.clock, draft.format.date_order) = (times.clock, times.order.filter(|_| times.clock == Clock::Dates));
        draft.notes.push(times.note(&labels));
        draft.notes.extend(
            (untimed > 0).then(|| format!("Took {} with no time at the final time.", counted(untimed, "reading"))),
        );
    }
    if !remarks.is_empty() {
        let lines: Vec<String> = remarks.iter().take(6).map(|row| row.line.to_string()).collect();
        draft.notes.push(format!("Skipped text or totals on line {}.", listed(&lines, "and")));
    }
    Ok(draft)
}

impl Draft {
    fn of_table(readings: Vec<Reading>, names: [String; 3], given: &DataFormat) -> Result<Self> {
        let distinct = |part: fn(&Reading) -> f64| {
            readings.iter().take(5000).map(|reading| part(reading).to_bits()).collect::<HashSet<_>>().len()
        };
        let is_guess = given.columns.is_none() && !columns::is_header(names.iter().map(String::as_str));
        if is_guess {
            // On a grid the coordinates repeat and the values do not.
            let (x, y, values) = (distinct(|r| r.place[0]), distinct(|r| r.place[1]), distinct(|r| r.value));
            if values > 2 && 3 * x.min(y).max(values) < x.max(y) {
                return Err(unsettled::columns("the columns do not seem to be in the order x, y, value", "2,3,1"));
            }
        }
        let is_plain = given.columns.is_some()
            || names.iter().zip(["x", "y", "u"]).all(|(name, plain)| name.eq_ignore_ascii_case(plain));
        let note = (!is_plain).then(|| format!("Read x, y and the value from the columns {}.", listed(&names, "and")));
        let format = DataFormat { layout: Some(Layout::Table), columns: Some(names), ..DataFormat::default() };
        Ok(Self { readings, format, notes: note.into_iter().collect(), ..Self::default() })
    }
}
