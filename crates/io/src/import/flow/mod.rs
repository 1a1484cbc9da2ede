//! The flow of a site: on a `grid`, steady or in frames, or else the `record` of one place.

mod columns;
mod fields;
mod grid;
mod projection;
mod record;

use super::columns::Columns;
use super::content::{Content, Form};
use super::outline::Outline;
use super::sheet::Sheet;
use backdrift_core::base::text::counted;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{DataFormat, Domain, StatedFlow};

const NEEDS: &str = "needs a table with the columns x, y, vx and vy, and t if the flow changes; or one with t, speed and direction, or t, vx and vy";

fn read(sheet: &Sheet, format: &DataFormat, domain: &Domain) -> Result<StatedFlow> {
    let outline = Outline::of(sheet, None)?;
    let table = Columns::of(&outline)?;
    // A station's own place may stand in every row of its record.
    match grid::roles(&table).filter(|used| used[..2].iter().any(|&axis| table[axis].varies())) {
        Some(used) => grid::read(&outline, table, used, format)?.placed(format, domain),
        None => record::read(&outline, table, format)?.ok_or_else(|| Error::input(NEEDS)),
    }
}

impl Content {
    /// Reads velocities. Points that a grid leaves out, as within buildings, are at rest. Of the way in which the
    /// `readings` are read, the order of dates, the zone and the coordinate system hold for their flow too.
    pub fn flow(&self, readings: &DataFormat, domain: &Domain) -> Result<StatedFlow> {
        let DataFormat { date_order, zone, crs, .. } = readings.clone();
        let format = &DataFormat { date_order, zone, crs, ..DataFormat::default() };
        if let Some(vectors) = fields::read(&self.parts, domain) {
            return vectors?.placed(format, domain);
        }
        let of_part = |form: &Result<Form>| match form.as_ref().map_err(Error::clone)? {
            Form::Cells(sheet) => read(sheet, format, domain),
            Form::Numbers(matrix) if (2..=5).contains(&matrix.column_names().len()) => {
                read(&matrix.as_table()?, format, domain)
            }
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
