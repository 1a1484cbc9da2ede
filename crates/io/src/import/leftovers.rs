//! The columns that got no role. Each is dismissed with its reason, and one that could change the meaning is refused.

use std::collections::{HashMap, HashSet};

use super::cells::{self, Kind};
use super::columns::{Columns, MOST_VALUES};
use super::names::{self, has_word};
use super::unsettled::{self, some_of};
use super::{laboratory, time_hints, units};
use backdrift_core::base::unit::are_alike;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::DataFormat;

/// Words for what tells repeated readings of one thing apart, or only talks about them.
const REPEATS: &[&str] = &[
    "replicate",
    "rep",
    "duplicate",
    "dup",
    "repeat",
    "run",
    "trial",
    "sample",
    "id",
    "comment",
    "comments",
    "remark",
    "remarks",
    "note",
    "notes",
    "lab",
];
const FLAGS: &[&str] = &[
    "qualifier",
    "qualifiers",
    "qual",
    "flag",
    "flags",
    "censored",
    "quality",
    "qc",
    "qa",
    "valid",
    "invalid",
    "outlier",
];
/// Samples that check a laboratory, and never saw the site.
const CONTROLS: &[&str] = &["blank", "spike", "spiked", "blindprobe", "blanc", "blanco"];
/// A depth with one of these is that of the well or of the water, not of the sample.
const NOT_OF_THE_SAMPLE: &[&str] =
    &["water", "groundwater", "gw", "head", "level", "dtw", "total", "well", "drilled", "hole", "casing", "bedrock"];
const HEIGHTS: &[&str] = &["z", "height", "elevation", "altitude", "layer", "screen", "port", "interval"];

/// What a column may be, the gravest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Suspicion {
    Substance,
    Unit,
    Depth,
    Time,
    Flag,
    Mixture,
}

/// Where and when each row was read, and what.
pub struct Readings<'r> {
    /// A number for each place, and one for each place and time together.
    pub places: &'r [u32],
    pub events: &'r [u32],
    pub values: &'r [f64],
    pub has_times: bool,
}

/// Whether a cell ends as the names of salts, solvents and metals do, or is a CAS number.
fn is_chemical(cell: &str) -> bool {
    const ENDINGS: [&str; 12] = ["ide", "id", "ate", "at", "ite", "ene", "ane", "ium", "ol", "uro", "ure", "ato"];
    let (name, digits) =
        (cell.to_lowercase(), cell.split('-').map(|part| part.parse::<u32>().map_or(0, |_| part.len())));
    (name.len() >= 6 && ENDINGS.iter().any(|ending| name.ends_with(ending)))
        || matches!(digits.collect::<Vec<_>>()[..], [2..=7, 2, 1])
}

/// The same number for items that are the same.
pub fn numbered<T: std::hash::Hash + Eq>(items: impl Iterator<Item = T>) -> Vec<u32> {
    let mut known = HashMap::new();
    items
        .map(|item| {
            let next = known.len() as u32;
            *known.entry(item).or_insert(next)
        })
        .collect()
}

fn count(numbers: &[u32]) -> usize {
    numbers.iter().max().map_or(0, |last| *last as usize + 1)
}

/// How many more groups there are once `cells` divide them.
fn gain<T: std::hash::Hash + Eq>(groups: &[u32], cells: impl Iterator<Item = T>) -> usize {
    groups.iter().zip(cells).collect::<HashSet<_>>().len() - count(groups)
}

impl Readings<'_> {
    /// Whether `cells` tell apart nearly all the rows that share a place and a time, and those are more than a stray few.
    pub fn are_separated_by<T: std::hash::Hash + Eq>(&self, cells: impl Iterator<Item = T>) -> bool {
        let surplus = self.events.len() - count(self.events);
        surplus >= 3.max(self.events.len() / 20) && 5 * gain(self.events, cells) >= 4 * surplus
    }

    /// Whether rows of one place and time differ by less than 30 %, the usual bound for field duplicates.
    pub fn agree(&self) -> bool {
        let (mut last, mut difference, mut size) = (vec![f64::NAN; count(self.events)], 0.0, 0.0);
        for (&event, &value) in self.events.iter().zip(self.values).filter(|(_, value)| !value.is_nan()) {
            let before = std::mem::replace(&mut last[event as usize], value);
            if !before.is_nan() {
                (difference, size) = (difference + (value - before).abs(), size + value.abs().midpoint(before.abs()));
            }
        }
        difference <= 0.3 * size
    }

    fn is_fixed_for_each_place(&self, table: &Columns, column: usize) -> bool {
        4 * count(self.places) <= 3 * self.places.len() && gain(self.places, table.cells(column)) == 0
    }

    fn suspicion(&self, table: &Columns, column: usize, format: &DataFormat) -> Option<Suspicion> {
        let (own, label, rows) = (&table[column], table.labels[column].as_str(), table.rows.len());
        let (all, any) = (
            |test: fn(&str) -> bool| own.values.iter().all(|cell| test(cell)),
            |test: fn(&str) -> bool| own.values.iter().any(|cell| test(cell)),
        );
        let (is_text, has_several) = (own.kind == Kind::Text, own.values.len() > 1);
        let repeats = own.values.len() <= MOST_VALUES.min(rows / 2);
        let separates = || self.are_separated_by(table.cells(column).map(names::plain));
        let is_of_the_place = || self.is_fixed_for_each_place(table, column);

        let names_substance = names::is_substance(label) || (is_text && all(is_chemical));
        if has_several && names_substance && !all(units::could_be_one) && (is_text || (repeats && separates())) {
            return Some(Suspicion::Substance);
        }
        let follows_time =
            column > 0 && time_hints::is_time_like(table, column - 1) && !table[column - 1].kind.is_time();
        let is_unit = |cell: &&&str| {
            units::could_be_one(cell)
                || ((cell.len() > 1 || follows_time) && super::calendar::period(cell).is_some())
                || units::is_of_places(cell)
        };
        let has_units = 2 * own.values.iter().filter(is_unit).count() > own.values.len()
            || has_word(label, &["units", "uom"])
            || (has_word(label, &["unit"]) && any(units::is_of_readings));
        if is_text && has_units && own.values.windows(2).any(|pair| !are_alike(pair[0], pair[1])) {
            return Some(Suspicion::Unit);
        }
        let could_be_level =
            has_word(label, HEIGHTS) || names::axis(label) == Some(2) || units::is_of_places(&own.unit);
        let has_levels = || {
            let more = gain(self.places, table.cells(column));
            more > 0 && (2 * (count(self.places) + more) <= rows || gain(self.events, table.cells(column)) > 0)
        };
        let is_depth = names::is_depth(label) || (could_be_level && !names::is_about_a_value(label) && has_levels());
        if has_several && is_depth && (!has_word(label, NOT_OF_THE_SAMPLE) || (repeats && separates())) {
            return Some(Suspicion::Depth);
        }
        if format.time_column.is_none()
            && has_several
            && time_hints::could_be_hours(table, column).is_some()
            && !is_of_the_place()
        {
            return Some(Suspicion::Time);
        }
        if time_hints::is_time_like(table, column) {
            let is_idle = names::is_time(&table.labels, column) && !own.kind.is_time()
                || (!self.has_times && !time_hints::is_of_another_event(label));
            let matters = has_several && format.time_column.is_none() && (is_idle || (separates() && !self.agree()));
            return matters.then_some(Suspicion::Time);
        }
        let is_control = |cell: &str| cell.split(' ').count() <= 3 && has_word(cell, CONTROLS);
        let has_limits = all(|cell| laboratory::remark(cell).is_some())
            && any(|cell| laboratory::remark(cell) >= Some(laboratory::Flag::Above));
        let is_yes_or_no =
            all(|cell| cells::truth(cell).is_some()) && !has_word(label, REPEATS) && (has_several || !own.is_numeric());
        let is_flag = (has_word(label, FLAGS)
            && own.values.len() <= 12
            && !names::is_about_another_column(&table.labels, column))
            || has_limits
            || is_yes_or_no;
        if (is_text && any(is_control)) || (is_flag && !is_of_the_place()) {
            return Some(Suspicion::Flag);
        }
        let is_harmless = (has_word(label, REPEATS) && !has_word(label, &["type"])) || names::is_about_a_value(label);
        (repeats && !is_harmless && separates() && !self.agree()).then_some(Suspicion::Mixture)
    }

    /// Gives every free column its reason.
    pub fn dismiss_the_rest(&self, table: &mut Columns, format: &DataFormat) -> Result<()> {
        let mut suspects = Vec::new();
        for column in table.free() {
            let is_idle = !table[column].varies() || (table.rows.len() > 2 && table.counts_rows(column));
            let suspicion = if is_idle { None } else { self.suspicion(table, column, format) };
            suspects.extend(suspicion.map(|suspicion| (suspicion, column)));
            let why = match (suspicion, table[column].kind) {
                (Some(suspicion), _) => format!("it {}, and that must be settled", suspicion.looks()),
                (_, Kind::Missing) => "it is empty".to_owned(),
                _ if !table[column].varies() => "it is the same in every row".to_owned(),
                _ if is_idle => "it numbers the rows".to_owned(),
                _ if time_hints::is_time_like(table, column) => "it is not the time of the readings".to_owned(),
                _ if self.is_fixed_for_each_place(table, column) => "it describes the place".to_owned(),
                (_, Kind::Number) => "it holds other numbers than the value".to_owned(),
                _ => "it holds text that tells no readings apart".to_owned(),
            };
            table.dismiss(column, why);
        }
        suspects.into_iter().min().map_or(Ok(()), |(suspicion, column)| Err(suspicion.refusal(table, column)))
    }
}

impl Suspicion {
    fn looks(self) -> &'static str {
        [
            "looks like several substances",
            "looks like several units",
            "looks like several depths",
            "looks like a time",
            "looks like a flag",
            "tells apart readings of one place and time",
        ][self as usize]
    }

    fn refusal(self, table: &Columns, column: usize) -> Error {
        let label = &table.labels[column];
        let values: Vec<String> = table[column].values.iter().map(|cell| super::numbers::shown(cell)).collect();
        let holds = format!("the column `{label}` holds {}", some_of(&values));
        match self {
            Self::Time => match time_hints::could_be_hours(table, column) {
                Some(day) => {
                    unsettled::hours(format!("{holds}, which could be times of day"), &table.labels[day], label)
                }
                None => unsettled::which_time(
                    format!("{holds}, and it is unclear whether those are the times of the readings"),
                    label,
                ),
            },
            Self::Flag => {
                let usual = if table[column].has_gaps { "" } else { &values[0] };
                unsettled::rows_or_ignore(
                    format!("{holds}, and looks like a flag whose meaning is not known"),
                    label,
                    usual,
                )
            }
            _ => {
                unsettled::rows_or_ignore(format!("{holds}, whose readings do not belong together"), label, &values[0])
            }
        }
    }
}
