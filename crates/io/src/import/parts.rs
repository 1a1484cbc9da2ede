//! Which part of a file has the readings, and what becomes of the others.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::columns::Columns;
use super::content::{Content, FRAME, Form, Part};
use super::draft::{Draft, Import};
use super::film::{self, Timing};
use super::matrix::Mask;
use super::names::{self, position_among};
use super::outline::{self, Outline};
use super::places::Places;
use super::selection::{self, Group};
use super::unsettled::{self, some_of};
use super::{coordinates, formats, table, text_matrix, time_hints};
use crate::disk;
use backdrift_core::base::text::digits;
use backdrift_core::base::unit::metres_in;
use backdrift_core::base::{Error, Result};
use backdrift_core::scenario::{Account, DataFormat, Domain, Layout, length_factor, limits};

/// Sheets are compared with each other to find the places, which must not take time as their square.
const MOST_SHEETS_OF_PLACES: usize = 8;

/// What can be chosen in a file. A list is empty where there is no choice.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Choices {
    pub part_noun: String,
    pub parts: Vec<String>,
    pub channels: Vec<String>,
    pub columns: Vec<String>,
    /// Three of `columns` to start from, also where the file is refused.
    pub likely_columns: Option<[String; 3]>,
    pub groups: Vec<Group>,
    /// The other columns, in case a refusal or a setting names one.
    pub other_groups: Vec<Group>,
    /// The parts are frames, which can be read all together.
    pub is_film: bool,
    /// Their number, if the file does not give their times.
    pub frames: usize,
    /// They lie at different depths, so their numbers are no times.
    pub are_slices: bool,
    pub has_hidden_rows: bool,
    /// Pairs of columns that could be a day and its hour, as `time_column` takes them.
    pub days_with_hours: Vec<String>,
}

/// The part to read, and the places that it names with the index of the part that has them.
type Choice<'c> = (&'c Part, Option<(Places, Option<usize>)>);

/// How likely a part is to hold the readings.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Promise {
    Remarks,
    /// Numbers with no heading for x and y, or a field's errors.
    Possible,
    Likely,
    /// Its names are those of another sheet with their places.
    Joined,
    /// It has headings for x, y and a value.
    Complete,
}

fn with_table<T>(part: &Part, format: &DataFormat, look: impl FnOnce(&Outline, &Columns) -> T) -> Option<T> {
    let Ok(Form::Cells(sheet)) = &part.form else { return None };
    let outline = Outline::of(sheet, format.columns.as_ref()).ok()?;
    Some(look(&outline, &Columns::of(&outline).ok()?))
}

fn has_coordinates(table: &Columns) -> bool {
    !matches!(coordinates::by_name(table, false), Ok([None, _] | [_, None]))
}

fn is_joined(table: &Columns, places: &Places) -> bool {
    !has_coordinates(table) && (places.key_in(table).is_some() || places.headings_in(table).is_some())
}

impl Part {
    fn promise(&self, format: &DataFormat, places: &[(Places, Option<usize>)]) -> Promise {
        let of_table = |outline: &Outline, table: &Columns| {
            let has_value = !matches!(coordinates::named(table, 2), Ok(None));
            let has_times =
                || time_hints::candidates(table).iter().any(|&column| table[column].varies()) || outline.is_timed();
            match outline.has_header(format) {
                true if has_value || format.columns.is_some() => Promise::Complete,
                _ if places.iter().any(|(places, _)| is_joined(table, places))
                    && (has_value || has_times() || format.columns.is_some()) =>
                {
                    Promise::Joined
                }
                true => Promise::Likely,
                false
                    if outline.width > outline::WIDEST || places.iter().any(|(places, _)| is_joined(table, places)) =>
                {
                    Promise::Likely
                }
                false if (0..table.len()).filter(|&column| table[column].kind.is_value()).count() >= 2 => {
                    Promise::Possible
                }
                false => Promise::Remarks,
            }
        };
        match &self.form {
            Ok(Form::Cells(sheet)) if !sheet.is_array() => {
                with_table(self, format, of_table).unwrap_or(Promise::Remarks)
            }
            Ok(Form::Numbers(_) | Form::Film(_)) if names::is_about_a_value(&self.name) => Promise::Possible,
            // Beside a film, a single frame is its background, its mean or the like.
            Ok(Form::Film(_)) => Promise::Joined,
            _ => Promise::Likely,
        }
    }
}

impl Content {
    pub fn read(path: &Path) -> Result<Self> {
        if path.to_str().is_none() {
            return Err(Error::input("a preset cannot hold this name, as it is not Unicode; rename the file")
                .within(path.display()));
        }
        Self::from_bytes(&disk::read(path, limits::DATA_BYTES)?).map_err(|error| error.within(path.display()))
    }

    /// The content decides the format, not the name.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        formats::open(bytes)
    }

    fn part_names(&self) -> Vec<String> {
        self.parts.iter().map(|part| part.name.clone()).collect()
    }

    /// Each part as a table of places, if it has cells. `file` is the name of this file, unless it has the readings too.
    fn places(
        &self,
        file: Option<&str>,
        format: &DataFormat,
        domain: &Domain,
    ) -> impl Iterator<Item = (Result<Places>, usize)> {
        self.parts.iter().enumerate().filter_map(move |(index, part)| {
            let Ok(Form::Cells(sheet)) = &part.form else { return None };
            let is_plain =
                self.parts.len() == 1 || with_table(part, &DataFormat::default(), |_, table| has_coordinates(table))?;
            let origin = file.map_or_else(|| format!("the {} “{}”", self.noun, part.name), str::to_owned);
            is_plain.then(|| (Places::of(sheet, origin, domain.geographic.is_some(), format), index))
        })
    }

    /// Those of the file that `format` names, or else those of this file's other sheets.
    fn all_places(&self, format: &DataFormat, domain: &Domain) -> Result<Vec<(Places, Option<usize>)>> {
        let Some(path) = &format.places else {
            let own =
                self.places(None, format, domain).take(if self.parts.len() > 1 { MOST_SHEETS_OF_PLACES } else { 0 });
            return Ok(own.filter_map(|(places, index)| Some((places.ok()?, Some(index)))).collect());
        };
        let read = || {
            let (content, name) = (Self::read(path)?, disk::name_of(path));
            let found =
                content.places(Some(&name), format, domain).take(MOST_SHEETS_OF_PLACES).map(|(places, _)| places);
            let first =
                found.reduce(Result::or).unwrap_or_else(|| Err(Error::input("holds no table of names and positions")));
            first.map_err(|error| error.within(path.display()))
        };
        Ok(vec![(read().map_err(|error| error.within("observation.read.places"))?, None)])
    }

    fn choose(&self, format: &DataFormat, domain: &Domain) -> Result<Choice<'_>> {
        let (noun, names, places) = (self.noun, self.part_names(), self.all_places(format, domain)?);
        let refuse = |cause: String| unsettled::part(cause, noun, &names[0]);
        let best = || {
            let promises: Vec<Promise> = self.parts.iter().map(|part| part.promise(format, &places)).collect();
            let top = promises.iter().max();
            let best: Vec<usize> = (0..promises.len()).filter(|index| Some(&promises[*index]) == top).collect();
            // A table of places alone has no readings.
            let is_of_places = |index: &usize| places.iter().any(|(_, own)| *own == Some(*index));
            let has_join = |index: &usize| {
                with_table(&self.parts[*index], format, |_, table| {
                    places.iter().any(|(places, _)| is_joined(table, places))
                }) == Some(true)
            };
            let has_no_value = |index: &usize| {
                with_table(&self.parts[*index], format, |_, table| coordinates::unnamed(table, 3).len() <= 2)
                    == Some(true)
            };
            let is_joined = best.iter().any(has_join);
            match best
                .iter()
                .filter(|index| !(is_joined && is_of_places(index) && has_no_value(index)))
                .collect::<Vec<_>>()[..]
            {
                [best] => Ok(*best),
                _ if self.are_slices => {
                    Err(refuse(format!("its {} pictures are slices of depth, and not times", names.len())))
                }
                _ if noun == FRAME => Err(unsettled::frames(names.len())),
                _ => Err(refuse(format!("any of the {noun}s {} could be meant", some_of(&names)))),
            }
        };
        let index = match (&format.part, &self.parts[..]) {
            (_, []) => return Err(Error::input(format!("holds no {noun} with data"))),
            // The number of a frame of the only film.
            (Some(wanted), _)
                if !names.contains(wanted) && self.only_film().is_some() && wanted.parse::<usize>().is_ok() =>
            {
                best()?
            }
            (Some(wanted), _) => position_among(&names, wanted)
                .ok_or_else(|| refuse(format!("there is no {noun} `{wanted}`, only {}", some_of(&names))))?,
            (None, [_]) => 0,
            (None, _) => best()?,
        };
        let part = &self.parts[index];
        let is_wanted = |(places, own): &(Places, Option<usize>)| {
            own.is_none_or(|own| {
                own != index && with_table(part, format, |_, table| is_joined(table, places)) == Some(true)
            })
        };
        Ok((part, places.into_iter().find(is_wanted)))
    }

    fn only_film(&self) -> Option<&film::Cube> {
        let mut films = self.parts.iter().filter_map(|part| match &part.form {
            Ok(Form::Film(cube)) if self.parts.len() == 1 || !names::is_about_a_value(&part.name) => Some(cube),
            _ => None,
        });
        films.next().filter(|_| films.next().is_none())
    }

    pub fn choices(&self, format: &DataFormat) -> Choices {
        let (domain, is_film) = (backdrift_core::scenario::Scenario::blank().domain, self.noun == FRAME);
        let parts = if self.parts.len() > 1 { self.part_names() } else { Vec::new() };
        let mut choices = Choices {
            part_noun: self.noun.to_owned(),
            is_film,
            frames: if is_film && self.timing.is_none() { self.parts.len() } else { 0 },
            are_slices: self.are_slices,
            parts,
            ..Choices::default()
        };
        let (part, places) = match self.choose(format, &domain) {
            Ok(choice) => choice,
            Err(_) if is_film && !self.parts.is_empty() => (&self.parts[0], None),
            Err(_) => return choices,
        };
        match &part.form {
            Ok(Form::Cells(sheet)) => {
                choices.has_hidden_rows = !sheet.hidden_lines.is_empty();
                with_table(part, format, |outline, table| {
                    choices.of_table(outline, table, places.as_ref().map(|(places, _)| places), format)
                });
            }
            Ok(Form::Numbers(matrix)) => {
                (choices.columns, choices.groups) =
                    (matrix.column_names(), matrix.lattice.masks.iter().map(Mask::group).collect())
            }
            Ok(Form::Picture(picture)) => choices.channels = picture.channel_names(),
            Ok(Form::Film(cube)) => {
                let (count, groups) = cube.outline(format);
                (choices.frames, choices.groups) = (if cube.has_times() { 0 } else { count }, groups);
                if self.only_film().is_some() {
                    (choices.part_noun, choices.is_film) = (FRAME.to_owned(), true);
                    choices.parts = (1..=count).map(|number| number.to_string()).collect();
                }
            }
            Err(_) => {}
        }
        choices
    }

    pub fn interpret(&self, format: &DataFormat, domain: &Domain) -> Result<Import> {
        self.inspect(format, domain).1
    }

    /// Like [`Self::interpret`], for a scene whose lengths are in this `unit`. A picture that states the size of its
    /// pixels gets that size, with its lower left corner at the domain's.
    pub fn interpret_in(&self, format: &DataFormat, domain: &Domain, unit: &str) -> Result<Import> {
        let mut import = self.interpret(format, domain)?;
        let stated = &import.measurements.metadata;
        if let Some(size) = stated.picture_size.filter(|_| import.spans_domain && metres_in(unit).is_some()) {
            let note = format!(
                "Its pixels make the picture {} × {} {}.",
                digits(size[0], 4),
                digits(size[1], 4),
                stated.length_unit
            );
            let factor = length_factor(&stated.length_unit, unit)?;
            import = self.interpret(format, &Domain { size: size.map(|side| factor * side), ..*domain })?;
            import.notes.retain(|note| !note.contains("covers the domain"));
            import.notes.push(note);
        } else if import.spans_domain {
            import.measurements.metadata.length_unit.clear();
        }
        import.convert_places(unit).map(|()| import)
    }

    /// Also gives the account of a file that is refused, as far as it goes.
    pub fn inspect(&self, format: &DataFormat, domain: &Domain) -> (Account, Result<Import>) {
        let mut account = Account::default();
        let mut import = self.draft(format, domain, &mut account).and_then(|draft| draft.finish(format, domain));
        // An array may have been taken for the coordinates or the mask of the part that was read.
        let is_new = |name: &String| !account.0.iter().any(|item| item.kind == "array" && item.name == *name);
        let others: Vec<_> = self.others.0.iter().filter(|item| is_new(&item.name)).cloned().collect();
        account.0.extend(others);
        if let Ok(import) = &mut import {
            let unused = account.unused().filter(|item| item.lines.is_empty()).map(|item| item.cells()[0].clone());
            let unused: Vec<String> = unused.collect();
            import.notes.extend((!unused.is_empty()).then(|| format!("Not used: {}.", some_of(&unused))));
            import.measurements.metadata.account = account.clone();
        }
        (account, import)
    }

    fn draft(&self, format: &DataFormat, domain: &Domain, account: &mut Account) -> Result<Draft> {
        let is_picture = |part: &Part| matches!(part.form, Ok(Form::Numbers(_) | Form::Picture(_)));
        let is_film = self.noun == FRAME || (self.parts.len() == 1 && is_picture(&self.parts[0]));
        let timing = if format.times.is_empty() { self.timing.clone() } else { Some(Timing::given(format)) };
        if let Some(timing) = timing.filter(|_| is_film && format.part.is_none()) {
            let frame = |index: usize, format: &DataFormat, account: &mut Account| {
                self.parts[index].read(None, format, domain, account)
            };
            return film::read(self.parts.len(), &frame, timing, format, account);
        }
        let chosen = self.choose(format, domain);
        if self.parts.len() > 1 {
            self.list_parts(chosen.as_ref().ok(), format, account);
        }
        let (part, places) = chosen?;
        let draft = part.read(places.as_ref().map(|(places, _)| places), format, domain, account);
        if self.parts.len() == 1 {
            return draft;
        }
        let place = format!("{} “{}”", self.noun, part.name);
        let mut draft = draft.map_err(|error| error.within(&place))?;
        // The only film is always found again, and its `part` is for a frame.
        if !matches!(part.form, Ok(Form::Film(_))) || self.only_film().is_none() {
            draft.format.part = Some(part.name.clone());
        }
        if format.part.is_none() {
            draft.notes.insert(0, format!("Read the {place}, one of {}.", self.parts.len()));
        }
        Ok(draft)
    }

    fn list_parts(&self, chosen: Option<&Choice>, format: &DataFormat, account: &mut Account) {
        let is_read = |part: &Part| chosen.is_some_and(|(own, _)| std::ptr::eq(*own, part));
        if self.noun == FRAME {
            return film::list_one(self.parts.len(), self.parts.iter().position(is_read), account);
        }
        for (index, part) in self.parts.iter().enumerate() {
            let has_places =
                chosen.is_some_and(|(_, places)| places.as_ref().is_some_and(|(_, own)| *own == Some(index)));
            let role = match &part.form {
                _ if is_read(part) => "the readings",
                _ if has_places => "the places",
                Err(error) => error.message(),
                _ if part.promise(format, &[]) == Promise::Remarks => "it holds no table of numbers",
                _ if chosen.is_none() => "none has been chosen",
                _ if format.part.is_some() => "another one was chosen",
                _ => "another one looks more like readings",
            };
            // The arrays of a table are listed as its columns.
            if !(is_read(part) && matches!(&part.form, Ok(Form::Cells(sheet)) if sheet.is_array())) {
                account.add(self.noun, &part.name, is_read(part) || has_places, role);
            }
        }
    }
}

impl Part {
    pub(super) fn read(
        &self,
        places: Option<&Places>,
        format: &DataFormat,
        domain: &Domain,
        account: &mut Account,
    ) -> Result<Draft> {
        let mut own = Account::default();
        let draft = match self.form.as_ref().map_err(Error::clone)? {
            Form::Numbers(matrix) => matrix.read(format, domain, &mut own),
            Form::Picture(picture) => picture.read(format, domain, &mut own),
            Form::Film(cube) => cube.read(
                format.part.as_ref().filter(|part| !part.eq_ignore_ascii_case(&self.name)),
                format,
                domain,
                &mut own,
            ),
            Form::Cells(sheet) => Outline::of(sheet, format.columns.as_ref()).and_then(|outline| {
                match if places.is_some() { Layout::Table } else { outline.layout(format)? } {
                    Layout::Table => table::read(&outline, places, format, domain, &mut own),
                    Layout::Matrix => text_matrix::read(&outline, format, domain, &mut own),
                }
            }),
        };
        own.0.retain(|item| {
            !(item.kind == "array" && account.0.iter().any(|known| known.kind == "array" && known.name == item.name))
        });
        account.0.extend(own.0);
        draft
    }
}

impl Choices {
    fn of_table(&mut self, outline: &Outline, table: &Columns, places: Option<&Places>, format: &DataFormat) {
        self.columns.clone_from(&table.labels);
        let with_day = |column: usize| {
            Some(format!("{},{}", table.labels[time_hints::could_be_hours(table, column)?], table.labels[column]))
        };
        self.days_with_hours = (0..table.len()).filter_map(with_day).collect();
        let named = [0, 1, 2].map(|role| coordinates::named(table, role).ok().flatten());
        let mut rest = (0..table.len()).filter(|&column| table[column].is_numeric() && !named.contains(&Some(column)));
        let own = |role: usize| places.and_then(|places| places.axes.get(role).cloned());
        let likely = [0, 1, 2]
            .map(|role| own(role).or_else(|| Some(table.labels[named[role].or_else(|| rest.next())?].clone())));
        if let [Some(x), Some(y), Some(value)] = likely {
            self.likely_columns = Some([x, y, value]);
        }
        self.columns.extend(places.iter().flat_map(|places| places.axes.clone()));
        if places.is_some() || outline.layout(format) == Ok(Layout::Table) {
            self.groups = selection::groups(table);
            let is_other = |column: &usize| self.groups.iter().all(|group| group.column != table.labels[*column]);
            self.other_groups = (0..table.len()).filter(is_other).map(|column| Group::of(table, column)).collect();
        }
    }
}
