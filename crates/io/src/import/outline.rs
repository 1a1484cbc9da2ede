//! Where the header and the data of a sheet are, and whether they are a table or a matrix.

use super::numbers::{self, is_missing, is_number};
use super::sheet::{Row, Sheet};
use super::{columns, laboratory, unsettled};
use backdrift_core::base::text::counted;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{DataFormat, Decimal, Layout};

/// Without named columns, anything wider is taken for a matrix.
pub const WIDEST: usize = 12;
/// Titles and remarks may fill this many rows above the data.
const PREAMBLE: usize = 200;

pub struct Outline<'a> {
    pub sheet: &'a Sheet,
    /// Empty if the file has no header.
    pub names: Vec<String>,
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

impl<'a> Outline<'a> {
    pub fn of(sheet: &'a Sheet, wanted: Option<&[String; 3]>) -> Result<Self> {
        if sheet.is_array() {
            let names: Vec<String> = sheet.row(0).cells().map(str::to_owned).collect();
            return Ok(Self { sheet, width: names.len(), names, start: 1, is_sized: false });
        }
        let mut widths: Vec<usize> = sheet
            .rows()
            .step_by(sheet.len().div_ceil(500).max(1))
            .filter(|row| row.numbers() >= 2)
            .map(|row| row.len)
            .collect();
        widths.sort_unstable();
        let usual = *widths.get(widths.len() / 2).ok_or_else(|| {
            Error::input("holds no rows of numbers; it should have x, y and a value in each row, or be a matrix")
        })?;
        let names_of = |cells: Vec<String>| if sheet.separator.is_none() { join_units(cells) } else { cells };
        let texts = |row: Row| names_of(row.cells().map(str::to_owned).collect());
        let is_header = |names: &[String]| {
            let has_wanted = wanted.is_some_and(|wanted| {
                wanted.iter().all(|name| !is_number(name) && columns::named(names, name).is_some())
            });
            has_wanted || columns::is_header(names.iter().map(String::as_str))
        };
        let is_data = |row: Row| {
            row.numbers() >= 2 && (row.len == usual || row.words() == 0) && row.numbers() + 1 >= row.words().min(4)
        };
        let is_blank_data = |row: Row| row.words() == 0 && row.len == usual && (row.width() > 0 || usual > WIDEST);
        let top = || sheet.rows().take(PREAMBLE);
        // The last header before the data is the real one: a title may mention x and y too.
        let first_data = top().position(|row| is_data(row) && row.len == usual).unwrap_or(0);
        let header = (0..first_data)
            .rfind(|&index| is_header(&texts(sheet.row(index))))
            .or_else(|| top().position(|row| row.numbers() == 0 && is_header(&texts(row))));
        // Empty rows above a line of labels are not yet part of a matrix.
        let labels = || (0..first_data).rfind(|&index| usual > WIDEST && 2 * sheet.row(index).words() > usual);
        let after = header.or_else(labels).map_or(0, |index| index + 1);
        // Under a header, a laboratory's row may have any amount of text beside its coordinates.
        let is_wordy_data =
            |row: Row| header.is_some() && row.numbers() >= 2 && (row.len == usual || sheet.separator.is_some());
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
        let remarked = || {
            sheet
                .comments
                .iter()
                .rev()
                .map(|cells| names_of(cells.clone()))
                .find(|names| is_header(names) && names.len() == usual)
        };
        let spaced = || start.checked_sub(1).map(|index| texts(sheet.row(index))).filter(|names| names.len() == usual);
        let names = header
            .map(|index| texts(sheet.row(index)))
            .or_else(unnamed)
            .or_else(spaced)
            .or_else(remarked)
            .unwrap_or_default();
        let mut outline = Self { sheet, names, start, width: 0, is_sized: false };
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
            Some(wanted) => wanted.iter().all(|name| columns::find(&self.labels(), name).is_some()),
            None => columns::is_header(self.names.iter().map(String::as_str)) && !self.has_numbered_names(),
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

    pub fn is_constant(&self, column: usize) -> bool {
        let mut cells = self.rows().filter(|row| row.numbers() >= 2).map(|row| row.cell(column));
        cells.next().is_some_and(|first| cells.all(|cell| cell == first))
    }

    /// Those that hold mostly numbers or a laboratory's results.
    pub fn numeric_columns(&self) -> Vec<usize> {
        let step = (self.sheet.len() / 500).max(1);
        let share = |column: usize, test: fn(&str) -> bool| {
            self.rows().step_by(step).filter(|row| test(row.cell(column))).count()
        };
        let is_value = |cell: &str| is_number(cell) || laboratory::is_marked(cell);
        let is_word = |cell: &str| !is_number(cell) && !is_missing(cell) && !laboratory::is_marked(cell);
        (0..self.width).filter(|&column| share(column, is_value) > share(column, is_word)).collect()
    }

    pub fn layout(&self, format: &DataFormat) -> Result<Layout> {
        let is_named = format.columns.is_some() || self.has_header(format) || self.sheet.is_array();
        if let Some(layout) = format.layout.or(is_named.then_some(Layout::Table)) {
            return Ok(layout);
        }
        let (numeric, rows) = (self.numeric_columns().len(), self.sheet.len() - self.start);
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
