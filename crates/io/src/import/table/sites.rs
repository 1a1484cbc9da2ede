//! The place and the name of each row, or of each sensor's column.

use std::collections::{BTreeMap, HashMap};

use super::Reader;
use super::layout::{Location, Site};
use crate::import::numbers::{self, is_missing};
use crate::import::sheet::Row;
use crate::import::timeline::Times;
use crate::import::unsettled::{self, some_of};
use crate::import::{coordinates, degrees, places};
use backdrift_core::base::vector::median;
use backdrift_core::base::{Point, Result, distance};
use backdrift_core::scenario::Decimal;
use backdrift_core::scenario::Doubt;

impl<'r, 'a: 'r> Reader<'r, 'a> {
    /// Those of the rows, or else of the columns of `values`. Their footprints are kept beside them.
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
                let place = |row: &Row| coordinates::place(row.line, axes.map(|axis| row.cell(axis)), decimal);
                let mut places: Vec<Point> = heads(&axes).iter().map(place).collect::<Result<_>>()?;
                let unit = if degrees::are_stated(table, axes) { "m" } else { &self.draft.metadata.length_unit };
                self.footprints = self.instrument.read(table, &mut places, unit, decimal)?;
                return Ok(places.into_iter().map(|place| (place, "")).collect());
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
        self.footprints = places.footprints_of(list, &wanted);
        self.draft.metadata.length_unit.clone_from(&places.length_unit);
        self.draft.doubts.extend(places.are_degrees.then_some(Doubt::StatedDegrees));
        self.draft.notes.push(format!("Took the places from {}.", places.origin));
        Ok(wanted.iter().map(|name| found.get(name).copied().flatten().unwrap_or(([f64::NAN; 2], ""))).collect())
    }

    /// Refuses a name that lies at two places, in a column whose names mostly have one each. A sensor may have been
    /// moved, though: it is then at one place for a while, and at the next after that.
    pub(super) fn refuse_stray_places(&self, sites: &[Site], times: Option<&Times>) -> Result<()> {
        /// Places closer than this share of the whole site are one, surveyed twice.
        const NEAR: f64 = 1e-2;
        struct Stay {
            place: Point,
            line: usize,
            period: [f64; 2],
        }
        let placed = || {
            sites.iter().enumerate().filter(|(_, (place, _))| !place.iter().any(|x| x.is_nan()) && *place != [0.0; 2])
        };
        let table = &self.table;
        for column in table.free().into_iter().filter(|&column| places::names_places(table, column)) {
            // A mistyped place may lie far off, so the size of the site is taken from the usual distance.
            let first = placed().next().map_or([0.0; 2], |(_, (place, _))| *place);
            let near = NEAR * median(placed().map(|(_, (place, _))| distance(*place, first)).collect()).unwrap_or(0.0);
            let mut stays: BTreeMap<&str, Vec<Stay>> = BTreeMap::new();
            for (index, (place, _)) in placed().filter(|(index, _)| !is_missing(table.rows[*index].cell(column))) {
                let (row, time) = (table.rows[index], times.and_then(|times| times.values[index]).unwrap_or(0.0));
                let own = stays.entry(row.cell(column)).or_default();
                match own.iter().position(|stay| distance(stay.place, *place) <= near) {
                    Some(known) => own[known].period = [own[known].period[0].min(time), own[known].period[1].max(time)],
                    None if own.len() < places::FEW => {
                        own.push(Stay { place: *place, line: row.line, period: [time; 2] })
                    }
                    None => {}
                }
            }
            let settled = stays.values().filter(|own| own.len() == 1).count();
            for (name, own) in stays.iter().filter(|_| settled > places::FEW && 4 * settled >= 3 * stays.len()) {
                let overlap = |[a, b]: &[&Stay; 2]| a.period[0] <= b.period[1] && b.period[0] <= a.period[1];
                let mut pairs =
                    (1..own.len()).flat_map(|later| (0..later).map(move |earlier| [&own[earlier], &own[later]]));
                if let Some([one, other]) = pairs.find(overlap) {
                    let cause = format!(
                        "{} lies at one place on line {}, and at another on line {}",
                        numbers::shown(name),
                        one.line,
                        other.line
                    );
                    return Err(unsettled::ignore(cause, "correct one of them", &table.labels[column]));
                }
            }
        }
        Ok(())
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
