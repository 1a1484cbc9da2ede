//! Which columns of a table say where its readings lie, and which hold the values.

use std::collections::{HashMap, HashSet};

use super::Reader;
use crate::import::places::Places;
use crate::import::timeline::Times;
use crate::import::unsettled::{self, some_of};
use crate::import::{coordinates, degrees, names, time_headings, time_hints};
use backdrift_core::base::{Error, Point, Result};
use backdrift_core::scenario::Reading;

/// A place with its name, which may be empty.
pub(super) type Site<'n> = (Point, &'n str);

/// How a table says where its readings were taken.
#[derive(Clone, Copy)]
pub(super) enum Location<'p> {
    Columns([usize; 2]),
    /// A column of x alone, as along a river.
    Line(usize),
    /// One of the lists of `Places`, and the column with those names.
    Names(&'p Places, usize, usize),
    /// Such a list, with the names in the headings.
    Headings(&'p Places, usize),
}

impl<'r, 'a: 'r> Reader<'r, 'a> {
    fn given(&self, wanted: &[String; 3], places: Option<&'r Places>) -> Result<(Location<'r>, usize)> {
        let find = |wanted: &String| {
            let unknown = || {
                unsettled::columns(
                    format!("there is no column `{wanted}`, only {}", some_of(&self.table.labels)),
                    "1,2,3",
                )
            };
            names::find(&self.table.labels, wanted).ok_or_else(unknown)
        };
        // x and y may be those of the places.
        let joined =
            places.filter(|places| names::named(&places.axes, &wanted[0]) == Some(0) || find(&wanted[0]).is_err());
        if let Some((places, (list, key))) = joined.and_then(|places| Some((places, places.key_in(&self.table)?))) {
            return Ok((Location::Names(places, list, key), find(&wanted[2])?));
        }
        match [find(&wanted[0])?, find(&wanted[1])?, find(&wanted[2])?] {
            [x, y, value] if x == y || x == value || y == value => {
                Err(unsettled::columns("a column is named twice", "1,2,3"))
            }
            [x, y, value] => Ok((Location::Columns([x, y]), value)),
        }
    }

    /// `None` if no heading and no name says where.
    fn location(&self, places: Option<&'r Places>) -> Result<Option<Location<'r>>> {
        let table = &self.table;
        if let Some(places) = places {
            let by_key = places.key_in(table).map(|(list, key)| Location::Names(places, list, key));
            let cause = || format!("neither a column nor the headings have any of the names in {}", places.origin);
            let location = by_key.or_else(|| Some(Location::Headings(places, places.headings_in(table)?)));
            return location.map(Some).ok_or_else(|| unsettled::places(cause(), "spell them alike in both"));
        }
        if let Some(axes) = self.instrument.start {
            return Ok(Some(Location::Columns(axes)));
        }
        let has_time = || table.free().into_iter().any(|column| time_hints::is_time_like(table, column));
        match coordinates::by_name(table, self.domain.geographic.is_some())? {
            [Some(x), Some(y)] => Ok(Some(Location::Columns([x, y]))),
            [None, None] => Ok(None),
            [Some(x), None]
                if has_time() && !names::is_angle(&table.labels[x], 0) && coordinates::unnamed(table, 2).len() == 2 =>
            {
                Ok(Some(Location::Line(x)))
            }
            // With a single coordinate named, the other is more likely absent than misnamed.
            _ => Err(coordinates::unclear(table, "x, y or the value is missing")),
        }
    }

    pub(super) fn assign(&mut self, location: Location) {
        match location {
            Location::Columns(axes) => degrees::assign(&mut self.table, axes),
            Location::Line(x) => self.table.assign(x, "x"),
            Location::Names(places, _, key) => {
                self.table.assign(key, format!("the name of the place, as in {}", places.origin))
            }
            Location::Headings(..) => {}
        }
    }

    fn lacks_places(&self) -> Error {
        let cause = format!("none of the columns {} is known to be x or y", some_of(&self.table.labels));
        unsettled::columns_or_places(cause)
    }

    /// With no heading for x and y, the columns of numbers are x, y and the value, in that order.
    fn by_order(&mut self) -> Result<(Location<'r>, usize)> {
        let named = coordinates::named(&self.table, 2)?;
        named.into_iter().for_each(|value| self.table.assign(value, "the value"));
        let rest = coordinates::unnamed(&self.table, 3 - named.iter().len());
        let is_timed = |column: &usize| time_hints::is_time_like(&self.table, *column);
        match (&rest[..], named) {
            (&[x, y], Some(value)) | (&[x, y, value], None) if ![x, y].iter().any(is_timed) => {
                Ok((Location::Columns([x, y]), value))
            }
            _ if self.outline.names.is_empty() && rest.len() > 3 => {
                Err(coordinates::unclear(&self.table, "it is unclear which to read"))
            }
            _ => Err(self.lacks_places()),
        }
    }

    /// The columns of sensors. Any other column like them is a sensor with no place.
    fn sensors(&mut self, places: &Places, list: usize) -> Result<Vec<usize>> {
        let (table, timed) = (&self.table, time_hints::candidates(&self.table));
        let is_known = |column: &usize| places.lists[list].in_heading(&table.labels[*column]).is_some();
        let mut columns = table.free();
        columns.retain(|&column| {
            !names::is_aside(&table.labels[column]) || places.lists[list].knows(&table.labels[column])
        });
        let (known, others): (Vec<usize>, Vec<usize>) = columns.into_iter().partition(is_known);
        let has_their_unit = |column: usize| {
            known.iter().any(|&own| {
                names::unit(&table.labels[own]) == names::unit(&table.labels[column])
                    && table[own].unit == table[column].unit
            })
        };
        let is_sensor = |&&column: &&usize| {
            table[column].is_numeric()
                && !timed.contains(&column)
                && !table.counts_rows(column)
                && has_their_unit(column)
        };
        let lost: Vec<String> = others.iter().filter(is_sensor).map(|&column| table.labels[column].clone()).collect();
        if let Some(first) = lost.first() {
            return Err(unsettled::ignore(
                format!("{} has no place for {}", places.origin, some_of(&lost)),
                "add them there",
                first,
            ));
        }
        if known.is_empty() {
            return Err(coordinates::unclear(table, "the values of the sensors are missing"));
        }
        let mut seen = HashMap::new();
        for &column in &known {
            let label = &table.labels[column];
            if let Some(other) = seen.insert(places.lists[list].in_heading(label), label) {
                return Err(unsettled::ignore(
                    format!("the columns `{other}` and `{label}` are of one sensor"),
                    "keep one quantity",
                    label,
                ));
            }
        }
        Ok(known)
    }

    /// Where the readings lie, the columns of values, and their times if the headings have them.
    pub(super) fn layout(&mut self, places: Option<&'r Places>) -> Result<(Location<'r>, Vec<usize>, Option<Times>)> {
        let location = match &self.format.columns {
            Some(wanted) => return self.given(wanted, places).map(|(location, value)| (location, vec![value], None)),
            None => self.location(places)?,
        };
        let Some(location) = location else {
            return self.by_order().map(|(location, value)| (location, vec![value], None));
        };
        self.assign(location);
        if let Location::Headings(places, list) = location {
            return Ok((location, self.sensors(places, list)?, None));
        }
        let (table, line) = (&self.table, self.outline.header_line);
        if let Some((columns, times)) = time_headings::read(table, &self.outline.names, line, self.format)?
            && table.free().iter().all(|column| {
                columns.binary_search(column).is_ok()
                    || !table[*column].is_numeric()
                    || names::fit(&table.labels[*column], 2) < 2
            })
        {
            return Ok((location, columns, Some(times)));
        }
        match (coordinates::named(table, 2)?, &coordinates::unnamed(table, 1)[..]) {
            (Some(value), _) | (None, &[value]) => Ok((location, vec![value], None)),
            (None, []) => Err(coordinates::unclear(table, "the value is missing")),
            _ => Err(coordinates::unclear(table, "it is unclear which to read")),
        }
    }

    /// Columns that were taken for x and y by their order alone must look the part.
    pub(super) fn check_order(&self, readings: &[Reading], sites: &[Site], has_times: bool) -> Result<()> {
        let distinct = |part: fn(&Reading) -> f64| {
            readings.iter().take(5000).map(|reading| part(reading).to_bits()).collect::<HashSet<_>>().len()
        };
        // On a grid the coordinates repeat and the values do not.
        let (x, y, values) = (distinct(|r| r.place[0]), distinct(|r| r.place[1]), distinct(|r| r.value));
        if values > 2 && 3 * x.min(y).max(values) < x.max(y) {
            return Err(unsettled::columns("the columns do not seem to be in the order x, y, value", "2,3,1"));
        }
        // Three sensors or substances give a new pair of numbers at each time. Wells stay where they are.
        let places = sites.iter().map(|(place, _)| place.map(f64::to_bits)).collect::<HashSet<_>>().len();
        let is_series = has_times && distinct(|r| r.time.unwrap_or(0.0)) > 1;
        if is_series && 4 * places > 3 * sites.len() { Err(self.lacks_places()) } else { Ok(()) }
    }
}
