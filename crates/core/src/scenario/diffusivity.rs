//! A diffusivity that differs from place to place, as a preset states it.

use std::path::PathBuf;
use std::sync::Arc;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use super::flow::Loaded;
use crate::base::Point;
use crate::base::text::{digits, round_to_digits};
use crate::two_forms;

/// What the key `diffusivity` of the medium or of a region holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub(super) enum Diffusivity {
    Number(f64),
    Varying(Pattern),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Pattern {
    /// It is in x, y and the scenario's parameters.
    Formula(String),
    /// Its rows run along x, the first at the lowest y, and the outermost values lie on the walls.
    Matrix(Arc<Vec<Vec<f64>>>),
    File(FilePattern),
    LogNormal(LogNormal),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
pub struct FilePattern {
    pub file: PathBuf,
    /// The diffusivities that the file's least and greatest value stand for, as a picture needs them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub range: Option<[f64; 2]>,
    /// A factor on all values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scale: Option<f64>,
    #[serde(skip)]
    pub table: Loaded<Lattice>,
}

two_forms!(FilePattern { file, range, scale, table });

/// A random field whose logarithm is normal.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LogNormal {
    pub median: f64,
    /// The standard deviation of the natural logarithm.
    pub log_sd: f64,
    /// The logarithms at two places r apart have the correlation exp(−r² / 2 length²).
    pub length: f64,
    #[serde(default)]
    pub seed: u64,
}

/// Values on a grid of their own, x running fastest.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Lattice {
    /// Ascending, and not always evenly spaced. Each has at least one line.
    pub axes: [Vec<f64>; 2],
    pub values: Vec<f64>,
}

impl Lattice {
    /// Interpolates bilinearly. Beyond the outermost lines their values go on.
    pub fn at(&self, point: Point) -> f64 {
        let [(i, right), (j, up)] = [0, 1].map(|axis| {
            let lines = &self.axes[axis];
            let above = lines.partition_point(|line| *line <= point[axis]).min(lines.len() - 1);
            let below = above.saturating_sub(1);
            let share = if above == below { 0.0 } else { (point[axis] - lines[below]) / (lines[above] - lines[below]) };
            ([below, above], share.clamp(0.0, 1.0))
        });
        let along_x = |row: usize| {
            let [left, next] = i.map(|column| self.values[row * self.axes[0].len() + column]);
            left + right * (next - left)
        };
        along_x(j[0]) + up * (along_x(j[1]) - along_x(j[0]))
    }

    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.axes[1].iter().flat_map(|y| self.axes[0].iter().map(|x| [*x, *y]))
    }
}

impl Pattern {
    /// Gives the same pattern with all values multiplied by `factor`.
    pub fn times(&self, factor: f64) -> Self {
        let scaled = |value: f64| round_to_digits(factor * value, 10);
        match self {
            _ if factor == 1.0 => self.clone(),
            Self::Formula(text) => Self::Formula(format!("{}*({text})", digits(factor, 10))),
            Self::Matrix(rows) => {
                Self::Matrix(Arc::new(rows.iter().map(|row| row.iter().copied().map(scaled).collect()).collect()))
            }
            Self::File(own) => Self::File(FilePattern { scale: Some(scaled(own.scale.unwrap_or(1.0))), ..own.clone() }),
            Self::LogNormal(own) => Self::LogNormal(LogNormal { median: scaled(own.median), ..*own }),
        }
    }

    pub fn as_file(&self) -> Option<&FilePattern> {
        if let Self::File(file) = self { Some(file) } else { None }
    }

    pub fn as_file_mut(&mut self) -> Option<&mut FilePattern> {
        if let Self::File(file) = self { Some(file) } else { None }
    }
}

impl Diffusivity {
    /// In memory a number stands beside the pattern, as the factor on it.
    pub(super) fn of(number: f64, pattern: Option<Pattern>) -> Self {
        pattern.map_or(Self::Number(number), |pattern| Self::Varying(pattern.times(number)))
    }

    pub(super) fn into_parts(self) -> (f64, Option<Pattern>) {
        match self {
            Self::Number(number) => (number, None),
            Self::Varying(pattern) => (1.0, Some(pattern)),
        }
    }
}

impl Serialize for Diffusivity {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            _ if !serializer.is_human_readable() => Self::serialize(self, serializer),
            Self::Number(number) => number.serialize(serializer),
            Self::Varying(Pattern::Formula(text)) => text.serialize(serializer),
            Self::Varying(Pattern::Matrix(rows)) => rows.serialize(serializer),
            Self::Varying(Pattern::File(file)) => Serialize::serialize(file, serializer),
            Self::Varying(Pattern::LogNormal(field)) => field.serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Diffusivity {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        const KINDS: &str = "needs a number such as 0.05, a formula in quotes, rows of numbers, { file = \"d.csv\" } or \
                             { median = 0.05, log_sd = 0.7, length = 0.2, seed = 1 }";
        if !deserializer.is_human_readable() {
            return Self::deserialize(deserializer);
        }
        let pattern = match Value::deserialize(deserializer)? {
            Value::Number(number) => return number.as_f64().map(Self::Number).ok_or_else(|| D::Error::custom(KINDS)),
            Value::String(text) => Ok(Pattern::Formula(text)),
            rows @ Value::Array(_) => serde_json::from_value(rows).map(Pattern::Matrix).map_err(|_| KINDS.to_owned()),
            table @ Value::Object(_) => match table.get("file") {
                Some(_) => serde_json::from_value(table).map(Pattern::File).map_err(|error| error.to_string()),
                None => serde_json::from_value(table).map(Pattern::LogNormal).map_err(|error| error.to_string()),
            },
            Value::Null | Value::Bool(_) => Err(KINDS.to_owned()),
        };
        pattern.map(Self::Varying).map_err(D::Error::custom)
    }
}
