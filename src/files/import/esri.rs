//! Esri ASCII grids.

use super::matrix::Matrix;
use super::{check_count, numbers};
use crate::base::{Error, Result};
use crate::scenario::{Decimal, FirstRow};

const KEYS: [&str; 10] =
    ["ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value"];

fn words(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim_start().starts_with('#'));
    lines.flat_map(|(number, line)| line.split_whitespace().map(move |word| (number, word)))
}

pub fn is_in(text: &str) -> bool {
    words(text).next().is_some_and(|(_, word)| KEYS[..2].iter().any(|key| word.eq_ignore_ascii_case(key)))
}

pub fn read(text: &str, decimal: Option<Decimal>) -> Result<Matrix> {
    // The format has no grouping of digits, so any comma is a decimal one.
    let decimal = decimal.unwrap_or(if words(text).any(|(_, word)| word.contains(',')) {
        Decimal::Comma
    } else {
        Decimal::Point
    });
    let number = |(line, word): (usize, &str)| {
        numbers::read(line, word, if word.contains('.') { Decimal::Point } else { decimal })
    };
    let (mut words, mut header) = (words(text).peekable(), [None; KEYS.len()]);
    while let Some(key) = words.peek().and_then(|(_, word)| KEYS.iter().position(|key| word.eq_ignore_ascii_case(key)))
    {
        header[key] = words.nth(1).map(number).transpose()?;
    }
    let [columns, rows, x_corner, y_corner, x_center, y_center, cell, dx, dy, nodata] = header;
    let positive = |value: Option<f64>, key: &str| {
        value.filter(|value| *value > 0.0).ok_or_else(|| Error::input(format!("the header needs a positive `{key}`")))
    };
    let shape = [positive(columns, "ncols")? as usize, positive(rows, "nrows")? as usize];
    let step = [positive(dx.or(cell), "cellsize")?, positive(dy.or(cell), "cellsize")?];
    let first = |center: Option<f64>, corner: Option<f64>, axis: usize| {
        let found = center.or(corner.map(|corner| corner + 0.5 * step[axis])).filter(|value| value.is_finite());
        found.ok_or_else(|| Error::input(format!("the header needs `{}` or `{}`", KEYS[2 + axis], KEYS[4 + axis])))
    };
    let low = [first(x_center, x_corner, 0)?, first(y_center, y_corner, 1)?];
    let expected = shape[0].saturating_mul(shape[1]);
    check_count(expected)?;
    // Header and body may round a mark like −3.4028235e38 differently.
    let is_mark = |value: f64| {
        nodata.is_some_and(|mark| value == mark || (mark.abs() > 1e30 && (value / mark - 1.0).abs() < 1e-5))
    };
    let values: Vec<f64> = words
        .map(|word| number(word).map(|value| if is_mark(value) { f64::NAN } else { value }))
        .collect::<Result<_>>()?;
    if values.len() != expected || expected == 0 {
        return Err(Error::input(format!(
            "the header promises {expected} values, but {} follow; the file may be cut short",
            values.len()
        )));
    }
    let high = [0, 1].map(|axis| low[axis] + (shape[axis] - 1) as f64 * step[axis]);
    Ok(Matrix { shape, values, first_row: FirstRow::Top, extent: Some([low, high]) })
}
