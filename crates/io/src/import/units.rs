//! Units of measure, in cells and in headings.

use super::names::{split_unit, words};
use backdrift_core::scenario::plain_unit;

/// Each in litres, or 0 if it is no volume.
const DENOMINATORS: [(&str, f64); 15] = [
    ("l", 1.0),
    ("dm3", 1.0),
    ("dl", 0.1),
    ("100ml", 0.1),
    ("ml", 1e-3),
    ("cm3", 1e-3),
    ("m3", 1e3),
    ("kg", 0.0),
    ("g", 0.0),
    ("mol", 0.0),
    ("m2", 0.0),
    ("cm2", 0.0),
    ("mm2", 0.0),
    ("cm", 0.0),
    ("m", 0.0),
];
const PREFIXES: [(&str, f64); 6] = [("", 1.0), ("k", 1e3), ("m", 1e-3), ("u", 1e-6), ("n", 1e-9), ("p", 1e-12)];
const OTHERS: [&str; 12] = ["%", "‰", "°c", "°f", "degc", "kelvin", "ntu", "rfu", "psu", "counts", "cps", "mv"];
const LENGTHS: [(&str, &[&str]); 7] = [
    ("m", &["meter", "meters", "metre", "metres"]),
    ("ft", &["feet", "foot"]),
    ("km", &[]),
    ("cm", &[]),
    ("mm", &[]),
    ("µm", &["um", "micron", "microns"]),
    ("px", &["pixel", "pixels"]),
];

/// Whether `text` is a unit that readings could have, perhaps with a remark as in `mg/L as N`.
pub fn is_of_readings(text: &str) -> bool {
    let is_unit = |text: &str| match plain_unit(text).split_once('/') {
        Some((above, below)) => {
            (1..=9).contains(&above.len())
                && above.chars().all(|c| c.is_alphabetic() || c == '#')
                && DENOMINATORS.iter().any(|(name, _)| *name == below)
        }
        None => {
            let unit = plain_unit(text);
            OTHERS.contains(&unit.as_str()) || ["ppm", "ppb", "ppt"].contains(&unit.trim_end_matches(['v', 'w']))
        }
    };
    text.len() <= 30 && (is_unit(text) || text.split_whitespace().next().is_some_and(is_unit))
}

/// Also in another script or spelled out: anything short per something short.
pub fn could_be_one(text: &str) -> bool {
    let is_short = |part: &str| (1..=10).contains(&part.chars().count()) && part.starts_with(char::is_alphabetic);
    is_of_readings(text)
        || plain_unit(text)
            .split_once('/')
            .is_some_and(|(above, below)| is_short(above) && is_short(below) && below.chars().count() <= 3)
}

/// The symbol of a unit of length.
pub fn length(text: &str) -> Option<&'static str> {
    let unit = plain_unit(text.split_whitespace().next()?);
    LENGTHS
        .iter()
        .find(|(symbol, others)| *symbol == unit || others.contains(&unit.as_str()))
        .map(|(symbol, _)| *symbol)
}

/// The unit in a heading such as `Lead (µg/L)`, `conc_mg_l`, `x / m` or `Depth_ft`. Empty if it has none.
pub fn in_heading(heading: &str) -> String {
    let is_known = |text: &&str| is_of_readings(text) || length(text).is_some();
    let bracketed = heading
        .split(['(', '[', '{', '（', '［'])
        .skip(1)
        .filter_map(|rest| rest.split([')', ']', '}', '）', '］']).next());
    let last = heading.rsplit_once([' ', '_', ',']).map(|(_, last)| last);
    let stated = bracketed.map(str::trim).chain(last).chain([split_unit(heading).1]).find(is_known);
    let joined = || {
        let [_, .., above, below] = &words(heading)[..] else { return None };
        Some(format!("{above}/{}", below.replace('l', "L"))).filter(|unit| size(unit).is_some())
    };
    // The `m` of `conc_mg_m` is no length.
    joined().filter(|_| !heading.contains(['(', '[', '/'])).or(stated.map(str::to_owned)).unwrap_or_default()
}

/// What a concentration counts, and how much of that it has in a litre.
fn size(unit: &str) -> Option<(&'static str, f64)> {
    let unit = plain_unit(unit);
    if let Some(share) = [("ppm", 1e-6), ("ppb", 1e-9)].iter().find(|(name, _)| *name == unit) {
        return Some(("share", share.1));
    }
    let (above, below) = unit.split_once('/')?;
    let (_, litres) = DENOMINATORS.iter().find(|(name, litres)| *name == below && *litres > 0.0)?;
    let (base, prefix) = ["mol", "g"].into_iter().find_map(|base| Some((base, above.strip_suffix(base)?)))?;
    Some((base, PREFIXES.iter().find(|(name, _)| *name == prefix)?.1 / litres))
}

/// The factor that turns a concentration in the unit `from` into one in `to`.
pub fn factor(from: &str, to: &str) -> Option<f64> {
    if plain_unit(from) == plain_unit(to) {
        return Some(1.0);
    }
    let [(own, from), (other, to)] = [size(from)?, size(to)?];
    (own == other).then(|| backdrift_core::base::text::round_to_digits(from / to, 12))
}
