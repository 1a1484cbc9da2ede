//! Matrices of values, and where in the plane they lie.

use std::sync::Arc;

use super::draft::Draft;
use super::marks::Marks;
use super::outline::{Outline, WIDEST};
use super::selection::Group;
use super::sheet::Sheet;
use super::{cells, names, table, unsettled};
use backdrift_core::base::text::digits;
use backdrift_core::base::{Error, Point, Result};
use backdrift_core::scenario::{Account, DataFormat, Domain, Doubt, FirstRow, Layout, limits};

/// What a file says of where its values lie.
pub enum Placement {
    /// Nothing: the outermost values lie on the walls.
    Nodes,
    /// Nothing, and the values are areas that tile the domain.
    Pixels,
    /// The positions of the lower left and the upper right value.
    Extent([Point; 2]),
    /// An x and a y for each value.
    Coordinates([Coordinate; 2]),
}

/// One coordinate of the value in a column and a row.
pub type Coordinate = Box<dyn Fn(usize, usize) -> f64 + Send + Sync>;

/// A matrix without its values.
pub struct Lattice {
    /// Columns, rows.
    pub shape: [usize; 2],
    /// The custom of the format.
    pub first_row: FirstRow,
    pub placement: Placement,
    /// With more values than this, it is binned.
    pub unbinned: usize,
    /// What the format's reader has to say.
    pub notes: Vec<String>,
    pub doubts: Vec<Doubt>,
    /// Of an array: its name, and what became of those that go with it.
    pub name: Option<String>,
    pub account: Account,
    pub masks: Vec<Mask>,
    /// Empty where the file does not say.
    pub reading_unit: String,
    pub length_unit: String,
    /// The standard name of its values. Empty if it has none.
    pub meaning: String,
    pub crs: Option<String>,
    /// The width and the height of a pixel, in `length_unit`, for a picture that does not say where it lies.
    pub pixel_size: Option<[f64; 2]>,
}

/// An array of 0 and 1 beside a matrix of the same shape.
pub struct Mask {
    pub name: String,
    pub values: Arc<Vec<f64>>,
}

impl Mask {
    fn is_set(&self, index: usize) -> bool {
        self.values[index] != 0.0
    }

    pub fn group(&self) -> Group {
        Group { column: self.name.clone(), values: vec!["1".to_owned(), "0".to_owned()] }
    }

    /// `value` with NaN where one of `masks` hides it.
    pub fn apply<'m>(
        masks: &'m [Self],
        value: &'m dyn Fn(usize) -> f64,
        format: &DataFormat,
        account: &mut Account,
    ) -> Result<impl Fn(usize) -> f64 + use<'m>> {
        let mut used = Vec::new();
        for mask in masks {
            let kept = mask.kept(value, format)?;
            let role = kept.map_or("it is to be ignored".to_owned(), |level| {
                format!("a mask, which is {level} where the values count")
            });
            account.add("array", &mask.name, kept.is_some(), role);
            used.extend(kept.map(|level| (level == 1.0, mask)));
        }
        Ok(
            move |index: usize| {
                if used.iter().all(|(kept, mask)| mask.is_set(index) == *kept) { value(index) } else { f64::NAN }
            },
        )
    }

    /// The level that marks the values to keep, or `None` if it is to be ignored. NumPy's masks hide where they are
    /// true, and those of image processing keep, so the values must show it: they are missing, or all the same,
    /// where they do not count.
    fn kept(&self, value: &dyn Fn(usize) -> f64, format: &DataFormat) -> Result<Option<f64>> {
        let is_named = |name: &String| name.eq_ignore_ascii_case(&self.name);
        let given = format.conditions.iter().find(|one| is_named(&one.column)).and_then(|one| cells::truth(&one.value));
        let is_blank = |level: f64| {
            let mut under = (0..self.values.len())
                .filter(|&index| self.is_set(index) == (level == 1.0))
                .map(value)
                .filter(|value| !value.is_nan());
            under.next().is_none_or(|first| under.all(|value| value == first))
        };
        let says = |words: &[&str]| names::has_word(&self.name, words);
        match (given, [0.0, 1.0].map(is_blank)) {
            _ if format.ignore.iter().any(is_named) => Ok(None),
            (Some(level), _) => Ok(Some(level.into())),
            (_, [true, false]) => Ok(Some(1.0)),
            (_, [false, true]) => Ok(Some(0.0)),
            _ if says(&["valid", "good", "keep", "inside", "roi"]) => Ok(Some(1.0)),
            _ if says(&["invalid", "bad", "missing", "nodata", "outside"]) => Ok(Some(0.0)),
            // A frame may be blank throughout.
            (_, [true, true]) => Ok(None),
            _ => {
                let cause = format!(
                    "the array `{}` looks like a mask, and it is unclear whether 1 or 0 marks what to keep",
                    self.name
                );
                Err(unsettled::rows_or_ignore(cause, &self.name, "1"))
            }
        }
    }
}

pub struct Matrix {
    pub lattice: Lattice,
    /// Row after row, in the order of the file.
    pub values: Arc<Vec<f64>>,
}

impl Placement {
    /// x for each column and y for each row.
    pub fn along_axes(x: Vec<f64>, y: Vec<f64>) -> Self {
        Self::Coordinates([Box::new(move |column, _| x[column]), Box::new(move |_, row| y[row])])
    }
}

/// The distinct values, ascending. Those that differ only by rounding are one.
pub fn lines(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    let slack = values.last().map_or(0.0, |last| 1e-6 * (last - values[0]));
    values.dedup_by(|next, kept| *next - *kept <= slack);
    values
}

/// The side of the blocks that leave no more than [`limits::BINNED`] values.
fn bin_size([width, height]: [usize; 2]) -> usize {
    (2..).find(|side| (width / side).max(1) * (height / side).max(1) <= limits::BINNED).unwrap_or(1)
}

/// A block is missing if most of it is.
fn mean(block: impl Iterator<Item = f64>, size: usize) -> f64 {
    let (sum, count) =
        block.filter(|value| !value.is_nan()).fold((0.0, 0), |(sum, count), value| (sum + value, count + 1));
    if 2 * count >= size { sum / count as f64 } else { f64::NAN }
}

impl Lattice {
    pub fn new(shape: [usize; 2], first_row: FirstRow, placement: Placement) -> Self {
        Self {
            shape,
            first_row,
            placement,
            unbinned: limits::UNBINNED_VALUES,
            notes: Vec::new(),
            doubts: Vec::new(),
            name: None,
            account: Account::default(),
            masks: Vec::new(),
            reading_unit: String::new(),
            length_unit: String::new(),
            meaning: String::new(),
            crs: None,
            pixel_size: None,
        }
    }

    /// The outer corners of a picture that says where it lies: top left, top right and bottom left.
    pub fn corners(&self) -> Option<[Point; 3]> {
        let [first, next, below] = match &self.placement {
            Placement::Extent(extent @ [[left, _], [_, top]]) => {
                let [across, up] = self.step(*extent);
                [[*left, *top], [left + across, *top], [*left, top - up]]
            }
            Placement::Coordinates([x, y]) => {
                [(0, 0), (1, 0), (0, 1)].map(|(column, row)| [x(column, row), y(column, row)])
            }
            Placement::Nodes | Placement::Pixels => return None,
        };
        let at = |[column, row]: [usize; 2]| {
            [0, 1].map(|k| {
                first[k] + (column as f64 - 0.5) * (next[k] - first[k]) + (row as f64 - 0.5) * (below[k] - first[k])
            })
        };
        Some([[0, 0], [self.shape[0], 0], [0, self.shape[1]]].map(at))
    }

    /// Where the outermost values lie if they span `bounds`.
    fn spanning(&self, [low, high]: [Point; 2]) -> [Point; 2] {
        let share = if matches!(self.placement, Placement::Pixels) { 0.5 } else { 0.0 };
        let inset = [0, 1].map(|axis| share * (high[axis] - low[axis]) / self.shape[axis] as f64);
        [[low[0] + inset[0], low[1] + inset[1]], [high[0] - inset[0], high[1] - inset[1]]]
    }

    fn step(&self, [low, high]: [Point; 2]) -> [f64; 2] {
        [0, 1].map(|axis| (high[axis] - low[axis]) / (self.shape[axis] - 1) as f64)
    }

    /// How many times as wide as high the cells are if they span the domain, unless they are about square.
    fn stretch(&self, domain: &Domain) -> Option<f64> {
        let [across, up] = self.step(self.spanning(domain.corners()));
        Some(across / up).filter(|stretch| !(0.8..1.25).contains(stretch))
    }

    fn spanning_notes(&self, first_row: FirstRow, domain: &Domain) -> impl Iterator<Item = String> {
        let ([width, height], side) = (self.shape, if first_row == FirstRow::Top { "top" } else { "bottom" });
        let what = match self.placement {
            Placement::Pixels => format!("The picture has {height} rows of {width} pixels and covers the domain"),
            _ => format!("The matrix has {height} rows of {width} values and spans the domain"),
        };
        let stretched = self.stretch(domain).map(|stretch| {
            let stretch = digits(stretch, 2);
            format!("Its cells are then {stretch} times as wide as high. Check the extent, and that rows run along x.")
        });
        [format!("{what}, its first row at the {side}.")].into_iter().chain(stretched)
    }

    /// `value` gives each value by its index in the file, so that a photograph is never held as reals.
    pub fn read(
        &self,
        value: &dyn Fn(usize) -> f64,
        format: &DataFormat,
        domain: &Domain,
        account: &mut Account,
    ) -> Result<Draft> {
        let [width, height] = self.shape;
        let role = format!("the values, in {height} rows of {width}");
        account.add(
            if self.name.is_some() { "array" } else { "matrix" },
            self.name.as_deref().unwrap_or("of the file"),
            true,
            role,
        );
        account.0.extend(self.account.0.iter().cloned());
        let value = &Mask::apply(&self.masks, value, format, account)?;
        if width.min(height) < 2 {
            return Err(Error::input(format!(
                "holds {height} × {width} values; a matrix needs at least two rows and two columns"
            )));
        }
        let first_row = format.first_row.unwrap_or(self.first_row);
        let mut draft = Draft { notes: self.notes.clone(), doubts: self.doubts.clone(), ..Draft::default() };
        draft.format.layout = Some(Layout::Matrix);
        draft.format.conditions = format.conditions.iter().filter(|_| !self.masks.is_empty()).cloned().collect();
        draft.metadata.reading_unit.clone_from(&self.reading_unit);
        // An extent that is given is in the scene's own coordinates.
        if format.extent.is_none() || matches!(self.placement, Placement::Coordinates(_)) {
            (draft.metadata.length_unit, draft.metadata.crs) = (self.length_unit.clone(), self.crs.clone());
            draft.metadata.picture_size =
                self.pixel_size.map(|[across, up]| [across * width as f64, up * height as f64]);
        }
        let own = if let Placement::Extent(extent) = self.placement { Some(extent) } else { None };
        let known = format.corners().or(own);
        let extent @ [[x0, y0], [x1, y1]] = known.unwrap_or(self.spanning(domain.corners()));
        let step = self.step(extent);
        let position = |column: usize, row: usize| match &self.placement {
            Placement::Coordinates([x, y]) => [x(column, row), y(column, row)],
            _ => {
                let up = if first_row == FirstRow::Top { height - 1 - row } else { row };
                [x0 + column as f64 * step[0], y0 + up as f64 * step[1]]
            }
        };
        if !matches!(self.placement, Placement::Coordinates(_)) {
            (draft.format.extent, draft.format.first_row) = (Some([x0, x1, y0, y1]), Some(first_row));
            draft.spans_domain = known.is_none();
        }
        if draft.spans_domain {
            draft.notes.extend(self.spanning_notes(first_row, domain));
        }
        let marks = Marks::among((0..width * height).map(value), &format.nodata)?;
        let bin = if width * height > self.unbinned { bin_size(self.shape) } else { 1 };
        let [across, down] = self.shape.map(|side| bin.min(side));
        let block = |left: usize, top: usize| {
            let indices =
                (top..top + down).flat_map(|row| (left..left + across).map(move |column| row * width + column));
            let [first, last] = [position(left, top), position(left + across - 1, top + down - 1)];
            let middle = [0, 1].map(|axis| first[axis].midpoint(last[axis]));
            (middle, mean(indices.map(value).filter(|value| !marks.cover(*value)), across * down)).into()
        };
        let (columns, rows) = (width / across, height / down);
        draft.readings = (0..columns * rows).map(|k| block(k % columns * across, k / columns * down)).collect();
        draft.notes.extend(marks.note);
        if across * down > 1 {
            draft.notes.push(format!(
                "Binned its {width} × {height} values to {columns} × {rows}, each the mean of {across} × {down}."
            ));
        }
        Ok(draft)
    }
}

impl Matrix {
    /// Whether this is a bare array that has few enough rows or columns to be a table.
    fn could_be_table(&self) -> bool {
        let [width, height] = self.lattice.shape;
        matches!(self.lattice.placement, Placement::Nodes) && width.min(height) <= WIDEST
    }

    /// As a table, an array of a few long rows has those for its columns.
    fn is_lying(&self) -> bool {
        let [width, height] = self.lattice.shape;
        width > height && height >= 3 && width != 3
    }

    pub fn column_names(&self) -> Vec<String> {
        let count = if self.could_be_table() { self.lattice.shape[usize::from(self.is_lying())] } else { 0 };
        (1..=count).map(|number| number.to_string()).collect()
    }

    pub fn as_table(&self) -> Result<Sheet> {
        let [width, height] = self.lattice.shape;
        if !self.could_be_table() {
            let message = format!("{height} rows of {width} values are no table; leave layout and columns out");
            return Err(Error::at_key("observation.read.layout", message));
        }
        let (rows, strides) = if self.is_lying() { (width, [1, width]) } else { (height, [width, 1]) };
        let cell = |row: usize, column: usize| self.values[row * strides[0] + column * strides[1]].into();
        Sheet::of_array(self.column_names(), rows, cell)
    }

    fn read_table(&self, format: &DataFormat, domain: &Domain, account: &mut Account) -> Result<Draft> {
        let mut draft = table::read(&Outline::of(&self.as_table()?, None)?, None, format, domain, account)?;
        if self.is_lying() {
            let height = self.lattice.shape[1];
            draft.notes.insert(0, format!("Took the {height} rows of the array for the columns of a table."));
        }
        Ok(draft)
    }

    pub fn read(&self, format: &DataFormat, domain: &Domain, account: &mut Account) -> Result<Draft> {
        let [width, height] = self.lattice.shape;
        let (short, long) = (width.min(height), width.max(height));
        let is_described = format.extent.is_some() || format.first_row.is_some();
        let is_strip = short > 2 && long > if short <= 6 { 2 } else { 4 } * short;
        let is_table = match format.layout {
            _ if !matches!(self.lattice.placement, Placement::Nodes) => false,
            Some(layout) => layout == Layout::Table,
            // As a picture, three lines would be useless.
            None if format.columns.is_some() || width == 3 || (height == 3 && !is_described) => true,
            None if is_described || short > WIDEST || !is_strip || self.lattice.stretch(domain).is_none() => false,
            None if short == 4 => true,
            None => {
                return Err(unsettled::layout(format!("{height} rows of {width} values could be a table or a matrix")));
            }
        };
        if is_table {
            self.read_table(format, domain, account)
        } else {
            self.lattice.read(&|index| self.values[index], format, domain, account)
        }
    }
}
