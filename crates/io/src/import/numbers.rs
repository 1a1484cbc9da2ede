//! Numbers in cells, with a decimal point or a decimal comma.

use super::unsettled;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::Decimal;

/// Stands for a workbook's formula that was saved without its result.
pub const UNCOMPUTED: &str = "=formula";

pub fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 13] =
        ["", "nan", "-nan", "na", "n/a", "n.a.", "<na>", "null", "none", "missing", "-", "--", "–"];
    // A spreadsheet's errors, such as #N/A and #DIV/0!
    let is_error = cell.starts_with('#') && (cell.ends_with(['!', '?']) || matches!(cell, "#N/A" | "#NV"));
    is_error || WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// Whether the cell is a number under either convention.
pub fn is_number(cell: &str) -> bool {
    either(cell).is_some()
}

pub fn either(cell: &str) -> Option<f64> {
    parse(cell, Decimal::Point).or_else(|| parse(cell, Decimal::Comma))
}

/// The degrees in `52°24'01.4"N`, `6° 6.05' E` or `105.14 W`.
pub fn angle(cell: &str) -> Option<f64> {
    const SIDES: [char; 4] = ['N', 'E', 'S', 'W'];
    let size = cell.strip_suffix(SIDES).or(cell.strip_prefix(SIDES)).unwrap_or(cell);
    let is_marked =
        size.contains(['°', 'º']) || (size.len() < cell.len() && size.contains([':', '.']) && size.len() > 6);
    let marks = ['°', 'º', '\'', '′', '’', '"', '″', '”', ':', ' '];
    let mut parts =
        size.trim_start_matches(['-', ' ']).split(marks).filter(|part| !part.is_empty() && is_marked).peekable();
    parts.peek()?;
    let part = |(index, part): (usize, &str)| {
        let number = part
            .replace(',', ".")
            .parse::<f64>()
            .ok()
            .filter(|number| (0.0..if index == 0 { 360.0 } else { 60.0 }).contains(number));
        Some(number? / [1.0, 60.0, 3600.0].get(index)?)
    };
    let is_negative = cell.contains(['S', 'W', '-']);
    Some(parts.enumerate().map(part).sum::<Option<f64>>()? * if is_negative { -1.0 } else { 1.0 })
}

/// A cell as a message may quote it.
pub fn shown(cell: &str) -> String {
    cell.chars().filter(|c| !c.is_control()).take(40).collect()
}

/// The number in a label such as `X12` or `y = -0.5 m`.
pub fn in_label(label: &str) -> Option<f64> {
    let (start, end) = (label.find(|c: char| c.is_ascii_digit())?, label.rfind(|c: char| c.is_ascii_digit())?);
    let size = label[start..=end].replace(',', ".").parse::<f64>().ok()?;
    // In `row-3` the hyphen is no sign.
    let is_negative = label[..start].strip_suffix(['-', '−']).is_some_and(|word| !word.ends_with(char::is_alphabetic));
    Some(if is_negative { -size } else { size })
}

/// Fortran leaves the E out of an exponent of three digits: `3.1-104`.
fn with_bare_exponent(cell: &str, mark: char) -> Option<f64> {
    let (mantissa, exponent) = cell.split_at_checked(cell.len().checked_sub(4)?)?;
    if !matches!(exponent.as_bytes(), [b'+' | b'-', b'1'..=b'3', ..]) {
        return None;
    }
    let whole = mantissa.trim_start_matches(['-', '+']).find(mark)?;
    format!("{}e{exponent}", mantissa.replace(mark, ".")).parse().ok().filter(|_| whole <= 1)
}

/// Digits may be grouped in threes, and Fortran's `1.5D-3` is understood.
pub fn parse(cell: &str, decimal: Decimal) -> Option<f64> {
    let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    if let Ok(number) = cell.parse::<f64>()
        && (mark == '.' || !cell.contains('.'))
    {
        return Some(number).filter(|number| !number.is_nan());
    }
    if cell.is_empty() {
        return None;
    }
    if let Some(number) = with_bare_exponent(cell, mark) {
        return Some(number);
    }
    let unsigned = cell.strip_prefix(['-', '−', '+']).unwrap_or(cell);
    let (whole, rest) = unsigned.split_at(unsigned.find([mark, 'e', 'E', 'd', 'D']).unwrap_or(unsigned.len()));
    let groups: Vec<&str> = whole.split([other, ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
    let grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    if (groups.len() > 1 && !grouped)
        || rest.contains(other)
        || !groups.iter().all(|group| group.bytes().all(|b| b.is_ascii_digit()))
    {
        return None;
    }
    let size: f64 =
        (groups.concat() + &rest.replace(mark, ".").replace(['d', 'D'], "e").replace('−', "-")).parse().ok()?;
    Some(if cell.starts_with(['-', '−']) { -size } else { size })
}

/// Finds the decimal mark from the cells, each given with its line. `1,234` alone fits both.
/// `point_is_likely` settles a file that has only cells like `1.234`.
pub fn decimal_mark<'a>(cells: impl Iterator<Item = (usize, &'a str)>, point_is_likely: bool) -> Result<Decimal> {
    let (mut point, mut comma, mut either) = (None, None, None);
    for (line, cell) in cells {
        let has_comma = cell.contains(',');
        if !has_comma && (point.is_some() || !cell.contains('.')) {
            continue;
        }
        match (parse(cell, Decimal::Point), parse(cell, Decimal::Comma)) {
            (Some(_), None) => point = point.or(Some((line, cell))),
            (None, Some(_)) => comma = comma.or(Some((line, cell))),
            (Some(_), Some(_)) if has_comma || !point_is_likely => either = either.or(Some((line, cell))),
            _ => {}
        }
    }
    match (point, comma, either) {
        (Some((first, a)), Some((second, b)), _) => Err(Error::input(format!(
            "line {first} has a decimal point (`{a}`) and line {second} a decimal comma (`{b}`); use one of them throughout"
        ))),
        (None, Some(_), _) => Ok(Decimal::Comma),
        (None, None, Some((line, cell))) => {
            Err(unsettled::decimal(format!("in `{cell}` the mark could start the decimals or group thousands"))
                .on_line(line))
        }
        _ => Ok(Decimal::Point),
    }
}

/// The number in a cell, or NaN if it is marked as missing.
pub fn read(line: usize, cell: &str, decimal: Decimal) -> Result<f64> {
    match parse(cell, decimal) {
        Some(number) if number.is_finite() => Ok(number),
        None if is_missing(cell) => Ok(f64::NAN),
        None if cell == UNCOMPUTED => {
            let fix = "open the workbook in a spreadsheet program and save it again";
            Err(Error::input(format!("has a formula whose result was not saved; {fix}")).on_line(line))
        }
        _ => {
            let shown = shown(cell);
            let fix = "write a plain number without units, or leave the cell empty if the value is missing";
            Err(Error::input(format!("`{shown}` is not a finite number; {fix}")).on_line(line))
        }
    }
}
