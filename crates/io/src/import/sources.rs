//! A table of sources, as a student hands it in.

use super::content::{Content, Form};
use super::outline::Outline;
use super::sheet::{Row, Sheet};
use super::{names, numbers};
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::Source;

const NEEDS: &str = "needs a table with the columns x, y and intensity, and a row for each source";

/// Finds the columns of x, y and the intensity: by their names, or else as the only three.
fn roles(labels: &[String]) -> Option<[usize; 3]> {
    let named = |name: &str| labels.iter().position(|label| names::words(names::split_unit(label).0) == [name]);
    let Some([x, y]) = named("x").zip(named("y")).map(Into::into).or_else(|| names::coordinates(labels)) else {
        return (labels.len() == 3).then_some([0, 1, 2]);
    };
    let only_other = (0..3).find(|column| labels.len() == 3 && ![x, y].contains(column));
    Some([x, y, named("intensity").or(only_other)?])
}

fn read(sheet: &Sheet) -> Result<Vec<Source>> {
    // A header alone says that no source was found.
    if sheet.len() == 1 && names::is_header(sheet.row(0).cells()) {
        return Ok(Vec::new());
    }
    let outline = Outline::of(sheet, None)?;
    let columns = roles(&outline.labels()).ok_or_else(|| Error::input(NEEDS))?;
    let rows = outline.rows().filter(|row| columns.iter().any(|&column| !row.cell(column).is_empty()));
    let cells = rows.clone().flat_map(|row| columns.map(|column| (row.line, row.cell(column))));
    let decimal = outline.decimal_mark(None, cells)?;
    let source = |row: Row| match columns.map(|column| numbers::read(row.line, row.cell(column), decimal)) {
        [Ok(x), Ok(y), Ok(intensity)] if (x + y + intensity).is_finite() => Ok(Source::new([x, y], intensity)),
        _ => Err(Error::input("needs a number for each of x, y and intensity").on_line(row.line)),
    };
    rows.map(source).collect()
}

impl Content {
    pub fn sources(&self) -> Result<Vec<Source>> {
        match self.parts.first().map(|part| &part.form) {
            Some(Ok(Form::Cells(sheet))) => read(sheet),
            Some(Err(error)) => Err(error.clone()),
            _ => Err(Error::input(NEEDS)),
        }
    }
}
