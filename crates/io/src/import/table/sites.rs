//! The place and the name of each row, or of each sensor's column.

use std::collections::HashMap;

use super::Reader;
use super::layout::{Location, Site};
use crate::import::numbers::{self, is_missing};
use crate::import::sheet::Row;
use crate::import::unsettled::{self, some_of};
use crate::import::{coordinates, degrees, places};
use backdrift_core::base::{Point, Result};
use backdrift_core::scenario::Decimal;
use backdrift_core::scenario::Doubt;

impl<'r, 'a: 'r> Reader<'r, 'a> {
    /// Those of the rows, or else of the columns of `values`.
    pub(super) fn sites(
        &mut self,
        location: Location<'r>,
        values: &[usize],
        decimal: Decimal,
    ) -> Result<Vec<Site<'r>>> {
        let table = &self.table;
        let heads = |columns: &[usize]| table.heads(columns).unwrap_or_else(|| table.rows.clone());
        let (places, list, wanted): (_, _, Vec<&str>) = match location {
            Location::Columns(axes) => {
                self.draft.metadata.length_unit = coordinates::unit(table, axes)?;
                self.draft.doubts.extend(degrees::are_stated(table, axes).then_some(Doubt::StatedDegrees));
                if table.heads(&axes).is_some() {
                    self.draft.notes.push("Rows with no position were given that of the row above.".to_owned());
                }
                let site =
                    |row: &Row| Ok((coordinates::place(row.line, axes.map(|axis| row.cell(axis)), decimal)?, ""));
                return heads(&axes).iter().map(site).collect();
            }
            Location::Line(x) => {
                (self.draft.metadata.lacks_y, self.draft.metadata.length_unit) =
                    (true, coordinates::unit(table, [x; 2])?);
                self.draft.notes.push("The table has no y, so its readings lie along one line.".to_owned());
                let site =
                    |row: &Row| Ok(([numbers::read(row.line, row.cell(x), decimal)?, self.domain.at([0.5; 2])[1]], ""));
                return heads(&[x]).iter().map(site).collect();
            }
            Location::Names(places, list, key) => {
                (places, list, heads(&[key]).iter().map(|row| row.cell(key)).collect())
            }
            Location::Headings(places, list) => (
                places,
                list,
                values.iter().filter_map(|&column| places.lists[list].in_heading(&table.labels[column])).collect(),
            ),
        };
        let (mut found, mut lost) = (HashMap::new(), Vec::new());
        for name in wanted.iter().filter(|name| !name.is_empty()) {
            if !found.contains_key(name) {
                let site = places.find(list, name)?;
                lost.extend(site.is_none().then(|| numbers::shown(name)));
                found.insert(name, site);
            }
        }
        places.add_to(&mut self.account, list, &found.values().flatten().map(|(_, name)| *name).collect());
        if !lost.is_empty() {
            return Err(unsettled::places(
                format!("{} has no place for {}", places.origin, some_of(&lost)),
                "add them there, or delete their readings",
            ));
        }
        self.draft.metadata.length_unit.clone_from(&places.length_unit);
        self.draft.doubts.extend(places.are_degrees.then_some(Doubt::StatedDegrees));
        self.draft.notes.push(format!("Took the places from {}.", places.origin));
        Ok(wanted.iter().map(|name| found.get(name).copied().flatten().unwrap_or(([f64::NAN; 2], ""))).collect())
    }

    /// Adds the names to places that have coordinates of their own. A row may have only the name, if another has both.
    pub(super) fn name_sites(&mut self, sites: &mut [Site<'r>], places: &[u32]) {
        let is_placed = |site: &Site| !site.0.iter().any(|x| x.is_nan());
        let known: Vec<Option<u32>> =
            sites.iter().zip(places).map(|(site, place)| is_placed(site).then_some(*place)).collect();
        let Some(column) = places::name_column(&self.table, &known) else { return };
        self.table.assign(column, "the name of the place");
        let names = || self.table.cells(column).map(|name| if is_missing(name) { "" } else { name });
        let placed: HashMap<&str, Point> = names()
            .zip(&*sites)
            .filter(|(name, site)| is_placed(site) && !name.is_empty())
            .map(|(name, site)| (name, site.0))
            .collect();
        for (site, name) in sites.iter_mut().zip(names()) {
            *site = (placed.get(name).copied().filter(|_| !is_placed(site)).unwrap_or(site.0), name);
        }
    }
}
