//! Matrices of values, and where in the plane they lie.

use super::outline::{Outline, WIDEST};
use super::sheet::Row;
use super::{Draft, check_count, columns, numbers};
use crate::base::text::digits;
use crate::base::{Error, Point, Result};
use crate::scenario::{DataFormat, Domain, FirstRow, Layout};
use crate::transport::Raster;

/// Values in the order of the file.
pub struct Matrix {
    /// Columns, rows.
    pub shape: [usize; 2],
    pub values: Vec<f64>,
    /// The custom of the format.
    pub first_row: FirstRow,
    /// Where the outermost values lie, if the file says.
    pub extent: Option<[Point; 2]>,
}

impl Matrix {
    /// An array with three columns is a table of points: as a picture it would be useless.
    pub fn interpret(&self, format: &DataFormat, domain: &Domain) -> Result<Draft> {
        let width = self.shape[0];
        let is_table = format.layout.map_or(width == 3 || format.columns.is_some(), |layout| layout == Layout::Table);
        if !is_table {
            return self.place(format, domain);
        }
        if width > WIDEST {
            return Err(Error::at_key(
                "observation.read.layout",
                format!("an array with {width} columns is no table; leave layout and columns out"),
            ));
        }
        let labels: Vec<String> = (1..=width).map(|number| number.to_string()).collect();
        let [x, y, value] = match &format.columns {
            Some(wanted) => columns::given(&labels, wanted)?,
            None => columns::detect(&labels, &(0..width).collect::<Vec<_>>(), |_| false)?,
        };
        let readings = self.values.chunks(width).map(|row| ([row[x], row[y]], row[value]).into()).collect();
        Draft::of_table(readings, [x, y, value].map(|column| labels[column].clone()), format)
    }

    pub fn place(&self, format: &DataFormat, domain: &Domain) -> Result<Draft> {
        let [width, height] = self.shape;
        if width.min(height) < 2 {
            return Err(Error::input(format!(
                "holds {height} × {width} values; a matrix needs at least two rows and two columns"
            )));
        }
        let known = format.corners().or(self.extent);
        let (extent, first_row) = (known.unwrap_or(domain.corners()), format.first_row.unwrap_or(self.first_row));
        let values = match first_row {
            FirstRow::Bottom => self.values.clone(),
            FirstRow::Top => self.values.chunks(width).rev().flatten().copied().collect(),
        };
        let raster = Raster { extent, shape: self.shape, values };
        let mut notes = Vec::new();
        if known.is_none() {
            let side = if first_row == FirstRow::Top { "top" } else { "bottom" };
            notes.push(format!(
                "The matrix has {height} rows of {width} values and spans the domain, its first row at the {side}."
            ));
            let stretch = raster.step()[0] / raster.step()[1];
            if !(0.8..1.25).contains(&stretch) {
                notes.push(format!(
                    "Its cells are then {} times as wide as high. Check the extent, and that rows run along x.",
                    digits(stretch, 2)
                ));
            }
        }
        let [[x0, y0], [x1, y1]] = extent;
        let format = DataFormat {
            layout: Some(Layout::Matrix),
            extent: Some([x0, x1, y0, y1]),
            first_row: Some(first_row),
            ..DataFormat::default()
        };
        Ok(Draft {
            readings: raster.readings().map(Into::into).collect(),
            format,
            spans_domain: known.is_none(),
            notes,
        })
    }
}

fn is_monotonic(values: &[f64]) -> bool {
    values.len() > 2 && (values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b))
}

fn counts_up(values: &[f64]) -> bool {
    values.first().is_some_and(|first| [0.0, 1.0].contains(first))
        && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
}

/// The rows and the width of a matrix in text. A row or a last column of empty cells may be a
/// spreadsheet's padding, or values that are all missing, and the wrong choice would shift every
/// position. So it must be settled by square cells or by labels along the edge.
fn frame<'a>(outline: &Outline<'a>, [low, high]: [Point; 2]) -> Result<(Vec<Row<'a>>, usize)> {
    let mut all: Vec<Row> = outline.rows().collect();
    while all.pop_if(|row| row.numbers() == 0 && row.words() > 0 && row.width() < outline.width).is_some() {}
    all.retain(|row| row.width() > 0 || row.len >= outline.width);
    let filled: Vec<Row> = all.iter().copied().filter(|row| row.width() > 0).collect();
    let padded = filled.iter().map(|row| row.len).min().unwrap_or(0).max(outline.width);
    let is_square = |&(rows, width): &(&Vec<Row>, usize)| {
        let stretch = (high[0] - low[0]) / (high[1] - low[1]) * (rows.len() as f64 - 1.0) / (width as f64 - 1.0);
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

/// A matrix in text, perhaps with the labels that pandas and R put along its top and its left.
pub fn from_cells(outline: &Outline, format: &DataFormat, domain: &Domain) -> Result<Draft> {
    let (rows, width) = frame(outline, format.corners().unwrap_or(domain.corners()))?;
    check_count(rows.len().saturating_mul(width))?;
    let decimal =
        outline.decimal_mark(format.decimal, rows.iter().flat_map(|row| row.cells().map(|cell| (row.line, cell))))?;
    let mut values = Vec::with_capacity(rows.len() * width);
    for (index, row) in rows.iter().enumerate() {
        outline.check_width(*row, width)?;
        for column in 0..width {
            let number = numbers::read(row.line, row.cell(column), decimal);
            // The corner may say something like `y\x`.
            values.push(if index + column == 0 { number.unwrap_or(f64::NAN) } else { number? });
        }
    }
    if rows.len() < 2 || width < 2 {
        return Err(Error::input("a matrix needs at least two rows and two columns"));
    }
    let (top, left): (&[f64], Vec<f64>) = (&values[..width], values.iter().step_by(width).copied().collect());
    let inner = |skip_rows: usize, skip_columns: usize| -> Vec<f64> {
        values.chunks(width).skip(skip_rows).flat_map(|row| &row[skip_columns..]).copied().collect()
    };
    let bordered = top[0].is_nan() && is_monotonic(&top[1..]) && is_monotonic(&left[1..]);
    if bordered && !(counts_up(&top[1..]) && counts_up(&left[1..])) {
        let points = left[1..].iter().flat_map(|&y| top[1..].iter().map(move |&x| [x, y]));
        let notes = vec!["Read x from the first row and y from the first column.".to_owned()];
        return Ok(Draft { readings: points.zip(inner(1, 1)).map(Into::into).collect(), notes, ..Draft::default() });
    }
    if top[0].is_nan() && !bordered {
        numbers::read(rows[0].line, rows[0].cell(0), decimal)?;
    }
    // Whole numbers that count up beside real ones are labels, not values.
    let is_plain = |cell: &str| cell.bytes().all(|byte| byte.is_ascii_digit());
    let has_reals = !rows[1].cells().skip(1).all(is_plain) || !rows[rows.len() / 2].cells().skip(1).all(is_plain);
    let skip_rows = usize::from(bordered || (has_reals && counts_up(top) && rows[0].cells().all(is_plain)));
    let skip_columns =
        usize::from(bordered || (has_reals && counts_up(&left) && rows.iter().all(|row| is_plain(row.cell(0)))));
    let shape = [width - skip_columns, rows.len() - skip_rows];
    let mut draft = Matrix { shape, values: inner(skip_rows, skip_columns), first_row: FirstRow::Bottom, extent: None }
        .place(format, domain)?;
    if skip_rows + skip_columns > 0 {
        draft.notes.push("Skipped the row or column numbers along the edge.".to_owned());
    }
    Ok(draft)
}
