//! Results as JSON and CSV. Each carries the version and the preset that made it.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::homework::Mark;
use super::{VERSION, disk, preset};
use backdrift_core::base::forms::json_text;
use backdrift_core::base::{Error, Result};
use backdrift_core::recovery::plan::{Plan, Proposal};
use backdrift_core::recovery::{Estimate, Posterior};
use backdrift_core::run::comparisons::Comparison;
use backdrift_core::run::{Run, Summary};
use backdrift_core::scenario::{Limit, Scenario, lookup};
use backdrift_core::study::repeats::Repeats;
use backdrift_core::study::sweep::Sweep;
use backdrift_report::readings::reason;
use backdrift_report::units::WithUnits;
use backdrift_report::warning::warnings;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Csv,
    Json,
}

pub const FORMATS: [(&str, Format); 2] = [("csv", Format::Csv), ("json", Format::Json)];

/// Something to export, in both of its forms.
#[derive(Clone, Serialize, Deserialize)]
pub struct Table {
    /// One result or a list of them, as yet without version and preset. `Null` if the rows say it all.
    #[serde(with = "json_text")]
    results: Value,
    pub columns: Vec<String>,
    #[serde(with = "json_text")]
    pub rows: Vec<Vec<Value>>,
    /// What made each result. `None` where the settings of a sweep's point do not make a scenario.
    scenarios: Vec<Option<Scenario>>,
}

fn names(columns: &str) -> Vec<String> {
    columns.split(' ').map(str::to_owned).collect()
}

impl Table {
    /// The result of `solve --json`; as CSV, the sources.
    pub fn sources(run: &Run) -> Self {
        let codes = run.recovery.warnings.iter().map(|warning| warning.code()).collect::<Vec<_>>().join(" ");
        let has_times = run.recovery.sources.iter().any(|source| source.time.is_some());
        let row = |source: &Estimate| {
            let entry = |i: usize, j: usize| source.position_covariance.map(|covariance| covariance[i][j]);
            let [x, y] = source.position.map(Some);
            let (x_sd, y_sd) = (entry(0, 0).map(f64::sqrt), entry(1, 1).map(f64::sqrt));
            let numbers = [x, y, Some(source.intensity), x_sd, y_sd, entry(0, 1), source.intensity_sd];
            let times = [source.time, source.time_sd].into_iter().filter(|_| has_times).map(Value::from);
            numbers.into_iter().map(Value::from).chain([codes.as_str().into()]).chain(times).collect()
        };
        let mut rows: Vec<Vec<Value>> = run.recovery.sources.iter().map(row).collect();
        let mut columns = names("x y intensity x_sd y_sd xy_covariance intensity_sd warnings");
        columns.extend(names("time time_sd").into_iter().filter(|_| has_times));
        if rows.is_empty() {
            // The warnings and the preset still need a row.
            rows.push(vec![Value::Null; columns.len() - 1].into_iter().chain([codes.as_str().into()]).collect());
        }
        let (mut results, scenario) =
            (backdrift_report::json::summary(&run.summary(), &run.experiment), &run.experiment.scenario);
        let mass = scenario.mass_per_intensity().map(|_| scenario.mass_unit()).unwrap_or_default();
        let units =
            [("reading", scenario.units.reading.clone()), ("intensity", scenario.intensity_unit()), ("mass", mass)];
        for (name, unit) in units.into_iter().filter(|(_, unit)| !unit.is_empty()) {
            results["units"][name] = unit.into();
        }
        Self { results, columns, rows, scenarios: vec![Some(scenario.clone())] }
            .with_columns_of("sources", "longitude latitude mass mass_sd")
    }

    /// [`Self::sources`], with the field `posterior` in its JSON if there is one.
    pub fn sources_with(run: &Run, posterior: Option<&Posterior>) -> Self {
        let mut table = Self::sources(run);
        if let Some(posterior) = posterior {
            table.results["posterior"] = backdrift_report::json::posterior(posterior, &run.experiment.scenario);
        }
        table
    }

    /// Adds those `fields` of the objects in `list` that any of them has.
    fn with_columns_of(mut self, list: &str, fields: &str) -> Self {
        let objects = self.results[list].as_array().map_or(&[][..], Vec::as_slice);
        for field in names(fields).into_iter().filter(|field| objects.iter().any(|object| !object[field].is_null())) {
            self.rows.iter_mut().zip(objects).for_each(|(row, object)| row.push(object[&field].clone()));
            self.columns.push(field);
        }
        self
    }

    /// Every reading beside what the answer gives there.
    pub fn readings(run: &Run) -> Self {
        let (experiment, scenario) = (&run.experiment, &run.experiment.scenario);
        let row = |Comparison { reading, fitted, left_out }: Comparison| {
            let date = reading.time.filter(|_| scenario.time.zero.is_some()).map(|time| scenario.time.text(time, 0.0));
            let limit = reading.limit.map(|limit| if limit == Limit::Below { "below" } else { "above" });
            let [x, y] = reading.place;
            let cells = [
                json!(experiment.name_at(reading.place)),
                json!(x),
                json!(y),
                json!(reading.time),
                json!(reading.value),
            ];
            let rest = [
                json!(fitted),
                json!(left_out.is_none()),
                json!(left_out.map(reason)),
                json!(limit),
                json!(reading.sd),
            ];
            let labels = [json!(scenario.units.reading), json!(date)];
            let degrees = scenario.degrees_at(reading.place).into_iter().flatten().map(Value::from);
            cells.into_iter().chain(rest).chain(labels).chain(degrees).collect()
        };
        let mut columns = names("name x y time value fitted used reason limit sd unit date");
        columns.extend(names("longitude latitude").into_iter().filter(|_| scenario.domain.geographic.is_some()));
        let rows = run.comparisons().into_iter().map(row).collect();
        Self { results: Value::Null, columns, rows, scenarios: vec![Some(scenario.clone())] }
    }

    /// The result of `plan --json`; as CSV, the readings to take.
    pub fn plan(run: &Run, plan: &Plan) -> Self {
        let row =
            |point: &Proposal| [Some(point.position[0]), Some(point.position[1]), point.time].map(Value::from).to_vec();
        let mut results = json!(plan);
        results["points"] =
            plan.points.iter().map(|point| json!(run.experiment.label(point, point.position))).collect();
        (0..plan.points.len()).for_each(|index| results["points"][index]["letter"] = Plan::letter(index).into());
        results["sources"] = json!(run.experiment.label_sources(&run.recovery.sources));
        results["warnings"] = json!(warnings(run));
        Self {
            results,
            columns: names("x y t"),
            rows: plan.points.iter().map(row).collect(),
            scenarios: vec![Some(run.experiment.scenario.clone())],
        }
        .with_columns_of("points", "name longitude latitude letter")
    }

    pub fn history(run: &Run) -> Self {
        let records: Vec<Value> = run.recovery.relaxed.history.iter().map(|record| json!(record)).collect();
        let columns = names("iteration change duality_gap objective support_fraction misfit mass");
        let rows = records.iter().map(|record| columns.iter().map(|name| record[name].clone()).collect()).collect();
        let scenarios = vec![Some(run.experiment.scenario.clone())];
        Self { results: json!({ "history": records }), columns, rows, scenarios }
    }

    /// Gives rows that were worked out elsewhere, such as the points of a plot.
    pub fn of_rows(columns: Vec<String>, rows: Vec<Vec<Value>>, scenario: &Scenario) -> Self {
        Self { results: Value::Null, columns, rows, scenarios: vec![Some(scenario.clone())] }
    }

    /// Gives a row for each point whose solves are all among the `outcomes`. Its plain fields are those of its first draw.
    pub fn sweep(sweep: &Sweep, outcomes: &[Option<Result<Summary>>]) -> Self {
        const OF_REPEATS: [(&str, &str); 11] = [
            ("repeats", "count"),
            ("success_rate", "success_rate"),
            ("position_error_q1", "worst_position_error[0]"),
            ("position_error_median", "worst_position_error[1]"),
            ("position_error_q3", "worst_position_error[2]"),
            ("intensity_error_q1", "worst_intensity_error[0]"),
            ("intensity_error_median", "worst_intensity_error[1]"),
            ("intensity_error_q3", "worst_intensity_error[2]"),
            ("iterations_q1", "iterations[0]"),
            ("iterations_median", "iterations[1]"),
            ("iterations_q3", "iterations[2]"),
        ];
        let of_repeats = if sweep.repeats.is_some() { &OF_REPEATS[..] } else { &[] };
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
        let (mut objects, mut rows, mut scenarios) = (Vec::new(), Vec::new(), Vec::new());
        for (index, draws) in outcomes.chunks(sweep.draws()).enumerate() {
            let Some(draws) = draws.iter().map(Option::as_ref).collect::<Option<Vec<_>>>() else { continue };
            let (mut object, count, remark) = match draws[0] {
                Ok(summary) => {
                    // A point that has a result has an experiment, whose units its warnings are written in.
                    let experiment = sweep.experiment_at(index).unwrap_or_else(|_| sweep.experiment.clone());
                    let codes: Vec<_> = summary.warnings.iter().map(|warning| warning.code()).collect();
                    (
                        backdrift_report::json::summary(summary, &experiment),
                        Some(summary.sources.len()),
                        codes.join(" "),
                    )
                }
                Err(error) => (json!({ "status": "failed", "error": error.to_string() }), None, error.to_string()),
            };
            let settings: Map<String, Value> =
                sweep.settings(index).map(|(key, value)| (key.to_owned(), value)).collect();
            let fields = FIELDS.map(|key| lookup(&object, key).cloned().unwrap_or_default());
            let repeats = json!(Repeats::of(&draws));
            let more = of_repeats.iter().map(|(_, key)| lookup(&repeats, key).cloned().unwrap_or_default());
            rows.push(
                settings.values().cloned().chain(fields).chain([count.into(), remark.into()]).chain(more).collect(),
            );
            if sweep.repeats.is_some() {
                object["repeats"] = repeats;
            }
            object["settings"] = settings.into();
            objects.push(object);
            scenarios.push(sweep.as_set(index));
        }
        let keys = sweep.axes.iter().map(|axis| axis.key.as_str());
        let columns = keys.chain(FIELDS.map(|key| key.trim_start_matches("score."))).chain(["sources", "warnings"]);
        let columns = columns.chain(of_repeats.iter().map(|(name, _)| *name));
        Self { results: objects.into(), columns: columns.map(str::to_owned).collect(), rows, scenarios }
    }

    /// The result of `score`, with a row for each answer. The preset holds the truth, so it stays out.
    pub fn marks(marks: &[Mark]) -> Self {
        let object = |Mark { file, score }: &Mark| {
            let mut object = match score {
                Ok(score) => json!(score),
                Err(error) => json!({ "error": error.to_string() }),
            };
            object["answer"] = file.to_string_lossy().into();
            object["success"] = score.as_ref().is_ok_and(|score| score.is_success()).into();
            object
        };
        let objects: Vec<Value> = marks.iter().map(object).collect();
        let columns = names("answer success matched missed spurious worst_position_error worst_intensity_error error");
        let rows = objects.iter().map(|object| columns.iter().map(|name| object[name].clone()).collect()).collect();
        Self { results: objects.into(), columns, rows, scenarios: Vec::new() }
    }

    fn presets(&self, folder: &Path) -> impl Iterator<Item = String> {
        let text = |scenario: &Scenario| preset::provenance(scenario, folder);
        self.scenarios.iter().map(move |scenario| scenario.as_ref().map(text).unwrap_or_default())
    }

    fn json_for(&self, folder: &Path) -> Value {
        let object = |row: &Vec<Value>| self.columns.iter().cloned().zip(row.iter().cloned()).collect::<Map<_, _>>();
        let mut json = match &self.results {
            Value::Null => json!({ "rows": self.rows.iter().map(object).collect::<Vec<_>>() }),
            results => results.clone(),
        };
        let results = match &mut json {
            Value::Array(results) => &mut results[..],
            result => std::slice::from_mut(result),
        };
        for (result, preset) in results.iter_mut().zip(self.presets(folder)) {
            result["version"] = VERSION.into();
            result["preset"] = preset.into();
        }
        json
    }

    /// Its preset names the data from the current folder.
    pub fn json(&self) -> Value {
        self.json_for(&disk::current_folder())
    }

    pub fn encode(&self, format: Format) -> Result<Vec<u8>> {
        self.encode_for(format, &disk::current_folder())
    }

    fn encode_for(&self, format: Format, folder: &Path) -> Result<Vec<u8>> {
        if format == Format::Json {
            return Ok(format!("{:#}\n", self.json_for(folder)).into_bytes());
        }
        // Version and preset are columns, filled in each result's first row: comment lines would trip most readers.
        let mut stamps = self.presets(folder).map(|preset| [VERSION, &preset].map(as_text));
        let mut writer = csv::Writer::from_writer(Vec::new());
        let mut write = || -> csv::Result<()> {
            writer.write_record(self.columns.iter().map(|name| as_text(name)).chain(names("version preset")))?;
            for row in &self.rows {
                let cell = |value: &Value| match value {
                    Value::Null => String::new(),
                    Value::String(text) => as_text(text),
                    other => other.to_string(),
                };
                writer.write_record(row.iter().map(cell).chain(stamps.next().unwrap_or_default()))?;
            }
            Ok(())
        };
        write().map_err(|error| Error::failure(error.to_string()))?;
        writer.into_inner().map_err(|error| Error::failure(error.to_string()))
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        disk::write(path, &self.encode_for(disk::by_extension(path, &FORMATS)?, &disk::folder_of(path))?)
    }
}

/// Spreadsheets run a cell that starts like a formula; an apostrophe makes it text.
fn as_text(text: &str) -> String {
    if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text.to_owned() }
}
