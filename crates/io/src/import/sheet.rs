//! Rows of cells: text split at whatever separates them, a workbook's sheet, or the columns of an array.

use std::borrow::Cow;
use std::ops::Range;

use super::cells::Kind;
use super::numbers::{is_missing, is_number};
use super::unsettled::check_count;
use super::{laboratory, names};
use backdrift_core::base::text::exact;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::limits;

/// `None` stands for any run of spaces and tabs.
type Separator = Option<u8>;

/// All cells lie end to end in one string: a file can have ten million of them.
#[derive(Default)]
pub struct Sheet {
    text: String,
    cell_ends: Vec<u32>,
    /// Each row's line in the file, and where its cells end.
    rows: Vec<(u32, u32)>,
    pub separator: Separator,
    /// The comments above the first row, split like rows: NumPy writes its header as one.
    pub comments: Vec<Vec<String>>,
    /// The lines of all comments, and those of the rows that a workbook hides, in ascending order.
    pub comment_lines: Vec<u32>,
    pub hidden_lines: Vec<u32>,
    /// Of the columns of arrays.
    pub units: Vec<String>,
    pub meanings: Vec<Meaning>,
    /// The coordinate system of those arrays.
    pub crs: Option<String>,
    /// Some cell is a formula with no result.
    pub has_formulas: bool,
    origin: Origin,
}

/// What the attributes of an array say that it holds.
#[derive(Clone, Default)]
pub struct Meaning {
    /// Its standard name in the CF conventions. Empty if it has none.
    pub name: String,
    /// 0 for x, and 1 for y.
    pub axis: Option<usize>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Origin {
    /// Typed or exported, with any titles and remarks.
    #[default]
    Document,
    /// The first row names the columns, and all others are data.
    Array,
    /// A frame of a camera.
    Camera,
}

/// A cell of a file that tells numbers from text.
#[derive(Clone)]
pub enum Cell {
    Number(f64),
    /// A number that is shown with the sign.
    Percent(f64),
    Text(String),
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl Cell {
    pub fn into_text(self) -> String {
        match self {
            Self::Number(number) => exact(number),
            Self::Percent(number) => exact(number) + "%",
            Self::Text(text) => text,
        }
    }
}

/// The same number with neither decimal mark: 45.13 is `4513e-2`.
fn without_mark(number: f64) -> String {
    let text = format!("{number:e}");
    let Some(((whole, decimals), exponent)) =
        text.split_once('e').and_then(|(a, b)| Some((a.split_once('.')?, b.parse::<i64>().ok()?)))
    else {
        return text;
    };
    format!("{whole}{decimals}e{}", exponent - decimals.len() as i64)
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    sheet: &'a Sheet,
    pub line: usize,
    first: usize,
    /// Empty cells included.
    pub len: usize,
}

impl<'a> Row<'a> {
    /// Empty past the end of the row.
    pub fn cell(self, column: usize) -> &'a str {
        if column >= self.len {
            return "";
        }
        let (ends, index) = (&self.sheet.cell_ends, self.first + column);
        &self.sheet.text[index.checked_sub(1).map_or(0, |before| ends[before] as usize)..ends[index] as usize]
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.len).map(move |column| self.cell(column))
    }

    /// Up to the last cell that is not empty.
    pub fn width(self) -> usize {
        (0..self.len).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    pub fn is_total(self) -> bool {
        self.cells().find(|cell| !cell.is_empty()).is_some_and(sums_up)
    }

    pub fn numbers(self) -> usize {
        self.cells().filter(|cell| is_number(cell)).count()
    }

    pub fn words(self) -> usize {
        self.cells().filter(|cell| Kind::of(cell) == Kind::Text).count()
    }

    /// Numbers, limits, dates and times.
    pub fn values(self) -> usize {
        self.cells().filter(|cell| Kind::of(cell).is_value()).count()
    }

    pub fn is_hidden(self) -> bool {
        self.sheet.hidden_lines.binary_search(&(self.line as u32)).is_ok()
    }
}

/// Whether a row or a column with this label sums the others up.
pub fn sums_up(label: &str) -> bool {
    let starts_with = |word: &&str| label.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    label == "All"
        || ["total", "sum", "mean", "average"].into_iter().find(starts_with).is_some_and(|word| {
            // `Summe` is one, but `Sump` is a well.
            ["", "s", "e", "t", "a", "me", "ma"]
                .contains(&label[word.len()..].trim_end_matches([':', '.', ' ']).to_lowercase().as_str())
        })
}

fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let first_cell = line.split([',', ';', '\t', ' ']).next().unwrap_or("");
    let marked = line.starts_with(['#', '%', '!']) || line.starts_with("//") || line.starts_with("```");
    // `#,x,y,u` heads a column of row numbers, `#3` is a well, and `#N/A` is a missing value.
    let is_numbered =
        first_cell.strip_prefix('#').is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()));
    let is_cell = is_missing(first_cell) || (is_numbered && line[first_cell.len()..].starts_with([',', ';']));
    (marked && !is_cell).then(|| line.trim_start_matches(['#', '%', '!', '/', '`']))
}

/// Gives the lines with their numbers, but as one those that a quoted cell runs over (RFC 4180).
fn records(text: &str) -> impl Iterator<Item = (u32, Cow<'_, str>)> {
    const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
    let is_odd = |line: &str| line.matches('"').count() % 2 == 1;
    let opens = |line: &str| line.match_indices('"').any(|(at, _)| at == 0 || line[..at].ends_with(SEPARATORS));
    let closes = |line: &str| {
        line.match_indices('"')
            .any(|(at, _)| line[at + 1..].trim().is_empty() || line[at + 1..].starts_with(SEPARATORS))
    };
    let mut lines = (1..).zip(text.lines());
    std::iter::from_fn(move || {
        let (number, line) = lines.next()?;
        let mut record = Cow::Borrowed(line);
        if is_odd(line) && opens(line) && comment(line).is_none() {
            // A quote that never closes is a stray one.
            let last = lines.clone().enumerate().find(|(_, (_, line))| is_odd(line));
            if let Some((count, _)) = last.filter(|(_, (_, line))| closes(line)) {
                lines.by_ref().take(count + 1).for_each(|(_, line)| record.to_mut().extend([" ", line]));
            }
        }
        Some((number, record))
    })
}

impl Sheet {
    pub fn split(text: &str) -> Result<Self> {
        let declared =
            text.strip_prefix("sep=").and_then(|rest| rest.bytes().next()).filter(|byte| b",;\t|".contains(byte));
        let lines =
            records(text).map(|(_, line)| line).filter(|line| !line.trim().is_empty() && comment(line).is_none());
        let lines: Vec<Cow<str>> = lines.collect();
        if lines.is_empty() {
            return Err(Error::input("is empty; it should hold rows of x, y and a value, or a matrix"));
        }
        // Lines from all over the file, as titles and footers are no guide.
        let step = lines.len().div_ceil(200).max(text.len() / 200_000);
        let sample = lines.iter().rev().step_by(step).map(|line| &**line).collect::<Vec<&str>>().join("\n");
        let mut sheet = Self::with(text, declared.or_else(|| detect_separator(&sample)));
        let above = text.lines().take_while(|line| line.trim().is_empty() || comment(line).is_some());
        for remark in above.filter_map(comment).take(200) {
            let separator = sheet
                .separator
                .filter(|byte| remark.contains(char::from(*byte)))
                .or(remark.contains(',').then_some(b','));
            sheet.comments.extend(
                Self::with(remark, separator).rows().next().map(|row| row.cells().map(str::to_owned).collect()),
            );
        }
        Ok(sheet)
    }

    pub fn of_array(names: Vec<String>, rows: usize, cell: impl Fn(usize, usize) -> Cell) -> Result<Self> {
        check_count(rows, limits::READINGS)?;
        check_count(rows.saturating_mul(names.len()), limits::VALUES)?;
        let mut sheet = Self { separator: Some(b'\t'), origin: Origin::Array, ..Self::default() };
        names.iter().for_each(|name| sheet.push(name));
        sheet.end_row(0);
        for row in 0..rows {
            (0..names.len()).for_each(|column| sheet.push(&cell(row, column).into_text()));
            sheet.end_row(row as u32 + 1);
        }
        Ok(sheet)
    }

    /// With the unit and the meaning of each column, and the coordinate system.
    pub fn described(self, columns: Vec<(String, Meaning)>, crs: Option<String>) -> Self {
        let (units, meanings) = columns.into_iter().unzip();
        Self { units, meanings, crs, ..self }
    }

    /// The rows and the columns that hold `cells`, each of which comes with its own.
    pub fn span(cells: &[([usize; 2], Cell)]) -> [Range<usize>; 2] {
        [0, 1].map(|axis| {
            let places = || cells.iter().map(|(place, _)| place[axis]);
            places().min().unwrap_or(0)..places().max().map_or(0, |last| last + 1)
        })
    }

    pub fn of_workbook(mut cells: Vec<([usize; 2], Cell)>) -> Self {
        cells.sort_by_key(|(place, _)| *place);
        cells.dedup_by_key(|(place, _)| *place);
        // Text like `<0,5` has its own decimal mark, which the true numbers must not contradict.
        let has_comma = |cell: &Cell| matches!(cell, Cell::Text(text) if text.contains(',') && is_number(laboratory::split(text).number));
        let avoids_marks = cells.iter().any(|(_, cell)| has_comma(cell));
        let ([rows, columns], mut cells) = (Self::span(&cells), cells.into_iter().peekable());
        let mut sheet = Self { separator: Some(b'\t'), ..Self::default() };
        for row in rows {
            for column in columns.clone() {
                sheet.push(&match cells.next_if(|(place, _)| *place == [row, column]) {
                    Some((_, Cell::Number(number))) if avoids_marks && number.fract() != 0.0 => without_mark(number),
                    Some((_, Cell::Percent(number))) if avoids_marks => without_mark(number) + "%",
                    Some((_, cell)) => cell.into_text(),
                    None => String::new(),
                });
            }
            sheet.end_row(row as u32 + 1);
        }
        sheet
    }

    /// Some rows as a camera's picture, each with its line.
    pub fn of_camera<'a>(&self, rows: impl Iterator<Item = (usize, impl Iterator<Item = &'a str>)>) -> Self {
        let mut sheet = Self { separator: self.separator, origin: Origin::Camera, ..Self::default() };
        for (line, cells) in rows {
            cells.for_each(|cell| sheet.push(cell));
            sheet.end_row(line as u32);
        }
        sheet
    }

    pub fn is_array(&self) -> bool {
        self.origin == Origin::Array
    }

    pub fn is_picture(&self) -> bool {
        self.origin == Origin::Camera
    }

    fn end_row(&mut self, line: u32) {
        self.rows.push((line, self.cell_ends.len() as u32));
    }

    fn with(text: &str, separator: Separator) -> Self {
        let mut sheet = Self { separator, ..Self::default() };
        for (number, line) in records(text) {
            let line = &*line;
            // Between tabs there are cells, if empty ones.
            let has_cells = !line.trim().is_empty() || separator.is_some_and(|byte| line.as_bytes().contains(&byte));
            if !has_cells || comment(line).is_some() {
                sheet.comment_lines.extend(has_cells.then_some(number));
                continue;
            }
            if !line.contains('"') {
                let remark = line.find('#').and_then(|_| line.find(" # ").or_else(|| line.find("\t# ")));
                let content = remark.map_or(line, |remark| &line[..remark]);
                match separator {
                    Some(byte) => content.split(char::from(byte)).for_each(|cell| sheet.push(cell)),
                    None => content.split_whitespace().for_each(|cell| sheet.push(cell)),
                }
            } else {
                sheet.push_quoted(line);
            }
            sheet.end_row(number);
        }
        sheet
    }

    fn push(&mut self, cell: &str) {
        let narrowed = (!cell.is_ascii()).then(|| cell.chars().map(names::narrow).collect::<String>());
        let cell = narrowed.as_deref().unwrap_or(cell);
        let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}');
        let cell = cell.trim_matches(is_blank);
        // Within quotes, two of them stand for one (RFC 4180).
        match cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(inside) => self.text.push_str(inside.replace("\"\"", "\"").trim_matches(is_blank)),
            None => self.text.push_str(cell.trim_matches(|c: char| is_blank(c) || c == '"')),
        }
        self.cell_ends.push(self.text.len() as u32);
    }

    fn push_quoted(&mut self, line: &str) {
        let (separator, mut quoted) = (self.separator, false);
        let is_cut = |c: char| {
            quoted ^= c == '"';
            !quoted && separator.map_or(c.is_whitespace(), |byte| c == char::from(byte))
        };
        line.split(is_cut).filter(|cell| separator.is_some() || !cell.is_empty()).for_each(|cell| self.push(cell));
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        let (first, (line, end)) = (index.checked_sub(1).map_or(0, |before| self.rows[before].1), self.rows[index]);
        Row { sheet: self, line: line as usize, first: first as usize, len: (end - first) as usize }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> + Clone {
        (0..self.len()).map(|index| self.row(index))
    }
}

/// How many numbers or dates make a row one of data: two, unless most rows have just a name and a value.
pub fn least_values<'a>(rows: impl Iterator<Item = Row<'a>>) -> usize {
    let counts: Vec<usize> = rows.filter(|row| row.len >= 2).map(Row::values).filter(|count| *count > 0).collect();
    if 4 * counts.iter().filter(|count| **count >= 2).count() >= counts.len().max(1) { 2 } else { 1 }
}

/// Tabs, semicolons and bars never occur inside a number, so they win if they yield numbers at
/// all. Commas and spaces can, and the one that leaves the larger share of numbers wins.
fn detect_separator(sample: &str) -> Separator {
    let [tabs, semicolons, bars, commas, spaces] =
        [Some(b'\t'), Some(b';'), Some(b'|'), Some(b','), None].map(|by| Sheet::with(sample, by));
    let least = [&tabs, &semicolons, &bars, &commas, &spaces]
        .map(|sheet| least_values(sheet.rows()))
        .into_iter()
        .max()
        .unwrap_or(2);
    // A comma within `MW-1;0,5` makes no second column.
    let is_whole = |sheet: &Sheet| sheet.rows().all(|row| row.len >= 2) && sheet.rows().any(|row| row.values() > 0);
    if let Some(sheet) = [&semicolons, &bars].into_iter().find(|sheet| is_whole(sheet)) {
        return sheet.separator;
    }
    let is_numeric = |row: &Row| row.len >= 2 && row.values() >= least;
    let numeric_rows = |sheet: &Sheet| sheet.rows().filter(is_numeric).count();
    let is_even = |sheet: &Sheet| {
        let lengths = || sheet.rows().filter(is_numeric).map(|row| row.len);
        lengths().min() == lengths().max()
    };
    // Columns lined up by eye have a varying number of tabs between them.
    let aligned = !is_even(&tabs) && is_even(&spaces);
    let most = numeric_rows(&commas).max(numeric_rows(&spaces)).max(1);
    let plain = [&tabs, &semicolons, &bars]
        .into_iter()
        .skip(usize::from(aligned))
        .find(|sheet| 2 * numeric_rows(sheet) >= most);
    let purity = |sheet: &Sheet| {
        sheet.rows().filter(is_numeric).map(|row| 1.0 - row.words() as f64 / row.len as f64).sum::<f64>()
    };
    // `0.5, 0.3, 1, well 7 b` leaves numbers between spaces too, but they end in commas.
    plain.unwrap_or(if purity(&commas) >= purity(&spaces) { &commas } else { &spaces }).separator
}
