//! Where a table states a unit, and what that may be of. `base::unit` says what a unit means.

use super::names::{split_unit, words};
use backdrift_core::base::unit::{Dimension, Unit};
use backdrift_core::base::{Error, Result};

/// In brackets after a name, these say how a value was taken and not in which unit.
const STATISTICS: [&str; 7] = ["avg", "average", "mean", "scalar", "vector", "from", "to"];

/// A unit with the text that states it.
#[derive(Clone, Debug)]
pub struct Stated {
    pub text: String,
    pub unit: Unit,
}

/// Whether `text` is a unit that readings could have, perhaps with a remark as in `mg/L as N`.
pub fn is_of_readings(text: &str) -> bool {
    // Anything may be counted in a volume or a mass: `CFU/100 mL`, `#/cm3`.
    let is_density = |text: &str| {
        text.split_once('/').is_some_and(|(above, below)| {
            let is_counted =
                (1..=9).contains(&above.len()) && above.chars().all(|c| c.is_alphabetic() || "# ".contains(c));
            is_counted
                && Unit::parse(&format!("1/(1/{})", below.to_lowercase())).is_some_and(|unit| unit.is_extensive())
        })
    };
    // A letter or a number alone is more likely a code than a unit.
    let is_word =
        |text: &str| text.contains(['%', '‰']) || text.chars().filter(|c| c.is_alphabetic() || *c == '°').count() > 1;
    let is_intensive = |text: &str| Unit::parse(text).is_some_and(|unit| !unit.is_kinematic() && !unit.is_extensive());
    let is_unit = |text: &str| {
        is_density(text)
            || (is_word(text) && !text.starts_with(char::is_numeric) && is_intensive(text) && !is_of_places(text))
    };
    text.len() <= 30 && (is_unit(text) || text.split_whitespace().next().is_some_and(is_unit))
}

/// Also in another script or spelled out: anything short per something short.
pub fn could_be_one(text: &str) -> bool {
    let is_short = |part: &str| (1..=10).contains(&part.chars().count()) && part.starts_with(char::is_alphabetic);
    let quotient = text.split_once('/').map(|(above, below)| [above.trim(), below.trim()]);
    is_of_readings(text)
        || quotient.is_some_and(|[above, below]| is_short(above) && is_short(below) && below.chars().count() <= 3)
}

/// The unit of length in `text`, which may go on with a remark as in `m NAVD88`.
fn length(text: &str) -> Option<&str> {
    let is_one = |text: &&str| {
        Unit::parse_as(text, Dimension::Length).is_some()
            || Unit::parse(text).is_some_and(|unit| Some(unit) == Unit::parse("px"))
    };
    let is_remarked = |first: &&str| first.len() < text.len() && Unit::parse(text).is_none();
    [text]
        .into_iter()
        .chain(text.split_whitespace().next().filter(is_remarked))
        .find(is_one)
        .filter(|text| !text.starts_with(char::is_numeric) || text.contains('e'))
}

/// Whether `text` is a length, or counts pixels.
pub fn is_of_places(text: &str) -> bool {
    length(text).is_some()
}

/// A unit of length as a scene is labelled with it: by its symbol, if it has a usual one.
pub fn length_label(text: &str) -> String {
    let own = length(text).unwrap_or(text);
    let symbols = ["m", "km", "cm", "mm", "µm", "ft", "US ft", "px"];
    let factor =
        |symbol: &str| Unit::parse_as(own, Dimension::Length).or(Unit::parse(own))?.factor_to(&Unit::parse(symbol)?);
    symbols.into_iter().find(|symbol| factor(symbol) == Some(1.0)).unwrap_or(own).to_owned()
}

fn bracketed(heading: &str) -> impl Iterator<Item = &str> {
    let insides = heading.split(['(', '[', '{', '（', '［']).skip(1);
    insides.filter_map(|rest| rest.split([')', ']', '}', '）', '］']).next()).map(str::trim)
}

/// The parts of a heading that could be its unit, the likeliest first: what is in brackets, follows a slash or a comma,
/// or ends its name.
fn candidates(heading: &str) -> impl Iterator<Item = String> {
    let name = heading.split(['(', '[', '{', '（', '［']).next().unwrap_or(heading).trim();
    let set_apart = bracketed(heading).flat_map(|text| [text].into_iter().chain(text.split([',', ';'])));
    // The longest ending comes first, as the `s` of `m_s` is a unit too.
    let endings = name.match_indices([' ', '_', ',', '.']).map(|(at, _)| &name[at + 1..]).take(8);
    let quotients = endings.flat_map(|text| [text.replacen('_', "/", 1), text.to_owned()]);
    let slashed = Some(split_unit(heading).1).filter(|_| !name.is_empty());
    let all = set_apart.map(str::to_owned).chain(quotients).chain(slashed.map(str::to_owned));
    all.map(|text| text.trim().to_owned())
}

/// The unit of readings or of places in a heading such as `Lead (µg/L)`, `conc_mg_l`, `x / m` or `Depth_ft`. Empty if it
/// has none.
pub fn in_heading(heading: &str) -> String {
    let is_in_brackets = |text: &str| bracketed(heading).any(|own| own == text);
    // `sample id_l` is no density, though `CFU/L` in brackets is.
    let is_known = |text: &String| {
        (Unit::parse(text).is_some()
            || is_in_brackets(text)
            || (heading.contains(text.as_str()) && !text.contains(' ')))
            && (is_of_readings(text) || is_of_places(text))
    };
    let found = candidates(heading).find(is_known).unwrap_or_default();
    found.strip_suffix("/l").filter(|_| !heading.contains(&found)).map_or(found.clone(), |above| format!("{above}/L"))
}

fn refusal(heading: &str, text: &str, dimension: Dimension) -> Error {
    let ([kind, example], text) = (dimension.words(), super::numbers::shown(text));
    let fault = if Unit::parse(&text).is_some() { format!("no unit of {kind}") } else { "not understood".to_owned() };
    Error::input(format!(
        "the unit `{text}` of `{heading}` is {fault}; convert the values, and state a unit such as {example}"
    ))
}

/// The unit of a quantity that must have this dimension. `apart` is what a row of units or an attribute states for it,
/// if anything. `None` if no unit is stated.
pub fn stated(heading: &str, apart: &str, dimension: Dimension) -> Result<Option<Stated>> {
    let read = |text: &str| Some(Stated { unit: Unit::parse_as(text, dimension)?, text: text.to_owned() });
    if !apart.is_empty() {
        return read(apart).map(Some).ok_or_else(|| refusal(heading, apart, dimension));
    }
    // A logger puts the unit in the midst of a name, as in `WS_ms_Avg`.
    let within = words(heading).into_iter().skip(1);
    if let Some(found) = candidates(heading).chain(within).find_map(|text| read(&text)) {
        return Ok(Some(found));
    }
    // A height or a serial number is a remark.
    let is_remark = |text: &str| {
        text.is_empty()
            || text.starts_with(char::is_numeric)
            || text.contains([':', '='])
            || STATISTICS.contains(&text.to_lowercase().as_str())
    };
    let after_comma =
        heading.split(['(', '[']).next().and_then(|name| name.split_once(',')).map(|(_, rest)| rest.trim());
    match bracketed(heading).chain(after_comma.filter(|text| Unit::parse(text).is_some())).find(|text| !is_remark(text))
    {
        Some(text) => Err(refusal(heading, text, dimension)),
        None => Ok(None),
    }
}
