//! Which columns of a table are x, y and the value.

use super::companions;
use crate::base::text::listed;
use crate::base::{Error, Result};

pub const KEY: &str = "observation.read.columns";

/// For x, y and the value: the name that wins outright, then other words that point to the role.
const ROLES: [(&str, &[&str]); 3] = [
    ("x", &["xcoord", "xpos", "posx", "coordx", "easting", "east", "lon", "long", "longitude", "rechtswert"]),
    ("y", &["ycoord", "ypos", "posy", "coordy", "northing", "north", "lat", "latitude", "hochwert"]),
    (
        "u",
        &[
            "value",
            "val",
            "c",
            "conc",
            "concentration",
            "temperature",
            "temp",
            "intensity",
            "signal",
            "reading",
            "result",
            "wert",
        ],
    ),
];
/// A name with one of these words is about something else: `x_err`, `velocity x`, `sensor id`.
const OTHER: &[&str] = &[
    "velocity", "v", "id", "index", "idx", "unnamed", "row", "nr", "number", "unit", "units", "date", "type",
    "variance",
];

const OPENS_UNIT: [char; 6] = ['(', '[', '{', '/', '（', '［'];

/// The words of a name, without its unit.
pub fn words(name: &str) -> Vec<String> {
    let bare = name.split(OPENS_UNIT).next().unwrap_or("").to_lowercase();
    bare.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// What follows the words of a name, in lower case and without brackets or spaces.
pub fn unit(name: &str) -> String {
    let rest = name.split_once(OPENS_UNIT).map_or("", |(_, rest)| rest);
    rest.to_lowercase().replace([')', ']', '}', '）', '］', ' '], "")
}

pub fn has_word(name: &str, among: &[&str]) -> bool {
    words(name).iter().any(|word| among.contains(&word.as_str()))
}

pub fn is_word_for_value(word: &str) -> bool {
    word == ROLES[2].0 || ROLES[2].1.contains(&word)
}

pub fn is_aside(name: &str) -> bool {
    has_word(name, OTHER) || companions::is_about_a_value(name)
}

/// How well `name` fits a role: 0 for not at all.
fn fit(name: &str, role: usize) -> u8 {
    let (words, (own, others)) = (words(name), ROLES[role]);
    match words.iter().find(|word| *word == own || others.contains(&word.as_str())) {
        _ if is_aside(name) => 0,
        Some(word) if word == own && words.len() == 1 => 2,
        found => u8::from(found.is_some()),
    }
}

/// Whether these cells name an x and a y column.
pub fn is_header<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    let only = |role: usize| cells.clone().any(|cell| fit(cell, role) > fit(cell, 1 - role));
    only(0) && only(1)
}

/// The column with this name, with or without its unit.
pub fn named(names: &[String], wanted: &str) -> Option<usize> {
    let alike = || names.iter().position(|name| !words(name).is_empty() && words(name) == words(wanted));
    names.iter().position(|name| name == wanted.trim()).or_else(alike)
}

pub fn given(labels: &[String], wanted: &[String; 3]) -> Result<[usize; 3]> {
    let find = |wanted: &String| {
        let by_number = || {
            wanted
                .trim()
                .parse::<usize>()
                .ok()
                .filter(|number| (1..=labels.len()).contains(number))
                .map(|number| number - 1)
        };
        let unknown =
            || Error::at_key(KEY, format!("there is no column `{wanted}`; the file has {}", listed(labels, "and")));
        named(labels, wanted).or_else(by_number).ok_or_else(unknown)
    };
    match [find(&wanted[0])?, find(&wanted[1])?, find(&wanted[2])?] {
        [x, y, value] if x == y || x == value || y == value => {
            Err(Error::at_key(KEY, "must name three different columns"))
        }
        chosen => Ok(chosen),
    }
}

/// The only two names that differ just by an x for a y, such as `Xc` and `Yc`.
fn twins(labels: &[String]) -> Option<[usize; 2]> {
    let names: Vec<String> = labels.iter().map(|label| words(label).concat()).collect();
    let partner = |x: usize| names.iter().position(|name| *name != names[x] && *name == names[x].replace('x', "y"));
    let mut pairs = (0..names.len()).filter(|&x| !is_aside(&labels[x])).filter_map(|x| Some([x, partner(x)?]));
    pairs.next().filter(|_| pairs.next().is_none())
}

/// Roles go by name. Those left over go in order to the other columns of numbers, if there are
/// just as many. `counts_rows` tells a column that runs 0, 1, 2, …
pub fn detect(labels: &[String], numeric: &[usize], counts_rows: impl Fn(usize) -> bool) -> Result<[usize; 3]> {
    let unclear = |cause: &str| {
        let all = listed(&labels[..labels.len().min(20)], "and");
        Error::at_key(KEY, format!("{cause} among the columns {all}; name x, y and the value, as in --columns x,y,u"))
    };
    let mut chosen = [None; 3];
    for role in 0..3 {
        let free = || (0..labels.len()).filter(|column| !chosen.contains(&Some(*column)));
        let best = free().map(|column| fit(&labels[column], role)).max().filter(|best| *best > 0);
        let mut fitting: Vec<usize> = free().filter(|&column| Some(fit(&labels[column], role)) == best).collect();
        if fitting.iter().any(|column| numeric.contains(column)) {
            fitting.retain(|column| numeric.contains(column));
        }
        match fitting[..] {
            [] => {}
            [column] => chosen[role] = Some(column),
            _ => return Err(unclear(["x could be several", "y could be several", "the value could be several"][role])),
        }
    }
    if let ([None, None, _], Some([x, y])) = (chosen, twins(labels)) {
        (chosen[0], chosen[1]) = (Some(x), Some(y));
    }
    let open = chosen.iter().filter(|role| role.is_none()).count();
    let mut rest: Vec<usize> = numeric
        .iter()
        .copied()
        .filter(|column| !chosen.contains(&Some(*column)) && !is_aside(&labels[*column]))
        .collect();
    if rest.len() > open || open == 1 {
        rest.retain(|&column| column > 0 || !counts_rows(column));
    }
    if rest.len() > open {
        rest.retain(|&column| !companions::is_time(labels, column));
    }
    // With a value but a single coordinate named, the other is more likely absent than misnamed.
    if open > 0 && (rest.len() != open || chosen[0].is_some() != chosen[1].is_some()) {
        return Err(unclear(if rest.len() > open {
            "it is unclear which to read"
        } else {
            "x, y or the value is missing"
        }));
    }
    let mut rest = rest.into_iter();
    Ok(chosen.map(|column| column.or_else(|| rest.next()).unwrap_or(0)))
}
