//! The columns that go with a value: its error, its qualifier and its detection limit.

use super::columns::{self, has_word, unit, words};
use super::laboratory::{self, Flag};
use super::numbers::{self, is_number};
use super::outline::Outline;
use super::sheet::Row;
use super::times::is_time;
use backdrift_core::scenario::{Decimal, Reading};

const ERROR: &[&str] = &[
    "sd",
    "std",
    "stdev",
    "stddev",
    "stderr",
    "deviation",
    "sigma",
    "σ",
    "err",
    "error",
    "errors",
    "uncertainty",
    "unc",
    "uncert",
    "rsd",
    "fehler",
    "unsicherheit",
    "2sd",
    "2sigma",
    "2σ",
    "1sd",
    "1sigma",
    "1σ",
];
const PERCENT: &[&str] = &["percent", "percentage", "pct", "perc", "pc", "rsd"];
const RELATIVE: &[&str] = &["rel", "relative", "frac", "fractional", "rsd"];
/// Words in the name of an error that do not say whose it is.
const FILLERS: &[&str] = &[
    "standard",
    "dev",
    "abs",
    "absolute",
    "measurement",
    "analytical",
    "lab",
    "est",
    "estimated",
    "stated",
    "of",
    "in",
    "1",
    "2",
    "95",
];
const QUALIFIER: &[&str] = &["qualifier", "qualifiers", "qual", "flag", "flags", "censored", "detected"];
const DETECTION_LIMIT: &[&str] = &["limit", "lod", "loq", "dl", "mdl", "rl", "mrl", "pql"];

/// Whether a column of this name describes a value and is not one itself.
pub fn is_about_a_value(name: &str) -> bool {
    [ERROR, QUALIFIER, DETECTION_LIMIT].iter().any(|among| has_word(name, among))
}

/// A column of errors, and what turns its numbers into standard deviations.
struct Errors {
    column: usize,
    /// How many standard deviations the numbers are.
    coverage: f64,
    /// The share of the value that 1 stands for, if they are relative.
    share: Option<f64>,
}

#[derive(Default)]
pub struct Companions {
    errors: Option<Errors>,
    qualifiers: Vec<usize>,
    /// A column that answers "detected?" with yes or no.
    detected: Option<usize>,
    detection_limit: Option<usize>,
    /// ParaView's column that is 0 where a point lies outside the mesh.
    mask: Option<usize>,
    pub notes: Vec<String>,
}

fn bare(error: &str) -> &str {
    error.trim_start_matches(['±', ' ']).trim_end_matches(['%', ' '])
}

/// The standard deviation that a cell such as `0.2` or `5 %` gives to `value`.
pub fn stated_error(cell: &str, value: f64, decimal: Decimal) -> Option<f64> {
    let number = numbers::parse(bare(cell), decimal)?;
    Some(if cell.ends_with('%') { number * value.abs() / 100.0 } else { number })
}

/// Of the columns with one of the words of `kind`, those that belong to the value: by its name, as
/// `lead_err` does, or else by naming nothing and not following another measured column.
fn belonging(labels: &[String], numeric: &[usize], chosen: [usize; 3], kind: &[&str], fillers: &[&str]) -> Vec<usize> {
    let own = words(&labels[chosen[2]]);
    let owner = |column: usize| {
        let mut words = words(&labels[column]);
        words.retain(|word| ![kind, fillers, PERCENT, RELATIVE].iter().any(|list| list.contains(&word.as_str())));
        words
    };
    let candidates = || (0..labels.len()).filter(|column| !chosen.contains(column) && has_word(&labels[*column], kind));
    let by_name = |test: &dyn Fn(&String) -> bool| -> Vec<usize> {
        candidates().filter(|&column| !owner(column).is_empty() && owner(column).iter().all(test)).collect()
    };
    let is_measured = |column: &usize| {
        numeric.contains(column)
            && !chosen[..2].contains(column)
            && !is_time(labels, *column)
            && !columns::is_aside(&labels[*column])
    };
    let is_only_value = own.iter().any(|word| columns::is_word_for_value(word));
    let mut unnamed: Vec<usize> = candidates().filter(|&column| owner(column).is_empty()).collect();
    let follows_value = |column: &usize| (0..*column).rfind(is_measured).is_none_or(|before| before == chosen[2]);
    if !is_only_value || unnamed.iter().any(follows_value) {
        unnamed.retain(follows_value);
    }
    let is_measured_name = |word: &String| {
        (0..labels.len()).any(|column| is_measured(&column) && words(&labels[column]) == [word.clone()])
    };
    let generic =
        by_name(&|word| columns::is_word_for_value(word) && !word.starts_with("temp") && !is_measured_name(word));
    [by_name(&|word| own.contains(word)), generic, unnamed]
        .into_iter()
        .find(|found| !found.is_empty())
        .unwrap_or_default()
}

impl Errors {
    /// Also gives the end of a note. An error says why the column is not used.
    fn of(outline: &Outline, labels: &[String], column: usize, value: usize) -> Result<(Self, String), &'static str> {
        let (name, value_unit) = (labels[column].to_lowercase().replace(' ', ""), unit(&labels[value]));
        let sizes = || {
            let cells = outline.rows().take(5000).map(|row| bare(row.cell(column)));
            cells.filter_map(|cell| numbers::parse(cell, Decimal::Point).or(numbers::parse(cell, Decimal::Comma)))
        };
        if sizes().all(|size| size <= 0.0) || sizes().any(|size| size < 0.0 && size > -999.0) {
            return Err("it does not hold positive numbers");
        }
        if sizes().all(|size| size == 0.0 || size == 1.0) && sizes().any(|size| size == 0.0) {
            return Err("it holds only 0 and 1");
        }
        let is_double = ["2σ", "2sigma", "2-sigma", "2_sigma", "2sd", "k=2"].iter().any(|mark| name.contains(mark));
        let coverage = if name.contains("95") { 1.96 } else { 1.0 + f64::from(is_double) };
        let says = |among: &[&str]| has_word(&labels[column], among) || among.contains(&unit(&labels[column]).as_str());
        // Beside a value in per cent, an error in per cent has the value's unit.
        let has_percent_sign =
            name.replace("95%", "").contains('%') && (says(RELATIVE) || !labels[value].contains('%'));
        let is_percent = has_percent_sign || says(PERCENT) || (says(RELATIVE) && sizes().any(|size| size > 1.0));
        let is_relative = is_percent || says(RELATIVE);
        let own_unit = unit(&labels[column]);
        let is_unit = !own_unit.is_empty()
            && !own_unit.contains(|c: char| "σ=±".contains(c) || c == '%')
            && !own_unit.contains("sigma");
        if !is_relative && is_unit && !value_unit.is_empty() && own_unit != value_unit {
            return Err("its unit is not that of the values");
        }
        let share = if is_percent { ", in per cent of the value" } else { ", as a share of the value" };
        let divided = if coverage > 1.0 { format!(", divided by {coverage}") } else { String::new() };
        let errors = Self { column, coverage, share: is_relative.then_some(if is_percent { 0.01 } else { 1.0 }) };
        Ok((errors, format!("{}{divided}", if is_relative { share } else { "" })))
    }

    fn sd(&self, row: Row, value: f64, decimal: Decimal) -> Option<f64> {
        let cell = row.cell(self.column);
        let stated = stated_error(cell, value, decimal)? / self.coverage;
        Some(self.share.filter(|_| !cell.ends_with('%')).map_or(stated, |share| stated * value.abs() * share))
    }
}

impl Companions {
    /// `chosen` are the columns of x, y and the value.
    pub fn find(outline: &Outline, labels: &[String], numeric: &[usize], chosen: [usize; 3]) -> Self {
        let belonging = |kind: &[&str], fillers: &[&str]| belonging(labels, numeric, chosen, kind, fillers);
        let free = || (0..labels.len()).filter(|column| !chosen.contains(column));
        let mut found = Self {
            qualifiers: belonging(
                QUALIFIER,
                &["lab", "laboratory", "data", "validation", "validator", "code", "qc", "qa"],
            ),
            detected: free().find(|&column| {
                matches!(words(&labels[column]).concat().as_str(), "detected" | "detect" | "detectflag")
            }),
            detection_limit: belonging(DETECTION_LIMIT, &["detection", "reporting", "method", "quantitation", "of"])
                .first()
                .copied(),
            mask: free().find(|&column| labels[column] == "vtkValidPointMask"),
            ..Self::default()
        };
        found.qualifiers.extend(free().filter(|&column| words(&labels[column]) == ["q"]));
        found.qualifiers.retain(|column| Some(*column) != found.detected);
        if let Some(&column) = belonging(ERROR, FILLERS).first() {
            let name = &labels[column];
            found.notes.push(match Errors::of(outline, labels, column, chosen[2]) {
                Ok((errors, how)) => {
                    found.errors = Some(errors);
                    format!("Read each standard deviation from the column {name}{how}.")
                }
                Err(why) => format!("The column {name} was not taken for standard deviations, as {why}."),
            });
        }
        found
    }

    /// Those cells of a row that will be read as numbers.
    pub fn numbers<'a>(&self, row: Row<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
        let columns = [self.errors.as_ref().map(|errors| errors.column), self.detection_limit];
        columns.into_iter().flatten().map(move |column| bare(row.cell(column))).filter(|cell| is_number(cell))
    }

    pub fn is_masked(&self, row: Row) -> bool {
        self.mask.is_some_and(|column| row.cell(column) == "0")
    }

    pub fn flag(&self, row: Row) -> Flag {
        let is_no =
            |column: usize| ["n", "no", "false", "0"].iter().any(|no| row.cell(column).eq_ignore_ascii_case(no));
        let flags =
            self.qualifiers.iter().filter_map(|&column| laboratory::qualifier(&row.cell(column).to_uppercase()));
        flags.chain(self.detected.is_some_and(is_no).then_some(Flag::Below)).max().unwrap_or_default()
    }

    /// Adds what these columns say of `reading`.
    pub fn complete(&self, mut reading: Reading, row: Row, decimal: Decimal) -> Reading {
        let number =
            |column: Option<usize>| numbers::parse(row.cell(column?), decimal).filter(|number| number.is_finite());
        // Some laboratories write 0 for a non-detect, which is no limit.
        if reading.limit == Flag::Below.limit() && (reading.value.is_nan() || reading.value == 0.0) {
            reading.value = number(self.detection_limit).filter(|limit| *limit > 0.0).unwrap_or(f64::NAN);
        }
        let sd = reading.sd.or_else(|| self.errors.as_ref()?.sd(row, reading.value, decimal));
        Reading { sd, ..reading }
    }
}
