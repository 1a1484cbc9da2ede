//! How a data file is to be read, and what may be doubted of it.

use std::path::PathBuf;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use crate::base::Point;
use crate::base::date::DateOrder;
use crate::two_forms;

/// Answers to what a data file leaves open. Each is found from the file when left out.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", default, deny_unknown_fields)]
pub struct DataFormat {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub layout: Option<Layout>,
    /// The x, y and value columns of a table, by name or by number from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub columns: Option<[String; 3]>,
    /// `[x_min, x_max, y_min, y_max]` of the outermost values of a matrix.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extent: Option<[f64; 4]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_row: Option<FirstRow>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal: Option<Decimal>,
    /// The values that stand for "not measured".
    #[serde(skip_serializing_if = "Vec::is_empty", serialize_with = "one_or_all", deserialize_with = "numbers")]
    pub nodata: Vec<f64>,
    /// The sheet, array or frame of a file that has several, by name or by number from 1.
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "name_or_number")]
    pub part: Option<String>,
    /// `luminance`, `red`, `green`, `blue`, or the number of a band.
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "name_or_number")]
    pub channel: Option<String>,
    /// Which rows of a table to keep.
    #[serde(rename = "where", skip_serializing_if = "Vec::is_empty", deserialize_with = "conditions")]
    pub conditions: Vec<Condition>,
    /// The column of a table that has each reading's time, or `none`.
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "name_or_number")]
    pub time_column: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date_order: Option<DateOrder>,
    /// Of the frames of a stack.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub times: Vec<f64>,
    /// A table of names with their coordinates, for readings that have only the names.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub places: Option<PathBuf>,
    /// Columns and arrays that are known to make no difference.
    #[serde(skip_serializing_if = "Vec::is_empty", deserialize_with = "names")]
    pub ignore: Vec<String>,
    /// Whether the rows that a workbook hides count.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hidden_rows: Option<HiddenRows>,
    /// The clock of times that state none, such as `Europe/Berlin`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zone: Option<String>,
    /// The coordinate system of x and y, such as `EPSG:32613`, for a file that names none.
    #[serde(skip_serializing_if = "Option::is_none", deserialize_with = "name_or_number")]
    pub crs: Option<String>,
    /// The scene has heights, so a column of them is read. This is no key of a preset: see `Scenario::data_format`.
    #[serde(skip)]
    pub has_heights: bool,
}

two_forms!(DataFormat {
    layout,
    columns,
    extent,
    first_row,
    decimal,
    nodata,
    part,
    channel,
    conditions,
    time_column,
    date_order,
    times,
    places,
    ignore,
    hidden_rows,
    zone,
    crs,
    has_heights,
});

/// A reason to doubt a file that was read, which becomes a warning of every result.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Doubt {
    /// The file says that its coordinates are degrees, and they were used as lengths.
    StatedDegrees,
    /// The coordinates look like degrees, and were used as lengths.
    SuspectedDegrees,
    /// The coordinates are those of a map that is not true to scale, and were used as lengths.
    StretchedMap,
    /// The picture seems to be in false colours, whose brightness does not follow the values.
    FalseColour,
}

/// Met by the rows that hold `value` in `column`. It is written `column=value`.
#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct Condition {
    pub column: String,
    pub value: String,
}

impl Serialize for Condition {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { column, value } = self;
        if serializer.is_human_readable() {
            serializer.collect_str(&format_args!("{column}={value}"))
        } else {
            (column, value).serialize(serializer)
        }
    }
}

fn as_text(value: &Value) -> Option<String> {
    value.as_str().map(str::to_owned).or_else(|| value.as_number().map(ToString::to_string))
}

fn name_or_number<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    let text = |value: Value| as_text(&value).ok_or_else(|| D::Error::custom("must be a name in quotes, or a number"));
    Option::<Value>::deserialize(deserializer)?.map(text).transpose()
}

/// From a list, or from a single one.
fn names<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let names = listed(Value::deserialize(deserializer)?).iter().map(as_text).collect::<Option<_>>();
    names.ok_or_else(|| D::Error::custom("must be a list of names in quotes"))
}

fn numbers<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<f64>, D::Error> {
    let numbers = listed(Value::deserialize(deserializer)?).iter().map(Value::as_f64).collect::<Option<_>>();
    numbers.ok_or_else(|| D::Error::custom("must be a number, or a list of numbers"))
}

fn one_or_all<S: Serializer>(numbers: &[f64], serializer: S) -> Result<S::Ok, S::Error> {
    match numbers {
        [only] => only.serialize(serializer),
        all => all.serialize(serializer),
    }
}

fn listed(value: Value) -> Vec<Value> {
    match value {
        Value::Array(items) => items,
        Value::Null => Vec::new(),
        one => vec![one],
    }
}

/// From `["analyte=bromide"]`, `"analyte=bromide"` or `{ analyte = "bromide" }`.
fn conditions<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Condition>, D::Error> {
    let condition =
        |column: &str, value: &str| Condition { column: column.trim().to_owned(), value: value.trim().to_owned() };
    let found: Option<Vec<Condition>> = match Value::deserialize(deserializer)? {
        Value::Object(entries) => (entries.into_iter())
            .flat_map(|(column, values)| {
                listed(values).into_iter().map(move |value| Some(condition(&column, &as_text(&value)?)))
            })
            .collect(),
        other => (listed(other).iter())
            .map(|item| item.as_str()?.split_once('=').map(|(column, value)| condition(column, value)))
            .collect(),
    };
    found.ok_or_else(|| D::Error::custom("must be a column and a value, as in \"analyte=bromide\""))
}

impl DataFormat {
    /// The extent as its lower left and upper right corner.
    pub fn corners(&self) -> Option<[Point; 2]> {
        self.extent.map(|[x0, x1, y0, y1]| [[x0, y0], [x1, y1]])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Layout {
    Table,
    Matrix,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FirstRow {
    Bottom,
    Top,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum HiddenRows {
    Use,
    Skip,
}
