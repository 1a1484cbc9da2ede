//! Grids in text with a header: those of Esri, GRASS and Surfer.

use std::collections::HashMap;

use super::bytes::Budget;
use crate::import::marks::is_mark;
use crate::import::matrix::{Lattice, Matrix, Placement};
use crate::import::numbers;
use backdrift_core::base::{Error, Point, Result};
use backdrift_core::scenario::{Decimal, Doubt, FirstRow};

const ESRI: [&str; 6] = ["ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter"];
/// The lines among which a header is looked for.
const TOP: usize = 40;

/// With its line.
type Word<'a> = (usize, &'a str);

struct Grid<'a> {
    lines: Vec<Word<'a>>,
    /// Set if a spreadsheet has put commas between the words. Otherwise a comma is a decimal one.
    has_commas: bool,
    header: HashMap<String, Word<'a>>,
    /// The index in `lines` at which the values begin.
    body: usize,
}

fn number((line, word): Word) -> Result<f64> {
    numbers::read(line, word, if word.contains('.') { Decimal::Point } else { Decimal::Comma })
}

impl<'a> Grid<'a> {
    fn words(&self, (number, line): Word<'a>) -> impl Iterator<Item = Word<'a>> + use<'a> {
        let has_commas = self.has_commas;
        let words =
            line.split(move |c: char| c.is_whitespace() || matches!(c, ';' | '=' | '"') || (has_commas && c == ','));
        words.filter(|word| !word.is_empty()).map(move |word| (number, word))
    }

    /// Every line of the form `key value` or `key: value` above the values goes into the header.
    fn of(text: &'a str) -> Self {
        let lines =
            (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty() && !line.trim_start().starts_with('#'));
        let lines: Vec<Word> = lines.collect();
        let is_comma_after_key = |(_, line): &Word| {
            let line = line.trim_start_matches(['"', ' ']).to_lowercase();
            ["ncols", "cols:", "dsaa"].iter().any(|key| line.starts_with(key) && line.contains(','))
        };
        let has_commas = lines.iter().take(TOP).any(is_comma_after_key);
        let mut grid = Self { lines, has_commas, header: HashMap::new(), body: 0 };
        while let Some(&(at, line)) = grid.lines.get(grid.body).filter(|_| grid.body < TOP) {
            let words: Vec<Word> = match line.split_once(':') {
                Some((key, rest)) => grid.words((at, key)).chain(grid.words((at, rest))).take(40).collect(),
                None => grid.words((at, line)).take(40).collect(),
            };
            let is_value = |(_, word): &Word| numbers::is_number(word) || numbers::is_missing(word) || *word == "*";
            // `null` is a key of GRASS, and a word for a missing value.
            if words.first().is_some_and(is_value) && !line.trim_start().starts_with("null:") {
                break;
            }
            grid.header.extend(
                words
                    .as_chunks()
                    .0
                    .iter()
                    .map(|[(_, key), value]| (key.to_lowercase().replace("centre", "center"), *value)),
            );
            grid.body += 1;
        }
        grid
    }

    fn has(&self, key: &str) -> bool {
        let is_number = |(_, word): &Word| word.starts_with(|c: char| c.is_ascii_digit() || "+-−.".contains(c));
        self.header.get(key).is_some_and(is_number)
    }

    fn number(&self, key: &str) -> Result<Option<f64>> {
        self.header.get(key).map(|word| number(*word)).transpose()
    }

    /// The first of `keys` that is there.
    fn positive(&self, keys: &[&str]) -> Result<f64> {
        let found = keys.iter().find_map(|key| self.number(key).transpose()).transpose()?;
        let name = keys[keys.len() - 1];
        found.filter(|value| *value > 0.0).ok_or_else(|| Error::input(format!("the header needs a positive `{name}`")))
    }

    fn body(&self) -> impl Iterator<Item = Word<'a>> {
        self.lines[self.body..].iter().flat_map(|line| self.words(*line))
    }
}

fn matrix(
    shape: [f64; 2],
    first_row: FirstRow,
    extent: [Point; 2],
    values: impl Iterator<Item = Result<f64>>,
) -> Result<Matrix> {
    let shape = shape.map(|side| side as usize);
    Budget::new().spend(&[shape[0], shape[1], size_of::<f64>()])?;
    let expected = shape[0] * shape[1];
    let values: Vec<f64> = values.collect::<Result<_>>()?;
    if values.len() != expected || expected == 0 {
        let advice = if values.len() < expected { "the file may be cut short" } else { "correct the header" };
        return Err(Error::input(format!(
            "the header promises {expected} values, but {} follow; {advice}",
            values.len()
        )));
    }
    if !(0..2).all(|axis| extent[0][axis] <= extent[1][axis]) {
        return Err(Error::input("the header's least x or y is not below the greatest; correct the header"));
    }
    Ok(Matrix { lattice: Lattice::new(shape, first_row, Placement::Extent(extent)), values: values.into() })
}

fn unless_marked(value: f64, mark: Option<f64>) -> f64 {
    if mark.is_some_and(|mark| is_mark(value, mark)) { f64::NAN } else { value }
}

fn esri(grid: &Grid) -> Result<Matrix> {
    let shape = [grid.positive(&["ncols"])?, grid.positive(&["nrows"])?];
    let step = [grid.positive(&["dx", "xdim", "cellsize"])?, grid.positive(&["dy", "ydim", "cellsize"])?];
    let first = |axis: usize| {
        let (corner, center) = (ESRI[2 + axis], ESRI[4 + axis]);
        let found = grid.number(center)?.or(grid.number(corner)?.map(|corner| corner + 0.5 * step[axis]));
        found
            .filter(|value| value.is_finite())
            .ok_or_else(|| Error::input(format!("the header needs `{corner}` or `{center}`")))
    };
    let low = [first(0)?, first(1)?];
    let high = [0, 1].map(|axis| low[axis] + (shape[axis] - 1.0) * step[axis]);
    let mark = grid.number("nodata_value")?.or(grid.number("nodata")?);
    matrix(shape, FirstRow::Top, [low, high], grid.body().map(|word| Ok(unless_marked(number(word)?, mark))))
}

/// An angle such as `45:30:15N`.
fn angle(word: &str) -> Option<f64> {
    let size = word.strip_suffix(['N', 'S', 'E', 'W'])?;
    let parts =
        size.split(':').zip([1.0, 60.0, 3600.0]).map(|(part, per_degree)| Some(part.parse::<f64>().ok()? / per_degree));
    Some(parts.sum::<Option<f64>>()? * if word.ends_with(['S', 'W']) { -1.0 } else { 1.0 })
}

/// Its bounds are the outer edges of the cells.
fn grass(grid: &Grid) -> Result<Matrix> {
    let shape = [grid.positive(&["cols"])?, grid.positive(&["rows"])?];
    let edge = |key: &str| {
        let word = *grid.header.get(key).ok_or_else(|| Error::input(format!("the header needs `{key}`")))?;
        angle(word.1).map_or_else(|| number(word), Ok)
    };
    let (low, high) = ([edge("west")?, edge("south")?], [edge("east")?, edge("north")?]);
    let inset = [0, 1].map(|axis| 0.5 * (high[axis] - low[axis]) / shape[axis]);
    let extent = [[low[0] + inset[0], low[1] + inset[1]], [high[0] - inset[0], high[1] - inset[1]]];
    let null = grid.header.get("null").copied().unwrap_or((0, "*"));
    let (mark, factor) = (number(null).ok(), grid.number("multiplier")?.unwrap_or(1.0));
    let value = |word: Word| {
        Ok(if [null.1, "*"].contains(&word.1) { f64::NAN } else { factor * unless_marked(number(word)?, mark) })
    };
    let mut matrix = matrix(shape, FirstRow::Top, extent, grid.body().map(value))?;
    matrix.lattice.doubts.extend(angle(grid.header["north"].1).map(|_| Doubt::StatedDegrees));
    Ok(matrix)
}

/// After `DSAA` come the numbers of columns and rows, and the ranges of x, y and the values.
fn surfer(grid: &Grid) -> Result<Matrix> {
    const BLANK: f64 = 1.7014e38;
    let mut numbers = grid.lines.iter().flat_map(|line| grid.words(*line)).skip(1).map(number);
    let header: Vec<f64> = numbers.by_ref().take(8).collect::<Result<_>>()?;
    let [columns, rows, x0, x1, y0, y1, _, _] = header[..] else {
        return Err(Error::input("has too short a header for a Surfer grid; the file may be cut short"));
    };
    let values = numbers.map(|value| value.map(|value| if value >= BLANK { f64::NAN } else { value }));
    matrix([columns, rows], FirstRow::Bottom, [[x0, y0], [x1, y1]], values)
}

/// `None` if the text is no such grid.
pub fn read(text: &str) -> Option<Result<Matrix>> {
    let grid = Grid::of(text);
    let opening = grid.lines.first().and_then(|line| grid.words(*line).next());
    if opening.is_some_and(|(_, word)| word == "DSAA") {
        Some(surfer(&grid))
    } else if ESRI.iter().filter(|key| grid.has(key)).count() >= 2 {
        Some(esri(&grid))
    } else {
        (grid.has("north") && grid.has("south") && (grid.has("rows") || grid.has("cols"))).then(|| grass(&grid))
    }
}
