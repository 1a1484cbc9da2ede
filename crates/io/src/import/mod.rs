//! Measured data from files as people save them. A silent misread is the worst fault, so what is
//! assumed goes into the notes, and what is ambiguous is an error that names the setting to use.
//!
//! `formats` takes a file apart into cells, matrices and pictures. The rest makes readings of those.

mod arrays;
mod columns;
mod companions;
mod degrees;
mod formats;
mod laboratory;
mod marks;
mod matrix;
mod numbers;
mod outline;
mod picture;
mod selection;
mod sheet;
mod site;
mod stack;
mod table;
#[cfg(test)]
mod tests;
mod text_matrix;
mod times;
mod unsettled;

use std::path::Path;

use super::disk;
use backdrift_core::base::text::{counted, listed};
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Clock, DataFormat, Domain, Doubt, Layout, Measurements, Reading, limits};
pub use formats::EXTENSIONS;
use matrix::Matrix;
use outline::Outline;
use picture::Picture;
pub use selection::Group;
use sheet::Sheet;
pub use times::NONE as NO_TIME_COLUMN;

const FRAME: &str = "frame";

/// A file that has been taken apart, but not yet understood.
pub struct Content {
    /// What this format calls a part: a sheet, an array, a frame.
    noun: &'static str,
    parts: Vec<Part>,
}

struct Part {
    name: String,
    /// One part that cannot be read does not spoil the others.
    form: Result<Form>,
}

enum Form {
    Cells(Sheet),
    Numbers(Matrix),
    Picture(Picture),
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

/// What can be chosen in a file. A list is empty where there is no choice.
#[derive(Clone, Debug, Default)]
pub struct Choices {
    pub part_noun: &'static str,
    pub parts: Vec<String>,
    pub channels: Vec<String>,
    pub columns: Vec<String>,
    /// Three of `columns` to start from, also where the file is refused.
    pub likely_columns: Option<[String; 3]>,
    pub groups: Vec<Group>,
    /// The number of frames, if the file can be read as a film.
    pub frames: usize,
}

/// An import before missing values are taken out.
#[derive(Default)]
struct Draft {
    readings: Vec<Reading>,
    clock: Clock,
    format: DataFormat,
    spans_domain: bool,
    notes: Vec<String>,
    doubts: Vec<Doubt>,
}

fn check_count(count: usize, limit: usize) -> Result<()> {
    if count <= limit {
        return Ok(());
    }
    Err(Error::input(format!("holds {count} values, and the limit is {limit}; average or crop the data")))
}

/// The place of `wanted` among `names`: by name, or else by number from 1.
fn position_among(names: &[String], wanted: &str) -> Option<usize> {
    let wanted = wanted.trim();
    let exact = names.iter().position(|name| name == wanted);
    let in_any_case = || names.iter().position(|name| name.trim().to_lowercase() == wanted.to_lowercase());
    exact.or_else(in_any_case).or_else(|| wanted.parse::<usize>().ok()?.checked_sub(1).filter(|at| *at < names.len()))
}

/// The first few of `names`, for a message.
fn some_of(names: &[String]) -> String {
    const MOST: usize = 12;
    match names.len().checked_sub(MOST) {
        Some(more @ 1..) => format!("{} and {more} more", names[..MOST].join(", ")),
        _ => listed(names, "and"),
    }
}

impl Part {
    /// Tells a sheet of data from one of remarks, and a field from its errors: 2 is likely, 1 possible.
    fn promise(&self, format: &DataFormat) -> u8 {
        match &self.form {
            Ok(Form::Cells(sheet)) if !sheet.is_array() => match Outline::of(sheet, format.columns.as_ref()) {
                Ok(outline) if outline.has_header(format) || outline.width > outline::WIDEST => 2,
                found => found.is_ok().into(),
            },
            Ok(Form::Numbers(_)) if companions::is_about_a_value(&self.name) => 1,
            _ => 2,
        }
    }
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
        formats::open(bytes)
    }

    fn single(form: Form) -> Self {
        Self { noun: "part", parts: vec![Part { name: "1".to_owned(), form: Ok(form) }] }
    }

    fn part_names(&self) -> Vec<String> {
        self.parts.iter().map(|part| part.name.clone()).collect()
    }

    fn part(&self, format: &DataFormat) -> Result<&Part> {
        let (noun, names) = (self.noun, self.part_names());
        let refuse = |cause: String| unsettled::part(cause, noun, &names[0]);
        match (&format.part, &self.parts[..]) {
            (_, []) => Err(Error::input(format!("holds no {noun} with data"))),
            (Some(wanted), parts) => position_among(&names, wanted)
                .map(|index| &parts[index])
                .ok_or_else(|| refuse(format!("there is no {noun} `{wanted}`, only {}", some_of(&names)))),
            (None, [only]) => Ok(only),
            (None, parts) => {
                let promises: Vec<u8> = parts.iter().map(|part| part.promise(format)).collect();
                let is_best = |index: &usize| Some(&promises[*index]) == promises.iter().max();
                match (0..parts.len()).filter(is_best).collect::<Vec<_>>()[..] {
                    [best] => Ok(&parts[best]),
                    _ if noun == FRAME => Err(unsettled::frames(parts.len())),
                    _ => Err(refuse(format!("any of the {noun}s {} could be meant", some_of(&names)))),
                }
            }
        }
    }

    pub fn choices(&self, format: &DataFormat) -> Choices {
        let parts = if self.parts.len() > 1 { self.part_names() } else { Vec::new() };
        let mut choices = Choices {
            part_noun: self.noun,
            parts,
            frames: if self.noun == FRAME { self.parts.len() } else { 0 },
            ..Choices::default()
        };
        match self.part(format).map(|part| &part.form) {
            Ok(Ok(Form::Cells(sheet))) => {
                if let Ok(outline) = Outline::of(sheet, format.columns.as_ref()) {
                    (choices.columns, choices.groups) = (outline.labels(), selection::groups(&outline, format));
                    let (labels, numeric) = (&choices.columns, outline.numeric_columns());
                    let likely = columns::detect(&outline, labels, &numeric).ok().or(numeric.first_chunk().copied());
                    choices.likely_columns = likely.map(|likely| likely.map(|column| labels[column].clone()));
                }
            }
            Ok(Ok(Form::Numbers(matrix))) => choices.columns = matrix.column_names(),
            Ok(Ok(Form::Picture(picture))) => choices.channels = picture.channel_names(),
            _ => {}
        }
        choices
    }

    pub fn interpret(&self, format: &DataFormat, domain: &Domain) -> Result<Import> {
        let is_picture = |part: &Part| matches!(part.form, Ok(Form::Numbers(_) | Form::Picture(_)));
        let is_recording = self.noun == FRAME || (self.parts.len() == 1 && is_picture(&self.parts[0]));
        if is_recording && format.part.is_none() && !format.times.is_empty() {
            return stack::read(&self.parts, format, domain)?.finish(format);
        }
        let part = self.part(format)?;
        let draft = part.form.as_ref().map_err(Error::clone).and_then(|form| form.read(format, domain));
        if self.parts.len() == 1 {
            return draft?.finish(format);
        }
        let place = format!("{} “{}”", self.noun, part.name);
        let mut import = draft.and_then(|draft| draft.finish(format)).map_err(|error| error.within(&place))?;
        import.format.part = Some(part.name.clone());
        if format.part.is_none() {
            import.notes.insert(0, format!("Read the {place}, one of {}.", self.parts.len()));
        }
        Ok(import)
    }
}

impl Form {
    fn read(&self, format: &DataFormat, domain: &Domain) -> Result<Draft> {
        match self {
            Self::Numbers(matrix) => matrix.read(format, domain),
            Self::Picture(picture) => picture.read(format, domain),
            Self::Cells(sheet) => {
                let outline = Outline::of(sheet, format.columns.as_ref())?;
                match outline.layout(format)? {
                    Layout::Table => table::read(&outline, format),
                    Layout::Matrix => text_matrix::read(&outline, format, domain),
                }
            }
        }
    }
}

impl Draft {
    /// The settings that were given and had no effect.
    fn unused(&self, given: &DataFormat) -> Vec<String> {
        let found = &self.format;
        let settings = [
            (given.extent.is_some() && found.extent.is_none(), "the extent"),
            (given.first_row.is_some() && found.first_row.is_none(), "the first row"),
            (given.columns.is_some() && found.columns.is_none(), "the choice of columns"),
            (!given.conditions.is_empty() && found.layout != Some(Layout::Table), "the choice of rows"),
            (given.channel.is_some() && found.channel.is_none(), "the channel"),
            (!given.times.is_empty() && found.times.is_empty(), "the times of frames"),
            (given.time_column.is_some() && found.time_column.is_none(), "the column of times"),
        ];
        settings.into_iter().filter(|(is_unused, _)| *is_unused).map(|(_, name)| name.to_owned()).collect()
    }

    fn finish(mut self, given: &DataFormat) -> Result<Import> {
        if self
            .readings
            .iter()
            .any(|Reading { place: [x, y], value, .. }| [x, y, value].iter().any(|n| n.is_infinite()))
        {
            return Err(Error::input("holds an infinite number; write NaN for a value that is missing"));
        }
        let unused = self.unused(given);
        let measurements = Measurements::new(self.readings);
        if measurements.values().is_empty() {
            return Err(Error::input("holds no reading with all of x, y and a value"));
        }
        if measurements.missing() > 0 {
            self.notes.push(format!("Left out {}.", counted(measurements.missing(), "missing value")));
        }
        let pairs = measurements.readings().zip(measurements.readings().skip(1));
        let repeated = pairs.filter(|(a, b)| a.place == b.place && a.time == b.time).count();
        if repeated > 0 {
            let readings = counted(repeated, "reading");
            self.notes.push(format!(
                "Found {readings} at a point that has one already. All count as taken at the same time."
            ));
        }
        if !unused.is_empty() {
            self.notes.push(format!("Of no use for this file, and passed over: {}.", listed(&unused, "and")));
        }
        if !self.spans_domain && !self.doubts.contains(&degrees::STATED) {
            self.doubts.extend(degrees::suspected(measurements.points(), self.format.columns.as_ref()));
        }
        let format = DataFormat { nodata: given.nodata, decimal: given.decimal, ..self.format };
        let measurements = measurements.doubted(self.doubts).timed_by(self.clock);
        Ok(Import { measurements, format, spans_domain: self.spans_domain, notes: self.notes })
    }
}
