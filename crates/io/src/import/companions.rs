//! The columns that go with a value: its unit, its error, its qualifier and its detection limit.

use super::cells::{self, Kind};
use super::columns::Columns;
use super::laboratory::{self, Flag};
use super::names::{self, DETECTION_LIMIT, ERROR, QUALIFIER, has_word, unit, words};
use super::numbers::{self, is_missing, is_number};
use super::sheet::Row;
use super::{calendar, time_hints, units};
use backdrift_core::base::unit::{Dimension, Unit, are_alike, conversion};
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Decimal, Reading};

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
/// What a yes and a no mean under a heading with one of these in it. The first that fits counts.
const QUESTIONS: [(&[&str], [Flag; 2]); 4] = [
    (&["nondetect", "notdetect", "undetect", "censor", "below", "bdl", "lessthan"], [Flag::Below, Flag::Plain]),
    (&["detect"], [Flag::Plain, Flag::Below]),
    (&["invalid", "reject"], [Flag::Rejected, Flag::Plain]),
    (&["valid"], [Flag::Plain, Flag::Rejected]),
];

/// Each is compared with all other columns, which must not take time as their square.
const MOST_CANDIDATES: usize = 200;

/// A column of errors, and what turns its numbers into standard deviations.
struct Errors {
    column: usize,
    /// How many standard deviations the numbers are.
    coverage: f64,
    /// The share of the value that 1 stands for, if they are relative.
    share: Option<f64>,
    /// What turns them into the unit of the values, if they state another.
    factor: Option<f64>,
}

#[derive(Default)]
pub struct Companions {
    errors: Option<Errors>,
    qualifiers: Vec<usize>,
    /// Columns that answer a question such as "detected?", with what a yes and a no mean.
    answers: Vec<(usize, [Flag; 2])>,
    detection_limit: Option<usize>,
    /// ParaView's column that is 0 where a point lies outside the mesh.
    mask: Option<usize>,
    /// That of the readings. Empty if the table does not say.
    pub unit: String,
    /// A column with the unit of each row, where they differ.
    units: Option<usize>,
    /// What turns each column of values, and then the detection limits, into `unit`.
    factors: (Vec<f64>, Option<f64>),
    pub notes: Vec<String>,
}

fn unlike(unit: &str, own: &str) -> Error {
    Error::input(format!("has values in {own} and in {unit}, which do not convert; keep one of them"))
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
fn belonging(table: &Columns, value: usize, kind: &[&str], fillers: &[&str]) -> Vec<usize> {
    let (labels, own) = (&table.labels, words(&table.labels[value]));
    let owner = |column: usize| {
        let mut words = words(&labels[column]);
        words.retain(|word| ![kind, fillers, PERCENT, RELATIVE].iter().any(|list| list.contains(&word.as_str())));
        words
    };
    let candidates =
        || table.free().into_iter().filter(|column| has_word(&labels[*column], kind)).take(MOST_CANDIDATES);
    let by_name = |test: &dyn Fn(&String) -> bool| -> Vec<usize> {
        candidates().filter(|&column| !owner(column).is_empty() && owner(column).iter().all(test)).collect()
    };
    let is_measured = |column: &usize| {
        *column == value
            || (table[*column].is_numeric()
                && table.is_free(*column)
                && !time_hints::is_time_like(table, *column)
                && !names::is_aside(&labels[*column]))
    };
    let is_only_value = own.iter().any(|word| names::is_word_for_value(word));
    let mut unnamed: Vec<usize> = candidates().filter(|&column| owner(column).is_empty()).collect();
    let follows_value = |column: &usize| (0..*column).rfind(is_measured).is_none_or(|before| before == value);
    if !is_only_value || unnamed.iter().any(follows_value) {
        unnamed.retain(follows_value);
    }
    let is_measured_name = |word: &String| {
        (0..labels.len()).any(|column| is_measured(&column) && words(&labels[column]) == [word.clone()])
    };
    let generic =
        by_name(&|word| names::is_word_for_value(word) && !word.starts_with("temp") && !is_measured_name(word));
    [by_name(&|word| own.contains(word)), generic, unnamed]
        .into_iter()
        .find(|found| !found.is_empty())
        .unwrap_or_default()
}

impl Errors {
    /// Also gives the end of a note. An error says why the column is not used.
    fn of(table: &Columns, column: usize, value_unit: &str) -> std::result::Result<(Self, String), &'static str> {
        let labels = &table.labels;
        let (name, own_unit) = (labels[column].to_lowercase().replace(' ', ""), &table[column].unit);
        let sizes = || table.cells(column).take(5000).filter_map(|cell| numbers::either(bare(cell)));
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
        let is_in_percent = |unit: &str| Unit::parse_as(unit, Dimension::Share).is_some_and(|unit| unit.size() == 0.01);
        let has_percent_sign = (name.replace("95%", "").contains('%') || is_in_percent(own_unit))
            && (says(RELATIVE) || !is_in_percent(value_unit));
        let is_percent = has_percent_sign || says(PERCENT) || (says(RELATIVE) && sizes().any(|size| size > 1.0));
        let is_relative = is_percent || says(RELATIVE);
        let is_stated =
            !is_relative && units::is_of_readings(own_unit) && !own_unit.contains('%') && !value_unit.is_empty();
        let factor = is_stated
            .then(|| conversion(own_unit, value_unit).ok_or("its unit does not convert to that of the values"))
            .transpose()?;
        let share = if is_percent { ", in per cent of the value" } else { ", as a share of the value" };
        let divided = if coverage > 1.0 { format!(", divided by {coverage}") } else { String::new() };
        let errors =
            Self { column, coverage, factor, share: is_relative.then_some(if is_percent { 0.01 } else { 1.0 }) };
        let converted =
            factor.filter(|factor| *factor != 1.0).map(|_| format!(", converted from {own_unit}")).unwrap_or_default();
        Ok((errors, format!("{}{converted}{divided}", if is_relative { share } else { "" })))
    }

    /// `value` is in the readings' unit, and `row_factor` took it there from that of its row.
    fn sd(&self, row: Row, value: f64, row_factor: f64, decimal: Decimal) -> Option<f64> {
        let cell = row.cell(self.column);
        let stated = stated_error(cell, value, decimal)? / self.coverage;
        Some(match self.share {
            _ if cell.ends_with('%') => stated,
            Some(share) => stated * value.abs() * share,
            None => stated * self.factor.unwrap_or(row_factor),
        })
    }
}

/// Whether a column's cells alone show it to hold qualifiers: `<` beside other signs, or `U` beside `J` or nothing.
fn holds_qualifiers(table: &Columns, column: usize) -> bool {
    let cells = &table[column].values;
    let is_limit = |cell: &&str| laboratory::remark(cell).is_some_and(|flag| flag.limit().is_some());
    let is_plain_sign = |cell: &&str| {
        is_limit(cell)
            && cell.len() <= 40
            && !(cell.len() <= 4 && cell.bytes().all(|byte| byte.is_ascii_alphabetic()) && !laboratory::is_marked(cell))
    };
    let are_letters = cells.iter().all(|cell| laboratory::remark(cell).is_some())
        && (table[column].has_gaps || cells.iter().any(|cell| ["J", "EQ", "="].contains(cell)));
    !table[column].is_numeric()
        && !names::is_about_another_column(&table.labels, column)
        && (cells.iter().any(is_plain_sign) || (are_letters && cells.iter().any(is_limit)))
}

impl Companions {
    /// Gives the columns their roles. `values` are several in a wide table, and rows were chosen by those in `asked`.
    pub fn find(table: &mut Columns, values: &[usize], asked: &[usize]) -> Result<Self> {
        let mut found = Self::default();
        found.take_unit(table, values, asked)?;
        let &[value] = values else { return Ok(found) };
        for column in table.free() {
            let (own, name) = (&table[column], words(&table.labels[column]).concat());
            let question =
                QUESTIONS.iter().find(|(stems, _)| name == "nd" || stems.iter().any(|stem| name.contains(stem)));
            if table.labels[column] == "vtkValidPointMask" {
                found.mask = Some(column);
                table.assign(column, "whether the point lies in the mesh");
            } else if let Some((_, meaning)) = question.filter(|_| {
                own.kind != Kind::Missing
                    && !name.contains("limit")
                    && own.values.iter().all(|cell| cells::truth(cell).is_some())
            }) {
                found.answers.push((column, *meaning));
                table.assign(
                    column,
                    if meaning.contains(&Flag::Below) { "whether it was detected" } else { "whether it is valid" },
                );
            }
        }
        let fillers =
            ["lab", "laboratory", "data", "validation", "validator", "code", "qc", "qa", "measure", "interpreted"];
        let named = belonging(table, value, QUALIFIER, &fillers);
        // What follows another result belongs to that.
        let is_beside = |column: usize| {
            column.abs_diff(value) == 1
                || !(0..column)
                    .rfind(|&before| table[before].is_numeric())
                    .is_some_and(|before| table.is_free(before) && units::is_of_readings(&table[before].unit))
        };
        let is_qualifier = |column: &usize| {
            let is_named = named.contains(column) || words(&table.labels[*column]) == ["q"];
            let is_known = table[*column].values.iter().any(|cell| laboratory::remark(cell).is_some());
            (is_named && is_known) || (holds_qualifiers(table, *column) && is_beside(*column))
        };
        found.qualifiers = table.free().into_iter().filter(is_qualifier).collect();
        for &column in &found.qualifiers {
            let unknown = table[column].values.iter().filter(|cell| laboratory::remark(cell).is_none());
            let unknown: Vec<String> = unknown.map(|cell| numbers::shown(cell)).collect();
            found.notes.extend((!unknown.is_empty()).then(|| {
                format!(
                    "Results with {} in the column {} were taken at face value.",
                    super::unsettled::some_of(&unknown),
                    table.labels[column]
                )
            }));
            table.assign(column, "the qualifier of the value");
        }
        let limits = belonging(
            table,
            value,
            DETECTION_LIMIT,
            &["detection", "reporting", "method", "quantitation", "of", "measure"],
        );
        if let Some(column) = limits.into_iter().find(|&column| table[column].is_numeric()) {
            found.detection_limit = Some(column);
            let own = &table[column].unit;
            if units::is_of_readings(own) && !found.unit.is_empty() {
                found.factors.1 = Some(conversion(own, &found.unit).ok_or_else(|| unlike(own, &found.unit))?);
            }
            table.assign(column, "the limit of a non-detect");
        }
        if let Some(&column) = belonging(table, value, ERROR, FILLERS).first() {
            let name = table.labels[column].clone();
            found.notes.push(match Errors::of(table, column, &found.unit) {
                Ok((errors, how)) => {
                    found.errors = Some(errors);
                    table.assign(column, format!("the standard deviation{how}"));
                    format!("Read each standard deviation from the column {name}{how}.")
                }
                Err(why) => {
                    table.dismiss(column, why);
                    format!("The column {name} was not taken for standard deviations, as {why}.")
                }
            });
        }
        Ok(found)
    }

    /// From the headings of the values, or from the nearest column of units. Units that differ are converted to the
    /// first, but those of rows only if the user has named them all.
    fn take_unit(&mut self, table: &mut Columns, values: &[usize], asked: &[usize]) -> Result<()> {
        // What a row of units or an attribute states is their unit, understood or not.
        let stated = |&column: &usize| {
            let own = &table[column];
            (units::is_of_readings(&own.unit) || (own.is_unit_apart && !is_number(&own.unit))).then(|| own.unit.clone())
        };
        self.unit = values.iter().find_map(stated).unwrap_or_default();
        let factor = |column: &usize| {
            stated(column)
                .map_or(Ok(1.0), |unit| conversion(&unit, &self.unit).ok_or_else(|| unlike(&unit, &self.unit)))
        };
        self.factors = (values.iter().map(factor).collect::<Result<_>>()?, None);
        let mut is_converted = self.factors.0.iter().any(|factor| *factor != 1.0);
        let differ = |column: usize| table[column].values.windows(2).any(|pair| !are_alike(pair[0], pair[1]));
        let holds_units = |&column: &usize| {
            let (own, name) = (&table[column], words(&table.labels[column]).concat());
            let is_named = ["unit", "units", "uom", "resultunit", "resultunits"].contains(&name.as_str());
            let is_of_others = |cell: &&str| calendar::period(cell).is_some() || units::is_of_places(cell);
            own.kind == Kind::Text
                && ((is_named && !own.values.iter().any(is_of_others))
                    || own.values.iter().all(|cell| units::is_of_readings(cell)))
        };
        let nearest = table
            .free()
            .into_iter()
            .filter(holds_units)
            .min_by_key(|&column| (column.abs_diff(values[0]), column < values[0]));
        if let Some(column) =
            nearest.filter(|&column| if differ(column) { asked.contains(&column) } else { self.unit.is_empty() })
        {
            self.unit = table[column].values[0].to_owned();
            if let Some(other) = table[column].values.iter().find(|unit| conversion(unit, &self.unit).is_none()) {
                return Err(unlike(other, &self.unit));
            }
            self.units = differ(column).then_some(column);
            is_converted |= self.units.is_some();
            table.assign(column, "the unit of the value");
        }
        self.notes.extend(is_converted.then(|| format!("Converted all values to {}.", self.unit)));
        Ok(())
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
        let answer = |(column, [yes, no]): &(usize, [Flag; 2])| {
            cells::truth(row.cell(*column)).map(|is| if is { *yes } else { *no })
        };
        let filled = self.qualifiers.iter().map(|&column| row.cell(column)).filter(|cell| !is_missing(cell));
        filled.filter_map(laboratory::remark).chain(self.answers.iter().filter_map(answer)).max().unwrap_or_default()
    }

    /// Adds what these columns say of `reading`, which is from the column of values with the index `side`.
    pub fn complete(&self, mut reading: Reading, row: Row, side: usize, decimal: Decimal) -> Reading {
        let number =
            |column: Option<usize>| numbers::parse(row.cell(column?), decimal).filter(|number| number.is_finite());
        let factor =
            self.units.and_then(|column| conversion(row.cell(column), &self.unit)).unwrap_or(self.factors.0[side]);
        reading.value *= factor;
        // Some laboratories write 0 for a non-detect, which is no limit.
        if reading.limit == Flag::Below.limit() && (reading.value.is_nan() || reading.value == 0.0) {
            let limit = number(self.detection_limit).filter(|limit| *limit > 0.0).unwrap_or(f64::NAN);
            reading.value = self.factors.1.unwrap_or(factor) * limit;
        }
        let sd =
            reading.sd.map(|sd| factor * sd).or_else(|| self.errors.as_ref()?.sd(row, reading.value, factor, decimal));
        Reading { sd, ..reading }
    }
}
