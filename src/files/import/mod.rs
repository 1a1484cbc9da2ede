//! Measured data from files as people save them. A silent misread is the worst fault, so what is
//! assumed goes into the notes, and what is ambiguous is an error that names the setting to use.

mod binary;
mod columns;
mod companions;
mod esri;
mod laboratory;
mod matrix;
mod numbers;
mod outline;
mod sheet;
mod table;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::disk;
use crate::base::text::{counted, exact};
use crate::base::{Error, Result};
use crate::scenario::{DataFormat, Domain, FirstRow, Layout, Measurements, Reading, limits};
use matrix::Matrix;
use outline::Outline;
use sheet::Sheet;

/// A file that has been taken apart, but not yet understood.
pub struct Content(Form);

enum Form {
    Cells(Sheet),
    Esri(String),
    Numbers(Matrix),
}

#[derive(Clone, Debug)]
pub struct Import {
    pub measurements: Measurements,
    /// The choices that were made, whether given or found.
    pub format: DataFormat,
    /// The file has no coordinates, and no extent was given.
    pub spans_domain: bool,
    pub notes: Vec<String>,
}

/// An import before missing values are taken out.
#[derive(Default)]
struct Draft {
    readings: Vec<Reading>,
    format: DataFormat,
    spans_domain: bool,
    notes: Vec<String>,
}

fn check_count(values: usize) -> Result<()> {
    if values <= limits::READINGS {
        return Ok(());
    }
    Err(Error::input(format!("holds {values} values, and the limit is {}; average or crop the data", limits::READINGS)))
}

impl Content {
    pub fn read(path: &Path) -> Result<Self> {
        if path.to_str().is_none() {
            return Err(Error::input("a preset cannot hold this name, as it is not Unicode; rename the file")
                .within(path.display()));
        }
        Self::from_bytes(&disk::read(path, limits::DATA_BYTES)?).map_err(|error| error.within(path.display()))
    }

    /// The content decides the format, not the name.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let foreign =
            |what: &str, fix: &str| Err(Error::input(format!("is {what}, which Backdrift does not read; {fix}")));
        let form = match bytes {
            [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Form::Numbers(binary::npy(bytes)?),
            [0x89, b'P', b'N', b'G', ..] => Form::Numbers(binary::png(bytes)?),
            [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, ..] => {
                return foreign("a workbook or an archive", "save the data as CSV or .npy");
            }
            [0xff, 0xd8, 0xff, ..] | [b'I', b'I', 42, 0, ..] | [b'M', b'M', 0, 42, ..] => {
                return foreign("a JPEG or TIFF image", "save it as a grey PNG, .asc or .npy");
            }
            _ => match disk::decode(bytes) {
                text if esri::is_in(&text) => Form::Esri(text),
                text if text.starts_with("# vtk") => {
                    return foreign("a VTK file", "save the data as CSV, .asc or .npy");
                }
                text => Form::Cells(Sheet::split(&text)?),
            },
        };
        Ok(Self(form))
    }

    /// The names by which the columns of a table can be chosen.
    pub fn column_names(&self) -> Vec<String> {
        match &self.0 {
            Form::Cells(sheet) => Outline::of(sheet, None).map(|outline| outline.labels()).unwrap_or_default(),
            Form::Numbers(matrix) if matrix.shape[0] <= outline::WIDEST => {
                (1..=matrix.shape[0]).map(|n| n.to_string()).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn interpret(&self, format: &DataFormat, domain: &Domain) -> Result<Import> {
        let draft = match &self.0 {
            Form::Esri(text) => esri::read(text, format.decimal)?.place(format, domain)?,
            Form::Numbers(matrix) => matrix.interpret(format, domain)?,
            Form::Cells(sheet) => {
                let outline = Outline::of(sheet, format.columns.as_ref())?;
                match outline.layout(format)? {
                    Layout::Table => table::read(&outline, format)?,
                    Layout::Matrix => matrix::from_cells(&outline, format, domain)?,
                }
            }
        };
        draft.finish(format)
    }
}

impl Draft {
    fn finish(mut self, given: &DataFormat) -> Result<Import> {
        check_count(self.readings.len())?;
        if self
            .readings
            .iter()
            .any(|Reading { place: [x, y], value, .. }| [x, y, value].iter().any(|number| number.is_infinite()))
        {
            return Err(Error::input("holds an infinite number; write NaN for a value that is missing"));
        }
        match given.nodata {
            Some(nodata) => self
                .readings
                .iter_mut()
                .filter(|reading| reading.value == nodata)
                .for_each(|reading| (reading.value, reading.limit) = (f64::NAN, None)),
            None => refuse_marker(&self.readings)?,
        }
        let measurements = Measurements::new(self.readings);
        if measurements.values().is_empty() {
            return Err(Error::input("holds no reading with all of x, y and a value"));
        }
        if measurements.missing() > 0 {
            self.notes.push(format!("Left out {}.", counted(measurements.missing(), "missing value")));
        }
        let repeated = (measurements.readings().zip(measurements.readings().skip(1)))
            .filter(|(a, b)| a.place == b.place && a.time == b.time)
            .count();
        if repeated > 0 {
            let readings = counted(repeated, "reading");
            self.notes.push(format!(
                "Found {readings} at a point that has one already. All count as taken at the same time."
            ));
        }
        if self.format.layout == Some(Layout::Table)
            && (given.extent.is_some() || given.first_row == Some(FirstRow::Top))
        {
            self.notes
                .push("A table has its own coordinates, so the extent and the first row were not used.".to_owned());
        }
        let format = DataFormat { nodata: given.nodata, decimal: given.decimal, ..self.format };
        Ok(Import { measurements, format, spans_domain: self.spans_domain, notes: self.notes })
    }
}

/// A −9999 far below every other value is almost surely a mark for "missing", but only the user knows.
fn refuse_marker(readings: &[Reading]) -> Result<()> {
    let least_above = |floor: f64| {
        readings.iter().map(|reading| reading.value).filter(|value| *value > floor).fold(f64::INFINITY, f64::min)
    };
    let least = least_above(f64::NEG_INFINITY);
    if [-999.0, -9999.0, -99999.0, -999.9, -999.25, -32768.0].contains(&least) && least_above(least) > 0.5 * least {
        let least = exact(least);
        return Err(Error::at_key(
            "observation.read.nodata",
            format!(
                "the value {least} looks like a mark for missing data; set this to {least} (--nodata) if it is, or to any unused number if not"
            ),
        ));
    }
    Ok(())
}
