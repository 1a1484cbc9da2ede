//! The preset or data file that a command is given, with the flags that say how to read it.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value, json};

use backdrift_core::base::text::parse_typed;
use backdrift_core::base::{Cancel, Error, Result};
use backdrift_core::scenario::{DataFormat, Scenario};
use backdrift_io::access::{Access, files_read};
use backdrift_io::preset::{self, Opened, Setting};
use backdrift_io::{FileKind, disk, placed};

#[derive(Args)]
pub struct Input {
    /// A preset file, a built-in name, or a data file, for which a scene is then made
    preset: PathBuf,
    /// Overrides a key of the preset, as in time.final=0.5
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Measured data: a table, a workbook, a matrix, a grid, a picture, or a NumPy, MATLAB or NetCDF file
    #[arg(long, value_name = "FILE", help_heading = "Measured data")]
    observation: Option<PathBuf>,
    /// The columns of a table, by name or by number from 1
    #[arg(long, value_name = "X,Y,VALUE", help_heading = "Measured data")]
    columns: Option<String>,
    /// Where the outermost values of a matrix lie [default: the domain]
    #[arg(long, value_name = "XMIN,XMAX,YMIN,YMAX", allow_hyphen_values = true, help_heading = "Measured data")]
    extent: Option<String>,
    /// Where the first row of a matrix lies [default: bottom; top for pictures and .asc]
    #[arg(long, value_parser = ["bottom", "top"], help_heading = "Measured data")]
    first_row: Option<String>,
    /// How to read a file that could be either
    #[arg(long, value_parser = ["table", "matrix"], help_heading = "Measured data")]
    layout: Option<String>,
    /// The decimal mark, where the numbers do not show it
    #[arg(long, value_parser = ["point", "comma"], help_heading = "Measured data")]
    decimal: Option<String>,
    /// Numbers that stand for a missing value
    #[arg(
        long,
        value_name = "N1,N2,…",
        value_delimiter = ',',
        allow_hyphen_values = true,
        help_heading = "Measured data"
    )]
    nodata: Vec<f64>,
    /// The clock of times that state none, such as Europe/Berlin or UTC-5
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true, help_heading = "Measured data")]
    zone: Option<String>,
    /// The coordinate system of x and y, such as EPSG:32613, for a file that names none
    #[arg(long, value_name = "CODE", help_heading = "Measured data")]
    crs: Option<String>,
    /// Keeps only the rows with this value in this column; repeat it for more
    #[arg(long = "where", value_name = "COLUMN=VALUE", help_heading = "Measured data")]
    conditions: Vec<String>,
    /// Which part of a file that has several, by name or by number from 1
    #[arg(long, visible_aliases = ["sheet", "array", "frame"], value_name = "NAME", help_heading = "Measured data")]
    part: Option<String>,
    /// What to read of a picture: luminance, red, green, blue, or the number of a band
    #[arg(long, value_name = "NAME", help_heading = "Measured data")]
    channel: Option<String>,
    /// The column that has each reading's time, or `none` to take all at the final time
    #[arg(long, value_name = "NAME", help_heading = "Measured data")]
    time_column: Option<String>,
    /// How to read a date such as 03/04/2023
    #[arg(long, value_parser = ["day-first", "month-first"], help_heading = "Measured data")]
    date_order: Option<String>,
    /// The times of the frames of a stack
    #[arg(long, value_name = "T1,T2,…", allow_hyphen_values = true, help_heading = "Measured data")]
    times: Option<String>,
    /// A table of names with x and y, or with longitude and latitude, for readings that have only the names
    #[arg(long, value_name = "FILE", help_heading = "Measured data")]
    places: Option<PathBuf>,
    /// A table of the flow, such as the record of a vane. With data alone, it makes the scene one of leaks in open air
    #[arg(long, value_name = "FILE", help_heading = "Measured data")]
    flow: Option<PathBuf>,
    /// A column or an array that makes no difference; repeat it for more
    #[arg(long, value_name = "NAME", help_heading = "Measured data")]
    ignore: Vec<String>,
    /// Whether the rows that a workbook hides count
    #[arg(long, value_parser = ["use", "skip"], help_heading = "Measured data")]
    hidden_rows: Option<String>,
}

pub fn parse_settings(assignments: &[String]) -> Result<Vec<Setting>> {
    assignments.iter().map(|assignment| preset::parse_setting(assignment)).collect()
}

impl Input {
    /// Refuses `outputs` that cannot be written, or would overwrite an input or each other, before any work is done.
    pub fn open_sparing(&self, outputs: &[&Path]) -> Result<Opened> {
        let opened = self.open()?;
        let data = opened.experiment.scenario.files();
        for (index, output) in outputs.iter().enumerate() {
            data.iter().try_for_each(|data| disk::spare(data, "the input data", output))?;
            opened.path.iter().try_for_each(|preset| disk::spare(preset, "the preset", output))?;
            outputs[..index].iter().try_for_each(|other| disk::spare(other, "another output", output))?;
            disk::check_writable(output)?;
        }
        Ok(opened)
    }

    /// What the flags say, as keys of a preset.
    fn settings(&self) -> Result<Vec<Setting>> {
        let mut settings = Vec::new();
        if let Some(file) = &self.observation {
            let name = disk::absolute(file).to_str().map(Value::from);
            settings.push((
                "observation.file".to_owned(),
                name.ok_or_else(|| Error::input("--observation: the name is not Unicode; rename the file"))?,
            ));
            // How the preset's own file is read says nothing about this one.
            if preset::scenario_of(&self.preset)
                .is_ok_and(|own| own.observation.file.is_some_and(|own| own != disk::absolute(file)))
            {
                settings.push(("observation.read".to_owned(), json!(DataFormat::default())));
            }
        }
        if let Some(file) = &self.flow {
            let keys = [("flow.kind", "file".into()), ("flow.file", disk::absolute(file).to_string_lossy().into())];
            settings.extend(keys.map(|(key, value)| (key.to_owned(), value)));
        }
        let numbers = |list: &String| {
            list.split(',').map(|part| parse_typed(part).map_or_else(|| part.into(), Value::from)).collect()
        };
        let flags = [
            ("columns", self.columns.as_ref().map(|list| list.split(',').collect())),
            ("extent", self.extent.as_ref().map(numbers)),
            ("times", self.times.as_ref().map(numbers)),
            ("time_column", self.time_column.as_deref().map(Value::from)),
            ("date_order", self.date_order.as_deref().map(Value::from)),
            ("first_row", self.first_row.as_deref().map(Value::from)),
            ("layout", self.layout.as_deref().map(Value::from)),
            ("decimal", self.decimal.as_deref().map(Value::from)),
            ("nodata", (!self.nodata.is_empty()).then(|| json!(self.nodata))),
            ("zone", self.zone.as_deref().map(Value::from)),
            ("crs", self.crs.as_deref().map(Value::from)),
            ("where", (!self.conditions.is_empty()).then(|| json!(self.conditions))),
            ("part", self.part.as_deref().map(Value::from)),
            ("places", self.places.as_deref().map(|file| disk::absolute(file).to_string_lossy().into())),
            ("ignore", (!self.ignore.is_empty()).then(|| json!(self.ignore))),
            ("hidden_rows", self.hidden_rows.as_deref().map(Value::from)),
            ("channel", self.channel.as_deref().map(Value::from)),
        ];
        settings.extend(flags.into_iter().filter_map(|(key, value)| Some((format!("observation.read.{key}"), value?))));
        settings.extend(parse_settings(&self.set)?);
        Ok(settings)
    }

    /// Says which files beyond its folder the preset names. Those that were typed are no news.
    fn name_outside(&self, access: &Access) {
        let is_typed = |file: &Path| {
            self.observation.iter().chain(&self.places).chain(&self.flow).any(|typed| disk::is_same_file(typed, file))
        };
        access.outside.iter().filter(|file| !is_typed(file)).for_each(|file| super::output::outside(file));
    }

    /// The scenario whose data file is to be inspected. For data alone it is a blank one.
    pub fn scenario(&self) -> Result<Scenario> {
        let settings = self.settings()?;
        if FileKind::of(&self.preset) == FileKind::Data {
            let mut blank = Scenario::blank();
            blank.observation.file = Some(self.preset.clone());
            return blank.with_all(settings.iter().map(|(key, value)| (key.as_str(), value.clone())));
        }
        let (scenario, mut access) = (preset::scenario_with(&self.preset, &settings)?, Access::default());
        access.admit(Some(&self.preset), &files_read(&scenario))?;
        self.name_outside(&access);
        Ok(scenario)
    }

    pub fn open(&self) -> Result<Opened> {
        let mut access = Access::default();
        let opened = match FileKind::of(&self.preset) {
            FileKind::Data if self.observation.is_none() => {
                placed::open(&self.preset, &self.settings()?, &Cancel::default())
            }
            _ => preset::open_with(&self.preset, &self.settings()?, &mut access),
        };
        self.name_outside(&access);
        let opened = opened?;
        opened.notes.iter().for_each(|note| super::output::remark(&format!("note: {note}")));
        Ok(opened)
    }
}
