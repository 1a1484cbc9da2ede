//! What a data file says beside its numbers, and the account of what became of each part of it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Scenario;
use crate::base::text::round_to_digits;
use crate::base::unit::{are_alike, metres_in};
use crate::base::{Error, Point, Result};
use crate::two_forms;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Metadata {
    /// The units of the values and of the coordinates. Empty where the file does not say.
    pub reading_unit: String,
    pub length_unit: String,
    /// The seconds in the unit of times that are numbers, if the file states one.
    pub time_unit: Option<f64>,
    /// Its dates have been taken to UTC.
    pub has_zone: bool,
    /// The coordinate system that the file names.
    pub crs: Option<String>,
    /// The width and the height, in `length_unit`, of a picture that states the size of its pixels but not its place.
    pub picture_size: Option<[f64; 2]>,
    /// Set if the places are degrees, or those of a map, that were not projected: a longitude and latitude in their midst.
    pub degrees_about: Option<Point>,
    /// The places were degrees, and are now metres from `domain.geographic`.
    pub is_projected: bool,
    /// The file has positions along a line only.
    pub lacks_y: bool,
    pub account: Account,
    names: BTreeMap<[u64; 2], Vec<String>>,
}

/// Every part of a file, with its role or the reason why it is not used.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Account(pub Vec<Item>);

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(remote = "Self")]
pub struct Item {
    /// `sheet`, `column`, `rows`, `array`, `band`, `frame` and so on.
    pub kind: String,
    pub name: String,
    pub used: bool,
    /// What it is used as, or why it is not.
    pub role: String,
    /// Of rows, the first and the last line of each run.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub lines: Vec<[usize; 2]>,
}

two_forms!(write_only Item { kind, name, used, role, lines });

/// Adding zero turns −0 into 0.
fn key(place: Point) -> [u64; 2] {
    place.map(|x| (x + 0.0).to_bits())
}

/// Readings are compared by their numbers.
impl PartialEq for Metadata {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Metadata {
    /// A place may have a few names, as nested wells do. More would be names of samples.
    pub fn add_name(&mut self, place: Point, name: &str) {
        const MOST: usize = 8;
        if name.is_empty() || place.iter().any(|x| x.is_nan()) {
            return;
        }
        let names = self.names.entry(key(place)).or_default();
        if names.len() < MOST && !names.iter().any(|known| known == name) {
            names.push(name.to_owned());
            names.sort();
        }
    }

    pub fn name_at(&self, place: Point) -> Option<String> {
        self.names.get(&key(place)).map(|names| names.join(" / "))
    }

    pub fn named_places(&self) -> impl Iterator<Item = Point> {
        self.names.keys().map(|at| at.map(f64::from_bits))
    }

    /// Takes the names along when the places move.
    pub fn move_names(&mut self, to: impl Fn(Point) -> Point) {
        self.names = std::mem::take(&mut self.names)
            .into_iter()
            .map(|(at, names)| (key(to(at.map(f64::from_bits))), names))
            .collect();
    }
}

impl Account {
    pub fn add(&mut self, kind: &str, name: impl Into<String>, used: bool, role: impl Into<String>) {
        self.0.push(Item { kind: kind.to_owned(), name: name.into(), used, role: role.into(), lines: Vec::new() });
    }

    /// `lines` are in ascending order. Nothing is added if there are none.
    pub fn add_rows(&mut self, lines: impl IntoIterator<Item = usize>, used: bool, role: impl Into<String>) {
        /// The name is for people; `lines` has them all.
        const NAMED: usize = 8;
        let mut runs: Vec<[usize; 2]> = Vec::new();
        for line in lines {
            match runs.last_mut() {
                Some([_, last]) if line <= *last + 1 => *last = line,
                _ => runs.push([line; 2]),
            }
        }
        let write =
            |[first, last]: &[usize; 2]| if first == last { first.to_string() } else { format!("{first}–{last}") };
        let mut name = runs.iter().take(NAMED).map(write).collect::<Vec<_>>().join(", ");
        if runs.len() > NAMED {
            name += &format!(" and {} more", runs[NAMED..].iter().map(|[first, last]| last - first + 1).sum::<usize>());
        }
        if !runs.is_empty() {
            self.0.push(Item { kind: "rows".to_owned(), name, used, role: role.into(), lines: runs });
        }
    }

    pub fn unused(&self) -> impl Iterator<Item = &Item> {
        self.0.iter().filter(|item| !item.used)
    }
}

impl Item {
    /// What it is and what became of it, as people read them.
    pub fn cells(&self) -> [String; 2] {
        let kind = match self.lines[..] {
            [] => &self.kind,
            [[first, last]] if first == last => "line",
            _ => "lines",
        };
        [format!("{kind} {}", self.name), format!("{}{}", if self.used { "" } else { "not used: " }, self.role)]
    }
}

/// Gives what turns a file's lengths into a scene's. That is 1 unless both name a unit, and the scene's is a real one.
pub fn length_factor(stated: &str, own: &str) -> Result<f64> {
    /// Whoever has coordinates in US survey feet calls them feet. The two differ by 2 in a million, which is nothing
    /// across a site, but would shift a state's grid by metres.
    const ALIKE: f64 = 1e-5;
    let Some(ours) = metres_in(own).filter(|_| !stated.is_empty()) else { return Ok(1.0) };
    let unknown = || {
        let fix = "convert them, or leave units.length out";
        Error::input(format!("has its coordinates in `{stated}`, which is no length that converts to {own}; {fix}"))
    };
    let factor = round_to_digits(metres_in(stated).ok_or_else(unknown)? / ours, 14);
    Ok(if (factor - 1.0).abs() < ALIKE { 1.0 } else { factor })
}

/// A unit of the scenario that was replaced by the one that a file states. No number is converted.
#[derive(Clone, Debug, PartialEq)]
pub struct UnitChange {
    pub measure: Measure,
    pub stated: String,
    pub replaced: String,
}

/// The numbers of a file that a unit belongs to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    Values,
    Coordinates,
}

impl Scenario {
    /// Takes the units that a file states, and lists those that the scenario had otherwise.
    pub fn label_as(&mut self, metadata: &Metadata) -> Vec<UnitChange> {
        let pairs = [
            (Measure::Values, &mut self.units.reading, &metadata.reading_unit),
            (Measure::Coordinates, &mut self.units.length, &metadata.length_unit),
        ];
        let differing = pairs.into_iter().filter(|(_, own, stated)| !stated.is_empty() && !are_alike(own, stated));
        let take = |(measure, own, stated): (Measure, &mut String, &String)| {
            let replaced = std::mem::replace(own, stated.clone());
            (!replaced.is_empty()).then(|| UnitChange { measure, stated: stated.clone(), replaced })
        };
        differing.filter_map(take).collect()
    }
}
