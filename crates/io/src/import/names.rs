//! The headings of columns and the names of arrays: their words, and what those hint at.

use std::collections::HashMap;

use super::calendar::{self, Period};
use super::zones::Zone;
use backdrift_core::base::unit::Unit;

/// For x, y and the value: the name that wins outright, then other words that point to the role.
const ROLES: [(&str, &[&str]); 3] = [
    ("x", &["xcoord", "xpos", "posx", "coordx", "easting", "east", "rechtswert", "ostwert"]),
    ("y", &["ycoord", "ypos", "posy", "coordy", "northing", "north", "hochwert", "nordwert"]),
    ("u", &["value", "val", "c", "conc", "concentration", "intensity", "signal", "reading", "result", "wert"]),
];
/// The value of a thermal survey, but only a side measurement beside a result.
const TEMPERATURE: &[&str] = &["temperature", "temp"];
const DEGREES: [&[&str]; 2] = [&["lon", "lng", "long", "längengrad", "laengengrad"], &["lat", "breitengrad"]];
/// Words for the two directions, in names that are otherwise the same.
const DIRECTIONS: [[&str; 2]; 7] = [
    ["e", "n"],
    ["east", "north"],
    ["eastward", "northward"],
    ["ost", "nord"],
    ["est", "nord"],
    ["este", "norte"],
    ["rechts", "hoch"],
];
/// A name with one of these words is about something else: `x_err`, `velocity x`, `sensor id`.
const OTHER: &[&str] = &[
    "velocity", "v", "id", "index", "idx", "unnamed", "row", "record", "nr", "number", "unit", "units", "date", "type",
    "variance",
];
pub const ERROR: &[&str] = &[
    "sd",
    "std",
    "stdev",
    "stddev",
    "stderr",
    "deviation",
    "sigma",
    "σ",
    "err",
    "error",
    "errors",
    "uncertainty",
    "unc",
    "uncert",
    "rsd",
    "fehler",
    "unsicherheit",
    "2sd",
    "2sigma",
    "2σ",
    "1sd",
    "1sigma",
    "1σ",
];
pub const QUALIFIER: &[&str] = &["qualifier", "qualifiers", "qual", "flag", "flags", "censored", "detected"];
pub const DETECTION_LIMIT: &[&str] = &["limit", "lod", "loq", "dl", "mdl", "rl", "mrl", "pql"];
pub const PLACE: &[&str] =
    &["well", "sensor", "station", "site", "location", "loc", "borehole", "bore", "point", "probe", "name"];
const SUBSTANCE: &[&str] = &[
    "compound",
    "chemical",
    "constituent",
    "contaminant",
    "pollutant",
    "species",
    "element",
    "tracer",
    "determinand",
    "characteristic",
    "characteristicname",
    "variable",
    "quantity",
    "isotope",
    "nuclide",
    "cas",
];
/// Stems, as these words are often joined to others.
const DEPTH: &[&str] =
    &["depth", "tiefe", "teufe", "profond", "profund", "diepte", "djup", "dybde", "głębok", "hloubk", "глубин", "深"];
const TIME: &[&str] = &[
    "time",
    "zeit",
    "uhrzeit",
    "temps",
    "tiempo",
    "tempo",
    "tijd",
    "tid",
    "czas",
    "čas",
    "aika",
    "idő",
    "время",
    "时间",
    "時間",
    "時刻",
];
const DATE: &[&str] = &[
    "date",
    "datum",
    "datetime",
    "timestamp",
    "sampledate",
    "samplingdate",
    "sampledatetime",
    "datenum",
    "fecha",
    "dato",
    "дата",
    "日期",
    "日付",
];
const ELAPSED: &[&str] = &["elapsed", "since", "after", "age"];
const FILLERS: &[&str] = &["elapsed", "sample", "sampling", "sampled", "collection", "collected", "of", "utc", "local"];

const OPENS_UNIT: [char; 5] = ['(', '[', '{', '（', '［'];

/// East Asian keyboards type digits and letters in full width.
pub fn narrow(letter: char) -> char {
    if ('！'..='～').contains(&letter) { char::from((u32::from(letter) - 0xfee0) as u8) } else { letter }
}

/// A name as it was meant, whoever typed it: in lower case, in narrow letters, with no point at its end.
pub fn plain(name: &str) -> String {
    let words: Vec<&str> = name.trim_end_matches(['.', '\0']).split_whitespace().collect();
    words.join(" ").chars().map(narrow).flat_map(char::to_lowercase).collect()
}

/// The name, and what follows it in brackets, after a slash, or as a unit after a comma. `Date/Time` has no such part.
pub fn split_unit(name: &str) -> (&str, &str) {
    let is_word = |rest: &str| rest.trim_start().chars().take_while(|c| c.is_alphabetic()).count() >= 4;
    let slash = name.find('/').filter(|at| !is_word(&name[at + 1..]) || calendar::period(&name[at + 1..]).is_some());
    let comma = name.find(", ").filter(|at| Unit::parse(&name[at + 2..]).is_some());
    let (own, rest) =
        name.split_at(name.find(OPENS_UNIT).into_iter().chain(slash).chain(comma).min().unwrap_or(name.len()));
    let mut inside = rest.chars();
    inside.next();
    (own, inside.as_str().trim_matches([')', ']', '}', '）', '］', ' ']))
}

/// The words of a name in lower case, without its unit. `SampleDate` has two, and `pH` or `NaCl` one.
pub fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut small) = (String::new(), 0);
    for letter in split_unit(name).0.chars() {
        if letter.is_uppercase() && small >= 2 {
            spaced.push(' ');
        }
        small = if letter.is_lowercase() { small + 1 } else { 0 };
        spaced.extend(letter.to_lowercase());
    }
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// What follows the words of a name, in lower case and without brackets or spaces.
pub fn unit(name: &str) -> String {
    split_unit(name).1.to_lowercase().replace([')', ']', ' '], "")
}

pub fn has_word(name: &str, among: &[&str]) -> bool {
    words(name).iter().any(|word| among.contains(&word.as_str()))
}

pub fn is_word_for_value(word: &str) -> bool {
    word == ROLES[2].0 || ROLES[2].1.contains(&word) || TEMPERATURE.contains(&word)
}

/// Whether a column of this name describes a value and is not one itself.
pub fn is_about_a_value(name: &str) -> bool {
    [ERROR, QUALIFIER, DETECTION_LIMIT].iter().any(|among| has_word(name, among))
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
    has_word(name, OTHER) || is_paraviews(name) || is_about_a_value(name)
}

/// Whether the name is that of a longitude, for the `axis` 0, or else of a latitude.
pub fn is_angle(name: &str, axis: usize) -> bool {
    let stem = ["longitud", "latitud"][axis];
    words(name).iter().any(|word| word.contains(stem) || DEGREES[axis].contains(&word.as_str()))
}

/// How well `name` fits the role x, y or value, which are 0, 1 and 2. 0 is not at all.
pub fn fit(name: &str, role: usize) -> u8 {
    let (words, (own, others)) = (words(name), ROLES[role]);
    match words.iter().find(|word| *word == own || others.contains(&word.as_str())) {
        _ if role < 2 && axis(name) == Some(role) => 3,
        _ if is_aside(name) => 0,
        _ if role == 2 && has_word(name, TEMPERATURE) => 1,
        Some(word) if word == own && words.len() == 1 => 3,
        Some(_) => 2,
        None => u8::from(role < 2 && is_angle(name, role)),
    }
}

/// Whether these cells name an x and a y column.
pub fn is_header<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    let only = |role: usize| cells.clone().any(|cell| fit(cell, role) > fit(cell, 1 - role));
    only(0) && only(1)
}

/// The place of `wanted` among `names`: by name, or else by number from 1.
pub fn position_among(names: &[String], wanted: &str) -> Option<usize> {
    let wanted = wanted.trim();
    let exact = names.iter().position(|name| name == wanted);
    let in_any_case = || names.iter().position(|name| name.trim().to_lowercase() == wanted.to_lowercase());
    exact.or_else(in_any_case).or_else(|| wanted.parse::<usize>().ok()?.checked_sub(1).filter(|at| *at < names.len()))
}

/// The column with this name, with or without its unit.
pub fn named(names: &[String], wanted: &str) -> Option<usize> {
    let own = words(wanted).concat();
    let alike = || names.iter().position(|name| !own.is_empty() && words(name).concat() == own);
    names.iter().position(|name| name == wanted.trim()).or_else(alike)
}

/// By name, or else by number from 1.
pub fn find(labels: &[String], wanted: &str) -> Option<usize> {
    named(labels, wanted).or_else(|| position_among(labels, wanted))
}

/// The x and the y among the names of arrays.
pub fn coordinates(names: &[String]) -> Option<[usize; 2]> {
    let best = |role: usize| {
        (0..names.len())
            .rev()
            .filter(|&at| fit(&names[at], role) > fit(&names[at], 1 - role))
            .max_by_key(|&at| fit(&names[at], role))
    };
    best(0).zip(best(1)).map(<[usize; 2]>::from).or_else(|| only_twins(names))
}

/// The pairs of names that differ just by one direction for the other, such as `Xc` and `Yc`, or `UTM E` and `UTM N`.
pub fn twins(labels: &[String]) -> Vec<[usize; 2]> {
    let names: Vec<Vec<String>> = labels.iter().map(|label| words(label)).collect();
    let places: HashMap<String, usize> =
        names.iter().enumerate().rev().map(|(at, words)| (words.concat(), at)).collect();
    let pair = |(x, words): (usize, &Vec<String>)| {
        let turned = |[east, north]: [&str; 2]| -> String {
            words.iter().map(|word| if word == east { north } else { word }).collect()
        };
        let own = words.concat();
        let last = own.rfind('x').map(|at| format!("{}y{}", &own[..at], &own[at + 1..]));
        let mut partners = last.into_iter().chain([own.replace('x', "y")]).chain(DIRECTIONS.map(turned));
        partners.find_map(|name| places.get(&name).filter(|_| name != own)).map(|y| [x, *y])
    };
    names.iter().enumerate().filter_map(pair).collect()
}

pub fn only_twins(labels: &[String]) -> Option<[usize; 2]> {
    let mut pairs = twins(labels).into_iter().filter(|[x, _]| !is_aside(&labels[*x]));
    pairs.next().filter(|_| pairs.next().is_none())
}

/// The unit of time in a name such as `Time (min)`, `t_s`, `Stunden` or `days since release`.
pub fn period(name: &str) -> Option<Period> {
    let (words, stated) = (words(name), split_unit(name).1);
    if !stated.is_empty() {
        return stated.split(' ').next().and_then(calendar::period);
    }
    // A symbol such as `d` or `min` is one only beside a word for time.
    let says_time =
        words.iter().any(|word| word == "t" || [TIME, ELAPSED].iter().any(|list| list.contains(&word.as_str())));
    let is_unit = |word: &&String| says_time || (words.len() == 1 && word.len() > 1);
    words.iter().filter(is_unit).find_map(|word| calendar::period(word))
}

/// Whether the name says `time` and little else. A capital T is a temperature, unless its unit or a header all
/// in capitals says otherwise.
pub fn is_time(labels: &[String], column: usize) -> bool {
    let name = &labels[column];
    let mut words = words(name);
    words.retain(|word| !FILLERS.contains(&word.as_str()));
    if let Some(zone) = Zone::in_heading(name) {
        let of_zone = self::words(&zone.replace('/', " "));
        words.retain(|word| !of_zone.contains(word));
    }
    let has_time_unit = period(name).is_some();
    words.pop_if(|word| calendar::period(word).is_some());
    let is_capital = |label: &String| !label.starts_with(char::is_lowercase);
    match words.concat().as_str() {
        "t" => has_time_unit || (unit(name).is_empty() && (!is_capital(name) || labels.iter().all(is_capital))),
        own => TIME.contains(&own) || DATE.contains(&own),
    }
}

pub fn mentions_date(name: &str) -> bool {
    words(name).iter().any(|word| DATE.iter().any(|date| word.contains(date)))
}

pub fn mentions_time(name: &str) -> bool {
    words(name).iter().any(|word| TIME.iter().any(|time| word == time || (time.len() > 3 && word.ends_with(time))))
}

pub fn mentions_elapsed(name: &str) -> bool {
    has_word(name, ELAPSED)
}

pub fn is_depth(name: &str) -> bool {
    !is_aside(name) && words(name).iter().any(|word| DEPTH.iter().any(|stem| word.contains(stem)))
}

/// Whether the name holds that of another column, as `zinc flag` does beside `zinc`.
pub fn is_about_another_column(labels: &[String], column: usize) -> bool {
    let own = words(&labels[column]);
    let is_within = |other: Vec<String>| {
        !other.is_empty() && other.len() < own.len() && other.iter().all(|word| own.contains(word))
    };
    // Such columns stand side by side.
    labels[column.saturating_sub(4)..labels.len().min(column + 5)].iter().map(|label| words(label)).any(is_within)
}

pub fn mentions_unit(name: &str) -> bool {
    has_word(name, &["unit", "units", "uom"])
}

/// Other languages join these words to others, or end them differently.
pub fn is_substance(name: &str) -> bool {
    const STEMS: [&str; 6] = ["analyt", "param", "substan", "sostanz", "sustanc", "stof"];
    let is_one = |word: &String| SUBSTANCE.contains(&word.as_str()) || STEMS.iter().any(|stem| word.starts_with(stem));
    words(name).iter().any(|word| is_one(word) && word != "analytical") && !is_about_a_value(name)
}
