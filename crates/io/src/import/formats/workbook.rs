//! Excel's `.xlsx`. A formula counts with the result that was stored with it.

use std::collections::HashMap;
use std::io::{BufReader, Cursor};

use calamine::{DataRef, Dimensions, Reader, SheetType, Xlsx, XlsxError};
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::bytes::{Budget, damaged};
use crate::import::calendar;
use crate::import::content::{Content, Form, Part};
use crate::import::numbers::UNCOMPUTED;
use crate::import::sheet::{Cell, Sheet};
use backdrift_core::base::Result;
use backdrift_core::base::text::round_to_digits;

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;
type Cells = Vec<([usize; 2], Cell)>;

fn broken(error: XlsxError) -> backdrift_core::base::Error {
    damaged(".xlsx", error)
}

fn cell(value: &DataRef, is_percent: bool) -> Option<Cell> {
    let text = match value {
        DataRef::Empty => return None,
        DataRef::Float(share) if is_percent => return Some(Cell::Percent(round_to_digits(100.0 * share, 15))),
        DataRef::Float(number) => return Some((*number).into()),
        DataRef::Int(number) => return Some((*number as f64).into()),
        DataRef::SharedString(text) => text.chars().take(200).collect(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.chars().take(200).collect()
        }
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::DateTime(moment) => {
            let (days, seconds) = (moment.as_f64(), (86_400e3 * moment.as_f64()).round() / 1e3);
            let (year, month, day, ..) = moment.to_ymd_hms_milli();
            // A time of day is stored as a date of day 0, and hours that run on as dates of the first year.
            let (is_early, whole) = (days < 366.0, seconds.rem_euclid(86_400.0) as u32);
            let clock = format!("{:02}:{:02}:{:06.3}", whole / 3600, whole / 60 % 60, seconds.rem_euclid(60.0));
            match seconds.rem_euclid(86_400.0) {
                _ if moment.is_duration() || (is_early && !(0.0..1.0).contains(&days)) => {
                    calendar::write_duration(seconds)
                }
                _ if is_early => clock.trim_end_matches(".000").to_owned(),
                0.0 => format!("{year}-{month:02}-{day:02}"),
                _ => format!("{year}-{month:02}-{day:02}T{}", clock.trim_end_matches(".000")),
            }
        }
        DataRef::Error(_) => "#N/A".to_owned(),
    };
    (!text.trim().is_empty()).then_some(Cell::Text(text))
}

/// Calls `visit` with each element of a file in the archive that has the name `wanted`.
fn elements(archive: &mut Archive, path: &str, wanted: &str, mut visit: impl FnMut(&BytesStart)) {
    let Ok(file) = archive.by_name(path) else { return };
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(BufReader::new(file)), Vec::new());
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(element) | Event::Empty(element)) if element.local_name().as_ref() == wanted => {
                visit(&element)
            }
            Ok(Event::Eof) | Err(_) => return,
            Ok(_) => {}
        }
    }
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let found = element.attributes().flatten().find(|attribute| attribute.key.local_name().as_ref() == name)?;
    Some(found.value.into_owned())
}

/// Where each sheet lies in the archive, in the order of the workbook.
fn paths(archive: &mut Archive) -> Vec<String> {
    let (mut targets, mut paths) = (HashMap::new(), Vec::new());
    elements(archive, "xl/_rels/workbook.xml.rels", "Relationship", |element| {
        targets.extend(attribute(element, "Id").zip(attribute(element, "Target")))
    });
    elements(archive, "xl/workbook.xml", "sheet", |element| {
        let target = attribute(element, "id").and_then(|id| targets.get(&id)).map_or("", String::as_str);
        paths.push(target.strip_prefix('/').map_or(format!("xl/{target}"), str::to_owned));
    });
    paths
}

/// The library does not tell these.
fn hidden_lines(archive: &mut Archive, path: &str) -> Vec<u32> {
    let (mut lines, mut line) = (Vec::new(), 0u32);
    elements(archive, path, "row", |element| {
        line = attribute(element, "r").and_then(|number| number.parse().ok()).unwrap_or(line.saturating_add(1));
        lines.extend(attribute(element, "hidden").filter(|is| is == "1" || is == "true").map(|_| line));
    });
    lines.sort_unstable();
    lines
}

/// The formulas that have no result. Some libraries store none, and others 0 for every one.
fn uncomputed(workbook: &mut Xlsx<Cursor<&[u8]>>, name: &str, budget: &mut Budget) -> Result<Cells> {
    let mut reader = workbook.worksheet_cells_reader(name).map_err(broken)?;
    let (mut empty, mut zeros, mut has_results) = (Vec::new(), Vec::new(), false);
    while let Some(found) = reader.next_cell_with_formula_metadata().map_err(broken)? {
        let place = [found.pos.0 as usize, found.pos.1 as usize];
        match found.value {
            _ if found.formula.is_none() => continue,
            DataRef::Empty => empty.push(place),
            DataRef::Float(0.0) | DataRef::Int(0) => zeros.push(place),
            _ => has_results = true,
        }
        budget.spend(&[size_of::<Cell>()])?;
    }
    // A single 0 may well be the result.
    empty.extend(if has_results || zeros.len() < 2 { Vec::new() } else { zeros });
    Ok(empty.into_iter().map(|place| (place, Cell::Text(UNCOMPUTED.to_owned()))).collect())
}

/// A merged cell holds for each of its rows. Across columns, text is a title, and only a number holds for each.
fn unmerge(cells: &mut Cells, merged: &[Dimensions], budget: &mut Budget) -> Result<()> {
    let places: HashMap<[usize; 2], usize> =
        cells.iter().enumerate().filter(|_| !merged.is_empty()).map(|(index, (place, _))| (*place, index)).collect();
    let [rows, columns] = Sheet::span(cells);
    for Dimensions { start, end } in merged {
        let [top, left, bottom, right] = [start.0, start.1, end.0, end.1].map(|index| index as usize);
        let Some(cell) = places.get(&[top, left]).map(|&index| cells[index].1.clone()) else { continue };
        let (size, right) = if let Cell::Text(text) = &cell { (24 + text.len(), left) } else { (24, right) };
        let (down, across) = (top..rows.end.min(bottom + 1), left..columns.end.min(right + 1));
        budget.spend(&[down.len(), across.len(), size])?;
        cells.extend(
            down.flat_map(|row| across.clone().map(move |column| [row, column])).map(|place| (place, cell.clone())),
        );
    }
    Ok(())
}

fn sheet(workbook: &mut Xlsx<Cursor<&[u8]>>, name: &str, budget: &mut Budget) -> Result<Sheet> {
    // Of two cells in one place, the first counts.
    let mut cells = uncomputed(workbook, name, budget)?;
    let (has_formulas, merged) = (!cells.is_empty(), workbook.merge_cells_by_sheet_name(name).map_err(broken)?);
    let mut reader = workbook.worksheet_cells_reader(name).map_err(broken)?;
    while let Some((found, style)) = reader.next_cell_with_style_id().map_err(broken)? {
        // A cell that shows 10 % holds 0.1. The formats 9 and 10 are the built-in ones.
        let format = reader.styles().get(style).and_then(|style| style.number_format.as_ref());
        let is_percent =
            format.is_some_and(|format| matches!(format.format_id, Some(9 | 10)) || format.format_code.ends_with("0%"));
        if let Some(cell) = cell(found.get_value(), is_percent) {
            budget.spend(&[if let Cell::Text(text) = &cell { 24 + text.len() } else { 24 }])?;
            let (row, column) = found.get_position();
            cells.push(([row as usize, column as usize], cell));
        }
    }
    unmerge(&mut cells, &merged, budget)?;
    // Two cells at opposite corners make a large sheet of a small file.
    let [rows, columns] = Sheet::span(&cells).map(|range| range.len());
    budget.spend(&[rows, columns, 4])?;
    let mut sheet = Sheet::of_workbook(cells);
    sheet.has_formulas = has_formulas;
    Ok(sheet)
}

pub fn read(bytes: &[u8]) -> Result<Content> {
    let (mut workbook, mut budget) = (Xlsx::new(Cursor::new(bytes)).map_err(broken)?, Budget::new());
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(".xlsx", error))?;
    let (mut content, paths) = (Content::new("sheet", Vec::new()), paths(&mut archive));
    for (index, about) in workbook.sheets_metadata().to_vec().into_iter().enumerate() {
        if about.typ != SheetType::WorkSheet {
            content.others.add("sheet", about.name, false, "it is a chart or a macro");
            continue;
        }
        let path = paths.get(index).map_or("", String::as_str);
        // Many sheets may name the same file.
        budget.spend(&[archive.by_name(path).map_or(0, |file| file.size() as usize / 8)])?;
        let form = sheet(&mut workbook, &about.name, &mut budget).map(|mut sheet| {
            sheet.hidden_lines = hidden_lines(&mut archive, path);
            Form::Cells(sheet)
        });
        content.parts.push(Part { name: about.name, form });
    }
    Ok(content)
}
