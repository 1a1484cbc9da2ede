//! Wells and sensors by name: a table of their positions, and the column that names them in a table of readings.

use std::collections::{HashMap, HashSet};

use super::cells::Kind;
use super::columns::Columns;
use super::footprints::Instrument;
use super::names::{self, has_word};
use super::numbers::is_missing;
use super::outline::Outline;
use super::sheet::Sheet;
use super::unsettled::some_of;
use super::{coordinates, degrees};
use backdrift_core::base::{Error, Point, Result};
use backdrift_core::scenario::{Account, DataFormat, Footprint, limits};

/// The most wells in one nest.
pub const FEW: usize = 4;

pub struct Places {
    /// The file or the sheet, for messages.
    pub origin: String,
    /// The headings of x and y.
    pub axes: [String; 2],
    pub length_unit: String,
    pub are_degrees: bool,
    /// NaN where a row has none.
    points: Vec<Point>,
    /// Empty if all are points at the scene's height.
    footprints: Vec<Footprint>,
    lines: Vec<usize>,
    /// One for each column that could have the names.
    pub lists: Vec<List>,
    columns: Account,
}

pub struct List {
    column: usize,
    names: Vec<String>,
    /// Rows by their name as it is spelled, and by its letters and numbers alone. `None` if those lie apart.
    rows: [HashMap<String, Option<usize>>; 2],
}

/// `MW-01`, `mw 1` and `MW1` are one well.
fn skeleton(name: &str) -> String {
    let letters: Vec<char> = names::plain(name).trim_end_matches(".0").chars().collect();
    let runs = letters.chunk_by(|a, b| (a.is_numeric(), a.is_alphabetic()) == (b.is_numeric(), b.is_alphabetic()));
    let run = |run: &[char]| run.iter().collect::<String>().trim_start_matches('0').to_owned() + " ";
    runs.filter(|run| run[0].is_alphanumeric()).map(run).collect()
}

/// Text, or whole numbers under a heading that says what they are.
fn could_be_names(table: &Columns, column: usize) -> bool {
    let (own, label) = (&table[column], &table.labels[column]);
    let is_named = has_word(label, names::PLACE) || has_word(label, &["id", "no", "nr", "number", "code"]);
    let is_text = own.kind == Kind::Text
        && !names::is_about_a_value(label)
        && !names::is_substance(label)
        && !names::is_depth(label);
    is_text
        || (is_named
            && own.kind != Kind::Missing
            && (own.kind != Kind::Number || own.span().is_none() || own.counts(0.0, f64::MAX)))
}

/// Whether the heading says that the column names wells or sensors, and its cells could.
pub fn names_places(table: &Columns, column: usize) -> bool {
    has_word(&table.labels[column], names::PLACE) && could_be_names(table, column)
}

impl List {
    /// `Some(None)` for a name that has several places.
    fn row(&self, name: &str) -> Option<Option<usize>> {
        self.rows[0].get(&names::plain(name)).or_else(|| self.rows[1].get(&skeleton(name))).copied()
    }

    /// The name in a heading such as `P1`, `P1 (ppm)` or `CH4_P1`.
    pub fn in_heading<'h>(&self, heading: &'h str) -> Option<&'h str> {
        let bare = heading.split(['(', '[']).next().unwrap_or(heading).trim();
        let cuts = || bare.match_indices([' ', '_', '.', ':', ',']).map(|(at, _)| at).take(8);
        let parts =
            cuts().map(|at| &bare[at + 1..]).chain(cuts().collect::<Vec<_>>().into_iter().rev().map(|at| &bare[..at]));
        [heading, bare].into_iter().chain(parts).find(|name| self.row(name).is_some())
    }

    pub fn knows(&self, name: &str) -> bool {
        self.row(name).is_some()
    }
}

impl Places {
    pub fn of(sheet: &Sheet, origin: String, wants_degrees: bool, format: &DataFormat) -> Result<Self> {
        let needs = || Error::input("needs a column of names, and columns x and y, or longitude and latitude");
        let outline = Outline::of(sheet, None)?;
        let mut table = Columns::of(&outline)?;
        super::unsettled::check_count(table.rows.len(), limits::SENSORS)?;
        let instrument = Instrument::find(&mut table, &DataFormat { columns: None, ..format.clone() });
        let named =
            instrument.start.map_or_else(|| coordinates::by_name(&table, wants_degrees), |axes| Ok(axes.map(Some)))?;
        let axes = match (named, &coordinates::unnamed(&table, 2)[..]) {
            ([Some(x), Some(y)], _) | ([None, None], &[x, y]) => [x, y],
            _ => return Err(needs()),
        };
        table.rows.retain(|row| !row.is_total() && axes.iter().any(|&axis| Kind::of(row.cell(axis)) != Kind::Text));
        let cells = table.rows.iter().flat_map(|row| axes.map(|axis| (row.line, row.cell(axis))));
        let decimal = outline.decimal_mark(None, cells).or_else(|error| format.decimal.ok_or(error))?;
        let points =
            table.rows.iter().map(|row| coordinates::place(row.line, axes.map(|axis| row.cell(axis)), decimal));
        let mut points: Vec<Point> = points.collect::<Result<_>>()?;
        let (length_unit, are_degrees) = (coordinates::unit(&table, axes)?, degrees::are_stated(&table, axes));
        let footprints = instrument.read(&table, &mut points, if are_degrees { "m" } else { &length_unit }, decimal)?;
        degrees::assign(&mut table, axes);
        let list = |column: usize| {
            let index = |key: fn(&str) -> String| {
                let mut rows: HashMap<String, Option<usize>> = HashMap::new();
                for (row, name) in table.cells(column).enumerate().filter(|(_, name)| !name.is_empty()) {
                    rows.entry(key(name))
                        .and_modify(|known| {
                            *known = known.filter(|known| {
                                points[*known] == points[row] && footprints.get(*known) == footprints.get(row)
                            })
                        })
                        .or_insert(Some(row));
                }
                rows
            };
            List {
                column,
                names: table.cells(column).map(str::to_owned).collect(),
                rows: [index(names::plain), index(skeleton)],
            }
        };
        let is_key =
            |&column: &usize| could_be_names(&table, column) || (column == 0 && table[0].kind != Kind::Missing);
        let lists: Vec<List> = table.free().into_iter().filter(is_key).take(6).map(list).collect();
        let mut columns = Account::default();
        table.add_to(&mut columns, "column", "only names and positions are taken from there");
        let axes = axes.map(|axis| table.labels[axis].clone());
        if lists.is_empty() {
            Err(needs())
        } else {
            Ok(Self {
                origin,
                axes,
                length_unit,
                are_degrees,
                points,
                footprints,
                lines: table.rows.iter().map(|row| row.line).collect(),
                lists,
                columns,
            })
        }
    }

    /// The position of a name, and the name as this table spells it. `None` if it has none.
    pub fn find(&self, list: usize, name: &str) -> Result<Option<(Point, &str)>> {
        let list = &self.lists[list];
        match list.row(name) {
            Some(None) => {
                let own = list.names.iter().zip(&self.lines).filter(|(own, _)| skeleton(own) == skeleton(name));
                let lines = some_of(&own.map(|(_, line)| line.to_string()).collect::<Vec<_>>());
                Err(Error::input(format!(
                    "{} has more than one place for {name}, on lines {lines}; keep one",
                    self.origin
                )))
            }
            row => Ok(row
                .flatten()
                .map(|row| (self.points[row], list.names[row].as_str()))
                .filter(|(at, _)| !at.iter().any(|x| x.is_nan()))),
        }
    }

    /// The footprint of the sensor of each name, if any has one.
    pub fn footprints_of(&self, list: usize, names: &[&str]) -> Vec<Footprint> {
        let of = |name: &&str| self.lists[list].row(name).flatten().map(|row| self.footprints[row]).unwrap_or_default();
        if self.footprints.is_empty() { Vec::new() } else { names.iter().map(of).collect() }
    }

    /// The list, and the column of `table`, that have the most names in common.
    pub fn key_in(&self, table: &Columns) -> Option<(usize, usize)> {
        let known = |list: usize, column: usize| {
            table[column].values.iter().filter(|name| self.lists[list].knows(name)).count()
        };
        let is_key = |&column: &usize| {
            could_be_names(table, column) || table.labels[column] == self.columns.0[self.lists[0].column].name
        };
        let pairs = table
            .free()
            .into_iter()
            .filter(is_key)
            .flat_map(|column| (0..self.lists.len()).map(move |list| (list, column)));
        // A zone or a kind of well is in both tables too, but names no single place.
        let single = |list: usize| self.lists[list].rows[0].values().flatten().count();
        let pairs: Vec<_> = pairs.filter(|&(list, column)| known(list, column) > 0 && single(list) > 0).collect();
        pairs.into_iter().rev().max_by_key(|&(list, column)| known(list, column))
    }

    /// The list that has the most of the headings of `table`, if it has any.
    pub fn headings_in(&self, table: &Columns) -> Option<usize> {
        let known = |list: &usize| {
            table.free().iter().filter(|&&column| self.lists[*list].in_heading(&table.labels[column]).is_some()).count()
        };
        (0..self.lists.len()).rev().filter(|list| known(list) > 0).max_by_key(known)
    }

    pub fn add_to(&self, account: &mut Account, list: usize, used: &HashSet<&str>) {
        for (column, item) in self.columns.0.iter().enumerate() {
            let is_key = column == self.lists[list].column;
            let role = if is_key { "the name of the place" } else { &item.role };
            account.add("column", format!("{} of {}", item.name, self.origin), item.used || is_key, role);
        }
        let idle: Vec<String> = self.lists[list]
            .names
            .iter()
            .filter(|name| !name.is_empty() && !used.contains(name.as_str()))
            .cloned()
            .collect();
        if !idle.is_empty() {
            account.add("places", idle.join(", "), false, "no reading names them");
        }
    }
}

/// The column in which each name stays at one place, and each place has a name or a few. `places` numbers those of
/// the rows.
pub fn name_column(table: &Columns, places: &[Option<u32>]) -> Option<usize> {
    let (count, rows) = (places.iter().flatten().collect::<HashSet<_>>().len(), places.iter().flatten().count());
    let rank = |column: usize| {
        let named = || table.cells(column).zip(places).filter(|(name, place)| !is_missing(name) && place.is_some());
        let (names, pairs) =
            (named().map(|(name, _)| name).collect::<HashSet<_>>().len(), named().collect::<HashSet<_>>().len());
        let is_hinted = has_word(&table.labels[column], names::PLACE);
        // A position may be surveyed anew at each visit.
        let wanders = is_hinted && names > FEW && pairs == count;
        let covered = named().map(|(_, place)| place).collect::<HashSet<_>>().len();
        let is_of_samples = names == rows && 4 * count <= 3 * rows && !is_hinted;
        let is_name = (pairs == names || wanders) && names <= FEW * count && !is_of_samples;
        (is_name && 10 * covered >= 9 * count).then_some((pairs != names, !is_hinted, names, column))
    };
    // Anything longer than a line of a label is a remark.
    let is_short = |column: usize| table[column].values.iter().all(|name| name.len() <= 60);
    let candidates = table.free().into_iter().filter(|&column| could_be_names(table, column) && is_short(column));
    candidates.filter_map(rank).min().map(|(.., column)| column)
}
