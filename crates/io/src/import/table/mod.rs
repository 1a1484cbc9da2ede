//! Reading the rows of a sheet: one reading in each, or one for each sensor or date along the top.

mod layout;
mod sites;

use super::cells::Kind;
use super::columns::Columns;
use super::companions::{self, Companions};
use super::draft::Draft;
use super::footprints::{self, Instrument};
use super::laboratory::{self, Flag};
use super::leftovers::{Readings, numbered};
use super::marks::Marks;
use super::numbers::{self, UNCOMPUTED, is_number};
use super::outline::Outline;
use super::places::Places;
use super::sheet::Row;
use super::timeline::Times;
use super::unsettled::{self, check_count};
use super::{names, selection, time_hints, times};
use backdrift_core::base::text::{counted, listed};
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Account, DataFormat, Domain, Footprint, Layout, Reading, limits};
use layout::{Location, Site};

struct Reader<'r, 'a> {
    outline: &'r Outline<'a>,
    table: Columns<'a>,
    format: &'r DataFormat,
    domain: &'r Domain,
    /// What is said of rows and of other files. It follows the columns.
    account: Account,
    draft: Draft,
    instrument: Instrument,
    /// One for each site. It is empty if all are points at the scene's height.
    footprints: Vec<Footprint>,
}

/// `places` are those of a second file or sheet.
pub fn read(
    outline: &Outline,
    places: Option<&Places>,
    format: &DataFormat,
    domain: &Domain,
    account: &mut Account,
) -> Result<Draft> {
    let mut reader = Reader {
        outline,
        table: Columns::of(outline)?,
        format,
        domain,
        account: Account::default(),
        draft: Draft::default(),
        instrument: Instrument::default(),
        footprints: Vec::new(),
    };
    let outcome = reader.read(places);
    let kind = if outline.sheet.is_array() { "array" } else { "column" };
    reader.table.add_to(account, kind, "it got no role before the table was refused");
    outline.add_to(account);
    account.0.extend(reader.account.0);
    outcome.map(|()| reader.draft)
}

fn flag_notes(flags: &[Flag]) -> impl Iterator<Item = String> {
    let sayings = [
        (Flag::Below, "Read", "as below a detection limit"),
        (Flag::Above, "Read", "as above a limit"),
        (Flag::Qualified, "Took", "with a laboratory's qualifier at face value"),
        (Flag::Rejected, "Counted", "marked as rejected, as by the qualifier R, as missing"),
    ];
    sayings.into_iter().filter_map(|(kind, verb, rest)| {
        let count = flags.iter().filter(|flag| **flag == kind).count();
        (count > 0).then(|| format!("{verb} {} {rest}.", counted(count, "result")))
    })
}

impl<'r, 'a: 'r> Reader<'r, 'a> {
    /// Leaves out the rows that have text and no number or date in `columns`.
    fn skip_remarks(&mut self, columns: &[usize]) -> Vec<usize> {
        let is_datum = |row: Row, column: usize| {
            let cell = row.cell(column);
            is_number(cell)
                || matches!(
                    (Kind::of(cell), self.table[column].kind),
                    (Kind::Number | Kind::Limit, _) | (Kind::Date, Kind::Date)
                )
        };
        let is_remark =
            |row: &&Row| row.is_total() || (!columns.iter().any(|&column| is_datum(**row, column)) && row.words() > 0);
        let lines: Vec<usize> = self.table.rows.iter().filter(is_remark).map(|row| row.line).collect();
        self.table.keep(&mut self.account, "text or totals", |row| lines.binary_search(&row.line).is_err());
        lines
    }

    fn refuse_formulas(&self) -> Result<()> {
        let is_read =
            |column: usize| self.table.is_free(column) && self.table.cells(column).any(|cell| cell == UNCOMPUTED);
        // Once the columns are named, only a formula in those is in the way.
        match (0..self.table.len())
            .find(|&column| self.format.columns.is_none() && self.outline.sheet.has_formulas && is_read(column))
        {
            Some(column) => {
                let label = &self.table.labels[column];
                let cause = format!("the column `{label}` has formulas whose results were not saved");
                Err(unsettled::ignore(cause, "open the workbook in a spreadsheet program and save it again", label))
            }
            None => Ok(()),
        }
    }

    fn read(&mut self, places: Option<&'r Places>) -> Result<()> {
        let (outline, format) = (self.outline, self.format);
        let width = if outline.names.is_empty() { outline.width } else { outline.names.len() };
        self.table.rows.first().map_or(Ok(()), |first| outline.check_width(*first, width))?;
        for name in &format.ignore {
            match self.table.find("ignore", name) {
                Ok(column) => self.table.dismiss(column, "it is to be ignored"),
                // It may be another of the file's arrays.
                Err(_) if outline.sheet.is_array() => {}
                Err(error) => return Err(error),
            }
        }
        let typed: Vec<usize> = (0..self.table.len()).filter(|&column| self.table[column].kind.is_value()).collect();
        let mut remarks = self.skip_remarks(&typed);
        let all = self.table.rows.len();
        let asked = selection::keep(&mut self.table, &format.conditions, &mut self.account)?;
        selection::settle_hidden(&mut self.table, format, &mut self.account)?;
        self.draft.notes.extend(
            (self.table.rows.len() < all)
                .then(|| format!("Kept {} of {}.", self.table.rows.len(), counted(all, "row"))),
        );
        self.refuse_formulas()?;

        if places.is_none() {
            self.instrument = Instrument::find(&mut self.table, format);
        }
        let stretch = footprints::stretch_of_time(&self.table, format);
        stretch.into_iter().flatten().for_each(|column| self.table.assign(column, "a time of the mean"));
        let (location, values, headings) = self.layout(places)?;
        self.assign(location);
        let axes = match location {
            Location::Columns(axes) => axes.to_vec(),
            Location::Line(x) => vec![x],
            _ => Vec::new(),
        };
        let is_wide = headings.is_some() || matches!(location, Location::Headings(..));
        let role = if headings.is_some() {
            "the values of one time"
        } else if is_wide {
            "the values of one sensor"
        } else {
            "the value"
        };
        values.iter().for_each(|&column| self.table.assign(column, role));
        if !axes.is_empty() {
            remarks.extend(self.skip_remarks(&[&axes[..], &values].concat()));
            remarks.sort_unstable();
        }
        check_count(self.table.rows.len().saturating_mul(values.len()), limits::READINGS)?;
        self.table.rows.iter().try_for_each(|row| outline.check_width(*row, width))?;
        let companions = Companions::find(&mut self.table, &values, &asked)?;

        let timed: Vec<usize> =
            self.table.free().into_iter().filter(|&column| names::is_time(&self.table.labels, column)).collect();
        let cells = self.table.rows.iter().flat_map(|&row| {
            let own = axes.iter().chain(&timed).map(move |&column| row.cell(column)).filter(|cell| is_number(cell));
            let results = values.iter().map(move |&column| laboratory::split(row.cell(column)).number);
            own.chain(results).chain(companions.numbers(row)).map(move |cell| (row.line, cell))
        });
        let decimal = outline.decimal_mark(format.decimal, cells)?;
        let mut sites = self.sites(location, &values, decimal)?;
        let by_heading = matches!(location, Location::Headings(..));
        // A large grid has nothing more to explain, and is spared the numbering.
        let has_more =
            !self.table.free().is_empty() || !remarks.is_empty() || format.time_column.is_some() || stretch.is_some();
        let footprints = std::mem::take(&mut self.footprints);
        let footprint = |site: usize| footprints.get(site).copied().unwrap_or_default();
        let sensor = |(site, (place, _)): (usize, &Site)| footprint(site).sensor_at(*place);
        let number = |sites: &[Site]| match by_heading {
            true => vec![0; self.table.rows.len()],
            false => numbered(sites.iter().enumerate().filter(|_| has_more).map(sensor)),
        };
        let mut place_numbers = number(&sites);
        let (times, lengths) = match (&headings, stretch) {
            (Some(_), _) => (None, Vec::new()),
            (None, Some(ends)) => times::of_means(&mut self.table, ends, &place_numbers, format, decimal)?,
            (None, None) => (times::of_rows(&mut self.table, &place_numbers, format, decimal)?, Vec::new()),
        };
        if !axes.is_empty() && has_more {
            self.refuse_stray_places(&sites, times.as_ref())?;
            self.name_sites(&mut sites, &place_numbers);
            place_numbers = numbered(sites.iter().enumerate().map(sensor));
        }

        let read = |(index, row): (usize, Row), (side, column): (usize, usize)| {
            let result = laboratory::split(row.cell(column));
            let flag = result.flag.max(companions.flag(row));
            let value = if flag == Flag::Rejected || companions.is_masked(row) {
                f64::NAN
            } else {
                numbers::read(row.line, result.number, decimal)?
            };
            let time =
                headings.as_ref().map_or_else(|| times.as_ref()?.values[index], |headings| headings.values[side]);
            let (site, sd) =
                (if by_heading { side } else { index }, companions::stated_error(result.error, value, decimal));
            let footprint = Footprint { averaging: lengths.get(index).copied().unwrap_or(0.0), ..footprint(site) };
            Ok((Reading { place: sites[site].0, time, value, sd, limit: flag.limit(), footprint }, flag))
        };
        let rows = self.table.rows.iter().copied().enumerate();
        let cells = rows.flat_map(|row| values.iter().copied().enumerate().map(move |column| (row, column)));
        let (mut readings, flags): (Vec<Reading>, Vec<Flag>) =
            cells.clone().map(|(row, column)| read(row, column)).collect::<Result<_>>()?;
        let marks = Marks::among(readings.iter().map(|reading| reading.value), &format.nodata)?;
        for (reading, ((_, row), (side, _))) in readings.iter_mut().zip(cells) {
            // A mark beside the qualifier U is still a non-detect.
            let value = if marks.cover(reading.value) { f64::NAN } else { reading.value };
            *reading = companions.complete(Reading { value, ..*reading }, row, side, decimal);
        }
        let times = headings.or(times);
        if let Location::Columns(axes) = location
            && format.columns.is_none()
            && self.instrument.start.is_none()
            && !names::is_header(axes.iter().map(|&axis| self.table.labels[axis].as_str()))
            && names::only_twins(&self.table.labels) != Some(axes)
        {
            self.check_order(&readings, &sites, times.is_some())?;
        }
        for column in asked.into_iter().filter(|&column| self.table.is_free(column)).collect::<Vec<_>>() {
            self.table.assign(column, "it chooses the rows");
        }
        if has_more {
            self.explain_the_rest(&readings, &place_numbers, &remarks, times.is_some())?;
        }
        self.list_missing(&readings, &flags);

        let draft = &mut self.draft;
        sites.iter().for_each(|(place, name)| draft.metadata.add_name(*place, name));
        draft.notes.extend(companions.notes.into_iter().chain(flag_notes(&flags)).chain(marks.note));
        (draft.readings, draft.metadata.reading_unit) = (readings, companions.unit);
        draft.metadata.crs.clone_from(&outline.sheet.crs);
        self.describe(location, &values, is_wide, times);
        if !remarks.is_empty() {
            let lines: Vec<String> = remarks.iter().take(6).map(usize::to_string).collect();
            self.draft.notes.push(format!("Skipped text or totals on line {}.", listed(&lines, "and")));
        }
        Ok(())
    }

    fn explain_the_rest(
        &mut self,
        readings: &[Reading],
        places: &[u32],
        remarks: &[usize],
        has_times: bool,
    ) -> Result<()> {
        let (table, format) = (&self.table, self.format);
        let rows = || readings.chunks((readings.len() / table.rows.len().max(1)).max(1));
        // What the user has chosen by, or has set aside, tells readings apart as a time does.
        let is_settled = |&column: &usize| {
            let label = &table.labels[column];
            let mut given = format.conditions.iter().map(|one| &one.column).chain(&format.ignore);
            given.any(|name| names::find(&table.labels, name) == Some(column))
                || (format.time_column.is_some() && !label.is_empty() && time_hints::is_time_like(table, column))
        };
        let settled: Vec<usize> = (0..table.len()).filter(is_settled).collect();
        let event = |((row, own), place): ((&Row<'a>, &[Reading]), &u32)| {
            (*place, own[0].time.map(f64::to_bits), settled.iter().map(|&column| row.cell(column)).collect::<Vec<_>>())
        };
        let events = numbered(table.rows.iter().zip(rows()).zip(places).map(event));
        let values: Vec<f64> =
            rows().map(|own| own.iter().map(|reading| reading.value).filter(|value| !value.is_nan()).sum()).collect();
        let readings = Readings { places, events: &events, values: &values, has_times };
        readings.dismiss_the_rest(&mut self.table, format)?;
        let blocks = || self.table.rows.iter().map(|row| remarks.partition_point(|line| *line < row.line));
        match blocks().find(|block| Some(*block) != blocks().next()) {
            Some(second) if readings.are_separated_by(blocks()) && !readings.agree() => {
                let message =
                    "begins another table of the same places; say in a column what tells them apart, or keep one";
                Err(Error::input(message).on_line(remarks[second - 1]))
            }
            _ => Ok(()),
        }
    }

    fn list_missing(&mut self, readings: &[Reading], flags: &[Flag]) {
        let each = (readings.len() / self.table.rows.len().max(1)).max(1);
        let why = |(reading, flag): (&Reading, &Flag)| match *flag {
            _ if reading.place.iter().any(|x| x.is_nan()) => Some("the position is missing"),
            Flag::Rejected => Some("the result is marked as rejected"),
            Flag::Below => None,
            _ => reading.value.is_nan().then_some(if each > 1 {
                "a value is missing; the others are read"
            } else {
                "the value is missing"
            }),
        };
        let mut groups: Vec<(&str, Vec<usize>)> = Vec::new();
        for (index, why) in
            readings.iter().zip(flags).map(why).enumerate().filter_map(|(index, why)| Some((index, why?)))
        {
            let at = groups.iter().position(|(known, _)| *known == why).unwrap_or(groups.len());
            groups.extend((at == groups.len()).then(|| (why, Vec::new())));
            groups[at].1.push(self.table.rows[index / each].line);
        }
        groups.into_iter().for_each(|(why, lines)| self.account.add_rows(lines, false, why));
    }

    /// Notes what was found, and fills in the choices that were made.
    fn describe(&mut self, location: Location, values: &[usize], is_wide: bool, times: Option<Times>) {
        let (draft, label) = (&mut self.draft, |column: usize| self.table.labels[column].clone());
        draft.format.layout = Some(Layout::Table);
        draft.format.columns = match (location, values) {
            (Location::Columns([x, y]), &[value]) if !is_wide => Some([x, y, value].map(label)),
            (Location::Names(places, ..), &[value]) if !is_wide => {
                Some([places.axes[0].clone(), places.axes[1].clone(), label(value)])
            }
            _ => None,
        };
        let is_plain = |names: &&[String; 3]| {
            self.format.columns.is_some()
                || names.iter().zip(["x", "y", "u"]).all(|(name, plain)| name.eq_ignore_ascii_case(plain))
        };
        let note = match draft.format.columns.as_ref() {
            _ if is_wide => Some(format!(
                "Read a value from each of {}, {} to {}.",
                counted(values.len(), "column"),
                label(values[0]),
                label(values[values.len() - 1])
            )),
            names => names
                .filter(|names| !is_plain(names))
                .map(|names| format!("Read x, y and the value from the columns {}.", listed(names, "and"))),
        };
        draft.notes.splice(..0, note);
        draft.format.time_column = times.as_ref().map(|times| times.column.clone()).or(self.format.time_column.clone());
        if let Some(times) = times {
            (draft.clock, draft.format.date_order) = (times.clock, times.order);
            draft.metadata.time_unit = times.unit.map(super::calendar::Period::seconds);
            draft.metadata.has_zone = times.has_zone;
            draft.notes.push(times.note());
            let untimed = draft.readings.iter().filter(|reading| reading.time.is_none()).count();
            draft.notes.extend(
                (untimed > 0).then(|| format!("Took {} with no time at the final time.", counted(untimed, "reading"))),
            );
        }
    }
}
