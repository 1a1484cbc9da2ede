//! Named arrays, as NumPy, MATLAB and NetCDF store them: which are a table, which a matrix or a film, and which
//! their coordinates, times and masks.

use std::sync::Arc;

use super::cells::Kind;
use super::content::{Content, Form, Part};
use super::film::{Cube, Cut, Timing};
use super::matrix::{Coordinate, Lattice, Mask, Matrix, Placement};
use super::sheet::{Cell, Meaning, Sheet};
use super::timeline::Times;
use super::unsettled::check_count;
use super::{calendar, degrees, names, units};
use backdrift_core::base::text::listed;
use backdrift_core::base::unit::{Dimension, Unit};
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{DataFormat, Decimal, Doubt, FirstRow, limits};

/// Each array is compared with the others, which must not take time as the square of a file's size.
const MOST_ARRAYS: usize = 500;

pub struct Array {
    pub name: String,
    /// Without the sides of length 1.
    pub shape: Vec<usize>,
    /// The name of each side, where the format has such.
    pub sides: Vec<String>,
    /// Empty if it is not stated.
    pub unit: String,
    /// Its standard name in the CF conventions. Empty if it has none.
    pub meaning: String,
    /// 0 if the file says that it is x, and 1 for y.
    pub axis: Option<usize>,
    pub crs: Option<String>,
    pub data: Data,
}

pub enum Data {
    /// The last index runs fastest.
    Numbers(Arc<Vec<f64>>),
    /// Names, dates or durations.
    Words(Vec<String>),
    Records(Sheet),
    /// What it is, and how to save it instead.
    Unread(&'static str),
}

impl Array {
    pub fn new(name: String, shape: Vec<usize>, data: Data) -> Self {
        Self {
            name,
            shape,
            sides: Vec::new(),
            unit: String::new(),
            meaning: String::new(),
            axis: None,
            crs: None,
            data,
        }
    }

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
        Self::new(name, shape, Data::Numbers(Arc::new(values)))
    }

    fn numbers(&self) -> Option<&Arc<Vec<f64>>> {
        if let Data::Numbers(values) = &self.data { Some(values) } else { None }
    }

    /// The names of the columns that this array adds to a table, if it can be part of one.
    fn columns(&self) -> Vec<String> {
        match (&self.data, &self.shape[..]) {
            (Data::Numbers(_) | Data::Words(_), [_]) => vec![self.name.clone()],
            // Positions, as pairs.
            (Data::Numbers(_), [(3..), 2]) if self.sides.is_empty() => {
                vec![format!("x ({})", self.name), format!("y ({})", self.name)]
            }
            _ => Vec::new(),
        }
    }

    fn cell(&self, index: usize) -> Cell {
        match &self.data {
            Data::Numbers(values) => values[index].into(),
            Data::Words(words) => Cell::Text(words[index].clone()),
            Data::Records(_) | Data::Unread(_) => f64::NAN.into(),
        }
    }

    /// Whether this is a vector with an entry for each index along a side of `other`.
    fn runs_along(&self, other: &Self, side: usize) -> bool {
        self.shape == [other.shape[side]]
            && self.sides.first().zip(other.sides.get(side)).is_none_or(|(own, theirs)| own == theirs)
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

    fn is_mask(&self) -> bool {
        let Some(values) = self.numbers().filter(|_| self.shape.len() >= 2) else { return false };
        // Pictures mark with 255.
        let is_of = |level: f64| values.iter().all(|value| [0.0, level].contains(value));
        let has_both = values.iter().any(|value| *value != values[0]);
        (is_of(1.0) || is_of(255.0)) && (has_both || names::has_word(&self.name, &["mask", "valid"]))
    }

    /// This vector as the times of frames, if its cells or its name say that it has times.
    fn timing(&self) -> Option<Timing> {
        let (&[count], name) = (&self.shape[..], std::slice::from_ref(&self.name)) else { return None };
        let is_named = names::is_time(name, 0)
            || ["ts", "times", "dates"].contains(&self.name.as_str())
            || names::mentions_time(&self.name);
        let unit = calendar::period(&self.unit).or(names::period(&self.name));
        let texts: Vec<String> = (0..count.min(limits::TIMES)).map(|index| self.cell(index).into_text()).collect();
        let cells: Vec<(usize, &str)> = (1..).zip(texts.iter().map(String::as_str)).collect();
        let times = match Kind::of(&texts[0]) {
            Kind::Date => Times::of_dates(&cells, &self.name, &DataFormat::default()),
            Kind::Clock | Kind::Duration => Times::of_durations(&cells, &self.name),
            _ if is_named || unit.is_some() => Times::of_numbers(&cells, &self.name, unit, Decimal::Point),
            _ => return None,
        };
        Timing::of(times.ok()?)
    }
}

/// The arrays of a file, with what may belong to its fields.
struct Arrays<'a> {
    all: Vec<&'a Array>,
    axes: Option<[&'a Array; 2]>,
    masks: Vec<&'a Array>,
    timed: Vec<(&'a Array, Timing)>,
}

impl Arrays<'_> {
    fn masks(&self, array: &Array, shape: &[usize]) -> Vec<Mask> {
        let own = self.masks.iter().filter(|mask| mask.shape == shape && mask.name != array.name);
        own.filter_map(|mask| Some(Mask { name: mask.name.clone(), values: mask.numbers()?.clone() })).collect()
    }

    /// For the sides `down` and `along` of `array`.
    fn lattice(&self, array: &Array, [down, along]: [usize; 2]) -> Result<Lattice> {
        let shape @ [width, height] = [array.shape[along], array.shape[down]];
        // With no name for x and y, NetCDF's last two sides are y and x.
        let of_side = |side: usize| {
            self.all.iter().copied().find(|own| array.sides.get(side) == Some(&own.name) && own.runs_along(array, side))
        };
        let mut lattice = Lattice::new(shape, FirstRow::Bottom, Placement::Nodes);
        (lattice.reading_unit, lattice.name) = (array.unit.clone(), Some(array.name.clone()));
        (lattice.meaning, lattice.crs) = (array.meaning.clone(), array.crs.clone());
        lattice.masks = self.masks(array, &[height, width]);
        let Some(axes @ [x, y]) = self.axes.or_else(|| Some([of_side(along)?, of_side(down)?])) else {
            return Ok(lattice);
        };
        let names = format!("`{}` and `{}`", x.name, y.name);
        // A fit of the lengths as they are comes before one that takes them for edges.
        let is_turned = x.runs_along(array, down) && y.runs_along(array, along) && !x.runs_along(array, along);
        let coordinates = [!is_turned, is_turned]
            .into_iter()
            .find_map(|x_along_rows| Some([x.coordinate(shape, x_along_rows)?, y.coordinate(shape, !x_along_rows)?]));
        lattice.placement = Placement::Coordinates(coordinates.ok_or_else(|| {
            Error::input(format!(
                "{names} do not fit {height} rows of {width} values; save an x for each column and a y for each row"
            ))
        })?);
        let is_guess = width == height && x.shape.len() == 1 && array.sides.is_empty();
        let guess = if is_guess { " The matrix is square: its rows were taken to run along x." } else { "" };
        lattice.notes.push(format!("Read x and y from {names}.{guess}"));
        let [along, up] = axes
            .map(|axis| if units::is_of_places(&axis.unit) { units::length_label(&axis.unit) } else { String::new() });
        if !along.is_empty() && !up.is_empty() && along != up {
            return Err(Error::input(format!("has x in {along} and y in {up}; give both in one unit")));
        }
        lattice.length_unit = along.max(up);
        lattice.doubts.extend(
            (0..2)
                .any(|axis| degrees::are_named(&axes[axis].name, &axes[axis].unit, axis))
                .then_some(Doubt::StatedDegrees),
        );
        axes.iter().zip(["x", "y"]).for_each(|(axis, role)| lattice.account.add("array", &axis.name, true, role));
        Ok(lattice)
    }

    fn timing(&self, array: &Array, side: usize) -> Option<&(&Array, Timing)> {
        self.timed.iter().find(|(own, _)| own.runs_along(array, side))
    }

    /// NumPy puts the frame first, and MATLAB last. The lengths of x, y and t tell, or else the number of times given.
    fn film(&self, array: &Array, is_by_columns: bool) -> Option<Result<Form>> {
        let (values, &[first, middle, last]) = (array.numbers()?.clone(), &array.shape[..]) else { return None };
        let cut = |(axis, others): (usize, [usize; 2])| Cut {
            axis,
            lattice: self.lattice(array, others),
            timing: self.timing(array, axis).map(|(_, timing)| timing.clone()),
        };
        let mut cuts = Vec::from([(0, [1, 2]), (2, [0, 1]), (1, [0, 2])].map(cut));
        let is_last_likelier = is_by_columns && array.sides.is_empty() && last < first;
        let is_exact = |cut: &Cut| {
            self.axes.is_some_and(|axes| {
                axes.iter().all(|axis| (0..3).any(|side| side != cut.axis && axis.runs_along(array, side)))
            })
        };
        cuts.sort_by_key(|cut| {
            (cut.lattice.is_err(), !is_exact(cut), cut.timing.is_none(), !(is_last_likelier && cut.axis == 2))
        });
        let best = &cuts[0];
        // Picture libraries put the colour last.
        if best.axis == 0 && best.timing.is_none() && self.axes.is_none() && last <= 4 && first > last {
            cuts.swap(0, 1);
        }
        let is_of_depths = |own: &&&Array| {
            own.runs_along(array, cuts[0].axis)
                && (names::is_depth(&own.name)
                    || units::is_of_places(&own.unit)
                    || ["z", "lev", "level", "layer"].contains(&own.name.as_str()))
        };
        let is_axis = |own: &&&Array| self.axes.iter().flatten().any(|axis| axis.name == own.name);
        if let Some(depths) =
            self.all.iter().filter(|own| !is_axis(own)).find(is_of_depths).filter(|_| cuts[0].timing.is_none())
        {
            let note = format!("The frames lie at the depths in `{}`, and not at times.", depths.name);
            cuts[0].lattice.iter_mut().for_each(|lattice| lattice.notes.push(note.clone()));
        }
        Some(Ok(Form::Film(Cube {
            shape: [first, middle, last],
            values,
            masks: self.masks(array, &array.shape),
            cuts,
        })))
    }

    /// A matrix with a row for each time and a column for each of the sensors at x and y, or the other way round.
    fn sensors(&self, array: &Array) -> Option<Result<Form>> {
        let ([x, y], &[_, columns]) = (self.axes?, &array.shape[..]) else { return None };
        let side = [1, 0].into_iter().find(|&side| {
            x.runs_along(array, side) && y.runs_along(array, side) && self.timing(array, 1 - side).is_some()
        })?;
        let (time, _) = self.timing(array, 1 - side)?;
        let is_of_sensors = |own: &&Array| own.runs_along(array, side) && own.name != time.name;
        let members: Vec<&Array> = self.all.iter().copied().filter(is_of_sensors).chain([*time, array]).collect();
        let cell = |row: usize, column: usize| {
            let at = [row / columns, row % columns];
            members[column].cell([row, at[1 - side], at[side]][(members.len() - 1 - column).min(2)])
        };
        let sheet =
            Sheet::of_array(members.iter().map(|own| own.name.clone()).collect(), array.shape.iter().product(), cell);
        Some(sheet.map(|sheet| Form::Cells(described(sheet, &members))))
    }

    fn field(&self, array: &Array, is_by_columns: bool) -> Option<Part> {
        let matrix = || {
            let values = array.numbers().filter(|_| array.shape.len() == 2)?;
            Some(self.lattice(array, [0, 1]).map(|lattice| Form::Numbers(Matrix { lattice, values: values.clone() })))
        };
        let form = self.sensors(array).or_else(matrix).or_else(|| self.film(array, is_by_columns))?;
        Some(Part { name: array.name.clone(), form })
    }
}

/// Gives the columns of `sheet` what their arrays say of themselves.
fn described(sheet: Sheet, columns: &[&Array]) -> Sheet {
    let describe = |array: &&Array| (array.unit.clone(), Meaning { name: array.meaning.clone(), axis: array.axis });
    sheet.described(columns.iter().map(describe).collect(), columns.iter().find_map(|array| array.crs.clone()))
}

fn table(members: &[&Array], rows: usize) -> Part {
    let sources: Vec<(&Array, usize)> =
        members.iter().flat_map(|array| (0..array.columns().len()).map(move |column| (*array, column))).collect();
    // `numpy.savez` numbers the arrays that were given no name.
    let name = |(index, name): (usize, String)| if name.starts_with("arr_") { (index + 1).to_string() } else { name };
    let names = members.iter().flat_map(|array| array.columns()).enumerate().map(name).collect();
    let cell = |row: usize, column: usize| {
        sources[column].0.cell(row * sources[column].0.shape.get(1).unwrap_or(&1) + sources[column].1)
    };
    let columns: Vec<&Array> = sources.iter().map(|(array, _)| *array).collect();
    let sheet = Sheet::of_array(names, rows, cell).map(|sheet| described(sheet, &columns));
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

fn describe(array: &Array) -> String {
    match (&array.data, &array.shape[..]) {
        (Data::Unread(what), _) => (*what).to_owned(),
        (_, []) => "a single value".to_owned(),
        (_, shape) => format!("of the shape {shape:?}"),
    }
}

fn nothing_usable(arrays: &[Array]) -> Error {
    let found: Vec<String> =
        arrays.iter().take(8).map(|array| format!("`{}` ({})", array.name, describe(array))).collect();
    let found = if found.is_empty() { "no array".to_owned() } else { format!("only {}", listed(&found, "and")) };
    Error::input(format!(
        "holds {found}; save an array of two or three dimensions, or x, y and the values as three vectors"
    ))
}

pub fn check_number(count: usize) -> Result<()> {
    let refusal = || {
        Error::input(format!("holds {count} arrays, and the limit is {MOST_ARRAYS}; save only those that are needed"))
    };
    if count > MOST_ARRAYS { Err(refusal()) } else { Ok(()) }
}

/// `is_by_columns` is the custom of the format.
pub fn content(arrays: Vec<Array>, is_by_columns: bool) -> Result<Content> {
    check_number(arrays.len())?;
    let all: Vec<&Array> = arrays
        .iter()
        .filter(|array| {
            !array.shape.is_empty()
                && !array.shape.contains(&0)
                && !matches!(array.data, Data::Unread(_) | Data::Records(_))
        })
        .collect();
    let numeric: Vec<&Array> = all.iter().copied().filter(|array| array.numbers().is_some()).collect();
    let is_speed = |array: &Array| Unit::parse_as(&array.unit, Dimension::Speed).is_some();
    // The bounds of NetCDF's cells are named after their coordinate.
    let could_be_axis = |array: &&Array| {
        array.shape.len() <= 2 && !is_speed(array) && !names::has_word(&array.name, &["bnds", "bounds"])
    };
    let candidates: Vec<&Array> = numeric.iter().copied().filter(could_be_axis).collect();
    let labels: Vec<String> = candidates.iter().map(|array| array.name.clone()).collect();
    // A projected grid may have the degrees of each of its points too.
    let stated = |axis: usize| {
        candidates.iter().copied().filter(|array| array.axis == Some(axis)).min_by_key(|array| array.shape.len())
    };
    let named = names::coordinates(&labels).map(|pair| pair.map(|index| candidates[index]));
    let is_plain = |axes: &[&Array; 2]| axes.iter().all(|axis| axis.shape.len() == 1);
    let axes = named.filter(is_plain).or(stated(0).zip(stated(1)).map(Into::into)).or(named);
    let is_axis = |array: &Array| axes.into_iter().flatten().any(|axis| std::ptr::eq(axis, array));
    let mut fields: Vec<&Array> =
        numeric.iter().copied().filter(|array| !is_axis(array) && array.shape.len() > 1).collect();
    let is_coordinate = |array: &Array| {
        array.axis.is_some() || ((0..2).any(|axis| names::fit(&array.name, axis) > 0) && !is_speed(array))
    };
    fields.retain(|array| axes.is_none() || !is_coordinate(array));
    let (masks, others): (Vec<&Array>, Vec<&Array>) = fields.iter().partition(|array| array.is_mask());
    fields = if others.is_empty() { fields } else { others };
    let timed =
        all.iter().filter(|array| !is_axis(array)).filter_map(|array| Some((*array, array.timing()?))).collect();
    let found = Arrays { all, axes, masks, timed };
    let is_field = |array: &&&Array| array.columns().is_empty() || (axes.is_some() && found.timing(array, 1).is_some());
    let mut parts = Vec::new();
    let mut cells = 0usize;
    for array in fields.iter().filter(is_field) {
        parts.extend(found.field(array, is_by_columns));
        // A table of sensors repeats their names for every time.
        if let Some(Part { form: Ok(Form::Cells(sheet)), .. }) = parts.last() {
            cells += sheet.len() * sheet.row(0).len;
            check_count(cells, limits::VALUES)?;
        }
    }
    let fits = |part: &Part| match &part.form {
        Ok(Form::Film(cube)) => cube.cuts[0].lattice.is_ok(),
        form => form.is_ok(),
    };
    let are_axes_taken = parts.iter().any(fits);
    let columns =
        found.all.iter().copied().filter(|array| !(array.columns().is_empty() || (are_axes_taken && is_axis(array))));
    let tables = tables(&columns.collect::<Vec<_>>());
    if axes.is_some() && !are_axes_taken && !tables.is_empty() {
        // Beside readings at x and y, a matrix that does not fit them is something else.
        parts.clear();
    }
    if are_axes_taken && axes.is_some() {
        parts.retain(fits);
    } else {
        parts.extend(tables);
    }
    if parts.is_empty() && !arrays.iter().any(|array| matches!(array.data, Data::Records(_))) {
        return Err(nothing_usable(&arrays));
    }
    let mut content = Content::new("array", parts);
    for array in arrays {
        let is_in_a_part = content.parts.iter().any(|part| part.name.split('+').any(|name| name == array.name));
        match array.data {
            Data::Records(sheet) => content.parts.push(Part { name: array.name, form: Ok(Form::Cells(sheet)) }),
            _ if is_in_a_part => {}
            _ => content.others.add(
                "array",
                &array.name,
                false,
                format!("it is {}, and does not go with the readings", describe(&array)),
            ),
        }
    }
    Ok(content)
}
