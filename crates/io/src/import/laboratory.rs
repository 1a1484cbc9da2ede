//! Results as laboratories write them: `<2.0`, `ND`, `0.21 J`, `1.5 ± 0.2`.

use super::numbers::is_number;
use backdrift_core::scenario::Limit;

/// In lower case, without spaces, points, slashes and hyphens.
const NOT_DETECTED: [&str; 15] = [
    "nd",
    "nn",
    "notdetected",
    "nondetect",
    "nondetected",
    "undetected",
    "bdl",
    "bld",
    "blq",
    "bql",
    "bloq",
    "blod",
    "brl",
    "belowdetection",
    "belowdetectionlimit",
];
/// The usual letters of data validation. Those that are units or factors too (C, F, K, L, M) are left out.
const QUALIFIERS: &str = "UJBDEHNPQRX";

/// A cell taken apart.
#[derive(Clone, Copy, Default)]
pub struct Marked<'a> {
    /// Empty if the cell has none.
    pub number: &'a str,
    /// What follows `±`.
    pub error: &'a str,
    pub flag: Flag,
}

/// What a mark or a qualifier says of a number. The graver ones come later.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flag {
    #[default]
    Plain,
    /// Estimated, diluted, found in the blank too: the number stands.
    Qualified,
    Above,
    Below,
    Rejected,
}

impl Flag {
    pub fn limit(self) -> Option<Limit> {
        match self {
            Self::Above => Some(Limit::Above),
            Self::Below => Some(Limit::Below),
            _ => None,
        }
    }
}

fn is_among(text: &str, words: &[&str]) -> bool {
    // `N/D` is one of them, and `Bq/L` is a unit.
    let is_quotient = text.contains('/') && text.split('/').any(|part| part.len() > 1);
    !is_quotient && words.contains(&text.replace([' ', '.', '/', '-'], "").to_lowercase().as_str())
}

fn comparison(text: &str) -> Option<(Flag, &str)> {
    let below = text.strip_prefix(['<', '≤', '＜']).map(|rest| (Flag::Below, rest));
    let (flag, rest) = below.or_else(|| Some((Flag::Above, text.strip_prefix(['>', '≥', '＞'])?)))?;
    Some((flag, rest.trim_start_matches('=').trim_start()))
}

/// A qualifier, as it follows a number or fills a column of its own.
pub fn qualifier(text: &str) -> Option<Flag> {
    let letters = text.replace([' ', ',', '(', ')', '+', '-'], "");
    match comparison(text) {
        Some((flag, rest)) => {
            // Each language has its own initials for a limit: LOD, BG, LQ.
            (rest.chars().count() <= 6 && rest.chars().all(|c| c.is_alphabetic() || c == '.')).then_some(flag)
        }
        None if is_among(text, &NOT_DETECTED) => Some(Flag::Below),
        None if !(1..=4).contains(&letters.len()) || !letters.chars().all(|c| c == '*' || QUALIFIERS.contains(c)) => {
            None
        }
        None if letters == "R" || letters == "UR" => Some(Flag::Rejected),
        None if letters.contains('U') => Some(Flag::Below),
        None => Some(Flag::Qualified),
    }
}

/// What a cell says in a column of qualifiers or remarks.
pub fn remark(cell: &str) -> Option<Flag> {
    let text = cell.to_lowercase();
    let says = |phrases: &[&str]| phrases.iter().any(|phrase| text.contains(phrase));
    let is_about_a_limit = says(&["limit", "detect", "quantif", "range"]);
    match text.as_str() {
        "=" | "eq" | "detected" | "detect" | "ok" | "good" | "valid" => Some(Flag::Plain),
        "lt" | "less than" => Some(Flag::Below),
        "gt" | "greater than" => Some(Flag::Above),
        "rejected" | "invalid" | "bad" => Some(Flag::Rejected),
        _ if is_about_a_limit && says(&["below", "less than", "<"]) => Some(Flag::Below),
        _ if is_about_a_limit && says(&["above", "greater than", ">"]) => Some(Flag::Above),
        _ => qualifier(&cell.to_uppercase()),
    }
}

fn with_marks(cell: &str) -> Option<Marked<'_>> {
    let Some(first) = cell.find(|c: char| c.is_ascii_digit()) else {
        return qualifier(cell).filter(|flag| *flag == Flag::Below).map(|flag| Marked { flag, ..Marked::default() });
    };
    if let Some((number, error)) = cell.split_once('±').or_else(|| cell.split_once("+/-")) {
        let (number, error) = (number.trim(), error.trim());
        return (is_number(number) && is_number(error.trim_end_matches(['%', ' ']))).then_some(Marked {
            number,
            error,
            flag: Flag::Plain,
        });
    }
    let start = cell[..first].trim_end_matches(['.', ',', '-', '−', '+']).len();
    let end = cell.rfind(|c: char| c.is_ascii_digit())? + 1;
    let (before, number, after) = (cell[..start].trim(), &cell[start..end], cell[end..].trim());
    let by_start = match before {
        "" => Flag::Plain,
        "~" | "≈" => Flag::Qualified,
        _ if comparison(before).is_some() => qualifier(before)?,
        // `ND (0.5)` gives the limit, while `ND-5` is the name of a well.
        _ if !number.starts_with('-') && is_among(before.trim_end_matches(['(', '<', '@', ' ']), &NOT_DETECTED) => {
            Flag::Below
        }
        _ => return None,
    };
    let by_end = if after.is_empty() || after == ")" { Flag::Plain } else { qualifier(after)? };
    let flag = by_start.max(by_end);
    (flag != Flag::Plain && is_number(number)).then_some(Marked { number, error: "", flag })
}

/// A cell that has no marks, or none that are known, comes back whole as the number.
pub fn split(cell: &str) -> Marked<'_> {
    let is_plain = cell.bytes().all(|byte| byte.is_ascii_digit() || b".,+-e".contains(&byte));
    (!is_plain).then(|| with_marks(cell)).flatten().unwrap_or(Marked { number: cell, ..Marked::default() })
}

/// Whether the cell is surely a result with marks. `12B` might be a name, and `U` that of a column.
pub fn is_marked(cell: &str) -> bool {
    cell.len() <= 40
        && split(cell).number.len() < cell.len()
        && (!cell.bytes().all(|byte| byte.is_ascii_alphanumeric()) || is_among(cell, &NOT_DETECTED))
}
