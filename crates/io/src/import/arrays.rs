//! Named arrays, as NumPy and MATLAB store them: which are a table, which a matrix, and which its coordinates.

use std::sync::Arc;

use super::matrix::{Coordinate, Lattice, Matrix, Placement};
use super::sheet::{Cell, Sheet};
use super::{Content, Form, Part, columns, some_of};
use backdrift_core::base::text::listed;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{FirstRow, limits};

pub struct Array {
    pub name: String,
    /// Without the sides of length 1.
    pub shape: Vec<usize>,
    pub data: Data,
}

pub enum Data {
    /// The last index runs fastest.
    Numbers(Arc<Vec<f64>>),
    Words(Vec<String>),
    Records(Sheet),
    /// What it is, and how to save it instead.
    Unread(&'static str),
}

impl Array {
    /// `is_by_columns` says that the first index runs fastest in `values`.
    pub fn of_numbers(name: String, shape: Vec<usize>, values: Vec<f64>, is_by_columns: bool) -> Self {
        let values = match shape[..] {
            [rows, columns] if is_by_columns => {
                (0..values.len()).map(|k| values[k % columns * rows + k / columns]).collect()
            }
            [frames, rows, columns] if is_by_columns => (0..values.len())
                .map(|k| values[k / (rows * columns) + frames * (k / columns % rows + rows * (k % columns))])
                .collect(),
            _ => values,
        };
        Self { name, shape, data: Data::Numbers(Arc::new(values)) }
    }

    fn numbers(&self) -> Option<&Arc<Vec<f64>>> {
        if let Data::Numbers(values) = &self.data { Some(values) } else { None }
    }

    /// The names of the columns that this array adds to a table, if it can be part of one.
    fn columns(&self) -> Vec<String> {
        match (&self.data, &self.shape[..]) {
            (Data::Numbers(_) | Data::Words(_), [_]) => vec![self.name.clone()],
            // Positions, as pairs.
            (Data::Numbers(_), [(3..), 2]) => vec![format!("x ({})", self.name), format!("y ({})", self.name)],
            _ => Vec::new(),
        }
    }

    fn cell(&self, row: usize, column: usize) -> Cell {
        match &self.data {
            Data::Numbers(values) => values[row * self.shape.get(1).unwrap_or(&1) + column].into(),
            Data::Words(words) => Cell::Text(words[row].clone()),
            Data::Records(_) | Data::Unread(_) => f64::NAN.into(),
        }
    }

    /// This array as a coordinate that runs along the rows, or else down the columns, of a matrix.
    /// With one number more than the matrix has values, it holds the edges of cells.
    fn coordinate(&self, [width, height]: [usize; 2], is_along_rows: bool) -> Option<Coordinate> {
        let (values, count) = (self.numbers()?.clone(), if is_along_rows { width } else { height });
        match self.shape[..] {
            [rows, columns] if [columns, rows] == [width, height] => {
                Some(Box::new(move |column, row| values[row * width + column]))
            }
            [length] if length == count || length == count + 1 => Some(Box::new(move |column, row| {
                let index = if is_along_rows { column } else { row };
                values[index].midpoint(values[index + length - count])
            })),
            _ => None,
        }
    }
}

fn lattice(shape: [usize; 2], axes: Option<[&Array; 2]>) -> Result<Lattice> {
    let Some([x, y]) = axes else { return Ok(Lattice::new(shape, FirstRow::Bottom, Placement::Nodes)) };
    let names = format!("`{}` and `{}`", x.name, y.name);
    // A fit of the lengths as they are comes before one that takes them for edges.
    let orders = if x.shape == [shape[1]] && y.shape == [shape[0]] && shape[0] != shape[1] {
        [false, true]
    } else {
        [true, false]
    };
    let coordinates = orders
        .into_iter()
        .find_map(|x_along_rows| Some([x.coordinate(shape, x_along_rows)?, y.coordinate(shape, !x_along_rows)?]));
    let coordinates = coordinates.ok_or_else(|| {
        let [width, height] = shape;
        Error::input(format!(
            "{names} do not fit {height} rows of {width} values; save an x for each column and a y for each row"
        ))
    })?;
    let guess = if shape[0] == shape[1] && x.shape.len() == 1 {
        " The matrix is square: its rows were taken to run along x."
    } else {
        ""
    };
    let notes = vec![format!("Read x and y from {names}.{guess}")];
    Ok(Lattice { notes, ..Lattice::new(shape, FirstRow::Bottom, Placement::Coordinates(coordinates)) })
}

fn table(members: &[&Array], rows: usize) -> Part {
    let sources: Vec<(&Array, usize)> =
        members.iter().flat_map(|array| (0..array.columns().len()).map(move |column| (*array, column))).collect();
    // `numpy.savez` numbers the arrays that were given no name.
    let name = |(index, name): (usize, String)| if name.starts_with("arr_") { (index + 1).to_string() } else { name };
    let names = members.iter().flat_map(|array| array.columns()).enumerate().map(name).collect();
    let sheet = Sheet::of_array(names, rows, |row, column| sources[column].0.cell(row, sources[column].1));
    let names: Vec<&str> = members.iter().map(|array| array.name.as_str()).collect();
    Part { name: names.join("+"), form: sheet.map(Form::Cells) }
}

/// One table for each length that three columns or more have.
fn tables(arrays: &[&Array]) -> Vec<Part> {
    let mut lengths: Vec<usize> = arrays.iter().map(|array| array.shape[0]).collect();
    lengths.sort_unstable();
    lengths.dedup();
    let of_length = |rows: usize| {
        let members: Vec<&Array> = arrays.iter().copied().filter(|array| array.shape[0] == rows).collect();
        (members.iter().map(|array| array.columns().len()).sum::<usize>() >= 3).then(|| table(&members, rows))
    };
    lengths.into_iter().filter_map(of_length).collect()
}

fn matrix(array: &Array, axes: Option<[&Array; 2]>, all: &[&Array]) -> Option<Part> {
    let (values, &[height, width]) = (array.numbers()?, &array.shape[..]) else { return None };
    let vectors: Vec<String> =
        all.iter().filter(|other| other.shape.len() == 1).map(|other| format!("`{}`", other.name)).collect();
    let form = lattice([width, height], axes).map(|mut lattice| {
        if axes.is_none() && !vectors.is_empty() {
            lattice.notes.push(format!("Passed over {}: only arrays named x and y give positions.", some_of(&vectors)));
        }
        Form::Numbers(Matrix { lattice, values: values.to_vec() })
    });
    Some(Part { name: array.name.clone(), form })
}

/// The frames of an array that is indexed t, y, x.
fn frames(array: &Array, axes: Option<[&Array; 2]>) -> Option<Result<Content>> {
    let (values, &[count, height, width]) = (array.numbers()?, &array.shape[..]) else { return None };
    // MATLAB and picture libraries put the frame or the colour last.
    if count > limits::FRAMES || (width <= 4 && count > width) {
        let message = format!(
            "holds an array of the shape {:?}; a film is indexed t, y, x and has up to {} frames, so reorder or thin it",
            array.shape,
            limits::FRAMES
        );
        return Some(Err(Error::input(message)));
    }
    let frame = |(index, values): (usize, &[f64])| {
        let form =
            lattice([width, height], axes).map(|lattice| Form::Numbers(Matrix { lattice, values: values.to_vec() }));
        Part { name: (index + 1).to_string(), form }
    };
    Some(Ok(Content { noun: super::FRAME, parts: values.chunks(width * height).enumerate().map(frame).collect() }))
}

fn nothing_usable(arrays: &[Array]) -> Error {
    let describe = |array: &Array| match &array.data {
        Data::Unread(what) => format!("`{}` ({what})", array.name),
        _ => format!("`{}` of the shape {:?}", array.name, array.shape),
    };
    let found: Vec<String> = arrays.iter().take(8).map(describe).collect();
    let found = if found.is_empty() { "no array".to_owned() } else { format!("only {}", listed(&found, "and")) };
    Error::input(format!("holds {found}; save a two-dimensional array, or x, y and the values as three vectors"))
}

pub fn content(arrays: Vec<Array>) -> Result<Content> {
    let filled = || arrays.iter().filter(|array| !array.shape.is_empty() && !array.shape.contains(&0));
    let numeric: Vec<&Array> = filled().filter(|array| array.numbers().is_some()).collect();
    let names: Vec<String> = numeric.iter().map(|array| array.name.clone()).collect();
    let axes = columns::coordinates(&names).map(|pair| pair.map(|index| numeric[index]));
    let is_axis = |array: &Array| axes.into_iter().flatten().any(|axis| std::ptr::eq(axis, array));
    let mut parts: Vec<Part> = filled()
        .filter(|array| !is_axis(array) && array.columns().is_empty())
        .filter_map(|array| matrix(array, axes, &numeric))
        .collect();
    let are_axes_taken = parts.iter().any(|part| part.form.is_ok());
    let columns = filled().filter(|array| !(array.columns().is_empty() || (are_axes_taken && is_axis(array))));
    let tables = tables(&columns.collect::<Vec<_>>());
    if axes.is_some() && !are_axes_taken && !tables.is_empty() {
        // Beside readings at x and y, a matrix that does not fit them is something else.
        parts.clear();
    }
    if are_axes_taken && axes.is_some() {
        parts.retain(|part| part.form.is_ok());
    } else {
        parts.extend(tables);
    }
    if parts.is_empty() && !arrays.iter().any(|array| matches!(array.data, Data::Records(_))) {
        return match numeric.iter().filter(|array| array.shape.len() == 3).collect::<Vec<_>>()[..] {
            [stack] => frames(stack, axes),
            _ => None,
        }
        .unwrap_or_else(|| Err(nothing_usable(&arrays)));
    }
    for Array { name, data, .. } in arrays {
        if let Data::Records(sheet) = data {
            parts.push(Part { name, form: Ok(Form::Cells(sheet)) });
        }
    }
    Ok(Content { noun: "array", parts })
}
