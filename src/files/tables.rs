//! Results as JSON and CSV. Each carries the version and the preset that made it.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::{VERSION, disk, preset};
use crate::base::{Error, Result};
use crate::recovery::Estimate;
use crate::scenario::Scenario;
use crate::study::run::{Run, Summary};
use crate::study::sweep::Sweep;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Csv,
    Json,
}

pub const FORMATS: [(&str, Format); 2] = [("csv", Format::Csv), ("json", Format::Json)];

/// Something to export, in both of its forms.
pub struct Table {
    pub json: Value,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Value>>,
    preset: String,
}

fn preset_text(scenario: &Scenario) -> String {
    preset::to_text(scenario, "", None)
}

fn stamped(mut object: Value, preset: &str) -> Value {
    object["version"] = VERSION.into();
    object["preset"] = preset.into();
    object
}

fn names(columns: &str) -> Vec<String> {
    columns.split(' ').map(str::to_owned).collect()
}

impl Table {
    /// The result of `solve --json`; as CSV, the sources.
    pub fn sources(run: &Run) -> Self {
        let codes = run.recovery.warnings.iter().map(|warning| warning.code).collect::<Vec<_>>().join(" ");
        let row = |source: &Estimate| {
            let entry = |i: usize, j: usize| source.position_covariance.map(|covariance| covariance[i][j]);
            let [x, y] = source.position.map(Some);
            let (x_sd, y_sd) = (entry(0, 0).map(f64::sqrt), entry(1, 1).map(f64::sqrt));
            let numbers = [x, y, Some(source.intensity), x_sd, y_sd, entry(0, 1), source.intensity_sd];
            numbers.into_iter().map(Value::from).chain([codes.as_str().into()]).collect()
        };
        let preset = preset_text(&run.experiment.scenario);
        Self {
            json: stamped(json!(run.summary()), &preset),
            columns: names("x y intensity x_sd y_sd xy_covariance intensity_sd warnings"),
            rows: run.recovery.sources.iter().map(row).collect(),
            preset,
        }
    }

    pub fn history(run: &Run) -> Self {
        let records: Vec<Value> = run.recovery.relaxed.history.iter().map(|record| json!(record)).collect();
        let columns = names("iteration change duality_gap objective support_fraction misfit mass");
        let rows = records.iter().map(|record| columns.iter().map(|name| record[name].clone()).collect()).collect();
        let preset = preset_text(&run.experiment.scenario);
        Self { json: stamped(json!({ "history": records }), &preset), columns, rows, preset }
    }

    /// `outcomes` holds the index of each finished point with its result.
    pub fn sweep<'a>(sweep: &Sweep, outcomes: impl IntoIterator<Item = (usize, &'a Result<Summary>)>) -> Self {
        const FIELDS: [&str; 10] = [
            "status",
            "iterations",
            "objective",
            "support_fraction",
            "relative_residual",
            "score.matched",
            "score.missed",
            "score.spurious",
            "score.worst_position_error",
            "score.worst_intensity_error",
        ];
        let preset = preset_text(&sweep.experiment.scenario);
        let (mut objects, mut rows) = (Vec::new(), Vec::new());
        for (index, outcome) in outcomes {
            let (mut object, count, remark) = match outcome {
                Ok(summary) => {
                    let codes: Vec<_> = summary.warnings.iter().map(|warning| warning.code).collect();
                    (json!(summary), Some(summary.sources.len()), codes.join(" "))
                }
                Err(error) => (json!({ "status": "failed", "error": error.to_string() }), None, error.to_string()),
            };
            let settings: Map<String, Value> =
                sweep.settings(index).map(|(key, value)| (key.to_owned(), value)).collect();
            let fields = FIELDS.map(|key| crate::scenario::lookup(&object, key).cloned().unwrap_or_default());
            rows.push(settings.values().cloned().chain(fields).chain([count.into(), remark.into()]).collect());
            object["settings"] = settings.into();
            objects.push(stamped(object, &preset));
        }
        let keys = sweep.axes.iter().map(|axis| axis.key.as_str());
        let columns = keys.chain(FIELDS.map(|key| key.trim_start_matches("score."))).chain(["sources", "warnings"]);
        Self { json: objects.into(), columns: columns.map(str::to_owned).collect(), rows, preset }
    }

    pub fn encode(&self, format: Format) -> Result<Vec<u8>> {
        if format == Format::Json {
            return Ok(format!("{:#}\n", self.json).into_bytes());
        }
        // Version and preset are columns, filled in the first row: comment lines would trip most readers.
        let stamp = [VERSION, &self.preset].map(as_text);
        let mut writer = csv::Writer::from_writer(Vec::new());
        let mut write = || -> csv::Result<()> {
            writer.write_record(self.columns.iter().map(|name| as_text(name)).chain(names("version preset")))?;
            for (index, row) in self.rows.iter().enumerate() {
                let cell = |value: &Value| match value {
                    Value::Null => String::new(),
                    Value::String(text) => as_text(text),
                    other => other.to_string(),
                };
                writer.write_record(row.iter().map(cell).chain(if index == 0 {
                    stamp.clone()
                } else {
                    Default::default()
                }))?;
            }
            Ok(())
        };
        write().map_err(|error| Error::failure(error.to_string()))?;
        writer.into_inner().map_err(|error| Error::failure(error.to_string()))
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        disk::write(path, &self.encode(disk::by_extension(path, &FORMATS)?)?)
    }
}

/// Spreadsheets run a cell that starts like a formula; an apostrophe makes it text.
fn as_text(text: &str) -> String {
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text.to_owned() }
}
