//! Which columns of a table are x, y and the value.

use super::outline::Outline;
use super::{companions, some_of, times, unsettled};
use backdrift_core::base::Result;

/// For x, y and the value: the name that wins outright, then other words that point to the role.
const ROLES: [(&str, &[&str]); 3] = [
    ("x", &["xcoord", "xpos", "posx", "coordx", "easting", "east", "lon", "lng", "long", "longitude", "rechtswert"]),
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

/// Which coordinate a column of ParaView's holds: `Points:0`, `Points:1` or `Points:2`.
pub fn axis(name: &str) -> Option<usize> {
    let words = words(name);
    let (digit, stem) = words.split_last()?;
    let is_position = ["points", "coordinates", "cellcenters", "cellcenter"].contains(&stem.concat().as_str());
    digit.parse().ok().filter(|axis| is_position && *axis < 3)
}

/// ParaView's own columns, and the components of its vectors.
fn is_paraviews(name: &str) -> bool {
    let is_component = name.rsplit_once(':').is_some_and(|(_, index)| index.parse::<u8>().is_ok());
    is_component
        || axis(name).is_some()
        || name.starts_with("vtk")
        || ["TimeStep", "arc_length", "Points_Magnitude"].contains(&name)
}

pub fn is_aside(name: &str) -> bool {
    has_word(name, OTHER) || is_paraviews(name) || companions::is_about_a_value(name)
}

/// How well `name` fits a role: 0 for not at all.
fn fit(name: &str, role: usize) -> u8 {
    let (words, (own, others)) = (words(name), ROLES[role]);
    match words.iter().find(|word| *word == own || others.contains(&word.as_str())) {
        _ if role < 2 && axis(name) == Some(role) => 2,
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

/// By name, or else by number from 1.
pub fn find(labels: &[String], wanted: &str) -> Option<usize> {
    named(labels, wanted).or_else(|| super::position_among(labels, wanted))
}

pub fn given(labels: &[String], wanted: &[String; 3]) -> Result<[usize; 3]> {
    let find = |wanted: &String| {
        let unknown =
            || unsettled::columns(format!("there is no column `{wanted}`, only {}", some_of(labels)), "1,2,3");
        find(labels, wanted).ok_or_else(unknown)
    };
    match [find(&wanted[0])?, find(&wanted[1])?, find(&wanted[2])?] {
        [x, y, value] if x == y || x == value || y == value => {
            Err(unsettled::columns("a column is named twice", "1,2,3"))
        }
        chosen => Ok(chosen),
    }
}

/// The x and the y among the names of arrays.
pub fn coordinates(names: &[String]) -> Option<[usize; 2]> {
    let best = |role: usize| {
        (0..names.len())
            .rev()
            .filter(|&at| fit(&names[at], role) > fit(&names[at], 1 - role))
            .max_by_key(|&at| fit(&names[at], role))
    };
    best(0).zip(best(1)).map(<[usize; 2]>::from).or_else(|| twins(names))
}

/// The only two names that differ just by an x for a y, such as `Xc` and `Yc`.
fn twins(labels: &[String]) -> Option<[usize; 2]> {
    let names: Vec<String> = labels.iter().map(|label| words(label).concat()).collect();
    let partner = |x: usize| names.iter().position(|name| *name != names[x] && *name == names[x].replace('x', "y"));
    let mut pairs = (0..names.len()).filter(|&x| !is_aside(&labels[x])).filter_map(|x| Some([x, partner(x)?]));
    pairs.next().filter(|_| pairs.next().is_none())
}

/// Roles go by name. Those left over go in order to the other columns of numbers, if there are
/// just as many.
pub fn detect(outline: &Outline, labels: &[String], numeric: &[usize]) -> Result<[usize; 3]> {
    let unclear = |cause: &str| unsettled::columns(format!("{cause} among the columns {}", some_of(labels)), "1,2,3");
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
        rest.retain(|&column| column > 0 || !outline.counts_rows(column));
    }
    if rest.len() > open {
        rest.retain(|&column| !times::is_time(labels, column));
    }
    // Flat data often come with a z that is the same throughout.
    if rest.len() == open + 1 && rest.iter().filter(|&&column| outline.is_constant(column)).count() == 1 {
        rest.retain(|&column| {
            !outline.is_constant(column) || (labels[column] != "3" && !labels[column].eq_ignore_ascii_case("z"))
        });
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
    let [x, y, value] = chosen.map(|column| column.or_else(|| rest.next()).unwrap_or(0));
    // A slice from ParaView may lie in any of the three planes.
    Ok(match labels.iter().position(|label| axis(label) == Some(2)).filter(|&z| !outline.is_constant(z)) {
        Some(z) if outline.is_constant(y) => [x, z, value],
        Some(z) if outline.is_constant(x) => [y, z, value],
        _ => [x, y, value],
    })
}
