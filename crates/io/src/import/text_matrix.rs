//! A matrix in cells, and the labels that programs put along its top and its left.

use super::draft::Draft;
use super::matrix::{Lattice, Placement};
use super::numbers;
use super::outline::Outline;
use super::sheet::{self, Row};
use super::unsettled::check_count;
use backdrift_core::base::{Error, Point, Result};
use backdrift_core::scenario::{Account, DataFormat, Domain, FirstRow, limits};

fn is_monotonic(values: &[f64]) -> bool {
    values.len() > 2 && (values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b))
}

/// Whether they run 0, 1, 2, … or 1, 2, 3, …
fn counts_up(values: &[f64]) -> bool {
    values.first().is_some_and(|first| [0.0, 1.0].contains(first))
        && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
}

/// Whether the line along an `edge` goes in even steps, unlike the `next` one, and is far from it.
fn is_ruler(edge: &[f64], next: &[f64]) -> bool {
    let step = |line: &[f64]| (line[line.len() - 1] - line[0]) / (line.len() - 1) as f64;
    let is_even =
        |line: &[f64]| line.windows(2).all(|pair| (pair[1] - pair[0] - step(line)).abs() < 0.05 * step(line).abs());
    edge.len() >= 6
        && is_even(edge)
        && !is_even(next)
        && edge.iter().zip(next).any(|(a, b)| (a - b).abs() > 2.0 * step(edge).abs())
}

/// The rows and the width of a matrix in text. A row or a last column of empty cells may be a
/// spreadsheet's padding, or values that are all missing, and the wrong choice would shift every
/// position. So it must be settled by square cells or by labels along the edge.
/// `labelled` says that the first column holds no values.
fn frame<'a>(outline: &Outline<'a>, labelled: bool, [low, high]: [Point; 2]) -> Result<(Vec<Row<'a>>, usize)> {
    let mut all: Vec<Row> = outline.rows().collect();
    while all
        .pop_if(|row| row.is_total() || (row.numbers() == 0 && row.words() > 0 && row.width() < outline.width))
        .is_some()
    {}
    // Where all rows of numbers have a label, one with neither is none of them.
    if labelled && all.iter().all(|row| row.numbers() == 0 || !row.cell(0).is_empty()) {
        all.retain(|row| !row.cell(0).is_empty());
    }
    all.retain(|row| row.width() > 0 || row.len >= outline.width);
    let filled: Vec<Row> = all.iter().copied().filter(|row| row.width() > 0).collect();
    let padded = filled.iter().map(|row| row.len).min().unwrap_or(0).max(outline.width);
    let is_square = |&(rows, width): &(&Vec<Row>, usize)| {
        let steps = [width as f64 - 1.0 - f64::from(labelled), rows.len() as f64 - 1.0];
        let stretch = (high[0] - low[0]) / (high[1] - low[1]) * steps[1] / steps[0];
        (stretch - 1.0).abs() < 1e-3
    };
    let shapes = [(&all, padded), (&filled, outline.width), (&all, outline.width), (&filled, padded)];
    if let Some((rows, width)) = shapes.into_iter().find(is_square) {
        return Ok((rows.clone(), width));
    }
    let has_labels = outline.counts_rows(0) || filled.first().is_some_and(|top| top.words() == 1);
    match all.iter().find(|row| row.width() == 0).filter(|_| !has_labels) {
        Some(empty) => {
            let message = "has only empty cells; delete the line if it is not part of the matrix, or write NaN in it";
            Err(Error::input(message).on_line(empty.line))
        }
        // A single separator at the end of each line is a habit of many programs.
        None => Ok((filled, if padded > outline.width + 1 { padded } else { outline.width })),
    }
}

/// The numbers in labels such as `X12`, `row 3` or `y = 0.5 m`, if they rise or fall throughout.
fn numbers_in<'a>(labels: impl Iterator<Item = &'a str>) -> Option<Vec<f64>> {
    labels.map(numbers::in_label).collect::<Option<Vec<f64>>>().filter(|numbers| is_monotonic(numbers))
}

/// What the edges of a matrix hold besides values.
struct Edges {
    /// Whether the first column and the first row are labels.
    skip: [bool; 2],
    /// The numbers in the labels of the columns and of the rows.
    labels: [Option<Vec<f64>>; 2],
}

impl Edges {
    fn of(outline: &Outline, rows: &[Row], values: &[f64], has_words: bool) -> Self {
        let width = values.len() / rows.len();
        let column = |index: usize| -> Vec<f64> { values.iter().skip(index).step_by(width).copied().collect() };
        let (top, left) = (&values[..width], column(0));
        let is_plain = |cell: &str| cell.bytes().all(|byte| byte.is_ascii_digit());
        // Whole numbers that count up beside real ones are labels, not values.
        let has_reals = [1, rows.len() / 2].iter().any(|&row| !rows[row].cells().skip(1).all(is_plain));
        let bordered = top[0].is_nan() && is_monotonic(&top[1..]) && is_monotonic(&left[1..]);
        let skip_row = bordered
            || (has_reals && counts_up(top) && rows[0].cells().all(is_plain))
            || is_ruler(&top[1..], &values[width + 1..2 * width]);
        let skip_column = bordered
            || has_words
            || (has_reals && counts_up(&left) && rows.iter().all(|row| is_plain(row.cell(0))))
            || is_ruler(&left[1..], &column(1)[1..]);
        let (first_column, first_row) = (usize::from(skip_column), usize::from(skip_row));
        let names = outline.names.iter().filter(|name| !name.is_empty()).rev().take(width - first_column);
        let along = match skip_row {
            true => Some(top[first_column..].to_vec()),
            false => numbers_in(names.collect::<Vec<_>>().into_iter().rev().map(String::as_str)),
        };
        let down = match has_words {
            true => numbers_in(rows[first_row..].iter().map(|row| row.cell(0))),
            false => skip_column.then(|| left[first_row..].to_vec()),
        };
        let along = along.filter(|along| along.len() == width - first_column);
        Self {
            skip: [skip_column, skip_row],
            labels: [along, down].map(|labels| labels.filter(|labels| is_monotonic(labels))),
        }
    }

    fn lattice(self, shape: [usize; 2], is_picture: bool, format: &DataFormat) -> Lattice {
        let is_descending = self.labels[1].as_ref().is_some_and(|down| down[0] > down[1]);
        let is_count =
            |labels: &[f64]| counts_up(labels) || counts_up(&labels.iter().rev().copied().collect::<Vec<_>>());
        let first_row = if is_picture || is_descending { FirstRow::Top } else { FirstRow::Bottom };
        // Labels may as well count pixels in tens, so an extent overrules them.
        let (placement, note) = match self.labels {
            [Some(x), Some(y)] if format.extent.is_none() && !is_picture && !(is_count(&x) && is_count(&y)) => {
                (Placement::along_axes(x, y), Some("Read x from the first row and y from the first column."))
            }
            _ => (
                if is_picture { Placement::Pixels } else { Placement::Nodes },
                (self.skip != [false; 2]).then_some("Skipped the labels of the rows or the columns."),
            ),
        };
        Lattice { notes: note.into_iter().map(str::to_owned).collect(), ..Lattice::new(shape, first_row, placement) }
    }
}

/// One row too many or too few at the top would shift every position.
fn check_top(outline: &Outline, rows: &[Row], width: usize) -> Result<()> {
    if let Some([a, b]) = Outline::size_in(rows[0]).filter(|_| rows[0].len < width) {
        let found = rows.len() - 1;
        let message = format!(
            "gives the size {a} × {b}, but {found} rows of {width} values follow; write each row on a line of its own"
        );
        return Err(Error::input(message).on_line(rows[0].line));
    }
    let Some(above) = outline.start.checked_sub(1).map(|index| outline.sheet.row(index)) else { return Ok(()) };
    let last: Vec<f64> = above.cells().filter(|cell| numbers::is_number(cell)).filter_map(numbers::in_label).collect();
    if last.len() >= width.max(9) && !is_monotonic(&last[last.len() + 1 - width..]) {
        return Err(Error::input("has text before a whole row of values; remove the text").on_line(above.line));
    }
    Ok(())
}

pub fn read(outline: &Outline, format: &DataFormat, domain: &Domain, account: &mut Account) -> Result<Draft> {
    let firsts = || outline.rows().filter(|row| row.numbers() >= 2 && !row.is_total()).map(|row| row.cell(0));
    let is_word = |cell: &str| !numbers::is_number(cell) && !numbers::is_missing(cell);
    let has_words = firsts().any(is_word) && !firsts().any(numbers::is_number);
    let (rows, width) = frame(outline, has_words, format.corners().unwrap_or(domain.corners()))?;
    check_count(rows.len().saturating_mul(width), limits::VALUES)?;
    if rows.len() < 2 || width < 2 {
        return Err(Error::input("a matrix needs at least two rows and two columns"));
    }
    check_top(outline, &rows, width)?;
    if let Some(total) = rows.iter().find(|row| row.is_total()) {
        return Err(Error::input("holds totals; delete the line").on_line(total.line));
    }
    if let Some(name) = outline.names.iter().skip(1).find(|name| sheet::sums_up(name)) {
        return Err(Error::input(format!("the column `{name}` holds totals; delete it")));
    }
    let cells = rows.iter().flat_map(|row| row.cells().map(|cell| (row.line, cell)));
    let decimal = outline.decimal_mark(format.decimal, cells)?;
    let mut values = Vec::with_capacity(rows.len() * width);
    for (index, row) in rows.iter().enumerate() {
        outline.check_width(*row, width)?;
        for column in 0..width {
            let number = numbers::read(row.line, row.cell(column), decimal);
            // The corner may say something like `y\x`.
            values.push(if column == 0 && (index == 0 || has_words) { number.unwrap_or(f64::NAN) } else { number? });
        }
    }
    let edges = Edges::of(outline, &rows, &values, has_words);
    if edges.skip == [false; 2] {
        numbers::read(rows[0].line, rows[0].cell(0), decimal)?;
    }
    let [left, top] = edges.skip.map(usize::from);
    let shape = [width - left, rows.len() - top];
    let value = |index: usize| values[(index / shape[0] + top) * width + index % shape[0] + left];
    let lattice = edges.lattice(shape, outline.sheet.is_picture(), format);
    let is_placed = matches!(lattice.placement, Placement::Coordinates(_));
    let role = |axis: &str| if is_placed { axis.to_owned() } else { "labels that are no positions".to_owned() };
    account.add_rows(
        Some(outline.header_line).filter(|line| *line > 0).into_iter().chain(rows.iter().take(top).map(|row| row.line)),
        is_placed,
        role("x"),
    );
    (0..left).for_each(|_| account.add("column", "1", is_placed, role("y")));
    outline.add_to(account);
    let is_left_out = |row: &Row| rows.binary_search_by_key(&row.line, |own| own.line).is_err();
    account.add_rows(outline.rows().filter(is_left_out).map(|row| row.line), false, "padding, text or totals");
    lattice.read(&value, format, domain, account)
}
