//! Readings as a format gives them, and the checks that all formats share.

use super::degrees;
use backdrift_core::base::text::{counted, listed};
use backdrift_core::base::unit::metres_in;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{
    Clock, DataFormat, Domain, Doubt, Layout, Measurements, Metadata, Reading, length_factor,
};

#[derive(Clone, Debug)]
pub struct Import {
    pub measurements: Measurements,
    /// The choices that were made, whether given or found.
    pub format: DataFormat,
    /// The file has no coordinates, and no extent was given.
    pub spans_domain: bool,
    pub notes: Vec<String>,
}

impl Import {
    /// Converts the places to a scene's `unit` of length, if that and the file's are both real ones.
    pub fn convert_places(&mut self, unit: &str) -> Result<()> {
        let stated = self.measurements.metadata.length_unit.clone();
        // On the globe a scene is in metres, whatever its label. A picture that spans the domain is in its unit already.
        if metres_in(unit).is_none() || stated.is_empty() || self.measurements.metadata.is_projected {
            return Ok(());
        }
        let factor = if self.spans_domain { 1.0 } else { length_factor(&stated, unit)? };
        self.measurements.convert_places(factor, unit);
        self.format.extent = self.format.extent.map(|extent| extent.map(|x| factor * x));
        if factor != 1.0 {
            self.notes.push(format!("Converted x and y from {stated} to {unit}."));
            self.measurements.metadata.account.add(
                "unit",
                stated,
                true,
                format!("that of x and y, converted to {unit}"),
            );
        }
        Ok(())
    }
}

/// An import before missing values are taken out.
#[derive(Default)]
pub struct Draft {
    pub readings: Vec<Reading>,
    pub clock: Clock,
    pub format: DataFormat,
    pub spans_domain: bool,
    pub notes: Vec<String>,
    pub doubts: Vec<Doubt>,
    pub metadata: Metadata,
}

impl Draft {
    /// The settings that were given and had no effect.
    fn unused(&self, given: &DataFormat) -> Vec<String> {
        let found = &self.format;
        let is_table = found.layout == Some(Layout::Table);
        let settings = [
            (given.extent.is_some() && found.extent.is_none(), "the extent"),
            (given.first_row.is_some() && found.first_row.is_none(), "the first row"),
            (given.columns.is_some() && found.columns.is_none(), "the choice of columns"),
            (!given.conditions.is_empty() && !is_table && found.conditions.is_empty(), "the choice of rows"),
            (given.channel.is_some() && found.channel.is_none(), "the channel"),
            (!given.times.is_empty() && found.times.is_empty(), "the times of frames"),
            (given.time_column.is_some() && found.time_column.is_none(), "the column of times"),
            (given.crs.is_some() && self.spans_domain, "the coordinate system"),
            (given.places.is_some() && !is_table, "the file of places"),
        ];
        settings.into_iter().filter(|(is_unused, _)| *is_unused).map(|(_, name)| name.to_owned()).collect()
    }

    pub fn finish(mut self, given: &DataFormat, domain: &Domain) -> Result<Import> {
        if self
            .readings
            .iter()
            .any(|Reading { place: [x, y], value, .. }| [x, y, value].iter().any(|n| n.is_infinite()))
        {
            return Err(Error::input("holds an infinite number; write NaN for a value that is missing"));
        }
        if !self.spans_domain {
            let Self { readings, doubts, metadata, notes, .. } = &mut self;
            notes.extend(degrees::unproject(readings, doubts, metadata, given.crs.as_ref(), domain)?);
            notes.extend(doubts.contains(&Doubt::StatedDegrees).then(|| degrees::drop_false_fixes(readings)).flatten());
            notes.extend(degrees::project(readings, doubts, metadata, domain)?);
        }
        let unused = self.unused(given);
        let mut measurements = Measurements::new(self.readings);
        if measurements.values().is_empty() {
            return Err(Error::input("holds no reading with all of x, y and a value"));
        }
        if measurements.missing() > 0 {
            self.notes.push(format!("Left out {}.", counted(measurements.missing(), "missing value")));
        }
        let pairs = measurements.readings().zip(measurements.readings().skip(1));
        let repeated =
            pairs.filter(|(a, b)| a.place == b.place && a.time == b.time && a.footprint == b.footprint).count();
        if repeated > 0 {
            let readings = counted(repeated, "reading");
            self.notes.push(format!(
                "Found {readings} at a point that has one already. All count as taken at the same time."
            ));
        }
        if !unused.is_empty() {
            self.notes.push(format!("Of no use for this file, and passed over: {}.", listed(&unused, "and")));
        }
        let format = DataFormat { nodata: given.nodata.clone(), decimal: given.decimal, ..self.format };
        measurements.metadata = self.metadata;
        let measurements = measurements.doubted(self.doubts).timed_by(self.clock);
        Ok(Import { measurements, format, spans_domain: self.spans_domain, notes: self.notes })
    }
}
