//! Excel's `.xlsx`. A formula counts with the result that was stored with it.

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, Xlsx, XlsxError};

use super::{Budget, Content, Form, Part, damaged};
use crate::import::sheet::{Cell, Sheet};
use backdrift_core::base::Result;
use backdrift_core::base::text::round_to_digits;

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
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            let date = format!("{year}-{month:02}-{day:02}");
            if [hour, minute, second] == [0; 3] { date } else { format!("{date}T{hour:02}:{minute:02}:{second:02}") }
        }
        DataRef::Error(_) => "#N/A".to_owned(),
    };
    (!text.trim().is_empty()).then_some(Cell::Text(text))
}

fn sheet(workbook: &mut Xlsx<Cursor<&[u8]>>, name: &str, budget: &mut Budget) -> Result<Sheet> {
    let mut reader = workbook.worksheet_cells_reader(name).map_err(broken)?;
    let mut cells = Vec::new();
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
    // Two cells at opposite corners make a large sheet of a small file.
    let [rows, columns] = Sheet::span(&cells).map(|range| range.len());
    budget.spend(&[rows, columns, 4])?;
    Ok(Sheet::of_workbook(cells))
}

pub fn read(bytes: &[u8]) -> Result<Content> {
    let (mut workbook, mut budget) = (Xlsx::new(Cursor::new(bytes)).map_err(broken)?, Budget::new());
    let sheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = sheets.map(|sheet| sheet.name.clone()).collect();
    let part = |name: String| Part { form: sheet(&mut workbook, &name, &mut budget).map(Form::Cells), name };
    Ok(Content { noun: "sheet", parts: names.into_iter().map(part).collect() })
}
