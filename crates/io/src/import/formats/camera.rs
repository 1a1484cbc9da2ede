//! A thermal camera's export: text with a label like `Frame 1` at the head of each picture.

use std::ops::Range;

use crate::import::content::{Content, FRAME, Form, Part};
use crate::import::sheet::{Row, Sheet};

/// A row with no more numbers than this is none of a picture.
const NARROW: usize = 3;

/// The frame's number, and how many cells its label takes: two where spaces separate them.
fn label(row: Row) -> Option<(u32, usize)> {
    let (word, rest) = row.cell(0).split_at_checked(5).filter(|(word, _)| word.eq_ignore_ascii_case("frame"))?;
    let (number, cells) = if word == row.cell(0) { (row.cell(1), 2) } else { (rest, 1) };
    Some((number.trim_end_matches(':').trim().parse().ok()?, cells))
}

fn frame(sheet: &Sheet, range: Range<usize>) -> Sheet {
    let is_pixels = |index: &usize| sheet.row(*index).numbers() > NARROW && !sheet.row(*index).is_total();
    let rows =
        range.clone().find(is_pixels).unwrap_or(range.start)..=range.clone().rfind(is_pixels).unwrap_or(range.start);
    // The labels may have a column of their own.
    let indent = usize::from(rows.clone().skip(1).all(|index| sheet.row(index).cell(0).is_empty()));
    let pixels = |index: usize| {
        let row = sheet.row(index);
        (row.line, row.cells().skip(label(row).map_or(indent, |(_, cells)| cells)))
    };
    sheet.of_camera(rows.map(pixels))
}

/// `None` if the sheet is no such export.
pub fn read(sheet: &Sheet) -> Option<Content> {
    let heads: Vec<(usize, u32)> =
        sheet.rows().enumerate().filter_map(|(index, row)| Some((index, label(row)?.0))).collect();
    let ends = heads.iter().skip(1).map(|(index, _)| *index).chain([sheet.len()]);
    let part = |(&(start, number), end): (&(usize, u32), usize)| {
        // A table has a frame in every row, or a header below its title.
        let is_picture = start + 2 < end && (start + 1..=start + 2).all(|index| sheet.row(index).numbers() > NARROW);
        is_picture.then(|| Part { name: number.to_string(), form: Ok(Form::Cells(frame(sheet, start..end))) })
    };
    let parts: Vec<Part> = heads.iter().zip(ends).map(part).collect::<Option<_>>()?;
    (!parts.is_empty()).then(|| Content::new(FRAME, parts))
}
