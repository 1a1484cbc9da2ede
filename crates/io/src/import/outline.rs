//! Where the header and the data of a sheet are, and whether they are a table or a matrix.

use super::cells::Kind;
use super::numbers::{self, is_number};
use super::sheet::{self, Row, Sheet};
use super::zones::Zone;
use super::{calendar, names, units, unsettled};
use backdrift_core::base::text::counted;
use backdrift_core::base::unit::Unit;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Account, DataFormat, Decimal, Layout};

/// Without named columns, anything wider is taken for a matrix.
pub const WIDEST: usize = 12;
/// Titles and remarks may fill this many rows above the data.
const PREAMBLE: usize = 200;

pub struct Outline<'a> {
    pub sheet: &'a Sheet,
    /// Empty if the file has no header.
    pub names: Vec<String>,
    /// The line of the header, or 0, and the cells of a row of units beneath it.
    pub header_line: usize,
    pub units: Vec<String>,
    units_line: usize,
    /// What most cells of each column are.
    kinds: Vec<Kind>,
    /// The index of the first row of data.
    pub start: usize,
    pub width: usize,
    /// A line above the data gave their rows and columns.
    is_sized: bool,
}

/// A header split at spaces has its units as cells of their own: `x (m) y (m)`.
fn join_units(cells: Vec<String>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for cell in cells {
        match names.last_mut() {
            Some(name)
                if cell.starts_with(['(', '[', '/'])
                    || name.matches(['(', '[']).count() > name.matches([')', ']']).count()
                    || name.ends_with('/') =>
            {
                name.extend([" ", &cell]);
            }
            _ => names.push(cell),
        }
    }
    names
}

fn is_unit(cell: &str) -> bool {
    units::is_of_readings(cell)
        || units::is_of_places(cell)
        || calendar::period(cell).is_some()
        || (cell.len() > 2 && Zone::parse(cell).is_some())
        || (!is_number(cell) && Unit::parse(cell).is_some_and(|unit| unit.is_kinematic()))
}

/// How many of `cells` are units, and how many are filled.
fn count_units<'c>(cells: impl Iterator<Item = &'c str> + Clone) -> [usize; 2] {
    let filled = cells.clone().filter(|cell| !numbers::is_missing(cell));
    // `x`, `y` and `d` might be years and days.
    let known = filled.clone().filter(|cell| is_unit(&bare(cell)) || cell.starts_with(['(', '[']));
    [if names::is_header(cells) { 0 } else { known.count() }, filled.count()]
}

fn are_units<'c>(cells: impl Iterator<Item = &'c str> + Clone) -> bool {
    let [known, filled] = count_units(cells);
    2 * known > filled
}

/// A cell of a row of units without its brackets, or nothing if it has none.
fn bare(cell: &str) -> String {
    let unit = cell.trim_matches(['(', ')', '[', ']', ' ']);
    if numbers::is_missing(unit) { String::new() } else { unit.to_owned() }
}

/// The header among the comments above the data, and the units in the comment below it.
fn commented_header(comments: &[Vec<String>], width: usize) -> Option<(Vec<String>, Vec<String>)> {
    let of_units = |index: usize| {
        let own =
            comments.get(index).filter(|cells| cells.len() == width && are_units(cells.iter().map(String::as_str)));
        own.map(|cells| cells.iter().map(|cell| bare(cell)).collect::<Vec<_>>())
    };
    let is_header = |&index: &usize| {
        let names = &comments[index];
        names.len() == width
            && (names::is_header(names.iter().map(String::as_str))
                || of_units(index + 1).is_some()
                || (width > 0 && names::is_time(names, 0)))
    };
    let index = (0..comments.len()).rfind(is_header)?;
    Some((comments[index].clone(), of_units(index + 1).unwrap_or_default()))
}

impl<'a> Outline<'a> {
    pub fn of(sheet: &'a Sheet, wanted: Option<&[String; 3]>) -> Result<Self> {
        if sheet.is_array() {
            let names: Vec<String> = sheet.row(0).cells().map(str::to_owned).collect();
            let (units, kinds) = (sheet.units.clone(), Vec::new());
            return Ok(Self {
                sheet,
                width: names.len(),
                names,
                header_line: 0,
                units,
                units_line: 0,
                kinds,
                start: 1,
                is_sized: false,
            });
        }
        let sample = || sheet.rows().step_by(sheet.len().div_ceil(500).max(1));
        let least = sheet::least_values(sample());
        let body: Vec<Row> = sample().filter(|row| row.len >= 2 && row.values() >= least).collect();
        let mut widths: Vec<usize> = body.iter().map(|row| row.len).collect();
        widths.sort_unstable();
        let usual = *widths.get(widths.len() / 2).ok_or_else(|| {
            Error::input("holds no rows of numbers; it should have x, y and a value in each row, or be a matrix")
        })?;
        let names_of = |cells: Vec<String>| if sheet.separator.is_none() { join_units(cells) } else { cells };
        let texts = |row: Row| names_of(row.cells().map(str::to_owned).collect());
        let is_header = |names: &[String]| {
            let has_wanted = wanted.is_some_and(|wanted| {
                wanted.iter().all(|name| !is_number(name) && names::named(names, name).is_some())
            });
            has_wanted || names::is_header(names.iter().map(String::as_str))
        };
        // The first of them may be a header of dates or numbers.
        let body =
            || body.iter().skip(usize::from(body.len() > 1)).filter(|row| row.len == usual).step_by(usual / 100 + 1);
        let kinds: Vec<Kind> = (0..usual).map(|column| Kind::of_most(body().map(|row| row.cell(column)))).collect();
        let typed = kinds.iter().filter(|kind| kind.is_value()).count();
        let misfits = |row: Row| {
            let is_misfit = |(cell, kind): &(&str, &Kind)| {
                kind.is_value() && ![Kind::Missing, **kind].contains(&Kind::of(cell).family())
            };
            row.cells().zip(&kinds).filter(is_misfit).count()
        };
        // A header has words, or dates, where the rows beneath have numbers.
        // Beside the word for time, those may be sensors whose names are numbers.
        let heads_times = |row: Row| {
            misfits(row) == 1
                && row.words() == 1
                && Kind::of(row.cell(0)) == Kind::Text
                && names::is_time(&texts(row), 0)
        };
        let heads =
            |row: Row| 2 * misfits(row) > typed || (misfits(row) >= 2 && is_header(&texts(row))) || heads_times(row);
        let is_data = |row: Row| {
            let is_terse = (row.len == usual || row.words() == 0) && row.values() + 1 >= row.words().min(4);
            row.values() >= least
                && !heads(row)
                && (is_terse || (row.len == usual && misfits(row) == 0 && 2 * row.values() > typed))
        };
        let is_blank_data = |row: Row| row.words() == 0 && row.len == usual && (row.width() > 0 || usual > WIDEST);
        let top = || sheet.rows().take(PREAMBLE);
        // The last header before the data is the real one: a title may mention x and y too.
        let first_data = top().position(|row| is_data(row) && row.len == usual).unwrap_or(0);
        // A dirty first row of data has some number, which a header of words has not.
        let last = |test: &dyn Fn(usize) -> bool| {
            let is_wordy = |index: usize| sheet.row(index).numbers() == 0 && test(index);
            (0..first_data).rfind(|&index| is_wordy(index)).or_else(|| (0..first_data).rfind(|&index| test(index)))
        };
        let header = last(&|index| is_header(&texts(sheet.row(index))))
            .or_else(|| top().position(|row| row.numbers() == 0 && is_header(&texts(row))));
        // The labels of a matrix are dealt with below.
        let has_times = |row: Row| row.cells().any(|cell| Kind::of(cell).is_time());
        let is_unnamed_header = |index: usize| {
            let (row, names) = (sheet.row(index), texts(sheet.row(index)));
            let filled: Vec<&String> = names.iter().filter(|name| !name.is_empty()).collect();
            let could_be_table = usual <= WIDEST || has_times(row) || kinds.iter().any(|kind| kind.is_time());
            // A logger writes under each name what it has done to that column.
            let repeats = 2 * filled.windows(2).filter(|pair| pair[0] == pair[1]).count() + 1 >= filled.len();
            could_be_table
                && names.len() == usual
                && 2 * filled.len() > usual
                && heads(row)
                && !repeats
                && !are_units(row.cells())
                && row.words() > 0
        };
        // Below its header a logger has rows of units and of statistics, which do not name the time.
        let names_time = |index: usize| is_unnamed_header(index) && names::is_time(&texts(sheet.row(index)), 0);
        let header = header.or_else(|| last(&names_time)).or_else(|| last(&is_unnamed_header));
        // Empty rows above a line of labels are not yet part of a matrix.
        let labels = || (0..first_data).rfind(|&index| usual > WIDEST && 2 * sheet.row(index).words() > usual);
        let after = header.or_else(labels).map_or(0, |index| index + 1);
        // Under a header, whatever has a number is data, however dirty. A unit may be 1.
        let has_number = |row: Row| row.cells().any(|cell| cell != "1" && Kind::of(cell).family() == Kind::Number);
        let is_wordy_data =
            |row: Row| header.is_some() && has_number(row) && (row.len == usual || sheet.separator.is_some());
        let start = (after..sheet.len())
            .find(|&index| {
                let row = sheet.row(index);
                is_data(row) || is_blank_data(row) || is_wordy_data(row)
            })
            .unwrap_or(after);
        let fits = |names: &Vec<String>| {
            (usual..=usual + 1).contains(&(names.len() + 1))
                && names.iter().filter(|name| !name.is_empty()).count() >= 3
        };
        let unnamed = || {
            start
                .checked_sub(1)
                .map(|index| texts(sheet.row(index)))
                .filter(|names| sheet.separator.is_some() && fits(names))
        };
        let spaced = || start.checked_sub(1).map(|index| texts(sheet.row(index))).filter(|names| names.len() == usual);
        let named = header.map(|index| texts(sheet.row(index))).or_else(unnamed).or_else(spaced);
        let above = header.or(start.checked_sub(1).filter(|_| named.is_some()));
        // Below a header, the row with the most units is that of the units, though some of them may be unknown.
        let known = |row: &Row| count_units(row.cells())[0];
        let of_units = (after..start)
            .rev()
            .map(|index| sheet.row(index))
            .filter(|row| header.is_some() && known(row) > 0)
            .max_by_key(known);
        let units_line = of_units.map_or(0, |row| row.line);
        let comments: Vec<Vec<String>> = sheet.comments.iter().cloned().map(names_of).collect();
        let (names, units) = match named {
            Some(names) => (names, of_units.iter().flat_map(|row| row.cells().map(bare)).collect()),
            None => commented_header(&comments, usual).unwrap_or_default(),
        };
        let header_line = above.map_or(0, |index| sheet.row(index).line);
        let mut outline =
            Self { sheet, names, header_line, units, units_line, kinds, start, width: 0, is_sized: false };
        outline.skip_size_line(usual);
        // A title above a headerless table may mention x and y without being its header.
        if outline.names.len() != usual && sheet.separator.is_none() && usual > WIDEST {
            outline.names.clear();
        }
        outline.width = outline.rows().map(Row::width).max().unwrap_or(0).min(usual);
        // R leaves the column of row numbers out of the header.
        if !outline.names.is_empty() && outline.names.len() + 1 == outline.width && outline.counts_rows(0) {
            outline.names.insert(0, String::new());
        }
        outline.width =
            outline.width.max(outline.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1));
        Ok(outline)
    }

    /// The first numbers of a short line like `40 60`, which may go on with spacings or a count of layers.
    pub fn size_in(row: Row) -> Option<[usize; 2]> {
        let count =
            |column: usize| row.cell(column).parse::<f64>().ok().filter(|count| *count >= 1.0 && count.fract() == 0.0);
        Some([count(0)? as usize, count(1)? as usize]).filter(|_| row.width() <= 8)
    }

    /// Passes over a first line that gives the size of what follows, in either order.
    fn skip_size_line(&mut self, usual: usize) {
        let Some(first) = self.rows().next().filter(|first| first.width() < usual) else { return };
        let Some([a, b]) = Self::size_in(first) else { return };
        let data = || self.rows().skip(1).filter(|row| row.width() > 0 && (row.words() == 0 || row.numbers() >= 2));
        let (rows, width) = (data().count(), data().map(|row| row.width() - row.words()).max().unwrap_or(0));
        self.is_sized = [[rows, width], [width, rows]].contains(&[a, b]);
        if self.is_sized || a.checked_mul(b) == Some(rows) {
            self.start += 1;
        }
    }

    /// Whether the names are like `X0, X1, X2, …`, as along the top of a matrix.
    fn has_numbered_names(&self) -> bool {
        let stem = |name: &String| name.replace(|c: char| c.is_ascii_digit() || "-.,".contains(c), "");
        let names = || self.names.iter().skip(1).filter(|name| !name.is_empty());
        let first = names().next().map(stem);
        names().count() > 3 && names().all(|name| numbers::in_label(name).is_some() && Some(stem(name)) == first)
    }

    /// Whether columns are named as those of a table.
    pub fn has_header(&self, format: &DataFormat) -> bool {
        match &format.columns {
            Some(wanted) => wanted.iter().all(|name| names::find(&self.labels(), name).is_some()),
            None => names::is_header(self.names.iter().map(String::as_str)) && !self.has_numbered_names(),
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'a>> + Clone + use<'a> {
        let sheet = self.sheet;
        (self.start..sheet.len()).map(move |index| sheet.row(index))
    }

    /// Each column's name, or else its number.
    pub fn labels(&self) -> Vec<String> {
        let label = |column: usize| {
            self.names.get(column).filter(|name| !name.is_empty()).cloned().unwrap_or_else(|| (column + 1).to_string())
        };
        (0..self.width).map(label).collect()
    }

    /// Whether a column runs 0, 1, 2, … or 1, 2, 3, …
    pub fn counts_rows(&self, column: usize) -> bool {
        let cells = || self.rows().filter(|row| row.numbers() >= 2).take(1000).map(|row| row.cell(column));
        (0..2).any(|first: usize| (first..).zip(cells()).all(|(count, cell)| cell.parse() == Ok(count)))
    }

    /// Lists what is not among its rows.
    pub fn add_to(&self, account: &mut Account) {
        let above = || {
            (0..self.start)
                .map(|index| self.sheet.row(index))
                .filter(|row| row.width() > 0 && row.line != self.header_line)
        };
        let is_units = |row: &Row| row.line == self.units_line;
        account.add_rows(above().filter(is_units).map(|row| row.line), true, "the units");
        account.add_rows(above().filter(|row| !is_units(row)).map(|row| row.line), false, "above the data");
        account.add_rows(self.sheet.comment_lines.iter().map(|line| *line as usize), false, "a comment");
    }

    /// Whether a column or the header has times, which a matrix has not.
    pub fn is_timed(&self) -> bool {
        let has_time =
            self.kinds.iter().any(|kind| kind.is_time()) || (!self.names.is_empty() && names::is_time(&self.names, 0));
        has_time || self.names.iter().any(|name| Kind::of(name) == Kind::Date)
    }

    pub fn layout(&self, format: &DataFormat) -> Result<Layout> {
        let is_named =
            format.columns.is_some() || self.has_header(format) || self.sheet.is_array() || format.places.is_some();
        let is_named = is_named || (self.is_timed() && format.extent.is_none() && !self.sheet.is_picture());
        if let Some(layout) = format.layout.or(is_named.then_some(Layout::Table)) {
            return Ok(layout);
        }
        let (numeric, rows) =
            (self.kinds.iter().filter(|kind| **kind == Kind::Number).count(), self.sheet.len() - self.start);
        // A pivoted table has x along its top, after a corner that holds no number.
        let has_corner = self.rows().next().is_some_and(|top| !is_number(top.cell(0)) && top.numbers() + 1 == top.len);
        let described_as_matrix =
            format.extent.is_some() || format.first_row.is_some() || (has_corner && numeric == self.width);
        let is_labelled = self.has_numbered_names() && (described_as_matrix || numeric > 6);
        if numeric > 3
            && (is_labelled || self.sheet.is_picture() || (self.is_sized && (described_as_matrix || numeric > 6)))
        {
            Ok(Layout::Matrix)
        } else if numeric <= 3
            || (numeric == 4 && self.counts_rows(0))
            || (!self.names.is_empty() && self.width <= WIDEST)
        {
            Ok(Layout::Table)
        } else if described_as_matrix || self.width > WIDEST || (self.width > 6 && rows <= 4 * self.width) {
            Ok(Layout::Matrix)
        } else {
            let (rows, columns) = (counted(rows, "row"), counted(self.width, "column"));
            Err(unsettled::layout(format!("{rows} of {columns} without a header could be a table or a matrix")))
        }
    }

    /// Semicolons come from the countries where `1.234` is a thousand and more.
    pub fn decimal_mark(
        &self,
        given: Option<Decimal>,
        cells: impl Iterator<Item = (usize, &'a str)>,
    ) -> Result<Decimal> {
        if self.sheet.is_array() {
            return Ok(Decimal::Point);
        }
        given.map_or_else(|| numbers::decimal_mark(cells, self.sheet.separator != Some(b';')), Ok)
    }

    /// A row with more cells than there are columns, or with fewer where a gap leaves no trace.
    pub fn check_width(&self, row: Row, width: usize) -> Result<()> {
        let hint = match self.sheet.separator {
            Some(b',') if row.width() > width => {
                "if commas also mark decimals or thousands, save the file with semicolons or tabs"
            }
            _ if row.width() > width => "remove the extra ones",
            None if row.len < width => "write NaN for a missing value, and put names with spaces in quotes",
            _ => return Ok(()),
        };
        Err(Error::input(format!("has {} where {width} were expected; {hint}", counted(row.width(), "cell")))
            .on_line(row.line))
    }
}
